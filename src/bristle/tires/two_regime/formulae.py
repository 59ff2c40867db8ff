"""The two-regime formulae as published (Romano 2020, eqs. 66 and 70).

They know one pure slip at a time, so the two axes are independent and there is no Mz. The paper
leaves the force unbounded; here friction limits each axis.
"""

import math
from typing import Literal

from bristle.compiled import Struct, kernel, maths
from bristle.compiled.maths import squared
from bristle.settings import Positive
from bristle.tires.curves import NEGLIGIBLE
from bristle.tires.interface import Contact, Tire, TireInput
from bristle.tires.numerics import flushed, lag
from bristle.tires.scaling import CAR_RADIUS, FORCE, FRICTION, LENGTH, STIFFNESS, ScalableTire


class Axis(Struct):
    """One direction of the tire."""

    stiffness: float  # N per unit slip
    spring: float  # N/m, of bristles and carcass in series


class FormulaParams(Struct):
    """Both directions."""

    x: Axis
    y: Axis
    mu: float
    parabolic: bool


class FormulaState(Struct):
    """The forces in N."""

    fx: float
    fy: float


@kernel
def _advance(
    axis: Axis, parabolic: bool, force: float, slip: float, rolling: float, limit: float, dt: float
) -> float:
    rate = axis.spring * rolling / axis.stiffness
    force = min(max(force, -limit), limit)
    if not parabolic:  # eq. 66, exactly
        left, time = lag(rate, dt)
        return min(max(force * left - axis.spring * slip * time, -limit), limit)
    # Eq. 70 by backward Euler. With |F| = limit (1 - w^3) it reads w^3 + 3 b w = 2 c.
    trial, b = force - axis.spring * slip * dt, rate * dt
    c = 0.5 * (1.0 + 3.0 * b - abs(trial) / limit)
    if c <= 0.0:
        return math.copysign(limit, trial)
    root = squared(maths.cbrt(c + maths.hypot(c, b * math.sqrt(b))))
    w = 2.0 * c / (root + b + b * b / root)  # Cardano's root, without its subtraction
    return trial / (1.0 + 3.0 * b / (1.0 + w + w * w))


@kernel
def _settle(axis: Axis, parabolic: bool, slip: float, rolling: float, limit: float) -> float:
    reach = (3.0 if parabolic else 1.0) * limit / axis.stiffness * rolling
    psi = abs(slip) / max(abs(slip), reach) if slip != 0.0 else 0.0
    return math.copysign(limit * psi * (3.0 - psi * (3.0 - psi) if parabolic else 1.0), 0.0 - slip)


@kernel
def _rate_use(params: FormulaParams, limit: float, contact: Contact) -> None:
    contact.grip = used = min(1.0, max(abs(contact.fx), abs(contact.fy)) / limit)
    contact.sliding = 1.0 - maths.cbrt(1.0 - used) if params.parabolic else math.floor(used)


@kernel
def step(
    params: FormulaParams, state: FormulaState, wheel: TireInput, dt: float, contact: Contact
) -> None:
    """Advance both forces."""
    contact.fz = max(wheel.fz, 0.0)
    if wheel.fz < NEGLIGIBLE or wheel.friction < NEGLIGIBLE:
        state.fx = state.fy = 0.0
        return
    limit, rolling = params.mu * wheel.friction * wheel.fz, abs(wheel.roll_speed)
    slip_x, slip_y = wheel.vx - wheel.roll_speed, wheel.vy
    state.fx = flushed(_advance(params.x, params.parabolic, state.fx, slip_x, rolling, limit, dt))
    state.fy = flushed(_advance(params.y, params.parabolic, state.fy, slip_y, rolling, limit, dt))
    contact.fx, contact.fy = state.fx, state.fy
    contact.damping_x = min(params.x.spring * dt, limit / max(abs(slip_x), 1e-30))
    contact.damping_y = min(params.y.spring * dt, limit / max(abs(slip_y), 1e-30))
    _rate_use(params, limit, contact)


@kernel
def steady(params: FormulaParams, wheel: TireInput, contact: Contact) -> None:
    """The straight line of eq. 64, or the cubic of eq. 37."""
    contact.fz = max(wheel.fz, 0.0)
    if wheel.fz < NEGLIGIBLE or wheel.friction < NEGLIGIBLE:
        return
    limit, rolling = params.mu * wheel.friction * wheel.fz, abs(wheel.roll_speed)
    contact.fx = _settle(params.x, params.parabolic, wheel.vx - wheel.roll_speed, rolling, limit)
    contact.fy = _settle(params.y, params.parabolic, wheel.vy, rolling, limit)
    _rate_use(params, limit, contact)


class TwoRegimeSettings(ScalableTire):
    """The keys of a two-regime tire's file."""

    model: Literal["two_regime"] = "two_regime"
    form: Literal["linear", "parabolic"] = "parabolic"
    patch_length: Positive  # m
    slip_stiffness: Positive  # N per unit of longitudinal slip
    cornering_stiffness: Positive  # N/rad
    mu: Positive
    carcass_stiffness_x: Positive | None = None  # N/m; rigid when absent
    carcass_stiffness_y: Positive | None = None
    nominal_load: Positive | None = None  # N; only scaling reads it
    nominal_radius: Positive = CAR_RADIUS  # m; only scaling reads it

    POWERS = (
        dict.fromkeys(("slip_stiffness", "cornering_stiffness"), FORCE)
        | dict.fromkeys(("carcass_stiffness_x", "carcass_stiffness_y"), STIFFNESS)
        | {"patch_length": LENGTH, "mu": FRICTION}
    )

    def _axis(self, stiffness: float, carcass: float | None) -> Axis:
        compliance = self.patch_length / (2.0 * stiffness) + 1.0 / (carcass or math.inf)
        return Axis(stiffness=stiffness, spring=1.0 / compliance)

    def _build(self) -> Tire:
        params = FormulaParams(
            x=self._axis(self.slip_stiffness, self.carcass_stiffness_x),
            y=self._axis(self.cornering_stiffness, self.carcass_stiffness_y),
            mu=self.mu,
            parabolic=self.form == "parabolic",
        )
        return Tire(params, FormulaState, step, steady)
