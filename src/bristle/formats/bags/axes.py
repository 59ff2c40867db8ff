"""Which field of a message is which axis of the vehicle, where the message's frame is turned."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bristle.compiled import maths
from bristle.formats.logs.source import Frames
from bristle.formats.ros_messages import quaternion, turned
from bristle.formats.tables.table import Floats

_ALIGNED = math.cos(math.radians(3))


def rotation_of(message: Any, frames: Frames) -> Floats:
    """The matrix that takes a message's vectors to the vehicle's axes."""
    header = getattr(message, "header", None)
    name = getattr(message, "child_frame_id", "") or getattr(header, "frame_id", "")
    rpy = frames.get(str(name).rpartition("/")[2], (0.0, 0.0, 0.0))
    return np.array(turned(quaternion(*rpy), tuple(np.eye(3))))


def channel_keys(field: str, rotation: Floats) -> Mapping[str, Any] | None:
    """Where to find what ``field`` would hold in a frame that is not turned. None if nowhere."""
    start, _, axis = field.rpartition(".")
    if axis == "yaw":
        level = math.hypot(*rotation[:2, 0]) > _ALIGNED
        offset = maths.atan2(rotation[1, 0], rotation[0, 0])
        return {"field": field, "offset": offset} if level else None
    if axis not in ("x", "y", "z") or start.endswith("position"):
        return {"field": field}
    shares = rotation["xyz".index(axis)]
    nearest = int(np.abs(shares).argmax())
    keys = {"field": f"{start}.{'xyz'[nearest]}", "sign": int(np.sign(shares[nearest]))}
    return keys if abs(shares[nearest]) > _ALIGNED else None
