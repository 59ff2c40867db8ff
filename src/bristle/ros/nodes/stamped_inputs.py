"""A wheel's inputs as functions of their stamps, so that their arrival cannot change a result."""

import math
from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from geometry_msgs.msg import WrenchStamped

from bristle.ros.nodes.wheel_inputs import WheelInputs
from bristle.ros.runtime.inlet import Inlet
from bristle.ros.runtime.node import BristleNode
from bristle.ros.runtime.parameters import WheelParameters
from bristle.tires.interface import Tire, TireInput

BACKLOG = 10_000
"""How many messages of a topic may wait for the wheel, or for another topic."""
_DISORDER = 10**8  # ns; a stamp that goes further back begins a new run


class _Sample(NamedTuple):
    time: int  # ns
    values: Sequence[float]


class StampedStep(NamedTuple):
    """A step whose input is known."""

    time: int  # ns, at its end
    number: int  # counts from 1 each time that the tire must start undeformed


class StampedInputs(WheelInputs):
    """Gives the input at each whole period of stamped time that all topics have reached.

    Values are interpolated between the two messages around that time.
    """

    def __init__(self, node: BristleNode, settings: WheelParameters, tire: Tire) -> None:
        super().__init__(node, settings, tire)
        if not settings.load:
            self.sources["load"] = self._subscribe(WrenchStamped, "load", self._on_load)
        self._samples = {name: deque[_Sample](maxlen=BACKLOG) for name in self.sources}
        self._period = 10**9 / Fraction(settings.rate)  # exact, as stamps pass a float's digits
        self._longest_gap = settings.timeout * 1e9 or math.inf
        self._taken = 0  # steps of this run
        self._first = 0  # this run's first step, in periods since time zero

    def lacking(self) -> str:
        """The inputs that have had no message yet."""
        return ", ".join(self.sources[name] for name, kept in self._samples.items() if not kept)

    def read(self, wheel: TireInput) -> StampedStep | None:
        """Fill in the input of the next step, unless a message for it is still to come."""
        queues = self._samples.values()
        while all(queues):
            if not self._taken:
                self._first = math.ceil(max(kept[0].time for kept in queues) / self._period)
            time = math.ceil((self._first + self._taken) * self._period)
            if any(kept[-1].time < time for kept in queues):
                break
            if all(self._reach(name, time) for name in self._samples):
                self._fill(wheel, self._defaults() | {n: self._at(n, time) for n in self._samples})
                self._taken += 1
                return StampedStep(time, self._taken)
            self._taken = 0
        return None

    def _reach(self, name: str, time: int) -> bool:
        """Drop the samples that this time does not need. False if it falls in a gap."""
        kept = self._samples[name]
        while len(kept) > 1 and kept[1].time <= time:
            kept.popleft()
        if kept[0].time > time:
            problem = f"is more than {BACKLOG:,} messages ahead of the wheel"
        elif kept[0].time < time and kept[1].time - kept[0].time > self._longest_gap:
            kept.popleft()
            problem = "has a gap longer than `timeout`"
        else:
            return True
        self._node.notice(f"The tire starts again, undeformed: {self.sources[name]} {problem}.")
        return False

    def _at(self, name: str, time: int) -> Sequence[float]:
        before = self._samples[name][0]
        if before.time == time:
            return before.values
        after = self._samples[name][1]
        share = (time - before.time) / (after.time - before.time)
        changes = [new - old for old, new in zip(before.values, after.values, strict=True)]
        if name == "steering":  # a swivel's angle may wrap
            changes = [(changes[0] + math.pi) % math.tau - math.pi]
        return [old + share * change for old, change in zip(before.values, changes, strict=True)]

    def _subscribe(self, kind: Any, topic: str, callback: Any) -> str:
        return Inlet(self._node, [kind], topic, callback, depth=BACKLOG).name

    def _on_load(self, message: Any) -> None:
        self._take("load", message, message.wrench.force.z)

    def _take(self, name: str, message: Any, *values: float) -> None:
        if not self._is_finite(name, values):
            return
        kept, stamp = self._samples[name], message.header.stamp
        time = stamp.sec * 10**9 + stamp.nanosec
        if kept and time < kept[-1].time - _DISORDER:
            self._node.notice("Time went back, so the tire starts again, undeformed.")
            kept.clear()
            self._taken = 0
        elif kept and time <= kept[-1].time:
            self._node.notice(f"Ignoring {self.sources[name]}: its stamp does not advance.")
            return
        kept.append(_Sample(time, values))
