"""Where the car's parts are, and what they look like: ``/tf``, the description and the arrows."""

from typing import TYPE_CHECKING, Any

import numpy as np
from geometry_msgs.msg import Point, TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import ColorRGBA, String
from transforms3d.euler import euler2quat, mat2euler
from visualization_msgs.msg import Marker, MarkerArray

from bristle.formats.ros_names import BODY_FRAME, ODOM_FRAME, contact_frame
from bristle.ros.node_plans import frame
from bristle.ros.outputs.description import Triple, hub_place, steering_link, urdf, wheel_link
from bristle.ros.outputs.motion import DEPTH
from bristle.ros.runtime.standins import message_type
from bristle.sim.outputs import Outputs
from bristle.vehicle import GRAVITY, WHEELS

if TYPE_CHECKING:
    from bristle.ros.nodes.chassis import ChassisNode

_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_ARROW = 0.5  # wheelbases that a quarter of the car's weight is long


def _between(parent: str, child: str) -> Any:
    transform = TransformStamped(child_frame_id=child)
    transform.header.frame_id = parent
    return transform


def _put(message: Any, at: Triple, quaternion: Any) -> None:
    place, turn = message.transform.translation, message.transform.rotation
    place.x, place.y, place.z = at
    turn.w, turn.x, turn.y, turn.z = quaternion.tolist()


def publish_latched(node: "ChassisNode") -> None:
    """Publish what never changes, for those who join at any time."""
    namespace, title = node.get_namespace(), node.scenario.vehicle.description
    text = urdf(node.simulation.car.params, title, namespace)
    node.create_publisher(String, "robot_description", _LATCHED).publish(String(data=text))
    if world := node.settings.map_frame:
        kind = message_type("tf2_msgs/TFMessage")
        fixed = kind(transforms=[_between(world, frame(namespace, ODOM_FRAME))])
        node.create_publisher(kind, "/tf_static", _LATCHED).publish(fixed)


class TransformOutput:
    """The body in ``odom``, each contact frame and every link of the description, on ``/tf``."""

    def __init__(self, node: "ChassisNode") -> None:
        kind, namespace = message_type("tf2_msgs/TFMessage"), node.get_namespace()
        self._publisher = node.create_publisher(kind, "/tf", 10 * DEPTH)
        params, body = node.simulation.car.params, frame(namespace, BODY_FRAME)
        self._corners = list(node.simulation.car.state.chassis.corners)
        self._hubs = [hub_place(params, index) for index in range(4)]
        self._body = _between(frame(namespace, ODOM_FRAME), body)
        self._contacts = [_between(body, frame(namespace, contact_frame(w))) for w in WHEELS]
        steered = WHEELS[:2] if params.steering.max_angle else ()
        self._knuckles = [_between(body, frame(namespace, steering_link(w))) for w in steered]
        parents = [each.child_frame_id for each in self._knuckles] + [body] * 4
        self._wheels = [
            _between(parent, frame(namespace, wheel_link(wheel)))
            for parent, wheel in zip(parents, WHEELS, strict=False)
        ]
        self._sent = [self._body] * node.settings.odom_tf + self._contacts
        self._sent += (self._knuckles + self._wheels) * node.settings.link_tf
        self._message = kind(transforms=self._sent)

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Publish."""
        if not self._publisher.get_subscription_count():
            return
        _put(self._body, (car.x, car.y, car.z), euler2quat(car.roll, car.pitch, car.yaw))
        for index, (wheel, corner) in enumerate(zip(car.wheels, self._corners, strict=True)):
            x, y, z = self._hubs[index]
            hub, arm, steer = (x, y, z + wheel.travel), corner.arm, wheel.steer
            axes = corner.heading, corner.lateral, corner.normal
            turn = euler2quat(*mat2euler(np.transpose([(a.x, a.y, a.z) for a in axes])))
            _put(self._contacts[index], (x + arm.x, y + arm.y, hub[2] + arm.z), turn)
            if index < len(self._knuckles):
                _put(self._knuckles[index], hub, euler2quat(0.0, 0.0, steer))
                hub, steer = (0.0, 0.0, 0.0), 0.0
            _put(self._wheels[index], hub, euler2quat(0.0, wheel.angle, steer))
        for transform in self._sent:
            transform.header.stamp = stamp
        self._publisher.publish(self._message)


class ForceMarkerOutput:
    """Two arrows a tire on ``forces``: its load, and its force in the road's plane."""

    def __init__(self, node: "ChassisNode") -> None:
        self._publisher = node.create_publisher(MarkerArray, "forces", DEPTH)
        params = node.simulation.car.params
        self._metres_per_newton = _ARROW * params.wheelbase / (params.mass * GRAVITY / 4)
        self._message = MarkerArray()
        for index, wheel in enumerate(WHEELS):
            for name in ("load", "friction"):
                arrow = Marker(ns=name, id=index, type=Marker.ARROW, frame_locked=True)
                arrow.header.frame_id = frame(node.get_namespace(), contact_frame(wheel))
                arrow.points = [Point(), Point()]
                arrow.scale.x, arrow.scale.y = 0.02 * params.wheelbase, 0.045 * params.wheelbase
                arrow.color = ColorRGBA(r=0.6, g=0.6, b=0.6, a=1.0)
                self._message.markers.append(arrow)

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Publish."""
        if not self._publisher.get_subscription_count():
            return
        arrows, scale = self._message.markers, self._metres_per_newton
        for wheel, load, friction in zip(car.wheels, arrows[::2], arrows[1::2], strict=True):
            load.header.stamp = friction.header.stamp = stamp
            load.points[1].z = wheel.fz * scale
            friction.points[1].x, friction.points[1].y = wheel.fx * scale, wheel.fy * scale
            colour, used = friction.color, min(wheel.grip, 1.0)
            colour.r, colour.g, colour.b = min(2 * used, 1.0), min(2 - 2 * used, 1.0), 0.0
        self._publisher.publish(self._message)
