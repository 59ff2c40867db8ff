"""Floats that stand for four tires or cars at once, so that one kernel also compiles to SIMD code.

Given structs in the lane layout, a kernel's floats are vectors of ``LANES`` values and its
comparisons are masks. Arithmetic is the same IEEE arithmetic in every lane, so the bits are those
of the plain kernel. Only ``if`` on such a value does not compile: choose with :func:`where`, and
skip work with :func:`anywhere`. On plain values these are an ordinary choice and test.
"""

# Numba's extension API is untyped.
# mypy: allow-untyped-decorators
# ruff: noqa: D102, D103

import math
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model

LANES = 4  # one AVX2 register, and the tires of one car


class Lanes(types.Type):  # type: ignore[misc]
    """``LANES`` values of one scalar type. A scalar converts to it by being repeated."""

    def __init__(self, scalar: Any) -> None:
        self.scalar = scalar
        super().__init__(f"{scalar}x{LANES}")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        accepted = types.Boolean if self.scalar == types.boolean else types.Float | types.Integer
        return Conversion.safe if isinstance(other, accepted) else None


FLOATS, MASK = Lanes(types.float64), Lanes(types.boolean)


@register_model(Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Lanes) -> None:
        element = manager.lookup(kind.scalar).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, LANES))


def packed(builder: Any, values: list[Any]) -> Any:
    """One LLVM vector of some scalars."""
    vector = ir.VectorType(values[0].type, len(values))(ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, cgutils.int32_t(lane))
    return vector


def _repeat(context: Any, builder: Any, source: Any, target: Lanes, value: Any) -> Any:
    one = context.cast(builder, value, source, target.scalar)
    empty = ir.VectorType(one.type, LANES)(ir.Undefined)
    first = builder.insert_element(empty, one, cgutils.int32_t(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(cgutils.int32_t, LANES)(None))


for _scalar in (
    types.Float,
    types.Integer,
    types.Boolean,
    types.IntegerLiteral,
    types.BooleanLiteral,
):
    lower_cast(_scalar, Lanes)(_repeat)


def _define(function: Any, result: Lanes, given: list[Lanes], emit: Callable[..., Any]) -> None:
    """Make ``function`` work on lanes, by ``emit(context, builder, *arguments)``."""

    class Typing(templates.AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            ours = any(isinstance(argument, Lanes) for argument in arguments)
            return result(*given) if ours and len(arguments) == len(given) else None

    templates.infer_global(function, types.Function(Typing))
    lower_builtin(function, *given)(lambda context, builder, _, args: emit(context, builder, *args))


def _instruction(name: str, *before: str) -> Callable[..., Any]:
    return lambda context, builder, *args: getattr(builder, name)(*before, *args)


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, *args: Any) -> Any:
        shape = ir.FunctionType(args[0].type, [arg.type for arg in args])
        declared = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{LANES}f64")
        return builder.call(declared, args)

    return emit


def _lane_by_lane(function: Any) -> Callable[..., Any]:
    """Call the scalar library function, as a vector version would round differently."""

    def emit(context: Any, builder: Any, *args: Any) -> Any:
        scalar = context.get_function(function, types.float64(*[types.float64] * len(args)))
        lanes = map(cgutils.int32_t, range(LANES))
        parts = [[builder.extract_element(arg, lane) for arg in args] for lane in lanes]
        return packed(builder, [scalar(builder, part) for part in parts])

    return emit


def _choice(order: str) -> Callable[..., Any]:
    return lambda context, builder, a, b: builder.select(builder.fcmp_ordered(order, b, a), b, a)


def _define_all() -> None:
    one, two = [FLOATS], [FLOATS, FLOATS]
    for name, instruction in {
        "add": "fadd",
        "sub": "fsub",
        "mul": "fmul",
        "truediv": "fdiv",
    }.items():
        for prefix in ("", "i"):
            _define(getattr(operator, prefix + name), FLOATS, two, _instruction(instruction))
    for name, order in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
        _define(getattr(operator, name), MASK, two, _instruction("fcmp_ordered", order))
    _define(operator.ne, MASK, two, _instruction("fcmp_unordered", "!="))
    for name, instruction in {"and": "and_", "or": "or_", "xor": "xor"}.items():
        for form in (f"__{name}__", f"__i{name}__"):
            _define(getattr(operator, form), MASK, [MASK, MASK], _instruction(instruction))
    _define(operator.neg, FLOATS, one, _instruction("fneg"))
    _define(abs, FLOATS, one, _llvm_function("fabs"))
    _define(math.sqrt, FLOATS, one, _llvm_function("sqrt"))
    _define(math.copysign, FLOATS, two, _llvm_function("copysign"))
    _define(min, FLOATS, two, _choice("<"))
    _define(max, FLOATS, two, _choice(">"))
    for function in (math.exp, math.expm1, math.sin, math.cos, math.asin):
        _define(function, FLOATS, one, _lane_by_lane(function))
    for binary in (math.atan2, math.pow):
        _define(binary, FLOATS, two, _lane_by_lane(binary))


_define_all()


def _compare_bits(condition: Any, order: str, bits: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if condition != MASK:
            return args[0]
        whole = ir.IntType(LANES)
        return builder.icmp_unsigned(order, builder.bitcast(args[0], whole), whole(bits))

    return types.boolean(MASK if condition == MASK else types.boolean), generate


if TYPE_CHECKING:

    def where(condition: bool, if_true: float, if_false: float) -> float:
        """In a kernel: one of two values, in each lane. Both are computed."""

    def anywhere(condition: bool) -> bool:
        """In a kernel: whether a condition holds in any lane."""

    def everywhere(condition: bool) -> bool:
        """In a kernel: whether a condition holds in every lane."""

else:

    @intrinsic
    def where(_, condition, if_true, if_false):
        def generate(context, builder, signature, args):
            return builder.select(*args)

        if any(isinstance(kind, Lanes) for kind in (condition, if_true, if_false)):
            return FLOATS(MASK, FLOATS, FLOATS), generate
        return types.float64(types.boolean, types.float64, types.float64), generate

    @intrinsic
    def anywhere(_, condition):
        return _compare_bits(condition, "!=", 0)

    @intrinsic
    def everywhere(_, condition):
        return _compare_bits(condition, "==", 2**LANES - 1)
