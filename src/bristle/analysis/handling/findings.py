"""What the numbers of every test are made of."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bristle.analysis.metrics import Metric
from bristle.sim.standard_tests.course import Floats

Facts = Mapping[str, float]
ROLLED = "rolled"
"""Among the facts if the rows end where the vehicle began to roll over."""


class Plot(NamedTuple):
    """Curves that show where a test's numbers come from."""

    title: str
    x_label: str
    y_label: str
    lines: Mapping[str, tuple[Floats, Floats]]
    dots: Mapping[str, tuple[Floats, Floats]] = {}


@dataclass(frozen=True)
class Findings:
    """What a standard test showed. A metric is NaN where the run does not tell it."""

    title: str
    metrics: dict[str, Metric]
    plots: list[Plot]
    remarks: list[str] = field(default_factory=list)


def value_at(t: Floats, values: Floats, time: float) -> float:
    """A value between the rows: NaN outside them."""
    return float(np.interp(time, t, values, math.nan, math.nan))


def first_reach(t: Floats, values: Floats, level: float) -> float:
    """The time at which values first rise to a level: NaN if they never do."""
    rows = np.flatnonzero(values >= level)
    if not len(rows) or rows[0] == 0:
        return math.nan
    pair = slice(rows[0] - 1, rows[0] + 1)
    return float(np.interp(level, values[pair], t[pair]))


def greatest(values: Floats) -> float:
    """The greatest of some values: NaN if there are none."""
    return float(np.fmax.reduce(values, initial=math.nan))


def fitted(x: Floats, y: Floats, degree: int) -> Floats:
    """The coefficients of a polynomial, lowest first: NaN for too few points."""
    if len(x) < 10 or np.ptp(x) < 0.1 * np.abs(x).max() or not np.isfinite(x + y).all():
        return np.full(degree + 1, math.nan)
    return np.polyfit(x, y, degree)[::-1]
