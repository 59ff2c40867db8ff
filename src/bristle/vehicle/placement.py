"""Putting a vehicle on the road."""

import math
from typing import Annotated

from bristle.compiled import Struct, kernel
from bristle.compiled.vectors import add_scaled, cross, get, put, scaled, set_axes, to_world
from bristle.settings import Settings, at_most
from bristle.vehicle.kinematics import sense
from bristle.vehicle.parts import ChassisParams, ChassisState
from bristle.world.road import Road, surface_at

Speed = Annotated[float, at_most(200, "m/s", "km/h")]


class StartSettings(Settings):
    """Where the centre of mass starts, and how it moves. The wheels roll freely."""

    x: float = 0.0  # m
    y: float = 0.0  # m
    yaw: Annotated[float, at_most(7.0, "rad", "degrees")] = 0.0
    speed: Speed = 0.0  # m/s forward
    lateral_speed: Speed = 0.0  # m/s to the left
    yaw_rate: float = 0.0  # rad/s
    steer: Annotated[float, at_most(1.3, "rad", "degrees")] = 0.0
    settled: bool = True  # false starts with springs and tires unloaded

    def build(self) -> "Start":
        """The start that kernels read."""
        return Start(**dict(self))


class Start(Struct):
    """See :class:`StartSettings`."""

    x: float
    y: float
    yaw: float
    speed: float
    lateral_speed: float
    yaw_rate: float
    steer: float
    settled: bool


@kernel
def _align(state: ChassisState, road: Road, start: Start) -> None:
    """Turn the body to lie flat on the road, at the given yaw."""
    normal = surface_at(road, start.x, start.y)[1]
    cos_yaw, sin_yaw = math.cos(start.yaw), math.sin(start.yaw)
    pitch = math.atan2(normal[0] * cos_yaw + normal[1] * sin_yaw, normal[2])
    roll = math.asin(normal[0] * sin_yaw - normal[1] * cos_yaw)
    cr, cp, cy = math.cos(roll / 2), math.cos(pitch / 2), math.cos(start.yaw / 2)
    sr, sp, sy = math.sin(roll / 2), math.sin(pitch / 2), math.sin(start.yaw / 2)
    state.attitude.w = cr * cp * cy + sr * sp * sy
    state.attitude.x = sr * cp * cy - cr * sp * sy
    state.attitude.y = cr * sp * cy + sr * cp * sy
    state.attitude.z = cr * cp * sy - sr * sp * cy
    state.rough_yaw = start.yaw
    set_axes(state.axes, state.attitude)


@kernel
def place(params: ChassisParams, road: Road, start: Start, state: ChassisState) -> None:
    """Fill in a zeroed state, ready for the first step."""
    _align(state, road, start)
    height = 0.0  # of the sprung mass, along the normal
    for i in range(4):
        fixed = params.corners[i]
        hub_height = fixed.free_radius * math.sqrt(1.0 - fixed.static_axle.z**2)
        state.corners[i].travel = hub_height - fixed.hub.z
        if start.settled:
            state.corners[i].travel -= fixed.static_load / fixed.tire_stiffness
            height += state.corners[i].travel / 4
        else:
            droop = min(fixed.preload / fixed.spring, fixed.rebound_travel)
            height += (state.corners[i].travel + droop) / 4
    for i in range(4):  # every wheel touches the road
        state.corners[i].travel -= height

    centre, rates = get(params.centre), (0.0, 0.0, start.yaw_rate)
    centre_z = surface_at(road, start.x, start.y)[0] + (height + centre[2]) / state.axes.up.z
    velocity = add_scaled((start.speed, start.lateral_speed, 0.0), cross(rates, centre), -1.0)
    offset = to_world(state.axes, scaled(centre, -1.0))
    put(state.position, add_scaled((start.x, start.y, centre_z), offset, 1.0))
    put(state.velocity, to_world(state.axes, velocity))
    put(state.rates, rates)
    state.steer = start.steer
    sense(params, road, state)
    for i in range(4):
        state.corners[i].spin = state.wheels[i].vx / params.corners[i].radius
    for i in range(4):  # wheels that are locked together start at the speed of the first
        state.corners[i].spin = state.corners[params.corners[i].shaft].spin
        state.wheels[i].roll_speed = state.corners[i].spin * params.corners[i].radius
