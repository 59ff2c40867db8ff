"""Channel maps: which column, topic or joint of a log is which quantity."""

import contextlib
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, PrivateAttr, field_validator, model_validator

from bristle.errors import InputError, suggest
from bristle.formats.logs.robot import Robot
from bristle.formats.presets import locate
from bristle.formats.tire_file import load_tire
from bristle.formats.units import parse_unit, spellings_of
from bristle.formats.yaml.document import Document, Overrides, resolve
from bristle.settings import NonNegative, Positive, Settings, at_most, plain_key
from bristle.vehicle.names import SHORT_NAMES
from bristle.world.road_settings import Friction, SideGrip

SHAFT = "shaft"
"""In place of a wheel: ``shaft_omega`` is the motor's speed, referred to the wheels."""

STATES = ("reverse", "direction", "gear")
"""The channels that tell which way an unsigned speed goes."""

TWIST = ("vx_command", "yaw_rate_command")
"""The speed and the turn that a vehicle was asked for, as by ``cmd_vel``."""

Inputs = Literal["wheel_speeds", "shaft_speed", "speed", "torques", "twist"]
"""What can drive a prediction."""

# The SI units that a channel may come in. The first is meant where none is given.
BODY_CHANNELS = {
    "steer": ("rad",),
    "vx": ("m/s",),
    "vy": ("m/s",),
    "yaw_rate": ("rad/s",),
    "sideslip": ("rad",),
    "ax": ("m/s^2",),
    "ay": ("m/s^2",),
    "x": ("m",),
    "y": ("m",),
    "yaw": ("rad",),
    "drive_torque": ("N m",),
    "brake_torque": ("N m",),
    "vx_command": ("m/s",),
    "yaw_rate_command": ("rad/s",),
    **dict.fromkeys(STATES, ("1",)),
}
WHEEL_CHANNELS = {
    "omega": ("rad/s", "m/s", "rad"),  # spin rate, rim speed or angle
    "steer": ("rad",),
    "fz": ("N",),
    "drive_torque": ("N m",),
    "brake_torque": ("N m",),
}


def quantity_of(name: str) -> str:
    """A channel's name without its wheel: ``omega`` for ``fl_omega``."""
    return next((one for one in WHEEL_CHANNELS if name.endswith(f"_{one}")), name)


def units_of(name: str) -> tuple[str, ...]:
    """The SI units that a channel may come in."""
    return BODY_CHANNELS.get(name) or WHEEL_CHANNELS[quantity_of(name)]


class Channel(Settings):
    """Where one quantity is. Its value is ``(logged * unit - offset) * sign * scale``."""

    column: str | Annotated[int, Field(ge=1)] | None = None  # its title, or its number from 1
    topic: str | None = None
    field: str | None = None  # a dotted path, such as twist.twist.linear.x or data[2]
    joint: str | None = None  # of a JointState
    signal: str | None = None  # of a CAN log's DBC file, or a sum such as ANGLE + FRACTION
    constant: float | None = None  # in place of anything in the log
    unit: str | None = None
    sign: Literal[1, -1] = 1
    scale: Positive = 1.0
    offset: float = 0.0  # in SI units
    delay: Annotated[float, Field(ge=-60, le=60)] = 0.0  # s by which the samples are stamped late
    smooth: Annotated[float, Field(ge=0, le=60)] = 0.0  # s of a centred moving average
    commanded: bool | None = None  # it is asked of the vehicle; by default, as its type says
    reverse: tuple[float, ...] | None = None  # the values of a gear that mean reverse

    @model_validator(mode="before")
    @classmethod
    def _a_word_is_a_column(cls, data: object) -> object:
        if isinstance(data, dict) and "base" in data:  # a word with changes laid over it
            return {"column" if key == "base" else key: value for key, value in data.items()}
        if data == 0:
            raise ValueError("columns are counted from 1. For a constant, write {constant: 0}.")
        return {"column": data} if isinstance(data, str | int) else data

    @field_validator("reverse", mode="before")
    @classmethod
    def _one_value_is_a_list(cls, value: object) -> object:
        return [value] if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _has_one_place(self) -> "Channel":
        if self.constant is not None:
            if self.column or self.topic or self.field or self.joint or self.signal:
                raise ValueError("give a constant without a column, topic, field, joint or signal.")
            return self
        if self.signal is not None:
            if self.column or self.topic or self.field or self.joint:
                raise ValueError("give a signal without a column, topic, field or joint.")
            return self
        if self.column is not None and (self.topic or self.field or self.joint):
            raise ValueError("give a column, or a topic with its field or joint, but not both.")
        if self.column is None and not (self.topic and (self.field or self.joint)):
            raise ValueError(
                "give a column, a signal, a constant, or a topic with its field or joint."
            )
        return self

    def __str__(self) -> str:
        if self.constant is not None:
            return f"the constant {self.constant:g}"
        column = f"column {self.column}" if isinstance(self.column, int) else self.column
        return " ".join(filter(None, (column, self.topic, self.joint, self.field, self.signal)))


Askew = Annotated[float, at_most(0.5, "rad", "degrees")]


class LoggedRoad(Settings):
    """Keys of a scenario's ``road``."""

    friction: Friction = 1.0
    side_grip: SideGrip = 1.0


