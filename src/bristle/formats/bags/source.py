"""A ROS 1 or ROS 2 bag as a log."""

import contextlib
import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bristle.compiled.arrays import angles_of
from bristle.errors import InputError, suggest
from bristle.formats.bags.bag import Bag
from bristle.formats.bags.decoding import Decoded
from bristle.formats.bags.definitions import Definitions, UnknownTypeError
from bristle.formats.bags.storage import absolute
from bristle.formats.bags.topics import (
    is_command,
    is_marked_absent,
    joint_topics,
    joints_of,
    kind_of,
    topic_candidates,
)
from bristle.formats.logs.channel_map import Channel, ChannelMap, quantity_of
from bristle.formats.logs.source import Candidate, Frames, Samples, Source
from bristle.formats.notices import without_notices

_log = logging.getLogger(__name__)
_ONE_CLOCK_NS = 5 * 10**9
_JOINT_UNITS = {"position": "rad", "velocity": "rad/s", "effort": "N m"}

_Getter = Callable[[Any], Any]
"""A number of a message, or None if it lacks it. Of several messages as one, it gives an array."""


def _yaw(q: Any) -> Any:
    return angles_of(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))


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

    def get(message: Any) -> Any:
        try:
            for step in steps:
                message = step(message)
        except IndexError:
            return None
        return message

    return get


def _joint_getter(joint: str, field: str, example: Any) -> _Getter:
    if not all(isinstance(getattr(example, one, 0), list | np.ndarray) for one in ("name", field)):
        raise ValueError("a joint needs a JointState, and the field position, velocity or effort.")

    def get(message: Any) -> Any:
        values = getattr(message, field)
        if len(values) != len(message.name) or joint not in message.name:
            return None
        return values[message.name.index(joint)]

    return get


def _stamp(message: Any) -> Any:
    """In ns, or None if it has none."""
    stamp: Any = getattr(getattr(message, "header", message), "stamp", None)
    return np.int64(stamp.sec) * 10**9 + stamp.nanosec if hasattr(stamp, "nanosec") else None


def _gathered(get: _Getter, decoded: Sequence[Decoded], values: NDArray[Any]) -> NDArray[np.bool_]:
    """Fill in a number for each message of a block. Gives those that have it."""
    found = np.zeros(len(values), bool)
    for places, message in decoded:
        if (value := get(message)) is not None:
            values[places], found[places] = value, True
    return found


class BagSource(Source):
    """See :class:`~bristle.formats.logs.source.Source`. It is open until ``stack`` closes."""

    def __init__(self, path: Path, channel_map: ChannelMap, stack: contextlib.ExitStack) -> None:
        self.path, self._clock = path, channel_map.clock
        beside = [one for one in (channel_map.folder, path, path.parent) if one and one.is_dir()]
        definitions = Definitions([Path(one) for one in channel_map.messages], beside)
        self._bag = Bag(path, definitions, stack)
        self._frames: Frames = {}
        self._by_twist = channel_map.inputs == "twist"
        self.types = {name: one.type for name, one in self._bag.topics.items() if one.count}

    def contents(self) -> str:
        """The topics with their types, and the joints."""
        listed = []
        for topic in sorted(self.types):
            note = kind_of(self._bag, topic)
            try:
                if note == "JointState":
                    note += f": {', '.join(joints_of(self._bag, topic))}"
                elif not self._bag.topics[topic].definition:
                    with without_notices():
                        self._bag.decoder(topic)
            except UnknownTypeError:
                note = f"{self.types[topic]}, an unknown type: --set map.messages=ITS.msg"
            listed.append(f"{topic} ({note})")
        if listed:
            return f"the topics {', '.join(listed)}"
        return f"no messages at all (topics: {', '.join(self._bag.topics) or 'none'})"

    def has(self, channel: Channel) -> bool:
        """Whether the topic has messages."""
        return channel.topic is not None and absolute(channel.topic) in self.types

    def unit(self, channel: Channel) -> str | None:
        """The unit that JointState prescribes, unless the map knows better."""
        return None if channel.unit or not channel.joint else _JOINT_UNITS.get(channel.field or "")

    def candidates(self) -> list[Candidate]:
        """Joint states, odometry, an IMU, the usual vehicle types, and fields by their names."""
        return topic_candidates(self._bag, self._frames, self._by_twist)

    def use_frames(self, frames: Frames) -> None:
        """A message in one of these frames has its axes turned to the vehicle's."""
        self._frames = frames

    def joints(self) -> dict[str, str]:
        """The topic of each joint."""
        return joint_topics(self._bag)

    def completed(self, name: str, channel: Channel) -> Channel:
        """Steering or speed as a command, if its topic is one."""
        topic = absolute(channel.topic or "")
        if is_marked_absent([message for _, message in self._bag.peek(topic)], channel.field or ""):
            _log.warning("%s: '%s' is marked as absent by a covariance of -1.", name, channel)
        if channel.commanded is None and (name == "vx" or quantity_of(name) == "steer"):
            return channel.model_copy(update={"commanded": is_command(self._bag, topic) or None})
        return channel

    def change_clock(self) -> bool:
        """Go by receive time, unless the map names the clock."""
        if self._clock != "auto":
            return False
        _log.warning("The header stamps jump back, so all topics go by receive time.")
        self._clock = "receive"
        return True

    def _by_header(self, topics: Sequence[str]) -> bool:
        if self._clock == "receive":
            return False
        lags = []
        for topic in topics:
            stamps = [(received, _stamp(message)) for received, message in self._bag.peek(topic)]
            own = sorted(received - int(stamp) for received, stamp in stamps if stamp is not None)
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
            topic, field = absolute(channel.topic or ""), channel.field or ""
            example = self._bag.peek(topic)[0][1]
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
            int(_stamp(message) or 0) if by_header else received
            for topic in getters
            for received, message in self._bag.peek(topic)
        ]
        # A float of seconds since 1970 would lose digits.
        origin = min((first for first in firsts if first > 10**17), default=0)
        for topic, received, decoded in self._bag.messages(list(getters)):
            if by_header:
                _gathered(_stamp, decoded, stamps := np.zeros(len(received), np.int64))
                times = (stamps - origin) / 1e9
            else:
                times = np.array([(stamp - origin) / 1e9 for stamp in received])
            for name, get in getters[topic].items():
                with np.errstate(all="ignore"):  # what is not finite is counted later
                    found = _gathered(get, decoded, values := np.empty(len(times)))
                if found.any():
                    yield Samples(name, times[found], values[found])
