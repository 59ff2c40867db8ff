"""A scenario's timed inputs."""

import itertools
import math
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, field_validator, model_validator

from bristle.compiled import Span, Struct, kernel, maths, span
from bristle.control.command import BY_MOTOR, Command
from bristle.control.gears import gear_number
from bristle.errors import InputError, suggest
from bristle.settings import PLAIN_KEYS, NonNegative, Settings, plain_key
from bristle.vehicle.curves import Rows
from bristle.vehicle.description import Vehicle
from bristle.vehicle.state import VehicleState

_WHOLE = ("steer", "steer_torque", "drive_torque", "brake", "speed", "yaw_rate", "friction")
PEDALS = ("throttle", "gear")
PER_WHEEL = ("wheel_torque", "brake_torque", "wheel_speed", "wheel_steer")
PER_MOTOR = ("shaft_speed", "motor_speed")
_KINDS = (*_WHOLE, *PER_WHEEL, *PER_MOTOR, *PEDALS)
STEER, STEER_TORQUE, DRIVE_TORQUE, BRAKE, SPEED, YAW_RATE, FRICTION = range(7)
WHEEL_TORQUE, BRAKE_TORQUE, WHEEL_SPEED, WHEEL_STEER, SHAFT_SPEED, MOTOR_SPEED = range(7, 13)
THROTTLE, GEAR = range(13, 15)
LIMITS = {
    "steer": (-1.3, 1.3, "Is it in degrees, or the hand wheel's? Use radians at the road wheels."),
    "brake": (0.0, 1.0, "The pedal runs from 0 to 1."),
    "throttle": (0.0, 1.0, "The pedal runs from 0 to 1. To go backwards, give gear: reverse."),
    "speed": (-200.0, 200.0, "Is it in km/h? Use m/s."),
    "yaw_rate": (-20.0, 20.0, "Is it in degrees? Use rad/s."),
    "wheel_steer": (-7.0, 7.0, "Is it in degrees? Use radians."),
    "friction": (0.0, 10.0, "A dry road is 1."),
    "brake_torque": (0.0, math.inf, "A brake opposes the motion whichever way that is."),
}


class SignalSettings(Settings):
    """A constant plus a table plus a sine, from ``start`` until ``stop`` and off outside.

    A bare number stands for ``value``, and a bare list for ``points``.
    """

    value: float = 0.0
    points: tuple[tuple[float, float], ...] = ()  # time and value; level beyond the ends
    amplitude: float = 0.0
    frequency: NonNegative = 0.0  # Hz
    phase: float = 0.0  # rad at the start
    start: NonNegative = 0.0  # s
    stop: NonNegative | None = None  # s

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            data = {"base": data}
        rest = {key: value for key, value in data.items() if key != "base"}
        if "base" not in data or {"value", "points"}.intersection(map(plain_key, rest)):
            return rest
        return {
            "points" if isinstance(data["base"], list | tuple) else "value": data["base"]
        } | rest

    @model_validator(mode="after")
    def _makes_sense(self) -> "SignalSettings":
        for (before, _), (after, _) in itertools.pairwise(self.points):
            if after < before:
                raise ValueError(f"time must not run backwards, but {after} follows {before}.")
        if self.stop is not None and self.stop <= self.start:
            raise ValueError("stop must come after start.")
        if self.amplitude and not self.frequency:
            raise ValueError("a sine needs a frequency as well as an amplitude.")
        return self

    @property
    def corners(self) -> Rows:
        """The points that straight lines join."""
        return self.points

    @property
    def extremes(self) -> tuple[float, float]:
        """Bounds on the value while the signal is on."""
        table = [value for _, value in self.points] or [0.0]
        swing = abs(self.amplitude)
        return self.value + min(table) - swing, self.value + max(table) + swing


