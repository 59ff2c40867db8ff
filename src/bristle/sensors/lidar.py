"""A 2-D lidar that sees a map's walls and the outlines of other vehicles."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bristle.compiled import Span, Struct, compiled, kernel, scratch, span
from bristle.world.occupancy import BUNDLE, Grid, OccupancyMap, Rays, place_in, to_cells, trace

Floats = NDArray[np.float64]


class Sweep(Struct):
    """The beams, and where the sensor is. Its axes are as seen from above."""

    cosines: Span[float]  # up to a whole bundle
    sines: Span[float]
    ranges: Span[float]
    reach: float  # m
    x: float
    y: float
    forward_x: float
    forward_y: float
    left_x: float
    left_y: float


@kernel
def _see_walls(grid: Grid, sweep: Sweep) -> None:
    rays, beams = scratch(Rays), len(sweep.ranges)
    x, y = place_in(grid, sweep.x, sweep.y)
    forward = to_cells(grid, sweep.forward_x, sweep.forward_y)
    left = to_cells(grid, sweep.left_x, sweep.left_y)
    for first in range(0, beams, BUNDLE):
        for i in range(BUNDLE):
            cos, sin = sweep.cosines[first + i], sweep.sines[first + i]
            rays.x[i], rays.dx[i] = x, cos * forward[0] + sin * left[0]
            rays.y[i], rays.dy[i] = y, cos * forward[1] + sin * left[1]
        trace(grid, rays, sweep.reach)
        for i in range(min(BUNDLE, beams - first)):
            sweep.ranges[first + i] = rays.length[i]


@kernel
def _see_edge(sweep: Sweep, x: float, y: float, along_x: float, along_y: float) -> None:
    """Shorten the beams that meet a line, which starts at x and y from the sensor."""
    for i in range(len(sweep.ranges)):
        dx = sweep.cosines[i] * sweep.forward_x + sweep.sines[i] * sweep.left_x
        dy = sweep.cosines[i] * sweep.forward_y + sweep.sines[i] * sweep.left_y
        inverse = 1.0 / (dx * along_y - dy * along_x)
        length, share = (x * along_y - y * along_x) * inverse, (x * dy - y * dx) * inverse
        if 0.0 <= length <= min(sweep.ranges[i], sweep.reach) and -1e-9 <= share <= 1.0 + 1e-9:
            sweep.ranges[i] = length


class Lidar:
    """Beams that are spread evenly about the sensor's x axis, and are all taken at one instant.

    Walls have no top, and the road is not seen.

    Args:
        beams: How many.
        fov: The angle in rad from the first beam to the last. A full circle has no beam twice.
        reach: The longest range in m.

    Attributes:
        angles: Of the beams, in rad.
    """

    def __init__(self, beams: int, fov: float, reach: float) -> None:
        closed = fov > math.tau * (1 - 0.5 / beams)
        fov = math.tau if closed else fov
        self.angles = np.linspace(-fov / 2, fov / 2, beams, endpoint=not closed)
        self._ranges = np.empty(beams)
        padded = np.pad(self.angles, (0, -beams % BUNDLE), mode="edge")
        self._sweep = Sweep(
            cosines=span(float, np.cos(padded)),
            sines=span(float, np.sin(padded)),
            ranges=span(float, self._ranges),
            reach=reach,
        )
        self._see_walls, self._see_edge = compiled(_see_walls), compiled(_see_edge)

    def scan(
        self,
        place: Sequence[float],
        forward: Sequence[float],
        left: Sequence[float],
        walls: OccupancyMap | None,
        outlines: Sequence[Floats] = (),
    ) -> Floats:
        """The exact range of each beam, which is infinite where it meets nothing.

        Args:
            place: The sensor's, in the world.
            forward: Its x axis as a unit vector, which may be tilted.
            left: Its y axis.
            walls: The map, if there is one.
            outlines: Polygons in the world, each with a row of x and y for a corner.
        """
        sweep = self._sweep
        sweep.x, sweep.y = place[:2]
        (sweep.forward_x, sweep.forward_y), (sweep.left_x, sweep.left_y) = forward[:2], left[:2]
        if walls:
            self._see_walls(walls.grid, sweep)
        else:
            self._ranges.fill(math.inf)
        for corners in outlines:
            edges = np.roll(corners, -1, axis=0) - corners
            for edge in np.hstack([corners - place[:2], edges]).tolist():
                self._see_edge(sweep, *edge)
        return self._ranges.copy()
