"""ROS 1 and ROS 2 bags as logs, read by ``rosbags`` with no ROS installed."""

import contextlib
import itertools
import logging
import math
import re
import shutil
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from bristle.errors import InputError, suggest
from bristle.formats.bags.topics import recognise_topics
from bristle.formats.logs.channel_map import Channel, ChannelMap
from bristle.formats.logs.source import Samples
from bristle.formats.output import note_input

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_log = logging.getLogger(__name__)
_BATCH = 8192
_PEEKED = 100  # messages in which a topic's joints are looked for
_ONE_CLOCK_NS = 5 * 10**9
_JOINT_UNITS = {"position": "rad", "velocity": "rad/s", "effort": "N m"}

_Getter = Callable[[Any], float | None]


@contextlib.contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # damage surfaces from any depth of rosbags, zstd and SQLite
        raise InputError(
            f"{path}: the bag is cut off, damaged or unreadable ({str(error)[:200] or 'no data'}). "
            "Copy it again, or mend it with 'mcap recover', 'ros2 bag reindex' or 'rosbag reindex'."
        ) from None


def _parts(path: Path, stack: contextlib.ExitStack) -> list[Path]:
    """What to hand to rosbags, which unpacks files only for a folder that has its metadata."""
    files = [path]
    if path.is_dir():
        files = sorted(
            f for f in path.iterdir() if re.search(r"\.(mcap|db3|bag)(\.zstd)?$", f.name)
        )
    for file in files:
        note_input(file)
    if (path / "metadata.yaml").is_file():
        note_input(path / "metadata.yaml")
        return [path]
    if not files:
        raise InputError(f"{path}: this folder holds no metadata.yaml, .mcap, .db3 or .bag file.")
    for index, file in enumerate(files):
        if file.suffix == ".zstd":
            files[index] = Path(stack.enter_context(tempfile.TemporaryDirectory()), file.stem)
            with zstd.open(file) as packed, files[index].open("wb") as plain:
                shutil.copyfileobj(packed, plain)
    return files


def _yaw(q: Any) -> float:
    return math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))


def _field_getter(field: str, example: Any) -> _Getter:
    """Follows a dotted path. ``yaw`` may be asked of a quaternion."""
    steps: list[Callable[[Any], Any]] = []
    for word in re.findall(r"[^.\[\]]+", field):
        names = [n for n in getattr(example, "__dataclass_fields__", ()) if not n.startswith("__")]
        if word in names:
            steps.append(lambda value, word=word: getattr(value, word))  # type: ignore[misc]
        elif word == "yaw" and "w" in names:
            steps.append(_yaw)
        elif word.isdecimal() and isinstance(example, list | np.ndarray):
            if int(word) >= len(example):
                raise ValueError(f"the first message has only {len(example)} items there.")
            steps.append(lambda value, at=int(word): value[at])  # type: ignore[misc]
        else:
            raise ValueError(f"there is no field '{word}'. {suggest(word, names) if names else ''}")
        example = steps[-1](example)
    if not isinstance(example, int | float | np.number):
        raise ValueError("this is not one number. Add the name of a field, or an index like [0].")

    def get(message: Any) -> float | None:
        try:
            for step in steps:
                message = step(message)
        except IndexError:
            return None
        return float(message)

    return get


def _joint_getter(joint: str, field: str, example: Any) -> _Getter:
    if not all(isinstance(getattr(example, one, 0), list | np.ndarray) for one in ("name", field)):
        raise ValueError("a joint needs a JointState, and the field position, velocity or effort.")

    def get(message: Any) -> float | None:
        values = getattr(message, field)
        if len(values) != len(message.name) or joint not in message.name:
            return None
        return float(values[message.name.index(joint)])

    return get


def _stamp(message: Any) -> int | None:
    stamp = getattr(getattr(message, "header", None), "stamp", None)
    return None if stamp is None else int(stamp.sec) * 10**9 + int(stamp.nanosec)


