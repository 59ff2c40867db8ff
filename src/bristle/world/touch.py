"""What a round wheel touches on a surface. This is compiled only for roads that have one.

The tire is an ellipsoid of small springs (see ``overlap``). Its effective deflection is the one at
which a plane would store the same energy in them, and the road pushes along the gradient of that.
So a plane gives the tire's own stiffness, short bumps are enveloped, an edge is softer than a
plane, and no shape of road can give a wheel more energy than it took.

Limits: the whole contact is one force at one point. The tire has no shoulder, and no modes.

Validation: the energy matches quadrature over the surface, the force its finite differences, and
the torque at which a stiff tire climbs a step matches statics.
"""

import math
from typing import Annotated

from bristle.compiled import Array, Struct, kernel, maths, scratch, unset_like
from bristle.compiled.vectors import Vec, Vector, add_scaled, dot, get, put, scaled
from bristle.world.overlap import Overlap, add_cell
from bristle.world.round_wheel import RoundWheel
from bristle.world.surface import Knots, Spot, Surface, between, gap_at, locate, value_at, wrapped

_MOST_CUTS = 256
_FINEST = 1 / 32  # radii; a grid that is at least twice as fine is read at every few knots
_DEEPEST = 0.2  # radii of clearance, below which the springs go on at one rate
_RIM = 2.0  # it is met where the road is this many times nearer to the hub than the springs say


class _Cut(Struct):
    offset: float  # m from the hub
    knot: int
    share: float  # of the way to the next knot


class _Cuts(Struct):
    """Where one axis is cut into cells: at both ends of the wheel, and at the knots between."""

    count: int
    at: Annotated[Array[_Cut], _MOST_CUTS]


class _Corners(Struct):
    at: Annotated[Array[Vec], _MOST_CUTS]


@kernel
def _add_cut(cuts: _Cuts, offset: float, gap: tuple[int, float]) -> None:
    cut = cuts.at[cuts.count]
    cut.offset, (cut.knot, cut.share) = offset, gap
    cuts.count += 1


@kernel
def _cut(knots: Knots, middle: float, half: float, finest: float, cuts: _Cuts) -> None:
    places, last = knots.places, len(knots.places) - 1
    begin, end = gap_at(knots, middle - half), gap_at(knots, middle + half)
    stride = max(int(min(finest / knots.widest, 1e9)), 1)
    while end[0] - begin[0] > stride * (_MOST_CUTS - 4):
        stride *= 2
    origin, knot = wrapped(knots, middle - half) + half, begin[0] // stride * stride
    cuts.count = 0
    _add_cut(cuts, -half, begin)
    for _ in range(_MOST_CUTS - 2):
        offset = places[knot] - origin
        if not offset < half:
            break
        if offset > -half:
            _add_cut(cuts, offset, (min(knot, last - 1), 1.0 if knot == last else 0.0))
        if knot == last:
            if not knots.repeats:
                break
            knot, origin = 0, origin - (places[last] - places[0])
        knot = min(knot + stride, last)
    _add_cut(cuts, half, end)


@kernel
def _stretched(wheel: RoundWheel, vector: Vector, factor: float) -> Vector:
    """A vector with its part along the axle multiplied."""
    return add_scaled(vector, get(wheel.axle), (factor - 1.0) * dot(vector, get(wheel.axle)))


@kernel
def _to_ball(wheel: RoundWheel, vector: Vector) -> Vector:
    """From the world to where the tire is a ball of radius 1."""
    return scaled(_stretched(wheel, vector, 1.0 / wheel.width), 1.0 / wheel.radius)


@kernel
def _extent(wheel: RoundWheel, x: float, y: float) -> float:
    """The most that the tire's points have of ``x`` times their x plus ``y`` times their y."""
    extreme = _stretched(wheel, (x, y, 0.0), wheel.width)
    return wheel.radius * math.sqrt(dot(extreme, extreme))


