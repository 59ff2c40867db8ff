"""Which of a bag's topics and fields may be which channel."""

import contextlib
import logging
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from bristle.formats.bags.axes import channel_keys, rotation_of
from bristle.formats.bags.bag import Bag
from bristle.formats.bags.definitions import UnknownTypeError
from bristle.formats.logs.channel_map import TWIST, Channel, units_of
from bristle.formats.logs.names import joint_meaning, wheel_named
from bristle.formats.logs.source import LOOSE, WEAK, Candidate, Frames
from bristle.formats.logs.words import candidates_of, words_of
from bristle.formats.tables.layout import make_column
from bristle.formats.tables.table import Floats

_log = logging.getLogger(__name__)
_MOTION = {
    "yaw_rate": "angular_velocity.z",
    "ax": "linear_acceleration.x",
    "ay": "linear_acceleration.y",
}
_TWIST = {"vx": "linear.x", "vy": "linear.y", "yaw_rate": "angular.z"}
_POSE = {"x": "position.x", "y": "position.y", "yaw": "orientation.yaw"}


def _under(start: str, fields: dict[str, str]) -> dict[str, str]:
    return {name: f"{start}.{field}" for name, field in fields.items()}


_MEASURED = {  # a type further down stands in where those above it are absent
    "Imu": _MOTION,
    "Odometry": _under("twist.twist", _TWIST) | _under("pose.pose", _POSE),
    "VelocityReport": {
        "vx": "longitudinal_velocity",
        "vy": "lateral_velocity",
        "yaw_rate": "heading_rate",
    },
    "SteeringReport": {"steer": "steering_tire_angle"},
    "GearReport": {"gear": "report"},
    "TwistWithCovarianceStamped": _under("twist.twist", _TWIST),
    "TwistStamped": _under("twist", _TWIST),
}
_COMMANDS = {
    "AckermannDriveStamped": {"steer": "drive.steering_angle", "vx": "drive.speed"},
    "AckermannDrive": {"steer": "steering_angle", "vx": "speed"},
    "Control": {"steer": "lateral.steering_tire_angle", "vx": "longitudinal.velocity"},
    "AckermannControlCommand": {"steer": "lateral.steering_tire_angle", "vx": "longitudinal.speed"},
}
_TWIST_TYPES = {"Twist": "", "TwistStamped": "twist."}
_AUTOWARE_REVERSE = (20.0, 21.0)
_COMMAND_WORDS = {"cmd", "command", "commands", "target", "setpoint", "reference", "ref", "teleop"}
_REPORT_WORDS = {"feedback", "state", "status", "report", "measured", "actual", "odom"}
# The fields of other packages' types, and of single numbers, are judged by their names.
_STANDARD = (
    "sensor_msgs", "nav_msgs", "geometry_msgs", "tf", "visualization_msgs", "rcl_interfaces",
    "rosgraph_msgs", "diagnostic_msgs", "rosbag2_interfaces", "bristle_",
)  # fmt: skip
_DEPTH = 3


def kind_of(bag: Bag, topic: str) -> str:
    """A topic's type without its package."""
    return bag.topics[topic].type.rpartition("/")[2]


def is_command(bag: Bag, topic: str) -> bool:
    """Whether a topic tells a vehicle what to do. Some drivers report in a command's type."""
    words = set(words_of(topic))
    if words & _COMMAND_WORDS:
        return True
    return kind_of(bag, topic) in _COMMANDS and not words & _REPORT_WORDS


def joints_of(bag: Bag, topic: str) -> list[str]:
    """The joints in the first messages of a JointState topic."""
    return list(dict.fromkeys(name for _, message in bag.peek(topic) for name in message.name))


def _provided(topic: str, messages: list[Any], rotation: Floats) -> list[str]:
    """What an Imu measures. A covariance that starts with -1 marks a field as absent."""
    readings = [message.linear_acceleration for message in messages]
    x, y, z = rotation @ np.mean([(one.x, one.y, one.z) for one in readings], axis=0)
    if z < -5 or (z < 5 < np.hypot(x, y)):
        _log.warning(
            "%s is not mounted with z up, and is left out. A channel map can name its axes.", topic
        )
        return []
    names = []
    for name, field in _MOTION.items():
        if is_marked_absent(messages, field):
            _log.warning(
                "%s marks its %s as absent, so it is left out.", topic, field.split(".")[0]
            )
        else:
            names.append(name)
    return names


def is_marked_absent(messages: list[Any], field: str) -> bool:
    """Whether all messages say of a field, as an Imu can, that it holds no measurement."""
    covariance = f"{field.partition('.')[0]}_covariance"
    return all(getattr(message, covariance, [0])[0] == -1 for message in messages)


def joint_topics(bag: Bag) -> dict[str, str]:
    """The topic of each joint. Of several, ``joint_states`` is taken, or else the busiest."""
    topics = [t for t in _by_kind(bag)["JointState"] if not is_command(bag, t)]
    owners: dict[str, str] = {}
    for topic in sorted(topics, key=lambda topic: not topic.endswith("/joint_states")):
        with contextlib.suppress(UnknownTypeError):
            taken = {owners.setdefault(joint, topic) for joint in joints_of(bag, topic)} - {topic}
            if taken:
                _log.info("%s has the same joints as %s, which is used.", topic, min(taken))
    return owners


