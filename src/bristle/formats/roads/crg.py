"""An OpenCRG road as a surface, with its modifiers and options as the format's library has them."""

import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bristle.compiled import maths
from bristle.compiled.algebra import product
from bristle.compiled.arrays import sines_cosines
from bristle.errors import InputError
from bristle.formats.roads.crg_file import CrgFile
from bristle.world.grid import JUMP, ReferenceLine, Values, make_surface
from bristle.world.surface import Surface

_USUAL_MODIFIERS = dict.fromkeys(("refpoint_x", "refpoint_y", "refpoint_z", "refpoint_phi"), 0.0)
_NONE, _ZERO, _KEEP, _REPEAT, _REFLECT = range(5)
_SMOOTHING_KNOTS = 64
_LOG = logging.getLogger(__name__)


def _integrated(start: float, steps: Values, end: float | None) -> Values:
    """Sums of steps. Where the file states the end too, they go over to reaching that."""
    sums: Values = start + np.append(0.0, np.cumsum(steps))
    if end is not None:
        sums += (end - sums[-1]) * (1.0 - np.cumprod(np.linspace(1.0, 0.0, len(sums))))
    return sums


def _filled(crg: CrgFile, heights: Values, modifiers: Mapping[str, float]) -> Values:
    """Heights with each gap set from the right, or at the right edge from the left."""
    gaps, offset = np.isnan(heights), modifiers.get("grid_nan_offset", 0.0)
    if not gaps.any():
        return heights
    if modifiers.get("grid_nan_mode") == 1:
        return np.where(gaps, offset, heights)
    if (empty := gaps.all(axis=1)).any():
        raise InputError(f"{crg.path}: row {empty.argmax() + 1} has no height at all.")
    columns = np.arange(heights.shape[1])
    known = np.maximum.accumulate(
        np.where(gaps, gaps.argmin(axis=1)[:, None] * (columns == 0), columns), axis=1
    )
    return np.take_along_axis(heights, known, axis=1) + offset * gaps


def _at(knots: Values, values: Values, places: Values) -> Values:
    """Rows of values, interpolated at some places."""
    index = np.interp(places, knots, np.arange(len(knots)))
    low = np.minimum(index.astype(int), len(knots) - 2)
    return np.asarray(values[low] + (index - low)[:, None] * (values[low + 1] - values[low]))


def _bordered(
    knots: Values, values: Values, mode: float, offset: float
) -> tuple[Values, Values, bool]:
    """Knots and rows of values that go on past their ends as a mode says, and if they repeat."""
    if mode == _REFLECT:
        knots = np.append(knots, 2 * knots[-1] - knots[-2::-1])
        return knots, np.vstack([values, values[-2::-1]]), True
    if mode == _REPEAT:
        return np.append(knots[:-1], knots[-1] - [JUMP, 0]), np.vstack([values, values[:1]]), True
    if mode == _ZERO or offset:
        first, last = (mode != _ZERO) * values[[0, -1]] + offset
        knots = np.hstack([knots[0] - JUMP, knots, knots[-1] + JUMP])
        values = np.vstack([first, values, last])
    return knots, values, False


def _stops_short(line: ReferenceLine) -> bool:
    """Whether a line is a lap but for its last step or two, as many files leave it."""
    points = line.points
    last, gap, first = np.diff(np.vstack([points[-2:], points[:2]]), axis=0)
    length = maths.hypot(*gap)
    in_line = min(gap @ last, gap @ first) > 0.5 * length * line.spacing
    return bool(in_line and 0.5 <= length / line.spacing < 2.5)


