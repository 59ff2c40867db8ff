"""Suspension geometry and compliance. This is compiled only for vehicles that have some.

Links make a contact patch move sideways and lengthwise as its wheel travels, and turn the wheel
about it. The tire sees those velocities. By virtual work, its forces then push on the slide in the
same proportions, so the links make no energy. That push is what a roll centre, jacking, anti-dive
and anti-squat are. The few mm by which the patch has moved are left out of the moment arms.
"""

from bristle.compiled import Span, Struct, kernel, maths
from bristle.compiled.vectors import add_scaled, get, put, scaled
from bristle.vehicle.curves import Piece, on_curve, pieces
from bristle.vehicle.description import Vehicle, Wheel
from bristle.vehicle.linkage_statics import patch_paths, travel_angle, travel_knots
from bristle.vehicle.state import Actuation, VehicleState


class LinkageModel(Struct):
    """One wheel's links. Slopes are for each m of bump, and angles have the signs of a tire's."""

    surge: float  # m forwards of the patch of a wheel that its brake holds
    sway: float  # m to the left
    wind: float  # rad that the upright turns forwards; drive torque does not pass through it
    camber: Span[Piece]
    toe: Span[Piece]
    side_force_steer: float  # rad/N, with what the trail adds
    aligning_steer: float  # rad/(N m)
    quickness: float  # 1/s: the share of the way that the compliance covers in a step, over dt
    trail: float  # m
    rebound: float  # N s/m more than in bump


def compliance(wheel: Wheel, dt: float) -> tuple[float, float, float]:
    """A wheel's rad for each N of side force and each N m, and how quickly it follows them."""
    if (keys := wheel.linkage) is None:
        return 0.0, 0.0, 0.0
    by_force = keys.side_force_steer - keys.aligning_steer * keys.caster_trail
    return by_force, keys.aligning_steer, -maths.expm1(-dt / keys.compliance_lag) / dt


def build_linkages(vehicle: Vehicle, dt: float) -> list[LinkageModel]:
    """One for each wheel, or none for a vehicle without such keys."""
    if not vehicle.has_linkages:
        return []
    built = []
    for wheel, (braked, driven, sway) in zip(vehicle.wheels, patch_paths(vehicle), strict=True):
        knots = travel_knots(wheel)
        camber, toe = (pieces(knots, travel_angle(wheel, one, knots)) for one in ("camber", "toe"))
        wind = (driven - braked) / wheel.radius
        made = LinkageModel(braked, sway, wind, camber, toe, *compliance(wheel, dt))
        if wheel.linkage:
            made.trail = wheel.linkage.caster_trail
        if wheel.suspension:
            made.rebound = wheel.rebound_damper - wheel.suspension.damper
        built.append(made)
    return built


@kernel
def guide_wheels(linkages: Span[LinkageModel], state: VehicleState) -> None:
    """Turn and move each tire as its links do. This follows ``kinematics.sense``."""
    for i in range(len(linkages)):
        links, held = linkages[i], state.linkages[i]
        wheel, tire = state.wheels[i], state.tires.inputs[i]
        toe, held.toe_slope = on_curve(links.toe, wheel.travel)
        held.angle = toe + held.give
        half = 0.5 * held.angle  # stands for its tangent
        sin = held.angle / (1.0 + half * half)
        cos = 1.0 - half * sin
        ahead, left = get(wheel.heading), get(wheel.lateral)
        heading = add_scaled(scaled(ahead, cos), left, sin)
        lateral = add_scaled(scaled(left, cos), ahead, -sin)
        put(wheel.heading, heading)
        put(wheel.lateral, lateral)
        held.along = links.surge * heading[0] + links.sway * heading[1]
        held.across = links.surge * lateral[0] + links.sway * lateral[1]
        vx, vy = cos * tire.vx + sin * tire.vy, cos * tire.vy - sin * tire.vx
        swing = links.trail * (wheel.steer_rate + held.give_rate)
        tire.vx = vx + held.along * wheel.travel_rate
        tire.vy = vy + held.across * wheel.travel_rate - swing
        tire.turn_rate += held.toe_slope * wheel.travel_rate + held.give_rate
        tire.camber += on_curve(links.camber, wheel.travel)[0] * heading[0]


@kernel
def load_links(
    linkages: Span[LinkageModel], state: VehicleState, act: Actuation, dt: float
) -> None:
    """Pass the tires' forces to the slides, the bushes and the steering, before a step."""
    for i in range(len(linkages)):
        links, held = linkages[i], state.linkages[i]
        wheel, contact = state.wheels[i], state.tires.contacts[i]
        lift = contact.fx * held.along + contact.fy * held.across + contact.mz * held.toe_slope
        lift += links.wind * wheel.drive_torque
        wheel.link_force = links.rebound * min(wheel.travel_rate, 0.0) - lift
        resting = links.side_force_steer * contact.fy + links.aligning_steer * contact.mz
        held.give_rate = links.quickness * (resting - held.give)
        held.give += dt * held.give_rate
        act.steer_torque -= links.trail * contact.fy * wheel.steer_gain
