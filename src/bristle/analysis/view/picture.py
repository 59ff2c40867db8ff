"""Draws a scene and its rows into a Rerun recording, many rows at a time."""

import math
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import rerun as rr
from numpy.typing import NDArray

from bristle.analysis.view.figure import Floats, VehicleFigure, size_of, stacked
from bristle.analysis.view.ground import RoadSheets, wall_boxes
from bristle.analysis.view.layout import CAMERA, PLAN, TIME, TRAIL, VEHICLE, blueprint, plot_path
from bristle.analysis.view.plots import SeriesPlot, plot_pages
from bristle.formats.results.columns import MEASURED, Columns
from bristle.formats.results.scene import RowPicker, Scene
from bristle.formats.ros_messages import pose, product, quaternion, turned
from bristle.formats.ros_names import BodyFrame
from bristle.vehicle.outline import TIRE_WIDTH, body_box
from bristle.world.occupancy import OccupancyMap

_FRAME_RATE, _TRAIL_RATE = 50.0, 10.0  # Hz
_PLOT_PERIOD = 0.35  # s
_POSE = ("x", "y", "z", "roll", "pitch", "yaw")
_FARTHEST = 1e7  # m or rad, past which a run has diverged and is only plotted
_BLUE, _ORANGE, _WHITE, _GREY = (60, 130, 210), (242, 142, 43), (232, 232, 232), (150, 155, 165)
_RED = (255, 70, 70)
_AXLE_ALONG_Y = quaternion(math.pi / 2, 0.0, 0.0)
_THIN = -1.0  # a negative radius is in points on the screen
_FLIP = np.array([1.0, -1.0], np.float32)  # y runs down a 2-D view


def _some(rows: Columns, picked: NDArray[np.bool_]) -> Columns:
    return {name: values[picked] for name, values in rows.items()}


def _grip_colours(grips: Floats) -> NDArray[np.uint32]:
    """From green through yellow to red, as RGBA."""
    red, green = np.clip([2 * grips, 2 - 2 * grips], 0.15, 1.0) * 255
    return np.asarray(red.astype(int) << 24 | green.astype(int) << 16 | 0x30FF, np.uint32)