class CrgRoad:
    """A road, scaled and moved as its file asks.

    Attributes:
        line: Its reference line in the world.
    """

    def __init__(self, crg: CrgFile) -> None:
        """Work the modifiers in.

        Raises:
            InputError: The file's numbers make no road.
        """
        self._crg, self._options = crg, crg.sections.get("ROAD_CRG_OPTS", {})
        self._modifiers = mods = crg.sections.get("ROAD_CRG_MODS", _USUAL_MODIFIERS)
        stated = crg.sections.get("ROAD_CRG", {}).items()
        self._road = road = {key.removeprefix("reference_line_"): value for key, value in stated}
        self._check()
        for scale, ends in (("slope", "z"), ("length", "xyz"), ("curvature", "xy")):
            for axis in ends if f"scale_{scale}" in mods else "":
                road.pop(f"end_{axis}", None)
        self._step = road.get("increment", 0.01) * mods.get("scale_length", 1.0)
        self._u = road.get("start_u", 0.0) + self._step * np.arange(len(crg.heights))
        self._v = crg.v * mods.get("scale_width", 1.0)

        slope = self._channel("slope", "start_s") * mods.get("scale_slope", 1.0)
        sloped = "slope" in crg.channels or bool(road.get("start_s"))
        end = road.get("end_z") if sloped else None
        rise = _integrated(road.get("start_z", 0.0), self._step * slope[1:], end)
        bank = self._channel("banking", "start_b") * mods.get("scale_banking", 1.0)
        self._heights = _filled(crg, crg.heights * mods.get("scale_z_grid", 1.0), mods)
        self._heights += rise[:, None] + bank[:, None] * self._v
        self._end_heights = rise[[0, -1]]  # that smoothing leads to
        self.line, lift = self._placed(*self._own_line())
        self._heights += lift
        self._end_heights += lift * (sloped or "start_z" in road)

    def _check(self) -> None:
        given = {**self._options, **self._modifiers}
        for key, modes in (("border_mode_u", 5), ("border_mode_v", 5), ("grid_nan_mode", 3)):
            if given.get(key, 0) not in range(modes):
                raise InputError(f"{self._crg.path}: {key} must be one of 0 to {modes - 1}.")
        for key in ("scale_length", "scale_width"):
            if given.get(key, 1.0) < 1e-3:
                raise InputError(f"{self._crg.path}: {key} must be 0.001 or more.")

    def _channel(self, name: str, start: str) -> Values:
        """A value for each row. The first row of a file often has none."""
        first = self._road.get(start, 0.0)
        values = self._crg.channels.get(name, np.full(len(self._u), first)).copy()
        if name == "phi" or np.isnan(values[0]):
            values[0] = first
        if (gaps := np.isnan(values)).any():
            raise InputError(f"{self._crg.path}: row {gaps.argmax() + 1} has no {name}.")
        return values

    def _own_line(self) -> tuple[ReferenceLine, Values]:
        """The line where the file has it, and the heading that leads to each point."""
        road, phi = self._road, self._channel("phi", "start_phi")
        phi = phi[0] + self._modifiers.get("scale_curvature", 1.0) * (phi - phi[0])
        if (sharp := np.cos(np.diff(phi[1:])) < 0).any():
            raise InputError(
                f"{self._crg.path}: the reference line turns by more than 90 degrees at row "
                f"{sharp.argmax() + 3}. Is phi in degrees? It must be in rad."
            )
        ends = road if "phi" in self._crg.channels and {"end_x", "end_y"} <= road.keys() else {}
        sin, cos = sines_cosines(phi[1:])
        x = _integrated(road.get("start_x", 0.0), self._step * cos, ends.get("end_x"))
        y = _integrated(road.get("start_y", 0.0), self._step * sin, ends.get("end_y"))
        if np.abs(np.hypot(np.diff(x), np.diff(y)) / self._step - 1).max() > 0.5:
            raise InputError(
                f"{self._crg.path}: the reference line does not lead to reference_line_end_x and "
                "_y. Correct or remove them."
            )
        meets = maths.hypot(x[-1] - x[0], y[-1] - y[0]) < 0.5 * self._step
        closed = meets and maths.cos(phi[-1] - phi[1]) > 0.5
        if closed:
            x[-1], y[-1] = x[0], y[0]
        return ReferenceLine(np.column_stack([x, y]), self._u[0], self._step, closed), phi

    def _reference(self, axis: str, knots: Values, usual: float) -> Values:
        mods, name = self._modifiers, f"refpoint_{axis}"
        if f"{name}_fraction" not in mods:
            return np.array([mods.get(name, usual)])
        place = knots[0] + mods[f"{name}_fraction"] * (knots[-1] - knots[0])
        return np.array([place + mods.get(f"{name}_offset", 0.0)])

    def _placed(self, line: ReferenceLine, phi: Values) -> tuple[ReferenceLine, float]:
        """The line where the modifiers put it, and the m by which they raise the road."""
        mods, first = self._modifiers, line.points[0]
        if any(key.startswith("refpoint") and not key.endswith("offset") for key in mods):
            u, v = self._reference("u", self._u, self._u[0]), self._reference("v", self._v, 0.0)
            centre = _at(self._u, line.points + v * line.lefts(), u)[0]
            row = np.searchsorted(self._u, u[0], "right") if u[0] > self._u[0] else 0
            heading = phi[min(row, len(phi) - 1)]
            beyond = u[0] - np.clip(u[0], self._u[0], self._u[-1])
            centre += beyond * np.array([maths.cos(heading), maths.sin(heading)])
            *target, lift, turn = (mods.get(key, 0.0) for key in _USUAL_MODIFIERS)
            lift, turn = lift - _at(self._v, self._smoothed(u).T, v)[0, 0], turn - heading
        else:
            centre = np.array(
                [mods.get(f"refline_rotcenter_{a}", first[i]) for i, a in enumerate("xy")]
            )
            x, y, lift, turn = (
                mods.get(f"refline_offset_{a}", 0.0) for a in ("x", "y", "z", "phi")
            )
            target = [centre[0] + x, centre[1] + y]
        cos, sin = maths.cos(turn), maths.sin(turn)
        points = product(line.points - centre, [[cos, sin], [-sin, cos]]) + target
        return replace(line, points=points), lift

    def _ramps(self) -> list[tuple[float, float, float]]:
        """For each end that is smoothed: its u, the u where the road is whole, and its height."""
        lengths = (self._options.get(f"border_smooth_u{end}", 0.0) for end in ("beg", "end"))
        ends = zip(self._u[[0, -1]], (1, -1), lengths, self._end_heights, strict=True)
        return [(u, u + way * length, height) for u, way, length, height in ends if length > 0]

    def _smoothed(self, places: Values) -> Values:
        rows = _at(self._u, self._heights, places)
        for end, whole, height in self._ramps():
            rows = height + (rows - height) * np.clip((places - end) / (whole - end), 0, 1)[:, None]
        return rows

    def surface(self) -> Surface:
        """The road's heights, also past its edges."""
        u, heights, line, options = self._u, self._heights, self.line, self._options
        if ramps := [np.linspace(end, whole, _SMOOTHING_KNOTS) for end, whole, _ in self._ramps()]:
            u = np.unique(np.round(np.hstack([u, *ramps]).clip(u[0], u[-1]), 6))
            heights = self._smoothed(u)
        modes = [options.get(f"border_mode_{axis}", _KEEP) for axis in "uv"]
        if _NONE in modes:
            _LOG.warning("%s: it asks for no road past its edge. The edge goes on.", self._crg.path)
        v, heights, across = _bordered(
            self._v, heights.T, modes[1], options.get("border_offset_v", 0)
        )
        if modes[0] == _KEEP and _stops_short(line):
            u, heights = np.append(u, u[-1] + self._step), np.hstack([heights, heights[:, :1]])
            line = replace(line, points=np.vstack([line.points, line.points[0]]), closed=True)
        mode = _REPEAT if line.closed else modes[0]
        u, heights, along = _bordered(u, heights.T, mode, options.get("border_offset_u", 0))
        if "phi" not in self._crg.channels:
            line = replace(line, points=line.points[[0, -1]], spacing=self._u[-1] - self._u[0])
        return make_surface(u, v, heights, line, (along, across))
