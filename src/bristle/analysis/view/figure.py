"""Where a vehicle's wheels, forces and friction circles are, row by row, in the body's axes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bristle.formats.results.columns import Columns
from bristle.formats.ros_messages import Parts, product, quaternion, turned
from bristle.vehicle import GRAVITY
from bristle.vehicle.description import Vehicle
from bristle.vehicle.outline import body_box

Floats = NDArray[np.float64]

_ARROW = 0.25  # of the vehicle's size, that a wheel's equal share of the weight is long
_ANGLES = np.linspace(0.0, 2 * np.pi, 25)
_CIRCLE = np.cos(_ANGLES), np.sin(_ANGLES), 0.0
_LEAST_GRIP = 1e-6  # below which a force says nothing of its limit


def stacked(parts: Parts) -> Floats:
    """Vectors, or quaternions as Rerun has them: x, y, z and then w."""
    parts = (*parts[1:], parts[0]) if len(parts) == 4 else parts
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def size_of(vehicle: Vehicle) -> float:
    """The length in m by which a picture of it is scaled."""
    return float(max(body_box(vehicle)[1][0], 1.3 * np.ptp([w.y for w in vehicle.wheels])))


class WheelPoses(NamedTuple):
    """Arrays by row, then by wheel with a tire."""

    hubs: Floats
    attitudes: Floats  # of the spinning wheel, whose axle is its y axis
    contacts: Floats
    loads: Floats  # arrows in m
    forces: Floats  # likewise, in the road's plane
    circles: Floats  # points from the contact, as far as the force would reach at a grip of 1
    grips: Floats


class VehicleFigure:
    """Turns consecutive chunks of a result into poses. A missing column or cell counts as zero.

    Attributes:
        wheels: Those with a tire.
        metres_per_newton: The scale of arrows and circles.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self.wheels, self._height = list(vehicle.tired.values()), vehicle.height
        share = vehicle.mass * GRAVITY / len(self.wheels)
        past_the_tire = 2.4 * max(wheel.radius for wheel in self.wheels)
        self.metres_per_newton = max(_ARROW * size_of(vehicle), past_the_tire) / share
        self._fixed = np.array([(w.x, w.y, w.hub_height, w.trail) for w in self.wheels]).T
        feet = self._fixed[:2].T
        self._to_slopes = np.linalg.pinv(feet - feet.mean(axis=0), 1e-6)
        self._friction = np.zeros(len(self.wheels))

    def _frictions(self, force: Floats, load: Floats, grip: Floats) -> Floats:
        """The most force over load. A tire that carries no force keeps its last."""
        known = np.vstack([self._friction >= 0, (grip > _LEAST_GRIP) & (load > 0)])
        found = np.vstack([self._friction, force / np.where(known[1:], grip * load, 1.0)])
        latest = np.maximum.accumulate(known * np.arange(len(known))[:, None])
        kept = np.take_along_axis(found, latest, axis=0)
        self._friction = kept[-1]
        return kept[1:]

    def __call__(self, rows: Columns) -> WheelPoses:
        """The poses of the next rows."""
        zero = np.zeros(len(rows["t"]))
        steer, angle, camber, travel, fx, fy, fz, grip = (
            np.nan_to_num(
                np.column_stack([rows.get(f"{w.prefix}_{name}", zero) for w in self.wheels]),
                posinf=0.0,
                neginf=0.0,
            )
            for name in ("steer", "angle", "camber", "travel", "fx", "fy", "fz", "grip")
        )
        (x, y, hub_height, trail), scale = self._fixed, self.metres_per_newton
        x, y, z = x - trail * np.cos(steer), y - trail * np.sin(steer), travel - self._height
        grade, bank = np.arctan(self._to_slopes @ travel.T)[:, :, None]
        road = product(quaternion(bank, -grade, 0.0), quaternion(0.0, 0.0, steer))
        spun = product(quaternion(camber, 0.0, 0.0), quaternion(0.0, angle, 0.0))
        limits = scale * np.maximum(fz, 0.0) * self._frictions(np.hypot(fx, fy), fz, grip)
        around = tuple(part[..., None] for part in road)
        return WheelPoses(
            hubs=stacked((x, y, z + hub_height)),
            attitudes=stacked(product(road, spun)),
            contacts=stacked((x, y, z)),
            loads=scale * stacked(turned(road, (0.0, 0.0, fz))),
            forces=scale * stacked(turned(road, (fx, fy, 0.0))),
            circles=limits[..., None, None] * stacked(turned(around, _CIRCLE)),
            grips=grip,
        )
