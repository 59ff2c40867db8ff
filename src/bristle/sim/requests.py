"""Commands as a program gives them to ``Car.step`` and ``Batch.step``: checked, then applied."""

import functools
import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bristle.compiled import Span, Struct, everywhere, in_lane, kernel, lane_count
from bristle.compiled.structs import field_names
from bristle.control.command import BY_MOTOR, Command
from bristle.control.gears import DRIVE, check_gear, gear_count
from bristle.control.inputs import LIMITS, PEDALS, PER_MOTOR, PER_WHEEL, takers
from bristle.errors import InputError
from bristle.sim.model import Model
from bristle.sim.scenario import unheeded

TABLES = (*PER_WHEEL, *PER_MOTOR)
"""The arguments that have a value for each wheel or motor."""
BOTH_STEER = "steer and yaw_rate both steer. Give one of them."
_SPEEDS = ("wheel_speed", *PER_MOTOR)
_RIVALS = {"steer": ("yaw_rate",), "yaw_rate": ("steer",), **dict.fromkeys(_SPEEDS, _SPEEDS)}


class Request(Struct):
    """The arguments of one ``step`` that are single values. Those not given are zero."""

    steer: float
    steer_torque: float
    drive_torque: float
    brake: float
    speed: float
    yaw_rate: float
    throttle: float
    gear: float


SINGLES = field_names(Request)
BITS = {name: 1 << place for place, name in enumerate((*TABLES, "speed", "yaw_rate", *PEDALS))}
"""For the arguments that mean something when they are given as zero, and for all tables."""
_WHEEL_SPEED, _WHEEL_STEER = BITS["wheel_speed"], BITS["wheel_steer"]
_SHAFT_SPEED, _MOTOR_SPEED = BITS["shaft_speed"], BITS["motor_speed"]
_SPEED, _YAW_RATE, _THROTTLE, _GEAR = (BITS[name] for name in ("speed", "yaw_rate", *PEDALS))
_TORQUES, _BRAKES, _SPINS, _ANGLES, _SHAFTS, _MOTORS = map(
    TABLES.index,
    ("wheel_torque", "brake_torque", "wheel_speed", "wheel_steer", "shaft_speed", "motor_speed"),
)
_ANY_TABLE = _SPEED - 1
_MOST = tuple(LIMITS[name][1] for name in ("steer", "speed", "yaw_rate", "wheel_steer"))


class Tables(Struct):
    """Vehicle by vehicle, a row for each of ``TABLES``, with a value for each wheel."""

    values: Span[float]
    width: int


@kernel
def _entry(tables: Tables, given: int, car: int, table: int, index: int) -> float:
    if not given & 1 << table:
        return 0.0
    return tables.values[(car * len(TABLES) + table) * tables.width + index]


@kernel
def _are_sound(tables: Tables, given: int, car: int, total: float) -> bool:
    sound = True
    for i in range(tables.width):
        sound &= _entry(tables, given, car, _BRAKES, i) >= 0.0
        sound &= abs(_entry(tables, given, car, _ANGLES, i)) <= _MOST[3]
        for table in range(len(TABLES)):
            total += _entry(tables, given, car, table, i)
    return sound and math.isfinite(total)


@kernel
def is_sound(request: Request, tables: Tables, given: int, car: int) -> bool:
    """Whether every value is finite and within its limits, in each lane from ``car`` on."""
    sound = (abs(request.steer) <= _MOST[0]) & (abs(request.speed) <= _MOST[1])
    sound &= (request.brake >= 0.0) & (request.brake <= 1.0) & (abs(request.yaw_rate) <= _MOST[2])
    sound &= (request.throttle >= 0.0) & (request.throttle <= 1.0)
    total = request.steer_torque + request.drive_torque
    all_sound = everywhere(sound & (abs(total) < math.inf))
    for lane in range(lane_count(request) if given & _ANY_TABLE else 0):
        all_sound &= _are_sound(tables, given, car + lane, in_lane(total, lane))
    return all_sound


@kernel
def _apply_tables(tables: Tables, given: int, car: int, command: Command) -> None:
    for i in range(len(command.wheel_torque)):
        command.wheel_torque[i] = _entry(tables, given, car, _TORQUES, i)
        command.brake_torque[i] = _entry(tables, given, car, _BRAKES, i)
        command.wheel_speed[i] = _entry(tables, given, car, _SPINS, i)
        command.wheel_steer[i] = _entry(tables, given, car, _ANGLES, i)
    for k in range(len(command.shaft_speed)):
        imposed = _entry(tables, given, car, _SHAFTS, k)
        command.shaft_speed[k] = imposed + _entry(tables, given, car, _MOTORS, k)


