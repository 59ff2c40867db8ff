"""What ``maths`` is built from. Each works in Python, in a kernel and in lanes, with equal bits."""

# Numba's extension API is untyped.
# mypy: allow-untyped-decorators

import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from bristle.compiled.lanes import FLOAT, Lanes, define, llvm_function, repeated, shaped

_INT, _DOUBLE = ir.IntType(64), ir.DoubleType()
_UNIT_DIGITS = 2.0**52  # from here to twice this, the last bit of a float is worth 1
_BIAS = 1023


def floor(x: float) -> float:
    """The next whole number downwards, as a float."""
    return float(math.floor(x)) if math.isfinite(x) and x else x


def two_to(k: float) -> float:
    """2 to a whole power from -1023, which gives 0, to 1024, which gives infinity."""
    return math.inf if k > _BIAS else math.ldexp(1.0, int(k)) if k > -_BIAS else 0.0


def binary_exponent(x: float) -> float:
    """The whole part of log2(x), for a positive x that is not subnormal."""
    return math.frexp(x)[1] - 1.0


def polynomial(x: float, coefficients: tuple[float, ...]) -> float:
    """With the lowest power first."""
    return float(_estrin(x, list(coefficients), operator.add, operator.mul))


def _estrin(x: Any, terms: list[Any], add: Callable[..., Any], mul: Callable[..., Any]) -> Any:
    """Estrin's scheme joins the terms in pairs, so that a processor can work on several at once."""
    while len(terms) > 1:
        odd_one = terms[-1:] * (len(terms) % 2)
        terms = [*map(add, terms[::2], map(mul, itertools.repeat(x), terms[1::2])), *odd_one]
        x = mul(x, x)
    return terms[0]


def _constant(element: Any, value: float, like: Any) -> Any:
    kind = shaped(element, like)
    return kind([value] * kind.count) if isinstance(kind, ir.VectorType) else kind(value)


def _emit_two_to(builder: Any, k: Any) -> Any:
    biased = builder.fadd(k, _constant(_DOUBLE, _UNIT_DIGITS + _BIAS, k))
    bits = builder.shl(builder.bitcast(biased, shaped(_INT, k)), _constant(_INT, 52, k))
    return builder.bitcast(bits, k.type)


def _emit_binary_exponent(builder: Any, x: Any) -> Any:
    biased = builder.lshr(builder.bitcast(x, shaped(_INT, x)), _constant(_INT, 52, x))
    digits = builder.or_(biased, _constant(_INT, (_BIAS + 52) << 52, x))
    offset = _constant(_DOUBLE, _UNIT_DIGITS + _BIAS, x)
    return builder.fsub(builder.bitcast(digits, x.type), offset)


define(floor, [FLOAT], [FLOAT], llvm_function("floor"), plain=True)
define(two_to, [FLOAT], [FLOAT], _emit_two_to, plain=True)
define(binary_exponent, [FLOAT], [FLOAT], _emit_binary_exponent, plain=True)
type_callable(polynomial)(lambda _: lambda x, coefficients: x)


@lower_builtin(polynomial, types.Any, types.UniTuple)
def _emit_polynomial(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    terms, kind = cgutils.unpack_tuple(builder, args[1]), signature.args[0]
    if isinstance(kind, Lanes):
        terms = [repeated(builder, term, kind.width) for term in terms]
    return _estrin(args[0], terms, builder.fadd, builder.fmul)
