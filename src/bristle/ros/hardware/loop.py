"""The chassis node's part in a run with real wheels."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from std_srvs.srv import Trigger

from bristle.errors import InputError, RunError
from bristle.hil.hardware_file import load_hardware
from bristle.hil.loop import BenchLoop
from bristle.ros.hardware.commands import MachineCommands
from bristle.ros.hardware.joint_source import JointSource
from bristle.ros.hardware.signals import catching_signals
from bristle.ros.hardware.status import BenchStatus
from bristle.ros.runtime.car_node import CarNode
from bristle.vehicle.placement import StartSettings

_LONGEST_TICK = 0.005  # s between torques while the car takes no step
_PATIENCE = 5.0  # s before saying which input is awaited
_DISCOVERY = 1.0  # s for which the run waits for a drive to subscribe
_LAST_ZEROS = 5  # so that one lost message does not leave a torque standing


class HardwareLoop:
    """Reads the bench and publishes its commands once a step, and by the wall clock between steps.

    The torques therefore still fade out while the chassis is paused or waits for a lost wheel.

    Raises:
        InputError: The hardware is wrong, or does not go with the chassis's settings.
    """

    def __init__(self, node: CarNode) -> None:
        for name in ("fast", "use_sim_time"):
            if node.get_parameter(name).value:
                raise InputError(f"{name}: real wheels turn by the wall clock. Set it to false.")
        self._node, settings = node, load_hardware(node.settings.hardware)
        self._commands: MachineCommands | None = None
        self._loop = BenchLoop(node.simulation, settings, lambda topic: JointSource(topic, node))
        self.bench, self.dynamometers = self._loop.bench, self._loop.dynamometers
        self.status = BenchStatus(self._loop, node)
        if machines := self.dynamometers.machines:
            self._commands = MachineCommands(node, list(machines), settings.measures_torque)
            self.dynamometers.connected = False
            node.create_service(Trigger, "dynamometer/arm", self._arm)
            node.now_and_then(self._look_for_drive)
        self._tick_period = min(2.0 / node.scenario.rate, _LONGEST_TICK)
        self._ticked = time.monotonic()
        self._connected: float | None = None
        self._live = self._subscribed = False
        self._suspend_if_due: Callable[[Callable[[], None]], None] = lambda _: None
        node.command_sources.append(self._on_step)

    @contextlib.contextmanager
    def running(self, stop: threading.Event) -> Iterator[None]:
        """Spin within this. However the block ends, the torques fade out first."""
        with catching_signals(stop) as self._suspend_if_due, contextlib.closing(self.bench):
            try:
                yield
            finally:
                self._fade_out()

    def advance(self, advance_chassis: Callable[[], float]) -> float:
        """Let the chassis advance, unless it has to wait for the inputs; see ``BristleNode``.

        Raises:
            RunError: An input never came, or the run ends on a fault.
        """
        node = self._node
        if not (node.links.awaited and self._loop.stepping):  # or a wheel would seem lost later
            self._suspend_if_due(self._before_suspending)
        wait = (
            self._await_inputs() if node.links.connected and not self._live else advance_chassis()
        )
        if (now := time.monotonic()) >= self._ticked + self._tick_period:
            self._loop.tick(now)
            self._publish(now)
        if self._live and self.bench.ended:
            node.finished = True
        if node.finished and self.dynamometers.fault:
            raise RunError(f"the run ended with its machines off. {self.dynamometers.fault}.")
        if node.finished and not self.bench.trusted:
            raise RunError(f"the run ended on a faulty input. {self.status.faults()}")
        return min(wait, self._ticked + self._tick_period - now)

    def moving_start(self, start: StartSettings | None = None) -> StartSettings:
        """A start at which the car moves as its real wheels do, so that no torque jumps."""
        return self._loop.moving_start(start)

    def _look_for_drive(self) -> None:
        """A sign check that no drive hears would be wasted. One look later, it has found us too."""
        assert self._commands
        self.dynamometers.connected |= self._subscribed and self._node.links.connected
        self._subscribed = self._subscribed or self._commands.heard()

    def _arm(self, _: Any, response: Any) -> Any:
        if not self.bench.trusted:
            response.message = f"Not armed. {self.status.faults()}"
        elif fault := self.dynamometers.fault:
            self.dynamometers.arm()
            response.success, response.message = True, f"Cleared: {fault}."
        else:
            response.success, response.message = True, "It was armed already."
        return response

    def _before_suspending(self) -> None:
        self._fade_out()
        if self._commands:
            self.dynamometers.latch("suspended: the program was stopped, as by Ctrl-Z")

    def _fade_out(self) -> None:
        zeros = 0
        while self._commands and zeros < _LAST_ZEROS:
            self._loop.tick(time.monotonic(), allowed=False)
            self._send()
            zeros += self.dynamometers.at_rest
            time.sleep(self._tick_period / 2)

    def _await_inputs(self) -> float:
        now = time.monotonic()
        if self._connected is None:
            self._connected = now
            for source in self.bench.sources.values():
                source.begin(now)
        waited, limit = now - self._connected, self._node.settings.connect_timeout or math.inf
        unheard = self.bench.trusted and not self._subscribed and waited > _DISCOVERY
        if self._loop.ready or unheard:
            self._node.simulation.reset(self.moving_start())
            self._node.links.restart()
            self._live = True
            self._node.get_logger().info("All inputs are live.")
            return 0.0
        if self.bench.ended or (waited > limit and not self.bench.trusted):
            raise RunError(f"the inputs did not come in {waited:.1f} s. {self.status.awaited()}")
        if waited > _PATIENCE and not self.bench.trusted:
            self.status.say_waiting(now)
        return self._tick_period

    def _on_step(self) -> None:
        self._loop.step(now := time.monotonic())
        self._publish(now)

    def _publish(self, now: float) -> None:
        self._ticked = now
        self._send()
        self.status.report_changes()

    def _send(self) -> None:
        if self._commands:
            all_of = self.dynamometers
            values = [machine.output.value for machine in all_of.machines.values()]
            self._commands.publish(values, wanted=all_of.closed or all_of.checking)