class GearSignalSettings(SignalSettings):
    """A gear, or a table of times and gears, each of which holds until the next."""

    @field_validator("value", mode="before")
    @classmethod
    def _number(cls, gear: Any) -> int:
        return gear_number(gear)

    @field_validator("points", mode="before")
    @classmethod
    def _numbers(cls, rows: Any) -> Any:
        if not isinstance(rows, list | tuple):
            return rows
        pairs = [row for row in rows if isinstance(row, list | tuple) and len(row) == 2]
        return [(t, cls._number(gear)) for t, gear in pairs] if len(pairs) == len(rows) else rows

    @model_validator(mode="after")
    def _is_no_sum(self) -> "GearSignalSettings":
        if self.amplitude or (self.value and self.points):
            raise ValueError("gears do not add up. Give one gear, or a list of [time, gear].")
        return self

    @property
    def corners(self) -> Rows:
        """The table with a step at each change."""
        held = [((t, old), (t, new)) for (_, old), (t, new) in itertools.pairwise(self.points)]
        return (*self.points[:1], *itertools.chain(*held))


ByName = Annotated[dict[str, SignalSettings], PLAIN_KEYS]


class InputsSettings(Settings):
    """The signals of a scenario. What is left out can be commanded from outside."""

    steer: SignalSettings | None = None  # rad
    steer_torque: SignalSettings | None = None  # N m
    drive_torque: SignalSettings | None = None  # N m, summed over the driven wheels
    brake: SignalSettings | None = None  # pedal, 0 to 1
    throttle: SignalSettings | None = None  # pedal, 0 to 1
    gear: GearSignalSettings | None = None
    speed: SignalSettings | None = None  # m/s, for the speed controller
    yaw_rate: SignalSettings | None = None  # rad/s, as cmd_vel asks for a turn
    friction: SignalSettings | None = None  # of the road outside its patches
    wheel_torque: ByName = Field(default_factory=dict)  # N m
    brake_torque: ByName = Field(default_factory=dict)  # N m
    wheel_speed: ByName = Field(default_factory=dict)  # rad/s, imposed
    wheel_steer: ByName = Field(default_factory=dict)  # rad, of a wheel with its own steering
    shaft_speed: ByName = Field(default_factory=dict)  # rad/s of a motor's shaft, imposed
    motor_speed: ByName = Field(default_factory=dict)  # rad/s that a motor aims at

    @model_validator(mode="after")
    def _in_range(self) -> "InputsSettings":
        for name, signal in self.signals():
            low, high, hint = LIMITS.get(name.split(".")[0], (-math.inf, math.inf, ""))
            for value in signal.extremes:
                if not low <= value <= high:
                    raise ValueError(
                        f"{name} reaches {value:g}, outside {low:g} to {high:g}. {hint}"
                    )
        return self

    def signals(self) -> Iterator[tuple[str, SignalSettings]]:
        """Each signal that is given, with its name as :func:`channel` takes it."""
        for name, given in vars(self).items():
            if not given:
                continue
            if isinstance(given, dict):
                yield from ((f"{name}.{wheel}", signal) for wheel, signal in given.items())
            else:
                yield name, given


def takers(vehicle: Vehicle, kind: str) -> dict[str, int]:
    """The wheels or motors on which an input of some kind has an effect, with their indices."""
    if kind in PER_MOTOR:
        return {motor.name: index for index, motor in enumerate(vehicle.motors)}
    wheels = vehicle.tired.items()
    return {w.name: i for i, w in wheels if kind != "wheel_steer" or w.steering == "own"}


def channel(vehicle: Vehicle, name: str) -> tuple[int, int]:
    """The kind and the index of an input such as ``steer`` or ``wheel_speed.front_left``.

    Raises:
        InputError: The vehicle has no such input.
    """
    kind, _, part = name.partition(".")
    if kind not in _KINDS:
        raise InputError(f"there is no input '{kind}'. {suggest(kind, _KINDS)}")
    if kind in _WHOLE or kind in PEDALS:
        return _KINDS.index(kind), 0
    if part not in (known := takers(vehicle, kind)):
        what = "motor" if kind in PER_MOTOR else "wheel"
        what += " with its own steering" * (kind == "wheel_steer")
        hint = suggest(part, known) if known else "Give steer."
        raise InputError(f"inputs.{name}: the vehicle has no {what} called '{part}'. {hint}")
    return _KINDS.index(kind), known[part]


class TimedValue(Struct):
    """One row of a signal's table."""

    time: float
    value: float


