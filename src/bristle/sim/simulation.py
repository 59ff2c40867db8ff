"""A scenario in motion: one state, the model that steps it, and its result."""

import ctypes
import logging
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bristle.compiled import compiled, span
from bristle.compiled.words import Words
from bristle.control.inputs import table_signal
from bristle.errors import InputError, RunError
from bristle.sim import loop
from bristle.sim.blocks import MET_WALL, ROLLED_OVER, RUNNING
from bristle.sim.hooks import POWERTRAIN_HOOKS
from bristle.sim.model import Model
from bristle.sim.mounting import TireStore, mount
from bristle.sim.notices import EdgeWatch, MotorNotices, say_wall_hit
from bristle.sim.outputs import Outputs
from bristle.sim.scenario import Scenario
from bristle.sim.standard_tests import staging
from bristle.sim.start import is_in_a_wall, started
from bristle.tires.ranges import RangeWatch
from bristle.vehicle.differentials import LINK_HOOKS
from bristle.vehicle.hooks import link_hooks
from bristle.vehicle.placement import StartSettings
from bristle.world.occupancy import OccupancyMap

Result = dict[str, NDArray[np.float64]]
"""Columns of equal length by name, the first being ``t``."""

MAX_ROWS = 4_000_000
_BUFFER_ROWS = 1024
_STEPS_PER_REPORT = 20_000


