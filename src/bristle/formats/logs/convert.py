"""From the samples of a map's channels to series in SI units."""

import logging
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from bristle.errors import InputError
from bristle.formats.logs.channel_map import STATES, Channel, quantity_of, units_of
from bristle.formats.logs.checks import velocity_ratio
from bristle.formats.logs.series import Series, Sorter, TimeJumpError
from bristle.formats.logs.source import MapNeededError, Source
from bristle.formats.units import Unit, parse_unit, spellings_of

_log = logging.getLogger(__name__)
_EPOCH = 1e8  # s; later than this is a date
_JOINT_TOLERANCE = 0.1


def _unit(source: Source, name: str, channel: Channel) -> Unit:
    own = None if channel.constant is not None or name in STATES else source.unit(channel)
    unit, own_unit = parse_unit(channel.unit or own or units_of(name)[0]), parse_unit(own or "")
    if unit is None or unit.si not in units_of(name):
        raise InputError(
            f"{source.path}: '{channel}' is in '{own}', which is no unit of {name}. "
            f"Use one of: {spellings_of(*units_of(name))}."
        )
    if own_unit not in (None, unit):
        _log.warning("The log has '%s' in %s. The map's %s is used.", channel, own, channel.unit)
    return unit


def _requests(name: str, channel: Channel) -> dict[str, Channel]:
    """What to read for a channel. Both fields of a wheel's joint are read, to compare them."""
    if channel.joint is None:
        return {name: channel}
    if quantity_of(name) != "omega":
        usual = "effort" if name.endswith("torque") else "position"
        return {name: channel.model_copy(update={"field": channel.field or usual})}
    return {
        f"{name} {field}": channel.model_copy(update={"field": field})
        for field in dict.fromkeys(("position", "velocity", channel.field or "velocity"))
    }


def _gather(source: Source, requests: Mapping[str, Channel]) -> dict[str, Series]:
    sorters: dict[str, Sorter] = defaultdict(Sorter)
    try:
        for name, times, values in source.read(requests) if requests else ():
            sorters[name].add(times, values)
        for name in sorters:
            sorters[name].add(np.empty(0), np.empty(0), last=True)
    except TimeJumpError as jump:
        if source.change_clock():
            return _gather(source, requests)
        said = (
            f"{source.path}: '{requests[name]}': time goes back from {jump.args[0]:.3f} s to "
            f"{jump.args[1]:.3f} s."
        )
        if (runs := source.count_runs()) > 1:
            mend = f"Sort the rows, or choose one of its {runs} runs: --set map.run=1."
            raise MapNeededError(f"{said} {mend}") from None
        mend = "Choose another 'clock' in the map" if requests[name].topic else "Sort the rows"
        raise InputError(f"{said} {mend}, or split the log there.") from None
    mended: dict[str, dict[str, None]] = defaultdict(dict)
    for name, sorter in sorters.items():
        counts = {
            "not finite, left out": sorter.unusable,
            "with a stray stamp, left out": sorter.strays,
            "out of order, sorted": sorter.late,
            "with a repeated stamp, the last kept": sorter.repeated,
        }
        for what, count in counts.items():
            if count and len(sorter.series):
                mended[f"{count} {what}"][requests[name].topic or source.path.name] = None
    for what, places in mended.items():
        _log.warning("Samples of %s: %s.", ", ".join(places), what)
    return {name: sorter.series for name, sorter in sorters.items() if len(sorter.series)}


def _spin(angle: Series) -> Series:
    wraps = angle.peak() < 2 * np.pi + 1e-6
    return (angle.unwrapped() if wraps else angle).rate()


def _joint_field(name: str, channel: Channel, read: Mapping[str, Series]) -> str:
    """The field that a wheel's speed is taken from. Warns if velocity and position disagree."""
    position, velocity = read.get(f"{name} position"), read.get(f"{name} velocity")
    ratio = velocity_ratio(position, velocity) if position and velocity else None
    disagree = ratio is not None and abs(ratio - 1) > _JOINT_TOLERANCE
    unit = parse_unit(channel.unit or "")
    field = channel.field or (
        "position" if (unit.si == "rad" if unit else disagree or not velocity) else "velocity"
    )
    if disagree:
        _log.warning(
            "Joint %s: its velocity is %.3g times the rate of its position, so they are not in "
            "rad/s and rad (m/s would give the wheel's radius). Its %s is used.",
            *(channel.joint, ratio, field),
        )
    return field


def _convert(
    raw: Series, name: str, channel: Channel, unit: Unit, ratio: float, origin: float
) -> tuple[str, Series]:
    series = raw.map(lambda t, v: (t - origin - channel.delay, v * unit.factor - channel.offset))
    if name == "yaw":
        series = series.unwrapped()
    elif quantity_of(name) == "omega" and unit.si == "rad":
        series = _spin(series)
    elif quantity_of(name) == "omega" and unit.si == "m/s":
        name = name.removesuffix("omega") + "roll_speed"
    gain = channel.sign * channel.scale / ratio
    return name, series if gain == 1 else series.map(lambda t, v: (t, v * gain))


def read_series(
    source: Source, channels: Mapping[str, Channel], steering_ratio: float | None
) -> dict[str, Series]:
    """The channels that have samples. Constants and commands last as long as the others.

    Raises:
        InputError: The log is wrong, or a unit does not suit its channel.
    """
    logged = {name: one for name, one in channels.items() if one.constant is None}
    requests = {key: one for item in logged.items() for key, one in _requests(*item).items()}
    read = _gather(source, requests)
    if not read:
        return {}
    span = np.unique(
        [min(one.start for one in read.values()), max(one.end for one in read.values())]
    )
    origin = 0.0 if 0 <= span[0] < _EPOCH else span[0]
    series = {}
    for name, channel in channels.items():
        key = (
            name
            if name in requests or name not in logged
            else f"{name} {_joint_field(name, channel, read)}"
        )
        if channel.constant is not None:
            read[key] = Series([(span, np.full(len(span), channel.constant))])
        if key in read:
            unit = _unit(source, name, requests.get(key, channel))
            ratio = (steering_ratio or 1.0) if name == "steer" else 1.0
            with np.errstate(all="ignore"):  # what overflows is refused later
                own, one = _convert(read.pop(key), name, channel, unit, ratio, origin)
            if len(one):
                series[own] = one.held(span[-1] - origin) if channel.commanded else one
    return series
