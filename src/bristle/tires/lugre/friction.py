"""The tire's figures at one load, road and slip, shared by the lumped and distributed forms."""

import math

from bristle.compiled import Span, Struct, anywhere, kernel, maths, where
from bristle.compiled.maths import squared
from bristle.tires.interface import Contact, TireInput
from bristle.tires.lugre.patch import Segment
from bristle.tires.numerics import flushed, lag

SLOWEST = 1e-30
"""Added to rates in 1/s, so that a tire at rest needs no case of its own."""
PROPORTIONAL, SATURATING = 1, 2
"""Values of ``road_law``; with 0 the road leaves the stiffness alone."""
_DRY_SATURATION = 1.0 - maths.exp(-1.0 / 0.3)


class ByLoad(Struct):
    """A quadratic in the load's relative change from nominal."""

    nominal: float
    linear: float
    quadratic: float


class LugreParams(Struct):
    """``LugreSettings`` in the form that the kernels read."""

    per_nominal_load: float  # 1/N
    lowest_load: float  # in nominal loads
    highest_load: float
    length_fixed: float  # m, a of eq. 64
    length_root: float  # m, b of eq. 64
    sigma_x: ByLoad  # 1/m, sigma_0 over the nominal load
    sigma_y: ByLoad
    mu_static: ByLoad
    mu_coulomb: ByLoad
    lateral_friction: ByLoad
    moment_scale: ByLoad
    pressure_fall: ByLoad
    pressure_rise: float
    per_stribeck_speed: float  # s/m
    stribeck_exponent: float
    damping_time_x: float  # s
    damping_time_y: float
    per_damping_speed: float  # s/m; 0 when the damper does not fade
    viscous_friction: float  # s/m
    kappa: float  # 0 when variable
    lambda_2: float
    road_law: float
    angle_shift: float  # rad, of eq. 60; 0 when off
    angle_threshold: float
    fall_b: float  # of eq. 65
    fall_c: float
    fall_d: float  # 0 when off
    fall_e: float
    breakaway: float  # negative when off
    per_yielding: float  # 1 / (1 - breakaway)
    bounded: bool
    camber_slip: float  # slip angle that one radian of camber is worth
    twist_radius: float  # in patch lengths
    has_table: bool  # the shape of the pressure is fixed, and has these factors and this K_v
    table: Span[Segment]
    table_centre: float


class Point(Struct):
    """An operating point. Forces and stiffnesses are per newton of load."""

    load_change: float  # relative to the nominal load, within the valid range
    length: float  # m
    slip_x: float  # m/s, v_r of eqs. 2 and 3
    slip_y: float
    sigma_x: float  # 1/m
    sigma_y: float
    mu: float  # g of eq. 61, on this road
    per_mu: float
    mu_limit: float  # the largest mu at any slip
    slide_x: float  # 1/s, sigma_0 |v_r| / g
    slide_y: float
    transport: float  # 1/s, r |omega| / L
    damper_fade: float  # 1 at rest, and more as the tire rolls
    direction: float  # 1 when the front edge leads, -1 when the rear one does, 0 at rest


@kernel
def at_load(figure: ByLoad, change: float) -> float:
    """A figure at a relative change of load."""
    return figure.nominal + change * (figure.linear + change * figure.quadratic)


@kernel
def touches(wheel: TireInput) -> bool:
    """Whether the road can pass any shear force to the tire."""
    return (wheel.fz > 0.0) & (wheel.friction > 1e-100)