class Simulation:
    """Steps one vehicle. Making it compiles all that it needs.

    Attributes:
        model: What is fixed, and ``vehicle`` is its description.
        state: What changes. It stays at one place in memory, so views of its parts stay good.
        command: What is asked of the vehicle. The scenario's inputs overwrite their own fields.
        wheels: Each wheel's part of the state.
        wheel_inputs: Each wheel's input for the coming step.
        contacts: Each wheel's contact. With external tires, write theirs before each step.
    """

    def __init__(
        self, scenario: Scenario | Model, *, external_tires: bool = False, record: bool = True
    ) -> None:
        """Set a vehicle at its start.

        Args:
            scenario: What to simulate, or the model of it.
            external_tires: The tires are stepped elsewhere, as by wheel nodes.
            record: Keep rows at the scenario's output rate, for ``result`` or ``take_result``.
        """
        model = scenario if isinstance(scenario, Model) else model_of(scenario)
        self.scenario, self.vehicle, self.state = model.scenario, model.vehicle, model.new_state()
        self._block = block = self.state.block
        self.command, tires = block.command, block.vehicle.tires
        self.wheels = list(block.vehicle.wheels)
        self.wheel_inputs, self.contacts = list(tires.inputs), list(tires.contacts)
        self._buffer = np.empty((_BUFFER_ROWS if record else 0, len(model.outputs.columns)))
        self._chunks: list[NDArray[np.float64]] = []
        wheels = self.vehicle.wheels
        surface = model.grids.surface if model.scenario.road.surface else None
        self._edge = surface and EdgeWatch(surface)
        self._ranges = RangeWatch(
            (wheels[i].prefix, t, wheels[i].side) for i, t in model.tires.tires.items()
        )
        self.notices = MotorNotices()
        self.stepper = loop.linked_stepper()
        self.stepper.state = ctypes.addressof(block)
        self._recorder = self.stepper.recorder
        self._recorder.table, self._recorder.width = (
            span(float, self._buffer),
            self._buffer.shape[1],
        )
        self._recorder.steps_per_row = self.scenario.steps_per_row
        if not external_tires:
            self.stepper.tires = model.tires.calls()
        self._use(model)
        self._advance = compiled(loop.call_advance)
        self._observe = compiled(loop.call_observe)
        self.reset()

    def _use(self, model: Model) -> None:
        self.model, self.stepper.model = model, ctypes.addressof(model.block)
        link_hooks(self.stepper.hooks, model.hooks)

    def allow_shaft_speeds(self) -> None:
        """Compile what a motor's speed loop needs. Call it before the command has one."""
        link_hooks(self.stepper.hooks, LINK_HOOKS)

    def allow_pedals(self) -> None:
        """Compile what a throttle and a gear need. Call it before the command has either."""
        link_hooks(self.stepper.hooks, POWERTRAIN_HOOKS)

    @property
    def step_count(self) -> int:
        """The steps taken since the start."""
        return self._block.step

    @property
    def time(self) -> float:
        """The seconds since the start."""
        return self._block.step / self.scenario.rate

    @property
    def friction(self) -> float:
        """That of the road outside its patches. It may be set between steps."""
        return self._block.vehicle.road_friction

    @friction.setter
    def friction(self, value: float) -> None:
        self._block.vehicle.road_friction, self.command.sets_friction = value, True

    def reset(self, start: StartSettings | None = None) -> None:
        """Go back to time zero, at the scenario's start or another. Recorded rows are dropped."""
        self.state.words[:] = started(self.model, start or self.scenario.start).words
        self._chunks.clear()
        self._recorder.count = self._recorder.next_row = 0
        self.advance(0)

    def place(self, start: StartSettings | None = None) -> None:
        """Go to the scenario's start or another. Time, road, wheel angles and rows go on."""
        new = started(self.model, start or self.scenario.start, self.friction)
        new.block.step, new.block.command.sets_friction = (
            self.step_count,
            self.command.sets_friction,
        )
        for wheel, old in zip(new.block.vehicle.wheels, self.wheels, strict=True):
            wheel.angle = old.angle
        new.block.wall.hits = self._block.wall.hits
        self.state.words[:] = new.words

    def set_inputs(self, tables: Mapping[str, tuple[ArrayLike, ArrayLike]]) -> None:
        """Add or replace timed inputs, such as ``steer``, each with its times and values."""
        signals = {name: table_signal(self.vehicle, name, *table) for name, table in tables.items()}
        self._use(self.model.with_signals(signals))

    def set_map(self, walls: OccupancyMap) -> None:
        """Go on among other walls. If the vehicle is in one, none stops it until it is out."""
        self._use(self.model.with_map(walls))
        is_in_a_wall(self.model, self.state)

    def advance(self, steps: int = 1) -> None:
        """Take some steps; with external tires, one.

        Raises:
            RunError: The vehicle rolled over or its state is no longer finite. The rows are kept.
        """
        if steps < 0:
            raise InputError(f"cannot take {steps} steps. Use a number from 0 up.")
        self._advance(self.stepper, steps)
        while self._recorder.count == _BUFFER_ROWS:
            self._drain()
            self._advance(self.stepper, self.stepper.steps_left)
        self.check()

    def proceed(self, steps: int = 1) -> bool:
        """:meth:`advance`, but give False if a standard test ends in a rollover: it is a result."""
        try:
            self.advance(steps)
        except RunError:
            if not self._rolled_over_in_test:
                raise
            logging.getLogger(__name__).warning("The vehicle rolled over, which ends the test.")
            return False
        return True

    @property
    def _rolled_over_in_test(self) -> bool:
        return self._block.status == ROLLED_OVER and bool(self.model.facts)

    def check(self) -> None:
        """Give the notices that steps have raised.

        Raises:
            RunError: The vehicle has stopped.
        """
        if raised := self._block.driver.notices:
            self.notices.say(raised)
            if raised & MET_WALL:
                self._block.driver.notices &= ~MET_WALL
                say_wall_hit(self._block.wall)
        if self._block.status == ROLLED_OVER:
            raise RunError(f"the vehicle rolled over at t = {self.time:.3f} s.")
        if self._block.status != RUNNING:
            raise RunError(
                f"the state stopped being finite at t = {self.time:.3f} s. Look for a command or "
                "parameter that is far out of scale, or raise the rate."
            )

    def observe(self, row: Outputs | None = None) -> Outputs:
        """The present outputs. They go into ``row`` if one of the model's class is given."""
        row = row if type(row) is self.model.outputs else self.model.outputs()
        self._observe(self.stepper, row)  # type: ignore[arg-type]
        return row

    def run(self, progress: Callable[[float], None] | None = None) -> Result:
        """Step to the end of the scenario, telling ``progress`` the time now and then."""
        steps = checked_steps(self.scenario)
        self.check()
        while (left := steps - self.step_count) > 0:
            if not self.proceed(min(left, _STEPS_PER_REPORT)):
                break
            if progress:
                progress(self.time)
        return self.result()

    def take_over(self, state: Words, rows: NDArray[np.float64]) -> None:
        """Go on from where the same model was stepped elsewhere, with all its rows so far."""
        self.state.words[:], self._chunks = state, [rows.copy()]
        self._recorder.count, self._recorder.next_row = 0, len(rows)
        if self._rolled_over_in_test:  # those rows go on past its end, so it runs again alone
            self.reset()

    def _drain(self) -> None:
        self._chunks.append(self._buffer[: self._recorder.count].copy())
        self._recorder.count = 0

    def _rows(self) -> NDArray[np.float64]:
        self._drain()
        if len(self._chunks) > 1:
            self._chunks = [np.concatenate(self._chunks)]
        return self._chunks[0]

    def _table(self) -> NDArray[np.float64]:
        table = self._rows()
        if self._ranges:
            self._ranges.check(self._named(table))
        if self._edge:
            self._edge.check(self._named(table))
        if facts := self.model.facts:
            return np.hstack([table, np.tile(list(facts.values()), (len(table), 1))])
        return table

    def _named(self, table: NDArray[np.float64]) -> Result:
        return dict(zip(self.model.columns, table.T, strict=False))

    def result(self) -> Result:
        """The rows recorded so far. A tire's range that they leave gets one notice."""
        return self._named(self._table())

    def take_table(self) -> NDArray[np.float64]:
        """The rows recorded so far, which are then forgotten. This lets a long run stream."""
        table = self._table()
        self._chunks.clear()
        return table

    def take_result(self) -> Result:
        """:meth:`take_table`, by column."""
        return self._named(self.take_table())

    def trial(self, inputs: staging.Inputs, seconds: float) -> Result:
        """The rows of a run from the start, with some timed inputs added or replaced."""
        self._use(self.model.with_inputs(inputs))
        self.reset()
        self.advance(round(seconds * self.scenario.rate))
        return self._named(self._rows())


