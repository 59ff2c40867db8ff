"""The shapes of a URDF's links, and what can be measured on them."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bristle.formats.urdf.meshes import Array, placed

PARALLEL = 0.95  # the cosine within which two directions count as one: 18 degrees

_TURN = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_RING = np.column_stack([np.cos(_TURN), np.sin(_TURN), 0 * _TURN])
_UNIT_POINTS = {
    "box": np.array(list(itertools.product((-1.0, 1.0), repeat=3))),
    "cylinder": np.concatenate([_RING + np.array([0, 0, end]) for end in (-1, 1)]),
    "sphere": np.concatenate([np.roll(_RING, turn, axis=1) for turn in range(3)]),
}


class Disc(NamedTuple):
    """Something round that can roll."""

    centre: Array
    radius: float


@dataclass(frozen=True, eq=False)
class Shape:
    """A collision or visual shape."""

    link: str
    name: str
    kind: str  # box, cylinder, sphere or mesh
    pose: Array  # 4 x 4
    half_size: Array  # m along its own axes; for a mesh, its scale
    collides: bool
    load: Callable[[], Array | None]  # a mesh's points, which are read only when needed

    @property
    def centre(self) -> Array:
        """Where its origin is."""
        return self.pose[:3, 3]

    def points(self) -> Array | None:
        """Points that outline it. None for a mesh that cannot be found or read."""
        unit = self.load() if self.kind == "mesh" else _UNIT_POINTS[self.kind]
        return None if unit is None else placed(self.pose, unit * self.half_size)

    def disc(self, through: Array, axis: Array) -> Disc | None:
        """Its size as a wheel, if it is round about this axis."""
        if self.kind == "mesh":
            points = self.points()
            return None if points is None else _round_outline(points, through, axis)
        aligned = self.kind == "cylinder" and abs(self.pose[:3, 2] @ axis) > PARALLEL
        radius = float(self.half_size[0])
        centred = np.linalg.norm(np.cross(self.centre - through, axis)) < 0.3 * radius
        return Disc(self.centre, radius) if centred and (aligned or self.kind == "sphere") else None


def _round_outline(points: Array, through: Array, axis: Array) -> Disc | None:
    """The disc that some points fill, if they reach equally far from the axis on every side."""
    across = np.linalg.svd(axis[None])[2][1:]
    flat, along = (points - through) @ across.T, (points - through) @ axis
    reach = np.array([(flat @ way).max() for way in _RING[::3, :2]])
    if reach.min() <= 0.8 * reach.max():
        return None
    radius = float((reach[:8] + reach[8:]).max() / 2)
    tread = along[np.linalg.norm(flat, axis=1) > 0.9 * radius]
    return Disc(through + axis * (tread.min() + tread.max()) / 2, radius)