class Picture:
    """Takes a scene, the names of the columns, and then consecutive chunks of its result."""

    def __init__(self, stream: rr.RecordingStream, live: bool) -> None:
        self._stream, self._live = stream, live
        self._scene: Scene | None = None
        self._plots: list[SeriesPlot] = []
        self._frames, self._trail_rows = RowPicker(_FRAME_RATE), RowPicker(_TRAIL_RATE)
        self._unplotted: list[Columns] = []
        self._ends: dict[str, Floats] = {}  # the last point of each trail

    def _fix(self, path: str, what: rr.AsComponents) -> None:
        self._stream.log(path, what, static=True)

    def _send(self, path: str, t: Floats, columns: Iterable[rr.ComponentColumn]) -> None:
        self._stream.send_columns(path, [rr.TimeColumn(TIME, duration=t)], columns)

    def _send_each(self, path: str, t: Floats, kind: Any, **parts: NDArray[Any]) -> None:
        """Send arrays that are by row and then by instance."""
        flat = {name: part.reshape(-1, *part.shape[2:]) for name, part in parts.items()}
        count = next(iter(parts.values())).shape[1]
        self._send(path, t, kind.columns(**flat).partition(np.full(len(t), count)))

    def show(self, scene: Scene) -> None:
        """Draw what does not move. Of a later scene, that is its walls."""
        if self._scene is None:
            self._size, self._figure = size_of(scene.vehicle), VehicleFigure(scene.vehicle)
            self._sheets = RoadSheets(scene.road, self._size)
            self._scan_rows = RowPicker(scene.scanner.rate if scene.scanner else 0.0)
            self._draw_vehicle(scene)
            self._fix("/world", rr.ViewCoordinates.RIGHT_HAND_Z_UP)
            self._fix("/world/road", rr.Mesh3D.from_fields(triangle_indices=self._sheets.triangles))
            for path, colour, radius in (
                (TRAIL, _ORANGE, 1.5 * _THIN),
                ("/world/road/lines", (105, 110, 120), 0.5 * _THIN),
            ):
                self._fix(path, rr.LineStrips3D.from_fields(colors=colour, radii=radius))
            for name, colour in (("trail", _ORANGE), ("measured", _WHITE)):
                self._fix(f"{PLAN}/{name}", rr.LineStrips2D.from_fields(colors=colour, radii=_THIN))
            now = rr.Points2D.from_fields(colors=_BLUE, radii=5 * _THIN, draw_order=50)
            self._fix(f"{PLAN}/vehicle", now)
            self._fix("/world/scan", rr.Points3D.from_fields(colors=_RED, radii=2 * _THIN))
            self._fix(f"{PLAN}/scan", rr.Points2D.from_fields(colors=_RED, radii=1.5 * _THIN))
        self._scene = scene
        if scene.walls:
            lidar = scene.vehicle.height + scene.scanner.mount.at[2] if scene.scanner else 0.0
            self._draw_walls(scene.walls, max(0.4 * self._size, 1.2 * lidar))
            if scene.scanner:  # so that its kernel is loaded before the run begins
                scene.scanner.ranges(dict.fromkeys(("t", *_POSE), np.zeros(1)), scene.walls)

    def _draw_vehicle(self, scene: Scene) -> None:
        vehicle, size = scene.vehicle, self._size
        middle, sides = body_box(vehicle)
        radii = np.array([wheel.radius for wheel in self._figure.wheels])
        spokes = np.outer(radii, (1.7, 1.05 * TIRE_WIDTH, 0.2))
        parts: dict[str, rr.AsComponents] = {
            "body": rr.Boxes3D(
                centers=middle, sizes=sides, colors=_BLUE, fill_mode="TransparentFillMajorWireframe"
            ),
            "wheels": rr.Cylinders3D.from_fields(
                lengths=TIRE_WIDTH * radii, radii=radii, colors=(95, 95, 100), fill_mode="Solid"
            ),
            "spokes": rr.Boxes3D.from_fields(
                half_sizes=spokes / 2, colors=_WHITE, fill_mode="Solid"
            ),
            "loads": rr.Arrows3D.from_fields(colors=_GREY, radii=0.008 * size),
            "forces": rr.Arrows3D.from_fields(radii=0.022 * size),
            "circles": rr.LineStrips3D.from_fields(colors=(120, 200, 255), radii=0.7 * _THIN),
        }
        if balls := [wheel for wheel in vehicle.wheels if not wheel.has_tire]:
            places = [(w.x, w.y, w.hub_height - vehicle.height) for w in balls]
            parts["casters"] = rr.Points3D(places, radii=[w.radius for w in balls], colors=_GREY)
        for name, part in parts.items():
            self._fix(f"{VEHICLE}/{name}", part)

    def _draw_walls(self, walls: OccupancyMap, height: float) -> None:
        (middles, sizes), yaw = wall_boxes(walls), walls.origin[2]
        boxes = rr.Boxes3D(
            centers=np.column_stack([middles, self._sheets.road.height(*middles.T) + height / 2]),
            sizes=np.column_stack([sizes, np.full(len(sizes), height)]),
            quaternions=np.tile(stacked(quaternion(0.0, 0.0, yaw)), (len(sizes), 1)),
            colors=_GREY,
            fill_mode="Solid",
        )
        self._fix("/world/walls", boxes)
        half = sizes[:, :1] / 2 * (math.cos(yaw), math.sin(yaw))
        lines = np.stack([middles - half, middles + half], axis=1).astype(np.float32) * _FLIP
        self._fix(f"{PLAN}/walls", rr.LineStrips2D(lines, colors=_GREY, radii=sizes[:1, 1] / 2))

    def lay_out(self, columns: Collection[str]) -> None:
        """Arrange the window for the scene, with plots of these columns."""
        assert self._scene
        pages, walls = plot_pages(columns), self._scene.walls is not None
        self._plots = [plot for page in pages.values() for plot in page]
        layout = blueprint(self._size, self._sheets.square, pages, live=self._live, walls=walls)
        self._stream.send_blueprint(layout)
        for plot in self._plots:
            lines = rr.SeriesLines(names=plot.names, colors=np.array(plot.colours, np.uint32))
            self._fix(plot_path(plot), lines)

    def add(self, rows: Columns) -> None:
        """Plot every row, and draw the vehicle at some."""
        self._plot(rows)
        zero = np.zeros(len(rows["t"]))
        rows = {**dict.fromkeys(_POSE, zero), **rows}
        rows = _some(rows, np.all([np.abs(rows[name]) < _FARTHEST for name in _POSE], axis=0))
        for picker, draw in (
            (self._frames, self._move),
            (self._trail_rows, self._lay_trail),
            (self._scan_rows, self._scan),
        ):
            if (picked := picker(rows["t"])).any():
                draw(_some(rows, picked))

    def _plot(self, rows: Columns) -> None:
        self._unplotted.append(rows)
        if rows["t"][-1] - self._unplotted[0]["t"][0] >= _PLOT_PERIOD:
            self.flush()

    def flush(self) -> None:
        """Plot the rows that wait. A browser takes few large pieces faster than many small ones."""
        if not (chunks := self._unplotted):
            return
        self._unplotted, t = [], np.concatenate([rows["t"] for rows in chunks])
        for plot in self._plots:
            values = np.vstack([np.column_stack([c[n] for n in plot.columns]) for c in chunks])
            self._send_each(plot_path(plot), t, rr.Scalars, scalars=values)

    def _move(self, rows: Columns) -> None:
        t, (place, attitude), wheels = rows["t"], pose(rows, BodyFrame("")), self._figure(rows)
        at = stacked(place)
        for path, turn in ((VEHICLE, attitude), (CAMERA, quaternion(0.0, 0.0, rows["yaw"]))):
            self._send(path, t, rr.Transform3D.columns(translation=at, quaternion=stacked(turn)))
        self._send(f"{PLAN}/vehicle", t, rr.Points2D.columns(positions=at[:, :2] * _FLIP))
        x, y, z, w = np.moveaxis(wheels.attitudes, -1, 0)
        hubs, axles = wheels.hubs, stacked(product((w, x, y, z), _AXLE_ALONG_Y))
        feet = wheels.contacts + np.array([0.0, 0.0, 0.012 * self._size])  # clear of the road
        colours, circles = _grip_colours(wheels.grips), feet[:, :, None] + wheels.circles
        for name, kind, parts in (
            ("wheels", rr.Cylinders3D, {"centers": hubs, "quaternions": axles}),
            ("spokes", rr.Boxes3D, {"centers": hubs, "quaternions": wheels.attitudes}),
            ("loads", rr.Arrows3D, {"origins": feet, "vectors": wheels.loads}),
            ("forces", rr.Arrows3D, {"origins": feet, "vectors": wheels.forces, "colors": colours}),
            ("circles", rr.LineStrips3D, {"strips": circles}),
        ):
            self._send_each(f"{VEHICLE}/{name}", t, kind, **parts)

    def _pieces(self, name: str, points: Floats) -> NDArray[np.float32]:
        """A line to each point from the one before it."""
        before = np.vstack([self._ends.get(name, points[0]), points[:-1]])
        self._ends[name] = points[-1]
        return np.stack([before, points], axis=1).astype(np.float32)

    def _lay_trail(self, rows: Columns) -> None:
        t, x, y = rows["t"], rows["x"], rows["y"]
        for row in range(len(t)):
            if sheet := self._sheets.around(x[row], y[row]):
                points, normals, colours = (part.reshape(1, -1, 3) for part in sheet[:3])
                mesh = {"vertex_positions": points, "vertex_normals": normals}
                self._send_each("/world/road", t[[row]], rr.Mesh3D, **mesh, vertex_colors=colours)
                lines = np.array([sheet.lines])
                self._send_each("/world/road/lines", t[[row]], rr.LineStrips3D, strips=lines)
        above = self._sheets.road.height(x, y) + 0.01 * self._size
        pieces = self._pieces("trail", stacked((x, y, above)))
        self._send(TRAIL, t, rr.LineStrips3D.columns(strips=pieces))
        self._send(f"{PLAN}/trail", t, rr.LineStrips2D.columns(strips=pieces[..., :2] * _FLIP))
        if rows.keys() >= {f"{MEASURED}x", f"{MEASURED}y"}:
            points = stacked((rows[f"{MEASURED}x"], rows[f"{MEASURED}y"])) * _FLIP
            if (known := np.isfinite(points).all(axis=1)).any():
                pieces = self._pieces("measured", points[known])
                self._send(f"{PLAN}/measured", t[known], rr.LineStrips2D.columns(strips=pieces))

    def _scan(self, rows: Columns) -> None:
        assert self._scene
        scanner, walls = self._scene.scanner, self._scene.walls
        if not (scanner and walls):
            return
        ranges, angles = scanner.ranges(rows, walls), scanner.lidar.angles
        place, attitude = pose({n: rows[n][:, None] for n in _POSE}, scanner.mount)
        beams, met = (
            stacked(turned(attitude, (np.cos(angles), np.sin(angles), 0.0))),
            np.isfinite(ranges),
        )
        points = (stacked(place) + beams * np.where(met, ranges, 0.0)[..., None])[met]
        for path, columns in (
            ("/world/scan", rr.Points3D.columns(positions=points)),
            (f"{PLAN}/scan", rr.Points2D.columns(positions=points[:, :2] * _FLIP)),
        ):
            self._send(path, rows["t"], columns.partition(met.sum(axis=1)))
