"""One number that a fit looks for, with what is believed of it beforehand."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from bristle.formats.tables.table import Floats

KNOWN = 1.5
"""The standard errors by which a log must contradict what a user can measure or look up."""
NEW_PART = 2.5
"""Those by which it must show a part that the vehicle was not said to have."""


@dataclass(frozen=True)
class Parameter:
    """The search works on its *place*: how many spreads it lies from its start."""

    key: str  # dotted. A surface's ends in @ and the number of its log.
    start: float
    spread: float  # one standard deviation of the belief, on its scale
    low: float
    high: float
    scale: Literal["linear", "log", "inverse"] = "linear"
    # Other keys, each with its start. They move by the same factor, or on a linear scale amount.
    tied: Mapping[str, float] = field(default_factory=dict)
    needs: Mapping[str, float] = field(default_factory=dict)  # keys that are set whenever it is
    # Other keys, each with its start. As it passes its own, they are divided by as much.
    lowers: Mapping[str, float] = field(default_factory=dict)
    # The shares of its variance that it has in common with all others of these groups.
    groups: Mapping[str, float] = field(default_factory=dict)
    proof: float = 0.0  # it keeps its start unless the log moves it by this many standard errors
    first: float = 0.0  # the place that the search begins at
    scanned: bool = False  # a wrong start could trap the search, so other places are tried first
    saturates: bool = False  # from some size on, more changes nothing
    steadier: float = 0.0  # a change of place after which the vehicle spins less readily

    def _on_scale(self, value: float) -> float:
        if self.scale == "inverse":
            return 1.0 / value
        return math.log(abs(value)) if self.scale == "log" else value

    def place(self, value: float) -> float:
        """The place of a value."""
        return (self._on_scale(value) - self._on_scale(self.start)) / self.spread

    def value(self, place: float) -> float:
        """The value at a place."""
        if self.scale == "log":
            return self.start * math.exp(place * self.spread)
        if self.scale == "linear":
            return self.start + place * self.spread
        inverse = 1.0 / self.start + place * self.spread
        return 1.0 / inverse if inverse > 0.0 else math.inf

    def bounded(self, place: float) -> float:
        """The value at a place, or the end of its range that the place lies beyond."""
        return min(max(self.value(place), self.low), self.high)

    @property
    def ends(self) -> list[float]:
        """The lowest and the highest place."""
        return sorted((self.place(self.low), self.place(self.high)))

    def settings(self, value: float) -> dict[str, float]:
        """Its own key and the tied ones, at a value."""
        if self.scale == "log":
            others = {key: start * value / self.start for key, start in self.tied.items()}
        else:
            others = {key: start + value - self.start for key, start in self.tied.items()}
        return {self.key: value, **others, **self.needs}


def factor(key: str, start: float, spread: float, reach: float, **more: Any) -> Parameter:
    """A parameter that may be ``reach`` times larger or smaller than its start."""
    low, high = sorted((start / reach, start * reach))
    return Parameter(key, start, spread, low, high, "log", **more)


def amount(key: str, start: float, spread: float, reach: float, **more: Any) -> Parameter:
    """A parameter that may be ``reach`` above or below its start."""
    return Parameter(key, start, spread, start - reach, start + reach, **more)


def settings_of(values: Sequence[tuple[Parameter, float]]) -> dict[str, float]:
    """The value of every key, with these parameters at these values."""
    settings: dict[str, float] = {}
    for parameter, value in values:
        settings |= parameter.settings(value)
    for parameter, value in values:
        for key, start in parameter.lowers.items():
            if value > parameter.start:
                settings[key] = settings.get(key, start) * parameter.start / value
    return settings


def settings_at(parameters: Sequence[Parameter], places: Floats) -> dict[str, float]:
    """The same, with the parameters at these places."""
    pairs = zip(parameters, places.tolist(), strict=True)
    return settings_of([(one, one.bounded(place)) for one, place in pairs])


def correlation(parameters: Sequence[Parameter]) -> Floats:
    """Of the beliefs. A front tire with little grip makes the same likely of the rear one."""
    matrix = np.array(
        [
            [
                sum(math.sqrt(s * b.groups.get(g, 0.0)) for g, s in a.groups.items())
                for b in parameters
            ]
            for a in parameters
        ]
    )
    np.fill_diagonal(matrix, 1.0)
    return matrix
