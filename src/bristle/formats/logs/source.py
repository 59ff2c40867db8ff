"""What every kind of log looks like from outside."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple, Protocol

from bristle.errors import InputError
from bristle.formats.logs.channel_map import Channel
from bristle.formats.tables.table import Floats


class Samples(NamedTuple):
    """Some samples of one channel, in the order and unit in which they were logged."""

    name: str
    times: Floats  # s, on a clock that all channels share
    values: Floats  # NaN for a sample that is unusable


class Source(Protocol):
    """An open log. A new format is one such class and one line in ``read.open_source``."""

    path: Path

    def contents(self) -> str:
        """What the log holds, for a message: ``the columns t, vx``."""

    def has(self, channel: Channel) -> bool:
        """Whether the channel's column, topic or message is there."""

    def unit(self, channel: Channel) -> str | None:
        """The unit that the log itself gives for a channel that it has."""

    def recognise(self) -> dict[str, Channel]:
        """The channels of a usual layout. Raises ``InputError`` if there are several."""

    def read(self, channels: Mapping[str, Channel]) -> Iterator[Samples]:
        """Stream channels that it has, some thousand samples at a time."""


def the_one(path: Path, candidates: Mapping[str, Iterable[Channel]]) -> dict[str, Channel]:
    """Each channel's only candidate.

    Raises:
        InputError: Some have more than one.
    """
    listed = {name: list(channels) for name, channels in candidates.items()}
    doubts = [
        f"{name} could be {' or '.join(repr(str(channel)) for channel in channels)}"
        for name, channels in listed.items()
        if len(channels) > 1
    ]
    if doubts:
        raise InputError(f"{path}: {'; '.join(doubts)}. Choose in a channel map (--map).")
    return {name: channels[0] for name, channels in listed.items() if channels}
