"""An occupancy map, and exact rays through it.

A ray does not visit each cell. For each of the four ways that it can head, a table holds the side
of the largest empty square that starts in a cell, and the ray jumps to where it leaves that square.
Each table is mirrored so that its rays head towards higher rows and columns.
"""

import functools
import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from bristle.compiled import Array, Span, Struct, kernel, maths, span

MAX_CELLS = 100_000_000
UNKNOWN, FREE, OCCUPIED = -1, 0, 100
BUNDLE = 32  # rays that are traced together
_LARGEST_SQUARE = 254  # cells
_OUTSIDE = 255  # in a table: the rim of one cell that is laid around the map


class Grid(Struct):
    """A map as kernels read it. Places in it are in cells, and count the rim."""

    squares: Span[int]  # four tables, a byte a cell; 0 is a wall
    width: int
    height: int
    x: float  # m, the map's origin in the world
    y: float
    cos: float  # of the map's yaw, times its cells in a metre
    sin: float
    resolution: float  # m


def _empty_squares(walls: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """One table. A square ends at a wall or at the rim."""
    height, width = walls.shape
    table = np.full((height + 2, width + 2), _OUTSIDE, np.uint8)
    columns, above = np.arange(width), np.zeros(width + 1, int)
    for row in reversed(range(height)):
        next_wall = np.minimum.accumulate(np.where(walls[row], columns, width)[::-1])[::-1]
        sides = np.minimum(next_wall - columns, np.minimum(above[:-1], above[1:]) + 1)
        table[row + 1, 1:-1] = above[:-1] = np.minimum(sides, _LARGEST_SQUARE)
    return table


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """Cells as a ``nav_msgs/OccupancyGrid`` has them. What is unknown or outside is no wall."""

    cells: NDArray[np.int8]  # by row and column, from the origin; 0 to 100, or UNKNOWN
    resolution: float  # m
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)  # x, y and yaw of the first cell's corner
    wall: float = OCCUPIED  # the least value that is a wall

    @functools.cached_property
    def grid(self) -> Grid:
        """The map for kernels."""
        walls, (x, y, yaw) = self.cells >= self.wall, self.origin
        tables = np.array([_empty_squares(walls[::j, ::i]) for j in (1, -1) for i in (1, -1)])
        words = np.pad(tables.ravel(), (0, -tables.size % 8)).view(np.float64)
        cos, sin = maths.cos(yaw) / self.resolution, maths.sin(yaw) / self.resolution
        _, height, width = tables.shape
        return Grid(span(int, words), width, height, x, y, cos, sin, self.resolution)


_PerRay = Annotated[Array[float], BUNDLE]


class Rays(Struct):
    """Rays in the grid. Each field is an array, so that the compiler moves them all in SIMD."""

    x: _PerRay  # where each begins
    y: _PerRay
    dx: _PerRay  # cells for each unit of its length
    dy: _PerRay
    length: _PerRay  # at which it entered its cell
    per_dx: _PerRay
    per_dy: _PerRay
    table: _PerRay  # the index of its table's first byte
    column: _PerRay
    row: _PerRay
    square: _PerRay  # what the table holds for that cell


@kernel
def to_cells(grid: Grid, dx: float, dy: float) -> tuple[float, float]:
    """A vector of the world, in the grid."""
    return grid.cos * dx + grid.sin * dy, grid.cos * dy - grid.sin * dx


@kernel
def place_in(grid: Grid, x: float, y: float) -> tuple[float, float]:
    """A point of the world, in the grid."""
    column, row = to_cells(grid, x - grid.x, y - grid.y)
    return column + 1.0, row + 1.0


@kernel
def _launch(rays: Rays, i: int, width: float, height: float) -> None:
    """Mirror a ray into its table. From outside it goes straight to the map's edge."""
    back, down = rays.dx[i] < 0.0, rays.dy[i] < 0.0
    rays.table[i] = ((1.0 if back else 0.0) + (2.0 if down else 0.0)) * width * height
    rays.x[i] = x = width - rays.x[i] if back else rays.x[i]
    rays.y[i] = y = height - rays.y[i] if down else rays.y[i]
    rays.dx[i], rays.dy[i] = dx, dy = abs(rays.dx[i]) + 1e-30, abs(rays.dy[i]) + 1e-30
    rays.per_dx[i], rays.per_dy[i] = 1.0 / dx, 1.0 / dy
    rays.length[i] = length = max((1.0 - x) * rays.per_dx[i], (1.0 - y) * rays.per_dy[i], 0.0)
    x, y = x + length * dx, y + length * dy
    inside = (x < width) & (y < height)  # and so is not NaN
    rays.column[i] = np.floor(max(x, 1.0)) if inside else 0.0
    rays.row[i] = np.floor(max(y, 1.0)) if inside else 0.0


@kernel
def _within(value: float, most: float) -> float:
    value = value if value > 0.0 else 0.0
    return value if value < most else most


@kernel
def _jump(rays: Rays, i: int, reach: float) -> bool:
    """Move a ray across one empty square. False, with no move, once it has ended.

    It enters the next cell by a side and never by a corner, so a diagonal wall has no gaps.
    """
    side, column, row, before = rays.square[i], rays.column[i], rays.row[i], rays.length[i]
    goes = (side != 0.0) & (side != _OUTSIDE) & (before <= reach)
    to_column = (column + side - rays.x[i]) * rays.per_dx[i]
    to_row = (row + side - rays.y[i]) * rays.per_dy[i]
    sideways = to_column <= to_row
    length = to_column if sideways else to_row
    across = _within(np.floor(rays.x[i] + length * rays.dx[i]) - column, side - 1.0)
    up = _within(np.floor(rays.y[i] + length * rays.dy[i]) - row, side - 1.0)
    across, up = side if sideways else across, up if sideways else side
    rays.column[i] = column + (across if goes else 0.0)
    rays.row[i] = row + (up if goes else 0.0)
    rays.length[i] = length if goes else before
    return goes


@kernel
def trace(grid: Grid, rays: Rays, reach: float) -> None:
    """Give each ray the length at which it meets a wall, or infinity if that is past its reach.

    Set ``x``, ``y``, ``dx`` and ``dy`` first. They are used up.
    """
    width, height, going = float(grid.width), float(grid.height), 1
    for i in range(BUNDLE):
        _launch(rays, i, width, height)
    while going > 0:
        for i in range(BUNDLE):
            index = int(rays.table[i] + rays.row[i] * width + rays.column[i])
            rays.square[i] = (grid.squares[index >> 3] >> ((index & 7) << 3)) & 255
        going = 0
        for i in range(BUNDLE):
            going += _jump(rays, i, reach)
    for i in range(BUNDLE):
        met = (rays.square[i] == 0.0) & (rays.length[i] <= reach)
        rays.length[i] = rays.length[i] if met else math.inf
