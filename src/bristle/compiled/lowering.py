"""Teaches Numba our structs. Only this package generates LLVM code."""

# Numba's extension API is untyped.
# mypy: allow-untyped-decorators
# ruff: noqa: D102, D103

import ctypes
import functools
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from bristle.compiled.lanes import BOOL, Lanes, repeated, shaped
from bristle.compiled.structs import InlineBase, SpanBase, Struct, StructMeta

Fields = dict[str, tuple[int, Any]]

_BYTES = ir.IntType(8).as_pointer()
_INT = ir.IntType(64)
_SPAN, _INLINE = "span", "inline"  # in place of a length
_SCALARS = {
    ctypes.c_double: types.float64,
    ctypes.c_int64: types.int64,
    ctypes.c_bool: types.boolean,
}


class Layout(NamedTuple):
    """How a struct lies in memory: ``width`` of them are interleaved word by word.

    Seen in ``all_lanes``, its floats and bools are vectors, and an int is that of the first lane
    and must hold for all. Otherwise a kernel sees one of them.
    """

    width: int = 1
    all_lanes: bool = False

    def __str__(self) -> str:
        return f" in {'all' if self.all_lanes else 'one of'} {self.width}" * (self.width > 1)

    @property
    def one_lane(self) -> "Layout":
        """That of a single one of the structs."""
        return Layout(self.width)

    def offset(self, plain: int) -> int:
        """Where a byte of the plain struct lies."""
        return plain // 8 * 8 * self.width + plain % 8


PLAIN = Layout()


def in_lanes(width: int) -> Layout:
    """The layout of some structs that a kernel works on at once. One alone is plain."""
    return Layout(width, width > 1)


class Pointer(types.Type):  # type: ignore[misc]
    """A struct, array or span as a kernel sees it."""

    layout: Layout


class StructPointer(Pointer):
    """Points at named fields."""

    def __init__(self, label: str, size: int, fields: Fields, layout: Layout = PLAIN) -> None:
        self.label, self.size, self.fields, self.layout = label, size, fields, layout
        super().__init__(f"{label}{layout}")

    @property
    def key(self) -> Any:
        return self.name, tuple(self.fields.items())

    def seen(self, layout: Layout) -> "StructPointer":
        return StructPointer(self.label, self.size, self.fields, layout)


class ItemsPointer(Pointer):
    """Points at an array's items, or at the two words of a span or of an inline field."""

    def __init__(self, item: Any, stride: int, length: int | str, layout: Layout = PLAIN) -> None:
        self.plain_item, self.stride, self.length, self.layout = item, stride, length, layout
        self.item_layout = PLAIN if length == _SPAN else layout
        self.item = _seen(item, self.item_layout)
        super().__init__(f"{item}[{length}]{layout}")

    @property
    def key(self) -> Any:
        return self.plain_item, self.length, self.layout

    def seen(self, layout: Layout) -> "ItemsPointer":
        return ItemsPointer(self.plain_item, self.stride, self.length, layout)


def _seen(kind: Any, layout: Layout) -> Any:
    """The type of a field of a struct that is in some layout."""
    if isinstance(kind, Pointer):
        return kind.seen(layout)
    if layout.all_lanes and kind != types.int64:
        return Lanes(kind, layout.width)
    return kind


@functools.cache
def numba_type(c_type: Any) -> Any:
    """The Numba type of a ctypes type."""
    if c_type in _SCALARS:
        return _SCALARS[c_type]
    if issubclass(c_type, ctypes.Array):
        item: Any = c_type._type_
        return ItemsPointer(numba_type(item), ctypes.sizeof(item), c_type._length_)
    if issubclass(c_type, SpanBase):
        item = c_type._fields_[0][1]._type_
        return ItemsPointer(numba_type(item), ctypes.sizeof(item), _SPAN)
    if issubclass(c_type, InlineBase):
        return ItemsPointer(numba_type(c_type.item), ctypes.sizeof(c_type.item), _INLINE)
    fields = {
        name: (getattr(c_type, name).offset, numba_type(kind))
        for base in reversed(c_type.__mro__)
        for name, kind in vars(base).get("_fields_", ())
    }
    name = f"{c_type.__module__}.{c_type.__qualname__}"
    return StructPointer(name, ctypes.sizeof(c_type), fields)


