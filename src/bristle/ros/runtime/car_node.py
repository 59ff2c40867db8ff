"""The chassis node as its inputs and outputs see it."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy

from bristle.formats.ros_messages import Fields
from bristle.ros.outputs.frame_tree import FrameTree
from bristle.ros.profiles.profile import Profile
from bristle.ros.runtime.diagnostics import Diagnostics
from bristle.ros.runtime.links import WheelLinks
from bristle.ros.runtime.node import BristleNode
from bristle.ros.runtime.pacer import Pacer
from bristle.ros.runtime.parameters import ChassisParameters
from bristle.sim.outputs import Outputs
from bristle.sim.scenario import Scenario
from bristle.sim.simulation import Simulation
from bristle.vehicle.placement import StartSettings

Output = Callable[[Outputs, Any], None]
"""Publishes the vehicle's outputs under a ``builtin_interfaces/Time`` stamp."""


class Copies:
    """Several publishers that are used as one."""

    def __init__(self, publishers: Sequence[Any]) -> None:
        self._publishers = publishers

    def get_subscription_count(self) -> int:
        """Of all together."""
        return sum(each.get_subscription_count() for each in self._publishers)

    def publish(self, message: Any) -> None:
        """On each."""
        for each in self._publishers:
            each.publish(message)


class CarNode(BristleNode):
    """A node that steps a vehicle. Its parts may use what is named here, and nothing else."""

    settings: ChassisParameters
    profile = Profile()  # renames the topics that the parts open
    frames: FrameTree
    scenario: Scenario
    simulation: Simulation  # it is whole between any two callbacks
    links: WheelLinks
    pacer: Pacer | None  # the schedule, unless the run is fast
    diagnostics: Diagnostics  # takes the parts to report on /diagnostics
    command_sources: list[Callable[[], None]]  # called before each step, to write the command
    on_reset: list[Callable[[], None]]  # called after the vehicle has been put at a start
    on_pause: list[Callable[[], None]]  # called when its counted steps have been taken
    steps_left: float  # until it pauses: infinite while it runs. Counted steps are not paced.
    finished: bool

    def _renamed(self, name: str) -> str:
        topic = self.profile.topics.get(name)
        return topic.name or name if topic else name

    def create_publisher(self, kind: Any, name: str, qos: Any, **options: Any) -> Any:
        """As rclpy's, with the profile's names and QoS."""
        if (topic := self.profile.topics.get(name)) is None:
            return super().create_publisher(kind, name, qos, **options)
        qos = QoSProfile(depth=qos) if isinstance(qos, int) else copy.copy(qos)
        qos.depth = topic.depth or qos.depth
        if not topic.reliable:
            qos.reliability = ReliabilityPolicy.BEST_EFFORT
        create = super().create_publisher
        made = [create(kind, each, qos, **options) for each in (topic.name or name, *topic.copies)]
        return Copies(made) if topic.copies else made[0]

    def create_subscription(self, kind: Any, name: str, *more: Any, **options: Any) -> Any:
        """As rclpy's, with the profile's name."""
        return super().create_subscription(kind, self._renamed(name), *more, **options)

    def create_service(self, kind: Any, name: str, *more: Any, **options: Any) -> Any:
        """As rclpy's, with the profile's name."""
        return super().create_service(kind, self._renamed(name), *more, **options)

    def turning(self) -> tuple[float, float, float]:
        """The body's angular acceleration in its own axes, which is no column."""
        stored = self.simulation.state.block.vehicle.angular_acceleration
        return stored.x, stored.y, stored.z

    def add_output(self, rate: float, make: Callable[["CarNode"], Output]) -> None:
        """Make an output and call it at a rate in Hz of simulated time, unless that is 0."""
        raise NotImplementedError

    def reset(self, start: StartSettings | None = None) -> None:
        """Put the vehicle at a start, on undeformed tires. Time and the wheels' angles go on."""
        raise NotImplementedError


def fill(message: Any, fields: Fields) -> None:
    """Set a message's fields from what ``ros_messages`` gives for one row."""
    for name, value in fields.items():
        if isinstance(value, dict):
            fill(getattr(message, name), value)
        else:
            setattr(message, name, value if isinstance(value, str) else float(value))
