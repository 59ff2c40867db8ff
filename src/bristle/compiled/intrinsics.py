"""What a kernel can do with structs and addresses. None of this runs in plain Python."""

# ruff: noqa: D103

from typing import TYPE_CHECKING, Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from bristle.compiled.lanes import BOOL, TIRE_LANES, Lanes, packed, shaped
from bristle.compiled.lowering import (
    PLAIN,
    copy_struct,
    in_lanes,
    item_place,
    load_lanes,
    stack_room,
    store_lanes,
    whole_size,
)
from bristle.compiled.structs import Address, Struct

if TYPE_CHECKING:
    S = TypeVar("S", bound=Struct)
    T = TypeVar("T")

    def scratch(struct: type[S]) -> S:
        """A zeroed struct on the stack. It must not outlive the kernel that makes it."""

    def scratch_lanes(struct: type[S]) -> S:
        """As ``scratch``, with ``TIRE_LANES`` lanes."""

    def scratch_like(struct: type[S], other: Struct) -> S:
        """As ``scratch``, with as many lanes as another struct has."""

    def unset_like(struct: type[S], other: Struct) -> S:
        """As ``scratch_like``, but not zeroed. Write each field before it is read."""

    def add_four(items: Any, values: tuple[float, float, float, float], factor: float) -> None:
        """Add multiples of four values to an array's first four floats, in one SIMD operation."""

    def gather(target: Struct, word: int, places: tuple[Address, ...]) -> None:
        """Fill all lanes of one word of a struct at once, from that word of a plain one each."""

    def place_of(items: Any, index: int) -> Address:
        """The address of an item of an array, a span or an inline field."""

    def at(struct: type[S], address: Address) -> S:
        """The plain struct at an address."""

    def at_like(struct: type[S], address: Address, other: Struct) -> S:
        """The struct at an address, in the layout of another."""

    def word_at(struct: S, word: int) -> S:
        """What lies behind some words of a struct, for moving its words on from there."""

    def call(function: Address, arguments: tuple[Any, ...]) -> None:
        """Call what ``address_of`` gave. A struct may be passed as its address."""

    def lane_count(struct: Struct) -> int:
        """How many lanes a struct has: 1 for a plain one."""

    def in_lane(struct: T, lane: int) -> T:
        """One lane of a value or a struct, on which any kernel works. A plain one is its own."""

    def clear(struct: Struct, condition: bool) -> None:
        """Zero a struct of floats in each lane where a condition holds."""

    def copy(target: S, source: S) -> None:
        """Set a struct from another of its class. Either may be a single lane."""

