"""Making surfaces from arrays, and reading them into arrays."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bristle.compiled import compiled, maths, span
from bristle.compiled.arrays import lengths_of
from bristle.world.surface import Knots, Sample, Samples, Seeds, Station, Surface, sample

Values = NDArray[np.float64]

MAX_POINTS = 50_000_000
"""Of one grid. Each takes eight bytes."""
JUMP = 1e-6
"""The m between two knots that make a step."""

_SEEDS = 1000  # along the longer side at most
_SEED_MARGIN = 20.0  # m


@dataclass(frozen=True)
class ReferenceLine:
    """Points at equal steps of u."""

    points: Values  # rows of x and y
    first_u: float = 0.0
    spacing: float = 1.0
    closed: bool = False  # the last point is the first

    @classmethod
    def straight(cls, x: float = 0, y: float = 0, yaw: float = 0, u: float = 0) -> "ReferenceLine":
        """The line through a point that has some u."""
        return cls(np.array([[x, y], [x + maths.cos(yaw), y + maths.sin(yaw)]]), u)

    def lefts(self) -> Values:
        """For each point, the way to v = 1."""
        sides = np.diff(self.points, axis=0)
        sides /= lengths_of(*sides.T)[:, None]
        ends = (sides[-1:], sides[:1]) if self.closed else (sides[:1], sides[-1:])
        before, after = np.vstack([ends[0], sides]), np.vstack([sides, ends[1]])
        ahead = (before + after) / (1.0 + np.sum(before * after, axis=1))[:, None]
        return np.column_stack([-ahead[:, 1], ahead[:, 0]])


def _seeds(line: ReferenceLine, width: float) -> Seeds:
    from scipy.ndimage import distance_transform_edt

    margin = width + _SEED_MARGIN
    corner, extent = line.points.min(axis=0) - margin, np.ptp(line.points, axis=0) + 2 * margin
    size = max(extent.max() / _SEEDS, min(0.25, width / 4))
    u = np.arange(0, len(line.points) - 1, min(1.0, size / line.spacing))
    dense = [np.interp(u, np.arange(len(line.points)), axis) for axis in line.points.T]
    cells = ((np.column_stack(dense) - corner) / size).astype(int)
    owners = np.full((extent / size).astype(int) + 1, -1.0)
    owners[tuple(cells[::-1].T)] = np.floor(u[::-1])
    nearest = distance_transform_edt(owners < 0, return_distances=False, return_indices=True)
    return Seeds(span(float, owners[tuple(nearest)]), *corner, size, *owners.shape)


def make_surface(
    u: Values,
    v: Values,
    values: Values,
    line: ReferenceLine | None = None,
    repeats: tuple[bool, bool] = (False, False),
) -> Surface:
    """A surface with a row of values for each u. Without a line, u and v are x and y."""
    line = line or ReferenceLine.straight()
    along, across = (
        Knots(span(float, places), again, np.diff(places).max())
        for places, again in zip((u, v), repeats, strict=True)
    )
    return Surface(
        u=along,
        v=across,
        values=span(float, values),
        line=span(Station, np.hstack([line.points, line.lefts()])),
        first_u=line.first_u,
        spacing=line.spacing,
        closed=line.closed,
        seeds=_seeds(line, np.abs(v).max()) if len(line.points) > 2 else Seeds(),
    )


class Sampled(NamedTuple):
    """What a surface has at some points."""

    values: Values
    covered: NDArray[np.bool_]  # False past its edge


def sampled(surface: Surface, x: ArrayLike, y: ArrayLike) -> Sampled:
    """Read a surface at points that broadcast."""
    rows = np.stack(np.broadcast_arrays(x, y, 0.0, 0.0), axis=-1, dtype=np.float64)
    rows = np.ascontiguousarray(rows)
    compiled(sample)(surface, Samples(span(Sample, rows)))
    return Sampled(rows[..., 2], rows[..., 3] > 0)