class BagSource:
    """See :class:`~bristle.formats.logs.source.Source`. It is open until ``stack`` closes."""

    def __init__(self, path: Path, channel_map: ChannelMap, stack: contextlib.ExitStack) -> None:
        self.path, self._clock = path, channel_map.clock
        self._peeked: dict[str, list[tuple[int, Any]]] = {}
        with _as_input_error(path):
            known = get_typestore(Stores.ROS2_JAZZY)  # for bags that carry no definitions
            reader = AnyReader(_parts(path, stack), default_typestore=known)
            self._reader = stack.enter_context(reader)
        self.types = {_absolute(c.topic): c.msgtype for c in reader.connections if c.msgcount}

    def _messages(self, topics: Sequence[str]) -> Iterator[tuple[str, int, Any]]:
        connections = [c for c in self._reader.connections if _absolute(c.topic) in topics]
        listed, count = sum(connection.msgcount for connection in connections), 0
        with _as_input_error(self.path):
            for connection, received, data in self._reader.messages(connections):
                count += 1
                message = self._reader.deserialize(data, connection.msgtype)
                yield _absolute(connection.topic), received, message
        if count < listed:
            _log.warning(
                "%s: it lists %d messages on %s, but holds %d. Is it cut off?",
                *(self.path, listed, ", ".join(topics), count),
            )

    def _peek(self, topic: str) -> list[tuple[int, Any]]:
        if topic not in self._peeked:
            first = itertools.islice(self._messages([topic]), _PEEKED)
            self._peeked[topic] = [(received, message) for _, received, message in first]
            if not self._peeked[topic]:
                raise InputError(f"{self.path}: {topic} is listed, but its messages are missing.")
        return self._peeked[topic]

    def first_messages(self, topic: str) -> list[Any]:
        """The first few messages of a topic."""
        return [message for _, message in self._peek(topic)]

    def contents(self) -> str:
        """The topics with their types, and the joints."""
        listed = []
        for topic, kind in sorted(self.types.items()):
            note = kind.rpartition("/")[2]
            if note == "JointState":
                joints = dict.fromkeys(n for one in self.first_messages(topic) for n in one.name)
                note += f": {', '.join(joints)}"
            listed.append(f"{topic} ({note})")
        if listed:
            return f"the topics {', '.join(listed)}"
        empty = ", ".join(connection.topic for connection in self._reader.connections)
        return f"no messages at all (topics: {empty or 'none'})"

    def has(self, channel: Channel) -> bool:
        """Whether the topic has messages."""
        return channel.topic is not None and _absolute(channel.topic) in self.types

    def unit(self, channel: Channel) -> str | None:
        """The unit that JointState prescribes, unless the map knows better."""
        return None if channel.unit or not channel.joint else _JOINT_UNITS.get(channel.field or "")

    def recognise(self) -> dict[str, Channel]:
        """Joint states, odometry, an IMU and Ackermann commands."""
        return recognise_topics(self.path, self.types, self.first_messages)

    def _by_header(self, topics: Sequence[str]) -> bool:
        if self._clock == "receive":
            return False
        lags = []
        for topic in topics:
            stamps = [(received, _stamp(message)) for received, message in self._peek(topic)]
            own = sorted(received - stamp for received, stamp in stamps if stamp is not None)
            if not own or len({stamp for _, stamp in stamps}) == 1 < len(stamps):
                if self._clock == "header":
                    raise InputError(f"{self.path}: {topic} has no stamps. Use 'clock: receive'.")
                _log.warning("%s has no header stamps, so all topics go by receive time.", topic)
                return False
            lags.append(own[len(own) // 2])
        if self._clock == "auto" and max(lags) - min(lags) > _ONE_CLOCK_NS:
            _log.warning(
                "%s and %s are stamped by different clocks, so all topics go by receive time.",
                topics[lags.index(min(lags))],
                topics[lags.index(max(lags))],
            )
            return False
        return True

    def read(self, channels: Mapping[str, Channel]) -> Iterator[Samples]:
        """Stream the messages."""
        getters: dict[str, dict[str, _Getter]] = defaultdict(dict)
        for name, channel in channels.items():
            topic, field = _absolute(channel.topic or ""), channel.field or ""
            example = self.first_messages(topic)[0]
            try:
                getters[topic][name] = (
                    _joint_getter(channel.joint, field, example)
                    if channel.joint
                    else _field_getter(field, example)
                )
            except ValueError as error:
                raise InputError(f"{self.path}: {name}: {channel}: {error}".strip()) from None
        by_header = self._by_header(list(getters))
        firsts = [
            (_stamp(message) or 0) if by_header else received
            for topic in getters
            for received, message in self._peek(topic)
        ]
        # A float of seconds since 1970 would lose digits.
        origin = min((first for first in firsts if first > 10**17), default=0)
        batches: dict[str, list[tuple[float, float]]] = {name: [] for name in channels}
        for topic, received, message in self._messages(list(getters)):
            time = (((_stamp(message) or 0) if by_header else received) - origin) / 1e9
            for name, get in getters[topic].items():
                if (value := get(message)) is not None:
                    batch = batches[name]
                    batch.append((time, value))
                    if len(batch) == _BATCH:
                        yield Samples(name, *np.array(batch).T)
                        batch.clear()
        yield from (Samples(name, *np.array(batch).T) for name, batch in batches.items() if batch)


def _absolute(topic: str) -> str:
    return "/" + topic.lstrip("/")
