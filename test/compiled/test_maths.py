import functools
import math
from typing import Annotated

import mpmath
import numpy as np
import pytest

from bristle.compiled import (
    CAR_LANES,
    Address,
    Array,
    Struct,
    address_of,
    call,
    compiled,
    in_lanes,
    kernel,
    maths,
)
from bristle.compiled.words import interleaved

COUNT = 1600
RANDOM = np.random.default_rng(0)


def between(low, high):
    return RANDOM.uniform(low, high, COUNT)


def spread(low, high, signed=False):
    """Between two powers of ten."""
    return 10.0 ** between(low, high) * (RANDOM.choice([-1, 1], COUNT) if signed else 1)


def near_quarter_turns():
    return np.round(spread(0, 5.8, signed=True)) * (math.pi / 2) + spread(-17, -1, signed=True)


# The stated ranges, and more samples where an argument's reduction changes or cancels.
ANGLES = [between(-7, 7), spread(-300, 6, signed=True), near_quarter_turns(), between(0.7, 0.9)]
POSITIVE = [spread(-307, 307), between(0.3, 3), 1 + spread(-16, -1, signed=True)]
CASES = {
    "exp": (mpmath.exp, [between(-708, 709), between(-2, 2), spread(-300, 0, signed=True)]),
    "expm1": (mpmath.expm1, [between(-800, 709), between(-1.1, 1.1), spread(-300, 0, signed=True)]),
    "log": (mpmath.log, POSITIVE),
    "cbrt": (mpmath.cbrt, POSITIVE),
    "sin": (mpmath.sin, ANGLES),
    "cos": (mpmath.cos, ANGLES),
    "atan": (mpmath.atan, [between(-3, 3), between(0.45, 0.6), spread(-300, 300, signed=True)]),
    "asin": (
        mpmath.asin,
        [
            between(-1, 1),
            between(0.45, 0.6),
            [0.8376214932742331],
            1 - spread(-16, 0),
            spread(-300, 0),
        ],
    ),
    "power": (mpmath.power, [spread(-38, 38), between(0.6, 1.5)], [between(-8, 8), between(-8, 8)]),
    "hypot": (mpmath.hypot, *([spread(-300, 300, signed=True), between(-2, 2)] for _ in "xy")),
    "atan2": (mpmath.atan2, *([spread(-150, 150, signed=True), between(-2, 2)] for _ in "xy")),
}
NAMES = tuple(CASES)


class Sums(Struct):
    x: float
    y: float
    results: Annotated[Array[float], len(NAMES)]


@kernel
def work_out(sums: Sums) -> None:
    x, y, out = sums.x, sums.y, sums.results
    out[0], out[1], out[2], out[3] = maths.exp(x), maths.expm1(x), maths.log(x), maths.cbrt(x)
    out[4], out[5], out[6], out[7] = maths.sin(x), maths.cos(x), maths.atan(x), maths.asin(x)
    out[8], out[9], out[10] = maths.power(x, y), maths.hypot(x, y), maths.atan2(x, y)


@kernel
def each(function: Address, first: Address, count: int, size: int) -> None:
    for i in range(count):
        call(function, (first + i * size,))


def compiled_results(name, arguments, width):
    rows = np.zeros((len(arguments[0]), 2 + len(NAMES)))
    rows[:, : len(arguments)] = np.transpose(arguments)
    blocks = interleaved(rows.view(np.uint64), width)
    function = address_of(work_out, in_lanes(width))
    compiled(each)(function, blocks.ctypes.data, len(blocks), blocks[0].nbytes)
    return blocks[:, 2 + NAMES.index(name)].view(np.float64).ravel()[: len(rows)]


@functools.cache
def samples(name):
    return [np.concatenate(parts) for parts in CASES[name][1:]]


def worst_error(name):
    """In units in the last place of the true value."""
    errors = []
    with mpmath.workprec(200):
        for found, *given in zip(
            compiled_results(name, samples(name), 1), *samples(name), strict=True
        ):
            true = CASES[name][0](*map(mpmath.mpf, given))
            errors.append(float(abs(mpmath.mpf(found) - true) / math.ulp(float(true))))
    return np.max(errors)


@pytest.mark.parametrize("name", NAMES)
def test_each_function_is_within_two_ulp(name):
    assert worst_error(name) < 2


@pytest.mark.parametrize("name", NAMES)
def test_python_a_kernel_and_lanes_give_the_same_bits(name):
    given = np.array(samples(name))
    for order in (slice(None), np.random.default_rng(1).permutation(given.shape[1])):
        arguments = given[:, order]  # a lane's result must not depend on its neighbours
        in_python = np.array(list(map(getattr(maths, name), *arguments.tolist())))
        for width in (1, CAR_LANES):
            assert compiled_results(name, arguments, width).tobytes() == in_python.tobytes()


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("exp", [[0, -800, 800, -math.inf, math.inf]], [1, 0, math.inf, 0, math.inf]),
        ("expm1", [[0, -math.inf, 800]], [0, -1, math.inf]),
        ("log", [[1, 0, -1, math.inf]], [0, -math.inf, math.nan, math.inf]),
        ("cbrt", [[0, 1, 8, -1]], [0, 1, 2, math.nan]),
        ("sin", [[0, math.inf]], [0, math.nan]),
        ("cos", [[0, -math.inf]], [1, math.nan]),
        ("atan", [[0, 1, -math.inf]], [0, math.pi / 4, -math.pi / 2]),
        ("asin", [[0, 1, -1, 2]], [0, math.pi / 2, -math.pi / 2, math.nan]),
        ("power", [[0, 0, 0, 1, 7, -1], [2, 0, -1, 5, 0, 2]], [0, 1, math.inf, 1, 1, math.nan]),
        ("power", [[1e-300, 1e300], [32, 32]], [0, math.inf]),
        ("power", [[math.inf, math.inf, 0], [1, -1, math.nan]], [math.inf, 0, math.nan]),
        ("hypot", [[0, 3, 5e-324, math.inf], [0, -4, 0, 1]], [0, 5, 5e-324, math.inf]),
        ("atan2", [[0, 0, -0.0, 1], [0, -1, -0.0, 0]], [0, math.pi, -math.pi, math.pi / 2]),
    ],
)
def test_the_edges_are_exact_and_nan_is_passed_on(name, arguments, expected):
    given = [[*column, math.nan] for column in arguments]
    for width in (1, CAR_LANES):
        np.testing.assert_array_equal(compiled_results(name, given, width), [*expected, math.nan])


def test_a_huge_angle_still_has_a_sine_and_a_cosine():
    angles = spread(6, 300, signed=True)
    sines, cosines = (compiled_results(name, [angles], 1) for name in ("sin", "cos"))
    assert np.hypot(sines, cosines) == pytest.approx(1, abs=1e-6)
    assert (np.abs(sines - np.sin(angles)) <= 2 * np.spacing(np.abs(angles)))[
        abs(angles) < 1e15
    ].all()
