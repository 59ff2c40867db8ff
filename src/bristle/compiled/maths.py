"""Exponentials, angles and roots that give the same bits on every machine, and in SIMD lanes.

The C library's differ in their last digit between its versions, and between processors. These use
only the operations that IEEE 754 fixes exactly. Each is within 2 ulp over the range that it
states, and passes a NaN on. They also run in plain Python, for what a model works out beforehand.

Each polynomial interpolates its remainder at Chebyshev's nodes, as ``mpmath.chebyfit`` does.
"""

import math

from bristle.compiled.digits import binary_exponent, polynomial, two_to
from bristle.compiled.kernels import formula
from bristle.compiled.lanes import anywhere, everywhere, where

# Constants in parts, of which the first are short enough to be multiplied without rounding.
_LN_2 = 0.6931471803691238, 1.9082149292705877e-10
_HALF_PI = 1.5707963267341256, 6.077100506303966e-11, 2.0222662487111665e-21, 8.4784276603689e-32
_QUARTER_PI = math.pi / 4, 3.061616997868383e-17
_LEAST, _MOST = 2.0**-1022, 2.0**1022

# fmt: off
_EXP = (  # (exp(r) - 1 - r) / r^2, for |r| up to ln(2) / 2
    0.5, 0.1666666666666667, 0.04166666666666667, 0.00833333333332612, 0.0013888888888883737,
    0.00019841269874873975, 2.480158732558584e-05, 2.755725533255441e-06, 2.7557273594799413e-07,
    2.510524515390137e-08, 2.0914707069612355e-09,
)
_LOG = (  # 2 (atanh(s) - s) / s^3 by s^2, for |s| up to 0.1716
    0.6666666666666666, 0.4000000000000088, 0.28571428570803253, 0.22222222391794727,
    0.18181795631498243, 0.15386240172447838, 0.13268760562036724, 0.1308675766695207,
)
_SIN = (  # (sin(r) - r) / r^3 by r^2, for |r| up to pi / 4
    -0.16666666666666666, 0.008333333333330946, -0.000198412698367542, 2.7557316100283695e-06,
    -2.5051131372218632e-08, 1.5918095236696272e-10,
)
_COS = (  # (cos(r) - 1 + r^2 / 2) / r^4, likewise
    0.041666666666666664, -0.0013888888888887395, 2.480158729876295e-05, -2.755731727031051e-07,
    2.087614597263508e-09, -1.138261111902563e-11,
)
_ATAN = (  # (atan(t) - t) / t^3 by t^2, for |t| up to 1 / 2
    -0.33333333333333326, 0.199999999999916, -0.14285714284106285, 0.11111110990139533,
    -0.09090904370311348, 0.07692198451257941, -0.06665052856794013, 0.058664967492257074,
    -0.05157516225552972, 0.04283578705573422, -0.02895352123252625, 0.011152908092096216,
)
_ASIN = (  # (asin(t) - t) / t^3, likewise
    0.16666666666666669, 0.07499999999998433, 0.04464285714635543, 0.030381944138531247,
    0.02237217294214989, 0.017352392720869973, 0.013971212973552933, 0.011479177415184906,
    0.01032281435018578, 0.005457506718640358, 0.01740087944269402, -0.014851887071247204,
    0.028757851367421566,
)
_CBRT = (  # cbrt(1 + f) to six digits, for 1 + f within a factor of sqrt(2) of 1
    0.9999993820104695, 0.3333159207625349, -0.11100089136810636, 0.06245218449875826,
    -0.04435650623891691, 0.02556608271860522,
)
# fmt: on


@formula
def squared(value: float) -> float:
    """``value ** 2``, in a form that lanes have too, and that Python does without the C library."""
    return value * value


@formula
def clamp(value: float, low: float, high: float) -> float:
    """The nearest value from low to high."""
    return min(max(value, low), high)


@formula
def _nearest(x: float) -> float:
    """The nearest whole number, for |x| below 2^51."""
    return (x + 6755399441055744.0) - 6755399441055744.0


