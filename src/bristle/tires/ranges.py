"""Notices for inputs outside the ranges that a tire is valid in."""

import logging
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bristle.tires.interface import Side, Tire

_STANDSTILL = 1.0  # m/s; below it slip means little
_LABELS = {
    "fz": ("load", " N"),
    "slip_ratio": ("slip ratio", ""),
    "slip_angle": ("slip angle", " rad"),
    "camber": ("camber", " rad"),
    "pressure": ("pressure", " Pa"),
}
_COLUMNS = ("vx", "vy", "roll_speed", "fz", "camber")
_MARGINS = {"slip_ratio": 0.005}  # a free-rolling wheel is within a range that ends at zero


def report_ranges(
    tire: Tire,
    vx: ArrayLike,
    vy: ArrayLike,
    roll_speed: ArrayLike,
    fz: ArrayLike,
    camber: ArrayLike = 0.0,
    pressure: ArrayLike = 0.0,
    *,
    said: set[str] | None = None,
) -> None:
    """Log one notice for each of ``tire.ranges`` that the inputs leave.

    The inputs are those of ``TireInput``, as arrays that broadcast, and as the tire sees them:
    negate ``vy`` and ``camber`` for a mirrored one. A wheel in the air counts for nothing, nor
    does the slip of one that nearly stands. A run that comes in parts passes the same ``said``
    each time, which collects the ranges that have had their notice.
    """
    if not tire.ranges:
        return
    vx, vy, roll_speed, fz, camber, pressure = np.broadcast_arrays(
        vx, vy, roll_speed, fz, camber, pressure
    )
    loaded = fz > 0
    moving = loaded & (np.abs(vx) >= _STANDSTILL)
    seen = {
        "fz": fz[loaded],
        "slip_ratio": roll_speed[moving] / vx[moving] - 1,
        "slip_angle": np.arctan2(vy[moving], np.abs(vx[moving])),
        "camber": camber[loaded],
        "pressure": pressure[loaded & (pressure > 0)],
    }
    said = set() if said is None else said
    for name, (low, high) in tire.ranges.items():
        values = seen[name]
        excess = np.maximum(low - values, values - high)
        if name not in said and np.any(excess > _MARGINS.get(name, 0.0)):
            said.add(name)
            label, unit = _LABELS[name]
            logging.getLogger(__name__).warning(
                "The tire's %s reached %.5g%s, outside its valid range of %.5g to %.5g%s. "
                "Its forces there are extrapolated.",
                *(label, values[np.nanargmax(excess)], unit, low, high, unit),
            )


class RangeWatch:
    """Reports the ranges that a vehicle's tires leave, once each, as its result comes in."""

    def __init__(self, wheels: Iterable[tuple[str, Tire, Side | None]]) -> None:
        """Take each wheel's column prefix, tire and side."""
        self._alike: dict[object, list[tuple[str, Tire, Side | None]]] = {}
        for prefix, tire, side in wheels:  # grouped, so that a notice names the worst value of all
            if tire.ranges:
                self._alike.setdefault(tuple(tire.ranges.items()), []).append((prefix, tire, side))
        self._said: set[str] = set()

    def __bool__(self) -> bool:
        """Whether any tire has a range to watch."""
        return bool(self._alike)

    def check(self, result: Mapping[str, NDArray[np.float64]]) -> None:
        """Look at some rows of a result."""
        for wheels in self._alike.values():
            inputs = []
            for prefix, tire, side in wheels:
                vx, vy, roll_speed, fz, camber = (result[f"{prefix}_{n}"] for n in _COLUMNS)
                mirror = tire.mirror_on(side)
                inputs.append((vx, mirror * vy, roll_speed, fz, mirror * camber))
            report_ranges(tire, *np.hstack(inputs), said=self._said)
