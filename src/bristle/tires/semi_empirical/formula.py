"""Pure-slip curves from the four-coefficient Magic Formula (Gafvert 2003, eq. 12)."""

from bristle.compiled import Struct, kernel, maths
from bristle.tires.interface import Contact, TireInput


class Curve(Struct):
    """One curve at the nominal load."""

    stiffness: float  # B C D
    peak: float  # D
    shape: float  # C
    curvature: float  # E


class FormulaParams(Struct):
    """Fx over slip ratio, and Fy and Mz over slip angle."""

    x: Curve
    y: Curve
    z: Curve
    nominal_load: float  # N
    length_exponent: float
    load_sensitivity: float


@kernel
def _curve(curve: Curve, slip: float, stiffer: float, higher: float) -> float:
    """The curve with its stiffness and its peak scaled."""
    if curve.peak == 0.0:
        return 0.0
    x = curve.stiffness / (curve.shape * curve.peak) * (stiffer / higher) * slip
    angle = curve.shape * maths.atan(x - curve.curvature * (x - maths.atan(x)))
    return curve.peak * higher * maths.sin(angle)


@kernel
def steady(params: FormulaParams, wheel: TireInput, contact: Contact) -> None:
    """Each force from its own slip alone. They follow the load as those of a brush do."""
    slip = wheel.vx - wheel.roll_speed
    if slip == 0.0 and wheel.vy == 0.0:
        return
    load = wheel.fz / params.nominal_load
    growth = maths.power(load, params.length_exponent)
    stiffer = growth * growth
    higher = load / (1.0 + params.load_sensitivity * (load - 1.0)) * wheel.friction
    if slip != 0.0:
        ratio = slip / max(abs(wheel.vx), 1e-9 * abs(slip), 1e-300)
        contact.fx = -_curve(params.x, ratio, stiffer, higher)
    if wheel.vy != 0.0:
        angle = maths.atan2(wheel.vy, abs(wheel.vx))
        contact.fy = -_curve(params.y, angle, stiffer, higher)
        # The cosine turns the trail round in reverse, and takes it to zero in between.
        cosine = wheel.vx / maths.hypot(wheel.vx, wheel.vy)
        contact.mz = growth * cosine * _curve(params.z, angle, stiffer, higher)
