"""From the state of the chassis to each tire's input.

A wheel is a thin disc that meets the road's tangent plane under its hub.
"""

import math

from bristle.compiled import anywhere, in_lane, kernel, lane_count, scratch_like, where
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
from bristle.vehicle.model import FIXED, LINKED, NONE, SWIVELS, VehicleModel, WheelModel
from bristle.vehicle.state import VehicleState, WheelMotion
from bristle.vehicle.steering import linked_angle, turned_axle
from bristle.world.road import Ground, Road, look_up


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
    """``math.asin``, by its series where that is exact to rounding: any usual camber."""
    s = x * x
    high = 63 / 2816 + s * (231 / 13312 + s * (143 / 10240 + s * (6435 / 557056)))
    angle = x + x * s * (1 / 6 + s * (3 / 40) + s * s * (5 / 112 + s * (35 / 1152) + s * s * high))
    if anywhere(s > 0.02):
        angle = where(s > 0.02, math.asin(x), angle)
    return angle


@kernel
def sense(model: VehicleModel, road: Road, state: VehicleState) -> None:
    """Bring the axes, the wheels' geometry and the tires' inputs up to date with the state."""
    set_axes(state.axes, state.attitude)
    velocity, rates = to_body(state.axes, get(state.velocity)), get(state.rates)
    cos_steer, sin_steer = math.cos(state.steer), math.sin(state.steer)
    ground = scratch_like(Ground, road)
    for i in range(len(model.wheels)):
        fixed, wheel, tire = model.wheels[i], state.wheels[i], state.tires.inputs[i]
        axle, hub = get(fixed.static_axle), hub_position(fixed, wheel)
        if fixed.steering != FIXED:
            if fixed.steering == LINKED:
                cos, sin, wheel.steer_gain = linked_angle(fixed, cos_steer, sin_steer)
                wheel.steer_rate = wheel.steer_gain * state.steer_rate
            else:
                cos, sin = math.cos(wheel.steer), math.sin(wheel.steer)
                hub = (hub[0] - fixed.trail * cos, hub[1] - fixed.trail * sin, hub[2])
            axle = turned_axle(fixed, cos, sin)
        ground.x, ground.y, z = add(get(state.position), to_world(state.axes, hub))
        ground.friction = state.road_friction
        for lane in range(lane_count(road)):
            look_up(in_lane(road, lane), in_lane(ground, lane))
        normal = to_body(state.axes, get(ground.normal))

        sin_camber = dot(axle, normal)
        cos_camber = math.sqrt(1.0 - sin_camber * sin_camber)
        heading = scaled(cross(axle, normal), 1.0 / cos_camber)
        lateral = cross(normal, heading)
        clearance = (z - ground.height) * ground.normal.z
        arm = add_scaled(scaled(normal, -clearance), lateral, fixed.free_radius * sin_camber)
        motion = add(velocity, cross(rates, add(hub, arm)))
        motion = (motion[0], motion[1], motion[2] + wheel.travel_rate)
        if fixed.steering == SWIVELS:
            arm = (arm[0] + hub[0] - fixed.hub.x, arm[1] + hub[1] - fixed.hub.y, arm[2])
            swing = wheel.steer_rate
            motion = (motion[0] - swing * arm[1], motion[1] + swing * arm[0], motion[2])

        deflection = fixed.free_radius * cos_camber - clearance
        load = fixed.tire_stiffness * deflection - fixed.tire_damping * dot(motion, normal)
        tire.vx = dot(motion, heading)
        tire.vy = dot(motion, lateral)
        tire.roll_speed = tire.vx if fixed.shaft == NONE else wheel.spin * fixed.radius
        tire.fz = where(deflection > 0.0, max(load, 0.0), 0.0)
        tire.camber = _arcsine(sin_camber)
        tire.turn_rate = dot(rates, normal) + wheel.steer_rate * normal[2]
        tire.deflection = deflection
        tire.friction = ground.friction

        put(wheel.axle, axle)
        put(wheel.heading, heading)
        put(wheel.lateral, lateral)
        put(wheel.normal, normal)
        put(wheel.arm, arm)
