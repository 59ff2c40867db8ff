"""From the state of the chassis to each tire's input.

On a plane, a wheel is a thin disc. The hook of ``uneven`` has it meet any other road.
"""

import math

from bristle.compiled import (
    Address,
    Struct,
    anywhere,
    call,
    in_lane,
    kernel,
    lane_count,
    maths,
    scratch_like,
    unset_like,
    where,
)
from bristle.compiled.vectors import (
    Vector,
    add,
    add_scaled,
    cross,
    dot,
    get,
    put,
    scaled,
    set_axes,
    to_body,
    to_world,
)
from bristle.vehicle.model import FIXED, LINKED, NONE, SWIVELS, PerWheel, VehicleModel, WheelModel
from bristle.vehicle.state import VehicleState, WheelMotion
from bristle.vehicle.steering import linked_angle, turned_axle
from bristle.world.road import Ground, RoadModel, look_up


class Meeting(Struct):
    """How each wheel stands on the road."""

    clearance: PerWheel  # m from its contact up to its hub, along the normal
    lean: PerWheel  # m by which its contact lies to the left of that line
    deflection: PerWheel  # m
    per_cos_camber: PerWheel


@kernel
def hub_position(fixed: WheelModel, wheel: WheelMotion) -> Vector:
    """Where a hub is, in body axes. For a swivel caster, that is a point of its axis."""
    return fixed.hub.x, fixed.hub.y, fixed.hub.z + wheel.travel


@kernel
def centre_position(model: VehicleModel, state: VehicleState) -> Vector:
    """Where the whole vehicle's centre of mass is, in the world."""
    return add(get(state.position), to_world(state.axes, get(model.centre)))


@kernel
def centre_velocity(model: VehicleModel, state: VehicleState) -> Vector:
    """The velocity of the whole vehicle's centre of mass, in body axes."""
    turning = cross(get(state.rates), get(model.centre))
    return add(to_body(state.axes, get(state.velocity)), turning)


@kernel
def _arcsine(x: float) -> float:
    """``maths.asin``, by its series where that is exact to rounding: any usual camber."""
    s = x * x
    high = 63 / 2816 + s * (231 / 13312 + s * (143 / 10240 + s * (6435 / 557056)))
    angle = x + x * s * (1 / 6 + s * (3 / 40) + s * s * (5 / 112 + s * (35 / 1152) + s * s * high))
    if anywhere(s > 0.02):
        angle = where(s > 0.02, maths.asin(x), angle)
    return angle


@kernel
def _aim_wheels(model: VehicleModel, state: VehicleState) -> None:
    """Turn each wheel's axle, and swing each swivel caster's hub about its axis."""
    sin_steer, cos_steer = maths.sin_cos(state.steer)
    for i in range(len(model.wheels)):
        fixed, wheel = model.wheels[i], state.wheels[i]
        put(wheel.axle, get(fixed.static_axle))
        if fixed.steering == LINKED:
            cos, sin, wheel.steer_gain = linked_angle(fixed, cos_steer, sin_steer)
            wheel.steer_rate = wheel.steer_gain * state.steer_rate
            put(wheel.axle, turned_axle(fixed, cos, sin))
        elif fixed.steering != FIXED:
            sin, cos = maths.sin_cos(wheel.steer)
            put(wheel.axle, turned_axle(fixed, cos, sin))
            wheel.trailing_x, wheel.trailing_y = -fixed.trail * cos, -fixed.trail * sin


@kernel
def real_hub(fixed: WheelModel, wheel: WheelMotion) -> Vector:
    """Where the centre of a wheel is, in body axes."""
    x, y, z = hub_position(fixed, wheel)
    return x + wheel.trailing_x, y + wheel.trailing_y, z


