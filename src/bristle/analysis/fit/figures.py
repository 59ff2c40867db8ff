"""What the search found, in the parameters' own units."""

from typing import NamedTuple

from bristle.analysis.fit.choosing import HARDLY_TOLD
from bristle.analysis.fit.parameters import Parameter

COVERAGE = 3.0
"""The standard errors that a stated uncertainty spans, to either side."""
AT_AN_END, UNTOLD = "at the end of its range", "the log hardly tells it"

_DIGITS = 5
_NEAR = 0.01  # spreads


class Finding(NamedTuple):
    """A parameter, as found."""

    start: float
    value: float
    least: float  # the uncertainty: the truth should lie from here ...
    most: float  # ... to here
    note: str  # empty, or why the value should not be trusted


def rounded(value: float) -> float:
    """To as many digits as a fit can tell."""
    return float(f"{value:.{_DIGITS}g}")


def finding(parameter: Parameter, place: float, error: float, free: bool) -> Finding:
    """From a place and its standard error. One that is not free has kept its start."""
    low, high = parameter.ends
    ends = (place + side * COVERAGE * error for side in (-1, 1))
    note = UNTOLD if error > HARDLY_TOLD else ""
    if free and min(place - low, high - place) < _NEAR and (abs(place) > _NEAR or not note):
        note = AT_AN_END
    value = min(max(rounded(parameter.value(place)), parameter.low), parameter.high)
    value = value if free else parameter.start
    least, most = sorted(rounded(parameter.bounded(end)) for end in ends)
    return Finding(parameter.start, value, min(least, value), max(most, value), note)
