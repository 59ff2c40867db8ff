"""The topics of a written bag that let other viewers show a vehicle."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bristle.formats.results.columns import Columns
from bristle.formats.results.messages import Topic
from bristle.formats.results.scene import RowPicker, Scene
from bristle.formats.robot_description import UsualFrames, mount_transform, urdf
from bristle.formats.ros_markers import ForceArrows
from bristle.formats.ros_messages import scan_angles
from bristle.formats.ros_names import contact_frame
from bristle.formats.urdf.published import link_frames

SCENARIO_TOPIC = "/scenario"
LATCHED = ("/robot_description", "/tf_static", SCENARIO_TOPIC)
_TEXT = "std_msgs/msg/String"
_MARKER_RATE = 25.0  # Hz


class SceneTopics:
    """Turns consecutive chunks of a result into the topics that only some rows have."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self._begun = scene, False
        self._arrows = ForceArrows(scene.vehicle, contact_frame)
        self._marker_rows = RowPicker(_MARKER_RATE)
        self._scan_rows = RowPicker(scene.scanner.rate if scene.scanner else 0.0)

    def __call__(self, rows: Columns) -> Iterator[tuple[NDArray[np.intp], Topic]]:
        """Each topic, with the rows that have a message on it."""
        if not self._begun:
            self._begun = True
            yield from ((np.zeros(1, np.intp), topic) for topic in self._latched())
        for picker, topics in ((self._marker_rows, self._forces), (self._scan_rows, self._scan)):
            if len(picked := np.flatnonzero(picker(rows["t"]))):
                with np.errstate(all="ignore"):  # a run that diverged is still written
                    found = list(topics({name: values[picked] for name, values in rows.items()}))
                yield from ((picked, topic) for topic in found)

    def _latched(self) -> Iterator[Topic]:
        scene, vehicle = self._scene, self._scene.vehicle
        frames, own = UsualFrames(vehicle), vehicle.frames and vehicle.frames.urdf
        yield Topic("/robot_description", _TEXT, {"data": own or urdf(None, frames)})
        mounts = {each.name: each for each in frames.fixed}
        if scene.scanner and scene.walls:
            mounts[scene.scanner.mount.name] = scene.scanner.mount
        placed = {frames.base.name, *link_frames(vehicle)}
        if fixed := [
            mount_transform(frames.base, m) for m in mounts.values() if m.name not in placed
        ]:
            yield Topic("/tf_static", "tf2_msgs/msg/TFMessage", {"transforms": fixed})
        if scene.scenario:
            yield Topic(SCENARIO_TOPIC, _TEXT, {"data": scene.scenario})

    def _forces(self, rows: Columns) -> Iterator[Topic]:
        markers = []
        for index, wheel in self._scene.vehicle.tired.items():
            if f"{wheel.prefix}_fx" in rows:
                now = (rows.get(f"{wheel.prefix}_{n}", 0.0) for n in ("fx", "fy", "fz", "grip"))
                pairs = zip(self._arrows.fixed(index), self._arrows.changing(*now), strict=True)
                markers += [
                    {**one, "points": [{}, tip], "color": rgba} for one, (tip, rgba) in pairs
                ]
        if markers:
            yield Topic("/forces", "visualization_msgs/msg/MarkerArray", {"markers": markers})

    def _scan(self, rows: Columns) -> Iterator[Topic]:
        scanner, walls = self._scene.scanner, self._scene.walls
        if scanner and walls:
            fields = {
                **scan_angles(scanner.lidar.angles),
                "header": {"frame_id": scanner.mount.name},
                "scan_time": 1.0 / scanner.rate,
                "range_min": scanner.near,
                "range_max": scanner.far,
                "ranges": scanner.ranges(rows, walls),
            }
            yield Topic("/scan", "sensor_msgs/msg/LaserScan", fields)
