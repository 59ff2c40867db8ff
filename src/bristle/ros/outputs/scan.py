"""The lidar, and the outlines by which cars in any process see each other."""

import cmath
import math
from array import array
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan
from std_msgs.msg import ColorRGBA
from transforms3d.quaternions import quat2mat
from visualization_msgs.msg import Marker

from bristle.formats.ros_messages import pose, scan_angles
from bristle.ros.outputs.motion import DEPTH
from bristle.ros.outputs.noise import Noise
from bristle.ros.outputs.yielding import YieldingPublisher
from bristle.ros.runtime.car_node import CarNode
from bristle.ros.runtime.node import stamp
from bristle.sensors.lidar import Floats, Lidar
from bristle.sim.outputs import Outputs
from bristle.vehicle.outline import outline_of
from bristle.world.polygons import overlap

OUTLINE_RATE = 100.0  # Hz
_SILENCE = 10  # looks, or 2 s, after which another car counts as gone
_LATEST = QoSProfile(depth=32, reliability=ReliabilityPolicy.BEST_EFFORT)


class Outlines:
    """Tells the other cars where this one is, and hears where they are."""

    def __init__(self, node: CarNode) -> None:
        self._node, self._publisher = node, node.create_publisher(Marker, "/outlines", DEPTH)
        corners = outline_of(node.simulation.vehicle, node.scenario.vehicle.outline)
        self._corners = (np.vstack([corners, corners[:1]]) @ (1, 1j)).tolist()
        self._message = line = Marker(ns=node.get_fully_qualified_name(), type=Marker.LINE_STRIP)
        line.header.frame_id, line.points = node.frames.world, [Point() for _ in self._corners]
        line.scale.x, line.color = 0.02 * float(np.abs(corners).max()), ColorRGBA(r=1.0, a=1.0)
        self._listening, self._looks = False, 0
        self._heard: dict[str, tuple[int, Floats]] = {}
        self._stamp = stamp(0)
        node.now_and_then(self._look)

    def others(self) -> list[Floats]:
        """The corners of each other car. Listening begins with the first call."""
        if not self._listening:
            self._listening = True
            self._node.create_subscription(Marker, "/outlines", self._on_outline, _LATEST)
        return [corners for _, corners in self._heard.values()]

    def touched(self, car: Outputs) -> list[str]:
        """The chassis nodes of the other cars whose outlines overlap this one's."""
        own = self._placed(car) if self.others() else []
        return [name for name, (_, other) in self._heard.items() if overlap(own, other @ (1, 1j))]

    def _placed(self, car: Outputs) -> list[complex]:
        place, turn = complex(car.x, car.y), cmath.rect(1.0, car.yaw)
        return [place + turn * corner for corner in self._corners]

    def _on_outline(self, line: Any) -> None:
        if line.ns != self._message.ns and len(line.points) > 2:
            self._heard[line.ns] = self._looks, np.array([(p.x, p.y) for p in line.points])

    def _look(self) -> None:
        self._looks += 1
        self._heard = {k: v for k, v in self._heard.items() if self._looks - v[0] <= _SILENCE}
        if not self._node.steps_left:  # a car that is paused is still there
            self(self._node.simulation.observe(), self._stamp)

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Publish, if anybody else listens."""
        self._stamp = stamp
        if self._publisher.get_subscription_count() <= self._listening:
            return
        for point, corner in zip(self._message.points, self._placed(car), strict=True):
            point.x, point.y = corner.real, corner.imag
        self._message.header.stamp = stamp
        self._publisher.publish(self._message)


class ScanOutput:
    """Ranges on ``scan``. What is out of range reads as REP 117 has it, or else as the limit."""

    def __init__(self, node: CarNode, outlines: Outlines) -> None:
        self._publisher = YieldingPublisher(node, LaserScan, "scan")
        self._node, self._outlines, settings = node, outlines, node.settings
        self._lidar = Lidar(settings.scan_beams, settings.scan_fov, settings.scan_range_max)
        self._mount, self._noise = node.frames.sensors["scan"], Noise(node, "scan")
        self._message = LaserScan(
            **scan_angles(self._lidar.angles),
            scan_time=1.0 / min(settings.scan_rate, node.scenario.rate),
            range_min=settings.scan_range_min,
            range_max=settings.scan_range_max,
        )
        self._message.header.frame_id = self._mount.name
        self._message.ranges = array("f", [0.0] * settings.scan_beams)

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Publish."""
        if not self._publisher.wanted:
            return
        settings, (place, attitude) = self._node.settings, pose(car.body(), self._mount)
        forward, left, _ = quat2mat(attitude).T.tolist()
        walls = self._node.simulation.model.map
        ranges = self._lidar.scan(place, forward, left, walls, self._outlines.others())
        if settings.scan_noise:
            ranges += self._noise.now().normal(0.0, settings.scan_noise, len(ranges))
        near, far = settings.scan_range_min, settings.scan_range_max
        ranges[ranges < near] = -math.inf if settings.scan_use_inf else near
        ranges[ranges > far] = math.inf if settings.scan_use_inf else far
        np.frombuffer(self._message.ranges, np.float32)[:] = ranges
        self._message.header.stamp = stamp
        self._publisher.publish(self._message)
