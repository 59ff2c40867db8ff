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
from bristle.vehicle.parts import ChassisParams, ChassisState, Corner, CornerParams
from bristle.vehicle.steering import steered_axle
from bristle.world.road import Ground, Road, look_up


@kernel
def hub_position(params: CornerParams, corner: Corner) -> Vector:
    """Where a hub is, in body axes."""
    return params.hub.x, params.hub.y, params.hub.z + corner.travel


@kernel
def centre_position(params: ChassisParams, state: ChassisState) -> Vector:
    """Where the whole vehicle's centre of mass is, in the world."""
    return add(get(state.position), to_world(state.axes, get(params.centre)))


@kernel
def centre_velocity(params: ChassisParams, state: ChassisState) -> Vector:
    """The velocity of the whole vehicle's centre of mass, in body axes."""
    turning = cross(get(state.rates), get(params.centre))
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
def sense(params: ChassisParams, road: Road, state: ChassisState) -> None:
    """Bring the axes, the wheels' geometry and the tires' inputs up to date with the state."""
    set_axes(state.axes, state.attitude)
    velocity, rates = to_body(state.axes, get(state.velocity)), get(state.rates)
    cos_steer, sin_steer = math.cos(state.steer), math.sin(state.steer)
    ground = scratch_like(Ground, road)
    for i in range(4):
        fixed, corner, wheel = params.corners[i], state.corners[i], state.wheels[i]
        axle, gain = get(fixed.static_axle), 0.0
        if i < 2:
            axle, gain = steered_axle(fixed, cos_steer, sin_steer)
        hub = hub_position(fixed, corner)
        ground.x, ground.y, z = add(get(state.position), to_world(state.axes, hub))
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
        motion = (motion[0], motion[1], motion[2] + corner.travel_rate)

        deflection = fixed.free_radius * cos_camber - clearance
        load = fixed.tire_stiffness * deflection - fixed.tire_damping * dot(motion, normal)
        wheel.vx = dot(motion, heading)
        wheel.vy = dot(motion, lateral)
        wheel.roll_speed = corner.spin * fixed.radius
        wheel.fz = where(deflection > 0.0, max(load, 0.0), 0.0)
        wheel.camber = _arcsine(sin_camber)
        wheel.turn_rate = dot(rates, normal) + gain * state.steer_rate * normal[2]
        wheel.deflection = deflection
        wheel.friction = ground.friction

        corner.steer_gain = gain
        put(corner.axle, axle)
        put(corner.heading, heading)
        put(corner.lateral, lateral)
        put(corner.normal, normal)
        put(corner.arm, arm)
