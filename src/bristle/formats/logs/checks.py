"""Catching channels whose values do not fit their unit."""

import logging
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from bristle.errors import InputError
from bristle.formats.logs.channel_map import Channel, ChannelMap, quantity_of
from bristle.formats.logs.series import Series
from bristle.formats.logs.source import MapNeededError

_log = logging.getLogger(__name__)
_DEGREES = "degrees. Give 'unit: deg'"
_USUAL = {  # the largest usual size in SI units, and what more than that looks like
    "steer": (math.pi / 2, "degrees or the hand wheel. Give 'unit: deg' or a steering_ratio"),
    "sideslip": (math.pi + 0.01, _DEGREES),
    "yaw_rate": (12.0, "deg/s. Give 'unit: deg/s'"),
    "ay": (math.inf, "g. Give 'unit: g'"),
    "vx": (120.0, "km/h. Give 'unit: km/h'"),
    "roll_speed": (150.0, "km/h. Give 'unit: km/h'"),
}
_SPIKES = 0.005  # share of samples
_WITH_A_UNIT = 3.0  # times the usual size, past which a sample is a spike whatever its unit
_ABSURD = 1e9
_POINTS = 5000
_DRIFT = 0.35  # vy over vx
_HARD_TURN = 0.3  # rad/s
_WINDOW = 0.5  # s
_FAINT = 1e-4  # in SI units; a signal below this is rounding, as in a simulated straight run
_KMH, _RADIAN, _G = 3.6, math.degrees(1), 9.81


