"""The unsteady brush for any input: Romano's transport equation (eq. 7), cell by cell.

The cells travel with the tread, so transport is exact and any time step is stable. They lie in a
ring, and the two at the edges of the patch are partly inside it. A flexible carcass is the point
spring of eq. 12, in balance with the bristles at the end of each step.
"""

import functools
import math
from typing import Annotated

from bristle.compiled import Array, Struct, kernel, maths, scratch
from bristle.tires.brush.bristles import (
    Bristle,
    DistributedParams,
    Totals,
    Tread,
    add_bristle,
    lay_tread,
    pressure,
    report,
    row_offset,
    stick_or_slide,
)
from bristle.tires.curves import NEGLIGIBLE
from bristle.tires.interface import Contact, TireInput
from bristle.tires.numerics import flushed
from bristle.tires.plane import capped
from bristle.tires.two_regime.wrapper import low_speed_share

_BALANCE = 2e-3  # of the load: the misfit of forces from which one Newton step is enough
_MOST_ROUNDS = 12
_LONGEST_TRAVEL = 0.25  # patch lengths in one part of a step, so that sliding can turn a bristle
_MOST_PARTS = 16


class DistributedState(Struct):
    """The start of a state. :func:`state_type` adds room for all its bristles."""

    turned: float  # cells, of the ring
    carcass_x: float  # m, deflection
    carcass_y: float
    shift_x: float  # m, of the carcass in the last step: the first guess for the next
    shift_y: float
    fx: float  # N, without the damper's
    fy: float
    bristles: Annotated[Array[Bristle], 1]


@functools.cache
def state_type(cells: int, rows: int) -> type[Struct]:
    """The state of a patch of some size."""

    class SizedState(Struct):
        start: DistributedState
        further_bristles: Annotated[Array[Bristle], (cells + 1) * rows - 1]

    return SizedState


@kernel
def _sweep(
    params: DistributedParams,
    state: DistributedState,
    tread: Tread,
    travel: float,
    dt: float,
    shift: tuple[float, float],
    keep: bool,
    totals: Totals,
) -> None:
    """Sum the patch after it has rolled by ``travel`` lengths and the carcass has shifted."""
    totals.fx = totals.fy = totals.mz = totals.sliding = totals.available = 0.0
    totals.tangent_x = totals.tangent_y = 0.0
    whole = int(state.turned)
    phase, pitch, rolled = state.turned - whole, 1.0 / params.cells, abs(travel)
    drag_x, drag_y, twist = (
        tread.slip_x * dt + shift[0],
        tread.slip_y * dt + shift[1],
        tread.spin * dt,
    )
    bristle = scratch(Bristle)
    for cell in range(params.cells + 1):
        front, back = max(0.0, (cell - 1 + phase) * pitch), min(1.0, (cell + phase) * pitch)
        extent, middle = back - front, 0.5 * (front + back)
        if extent <= 0.0:
            continue
        near, far = (front, back) if travel >= 0.0 else (1.0 - back, 1.0 - front)
        old = age = 1.0  # the share that was in the patch before, and its mean share of the step
        if near < rolled:
            old = max(0.0, far - rolled) / extent
            age = old + (1.0 - old) * (near + min(far, rolled)) / (2.0 * rolled)
        x = (0.5 - middle) * tread.length
        passed = x + 0.5 * age * travel * tread.length  # its mean place during the step
        traction, area = tread.traction * pressure(middle, extent), extent / params.rows
        slot = cell - whole if cell >= whole else cell - whole + params.cells + 1
        for row in range(params.rows):
            index, y = slot * params.rows + row, row_offset(params, row)
            before = state.bristles[index]
            bristle.x = old * before.x - age * (drag_x - twist * y)  # eq. 13
            bristle.y = old * before.y - age * (drag_y + twist * passed)
            bristle.broken = old * before.broken
            firm_x, firm_y = stick_or_slide(params, tread, bristle, traction)
            add_bristle(params, tread, bristle, (x, y), area, traction, totals)
            totals.tangent_x += firm_x * age * area * tread.spring_x
            totals.tangent_y += firm_y * age * area * tread.spring_y
            if keep:
                state.bristles[index] = bristle


@kernel
def _advance(
    params: DistributedParams,
    state: DistributedState,
    tread: Tread,
    travel: float,
    dt: float,
    totals: Totals,
) -> None:
    """Find the carcass's shift by Newton's method, halving any step that makes matters worse."""
    soft_x, soft_y = params.compliance_x, params.compliance_y
    x, y = (state.shift_x, state.shift_y) if dt > 0.0 else (0.0, 0.0)
    done = dt == 0.0 or soft_x + soft_y == 0.0
    best, step_x, step_y = math.inf, 0.0, 0.0
    for attempt in range(_MOST_ROUNDS):
        done = done or attempt == _MOST_ROUNDS - 1
        _sweep(params, state, tread, travel, dt, (x, y), done and dt > 0.0, totals)
        if done:
            break
        misfit_x = soft_x * totals.fx - state.carcass_x - x
        misfit_y = soft_y * totals.fy - state.carcass_y - y
        misfit = maths.hypot(misfit_x, misfit_y)
        if misfit < best:
            best = misfit
            step_x = misfit_x / (1.0 + soft_x * totals.tangent_x)
            step_y = misfit_y / (1.0 + soft_y * totals.tangent_y)
            x, y = x + step_x, y + step_y
            done = misfit < _BALANCE * tread.traction * max(soft_x, soft_y)
        else:
            step_x, step_y = 0.5 * step_x, 0.5 * step_y
            x, y = x - step_x, y - step_y
    if dt > 0.0:
        state.carcass_x, state.carcass_y = (
            flushed(state.carcass_x + x),
            flushed(state.carcass_y + y),
        )
        state.shift_x, state.shift_y = flushed(x), flushed(y)


