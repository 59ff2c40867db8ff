"""One bristle's friction, and the sum over a patch of them (Romano 2020, section 2)."""

import math

from bristle.compiled import Struct, kernel, maths
from bristle.tires.brush.patch import Patch, patch_at
from bristle.tires.interface import Contact, TireInput


class DistributedParams(Struct):
    """A rectangular patch, cut into cells along its length and rows across it."""

    patch: Patch
    width: float  # m
    radius: float  # m, rolling
    mu_static: float
    mu_sliding: float
    breakaway_distance: float  # m
    compliance_x: float  # m/N, of the carcass
    compliance_y: float
    damping_time: float  # s
    low_speed: float  # m/s
    cells: int
    rows: int


class Bristle(Struct):
    """The mean of the tread in one cell."""

    x: float  # m, deflection
    y: float
    broken: float  # 0 while it sticks, rising to 1 as its friction falls from static to sliding


class Tread(Struct):
    """The patch at the present load and motion."""

    length: float  # m
    spring_x: float  # N/m, of all bristles together
    spring_y: float
    traction: float  # N per unit of friction coefficient
    slip_x: float  # m/s
    slip_y: float
    spin: float  # rad/s about the road normal, from steering and camber


class Totals(Struct):
    """Sums over the patch."""

    fx: float  # N
    fy: float
    mz: float  # N m
    sliding: float  # share of the area
    available: float  # N of friction
    tangent_x: float  # N/m, against a shift of the carcass
    tangent_y: float


@kernel
def lay_tread(params: DistributedParams, wheel: TireInput, tread: Tread) -> None:
    """Fill in the patch for one input."""
    length, c_x, c_y, tread.traction = patch_at(params.patch, wheel)
    tread.length, tread.spring_x, tread.spring_y = length, 2.0 * c_x / length, 2.0 * c_y / length
    tread.slip_x, tread.slip_y = wheel.vx - wheel.roll_speed, wheel.vy
    tread.spin = wheel.turn_rate + wheel.roll_speed * maths.sin(wheel.camber) / params.radius


@kernel
def row_offset(params: DistributedParams, row: int) -> float:
    """How far to the left of the centre a row lies."""
    return params.width * ((row + 0.5) / params.rows - 0.5)


@kernel
def pressure(middle: float, extent: float) -> float:
    """Eq. 24 over its mean, averaged over a cell. Both arguments are shares of the length."""
    return max(0.0, 6.0 * middle * (1.0 - middle) - 0.5 * extent * extent)


@kernel
def stick_or_slide(
    params: DistributedParams, tread: Tread, bristle: Bristle, traction: float
) -> tuple[float, float]:
    """Let a bristle slide until friction can hold it (eq. 1).

    It slides along the stress that it ends with, which for unequal stiffnesses is not the one
    that it starts with. Gives its tangent stiffnesses as shares of the elastic ones.
    """
    k_x, k_y = tread.spring_x, tread.spring_y
    q_x, q_y = k_x * bristle.x, k_y * bristle.y
    drop = (params.mu_static - params.mu_sliding) * traction
    limit = params.mu_static * traction - drop * bristle.broken
    square = q_x * q_x + q_y * q_y
    if square <= limit * limit:
        bristle.broken = 0.0
        return 1.0, 1.0
    stress, along_x = math.sqrt(square), q_x * q_x / square
    stiffness = k_y + (k_x - k_y) * along_x
    excess, resisting = stress - limit, stiffness * params.breakaway_distance - drop
    gradual = excess < resisting * (1.0 - bristle.broken)
    bristle.broken = bristle.broken + excess / resisting if gradual else 1.0
    limit = params.mu_static * traction - drop * bristle.broken
    kept = limit / stress
    shed = (1.0 - kept) / stiffness
    n_x, n_y = q_x / stress * (kept + shed * k_y), q_y / stress * (kept + shed * k_x)
    scale = limit / math.sqrt(n_x * n_x + n_y * n_y)
    bristle.x, bristle.y = n_x * scale / k_x, n_y * scale / k_y
    return kept * (1.0 - along_x), kept * along_x


@kernel
def add_bristle(
    params: DistributedParams,
    tread: Tread,
    bristle: Bristle,
    place: tuple[float, float],
    area: float,
    traction: float,
    totals: Totals,
) -> None:
    """Count a bristle that stands for the share ``area`` of the patch."""
    fx, fy = tread.spring_x * bristle.x * area, tread.spring_y * bristle.y * area
    totals.fx += fx
    totals.fy += fy
    totals.mz += (place[0] + bristle.x) * fy - (place[1] + bristle.y) * fx
    totals.sliding += area if bristle.broken > 0.0 else 0.0
    friction = params.mu_static - (params.mu_static - params.mu_sliding) * bristle.broken
    totals.available += friction * traction * area


@kernel
def report(totals: Totals, contact: Contact) -> None:
    """Write the sums into a contact."""
    contact.fx, contact.fy, contact.mz = totals.fx, totals.fy, totals.mz
    contact.sliding = min(totals.sliding, 1.0)
    contact.grip = min(maths.hypot(totals.fx, totals.fy) / totals.available, 1.0)
