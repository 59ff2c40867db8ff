"""Moving numbers between tables and structs, in all lanes at once. For kernels only."""

# ruff: noqa: D103

from typing import TYPE_CHECKING, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from bristle.compiled.lanes import FLOAT, Lanes, shaped
from bristle.compiled.lowering import item_place, load_lanes, stack_room, store_lanes
from bristle.compiled.structs import Address, Span, Struct

if TYPE_CHECKING:
    S = TypeVar("S", bound=Struct)

    def row_of(table: Span[S], index: float) -> S:
        """Each lane's item of its own span, for reading. Items have an even number of floats.

        The index is rounded down, and must be within the span in every lane.
        """

    def from_columns(target: Struct, words: int, first: Address, stride: int) -> None:
        """Fill a struct's first words from a table that has a row of floats for each word.

        Its lanes lie side by side from the address ``first`` on, and rows ``stride`` floats apart.
        """

    def to_columns(source: Struct, words: int, first: Address, stride: int) -> None:
        """The reverse of :func:`from_columns`."""

else:
    _INT, _DOUBLE = cgutils.intp_t, ir.DoubleType()

    def _shuffled(builder, a, b, picks):
        picks = list(picks)
        return builder.shuffle_vector(a, b, ir.VectorType(cgutils.int32_t, len(picks))(picks))

    def _joined(builder, parts):
        while len(parts) > 1:
            both = range(2 * parts[0].type.count)
            parts = [_shuffled(builder, *parts[i : i + 2], both) for i in range(0, len(parts), 2)]
        return parts[0]

    def _transposed(builder, rows, word):
        """Two words of all rows. Loading them in pairs is quicker than a processor's gather."""
        pair, width = ir.VectorType(_DOUBLE, 2), len(rows)
        pairs = [load_lanes(builder, builder.gep(row, [_INT(8 * word)]), pair) for row in rows]
        even, odd = _joined(builder, pairs[::2]), _joined(builder, pairs[1::2])
        firsts = [lane // 2 * 2 + lane % 2 * width for lane in range(width)]
        return [_shuffled(builder, even, odd, (pick + n for pick in firsts)) for n in (0, 1)]

    @intrinsic
    def row_of(_, table, index):
        def plain(context, builder, signature, args):
            return item_place(builder, table, args[0], builder.fptosi(args[1], _INT))

        def in_lanes(context, builder, signature, args):
            numbers, rows = builder.fptosi(args[1], shaped(cgutils.int32_t, args[1])), []
            for lane in range(width):
                number = builder.zext(builder.extract_element(numbers, _INT(lane)), _INT)
                own = builder.gep(args[0], [_INT(8 * lane)])
                rows.append(item_place(builder, table, own, number))
            room = stack_room(builder, item)
            for word in range(0, item.size // 8, 2):
                for n, vector in enumerate(_transposed(builder, rows, word)):
                    store_lanes(builder, builder.gep(room, [_INT(8 * (word + n) * width)]), vector)
            return room

        if not table.layout.all_lanes:
            return table.item(table, FLOAT), plain
        item, width = table.item.seen(table.layout), table.layout.width
        return None if item.size % 16 else (item(table, Lanes(FLOAT, width)), in_lanes)

    def _column_mover(struct, inwards):
        layout = struct.layout
        vector = ir.VectorType(_DOUBLE, layout.width if layout.all_lanes else 1)

        def generate(context, builder, signature, args):
            base, words, first, stride = args
            table = builder.inttoptr(first, _DOUBLE.as_pointer())
            with cgutils.for_range(builder, words) as loop:
                field = builder.gep(base, [builder.mul(loop.index, _INT(layout.offset(8)))])
                cell = builder.gep(table, [builder.mul(loop.index, stride)])
                source, target = (cell, field) if inwards else (field, cell)
                store_lanes(builder, target, load_lanes(builder, source, vector))

        return types.void(struct, types.int64, types.int64, types.int64), generate

    @intrinsic
    def from_columns(_, target, words, first, stride):
        return _column_mover(target, inwards=True)

    @intrinsic
    def to_columns(_, source, words, first, stride):
        return _column_mover(source, inwards=False)
