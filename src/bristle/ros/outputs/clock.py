"""The time that a car stamps its messages with, and who publishes ``/clock``."""

import time
from typing import Any

from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock

from bristle.ros.outputs.motion import ClockOutput
from bristle.ros.runtime.car_node import CarNode
from bristle.ros.runtime.node import stamp
from bristle.sim.outputs import Outputs

# Counted and not timed, since this process may have been held up as long as the other.
_SILENCE = 10  # looks, or 2 s, after which another's /clock counts as gone
_MAX_LAG = 250_000_000  # ns behind another's /clock, beyond which the stamps jump
_YOUNG = 1.0  # s of simulated time in which a car listens to a new /clock before it goes on


class CarClock:
    """Simulated time on ``/clock``. Stamps never run backwards.

    A paced car under a stack shares ``/clock``: if another publisher is ahead, the car falls
    silent and steps by that one's time, until that one is gone.

    Attributes:
        following: Whether another's ``/clock`` paces the car.
        shift: Nanoseconds by which the stamps have jumped ahead to meet it.
    """

    def __init__(self, node: CarNode) -> None:
        self._node, settings = node, node.settings
        self._system = settings.system_time
        self.shift = self._latest = self._theirs = 0  # ns
        self.following = False
        self._silent = 0
        self._listener = None
        self._shares = node.scenario.driver.external and not (settings.fast or settings.hardware)
        if settings.clock_rate and not self._system:
            self._send, self._topic = ClockOutput(node), node.resolve_topic_name("/clock")
            node.add_output(settings.clock_rate, lambda _: self._publish)
            node.now_and_then(self._look)

    def at(self, nanoseconds: int) -> int:
        """The stamp, in ns, of the car's present time since its start."""
        self._latest = max(time.time_ns(), self._latest) if self._system else nanoseconds
        return self._latest + self.shift

    def is_behind(self) -> bool:
        """Whether the clock that is followed has passed the car."""
        return self._latest + self.shift < self._theirs

    def _publish(self, _: Outputs | None, when: Any) -> None:
        if self._node.simulation.time < _YOUNG:  # later on, a look now and then will do
            self._listen_to_others()
        if not self.following:
            self._send(None, when)

    def _listen_to_others(self) -> None:
        node, topic = self._node, self._topic
        if self._shares and self._listener is None and node.count_publishers(topic) > 1:
            self._listener = node.create_subscription(
                Clock, "/clock", self._on_clock, qos_profile_sensor_data
            )
            self.following, self._silent = node.simulation.time < _YOUNG, 0

    def _look(self) -> None:
        self._silent += 1
        self._listen_to_others()
        if self.following and self._silent > _SILENCE:
            self.following = False
            if self._node.pacer:
                self._node.pacer.restart()
        if not self._node.steps_left:  # so that followers and late joiners know the time
            self._publish(None, stamp(self._latest + self.shift))

    def _on_clock(self, message: Any) -> None:
        theirs = message.clock.sec * 10**9 + message.clock.nanosec
        lead = theirs - self._latest - self.shift
        if lead > 0 or (self.following and theirs >= self._theirs):
            self.following, self._silent = True, 0
            self._theirs = max(theirs, self._theirs)
        if lead > _MAX_LAG:
            self.shift += lead
