"""A table as a log: one column of time or a fixed rate, and one column for each channel."""

import functools
import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from bristle.errors import InputError
from bristle.formats.logs.channel_map import STATES, Channel, ChannelMap
from bristle.formats.logs.source import (
    GUESSED_RATE,
    LOOSE,
    WEAK,
    Candidate,
    MapNeededError,
    Samples,
    Source,
    Timing,
)
from bristle.formats.logs.table_time import (
    fraction_of_a_second,
    is_time_of_day,
    restarts,
    seconds_of_day,
)
from bristle.formats.logs.words import candidates_of
from bristle.formats.tables.header import read_header
from bristle.formats.tables.layout import Column, make_column
from bristle.formats.tables.rows import EmptyCellError, read_rows
from bristle.formats.tables.table import Floats, refuse_day_numbers
from bristle.formats.units import parse_unit, spellings_of

_log = logging.getLogger(__name__)
_STEADY = 0.9  # the share of rows at which a good column of time rises


class CsvSource(Source):
    """See :class:`~bristle.formats.logs.source.Source`."""

    def __init__(self, path: Path, channel_map: ChannelMap) -> None:
        named = (one.column for one in (channel_map.time, *channel_map.channels.values()) if one)
        wanted = next((column for column in named if isinstance(column, str)), "")
        self.path, self._map = path, channel_map
        self._header = read_header(path, nameless=True, wanted=wanted)
        self._first_values = functools.cache(self._read_first_values)

    @property
    def place(self) -> str:
        """The line of the names."""
        return f"{self.path}:{self._header.line}"

    def contents(self) -> str:
        """The column titles."""
        if not any(column.title for column in self._header.columns):
            return f"{len(self._header.columns)} columns, and no row of column names"
        return "the columns " + ", ".join(column.title[:60] for column in self._header.columns)

    def has(self, channel: Channel) -> bool:
        """Whether the column is there."""
        return channel.column is not None and self._header.find(channel.column) is not None

    def _column(self, channel: Channel) -> Column:
        return self._header.require(channel.column or "")

    def _channel(self, column: Column) -> Channel:
        return Channel(column=self._header.key(column))

    def unit(self, channel: Channel) -> str | None:
        """The unit in the column's title, or in the row of units."""
        return self._column(channel).suffixed[1]

    @functools.cached_property
    def _candidates(self) -> list[Candidate]:
        """A start that all names share, as in ``run1.t``, says nothing about any of them."""
        starts = {column.title[: column.title.rfind(".") + 1] for column in self._header.columns}
        cut = len(starts.pop()) if len(starts) == 1 else 0
        return [
            one
            for column in self._header.columns
            for plain in [make_column(0, column.title[cut:], column.unit or "") if cut else column]
            for one in candidates_of(plain, self._channel(column))
            if column.index not in self._header.remarks or one.rank < LOOSE or one.name in STATES
        ]

    def candidates(self) -> list[Candidate]:
        """The columns, by their names and units."""
        return [one for one in self._candidates if one.name != "time"]

    def _steadiness(self, channel: Channel) -> float:
        times = self._first_values(channel)
        return float(np.mean(np.diff(times) > 0)) if len(times) > 1 else 1.0

    def _read_first_values(self, channel: Channel) -> Floats:
        column = replace(self._column(channel), lenient=True)
        try:
            values = next(read_rows(self._header, [column], True, [column])).values[:, 0]
        except InputError:  # which the reading proper will raise
            return np.zeros(1)
        return np.asarray(values[np.isfinite(values)]) if np.isfinite(values).any() else np.zeros(1)

    def timing(self) -> Timing | None:
        """Of the columns that are called time, the one that rises most steadily."""
        return None if self._map.time or self._map.rate else self._timing

    @functools.cached_property
    def _timing(self) -> Timing:
        named = sorted(
            (one for one in self._candidates if one.name == "time"), key=lambda c: c.rank
        )
        usual = [one for one in named if one.rank == named[0].rank < LOOSE]
        rivals = [one.channel for one in usual or named]
        if usual and max(map(self._steadiness, rivals)) < _STEADY:  # as a slow receiver's is
            rivals += [one.channel for one in named if one.rank == LOOSE]
        doubt = None
        if not named or named[0].rank >= WEAK:
            doubt = (
                f"there is no column of time among {self.contents()}. Call it 't', or in a channel "
                "map name it under 'time', or give the 'rate' of the rows."
            )
        if not named:
            rivals = [self._channel(column) for column in self._header.columns[:1]]
        best = max(rivals, key=lambda channel: round(self._steadiness(channel), 2))
        times = self._first_values(best)
        if not named and (self._steadiness(best) < 0.99 or np.all(np.diff(times) == 1)):
            return Timing(None, doubt)
        unit, sure = (best.unit, True)
        if not (unit or self.unit(best)):
            unit, sure = fraction_of_a_second(times)
        if not sure:
            doubt = (
                doubt or f"'{best}' looks like ms, us or ns. Name the unit, as in '{best} [ms]'."
            )
        return Timing(best.model_copy(update={"unit": unit}), doubt)

    def _check_seconds(self, time: Channel, times: Floats) -> None:
        refuse_day_numbers(self._header, self._column(time), times)
        step = float(np.median(np.diff(times))) if len(times) > 10 else 0.0
        mend = f"Name the unit, as in '{time} [ms]'."
        if fraction_of_a_second(times)[0]:
            raise InputError(f"{self.place}: '{time}' looks like ms, us or ns. {mend}")
        if step >= 1:
            _log.warning(
                "%s: '%s' rises by %g a row, which is taken as seconds. %s",
                *(self.place, time, step, mend),
            )

    def read(self, channels: Mapping[str, Channel]) -> Iterator[Samples]:
        """Stream the rows."""
        if (timing := self.timing()) and timing.doubt:
            raise MapNeededError(f"{self.place}: {timing.doubt}")
        try:
            for name, times, values in self._samples(channels, False):
                sampled = ~np.isnan(values)
                yield Samples(name, times[sampled], values[sampled])
        except EmptyCellError as error:
            raise MapNeededError(f"{error} If it means no sample, --set map.sparse=true.") from None

    def skim(self, channels: Mapping[str, Channel]) -> Iterator[Samples]:
        """Stream the rows, whatever their cells hold."""
        return self._samples(channels, True)

    def allow_gaps(self) -> None:
        """Take an empty cell as no sample."""
        self._header = replace(self._header, sparse=True)

    def _seconds(self, time: Channel) -> float:
        named = time.unit or self.unit(time) or "s"
        if (unit := parse_unit(named)) is None or unit.si != "s":
            raise InputError(
                f"{self.place}: '{time}' is in '{named}'. Time needs one of: {spellings_of('s')}."
            )
        return unit.factor

    @property
    def _time(self) -> Channel | None:
        return timing.column if (timing := self.timing()) else self._map.time

    @functools.cached_property
    def _run_starts(self) -> list[int]:
        if (time := self._time) is None:
            return [0]
        clock, factor = [self._column(time)], self._seconds(time)
        blocks = (
            rows.values[:, 0] * factor for rows in read_rows(self._header, clock, True, clock)
        )
        return [0, *restarts(blocks)]

    def count_runs(self) -> int:
        """By how often the time starts again. Once the map has chosen a run, there is one."""
        return 1 if self._map.run else len(self._run_starts)

    def _chosen_rows(self) -> tuple[int, float]:
        """The first row of the map's run, and the first after it."""
        if (run := self._map.run) is None:
            return 0, math.inf
        if run > len(starts := self._run_starts):
            raise InputError(f"{self.path}: there is no run {run}. It holds {len(starts)}.")
        return starts[run - 1], starts[run] if run < len(starts) else math.inf

    def _samples(self, channels: Mapping[str, Channel], lenient: bool) -> Iterator[Samples]:
        time, (first, end), of_day = self._time, self._chosen_rows(), False
        clock, factor = ([self._column(time)], self._seconds(time)) if time else ([], 1.0)
        columns = [
            replace(self._column(one), form="gear" if name.split()[0] in STATES else "number")
            for name, one in channels.items()
        ]
        columns = [replace(column, lenient=lenient) for column in columns]
        sparse, done = lenient or self._map.sparse or self._header.sparse, 0
        for rows in read_rows(self._header, [*columns, *clock], sparse, clock):
            if time is None:
                times = (done + np.arange(len(rows.lines))) / (self._map.rate or GUESSED_RATE)
            else:
                times = rows.values[:, -1] * factor
                if (empty := np.isnan(times)).any():
                    line = rows.lines[empty.argmax()]
                    raise InputError(f"{self.path}:{line}: the row has no time.")
                if not (done or time.unit or self.unit(time)):
                    self._check_seconds(time, times)
                    if of_day := is_time_of_day(times):
                        _log.info("%s: '%s' is a time of day, HHMMSS.", self.place, time)
                times = seconds_of_day(times) if of_day else times
            numbers, done = done + np.arange(len(times)), done + len(times)
            if (chosen := (numbers >= first) & (numbers < end)).any():
                for name, values in zip(channels, rows.values.T, strict=False):
                    yield Samples(name, times[chosen], values[chosen])