@formula
def _head(x: float) -> float:
    """The first 26 bits, so that the product of two heads is exact (Veltkamp's split)."""
    spread = x * 134217729.0
    return spread - (spread - x)


@formula
def _exp_parts(x: float, tail: float) -> tuple[float, float, float]:
    """A power of two, a and b, where exp(x + tail) is that power times 1 + a + b."""
    x = min(max(x, -709.0), 710.0)
    k = _nearest(x * 1.4426950408889634)
    head, tail = x - k * _LN_2[0], tail - k * _LN_2[1]
    r = head + tail
    return two_to(k), head, tail + r * r * polynomial(r, _EXP)


@formula
def exp(x: float) -> float:
    """For x from -708 to 709. Beyond, it goes to 0 and to infinity a little early."""
    power, head, rest = _exp_parts(x, -0.0)
    return power * (1.0 + (head + rest))


@formula
def expm1(x: float) -> float:
    """exp(x) - 1, for x up to 709."""
    power, head, rest = _exp_parts(min(x, 709.0), -0.0)
    return where(x > 709.0, math.inf, ((power - 1.0) + power * head) + power * rest)


@formula
def _near_one(x: float) -> tuple[float, float]:
    """The m and the whole e of x = m 2^e, with m within a factor of sqrt(2) of 1."""
    x = min(max(x, _LEAST), _MOST)
    e = binary_exponent(x * 1.4142135623730951)
    return x * two_to(-e), e


@formula
def _log_parts(x: float) -> tuple[float, float]:
    """Two floats whose sum is log(x) to some 60 bits."""
    m, e = _near_one(x)
    f = m - 1.0
    s, head = f / (m + 1.0), _head(f)
    square, rest = 0.5 * head * head, 0.5 * (f - head) * (f + head)  # together f^2 / 2
    near = f - square
    small = s * (0.5 * f * f + s * s * polynomial(s * s, _LOG)) + (((f - near) - square) - rest)
    total = e * _LN_2[0] + near
    return total, ((e * _LN_2[0] - total) + near) + (small + e * _LN_2[1])


@formula
def log(x: float) -> float:
    """For x from 1e-307 to 1e307. At 0 it is minus infinity."""
    head, tail = _log_parts(x)
    value = where(x < math.inf, head + tail, x)
    return where(x > 0.0, value, where(x == 0.0, -math.inf, math.nan))


@formula
def power(x: float, y: float) -> float:
    """x^y, for x at 0 or from 1e-307 to 1e307, |y| up to 8, and a result in the range of exp.

    For a larger y the error grows in proportion.
    """
    whole, tail = _log_parts(x)
    head, first = _head(whole + tail), _head(y)
    rest = (y - first) * head + y * ((whole - head) + tail)
    scale, a, b = _exp_parts(first * head, min(max(rest, -1.0), 1.0))
    result = scale * (1.0 + (a + b))
    usual = (x > 0.0) & (x < math.inf)
    if everywhere(usual):
        return result
    way = where(x == 0.0, -y, where(x > 0.0, y, math.nan))
    limit = where(way > 0.0, math.inf, where(way < 0.0, 0.0, way + 1.0))
    return where(usual, result, limit)


@formula
def cbrt(x: float) -> float:
    """The cube root, for x at 0 or from 1e-307 to 1e307."""
    m, e = _near_one(x)
    k = _nearest(e * (1 / 3))
    left = e - 3.0 * k
    by_left = where(left > 0.0, 1.2599210498948732, where(left < 0.0, 0.7937005259840998, 1.0))
    y, m = polynomial(m - 1.0, _CBRT) * by_left, m * two_to(left)
    cube = y * y * y
    root = (y + y * (m - cube) / (2.0 * cube + m)) * two_to(k)  # a step of Halley's method
    return where((x > 0.0) & (x < math.inf), root, where(x >= 0.0, x, math.nan))


