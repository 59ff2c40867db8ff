"""Where the car's parts are, and what they look like: ``/tf``, the description and the arrows."""

from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, TransformStamped
from std_msgs.msg import ColorRGBA, String
from transforms3d.euler import mat2euler
from visualization_msgs.msg import Marker, MarkerArray

from bristle.formats.ros_messages import Fields, on_base, pose, quaternion, transform
from bristle.ros.outputs.description import hub_place, urdf
from bristle.ros.outputs.motion import DEPTH, LATCHED
from bristle.ros.runtime.car_node import CarNode, fill
from bristle.ros.runtime.standins import message_type
from bristle.sim.outputs import Outputs
from bristle.vehicle import GRAVITY
from bristle.vehicle.description import Wheel

_ARROW = 0.5  # of the vehicle's length, that a wheel's equal share of the weight is long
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
    text = (own and own.urdf) or urdf(node.simulation.model, frames)
    node.create_publisher(String, "robot_description", LATCHED).publish(String(data=text))
    if settings.map_frame and settings.map_tf and frames.world != frames.map:
        fixed.append(transform(frames.map, frames.odom, _NO_SHIFT, _NO_TURN))
    for each in frames.fixed if settings.link_tf else ():
        fixed.append(on_base(frames.base, each.name, frames.offset(each), quaternion(*each.rpy)))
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
            now, (x, y, z) = car.wheels[index], hub_place(self._vehicle, wheel)
            parent, hub, steer = self._base.name, (x, y, z + now.travel), now.steer
            if wheel.steering != "fixed":
                knuckle = self._frames.of_wheel("steering", wheel.name)
                found.append(transform(parent, knuckle, hub, quaternion(0.0, 0.0, steer)))
                parent, hub, steer = knuckle, (-wheel.trail, 0.0, 0.0), 0.0
            child = self._frames.of_wheel("wheel", wheel.name)
            found.append(transform(parent, child, hub, quaternion(0.0, now.angle, steer)))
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
        self._wheels, length = vehicle.tired, float(np.ptp([wheel.x for wheel in vehicle.wheels]))
        self._metres_per_newton = _ARROW * length / (vehicle.mass * GRAVITY / len(self._wheels))
        self._message = MarkerArray()
        for index, wheel in self._wheels.items():
            for name in ("load", "friction"):
                arrow = Marker(ns=name, id=index, type=Marker.ARROW, frame_locked=True)
                arrow.header.frame_id = node.frames.of_wheel("contact", wheel.name)
                arrow.points = [Point(), Point()]
                arrow.scale.x, arrow.scale.y = 0.02 * length, 0.045 * length
                arrow.color = ColorRGBA(r=0.6, g=0.6, b=0.6, a=1.0)
                self._message.markers.append(arrow)

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Publish."""
        if not self._publisher.get_subscription_count():
            return
        arrows, scale = self._message.markers, self._metres_per_newton
        for index, load, friction in zip(self._wheels, arrows[::2], arrows[1::2], strict=True):
            wheel = car.wheels[index]
            load.header.stamp = friction.header.stamp = stamp
            load.points[1].z = wheel.fz * scale
            friction.points[1].x, friction.points[1].y = wheel.fx * scale, wheel.fy * scale
            colour, used = friction.color, min(wheel.grip, 1.0)
            colour.r, colour.g, colour.b = min(2 * used, 1.0), min(2 - 2 * used, 1.0), 0.0
        self._publisher.publish(self._message)
