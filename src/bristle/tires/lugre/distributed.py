"""The distributed LuGre tire: eq. 17 on the grid of eq. 22.

Each step follows the bristles back along the patch and decays them exactly, so it is stable at
any speed. Between nodes the deflection is interpolated with the exponential of eq. 23. That
makes the steady state exact at the nodes; for short steps on a fine grid the scheme is eq. 22.
"""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from bristle.compiled import Array, Span, Struct, kernel, scratch
from bristle.compiled.algebra import product
from bristle.tires.interface import Contact, TireInput
from bristle.tires.lugre.friction import (
    SLOWEST,
    LugreParams,
    Point,
    Shear,
    damping_time,
    find_point,
    plastic_share_at,
    steady_twist,
    step_twist,
    touches,
    within_friction,
    write_contact,
)
from bristle.tires.lugre.lumped import Convection, camber_source, find_convection
from bristle.tires.numerics import flushed, lag

MOST_BRISTLES = 256


class Node(Struct):
    """What one bristle's deflection adds to the patch's mean, and to its moment."""

    mean: float  # eq. 20
    moment: float  # eq. 21, in half lengths


class DistributedParams(Struct):
    """A LuGre tire and its grid, from the leading edge to the trailing one."""

    tire: LugreParams
    nodes: Span[Node]


class Row(Struct):
    """The deflections in m along one axis. The first bristle is always undeformed."""

    mean: float
    moment: float
    bristles: Annotated[Array[float], MOST_BRISTLES]


class DistributedState(Struct):
    """Bristles are counted from whichever edge leads, as in the paper."""

    twist: float
    direction: float  # of rolling, in the last step
    carried: float  # m, a lumped part of the moment: of camber, and of continuity on reversal
    x: Row
    y: Row


def grid(bristles: int, rise: float, fall: float) -> NDArray[np.float64]:
    """The nodes of a trapezoid of pressure, exact for a deflection that is linear between them."""
    places = np.linspace(0.0, 1.0, bristles)
    edges = np.union1d(places, [rise, fall])
    points, weights = np.array([-1.0, 1.0]) / math.sqrt(3.0), np.ones(2)  # Gauss's, of two
    half = np.diff(edges)[:, None] / 2.0
    at = (edges[:-1, None] + half * (1.0 + points)).ravel()
    pressure = np.interp(at, [0.0, rise, fall, 1.0], [0.0, 1.0, 1.0, 0.0])
    load = (half * weights).ravel() * pressure * 2.0 / (1.0 + fall - rise)  # eq. 28
    shares = np.maximum(1.0 - np.abs(at - places[:, None]) * (bristles - 1), 0.0)
    return product(shares, np.stack([load, load * (1.0 - 2.0 * at)], axis=1))


@kernel
def _cell_time(nodes: Span[Node], point: Point) -> float:
    return 1.0 / ((point.transport + SLOWEST) * (len(nodes) - 1))


@kernel
def _advance(nodes: Span[Node], row: Row, slip: float, rate: float, cell: float, dt: float) -> None:
    z, last = row.bristles, len(nodes) - 1
    cells = min(dt / cell, float(last))
    whole = int(cells)
    cell_left, cell_span = lag(rate, cell)
    _, part_span = lag(rate, (cells - whole) * cell)
    rest_left, _ = lag(rate, (1.0 - cells + whole) * cell)
    part = rest_left * part_span / cell_span
    left, span = lag(rate, dt)
    for i in range(last, whole, -1):
        start = z[i - whole] + part * (z[i - whole - 1] - z[i - whole])
        z[i] = flushed(start * left + slip * span)
    for i in range(1, whole + 1):  # these entered the patch during the step
        z[i] = z[i - 1] * cell_left + slip * cell_span
    mean = moment = 0.0
    for i in range(1, last + 1):
        mean += nodes[i].mean * z[i]
        moment += nodes[i].moment * z[i]
    row.mean, row.moment = mean, moment


@kernel
def _rates(
    nodes: Span[Node], row: Row, slip: float, rate: float, cell: float
) -> tuple[float, float]:
    """How fast the mean and the moment change (eq. 22), for the damping of eq. 18."""
    left, span = lag(rate, cell)
    z, carry, mean, moment = row.bristles, left / span, 0.0, 0.0
    for i in range(1, len(nodes)):
        change = slip - rate * z[i] - carry * (z[i] - z[i - 1])
        mean += nodes[i].mean * change
        moment += nodes[i].moment * change
    return mean, moment


