"""Heights or frictions on a grid, whatever they came from.

As in OpenCRG, u runs along a reference line and v to the left of it. Values are bilinear between
the knots of the grid. Past the last knot of an axis they stay as they are there, or they repeat.
"""

import math

from bristle.compiled import Span, Struct, kernel, scratch


class Knots(Struct):
    """The places of a grid's rows or columns, in m."""

    places: Span[float]  # rising, and two at least
    repeats: bool
    widest: float  # the largest gap between two


class Station(Struct):
    """A point of the reference line."""

    x: float
    y: float
    left_x: float  # the way to v = 1. At a corner it halves the angle, and is longer than 1.
    left_y: float


class Seeds(Struct):
    """A coarse map of the station that is nearest, from which a search starts."""

    stations: Span[float]  # by x and then by y
    x: float  # of the map's corner
    y: float
    size: float  # m of a cell
    count_x: int
    count_y: int


class Surface(Struct):
    """A grid along a line. ``grid.make_surface`` makes one."""

    u: Knots
    v: Knots
    values: Span[float]  # by u and then by v
    line: Span[Station]  # it runs straight on at both ends, unless it is closed
    first_u: float  # at the first station
    spacing: float  # of u from one station to the next
    closed: bool
    seeds: Seeds  # empty for a straight line


class Spot(Struct):
    """A point in a surface's own coordinates, and how x and y change with those."""

    u: float
    v: float
    x_by_u: float
    y_by_u: float
    x_by_v: float
    y_by_v: float


@kernel
def _within(place: float, last: int) -> int:
    """An index from 0 to ``last``, also for NaN."""
    return int(min(place, float(last))) if place > 0.0 else 0


@kernel
def _is_past(station: Station, x: float, y: float) -> bool:
    return (x - station.x) * station.left_y > (y - station.y) * station.left_x


@kernel
def _piece_beside(surface: Surface, x: float, y: float) -> int:
    """The straight piece of the reference line that a point belongs to."""
    line, seeds, last = surface.line, surface.seeds, len(surface.line) - 2
    if last == 0:
        return 0
    cell = _within((x - seeds.x) / seeds.size, seeds.count_x - 1) * seeds.count_y
    i = int(seeds.stations[cell + _within((y - seeds.y) / seeds.size, seeds.count_y - 1)])
    along = (x - line[i].x) * line[i].left_y - (y - line[i].y) * line[i].left_x
    i = _within(i + min(max(along, -seeds.size), seeds.size) / surface.spacing, last)
    for _ in range(last):
        if not (_is_past(line[i + 1], x, y) and (i < last or surface.closed)):
            break
        i = i + 1 if i < last else 0
    for _ in range(last):
        if _is_past(line[i], x, y) or not (i > 0 or surface.closed):
            break
        i = i - 1 if i > 0 else last
    return i


@kernel
def locate(surface: Surface, x: float, y: float, spot: Spot) -> None:
    """Find a point of the world on a surface."""
    i = _piece_beside(surface, x, y)
    start, end = surface.line[i], surface.line[i + 1]
    length = math.sqrt((end.x - start.x) ** 2 + (end.y - start.y) ** 2)
    cos, sin = (end.x - start.x) / length, (end.y - start.y) / length
    along = (x - start.x) * cos + (y - start.y) * sin
    spot.v = (y - start.y) * cos - (x - start.x) * sin
    begins = spot.v * (start.left_x * cos + start.left_y * sin)
    ends = length + spot.v * (end.left_x * cos + end.left_y * sin)
    stretch = max((ends - begins) / surface.spacing, 1e-3)  # less than 1 inside a bend
    inside = min(max(along, begins), ends)
    share = (inside - begins) / (stretch * surface.spacing)
    spot.u = surface.first_u + (i + share) * surface.spacing + (along - inside)
    stretch = min(max(stretch, 0.25), 4.0) if along == inside else 1.0
    spot.x_by_u, spot.y_by_u = stretch * cos, stretch * sin
    spot.x_by_v = start.left_x + share * (end.left_x - start.left_x)
    spot.y_by_v = start.left_y + share * (end.left_y - start.left_y)


@kernel
def wrapped(knots: Knots, place: float) -> float:
    """The place between the first and the last knot that a repeating axis has the values of."""
    if not knots.repeats:
        return place
    first = knots.places[0]
    return first + (place - first) % (knots.places[len(knots.places) - 1] - first)


@kernel
def gap_at(knots: Knots, place: float) -> tuple[int, float]:
    """The knot before a place, and the share of the way from there to the next one."""
    places, place = knots.places, wrapped(knots, place)
    low, high = 0, len(places) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if places[middle] <= place:
            low = middle
        else:
            high = middle
    return low, min(max((place - places[low]) / (places[high] - places[low]), 0.0), 1.0)


@kernel
def between(surface: Surface, row: int, along: float, column: int, across: float) -> float:
    """The value at a place that :func:`gap_at` gave for each axis."""
    values, near = surface.values, row * len(surface.v.places) + column
    far = near + len(surface.v.places)
    right = values[near] + along * (values[far] - values[near])
    left = values[near + 1] + along * (values[far + 1] - values[near + 1])
    return right + across * (left - right)


@kernel
def value_at(surface: Surface, spot: Spot) -> float:
    """The value at a spot."""
    (row, along), (column, across) = gap_at(surface.u, spot.u), gap_at(surface.v, spot.v)
    return between(surface, row, along, column, across)


@kernel
def _spans(knots: Knots, place: float, margin: float) -> bool:
    first, last = knots.places[0], knots.places[len(knots.places) - 1]
    return knots.repeats or first - margin <= place <= last + margin


@kernel
def cell_value(surface: Surface, x: float, y: float, outside: float) -> float:
    """The value of a map whose knots are the centres of cells, or the one given for outside it."""
    spot = scratch(Spot)
    locate(surface, x, y, spot)
    half = 0.5 * surface.u.widest
    if not (_spans(surface.u, spot.u, half) and _spans(surface.v, spot.v, half)):
        return outside
    (row, along), (column, across) = gap_at(surface.u, spot.u), gap_at(surface.v, spot.v)
    return surface.values[(row + (along >= 0.5)) * len(surface.v.places) + column + (across >= 0.5)]


class Sample(Struct):
    """A question to a surface, with its answers."""

    x: float
    y: float
    value: float
    covered: float  # 1 within the grid, and 0 past its edge


class Samples(Struct):
    """Any number of those."""

    items: Span[Sample]


@kernel
def sample(surface: Surface, samples: Samples) -> None:
    """Answer each sample."""
    spot = scratch(Spot)
    for i in range(len(samples.items)):
        one = samples.items[i]
        locate(surface, one.x, one.y, spot)
        one.value = value_at(surface, spot)
        one.covered = _spans(surface.u, spot.u, 1e-6) and _spans(surface.v, spot.v, 1e-6)
