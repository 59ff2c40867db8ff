"""A result's rows as standard ROS topics, many rows at a time. See ``ros_messages``."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bristle.formats import ros_messages
from bristle.formats.results.columns import Columns, wheel_prefixes
from bristle.formats.robot_description import UsualFrames, wheel_transforms
from bristle.formats.ros_messages import Fields, Parts, on_base, quaternion, transform, xyz
from bristle.formats.ros_names import ODOM_FRAME, base_frame, contact_frame, sensor_frame
from bristle.formats.urdf.other_joints import other_joints
from bristle.vehicle.description import Joint, Vehicle
from bristle.vehicle.names import NEVER_STEERED, wheel_name

_ABSENT = [-1.0] + [0.0] * 8  # the covariance that marks a part of an Imu as not given
Floats = NDArray[np.float64]


class Topic(NamedTuple):
    """A topic's messages. Fields that are left out are zero or empty, but for stamps."""

    name: str
    kind: str
    fields: Fields


class StandardTopics:
    """Turns consecutive chunks of a result into the topics that its columns allow.

    Args:
        vehicle: Gives the frames and the joints. Without it they follow from the columns.
    """

    def __init__(self, vehicle: Vehicle | None) -> None:
        self._wheels = {wheel.prefix: wheel for wheel in vehicle.wheels} if vehicle else {}
        self._height = vehicle.height if vehicle else 0.0
        self._base, self._imu = base_frame(vehicle), sensor_frame(vehicle, "imu")
        self._others = other_joints(vehicle) if vehicle else ()
        own = vehicle and vehicle.frames and vehicle.frames.urdf  # whose links follow its joints
        self._links = UsualFrames(vehicle) if vehicle and not own else None
        self._last: dict[str, float] = {}  # the row before this chunk

    def __call__(self, rows: Columns) -> list[Topic]:
        """The messages of the next chunk, which has one row at least."""
        self._last = self._last or {name: values[0] for name, values in rows.items()}
        with np.errstate(all="ignore"):  # a run that diverged is still written
            spun = (wheel for wheel in self._tires(rows) if f"{wheel}_omega" in rows)
            rows = {**rows, **{f"{wheel}_angle": self._angle(rows, wheel) for wheel in spun}}
            topics = [*self._body(rows), *self._joints(rows), *self._wrenches(rows)]
        self._last.update((name, values[-1]) for name, values in rows.items())
        return topics

    def _body(self, rows: Columns) -> Iterator[Topic]:
        transforms, base = [*self._contact_frames(rows), *self._link_frames(rows)], self._base
        if rows.keys() >= {"x", "y", "yaw", "vx"}:
            yield Topic(
                "/odom", "nav_msgs/msg/Odometry", ros_messages.odometry(rows, ODOM_FRAME, base)
            )
            transforms.insert(0, transform(ODOM_FRAME, base.name, *ros_messages.pose(rows, base)))
        elif "vx" in rows:
            stamped = {"header": {"frame_id": base.name}, "twist": ros_messages.twist(rows, base)}
            yield Topic("/twist", "geometry_msgs/msg/TwistStamped", stamped)
        if transforms:
            yield Topic("/tf", "tf2_msgs/msg/TFMessage", {"transforms": transforms})
        if rows.keys() >= {"ax", "ay", "yaw_rate"}:
            rates = ("roll_rate", "pitch_rate", "yaw_rate")
            turning = tuple(self._rate(rows, name) if name in rows else 0.0 for name in rates)
            imu = ros_messages.imu(rows, self._imu, turning)
            imu["orientation_covariance"] = [0.0] * 9 if "yaw" in rows else _ABSENT
            yield Topic("/imu", "sensor_msgs/msg/Imu", imu)

    def _contact_frames(self, rows: Columns) -> Iterator[Fields]:
        x, y, z = self._base.at
        for prefix, wheel in self._wheels.items():
            if wheel.has_tire and f"{prefix}_fx" in rows:
                steer, travel = (rows.get(f"{prefix}_{name}", 0.0) for name in ("steer", "travel"))
                place: Parts = wheel.x - x, wheel.y - y, travel - self._height - z
                if wheel.trail:
                    back = wheel.trail * np.cos(steer), wheel.trail * np.sin(steer)
                    place = place[0] - back[0], place[1] - back[1], place[2]
                turn = quaternion(0.0, 0.0, steer)
                yield on_base(self._base, contact_frame(wheel.name), place, turn)

    def _link_frames(self, rows: Columns) -> Iterator[Fields]:
        if (links := self._links) is None:
            return
        for wheel in links.vehicle.tired.values():
            now = (rows.get(f"{wheel.prefix}_{name}", 0.0) for name in ("steer", "angle", "travel"))
            yield from wheel_transforms(links, wheel, *now)

    def _before(self, rows: Columns, name: str) -> Floats:
        return np.concatenate([[self._last[name]], rows[name][:-1]])

    def _rate(self, rows: Columns, name: str) -> Floats:
        steps = rows["t"] - self._before(rows, "t")
        return np.where(steps > 0, (rows[name] - self._before(rows, name)) / steps, 0.0)

    def _angle(self, rows: Columns, wheel: str) -> Floats:
        name, omega = f"{wheel}_angle", f"{wheel}_omega"
        if name in rows:
            return rows[name]
        turns = (
            (rows["t"] - self._before(rows, "t")) * (rows[omega] + self._before(rows, omega)) / 2
        )
        return np.nancumsum(np.concatenate([[self._last.get(name, 0.0)], turns]))[1:]

    def _tires(self, rows: Columns) -> list[str]:
        wheels = self._wheels
        return [one for one in wheel_prefixes(rows) if one not in wheels or wheels[one].has_tire]

    def _joints(self, rows: Columns) -> Iterator[Topic]:
        spins, steers = [], []
        for prefix in self._tires(rows):
            wheel, name = self._wheels.get(prefix), wheel_name(prefix)
            if (omega := rows.get(f"{prefix}_omega")) is not None:
                joint = wheel.joint if wheel else Joint.spinning(name)
                spins.append((joint, rows[f"{prefix}_angle"], omega))
            turns = wheel.steering != "fixed" if wheel else prefix not in NEVER_STEERED
            if turns and (steer := f"{prefix}_steer") in rows:
                joint = wheel.steering_joint if wheel else Joint.steering(name)
                steers.append((joint, rows[steer], self._rate(rows, steer)))
        if joints := spins + steers:
            states = {j.name: (j.position(angle), j.sign * rate) for j, angle, rate in joints}
            states |= {other.name: other.state(states) for other in self._others}
            positions, velocities = map(list, zip(*states.values(), strict=True))
            fields = {"name": list(states), "position": positions, "velocity": velocities}
            yield Topic("/joint_states", "sensor_msgs/msg/JointState", fields)

    def _wrenches(self, rows: Columns) -> Iterator[Topic]:
        for prefix in self._tires(rows):
            if f"{prefix}_fx" in rows:
                name = wheel_name(prefix)
                force, torque = (
                    xyz(tuple(rows.get(f"{prefix}_{kind}{axis}", 0.0) for axis in "xyz"))
                    for kind in "fm"
                )
                wrench = {"force": force, "torque": torque}
                fields = {"header": {"frame_id": contact_frame(name)}, "wrench": wrench}
                yield Topic(f"/{name}/wrench", "geometry_msgs/msg/WrenchStamped", fields)