register_model(StructPointer)(models.OpaqueModel)
register_model(ItemsPointer)(models.OpaqueModel)
typeof_impl.register(Struct)(lambda value, _: numba_type(value.__class__))
typeof_impl.register(StructMeta)(lambda value, _: types.TypeRef(numba_type(value)))


@unbox(StructPointer)
def _unbox(kind: Any, obj: Any, c: Any) -> Any:
    buffer = c.pyapi.alloca_buffer()
    status = c.pyapi.get_buffer(obj, buffer)
    return NativeValue(
        c.builder.load(c.builder.bitcast(buffer, _BYTES.as_pointer())),  # Py_buffer.buf
        is_error=cgutils.is_not_null(c.builder, status),
        cleanup=lambda: c.pyapi.release_buffer(buffer),
    )


def load_lanes(builder: Any, place: Any, vector: Any) -> Any:
    return builder.load(builder.bitcast(place, vector.as_pointer()), align=8)


def store_lanes(builder: Any, place: Any, value: Any) -> None:
    builder.store(value, builder.bitcast(place, value.type.as_pointer()), align=8)


def _load(context: Any, builder: Any, kind: Any, place: Any) -> Any:
    if isinstance(kind, Pointer):
        return place
    if isinstance(kind, Lanes):
        return load_lanes(builder, place, context.get_value_type(kind))
    typed = builder.bitcast(place, context.get_data_type(kind).as_pointer())
    return context.unpack_value(builder, kind, typed)


