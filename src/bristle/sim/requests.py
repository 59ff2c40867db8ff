"""Commands as a program gives them to ``Car.step`` and ``Batch.step``: checked, then applied."""

import math
from collections.abc import Iterable

from bristle.compiled import Struct, kernel
from bristle.compiled.structs import field_names, floats
from bristle.control.command import Command
from bristle.control.inputs import LIMITS
from bristle.errors import InputError
from bristle.sim.scenario import Scenario
from bristle.vehicle.parts import PerWheel


class Request(Struct):
    """The arguments of one ``step``. Those that were not given are zero."""

    steer: float
    steer_torque: float
    drive_torque: float
    brake: float
    speed: float
    wheel_torque: PerWheel
    brake_torque: PerWheel
    wheel_speed: PerWheel


_WHOLE_CAR = 5
SLOTS = {
    name: slice(i, i + 1) if i < _WHOLE_CAR else slice(at := 4 * i - 3 * _WHOLE_CAR, at + 4)
    for i, name in enumerate(field_names(Request))
}
"""Where each argument lies among a request's floats."""
_MAX_STEER, _MAX_SPEED = LIMITS["steer"][1], LIMITS["speed"][1]


@kernel
def is_sound(request: Request) -> bool:
    """Whether every value is finite and within its limits."""
    sound = abs(request.steer) <= _MAX_STEER and abs(request.speed) <= _MAX_SPEED
    sound &= 0.0 <= request.brake <= 1.0
    total = request.steer_torque + request.drive_torque
    for i in range(4):
        sound &= request.brake_torque[i] >= 0.0
        total += request.wheel_torque[i] + request.brake_torque[i] + request.wheel_speed[i]
    return sound and math.isfinite(total)


@kernel
def apply(request: Request, hold_speed: bool, impose_spin: bool, command: Command) -> None:
    """Make a request the command."""
    command.steer, command.steer_torque = request.steer, request.steer_torque
    command.drive_torque, command.brake = request.drive_torque, request.brake
    command.speed, command.hold_speed = request.speed, hold_speed
    for i in range(4):
        command.wheel_torque[i] = request.wheel_torque[i]
        command.brake_torque[i] = request.brake_torque[i]
        command.wheel_speed[i] = request.wheel_speed[i]
        command.speed_torque[i] = math.inf if impose_spin else 0.0


def fault(request: Request) -> str:
    """What is wrong with a request that is not sound."""
    for name, slot in SLOTS.items():
        low, high, hint = LIMITS.get(name, (-math.inf, math.inf, ""))
        for value in floats(request)[slot]:
            if not math.isfinite(value):
                return f"{name} is {value}. Give a finite number."
            if not low <= value <= high:
                return f"{name} is {value:g}, outside {low:g} to {high:g}. {hint}"
    return "the torques or wheel speeds are too large to add up."


def refusals(scenarios: Iterable[Scenario]) -> dict[str, str]:
    """The arguments that these cars would ignore, each with the reason."""
    reasons = {}
    for scenario in scenarios:
        steering = scenario.vehicle.steering
        if steering.mode == "angle":
            reasons["steer_torque"] = "the vehicle steers by angle. Give steer."
        else:
            reasons["steer"] = "the vehicle steers by torque. Give steer_torque."
        if steering.max_angle == 0:
            reasons["steer"] = "the vehicle has no steering. Give wheel_speed or wheel_torque."
        for channel, _ in scenario.inputs.signals():
            name = channel.partition(".")[0]
            reasons[name] = f"the scenario sets it. Override inputs.{name} with None."
    return reasons


def refuse(name: str, reasons: dict[str, str]) -> InputError:
    """The error for an argument among the ``refusals``."""
    return InputError(f"{name} would have no effect: {reasons[name]}")
