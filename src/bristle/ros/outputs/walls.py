"""The map as a topic, in either direction, and reports of the walls and cars that are met."""

import math
from array import array
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Bool
from transforms3d.euler import quat2euler

from bristle.errors import InputError
from bristle.formats.ros_messages import quaternion, xyz
from bristle.ros.outputs.motion import LATCHED
from bristle.ros.outputs.scan import Outlines
from bristle.ros.runtime.car_node import CarNode, fill
from bristle.ros.runtime.diagnostics import OK, WARN, Status
from bristle.ros.runtime.inlet import Inlet
from bristle.sim.outputs import Outputs
from bristle.sim.start import compile_walls
from bristle.world.occupancy import MAX_CELLS, OccupancyMap

COLLISION_RATE = 100.0  # Hz at which a change is looked for
_WALL = 60  # the least value of a topic's cell that is a wall, as in nav2_loopback_sim


def _as_message(walls: OccupancyMap, frame: str) -> Any:
    message, (x, y, yaw) = OccupancyGrid(data=array("b", walls.cells.tobytes())), walls.origin
    message.header.frame_id, info = frame, message.info
    (info.height, info.width), info.resolution = walls.cells.shape, walls.resolution
    fill(info.origin, {"position": xyz((x, y, 0)), "orientation": xyz(quaternion(0, 0, yaw))})
    return message


def _from_message(message: Any) -> OccupancyMap:
    info, place, turn = message.info, message.info.origin.position, message.info.origin.orientation
    if not 0 < len(message.data) == info.width * info.height <= MAX_CELLS:
        raise InputError(
            f"it has {len(message.data)} cells, and says {info.width} by {info.height}. "
            f"These must agree, and be from 1 to {MAX_CELLS:,}."
        )
    parts = turn.w, turn.x, turn.y, turn.z
    if not (1e-4 <= info.resolution <= 100 and math.isfinite(place.x + place.y + sum(parts))):
        raise InputError("its resolution is not from 0.0001 to 100 m, or its origin is not finite.")
    cells = np.frombuffer(message.data, np.int8).reshape(info.height, info.width)
    return OccupancyMap(cells, info.resolution, (place.x, place.y, quat2euler(parts)[2]), _WALL)


class WallOutput:
    """Publishes the scenario's map or listens for one, and reports touches on ``collision``.

    A touch of another car counts too, though the two pass through each other.
    """

    def __init__(self, node: CarNode, outlines: Outlines) -> None:
        self._outlines, self._cars = outlines, list[str]()
        self._node, self._memory = node, node.simulation.state.block.wall
        walls = node.simulation.model.map
        if walls is None:
            compile_walls()  # now, and not in the middle of the run
            Inlet(node, [OccupancyGrid], "map", self._on_map, latched=True)
        elif node.settings.publish_map:
            message = _as_message(walls, node.frames.map)
            node.create_publisher(OccupancyGrid, "map", LATCHED).publish(message)
        self._publisher, self._touching = node.create_publisher(Bool, "collision", LATCHED), False
        self._publisher.publish(Bool(data=False))
        node.diagnostics.add("walls", self._status)

    def _on_map(self, message: Any) -> None:
        node = self._node
        try:
            if message.header.frame_id.lstrip("/") not in ("", node.frames.map, node.frames.world):
                raise InputError(f"give it in the frame {node.frames.map}.")
            node.simulation.set_map(_from_message(message))
        except InputError as error:
            node.notice(f"Refused a map: {error}")

    def __call__(self, car: Outputs, _: Any) -> None:
        """Publish a change."""
        before, self._cars = self._cars, self._outlines.touched(car)
        for name in set(self._cars).difference(before):
            self._node.notice(f"Touched the vehicle {name} at t = {car.t:.2f} s. Both go on.")
        touching = car.t < self._memory.touching_until or bool(self._cars)
        if touching != self._touching:
            self._touching = touching
            self._publisher.publish(Bool(data=touching))
            self._node.diagnostics.publish()

    def _status(self) -> Status:
        values = {"hits": self._memory.hits}
        if self._cars:
            return Status(WARN, f"touching the vehicle {' and '.join(self._cars)}", values)
        if self._node.simulation.model.map is None:
            return Status(OK, "no map yet", values)
        if not self._memory.clear:
            problem = "the map has a wall where the vehicle is. None stops it until it is out"
            return Status(WARN, problem, values)
        if self._touching:
            return Status(WARN, "stopped by a wall", values)
        return Status(OK, "clear of the walls", values)
