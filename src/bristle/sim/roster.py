"""Vehicles of one structure as two arrays: their models and their states, in blocks of lanes."""

from collections.abc import Hashable

import numpy as np

from bristle.compiled import CAR_LANES, Span, span
from bristle.compiled.words import Words, aligned
from bristle.sim.fleet_loop import Unit
from bristle.sim.model import Model, Particulars
from bristle.tires.tire_set import LaneParams, TireCall, TireSet

_FEWEST_IN_LANES = 3


class Roster:
    """Takes vehicles one by one, and keeps of each only its words and what those point at.

    Attributes:
        cars: The numbers that the vehicles were given.
        lanes: How many step at once.
        kinds: For each vehicle, a model that differs from its own only in its ``Particulars``.
    """

    def __init__(self, first: Model, most: int) -> None:
        """Make room for some vehicles like this one. Room that is not used takes no memory."""
        self.lanes = CAR_LANES if most >= _FEWEST_IN_LANES and first.tires.lane_models else 1
        units = -(-most // self.lanes)
        self._models = aligned((units, len(first.words), self.lanes), np.uint64)
        self._block_of: list[int] = []  # for each unit, its place among the models
        self._blocks: dict[tuple[Hashable, ...], int] = {}
        self._waiting: list[tuple[Hashable, Words]] = []
        self._first_states = aligned((units, len(first.new_state().words), self.lanes), np.uint64)
        self.cars: list[int] = []
        self.kinds: list[Model] = []
        self._kinds: dict[Hashable, Model] = {}
        self._particulars: list[Particulars] = []
        self._tire_params = LaneParams()

    def add(self, car: int, model: Model, name: Hashable, state: Words) -> None:
        """Take a vehicle at its start. Models with the same name are the same."""
        unit, lane = divmod(len(self.cars), self.lanes)
        self._first_states[unit, :, lane] = state
        self.cars.append(car)
        self.kinds.append(self._kinds.setdefault(model.kind, model))
        self._particulars.append(model.particulars)
        self._waiting.append((name, model.words))
        if len(self._waiting) == self.lanes:
            self._close_block()

    def _close_block(self) -> None:
        """Equal blocks share one copy of their models, which then stays in the cache."""
        names, rows = zip(*self._waiting, strict=True)
        if names not in self._blocks:
            block = self._models[self._blocks.setdefault(names, len(self._blocks))]
            block.T[:] = (*rows, *rows[-1:] * (self.lanes - len(rows)))
        self._block_of.append(self._blocks[names])
        self._waiting.clear()

    def close(self) -> Words:
        """Take no more, and hand over the states by block, word and lane."""
        if spare := -len(self.cars) % self.lanes:
            self._close_block()
        states = self._first_states[: len(self._block_of)]
        states[-1, :, self.lanes - spare :] = states[-1, :, self.lanes - spare - 1, None]
        self._blocks.clear()
        return states

    def units(self, states: Words) -> Span[Unit]:
        """What steps these states. It points into this roster, so keep that."""
        calls: dict[tuple[TireSet, ...], Span[TireCall]] = {}
        units, models = [], self._models.ctypes.data
        places = range(states.ctypes.data, states.ctypes.data + states.nbytes, states[0].nbytes)
        for unit, (block, state) in enumerate(zip(self._block_of, places, strict=True)):
            sets = tuple(
                one.tires for one in self._particulars[unit * self.lanes : (unit + 1) * self.lanes]
            )
            if sets not in calls and self.lanes > 1:
                calls[sets] = sets[0].calls_across(sets, self._tire_params)
            elif sets not in calls:
                calls[sets] = sets[0].calls()
            units.append(Unit(models + block * self._models.strides[0], state, calls[sets]))
        return span(Unit, units)

    def model(self, index: int) -> Model:
        """One vehicle's model, for starting it or for giving it another's state."""
        unit, lane = divmod(index, self.lanes)
        words = self._models[self._block_of[unit], :, lane].copy()
        return self.kinds[index].with_particulars(words, self._particulars[index])
