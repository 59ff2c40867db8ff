"""The road around a vehicle, and a map's walls, as shapes."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bristle.sim.single_road import Road
from bristle.world.occupancy import OccupancyMap

Floats = NDArray[np.float64]

_SQUARES = 12  # from the middle of a sheet to its edge
_FINE = 8  # cells along a square, where the road has any detail
_FRICTIONS = (0.1, 1.0, 1.5)
_COLOURS = np.array([(205, 228, 245), (62, 66, 72), (40, 34, 32)])  # ice, asphalt, a sticky track
_MOST_BOXES = 50_000


class Sheet(NamedTuple):
    """A square piece of the road."""

    points: Floats  # by x and y
    normals: Floats
    colours: NDArray[np.uint8]
    lines: list[Floats]


class RoadSheets:
    """Gives a new piece of road whenever the vehicle has moved some way from the last one's middle.

    Attributes:
        road: What is drawn.
        square: The distance in m between the lines on it: 1, 2 or 5 times a power of ten.
        triangles: Of every sheet.
    """

    def __init__(self, keys: dict[str, Any], size: float) -> None:
        self.road = Road(overrides=keys)
        power = 10.0 ** math.floor(math.log10(size))
        self.square = min((n * power for n in (1, 2, 5, 10)), key=lambda s: abs(math.log(s / size)))
        self._fine = 1 if keys.keys() <= {"grade", "bank", "friction", "side_grip"} else _FINE
        self._middle = np.full(2, math.inf)
        side = 2 * _SQUARES * self._fine + 1
        corner = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1, 1)
        self.triangles = (corner + np.array([(0, side, side + 1), (0, side + 1, 1)])).reshape(-1, 3)

    def around(self, x: float, y: float) -> Sheet | None:
        """The sheet for this place, or None if the last will do."""
        if np.abs(self._middle - (x, y)).max() < _SQUARES / 3 * self.square:
            return None
        self._middle = np.round(np.array([x, y]) / self.square) * self.square
        along = np.linspace(-_SQUARES, _SQUARES, 2 * _SQUARES * self._fine + 1) * self.square
        xs, ys = np.meshgrid(*(along + middle for middle in self._middle), indexing="ij")
        points = np.stack([xs, ys, self.road.height(xs, ys)], axis=-1)
        grade, bank = np.gradient(points[..., 2], along[1] - along[0])
        normals = np.stack([-grade, -bank, np.ones_like(bank)], axis=-1)
        normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
        friction = self.road.friction(xs, ys)
        colours = np.stack([np.interp(friction, _FRICTIONS, part) for part in _COLOURS.T], axis=-1)
        lifted = points + normals * 0.002 * self.square
        lines = [*lifted[:: self._fine], *lifted.swapaxes(0, 1)[:: self._fine]]
        return Sheet(points, normals, colours.astype(np.uint8), lines)


def wall_boxes(walls: OccupancyMap) -> tuple[Floats, Floats]:
    """The middle in the world, and the size along the map's axes, of each row of wall cells.

    A map that would need too many is drawn with larger cells.
    """
    solid, cell = walls.cells >= walls.wall, walls.resolution
    while True:
        rows, edges = np.nonzero(np.diff(solid, axis=1, prepend=False, append=False))
        if len(rows) <= 2 * _MOST_BOXES:
            break
        solid, cell = np.pad(solid, [(0, length % 2) for length in solid.shape]), 2 * cell
        solid = solid[::2, ::2] | solid[1::2, ::2] | solid[::2, 1::2] | solid[1::2, 1::2]
    (x, y, yaw), starts, ends = walls.origin, edges[::2], edges[1::2]
    middles = complex(x, y) + np.exp(1j * yaw) * cell * (
        (starts + ends) / 2 + 1j * (rows[::2] + 0.5)
    )
    sizes = cell * np.column_stack([ends - starts, np.ones(len(ends))])
    return np.column_stack([middles.real, middles.imag]), sizes
