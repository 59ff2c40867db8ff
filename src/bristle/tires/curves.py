"""A steady-state model as a black box: calling it, and measuring its stiffness and grip."""

import ctypes
import math
from collections.abc import Callable

from bristle.compiled import (
    Address,
    Span,
    Struct,
    address_of,
    call,
    clear,
    compiled,
    copy,
    in_lane,
    kernel,
    lane_count,
    row_of,
    scratch,
    span,
    unset_like,
    where,
)
from bristle.compiled.digits import floor
from bristle.compiled.kernels import check_arguments
from bristle.compiled.structs import floats
from bristle.errors import InputError
from bristle.tires.interface import Contact, TireInput

NEGLIGIBLE = 1e-12
"""A load in N, a road friction or a time in s that counts as zero."""

_ROWS = 24
_TOP_LOAD = 5.0  # times the nominal load
_PROBE_SPEED = 16.0  # m/s
_GOLDEN = (math.sqrt(5.0) - 1.0) / 2.0


class SteadyModel(Struct):
    """How a kernel reaches another model's ``steady`` kernel."""

    function: Address
    params: Address
    owner: Span[float]  # the memory at ``params``, which this field keeps alive
    takes_lanes: int  # 1 where the function and its parameters have the caller's lanes


class Scales(Struct):
    """The size of a model's pure-slip curves at one load, without camber."""

    load: float  # N
    stiffness_x: float  # N per unit slip
    stiffness_y: float
    peak_x: float  # N
    peak_y: float
    half_length: float  # m, of the brush with the same pneumatic trail (Gafvert 2003, eq. 142)
    relaxation_x: float  # m, for a transient model to fill
    relaxation_y: float


class ScaleTable(Struct):
    """Scales on a dry road, at loads that rise with the square of the row's number."""

    least_load: float  # N, of the first row
    most_load: float
    rows: Span[Scales]


@kernel
def evaluate(
    model: SteadyModel, wheel: TireInput, vx: float, vy: float, roll_speed: float, out: Contact
) -> None:
    """The model's contact at other velocities, with the wheel's load, camber and road.

    A model that cannot take lanes gets them one by one, but for any at rest or without grip.
    """
    moved = unset_like(TireInput, wheel)
    copy(moved, wheel)
    moved.vx, moved.vy, moved.roll_speed = vx, vy, roll_speed
    clear(out, True)
    if lane_count(wheel) == 1 or model.takes_lanes:
        call(model.function, (model.params, moved, out))
        return
    for lane in range(lane_count(wheel)):
        one, contact, own = scratch(TireInput), scratch(Contact), in_lane(model, lane)
        copy(one, in_lane(moved, lane))
        if (
            one.fz >= NEGLIGIBLE
            and one.friction >= NEGLIGIBLE
            and (one.vx or one.vy or one.roll_speed)
        ):
            call(own.function, (own.params, one, contact))
            copy(in_lane(out, lane), contact)


@kernel
def scales_at(table: ScaleTable, wheel: TireInput, out: Scales) -> None:
    """Interpolate to the wheel's load and road. Off the table, forces follow the load."""
    load = min(max(table.least_load, wheel.fz), table.most_load)
    row = floor(_ROWS * math.sqrt(load / table.most_load)) - 1.0
    row = where(row > 0.0, min(row, _ROWS - 2.0), 0.0)
    low, high = row_of(table.rows, row), row_of(table.rows, row + 1.0)
    up = (load - low.load) / (high.load - low.load)
    down, beyond = 1.0 - up, wheel.fz / load
    out.load = wheel.fz
    out.stiffness_x = (down * low.stiffness_x + up * high.stiffness_x) * beyond
    out.stiffness_y = (down * low.stiffness_y + up * high.stiffness_y) * beyond
    out.peak_x = (down * low.peak_x + up * high.peak_x) * beyond * wheel.friction
    out.peak_y = (down * low.peak_y + up * high.peak_y) * beyond * wheel.friction
    out.half_length = down * low.half_length + up * high.half_length
    out.relaxation_x = down * low.relaxation_x + up * high.relaxation_x
    out.relaxation_y = down * low.relaxation_y + up * high.relaxation_y


