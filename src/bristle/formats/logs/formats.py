"""Telling a log's format, by its contents and else by its name."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from bristle.errors import InputError
from bristle.formats.can.traces import is_can_log, unknown_can_log
from bristle.formats.known import first_bytes, is_mdf
from bristle.formats.logs.can_source import CanSource
from bristle.formats.logs.channel_map import ChannelMap
from bristle.formats.logs.csv_source import CsvSource
from bristle.formats.logs.signal_source import matlab_source, mdf_source
from bristle.formats.logs.source import Source
from bristle.formats.mdf import holds_only_frames, open_mdf
from bristle.formats.tables.matlab import is_matlab, read_vectors

_BAG_ENDINGS = (".mcap", ".db3", ".bag", ".zstd")
_BAG_STARTS = (b"\x89MCAP", b"#ROSBAG", b"SQLite format 3")


def _source(path: Path, channel_map: ChannelMap, stack: contextlib.ExitStack) -> Source:
    if path.name == "metadata.yaml":
        path = path.parent
    if path.is_dir() or path.suffix in _BAG_ENDINGS or first_bytes(path).startswith(_BAG_STARTS):
        from bristle.formats.bags.source import BagSource

        return BagSource(path, channel_map, stack)
    if is_mdf(path):
        mdf = open_mdf(path, stack)
        frames = channel_map.dbc is not None or holds_only_frames(mdf)
        return CanSource(path, channel_map) if frames else mdf_source(path, mdf)
    if is_matlab(path):
        vectors = read_vectors(path)
        if 2 * sum(one.times is not None for one in vectors) > len(vectors):
            return matlab_source(path, vectors)
    if is_can_log(path):
        return CanSource(path, channel_map)
    if channel_map.dbc and not any(one.column for one in channel_map.channels.values()):
        raise unknown_can_log(path)
    return CsvSource(path, channel_map)


@contextlib.contextmanager
def open_source(path: Path, channel_map: ChannelMap) -> Iterator[Source]:
    """The reader of a log's format.

    Raises:
        InputError: The log cannot be read.
    """
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    with contextlib.ExitStack() as stack:
        yield _source(path, channel_map, stack)
