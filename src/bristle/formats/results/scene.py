"""What a result's rows do not say, and a picture of them needs: vehicle, road, walls and lidar."""

import functools
import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bristle.formats.results.columns import Columns
from bristle.formats.ros_messages import pose, turned
from bristle.formats.ros_names import BodyFrame
from bristle.sensors.lidar import Floats, Lidar
from bristle.vehicle.description import Vehicle
from bristle.world.occupancy import OccupancyMap


class RowPicker:
    """Picks the first row in each period of a rate in Hz, from consecutive chunks of a result."""

    def __init__(self, rate: float) -> None:
        self._rate, self._period = rate, math.nan

    def __call__(self, t: Floats) -> NDArray[np.bool_]:
        """Which of these times are picked."""
        periods = np.append(self._period, np.floor(t * self._rate + 1e-6))
        self._period = periods[-1]
        picked: NDArray[np.bool_] = periods[1:] != periods[:-1]
        return picked


@dataclass(frozen=True)
class Scanner:
    """A lidar without noise. The defaults are those of the chassis node."""

    mount: BodyFrame
    beams: int = 360
    fov: float = math.tau  # rad
    near: float = 0.05  # m
    far: float = 30.0  # m
    rate: float = 10.0  # Hz

    @functools.cached_property
    def lidar(self) -> Lidar:
        """What traces the beams."""
        return Lidar(self.beams, self.fov, self.far)

    def ranges(self, rows: Columns, walls: OccupancyMap) -> Floats:
        """A scan for each row. What is out of range is infinite, with the sign of REP 117."""
        place, attitude = pose(rows, self.mount)
        parts = *place, *turned(attitude, (1, 0, 0)), *turned(attitude, (0, 1, 0))
        poses = np.column_stack(np.broadcast_arrays(rows["t"], *parts)[1:])
        ranges = np.full((len(poses), self.beams), math.nan)
        for row in np.flatnonzero(np.isfinite(poses).all(axis=1)):
            at, forward, left = poses[row].reshape(3, 3).tolist()
            ranges[row] = self.lidar.scan(at, forward, left, walls)
        ranges[ranges < self.near], ranges[ranges > self.far] = -math.inf, math.inf
        return ranges


@dataclass(frozen=True)
class Scene:
    """A vehicle in its surroundings. It can be sent to another process."""

    vehicle: Vehicle
    road: dict[str, Any] = field(default_factory=dict)  # the keys of a scenario's road
    walls: OccupancyMap | None = None
    scanner: Scanner | None = None
    scenario: str = ""  # as JSON, if the scene is that of one

    def __reduce__(self) -> tuple[Any, ...]:
        """Copies of the map and the scanner lack the tables for kernels, which hold pointers."""
        walls, scanner = self.walls and replace(self.walls), self.scanner and replace(self.scanner)
        return Scene, (self.vehicle, self.road, walls, scanner, self.scenario)
