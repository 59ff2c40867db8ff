"""Arithmetic that tire states need as they decay."""

from bristle.compiled import anywhere, kernel, maths, where


@kernel
def lag(rate: float, dt: float) -> tuple[float, float]:
    """exp(-rate * dt), and its integral over dt, without cancellation at small rates."""
    u = rate * dt
    square = u * u  # the (6, 6) Pade approximant is within 2e-13, and cheaper than expm1
    even = 665280.0 + square * (75600.0 + square * (840.0 + square))
    odd = 332640.0 + square * (10080.0 + square * 42.0)
    mean = 2.0 * odd / (even + u * odd)
    left, span = 1.0 - u * mean, dt * mean
    if anywhere(u > 1.0):
        left = where(u > 1.0, maths.exp(-u), left)
        span = where(u > 1.0, (1.0 - left) / rate, span)
    return left, span


@kernel
def flushed(value: float) -> float:
    """Zero in place of a value so small that its square would be a slow, subnormal float."""
    return where(abs(value) < 1e-100, 0.0, value)
