"""Vehicles of one structure as arrays of models and states, stepped on several threads."""

import functools
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from bristle.compiled import LANES, Address, Layout, address_of, compiled, span
from bristle.compiled.words import Words, interleaved
from bristle.control.inputs import PEDALS, PER_MOTOR
from bristle.errors import InputError
from bristle.sim import fleet_loop, loop
from bristle.sim.blocks import RUNNING, StateBlock
from bristle.sim.fleet_loop import Job, Unit
from bristle.sim.hooks import POWERTRAIN_HOOKS
from bristle.sim.model import Model
from bristle.sim.outputs import OutputRow
from bristle.sim.requests import SINGLES, TABLES, Refusals, Request, Tables, fault, table_size
from bristle.sim.simulation import Result
from bristle.vehicle.differentials import LINK_HOOKS
from bristle.vehicle.hooks import HookKernels, link_hooks

_WORK_PER_THREAD = 300  # car-steps below which waking a thread costs more than it saves


def usable_cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@functools.cache
def _pool(workers: int, process: int) -> ThreadPoolExecutor:
    """Threads for one process. A forked child has none of its parent's."""
    return ThreadPoolExecutor(workers, "bristle")


class Fleet:
    """Those of a batch's vehicles that have one structure.

    Attributes:
        cars: Their indices in the batch, rising.
        stopped: Nonzero for each whose status is not RUNNING.
    """

    def __init__(self, batch: Sequence[Model], cars: Sequence[int], threads: int) -> None:
        """Make room for the states, which ``set_state`` then fills."""
        self.cars, self._total, self._threads = np.array(cars), len(batch), threads
        self._models = models = [batch[car] for car in cars]
        self._refusals = Refusals(models, cars)
        count, first = len(models), models[0]
        self._lanes = LANES if count > 2 and first.tires.lane_models else 1
        empty = np.tile(first.new_state().words, (count, 1))
        self._states = interleaved(empty) if self._lanes > 1 else empty[:, :, None]
        self._parked = np.zeros(empty.shape, np.uint64)  # takes memory only where it is written
        self._requests = np.zeros((count, len(SINGLES)))
        self._tables = np.zeros((count, len(TABLES), len(first.vehicle.wheels)))
        self.stopped = np.zeros(count)
        self._kept: dict[tuple[Model, ...], tuple[Unit, Words]] = {}
        self._job = Job(
            units=span(
                Unit,
                [
                    self._unit(tuple(models[i : i + self._lanes]))
                    for i in range(0, count, self._lanes)
                ],
            ),
            states=span(float, self._states.view(np.float64)),
            words=empty.shape[1],
            parked=span(float, self._parked.view(np.float64)),
            stopped=span(float, self.stopped),
            requests=span(Request, self._requests),
            tables=Tables(span(float, self._tables), self._tables.shape[2]),
            width=len(first.outputs.columns),
        )
        if self._lanes > 1:
            self._step = address_of(fleet_loop.step_block, Layout.ALL_LANES, (Job,))
            self._observe = address_of(loop.observe_state, Layout.ONE_LANE, (OutputRow,))
        else:
            self._job.code = loop.linked_stepper()
            self._step, self._observe = address_of(fleet_loop.step_one), self._job.code.observe
        for model in set(models):
            self._link(model.hooks)

    def _unit(self, models: tuple[Model, ...]) -> Unit:
        """Equal units share one copy of their models, which then stays in the cache."""
        if models not in self._kept:
            first = models[0]
            if self._lanes > 1:
                words = interleaved([model.words for model in models])
                tires = first.tires.calls_across([model.tires for model in models])
            else:
                words, tires = first.words, first.tires.calls()
            self._kept[models] = Unit(words.ctypes.data, tires), words
        return self._kept[models][0]

    def _link(self, hooks: HookKernels) -> None:
        link_hooks(self._job.code.hooks, hooks, self._lanes > 1)

    def state(self, index: int) -> Words:
        """A view of one vehicle's state."""
        return self._states[index // self._lanes, :, index % self._lanes]

    def set_state(self, index: int, words: Words) -> None:
        """Have one vehicle go on from a state. Spare lanes follow the last."""
        unit, lane = divmod(index, self._lanes)
        lanes = slice(lane, None if index == len(self.cars) - 1 else lane + 1)
        self._states[unit, :, lanes] = words[:, None]
        self.stopped[index] = words[StateBlock.status.offset // 8] != RUNNING  # type: ignore[attr-defined]
        if self.stopped[index]:
            self._parked[index] = words

    def load(self, arguments: Mapping[str, NDArray[np.float64]], given: int) -> None:
        """Take this fleet's part of the arguments of a step.

        Raises:
            InputError: A value is not finite, out of range or without effect.
        """
        self._requests.fill(0.0)
        targets = {}
        for name, argument in arguments.items():
            if name in SINGLES:
                target = self._requests[:, SINGLES.index(name)]
            else:
                target = self._tables[:, TABLES.index(name), : table_size(self._models[0], name)]
            values, each = argument, target.shape[1:]
            if name in PEDALS:
                self._link(POWERTRAIN_HOOKS)
            if name in PER_MOTOR:
                self._link(LINK_HOOKS)
                if each == (1,) and values.shape in ((), (self._total,)):
                    values = values[..., None]
            if values.shape not in ((self._total, *each), each):
                raise InputError(
                    f"{name} has the shape {values.shape}. "
                    f"Give {(self._total, *each)}, or {each} for all cars alike."
                )
            whole = values.shape == each or len(self.cars) == self._total
            target[...] = values if whole else values[self.cars]
            self._refusals.check(name, target)
            targets[name] = target
        self._job.given = given
        if (index := compiled(fleet_loop.first_unsound)(self._job)) >= 0:
            problem = fault({name: target[index] for name, target in targets.items()})
            raise InputError(f"car {self.cars[index]}: {problem}")

    def step(self, steps: int) -> int:
        """Advance each vehicle that has not stopped, under what is loaded. Gives the notices."""
        self._job.steps = steps
        self._share_out(compiled(fleet_loop.step_units), self._step, len(self.cars) * steps)
        return self._job.notices

    def observe(self) -> Result:
        """For each column, the present value of each vehicle."""
        rows = np.empty((len(self.cars), self._job.width))
        self._job.rows = span(float, rows)
        self._share_out(compiled(fleet_loop.observe_units), self._observe, len(rows))
        return dict(zip(self._models[0].outputs.columns, rows.T, strict=True))

    def _share_out(self, run: Callable[..., None], function: Address, work: int) -> None:
        count, job = len(self._states), (self._job, function, self._lanes)
        parts = max(1, min(self._threads, count, work // _WORK_PER_THREAD))
        ends = [count * part // parts for part in range(parts + 1)]
        others = [
            _pool(self._threads - 1, os.getpid()).submit(run, *job, ends[part], ends[part + 1])
            for part in range(1, parts)
        ]
        try:
            run(*job, 0, ends[1])
        finally:
            for other in others:
                other.result()
