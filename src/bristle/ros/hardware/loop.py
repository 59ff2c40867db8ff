"""The chassis node's part in a run with real wheels."""

import math
import struct
import time
from collections.abc import Callable

from std_msgs.msg import Float64

from bristle.errors import InputError, RunError
from bristle.hil.bench import Bench
from bristle.hil.coupling import Coupling, check_scenario
from bristle.hil.hardware_file import load_hardware
from bristle.ros.hardware.joint_source import JointSource
from bristle.ros.hardware.status import BenchStatus
from bristle.ros.runtime import wire
from bristle.ros.runtime.car_node import CarNode
from bristle.ros.runtime.executor import raw_publisher
from bristle.vehicle.placement import StartSettings

_FLOAT64 = struct.Struct("<4sd")
_LONGEST_TICK = 0.005  # s between torques while the car takes no step
_PATIENCE = 5.0  # s before saying which input is awaited
_LAST_ZEROS = 5  # so that one lost message does not leave a torque standing


class HardwareLoop:
    """Reads the bench and publishes its torques once a step, and by the wall clock between steps.

    The torques therefore still fade out while the chassis is paused or waits for a lost wheel.

    Raises:
        InputError: The hardware is wrong, or does not go with the chassis's settings.
    """

    def __init__(self, node: CarNode) -> None:
        for name in ("fast", "use_sim_time"):
            if node.get_parameter(name).value:
                raise InputError(f"{name}: real wheels turn by the wall clock. Set it to false.")
        self._node, settings = node, load_hardware(node.settings.hardware)
        check_scenario(settings, node.scenario)
        self._coupling = Coupling(node.simulation, settings)
        self.bench = Bench(settings, self._coupling.radii, lambda topic: JointSource(topic, node))
        self.status = BenchStatus(self.bench, node)
        self._senders = {
            name: raw_publisher(node.create_publisher(Float64, f"{name}/load_torque", 10))
            for name in self.bench.loads
        }
        self._tick_period = min(2.0 / node.scenario.rate, _LONGEST_TICK)
        self._ticked = time.monotonic()
        self._stepped = -math.inf
        self._connected: float | None = None
        self._live = False
        node.command_sources.append(self._on_step)

    def advance(self, advance_chassis: Callable[[], float]) -> float:
        """Let the chassis advance, unless it has to wait for the inputs; see ``BristleNode``.

        Raises:
            RunError: An input never came, or is faulty when the run ends.
        """
        waiting = self._node.links.connected and not self._live
        wait = self._await_inputs() if waiting else advance_chassis()
        if (now := time.monotonic()) >= self._ticked + self._tick_period:
            self._tick(now)
        if self._live and self.bench.ended:
            self._node.finished = True
        if self._node.finished and not self.bench.trusted:
            raise RunError(f"the run ended on a faulty input. {self.status.faults()}")
        return min(wait, self._ticked + self._tick_period - now)

    def moving_start(self, start: StartSettings | None = None) -> StartSettings:
        """A start at which the car moves as its real wheels do, so that no torque jumps."""
        return self._coupling.start(self.bench.inputs, start)

    def stop(self) -> None:
        """Fade the torques out, which takes the ramp time at most, and let go of the devices."""
        zeros = 0
        while self._senders and zeros < _LAST_ZEROS:
            self._publish(time.monotonic(), drive=False)
            zeros += not any(load.torque for load in self.bench.loads.values())
            time.sleep(self._tick_period / 2)
        self.bench.close()

    def _await_inputs(self) -> float:
        now = time.monotonic()
        if self._connected is None:
            self._connected = now
            for source in self.bench.sources.values():
                source.begin(now)
        if self.bench.trusted:
            self._node.simulation.reset(self.moving_start())
            self._node.links.restart()
            self._live = True
            self._node.get_logger().info("All inputs are live.")
            return 0.0
        waited, limit = now - self._connected, self._node.settings.connect_timeout or math.inf
        if waited > limit or self.bench.ended:
            raise RunError(f"the inputs did not come in {waited:.1f} s. {self.status.faults()}")
        if waited > _PATIENCE:
            self.status.say_waiting(now)
        return self._tick_period

    def _on_step(self) -> None:
        self._stepped = now = time.monotonic()
        self._tick(now)
        self._coupling.command(self.bench.inputs)

    def _tick(self, now: float) -> None:
        self.bench.poll(now)
        self.status.stepping = now - self._stepped <= self.bench.settings.safety.timeout
        self._publish(now, drive=self.bench.trusted and self.status.stepping)
        self.status.report_changes()

    def _publish(self, now: float, *, drive: bool) -> None:
        dt, self._ticked = now - self._ticked, now
        for name, load in self.bench.loads.items():
            torque = load.update(self._coupling.road_torque(name) if drive else None, dt)
            self._senders[name](_FLOAT64.pack(wire.PREFIX, torque))
