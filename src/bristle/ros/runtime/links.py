"""The asking end of lockstep: send each wheel its state, and gather the contacts."""

import functools
import math
import secrets
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from rclpy.qos import QoSProfile

from bristle.errors import RunError
from bristle.ros.runtime import wire
from bristle.ros.runtime.executor import raw_publisher
from bristle.ros.runtime.node import BristleNode
from bristle.tires.interface import Contact, TireInput
from bristle_ros import msg

LOCKSTEP_QOS = QoSProfile(depth=100)
_RETRY = 0.1  # s; a wheel answers a repeated step without taking it again
_PATIENCE = 5.0  # s before saying who is awaited; discovery can take that long


class LocalWheel(NamedTuple):
    """A lockstep wheel in this process, which can be asked without DDS."""

    states: Any  # its subscription
    contacts: Any  # its publisher
    answer: Callable[[bytes], bytes | None]  # from a serialized state to a serialized contact


class WheelLinks:
    """Steps any number of lockstep wheel nodes together, each in the namespace of its name.

    The first step doubles as the handshake: it is repeated until every wheel has answered.

    Args:
        node: The node that owns the topics.
        names: The wheels.
        inputs: For each wheel, the struct that :meth:`ask` reads.
        contacts: For each wheel, the struct that its answer is written into.
        car: What the wheels' ``car`` parameter is, if they have one.
        connect_timeout: Seconds for the first answers; 0 waits for good.
        timeout: Seconds for later answers; 0 waits for good.
    """

    def __init__(
        self,
        node: BristleNode,
        names: Sequence[str],
        inputs: Sequence[TireInput],
        contacts: Sequence[Contact],
        *,
        car: int,
        connect_timeout: float,
        timeout: float,
    ) -> None:
        self._node, self._names, self._car = node, names, car
        self._timeouts = (connect_timeout or math.inf, timeout or math.inf)
        self._inputs = [wire.bytes_of(each) for each in inputs]
        self._contacts = [wire.bytes_of(each) for each in contacts]
        self._publishers = [
            node.create_publisher(msg.WheelState, f"{name}/state", LOCKSTEP_QOS) for name in names
        ]
        self._over_dds = [raw_publisher(each) for each in self._publishers]
        self._senders = list(self._over_dds)
        self._local: dict[int, tuple[LocalWheel, Callable[[bytes], None]]] = {}
        self._answers = [
            node.create_subscription(
                msg.Contact,
                f"{name}/contact",
                functools.partial(self._on_contact, index),
                LOCKSTEP_QOS,
                raw=True,
            )
            for index, name in enumerate(names)
        ]
        self.connected = False
        """Whether every wheel has answered once."""
        self.awaited: set[int] = set()
        """The wheels that have not yet answered the last step."""
        self._head = self._tag = b""
        self._retry_at = self._waited = 0.0
        self.restart()

    def restart(self) -> None:
        """Begin a new run, in which the tires start undeformed. Late answers are dropped."""
        self._run, self._step = secrets.randbits(32), 0
        self.awaited.clear()

    def add_local(self, wheel: LocalWheel) -> None:
        """Let :meth:`choose_routes` call a wheel directly, if it is one of these."""
        its = wheel.states.topic_name, wheel.contacts.topic_name
        for index, ends in enumerate(zip(self._publishers, self._answers, strict=True)):
            if tuple(end.topic_name for end in ends) == its:
                self._local[index] = wheel, functools.partial(self._call, index, wheel.answer)

    def choose_routes(self) -> None:
        """From now on call each local wheel directly, unless a third node hears its topics."""
        for index, (wheel, call) in self._local.items() if self.connected else ():
            ends = self._publishers[index], wheel.contacts
            overheard = any(end.get_subscription_count() > 1 for end in ends)
            self._senders[index] = self._over_dds[index] if overheard else call

    def _call(self, index: int, answer: Callable[[bytes], bytes | None], state: bytes) -> None:
        if contact := answer(state):
            self._on_contact(index, contact)

    def ask(self, nanoseconds: int, dt: float) -> None:
        """Send every wheel its input for the step that starts at this time."""
        self._step += 1
        self._head = head = wire.STATE_HEAD.pack(
            wire.PREFIX, *divmod(nanoseconds, 10**9), self._car, self._run, self._step, dt
        )
        self._tag = head[: wire.HEAD.size]
        self.awaited.update(range(len(self._senders)))
        self._retry_at, self._waited = time.monotonic() + _RETRY, 0.0
        for send, fields in zip(self._senders, self._inputs, strict=True):
            send(head + fields)

    def watch(self) -> None:
        """Ask again those that are slow to answer. Call it often while any is awaited.

        Raises:
            RunError: A wheel has been silent for too long.
        """
        if (now := time.monotonic()) < self._retry_at:
            return
        self._retry_at = now + _RETRY
        self._waited += _RETRY  # and not the time passed, in which we may have been suspended too
        silent = ", ".join(self._names[index] for index in sorted(self.awaited))
        if self._waited > (limit := self._timeouts[self.connected]):
            if self.connected:
                raise RunError(f"wheel {silent} stopped answering: nothing for {limit:g} s.")
            raise RunError(
                f"wheel {silent} did not connect within {limit:g} s. Start each with "
                f"mode:=lockstep, in the same ROS_DOMAIN_ID, so that it takes "
                f"{self._publishers[min(self.awaited)].topic_name}."
            )
        if not self.connected and self._waited > _PATIENCE:
            self._node.notice(f"Waiting for wheel {silent}.")
        for index in self.awaited:
            self._over_dds[index](self._head + self._inputs[index])

    def _on_contact(self, index: int, data: bytes) -> None:
        data = wire.plain_contact(data)
        if index in self.awaited and data.startswith(self._tag):
            self._contacts[index][:] = data[wire.HEAD.size :]
            self.awaited.remove(index)
            if not (self.connected or self.awaited):
                self.connected = True
                self._warn_of_twins()

    def _warn_of_twins(self) -> None:
        if any(self._node.count_publishers(each.topic_name) > 1 for each in self._answers):
            self._node.notice(
                "Other wheels publish on this vehicle's topics. Give each vehicle a namespace."
            )
