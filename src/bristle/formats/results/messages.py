"""A result's rows as standard ROS messages, many rows at a time.

A message here is a dictionary of its fields, with an array wherever a number changes by row.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bristle.formats import ros_names
from bristle.formats.results.columns import Columns, wheel_prefixes
from bristle.formats.ros_names import BODY_FRAME, ODOM_FRAME
from bristle.vehicle import GRAVITY

Fields = dict[str, Any]
_UNSTEERED = ("rl", "rr")
_ABSENT = [-1.0] + [0.0] * 8  # the covariance that marks a part of an Imu as not given


class Topic(NamedTuple):
    """A topic's messages. Fields that are left out are zero or empty, but for stamps."""

    name: str
    kind: str
    fields: Fields


def _header(frame: str) -> Fields:
    return {"frame_id": frame}


def _vector(rows: Columns, *names: str) -> Fields:
    return {axis: rows.get(name, 0.0) for axis, name in zip("xyz", names, strict=True)}


def _quaternion(roll: ArrayLike, pitch: ArrayLike, yaw: ArrayLike) -> Fields:
    halves = [np.divide(angle, 2) for angle in (roll, pitch, yaw)]
    (cr, cp, cy), (sr, sp, sy) = map(np.cos, halves), map(np.sin, halves)
    return {
        "x": sr * cp * cy - cr * sp * sy,
        "y": cr * sp * cy + sr * cp * sy,
        "z": cr * cp * sy - sr * sp * cy,
        "w": cr * cp * cy + sr * sp * sy,
    }


def _transform(parent: str, child: str, translation: Fields, rotation: Fields) -> Fields:
    return {
        "header": _header(parent),
        "child_frame_id": child,
        "transform": {"translation": translation, "rotation": rotation},
    }


class StandardTopics:
    """Turns consecutive chunks of a result into the topics that its columns allow."""

    def __init__(self, places: Mapping[str, tuple[float, float, float]]) -> None:
        self._places = places
        self._last: dict[str, float] = {}  # the row before this chunk

    def __call__(self, rows: Columns) -> list[Topic]:
        """The messages of the next chunk, which has one row at least."""
        self._last = self._last or {name: values[0] for name, values in rows.items()}
        with np.errstate(all="ignore"):  # a run that diverged is still written
            topics = [*self._body(rows), *self._joints(rows), *self._wrenches(rows)]
        self._last.update((name, values[-1]) for name, values in rows.items())
        return topics

    def _body(self, rows: Columns) -> Iterator[Topic]:
        roll, pitch = rows.get("roll", 0.0), rows.get("pitch", 0.0)
        attitude = _quaternion(roll, pitch, rows.get("yaw", 0.0))
        rates = _vector(rows, "roll_rate", "pitch_rate", "yaw_rate")
        twist = {"linear": _vector(rows, "vx", "vy", "vz"), "angular": rates}
        transforms = list(self._contact_frames(rows))
        if rows.keys() >= {"x", "y", "yaw", "vx"}:
            position = _vector(rows, "x", "y", "z")
            odometry = {
                "header": _header(ODOM_FRAME),
                "child_frame_id": BODY_FRAME,
                "pose": {"pose": {"position": position, "orientation": attitude}},
                "twist": {"twist": twist},
            }
            yield Topic("/odom", "nav_msgs/msg/Odometry", odometry)
            transforms.insert(0, _transform(ODOM_FRAME, BODY_FRAME, position, attitude))
        elif "vx" in rows:
            stamped = {"header": _header(BODY_FRAME), "twist": twist}
            yield Topic("/twist", "geometry_msgs/msg/TwistStamped", stamped)
        if transforms:
            yield Topic("/tf", "tf2_msgs/msg/TFMessage", {"transforms": transforms})
        if rows.keys() >= {"ax", "ay", "yaw_rate"}:
            force = {  # an accelerometer at rest reads +g upwards (REP 145)
                "x": rows["ax"] - GRAVITY * np.sin(pitch),
                "y": rows["ay"] + GRAVITY * np.cos(pitch) * np.sin(roll),
                "z": rows.get("az", 0.0) + GRAVITY * np.cos(pitch) * np.cos(roll),
            }
            imu = {
                "header": _header(BODY_FRAME),
                "orientation": attitude,
                "orientation_covariance": [0.0] * 9 if "yaw" in rows else _ABSENT,
                "angular_velocity": rates,
                "linear_acceleration": force,
            }
            yield Topic("/imu", "sensor_msgs/msg/Imu", imu)

    def _contact_frames(self, rows: Columns) -> Iterator[Fields]:
        for wheel, (x, y, z) in self._places.items():
            yield _transform(
                BODY_FRAME,
                ros_names.contact_frame(ros_names.wheel_name(wheel)),
                {"x": x, "y": y, "z": z + rows.get(f"{wheel}_travel", 0.0)},
                _quaternion(0.0, 0.0, rows.get(f"{wheel}_steer", 0.0)),
            )

    def _before(self, rows: Columns, name: str) -> NDArray[np.float64]:
        return np.concatenate([[self._last[name]], rows[name][:-1]])

    def _angle(self, rows: Columns, wheel: str, steps: NDArray[np.float64]) -> NDArray[np.float64]:
        name, omega = f"{wheel}_angle", f"{wheel}_omega"
        if name in rows:
            return rows[name]
        turns = steps * (rows[omega] + self._before(rows, omega)) / 2
        angle = np.nancumsum(np.concatenate([[self._last.get(name, 0.0)], turns]))[1:]
        self._last[name] = angle[-1]
        return angle

    def _joints(self, rows: Columns) -> Iterator[Topic]:
        steps = rows["t"] - self._before(rows, "t")
        wheels = {prefix: ros_names.wheel_name(prefix) for prefix in wheel_prefixes(rows)}
        joints = [
            (ros_names.wheel_joint(name), self._angle(rows, wheel, steps), rows[f"{wheel}_omega"])
            for wheel, name in wheels.items()
            if f"{wheel}_omega" in rows
        ]
        for wheel, name in wheels.items():
            if (steer := f"{wheel}_steer") in rows and wheel not in _UNSTEERED:
                rate = np.where(steps > 0, (rows[steer] - self._before(rows, steer)) / steps, 0.0)
                joints.append((ros_names.steering_joint(name), rows[steer], rate))
        if joints:
            names, positions, velocities = map(list, zip(*joints, strict=True))
            fields = {"name": names, "position": positions, "velocity": velocities}
            yield Topic("/joint_states", "sensor_msgs/msg/JointState", fields)

    def _wrenches(self, rows: Columns) -> Iterator[Topic]:
        for wheel in wheel_prefixes(rows):
            if f"{wheel}_fx" in rows:
                name = ros_names.wheel_name(wheel)
                wrench = {
                    "force": _vector(rows, *(f"{wheel}_f{axis}" for axis in "xyz")),
                    "torque": _vector(rows, *(f"{wheel}_m{axis}" for axis in "xyz")),
                }
                fields = {"header": _header(ros_names.contact_frame(name)), "wrench": wrench}
                yield Topic(f"/{name}/wrench", "geometry_msgs/msg/WrenchStamped", fields)
