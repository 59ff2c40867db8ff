"""Combined-slip forces as a scaling of pure-slip ones.

Each of the paper's eqs. 74 to 93 is a pure-slip force times the brush's combined force over
the brush's pure one. Dividing first gives a friction level for each region and axis, and the
brush's own equations do the rest. That one form holds all sixteen variants.

Beyond the paper: what the curves give at zero slip (ply steer, conicity, camber thrust) is taken
out first. It is put back in full in pure slip, and fades as the patch slides the other way.
"""

import math
from typing import Literal, get_args

from bristle.compiled import kernel, maths, scratch
from bristle.tires.brush.combined import (
    Shear,
    adhesion_force,
    adhesion_moment,
    aim_sliding,
    deflection_moment,
    divide_patch,
    forces,
    sliding_load,
)
from bristle.tires.curves import NEGLIGIBLE, Scales, evaluate, scales_at
from bristle.tires.interface import Contact, TireInput
from bristle.tires.numerics import flushed
from bristle.tires.plane import unit
from bristle.tires.semi_empirical.pure_slips import (
    REGION,
    VELOCITY,
    CombinedParams,
    Situation,
    read_x,
    read_y,
    sign,
)

Method = Literal["brush", "combinator", "bakker"]
METHODS = get_args(Method)
BRUSH, COMBINATOR, BAKKER = range(3)


@kernel
def limit_slips(params: CombinedParams, scales: Scales, friction: float) -> tuple[float, float]:
    """The pure slips at which the whole patch slides (eqs. 94 and 100 to 105)."""
    c_x, c_y = scales.stiffness_x, scales.stiffness_y
    level_x = scales.peak_x * params.level_per_peak_x
    level_y = scales.peak_y * params.level_per_peak_y
    x = 3.0 * params.friction_ratio_x * level_x / c_x
    y = 3.0 * params.friction_ratio_y * level_y / c_y
    if params.carcass_compensation and c_y < c_x:  # else eq. 103 finds no carcass
        y = level_y * ((3.0 * params.friction_ratio_y - 1.0) / c_x + 1.0 / c_y)
    return (
        params.limit_slip_x * friction if params.limit_slip_x > 0.0 else x,
        params.limit_slip_y * friction if params.limit_slip_y > 0.0 else y,
    )


@kernel
def _level(reading: tuple[float, float], friction_ratio: float) -> float:
    """The sliding level of the brush that has this force at this psi (eqs. 70 and 71)."""
    force, psi = reading
    return force / (friction_ratio * adhesion_force(psi) + sliding_load(psi))


@kernel
def _scaled_brush(
    params: CombinedParams, wheel: TireInput, at: Situation, shear: Shear
) -> tuple[float, float]:
    rho_x, rho_y = params.friction_ratio_x, params.friction_ratio_y
    for sliding in (True, False):  # a loop, so that the readings are compiled once
        invariant = params.sliding_slip if sliding else params.adhesion_slip
        if sliding or shear.psi < 1.0:
            level_x = _level(read_x(params, wheel, at, invariant, sliding), rho_x)
            level_y = _level(read_y(params, wheel, at, invariant), rho_y)
            if sliding:
                shear.sliding_x, shear.sliding_y = level_x, level_y
            else:
                shear.static_x, shear.static_y = rho_x * level_x, rho_y * level_y
    aim_sliding(shear, wheel, params.sliding_rule)
    return forces(shear)


@kernel
def _older_rule(
    params: CombinedParams, wheel: TireInput, at: Situation, shear: Shear
) -> tuple[float, float]:
    """COMBINATOR (eq. 110) or Bakker's rule (eqs. 111 to 113)."""
    invariant = VELOCITY if params.method == COMBINATOR else REGION
    pure_x, _ = read_x(params, wheel, at, invariant, params.method == COMBINATOR)
    pure_y, _ = read_y(params, wheel, at, invariant)
    cos, sin, _ = unit(wheel.vx - wheel.roll_speed, wheel.vy)
    if params.method == COMBINATOR:
        pure_x = pure_y = pure_x * cos * cos + pure_y * sin * sin
    else:
        psi = at.absorbing_speed / max(abs(wheel.roll_speed), 1e-9 * at.absorbing_speed, 1e-300)
        turned = 2.0 / math.pi * maths.atan(params.bakker_q1 * psi * psi)
        angle = (1.0 - turned) * maths.atan2(abs(shear.sin), abs(shear.cos))
        angle += turned * maths.atan2(abs(sin), abs(cos))
        cos, sin = sign(cos) * maths.cos(angle), sign(sin) * maths.sin(angle)
        gap = shear.psi * (pure_x - pure_y)
        pure_x, pure_y = pure_x - gap * shear.sin**2, pure_y + gap * shear.cos**2
    shear.slide_cos, shear.slide_sin = cos, sin
    return -pure_x * cos, -pure_y * sin


@kernel
def steady(params: CombinedParams, wheel: TireInput, contact: Contact) -> None:
    """Combined-slip forces and moments. In pure slip they are the curves' own."""
    contact.fz = max(wheel.fz, 0.0)
    if wheel.fz < NEGLIGIBLE or wheel.friction < NEGLIGIBLE:
        return
    scales, at, shear = scratch(Scales), scratch(Situation), scratch(Shear)
    scales_at(params.table, wheel, scales)
    at.limit_x, at.limit_y = limit_slips(params, scales, wheel.friction)
    at.heading = sign(wheel.vx if wheel.vx != 0.0 else wheel.roll_speed)
    at.speed = maths.hypot(wheel.vx, wheel.vy)
    at.slip_speed = maths.hypot(wheel.vx - wheel.roll_speed, wheel.vy)
    at.absorbing_speed = divide_patch(shear, wheel, at.limit_x, at.limit_y)
    contact.sliding = psi = shear.psi

    offset = at.offset
    free_rolling = at.heading * max(at.speed, abs(wheel.roll_speed))
    evaluate(params.curves, wheel, free_rolling, 0.0, free_rolling, offset)
    contact.fx, contact.fy, contact.mx, contact.mz = offset.fx, offset.fy, offset.mx, offset.mz
    evaluate(params.curves, wheel, wheel.vx, 0.0, wheel.roll_speed, at.reading)
    contact.my = at.reading.my
    if psi == 0.0 or flushed(at.slip_speed) == 0.0:
        return

    if params.method == BRUSH:
        fx, fy = _scaled_brush(params, wheel, at, shear)
    else:
        fx, fy = _older_rule(params, wheel, at, shear)
    kept_x = 1.0 - sliding_load(psi) * shear.slide_sin**2
    kept_y = 1.0 - sliding_load(psi) * shear.slide_cos**2
    contact.fx, contact.fy = fx + kept_x * offset.fx, fy + kept_y * offset.fy

    reading = read_y(params, wheel, at, REGION)
    lateral = abs(shear.slide_sin)
    contact.mx += lateral * (at.reading.mx - offset.mx)
    contact.mz = kept_y * offset.mz + lateral * (at.reading.mz - offset.mz)  # eq. 86
    if params.method == BRUSH:
        static = params.friction_ratio_y * _level(reading, params.friction_ratio_y)
        stuck = at.heading * adhesion_moment(psi, scales.half_length) * static
        contact.mz += stuck * (shear.sin - shear.slide_sin)
        if params.deflection_torque:
            c_x, c_y = scales.stiffness_x, scales.stiffness_y
            contact.mz += deflection_moment(shear, scales.half_length, c_x, c_y)
