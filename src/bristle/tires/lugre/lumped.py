"""The lumped LuGre tire (sections 5 to 8), integrated exactly for an input held over the step."""

from bristle.compiled import (
    Struct,
    anywhere,
    everywhere,
    in_lane,
    kernel,
    lane_count,
    maths,
    negated,
    scratch,
    scratch_like,
    unset_like,
    where,
)
from bristle.tires.interface import Contact, TireInput, release
from bristle.tires.lugre.friction import (
    SLOWEST,
    LugreParams,
    Point,
    Shear,
    at_load,
    damping_time,
    find_point,
    plastic_share_at,
    slip_angle,
    steady_twist,
    step_twist,
    touches,
    within_friction,
    write_contact,
)
from bristle.tires.lugre.patch import exact_factors, pressure_centre, tabulated_factors
from bristle.tires.numerics import flushed, lag


class LugreState(Struct):
    """Mean deflections of the bristles, in m."""

    x: float
    y: float
    # The paper's z_y - psi, but in wheel axes and not from the leading edge, so that Mz does not
    # jump when the wheel reverses.
    moment: float
    twist: float


class Convection(Struct):
    """The rates in 1/s at which rolling carries deflection out of the patch."""

    x: float  # kappa_x r |omega| / L, of eq. 38
    y: float
    moment: float  # 2 lambda_1 r |omega| / L, of eq. 51
    coupling: float  # at which y feeds the moment: eq. 38 less eq. 51
    centre: float  # 1 - K_v, signed by the direction of rolling


class _Factors(Struct):
    kappa_x: float
    kappa_y: float
    lambda_1: float
    centre: float  # K_v


@kernel
def _without_table(tire: LugreParams, point: Point, wheel: TireInput, out: _Factors) -> None:
    rise, fall = tire.pressure_rise, at_load(tire.pressure_fall, point.load_change)
    angle = tire.fall_b * slip_angle(wheel)
    curve = (1.0 - tire.fall_e) * angle + tire.fall_e * maths.atan(angle)
    fall += tire.fall_d * maths.sin(tire.fall_c * maths.atan(curve))  # eq. 65
    x, y = point.slide_x / (point.transport + SLOWEST), point.slide_y / (point.transport + SLOWEST)
    out.kappa_x, _ = exact_factors(x, rise, fall, tire.kappa, tire.lambda_2)
    out.kappa_y, out.lambda_1 = exact_factors(y, rise, fall, tire.kappa, tire.lambda_2)
    out.centre = pressure_centre(rise, fall)


@kernel
def find_convection(tire: LugreParams, point: Point, wheel: TireInput, out: Convection) -> None:
    """Fill in the lumped factors at an operating point."""
    transport, centre = point.transport, tire.table_centre
    kappa_x, _ = tabulated_factors(tire.table, point.slide_x, transport)
    kappa_y, lambda_1 = tabulated_factors(tire.table, point.slide_y, transport)
    if not everywhere(tire.has_table):
        own = unset_like(_Factors, wheel)
        own.kappa_x, own.kappa_y, own.lambda_1, own.centre = kappa_x, kappa_y, lambda_1, centre
        for i in range(lane_count(wheel)):
            if not in_lane(tire, i).has_table:
                one, motion = in_lane(tire, i), in_lane(wheel, i)
                _without_table(one, in_lane(point, i), motion, in_lane(own, i))
        kappa_x, kappa_y, lambda_1, centre = own.kappa_x, own.kappa_y, own.lambda_1, own.centre
    out.x, out.y, out.moment = kappa_x * transport, kappa_y * transport, 2.0 * lambda_1 * transport
    out.coupling = point.direction * (out.moment - out.y - 2.0 * (1.0 - tire.lambda_2) * transport)
    out.centre = point.direction * (1.0 - centre)


@kernel
def camber_source(tire: LugreParams, point: Point, wheel: TireInput, rates: Convection) -> float:
    """What feeds the moment, in m/s, to put camber thrust a trail ahead of the centre.

    Camber enters as side slip, whose force acts a trail behind. This ends where friction does.
    """
    lean = tire.camber_slip * wheel.camber * abs(wheel.roll_speed)
    rate = point.slide_y + rates.y
    share = point.mu / (point.mu * rate + point.sigma_y * abs(lean))
    return 2.0 * lean * share * (rates.centre * rate + rates.coupling)


