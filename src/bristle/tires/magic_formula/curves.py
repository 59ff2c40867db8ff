"""The pure-slip force curves at one load, camber and pressure.

Equation numbers are those of Pacejka and Besselink (1997). Terms that the paper lacks are those
of MF 5.2 and 6.1, and vanish with their coefficients.
"""

import math

from bristle.compiled import Struct, anywhere, kernel, maths, scratch, where
from bristle.compiled.maths import clamp, squared
from bristle.tires.interface import TireInput
from bristle.tires.magic_formula.coefficients import (
    Aligning,
    Lateral,
    Longitudinal,
    Overturning,
    Rolling,
    Scaling,
    Structural,
)

DELFT97, MF5, MF6 = range(3)
LOWEST_SPEED = 0.01  # m/s, eq. 31
_LEAST_LOAD = 1e-9  # N
_LEAST_FRICTION = 1e-9
_LEAST_SHARE = 0.05  # of a stiffness, however far its polynomial is extrapolated
_LARGEST_SLIP = 1e9


class MagicParams(Struct):
    """A Magic Formula tire."""

    scaling: Scaling
    longitudinal: Longitudinal
    overturning: Overturning
    lateral: Lateral
    rolling: Rolling
    aligning: Aligning
    structural: Structural
    form: float  # DELFT97, MF5 or MF6
    ellipse: bool  # combine slips by the friction ellipse, not by weighting functions
    y_sign: float  # -1 for coefficients in the paper's axes, whose y points to the right
    radius: float  # m, unloaded
    nominal_load: float  # N
    nominal_speed: float  # m/s
    low_speed: float  # m/s, below which the shifts fade out
    nominal_pressure: float  # Pa, or 0 for a tire that knows no pressure
    pressure: float  # Pa
    carcass_x: float  # N/m, or 0 where the relaxation-length coefficients give it
    carcass_y: float  # N/m, likewise
    # Beyond these the polynomials are held.
    highest_load: float  # N
    highest_camber: float  # rad
    lowest_pressure: float  # Pa
    highest_pressure: float  # Pa


class Curve(Struct):
    """The factors of eqs. 1 to 3, for a force per unit load."""

    b: float
    c: float
    d: float
    e: float
    e_change: float  # added for positive slip and taken off for negative
    k: float  # the slope b c d
    sh: float
    sv: float


class Curves(Struct):
    """All that does not depend on slip."""

    load: float  # N, as the polynomials see it
    dfz: float
    dpi: float
    camber: float  # rad
    gamma: float  # the camber or, in .tir formulae, its sine
    friction_x: float  # lambda_mu_x, with the road's friction
    friction_y: float
    fade: float  # of the shifts: 0 at rest, 1 from the low speed up
    x: Curve
    y: Curve


@kernel
def cos_atan(x: float) -> float:
    """cos(atan(x))."""
    return 1.0 / math.sqrt(1.0 + x * x)


@kernel
def magic_angle(bx: float, c: float, e: float) -> float:
    """The argument of the sine in eq. 1 and of the cosine in eq. 6, with E at most 1."""
    if anywhere(e != 0.0):
        bx = where(e != 0.0, bx - min(e, 1.0) * (bx - maths.atan(bx)), bx)
    return c * maths.atan(bx)


@kernel
def force(curve: Curve, slip: float) -> float:
    """Force per unit load (eqs. 1 to 3). A shape factor above 2 does not turn it round."""
    x = slip + curve.sh
    e = curve.e + where(x >= 0.0, curve.e_change, -curve.e_change)
    angle = magic_angle(curve.b * x, curve.c, e)
    return curve.d * maths.sin(clamp(angle, -math.pi, math.pi)) + curve.sv


@kernel
def slip_of(speed: float, vx: float) -> float:
    """A slip speed as a slip (eqs. 31 to 33)."""
    return clamp(speed / max(abs(vx), LOWEST_SPEED), -_LARGEST_SLIP, _LARGEST_SLIP)


