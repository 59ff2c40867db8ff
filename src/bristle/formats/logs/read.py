"""From a log and a map to series in SI units."""

import contextlib
import json
import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from bristle.errors import InputError
from bristle.formats.logs.channel_map import Channel, ChannelMap, load_map
from bristle.formats.logs.checks import checked
from bristle.formats.logs.convert import read_series
from bristle.formats.logs.draft import draft_map
from bristle.formats.logs.formats import open_source
from bristle.formats.logs.guess import Guess
from bristle.formats.logs.mends import in_body_axes, placeholders, with_direction
from bristle.formats.logs.own_names import described
from bristle.formats.logs.recognise import guess_map
from bristle.formats.logs.series import Series
from bristle.formats.logs.source import MapNeededError, Source
from bristle.formats.notices import without_notices
from bristle.formats.presets import presets
from bristle.formats.vehicle_file import read_vehicle
from bristle.formats.yaml.document import Overrides
from bristle.settings import plain_key
from bristle.vehicle.description import Vehicle

_log = logging.getLogger(__name__)
_PLACES = ("column", "signal", "constant")  # given one of these, a channel keeps nothing of a guess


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

    def is_commanded(self, name: str) -> bool:
        """Whether a channel is what the vehicle was asked for, and not what it did."""
        return name in self.map.channels and bool(self.map.channels[name].commanded)

    def lacks(self, what: str) -> InputError:
        """The error for a log without something that is needed."""
        return MapNeededError(
            f"{self.path}: lacks {what}. It has {self.contents}. "
            "If they are among these, name them in a channel map (--map)."
        )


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


def _present(source: Source, channel_map: ChannelMap) -> dict[str, Channel]:
    """The map's channels that the log has."""
    present = {
        name: one if one.constant is not None else source.completed(name, one)
        for name, one in channel_map.channels.items()
        if one.constant is not None or source.has(one)
    }
    if present and (absent := [one for one in channel_map.channels if one not in present]):
        named = ", ".join(f"{name} ('{channel_map.channels[name]}')" for name in absent)
        _log.info("In the map but not in %s: %s.", source.path.name, named)
    return present


def _finished(
    source: Source, channel_map: ChannelMap, read: Mapping[str, Series], recognised: bool
) -> Log:
    channels = channel_map.channels
    read = in_body_axes(with_direction(read, channel_map, recognised), recognised)
    unsmoothed = checked(source.path, channel_map, read)
    series, sampled = dict(unsmoothed), {}
    for name, one in unsmoothed.items():
        channel = channels[name.replace("roll_speed", "omega")]
        if channel.smooth:
            series[name] = one.smoothed(channel.smooth)
        if not channel.commanded:
            sampled[name] = series[name]
    _report_gaps(sampled)
    return Log(source.path, channel_map, series, unsmoothed, source.contents(), recognised)


def _read_mapped(source: Source, channel_map: ChannelMap) -> Log:
    present = _present(source, channel_map)
    series = read_series(source, present, channel_map.steering_ratio)
    for name in placeholders(series):
        if present[name].constant is None:
            _log.warning("%s: '%s' is 0 throughout. Is it a placeholder?", name, present[name])
    whole = channel_map.model_copy(update={"channels": channel_map.channels | present})
    return _finished(source, whole, series, False)


def _changed(overrides: Overrides) -> set[str]:
    return {plain_key(key.split(".")[1]) for key in overrides if _part(key) == "channels."}


def _in_doubt(source: Source, guess: Guess, draft: Guess, changed: set[str]) -> MapNeededError:
    """The draft looks at more of the values, so its word on a doubt counts."""
    doubts = [draft.doubts.get(n, text) for n, text in guess.doubts.items() if n not in changed]
    mend = "" if "channel map" in doubts[-1] else " A channel map (--map) can settle this."
    for name, shipped in _maps_that_fit(source):
        if not all(map(source.has, shipped.channels.values())):
            continue
        mend += f" Its columns are those of the preset map '{name}'. If it is that car's log, add "
        mend += f"--vehicle {Path(shipped.vehicle or name).stem}."
    return MapNeededError(f"{source.place}: {' '.join(doubts)}{mend}")


def _guessed_map(guess: Guess, reference: str | Path | None, overrides: Overrides) -> ChannelMap:
    """A map without channels, given the guessed ones and then the changes to those."""
    changed = _changed(overrides)
    moved = {
        name
        for key in overrides
        for name in changed
        if plain_key(key) in (f"channels.{name}", *(f"channels.{name}.{p}" for p in _PLACES))
    }
    under = {
        n: guess.channels[n].model_dump(exclude_defaults=True)
        for n in changed - moved & {*guess.channels}
    }
    base = {} if reference is None else {"base": str(reference)}
    own = load_map(json.dumps(base | {"channels": under}), overrides)
    return own.model_copy(update={"channels": guess.channels | own.channels})