def velocity_ratio(position: Series, velocity: Series) -> float | None:
    """A joint's velocity over the rate of its position, or None if it hardly moves."""
    if position.peak() < 2 * math.pi + 1e-6:
        position = position.unwrapped()
    product = square = 0.0
    for times, angles in position.blocks():
        speeds = velocity.at(times)
        travel = np.append(0, np.cumsum(np.diff(times) * (speeds[1:] + speeds[:-1]) / 2))
        _, marks = np.unique(times // _WINDOW, return_index=True)
        turned = np.diff(angles[marks])
        product += float(turned @ np.diff(travel[marks]))
        square += float(turned @ turned)
    return product / square if square > 0.25 else None


def _gain(series: Mapping[str, Series], name: str, *factors: str, rate: bool = False) -> float:
    """A channel (or its rate) over the product of others; NaN unless they clearly go together."""
    if not all(one in series for one in (name, *factors)):
        return math.nan
    sums, count = np.zeros(3), 0
    for times, values in (series[name].rate() if rate else series[name]).blocks():
        other = np.prod([series[factor].at(times) for factor in factors], axis=0)
        sums += values @ other, other @ other, values @ values
        count += len(times)
    if min(sums[1:]) <= count * _FAINT**2:
        return math.nan
    return float(sums[0] / sums[1]) if sums[0] ** 2 > 0.7 * sums[1] * sums[2] > 0 else math.nan


def is_drifting(series: Mapping[str, Series]) -> bool:
    """Whether a vehicle goes sideways for much of its way. Its wheels then spin far past vx."""
    if "vx" not in series or not series.keys() & {"vy", "sideslip"}:
        return False
    times = np.linspace(series["vx"].start, series["vx"].end, _POINTS)
    vx = np.abs(series["vx"].at(times))
    vy = series["vy"].at(times) if "vy" in series else vx * np.tan(series["sideslip"].at(times))
    return bool(np.hypot(vx, vy) @ (np.abs(vy) > _DRIFT * vx) > 0.2 * np.hypot(vx, vy).sum())


def _only_circles(series: Mapping[str, Series]) -> bool:
    """Whether a vehicle turns hard on nearly all of its way, so that all of it may be a drift."""
    if not series.keys() >= {"vx", "yaw_rate"}:
        return False
    times = np.linspace(series["vx"].start, series["vx"].end, _POINTS)
    vx, turn = (np.abs(series[name].at(times)) for name in ("vx", "yaw_rate"))
    return bool(vx @ (turn > _HARD_TURN) > 0.8 * vx.sum())


def _wrong(path: Path, channel: Channel, name: str, evidence: str, looks_like: str) -> InputError:
    name = name.replace("roll_speed", "omega")
    return MapNeededError(
        f"{path}: '{channel}' {evidence}, which looks like {looks_like} "
        f"for {name} in a channel map, or name the right unit in the header."
    )


def _quantity(name: str) -> str:
    return "roll_speed" if name.endswith("roll_speed") else quantity_of(name)


def _count_beyond(series: Series, limit: float) -> int:
    return sum(int((~(abs(values) <= min(limit, _ABSURD))).sum()) for _, values in series.blocks())


def _within_limits(path: Path, name: str, channel: Channel, series: Series) -> Series:
    quantity = _quantity(name)
    limit, looks_like = _USUAL.get(quantity, (math.inf, ""))
    if name != quantity == "steer":
        limit, looks_like = 2 * math.pi, _DEGREES  # a swerve module turns all the way round
    if channel.unit and name != "steer":
        limit *= _WITH_A_UNIT
        if _count_beyond(series, limit) > _SPIKES * len(series):
            limit = math.inf
    beyond = _count_beyond(series, limit)
    if not beyond:
        return series
    peak = series.peak()
    if beyond > _SPIKES * len(series):
        if not peak <= _ABSURD:
            raise InputError(f"{path}: '{channel}' reaches {peak:.3g}. Check its unit and scale.")
        raise _wrong(path, channel, name, f"reaches {peak:.3g} in SI units", looks_like)
    said = "%s: %d impossible spike(s), up to %.3g in SI units, left out."
    _log.warning(said, name, beyond, peak)
    return series.map(lambda t, v: (t[(kept := abs(v) <= min(limit, _ABSURD))], v[kept]))


def checked(path: Path, channel_map: ChannelMap, given: Mapping[str, Series]) -> dict[str, Series]:
    """The series without impossible spikes.

    Raises:
        InputError: Values look like degrees or km/h, and the map does not name their unit.
    """
    channels = {name: channel_map.channels[name.replace("roll_speed", "omega")] for name in given}
    series = {name: _within_limits(path, name, channels[name], one) for name, one in given.items()}
    turning = 1 / _gain(series, "ay", "vx", "yaw_rate")  # 1 in any steady turn
    rims = [name for name in series if name.endswith("roll_speed")]
    # One wheel may spin or lock, so the wheel that agrees best with vx counts.
    gains = {rim: gain for rim in rims if (gain := _gain(series, "vx", rim)) > 0}
    rim = min(gains, key=lambda one: abs(math.log(gains[one])), default="")
    over_rim = gains[rim] if len(gains) > 1 and not is_drifting(series) else math.nan
    if 0.8 < 1 / over_rim / _KMH < 1.25 and channels[rim].unit is None and _only_circles(series):
        _log.warning(
            "The wheel speeds are %.2g times vx. That is a drift, or else they are in km/h.",
            1 / over_rim,
        )
        over_rim = math.nan
    for name, ratio, factor, others in (
        ("sideslip", 1 / _gain(series, "vy", "vx", "sideslip"), _RADIAN, "vy and vx"),
        ("vx", _gain(series, "vx", "ax", rate=True), _KMH, "ax"),
        ("vx", over_rim, _KMH, "the wheel speeds"),
        (rim, 1 / over_rim, _KMH, "vx"),
        ("ay", 1 / turning, 1 / _G, "vx and yaw_rate"),
        ("yaw_rate", 1 / _gain(series, "yaw", "yaw_rate", rate=True), _RADIAN, "yaw"),
        ("yaw_rate", turning, _RADIAN, "ay and vx"),
        ("vx", turning, _KMH, "ay and yaw_rate"),
    ):
        if 0.8 < ratio / factor < 1.25 and channels[name].unit is None:
            evidence = f"is {ratio:.3g} times what follows from {others}"
            raise _wrong(path, channels[name], name, evidence, _USUAL[_quantity(name)][1])
    for name, ratio, factor, unit in (
        ("ax", _gain(series, "vx", "ax", rate=True), _G, "g"),
        ("yaw", _gain(series, "yaw", "yaw_rate", rate=True), _RADIAN, "deg"),
    ):
        if 0.8 < ratio / factor < 1.25 and channels[name].unit is None:
            _log.warning("'%s' looks like %s. If so, name the unit.", channels[name], unit)
    if turning < 0:
        _log.warning("ay and yaw_rate have opposite signs. Both are positive to the left.")
    return series
