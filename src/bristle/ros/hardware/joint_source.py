"""Samples from a JointState topic."""

import time
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from bristle.errors import InputError
from bristle.hil.hardware_file import JointStatesSettings
from bristle.hil.source import Source
from bristle.ros.runtime.node import BristleNode
from bristle.sensors.decoder import Sample

# Best effort, since that takes from reliable and sensor-data publishers alike.
_QOS = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)


class JointSource(Source):
    """A channel is a joint, for its position or effort. Without a stamp, the arrival counts."""

    in_radians = True

    def __init__(self, settings: JointStatesSettings, node: BristleNode) -> None:
        super().__init__()
        try:
            self._subscription = node.create_subscription(
                JointState, settings.topic, self._on_message, _QOS
            )
        except InvalidTopicNameException:
            raise InputError(f"'{settings.topic}' is no name of a ROS topic.") from None
        topic = self._subscription.topic_name
        if any(publisher.topic_name == topic for publisher in node.publishers):
            raise InputError(
                f"the chassis itself publishes {topic}. Put the encoders on another topic, "
                "or the vehicle in a namespace."
            )
        self.problem = f"nothing has come on {topic}"
        self._unseen: set[int | str] | None = None
        self._epoch: int | None = None  # s; a float cannot hold the nanoseconds of a date

    def unit(self, channel: int | str) -> str:
        """That of a joint's effort or position."""
        return "N m" if channel in self.torques else "rad"

    def _field(self, channel: int | str) -> str:
        return "effort" if channel in self.torques else "position"

    def _on_message(self, message: Any) -> None:
        now, stamp, names = time.monotonic(), message.header.stamp, message.name
        for field in {self._field(channel) for channel, _ in self.inputs if channel in names}:
            if len(getattr(message, field)) != len(names):
                self.garbage += 1
                self.garbage_problem = f"a message does not have one {field} for each name"
                return
        if self._unseen is None:
            self._unseen, self._epoch = {channel for channel, _ in self.inputs}, stamp.sec
        if self._unseen:
            self._unseen -= set(names)
            lacking = ", ".join(sorted(map(str, self._unseen)))
            self.problem = f"no joint {lacking} among {', '.join(names)[:200]}" if lacking else None
        made = stamp.sec - self._epoch + stamp.nanosec * 1e-9 if stamp.sec or stamp.nanosec else now
        for channel, guarded in self.inputs:
            if channel in names:
                value = getattr(message, self._field(channel))[names.index(channel)]
                guarded.offer(Sample(made, value), now)
