"""The chassis's parameters of frames and sensors. This module imports without ROS."""

import math
import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, model_validator

from bristle.settings import Settings

MAX_RATE = 100_000.0
PublishRate = Annotated[float, Field(ge=0, le=MAX_RATE)]
Deviation = Annotated[float, Field(ge=0, le=1000)]
ROS_NAME = re.compile(r"/?([A-Za-z_]\w*(/|$))*", re.ASCII)


def _frame(name: str) -> str:
    if name.startswith("/") or not name.isprintable() or " " in name:
        raise ValueError("a frame's name has no blanks, and no slash at its start.")
    return name


def _per_wheel(name: str) -> str:
    if "WHEEL" not in name:
        raise ValueError("put WHEEL where each wheel's name goes, as in WHEEL_contact.")
    return name


def _mount(values: list[float]) -> list[float]:
    if len(values) not in (0, 3, 6) or any(abs(angle) > 7 for angle in values[3:]):
        raise ValueError("give x, y and z in m, and if it is turned, roll, pitch and yaw in rad.")
    return values


def _on_earth(place: list[float]) -> list[float]:
    if len(place) != 3 or abs(place[0]) > 90 or abs(place[1]) > 180:
        raise ValueError("give latitude and longitude in degrees, and the height in m.")
    return place


def _topics(names: list[str]) -> list[str]:
    for name in names:
        if not ROS_NAME.fullmatch(name) or name[-1:] in "/":
            raise ValueError(f"'{name}' is no topic. Use letters, digits, underscores and slashes.")
    return names


FrameName = Annotated[str, AfterValidator(_frame)]
WheelFrameName = Annotated[FrameName, AfterValidator(_per_wheel)]
Mount = Annotated[list[float], AfterValidator(_mount)]


class FrameParameters(Settings):
    """The chassis's parameters that name and place its frames."""

    frame_prefix: str = Field(
        "NAMESPACE/", description="Before every frame but the map's; a slash alone for none"
    )
    map_frame: FrameName = Field("", description="A frame above odom, such as map; empty for none")
    map_tf: bool = Field(True, description="Publish map to odom; false if a localiser always does")
    localiser_topics: Annotated[list[str], AfterValidator(_topics)] = Field(
        ["amcl_pose", "pose"], description="While one has a publisher, map to odom is left to it"
    )
    odom_frame: FrameName = Field("odom", min_length=1, description="In which the base moves")
    odom_source: Literal["truth", "wheels"] = Field(
        "truth", description="Of `odom` and its transform"
    )
    base_frame: FrameName = Field("", description="That odometry moves; empty for the vehicle's")
    base_place: Literal["vehicle", "centre_of_mass", "ground", "rear_axle"] = Field(
        "vehicle", description="Where that frame is"
    )
    base_alias: FrameName = Field("", description="A second frame in the same place")
    contact_frame: WheelFrameName = Field("WHEEL_contact", description="On the road")
    steering_frame: WheelFrameName = Field(
        "WHEEL_steering", description="Steers, but does not spin"
    )
    wheel_frame: WheelFrameName = Field("WHEEL_wheel", description="Spins with the wheel")
    scan_frame: FrameName = Field("", description="Of the lidar; empty for the vehicle's")
    imu_frame: FrameName = Field("", description="Of the IMU; empty for the vehicle's")
    gnss_frame: FrameName = Field("", description="Of the antenna; empty for the vehicle's")
    scan_mount: Mount = Field([], description="x, y, z and any roll, pitch, yaw in the base frame")
    imu_mount: Mount = Field([], description="As scan_mount")
    gnss_mount: Mount = Field([], description="As scan_mount")

    @model_validator(mode="after")
    def _frames_differ(self) -> "FrameParameters":
        if self.odom_source == "wheels" and self.odom_frame == (self.map_frame or "map"):
            raise ValueError("odometry from the wheels drifts, so odom_frame cannot be the map's.")
        if len({self.contact_frame, self.steering_frame, self.wheel_frame}) < 3:
            raise ValueError("contact_frame, steering_frame and wheel_frame must differ.")
        return self


class SensorParameters(Settings):
    """The chassis's parameters of the world and of what senses it."""

    read_map: bool = Field(False, description="Without world.map, take the walls from `map`")
    publish_map: bool = Field(True, description="Publish world.map on `map`")

    scan_rate: PublishRate = Field(10.0, description="Rate of `scan` in Hz; 0 for none")
    scan_beams: int = Field(360, ge=2, le=100_000, description="Beams in a scan")
    scan_fov: float = Field(math.tau, ge=1e-3, le=6.3, description="From first to last, in rad")
    scan_range_min: float = Field(0.05, ge=0, le=10_000, description="In m")
    scan_range_max: float = Field(30.0, ge=0, le=10_000, description="In m")
    scan_noise: Deviation = Field(0.01, description="Standard deviation of a range, in m")
    scan_use_inf: bool = Field(True, description="Out of range is infinite, and not the limit")

    gnss_rate: PublishRate = Field(10.0, description="Rate of `fix` in Hz; 0 for none")
    gnss_origin: Annotated[list[float], AfterValidator(_on_earth)] = Field(
        [45.0, 9.0, 0.0], description="Latitude, longitude and height of the world's origin"
    )
    gnss_noise: Deviation = Field(0.5, description="Standard deviation east and north, in m")
    gnss_vertical_noise: Deviation = Field(1.0, description="Standard deviation of height, in m")

    wheel_odom_noise: Deviation = Field(
        0.005, description="Standard deviation of each wheel's speed in the twist, in m/s"
    )
    wheel_odom_drift: Deviation = Field(
        0.01, description="What the pose's covariance allows each wheel after 1 m, in m"
    )
    orientation_noise: float = Field(
        0.0, ge=0, le=1, description="Standard deviation of the IMU's attitude, in rad"
    )

    @model_validator(mode="after")
    def _ranges_rise(self) -> "SensorParameters":
        if self.scan_range_min >= self.scan_range_max:
            raise ValueError("scan_range_max must be above scan_range_min.")
        return self