@kernel
def find_point(tire: LugreParams, wheel: TireInput, point: Point) -> None:
    """Fill in the operating point of a tire that touches the road."""
    load = min(max(wheel.fz * tire.per_nominal_load, tire.lowest_load), tire.highest_load)
    point.load_change = change = load - 1.0
    point.length = tire.length_fixed + tire.length_root * math.sqrt(load)  # eq. 64
    stiffness = (1.0 / load) * where(tire.road_law == PROPORTIONAL, wheel.friction, 1.0)  # eq. 67
    if anywhere(tire.road_law == SATURATING):
        saturation = -maths.expm1(-wheel.friction / 0.3) / _DRY_SATURATION  # eq. 68
        stiffness *= where(tire.road_law == SATURATING, saturation, 1.0)
    point.sigma_x = stiffness * at_load(tire.sigma_x, change)
    point.sigma_y = stiffness * at_load(tire.sigma_y, change)

    rolling = abs(wheel.roll_speed)
    point.slip_x = wheel.roll_speed - wheel.vx
    point.slip_y = -wheel.vy - tire.camber_slip * wheel.camber * rolling
    speed = math.sqrt(point.slip_x * point.slip_x + point.slip_y * point.slip_y)
    stribeck = speed * tire.per_stribeck_speed
    if anywhere(tire.stribeck_exponent != 1.0):
        raised = maths.power(stribeck, tire.stribeck_exponent)
        stribeck = where(tire.stribeck_exponent != 1.0, raised, stribeck)
    static, coulomb = at_load(tire.mu_static, change), at_load(tire.mu_coulomb, change)
    point.mu = wheel.friction * (coulomb + (static - coulomb) * maths.exp(-stribeck))  # eqs. 61, 66
    point.mu_limit = wheel.friction * max(static, coulomb)
    lateral = at_load(tire.lateral_friction, change)
    if anywhere(lateral != 1.0):
        beta = maths.atan2(abs(point.slip_y), abs(point.slip_x))  # eq. 58
        point.mu *= 1.0 + (lateral - 1.0) * beta * (2.0 / math.pi)  # eq. 59
        point.mu_limit *= max(lateral, 1.0)

    sliding, point.per_mu = speed / point.mu, 1.0 / point.mu
    point.slide_x = point.sigma_x * sliding + SLOWEST
    point.slide_y = point.sigma_y * sliding + SLOWEST
    point.transport = rolling / point.length
    point.damper_fade = 1.0 + squared(rolling * tire.per_damping_speed)
    heading = where(wheel.roll_speed != 0.0, wheel.roll_speed, wheel.vx)
    point.direction = where(heading != 0.0, math.copysign(1.0, heading), 0.0)


@kernel
def slip_angle(wheel: TireInput) -> float:
    """The size of the slip angle in rad, in either direction of travel."""
    return maths.atan2(abs(wheel.vy), abs(wheel.vx))


@kernel
def plastic_share(tire: LugreParams, progress: float) -> float:
    """How much of LuGre's sliding takes place, at a force of ``progress`` times the steady one.

    This is the elasto-plastic switch of Dupont, Hayward, Armstrong and Altpeter (2002). It is 1
    in any steady state, so it leaves the steady curves as they are.
    """
    t = max(progress - tire.breakaway, 0.0) * tire.per_yielding
    return where((progress >= 1.0) | (tire.breakaway < 0.0), 1.0, t * t * (3.0 - 2.0 * t))


@kernel
def plastic_share_at(
    tire: LugreParams, point: Point, x: float, y: float, steady_x: float, steady_y: float
) -> float:
    """The plastic share at a deflection (x, y), by its force along the steady force."""
    weight_x, weight_y = squared(point.sigma_x) * steady_x, squared(point.sigma_y) * steady_y
    whole = weight_x * steady_x + weight_y * steady_y
    return plastic_share(tire, (weight_x * x + weight_y * y) / (whole + 1e-300))


@kernel
def within_friction(tire: LugreParams, point: Point, x: float, y: float) -> float:
    """The share of a deflection (x, y) that static friction can hold."""
    square = squared(point.sigma_x * x) + squared(point.sigma_y * y)
    beyond = tire.bounded & (square > squared(point.mu_limit))
    if anywhere(beyond):
        return where(beyond, point.mu_limit / math.sqrt(square), 1.0)
    return 1.0


