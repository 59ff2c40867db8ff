"""Channels that do not mean what they seem to: placeholders, unsigned speeds, the world's axes."""

import logging
from collections.abc import Mapping

import numpy as np

from bristle.compiled.arrays import sines_cosines
from bristle.formats.logs.channel_map import STATES, Channel, ChannelMap, quantity_of
from bristle.formats.logs.series import Series
from bristle.formats.tables.table import Floats

_log = logging.getLogger(__name__)
_POINTS = 5000
_NEARLY_AT_REST = 0.25  # of the top speed
_TURNING = {
    "yaw_rate": 0.02,
    "ay": 0.5,
    "yaw": 0.1,
    "steer": 0.02,
}  # the least change that shows it


def _range(series: Series) -> tuple[float, float]:
    ends = [(values.min(), values.max()) for _, values in series.blocks()]
    return float(np.min(ends)), float(np.max(ends))


def _is_speed(name: str) -> bool:
    return name == "vx" or name.endswith("roll_speed") or quantity_of(name) == "omega"


def placeholders(series: Mapping[str, Series]) -> list[str]:
    """The channels that are exactly 0 throughout, while others show that they cannot have been."""
    ranges = {name: _range(one) for name, one in series.items()}
    change = {name: high - low for name, (low, high) in ranges.items()}
    speeds = [name for name in series if _is_speed(name)]
    moves = any(max(map(abs, ranges[name])) > 0.1 for name in speeds)
    moves |= change.get("x", 0) + change.get("y", 0) > 1.0
    turns = moves and any(
        change[name] > _TURNING.get(quantity_of(name), np.inf)
        or (name == "yaw_rate" and max(map(abs, ranges[name])) > _TURNING[name])
        for name in series
    )
    zero = {name for name, ends in ranges.items() if ends == (0, 0)}
    shown = dict.fromkeys(("vy", "sideslip", "yaw_rate", "ay", "yaw"), turns)
    shown |= dict.fromkeys(("x", "y"), moves and zero >= {"x", "y"})
    shown["ax"] = any(change[name] > 1.0 for name in speeds)
    shown["vx"] = change.get("x", 0) + change.get("y", 0) > 1.0
    return [name for name, cannot in shown.items() if cannot and name in zero]


def _direction(name: str, channel: Channel, states: Series) -> Series:
    """1 forwards and -1 in reverse, held between samples. In neutral a vehicle rolls on."""
    last = 1.0

    def signs(times: Floats, values: Floats) -> tuple[Floats, Floats]:
        nonlocal last
        if channel.reverse is not None:
            told = np.where(np.isin(values, channel.reverse), -1.0, 1.0)
        else:
            told = np.where(values != 0, -1.0, 1.0) if name == "reverse" else np.sign(values)
        told = np.append(last, told)
        told = told[np.maximum.accumulate(np.arange(len(told)) * (told != 0))]
        last = told[-1]
        return times, told[1:]

    return states.map(signs).held()


def _turns_at_rest(direction: Series, speed: Series) -> bool:
    """Whether a direction changes where a vehicle can turn back, and not at speed."""
    changes = [t[1:][np.diff(signs) != 0] for t, signs in direction.blocks(overlap=1)]
    speeds = np.abs(speed.at(np.concatenate(changes)))
    return not len(speeds) or bool(np.median(speeds) <= _NEARLY_AT_REST * speed.peak())


def with_direction(
    series: Mapping[str, Series], channel_map: ChannelMap, guessed: bool
) -> dict[str, Series]:
    """The series without gear or direction. Speeds that are never negative get its sign.

    A channel that was only ``guessed`` to tell the direction must also fit the speed.
    """
    signed = {name: one for name, one in series.items() if name not in STATES}
    rest = channel_map.standstill_speed
    unsigned = [name for name in signed if _is_speed(name) and _range(signed[name])[0] >= -rest]
    for state in [name for name in STATES if name in series and unsigned]:
        channel = channel_map.channels[state]
        if _range(direction := _direction(state, channel, series[state]))[0] > 0:
            continue
        if guessed and not _turns_at_rest(direction, signed[unsigned[0]]):
            _log.warning("'%s' changes at speed, and so is not taken to mean reversing.", channel)
            continue
        _log.info("%s: unsigned, and taken as negative in reverse.", ", ".join(unsigned))
        return signed | {name: _signed(signed[name], direction) for name in unsigned}
    return signed


def _signed(speed: Series, direction: Series) -> Series:
    return speed.map(lambda times, values: (times, np.copysign(values, direction.at(times))))


def _turned(along: Floats, across: Floats, angle: Floats) -> Floats:
    """A vector's part along an axis that is turned by an angle."""
    sin, cos = sines_cosines(angle)
    return along * cos + across * sin


def in_body_axes(series: Mapping[str, Series], mend: bool) -> dict[str, Series]:
    """The series, with vx and vy turned if they are the rates of x and y."""
    if not series.keys() >= {"x", "y", "yaw", "vx", "vy"} or len(series["x"]) < 10:
        return dict(series)
    edges = np.linspace(series["x"].start, series["x"].end, min(len(series["x"]) // 2, _POINTS))
    times = (edges[1:] + edges[:-1]) / 2
    moved = np.diff(series["x"].at(edges) + 1j * series["y"].at(edges)) / np.diff(edges)
    vx, vy, yaw = series["vx"], series["vy"], series["yaw"]
    logged = vx.at(times) + 1j * vy.at(times)
    as_world = np.abs(moved - logged).mean()
    as_body = np.abs(moved - logged * np.exp(1j * yaw.at(times))).mean()
    sideways = np.abs(logged.imag).mean() > 0.2 * np.abs(logged).mean()
    if not (sideways and as_world < 0.25 * as_body):
        return dict(series)
    said = "vx and vy are the rates of x and y, and so in the world's axes."
    if not mend:
        _log.warning("%s A replay takes them in the vehicle's.", said)
        return dict(series)
    _log.warning("%s They are turned into the vehicle's.", said)
    return dict(series) | {
        "vx": vx.map(lambda t, v: (t, _turned(v, vy.at(t), yaw.at(t)))),
        "vy": vy.map(lambda t, v: (t, _turned(v, -vx.at(t), yaw.at(t)))),
    }
