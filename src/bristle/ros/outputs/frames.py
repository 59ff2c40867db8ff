"""Where the car's parts are, and what they look like: ``/tf``, the description and the arrows."""

from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, TransformStamped
from std_msgs.msg import String
from transforms3d.euler import mat2euler
from visualization_msgs.msg import Marker, MarkerArray

from bristle.formats.robot_description import hub_place, mount_transform, urdf, wheel_transforms
from bristle.formats.ros_markers import ForceArrows
from bristle.formats.ros_messages import Fields, on_base, pose, quaternion, transform
from bristle.ros.outputs.motion import DEPTH, LATCHED
from bristle.ros.runtime.car_node import CarNode, fill
from bristle.ros.runtime.standins import message_type
from bristle.sim.outputs import Outputs
from bristle.vehicle.description import Wheel

_NO_SHIFT, _NO_TURN = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0, 0.0)


class TransformSender:
    """Publishes lists of transforms."""

    def __init__(self, node: CarNode, topic: str = "/tf", qos: Any = 10 * DEPTH) -> None:
        self._kind = message_type("tf2_msgs/TFMessage")
        self._publisher, self._message = node.create_publisher(self._kind, topic, qos), self._kind()

    @property
    def heard(self) -> bool:
        """Whether anybody listens."""
        return bool(self._publisher.get_subscription_count())

    def send(self, transforms: list[Fields], stamp: Any) -> None:
        """Publish, unless there are none."""
        if len(transforms) != len(self._message.transforms):
            self._message.transforms = [TransformStamped() for _ in transforms]
        for each, fields in zip(self._message.transforms, transforms, strict=True):
            fill(each, fields)
            each.header.stamp = stamp
        if transforms:
            self._publisher.publish(self._message)


def publish_latched(node: CarNode) -> None:
    """Publish what never changes, for those who join at any time."""
    own, settings, frames, fixed = node.simulation.vehicle.frames, node.settings, node.frames, []
    text = (own and own.urdf) or urdf(node.simulation.model.block.vehicle, frames)
    node.create_publisher(String, "robot_description", LATCHED).publish(String(data=text))
    if settings.map_frame and settings.map_tf and frames.world != frames.map:
        fixed.append(transform(frames.map, frames.odom, _NO_SHIFT, _NO_TURN))
    for each in frames.fixed if settings.link_tf else ():
        fixed.append(mount_transform(frames.base, each))
    if fixed:
        TransformSender(node, "/tf_static", LATCHED).send(fixed, Time())


class TransformOutput:
    """The base in ``odom``, each contact frame and every link of the description, on ``/tf``."""

    def __init__(self, node: CarNode) -> None:
        self._sender, self._frames, settings = TransformSender(node), node.frames, node.settings
        self._vehicle, self._motions = node.frames.vehicle, node.simulation.wheels
        self._base, own = node.frames.base, self._vehicle.frames
        self._odom = settings.odom_tf and settings.odom_source == "truth"
        self._links = settings.link_tf and not (own and own.urdf)  # or else its publisher's

    def _contact(self, index: int, wheel: Wheel) -> Fields:
        motion, (x, y, z) = self._motions[index], hub_place(self._vehicle, wheel)
        axes, arm = (motion.heading, motion.lateral, motion.normal), motion.arm
        turn = quaternion(*mat2euler(np.transpose([(a.x, a.y, a.z) for a in axes])))
        child = self._frames.of_wheel("contact", wheel.name)
        place = x + arm.x, y + arm.y, z + motion.travel + arm.z
        return on_base(self._base, child, place, turn)

    def _transforms(self, car: Outputs) -> list[Fields]:
        wheels, found = self._vehicle.tired, []
        if self._odom:
            world = self._frames.odom
            found.append(transform(world, self._base.name, *pose(car.body(), self._base)))
        found += [self._contact(index, wheel) for index, wheel in wheels.items()]
        for index, wheel in wheels.items() if self._links else ():
            now = car.wheels[index]
            found += wheel_transforms(self._frames, wheel, now.steer, now.angle, now.travel)
        return found

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Publish."""
        if self._sender.heard:
            self._sender.send(self._transforms(car), stamp)


class ForceMarkerOutput:
    """Two arrows a tire on ``forces``: its load, and its force in the road's plane."""

    def __init__(self, node: CarNode) -> None:
        self._publisher = node.create_publisher(MarkerArray, "forces", DEPTH)
        vehicle = node.simulation.vehicle
        self._arrows = ForceArrows(vehicle, lambda wheel: node.frames.of_wheel("contact", wheel))
        self._message, self._wheels = MarkerArray(), list(vehicle.tired)
        for index in self._wheels:
            for fields in self._arrows.fixed(index):
                plain = {name: fields.pop(name) for name in ("id", "frame_locked")}
                arrow = Marker(type=Marker.ARROW, points=[Point(), Point()], **plain)
                fill(arrow, fields)
                self._message.markers.append(arrow)

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Publish."""
        if not self._publisher.get_subscription_count():
            return
        wheels = (car.wheels[index] for index in self._wheels)
        now = [each for w in wheels for each in self._arrows.changing(w.fx, w.fy, w.fz, w.grip)]
        for arrow, (tip, colour) in zip(self._message.markers, now, strict=True):
            arrow.header.stamp = stamp
            fill(arrow.points[1], tip)
            fill(arrow.color, colour)
        self._publisher.publish(self._message)
