"""The accelerations of the body and the spinning wheels, with brakes that stick.

The unknowns are five of the body's (along x and y; about x, y and z) and one for each shaft. Given
the torques of the links between them (see ``differentials``), shafts couple only through the body.
So they are eliminated, and a 5 by 5 system is left.

A brake, rolling resistance or a speed loop is a clutch: it takes a shaft to its target speed if
the torque for that is within its capacity, and otherwise gives that capacity.
"""

import math
from typing import Annotated

from bristle.compiled import (
    Address,
    Array,
    Struct,
    add_four,
    anywhere,
    call,
    copy,
    in_lane,
    kernel,
    lane_count,
    unset_like,
    where,
)
from bristle.compiled.vectors import Vector
from bristle.vehicle import MAX_WHEELS
from bristle.vehicle.model import VehicleModel
from bristle.vehicle.state import Actuation, VehicleState

Five = tuple[float, float, float, float, float]
Row = Annotated[Array[float], 5]
SPARE_SHAFT = 2 * MAX_WHEELS  # takes what a ball caster would add to its shaft, and is never read
MAX_PASSES = 6  # one is usual, and two when a clutch takes hold or lets go


class BodySystem(Struct):
    """``mass * acceleration = force``. Only the lower triangle of the mass is kept."""

    mass: Annotated[Array[Row], 5]
    force: Row


class Shaft(Struct):
    """``inertia * acceleration + coupling . body acceleration = torque + clutch``."""

    inertia: float
    coupling: Row
    torque: float
    capacity: float  # N m of the clutch
    wanted: float  # rad/s^2 that would reach the clutch's target in this step
    held: float  # 1 or 0
    clutch: float  # N m
    net_torque: float  # N m with the clutch's, less what the body's acceleration takes
    friction: float  # N m of the capacity that are brakes and rolling resistance
    loops: float  # N m of it that are speed loops
    loop_count: float
    target: float  # rad/s


class Driveline(Struct):
    """The shafts, as far as the vehicle has them, and what passes to and from their links."""

    shafts: Annotated[Array[Shaft], SPARE_SHAFT + 1]  # a swivel caster has two
    body: Row  # the accelerations under which the links are settled
    links_changed: bool


@kernel
def five(row: Row) -> Five:
    """Load a row."""
    return row[0], row[1], row[2], row[3], row[4]


@kernel
def accumulate(row: Row, values: Five, factor: float) -> None:
    """Add a multiple of five values to a row."""
    add_four(row, (values[0], values[1], values[2], values[3]), factor)
    row[4] += values[4] * factor


@kernel
def add_mass(body: BodySystem, direction: Five, mass: float) -> None:
    """Add a mass that moves at ``direction . body velocities``."""
    first = direction[0], direction[1], direction[2], direction[3]
    for i in range(4):
        row, factor = body.mass[i], direction[i] * mass
        if lane_count(body) == 1:  # a whole row is one operation; nothing is kept past the diagonal
            add_four(row, first, factor)
        for j in range(i + 1 if lane_count(body) > 1 else 0):
            row[j] += first[j] * factor
    accumulate(body.mass[4], direction, direction[4] * mass)


@kernel
def add_wheel(body: BodySystem, hub: Vector, mass: float, axle: Vector, inertia: float) -> None:
    """Add a wheel's mass, which follows the body along x and y, and its disc's inertia."""
    (x, y, z), rows = hub, body.mass
    rows[0][0] += mass
    rows[1][1] += mass
    rows[2][1] -= mass * z
    rows[3][0] += mass * z
    rows[4][0] -= mass * y
    rows[4][1] += mass * x
    rows[2][2] += mass * z * z + inertia * axle[0] * axle[0]
    rows[3][2] += inertia * axle[1] * axle[0]
    rows[3][3] += mass * z * z + inertia * axle[1] * axle[1]
    rows[4][2] += inertia * axle[2] * axle[0] - mass * x * z
    rows[4][3] += inertia * axle[2] * axle[1] - mass * y * z
    rows[4][4] += mass * (x * x + y * y) + inertia * axle[2] * axle[2]


