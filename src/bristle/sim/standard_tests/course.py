"""The cones of ISO 3888, and how closely a vehicle passes them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bristle.compiled.arrays import sines_cosines

Floats = NDArray[np.float64]

LANES = ("entry", "side", "exit")
_CONES = 5  # on each side of a lane
_STATIONS = 9  # points along each side of the body


class Course(NamedTuple):
    """A course that begins at x = 0 and runs along x, with the box that a vehicle fills."""

    part: float  # of the standard: 1 or 2
    sign: float  # 1 where the side lane is to the left, and -1 to the right
    front: float  # m from the centre of mass, forwards
    rear: float  # m, likewise, and so negative
    left: float  # m, to the left
    right: float

    def _lanes(self) -> list[tuple[float, float, float, float]]:
        """Each lane's first and last x, near edge and width, for a swerve to the left."""
        width = self.left - self.right
        first = 1.1 * width + 0.25
        edge, last = -first / 2, 1.3 * width + 0.25
        if self.part == 1:
            side = (45.0, 70.0, edge + 3.5, 1.2 * width + 0.25)
            return [(0.0, 15.0, edge, first), side, (95.0, 125.0, edge, last)]
        side = (25.5, 36.5, edge + first + 1.0, width + 1.0)
        return [(0.0, 12.0, edge, first), side, (49.0, 61.0, edge, max(last, 3.0))]

    @property
    def length(self) -> float:
        """The x of the last cones."""
        return self._lanes()[-1][1]

    def cones(self) -> tuple[Floats, Floats]:
        """The x of each pair of cones, and the y of the left cones and of the right ones."""
        lanes = self._lanes()
        x = np.concatenate([np.linspace(first, last, _CONES) for first, last, _, _ in lanes])
        edges = np.repeat([(near + width, near) for _, _, near, width in lanes], _CONES, axis=0).T
        return x, edges if self.sign > 0 else -edges[::-1]

    def clearances(self, x: Floats, y: Floats, yaw: Floats) -> Floats:
        """The m by which each point of the body's sides clears each cone, by side, point and pair.

        It is negative where the cone is hit or passed on the wrong side, and NaN where that point
        never gets so far.
        """
        places, edges = self.cones()
        sin, cos = sines_cosines(yaw)
        gaps = np.empty((2, _STATIONS, len(places)))
        for side, (across, sign) in enumerate(((self.left, 1), (self.right, -1))):
            for station, along in enumerate(np.linspace(self.rear, self.front, _STATIONS)):
                reached = np.maximum.accumulate(x + along * cos - across * sin)
                passes = np.interp(places, reached, y + along * sin + across * cos, np.nan, np.nan)
                gaps[side, station] = sign * (edges[side] - passes)
        return gaps


def cone_name(side: int, pair: int) -> str:
    """Such as ``side lane left 2``."""
    return f"{LANES[pair // _CONES]} lane {('left', 'right')[side]} {pair % _CONES + 1}"
