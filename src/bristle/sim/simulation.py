"""A scenario in motion: the compiled car, the memory that it points into, and its result."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bristle.compiled import compiled, span
from bristle.compiled.words import words
from bristle.control.inputs import Signal, build_signal, table_signal
from bristle.errors import InputError, RunError
from bristle.sim import loop
from bristle.sim.outputs import COLUMNS, Outputs
from bristle.sim.scenario import SIDES, Scenario
from bristle.tires.interface import Tire
from bristle.tires.ranges import RangeWatch
from bristle.tires.tire_set import TireSet
from bristle.vehicle import WHEEL_PREFIXES
from bristle.vehicle.assembly import assemble
from bristle.vehicle.mismatch import report_mismatch
from bristle.vehicle.placement import StartSettings

Result = dict[str, NDArray[np.float64]]
"""Columns of equal length by name, the first being ``t``."""

MAX_ROWS = 4_000_000
_BUFFER_ROWS = 1024
_STEPS_PER_REPORT = 20_000


class Simulation:
    """Steps one car. Making it compiles all that it needs.

    Attributes:
        command: What is asked of the car. The scenario's inputs overwrite their own fields.
        wheel_inputs: The four tires' inputs for the coming step.
        contacts: The four contacts. With external tires, write them before each step.
        car: The compiled car: ``params``, ``road`` and the whole ``state``.
        memory: Views of the car's state and then each tire's. With the road's friction, that is
            all that changes.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        external_tires: bool = False,
        record: bool = True,
        tires: Sequence[Tire] | None = None,
    ) -> None:
        """Set a car at its start.

        Args:
            scenario: What to simulate.
            external_tires: The tires are stepped elsewhere, as by wheel nodes.
            record: Keep rows at the scenario's output rate, for ``result`` or ``take_result``.
            tires: The scenario's four tires, where another simulation has built them already.
        """
        self.scenario = scenario
        if tires is None:
            front = scenario.tire.build()
            rear = scenario.rear_tire.build() if scenario.rear_tire else front
            tires = (front, front, rear, rear)
        self.tires = tuple(tires)
        self.car = loop.Car(
            rate=scenario.rate,
            params=assemble(scenario.vehicle, self.tires, scenario.rate),
            road=scenario.road.build(),
            driver=scenario.driver.build(),
            own_tires=not external_tires,
        )
        report_mismatch(self.car.params, self.tires, scenario.road.grade)
        self._state = self.car.state
        self.command = self._state.command
        self.wheel_inputs = self._state.chassis.wheels
        self.contacts = self._state.contacts
        self._signals = {name: build_signal(name, s) for name, s in scenario.inputs.signals()}
        self.car.signals = span(Signal, list(self._signals.values()))
        self._buffer = np.empty((_BUFFER_ROWS if record else 0, len(COLUMNS)))
        self._blocks: list[NDArray[np.float64]] = []
        self._ranges = RangeWatch(zip(WHEEL_PREFIXES, self.tires, SIDES, strict=True))
        self.car.recorder.rows = span(Outputs, self._buffer)
        self.car.recorder.steps_per_row = max(1.0, scenario.rate / scenario.output_rate)
        self.memory = [words(self._state)]
        if not external_tires:
            self._tire_set = TireSet(self.tires, SIDES)
            self.car.tires = self._tire_set.handle
            self.memory += self._tire_set.states
        loop.link(self.car)
        self._advance = compiled(loop.call_advance)
        self._observe = compiled(loop.call_observe)
        self.reset()

    @property
    def step_count(self) -> int:
        """The steps taken since the start."""
        return self._state.step

    @property
    def time(self) -> float:
        """The seconds since the start."""
        return self._state.step / self.scenario.rate

    def reset(self, start: StartSettings | None = None) -> None:
        """Go back to time zero, at the scenario's start or another. Recorded rows are dropped."""
        self.car.road.friction = self.scenario.road.friction
        self._state.step = 0
        self.place(start)
        self._blocks.clear()
        self.car.recorder.count = self.car.recorder.next_row = 0
        self.advance(0)

    def place(self, start: StartSettings | None = None) -> None:
        """Put the car at the scenario's start or another. Time, road and recorded rows go on."""
        step, start = self._state.step, start or self.scenario.start
        for part in self.memory:
            part.fill(0)
        compiled(loop.place_car)(self.car, start.build())
        self._state.step = step
        if self.scenario.driver.external:
            self.command.hold_speed, self.command.steer = True, start.steer

    def set_input(self, name: str, times: ArrayLike, values: ArrayLike) -> None:
        """Add or replace a timed input, such as ``steer`` or ``wheel_speed.front_left``."""
        self._signals[name] = table_signal(name, times, values)
        self.car.signals = span(Signal, list(self._signals.values()))

    def advance(self, steps: int = 1) -> None:
        """Take some steps; with external tires, one.

        Raises:
            RunError: The car rolled over or its state is no longer finite. The rows are kept.
        """
        if steps < 0:
            raise InputError(f"cannot take {steps} steps. Use a number from 0 up.")
        while outcome := self._advance(self.car, steps):
            if outcome < 0:
                raise self.failure()
            self._drain()
            steps = outcome - 1

    def failure(self) -> RunError:
        """Why a car whose status is not RUNNING has stopped."""
        if self._state.status == loop.ROLLED_OVER:
            return RunError(f"the vehicle rolled over at t = {self.time:.3f} s.")
        return RunError(
            f"the state stopped being finite at t = {self.time:.3f} s. Look for a command or "
            "parameter that is far out of scale, or raise the rate."
        )

    def observe(self, row: Outputs | None = None) -> Outputs:
        """The present outputs. They go into ``row`` if one is given."""
        row = Outputs() if row is None else row
        self._observe(self.car, row)
        return row

    def run(self, progress: Callable[[float], None] | None = None) -> Result:
        """Step to the end of the scenario, telling ``progress`` the time now and then."""
        steps = checked_steps(self.scenario)
        while (left := steps - self.step_count) > 0:
            self.advance(min(left, _STEPS_PER_REPORT))
            if progress:
                progress(self.time)
        return self.result()

    def _drain(self) -> None:
        self._blocks.append(self._buffer[: self.car.recorder.count].copy())
        self.car.recorder.count = 0

    def result(self) -> Result:
        """The rows recorded so far. A tire's range that they leave gets one notice."""
        self._drain()
        self._blocks = [np.concatenate(self._blocks)]
        result = dict(zip(COLUMNS, self._blocks[0].T, strict=True))
        self._ranges.check(result)
        return result

    def take_result(self) -> Result:
        """The rows recorded so far, which are then forgotten. This lets a long run stream."""
        result = self.result()
        self._blocks.clear()
        return result


def checked_steps(scenario: Scenario) -> int:
    """The steps of a run that is recorded whole.

    Raises:
        InputError: The run has no end, or its result would be too large.
    """
    if scenario.steps is None:
        raise InputError("duration: this scenario has no end. Give one, as in --set duration=10.")
    if scenario.steps * min(1.0, scenario.output_rate / scenario.rate) > MAX_ROWS:
        raise InputError(
            f"duration: the result would pass the limit of {MAX_ROWS:,} rows. "
            "Lower duration or output_rate."
        )
    return scenario.steps
