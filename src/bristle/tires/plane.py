"""Vectors in the plane of the road."""

import math

from bristle.compiled import anywhere, kernel, maths, where


@kernel
def unit(x: float, y: float) -> tuple[float, float, float]:
    """The direction and the length of a vector. Zero has no direction."""
    size = maths.hypot(x, y)
    none = size < 1e-300  # near the subnormal floats, a length has too few digits to divide by
    return where(none, 0.0, x / size), where(none, 0.0, y / size), where(none, 0.0, size)


@kernel
def capped(x: float, y: float, bound: float) -> tuple[float, float, float]:
    """A vector cut to a length, and its length."""
    size = math.sqrt(x * x + y * y)
    over = size > bound
    if anywhere(over):
        x, y = where(over, x * bound / size, x), where(over, y * bound / size, y)
    return x, y, min(size, bound)
