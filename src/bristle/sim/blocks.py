"""The two blocks of memory that a step works on: a model that is fixed, and a state."""

from bristle.compiled import Span, Struct
from bristle.control.command import Command
from bristle.control.driver import Driver, DriverState
from bristle.control.inputs import TimedInput
from bristle.vehicle.model import VehicleModel
from bristle.vehicle.state import VehicleState
from bristle.world.road import Road

RUNNING, DIVERGED, ROLLED_OVER = range(3)


class ModelBlock(Struct):
    """A vehicle on its road, with its driver and its timed inputs."""

    rate: float  # Hz
    vehicle: VehicleModel
    road: Road
    driver: Driver
    signals: Span[TimedInput]


class StateBlock(Struct):
    """All that changes from step to step, the tires' states included. It holds no pointer."""

    step: int
    status: int
    vehicle: VehicleState
    driver: DriverState
    command: Command