@formula
def hypot(x: float, y: float) -> float:
    """sqrt(x^2 + y^2), for any finite x and y."""
    square = x * x + y * y
    size = math.sqrt(square)
    odd = (square > 1e290) | ((square < 1e-290) & ((x != 0.0) | (y != 0.0)))
    if anywhere(odd):
        scale = where(square > 1.0, 2.0**-600, 2.0**600)
        x, y = x * scale, y * scale
        size = where(odd, math.sqrt(x * x + y * y) / scale, size)
    return size


@formula
def sin_cos(x: float) -> tuple[float, float]:
    """The sine and the cosine, for |x| up to 1e6. Beyond, they err as much as x's last digit."""
    r, tail, k = x, 0.0, 0.0
    far = anywhere(abs(x) > 0.78)
    if far:  # take off k quarter turns; for a small x this changes nothing
        x = where(abs(x) < 1e15, x, x - x)  # which has no digit left for its phase
        k = _nearest(x * 0.6366197723675814)
        first, second, third = x - k * _HALF_PI[0], k * _HALF_PI[1], k * _HALF_PI[2]
        near = first - second
        r = near - third
        tail = ((first - near) - second) + (((near - r) - third) - k * _HALF_PI[3])
    z = r * r
    sine = r + (r * z * polynomial(z, _SIN) + tail)
    cosine = 1.0 - ((0.5 * z + r * tail) - z * z * polynomial(z, _COS))
    if not far:
        return sine, cosine
    turn = k - 4.0 * _nearest(0.25 * k)
    odd, sign = abs(turn) == 1.0, 1.0 - abs(turn)
    return where(odd, turn * cosine, sign * sine), where(odd, -turn * sine, sign * cosine)


@formula
def sin(x: float) -> float:
    """See :func:`sin_cos`."""
    return sin_cos(x)[0]


@formula
def cos(x: float) -> float:
    """See :func:`sin_cos`."""
    return sin_cos(x)[1]


@formula
def _eighths_plus_atan(count: float, t: float) -> float:
    """Some eighths of a turn, plus atan(t) for |t| up to 1 / 2."""
    rest = t * (t * t) * polynomial(t * t, _ATAN) + count * _QUARTER_PI[1]
    return (count * _QUARTER_PI[0] + t) + rest


@formula
def _reduced(a: float, b: float) -> tuple[float, float]:
    """What :func:`_eighths_plus_atan` takes for the angle atan(a / b), where both are >= 0."""
    steep, middle = a > 2.0 * b, a + a > b
    above = where(steep, -b, where(middle, a - b, a))
    below = where(steep, a, where(middle, a + b, b))
    return where(steep, 2.0, where(middle, 1.0, 0.0)), above / below


@formula
def atan(x: float) -> float:
    """For any x."""
    count, t = 0.0, abs(x)
    if anywhere(t > 0.5):
        count, t = _reduced(t, 1.0)
    return math.copysign(_eighths_plus_atan(count, t), x)


@formula
def atan2(y: float, x: float) -> float:
    """For |x| and |y| up to 1e307."""
    count, t = _reduced(abs(y), where((x == 0.0) & (y == 0.0), 1.0, abs(x)))
    sign = math.copysign(1.0, x)
    return math.copysign(_eighths_plus_atan(where(sign > 0.0, count, 4.0 - count), sign * t), y)


@formula
def asin(x: float) -> float:
    """For x from -1 to 1."""
    angle = x + x * (x * x) * polynomial(x * x, _ASIN)
    if anywhere(abs(x) > 0.5):
        z = 0.5 - 0.5 * abs(x)
        t = math.sqrt(z)
        head, half = _head(t), _QUARTER_PI[0] - t
        rounded_off = (z - head * head - (t - head) * (t + head)) / max(t + t, _LEAST)
        rest = t * z * polynomial(z, _ASIN) + rounded_off - _QUARTER_PI[1]
        half += ((_QUARTER_PI[0] - half) - t) - rest
        angle = where(abs(x) > 0.5, math.copysign(2.0 * half, x), angle)
    return angle