@kernel
def _pure(model: SteadyModel, wheel: TireInput, lateral: bool, slip: float) -> tuple[float, float]:
    """Force against the slip, and aligning moment."""
    out = scratch(Contact)
    speed = _PROBE_SPEED
    vx = speed if lateral else speed * (1.0 + max(slip, 0.0))
    roll_speed = speed if lateral else speed * (1.0 - min(slip, 0.0))
    evaluate(model, wheel, vx, speed * slip if lateral else 0.0, roll_speed, out)
    return -(out.fy if lateral else out.fx), out.mz


@kernel
def _slopes(model: SteadyModel, wheel: TireInput, lateral: bool) -> tuple[float, float]:
    """Slopes of force and moment at zero slip, extrapolated past the brush's kink there."""
    force = moment = 0.0
    step = 2.0**-23
    for slip, weight in ((step, 1.0), (-step, -1.0), (2 * step, -0.25), (-2 * step, 0.25)):
        pure_force, pure_moment = _pure(model, wheel, lateral, slip)
        force += weight * pure_force / step
        moment += weight * pure_moment / step
    return force, moment


@kernel
def _peak(model: SteadyModel, wheel: TireInput, lateral: bool, stiffness: float) -> float:
    """The largest force to either side: a coarse scan, then a golden-section search."""
    peak = 0.0
    for side in (1.0, -1.0):
        best, at, slip = 0.0, 0.0, 0.2 * side * wheel.fz / stiffness
        for _ in range(14):
            force = side * _pure(model, wheel, lateral, slip)[0]
            if force > best:
                best, at = force, slip
            slip *= 1.5
        near, far = at / 1.5, at * 1.5
        for _ in range(26):  # ``at`` is the best point so far, between ``near`` and ``far``
            if abs(far - at) < abs(near - at):
                near, far = far, near
            slip = far + _GOLDEN * (at - far)
            force = side * _pure(model, wheel, lateral, slip)[0]
            if force > best:
                best, near, at = force, at, slip
            else:
                far = slip
        peak = max(peak, best)
    return peak


@kernel
def _measure(model: SteadyModel, scales: Scales) -> None:
    wheel = scratch(TireInput)
    wheel.fz, wheel.friction = scales.load, 1.0
    for lateral in (False, True):
        stiffness, aligning = _slopes(model, wheel, lateral)
        peak = _peak(model, wheel, lateral, stiffness)
        if lateral:
            scales.stiffness_y, scales.peak_y = stiffness, peak
            scales.half_length = max(0.0, 3.0 * aligning / stiffness)
        else:
            scales.stiffness_x, scales.peak_x = stiffness, peak


def steady_model(steady: Callable[..., None], params: Struct) -> SteadyModel:
    """Compile a ``steady`` kernel and bind it to its parameters, which are shared, not copied."""
    check_arguments(steady, type(params), TireInput, Contact)
    return SteadyModel(address_of(steady), ctypes.addressof(params), span(float, floats(params)))


def measure(model: SteadyModel, nominal_load: float) -> ScaleTable:
    """Probe a model from 1% to five times its nominal load.

    Far from the loads that it was fitted to, a curve may lose its stiffness or its peak. Such a
    row takes the nearest sound row's values per unit load.

    Raises:
        InputError: The force does not oppose the slip at the nominal load.
    """
    rows, sound = [Scales() for _ in range(_ROWS)], []
    for number, row in enumerate(rows, 1):
        row.load = nominal_load * _TOP_LOAD * number * number / _ROWS**2
        compiled(_measure)(model, row)
        sizes = (row.stiffness_x, row.stiffness_y, row.peak_x, row.peak_y)
        if all(0.0 < size < math.inf for size in sizes) and math.isfinite(row.half_length):
            sound.append(row)
    if not any(0.8 < row.load / nominal_load < 1.2 for row in sound):
        raise InputError(
            f"At its nominal load of {nominal_load:g} N this tire's force does not oppose both "
            "longitudinal and lateral slip. Check the signs of its slip stiffnesses."
        )
    for row in rows:
        nearest = min(sound, key=lambda other: abs(other.load - row.load))
        for name in ("stiffness_x", "stiffness_y", "peak_x", "peak_y"):
            setattr(row, name, getattr(nearest, name) * (row.load / nearest.load))
        row.half_length = nearest.half_length
    return ScaleTable(rows[0].load, rows[-1].load, span(Scales, rows))