@kernel
def _stiffness_factor(curve: Curve) -> float:
    """Eqs. 43 and 54."""
    peak = curve.c * curve.d
    return curve.k / math.copysign(max(abs(peak), 1e-30), peak)


@kernel
def longitudinal_curve(tire: MagicParams, at: Curves, curve: Curve) -> None:
    """Eqs. 37 to 45."""
    p, scale, dfz, dpi = tire.longitudinal, tire.scaling, at.dfz, at.dpi
    curve.c = p.pcx1 * scale.lcx
    curve.d = (p.pdx1 + p.pdx2 * dfz) * (1.0 + (p.ppx3 + p.ppx4 * dpi) * dpi) * at.friction_x
    curve.d *= 1.0 - p.pdx3 * squared(at.camber * scale.lgax)
    curve.e = (p.pex1 + (p.pex2 + p.pex3 * dfz) * dfz) * scale.lex
    curve.e_change = -curve.e * p.pex4
    exponent = where(tire.form == DELFT97, -p.pkx3, p.pkx3)
    curve.k = max(p.pkx1 + p.pkx2 * dfz, _LEAST_SHARE * p.pkx1)
    if anywhere(exponent != 0.0):
        curve.k *= maths.exp(exponent * dfz)
    curve.k *= max(1.0 + (p.ppx1 + p.ppx2 * dpi) * dpi, _LEAST_SHARE) * scale.lkx
    curve.b = _stiffness_factor(curve)
    curve.sh = (p.phx1 + p.phx2 * dfz) * scale.lhx * at.fade
    curve.sv = (p.pvx1 + p.pvx2 * dfz) * scale.lvx * at.friction_x * at.fade


@kernel
def lateral_curve(tire: MagicParams, at: Curves, gamma: float, curve: Curve) -> None:
    """Eqs. 47 to 56."""
    p, scale, dfz, dpi = tire.lateral, tire.scaling, at.dfz, at.dpi
    gamma *= scale.lgay
    curve.c = p.pcy1 * scale.lcy
    curve.d = (p.pdy1 + p.pdy2 * dfz) * (1.0 + (p.ppy3 + p.ppy4 * dpi) * dpi) * at.friction_y
    curve.d *= 1.0 - p.pdy3 * squared(gamma)
    e = (p.pey1 + p.pey2 * dfz) * scale.ley
    curve.e = e * (1.0 + p.pey5 * squared(gamma))
    curve.e_change = -e * (p.pey3 + p.pey4 * gamma)

    load = at.load / (tire.nominal_load * scale.lfzo)
    knee = (
        max((1.0 + p.pky5 / p.pky2 * squared(gamma)) * (1.0 + p.ppy2 * dpi), _LEAST_SHARE) * p.pky2
    )
    rise = 2.0 * knee / (knee * knee + load * load)
    if anywhere(p.pky4 != 2.0):
        angle = clamp(p.pky4 * maths.atan(load / knee), -0.95 * math.pi, 0.95 * math.pi)
        rise = where(p.pky4 != 2.0, maths.sin(angle) / load, rise)
    curve.k = p.pky1 * rise * scale.lky
    curve.k *= max(1.0 - p.pky3 * abs(gamma), _LEAST_SHARE) * max(1.0 + p.ppy1 * dpi, _LEAST_SHARE)
    curve.b = _stiffness_factor(curve)

    camber_sv = (p.pvy3 + p.pvy4 * dfz) * gamma * scale.lkyc * at.friction_y
    camber_force = (p.pky6 + p.pky7 * dfz) * (1.0 + p.ppy5 * dpi) * scale.lkyc * gamma
    camber_sh = p.phy3 * gamma * scale.lkyc
    camber_sh = where(tire.form == MF6, (camber_force - camber_sv) / curve.k, camber_sh)
    camber_sh *= where(tire.form == DELFT97, scale.lhy, 1.0)
    camber_sv *= where(tire.form == DELFT97, scale.lvy, 1.0)
    curve.sh = ((p.phy1 + p.phy2 * dfz) * scale.lhy + camber_sh) * at.fade
    curve.sv = ((p.pvy1 + p.pvy2 * dfz) * scale.lvy * at.friction_y + camber_sv) * at.fade