def whole_size(kind: StructPointer) -> int:
    """The bytes of a plain struct, or of all its lanes, in whole words."""
    return kind.layout.offset(-(-kind.size // 8) * 8)


def stack_room(builder: Any, kind: StructPointer) -> Any:
    """Room for a struct that is not set. Numba's own helper would zero it on every call."""
    with builder.goto_entry_block():
        room = builder.alloca(ir.ArrayType(ir.DoubleType(), whole_size(kind) // 8))
    room.align = 8 * kind.layout.width
    return builder.bitcast(room, _BYTES)


def copy_struct(builder: Any, target_kind: Any, target: Any, source_kind: Any, source: Any) -> None:
    layout = target_kind.layout
    if layout == source_kind.layout == in_lanes(layout.width):
        size = whole_size(target_kind) if layout.all_lanes else target_kind.size
        cgutils.raw_memmove(builder, target, source, _INT(size), 1)
        return
    with cgutils.for_range(builder, _INT(target_kind.size // 8)) as loop:
        to, origin = (
            builder.gep(base, [builder.mul(loop.index, _INT(kind.layout.offset(8)))])
            for kind, base in ((target_kind, target), (source_kind, source))
        )
        word = builder.load(builder.bitcast(origin, _INT.as_pointer()))
        builder.store(word, builder.bitcast(to, _INT.as_pointer()))


def _store(context: Any, builder: Any, kind: Any, place: Any, value: Any) -> None:
    if isinstance(kind, StructPointer):
        copy_struct(builder, kind, place, kind, value)
    elif isinstance(kind, ItemsPointer) and (kind.length, kind.layout) == (_SPAN, PLAIN):
        cgutils.raw_memmove(builder, place, value, _INT(16), 1)
    elif isinstance(kind, Lanes):
        store_lanes(builder, place, value)
    else:
        typed = builder.bitcast(place, context.get_data_type(kind).as_pointer())
        context.pack_value(builder, kind, value, typed)


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):  # type: ignore[misc]
    key = StructPointer

    def generic_resolve(self, struct: StructPointer, name: str) -> Any:
        return _seen(struct.fields[name][1], struct.layout) if name in struct.fields else None


def _field(builder: Any, struct: StructPointer, base: Any, name: str) -> tuple[Any, Any]:
    offset, kind = struct.fields[name]
    place = builder.gep(base, [_INT(struct.layout.offset(offset))], inbounds=True)
    return _seen(kind, struct.layout), place


def _flags(builder: Any, struct: StructPointer, base: Any, name: str) -> tuple[Any, Any, Any]:
    """The words that hold a bool in all lanes: their place, their values, and that bool's bit."""
    (word, byte), width = divmod(struct.fields[name][0], 8), struct.layout.width
    place = builder.gep(base, [_INT(8 * word * width)], inbounds=True)
    words = load_lanes(builder, place, ir.VectorType(_INT, width))
    return place, words, repeated(builder, _INT(1 << 8 * byte), width)


@lower_getattr_generic(StructPointer)
def _get_field(context: Any, builder: Any, struct: Any, base: Any, name: str) -> Any:
    kind, place = _field(builder, struct, base, name)
    if kind != Lanes(BOOL, struct.layout.width):
        return _load(context, builder, kind, place)
    _, words, bit = _flags(builder, struct, base, name)
    return builder.icmp_unsigned("!=", builder.and_(words, bit), shaped(_INT, bit)(None))


@lower_setattr_generic(StructPointer)
def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    struct = signature.args[0]
    kind, place = _field(builder, struct, args[0], name)
    value = context.cast(builder, args[1], signature.args[1], kind)
    if kind == Lanes(BOOL, struct.layout.width):
        place, words, bit = _flags(builder, struct, args[0], name)
        byte = builder.mul(bit, repeated(builder, _INT(0xFF), struct.layout.width))
        cleared = builder.and_(words, builder.not_(byte))  # a single lane reads all of it
        value = builder.select(value, builder.or_(words, bit), cleared)
    _store(context, builder, kind, place, value)


def _constant(builder: Any, place: Any) -> Any:
    """Load a word that no kernel writes, so that the compiler may keep it in a register."""
    word = builder.load(builder.bitcast(place, _INT.as_pointer()))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def item_place(builder: Any, items: ItemsPointer, base: Any, index: Any) -> Any:
    if items.length == _SPAN:
        base = builder.load(builder.bitcast(base, _BYTES.as_pointer()))
    elif items.length == _INLINE:
        offset = builder.mul(_constant(builder, base), _INT(items.layout.offset(8) // 8))
        base = builder.gep(base, [offset], inbounds=True)
    stride = _INT(items.item_layout.offset(items.stride))
    return builder.gep(base, [builder.mul(index, stride)], inbounds=True)


def _typed(function: Any, signature_of: Callable[..., Any]) -> None:
    """Tell Numba what a function of items takes and gives."""

    class Typing(templates.AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            ours = arguments and isinstance(arguments[0], ItemsPointer)
            return signature_of(arguments[0]) if ours else None

    templates.infer_global(function, types.Function(Typing))


_typed(operator.getitem, lambda items: items.item(items, types.int64))
_typed(operator.setitem, lambda items: types.void(items, types.int64, items.item))
_typed(len, types.int64)


@lower_builtin(operator.getitem, ItemsPointer, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    items = signature.args[0]
    return _load(context, builder, items.item, item_place(builder, items, *args))


@lower_builtin(operator.setitem, ItemsPointer, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> None:
    items = signature.args[0]
    _store(context, builder, items.item, item_place(builder, items, *args[:2]), args[2])


@lower_builtin(len, ItemsPointer)
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    items = signature.args[0]
    if isinstance(items.length, int):
        return _INT(items.length)
    size = builder.gep(args[0], [_INT(items.layout.offset(8))])
    if items.length == _INLINE:
        return _constant(builder, size)
    return _load(context, builder, types.int64, size)
