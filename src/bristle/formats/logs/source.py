"""What every kind of log looks like from outside."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from bristle.errors import InputError
from bristle.formats.logs.channel_map import Channel
from bristle.formats.tables.table import Floats

# How sure a name is. The usual names of a layout rank from 0 to below LOOSE.
OWN = -1  # it is that of the vehicle's own wheel or joint
LOOSE = 10  # its words say what it is
COMMAND = 20  # they say that it is a command
WEAK = 30  # they hint at it, so its values must bear that out
UNIT_ONLY = 40  # only its unit fits

GUESSED_RATE = 100.0
"""Rows a second that a table without time is taken to have, while its channels are guessed."""

Frames = Mapping[str, tuple[float, float, float]]
"""The roll, pitch and yaw in rad of each of a vehicle's frames, by its name."""


class MapNeededError(InputError):
    """A log's channels are not clear, and a channel map could settle them."""


class Samples(NamedTuple):
    """Some samples of one channel, in the order and unit in which they were logged."""

    name: str
    times: Floats  # s, on a clock that all channels share
    values: Floats  # NaN for a sample that is unusable


class Candidate(NamedTuple):
    """Something in a log that may be a channel."""

    name: str  # of that channel, or hand_wheel
    channel: Channel
    rank: int
    unit: str | None  # as the log gives it


class Timing(NamedTuple):
    """The best guess at a table's time. Without a column, it needs a rate."""

    column: Channel | None
    doubt: str | None = None


class Source:
    """An open log. A new format is one subclass and one line in ``formats.open_source``."""

    path: Path

    @property
    def place(self) -> str:
        """Where the log names its channels, for a message."""
        return str(self.path)

    def contents(self) -> str:
        """What the log holds, for a message: ``the columns t, vx``."""
        raise NotImplementedError

    def has(self, channel: Channel) -> bool:
        """Whether the channel's column, topic or message is there."""
        raise NotImplementedError

    def unit(self, channel: Channel) -> str | None:
        """The unit that the log itself gives for a channel that it has."""
        raise NotImplementedError

    def candidates(self) -> list[Candidate]:
        """All that may be a channel, going by names, types and units."""
        raise NotImplementedError

    def use_frames(self, frames: Frames) -> None:
        """Have the candidates allow for how the vehicle's frames are turned."""

    def read(self, channels: Mapping[str, Channel]) -> Iterator[Samples]:
        """Stream channels that it has, some thousand samples at a time."""
        raise NotImplementedError

    def skim(self, channels: Mapping[str, Channel]) -> Iterator[Samples]:
        """As :meth:`read`, but an empty cell is NaN, and a wrong one is infinite."""
        return self.read(channels)

    def joints(self) -> dict[str, str]:
        """The topic of each joint whose state is logged."""
        return {}

    def timing(self) -> Timing | None:
        """The column of time, for a log that needs one and whose map names none."""
        return None

    def count_runs(self) -> int:
        """How many runs a table holds, one below the other, each with its own time."""
        return 1

    def change_clock(self) -> bool:
        """Go by another clock, as the first one jumps back. False if there is none to go by."""
        return False

    def allow_gaps(self) -> None:
        """Take an empty cell as no sample, whatever the map says."""

    def completed(self, name: str, channel: Channel) -> Channel:
        """A channel with what the log knows about it, and its map leaves open."""
        return channel