@kernel
def _scale(nodes: Span[Node], row: Row, factor: float) -> None:
    row.mean *= factor
    row.moment *= factor
    for i in range(len(nodes)):
        row.bristles[i] *= factor


@kernel
def step(
    params: DistributedParams,
    state: DistributedState,
    wheel: TireInput,
    dt: float,
    contact: Contact,
) -> None:
    """Hold the input for ``dt``."""
    tire, nodes, x, y = params.tire, params.nodes, state.x, state.y
    if not touches(wheel):
        _scale(nodes, x, 0.0)
        _scale(nodes, y, 0.0)
        state.twist = state.carried = 0.0
        contact.fz = max(wheel.fz, 0.0)
        return
    point, lumped, shear = scratch(Point), scratch(Convection), scratch(Shear)
    find_point(tire, wheel, point)
    find_convection(tire, point, wheel, lumped)
    slip_x, slip_y = point.slip_x, point.slip_y
    full_x, full_y = point.slide_x + lumped.x, point.slide_y + lumped.y
    stuck_x, stuck_y = x.mean + slip_x * dt, y.mean + slip_y * dt
    plastic = plastic_share_at(tire, point, stuck_x, stuck_y, slip_x / full_x, slip_y / full_y)

    left, span = lag(plastic * point.slide_y + lumped.moment, dt)
    carried = state.carried + (state.direction - point.direction) * y.moment
    state.carried = flushed(left * carried + span * camber_source(tire, point, wheel, lumped))
    state.direction = point.direction
    cell = _cell_time(nodes, point)
    _advance(nodes, x, slip_x, plastic * point.slide_x, cell, dt)
    _advance(nodes, y, slip_y, plastic * point.slide_y, cell, dt)
    held = within_friction(tire, point, x.mean, y.mean)
    if held < 1.0:
        _scale(nodes, x, held)
        _scale(nodes, y, held)
        state.carried *= held

    time_x = damping_time(tire, point, tire.damping_time_x, full_x)
    time_y = damping_time(tire, point, tire.damping_time_y, full_y)
    rate_x, _ = _rates(nodes, x, slip_x, point.slide_x, cell)
    rate_y, rate_moment = _rates(nodes, y, slip_y, point.slide_y, cell)
    shear.x, shear.y = x.mean + time_x * rate_x, y.mean + time_y * rate_y
    shear.moment = point.direction * (y.moment + time_y * rate_moment) + state.carried
    left_x, span_x = lag(plastic * point.slide_x + lumped.x, dt)
    left_y, span_y = lag(plastic * point.slide_y + lumped.y, dt)
    shear.response_x, shear.response_y = span_x + time_x * left_x, span_y + time_y * left_y
    shear.centre, shear.plastic = lumped.centre, plastic
    if tire.twist_radius > 0.0:
        state.twist, shear.twist = step_twist(tire, point, wheel, state.twist, dt)
    write_contact(tire, point, wheel, shear, contact)


@kernel
def _steady_response(nodes: Span[Node], rate: float, cell: float) -> tuple[float, float]:
    """The mean and the moment of eq. 23, per unit of slip speed."""
    left, span = lag(rate, cell)
    z = mean = moment = 0.0
    for i in range(1, len(nodes)):
        z = z * left + span
        mean += nodes[i].mean * z
        moment += nodes[i].moment * z
    return mean, moment


@kernel
def steady(params: DistributedParams, wheel: TireInput, contact: Contact) -> None:
    """Where a constant input leads."""
    tire, nodes = params.tire, params.nodes
    if not touches(wheel):
        contact.fz = max(wheel.fz, 0.0)
        return
    point, lumped, shear = scratch(Point), scratch(Convection), scratch(Shear)
    find_point(tire, wheel, point)
    find_convection(tire, point, wheel, lumped)
    cell = _cell_time(nodes, point)
    shear.response_x, _ = _steady_response(nodes, point.slide_x, cell)
    shear.response_y, moment = _steady_response(nodes, point.slide_y, cell)
    shear.x, shear.y = point.slip_x * shear.response_x, point.slip_y * shear.response_y
    shear.moment = point.direction * point.slip_y * moment
    shear.moment += camber_source(tire, point, wheel, lumped) / (point.slide_y + lumped.moment)
    shear.twist = steady_twist(tire, point, wheel)
    shear.centre, shear.plastic = lumped.centre, 1.0
    write_contact(tire, point, wheel, shear, contact)
