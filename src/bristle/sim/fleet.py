"""Vehicles of one structure as arrays of models and states, stepped on several threads."""

import ctypes
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bristle.compiled import Span, address_of, compiled, in_lanes, span
from bristle.compiled.crew import Crew
from bristle.compiled.words import Words, address, aligned
from bristle.control.inputs import PEDALS, PER_MOTOR
from bristle.errors import InputError
from bristle.sim import fleet_loop, loop
from bristle.sim.blocks import RUNNING, StateBlock
from bristle.sim.fleet_loop import KEEP_COMMANDS, Job
from bristle.sim.hooks import POWERTRAIN_HOOKS
from bristle.sim.model import Model
from bristle.sim.requests import SINGLES, TABLES, Refusals, Tables, fault, table_size
from bristle.sim.roster import Roster
from bristle.sim.simulation import Result
from bristle.vehicle.differentials import LINK_HOOKS
from bristle.vehicle.hooks import HookKernels, link_hooks

_WORK_TO_SHARE = 200  # car-steps below which another thread costs more than it saves
_STATUS = StateBlock.status.offset // 8  # type: ignore[attr-defined]


class _Inlet(NamedTuple):
    """Where one argument of a step goes."""

    values: NDArray[np.float64]  # by vehicle
    spare: NDArray[np.float64] | None  # of the spare lanes
    each: tuple[int, ...]  # the shape of one vehicle's part
    may_refuse: bool


