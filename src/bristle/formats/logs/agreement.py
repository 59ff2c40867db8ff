"""What a vehicle's channels say about each other: which belong together, their units and signs."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from bristle.formats.tables.table import Floats
from bristle.formats.units import factor_of

CLOSE = 0.85
"""The correlation from which two channels are taken to show the same thing."""

USUAL_WHEELBASE = 2.7
"""In m, of a vehicle that is not known."""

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
_EQUAL = (
    "ay = vx yaw_rate",
    "vx' = ax",
    "yaw' = yaw_rate",
    "vy = vx sideslip",
    "path = vx",
    "yaw_rate = course'",
    "yaw' = course'",
)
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
_UNRELATED = 0.3  # a correlation
_DRIFT, _DRIFT_IN_DEGREES = 0.3, 1.6  # rad of sideslip, and more than it has in rad
_CRAWL = 0.2  # of the top speed; below this, the direction of travel is noise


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
    """The channels, with the rates, the path's speed and direction, and what the wheels show."""
    known = dict(values)
    if step:
        known |= {
            f"{n}'": np.gradient(values[n], step) for n in ("vx", "yaw", "x", "y") if n in values
        }
    if "x'" in known and "y'" in known:
        known["path"] = np.hypot(known["x'"], known["y'"])
        velocity = known["x'"] + 1j * known["y'"]
        turned = np.angle(np.roll(velocity, -1) * np.roll(velocity, 1).conj()) / (2 * (step or 1))
        known["course'"] = np.where(known["path"] > _CRAWL * peak(known["path"]), turned, math.nan)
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


def possible_units(
    values: Mapping[str, Floats], step: float | None, unnamed: Collection[str]
) -> tuple[dict[str, list[str]], list[Link]]:
    """For channels without a unit, those under which all agree best; and the links that fail."""
    held = [one for one in links(values, step) if one.equal and abs(one.correlation) > CLOSE]
    options = {}
    for name in sorted(UNITS.keys() & unnamed & values.keys()):
        (units, limit), size = UNITS[name], peak(values[name])
        options[name] = [unit for unit in units if size * factor_of(unit) <= limit] or [units[0]]

    def failing(choice: Mapping[str, str]) -> list[Link]:
        def gain(link: Link) -> float:
            sizes = (factor_of(choice.get(name)) ** n for name, n in link.powers.items())
            return abs(link.gain) * math.prod(sizes)

        return [link for link in held if not 1 / _TOLERANCE < gain(link) < _TOLERANCE]

    choices = [dict(zip(options, one, strict=True)) for one in itertools.product(*options.values())]
    failed = min(map(failing, choices), key=len)
    best = [choice for choice in choices if len(failing(choice)) == len(failed)]
    return {name: list(dict.fromkeys(one[name] for one in best)) for name in options}, failed


def slides(values: Mapping[str, Floats]) -> bool:
    """Whether the vehicle drifts. Its steering then says nothing of how it turns."""
    if "sideslip" in values and _DRIFT < peak(values["sideslip"]) < _DRIFT_IN_DEGREES:
        return True
    return values.keys() >= {"vx", "vy"} and peak(values["vy"]) > _DRIFT * peak(values["vx"])


def turned_round(values: Mapping[str, Floats], step: float | None) -> tuple[list[str], list[str]]:
    """The fewest channels whose signs must change for all to agree; and those that are outvoted.

    A path has no say, as its y may point either way.
    """
    held = [one for one in links(values, step) if abs(one.correlation) > 0.7]
    held = [one for one in held if "course" not in one.relation]
    held = [one for one in held if not ("steer" in one.powers and slides(values))]
    names = [name for name in _TURNABLE if name in values]

    def disagreements(turned: Collection[str]) -> int:
        flips = (sum(link.powers.get(name, 0) for name in turned) % 2 for link in held)
        return sum((link.correlation < 0) != flip for link, flip in zip(held, flips, strict=True))

    subsets = (one for n in range(len(names) + 1) for one in itertools.combinations(names, n))
    best = list(min(subsets, key=disagreements))
    return best, [name for name in best if disagreements([name]) <= disagreements([]) - 2]


def unrelated(values: Mapping[str, Floats], step: float | None) -> list[str]:
    """Which of ``yaw`` and ``vy`` have nothing to do with a yaw rate that the others bear out."""
    found = {link.relation: abs(link.correlation) for link in links(values, step)}
    if max(found.get(one, 0) for one in ("ay = vx yaw_rate", "yaw_rate = vx steer")) < CLOSE:
        return []
    names = ["yaw"] * (found.get("yaw' = yaw_rate", 1) < _UNRELATED)
    if "vy" in values:  # it goes with the yaw rate at a crawl, and with vx times ay when fast
        causes = (values["yaw_rate"] * values["vx"] ** power for power in (0, 2))
        names += ["vy"] * all(abs(compare(values["vy"], one)[0]) < _UNRELATED for one in causes)
    return names


def turning_of(values: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """The speed where the vehicle moves forwards and else NaN, and its yaw rate."""
    vx = np.where(values["vx"] > 0.1 * peak(values["vx"]), values["vx"], math.nan)
    name = next(name for name in ("yaw_rate", "ay", "yaw'") if name in values)
    return vx, values[name] / vx if name == "ay" else values[name]


def implied_wheelbase(values: Mapping[str, Floats]) -> float:
    """In m, of a car that turns as steered, in the slower half of its driving. NaN if unclear."""
    if not ({"vx", "steer"} <= values.keys() and values.keys() & {"yaw_rate", "ay", "yaw'"}):
        return math.nan
    vx, turning = turning_of(values)
    if np.isnan(vx).all():
        return math.nan
    vx = np.where(vx <= np.nanmedian(vx), vx, math.nan)
    both = np.isfinite(vx * values["steer"] * turning)  # less their means, for a sensor's offset
    asked, got = (
        one[both] - one[both].sum() / max(both.sum(), 1) for one in (vx * values["steer"], turning)
    )
    correlation, gain = compare(asked, got)
    return abs(gain) if abs(correlation) > 0.6 else math.nan


def turning_share(values: Mapping[str, Floats], wheelbase: float) -> float:
    """The yaw rate over that of a car of this wheelbase whose tires do not slip. NaN if unclear."""
    return wheelbase / (implied_wheelbase(values) or math.nan)
