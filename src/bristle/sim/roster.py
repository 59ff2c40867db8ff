"""Vehicles of one structure in blocks of lanes: their states, and where their models differ."""

from collections.abc import Hashable

import numpy as np

from bristle.compiled import CAR_LANES, Span, span
from bristle.compiled.words import Words, aligned, interleaved
from bristle.sim.fleet_loop import Unit
from bristle.sim.model import Model, Particulars
from bristle.tires.tire_set import LaneCalls, LaneParams, TireCall, TireSet

_FEWEST_IN_LANES = 3


class Roster:
    """Takes vehicles one by one, and keeps of each the words that vary and what they point at.

    Attributes:
        cars: The numbers that the vehicles were given.
        lanes: How many step at once.
        kinds: For each vehicle, a model that differs from its own only in its ``Particulars``.
        varied: The words in which any model differs from the first.
    """

    def __init__(self, first: Model, most: int) -> None:
        """Make room for some vehicles like this one. Room that is not used takes no memory."""
        self.lanes = CAR_LANES if most >= _FEWEST_IN_LANES and first.tires.lane_models else 1
        units = -(-most // self.lanes)
        self._usual, self._is_varied = first.words, np.zeros(len(first.words), bool)
        self.varied = np.zeros(0, np.intp)
        self._waiting: list[Words] = []
        self._blocks: list[Words] = []  # by word and lane, of those that were known to vary
        self._first_states = aligned((units, len(first.new_state().words), self.lanes), np.uint64)
        self.cars: list[int] = []
        self.kinds: list[Model] = []
        self._kinds: dict[Hashable, Model] = {}
        self._particulars: list[Particulars] = []
        self._tire_params = LaneParams()

    def add(self, car: int, model: Model, state: Words) -> None:
        """Take a vehicle at its start."""
        unit, lane = divmod(len(self.cars), self.lanes)
        self._first_states[unit, :, lane] = state
        self.cars.append(car)
        self.kinds.append(self._kinds.setdefault(model.kind, model))
        self._particulars.append(model.particulars)
        self._waiting.append(model.words)
        if len(self._waiting) == self.lanes:
            self._close_block()

    def _close_block(self) -> None:
        rows = np.array(self._waiting + self._waiting[-1:] * (self.lanes - len(self._waiting)))
        if len(new := np.flatnonzero((rows != self._usual).any(axis=0) & ~self._is_varied)):
            self.varied, self._is_varied[new] = np.append(self.varied, new), True
        self._blocks.append(rows.T[self.varied])
        self._waiting.clear()

    def close(self) -> Words:
        """Take no more, and hand over the states by block, word and lane."""
        if spare := -len(self.cars) % self.lanes:
            self._close_block()
        states = self._first_states[: len(self._blocks)]
        states[-1, :, self.lanes - spare :] = states[-1, :, self.lanes - spare - 1, None]
        self._own = aligned((len(states), len(self.varied), self.lanes), np.uint64)
        self._own[:] = self._usual[self.varied, None]
        for own, block in zip(self._own, self._blocks, strict=True):
            own[: len(block)] = block
        self._blocks.clear()
        return states

    def usual_block(self) -> Words:
        """A new block of models, which is that of a unit once its own words are put in."""
        return interleaved([self._usual], self.lanes)

    def units(self, states: Words) -> Span[Unit]:
        """What steps these states. It points into this roster, so keep that."""
        calls: dict[tuple[TireSet, ...], Span[TireCall]] = {}
        units, own = [], self._own.ctypes.data
        places = range(states.ctypes.data, states.ctypes.data + states.nbytes, states[0].nbytes)
        for unit, state in enumerate(places):
            sets = tuple(
                one.tires for one in self._particulars[unit * self.lanes : (unit + 1) * self.lanes]
            )
            if sets not in calls and self.lanes > 1:
                calls[sets] = sets[0].calls_across(sets, self._tire_params)
            elif sets not in calls:
                calls[sets] = sets[0].calls()
            units.append(Unit(own + unit * self._own[0].nbytes, state, LaneCalls(calls[sets])))
        return span(Unit, units)

    def model(self, index: int) -> Model:
        """One vehicle's model, for starting it or for giving it another's state."""
        unit, lane = divmod(index, self.lanes)
        words = self._usual.copy()
        words[self.varied] = self._own[unit, :, lane]
        return self.kinds[index].with_particulars(words, self._particulars[index])
