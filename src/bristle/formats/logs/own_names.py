"""The channels that go by the names of a vehicle's own wheels and joints."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bristle.errors import InputError
from bristle.formats.logs.channel_map import WHEEL_CHANNELS, Channel
from bristle.formats.logs.source import OWN, Candidate, Source
from bristle.formats.notices import without_notices
from bristle.formats.ros_names import base_frame, sensor_frames
from bristle.formats.vehicle_file import check_vehicle, read_vehicle
from bristle.vehicle.description import Vehicle


def described(reference: str | Path | None) -> Vehicle | None:
    """A vehicle without its tires. None if it is wrong, which loading it for a run will tell."""
    if reference is None:
        return None
    try:
        with without_notices():
            body = read_vehicle(reference)
            for key in ("tire", "rear_tire", "tires"):
                body = body.take(key)[1]
            return check_vehicle(body).describe()
    except InputError:
        return None


def _own(source: Source, vehicle: Vehicle) -> Iterator[Candidate]:
    topics = source.joints()
    for wheel in vehicle.guiding:
        for name in (f"{wheel.prefix}_{quantity}" for quantity in WHEEL_CHANNELS):
            if source.has(channel := Channel(column=name)):
                yield Candidate(name, channel, OWN, source.unit(channel))
        joints = {"omega": wheel.joint} | ({"steer": wheel.steering_joint} if wheel.steered else {})
        for quantity, joint in joints.items():
            if joint.name in topics:
                keys: dict[str, Any] = {"sign": joint.sign, "joint": joint.name}
                keys["offset"] = joint.offset if quantity == "steer" else 0.0
                channel = Channel(topic=topics[joint.name], **keys)
                yield Candidate(f"{wheel.prefix}_{quantity}", channel, OWN, None)


def all_candidates(source: Source, vehicle: Vehicle | None) -> list[Candidate]:
    """A log's candidates. What is named as the vehicle's own is taken for nothing else."""
    if vehicle is None:
        return source.candidates()
    frames = base_frame(vehicle), *(frame for _, frame in sensor_frames(vehicle))
    source.use_frames({frame.name: frame.rpy for frame in frames})
    found, own = source.candidates(), list(_own(source, vehicle))
    names = {one.name for one in own}
    places = {str(one.channel) for one in own}
    joints = {
        joint.name for wheel in vehicle.wheels for joint in (wheel.joint, wheel.steering_joint)
    }
    return own + [
        one
        for one in found
        if not (
            one.name in names or str(one.channel) in places or (own and one.channel.joint in joints)
        )
    ]
