"""The chassis node as its inputs and outputs see it."""

from collections.abc import Callable
from typing import Any

from bristle.formats.ros_messages import Fields
from bristle.ros.runtime.diagnostics import Diagnostics
from bristle.ros.runtime.links import WheelLinks
from bristle.ros.runtime.node import BristleNode
from bristle.ros.runtime.pacer import Pacer
from bristle.ros.runtime.parameters import ChassisParameters
from bristle.sim.outputs import Outputs
from bristle.sim.scenario import Scenario
from bristle.sim.simulation import Simulation
from bristle.vehicle.placement import StartSettings

Output = Callable[[Outputs, Any], None]
"""Publishes the vehicle's outputs under a ``builtin_interfaces/Time`` stamp."""


class CarNode(BristleNode):
    """A node that steps a vehicle. Its parts may use what is named here, and nothing else."""

    settings: ChassisParameters
    scenario: Scenario
    simulation: Simulation  # it is whole between any two callbacks
    links: WheelLinks
    pacer: Pacer | None  # the schedule, unless the run is fast
    diagnostics: Diagnostics  # takes the parts to report on /diagnostics
    command_sources: list[Callable[[], None]]  # called before each step, to write the command
    on_reset: list[Callable[[], None]]  # called after the vehicle has been put at a start
    steps_left: float  # until it pauses: infinite while it runs. Counted steps are not paced.
    finished: bool

    def add_output(self, rate: float, make: Callable[["CarNode"], Output]) -> None:
        """Make an output and call it at a rate in Hz of simulated time, unless that is 0."""
        raise NotImplementedError

    def reset(self, start: StartSettings | None = None) -> None:
        """Put the vehicle at a start, on undeformed tires. Time and the wheels' angles go on."""
        raise NotImplementedError


def fill(message: Any, fields: Fields) -> None:
    """Set a message's fields from what ``ros_messages`` gives for one row."""
    for name, value in fields.items():
        if isinstance(value, dict):
            fill(getattr(message, name), value)
        else:
            setattr(message, name, value if isinstance(value, str) else float(value))
