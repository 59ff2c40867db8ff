"""One row of a result: the state at a time, with the forces of the step that led to it."""

import functools
import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from bristle.compiled import Array, Struct, at_like, in_lane, kernel, lane_count, maths, place_of
from bristle.compiled.digits import floor
from bristle.compiled.structs import StructMeta, Values, field_names, floats
from bristle.compiled.vectors import add, cross, get
from bristle.errors import suggest
from bristle.tires.interface import Contact, TireInput
from bristle.vehicle import MAX_WHEELS
from bristle.vehicle.kinematics import centre_position, centre_velocity
from bristle.vehicle.model import FIXED, LINKED, VehicleModel
from bristle.vehicle.names import SHORT_NAMES
from bristle.vehicle.state import VehicleState, engine_speed

SLIP_SPEED_FLOOR = 0.1
"""Reported slips divide by this many m/s at least, to be defined at rest. No force uses them."""


class WheelOutputs(Values):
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


class EngineOutputs(Struct):
    """The columns of a vehicle that has an engine. They follow those of its wheels."""

    throttle: float  # 0 to 1, as the engine got it
    gear: float  # -2 in park, -1 in reverse and 0 in neutral
    engine_speed: float  # rad/s
    engine_torque: float  # N m


class BodyOutputs(Struct):
    """The body's columns, at its centre of mass. Velocities and accelerations are in body axes."""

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


class OutputRow(BodyOutputs):
    """A row as kernels see it. Its memory ends after the vehicle's last wheel."""

    wheels: Annotated[Array[WheelOutputs], MAX_WHEELS]


BODY_COLUMNS = field_names(BodyOutputs)


class Outputs(BodyOutputs):
    """A vehicle at one time: its body's columns, and in ``wheels`` those of each wheel.

    Example:
        >>> import bristle
        >>> now = bristle.Car("sedan").step(steps=100)
        >>> round(now.t, 3), round(sum(wheel.fz for wheel in now.wheels))  # s, and the weight in N
        (0.1, 14710)
        >>> now["fl_fz"] == now.wheels[0].fz
        True
    """

    if TYPE_CHECKING:  # each set of wheels has a subclass with these
        prefixes: ClassVar[tuple[str, ...]]
        has_engine: ClassVar[bool]
        columns: ClassVar[dict[str, int]]
        wheels: Array[WheelOutputs]

    def __new__(cls, *_: Any, **__: Any) -> "Outputs":
        """Make a row of zeros: by this class itself, that of a four-wheel car."""
        made = outputs_class(tuple(SHORT_NAMES.values()), False) if cls is Outputs else cls
        return super().__new__(made)

    def __getitem__(self, column: str) -> float:
        """A value by its name in a result, such as ``fl_fx``."""
        if column not in self.columns:
            raise KeyError(f"there is no column '{column}'. {suggest(column, self.columns)}")
        return float(floats(self)[self.columns[column]])

    def body(self) -> dict[str, float]:
        """The body's columns by name."""
        return dict(zip(BODY_COLUMNS, floats(self).tolist(), strict=False))

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={self[name]:.6g}" for name in BODY_COLUMNS)
        return f"Outputs({shown}, wheels=...)"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.prefixes, bytes(self), self.has_engine)


@functools.cache
def outputs_class(prefixes: tuple[str, ...], has_engine: bool = False, /) -> type[Outputs]:
    """The class of a row whose wheels' columns have these prefixes."""
    names = [f"{prefix}_{name}" for prefix in prefixes for name in field_names(WheelOutputs)]
    engine = field_names(EngineOutputs) * has_engine
    wheels = {"wheels": Annotated[Array[WheelOutputs], len(prefixes)]}
    body = {
        "__annotations__": wheels | dict.fromkeys(engine, float),
        "__module__": __name__,
        "__new__": BodyOutputs.__new__,
        "prefixes": prefixes,
        "has_engine": has_engine,
        "columns": {name: index for index, name in enumerate((*BODY_COLUMNS, *names, *engine))},
    }
    made: type[Outputs] = StructMeta("Outputs", (Outputs,), body)
    return made


def _unpickled(prefixes: tuple[str, ...], data: bytes, has_engine: bool = False) -> Outputs:
    return outputs_class(prefixes, has_engine).from_buffer_copy(data)


@kernel
def observe_tire(wheel: TireInput, contact: Contact, out: WheelOutputs) -> None:
    """Fill in the columns that follow from a tire's input and contact."""
    out.fx, out.fy, out.fz = contact.fx, contact.fy, contact.fz
    out.mx, out.my, out.mz = contact.mx, contact.my, contact.mz
    out.sliding, out.grip = contact.sliding, contact.grip
    speed = max(abs(wheel.vx), SLIP_SPEED_FLOOR)
    out.slip_ratio = (wheel.roll_speed - wheel.vx) / speed
    out.slip_angle = maths.atan(wheel.vy / speed)
    out.vx, out.vy, out.roll_speed = wheel.vx, wheel.vy, wheel.roll_speed
    out.camber = wheel.camber


@kernel
def _observe_wheels(model: VehicleModel, state: VehicleState, row: OutputRow) -> None:
    for i in range(len(model.wheels)):
        out, fixed, wheel = row.wheels[i], model.wheels[i], state.wheels[i]
        observe_tire(state.tires.inputs[i], state.tires.contacts[i], out)
        if fixed.steering == LINKED:
            out.steer = maths.atan2(-wheel.axle.x, wheel.axle.y)
        else:
            out.steer = fixed.toe if fixed.steering == FIXED else fixed.toe + wheel.steer
        out.omega, out.angle, out.travel = wheel.spin, wheel.angle, wheel.travel
        out.drive_torque, out.brake_torque = wheel.drive_torque, wheel.brake_torque


@kernel
def observe(model: VehicleModel, state: VehicleState, row: OutputRow) -> None:
    """Fill in every column but the time."""
    axes, rates, centre = state.axes, get(state.rates), get(model.centre)
    row.x, row.y, row.z = centre_position(model, state)
    row.roll = maths.atan2(axes.left.z, axes.up.z)
    row.pitch = maths.atan2(
        -axes.forward.z, math.sqrt(axes.left.z * axes.left.z + axes.up.z * axes.up.z)
    )
    yaw = maths.atan2(axes.forward.y, axes.forward.x)
    row.yaw = yaw + 2 * math.pi * floor((state.rough_yaw - yaw) / (2 * math.pi) + 0.5)
    row.vx, row.vy, row.vz = centre_velocity(model, state)
    row.roll_rate, row.pitch_rate, row.yaw_rate = rates
    row.sideslip = maths.atan(row.vy / max(abs(row.vx), SLIP_SPEED_FLOOR))
    turning = add(
        cross(get(state.angular_acceleration), centre), cross(rates, cross(rates, centre))
    )
    row.ax, row.ay, row.az = add(get(state.acceleration), turning)
    row.steer = state.steer
    _observe_wheels(model, state, row)
    for i in range(len(state.linkages)):
        row.wheels[i].steer += state.linkages[i].angle
    if len(state.engine) > 0:
        out = at_like(EngineOutputs, place_of(row.wheels, len(model.wheels)), row)
        out.throttle, out.engine_torque = state.engine[0].throttle, state.engine[0].torque
        for lane in range(lane_count(state)):
            own = in_lane(state, lane)
            in_lane(out, lane).gear, in_lane(out, lane).engine_speed = (
                own.engine[0].gear,
                engine_speed(own),
            )