@kernel
def apply(request: Request, tables: Tables, given: int, car: int, command: Command) -> None:
    """Make a request the command, of a vehicle or of one in each lane from ``car`` on.

    ``given`` has the ``BITS`` of the arguments that count.
    """
    command.steer, command.steer_torque = request.steer, request.steer_torque
    command.drive_torque, command.brake = request.drive_torque, request.brake
    command.speed, command.hold_speed = request.speed, given & _SPEED != 0
    command.yaw_rate, command.hold_turn = request.yaw_rate, given & _YAW_RATE != 0
    command.throttle, command.uses_throttle = request.throttle, given & _THROTTLE != 0
    command.gear, command.uses_gear = request.gear, given & _GEAR != 0
    for i in range(len(command.wheel_torque)):
        command.wheel_torque[i] = command.brake_torque[i] = 0.0
        command.wheel_speed[i] = command.wheel_steer[i] = 0.0
        command.speed_torque[i] = math.inf if given & _WHEEL_SPEED else 0.0
        command.steers_wheel[i] = 1.0 if given & _WHEEL_STEER else 0.0
    loop = math.inf if given & _SHAFT_SPEED else BY_MOTOR if given & _MOTOR_SPEED else 0.0
    for k in range(len(command.shaft_speed)):
        command.shaft_speed[k], command.shaft_torque[k] = 0.0, loop
    for lane in range(lane_count(command) if given & _ANY_TABLE else 0):
        _apply_tables(tables, given, car + lane, in_lane(command, lane))


def fault(values: Mapping[str, ArrayLike | None]) -> str:
    """What is wrong with the arguments of a request that is not sound."""
    for name, given in values.items():
        low, high, hint = LIMITS.get(name, (-math.inf, math.inf, ""))
        for value in () if given is None else np.ravel(np.asarray(given, np.float64)):
            if not math.isfinite(value):
                return f"{name} is {value}. Give a finite number."
            if not low <= value <= high:
                return f"{name} is {value:g}, outside {low:g} to {high:g}. {hint}"
    return "the torques or wheel speeds are too large to add up."


def table_size(model: Model, name: str) -> int:
    """How many values one of the ``TABLES`` has for a vehicle."""
    return len(model.vehicle.motors if name in PER_MOTOR else model.vehicle.wheels)


class Refusals:
    """The arguments that some vehicles would ignore.

    Attributes:
        reasons: By argument and by the index of a vehicle that would, why.
    """

    def __init__(self, models: Sequence[Model], numbers: Sequence[int] | None = None) -> None:
        """Take vehicles with the same wheels, and the numbers that messages call them by."""
        self.reasons: dict[str, dict[int, str]] = {}
        self._numbers, first = numbers, models[0]
        of_model = functools.cache(_reasons)
        for index, model in enumerate(models):
            for name, reason in of_model(model).items():
                self.reasons.setdefault(name, {})[index] = reason
        self._cars = {name: np.array(list(cars)) for name, cars in self.reasons.items()}
        self._gears = np.array(list(map(functools.cache(_gears), models)))
        self._idle = {
            name: [
                w for w in enumerate(first.vehicle.names) if w[1] not in takers(first.vehicle, name)
            ]
            for name in PER_WHEEL
        }

    def __contains__(self, name: str) -> bool:
        """Whether :meth:`check` can refuse an argument."""
        return name in self.reasons or name == "gear" or bool(self._idle.get(name))

    def check(self, name: str, values: NDArray[np.float64]) -> None:
        """Refuse an argument, with a value or a row for each vehicle, that one would ignore.

        Raises:
            InputError: With the reason.
        """
        if (cars := self._cars.get(name)) is not None:
            counts_as_zero = name in BITS and not name.endswith("torque")
            asked = (
                cars if counts_as_zero else cars[values[cars].reshape(len(cars), -1).any(axis=1)]
            )
            if len(asked):
                which = f"car {self._numbers[asked[0]]}: " if self._numbers else ""
                raise InputError(
                    f"{which}{name} would have no effect: {self.reasons[name][asked[0]]}"
                )
        if name == "gear":
            for car in np.flatnonzero((values > self._gears) & (values != DRIVE))[:1]:
                check_gear(self._gears[car], values[car])
        for index, wheel in self._idle.get(name, ()):
            if values[:, index].any():
                raise InputError(f"{name} would have no effect on {wheel}. Give 0 for it.")


def _gears(model: Model) -> int:
    return gear_count(model.vehicle)


def _reasons(model: Model) -> dict[str, str]:
    reasons = unheeded(model.vehicle)
    for channel, _ in model.scenario.inputs.signals():
        name = channel.partition(".")[0]
        for rival in _RIVALS.get(name, ()):
            reasons[rival] = f"the scenario sets {name}. Override inputs.{name} with None."
        reasons[name] = f"the scenario sets it. Override inputs.{name} with None."
    return reasons


def check_together(given: int) -> None:
    """Refuse arguments that would fight each other.

    Raises:
        InputError: Some are given together.
    """
    speeds = [name for name in _SPEEDS if given & BITS[name]]
    if len(speeds) > 1:
        raise InputError(f"{' and '.join(speeds)} both set the wheels' speeds. Give one of them.")
