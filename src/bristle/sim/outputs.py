"""One row of a result: the state at a time, with the forces of the step that led to it."""

import math
from typing import Annotated

from bristle.compiled import Array, Struct, kernel
from bristle.compiled.structs import field_names, floats
from bristle.compiled.vectors import add, cross, get
from bristle.errors import suggest
from bristle.tires.interface import Contact, TireInput
from bristle.vehicle import WHEEL_PREFIXES
from bristle.vehicle.kinematics import centre_position, centre_velocity
from bristle.vehicle.parts import ChassisParams, ChassisState, Contacts

SLIP_SPEED_FLOOR = 0.1
"""Reported slips divide by this many m/s at least, to be defined at rest. No force uses them."""


class WheelOutputs(Struct):
    """One wheel's columns. Forces and velocities are in its own axes."""

    omega: float  # rad/s
    fx: float  # N
    fy: float
    fz: float
    mx: float  # N m
    my: float
    mz: float
    sliding: float
    grip: float
    slip_ratio: float  # (roll_speed - vx) / |vx|
    slip_angle: float  # rad, atan(vy / |vx|)
    vx: float  # m/s
    vy: float
    roll_speed: float
    camber: float  # rad against the road
    steer: float  # rad against the body, toe included
    angle: float  # rad turned since the start
    travel: float  # m up from rest
    drive_torque: float  # N m
    brake_torque: float  # N m, against the spin


class Outputs(Struct):
    """The car's columns, at its centre of mass. Velocities and accelerations are in body axes."""

    t: float  # s
    x: float  # m, world
    y: float
    z: float
    roll: float  # rad; yaw, then pitch, then roll
    pitch: float
    yaw: float  # continuous, not wrapped
    vx: float  # m/s
    vy: float
    vz: float
    roll_rate: float  # rad/s about the body's axes
    pitch_rate: float
    yaw_rate: float
    sideslip: float  # rad, atan(vy / |vx|)
    ax: float  # m/s^2, without gravity
    ay: float
    az: float
    steer: float  # rad
    wheels: Annotated[Array[WheelOutputs], 4]

    def __getitem__(self, column: str) -> float:
        """A value by its name in a result, such as ``fl_fx``."""
        return float(floats(self)[column_index(column)])

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={self[name]:.6g}" for name in COLUMNS[: -4 * _WHEEL_COLUMNS])
        return f"Outputs({shown}, wheels=...)"


COLUMNS = field_names(Outputs)[:-1] + tuple(
    f"{prefix}_{name}" for prefix in WHEEL_PREFIXES for name in field_names(WheelOutputs)
)
_WHEEL_COLUMNS = len(field_names(WheelOutputs))
_INDEX = {name: index for index, name in enumerate(COLUMNS)}


def column_index(column: str) -> int:
    """Where a column is in a row."""
    if column not in _INDEX:
        raise KeyError(f"there is no column '{column}'. {suggest(column, COLUMNS)}")
    return _INDEX[column]


@kernel
def observe_tire(wheel: TireInput, contact: Contact, out: WheelOutputs) -> None:
    """Fill in the columns that follow from a tire's input and contact."""
    out.fx, out.fy, out.fz = contact.fx, contact.fy, contact.fz
    out.mx, out.my, out.mz = contact.mx, contact.my, contact.mz
    out.sliding, out.grip = contact.sliding, contact.grip
    speed = max(abs(wheel.vx), SLIP_SPEED_FLOOR)
    out.slip_ratio = (wheel.roll_speed - wheel.vx) / speed
    out.slip_angle = math.atan(wheel.vy / speed)
    out.vx, out.vy, out.roll_speed = wheel.vx, wheel.vy, wheel.roll_speed
    out.camber = wheel.camber


@kernel
def _observe_wheels(
    params: ChassisParams, state: ChassisState, contacts: Contacts, row: Outputs
) -> None:
    for i in range(4):
        out, corner, wheel, contact = row.wheels[i], state.corners[i], state.wheels[i], contacts[i]
        observe_tire(wheel, contact, out)
        out.steer = math.atan2(-corner.axle.x, corner.axle.y) if i < 2 else params.corners[i].toe
        out.omega, out.angle, out.travel = corner.spin, corner.angle, corner.travel
        out.drive_torque, out.brake_torque = corner.drive_torque, corner.brake_torque


@kernel
def observe(params: ChassisParams, state: ChassisState, contacts: Contacts, row: Outputs) -> None:
    """Fill in every column but the time."""
    axes, rates, centre = state.axes, get(state.rates), get(params.centre)
    row.x, row.y, row.z = centre_position(params, state)
    row.roll = math.atan2(axes.left.z, axes.up.z)
    row.pitch = math.atan2(-axes.forward.z, math.sqrt(axes.left.z**2 + axes.up.z**2))
    yaw = math.atan2(axes.forward.y, axes.forward.x)
    row.yaw = yaw + 2 * math.pi * math.floor((state.rough_yaw - yaw) / (2 * math.pi) + 0.5)
    row.vx, row.vy, row.vz = centre_velocity(params, state)
    row.roll_rate, row.pitch_rate, row.yaw_rate = rates
    row.sideslip = math.atan(row.vy / max(abs(row.vx), SLIP_SPEED_FLOOR))
    turning = add(
        cross(get(state.angular_acceleration), centre), cross(rates, cross(rates, centre))
    )
    row.ax, row.ay, row.az = add(get(state.acceleration), turning)
    row.steer = state.steer
    _observe_wheels(params, state, contacts, row)
