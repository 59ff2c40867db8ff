"""A car's frames, by its parameters. This module imports without ROS."""

import math
from dataclasses import replace

import numpy as np
from transforms3d.euler import euler2mat, mat2euler

from bristle.errors import InputError
from bristle.formats.ros_names import BodyFrame, base_frame, sensor_frame, sensor_frames
from bristle.formats.urdf.published import link_frames
from bristle.ros.runtime.world_parameters import FrameParameters
from bristle.vehicle.defaults import turning_line
from bristle.vehicle.description import Vehicle
from bristle.vehicle.placement import StartSettings
from bristle.vehicle.settings import Triple

_SENSORS = {"scan": ("lidar", "laser"), "imu": ("imu", "imu_link"), "gnss": ("gnss", "gnss_link")}
"""By the start of its parameters: a sensor's kind, and its frame if only a mount is given."""
_SAME_PLACE = 1e-3  # m


def _place(vehicle: Vehicle, name: str) -> Triple:
    if name == "rear_axle":
        sides = [wheel.y for wheel in vehicle.guiding]
        return turning_line(vehicle.wheels), (max(sides) + min(sides)) / 2, -vehicle.height
    places = {"centre_of_mass": (0.0, 0.0, 0.0), "ground": (0.0, 0.0, -vehicle.height)}
    return places.get(name, vehicle.origin)


class FrameTree:
    """Names and places. A link of the vehicle's own URDF stays where that puts it.

    Attributes:
        map: The frame of the world, which never has the prefix.
        odom: The frame in which the base moves.
        world: The frame in which the true pose is given.
        base: The frame that odometry moves.
        vehicle: The description, with its origin there.
        sensors: The frames of ``scan``, ``imu`` and ``gnss``.
        fixed: The frames on the base that no URDF of the vehicle's own has.
    """

    def __init__(self, vehicle: Vehicle, namespace: str, settings: FrameParameters) -> None:
        """Lay the frames out.

        Raises:
            InputError: Two frames would have one name, or a URDF's link would move.
        """
        self._settings, self._links = settings, link_frames(vehicle)
        self._prefix = settings.frame_prefix.replace("NAMESPACE", namespace).lstrip("/")
        self.map = settings.map_frame or "map"
        in_map = settings.odom_frame == self.map
        self.odom = self.map if in_map else self.named(settings.odom_frame)
        self.world = self.map if settings.odom_source == "wheels" else self.odom
        own = base_frame(vehicle)
        base = self._base(vehicle, own)
        sensors = {key: self._sensor(vehicle, key, base) for key in _SENSORS}
        others = [frame for _, frame in sensor_frames(vehicle)]
        others += [replace(base, name=settings.base_alias)] if settings.base_alias else []
        fixed = {each.name: each for each in (*others, *sensors.values())}
        for key, sensor in sensors.items():
            if sensor != (base if sensor.name == base.name else fixed[sensor.name]):
                raise InputError(f"{key}_frame: '{sensor.name}' is in another place. Rename one.")
        fixed = {name: each for name, each in fixed.items() if name not in self._links}
        fixed |= {own.name: own} if self._links else {}
        fixed.pop(base.name, None)
        self.base, self.vehicle = self._prefixed(base), replace(vehicle, origin=base.at)
        self.sensors = {key: self._prefixed(each) for key, each in sensors.items()}
        self.fixed = [self._prefixed(each) for each in fixed.values()]
        for each in (self.base, *self.fixed):
            if each.name in (self.map, self.odom):
                raise InputError(
                    f"'{each.name}' names the world and a part of the vehicle. Rename one."
                )

    def named(self, name: str) -> str:
        """A frame's name with the prefix."""
        return self._prefix + name

    def of_wheel(self, part: str, wheel: str) -> str:
        """A wheel's ``contact``, ``steering`` or ``wheel`` frame."""
        return self.named(getattr(self._settings, f"{part}_frame").replace("WHEEL", wheel))

    def start_at(self, x: float, y: float, yaw: float) -> StartSettings:
        """The start at rest that gives the base this pose."""
        yaw, (ahead, left, _) = math.remainder(yaw - self.base.rpy[2], math.tau), self.base.at
        cos, sin = math.cos(yaw), math.sin(yaw)
        return StartSettings(
            x=x - ahead * cos + left * sin, y=y - ahead * sin - left * cos, yaw=yaw
        )

    def _prefixed(self, frame: BodyFrame) -> BodyFrame:
        return replace(frame, name=self.named(frame.name))

    def _base(self, vehicle: Vehicle, own: BodyFrame) -> BodyFrame:
        name, place = self._settings.base_frame or own.name, self._settings.base_place
        if name not in self._links:
            return BodyFrame(name, _place(vehicle, place))
        if math.dist(_place(vehicle, place), own.at) > _SAME_PLACE:
            raise InputError(
                f"base_place: the vehicle's URDF says where {name} is. Give base_frame a name "
                "that it does not have."
            )
        return own

    def _sensor(self, vehicle: Vehicle, key: str, base: BodyFrame) -> BodyFrame:
        name, mount = (getattr(self._settings, f"{key}_{part}") for part in ("frame", "mount"))
        kind, usual = _SENSORS[key]
        own = sensor_frame(vehicle, kind)
        mounted = own != base_frame(vehicle)
        if not mount:
            found = own if mounted else base
            return self._links.get(name) or replace(found, name=name or found.name)
        name = name or (own.name if mounted else usual)
        if name in self._links:
            raise InputError(
                f"{key}_mount: the vehicle's URDF says where {name} is. Give {key}_frame a name "
                "that it does not have."
            )
        turn = euler2mat(*base.rpy)
        x, y, z = np.add(base.at, turn @ mount[:3]).tolist()
        return BodyFrame(name, (x, y, z), mat2euler(turn @ euler2mat(*mount[3:] or (0, 0, 0))))