@kernel
def carries_load(wheel: TireInput) -> bool:
    """Whether the tire is on the road."""
    return wheel.fz > _LEAST_LOAD


@kernel
def fill_curves(tire: MagicParams, wheel: TireInput, at: Curves) -> None:
    """The curves of a wheel that carries load."""
    scale = tire.scaling
    at.load = min(wheel.fz, tire.highest_load)
    at.dfz = at.load / (tire.nominal_load * scale.lfzo) - 1.0  # eqs. 29, 30
    pressure = where(wheel.pressure > 0.0, wheel.pressure, tire.pressure)
    pressure = clamp(pressure, tire.lowest_pressure, tire.highest_pressure)
    at.dpi = where(tire.nominal_pressure > 0.0, pressure / tire.nominal_pressure - 1.0, 0.0)
    at.camber = clamp(wheel.camber, -tire.highest_camber, tire.highest_camber)
    at.gamma = where(tire.form == DELFT97, at.camber, maths.sin(at.camber))

    friction = wheel.friction
    if anywhere(scale.lmuv != 0.0):
        slip_speed = maths.hypot(wheel.vx - wheel.roll_speed, wheel.vy)
        friction /= 1.0 + scale.lmuv * slip_speed / tire.nominal_speed
    friction = max(friction, _LEAST_FRICTION)
    at.friction_x, at.friction_y = scale.lmux * friction, scale.lmuy * friction

    at.fade, fades = 1.0, (tire.form != DELFT97) & (abs(wheel.vx) < tire.low_speed)
    if anywhere(fades):
        at.fade = where(fades, 0.5 - 0.5 * maths.cos(math.pi * wheel.vx / tire.low_speed), 1.0)
    longitudinal_curve(tire, at, at.x)
    lateral_curve(tire, at, at.gamma, at.y)


@kernel
def carcass_stiffness(tire: MagicParams, at: Curves) -> tuple[float, float]:
    """N/m along and across the wheel: given, or slip stiffness over relaxation length (eq. 28)."""
    c, x, y, scale = tire.structural, tire.longitudinal, tire.lateral, tire.scaling
    dfz, dpi = at.dfz, at.dpi
    if tire.carcass_x > 0.0:
        change = (1.0 + (c.pcfx1 + c.pcfx2 * dfz) * dfz) * (1.0 + c.pcfx3 * dpi)
        along = tire.carcass_x * max(change, _LEAST_SHARE)
    else:
        length = max(x.ptx1 + x.ptx2 * dfz, _LEAST_SHARE * x.ptx1) * maths.exp(-x.ptx3 * dfz)
        along = at.x.k * tire.nominal_load / (length * tire.radius)
    if tire.carcass_y > 0.0:
        change = (1.0 + (c.pcfy1 + c.pcfy2 * dfz) * dfz) * (1.0 + c.pcfy3 * dpi)
        across = tire.carcass_y * max(change, _LEAST_SHARE)
    else:
        load = 1.0 + dfz
        length = y.pty1 * 2.0 * y.pty2 / (y.pty2**2 + load**2)
        length *= max(1.0 - y.pky3 * abs(at.gamma * scale.lgay), _LEAST_SHARE)
        across = abs(at.y.k) * tire.nominal_load / (length * tire.radius)
    return along / scale.lsgkp, across / scale.lsgal


@kernel
def carcass_stiffness_at(tire: MagicParams, load: float, lateral: bool) -> float:
    """One of the two, for an upright tire at its own pressure."""
    wheel, at = scratch(TireInput), scratch(Curves)
    wheel.fz, wheel.friction = load, 1.0
    fill_curves(tire, wheel, at)
    along, across = carcass_stiffness(tire, at)
    return across if lateral else along