class Fleet:
    """The vehicles of a roster in motion.

    Attributes:
        cars: Their numbers, rising.
        stopped: Nonzero for each whose status is not RUNNING.
    """

    def __init__(self, roster: Roster, states: Words, crew: Crew) -> None:
        """Go on from states as :meth:`Roster.close` gives them, which become this fleet's own."""
        self.roster, self.cars, self._crew = roster, np.array(roster.cars), crew
        self._refusals = Refusals(roster.kinds, roster.cars)
        self._states, (units, words, lanes) = states, states.shape
        count, first = len(roster.cars), roster.kinds[0]
        self._lanes, self._room = lanes, (room := units * lanes)
        self._parked = np.zeros((room, words), np.uint64)  # takes memory only where it is written
        self._requests = np.zeros((len(SINGLES), room))
        self._inlets: dict[str, _Inlet] = {}  # of the last arguments
        self._tables = np.zeros((room, len(TABLES), len(first.vehicle.wheels)))
        self._stopped = np.zeros(room)
        self.stopped, self._steps = self._stopped[:count], np.zeros(1, np.int64)
        self._one_leg = span(int, self._steps.view(np.float64))
        self._columns = first.outputs.columns
        self._all, self._none = span(int, range(len(self._columns))), span(int, [])
        self._models = [roster.usual_block() for _ in range(crew.threads)]
        self._job = job = Job(
            models=span(int, list(map(address, self._models))),
            varied=span(int, roster.varied.tolist()),
            units=roster.units(states),
            words=words,
            parked=span(float, self._parked.view(np.float64)),
            stopped=span(float, self._stopped),
            requests=span(float, self._requests),
            tables=Tables(span(float, self._tables), self._tables.shape[2]),
        )
        self._layout = layout = in_lanes(lanes)
        if lanes == 1:
            job.code = loop.linked_stepper()
        else:
            job.step_tires = first.tires.step_across()
        advance = fleet_loop.advance_one if lanes == 1 else fleet_loop.advance_block
        job.advance = address_of(advance, layout, (Job,))
        job.run = address_of(fleet_loop.run_unit, layout, (Job,))
        job.code.observe = address_of(loop.observe_state, layout)
        self._run, self._first_unsound = (
            address_of(fleet_loop.run_numbered),
            compiled(fleet_loop.first_unsound),
        )
        for kind in set(roster.kinds):
            self._link(kind.hooks)

    def twin(self) -> "Fleet":
        """A fleet that goes its own way from the same states."""
        states = aligned(self._states.shape, np.uint64)
        states[:] = self._states
        twin = Fleet(self.roster, states, self._crew)
        twin.set_states(np.arange(len(self.cars)), self.states())
        return twin

    def _link(self, hooks: HookKernels) -> None:
        link_hooks(self._job.code.hooks, hooks, self._layout.one_lane)

    def states(self) -> Words:
        """A copy of the vehicles' states, one to a row."""
        rows = self._states.transpose(0, 2, 1).copy().reshape(self._room, -1)
        return rows[: len(self.cars)]

    def set_states(self, indices: NDArray[np.intp], rows: Words) -> None:
        """Have some vehicles go on from these states. Spare lanes follow the last vehicle."""
        count = len(self.cars)
        self._set(indices, rows)
        for last in np.flatnonzero(indices == count - 1)[-1:]:
            self._set(np.arange(count, self._room), rows[[last] * (self._room - count)])

    def _set(self, indices: NDArray[np.intp], rows: Words) -> None:
        self._states[indices // self._lanes, :, indices % self._lanes] = rows
        self._stopped[indices] = stopped = rows[:, _STATUS] != RUNNING
        self._parked[indices[stopped]] = rows[stopped]

    def _inlet(self, name: str) -> _Inlet:
        if name in PEDALS:
            self._link(POWERTRAIN_HOOKS)
        if name in PER_MOTOR:
            self._link(LINK_HOOKS)
        if name in SINGLES:
            column = self._requests[SINGLES.index(name)]
        else:
            column = self._tables[:, TABLES.index(name), : table_size(self.roster.kinds[0], name)]
        own, spare = column[: len(self.cars)], column[len(self.cars) :]
        return _Inlet(own, spare if len(spare) else None, own.shape[1:], name in self._refusals)

    def load(self, arguments: Mapping[str, NDArray[np.float64]], given: int, total: int) -> None:
        """Take this fleet's part of the arguments of a step, which are for a total of vehicles.

        Raises:
            InputError: A value is not finite, out of range or without effect.
        """
        if arguments.keys() != self._inlets.keys():
            self._inlets = {name: self._inlet(name) for name in arguments}
            self._requests.fill(0.0)
        for name, argument in arguments.items():
            values, (target, spare, each, may_refuse) = argument, self._inlets[name]
            if each == (1,) and name in PER_MOTOR and values.shape in ((), (total,)):
                values = values[..., None]
            if values.shape == each:
                target[...] = values
            elif values.shape == (total, *each):
                target[...] = values if len(target) == total else values[self.cars]
            else:
                raise InputError(
                    f"{name} has the shape {values.shape}. "
                    f"Give {(total, *each)}, or {each} for all cars alike."
                )
            if spare is not None:
                spare[...] = target[-1]
            if may_refuse:
                self._refusals.check(name, target)
        self._job.given = given
        if (index := self._first_unsound(self._job)) >= 0:
            problem = fault({name: self._inlets[name].values[index] for name in arguments})
            raise InputError(f"car {self.cars[index]}: {problem}")

    @property
    def notices(self) -> int:
        """The bits that any driver has raised."""
        return self._job.notices

    def step(self, steps: int, *, observe: bool) -> Result:
        """Advance each vehicle that has not stopped, under what is loaded.

        The outputs after that cost least if they are asked for here, while the state is at hand.
        """
        self._steps[0] = steps
        outputs: Result = {}
        if not observe:
            self._job.columns = self._none
            self._go(self._one_leg, steps)
            return outputs
        table = self._table(1, self._all)

        def name_columns() -> None:
            outputs.update(zip(self._columns, table[0, :, : len(self.cars)], strict=True))

        self._go(self._one_leg, steps, name_columns)
        return outputs

    def observe(self) -> Result:
        """For each column, the present value of each vehicle."""
        self._job.given = KEEP_COMMANDS
        return self.step(0, observe=True)

    def record(self, legs: Sequence[int], columns: Sequence[str]) -> NDArray[np.float64]:
        """Take some steps before each row, under the models' own inputs and the last commands.

        Returns:
            The values by row, column and vehicle. One that has stopped repeats its last row.
        """
        self._job.given = KEEP_COMMANDS
        picked = [self._columns[name] for name in columns]
        table = self._table(len(legs), span(int, picked))
        self._go(span(int, legs), sum(legs))
        return table[:, :, : len(self.cars)]

    def _table(self, rows: int, columns: Span[int]) -> NDArray[np.float64]:
        """A new table for :meth:`_go` to fill."""
        table = aligned((rows, len(columns), self._room), np.float64)
        self._job.columns, self._job.result = columns, address(table)
        return table

    def _go(self, legs: Span[int], steps: int, meanwhile: Callable[[], None] | None = None) -> None:
        self._job.legs, wake = legs, self._room * max(steps, 1) >= _WORK_TO_SHARE
        job = ctypes.addressof(self._job)
        self._crew.run(self._run, job, len(self._states), wake=wake, meanwhile=meanwhile)


def fleets_of(entries: Iterable[tuple[int, Model, Words]], count: int, crew: Crew) -> list[Fleet]:
    """A fleet for each structure among some vehicles.

    Args:
        entries: For each vehicle, its number, its model and its state. The numbers rise.
        count: How many there are.
        crew: The threads to step on.
    """
    rosters: dict[Hashable, Roster] = {}
    for car, model, state in entries:
        if (roster := rosters.get(structure := model.structure)) is None:
            roster = rosters[structure] = Roster(model, count)
        roster.add(car, model, state)
    return [Fleet(roster, roster.close(), crew) for roster in rosters.values()]
