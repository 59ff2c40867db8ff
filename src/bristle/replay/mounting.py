"""Where the velocity sensor and the accelerometer sit, and what they read there."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from bristle.compiled import maths
from bristle.compiled.arrays import angles_of, tangents
from bristle.formats.logs.read import Log
from bristle.formats.logs.series import Series
from bristle.formats.tables.table import Floats
from bristle.vehicle.description import Vehicle

_SLOPE_SPAN = 0.2  # s over which a measured velocity is differentiated

Pair = tuple[Floats, Floats]


def slope(series: Series, times: Floats) -> Floats:
    """A channel's rate of change, averaged so that its noise does not swamp it."""
    before = np.clip(times - _SLOPE_SPAN / 2, series.start, series.end)
    after = np.clip(times + _SLOPE_SPAN / 2, series.start, series.end)
    return (series.at(after) - series.at(before)) / np.maximum(after - before, _SLOPE_SPAN / 2)


class Mounting(NamedTuple):
    """A sensor's place in m from the centre of mass, and the rad that it points to the left."""

    x: float
    y: float
    yaw: float

    def extra_velocity(self, yaw_rate: Floats) -> Pair:
        """What turning adds to the velocity here, in body axes."""
        return -self.y * yaw_rate, self.x * yaw_rate

    def extra_acceleration(self, yaw_rate: Floats, gain: Floats) -> Pair:
        """What turning adds to the acceleration here, as the yaw rate grows by ``gain``."""
        return -self.x * yaw_rate**2 - self.y * gain, self.x * gain - self.y * yaw_rate**2

    def reading(self, at_centre: Pair, extra: Pair) -> Pair:
        """What the sensor reads, in its own axes."""
        return _turned((at_centre[0] + extra[0], at_centre[1] + extra[1]), -self.yaw)

    def at_centre(self, reading: Pair, extra: Pair) -> Pair:
        """The inverse of :meth:`reading`."""
        forward, left = _turned(reading, self.yaw)
        return forward - extra[0], left - extra[1]


def _turned(pair: Pair, angle: float) -> Pair:
    sin, cos = maths.sin_cos(angle)
    return cos * pair[0] - sin * pair[1], sin * pair[0] + cos * pair[1]


def velocity_mounting(log: Log, vehicle: Vehicle) -> Mounting:
    """That of ``vx``, ``vy`` and ``sideslip``. An Odometry's are by default the base frame's."""

    def of_base(name: str, place: float) -> float:
        field = log.map.channels[name].field if name in log.series else None
        return place if "yaw_rate" in log.series and (field or "").startswith("twist.") else 0.0

    return Mounting(
        log.map.velocity_x or of_base("vy", vehicle.origin[0]),
        log.map.velocity_y or of_base("vx", vehicle.origin[1]),
        log.map.velocity_yaw,
    )


def imu_mounting(log: Log) -> Mounting:
    """That of ``ax`` and ``ay``."""
    return Mounting(log.map.imu_x, log.map.imu_y, log.map.imu_yaw)


def _require(log: Log, needs: Mapping[str, tuple[str, ...]]) -> None:
    for key, names in needs.items():
        if getattr(log.map, key) and (absent := [n for n in names if n not in log.series]):
            raise log.lacks(f"{' and '.join(absent)}, which the map's {key} needs")


def _moved(log: Log, parts: Mapping[str, Callable[[Floats], Floats]]) -> dict[str, Series]:
    def moved(name: str) -> Series:
        return log.series[name].map(lambda times, _: (times, parts[name](times)))

    return {name: moved(name) for name in parts if name in log.series}


def _or_zero(log: Log, name: str, times: Floats) -> Floats:
    return log.series[name].at(times) if name in log.series else np.zeros_like(times)


def _velocities(log: Log, mounting: Mounting) -> dict[str, Series]:
    series = log.series
    if series.keys() & {"vy", "sideslip"}:
        place = ("yaw_rate", "vx") if "sideslip" in series else ("yaw_rate",)
        _require(log, {"velocity_x": place, "velocity_yaw": ("vx",)})
    _require(log, {"velocity_y": ("yaw_rate",)})

    def velocity(times: Floats, by_angle: bool = "vy" not in series) -> Pair:
        vx, angle = _or_zero(log, "vx", times), _or_zero(log, "sideslip", times)
        vy = np.abs(vx) * tangents(angle) if by_angle else series["vy"].at(times)
        extra = mounting.extra_velocity(_or_zero(log, "yaw_rate", times))
        return mounting.at_centre((vx, vy), extra)

    def sideslip(times: Floats) -> Floats:
        vx, vy = velocity(times, by_angle=True)
        return angles_of(vy, np.abs(vx))

    parts: dict[str, Callable[[Floats], Floats]] = {}
    if mounting.x or mounting.yaw:
        parts |= {"vy": lambda times: velocity(times)[1], "sideslip": sideslip}
    if (mounting.y or mounting.yaw) and not log.is_commanded("vx"):
        parts["vx"] = lambda times: velocity(times)[0]
    return _moved(log, parts)


def _accelerations(log: Log, mounting: Mounting) -> dict[str, Series]:
    if not (any(mounting) and log.series.keys() & {"ax", "ay"}):
        return {}
    _require(log, {"imu_x": ("yaw_rate",), "imu_y": ("yaw_rate",), "imu_yaw": ("ax", "ay")})

    def acceleration(times: Floats) -> Pair:
        turn = log.series.get("yaw_rate")
        gain = slope(turn, times) if turn else np.zeros_like(times)
        extra = mounting.extra_acceleration(_or_zero(log, "yaw_rate", times), gain)
        return mounting.at_centre((_or_zero(log, "ax", times), _or_zero(log, "ay", times)), extra)

    return _moved(log, {"ax": lambda t: acceleration(t)[0], "ay": lambda t: acceleration(t)[1]})


def at_centre_of_mass(log: Log, vehicle: Vehicle) -> dict[str, Series]:
    """Those velocities and accelerations that were measured elsewhere, or askew, put right.

    Raises:
        InputError: The log lacks a channel that this takes.
    """
    velocities = _velocities(log, velocity_mounting(log, vehicle))
    return velocities | _accelerations(log, imu_mounting(log))