@kernel
def _add_cells(surface: Surface, wheel: RoundWheel, spot: Spot, overlap: Overlap) -> None:
    """Add every cell that the tire can reach. Within that reach, the reference line is straight."""
    rows, columns = unset_like(_Cuts, wheel), unset_like(_Cuts, wheel)
    area = abs(spot.x_by_u * spot.y_by_v - spot.y_by_u * spot.x_by_v)
    reach, finest = overlap.reach / area, _FINEST * wheel.radius
    _cut(surface.u, spot.u, reach * _extent(wheel, spot.y_by_v, -spot.x_by_v), finest, rows)
    _cut(surface.v, spot.v, reach * _extent(wheel, -spot.y_by_u, spot.x_by_u), finest, columns)
    by_u = (spot.x_by_u, spot.y_by_u, wheel.grade * spot.x_by_u + wheel.bank * spot.y_by_u)
    by_v = (spot.x_by_v, spot.y_by_v, wheel.grade * spot.x_by_v + wheel.bank * spot.y_by_v)
    by_u, by_v, up = _to_ball(wheel, by_u), _to_ball(wheel, by_v), _to_ball(wheel, (0.0, 0.0, 1.0))
    behind = unset_like(_Corners, wheel)
    for i in range(rows.count):
        row, right, right_behind = rows.at[i], up, up
        for j in range(columns.count):
            column = columns.at[j]
            height = between(surface, row.knot, row.share, column.knot, column.share)
            left = add_scaled(scaled(by_u, row.offset), by_v, column.offset)
            left, left_behind = add_scaled(left, up, height - wheel.height), get(behind.at[j])
            if i > 0 and j > 0:
                add_cell(overlap, (right_behind, right, left, left_behind))
            put(behind.at[j], left)
            right, right_behind = left, left_behind


@kernel
def _clearance(overlap: Overlap, buried: bool) -> tuple[float, Vector]:
    """The effective distance in radii from the hub to the road, and its gradient.

    The springs hold a limited force. So the rim takes over on a sharp edge, and once the hub is
    inside the road, the true distance pushes it out.
    """
    nearest = get(overlap.nearest)
    distance, rate = math.sqrt(dot(nearest, nearest)), -1.0 if buried else _RIM
    gradient = scaled(nearest, -rate / distance) if distance > 0.0 else (0.0, 0.0, 1.0)
    if overlap.energy > 1e-24:
        disc = maths.cbrt(3.0 / math.pi * overlap.energy)  # as ``overlap`` has it on a plane
        root = math.sqrt(max(1.0 - disc, _DEEPEST * _DEEPEST))
        clearance = 0.5 * (root + (1.0 - disc) / root)
        if clearance < rate * distance:
            return clearance, scaled(get(overlap.gradient), -0.5 / (root * math.pi * disc * disc))
    return rate * distance, gradient


@kernel
def touch(surface: Surface, wheel: RoundWheel) -> None:
    """Fill in where and how hard the road meets a wheel."""
    spot, overlap = scratch(Spot), scratch(Overlap)
    locate(surface, wheel.x, wheel.y, spot)
    depth = value_at(surface, spot) - wheel.height
    vertical = _to_ball(wheel, (0.0, 0.0, depth))
    put(overlap.nearest, vertical)
    overlap.reach = max(1.0, math.sqrt(dot(vertical, vertical))) if depth > 0.0 else 1.0
    _add_cells(surface, wheel, spot, overlap)
    clearance, gradient = _clearance(overlap, depth > 0.0)
    size, wheel.deflection = math.sqrt(dot(gradient, gradient)), 0.0
    if clearance < 1.0 and size > 0.0:
        push = _stretched(wheel, gradient, 1.0 / wheel.width)
        gain = math.sqrt(dot(push, push))
        put(wheel.normal, scaled(push, 1.0 / gain))
        inwards = scaled(gradient, -wheel.radius * max(clearance, 0.0) / size)
        put(wheel.arm, _stretched(wheel, inwards, wheel.width))
        wheel.deflection = gain * wheel.radius * (1.0 - clearance)