@kernel
def _let_go(params: DistributedParams, state: DistributedState) -> None:
    state.carcass_x = state.carcass_y = state.shift_x = state.shift_y = 0.0
    state.fx = state.fy = 0.0
    for index in range((params.cells + 1) * params.rows):
        state.bristles[index] = scratch(Bristle)


@kernel
def step(
    params: DistributedParams,
    state: DistributedState,
    wheel: TireInput,
    dt: float,
    contact: Contact,
) -> None:
    """Roll the tread on, deflect every bristle, and let those slide that friction cannot hold."""
    contact.fz = max(wheel.fz, 0.0)
    if wheel.fz < NEGLIGIBLE or wheel.friction < NEGLIGIBLE:
        _let_go(params, state)
        return
    tread, totals = scratch(Tread), scratch(Totals)
    lay_tread(params, wheel, tread)
    travel, ring = wheel.roll_speed * dt / tread.length, params.cells + 1.0
    parts = 1 + int(min(_MOST_PARTS - 1.0, abs(travel) / _LONGEST_TRAVEL))
    for _ in range(parts):
        turned = (state.turned + travel / parts * params.cells) % ring
        state.turned = turned if turned < ring else 0.0  # rounding or NaN must not index past it
        _advance(params, state, tread, travel / parts, dt / parts, totals)
    report(totals, contact)
    if dt == 0.0:
        return

    spring_x = 1.0 / (1.0 / tread.spring_x + params.compliance_x)
    spring_y = 1.0 / (1.0 / tread.spring_y + params.compliance_y)
    rolling = abs(wheel.roll_speed)
    relaxing_x = 2.0 * rolling / tread.length * spring_x / tread.spring_x  # 1/s, as in eq. 66
    relaxing_y = 2.0 * rolling / tread.length * spring_y / tread.spring_y
    lead = params.damping_time * low_speed_share(rolling, params.low_speed)
    if (
        lead > 0.0 and dt > NEGLIGIBLE
    ):  # the damper, which must not carry the force past its steady value
        lead = min(lead, 0.5 / max(relaxing_x, relaxing_y, 1e-30))
        contact.fx, contact.fy, force = capped(
            totals.fx + (totals.fx - state.fx) / dt * lead,
            totals.fy + (totals.fy - state.fy) / dt * lead,
            totals.available,
        )
        contact.grip = force / totals.available
    state.fx, state.fy = totals.fx, totals.fy
    secant = totals.available / max(maths.hypot(tread.slip_x, tread.slip_y), 1e-30)
    contact.damping_x = min(spring_x * (dt + lead) / (1.0 + 0.5 * relaxing_x * dt), secant)
    contact.damping_y = min(spring_y * (dt + lead) / (1.0 + 0.5 * relaxing_y * dt), secant)


@kernel
def steady(params: DistributedParams, wheel: TireInput, contact: Contact) -> None:
    """Follow one bristle of each row through the patch. The carcass has no part in it."""
    contact.fz = max(wheel.fz, 0.0)
    if wheel.fz < NEGLIGIBLE or wheel.friction < NEGLIGIBLE:
        return
    tread, totals, bristle = scratch(Tread), scratch(Totals), scratch(Bristle)
    lay_tread(params, wheel, tread)
    slip = maths.hypot(tread.slip_x, tread.slip_y) + abs(tread.spin) * tread.length
    if flushed(slip) == 0.0:
        return
    pitch = 1.0 / params.cells
    speed = max(abs(wheel.roll_speed), 1e-9 * slip)  # a locked wheel is the limit of a slow one
    heading = 1.0 if wheel.roll_speed >= 0.0 else -1.0
    for row in range(params.rows):
        y, last = row_offset(params, row), 0.0
        bristle.x = bristle.y = bristle.broken = 0.0
        for cell in range(params.cells):
            middle = (cell + 0.5) * pitch
            distance = (middle - last) * tread.length
            x = heading * (0.5 - middle) * tread.length
            bristle.x -= (tread.slip_x - tread.spin * y) / speed * distance
            passed = x + 0.5 * heading * distance
            bristle.y -= (tread.slip_y + tread.spin * passed) / speed * distance
            traction, last = tread.traction * pressure(middle, pitch), middle
            stick_or_slide(params, tread, bristle, traction)
            add_bristle(params, tread, bristle, (x, y), pitch / params.rows, traction, totals)
    report(totals, contact)
