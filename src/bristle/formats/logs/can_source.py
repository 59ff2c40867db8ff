"""A CAN log as a log: each channel is a signal of the map's DBC file."""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from bristle.errors import InputError
from bristle.formats.can.dbc import Dbc, Signal
from bristle.formats.can.signals import FrameDecoder, read_signals, total
from bristle.formats.can.traces import read_frames
from bristle.formats.logs.channel_map import STATES, Channel, ChannelMap
from bristle.formats.logs.source import Candidate, Samples, Source
from bristle.formats.logs.words import candidates_of
from bristle.formats.notices import without_notices
from bristle.formats.tables.cells import parse_gear
from bristle.formats.tables.layout import make_column

_FRAMES_AT_ONCE = 8192
_FRAMES_TO_LIST = 20_000


class CanSource(Source):
    """See :class:`~bristle.formats.logs.source.Source`."""

    def __init__(self, path: Path, channel_map: ChannelMap) -> None:
        if channel_map.dbc is None:
            raise InputError(
                f"{path}: a CAN log needs a channel map that names its DBC file and signals. "
                "Give one with --map, or have the signals recognised: --set map.dbc=FILE."
            )
        places = Path(channel_map.dbc), path.parent / channel_map.dbc
        found = next((place for place in places if place.is_file()), None)
        if found is None:
            raise InputError(
                f"{path}: there is no DBC file {channel_map.dbc} beside this log or its map. "
                "Put it there, or give its path: --set map.dbc=FILE."
            )
        self.path, self._bus, self._dbc = path, channel_map.bus, Dbc(found)
        self._terms = functools.cache(self._dbc.find_sum)

    @functools.cached_property
    def _signals(self) -> list[Signal]:
        """Those of the first frames."""
        frames = itertools.islice(read_frames(self.path, interface=self._bus), _FRAMES_TO_LIST)
        seen = set(map(self._dbc.defined_as, {frame.id for frame in frames}))
        return [signal for signal in self._dbc.signals if signal.frame in seen]

    def contents(self) -> str:
        """The messages that the DBC file knows among the first frames."""
        names = sorted({signal.name.partition(".")[0] for signal in self._signals})
        on = f" on {self._bus}" if self._bus else ""
        if not names:
            return f"no frame{on} that {self._dbc.path.name} defines"
        return f"the messages {', '.join(names)}{on}"

    def has(self, channel: Channel) -> bool:
        """Whether the channel is a signal. One whose frames never come gives no samples."""
        return channel.signal is not None

    def unit(self, channel: Channel) -> str | None:
        """The unit in the DBC file."""
        return self._terms(channel.signal or "")[0].unit or None

    def candidates(self) -> list[Candidate]:
        """The signals, by their names and units."""
        found = []
        for signal in self._signals:
            column = make_column(0, signal.name.partition(".")[2], signal.unit)
            for one in candidates_of(column, Channel(signal=signal.name), usual=False):
                with without_notices(), contextlib.suppress(InputError):
                    self._dbc.find(signal.name)
                    found += [one] * (one.name != "time")
        return found

    def completed(self, name: str, channel: Channel) -> Channel:
        """A gear, with the values that the DBC file calls reverse."""
        if name not in STATES or channel.reverse is not None:
            return channel
        named = self._dbc.value_names(self._terms(channel.signal or "")[0])
        reverse = tuple(value for value, text in named.items() if parse_gear(text) == -1)
        return channel.model_copy(update={"reverse": reverse or None})

    def read(self, channels: Mapping[str, Channel]) -> Iterator[Samples]:
        """Stream the frames."""
        sums = {name: self._terms(channel.signal or "") for name, channel in channels.items()}
        decoder = FrameDecoder(self._dbc, itertools.chain(*sums.values()))
        frames = read_signals(self.path, decoder, self._bus)
        while block := list(itertools.islice(frames, _FRAMES_AT_ONCE)):
            for name, terms in sums.items():
                rows = [(t, v) for t, values in block if (v := total(values, terms)) is not None]
                if rows := [row for row in rows if not math.isnan(row[1])]:
                    yield Samples(name, *np.array(rows).T)
