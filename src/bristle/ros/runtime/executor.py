"""An executor that holds 1 kHz. This is the only module that touches rclpy's internals.

The stock executor builds a wait set and a task for every callback. This one takes messages
straight from the subscriptions, and waits on one reused wait set only when none has any.
Services, clients and events are rare, so it looks at them now and then and leaves their
handling to the stock code. All callbacks run in the calling thread, and none is a coroutine.
"""

# mypy: allow-subclassing-any

import gc
import logging
import os
import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor

from bristle.errors import InputError
from bristle.ros.runtime.environment import spinning
from bristle.ros.runtime.node import IDLE, BristleNode

_RARE_CALLBACKS_AT_ONCE = 8
_EVENT_PERIOD = 1.0  # s between looks at QoS events, which are many and only lead to warnings


def raw_publisher(publisher: Any) -> Callable[[bytes], None]:
    """The quickest way to send serialized bytes."""
    send: Callable[[bytes], None] = getattr(publisher.handle, "publish_raw", publisher.publish)
    return send


def _wants_info(subscription: Any) -> bool:
    """Whether a callback takes the message's info too. On Humble none can."""
    kinds = getattr(subscription, "CallbackType", None)
    return kinds is not None and subscription._callback_type is kinds.WithMessageInfo


class FastExecutor(SingleThreadedExecutor):
    """A single-threaded executor for subscriptions that are busy."""

    def __init__(self, nodes: Sequence[Any]) -> None:
        super().__init__(context=nodes[0].context)
        self._members = nodes
        self._next_look = self._next_event_look = 0.0
        self._gather()
        self._wait(0.0)  # an rclpy whose internals differ fails here, and not in a run
        self._rare_work_is_ready(self._waitables)

    def wake(self) -> None:
        """Note that a node has gained or lost an entity."""
        self._stale = True
        super().wake()

    def _gather(self) -> None:
        from rclpy.impl.implementation_singleton import rclpy_implementation
        from rclpy.waitable import NumberOfEntities

        def of_all(kind: str) -> list[Any]:
            return [entity for node in self._members for entity in getattr(node, kind)]

        self._stale = False
        self._subscriptions, self._timers = of_all("subscriptions"), of_all("timers")
        self._services, self._clients = of_all("services"), of_all("clients")
        self._waitables = of_all("waitables")
        self._but_events = [
            each for each in self._waitables if not each.get_num_entities().num_events
        ]
        self._takers = [
            (
                each.handle.take_message,
                each.msg_type,
                each.raw,
                each.callback,
                _wants_info(each),
            )
            for each in self._subscriptions
        ]
        context = self.context.handle
        busy = (len(self._subscriptions), 0, len(self._timers), 0, 0, 0)
        self._busy = rclpy_implementation.WaitSet(*busy, context) if any(busy) else None
        count = NumberOfEntities(0, 0, 0, len(self._clients), len(self._services))
        for waitable in self._waitables:
            count += waitable.get_num_entities()
        self._rare = rclpy_implementation.WaitSet(
            count.num_subscriptions,
            count.num_guard_conditions,
            count.num_timers,
            count.num_clients,
            count.num_services,
            count.num_events,
            context,
        )

    def _wait(self, seconds: float) -> bool:
        """Whether a message or a timer has ended the wait."""
        if (busy := self._busy) is None:
            time.sleep(seconds)
            return False
        busy.clear_entities()
        for subscription in self._subscriptions:
            busy.add_subscription(subscription.handle)
        for timer in self._timers:
            busy.add_timer(timer.handle)
        busy.wait(int(seconds * 1e9))
        return bool(busy.get_ready_entities("subscription") or busy.get_ready_entities("timer"))

    def _rare_work_is_ready(self, waitables: Sequence[Any]) -> bool:
        rare = self._rare
        rare.clear_entities()
        for service in self._services:
            rare.add_service(service.handle)
        for client in self._clients:
            rare.add_client(client.handle)
        for waitable in waitables:
            waitable.add_to_wait_set(rare)
        rare.wait(0)
        return bool(
            rare.get_ready_entities("service")
            or rare.get_ready_entities("client")
            or any(waitable.is_ready(rare) for waitable in waitables)
        )

    def _run_ready(self) -> bool:
        worked = False
        for take, kind, raw, callback, with_info in self._takers:
            if (taken := take(kind, raw)) is not None:
                worked = True
                if with_info:
                    callback(*taken)
                else:
                    callback(taken[0])
                if self._stale:
                    return True
        for timer in self._timers:
            if timer.is_ready():
                worked = True
                timer.handle.call_timer()
                timer.callback()
                if self._stale:
                    return True
        return worked

    def spin_once(self, timeout_sec: float = IDLE) -> None:
        """Run each callback that is ready, waiting up to the timeout if none is."""
        if self._stale:
            self._gather()
        if not self._run_ready() and timeout_sec > 0 and self._wait(min(timeout_sec, IDLE)):
            self._run_ready()
        if (now := time.monotonic()) >= self._next_look:
            self._next_look = now + IDLE
            waitables = self._but_events
            if now >= self._next_event_look:
                self._next_event_look, waitables = now + _EVENT_PERIOD, self._waitables
            for _ in range(_RARE_CALLBACKS_AT_ONCE):
                if self._stale or not self._rare_work_is_ready(waitables):
                    break
                super().spin_once(0.0)


def _make_executor(nodes: Sequence[BristleNode]) -> Any:
    choice = os.environ.get("BRISTLE_EXECUTOR", "fast")
    if choice not in ("fast", "stock"):
        raise InputError(f"BRISTLE_EXECUTOR is '{choice}'. Set it to fast or stock.")
    reason = "BRISTLE_EXECUTOR asks for it"
    if choice == "fast":
        try:
            return FastExecutor(nodes)
        except (AttributeError, ImportError, TypeError) as error:
            reason = f"this rclpy differs from those that Bristle knows ({error})"
    logging.getLogger(__name__).warning(
        "Using rclpy's stock executor, since %s. Results are the same, but it may not hold 1 kHz.",
        reason,
    )
    return SingleThreadedExecutor(context=nodes[0].context)


def spin(nodes: Sequence[BristleNode], until: Callable[[], bool]) -> None:
    """Run nodes in this thread until a condition holds. It is asked after every pass."""
    executor = _make_executor(nodes)
    for node in nodes:
        executor.add_node(node)
    advances = [node.advance for node in nodes]
    spinning.set()
    gc.freeze()  # a full collection of all that is loaded by now would stall for many steps
    try:
        while not until():
            timeout = IDLE
            for advance in advances:
                if (wait := advance()) < timeout:
                    timeout = wait
            executor.spin_once(timeout if timeout > 0 else 0.0)
    finally:
        executor.shutdown()