@kernel
def _eliminate(body: BodySystem, k: int) -> None:
    """One pivot of an LDL factorisation. The factors go in the upper triangle."""
    mass, force = body.mass, body.force
    inverse = 1.0 / mass[k][k]
    for i in range(5):
        if i > k:
            factor = mass[k][i] = mass[i][k] * inverse
            force[i] -= factor * force[k]
            for j in range(5):
                if k < j <= i:
                    mass[i][j] -= factor * mass[j][k]
    force[k] *= inverse


@kernel
def _accelerations(body: BodySystem) -> Five:
    """Solve the system, which is used up. Written out, so that it stays in registers."""
    _eliminate(body, 0)
    _eliminate(body, 1)
    _eliminate(body, 2)
    _eliminate(body, 3)
    _eliminate(body, 4)
    upper, force = body.mass, body.force
    e = force[4]
    d = force[3] - upper[3][4] * e
    c = force[2] - upper[2][4] * e - upper[2][3] * d
    b = force[1] - upper[1][4] * e - upper[1][3] * d - upper[1][2] * c
    a = force[0] - upper[0][4] * e - upper[0][3] * d - upper[0][2] * c - upper[0][1] * b
    return a, b, c, d, e


@kernel
def _engage(shaft: Shaft, body: Five) -> bool:
    """Settle one shaft for given body accelerations. True if its clutch changed its mind."""
    torque = shaft.torque
    for i in range(5):
        torque -= shaft.coupling[i] * body[i]
    needed = shaft.inertia * shaft.wanted - torque
    held = abs(needed) < shaft.capacity
    clutch = where(held, needed, math.copysign(shaft.capacity, needed))
    changed = (held ^ (shaft.held > 0.0)) | (where(held, 0.0, clutch - shaft.clutch) != 0.0)
    shaft.held, shaft.clutch = where(held, 1.0, 0.0), clutch
    shaft.net_torque = torque + clutch
    return anywhere(changed)


@kernel
def free_acceleration(shaft: Shaft) -> float:
    """A solved shaft's rad/s^2, where its clutch does not hold it."""
    return shaft.net_torque / shaft.inertia


@kernel
def _settle_links(
    settle: Address,
    model: VehicleModel,
    state: VehicleState,
    act: Actuation,
    driveline: Driveline,
    body: Five,
) -> bool:
    """Have ``differentials.settle_links`` work on each lane. True if a torque changed."""
    for i in range(5):
        driveline.body[i] = body[i]
    for i in range(lane_count(model)):
        call(settle, (in_lane(model, i), in_lane(state, i), in_lane(act, i), in_lane(driveline, i)))
    return anywhere(driveline.links_changed)


@kernel
def solve(
    model: VehicleModel,
    state: VehicleState,
    act: Actuation,
    settle: Address,
    body: BodySystem,
    driveline: Driveline,
) -> Five:
    """The body's accelerations. Each shaft is left with its own and with its clutch torque.

    ``settle`` is 0 where no link can carry a torque in this step.
    """
    last, turning = state.acceleration, state.angular_acceleration
    answer = (last.x, last.y, turning.x, turning.y, turning.z)
    for attempt in range(MAX_PASSES + 1):
        changed = attempt == 0
        if settle != 0:
            changed |= _settle_links(settle, model, state, act, driveline, answer)
        for i in range(len(model.shafts)):
            changed |= _engage(driveline.shafts[i], answer)
        if not changed or attempt == MAX_PASSES:
            break
        reduced = unset_like(BodySystem, body)
        copy(reduced, body)
        for i in range(len(model.shafts)):
            shaft = driveline.shafts[i]
            coupling, held = five(shaft.coupling), shaft.held > 0.0
            inverse = where(held, 0.0, -1.0 / shaft.inertia)
            add_mass(reduced, coupling, inverse)
            known = where(held, -shaft.wanted, (shaft.torque + shaft.clutch) * inverse)
            accumulate(reduced.force, coupling, known)
        answer = _accelerations(reduced)
    return answer
