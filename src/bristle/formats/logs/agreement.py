"""What a vehicle's channels say about each other: which belong together, their units and signs."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from bristle.formats.tables.table import Floats
from bristle.formats.units import parse_unit

CLOSE = 0.85
"""The correlation from which two channels are taken to show the same thing."""

UNITS = {  # those that a channel comes in, SI first, and the largest size that it has in SI units
    "vx": (("m/s", "km/h", "mph"), 120.0),
    "vy": (("m/s", "km/h"), 40.0),
    "yaw_rate": (("rad/s", "deg/s"), 12.0),
    "sideslip": (("rad", "deg"), 1.6),
    "ax": (("m/s^2", "g"), 70.0),
    "ay": (("m/s^2", "g"), 70.0),
    "yaw": (("rad", "deg"), math.inf),
}

# One side is the product of the other. A prime stands for a rate of change.
_EQUAL = ("ay = vx yaw_rate", "vx' = ax", "yaw' = yaw_rate", "vy = vx sideslip", "path = vx")
_PROPORTIONAL = (
    "yaw_rate = vx steer",
    "ay = vx vx steer",
    "wheels = vx",
    "gap = yaw_rate",
    "gap = vx steer",
)
_TURNABLE = ("ax", "yaw", "ay", "yaw_rate", "steer")  # a sign is doubted in this order
_FEWEST_POINTS = 10
_TOLERANCE = 1.25


class Link(NamedTuple):
    """How well one relation holds."""

    relation: str
    powers: Mapping[str, int]  # of the channels in the gain
    correlation: float
    gain: float  # the left side over the right
    equal: bool  # in SI units the gain is 1


def peak(values: Floats) -> float:
    """The largest magnitude, less a few spikes."""
    finite = np.abs(values[np.isfinite(values)])
    return float(np.quantile(finite, 0.995)) if len(finite) else 0.0


def compare(left: Floats, right: Floats) -> tuple[float, float]:
    """The correlation and the gain of two signals. Both are NaN if one of them does not vary."""
    both = np.isfinite(left) & np.isfinite(right)
    if both.sum() < _FEWEST_POINTS:
        return math.nan, math.nan
    a, b = (np.clip(one[both], *np.quantile(one[both], [0.01, 0.99])) for one in (left, right))
    if not all(np.ptp(one) > 1e-6 * np.abs(one).max() > 1e-30 for one in (a, b)):
        return math.nan, math.nan
    return float(np.corrcoef(a, b)[0, 1]), float(np.sign(a @ b) * math.sqrt((a @ a) / (b @ b)))


def derived(values: Mapping[str, Floats], step: float | None) -> dict[str, Floats]:
    """The channels, with the rates, the speed along the path, and what the wheels show."""
    known = dict(values)
    if step:
        known |= {
            f"{n}'": np.gradient(values[n], step) for n in ("vx", "yaw", "x", "y") if n in values
        }
    if "x'" in known and "y'" in known:
        known["path"] = np.hypot(known["x'"], known["y'"])
    if wheels := [one for name, one in values.items() if name.endswith("_omega")]:
        known["wheels"] = np.mean(wheels, axis=0)
    for left, right in (("rl", "rr"), ("fl", "fr"), ("left", "right")):
        if f"{left}_omega" in values and f"{right}_omega" in values:
            known.setdefault("gap", values[f"{right}_omega"] - values[f"{left}_omega"])
    return known


def links(values: Mapping[str, Floats], step: float | None) -> Iterator[Link]:
    """The relations that can be tried. Without the ``step`` of time, none with a rate can."""
    known = derived(values, step)
    for relation in (*_EQUAL, *_PROPORTIONAL):
        left, _, *right = relation.split()
        if all(name in known for name in (left, *right)):
            correlation, gain = compare(known[left], np.prod([known[n] for n in right], axis=0))
            powers = {left.rstrip("'"): 1} | {name: -right.count(name) for name in right}
            if math.isfinite(gain):
                yield Link(relation, powers, correlation, gain, relation in _EQUAL)


def _factor(unit: str) -> float:
    return found.factor if (found := parse_unit(unit)) else 1.0


def possible_units(
    values: Mapping[str, Floats], step: float | None, unnamed: Collection[str]
) -> tuple[dict[str, list[str]], list[Link]]:
    """For channels without a unit, those under which all agree best; and the links that fail."""
    held = [one for one in links(values, step) if one.equal and abs(one.correlation) > CLOSE]
    options = {}
    for name in sorted(UNITS.keys() & unnamed & values.keys()):
        (units, limit), size = UNITS[name], peak(values[name])
        options[name] = [unit for unit in units if size * _factor(unit) <= limit] or [units[0]]

    def failing(choice: Mapping[str, str]) -> list[Link]:
        def gain(link: Link) -> float:
            sizes = (_factor(choice.get(name, "1")) ** n for name, n in link.powers.items())
            return abs(link.gain) * math.prod(sizes)

        return [link for link in held if not 1 / _TOLERANCE < gain(link) < _TOLERANCE]

    choices = [dict(zip(options, one, strict=True)) for one in itertools.product(*options.values())]
    failed = min(map(failing, choices), key=len)
    best = [choice for choice in choices if len(failing(choice)) == len(failed)]
    return {name: list(dict.fromkeys(one[name] for one in best)) for name in options}, failed


def turned_round(values: Mapping[str, Floats], step: float | None) -> list[str]:
    """The fewest channels whose signs must change for all to agree."""
    held = [link for link in links(values, step) if abs(link.correlation) > 0.7]
    names = [name for name in _TURNABLE if name in values]

    def disagreements(turned: Collection[str]) -> int:
        flips = (sum(link.powers.get(name, 0) for name in turned) % 2 for link in held)
        return sum((link.correlation < 0) != flip for link, flip in zip(held, flips, strict=True))

    subsets = (one for n in range(len(names) + 1) for one in itertools.combinations(names, n))
    return list(min(subsets, key=disagreements))


def implied_wheelbase(values: Mapping[str, Floats]) -> float:
    """In m, of a car that turns as steered, in the slower half of its driving. NaN if unclear."""
    if not ({"vx", "steer"} <= values.keys() and values.keys() & {"yaw_rate", "ay"}):
        return math.nan
    vx = values["vx"]
    if not (moving := vx > 0.1 * peak(vx)).any():
        return math.nan
    vx = np.where(moving & (vx <= np.median(vx[moving])), vx, math.nan)
    turning = values["yaw_rate"] if "yaw_rate" in values else values["ay"] / vx
    both = np.isfinite(vx * values["steer"] * turning)  # less their means, for a sensor's offset
    asked, got = (
        one[both] - one[both].sum() / max(both.sum(), 1) for one in (vx * values["steer"], turning)
    )
    correlation, gain = compare(asked, got)
    return abs(gain) if abs(correlation) > 0.6 else math.nan
