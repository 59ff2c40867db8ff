"""A bag of any kind as decoded messages. Only what is asked for is decoded, with no ROS."""

import contextlib
import itertools
import logging
import re
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import yaml

from bristle.errors import InputError
from bristle.formats.bags import mcap, ros1, sqlite
from bristle.formats.bags.decoding import Decoded, MessageDecoder
from bristle.formats.bags.definitions import Definitions, UnknownTypeError
from bristle.formats.bags.storage import Record, Storage, Topic
from bristle.formats.output import note_input
from bristle.formats.text import read_text

_log = logging.getLogger(__name__)
_PART = re.compile(r"\.(mcap|db3|bag|bag\.active)(\.zstd)?$")
_BULKY = 4096  # bytes
_BLOCK, _BLOCK_BYTES = 8192, 2**22  # the most messages of a topic that are decoded at once
_PEEKED = 100  # messages in which a topic's joints are looked for


def _metadata(folder: Path) -> tuple[list[str], dict[str, int]]:
    """The parts and the counts of messages that a bag lists. It can be read without them."""
    try:
        about = yaml.safe_load(read_text(folder / "metadata.yaml"))["rosbag2_bagfile_information"]
        topics = about["topics_with_message_count"] or []
        counts = {one["topic_metadata"]["name"]: int(one["message_count"]) for one in topics}
        return [Path(one).name for one in about["relative_file_paths"]], counts
    except (InputError, yaml.YAMLError, LookupError, TypeError, ValueError):
        return [], {}


def _parts(folder: Path, listed: list[str]) -> list[Path]:
    """A folder's files in the order of their numbers, each once if it is also there packed."""
    files = {f.name.removesuffix(".zstd"): f for f in sorted(folder.iterdir(), reverse=True)}
    files = {name: file for name, file in files.items() if _PART.search(name) and file.is_file()}
    if not files:
        raise InputError(f"{folder}: this folder holds no .mcap, .db3 or .bag file.")
    names = [name.removesuffix(".zstd") for name in listed]
    if not files.keys().isdisjoint(names):  # or else they were renamed
        if lost := [name for name in names if name not in files]:
            _log.warning("%s: the bag lacks its part(s) %s.", folder, ", ".join(lost))
        return [files[name] for name in names if name in files]
    return [
        files[n] for n in sorted(files, key=lambda n: re.sub(r"\d+", lambda d: d[0].zfill(20), n))
    ]


def _open(file: Path, stack: contextlib.ExitStack) -> Storage:
    note_input(file)
    plain = file
    if file.suffix == ".zstd":
        plain = Path(stack.enter_context(tempfile.TemporaryDirectory()), file.stem)
        mcap.unpack_zstd(file, plain)
    with plain.open("rb") as stream:
        head = stream.read(64)
    if head.startswith(mcap.MAGIC):
        return mcap.McapFile(plain, file)
    if head.startswith(sqlite.MAGIC):
        return sqlite.SqliteFile(plain, file, stack)
    if head.startswith(ros1.MAGIC):
        return ros1.Ros1File(plain, file, stack)
    if head.startswith(b"version https://git-lfs"):
        raise InputError(f"{file}: this is Git LFS's pointer to a bag. Run 'git lfs pull'.")
    if len(head) >= len(sqlite.MAGIC):
        raise InputError(f"{file}: it does not start as an MCAP, SQLite or ROS 1 bag does.")
    empty = Storage(plain, file)
    empty.say_broken("cut off")
    return empty


class Bag:
    """A folder or a file. It is open until ``stack`` closes.

    Attributes:
        topics: By name, with the counts of all parts added.
    """

    def __init__(self, path: Path, definitions: Definitions, stack: contextlib.ExitStack) -> None:
        self.path, self._definitions = path, definitions
        listed, self._listed_counts = _metadata(path) if path.is_dir() else ([], {})
        files = _parts(path, listed) if path.is_dir() else [path]
        self._parts = [_open(file, stack) for file in files]
        self.topics: dict[str, Topic] = {}
        for part in self._parts:
            for name, topic in part.topics.items():
                if self.topics.setdefault(name, topic) is not topic:
                    self.topics[name].count += topic.count
        if any(one.broken for one in self._parts) and not any(
            t.count for t in self.topics.values()
        ):
            raise InputError(
                f"{path}: the bag is cut off or damaged before its first whole message. "
                "Copy it again."
            )
        self._decoders: dict[str, MessageDecoder] = {}
        self._peeked: dict[str, list[tuple[int, Any]]] = {}

    def decoder(self, topic: str) -> MessageDecoder:
        """What decodes a topic. Raises ``UnknownTypeError`` if nothing does."""
        if topic not in self._decoders:
            try:
                self._decoders[topic] = self._definitions.decoder(self.topics[topic])
            except UnknownTypeError as error:
                raise UnknownTypeError(f"{self.path}: {topic}: {error}") from None
        return self._decoders[topic]

    def _records(self, topics: Collection[str]) -> Iterator[Record]:
        return itertools.chain.from_iterable(part.records(topics) for part in self._parts)

    def _blocks(self, topics: Collection[str]) -> Iterator[list[Record]]:
        blocks: dict[str, list[Record]] = {topic: [] for topic in topics}
        for record in self._records(topics):
            (block := blocks[record.topic]).append(record)
            if len(block) == _BLOCK or len(block) * len(record.data) > _BLOCK_BYTES:
                yield block
                blocks[record.topic] = []
        yield from filter(None, blocks.values())

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, list[int], list[Decoded]]]:
        """Stream blocks of one topic each, with the receive times and the messages.

        A notice counts the messages that are missing.
        """
        read, failed = Counter[str](), Counter[str]()
        for block in self._blocks(topics):
            topic = block[0].topic
            decoded = list(self.decoder(topic).many([record.data for record in block]))
            read[topic] += len(block)
            failed[topic] += len(block) - sum(len(places) for places, _ in decoded)
            yield topic, [record.received for record in block], decoded
        for topic in topics:
            if failed[topic]:
                _log.warning(
                    "%s: %d message(s) do not decode, and are left out.", topic, failed[topic]
                )
        if read.total() < (listed := sum(self._listed_counts.get(topic, 0) for topic in topics)):
            _log.warning(
                "%s: it lists %d messages on %s, but holds %d. Is it cut off?",
                *(self.path, listed, ", ".join(topics), read.total()),
            )

    def is_bulky(self, topic: str) -> bool:
        """Whether a topic carries scans or images, which take long to decode and are no channel."""
        return any(len(one.data) > _BULKY for one in itertools.islice(self._records([topic]), 1))

    def peek(self, topic: str) -> list[tuple[int, Any]]:
        """The first few messages of a topic, with their receive times.

        Raises:
            UnknownTypeError: They cannot be decoded.
        """
        if topic not in self._peeked:
            decode = self.decoder(topic).one
            first = list(itertools.islice(self._records([topic]), _PEEKED))
            tried = ((record.received, decode(record.data)) for record in first)
            decoded = [(received, one) for received, one in tried if one is not None]
            if not first:
                raise UnknownTypeError(f"{self.path}: {topic} is listed, but has no message.")
            if 2 * len(decoded) < len(first):
                raise UnknownTypeError(
                    f"{self.path}: the messages of {topic} do not fit the definition of "
                    f"{self.topics[topic].type}. Give the .msg file that they were recorded with: "
                    "--set map.messages=PATH."
                )
            self._peeked[topic] = decoded
        return self._peeked[topic]
