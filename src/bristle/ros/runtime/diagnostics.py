"""A node's state on ``/diagnostics``."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType

from bristle.ros.runtime.node import BristleNode
from bristle.ros.runtime.pacer import MAX_LAG, Pacer

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_PERIOD = 1.0  # s
_TOLERATED_OVERRUNS = 0.01  # share of the steps


class Status(NamedTuple):
    """The state of one part."""

    level: bytes
    message: str
    values: Mapping[str, float | str] = {}


def _text(value: float | str) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


class Diagnostics:
    """Publishes all parts' states once a second of the wall clock, also while a run waits."""

    def __init__(self, node: BristleNode) -> None:
        self._node = node
        self._parts: dict[str, Callable[[], Status]] = {}
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        node.create_timer(_PERIOD, self.publish, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def add(self, name: str, status: Callable[[], Status]) -> None:
        """Report a part as ``<node's full name>: <name>``."""
        self._parts[name] = status

    def publish(self) -> None:
        """Publish now, as when something has just gone wrong."""
        owner, array = self._node.get_fully_qualified_name(), DiagnosticArray()
        array.header.stamp = self._node.get_clock().now().to_msg()
        for name, status in self._parts.items():
            level, message, values = status()
            array.status.append(
                DiagnosticStatus(
                    level=level,
                    name=f"{owner}: {name}",
                    message=message,
                    hardware_id=owner,
                    values=[KeyValue(key=key, value=_text(each)) for key, each in values.items()],
                )
            )
        self._publisher.publish(array)


class Timing:
    """A pacer's lateness since the start. It warns of overruns since it was last asked."""

    def __init__(self, pacer: Pacer) -> None:
        self._pacer, self._last = pacer, pacer.lateness()

    def __call__(self) -> Status:
        """The status."""
        last, late = self._last, self._pacer.lateness()
        self._last = late
        overruns, steps = late.overruns - last.overruns, late.steps - last.steps
        values = {
            "steps": late.steps,
            "lateness_median_ms": late.median * 1e3,
            "lateness_p99_ms": late.p99 * 1e3,
            "lateness_worst_ms": late.worst * 1e3,
            "overruns": late.overruns,
            "slipped_s": late.slipped,
        }
        if overruns > _TOLERATED_OVERRUNS * steps or late.slipped > last.slipped + MAX_LAG:
            return Status(WARN, f"{overruns} of the last {steps} steps were a period late", values)
        return Status(OK, "on time", values)
