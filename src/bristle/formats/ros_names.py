"""What frames are called in ROS, by the nodes and in written bags alike."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from bristle.vehicle.description import Vehicle
from bristle.vehicle.settings import Triple

ODOM_FRAME = "odom"
BODY_FRAME = "base_link"  # at the centre of mass, for a vehicle that has no frames of its own


def contact_frame(wheel: str) -> str:
    """A wheel's axes at its contact point, in which its wrench is given."""
    return f"{wheel}_contact"


def frame(namespace: str, name: str) -> str:
    """A frame's name, which no vehicle in another namespace shares."""
    return f"{namespace}/{name}".lstrip("/")


@dataclass(frozen=True)
class BodyFrame:
    """A frame that is fixed to the body."""

    name: str
    at: Triple = (0.0, 0.0, 0.0)  # m from the centre of mass
    rpy: Triple = (0.0, 0.0, 0.0)  # rad against the body


def base_frame(vehicle: Vehicle | None, namespace: str = "") -> BodyFrame:
    """The frame that odometry moves."""
    if vehicle is None or vehicle.frames is None:
        return BodyFrame(frame(namespace, BODY_FRAME))
    base = BodyFrame(frame(namespace, vehicle.frames.base), vehicle.origin)
    return replace(base, rpy=vehicle.frames.rpy) if vehicle.frames.urdf else base


def sensor_frames(vehicle: Vehicle | None) -> Iterator[tuple[str, BodyFrame]]:
    """The kind and the frame of each of the vehicle's sensors."""
    if vehicle and vehicle.frames:
        for sensor in vehicle.frames.sensors.values():
            x, y, z = (at + along for at, along in zip(vehicle.origin, sensor.xyz, strict=True))
            yield sensor.kind, BodyFrame(sensor.frame, (x, y, z), sensor.rpy)


def sensor_frame(vehicle: Vehicle | None, kind: str) -> BodyFrame:
    """The frame of the vehicle's first sensor of a kind, or else the base frame."""
    return next((one for has, one in sensor_frames(vehicle) if has == kind), base_frame(vehicle))
