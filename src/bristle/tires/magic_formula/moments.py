"""The three moments, per unit load and in the axes of the coefficients.

Forces are per unit load too. Equation numbers are those of Pacejka and Besselink (1997).
"""

import math

from bristle.compiled import anywhere, kernel, maths, where
from bristle.compiled.maths import clamp, squared
from bristle.tires.magic_formula.curves import (
    DELFT97,
    LOWEST_SPEED,
    Curves,
    MagicParams,
    cos_atan,
    magic_angle,
)

LEAST_ROLLING_FADE = 0.1  # m/s; a steeper change of sign would chatter in an explicit step
_HIGHEST_SPEED_RATIO = 20.0


@kernel
def heading_cosine(vx: float, vy: float) -> float:
    """The cosine of the slip angle, negative in reverse (eqs. 34, 35)."""
    return vx / max(maths.hypot(vx, vy), LOWEST_SPEED)


@kernel
def _equivalent_slip(tire: MagicParams, alpha: float, kappa: float) -> float:
    """The size of eqs. 91 and 92, with kappa already scaled by the ratio of the stiffnesses."""
    size, by_angles = abs(alpha), (kappa != 0.0) & (abs(alpha) < 0.5 * math.pi)
    if anywhere(by_angles):  # atan(sqrt(tan(alpha)^2 + kappa^2)), which meets |alpha| at its ends
        sin, cos = maths.sin_cos(alpha)
        size = where(by_angles, maths.atan2(math.sqrt(sin * sin + squared(kappa * cos)), cos), size)
    if anywhere(tire.form == DELFT97):
        size = where(tire.form == DELFT97, math.sqrt(alpha * alpha + kappa * kappa), size)
    return size


@kernel
def trail(tire: MagicParams, at: Curves, kappa: float, alpha: float) -> float:
    """The pneumatic trail in m, before the factor c_alpha (eqs. 64 to 68, 87, 91)."""
    q, scale, dfz = tire.aligning, tire.scaling, at.dfz
    camber, gamma = at.camber * scale.lgaz, at.gamma * scale.lgaz
    alpha_t = alpha + (q.qhz1 + q.qhz2 * dfz + (q.qhz3 + q.qhz4 * dfz) * gamma) * at.fade
    b = (q.qbz1 + (q.qbz2 + q.qbz3 * dfz) * dfz) * (1.0 + q.qbz4 * camber + q.qbz5 * abs(camber))
    b *= scale.lky / at.friction_y
    d = (q.qdz1 + q.qdz2 * dfz) * (1.0 + (q.qdz3 + q.qdz4 * camber) * camber)
    d *= (1.0 - q.ppz1 * at.dpi) * at.load * tire.radius / tire.nominal_load * scale.ltr
    e = q.qez1 + (q.qez2 + q.qez3 * dfz) * dfz
    skew = (q.qez4 + q.qez5 * gamma) * where(tire.form == DELFT97, 1.0, 2.0 / math.pi)
    if anywhere(skew != 0.0):
        e *= 1.0 + skew * maths.atan(b * q.qcz1 * alpha_t)
    slip = _equivalent_slip(tire, alpha_t, kappa * at.x.k / at.y.k)
    return d * maths.cos(magic_angle(b * slip, q.qcz1, e))


@kernel
def residual_torque(tire: MagicParams, at: Curves, kappa: float, alpha: float) -> float:
    """Before the factor c_alpha (eqs. 61, 62, 69, 70, 89, 92)."""
    q, scale, dfz = tire.aligning, tire.scaling, at.dfz
    gamma = at.gamma * scale.lgaz
    by_camber = (q.qdz8 + q.qdz9 * dfz) * (1.0 + q.ppz2 * at.dpi)
    by_camber += (q.qdz10 + q.qdz11 * dfz) * abs(gamma)
    by_camber *= gamma * where(tire.form == DELFT97, scale.lres, scale.lkzc)
    d = ((q.qdz6 + q.qdz7 * dfz) * scale.lres + by_camber) * tire.radius * at.friction_y
    if not anywhere(d != 0.0):
        return 0.0
    b = q.qbz9 * scale.lky / at.friction_y + q.qbz10 * at.y.b * at.y.c
    slip = _equivalent_slip(tire, alpha + at.y.sh + at.y.sv / at.y.k, kappa * at.x.k / at.y.k)
    return where(d != 0.0, d * at.fade * cos_atan(b * slip), 0.0)


@kernel
def arm_of_fx(tire: MagicParams, at: Curves, fy: float) -> float:
    """In m (eq. 90)."""
    q = tire.aligning
    arm = q.ssz1 + q.ssz2 * fy * at.load / tire.nominal_load
    return (arm + (q.ssz3 + q.ssz4 * at.dfz) * at.camber) * tire.radius * tire.scaling.ls


@kernel
def overturning_moment(tire: MagicParams, at: Curves, fy: float) -> float:
    """Eq. 84 is the terms of QSX2 and QSX3."""
    q, camber = tire.overturning, at.camber
    load = at.load / tire.nominal_load
    side = fy * load
    arm = q.qsx1 * tire.scaling.lvmx + q.qsx3 * side + fy * (q.qsx13 + q.qsx14 * abs(camber))
    arm -= camber * (q.qsx2 * (1.0 + q.ppmx1 * at.dpi) + q.qsx12 * abs(camber))
    if anywhere(q.qsx4 != 0.0):
        size = q.qsx4 * maths.cos(q.qsx5 * maths.atan(squared(q.qsx6 * load)))
        size *= maths.sin(q.qsx7 * camber + q.qsx8 * maths.atan(q.qsx9 * side))
        arm = where(q.qsx4 != 0.0, arm + size, arm)
    if anywhere(q.qsx10 != 0.0):
        arm = where(q.qsx10 != 0.0, arm + q.qsx10 * maths.atan(q.qsx11 * load) * camber, arm)
    return arm * tire.radius * tire.scaling.lmx


@kernel
def rolling_moment(tire: MagicParams, at: Curves, fx: float, vx: float, roll_speed: float) -> float:
    """In ISO axes. It opposes the spin and passes smoothly through zero with it (eq. 85)."""
    q = tire.rolling
    load = at.load / tire.nominal_load
    speed = min(abs(vx) / tire.nominal_speed, _HIGHEST_SPEED_RATIO)
    drive = where(roll_speed >= 0.0, fx, -fx)
    resistance = q.qsy1 + q.qsy2 * drive * load + q.qsy3 * speed + q.qsy4 * squared(squared(speed))
    resistance += (q.qsy5 + q.qsy6 * load) * squared(at.camber)
    if anywhere(q.qsy7 != 1.0):
        resistance *= maths.power(load, q.qsy7 - 1.0)
    if anywhere(at.dpi != 0.0):
        resistance *= maths.power(1.0 + at.dpi, q.qsy8)
    direction = clamp(roll_speed / max(tire.low_speed, LEAST_ROLLING_FADE), -1.0, 1.0)
    if anywhere(abs(direction) < 1.0):
        direction = where(abs(direction) < 1.0, maths.sin(0.5 * math.pi * direction), direction)
    if anywhere(tire.form == DELFT97):
        direction = where(tire.form == DELFT97, 2.0 / math.pi * maths.atan(roll_speed), direction)
    return -max(resistance * tire.scaling.lmy, 0.0) * tire.radius * direction