else:

    def _like(struct, other):
        return struct.instance_type.seen(other.layout if other.layout.all_lanes else PLAIN)

    def _on_stack(kind, zeroed=True):
        def generate(context, builder, signature, args):
            place = stack_room(builder, kind)
            if zeroed:
                cgutils.memset(builder, place, cgutils.intp_t(whole_size(kind)), 0)
            return place

        return generate

    @intrinsic
    def scratch(_, struct):
        return struct.instance_type(struct), _on_stack(struct.instance_type)

    @intrinsic
    def scratch_lanes(_, struct):
        kind = struct.instance_type.seen(in_lanes(TIRE_LANES))
        return kind(struct), _on_stack(kind)

    @intrinsic
    def scratch_like(_, struct, other):
        return _like(struct, other)(struct, other), _on_stack(_like(struct, other))

    @intrinsic
    def unset_like(_, struct, other):
        return _like(struct, other)(struct, other), _on_stack(_like(struct, other), zeroed=False)

    @intrinsic
    def add_four(_, items, values, factor):
        def generate(context, builder, signature, args):
            parts, factor = cgutils.unpack_tuple(builder, args[1]), args[2]
            if items.layout == PLAIN:
                parts, factor = [packed(builder, parts)], packed(builder, [factor] * 4)
            for index, part in enumerate(parts):
                place = item_place(builder, items, args[0], cgutils.intp_t(index))
                place = builder.bitcast(place, part.type.as_pointer())
                total = builder.fadd(builder.load(place, align=8), builder.fmul(part, factor))
                builder.store(total, place, align=8)

        if items.layout != in_lanes(items.layout.width):
            return None
        return types.void(items, types.UniTuple(items.item, 4), items.item), generate

    @intrinsic
    def gather(_, target, word, places):
        def generate(context, builder, signature, args):
            number = ir.DoubleType().as_pointer()
            sources = (
                builder.inttoptr(at, number) for at in cgutils.unpack_tuple(builder, args[2])
            )
            vector = packed(builder, [builder.load(builder.gep(at, [args[1]])) for at in sources])
            place = builder.gep(builder.bitcast(args[0], vector.type.as_pointer()), [args[1]])
            builder.store(vector, place, align=8)

        return types.void(target, types.int64, types.UniTuple(types.int64, TIRE_LANES)), generate

    @intrinsic
    def place_of(_, items, index):
        def generate(context, builder, signature, args):
            return builder.ptrtoint(item_place(builder, items, *args), cgutils.intp_t)

        return types.int64(items, types.int64), generate

    @intrinsic
    def at(_, struct, address):
        def generate(context, builder, signature, args):
            return builder.inttoptr(args[1], cgutils.voidptr_t)

        return struct.instance_type(struct, types.int64), generate

    @intrinsic
    def at_like(_, struct, address, other):
        def generate(context, builder, signature, args):
            return builder.inttoptr(args[1], cgutils.voidptr_t)

        return struct.instance_type.seen(other.layout)(struct, types.int64, other), generate

    @intrinsic
    def word_at(_, struct, word):
        def generate(context, builder, signature, args):
            size = cgutils.intp_t(struct.layout.offset(8))
            return builder.gep(args[0], [builder.mul(args[1], size)])

        return struct(struct, types.int64), generate

    @intrinsic
    def call(_, function, arguments):
        def generate(context, builder, signature, args):
            values = cgutils.unpack_tuple(builder, args[1])
            shape = ir.FunctionType(ir.VoidType(), [value.type for value in values])
            builder.call(builder.inttoptr(args[0], shape.as_pointer()), values)

        return types.void(types.int64, arguments), generate

    @intrinsic
    def lane_count(_, struct):
        count = struct.layout.width if struct.layout.all_lanes else 1
        return types.int64(struct), lambda *_: ir.IntType(64)(count)

    @intrinsic
    def in_lane(_, struct, lane):
        if isinstance(struct, Lanes):
            signature = struct.scalar(struct, types.int64)
            return signature, lambda context, builder, _, args: builder.extract_element(*args)
        if not getattr(struct, "layout", PLAIN).all_lanes:
            return struct(struct, types.int64), lambda context, builder, signature, args: args[0]

        def generate(context, builder, signature, args):
            return builder.gep(args[0], [builder.mul(args[1], args[1].type(8))], inbounds=True)

        return struct.seen(struct.layout.one_lane)(struct, types.int64), generate

    @intrinsic
    def clear(_, struct, condition):
        def generate(context, builder, signature, args):
            zero = shaped(ir.DoubleType(), args[1])(None)
            for byte in range(0, struct.size, 8):
                place = builder.gep(args[0], [cgutils.intp_t(struct.layout.offset(byte))])
                kept = builder.select(args[1], zero, load_lanes(builder, place, zero.type))
                store_lanes(builder, place, kept)

        mask = Lanes(BOOL, struct.layout.width) if struct.layout.all_lanes else BOOL
        return types.void(struct, mask), generate

    @intrinsic
    def copy(_, target, source):
        def generate(context, builder, signature, args):
            copy_struct(builder, target, args[0], source, args[1])

        mixed = target.layout.all_lanes != source.layout.all_lanes
        if mixed or target.label != source.label:
            return None
        return types.void(target, source), generate
