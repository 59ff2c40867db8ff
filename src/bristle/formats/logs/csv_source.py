"""A table as a log: one column of time, and one for each channel."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from bristle.errors import InputError
from bristle.formats.logs.channel_map import Channel, ChannelMap, quantity_of
from bristle.formats.logs.names import column_meaning
from bristle.formats.logs.source import Samples, the_one
from bristle.formats.tables.header import read_header
from bristle.formats.tables.rows import EmptyCellError, read_rows
from bristle.formats.tables.table import Floats, refuse_day_numbers
from bristle.formats.units import parse_unit, spellings_of

_EPOCH_MILLISECONDS = 1e11


class CsvSource:
    """See :class:`~bristle.formats.logs.source.Source`."""

    def __init__(self, path: Path, channel_map: ChannelMap) -> None:
        self.path, self._map, self._header = path, channel_map, read_header(path)

    def contents(self) -> str:
        """The column titles."""
        return "the columns " + ", ".join(column.title[:60] for column in self._header.columns)

    def has(self, channel: Channel) -> bool:
        """Whether the column is there."""
        return channel.column is not None and self._header.find(channel.column) is not None

    def unit(self, channel: Channel) -> str | None:
        """The unit in the column's title."""
        return self._header.require(channel.column or "").suffixed[1]

    def _candidates(self) -> dict[str, list[Channel]]:
        ranked: dict[str, dict[int, list[Channel]]] = defaultdict(lambda: defaultdict(list))
        for column in self._header.columns:
            if meaning := column_meaning(column.suffixed[0]) or column_meaning(column.name):
                ranked[meaning[0]][meaning[1]].append(Channel(column=column.title))
        best = {name: ranks[min(ranks)] for name, ranks in ranked.items()}
        for first, *others in best.values():
            if others:  # no map could choose between two of one name, and this says so
                self._header.require(first.column or "")
        return best

    def recognise(self) -> dict[str, Channel]:
        """The columns that have usual names."""
        candidates = self._candidates()
        candidates.pop("time", None)
        hand_wheel = candidates.pop("hand_wheel", None)
        if hand_wheel and self._map.steering_ratio:
            candidates["steer"] = hand_wheel
        elif hand_wheel and "steer" not in candidates:
            raise InputError(
                f"{self.path}: '{hand_wheel[0]}' is the hand wheel, and the steering ratio is not "
                "known. Give it, as in --set map.steering_ratio=15, or give a channel map."
            )
        channels = the_one(self.path, candidates)
        for name, channel in channels.items():
            spin = quantity_of(name) == "omega" and "omega" not in str(channel).lower()
            if spin and self.unit(channel) is None:
                raise InputError(
                    f"{self.path}:{self._header.line}: '{channel}' may be in rad/s, m/s or km/h. "
                    f"Name the unit, as in '{channel} [m/s]', or give a channel map."
                )
        return channels

    def _time(self) -> Channel:
        found = self._map.time or the_one(
            self.path, {"time": self._candidates().get("time", [])}
        ).get("time")
        if found is None:
            raise InputError(
                f"{self.path}:{self._header.line}: there is no column of time among "
                f"{self.contents()}. Call it 't', or name it under 'time' in a channel map."
            )
        return found

    def _check_seconds(self, time: Channel, times: Floats) -> None:
        step = float(np.median(np.diff(times))) if len(times) > 1 else 1.0
        refuse_day_numbers(self._header, self._header.require(time.column or ""), times)
        place, mend = f"{self.path}:{self._header.line}", f"Name the unit, as in '{time} [ms]'."
        if times[0] > _EPOCH_MILLISECONDS or (step >= 5 and len(times) > 10):
            raise InputError(f"{place}: '{time}' looks like ms, us or ns. {mend}")
        if step >= 1 and len(times) > 10:
            logging.getLogger(__name__).warning(
                "%s: '%s' rises by %g a row, which is taken as seconds. %s", place, time, step, mend
            )

    def read(self, channels: Mapping[str, Channel]) -> Iterator[Samples]:
        """Stream the rows."""
        try:
            yield from self._samples(channels)
        except EmptyCellError as error:
            raise InputError(f"{error} If it means no sample, --set map.sparse=true.") from None

    def _samples(self, channels: Mapping[str, Channel]) -> Iterator[Samples]:
        time = self._time()
        named = time.unit or self.unit(time)
        unit = parse_unit(named or "s")
        if unit is None or unit.si != "s":
            raise InputError(
                f"{self.path}:{self._header.line}: '{time}' is in '{named}'. "
                f"Time needs one of: {spellings_of('s')}."
            )
        columns = [self._header.require(one.column or "") for one in (time, *channels.values())]
        for count, rows in enumerate(
            read_rows(self._header, columns, self._map.sparse, columns[:1])
        ):
            times = rows.values[:, 0] * unit.factor
            if (empty := np.isnan(times)).any():
                raise InputError(f"{self.path}:{rows.lines[empty.argmax()]}: the row has no time.")
            if count == 0 and named is None:
                self._check_seconds(time, times)
            for name, values in zip(channels, rows.values.T[1:], strict=True):
                sampled = ~np.isnan(values)
                yield Samples(name, times[sampled], values[sampled])
