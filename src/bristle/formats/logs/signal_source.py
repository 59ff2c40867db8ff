"""Logs whose signals each have their own times: MDF files, and MATLAB files of structs."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bristle.errors import InputError
from bristle.formats.logs.channel_map import Channel
from bristle.formats.logs.source import Candidate, Samples, Source
from bristle.formats.logs.words import candidates_of
from bristle.formats.tables.cells import parse_gear
from bristle.formats.tables.layout import Header, make_column
from bristle.formats.tables.matlab import Vector
from bristle.formats.tables.table import Floats

_Loader = Callable[[], tuple[Floats, Floats]]
_MOST_LISTED = 200


class SignalSource(Source):
    """See :class:`~bristle.formats.logs.source.Source`. A map names a signal as a ``column``.

    Args:
        path: The file.
        signals: The name and unit of each, and what gives its times and values.
    """

    def __init__(self, path: Path, signals: Sequence[tuple[str, str, _Loader]]) -> None:
        self.path, self._loaders = path, [loader for _, _, loader in signals]
        columns = (make_column(i, name, unit) for i, (name, unit, _) in enumerate(signals))
        self._header = Header(path, tuple(columns))

    def contents(self) -> str:
        """The names of the signals."""
        names = [column.title[:60] for column in self._header.columns]
        more = f" and {len(names) - _MOST_LISTED} more" * (len(names) > _MOST_LISTED)
        return f"the signals {', '.join(names[:_MOST_LISTED])}{more}"

    def _key(self, channel: Channel) -> str | int:
        return channel.column or channel.signal or ""

    def has(self, channel: Channel) -> bool:
        """Whether the signal is there."""
        return self._header.find(self._key(channel)) is not None

    def unit(self, channel: Channel) -> str | None:
        """The unit that the file gives."""
        return self._header.require(self._key(channel)).suffixed[1]

    def candidates(self) -> list[Candidate]:
        """The signals, by their names and units."""
        return [
            one
            for column in self._header.columns
            for one in candidates_of(column, Channel(column=self._header.key(column)))
            if one.name != "time"
        ]

    def read(self, channels: Mapping[str, Channel]) -> Iterator[Samples]:
        """Give one signal after the other."""
        for name, channel in channels.items():
            yield Samples(name, *self._loaders[self._header.require(self._key(channel)).index]())


def matlab_source(path: Path, vectors: Sequence[Vector]) -> SignalSource:
    """The vectors that have their times, as MoTeC i2 and Simulink export them."""

    def load(one: Vector) -> tuple[Floats, Floats]:
        return np.asarray(one.times), one.values

    timed = (one for one in vectors if one.times is not None)
    return SignalSource(path, [(one.name, one.unit, functools.partial(load, one)) for one in timed])


def _numbers(samples: Any) -> Floats:
    """A conversion may give text for some values, as for a gear or for "not available"."""
    if samples.ndim != 1 or samples.dtype.names:
        return np.full(len(samples), np.nan)
    if samples.dtype.kind in "fiub":
        return np.asarray(samples, np.float64)

    @functools.cache
    def number(value: Any) -> float:
        text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
        with contextlib.suppress(ValueError):
            return float(text)
        return np.nan if (gear := parse_gear(text)) is None else gear

    return np.array([number(value) for value in samples.tolist()], np.float64)


def mdf_source(path: Path, mdf: Any) -> SignalSource:
    """The channels of an MDF file. Samples that it marks as invalid are unusable."""

    def load(group: int, index: int) -> tuple[Floats, Floats]:
        try:
            signal = mdf.get(group=group, index=index, ignore_invalidation_bits=True)
        except Exception as error:
            raise InputError(f"{path}: this MDF file is damaged ({str(error)[:200]}).") from None
        values = _numbers(signal.samples)
        if signal.invalidation_bits is not None:
            values = np.where(signal.invalidation_bits, np.nan, values)
        return np.asarray(signal.timestamps, np.float64), values

    return SignalSource(
        path,
        [
            (
                one.name,
                one.unit or getattr(one.conversion, "unit", ""),
                functools.partial(load, g, i),
            )
            for g, group in enumerate(mdf.groups)
            for i, one in enumerate(group.channels)
            if i != mdf.masters_db.get(g) and group.channel_group.cycles_nr
        ],
    )