@kernel
def _meet_plane(model: VehicleModel, road: RoadModel, state: VehicleState, found: Meeting) -> None:
    """Find how each wheel stands on the road's plane, and the friction under its hub."""
    ground, normal = scratch_like(Ground, road), to_body(state.axes, get(road.normal))
    height = dot(get(state.position), get(road.normal))
    for i in range(len(model.wheels)):
        wheel = state.wheels[i]
        hub, ground.friction = real_hub(model.wheels[i], wheel), state.road_friction
        if len(road.patches) > 0:
            ground.x, ground.y, _ = add(get(state.position), to_world(state.axes, hub))
            for lane in range(lane_count(road)):
                look_up(in_lane(road, lane), in_lane(ground, lane))
        put(wheel.normal, normal)
        state.tires.inputs[i].friction = ground.friction
        found.clearance[i] = height + dot(hub, normal)
    for i in range(len(model.wheels)):  # a loop of its own, in which the slow roots overlap
        radius, sin_camber = model.wheels[i].free_radius, dot(get(state.wheels[i].axle), normal)
        cos_camber = math.sqrt(1.0 - sin_camber * sin_camber)
        found.per_cos_camber[i], found.lean[i] = 1.0 / cos_camber, radius * sin_camber
        found.deflection[i] = radius * cos_camber - found.clearance[i]
        state.tires.inputs[i].camber = _arcsine(sin_camber)


@kernel
def _follow_casters(model: VehicleModel, state: VehicleState) -> None:
    """A ball never slips along its way, and a swivel's patch swings about its axis."""
    for i in range(len(model.wheels)):
        fixed, wheel, tire = model.wheels[i], state.wheels[i], state.tires.inputs[i]
        if fixed.shaft == NONE:
            tire.roll_speed = tire.vx
        elif fixed.steering == SWIVELS:
            wheel.arm.x += wheel.trailing_x
            wheel.arm.y += wheel.trailing_y
            swing = scaled((-wheel.arm.y, wheel.arm.x, 0.0), wheel.steer_rate)
            tire.vx += dot(swing, get(wheel.heading))
            tire.vy += dot(swing, get(wheel.lateral))


@kernel
def sense(model: VehicleModel, road: RoadModel, state: VehicleState, meet: Address) -> None:
    """Bring the axes, the wheels' geometry and the tires' inputs up to date with the state.

    ``meet`` is the hook ``meet_surface``, or 0.
    """
    set_axes(state.axes, state.attitude)
    found = unset_like(Meeting, state)
    _aim_wheels(model, state)
    _meet_plane(model, road, state, found)
    if meet != 0:
        for i in range(lane_count(state)):
            call(meet, (in_lane(model, i), in_lane(road, i), in_lane(state, i), in_lane(found, i)))
    velocity, rates = to_body(state.axes, get(state.velocity)), get(state.rates)
    for i in range(len(model.wheels)):
        fixed, wheel, tire = model.wheels[i], state.wheels[i], state.tires.inputs[i]
        normal, clearance = get(wheel.normal), found.clearance[i]
        heading = scaled(cross(get(wheel.axle), normal), found.per_cos_camber[i])
        lateral = cross(normal, heading)
        arm = add_scaled(scaled(normal, -clearance), lateral, found.lean[i])
        motion = add(velocity, cross(rates, add(real_hub(fixed, wheel), arm)))
        motion = (motion[0], motion[1], motion[2] + wheel.travel_rate)

        deflection = found.deflection[i]
        load = fixed.tire_stiffness * deflection - fixed.tire_damping * dot(motion, normal)
        tire.vx = dot(motion, heading)
        tire.vy = dot(motion, lateral)
        tire.roll_speed = wheel.spin * fixed.radius
        tire.fz = where(deflection > 0.0, max(load, 0.0), 0.0)
        tire.turn_rate = dot(rates, normal) + wheel.steer_rate * normal[2]
        tire.deflection = deflection
        put(wheel.heading, heading)
        put(wheel.lateral, lateral)
        put(wheel.arm, arm)
    if model.has_casters:
        _follow_casters(model, state)
