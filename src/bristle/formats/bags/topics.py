"""Recognising the usual topics of a bag."""

import logging
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bristle.formats.logs.channel_map import Channel
from bristle.formats.logs.names import joint_meaning
from bristle.formats.logs.source import the_one

_FIELDS = {  # a type further down stands in where those above it are absent
    "Imu": {
        "yaw_rate": "angular_velocity.z",
        "ax": "linear_acceleration.x",
        "ay": "linear_acceleration.y",
    },
    "Odometry": {
        "vx": "twist.twist.linear.x",
        "vy": "twist.twist.linear.y",
        "yaw_rate": "twist.twist.angular.z",
        "x": "pose.pose.position.x",
        "y": "pose.pose.position.y",
        "yaw": "pose.pose.orientation.yaw",
    },
    "AckermannDriveStamped": {"steer": "drive.steering_angle"},
    "AckermannDrive": {"steer": "steering_angle"},
}


def _upright(topic: str, messages: list[Any]) -> bool:
    readings = [message.linear_acceleration for message in messages]
    x, y, z = np.mean([(one.x, one.y, one.z) for one in readings], axis=0)
    if z < -5 or (z < 5 < np.hypot(x, y)):
        logging.getLogger(__name__).warning(
            "%s is not mounted with z up, and is left out. A channel map can name its axes.", topic
        )
        return False
    return True


def recognise_topics(
    path: Path, types: Mapping[str, str], first_messages: Callable[[str], list[Any]]
) -> dict[str, Channel]:
    """The channels in a bag's standard messages. Commands such as ``cmd_vel`` are no measurement.

    Raises:
        InputError: Several topics or joints could be the same channel.
    """
    topics: dict[str, list[str]] = defaultdict(list)
    for topic, kind in sorted(types.items()):
        topics[kind.rpartition("/")[2]].append(topic)
    topics["Imu"] = [topic for topic in topics["Imu"] if _upright(topic, first_messages(topic))]
    candidates: dict[str, list[Channel]] = defaultdict(list)
    for topic in topics["JointState"]:
        if "command" not in topic:
            for joint in dict.fromkeys(n for one in first_messages(topic) for n in one.name):
                if name := joint_meaning(joint):
                    candidates[name].append(Channel(topic=topic, joint=joint))
    steering_measured = any(name.endswith("_steer") for name in candidates)
    for kind, fields in _FIELDS.items():
        for name, field in fields.items():
            if not candidates[name] and not (name == "steer" and steering_measured):
                candidates[name] = [Channel(topic=topic, field=field) for topic in topics[kind]]
    return the_one(path, candidates)
