"""A bench's topics, for a program that has no node of its own. This module imports without ROS."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence

from bristle.hil.bench import OpenTopic
from bristle.hil.hardware_file import HardwareSettings, JointStatesSettings
from bristle.ros.runtime.environment import keep_discovery_local, ros_session


@contextlib.contextmanager
def topics_of(
    hardware: HardwareSettings, ros_arguments: Sequence[str], network: bool
) -> Iterator[tuple[OpenTopic | None, Callable[[float], None]]]:
    """How to open a topic, and how to wait for messages. ROS starts only if a source needs it."""
    if not any(isinstance(source, JointStatesSettings) for source in hardware.sources.values()):
        yield None, time.sleep
        return
    keep_discovery_local(network)
    with ros_session(ros_arguments):
        from rclpy.executors import SingleThreadedExecutor

        from bristle.ros.hardware.joint_source import JointSource
        from bristle.ros.runtime.node import BristleNode

        node, executor = BristleNode("bench"), SingleThreadedExecutor()
        executor.add_node(node)
        try:
            yield lambda topic: JointSource(topic, node), executor.spin_once
        finally:
            executor.shutdown()
            node.destroy_node()
