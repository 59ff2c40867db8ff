"""The records of an MCAP file, written many messages at a time.

The layout is that of the MCAP specification, version 0. The libraries take one message a call and
end a chunk only when it is full. A recording has to get its rows onto the disk every second.
"""

import struct
import sys
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MAGIC = b"\x89MCAP0\r\n"
_HEADER, _FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _MESSAGE_INDEX, _CHUNK_INDEX = range(1, 9)
_STATISTICS, _SUMMARY_OFFSET, _DATA_END = 0x0B, 0x0E, 0x0F
_MESSAGE_HEAD = np.dtype(
    [("op", "u1"), ("size", "<u8"), ("channel", "<u2"), ("sequence", "<u4"), ("times", "<u8", 2)]
)
_NEVER = "{sec: 9223372036, nsec: 854775807}"
# Reliable and transient local. Numbers are what every ROS 2 reads in a file without its metadata.
_LATCHED = (
    f"- {{history: 1, depth: 1, reliability: 1, durability: 1, deadline: {_NEVER}, "
    f"lifespan: {_NEVER}, liveliness: 1, liveliness_lease_duration: {_NEVER}, "
    "avoid_ros_namespace_conventions: false}"
)

Stamps = NDArray[np.int64]
Messages = Mapping[str, NDArray[np.uint8]]  # by topic, a row of bytes for each stamp
Occasional = tuple[int, str, bytes]
"""A message that not every row has: the row that it comes before, its topic and its bytes."""


def _sized(data: bytes | str) -> bytes:
    data = data.encode() if isinstance(data, str) else data
    return struct.pack("<I", len(data)) + data


def _record(kind: int, *parts: bytes) -> bytes:
    return b"".join([struct.pack("<BQ", kind, sum(map(len, parts))), *parts])


def _by_channel(values: Mapping[int, int]) -> bytes:
    return _sized(b"".join(struct.pack("<HQ", *pair) for pair in values.items()))


class McapContainer:
    """Gives the bytes of a ROS 2 bag, piece by piece. The pieces so far can always be read."""

    def __init__(self) -> None:
        self._unwritten = MAGIC + _record(_HEADER, _sized("ros2"), _sized("bristle"))
        self._size = 0
        self._schemas: dict[str, bytes] = {}
        self._channels: dict[str, bytes] = {}
        self._undeclared = b""
        self._counts: dict[int, int] = {}
        self._index, self._chunks = bytearray(), 0
        self._first, self._last = 2**63, 0

    def __contains__(self, topic: str) -> bool:
        return topic in self._channels

    def add_topic(self, topic: str, kind: str, definition: str, latched: bool = False) -> None:
        """Declare a topic, with its type's name and its .msg text."""
        if kind not in self._schemas:
            number = struct.pack("<H", len(self._schemas) + 1)
            parts = number, _sized(kind), _sized("ros2msg"), _sized(definition)
            self._schemas[kind] = _record(_SCHEMA, *parts)
            self._undeclared += self._schemas[kind]
        numbers = struct.pack("<HH", len(self._channels) + 1, list(self._schemas).index(kind) + 1)
        qos = _sized(_sized("offered_qos_profiles") + _sized(_LATCHED if latched else ""))
        self._channels[topic] = _record(_CHANNEL, numbers, _sized(topic), _sized("cdr"), qos)
        self._undeclared += self._channels[topic]

    def _emit(self, data: bytes) -> bytes:
        data, self._unwritten = self._unwritten + data, b""
        self._size += len(data)
        return data

    def _channel(self, topic: str, count: int) -> int:
        """A topic's number. This counts its new messages."""
        channel = list(self._channels).index(topic) + 1
        self._counts[channel] = self._counts.get(channel, 0) + count
        return channel

    def _records(
        self, stamps: Stamps, messages: Messages, occasional: Sequence[Occasional]
    ) -> tuple[bytes, dict[int, Any]]:
        """A chunk's contents, in the order of time. Also each channel's stamps and offsets."""
        columns, starts, width = [], {}, 0
        for topic, data in messages.items():
            channel = self._channel(topic, len(stamps))
            heads = np.zeros(len(stamps), _MESSAGE_HEAD)
            heads["op"], heads["channel"], heads["times"] = _MESSAGE, channel, stamps[:, None]
            heads["size"] = _MESSAGE_HEAD.itemsize - 9 + data.shape[1]
            columns += [heads.view(np.uint8).reshape(len(stamps), -1), data]
            starts[channel], width = width, width + _MESSAGE_HEAD.itemsize + data.shape[1]
        table, plain, self._undeclared = np.hstack(columns), bytearray(self._undeclared), b""
        offsets, done = len(plain) + width * np.arange(len(stamps)), 0
        places: dict[int, Any] = {}
        for row, topic, message in sorted(occasional, key=lambda each: each[0]):
            plain += table[done:row].tobytes()
            channel, stamp, done = self._channel(topic, 1), stamps[row], row
            places.setdefault(channel, []).append((stamp, len(plain)))
            record = _record(_MESSAGE, struct.pack("<HIQQ", channel, 0, stamp, stamp), message)
            plain += record
            offsets[row:] += len(record)
        places |= {
            channel: np.column_stack([stamps, offsets + at]) for channel, at in starts.items()
        }
        return bytes(plain + table[done:].tobytes()), places

    def chunk(self, stamps: Stamps, messages: Messages, occasional: Sequence[Occasional]) -> bytes:
        """One chunk, from the stamps in ns and, by topic, a row of serialized bytes for each."""
        plain, found = self._records(stamps, messages, occasional)
        packed, first, last = zstd.compress(plain), int(stamps.min()), int(stamps.max())
        self._first, self._last = min(self._first, first), max(self._last, last)
        head = struct.pack("<QQQI", first, last, len(plain), zlib.crc32(plain))
        chunk = _record(_CHUNK, head, _sized("zstd"), struct.pack("<Q", len(packed)), packed)
        at, indexes, places = self._size + len(self._unwritten), b"", {}
        for channel, entries in found.items():
            places[channel] = at + len(chunk) + len(indexes)
            pairs = np.array(entries, "<u8")
            indexes += _record(_MESSAGE_INDEX, struct.pack("<H", channel), _sized(pairs.tobytes()))
        self._chunks += 1
        self._index += _record(
            _CHUNK_INDEX,
            struct.pack("<QQQQ", first, last, at, len(chunk)),
            _by_channel(places),
            struct.pack("<Q", len(indexes)),
            _sized("zstd"),
            struct.pack("<QQ", len(packed), len(plain)),
        )
        return self._emit(chunk + indexes)

    def ending(self) -> bytes:
        """The summary and the footer."""
        end = self._emit(_record(_DATA_END, bytes(4)))
        counts = sum(self._counts.values()), len(self._schemas), len(self._channels), 0, 0
        times = min(self._first, self._last), self._last
        statistics = struct.pack("<QHIIIIQQ", *counts, self._chunks, *times)
        groups = {
            _SCHEMA: b"".join(self._schemas.values()),
            _CHANNEL: b"".join(self._channels.values()),
            _CHUNK_INDEX: bytes(self._index),
            _STATISTICS: _record(_STATISTICS, statistics, _by_channel(self._counts)),
        }
        at, offsets = self._size, []
        for kind, group in groups.items():
            if group:
                offsets.append(_record(_SUMMARY_OFFSET, struct.pack("<BQQ", kind, at, len(group))))
            at += len(group)
        footer = _record(_FOOTER, struct.pack("<QQI", self._size, at, 0))
        return b"".join([end, *groups.values(), *offsets, footer, MAGIC])
