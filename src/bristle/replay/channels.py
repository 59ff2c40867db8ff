"""A log's channels as a vehicle's wheels and its centre of mass see them."""

import math
from collections.abc import Mapping

import numpy as np

from bristle.compiled import maths
from bristle.compiled.algebra import product
from bristle.compiled.arrays import sines_cosines
from bristle.errors import InputError, suggest
from bristle.formats.logs.channel_map import BODY_CHANNELS, SHAFT, quantity_of
from bristle.formats.logs.read import Log
from bristle.formats.logs.series import Series
from bristle.formats.tables.table import Floats
from bristle.replay.mounting import at_centre_of_mass
from bristle.vehicle.description import Vehicle, Wheel
from bristle.vehicle.names import SHORT_NAMES

_SERVO_STEP, _SERVO_CHUNK = 0.005, 20_000  # s, and steps


def speed_channel(series: Mapping[str, Series], wheel: Wheel) -> str | None:
    """The channel with a wheel's speed. One for a whole side serves each wheel on it."""
    names = (
        f"{at}_{what}" for at in (wheel.prefix, wheel.side) for what in ("omega", "roll_speed")
    )
    return next((name for name in names if name in series), None)


def _as_spin(series: Mapping[str, Series], name: str, radius: float) -> Series:
    return (
        series[name] if name.endswith("omega") else series[name].map(lambda t, v: (t, v / radius))
    )


def spins(series: Mapping[str, Series], vehicle: Vehicle) -> dict[str, Series]:
    """The spin of each wheel whose speed is logged, in rad/s, by its prefix."""
    named = ((wheel, speed_channel(series, wheel)) for wheel in vehicle.guiding)
    return {wheel.prefix: _as_spin(series, name, wheel.radius) for wheel, name in named if name}


def shaft_spin(series: Mapping[str, Series], vehicle: Vehicle) -> Series | None:
    """The speed of a vehicle's one motor in rad/s, referred to the wheels, if it is logged."""
    name = next((n for n in (f"{SHAFT}_omega", f"{SHAFT}_roll_speed") if n in series), None)
    if name is None or len(vehicle.motors) != 1:
        return None
    radius = product(vehicle.motors[0].shares, [wheel.radius for wheel in vehicle.wheels])
    return _as_spin(series, name, float(radius))


def through_servo(command: Series, vehicle: Vehicle) -> Series:
    """The angle that a steering command leads to, through the vehicle's servo and its lock."""
    servo, result = vehicle.steering, Series()
    share = -maths.expm1(-_SERVO_STEP / servo.lag) if servo.lag else 1.0
    most, angle, play = (servo.max_rate or math.inf) * _SERVO_STEP, None, 0.0
    count = int((command.end - command.start) / _SERVO_STEP) + 2
    for first in range(0, count, _SERVO_CHUNK):
        times = command.start + _SERVO_STEP * np.arange(first, min(first + _SERVO_CHUNK, count))
        angles = []
        for target in map(servo.target, command.at(times - _SERVO_STEP / 2).tolist()):
            if angle is None:
                angle = target
            ahead = play + min(max(share * (target - angle - play), -most), most)
            play = min(max(ahead, -servo.backlash / 2), servo.backlash / 2)
            angles.append(
                angle := min(max(angle + ahead - play, -servo.max_angle), servo.max_angle)
            )
        result.append(times, np.array(angles))
    return result


def _by_prefix(log: Log, vehicle: Vehicle) -> dict[str, Series]:
    """The series, with ``front_left_`` and ``fl_`` both standing for that wheel's own prefix."""
    prefixes = {a: w.prefix for w in vehicle.wheels for a in (SHORT_NAMES.get(w.name), w.name) if a}
    known, series = [*prefixes, "left", "right", SHAFT], {}
    for name, one in log.series.items():
        mapped = name.replace("roll_speed", "omega")
        wheel = "" if name in BODY_CHANNELS else mapped.removesuffix(f"_{quantity_of(mapped)}")
        if wheel and wheel not in known and not log.recognised:
            raise InputError(
                f"{log.path}: the map has the channel {mapped}, but the vehicle has no wheel "
                f"'{wheel}'. {suggest(wheel, [each.prefix for each in vehicle.guiding])}"
            )
        series[prefixes.get(wheel, wheel) + name.removeprefix(wheel)] = one
    return series


def _from_base_frame(log: Log, series: dict[str, Series], vehicle: Vehicle) -> None:
    """Move an Odometry's pose from the base frame to the centre of mass."""
    (ahead, left, _), yaw = vehicle.origin, series.get("yaw")
    moves = {}
    if yaw:
        moves["x"] = lambda t: product((-left, ahead), sines_cosines(yaw.at(t)))
        moves["y"] = lambda t: product((ahead, left), sines_cosines(yaw.at(t)))
    for name, offset in moves.items():
        if name in series and (log.map.channels[name].field or "").startswith("pose."):
            series[name] = series[name].map(lambda t, v, offset=offset: (t, v - offset(t)))  # type: ignore[misc]


def body_channels(log: Log, vehicle: Vehicle) -> dict[str, Series]:
    """A log's channels, with ``steer`` from single wheels and the motion at the centre of mass."""
    series = _by_prefix(log, vehicle)
    steered = [w for w in vehicle.wheels if w.steer_ratio and f"{w.prefix}_steer" in series]
    if steered and "steer" not in series:

        def mean_steer(times: Floats, _: Floats) -> tuple[Floats, Floats]:
            each = [wheel.steer(series[f"{wheel.prefix}_steer"].at(times)) for wheel in steered]
            return times, np.mean(each, axis=0)

        series["steer"] = series[f"{steered[0].prefix}_steer"].map(mean_steer)
    if any(vehicle.origin[:2]):
        _from_base_frame(log, series, vehicle)
    return series | at_centre_of_mass(log, vehicle)
