"""Bristle: real tires for ROS 2 vehicles.

The names here, and those of ``bristle.testing``, are the Python API. Every other module may
change between releases. Each name is imported when first used, so the command line starts fast.
"""

import importlib
from typing import TYPE_CHECKING, Any

from bristle.errors import BristleError, InputError, RunError

if TYPE_CHECKING:
    from bristle.formats.results.files import load_result
    from bristle.replay.replay import Replay
    from bristle.ros.runtime.standins import message_type
    from bristle.sim.batch import Batch
    from bristle.sim.car import Car, run
    from bristle.sim.outputs import Outputs
    from bristle.sim.single_road import Road
    from bristle.sim.single_tire import Tire
    from bristle.sim.snapshot import Snapshot
    from bristle.tires.brush.step_response import (
        StepBrush,
        camber_step,
        settling_distance,
        slip_step,
    )
    from bristle.tires.interface import Contact
    from bristle.vehicle.names import WHEELS

_HOMES = {
    "WHEELS": "vehicle.names",
    "Batch": "sim.batch",
    "Car": "sim.car",
    "Contact": "tires.interface",
    "Outputs": "sim.outputs",
    "Replay": "replay.replay",
    "Road": "sim.single_road",
    "Snapshot": "sim.snapshot",
    "StepBrush": "tires.brush.step_response",
    "Tire": "sim.single_tire",
    "camber_step": "tires.brush.step_response",
    "load_result": "formats.results.files",
    "message_type": "ros.runtime.standins",
    "run": "sim.car",
    "settling_distance": "tires.brush.step_response",
    "slip_step": "tires.brush.step_response",
}
__all__ = [
    "WHEELS",
    "Batch",
    "BristleError",
    "Car",
    "Contact",
    "InputError",
    "Outputs",
    "Replay",
    "Road",
    "RunError",
    "Snapshot",
    "StepBrush",
    "Tire",
    "camber_step",
    "load_result",
    "message_type",
    "run",
    "settling_distance",
    "slip_step",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bristle' has no attribute '{name}'")
    return getattr(importlib.import_module(f"bristle.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
