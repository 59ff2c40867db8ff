"""From a log and a map to series in SI units."""

import contextlib
import json
import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bristle.errors import InputError
from bristle.formats.can.traces import is_can_log
from bristle.formats.logs.can_source import CanSource
from bristle.formats.logs.channel_map import Channel, ChannelMap, load_map, quantity_of, units_of
from bristle.formats.logs.checks import checked, velocity_ratio
from bristle.formats.logs.csv_source import CsvSource
from bristle.formats.logs.series import Series, Sorter, TimeJumpError
from bristle.formats.logs.source import Source
from bristle.formats.presets import presets
from bristle.formats.units import Unit, parse_unit, spellings_of
from bristle.formats.vehicle_file import read_vehicle
from bristle.formats.yaml.document import Overrides
from bristle.settings import plain_key

_log = logging.getLogger(__name__)
_BAGS = (".mcap", ".db3", ".bag", ".zstd")
_EPOCH = 1e8  # s; later than this is a date
_JOINT_TOLERANCE = 0.1


@dataclass(frozen=True)
class Log:
    """A recording. A wheel's speed is ``<wheel>_omega`` in rad/s or ``<wheel>_roll_speed`` in m/s.

    Times are the log's own, except that a calendar's clock, or a negative one, starts at 0.
    """

    path: Path
    map: ChannelMap
    series: Mapping[str, Series]
    unsmoothed: Mapping[str, Series]  # in which no sample knows of later ones
    contents: str  # all that the file holds, for a message
    recognised: bool = False  # its channels were guessed, and not named by a map

    def lacks(self, what: str) -> InputError:
        """The error for a log without something that is needed."""
        return InputError(
            f"{self.path}: lacks {what}. It has {self.contents}. "
            "If they are among these, name them in a channel map (--map)."
        )


@contextlib.contextmanager
def open_source(path: Path, channel_map: ChannelMap) -> Iterator[Source]:
    """The reader of a log's format.

    Raises:
        InputError: The log cannot be read.
    """
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    with contextlib.ExitStack() as stack:
        if path.is_dir() or path.suffix in _BAGS or path.name == "metadata.yaml":
            from bristle.formats.bags.source import BagSource

            yield BagSource(path.parent if path.suffix == ".yaml" else path, channel_map, stack)
        elif is_can_log(path):
            yield CanSource(path, channel_map)
        else:
            yield CsvSource(path, channel_map)


def _unit(source: Source, name: str, channel: Channel) -> Unit:
    own = source.unit(channel)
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
        mend = "Set 'clock: receive' in the map" if requests[name].topic else "Sort the rows"
        raise InputError(
            f"{source.path}: '{requests[name]}': time goes back from {jump.args[0]:.3f} s to "
            f"{jump.args[1]:.3f} s. {mend}, or split the log there."
        ) from None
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


def _report_gaps(series: Mapping[str, Series]) -> None:
    found = defaultdict(list)
    for name, one in series.items():
        if (gaps := one.gaps())[0]:
            found[gaps].append(name)
    for (count, length, start), names in found.items():
        _log.warning(
            "%s: %d gap(s), the longest of %.2f s from t = %.2f s. "
            "Gaps are bridged by straight lines, and not scored.",
            *(", ".join(names), count, length, start),
        )


def _read(source: Source, channel_map: ChannelMap) -> Log:
    present = {name: one for name, one in channel_map.channels.items() if source.has(one)}
    if present and (absent := [one for one in channel_map.channels if one not in present]):
        named = ", ".join(f"{name} ('{channel_map.channels[name]}')" for name in absent)
        _log.info("In the map but not in %s: %s.", source.path.name, named)
    requests = {key: one for item in present.items() for key, one in _requests(*item).items()}
    read = _gather(source, requests)
    origin = min((one.start for one in read.values()), default=0.0)
    origin = 0.0 if 0 <= origin < _EPOCH else origin
    series = {}
    for name, channel in present.items():
        key = name if name in requests else f"{name} {_joint_field(name, channel, read)}"
        if key in read:
            unit = _unit(source, name, requests[key])
            ratio = (channel_map.steering_ratio or 1.0) if name == "steer" else 1.0
            with np.errstate(all="ignore"):  # what overflows is refused below
                own, one = _convert(read.pop(key), name, channel, unit, ratio, origin)
            if len(one):
                series[own] = one
    unsmoothed = checked(source.path, channel_map, series)
    series = dict(unsmoothed)
    for name, one in unsmoothed.items():
        if width := present[name.replace("roll_speed", "omega")].smooth:
            series[name] = one.smoothed(width)
    _report_gaps(series)
    return Log(source.path, channel_map, series, unsmoothed, source.contents())


def _recognised(source: Source, reference: str | Path | None, overrides: Overrides) -> ChannelMap:
    """A map without channels, given the usual ones and then the changes to those."""
    changed = {plain_key(key.split(".")[1]) for key in overrides if _part(key) == "channels."}
    try:
        found = source.recognise()
    except InputError:
        if not changed:
            raise
        return load_map(reference, overrides)  # the changes are the whole choice
    under = {n: one.model_dump(exclude_defaults=True) for n, one in found.items() if n in changed}
    base = {} if reference is None else {"base": str(reference)}
    own = load_map(json.dumps(base | {"channels": under}), overrides)
    if channels := found | own.channels:
        chosen = (f"\n  {name}: {channel}" for name, channel in channels.items())
        _log.info("Channels recognised in %s:%s", source.path.name, "".join(chosen))
    return own.model_copy(update={"channels": channels})


def _part(key: str) -> str:
    return "".join(plain_key(key).partition(".")[:2])


def _has_wheels(vehicle: str | Path, wheels: Sequence[str]) -> bool:
    listed, _ = read_vehicle(vehicle).take("wheels")
    return listed is not None and isinstance(listed.data, dict) and set(wheels) <= set(listed.data)


def _shipped_map(source: Source, vehicle: str | Path | None) -> str | None:
    """The preset for this vehicle and these columns, or else for a bag's message types."""
    types = getattr(source, "types", {}).values()
    for name in presets("logs") if vehicle or types else ():
        shipped = load_map(name)
        if shipped.signature in types and (vehicle is None or _has_wheels(vehicle, shipped.wheels)):
            return name
        if shipped.time and shipped.vehicle == str(presets("vehicles").get(str(vehicle))):
            has = {key for key, channel in shipped.channels.items() if source.has(channel)}
            if source.has(shipped.time) and "steer" in has and has & {"vx", "fl_omega"}:
                return name
    return None


def read_log(
    path: Path,
    channel_map: str | Path | None = None,
    overrides: Overrides | None = None,
    vehicle: str | Path | None = None,
) -> Log:
    """Read a bag or table. Channels that the map names and the log lacks are left out.

    Without a map, the ``vehicle`` that was asked for helps to find a shipped one.

    Raises:
        InputError: The log or the map is wrong, or the log's layout is ambiguous.
    """
    given = overrides or {}
    # Changes to a robot or a channel may be meant for a map that is yet to be found.
    late = ("channels.",) if channel_map else ("channels.", "robot.")
    early = {key: value for key, value in given.items() if _part(key) not in late}
    settings = load_map(channel_map, early)
    with open_source(path, settings) as log:
        shipped = None if channel_map else _shipped_map(log, vehicle)
        if settings.channels:
            return _read(log, load_map(channel_map, given))
        if shipped is None:
            return replace(_read(log, _recognised(log, channel_map, given)), recognised=True)
    _log.info("Recognised %s: using the map '%s'.", path.name, shipped)
    return read_log(path, shipped, given)
