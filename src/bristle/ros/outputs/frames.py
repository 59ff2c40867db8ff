"""Where the car's parts are, and what they look like: ``/tf``, the description and the arrows."""

from typing import Any

import numpy as np
from geometry_msgs.msg import Point, TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import ColorRGBA, String
from transforms3d.euler import mat2euler
from visualization_msgs.msg import Marker, MarkerArray

from bristle.formats.ros_messages import Fields, on_base, pose, quaternion, transform
from bristle.formats.ros_names import ODOM_FRAME, base_frame, contact_frame, frame
from bristle.ros.outputs.description import hub_place, steering_link, urdf, wheel_link
from bristle.ros.outputs.motion import DEPTH
from bristle.ros.runtime.car_node import CarNode, fill
from bristle.ros.runtime.standins import message_type
from bristle.sim.outputs import Outputs
from bristle.vehicle import GRAVITY
from bristle.vehicle.description import Wheel

_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_ARROW = 0.5  # of the vehicle's length, that a wheel's equal share of the weight is long
_NO_SHIFT, _NO_TURN = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0, 0.0)


def _owns_links(node: CarNode) -> bool:
    """Whether the links' frames are ours. Those of a robot's own URDF are its publisher's."""
    frames = node.simulation.vehicle.frames
    return node.settings.link_tf and not (frames and frames.urdf)


def publish_latched(node: CarNode) -> None:
    """Publish what never changes, for those who join at any time."""
    namespace, vehicle, fixed = node.get_namespace(), node.simulation.vehicle, []
    text = (vehicle.frames and vehicle.frames.urdf) or urdf(node.simulation.model, namespace)
    node.create_publisher(String, "robot_description", _LATCHED).publish(String(data=text))
    if world := node.settings.map_frame:
        fixed.append(transform(world, frame(namespace, ODOM_FRAME), _NO_SHIFT, _NO_TURN))
    base = base_frame(vehicle, namespace).name
    for sensor in vehicle.frames.sensors.values() if vehicle.frames and _owns_links(node) else ():
        if (child := frame(namespace, sensor.frame)) != base:
            fixed.append(transform(base, child, sensor.xyz, quaternion(*sensor.rpy)))
    if fixed:
        kind = message_type("tf2_msgs/TFMessage")
        message = kind(transforms=[TransformStamped() for _ in fixed])
        for each, fields in zip(message.transforms, fixed, strict=True):
            fill(each, fields)
        node.create_publisher(kind, "/tf_static", _LATCHED).publish(message)


class TransformOutput:
    """The base in ``odom``, each contact frame and every link of the description, on ``/tf``."""

    def __init__(self, node: CarNode) -> None:
        kind, self._namespace = message_type("tf2_msgs/TFMessage"), node.get_namespace()
        self._publisher = node.create_publisher(kind, "/tf", 10 * DEPTH)
        self._vehicle, self._motions = node.simulation.vehicle, node.simulation.wheels
        self._base = base_frame(self._vehicle, self._namespace)
        self._odom, self._links = node.settings.odom_tf, _owns_links(node)
        count = len(self._transforms(node.simulation.observe()))
        self._message = kind(transforms=[TransformStamped() for _ in range(count)])

    def _contact(self, index: int, wheel: Wheel) -> Fields:
        motion, (x, y, z) = self._motions[index], hub_place(self._vehicle, wheel)
        axes, arm = (motion.heading, motion.lateral, motion.normal), motion.arm
        turn = quaternion(*mat2euler(np.transpose([(a.x, a.y, a.z) for a in axes])))
        child = frame(self._namespace, contact_frame(wheel.name))
        place = x + arm.x, y + arm.y, z + motion.travel + arm.z
        return on_base(self._base, child, place, turn)

    def _transforms(self, car: Outputs) -> list[Fields]:
        wheels, found = self._vehicle.tired, []
        if self._odom:
            world = frame(self._namespace, ODOM_FRAME)
            found.append(transform(world, self._base.name, *pose(car.body(), self._base)))
        found += [self._contact(index, wheel) for index, wheel in wheels.items()]
        for index, wheel in wheels.items() if self._links else ():
            now, (x, y, z) = car.wheels[index], hub_place(self._vehicle, wheel)
            parent, hub, steer = self._base.name, (x, y, z + now.travel), now.steer
            if wheel.steering != "fixed":
                knuckle = frame(self._namespace, steering_link(wheel.name))
                found.append(transform(parent, knuckle, hub, quaternion(0.0, 0.0, steer)))
                parent, hub, steer = knuckle, (-wheel.trail, 0.0, 0.0), 0.0
            child = frame(self._namespace, wheel_link(wheel.name))
            found.append(transform(parent, child, hub, quaternion(0.0, now.angle, steer)))
        return found

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Publish."""
        if not self._publisher.get_subscription_count():
            return
        for each, fields in zip(self._message.transforms, self._transforms(car), strict=True):
            fill(each, fields)
            each.header.stamp = stamp
        self._publisher.publish(self._message)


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
                arrow.header.frame_id = frame(node.get_namespace(), contact_frame(wheel.name))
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
