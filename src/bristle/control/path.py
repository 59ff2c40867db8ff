"""A path follower: pure pursuit, with an integral that takes up the car's understeer."""

import math
from typing import Any

import numpy as np
from pydantic import model_validator

from bristle.compiled import Span, Struct, kernel, maths, span
from bristle.compiled.arrays import lengths_of, sines_cosines
from bristle.settings import FileSettings, NonNegative, Positive

_CIRCLE_SIDES = 3600


class PathSettings(FileSettings):
    """A line on the ground for the centre of mass to follow, driving forwards."""

    points: tuple[tuple[float, float], ...] = ()  # x and y in m; it runs straight on at the end
    speeds: tuple[NonNegative, ...] = ()  # m/s at each point, for where no speed is commanded
    file: str | None = None  # gives points and speeds; ``formats.roads`` reads it
    columns: tuple[str, ...] = ()  # the names of its columns, in place of its own
    closed: bool | None = None  # by default only a file's path is, if it ends near its start
    circle: float | None = None  # radius in m, positive to the left, from the origin along x
    speed_scale: Positive = 1.0
    preview_time: NonNegative = 0.5  # s; it aims this far ahead, plus one wheelbase
    gain: Positive = 1.0  # on the steering angle that a car without slip would need
    integral_rate: NonNegative = 0.0  # 1/s at which a lasting offset is steered out

    @model_validator(mode="after")
    def _one_shape(self) -> "PathSettings":
        if bool(self.circle) + bool(self.points) + bool(self.file) != 1:
            raise ValueError("give either points, a file, or the radius of a circle.")
        if self.points and len(set(self.points)) < 2:
            raise ValueError("a path needs two different points at least.")
        if self.speeds and len(self.speeds) != len(self.points):
            raise ValueError("speeds needs one value for each of the points.")
        if self.columns and not self.file:
            raise ValueError("columns names those of a file. Give the file, or remove this.")
        return self

    def first_pose(self) -> dict[str, float]:
        """The x, y and yaw at which the points begin."""
        x, y = first = self.points[0]
        next_x, next_y = next(point for point in self.points if point != first)
        return {"x": x, "y": y, "yaw": maths.atan2(next_y - y, next_x - x)}

    def build(self) -> "Path":
        """The path that kernels read."""
        corners = np.array(self.points)
        if self.circle:
            sin, cos = sines_cosines(np.linspace(0, math.tau, _CIRCLE_SIDES, endpoint=False))
            x, y = abs(self.circle) * sin, self.circle * (1 - cos)
            corners = np.column_stack([x, y])
        closed = self.closed or bool(self.circle)
        sides = np.diff(np.vstack([corners, corners[:1]]) if closed else corners, axis=0)
        lengths = lengths_of(*sides.T)
        kept = np.flatnonzero(lengths)
        sides, lengths = sides[kept], lengths[kept]
        rows = [corners[kept], sides / lengths[:, None], lengths, np.cumsum(lengths) - lengths]
        squares = np.resize(np.square(self.speed_scale * np.array(self.speeds)), len(corners) + 1)
        rows += [squares[kept], np.diff(squares)[kept] / (2 * lengths)]
        return Path(
            segments=span(PathSegment, np.column_stack(rows)),
            lap=lengths.sum() if closed else 0.0,
            has_speeds=bool(self.speeds),
            preview_time=self.preview_time,
            gain=self.gain,
            integral_rate=self.integral_rate,
        )


class PathSegment(Struct):
    """A straight piece of the path."""

    x: float
    y: float
    along_x: float
    along_y: float
    length: float
    distance: float  # m of path before it
    speed_squared: float  # at its start
    acceleration: float  # m/s^2 along it


class Path(Struct):
    """See :class:`PathSettings`. Without segments there is no path."""

    segments: Span[PathSegment]
    lap: float  # m, or 0 for an open path
    has_speeds: bool
    preview_time: float
    gain: float
    integral_rate: float


class PathState(Struct):
    """How far the follower has come."""

    beside: int  # the segment next to the car
    ahead: int  # the segment that it aims at
    trim: float  # 1/m of curvature from the integral
    distance: float  # m along the path


class Pose(Struct):
    """The car as the follower sees it."""

    x: float
    y: float
    forward_x: float
    forward_y: float
    speed: float


def nearest_segment(path: Path, x: float, y: float) -> int:
    """The segment that begins nearest to a point."""
    segments: Any = path.segments
    table = np.ctypeslib.as_array(segments.data, (len(segments),))
    return int(np.hypot(table["x"] - x, table["y"] - y).argmin())


@kernel
def _locate(path: Path, state: PathState, pose: Pose) -> tuple[float, float]:
    """The car's distance along the path, and its offset to the left."""
    count = len(path.segments)
    along, offset = 0.0, 0.0
    for _ in range(count):
        segment = path.segments[state.beside]
        dx, dy = pose.x - segment.x, pose.y - segment.y
        along = dx * segment.along_x + dy * segment.along_y
        offset = dy * segment.along_x - dx * segment.along_y
        if along < segment.length or (path.lap == 0.0 and state.beside == count - 1):
            break
        state.beside = (state.beside + 1) % count
    return path.segments[state.beside].distance + along, offset


@kernel
def _point_at(path: Path, state: PathState, distance: float) -> tuple[float, float]:
    if path.lap > 0.0:
        distance %= path.lap
    last = len(path.segments) - 1
    while state.ahead < last and path.segments[state.ahead + 1].distance <= distance:
        state.ahead += 1
    while state.ahead > 0 and path.segments[state.ahead].distance > distance:
        state.ahead -= 1
    segment = path.segments[state.ahead]
    along = distance - segment.distance
    return segment.x + along * segment.along_x, segment.y + along * segment.along_y


@kernel
def follow(path: Path, state: PathState, pose: Pose, wheelbase: float, dt: float) -> float:
    """The steering angle that leads back to the path."""
    preview = wheelbase + path.preview_time * abs(pose.speed)
    distance, offset = _locate(path, state, pose)
    state.distance = distance
    x, y = _point_at(path, state, distance + preview)
    dx, dy = x - pose.x, y - pose.y
    curvature = 2.0 * (dy * pose.forward_x - dx * pose.forward_y) / (dx * dx + dy * dy)
    rolling = min(abs(pose.speed), 1.0)  # steering cannot help a car that stands
    state.trim -= dt * rolling * path.integral_rate * 2.0 * offset / (preview * preview)
    state.trim = min(max(state.trim, -0.2 / wheelbase), 0.2 / wheelbase)  # against wind-up
    return maths.atan(wheelbase * (path.gain * curvature + state.trim))


@kernel
def path_speed(path: Path, state: PathState, wheelbase: float) -> tuple[float, float]:
    """The speed that the path asks for where :func:`follow` found the car, and its slope."""
    segment = path.segments[state.beside]
    # It looks a little ahead, or a path that begins at rest would never be begun.
    along = max(state.distance - segment.distance, 0.0) + 0.02 * wheelbase
    square = segment.speed_squared + 2.0 * segment.acceleration * min(along, segment.length)
    slope = segment.acceleration if along < segment.length else 0.0
    return (math.sqrt(square), slope) if square > 1e-9 else (0.0, 0.0)