def _by_kind(bag: Bag) -> dict[str, list[str]]:
    """The topics that have messages, the busiest first."""
    by_kind: dict[str, list[str]] = defaultdict(list)
    for topic in sorted(bag.topics, key=lambda topic: (-bag.topics[topic].count, topic)):
        if bag.topics[topic].count:
            by_kind[kind_of(bag, topic)].append(topic)
    return by_kind


def _fields(message: Any, path: str = "") -> Iterator[str]:
    for name in getattr(message, "__dataclass_fields__", ()):
        value = getattr(message, name)
        if name.startswith("__") or name.isupper() or name in ("header", "stamp"):
            continue
        if isinstance(value, int | float):
            yield path + name
        elif path.count(".") < _DEPTH:
            yield from _fields(value, f"{path}{name}.")


def _named_candidates(bag: Bag, topic: str) -> Iterator[Candidate]:
    """A field is judged by its own name, and failing that together with its topic's."""
    for field in _fields(bag.peek(topic)[0][1]):
        channel, (*_, before, last) = Channel(topic=topic, field=field), topic.split("/")
        part = before if before in ("motor", "servo") or wheel_named(before) else ""
        titles = [field] * (field != "data") + [f"{part} {last} {field}"]
        if is_command(bag, topic):
            titles = [f"command {title}" for title in titles]
        found = (list(candidates_of(make_column(0, title), channel, False)) for title in titles)
        for one in next(filter(None, found), []):
            if one.name == "vx" and kind_of(bag, topic) == "VescStateStamped":
                yield one._replace(name="shaft_omega", rank=WEAK)  # the motor's speed, in ERPM
            elif one.name != "time":
                yield one


def _typed_candidates(bag: Bag, topic: str, frames: Frames) -> Iterator[Candidate]:
    kind, command = kind_of(bag, topic), is_command(bag, topic)
    messages = [message for _, message in bag.peek(topic)]
    fields = (_MEASURED | _COMMANDS)[kind]
    if command and kind in _MEASURED:  # such as cmd_vel, which is no measurement
        return
    if not all(hasattr(messages[0], field.partition(".")[0]) for field in fields.values()):
        yield from _named_candidates(bag, topic)  # another package's type of the same name
        return
    rank = [*_MEASURED, *_COMMANDS].index(kind) if kind in _MEASURED else LOOSE - 1 - (not command)
    rotation = rotation_of(messages[0], frames)
    for name in _provided(topic, messages, rotation) if kind == "Imu" else fields:
        if (place := channel_keys(fields[name], rotation)) is None:
            _log.warning("%s: no axis of its frame is that of %s, which is left out.", topic, name)
            continue
        keys: dict[str, Any] = {"commanded": command or None, **place}
        if name == "gear":
            keys["reverse"] = _AUTOWARE_REVERSE
        channel = Channel(topic=topic, **keys)
        yield Candidate(name, channel, rank, None if kind == "Imu" else units_of(name)[0])


def _twist_candidates(bag: Bag, by_kind: dict[str, list[str]]) -> Iterator[Candidate]:
    """The speed and the turn that were asked for: on ``cmd_vel``, or else the busiest like it."""
    starts = {topic: start for kind, start in _TWIST_TYPES.items() for topic in by_kind[kind]}
    topics = sorted((t for t in starts if is_command(bag, t)), key=lambda t: -bag.topics[t].count)
    for topic in [topic for topic in topics if topic.endswith("/cmd_vel")] or topics[:1]:
        for name, field in zip(TWIST, ("linear.x", "angular.z"), strict=True):
            channel = Channel(topic=topic, field=starts[topic] + field, commanded=True)
            yield Candidate(name, channel, 0, units_of(name)[0])


def topic_candidates(bag: Bag, frames: Frames, by_twist: bool) -> list[Candidate]:
    """The channels in a bag's standard messages, and where those are too few, in its others.

    ``cmd_vel`` is among them if nothing else can drive the vehicle, or if it is asked for.
    """
    by_kind = _by_kind(bag)
    found = [
        Candidate(name, Channel(topic=topic, joint=joint), 0, None)
        for joint, topic in joint_topics(bag).items()
        if (name := joint_meaning(joint))
    ]
    for kind in (*_MEASURED, *_COMMANDS):
        for topic in by_kind[kind]:
            with contextlib.suppress(UnknownTypeError):
                found += _typed_candidates(bag, topic, frames)
    if any(one.name.endswith("_steer") for one in found):
        found = [one for one in found if one.name != "steer"]
    if by_twist:
        found += _twist_candidates(bag, by_kind)
    if by_twist or any(one.name.endswith("_omega") for one in found):
        return [one for one in found if not (one.name == "vx" and one.channel.commanded)]
    known = {one.name for one in found if not one.channel.commanded}
    for kind in (
        sorted(by_kind.keys() - {*_MEASURED, *_COMMANDS}) if not known >= {"steer", "vx"} else ()
    ):
        for topic in by_kind[kind]:
            if not (bag.topics[topic].type.startswith(_STANDARD) or bag.is_bulky(topic)):
                with contextlib.suppress(UnknownTypeError):
                    found += _named_candidates(bag, topic)
    if not any(
        one.rank < WEAK and one.name.endswith(("steer", "hand_wheel", "_omega")) for one in found
    ):
        found += _twist_candidates(bag, by_kind)
    return sorted(found, key=lambda one: one.rank)