@kernel
def damping_time(tire: LugreParams, point: Point, time: float, rate: float) -> float:
    """sigma_1 / sigma_0 for a deflection that settles at some rate.

    When bounded, the damped force lies between the elastic and the steady one.
    """
    return time / (point.damper_fade + where(tire.bounded, time * rate, 0.0))


@kernel
def twist_rate(tire: LugreParams, point: Point, wheel: TireInput) -> tuple[float, float]:
    """The speed in m/s at which turning winds the patch up, and the rate at which that slides."""
    winding = -tire.twist_radius * point.length * wheel.turn_rate
    return winding, point.slide_y + point.sigma_y * abs(winding) * point.per_mu


@kernel
def step_twist(
    tire: LugreParams, point: Point, wheel: TireInput, start: float, dt: float
) -> tuple[float, float]:
    """Advance the twist, a LuGre deflection at the twist radius. Also gives its damped value."""
    winding, slide = twist_rate(tire, point, wheel)
    transport = 2.0 * point.transport
    rate = slide + transport
    progress = (start + winding * dt) * (winding / (winding * winding + 1e-300)) * rate
    left, span = lag(plastic_share(tire, progress) * slide + transport, dt)
    twist = flushed(start * left + winding * span)
    twist *= within_friction(tire, point, 0.0, twist)
    time = damping_time(tire, point, tire.damping_time_y, rate)
    return twist, twist + time * (winding - rate * twist)


@kernel
def steady_twist(tire: LugreParams, point: Point, wheel: TireInput) -> float:
    """The twist that a constant input leads to."""
    winding, slide = twist_rate(tire, point, wheel)
    return winding / (slide + 2.0 * point.transport)


class Shear(Struct):
    """Deflections in m, averaged over the patch by pressure, with their damping terms added."""

    x: float
    y: float
    moment: float  # of y about the centre, in half lengths: z_y - psi when rolling forwards
    twist: float
    centre: float  # where the load acts, in half lengths ahead of the centre
    plastic: float  # the plastic share
    response_x: float  # s, change of x over the step per unit of slip speed
    response_y: float


@kernel
def write_contact(
    tire: LugreParams, point: Point, wheel: TireInput, shear: Shear, contact: Contact
) -> None:
    """The forces and the moment of a sheared patch (eqs. 34b, 45 and 60)."""
    load, viscous = wheel.fz, tire.viscous_friction
    mu_x, mu_y = point.sigma_x * shear.x, point.sigma_y * shear.y
    contact.grip = min(math.sqrt(mu_x * mu_x + mu_y * mu_y) * point.per_mu, 1.0)
    contact.sliding = shear.plastic * contact.grip
    lateral_load = load
    if anywhere(tire.angle_shift != 0.0):
        angle = slip_angle(wheel)
        faster = max(abs(wheel.vx), abs(wheel.roll_speed))
        slip = abs(point.slip_x) / max(faster, 1e-300)  # eq. 1
        # Eq. 60 jumps to 1 below the threshold; this goes there along a straight line.
        per_angle = angle / squared(max(angle, tire.angle_threshold))
        lateral_load *= 1.0 + tire.angle_shift * per_angle * min(slip / 0.2, 1.0)
    contact.fx = load * (mu_x + viscous * point.slip_x)
    contact.fy = lateral_load * (mu_y + viscous * point.slip_y)
    contact.fz = load
    aligning = point.sigma_y * shear.moment + shear.centre * viscous * point.slip_y
    aligning *= 0.5 * at_load(tire.moment_scale, point.load_change)
    contact.mz = load * point.length * (aligning + tire.twist_radius * point.sigma_y * shear.twist)
    contact.damping_x = load * (point.sigma_x * shear.response_x + viscous)
    contact.damping_y = lateral_load * (point.sigma_y * shear.response_y + viscous)
