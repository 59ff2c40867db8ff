"""Which pure slips stand for a combined slip, and what the curves give there.

A pure slip is kept as velocities, so a locked, spinning or reversing wheel is no special case.
"""

import math
from typing import Literal, get_args

from bristle.compiled import Struct, kernel, maths
from bristle.tires.curves import ScaleTable, SteadyModel, evaluate
from bristle.tires.interface import Contact, TireInput

Invariant = Literal["deformation", "region", "velocity", "velocity_component"]
INVARIANTS = get_args(Invariant)
DEFORMATION, REGION, VELOCITY, VELOCITY_COMPONENT = range(4)

_LEAST_SLIP = 1e-7  # curves are read no nearer to zero, where levels are 0/0


class CombinedParams(Struct):
    """Pure-slip curves, and the choices of ``CombinedSlip``."""

    curves: SteadyModel
    table: ScaleTable
    method: int
    adhesion_slip: int
    sliding_slip: int
    sliding_rule: int
    friction_ratio_x: float
    friction_ratio_y: float
    level_per_peak_x: float  # a brush's sliding level over its peak force
    level_per_peak_y: float
    limit_slip_x: float  # 0 for automatic
    limit_slip_y: float
    reference_speed: float  # m/s; 0 for the wheel's own
    bakker_q1: float
    carcass_compensation: bool
    driving_from_braking: bool
    deflection_torque: bool


class Situation(Struct):
    """What all the readings for one combined slip share."""

    heading: float  # 1 forwards, -1 backwards
    speed: float  # m/s, of the wheel centre
    slip_speed: float  # m/s
    absorbing_speed: float  # m/s, psi times the rolling speed
    limit_x: float
    limit_y: float
    offset: Contact  # of the curves at zero slip
    reading: Contact  # of the curves at the last pure slip


@kernel
def sign(value: float) -> float:
    """The sign, taking zero as positive."""
    return 1.0 if value >= 0.0 else -1.0


@kernel
def read_x(
    params: CombinedParams, wheel: TireInput, at: Situation, invariant: int, sliding: bool
) -> tuple[float, float]:
    """The size of the pure longitudinal force, less its offset, and that pure slip's psi."""
    side = sign(wheel.vx - wheel.roll_speed)
    slip = abs(wheel.vx - wheel.roll_speed)
    if invariant == REGION:  # eq. 77a
        slip = at.limit_x * at.absorbing_speed
    elif invariant == VELOCITY:  # eq. 155a
        slip = at.slip_speed
    if invariant in (DEFORMATION, REGION):
        roll = wheel.roll_speed
        vx = roll + side * max(slip, _LEAST_SLIP * max(abs(roll), at.slip_speed))
    else:
        speed = params.reference_speed if params.reference_speed > 0.0 else at.speed
        if params.reference_speed > 0.0 and side == at.heading:
            slip = min(slip, speed)  # the curve ends at a locked wheel
        vx = at.heading * speed
        roll = vx - side * max(slip, _LEAST_SLIP * max(speed, at.slip_speed))
    slip = abs(vx - roll)
    psi = slip / max(slip, at.limit_x * abs(roll))
    if params.driving_from_braking and side != at.heading:
        if sliding:  # eq. 109: the same slip velocity
            vx = at.heading * max(abs(vx), slip)
            roll = vx - at.heading * slip
        else:  # eq. 108: the same deformation
            vx = roll + at.heading * slip
    evaluate(params.curves, wheel, vx, 0.0, roll, at.reading)
    return abs(at.reading.fx - at.offset.fx), psi


@kernel
def read_y(
    params: CombinedParams, wheel: TireInput, at: Situation, invariant: int
) -> tuple[float, float]:
    """The size of the pure lateral force, less its offset, and that pure slip's psi."""
    slip, roll = abs(wheel.vy), abs(wheel.roll_speed)
    speed = max(at.speed, at.slip_speed)
    if invariant == REGION:  # eq. 77b
        slip = at.limit_y * at.absorbing_speed
    elif invariant == VELOCITY:  # eq. 155b
        slip = at.slip_speed
    if invariant in (VELOCITY, VELOCITY_COMPONENT):
        speed = params.reference_speed if params.reference_speed > 0.0 else speed
        slip = min(slip / speed, 1.0)
        roll = math.sqrt((1.0 - slip) * (1.0 + slip))
    slip = max(slip, _LEAST_SLIP * roll, 1e-300)
    size = maths.hypot(slip, roll)
    vx, vy = at.heading * speed * (roll / size), sign(wheel.vy) * speed * (slip / size)
    evaluate(params.curves, wheel, vx, vy, vx, at.reading)
    return abs(at.reading.fy - at.offset.fy), slip / max(slip, at.limit_y * roll)
