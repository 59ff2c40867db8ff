"""The sensors in a fit: a log under another map, and what they would read of a prediction."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bristle.formats.logs.channel_map import ChannelMap
from bristle.formats.logs.read import Log
from bristle.formats.logs.series import Series
from bristle.formats.tables.table import Floats
from bristle.replay.mounting import imu_mounting, velocity_mounting
from bristle.sim.outputs import SLIP_SPEED_FLOOR
from bristle.vehicle.description import Vehicle


class Calibration(NamedTuple):
    """How a channel's samples under one map become those under another."""

    gain: float
    shift: float
    delay: float

    @classmethod
    def between(cls, old: ChannelMap, new: ChannelMap, name: str) -> "Calibration":
        """That of a series, by its name in a log."""
        before, after = (one.channels[name.replace("roll_speed", "omega")] for one in (old, new))
        was, now = (
            channel.sign * channel.scale / ((name == "steer" and one.steering_ratio) or 1.0)
            for channel, one in ((before, old), (after, new))
        )
        return cls(now / was, (before.offset - after.offset) * now, after.delay - before.delay)

    def applied(self, series: Series) -> Series:
        """The series under the new map."""
        if self == (1.0, 0.0, 0.0):
            return series
        return series.map(lambda times, v: (times - self.delay, v * self.gain + self.shift))


def changed_map(settings: ChannelMap, changes: Mapping[str, Any]) -> ChannelMap:
    """A map with keys such as ``velocity_x`` or ``channels.vy.delay`` set, and not checked."""
    channels, own = dict(settings.channels), {}
    for key, value in changes.items():
        if key.startswith("channels."):
            _, name, what = key.split(".")
            if name in channels:
                channels[name] = channels[name].model_copy(update={what: value})
        else:
            own[key] = value
    return settings.model_copy(update={**own, "channels": channels})


def recalibrated(log: Log, changes: Mapping[str, Any]) -> Log:
    """The log as a map with these changes would read it, without reading it again."""
    new = changed_map(log.map, changes)
    series = {}
    for name, one in log.series.items():
        if (width := new.channels[key := name.replace("roll_speed", "omega")].smooth) != (
            log.map.channels[key].smooth
        ):
            one = log.unsmoothed[name].smoothed(width)  # noqa: PLW2901
        series[name] = Calibration.between(log.map, new, name).applied(one)
    return replace(log, map=new, series=series)


def _at_sensor(log: Log, vehicle: Vehicle, rows: Mapping[str, Floats], name: str) -> Floats:
    turn = rows["yaw_rate"]
    if name in ("ax", "ay") and len(turn) > 1:
        mounting = imu_mounting(log)
        extra = mounting.extra_acceleration(turn, np.gradient(turn, rows["t"]))
        return mounting.reading((rows["ax"], rows["ay"]), extra)[name == "ay"]
    if name in ("vx", "vy", "sideslip"):
        mounting = velocity_mounting(log, vehicle)
        vx, vy = mounting.reading((rows["vx"], rows["vy"]), mounting.extra_velocity(turn))
        if name == "sideslip":
            return np.arctan(vy / np.maximum(np.abs(vx), SLIP_SPEED_FLOOR))
        return vy if name == "vy" else vx
    return rows[name]


def expected(
    old: Log, new: Log, vehicle: Vehicle, rows: Mapping[str, Floats], name: str, times: Floats
) -> Floats:
    """What the ``old`` log would hold at these times, were the ``new`` one's map the true one.

    A fit compares this with the log, which it leaves as it is. No scale can then shrink an error.
    """
    known = name in old.series
    gain, shift, delay = Calibration.between(old.map, new.map, name) if known else (1.0, 0.0, 0.0)
    values = np.interp(times - delay, rows["t"], _at_sensor(new, vehicle, rows, name))
    return (values - shift) / gain
