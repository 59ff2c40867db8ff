"""A vehicle as seen from above: what walls stop, and what other vehicles' lidars see."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bristle.compiled.algebra import product
from bristle.compiled.arrays import sines_cosines
from bristle.vehicle.description import Vehicle

TIRE_WIDTH = 0.65  # in radii; a vehicle's file does not give it


def wheel_corners(x: float, y: float, radius: float) -> NDArray[np.float64]:
    """Those of a wheel that points straight ahead."""
    half = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]) * (radius, radius * TIRE_WIDTH / 2)
    corners: NDArray[np.float64] = np.add(half, (x, y))
    return corners


def hull(points: ArrayLike, corners: int) -> NDArray[np.float64]:
    """A convex polygon around points, whose sides face in up to this many even directions."""
    sin, cos = sines_cosines(np.arange(corners) * math.tau / corners)
    reach = product(points, [cos, sin]).max(axis=0)
    along = (np.roll(reach, -1) - reach * cos[1]) / sin[1]  # each side, to where the next begins
    met = np.column_stack([reach * cos - along * sin, reach * sin + along * cos])
    apart: NDArray[np.float64] = met[np.abs(met - np.roll(met, 1, axis=0)).max(axis=1) > 2e-4]
    return apart


def outline_of(vehicle: Vehicle, given: Sequence[tuple[float, float]]) -> NDArray[np.float64]:
    """The corners, from the centre of mass: those given in the base frame, or around the wheels."""
    if given:
        return np.add(given, vehicle.origin[:2])
    return hull(np.concatenate([wheel_corners(*w.foot, w.radius) for w in vehicle.wheels]), 8)


def body_box(vehicle: Vehicle) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The middle, from the centre of mass, and the size of a box that stands for the body."""
    hubs = np.array([(w.x, w.y, w.hub_height - vehicle.height) for w in vehicle.wheels])
    radius, (length, width, _) = max(w.radius for w in vehicle.wheels), np.ptp(hubs, axis=0)
    middle = (hubs.max(axis=0) + hubs.min(axis=0)) / 2
    middle[2] = hubs[:, 2].max() + 0.5 * radius
    size = length + 2 * radius, max(width - TIRE_WIDTH * radius, width / 2), 1.5 * radius
    return middle, np.array(size)
