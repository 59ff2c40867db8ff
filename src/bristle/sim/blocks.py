"""The two blocks of memory that a step works on: a model that is fixed, and a state."""

from bristle.compiled import Address, Span, Struct
from bristle.compiled.vectors import Vec
from bristle.control.command import Command
from bristle.control.driver import Driver, DriverState
from bristle.control.inputs import TimedInput
from bristle.control.powertrain import Powertrain
from bristle.control.slip_control import SlipControl
from bristle.vehicle.linkage import LinkageModel
from bristle.vehicle.model import VehicleModel
from bristle.vehicle.state import VehicleState
from bristle.world.road import RoadModel

RUNNING, DIVERGED, ROLLED_OVER = range(3)
MET_WALL = 256
"""A bit among the driver's notices."""


class ModelBlock(Struct):
    """A vehicle on its road, with its driver and its timed inputs."""

    rate: float  # Hz
    vehicle: VehicleModel
    road: RoadModel
    driver: Driver
    signals: Span[TimedInput]
    linkages: Span[LinkageModel]
    slip_control: SlipControl
    powertrain: Powertrain
    walls: Address  # of a ``walls.Walls``; 0 without a map


class WallMemory(Struct):
    """What a vehicle has had to do with walls."""

    clear: bool  # it is known to be in none, at this pose
    pose: Vec  # x, y and yaw of the body
    touching_until: float  # s
    hits: int
    time: float  # s, of the first hit since the last one that was told
    speed: float  # m/s
    place: Vec  # m, of the centre of mass


class StateBlock(Struct):
    """All that changes from step to step, the tires' states included. It holds no pointer."""

    step: int
    status: int
    vehicle: VehicleState
    driver: DriverState
    command: Command
    wall: WallMemory
