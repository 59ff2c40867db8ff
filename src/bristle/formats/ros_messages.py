"""The body's motion as standard ROS messages, for live topics and written bags alike.

A message here is a dictionary of its fields. Each number is a float, or an array with one value a
row. A column that is absent counts as zero.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bristle.formats.ros_names import BodyFrame
from bristle.vehicle import GRAVITY

Fields = dict[str, Any]
Rows = Mapping[str, Any]
Parts = tuple[Any, ...]
"""A vector's x, y and z, or a quaternion's w, x, y and z."""

_ANGLES, _RATES = ("roll", "pitch", "yaw"), ("roll_rate", "pitch_rate", "yaw_rate")


def _columns(rows: Rows, *names: str) -> Parts:
    return tuple(rows.get(name, 0.0) for name in names)


def _sum(*vectors: Parts) -> Parts:
    return tuple(sum(parts) for parts in zip(*vectors, strict=True))


def _cross(a: Parts, b: Parts) -> Parts:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def quaternion(roll: Any, pitch: Any, yaw: Any) -> Parts:
    """The attitude that is reached by yaw, then pitch, then roll."""
    halves = roll / 2, pitch / 2, yaw / 2
    (cr, cp, cy), (sr, sp, sy) = map(np.cos, halves), map(np.sin, halves)
    w, x = cr * cp * cy + sr * sp * sy, sr * cp * cy - cr * sp * sy
    return w, x, cr * sp * cy + sr * cp * sy, cr * cp * sy - sr * sp * cy


def turned(turn: Parts, vector: Parts) -> Parts:
    """A vector after a quaternion has turned it."""
    twice = tuple(2 * part for part in _cross(turn[1:], vector))
    return _sum(vector, tuple(turn[0] * part for part in twice), _cross(turn[1:], twice))


def product(a: Parts, b: Parts) -> Parts:
    """The attitude that is reached by one quaternion, and then the other in the new axes."""
    w = a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3]
    parts = tuple(a[0] * b[i] + b[0] * a[i] for i in (1, 2, 3))
    return w, *_sum(parts, _cross(a[1:], b[1:]))


def _seen_from(frame: BodyFrame, vector: Parts) -> Parts:
    """A vector in a frame's axes, from the body's."""
    if not any(frame.rpy):
        return vector
    w, x, y, z = quaternion(*frame.rpy)
    return turned((w, -x, -y, -z), vector)


def _attitude(frame: BodyFrame, body: Parts) -> Parts:
    return product(body, quaternion(*frame.rpy)) if any(frame.rpy) else body


def xyz(parts: Parts) -> Fields:
    """A vector's or a quaternion's fields."""
    return dict(zip("wxyz"[-len(parts) :], parts, strict=True))


def transform(parent: str, child: str, translation: Parts, rotation: Parts) -> Fields:
    """A TransformStamped."""
    return {
        "header": {"frame_id": parent},
        "child_frame_id": child,
        "transform": {"translation": xyz(translation), "rotation": xyz(rotation)},
    }


def on_base(base: BodyFrame, child: str, translation: Parts, rotation: Parts) -> Fields:
    """The transform to a frame that is given from the base frame's origin, in the body's axes."""
    if any(base.rpy):
        w, x, y, z = quaternion(*base.rpy)
        rotation = product((w, -x, -y, -z), rotation)
    return transform(base.name, child, _seen_from(base, translation), rotation)


def pose(rows: Rows, base: BodyFrame) -> tuple[Parts, Parts]:
    """The base frame's place and attitude in the world."""
    place, attitude = _columns(rows, "x", "y", "z"), quaternion(*_columns(rows, *_ANGLES))
    if any(base.at):
        place = _sum(place, turned(attitude, base.at))
    return place, _attitude(base, attitude)


def twist(rows: Rows, base: BodyFrame) -> Fields:
    """The base frame's Twist, in its own axes."""
    linear, rates = _columns(rows, "vx", "vy", "vz"), _columns(rows, *_RATES)
    if any(base.at):
        linear = _sum(linear, _cross(rates, base.at))
    return {"linear": xyz(_seen_from(base, linear)), "angular": xyz(_seen_from(base, rates))}


def odometry(rows: Rows, world: str, base: BodyFrame) -> Fields:
    """The base frame's true Odometry."""
    place, attitude = pose(rows, base)
    return {
        "header": {"frame_id": world},
        "child_frame_id": base.name,
        "pose": {"pose": {"position": xyz(place), "orientation": xyz(attitude)}},
        "twist": {"twist": twist(rows, base)},
    }


def _at(frame: BodyFrame, linear: Parts, rates: Parts, angular: Parts) -> Parts:
    """A frame's acceleration, from that of the centre of mass."""
    if not any(frame.at):
        return linear
    return _sum(linear, _cross(angular, frame.at), _cross(rates, _cross(rates, frame.at)))


def acceleration(rows: Rows, base: BodyFrame, angular: Parts) -> Fields:
    """The base frame's Accel, in its own axes and without gravity."""
    linear = _at(base, _columns(rows, "ax", "ay", "az"), _columns(rows, *_RATES), angular)
    return {"linear": xyz(_seen_from(base, linear)), "angular": xyz(_seen_from(base, angular))}


def imu(rows: Rows, mount: BodyFrame, angular_acceleration: Parts) -> Fields:
    """An Imu without errors. At rest it reads g upwards (REP 145)."""
    (roll, pitch, yaw), rates = _columns(rows, *_ANGLES), _columns(rows, *_RATES)
    attitude, level = quaternion(roll, pitch, yaw), GRAVITY * np.cos(pitch)
    upwards = -GRAVITY * np.sin(pitch), level * np.sin(roll), level * np.cos(roll)
    force = _at(mount, _sum(_columns(rows, "ax", "ay", "az"), upwards), rates, angular_acceleration)
    return {
        "header": {"frame_id": mount.name},
        "orientation": xyz(_attitude(mount, attitude)),
        "angular_velocity": xyz(_seen_from(mount, rates)),
        "linear_acceleration": xyz(_seen_from(mount, force)),
    }


def scan_angles(angles: Any) -> Fields:
    """The fields of a LaserScan that say where its beams point."""
    first, second, last = (float(angles[index]) for index in (0, 1, -1))
    return {"angle_min": first, "angle_max": last, "angle_increment": second - first}
