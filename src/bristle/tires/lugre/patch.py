"""What the pressure along the patch contributes: the factors kappa and lambda_1.

Both depend on the input only through x = 1/rho (eq. 31b), which is the rate at which bristles
slide over the rate at which they cross the patch.
"""

import functools
import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from bristle.compiled import Array, Span, Struct, formula, kernel, maths, row_of, where
from bristle.compiled.algebra import solved
from bristle.compiled.digits import floor

_SERIES_TERMS = 18  # full precision up to x = 1
_SEGMENTS = 128
_ORDER = 6
_MIDDLE = 12.0  # the x at the middle of the table
_TABLE_TOLERANCE = 1e-9
BLANK_TABLE = np.zeros((_SEGMENTS, 2, _ORDER))
"""For a tire without a table to read, as all lanes read at once."""


class Segment(Struct):
    """Polynomials over one piece of the range of x, lowest power first."""

    kappa: Annotated[Array[float], _ORDER]
    lambda_1: Annotated[Array[float], _ORDER]


@formula
def pressure_centre(rise: float, fall: float) -> float:
    """K_v: where the load acts, in half lengths from the leading edge (eq. 31a)."""
    return (2.0 / 3.0) * (1.0 + fall + fall * fall - rise * rise) / (1.0 + fall - rise)


@formula
def exact_factors(
    x: float, rise: float, fall: float, fixed_kappa: float, lambda_2: float
) -> tuple[float, float]:
    """Kappa (eqs. 40, 43) and lambda_1 (eqs. 54, 56, 57) for a trapezoid of pressure.

    A ``fixed_kappa`` of zero means a variable one. Lambda_1 uses steady values only, as eq. 56
    has a pole in the live state, and keeps the steady pneumatic trail whatever kappa is.
    """
    peak = 2.0 / (1.0 + fall - rise)  # eq. 28
    centroid = peak * (1.0 + fall + fall * fall - rise * rise) / 6.0
    if x < 1.0:  # the closed forms cancel, so sum the moments of the pressure
        mean = first = 0.0
        term, moment = 1.0, centroid
        fall_sum, rise_power = 1.0 + fall + fall * fall, rise * rise
        for n in range(1, _SERIES_TERMS + 1):
            mean += term * moment
            fall_sum, rise_power = 1.0 + fall * fall_sum, rise * rise_power
            moment = peak * (fall_sum - rise_power) / ((n + 2) * (n + 3))
            first += term * moment
            term *= -x / (n + 1)
        kappa, ratio = 1.0 / mean - x, mean / first
        excess = x * (ratio * centroid - 1.0)
    else:
        front, back = max(x * rise, 1e-300), max(x * (1.0 - fall), 1e-300)
        front_drop, back_drop = -maths.expm1(-front), -maths.expm1(-back)
        front_mean, back_mean, reach = front_drop / front, back_drop / back, maths.exp(-x * fall)
        e = front_mean - reach * back_mean  # eq. 41
        e_slope = (front_mean - 1.0 + front_drop) / x - reach * (
            fall * back_mean + (back_mean - 1.0 + back_drop) / x
        )
        mean, first_lack = 1.0 - peak * e / x, peak * (e / x + e_slope)
        first = centroid - first_lack / x
        kappa, ratio = peak * e / mean, mean / first
        excess = (first_lack - centroid * peak * e) / first
    if fixed_kappa > 0.0:
        kappa = fixed_kappa
    return kappa, 0.5 * (ratio * (1.0 - lambda_2 + kappa * centroid) + excess)


@functools.lru_cache(maxsize=64)
def tabulate(rise: float, fall: float, fixed_kappa: float, lambda_2: float) -> NDArray[np.float64]:
    """The segments of one pressure shape, or none where they would lose accuracy."""
    nodes = [(1.0 - maths.cos(math.pi * (n + 0.5) / _ORDER)) / 2.0 for n in range(_ORDER)]
    share = (np.arange(_SEGMENTS)[:, None] + np.append(nodes, 0.5)) / _SEGMENTS
    x = _MIDDLE * share / (1.0 - share)
    values = np.array(
        [[exact_factors(at, rise, fall, fixed_kappa, lambda_2) for at in row] for row in x.tolist()]
    )
    powers = np.array([[maths.power(node, n) for n in range(_ORDER)] for node in nodes])
    table = solved(powers, values[:, :-1].transpose(1, 0, 2).reshape(_ORDER, -1))
    table = np.ascontiguousarray(table.T).reshape(_SEGMENTS, 2, _ORDER)
    error = np.abs(table @ 0.5 ** np.arange(_ORDER) - values[:, -1]) / (1.0 + x[:, -1:])
    return table if error.max() < _TABLE_TOLERANCE else table[:0]


@kernel
def _polynomial(c: Array[float], t: float) -> float:
    square = t * t
    return c[0] + c[1] * t + square * (c[2] + c[3] * t) + square * square * (c[4] + c[5] * t)


@kernel
def tabulated_factors(table: Span[Segment], slide: float, transport: float) -> tuple[float, float]:
    """Kappa and lambda_1 at x = slide / transport, at one cost for every x."""
    place = _SEGMENTS * slide / (slide + _MIDDLE * transport)
    index = where((place >= 0.0) & (place < _SEGMENTS), floor(place), _SEGMENTS - 1)  # NaN too
    segment, t = row_of(table, index), place - index
    return max(_polynomial(segment.kappa, t), 0.0), _polynomial(segment.lambda_1, t)
