"""MCAP files, also those that are cut short.

The libraries give up on a file for one schema that is not ROS's, and on a chunk for its last byte.
"""

import contextlib
import io
import struct
import sys
import zlib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import lz4.frame

from bristle.formats.bags.storage import Record, Storage, Topic, absolute

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MAGIC = b"\x89MCAP0\r\n"
PACKED = b"\x28\xb5\x2f\xfd"
"""How a message starts that was compressed by itself."""

_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _CHUNK_INDEX, _STATISTICS, _DATA_END = 3, 4, 5, 6, 8, 11, 15
_FOOTER = struct.Struct("<BQQQI8s")
_RECORD_HEAD = struct.Struct("<BQ")  # its kind and its size
_MESSAGE_HEAD = struct.Struct("<BQH4xQ8x")  # also its channel and its receive time
_DAMAGE = (struct.error, ValueError, KeyError, RuntimeError, zstd.ZstdError)


def unpack_zstd(path: Path, target: Path) -> None:
    """Unpack a file as far as it goes. Whoever reads the result finds out if it is cut short."""
    with (
        zstd.open(path) as packed,
        target.open("wb") as plain,
        contextlib.suppress(EOFError, zstd.ZstdError),
    ):
        while piece := packed.read1(2**16):
            plain.write(piece)


def unpack_message(data: bytes) -> bytes:
    """A message as it was sent, if the recorder compressed each one."""
    return zstd.decompress(data) if data.startswith(PACKED) else data


def _sized(body: bytes, at: int, count: int) -> list[bytes]:
    """Fields that each start with their length."""
    fields = []
    for _ in range(count):
        (size,) = struct.unpack_from("<I", body, at)
        fields.append(body[at + 4 : (at := at + 4 + size)])
    return fields


def _records(stream: BinaryIO, start: int, end: int) -> Iterator[tuple[int, int, bytes, bool]]:
    """Each record's offset, kind and body, and whether it is whole."""
    while start + 9 <= end:
        stream.seek(start)
        kind, size = _RECORD_HEAD.unpack(stream.read(9))
        if kind == 0:  # a file that was never closed may end in zeros
            return
        yield start, kind, stream.read(min(size, end - start - 9)), start + 9 + size <= end
        start += 9 + size


def _unpacked(chunk: bytes, whole: bool) -> bytes:
    size, checksum = struct.unpack_from("<QI", chunk, 16)
    (method,) = _sized(chunk, 28, 1)
    data = chunk[40 + len(method) :]
    if method:
        unpacker: Any = {b"zstd": zstd.ZstdDecompressor, b"lz4": lz4.frame.LZ4FrameDecompressor}
        data = unpacker[method]().decompress(data, min(size, 2**31))
    if whole and (len(data) != size or checksum not in (0, zlib.crc32(data))):
        raise ValueError("a chunk fails its check")
    return data


def _messages(data: bytes, wanted: Mapping[int, str]) -> Iterator[Record]:
    """The whole messages of some channels among records. Most of a bag's time is spent here."""
    start, last, head = 0, len(data), _MESSAGE_HEAD.size
    while start + head <= last:
        kind, size, channel, received = _MESSAGE_HEAD.unpack_from(data, start)
        if kind == 0 or (end := start + 9 + size) > last:
            return
        if channel in wanted and kind == _MESSAGE and start + head <= end:
            yield Record(wanted[channel], received, data[start + head : end])
        start = end


class McapFile(Storage):
    """See :class:`Storage`. Its index is used if it has one, and else made by reading it all."""

    def __init__(self, path: Path, shown: Path) -> None:
        super().__init__(path, shown)
        self._size = path.stat().st_size
        self._schemas: dict[int, tuple[str, str]] = {}
        self._names: dict[int, str] = {}
        self._counts: Counter[int] = Counter()
        self._places: list[tuple[int, Collection[int]]] = []  # of records, with their channels
        with path.open("rb") as stream:
            if not self._read_summary(stream):
                self._scan(stream)
        for channel, count in self._counts.items():
            if channel in self._names:
                self.topics[self._names[channel]].count += count

    def _define(self, kind: int, body: bytes) -> None:
        if kind == _SCHEMA:
            name, language, text = (one.decode(errors="replace") for one in _sized(body, 2, 3))
            self._schemas[struct.unpack_from("<H", body)[0]] = name, text * ("ros" in language)
        elif kind == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            topic, encoding = (one.decode(errors="replace") for one in _sized(body, 4, 2))
            name, definition = self._schemas.get(schema, ("", ""))
            self._names[channel] = absolute(topic)
            self.topics.setdefault(absolute(topic), Topic(name, 0, encoding, definition))

    def _read_summary(self, stream: BinaryIO) -> bool:
        stream.seek(max(self._size - _FOOTER.size, 0))
        counts, places = Counter[int](), []
        try:
            _, _, start, _, _, magic = _FOOTER.unpack(stream.read())
            for _, kind, body, _ in _records(
                stream, start, self._size * (magic == MAGIC and start > 0)
            ):
                self._define(kind, body)
                if kind == _STATISTICS:
                    counts.update(dict(struct.iter_unpack("<HQ", _sized(body, 42, 1)[0])))
                elif kind == _CHUNK_INDEX:
                    channels = dict(struct.iter_unpack("<HQ", _sized(body, 32, 1)[0]))
                    places.append((struct.unpack_from("<Q", body, 16)[0], channels.keys()))
        except _DAMAGE:
            return False
        listed = {channel for channel, count in counts.items() if count}
        indexed = {channel for _, channels in places for channel in channels}
        if usable := bool(listed) and listed <= indexed and listed <= self._names.keys():
            self._counts, self._places = counts, sorted(places, key=lambda place: place[0])
        return usable

    def _contents(self, kind: int, body: bytes, whole: bool) -> bytes:
        """The records that a record is or holds. The last may be cut off."""
        if kind != _CHUNK:
            return _RECORD_HEAD.pack(kind, len(body)) + body if whole else b""
        try:
            return _unpacked(body, whole)
        except _DAMAGE:
            self.say_broken("damaged" if whole else "cut off")
            return b""

    def _scan(self, stream: BinaryIO) -> None:
        for offset, kind, body, whole in _records(stream, len(MAGIC), self._size):
            if kind == _DATA_END:
                return
            channels, data = Counter[int](), self._contents(kind, body, whole)
            for _, inner, content, complete in _records(io.BytesIO(data), 0, len(data)):
                if not complete:
                    break
                try:
                    self._define(inner, content)
                    if inner == _MESSAGE:
                        channels[struct.unpack_from("<H", content)[0]] += 1
                except _DAMAGE:
                    self.say_broken("damaged")
            if channels:
                self._counts += channels
                self._places.append((offset, tuple(channels)))
        self.say_broken("cut off")

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """Stream the messages of some topics."""
        wanted = {channel: name for channel, name in self._names.items() if name in topics}
        with self.path.open("rb") as stream:
            for offset, channels in self._places:
                if wanted.keys().isdisjoint(channels):
                    continue
                found = next(_records(stream, offset, self._size), (0, _CHUNK, b"", True))
                yield from _messages(self._contents(*found[1:]), wanted)
