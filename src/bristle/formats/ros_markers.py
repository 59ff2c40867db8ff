"""A tire's forces as arrows, for live topics and written bags alike. See ``ros_messages``."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bristle.formats.ros_messages import Fields, xyz
from bristle.vehicle import GRAVITY
from bristle.vehicle.description import Vehicle

_ARROW = 0.5  # of the vehicle's length, that a wheel's equal share of the weight is long
_GREY = {"r": 0.6, "g": 0.6, "b": 0.6, "a": 1.0}


class ForceArrows:
    """Two Markers a tire: its load, and its force in the road's plane.

    Args:
        vehicle: Sets the scale.
        contact_frame: Names a wheel's contact frame.
    """

    def __init__(self, vehicle: Vehicle, contact_frame: Callable[[str], str]) -> None:
        length = float(np.ptp([wheel.x for wheel in vehicle.wheels]))
        self._metres_per_newton = _ARROW * length / (vehicle.mass * GRAVITY / len(vehicle.tired))
        self._fixed = {
            index: {
                "header": {"frame_id": contact_frame(wheel.name)},
                "id": index,
                "frame_locked": True,
                "pose": {"orientation": {"w": 1.0}},
                "scale": {"x": 0.02 * length, "y": 0.045 * length},
            }
            for index, wheel in vehicle.tired.items()
        }

    def fixed(self, index: int) -> list[Fields]:
        """The fields that never change, of the two arrows of the wheel with this index."""
        return [{**self._fixed[index], "ns": name} for name in ("load", "friction")]

    def changing(self, fx: Any, fy: Any, fz: Any, grip: Any) -> list[tuple[Fields, Fields]]:
        """The tip and the colour of each. The force goes from green to red as grip is used up."""
        scale, used = self._metres_per_newton, 2 * np.minimum(grip, 1.0)
        colour = {"r": np.minimum(used, 1.0), "g": np.minimum(2 - used, 1.0), "b": 0.0, "a": 1.0}
        return [(xyz((0.0, 0.0, fz * scale)), _GREY), (xyz((fx * scale, fy * scale, 0.0)), colour)]
