"""The chassis node: the car without its tires, in lockstep with a node for each wheel."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bristle.errors import InputError
from bristle.formats.results.files import check_result_target
from bristle.formats.yaml.document import Document, Origin, parse_overrides
from bristle.ros.inputs import standard_services
from bristle.ros.inputs.autoware import Autoware
from bristle.ros.inputs.commands import Commands
from bristle.ros.inputs.controls import Controls
from bristle.ros.outputs.clock import CarClock
from bristle.ros.outputs.fix import FixOutput
from bristle.ros.outputs.frame_tree import FrameTree
from bristle.ros.outputs.frames import ForceMarkerOutput, TransformOutput, publish_latched
from bristle.ros.outputs.imu import ImuOutput
from bristle.ros.outputs.motion import JointStateOutput, OdometryOutput
from bristle.ros.outputs.scan import OUTLINE_RATE, Outlines, ScanOutput
from bristle.ros.outputs.walls import COLLISION_RATE, WallOutput
from bristle.ros.outputs.wheel_odom import WheelOdometryOutput
from bristle.ros.profiles.profile import Profile, load_profile
from bristle.ros.runtime.car_node import CarNode, Output
from bristle.ros.runtime.diagnostics import Diagnostics, Timing
from bristle.ros.runtime.links import WheelLinks
from bristle.ros.runtime.node import IDLE, Throttle, stamp
from bristle.ros.runtime.pacer import JITTER, MAX_LAG, Pacer
from bristle.ros.runtime.parameters import ChassisParameters
from bristle.sim.scenario import Scenario
from bristle.sim.simulation import Simulation
from bristle.vehicle.placement import StartSettings

if TYPE_CHECKING:
    from bristle.ros.hardware.loop import HardwareLoop


class ChassisNode(CarNode):
    """Asks the wheels for the contacts of step k, and then integrates to step k + 1.

    Attributes:
        car_clock: Gives the stamps.
        hardware: The real wheels, if there are any.
    """

    def __init__(self, name: str = "chassis", *, record: bool = False, **options: Any) -> None:
        """Compile the car, and then open its topics.

        Args:
            name: The node's name.
            record: Keep the result of an endless scenario, even if ``out`` does not ask for it.
            **options: Those of rclpy's ``Node``.
        """
        super().__init__(name, **options)
        self.profile, self.scenario = profile, scenario = self._load()
        for key, value in profile.parameters_for(scenario).items():
            if value != [] and not self.has_parameter(key):
                self.declare_parameter(key, value)
        self.settings = settings = self.declare(ChassisParameters)
        self.out = Path(settings.out) if settings.out else None
        if self.out:
            inputs = (settings.scenario, settings.vehicle, settings.tire)
            check_result_target(self.out, [name for name in inputs if name and name[0] != "{"])
        self.records = record or bool(self.out) or scenario.steps is not None
        self._last_step = math.inf if scenario.steps is None else scenario.steps
        self.simulation = Simulation(scenario, external_tires=True, record=self.records)
        simulation, tired = self.simulation, self.simulation.vehicle.tired
        self.frames = FrameTree(simulation.vehicle, self.get_namespace(), settings)
        self.links = WheelLinks(
            self,
            [wheel.name for wheel in tired.values()],
            [simulation.wheel_inputs[index] for index in tired],
            [simulation.contacts[index] for index in tired],
            car=settings.car,
            connect_timeout=settings.connect_timeout,
            timeout=settings.wheel_timeout,
        )
        self._bursts = settings.bursts and not settings.hardware  # real wheels need every step
        # A stack counts its timeouts on /clock. If that raced to catch up after a stall, they
        # would run out just when the stack is short of CPU too.
        lag = JITTER if self._bursts and not settings.system_time else MAX_LAG
        rate = scenario.rate * settings.real_time_factor
        self.pacer = None if settings.fast else Pacer(rate, lag)
        self.diagnostics = Diagnostics(self)
        if self.pacer:
            self.diagnostics.add("timing", Timing(self.pacer))
        self.command_sources = []
        self.on_reset = []
        self.on_pause = []
        self.steps_left = math.inf
        self.finished = False
        self._dt, self._period = 1.0 / scenario.rate, 1e9 / scenario.rate
        self._now = self._next_output = 0  # ns of simulated time
        self._asked = False
        self._burst_left = 0  # steps that follow without a wait
        self._began: float | None = None
        self._row = simulation.observe()
        self._outputs: list[tuple[Throttle, Output]] = []
        self.car_clock = CarClock(self)
        self._open_outputs()
        self._open_inputs()
        self.hardware: HardwareLoop | None = None
        if settings.hardware:  # last, so that real wheels override any other command
            from bristle.ros.hardware import loop

            self.hardware = loop.HardwareLoop(self)

    def _load(self) -> tuple[Profile, Scenario]:
        """These come first, for they set the defaults of the other parameters."""
        names = ("profile", "scenario", "vehicle", "tire", "set", "friction")
        given = {name: value for name, value in self.parameter_values().items() if name in names}
        origin = Origin(f"parameters of {self.get_fully_qualified_name()}")
        asked = Document.of(given, origin).validate(ChassisParameters)
        profile, overrides = load_profile(asked.profile), parse_overrides(asked.set)
        if "friction" in given or "friction" in profile.parameters:
            overrides["road.friction"] = (profile.parameters | given)["friction"]
        reference = None if asked.profile and "scenario" not in given else asked.scenario
        return profile, profile.scenario(reference, asked.vehicle, asked.tire, overrides)

    def _open_outputs(self) -> None:
        settings, frames, outlines = self.settings, self.frames, Outlines(self)
        truths = ["ground_truth"] + ["odom"] * (settings.odom_source == "truth")
        for rate, make in (
            (settings.odom_rate, lambda _: OdometryOutput(self, truths, frames.world, frames.base)),
            (settings.odom_rate, WheelOdometryOutput),
            (settings.joint_state_rate, JointStateOutput),
            (settings.imu_rate, ImuOutput),
            (settings.tf_rate, TransformOutput),
            (settings.marker_rate, ForceMarkerOutput),
            (settings.gnss_rate, FixOutput),
            (settings.scan_rate, lambda _: ScanOutput(self, outlines)),
            (OUTLINE_RATE, lambda _: outlines),
        ):
            self.add_output(rate, make)
        if self.scenario.world.map or settings.read_map:
            self.add_output(COLLISION_RATE, lambda _: WallOutput(self, outlines))
        publish_latched(self)

    def _open_inputs(self) -> None:
        controls = Controls(self, self.car_clock)
        if standard_services.is_installed():
            standard_services.StandardServices(self, controls, lambda: self.car_clock.at(self._now))
        if self.scenario.driver.external:
            commands = Commands(self)
            if self.settings.autoware:
                Autoware(self, commands)
        elif self.settings.autoware:
            raise InputError("autoware: this scenario takes no commands. Use external.")

    def add_output(self, rate: float, make: Callable[[CarNode], Output]) -> None:
        """Make an output and call it at a rate in Hz of simulated time, unless that is 0."""
        if rate:
            self._outputs.append((Throttle(rate), make(self)))

    def reset(self, start: StartSettings | None = None) -> None:
        """Put the car at a start, on undeformed tires. Time and the wheels' angles go on."""
        self.simulation.place(self.hardware.moving_start(start) if self.hardware else start)
        self.links.restart()
        self._asked = False
        for forget in self.on_reset:
            forget()

    @property
    def elapsed(self) -> float | None:
        """Seconds of the wall clock since the first step, or None if there has been none."""
        return None if self._began is None else time.monotonic() - self._began

    def advance(self) -> float:
        """Finish the step that has its contacts, and begin the next if it is due.

        Raises:
            RunError: A wheel is lost, or the car cannot go on.
        """
        return self.hardware.advance(self._advance) if self.hardware else self._advance()

    def _advance(self) -> float:
        if self.links.awaited:
            self.links.watch()
            return IDLE
        has_stepped = False
        while not self.links.awaited:  # wheels that are called directly answer at once
            if self._asked and self.steps_left:
                self._integrate()
            if self.finished:
                return 0.0
            if not self.steps_left:
                return IDLE
            if not self._burst_left:
                steps = self._steps_to_next_output() if self._bursts else 1
                if (wait := self._wait(steps)) > 0 or has_stepped:  # callbacks come in between
                    return 0.0 if self.settings.busy_wait else wait
                self._begin_burst(steps)
            self._burst_left -= 1
            self.links.ask(self.car_clock.at(self._now), self._dt)
            self._asked = has_stepped = True
        return IDLE

    def _steps_to_next_output(self) -> int:
        return max(math.ceil(self._next_output / self._period) - self.simulation.step_count, 1)

    @property
    def _is_paced(self) -> bool:
        return self.links.connected and self.steps_left == math.inf

    def _wait(self, steps: int) -> float:
        """The seconds until so many steps are due."""
        if not (self.pacer and self._is_paced):
            return 0.0
        if self.car_clock.following:
            return 0.0 if self.car_clock.is_behind() else IDLE
        return self.pacer.wait(time.monotonic_ns(), steps)

    def _begin_burst(self, steps: int) -> None:
        self._burst_left = steps
        if self.pacer and self._is_paced and not self.car_clock.following:
            self.pacer.tick(time.monotonic_ns(), steps)
        if self._bursts:
            self.links.choose_routes()

    def _integrate(self) -> None:
        self._asked = False
        if self._began is None:
            self._began = time.monotonic()
        for source in self.command_sources:
            source()
        goes_on = self.simulation.proceed()
        step = self.simulation.step_count
        self._now = now = round(step * self._period)
        self.finished = step >= self._last_step or not goes_on
        self.steps_left -= 1
        pausing = not self.steps_left  # then every topic shows where the car stands
        if now >= self._next_output or pausing:
            row, when = self.simulation.observe(self._row), stamp(self.car_clock.at(now))
            for throttle, output in self._outputs:
                if throttle.due(now) or pausing:
                    output(row, when)
            self._next_output = min(throttle.next_due for throttle, _ in self._outputs)
        for tell in self.on_pause if pausing else ():
            tell()
