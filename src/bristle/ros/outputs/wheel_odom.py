"""Odometry from the encoders, and where asked for, the frames that follow from it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from transforms3d.euler import euler2mat

from bristle.formats.ros_messages import odometry, pose, quaternion, transform
from bristle.ros.outputs.frames import TransformSender
from bristle.ros.outputs.motion import DEPTH
from bristle.ros.outputs.noise import Noise
from bristle.ros.runtime.car_node import CarNode, fill
from bristle.sensors.wheel_odometry import Floats, WheelOdometry
from bristle.sim.outputs import Outputs

_PLANAR = np.ix_((0, 1, 5), (0, 1, 5))  # x, y and yaw among a covariance's six
_UNMEASURED = 1e6 * np.eye(6)  # the variances of the other three


def _of_six(covariance: Floats) -> Floats:
    six = _UNMEASURED.copy()
    six[_PLANAR] = covariance
    return six


class WheelOdometryOutput:
    """The base's pose and twist by its wheels, on ``wheel_odom``. It starts at the true pose.

    With ``odom_source`` wheels it is ``odom`` too, and makes the transform from that frame to the
    base. It then runs on unbroken through a reset. The transform from the map makes up for its
    drift exactly, unless a localiser is there to do that.
    """

    def __init__(self, node: CarNode) -> None:
        self._node, settings, frames = node, node.settings, node.frames
        self._is_odom = settings.odom_source == "wheels"
        topics = ["wheel_odom"] + ["odom"] * self._is_odom
        self._publishers = [node.create_publisher(Odometry, each, DEPTH) for each in topics]
        self._odometry = WheelOdometry(
            node.simulation.vehicle,
            frames.base.at,
            node.scenario.vehicle.radius_scale,
            settings.encoder_counts,
            settings.wheel_odom_drift,
        )
        self._noise, self._message = Noise(node, "wheel_odom"), Odometry()
        self._base = replace(frames.base, at=(0.0, 0.0, 0.0))
        self._height = frames.vehicle.height + frames.base.at[2]
        self._to_base = np.kron(np.eye(2), euler2mat(*frames.base.rpy).T)
        self._tf = TransformSender(node) if self._is_odom and settings.tf_rate else None
        self._localises = False
        self._read(node.simulation.observe())
        self._take_true_pose()
        if not self._is_odom:
            node.on_reset.append(self._take_true_pose)
        elif settings.map_tf:
            self._look_for_localisers()
            node.now_and_then(self._look_for_localisers)

    def _look_for_localisers(self) -> None:
        node = self._node
        topics = map(node.resolve_topic_name, node.settings.localiser_topics)
        self._localises = not any(map(node.count_publishers, topics))

    def _true_pose(self, car: Outputs) -> tuple[float, float, float]:
        x, y, _ = pose(car.body(), self._node.frames.base)[0]
        return x, y, car.yaw

    def _read(self, car: Outputs) -> None:
        wheels = list(car.wheels)
        self._odometry.update(car.t, [w.angle for w in wheels], [w.steer for w in wheels])

    def _take_true_pose(self) -> None:
        self._odometry.set_pose(self._true_pose(self._node.simulation.observe()))

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Count, and publish."""
        self._read(car)
        node, (x, y, yaw) = self._node, self._odometry.pose
        rows = {"x": x, "y": y, "z": self._height, "yaw": yaw}
        if self._tf and self._tf.heard:
            moved = [transform(node.frames.odom, self._base.name, *pose(rows, self._base))]
            self._tf.send(moved * node.settings.odom_tf + self._correction(car), stamp)
        if heard := [each for each in self._publishers if each.get_subscription_count()]:
            noise, message = node.settings.wheel_odom_noise, self._message
            twist, covariance = self._odometry.measured_twist(noise, self._noise.now())
            rows |= zip(("vx", "vy", "yaw_rate"), twist.tolist(), strict=True)
            fill(message, odometry(rows, node.frames.odom, self._base))
            message.header.stamp = stamp
            message.pose.covariance[:] = _of_six(self._odometry.pose_covariance()).ravel()
            turned = self._to_base @ _of_six(covariance) @ self._to_base.T
            message.twist.covariance[:] = turned.ravel()
            for publisher in heard:
                publisher.publish(message)

    def _correction(self, car: Outputs) -> list[dict[str, Any]]:
        if not self._localises:
            return []
        (x, y, yaw), (true_x, true_y, true_yaw) = self._odometry.pose, self._true_pose(car)
        cos, sin, frames = math.cos(true_yaw - yaw), math.sin(true_yaw - yaw), self._node.frames
        shift = true_x - cos * x + sin * y, true_y - sin * x - cos * y, 0.0
        return [transform(frames.map, frames.odom, shift, quaternion(0.0, 0.0, true_yaw - yaw))]