class ChannelMap(Settings):
    """The checked contents of a map file. With no channels, the log's layout is recognised."""

    kind: Literal["motion", "forces"] | None = None
    inputs: Inputs | None = None
    vehicle: str | None = None
    robot: Robot | None = None
    signature: str | None = None  # a message type by which this shipped map is found
    time: Channel | None = None  # the column of a table
    rate: Annotated[float, Field(ge=1e-3, le=1e6)] | None = None  # Hz, of rows that have no time
    run: Annotated[int, Field(ge=1)] | None = None  # of a table whose time starts again
    clock: Literal["auto", "header", "receive"] = "auto"  # the time of a bag's messages
    dbc: str | None = None  # for a CAN log; looked for beside the map, and then beside the log
    bus: Annotated[str, Field(coerce_numbers_to_str=True)] | None = (
        None  # of a CAN log, as can0 or 1
    )
    messages: tuple[str, ...] = ()  # .msg files or folders, for a bag that lacks its definitions
    sparse: bool = False  # an empty cell is no sample, and not an error
    steering_ratio: Positive | None = None  # the steer channel is the hand wheel
    velocity_x: float = 0.0  # m ahead of the centre of mass at which vy and sideslip are measured
    velocity_y: float = 0.0  # m to the left of it at which vx is measured
    velocity_yaw: Askew = 0.0  # rad by which that sensor points to the left
    imu_x: float = 0.0  # likewise for ax and ay
    imu_y: float = 0.0
    imu_yaw: Askew = 0.0
    road: LoggedRoad | None = None  # what the log was driven on
    speed_gain: Annotated[float, Field(gt=0, le=50)] | None = None  # 1/s; how firmly vx is followed
    standstill_speed: NonNegative = 0.05  # m/s; a measured speed below this is noise at rest
    channels: dict[str, Channel] = Field(default_factory=dict)

    _folder: Path | None = PrivateAttr(None)

    @property
    def folder(self) -> Path | None:
        """Where its file is, if it has one."""
        return self._folder

    @property
    def wheels(self) -> tuple[str, ...]:
        """The wheels that channels may be of. Whether a vehicle has them is known only later."""
        if self.robot is None:
            own = (
                n.removesuffix(f"_{quantity_of(n)}") for n in self.channels if n != quantity_of(n)
            )
            return (*SHORT_NAMES.values(), SHAFT, *own)
        return tuple(name for name, wheel in self.robot.wheels.items() if wheel.radius)

    @field_validator("channels")
    @classmethod
    def _plain_names(cls, channels: dict[str, Channel]) -> dict[str, Channel]:
        named = {plain_key(name): channel for name, channel in channels.items()}
        if len(named) < len(channels):
            raise ValueError("a channel is given twice. Remove one.")
        commands = {n: named[n].model_copy(update={"commanded": True}) for n in TWIST if n in named}
        return named | commands


def _check_channels(channel_map: ChannelMap, document: Document) -> None:
    known = [*BODY_CHANNELS, *(f"{w}_{one}" for w in channel_map.wheels for one in WHEEL_CHANNELS)]
    for name, channel in channel_map.channels.items():
        if name not in known:
            raise document.error(("channels", name), f"unknown channel. {suggest(name, known)}")
        unit = parse_unit(channel.unit or units_of(name)[0])
        if unit is None or unit.si not in units_of(name):
            mend = (
                f"'{channel.unit}' is no unit of it. Use one of: {spellings_of(*units_of(name))}."
            )
            raise document.error(("channels", name, "unit"), mend)
        if channel.commanded and name not in ("vx", *TWIST) and quantity_of(name) != "steer":
            problem = "only steering and vx can be commands."
            raise document.error(("channels", name, "commanded"), problem)
        if channel.reverse is not None and name not in STATES:
            problem = "this belongs to the channel 'gear'."
            raise document.error(("channels", name, "reverse"), problem)
    if channel_map.time and channel_map.rate:
        raise document.error(("rate",), "give a column of time or a rate, but not both.")
    if time := channel_map.time:
        unit = parse_unit(time.unit or "s")
        if time.model_fields_set - {"column", "unit"} or unit is None or unit.si != "s":
            raise document.error(("time",), f"give a column, and a unit of: {spellings_of('s')}.")


def load_map(reference: str | Path | None, overrides: Overrides | None = None) -> ChannelMap:
    """The map of a preset, a file or an inline mapping. None is the empty map.

    Raises:
        InputError: The map cannot be found or is wrong.
    """
    document = Document.of({}) if reference is None else resolve("logs", reference)
    document = document.with_overrides(overrides or {})
    resolved: dict[str, object] = {}
    robot, rest = document.take("robot")
    if robot is not None:
        if not isinstance(robot.data, dict):
            raise robot.error((), "expected the keys mass, height, tire and wheels.")
        tire, body = robot.take("tire")
        resolved["robot"] = body.validate(Robot, **({"tire": load_tire(tire)} if tire else {}))
    vehicle, rest = rest.take("vehicle")
    if vehicle is not None:
        if robot is not None:
            raise vehicle.error((), "give a vehicle or a robot, but not both.")
        try:
            resolved["vehicle"] = str(
                locate("vehicles", str(vehicle.data), vehicle.origin().folder)
            )
        except ValueError as error:
            raise vehicle.error((), str(error)) from None
    dbc, rest = rest.take("dbc")
    if dbc is not None:
        resolved["dbc"] = str(dbc.data)
        with contextlib.suppress(InputError):
            resolved["dbc"] = str(locate("logs", Path(str(dbc.data)), dbc.origin().folder))
    messages, rest = rest.take("messages")
    if messages is not None:
        places = messages.data if isinstance(messages.data, list) else [messages.data]
        resolved["messages"] = [str(messages.origin().folder / str(one)) for one in places]
    channel_map = rest.validate(ChannelMap, **resolved)
    channel_map._folder = None if reference is None else document.origin().folder
    _check_channels(channel_map, document)
    return channel_map