def model_of(scenario: Scenario, store: TireStore | None = None, *, varied: bool = False) -> Model:
    """A scenario's model, with the driving that its standard test needs. See ``mounting``.

    Raises:
        InputError: The figures do not make a vehicle, or it cannot do what the test asks.
    """
    if (test := scenario.test) is None:
        return Model(scenario, mount(scenario, store), varied=varied)
    scenario = staging.set_up(scenario, test)
    mounted = mount(scenario, store)
    if test.kind == "iso_4138":  # a shift would upset a turn that is meant to be steady
        mounted = replace(mounted, vehicle=mounted.vehicle.without_engine())
    model = Model(scenario, mounted)
    ground = staging.ProvingGround(scenario, model.vehicle, Simulation(model).trial)
    inputs, facts = staging.stage(test, ground)
    model = model.with_inputs(inputs)
    model.facts = facts
    return model


def checked_steps(scenario: Scenario, *, whole: bool = True) -> int:
    """The steps of a run, whose result is held in memory if it is kept ``whole``.

    Raises:
        InputError: The run has no end, or its result would be too large.
    """
    if scenario.steps is None:
        raise InputError("duration: this scenario has no end. Give one, as in --set duration=10.")
    if whole and scenario.steps / scenario.steps_per_row > MAX_ROWS:
        raise InputError(
            f"duration: the result would pass the limit of {MAX_ROWS:,} rows. "
            "Lower duration or output_rate."
        )
    return scenario.steps
