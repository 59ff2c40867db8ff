"""A sensor's topic on which the user's own node comes first."""

from typing import Any

from bristle.ros.outputs.motion import DEPTH
from bristle.ros.runtime.car_node import CarNode


class YieldingPublisher:
    """It is silent while its topic has another publisher, unless a profile or a map asks for it."""

    def __init__(self, node: CarNode, kind: Any, topic: str) -> None:
        self._node, self._publisher = node, node.create_publisher(kind, topic, DEPTH)
        settings = node.settings
        self._yields = not (settings.profile or settings.read_map or node.scenario.world.map)
        self._said = False
        self.publish = self._publisher.publish

    @property
    def wanted(self) -> bool:
        """Whether a message should be made."""
        if not self._publisher.get_subscription_count():
            return False
        if not self._yields or self._node.count_publishers(self._publisher.topic_name) < 2:
            return True
        if not self._said:
            self._said = True
            name = self._publisher.topic_name
            self._node.notice(f"Another node publishes {name}, so the chassis does not meanwhile.")
        return False
