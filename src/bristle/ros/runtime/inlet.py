"""A subscription that suits itself to its publishers."""

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import SubscriptionEventCallbacks

from bristle.ros.runtime.node import BristleNode

_PATIENCE = 5  # silent looks, or 1 s, before another type has its turn


class Inlet:
    """The latest message of a topic on which a single message may count.

    It is reliable, since a best-effort reader drops what comes before it has discovered the
    writer. While the topic has a best-effort publisher, it is best effort too.

    Args:
        node: The node that subscribes.
        kinds: The message types to take. DDS lets a process have only one at a time, so if
            several are published, it tries each in turn until one speaks.
        topic: Its name.
        callback: Gets each message.
        latched: Also take what transient-local publishers have sent earlier.
        depth: How many messages may wait, where more than the latest count.

    Attributes:
        name: The topic's full name.
    """

    def __init__(
        self,
        node: BristleNode,
        kinds: Sequence[Any],
        topic: str,
        callback: Callable[[Any], None],
        *,
        latched: bool = False,
        depth: int = 1,
    ) -> None:
        self._node, self._topic, self._callback, self._latched = node, topic, callback, latched
        self._depth = depth
        self._kinds = {kind.__name__: kind for kind in kinds}
        self._subscribe(kinds[0], ReliabilityPolicy.RELIABLE, DurabilityPolicy.VOLATILE)
        self.name: str = self._subscription.topic_name
        node.now_and_then(self._look)

    def _subscribe(self, kind: Any, reliability: Any, durability: Any) -> None:
        self._form, self._silent = (kind, reliability, durability), 0
        self._subscription = self._node.create_subscription(
            kind,
            self._topic,
            self._on_message,
            QoSProfile(depth=self._depth, reliability=reliability, durability=durability),
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )

    def _on_message(self, message: Any) -> None:
        self._silent = 0
        self._callback(message)

    def _look(self) -> None:
        self._silent += 1
        senders = self._node.get_publishers_info_by_topic(self.name)
        sent = {each.topic_type.rpartition("/")[2] for each in senders}
        kind = self._form[0]
        others = sent & self._kinds.keys() - {kind.__name__}
        if others and (kind.__name__ not in sent or self._silent > _PATIENCE):
            kind = self._kinds[min(others)]
        if sent - {kind.__name__}:
            self._node.notice(
                f"{self.name} is published as {' and '.join(sorted(sent))}. Send only "
                f"{' or only '.join(self._kinds)}."
            )
        offers = [each.qos_profile for each in senders]
        lossy = any(offer.reliability == ReliabilityPolicy.BEST_EFFORT for offer in offers)
        kept = {offer.durability for offer in offers} == {DurabilityPolicy.TRANSIENT_LOCAL}
        wanted = (
            kind,
            ReliabilityPolicy.BEST_EFFORT if lossy else ReliabilityPolicy.RELIABLE,
            DurabilityPolicy.TRANSIENT_LOCAL
            if kept and self._latched
            else DurabilityPolicy.VOLATILE,
        )
        if wanted != self._form:
            self._node.destroy_subscription(self._subscription)
            self._subscribe(*wanted)
