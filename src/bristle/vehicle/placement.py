"""Putting a vehicle on the road."""

from typing import Annotated

from bristle.compiled import Address, Struct, kernel, maths
from bristle.compiled.vectors import add_scaled, cross, get, put, scaled, set_axes, to_world
from bristle.errors import InputError
from bristle.settings import Settings, at_most
from bristle.vehicle.kinematics import sense
from bristle.vehicle.model import NONE, OWN, VehicleModel
from bristle.vehicle.state import VehicleState
from bristle.vehicle.steering import following_angle
from bristle.world.road import RoadModel, plane_height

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
        return Start(**vars(self))


def check_start_steer(start: StartSettings, max_angle: float) -> None:
    """Refuse a start whose steering angle the vehicle cannot have.

    Raises:
        InputError: It is too large.
    """
    if abs(start.steer) > max_angle:
        raise InputError("start.steer is past vehicle.steering.max_angle.")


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
def _align(state: VehicleState, road: RoadModel, start: Start) -> None:
    """Turn the body to lie flat on the road, at the given yaw."""
    normal = get(road.normal)
    cos_yaw, sin_yaw = maths.cos(start.yaw), maths.sin(start.yaw)
    pitch = maths.atan2(normal[0] * cos_yaw + normal[1] * sin_yaw, normal[2])
    roll = maths.asin(normal[0] * sin_yaw - normal[1] * cos_yaw)
    cr, cp, cy = maths.cos(roll / 2), maths.cos(pitch / 2), maths.cos(start.yaw / 2)
    sr, sp, sy = maths.sin(roll / 2), maths.sin(pitch / 2), maths.sin(start.yaw / 2)
    state.attitude.w = cr * cp * cy + sr * sp * sy
    state.attitude.x = sr * cp * cy - cr * sp * sy
    state.attitude.y = cr * sp * cy + sr * cp * sy
    state.attitude.z = cr * cp * sy - sr * sp * cy
    state.rough_yaw = start.yaw
    set_axes(state.axes, state.attitude)


@kernel
def place(model: VehicleModel, road: RoadModel, start: Start, state: VehicleState) -> None:
    """Stand a vehicle whose state is zeroed on the road's plane. ``set_off`` follows."""
    _align(state, road, start)
    for i in range(len(model.wheels)):
        fixed = model.wheels[i]
        state.wheels[i].travel = fixed.settled_travel if start.settled else fixed.unloaded_travel
        if fixed.steering == OWN:
            state.wheels[i].steer = following_angle(fixed, start.steer)
    height, centre = model.settled_height if start.settled else model.unloaded_height, model.centre
    centre_z = plane_height(road, start.x, start.y) + (height + centre.z) / state.axes.up.z
    offset = to_world(state.axes, scaled(get(centre), -1.0))
    put(state.position, add_scaled((start.x, start.y, centre_z), offset, 1.0))
    state.steer = start.steer


@kernel
def set_off(
    model: VehicleModel, road: RoadModel, start: Start, state: VehicleState, meet: Address
) -> None:
    """Give a vehicle that has been placed its motion, ready for the first step."""
    rates, tires = (0.0, 0.0, start.yaw_rate), state.tires
    velocity = (start.speed, start.lateral_speed, 0.0)
    velocity = add_scaled(velocity, cross(rates, get(model.centre)), -1.0)
    put(state.velocity, to_world(state.axes, velocity))
    put(state.rates, rates)
    sense(model, road, state, meet)
    for i in range(len(model.wheels)):
        fixed = model.wheels[i]
        tires.contacts[i].fz = tires.inputs[i].fz
        if fixed.shaft != NONE:  # wheels that are locked together start at the speed of the first
            first = model.shafts[fixed.shaft].wheel
            state.wheels[i].spin = tires.inputs[first].vx / model.wheels[first].radius
            tires.inputs[i].roll_speed = state.wheels[i].spin * fixed.radius
