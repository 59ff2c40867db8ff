"""The POG tire's kernels. Slipping and skidding are stiff, so the step is backward Euler."""

import math

from bristle.compiled import Struct, anywhere, everywhere, kernel, scratch, scratch_like, where
from bristle.compiled.maths import squared
from bristle.tires.interface import Contact, TireInput, release
from bristle.tires.numerics import flushed, lag

_NEAREST_TO_POLE = 0.99  # of eq. 15, which a fast skid would otherwise cross


class PogParams(Struct):
    """``PogSettings`` in the form that the kernels read."""

    stiffness_x: float  # N/m; also that of the twist, measured at its radius
    stiffness_y: float
    stiffness_z: float  # 0 when the load is an input
    twist_radius: float  # m, sqrt(k_mz / k_x): makes the twist a length like the others
    skid_y: float  # N/m: force on the ellipsoid of eq. 11 per deflection
    skid_twist: float
    slip_y: float  # N/m: the same for mu_l of eq. 14; the paper has 0 for both
    slip_twist: float
    mu_static: float  # a_0
    mu_skid: float  # a_1
    skid_gain: float  # m/s, K_s
    hysteresis_rate: float  # 1/s
    slip_slope: float  # m_1 at no load
    slip_slope_per_load: float  # 1/N
    slip_asymptote: float  # k_1
    damping_time: float  # s
    per_damping_speed: float  # s/m; 0 when the damper does not fade


class PogState(Struct):
    """The elastic deflection, and the hysteresis of the skid ellipsoid."""

    x: float  # m
    y: float
    twist: float  # m, at the twist radius
    shrinkage: float  # a_0 - a
    skidding: float  # 1 while the relay of fig. 9 is on, else 0


class Ray(Struct):
    """The deflections along one direction, measured by their mu_k on this road."""

    compliance: float  # m of deflection per unit of mu_k
    slip_share: float  # mu_l over mu_k
    slip_gain: float  # m/s of slipping per unit of a small mu_l


@kernel
def _length(x: float, y: float, z: float) -> float:
    return math.sqrt(x * x + y * y + z * z)


@kernel
def _load(tire: PogParams, wheel: TireInput) -> float:
    return max(where(tire.stiffness_z > 0.0, tire.stiffness_z * wheel.deflection, wheel.fz), 0.0)


@kernel
def _find_ray(
    tire: PogParams, wheel: TireInput, load: float, x: float, y: float, twist: float, ray: Ray
) -> None:
    along = tire.stiffness_x * x
    skid = _length(along, tire.skid_y * y, tire.skid_twist * twist)  # eq. 11
    ray.compliance = load * wheel.friction * _length(x, y, twist) / skid
    ray.slip_share = _length(along, tire.slip_y * y, tire.slip_twist * twist) / skid
    slope = (tire.slip_slope + tire.slip_slope_per_load * load) * wheel.friction
    ray.slip_gain = min(abs(wheel.roll_speed), abs(wheel.vx)) * slope  # eq. 14


@kernel
def _balance(tire: PogParams, ray: Ray, size: float, spring: float, speed: float) -> float:
    """The mu_k at which ``spring * mu_k``, slipping and skidding add up to a speed in m/s.

    The sum is convex, so Newton's method falls to the root from any upper bound.
    """
    gain = ray.slip_gain * ray.slip_share
    pole = ray.slip_share / tire.slip_asymptote
    mu = size + math.sqrt(speed / tire.skid_gain)
    rest, near_pole = speed, pole * mu > _NEAREST_TO_POLE
    if anywhere(near_pole):
        last = _NEAREST_TO_POLE / pole
        slipping = gain * last / (1.0 - _NEAREST_TO_POLE**2)
        there = spring * last + slipping + tire.skid_gain * squared(max(last - size, 0.0))
        past = near_pole & (there < speed)
        rest = where(past, speed - slipping, speed)
        gain, pole = where(past, 0.0, gain), where(past, 0.0, pole)
        mu = where(near_pole ^ past, last, mu)
    mu = where(mu * (spring + gain) > rest, rest / (spring + gain), mu)
    going = mu > 0.0
    for _ in range(60):
        over, near = max(mu - size, 0.0), squared(pole * mu)
        steepening = 1.0 / (1.0 - near)  # eq. 15
        excess = (spring + gain * steepening) * mu + tire.skid_gain * over * over - rest  # eq. 12
        slope = spring + gain * (1.0 + near) * squared(steepening) + 2.0 * tire.skid_gain * over
        going &= (excess > 0.0) & (slope > 0.0)
        change = where(going, excess / slope, 0.0)
        mu -= change
        going &= change >= 1e-9 * mu  # the next change would be about its square
        if not anywhere(going):
            break
    return mu


