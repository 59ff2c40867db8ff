"""ROS 1 bags: through ``rosbags`` if they have their index, and else record by record."""

import bz2
import contextlib
import io
import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

import lz4.frame
from rosbags.rosbag1 import Reader

from bristle.formats.bags.storage import Record, Storage, Topic, absolute

MAGIC = b"#ROSBAG V2.0\n"

_MESSAGE, _CHUNK, _CONNECTION = b"\x02", b"\x05", b"\x07"


def _fields(header: bytes) -> dict[bytes, bytes]:
    fields, at = {}, 0
    while at < len(header):
        (size,) = struct.unpack_from("<I", header, at)
        name, _, value = header[at + 4 : (at := at + 4 + size)].partition(b"=")
        fields[name] = value
    return fields


def _records(stream: BinaryIO, end: int) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    """The header and data of each whole record, also of those in chunks."""

    def size() -> int:
        return int(struct.unpack("<I", stream.read(4))[0])

    while stream.tell() < end:
        header, length = _fields(stream.read(min(size(), end))), size()
        method = header[b"compression"] if header[b"op"] == _CHUNK else None
        if method == b"none":  # its records follow, even if its length was never filled in
            continue
        data = stream.read(min(length or end * bool(method), end))
        if method:
            unpacker = bz2.BZ2Decompressor if method == b"bz2" else lz4.frame.LZ4FrameDecompressor
            plain = unpacker().decompress(data)
            yield from _records(io.BytesIO(plain), len(plain))
        elif len(data) == length:
            yield header, data


class Ros1File(Storage):
    """See :class:`Storage`. It is open until ``stack`` closes."""

    def __init__(self, path: Path, shown: Path, stack: contextlib.ExitStack) -> None:
        super().__init__(path, shown)
        self._reader: Reader | None = None
        try:
            self._reader = stack.enter_context(Reader(path))
        except Exception:  # damage surfaces from any depth of rosbags
            self.say_broken("cut off, and has no index")
            for record in self._scan():
                self.topics[record.topic].count += 1
            return
        for one in self._reader.connections:
            new = Topic(one.msgtype, 0, "ros1", one.msgdef.data)
            self.topics.setdefault(absolute(one.topic), new).count += one.msgcount

    def _scan(self) -> Iterator[Record]:
        names = {}
        ends = (struct.error, KeyError, OSError, RuntimeError, ValueError, EOFError)
        with self.path.open("rb") as stream, contextlib.suppress(*ends):
            stream.seek(len(MAGIC))
            for header, data in _records(stream, self.path.stat().st_size):
                if header[b"op"] == _CONNECTION:
                    about = _fields(data)
                    name = names[header[b"conn"]] = absolute(header[b"topic"].decode())
                    kind = about[b"type"].decode().replace("/", "/msg/")
                    definition = about[b"message_definition"].decode(errors="replace")
                    self.topics.setdefault(name, Topic(kind, 0, "ros1", definition))
                elif header[b"op"] == _MESSAGE:
                    seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                    yield Record(names[header[b"conn"]], seconds * 10**9 + nanoseconds, data)

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """Stream the messages of some topics."""
        if self._reader is None:
            yield from (record for record in self._scan() if record.topic in topics)
        elif wanted := [one for one in self._reader.connections if absolute(one.topic) in topics]:
            try:
                for connection, received, data in self._reader.messages(wanted):
                    yield Record(absolute(connection.topic), received, data)
            except Exception:
                self.say_broken("damaged")
