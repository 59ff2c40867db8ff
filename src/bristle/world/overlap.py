"""How far a flat piece of road reaches into a ball of radius 1 at the origin.

Each point q of the road inside the ball is a spring with the energy (1 - |q|^2)^2. Over a
polygon, the divergence theorem turns that integral into one along its edges, in closed form. So
the result does not depend on how a road is cut into pieces, and no bump is too short to be found.
"""

import math

from bristle.compiled import Struct, kernel, maths, scratch
from bristle.compiled.vectors import Vec, Vector, add, add_scaled, cross, dot, get, put, scaled


class Overlap(Struct):
    """Sums over the pieces."""

    energy: float
    gradient: Vec  # of the energy, as the ball moves
    nearest: Vec  # the point of the road that is nearest to the centre
    reach: float  # pieces that are further away than this are left out; 1 at least


class _Piece(Struct):
    """Sums over the edges of one polygon. Its plane cuts a disc from the ball."""

    energy: float  # of the sectors that end at an edge inside the disc
    slope: float  # the same for the integral of 1 - |q|^2
    angle: float  # rad of the sectors that end at the disc's rim
    x: float  # a complex number, whose angle is still to be added to that
    y: float
    cut: bool  # an edge runs through the disc
    outside: bool  # the disc's centre is outside the polygon


@kernel
def _offer(overlap: Overlap, point: Vector) -> None:
    if dot(point, point) < dot(get(overlap.nearest), get(overlap.nearest)):
        put(overlap.nearest, point)


@kernel
def _turn(piece: _Piece, x: float, y: float) -> None:
    """Add the angle of a complex number. Small ones are multiplied, which saves arctangents."""
    if x > 1e-30 and piece.x > 1e-30:
        piece.x, piece.y = piece.x * x - piece.y * y, piece.x * y + piece.y * x
    else:
        piece.angle += maths.atan2(y, x)


@kernel
def _add_edge(
    overlap: Overlap, piece: _Piece, start: Vector, end: Vector, normal: Vector, level: float
) -> None:
    """Add an edge of a polygon in the plane that lies at ``level`` along its normal."""
    along = add_scaled(end, start, -1.0)
    along = add_scaled(along, normal, -dot(along, normal))
    length = math.sqrt(dot(along, along))
    if length == 0.0:
        return
    along = scaled(along, 1.0 / length)
    outward = cross(along, normal)
    side, first = dot(start, outward), dot(start, along)
    last, disc = first + length, 1.0 - level * level  # the square of the disc's radius
    foot = add_scaled(scaled(normal, level), outward, side)
    _offer(overlap, add_scaled(foot, along, min(max(0.0, first), last)))
    piece.outside |= side < 0.0

    square = side * side
    half = math.sqrt(max(disc - square, 0.0))
    low, high = min(max(-half, first), last), min(max(half, first), last)
    if high > low:  # integrals of the distance from the disc's centre to the powers 0, 2 and 4
        above, below = high * high * high, low * low * low
        cubes, fifths = (above - below) * (1 / 3), (above * high * high - below * low * low) * 0.2
        zeroth = high - low
        second = square * zeroth + cubes
        fourth = square * (second + cubes) + fifths
        piece.cut = True
        piece.energy += side * (3.0 * disc * (disc * zeroth - second) + fourth) * (1 / 6)
        piece.slope += side * (2.0 * disc * zeroth - second) / 4.0
        springs = disc * (disc * zeroth - 2.0 * second) + fourth
        put(overlap.gradient, add_scaled(get(overlap.gradient), outward, -springs))
    if low > first:
        _turn(piece, square + first * low, side * (low - first))
    if high < last:
        _turn(piece, square + high * last, side * (last - high))


@kernel
def add_cell(overlap: Overlap, corners: tuple[Vector, Vector, Vector, Vector]) -> None:
    """Add a quadrilateral, with its corners in order. A twisted one counts as its mean plane."""
    a, b, c, d = corners
    middle = scaled(add(add(a, c), add(b, d)), 0.25)
    least = min(dot(a, middle), dot(b, middle), dot(c, middle), dot(d, middle))
    if least > 0.0 and least * least > overlap.reach * overlap.reach * dot(middle, middle):
        return  # a plane separates it from the ball
    normal = cross(add_scaled(c, a, -1.0), add_scaled(d, b, -1.0))
    size = math.sqrt(dot(normal, normal))
    if not size > 1e-14:
        return
    normal = scaled(normal, 1.0 / size)
    level = dot(middle, normal)
    if abs(level) >= overlap.reach:
        return
    piece = scratch(_Piece)
    piece.x = 1.0
    for k in range(4):
        _add_edge(overlap, piece, corners[k], corners[(k + 1) & 3], normal, level)
    if not piece.outside:
        _offer(overlap, scaled(normal, level))
    if piece.cut:
        piece.angle += maths.atan2(piece.y, piece.x)
    else:
        piece.angle = 0.0 if piece.outside else 2.0 * math.pi
    disc = max(1.0 - level * level, 0.0)
    overlap.energy += piece.energy + piece.angle * disc * disc * disc * (1 / 6)
    slope = piece.slope + piece.angle * disc * disc / 4.0
    put(overlap.gradient, add_scaled(get(overlap.gradient), normal, 4.0 * level * slope))