@kernel
def _damper_share(
    tire: PogParams, state: PogState, x: float, y: float, twist: float, limit: float
) -> float:
    """How much of the damper's deflection (x, y, twist) fits in the skid ellipsoid."""
    wx, wy, wt = squared(tire.stiffness_x), squared(tire.skid_y), squared(tire.skid_twist)
    room = squared(limit) - wx * squared(state.x) - wy * squared(state.y)
    room = max(room - wt * squared(state.twist), 0.0)
    outward = wx * state.x * x + wy * state.y * y + wt * state.twist * twist
    square = wx * x * x + wy * y * y + wt * twist * twist
    fits = (square + 2.0 * outward <= room) | (square == 0.0)
    if everywhere(fits):
        return 1.0
    share = min((math.sqrt(outward * outward + square * room) - outward) / square, 1.0)
    return where(fits, 1.0, share)


@kernel
def _write_forces(tire: PogParams, x: float, y: float, twist: float, contact: Contact) -> None:
    contact.fx, contact.fy = tire.stiffness_x * x, tire.stiffness_y * y  # eq. 9
    contact.mz = tire.stiffness_x * twist * tire.twist_radius


@kernel
def step(tire: PogParams, state: PogState, wheel: TireInput, dt: float, contact: Contact) -> None:
    """Hold the input for ``dt``."""
    contact.fz = load = _load(tire, wheel)
    target = state.skidding * (tire.mu_static - tire.mu_skid)
    left, _ = lag(tire.hysteresis_rate, dt)
    state.shrinkage = flushed(target + (state.shrinkage - target) * left)  # eq. 13
    size = tire.mu_static - state.shrinkage

    slip_x, slip_y = wheel.roll_speed - wheel.vx, -wheel.vy
    winding = -wheel.turn_rate * tire.twist_radius
    x, y = flushed(state.x + slip_x * dt), flushed(state.y + slip_y * dt)
    twist = flushed(state.twist + winding * dt)
    stuck = _length(x, y, twist)
    ray = scratch_like(Ray, wheel)  # both kinds of sliding run along the deflection
    _find_ray(tire, wheel, load, x, y, twist, ray)
    if dt > 0.0:
        mu = _balance(tire, ray, size, ray.compliance / dt, stuck / dt)
        kept = min(mu * ray.compliance / stuck, 1.0)
        rate = (1.0 - kept) / (kept * dt)
    else:
        mu, kept = stuck / ray.compliance, 1.0
        mu_l = min(mu * ray.slip_share, _NEAREST_TO_POLE * tire.slip_asymptote)
        slipping = ray.slip_gain * mu_l / (1.0 - squared(mu_l / tire.slip_asymptote))
        rate = (slipping + tire.skid_gain * squared(min(max(mu - size, 0.0), 1e50))) / stuck
    bent = stuck > 0.0
    mu, kept, rate = where(bent, mu, 0.0), where(bent, kept, 1.0), where(bent, rate, 0.0)
    state.x, state.y, state.twist = kept * x, kept * y, kept * twist
    state.skidding = where(mu > tire.mu_static, 1.0, where(mu < tire.mu_skid, 0.0, state.skidding))

    fade = 1.0 + squared(wheel.roll_speed * tire.per_damping_speed)
    time = tire.damping_time / (fade + tire.damping_time * rate)
    x, y = time * (slip_x - rate * state.x), time * (slip_y - rate * state.y)
    twist = time * (winding - rate * state.twist)
    share = _damper_share(tire, state, x, y, twist, size * load * wheel.friction)
    x, y, twist = state.x + share * x, state.y + share * y, state.twist + share * twist
    _write_forces(tire, x, y, twist, contact)
    contact.sliding, contact.grip = state.skidding, min(mu / size, 1.0)
    response = kept * (dt + share * time)
    contact.damping_x, contact.damping_y = tire.stiffness_x * response, tire.stiffness_y * response
    release(load * wheel.friction < 1e-100, state, contact)


@kernel
def steady(tire: PogParams, wheel: TireInput, contact: Contact) -> None:
    """Where a constant input takes an undeformed tire."""
    contact.fz = load = _load(tire, wheel)
    x, y = flushed(wheel.roll_speed - wheel.vx), flushed(-wheel.vy)
    twist = flushed(-wheel.turn_rate * tire.twist_radius)
    speed = _length(x, y, twist)
    if load * wheel.friction < 1e-100 or speed == 0.0:
        return
    ray = scratch(Ray)
    _find_ray(tire, wheel, load, x, y, twist, ray)
    mu = _balance(tire, ray, tire.mu_static, 0.0, speed)
    contact.grip = min(mu / tire.mu_static, 1.0)
    if mu > tire.mu_static:
        mu, contact.sliding = _balance(tire, ray, tire.mu_skid, 0.0, speed), 1.0
    time = mu * ray.compliance / speed
    _write_forces(tire, time * x, time * y, time * twist, contact)
    contact.damping_x, contact.damping_y = tire.stiffness_x * time, tire.stiffness_y * time
