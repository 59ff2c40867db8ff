"""Polygons in the plane, whose corners are complex numbers."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Corners = NDArray[np.complex128]


def _straddles(one: Corners, other: Corners) -> NDArray[np.bool_]:
    """For each side of one and each of the other: whether that has an end on each of its hands."""
    left = ((other - one[:, None]) * np.conj(np.roll(one, -1) - one)[:, None]).imag > 0
    return np.logical_xor(left, np.roll(left, -1, axis=1))


def _surrounds(corners: Corners, point: complex) -> bool:
    spokes = corners - point
    return bool(abs(np.angle(np.roll(spokes, -1) * np.conj(spokes)).sum()) > np.pi)


def overlap(first: ArrayLike, second: ArrayLike) -> bool:
    """Whether two polygons share any area. They need not be convex."""
    one, other = np.asarray(first, complex), np.asarray(second, complex)
    if abs(one[0] - other[0]) > abs(one - one[0]).max() + abs(other - other[0]).max():
        return False
    crossing = _straddles(one, other) & _straddles(other, one).T
    return bool(crossing.any()) or _surrounds(one, other[0]) or _surrounds(other, one[0])