def _say_recognised(source: Source, channel_map: ChannelMap, guess: Guess) -> None:
    lines = [
        f"{name}: {one}{' (a command)' * bool(one.commanded)}{note and f' ({note})'}"
        for name, one in channel_map.channels.items()
        for note in [guess.notes.get(name, "") if one == guess.channels.get(name) else ""]
    ]
    lines += [f"{n}: {note}" for n, note in guess.notes.items() if n not in channel_map.channels]
    if lines:
        _log.info("Channels recognised in %s:\n  %s", source.path.name, "\n  ".join(lines))


def _read_recognised(
    source: Source,
    settings: ChannelMap,
    reference: str | Path | None,
    overrides: Overrides,
    vehicle: Vehicle | None,
) -> Log:
    """A channel that turns out to be a placeholder gives way to the next candidate."""
    excluded: list[str] = []
    while True:
        guess = guess_map(source, settings, vehicle, excluded)
        channel_map, changed = None, _changed(overrides)
        if guess.doubts.keys() <= changed:
            channel_map = _guessed_map(guess, reference, overrides)
        elif changed:
            with contextlib.suppress(InputError):
                channel_map = load_map(reference, overrides)  # the changes are the whole choice
        if channel_map is None:
            with without_notices():
                draft = guess_map(source, settings, vehicle, excluded, drafting=True)
            raise _in_doubt(source, guess, draft, changed)
        if guess.keys.get("sparse"):
            source.allow_gaps()
        channels = _present(source, channel_map)
        series = read_series(source, channels, channel_map.steering_ratio)
        empty = [name for name in placeholders(series) if name not in changed]
        if empty:
            _log.warning(
                "Left out as placeholders, which are 0 throughout while the vehicle moves: %s.",
                ", ".join(f"{name} ('{channels[name]}')" for name in empty),
            )
        for name in empty:
            excluded.append(str(channels[name]))
            del channels[name], series[name]
        if guess.others.keys().isdisjoint(empty):
            break
    channel_map = channel_map.model_copy(update={"channels": channels})
    _say_recognised(source, channel_map, guess)
    return _finished(source, channel_map, series, True)


def _part(key: str) -> str:
    return "".join(plain_key(key).partition(".")[:2])


def _has_wheels(vehicle: str | Path, wheels: Sequence[str]) -> bool:
    listed, _ = read_vehicle(vehicle).take("wheels")
    return listed is not None and isinstance(listed.data, dict) and set(wheels) <= set(listed.data)


def _maps_that_fit(source: Source) -> Iterator[tuple[str, ChannelMap]]:
    """The presets for tables whose time, steering and speed this log has."""
    for name in presets("logs"):
        shipped = load_map(name)
        has = {key for key, channel in shipped.channels.items() if source.has(channel)}
        if (
            shipped.time
            and source.has(shipped.time)
            and "steer" in has
            and has & {"vx", "fl_omega"}
        ):
            yield name, shipped


def _shipped_map(source: Source, vehicle: str | Path | None) -> str | None:
    """The preset for this vehicle and these columns, or else for a bag's message types."""
    types = getattr(source, "types", {}).values()
    for name in presets("logs") if types else ():
        shipped = load_map(name)
        if shipped.signature in types and (vehicle is None or _has_wheels(vehicle, shipped.wheels)):
            return name
    if (preset := presets("vehicles").get(str(vehicle))) is None:
        return None
    return next((n for n, one in _maps_that_fit(source) if one.vehicle == str(preset)), None)


def read_log(
    path: Path,
    channel_map: str | Path | None = None,
    overrides: Overrides | None = None,
    vehicle: str | Path | None = None,
) -> Log:
    """Read a bag or table. Channels that the map names and the log lacks are left out.

    Without a map, the ``vehicle`` that was asked for helps to find a shipped one, and its own
    wheels and joints are known by their names.

    Raises:
        InputError: The log or the map is wrong, or the log's layout is ambiguous.
    """
    given = overrides or {}
    # Changes to a robot or a channel may be meant for a map that is yet to be found.
    late = ("channels.",) if channel_map else ("channels.", "robot.")
    early = {key: value for key, value in given.items() if _part(key) not in late}
    settings = load_map(channel_map, early)
    with open_source(path, settings) as log:
        shipped = None if channel_map or settings.inputs == "twist" else _shipped_map(log, vehicle)
        if settings.channels:
            return _read_mapped(log, load_map(channel_map, given))
        if shipped is None:
            return _read_recognised(
                log, settings, channel_map, given, described(vehicle or settings.vehicle)
            )
    channels = load_map(shipped, given).channels
    lines = "".join(f"\n  {name}: {channel}" for name, channel in channels.items())
    _log.info("Recognised %s: using the channel map '%s'.%s", path.name, shipped, lines)
    return read_log(path, shipped, given)


def draft_for(path: Path, overrides: Overrides, vehicle: str | None) -> str:
    """The text of a draft map for a log that was read without one.

    Args:
        path: The log.
        overrides: Of the map. Those that are no channel are kept in the draft.
        vehicle: Its name or path, for the draft.
    """
    early = {key: value for key, value in overrides.items() if "." not in key}
    settings = load_map(None, early)
    given = settings.model_dump(exclude_defaults=True) | ({"vehicle": vehicle} if vehicle else {})
    with without_notices(), open_source(path, settings) as source:
        return draft_map(source, settings, given, described(vehicle))
