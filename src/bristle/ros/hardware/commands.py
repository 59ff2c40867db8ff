"""The topics on which the machines get their commands."""

import struct
import time
from collections.abc import Sequence

from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from bristle.ros.runtime import wire
from bristle.ros.runtime.executor import raw_publisher
from bristle.ros.runtime.node import BristleNode

_FLOAT64 = struct.Struct("<4sd")
_STAMP = struct.Struct("<iI")
_MARKER = -1.2345678e300


class _Stamped:
    """A JointState with one field filled, serialized once and then patched."""

    def __init__(self, names: Sequence[str], field: str) -> None:
        message = JointState(name=list(names), **{field: [_MARKER] * len(names)})
        self._bytes = bytearray(serialize_message(message))
        self._values = struct.Struct(f"<{len(names)}d")
        self._at = self._bytes.index(self._values.pack(*[_MARKER] * len(names)))

    def now(self, values: Sequence[float]) -> bytes:
        _STAMP.pack_into(self._bytes, len(wire.PREFIX), *divmod(time.time_ns(), 10**9))
        self._values.pack_into(self._bytes, self._at, *values)
        return bytes(self._bytes)


class MachineCommands:
    """A plain number for each wheel, and all of them in one message with the wall clock's stamp."""

    def __init__(self, node: BristleNode, names: Sequence[str], speed_mode: bool) -> None:
        topic = "speed_reference" if speed_mode else "load_torque"
        self._publishers = [node.create_publisher(Float64, f"{name}/{topic}", 10) for name in names]
        self._publishers.append(node.create_publisher(JointState, "dynamometer/command", 10))
        *self._plain, self._all = map(raw_publisher, self._publishers)
        self._efforts = _Stamped(names, "effort")
        self._speeds = _Stamped(names, "velocity") if speed_mode else None

    def heard(self) -> bool:
        """Whether anything subscribes."""
        return any(publisher.get_subscription_count() for publisher in self._publishers)

    def publish(self, values: Sequence[float], *, wanted: bool) -> None:
        """A speed that is not ``wanted`` is stamped as zero effort, so that a drive can let go."""
        for send, value in zip(self._plain, values, strict=True):
            send(_FLOAT64.pack(wire.PREFIX, value))
        if self._speeds is None:
            self._all(self._efforts.now(values))
        else:
            self._all(
                self._speeds.now(values) if wanted else self._efforts.now([0.0] * len(values))
            )
