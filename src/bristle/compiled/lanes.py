"""Floats that stand for several tires or cars at once, so that a kernel also compiles to SIMD code.

Given structs in a layout of lanes, a kernel's floats are vectors and its comparisons are masks.
Arithmetic is the same IEEE arithmetic in every lane, so the bits are those of the plain kernel.
Only ``if`` on such a value does not compile: choose with :func:`where`, and skip work with
:func:`anywhere`. On plain values these are an ordinary choice and test, in Python too.
"""

# Numba's extension API is untyped.
# mypy: allow-untyped-decorators
# ruff: noqa: D102

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing import templates
from numba.extending import lower_builtin, lower_cast, models, register_model

from bristle.compiled.cache import processor_features

TIRE_LANES = 4
"""How many tires of one vehicle step at once."""
CAR_LANES = 8 if "+avx512f" in processor_features() else 4
"""How many vehicles of a batch step at once: the floats in the processor's widest register."""

FLOAT, BOOL = types.float64, types.boolean


class Lanes(types.Type):  # type: ignore[misc]
    """Several values of one scalar type. A scalar converts to it by being repeated."""

    def __init__(self, scalar: Any, width: int) -> None:
        self.scalar, self.width = scalar, width
        super().__init__(f"{scalar} in {width} lanes")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        accepted = types.Boolean if self.scalar == BOOL else types.Float | types.Integer
        return Conversion.safe if isinstance(other, accepted) else None


@register_model(Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Lanes) -> None:
        element = manager.lookup(kind.scalar).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.width))


def packed(builder: Any, values: list[Any]) -> Any:
    """One LLVM vector of some scalars."""
    vector = ir.VectorType(values[0].type, len(values))(ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, cgutils.int32_t(lane))
    return vector


def shaped(element: Any, like: Any) -> Any:
    """An LLVM type with as many lanes as a value has."""
    many = isinstance(like.type, ir.VectorType)
    return ir.VectorType(element, like.type.count) if many else element


def repeated(builder: Any, one: Any, width: int) -> Any:
    """An LLVM vector with one scalar in every lane."""
    empty = ir.VectorType(one.type, width)(ir.Undefined)
    first = builder.insert_element(empty, one, cgutils.int32_t(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(cgutils.int32_t, width)(None))


def _repeat(context: Any, builder: Any, source: Any, target: Lanes, value: Any) -> Any:
    return repeated(builder, context.cast(builder, value, source, target.scalar), target.width)


for _scalar in (
    types.Float,
    types.Integer,
    types.Boolean,
    types.IntegerLiteral,
    types.BooleanLiteral,
):
    lower_cast(_scalar, Lanes)(_repeat)


def define(
    function: Any, result: Any, given: list[Any], emit: Callable[..., Any], plain: bool = False
) -> None:
    """Make ``function`` work on lanes, by ``emit(builder, *arguments)``; on ``plain`` values too.

    Its result has lanes if it is given as a list of one type.
    """

    class Typing(templates.AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            widths = {argument.width for argument in arguments if isinstance(argument, Lanes)}
            if len(arguments) != len(given) or not (widths or plain):
                return None
            kinds = [*given, *result] if isinstance(result, list) else given
            kinds = [Lanes(kind, max(widths)) for kind in kinds] if widths else kinds
            return (kinds[-1] if isinstance(result, list) else result)(*kinds[: len(given)])

    templates.infer_global(function, types.Function(Typing))
    lower = lower_builtin(function, *[types.Any if plain else Lanes] * len(given))
    lower(lambda context, builder, _, args: emit(builder, *args))


def _instruction(name: str, *before: str) -> Callable[..., Any]:
    return lambda builder, *args: getattr(builder, name)(*before, *args)


def llvm_function(name: str) -> Callable[..., Any]:
    """What emits a call of one of LLVM's own functions of floats."""

    def emit(builder: Any, *args: Any) -> Any:
        kind = args[0].type
        suffix = f"v{kind.count}f64" if isinstance(kind, ir.VectorType) else "f64"
        shape = ir.FunctionType(kind, [kind] * len(args))
        declared = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.{suffix}")
        return builder.call(declared, args)

    return emit


def _choice(order: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        return functools.reduce(
            lambda a, b: builder.select(builder.fcmp_ordered(order, b, a), b, a), values
        )

    return emit


def _all_bits(order: str, bits: int) -> Callable[..., Any]:
    def emit(builder: Any, condition: Any) -> Any:
        whole = ir.IntType(getattr(condition.type, "count", 1))
        return builder.icmp_unsigned(order, builder.bitcast(condition, whole), whole(bits))

    return emit


def where(condition: bool, if_true: float, if_false: float) -> float:
    """One of two values, in each lane. Both are computed."""
    return if_true if condition else if_false


def anywhere(condition: bool) -> bool:
    """Whether a condition holds in any lane."""
    return condition


def everywhere(condition: bool) -> bool:
    """Whether a condition holds in every lane."""
    return condition


def negated(condition: bool) -> bool:
    """``not condition``, in each lane."""
    return not condition


def _define_all() -> None:
    one, two = [FLOAT], [FLOAT, FLOAT]
    for name, instruction in {
        "add": "fadd",
        "sub": "fsub",
        "mul": "fmul",
        "truediv": "fdiv",
    }.items():
        for prefix in ("", "i"):
            define(getattr(operator, prefix + name), one, two, _instruction(instruction))
    for name, order in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
        define(getattr(operator, name), [BOOL], two, _instruction("fcmp_ordered", order))
    define(operator.ne, [BOOL], two, _instruction("fcmp_unordered", "!="))
    for name, instruction in {"and": "and_", "or": "or_", "xor": "xor"}.items():
        for form in (f"__{name}__", f"__i{name}__"):
            define(getattr(operator, form), [BOOL], [BOOL, BOOL], _instruction(instruction))
    define(operator.neg, one, one, _instruction("fneg"))
    define(abs, one, one, llvm_function("fabs"))
    define(math.sqrt, one, one, llvm_function("sqrt"))
    define(math.copysign, one, two, llvm_function("copysign"))
    for given in (two, [*two, FLOAT]):
        define(min, one, given, _choice("<"))
        define(max, one, given, _choice(">"))
    define(where, one, [BOOL, *two], _instruction("select"), plain=True)
    define(negated, [BOOL], [BOOL], _instruction("not_"), plain=True)
    define(anywhere, BOOL, [BOOL], _all_bits("!=", 0), plain=True)
    define(everywhere, BOOL, [BOOL], _all_bits("==", -1), plain=True)


_define_all()
