"""The figures that a list of wheels leaves open, found from its geometry and its weight."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from bristle.compiled import maths
from bristle.compiled.many import total
from bristle.errors import InputError
from bristle.vehicle import GRAVITY
from bristle.vehicle.description import Motor, Wheel
from bristle.vehicle.settings import LimitSettings
from bristle.vehicle.statics import highest_mode, load_shares

_FASTEST_BOUNCE = 250.0  # rad/s of a body without suspension; stable from 250 Hz up
_BOUNCE_DAMPING = 0.6  # of critical, in that mode
_CASTER_STIFFNESS = 0.25  # of a wheel's, so that the wheels that drive carry most of the weight
_TIRE_SAG = 0.05  # of its radius, under a sprung wheel's share of the weight
_MARGIN = 0.5  # of the acceleration that would lift a wheel or spin the driven ones
_SLIGHT_TIP = 0.03  # rad
_GRIP = 0.8
_GENTLEST, _BRISKEST = 0.3, 4.0  # m/s^2


def with_contacts(
    wheels: Sequence[Wheel], mass: float, inertia: Sequence[float]
) -> tuple[Wheel, ...]:
    """Give a vertical stiffness and damping to the wheels that have NaN for them.

    Wheels without suspension get the stiffest contact that the step can follow with ease.
    """
    weights = [1.0 if wheel.guides else _CASTER_STIFFNESS for wheel in wheels]
    unit = highest_mode([w.foot for w in wheels], weights, (mass, inertia[0], inertia[1]))
    done = []
    for wheel, weight in zip(wheels, weights, strict=True):
        stiffness, damping = wheel.tire_stiffness, wheel.tire_damping
        if math.isnan(stiffness):
            sprung = mass * GRAVITY / len(wheels) / (_TIRE_SAG * wheel.radius)
            stiffness = sprung if wheel.suspension else weight * _FASTEST_BOUNCE**2 / unit
        if math.isnan(damping):  # the same share of critical on any stiffness
            critical = 2 * math.sqrt(stiffness * weight / unit)
            damping = 0.0 if wheel.suspension else _BOUNCE_DAMPING * critical
        done.append(replace(wheel, tire_stiffness=stiffness, tire_damping=damping))
    return tuple(done)


def with_loads(wheels: Sequence[Wheel], mass: float) -> tuple[Wheel, ...]:
    """Give each wheel its load at rest. One that would have to pull carries nothing.

    Raises:
        InputError: The vehicle would tip over.
    """
    standing = list(wheels)
    while any(not wheel.clearance for wheel in standing):
        shares = load_shares(standing, 0.0)[:, 0]
        if shares.min() > -1e-9:
            if maths.hypot(*shares @ [wheel.foot for wheel in wheels]) > 1e-6:
                break
            loads = (mass * GRAVITY * np.maximum(shares, 0.0)).tolist()
            return tuple(replace(w, load=load) for w, load in zip(wheels, loads, strict=True))
        lifted = int(shares.argmin())
        standing[lifted] = replace(standing[lifted], clearance=1.0)
    raise InputError(
        "vehicle: its centre of mass is outside the wheels and casters that it stands on, so it "
        "would tip over. Move cg_x or cg_y, or add a caster."
    )


def turning_line(wheels: Sequence[Wheel]) -> float:
    """The x at which a slow turn has no sideways speed: that of the fixed wheels, or the middle."""
    guiding = [wheel for wheel in wheels if wheel.guides]
    if fixed := [wheel.x for wheel in guiding if not wheel.steered]:
        return total(fixed) / len(fixed)
    return (max(wheel.x for wheel in guiding) + min(wheel.x for wheel in guiding)) / 2


def with_steering(
    wheels: Sequence[Wheel], ackermann: float, given: Collection[str]
) -> tuple[tuple[Wheel, ...], float]:
    """Aim the steered wheels at one centre, but for the named ones. Also gives the wheelbase.

    That wheelbase balances the side forces of a slow turn, with each tire as stiff as its load.
    It counts the scrub of a pair of fixed axles, and is infinite where all wheels crab.

    Raises:
        InputError: The steering cannot turn the vehicle.
    """
    guiding = [wheel for wheel in wheels if wheel.guides]
    if not any(wheel.steered for wheel in wheels):
        return tuple(wheels), float(np.ptp([(w.x, w.y) for w in wheels], axis=0).max())
    if np.ptp([wheel.x for wheel in guiding]) < 1e-6:
        raise InputError("vehicle: steering needs wheels ahead of or behind the steered ones.")
    line = turning_line(wheels)
    reach = max(abs(wheel.x - line) for wheel in wheels if wheel.steered) or math.inf
    aimed = [
        replace(w, steer_ratio=(w.x - line) / reach) if w.steered and w.name not in given else w
        for w in wheels
    ]
    x, y, ratios, loads = np.transpose(
        [(w.x, w.y, w.steer_ratio, w.load) for w in aimed if w.guides]
    )
    arms = x - np.average(x, weights=loads)
    curvature = total(loads * arms * ratios) / total(loads * arms * arms)
    curvature *= abs(curvature) > 1e-9
    if curvature < 0 or not (curvature or ratios.any()):
        raise InputError(
            "vehicle: a positive steering angle must turn left. Give steer_ratio a positive sign "
            "ahead of the fixed wheels, and a negative one behind them."
        )
    middle = float(np.mean(y))
    done = tuple(replace(w, ackermann=ackermann * (w.y - middle) * curvature) for w in aimed)
    return done, 1 / curvature if curvature else math.inf


def safe_limits(
    wheels: Sequence[Wheel], motors: Sequence[Motor], height: float
) -> LimitSettings | None:
    """Limits within which a vehicle neither tips nor spins its wheels; none if it needs none."""
    # A caster that is just off the ground catches a tip at once. Casters may be turned inwards.
    standing = [wheel for wheel in wheels if wheel.clearance <= _SLIGHT_TIP * abs(wheel.x)]
    ahead, behind = (max(way * w.x - w.trail for w in standing) for way in (1, -1))
    tipping = min(ahead, behind) / height
    driven = total(w.load for i, w in enumerate(wheels) if any(m.shares[i] for m in motors))
    spinning = _GRIP * driven / total(wheel.load for wheel in wheels)
    limit = max(_MARGIN * GRAVITY * min(tipping, spinning), _GENTLEST)
    sprung = all(wheel.suspension for wheel in wheels)
    if sprung and _MARGIN * GRAVITY * tipping > _BRISKEST:
        return None
    return LimitSettings(acceleration=limit, deceleration=limit)