class TimedInput(Struct):
    """See :class:`SignalSettings`."""

    kind: int
    index: int  # of its wheel or motor
    value: float
    points: Span[TimedValue]
    amplitude: float
    angular_frequency: float
    phase: float
    start: float
    stop: float
    row: int  # where the last look-up ended; whatever it holds, the result is the same


def build_signal(vehicle: Vehicle, name: str, settings: SignalSettings) -> TimedInput:
    """The signal that kernels read, for a name that :func:`channel` takes."""
    return TimedInput(
        *channel(vehicle, name),
        value=settings.value,
        points=span(TimedValue, np.array(settings.corners, np.float64)),
        amplitude=settings.amplitude,
        angular_frequency=math.tau * settings.frequency,
        phase=settings.phase,
        start=settings.start,
        stop=math.inf if settings.stop is None else settings.stop,
    )


def table_signal(vehicle: Vehicle, name: str, times: ArrayLike, values: ArrayLike) -> TimedInput:
    """A signal that is always on and runs straight between samples."""
    table = np.column_stack([times, values]).astype(np.float64)
    if not np.isfinite(table).all() or (np.diff(table[:, 0]) < 0).any():
        raise InputError(f"input '{name}': needs finite values at times that do not run backwards.")
    signal = build_signal(vehicle, name, SignalSettings())
    signal.points = span(TimedValue, table)
    return signal


@kernel
def _evaluate(signal: TimedInput, time: float) -> tuple[float, float]:
    """A signal's value and slope."""
    value, slope = signal.value, 0.0
    points, last = signal.points, len(signal.points) - 1
    if last >= 0:
        row = signal.row
        while row < last and points[row + 1].time <= time:
            row += 1
        while row > 0 and points[row].time > time:
            row -= 1
        signal.row = row
        if row < last and points[row].time <= time:
            before, after = points[row], points[row + 1]
            slope = (after.value - before.value) / (after.time - before.time)
        value += points[row].value + slope * (time - points[row].time)
    if signal.amplitude != 0.0:
        angle = signal.angular_frequency * (time - signal.start) + signal.phase
        value += signal.amplitude * maths.sin(angle)
        if signal.kind == SPEED:  # only the speed controller has a use for the slope
            slope += signal.amplitude * signal.angular_frequency * maths.cos(angle)
    return value, slope


@kernel
def apply_inputs(
    signals: Span[TimedInput], time: float, command: Command, state: VehicleState
) -> None:
    """Write each signal into its field of the command. The road keeps its last friction."""
    for i in range(len(signals)):
        signal = signals[i]
        on = signal.start <= time < signal.stop
        value, slope = _evaluate(signal, time) if on else (0.0, 0.0)
        if signal.kind == STEER:
            command.steer = value
        elif signal.kind == SPEED:
            command.speed, command.speed_slope, command.hold_speed = value, slope, on
        elif signal.kind == BRAKE:
            command.brake = value
        elif signal.kind == DRIVE_TORQUE:
            command.drive_torque = value
        elif signal.kind == STEER_TORQUE:
            command.steer_torque = value
        elif signal.kind == WHEEL_TORQUE:
            command.wheel_torque[signal.index] = value
        elif signal.kind == BRAKE_TORQUE:
            command.brake_torque[signal.index] = value
        elif signal.kind == WHEEL_SPEED:
            command.wheel_speed[signal.index] = value
            command.speed_torque[signal.index] = math.inf if on else 0.0
        elif signal.kind == YAW_RATE:
            command.yaw_rate, command.hold_turn = value, on
        elif signal.kind == WHEEL_STEER:
            command.wheel_steer[signal.index] = value
            command.steers_wheel[signal.index] = 1.0 if on else 0.0
        elif signal.kind == THROTTLE:
            command.throttle, command.uses_throttle = value, on
        elif signal.kind == GEAR:
            command.gear, command.uses_gear = value, on
        elif signal.kind != FRICTION:
            torque = math.inf if signal.kind == SHAFT_SPEED else BY_MOTOR
            command.shaft_speed[signal.index] = value
            command.shaft_torque[signal.index] = torque if on else 0.0
        elif on:
            state.road_friction, command.sets_friction = value, True