@kernel
def deflect(
    tire: LugreParams,
    state: LugreState,
    wheel: TireInput,
    point: Point,
    convection: Convection,
    damping_times: tuple[float, float],
    dt: float,
    shear: Shear,
) -> None:
    """Advance the deflections (eqs. 38 and 51), and fill in the shear but for its twist."""
    slip_x, slip_y = point.slip_x, point.slip_y
    full_x, full_y = point.slide_x + convection.x, point.slide_y + convection.y
    full_moment = point.slide_y + convection.moment

    # Judged where sticking would end the step, so that a long step cannot overshoot.
    stuck_x, stuck_y = state.x + slip_x * dt, state.y + slip_y * dt
    plastic = plastic_share_at(tire, point, stuck_x, stuck_y, slip_x / full_x, slip_y / full_y)
    rate_x = plastic * point.slide_x + convection.x
    rate_y = plastic * point.slide_y + convection.y + SLOWEST
    rate_moment = plastic * point.slide_y + convection.moment

    left_x, span_x = lag(rate_x, dt)
    left_y, span_y = lag(rate_y, dt)
    left_moment, span_moment = lag(rate_moment, dt)
    gap = rate_moment - rate_y
    overlap = where(  # how much of y's own transient the moment picks up
        abs(gap) * dt > 1e-5, (left_y - left_moment) / gap, 0.5 * dt * (left_y + left_moment)
    )
    fed = state.y * overlap + slip_y / rate_y * (span_moment - overlap)
    source = convection.centre * slip_y + camber_source(tire, point, wheel, convection)
    moment = state.moment * left_moment + source * span_moment
    moment += convection.coupling * fed
    x, y = state.x * left_x + slip_x * span_x, state.y * left_y + slip_y * span_y
    held = within_friction(tire, point, x, y)
    x, y, moment = flushed(held * x), flushed(held * y), flushed(held * moment)
    state.x, state.y, state.moment = x, y, moment

    time_x, time_y = damping_times
    shear.x = x + time_x * (slip_x - full_x * x)
    shear.y = y + time_y * (slip_y - full_y * y)
    moment_rate = source + convection.coupling * y - full_moment * moment
    shear.moment = moment + time_y * moment_rate
    shear.response_x = span_x + time_x * max(1.0 - full_x * span_x, 0.0)
    shear.response_y = span_y + time_y * max(1.0 - full_y * span_y, 0.0)
    shear.centre, shear.plastic = convection.centre, plastic


@kernel
def deflect_rigid(
    tire: LugreParams,
    state: LugreState,
    wheel: TireInput,
    point: Point,
    convection: Convection,
    dt: float,
    shear: Shear,
) -> None:
    """:func:`deflect`, for a tire without a carcass."""
    time_x = damping_time(tire, point, tire.damping_time_x, point.slide_x + convection.x)
    time_y = damping_time(tire, point, tire.damping_time_y, point.slide_y + convection.y)
    deflect(tire, state, wheel, point, convection, (time_x, time_y), dt, shear)


@kernel
def wind_up(
    tire: LugreParams, state: LugreState, wheel: TireInput, point: Point, dt: float, shear: Shear
) -> None:
    """Advance the twist, and fill in that of the shear."""
    shear.twist = 0.0
    if anywhere(tire.twist_radius > 0.0):
        state.twist, shear.twist = step_twist(tire, point, wheel, state.twist, dt)


@kernel
def _roll(
    tire: LugreParams, state: LugreState, wheel: TireInput, dt: float, contact: Contact
) -> None:
    """One step of a tire that touches the road. ``abreast`` takes the same stages."""
    point, shear = scratch_like(Point, wheel), scratch_like(Shear, wheel)
    convection = scratch_like(Convection, wheel)
    find_point(tire, wheel, point)
    find_convection(tire, point, wheel, convection)
    deflect_rigid(tire, state, wheel, point, convection, dt, shear)
    wind_up(tire, state, wheel, point, dt, shear)
    write_contact(tire, point, wheel, shear, contact)


@kernel
def release_lifted(state: LugreState, wheel: TireInput, contact: Contact) -> None:
    """Clear the state and the forces in each lane whose tire has no grip on the road."""
    contact.fz = max(wheel.fz, 0.0)
    release(negated(touches(wheel)), state, contact)


@kernel
def step(
    tire: LugreParams, state: LugreState, wheel: TireInput, dt: float, contact: Contact
) -> None:
    """Hold the input for ``dt``."""
    if anywhere(touches(wheel)):
        _roll(tire, state, wheel, dt, contact)
    release_lifted(state, wheel, contact)


@kernel
def steady(tire: LugreParams, wheel: TireInput, contact: Contact) -> None:
    """Where a constant input leads; with a variable kappa, eqs. 25 and 30."""
    if not touches(wheel):
        contact.fz = max(wheel.fz, 0.0)
        return
    point, convection, shear = scratch(Point), scratch(Convection), scratch(Shear)
    find_point(tire, wheel, point)
    find_convection(tire, point, wheel, convection)
    shear.response_x = 1.0 / (point.slide_x + convection.x)
    shear.response_y = 1.0 / (point.slide_y + convection.y)
    shear.x, shear.y = point.slip_x * shear.response_x, point.slip_y * shear.response_y
    source = convection.centre * point.slip_y + convection.coupling * shear.y
    source += camber_source(tire, point, wheel, convection)
    shear.moment = source / (point.slide_y + convection.moment)
    shear.twist = steady_twist(tire, point, wheel)
    shear.centre, shear.plastic = convection.centre, 1.0
    write_contact(tire, point, wheel, shear, contact)
