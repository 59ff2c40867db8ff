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
_Indices = Annotated[Array[int], BUNDLE]


class Rays(Struct):
    """Rays in the grid. They jump in turns, so that the processor works on several at once."""

    x: _PerRay  # where each begins
    y: _PerRay
    dx: _PerRay  # cells for each unit of its length
    dy: _PerRay
    length: _PerRay  # at which it entered its cell
    per_dx: _PerRay
    per_dy: _PerRay
    table: _Indices  # of its table's first byte
    column: _Indices
    row: _Indices
    square: _Indices  # what the table holds for that cell
    going: _Indices  # the rays that have not ended come first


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
def _enter(grid: Grid, rays: Rays, i: int, column: int, row: int, reach: float) -> bool:
    """Put a ray into a cell, and tell whether it goes on."""
    index = rays.table[i] + row * grid.width + column
    rays.column[i], rays.row[i] = column, row
    rays.square[i] = side = (grid.squares[index >> 3] >> ((index & 7) << 3)) & 255
    return (side != 0) & (side != _OUTSIDE) & (rays.length[i] <= reach)


@kernel
def _launch(grid: Grid, rays: Rays, i: int, reach: float) -> bool:
    """Mirror a ray into its table. From outside it goes straight to the map's edge."""
    back, down, width, height = rays.dx[i] < 0.0, rays.dy[i] < 0.0, grid.width, grid.height
    rays.table[i] = (back + 2 * down) * width * height
    rays.x[i] = x = width - rays.x[i] if back else rays.x[i]
    rays.y[i] = y = height - rays.y[i] if down else rays.y[i]
    rays.dx[i], rays.dy[i] = dx, dy = abs(rays.dx[i]) + 1e-30, abs(rays.dy[i]) + 1e-30
    rays.per_dx[i], rays.per_dy[i] = 1.0 / dx, 1.0 / dy
    rays.length[i] = 0.0
    if x < 1.0 or y < 1.0:
        rays.length[i] = length = max((1.0 - x) * rays.per_dx[i], (1.0 - y) * rays.per_dy[i])
        x, y = max(x + length * dx, 1.0), max(y + length * dy, 1.0)
    if x < width and y < height:  # and so is not NaN
        return _enter(grid, rays, i, int(x), int(y), reach)
    return _enter(grid, rays, i, 0, 0, reach)


@kernel
def _jump(grid: Grid, rays: Rays, i: int, reach: float) -> bool:
    """Move a ray across one empty square, and tell whether it goes on.

    It enters the next cell by a side and never by a corner, so a diagonal wall has no gaps.
    """
    side, column, row = rays.square[i], rays.column[i], rays.row[i]
    to_column = (column + side - rays.x[i]) * rays.per_dx[i]
    to_row = (row + side - rays.y[i]) * rays.per_dy[i]
    sideways = int(to_column <= to_row)  # a number, since a branch on it would be mispredicted
    rays.length[i] = length = min(to_column, to_row)
    across = min(max(int(rays.x[i] + length * rays.dx[i]) - column, 0), side - 1)
    up = min(max(int(rays.y[i] + length * rays.dy[i]) - row, 0), side - 1)
    across, up = max(across, side * sideways), max(up, side - side * sideways)
    return _enter(grid, rays, i, column + across, row + up, reach)


@kernel
def trace(grid: Grid, rays: Rays, reach: float) -> None:
    """Give each ray the length at which it meets a wall, or infinity if that is past its reach.

    Set ``x``, ``y``, ``dx`` and ``dy`` first. They are used up.
    """
    count = 0
    for i in range(BUNDLE):
        rays.going[count] = i
        count += _launch(grid, rays, i, reach)
    while count > 0:
        before, count = count, 0
        for place in range(before):
            rays.going[count] = i = rays.going[place]
            count += _jump(grid, rays, i, reach)
    for i in range(BUNDLE):
        met = (rays.square[i] == 0) & (rays.length[i] <= reach)
        rays.length[i] = rays.length[i] if met else math.inf
