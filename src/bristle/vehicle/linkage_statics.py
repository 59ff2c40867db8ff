"""What suspension geometry means for a whole vehicle: the paths of its patches, and its stance."""

from typing import NamedTuple

import numpy as np

from bristle.compiled.algebra import Matrix, product, pseudo_inverse, solved
from bristle.errors import InputError
from bristle.vehicle.description import Vehicle, Wheel
from bristle.vehicle.statics import (
    load_shares,
    quasi_static_loads,
    strut_compliance,
    wheel_compliance,
)

_STEEPEST = 1.2  # m that a patch may move along the road for each m of travel


def travel_knots(wheel: Wheel) -> Matrix:
    """The travels between which a wheel's camber and toe run straight, and one beyond each end."""
    tables = (wheel.linkage.camber_table, wheel.linkage.toe_table) if wheel.linkage else ()
    return np.unique([-2.0, 2.0, *(travel for table in tables for travel, _ in table or ())])


def travel_angle(wheel: Wheel, name: str, travel: Matrix) -> Matrix:
    """What travel adds to a wheel's ``camber`` or ``toe``. A table is level beyond its ends."""
    if wheel.linkage is None:
        return np.zeros_like(travel)
    angle: Matrix = getattr(wheel.linkage, f"{name}_gain") * travel
    if table := getattr(wheel.linkage, f"{name}_table"):
        angle = angle + np.interp(travel, *np.transpose(table))
    return -angle if wheel.side == "left" else angle


def _force_shares(vehicle: Vehicle) -> tuple[Matrix, Matrix]:
    """Each wheel's share of the braking force, and of the driving force."""
    braking = np.array([wheel.brake_torque / wheel.radius for wheel in vehicle.wheels])
    driving = np.sum([np.multiply(m.shares, m.max_torque) for m in vehicle.motors], axis=0)
    return braking / braking.sum(), driving / driving.sum()


def patch_paths(vehicle: Vehicle) -> Matrix:
    """For each wheel, the m that its patch moves in a m of bump.

    A row has: forwards while the brake holds the wheel, forwards while the drive shaft does, and
    to the left.

    Raises:
        InputError: A key asks for a path that there cannot be.
    """
    wheels, paths = vehicle.wheels, np.zeros((len(vehicle.wheels), 3))
    moved, (braking, driving) = load_shares(wheels, vehicle.height)[:, 1], _force_shares(vehicle)
    for i, wheel in enumerate(wheels):
        if not (wheel.linkage and wheel.suspension):
            continue
        partner = wheel.suspension.partner
        aside = wheel.y if partner == i else (wheel.y - wheels[partner].y) / 2
        terms = (
            ("anti_dive", -moved[i], braking[i], "has no brake"),
            ("anti_squat", -moved[i], driving[i], "is not driven"),
            ("roll_centre", 1.0, aside, "is on the centre line"),
        )
        for column, (key, scale, divisor, reason) in enumerate(terms):
            if not (value := getattr(wheel.linkage, key)):
                continue
            if not divisor:
                raise InputError(f"vehicle: {key} has no meaning for {wheel.name}, which {reason}.")
            paths[i, column] = slope = value * scale / divisor
            if abs(slope) > _STEEPEST:
                raise InputError(
                    f"vehicle: this {key} would need the links of {wheel.name} to be steeper than "
                    f"50 degrees. Give {abs(value * _STEEPEST / slope):.2g} at most."
                )
    return paths


class Stance(NamedTuple):
    """A vehicle under steady forces. Each has a row for each wheel and a column for each moment."""

    loads: Matrix  # N
    toe: Matrix  # rad to the left, on top of that at rest
    camber: Matrix  # rad against the road


def stance(vehicle: Vehicle, forces: Matrix) -> Stance:
    """How a vehicle with linkages stands under ``statics.road_forces``.

    Axles share the side force as they share the weight, and an axle's wheels as they are loaded.
    """
    wheels, paths = vehicle.wheels, patch_paths(vehicle)
    resting, struts = np.array([[wheel.load] for wheel in wheels]), strut_compliance(wheels)
    partners = [w.suspension.partner if w.suspension else i for i, w in enumerate(wheels)]
    axles = (resting + resting[partners]) / resting.sum()
    braking, driving = (shares[:, None] for shares in _force_shares(vehicle))
    along = forces[1] * np.where(forces[1] < 0, braking * paths[:, :1], driving * paths[:, 1:2])
    places, giving = np.array([(1.0, *wheel.foot) for wheel in wheels]), wheel_compliance(wheels)
    balanced = np.eye(len(wheels)) - product(load_shares(wheels, -1.0), places.T)
    touching = np.array([not wheel.clearance for wheel in wheels])
    stiffness = solved(giving, np.eye(len(wheels))) * touching[:, None]
    passing = -product(product(balanced, stiffness), struts)
    loads = quasi_static_loads(vehicle, forces)
    for _ in range(2):  # the side forces follow the loads
        side = forces[2] * axles * loads / np.maximum(loads + loads[partners], 1e-9)
        lift = along + paths[:, 2:] * side
        loads = quasi_static_loads(vehicle, forces, product(passing, lift))
    travel = product(struts, loads - resting + lift)
    sunk = product(giving, loads - resting) + product(struts, lift)
    roll = -product(pseudo_inverse(places[touching])[2], sunk[touching])
    toe, camber = (
        np.array(
            [travel_angle(wheel, name, own) for wheel, own in zip(wheels, travel, strict=True)]
        )
        for name in ("toe", "camber")
    )
    return Stance(loads, toe, camber + roll + [[wheel.camber] for wheel in wheels])
