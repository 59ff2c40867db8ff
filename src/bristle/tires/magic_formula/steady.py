"""The steady state in combined slip: the appendix of Pacejka and Besselink (1997).

Checked against MFeval for MF 5.2, 6.1 and 6.2. There is no turn slip.
"""

import math

from bristle.compiled import anywhere, clear, everywhere, kernel, maths, negated, unset_like, where
from bristle.compiled.maths import clamp, squared
from bristle.tires.interface import Contact, TireInput
from bristle.tires.magic_formula.curves import (
    MF6,
    Curve,
    Curves,
    MagicParams,
    carries_load,
    cos_atan,
    fill_curves,
    force,
    lateral_curve,
    magic_angle,
    slip_of,
)
from bristle.tires.magic_formula.moments import (
    arm_of_fx,
    heading_cosine,
    overturning_moment,
    residual_torque,
    rolling_moment,
    trail,
)

_LARGEST_WEIGHT = 2.0


@kernel
def _weight(slip: float, shift: float, b: float, c: float, e: float) -> float:
    """Eq. 12. It stops at zero, past which the force would push with the slip."""
    if everywhere(slip == 0.0):
        return 1.0
    weight = maths.cos(clamp(magic_angle(b * (slip + shift), c, e), -math.pi, math.pi))
    if anywhere(shift != 0.0):
        weight /= max(maths.cos(magic_angle(b * shift, c, e)), 1e-9)
    return where(slip == 0.0, 1.0, clamp(weight, 0.0, _LARGEST_WEIGHT))


@kernel
def _on_ellipse(own: float, other: float) -> float:
    return where(abs(other) > 1e-150, abs(own) / math.sqrt(own * own + other * other), 1.0)


@kernel
def _by_ellipse(
    at: Curves, kappa: float, alpha: float, fx: float, fy: float
) -> tuple[float, float]:
    """The weights of Adams's FE_METHOD: each force yields along the direction of the slip."""
    along = kappa + at.x.sh + at.x.sv / at.x.k
    across = alpha + at.y.sh + at.y.sv / at.y.k
    across *= cos_atan(across)
    weight_x = _on_ellipse(along * at.y.d, across * (fx - at.x.sv))
    return weight_x, _on_ellipse(across * at.x.d, along * (fy - at.y.sv))


@kernel
def _by_functions(
    tire: MagicParams, at: Curves, kappa: float, alpha: float
) -> tuple[float, float, float]:
    """The weighting functions, and the part of Fy that kappa induces."""
    x, y, scale, dfz = tire.longitudinal, tire.lateral, tire.scaling, at.dfz
    b = (x.rbx1 + x.rbx3 * squared(at.gamma)) * cos_atan(x.rbx2 * kappa) * scale.lxal  # eq. 72
    weight_x = _weight(alpha, x.rhx1, b, x.rcx1, x.rex1 + x.rex2 * dfz)
    b = (y.rby1 + y.rby4 * squared(at.gamma)) * cos_atan(y.rby2 * (alpha - y.rby3))  # eq. 77
    b *= scale.lyka
    weight_y = _weight(kappa, y.rhy1 + y.rhy2 * dfz, b, y.rcy1, y.rey1 + y.rey2 * dfz)
    induced = at.y.d * (y.rvy1 + y.rvy2 * dfz + y.rvy3 * at.gamma) * scale.lvyka * at.fade
    if not anywhere(induced != 0.0):
        return weight_x, weight_y, 0.0
    shape = cos_atan(y.rvy4 * alpha) * maths.sin(y.rvy5 * maths.atan(y.rvy6 * kappa))  # eqs. 81, 82
    return weight_x, weight_y, where(induced != 0.0, induced * shape, 0.0)


@kernel
def combine(
    tire: MagicParams, at: Curves, kappa: float, alpha: float
) -> tuple[float, float, float, float]:
    """Fx and Fy per unit load, the weight in Fy, and the part of Fy that kappa induces."""
    fx, fy, ellipse = force(at.x, kappa), force(at.y, alpha), tire.ellipse
    weight_x, weight_y, induced = 1.0, 1.0, 0.0
    if not everywhere(ellipse):
        weight_x, weight_y, induced = _by_functions(tire, at, kappa, alpha)
    if anywhere(ellipse):
        along, across = _by_ellipse(at, kappa, alpha, fx, fy)
        weight_x, weight_y = where(ellipse, along, weight_x), where(ellipse, across, weight_y)
        induced = where(ellipse, 0.0, induced)
    return weight_x * fx, weight_y * fy + induced, weight_y, induced


@kernel
def steady(tire: MagicParams, wheel: TireInput, contact: Contact) -> None:
    """The contact that a constant input leads to, in ISO axes."""
    if anywhere(carries_load(wheel)):
        _loaded(tire, wheel, contact)
    if not everywhere(carries_load(wheel)):
        clear(contact, negated(carries_load(wheel)))
    contact.fz = max(wheel.fz, 0.0)


@kernel
def _loaded(tire: MagicParams, wheel: TireInput, contact: Contact) -> None:
    at = unset_like(Curves, wheel)
    fill_curves(tire, wheel, at)
    kappa, alpha = slip_of(wheel.roll_speed - wheel.vx, wheel.vx), slip_of(wheel.vy, wheel.vx)
    fx, fy, weight_y, induced = combine(tire, at, kappa, alpha)
    trailing = fy - induced  # eq. 88
    cambered = (tire.form == MF6) & (at.gamma != 0.0)
    if anywhere(cambered):  # where the camber force has no trail
        upright = unset_like(Curve, wheel)
        lateral_curve(tire, at, 0.0, upright)
        trailing = where(cambered, weight_y * force(upright, alpha), trailing)
    mz = residual_torque(tire, at, kappa, alpha) - trail(tire, at, kappa, alpha) * trailing
    cosine = heading_cosine(wheel.vx, wheel.vy)
    mz = mz * cosine + arm_of_fx(tire, at, fy) * fx  # eq. 86

    fz = wheel.fz
    gripping = where(wheel.friction > 0.0, fz, 0.0)
    contact.fx, contact.fy = fx * gripping, fy * gripping * tire.y_sign
    contact.mx = overturning_moment(tire, at, fy) * fz
    contact.my = rolling_moment(tire, at, fx, wheel.vx, wheel.roll_speed) * fz
    contact.mz = mz * gripping * tire.y_sign

    # A brush tire with these slopes and peaks slides wholly at three times peak over slope.
    x, y = at.x, at.y
    demand = squared(x.b * x.c * (kappa + x.sh)) + squared(y.b * y.c * (alpha + y.sh))
    contact.sliding = min(math.sqrt(demand) / 3.0, 1.0)
    used = squared(fx / max(abs(x.d), 1e-30)) + squared(fy / max(abs(y.d), 1e-30))
    contact.grip = min(math.sqrt(used), 1.0)
