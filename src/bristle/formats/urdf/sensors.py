"""Where a robot's IMU, lidar and GNSS receiver are mounted."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from transforms3d.euler import mat2euler

from bristle.formats.urdf.markup import number_in, value_of
from bristle.formats.urdf.tree import LinkTree

# Each matches a Gazebo sensor's type, a plugin's file or a link's name.
_KINDS = {
    "imu": re.compile(r"(^|[^a-z])imu", re.I),
    "lidar": re.compile(r"^(gpu_)?ray$|lidar|laser|scan|hokuyo|velodyne", re.I),
    "gnss": re.compile(r"gps|gnss|navsat", re.I),
}
_NO_SENSOR = re.compile(r"mount|bracket|holder|support|plate|cover|camera", re.I)
_FRAME_TAGS = ("bodyName", "frame_name", "frameName", "frameId", "gz_frame_id", "ignition_frame_id")
_FEWEST_BEAMS = 60  # with fewer, a ray sensor stands for a sonar or a cliff sensor


def _tagged(robot: Element) -> Iterator[tuple[str, list[str]]]:
    """The type of each sensor that a tag declares, and the frames that it may be in, best first."""
    for gazebo in robot.iterfind("gazebo"):
        for part in (*gazebo.iterfind("sensor"), *gazebo.iterfind("plugin")):
            beams = number_in(part.findtext(".//horizontal/samples"))
            if beams is None or beams >= _FEWEST_BEAMS:
                frames = [value_of(e).lstrip("/") for tag in _FRAME_TAGS for e in part.iter(tag)]
                yield (
                    part.get("type") or part.get("filename", ""),
                    [*frames, gazebo.get("reference", "")],
                )
    for sensor in robot.iterfind("ros2_control/sensor"):
        yield sensor.get("name", ""), [sensor.findtext("param[@name='frame_id']", "").strip()]


def find_sensors(robot: Element, tree: LinkTree) -> dict[str, dict[str, Any]]:
    """The ``frames.sensors``: those that tags declare, or else those that links' names show."""
    tagged, found = list(_tagged(robot)), {}
    for kind, pattern in _KINDS.items():
        links = [
            link
            for declared, frames in tagged
            if pattern.search(declared)
            for link in [frame for frame in frames if frame in tree.poses][:1]
        ]
        if not links:
            named = [
                name for name in tree.poses if pattern.search(name) and not _NO_SENSOR.search(name)
            ]
            links = [name for name in named if not set(tree.under(name)[1:]) & set(named)]
        for count, link in enumerate(dict.fromkeys(links), 1):
            pose = tree.poses[link]
            sensor = {
                "kind": kind,
                "frame": link,
                "xyz": list(pose[:3, 3]),
                "rpy": list(mat2euler(pose)),
            }
            found[kind + f"_{count}" * (count > 1)] = sensor
    return found
