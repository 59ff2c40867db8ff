"""Named fields in one block of memory that Python and kernels both read and write.

    class Corner(Struct):
        load: float
        history: Annotated[Array[float], 8]
        table: Span[float]
        brakes: Annotated[Inline[float], "wheel"]

A struct is a ``ctypes.Structure``, zero until set. A kernel receives a bare pointer to it, so
nothing is allocated, copied or reference-counted. Kernels do not check indices.
"""

import ctypes
import functools
import inspect
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Protocol, TypeVar, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
S = TypeVar("S", bound="Struct")
Address = int
"""The place in memory of a struct or of a compiled function."""

_SCALARS = {float: ctypes.c_double, int: ctypes.c_int64, bool: ctypes.c_bool}


class Array(Protocol[T]):
    """A field of fixed length, declared as ``Annotated[Array[float], 4]``."""

    def __getitem__(self, index: int) -> T: ...
    def __setitem__(self, index: int, value: T) -> None: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[T]: ...


class Span(Array[T], Protocol[T]):
    """A field that points at any number of items. Make its value with :func:`span`."""


class Inline(Array[T], Protocol[T]):
    """A field whose items lie behind the outermost struct, in the same block of memory.

    It is declared with the name of its length, which :func:`allocate` is given. It holds no
    pointer, so a block can be copied, and its items enter lanes as other fields do.
    """


class InlineBase(ctypes.Structure):
    """What every inline field is at run time: the bytes from here to its items, and their count."""

    _fields_ = (("offset", ctypes.c_int64), ("size", ctypes.c_int64))
    item: Any
    length: str

    def items(self) -> Any:
        """The items as a ctypes array."""
        items = (self.item * self.size).from_address(ctypes.addressof(self) + self.offset)
        items.block = self  # keeps the memory alive
        return items

    def __len__(self) -> int:
        return int(self.size)

    def __iter__(self) -> Iterator[Any]:
        items: list[Any] = self.items()[:]
        return iter(items)

    def __getitem__(self, index: int) -> Any:
        return self.items()[index]

    def __setitem__(self, index: int, value: Any) -> None:
        self.items()[index] = value


@functools.cache
def _inline_type(item: Any, length: str) -> Any:
    return type(f"Inline_{item.__name__}", (InlineBase,), {"item": item, "length": length})


class SpanBase(ctypes.Structure):
    """What every span field is at run time: ``data`` and ``size``."""

    def __len__(self) -> int:
        return int(self.size)

    def __getitem__(self, index: int) -> Any:
        return self.data[range(self.size)[index]]


@functools.cache
def _span_type(item: Any) -> Any:
    fields = [("data", ctypes.POINTER(item)), ("size", ctypes.c_int64)]
    return type(f"Span_{item.__name__}", (SpanBase,), {"_fields_": fields})


def _c_type(annotation: Any) -> Any:
    if get_origin(annotation) is Annotated:
        array, length = get_args(annotation)
        item = _c_type(get_args(array)[0])
        return _inline_type(item, length) if get_origin(array) is Inline else item * length
    if get_origin(annotation) is Span:
        return _span_type(_c_type(get_args(annotation)[0]))
    return _SCALARS.get(annotation, annotation)


class StructMeta(type(ctypes.Structure)):  # type: ignore[misc]
    """Lays a struct out from its annotations."""

    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> Any:
        """Make a class on which setting a misspelt field is an error."""
        return super().__new__(cls, name, bases, {**body, "__slots__": ()})

    def __init__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> None:
        super().__init__(name, bases, body)
        if annotations := inspect.get_annotations(cls):
            cls._fields_ = [(field, _c_type(kind)) for field, kind in annotations.items()]


if TYPE_CHECKING:

    class Struct(ctypes.Structure):
        """Base of all structs. Fields are float, int, bool, structs, arrays and spans."""

else:
    Struct = StructMeta("Struct", (ctypes.Structure,), {"__module__": __name__})


class Values(Struct):
    """A struct of numbers alone that users get to hold, and so can be pickled and copied."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_buffer_copy, (bytes(self),)


def span(item: type[T], values: Sequence[T] | NDArray[np.float64]) -> Span[T]:
    """A value for a ``Span[item]`` field. The struct that takes it keeps the items alive.

    A contiguous, writable float64 array is shared and not copied, and may stand for structs
    of floats, one to a row. A sequence is copied.
    """
    c_item: Any = _SCALARS.get(item, item)
    if not len(values):
        items = None
    elif isinstance(values, np.ndarray):
        values = np.require(values, np.float64, ["C", "W"])
        items = (c_item * (values.nbytes // ctypes.sizeof(c_item))).from_buffer(values)
    else:
        items = (c_item * len(values))(*values)
    made: Span[T] = _span_type(c_item)(items, len(items or ()))
    return made


@functools.cache
def _inline_fields(struct: Any) -> tuple[tuple[int, Any], ...]:
    """The place and the type of each inline field, also of structs within this one."""
    found: list[tuple[int, Any]] = []
    for name, kind in struct._fields_:
        place = getattr(struct, name).offset
        if issubclass(kind, InlineBase):
            found.append((place, kind))
        elif isinstance(kind, StructMeta):
            found += [(place + inner, field) for inner, field in _inline_fields(kind)]
    return tuple(found)


@functools.lru_cache(maxsize=64)
def _blank(struct: Any, lengths: tuple[tuple[str, int], ...]) -> NDArray[np.uint64]:
    end, heads, sizes = -(-ctypes.sizeof(struct) // 8) * 8, [], dict(lengths)
    for place, field in _inline_fields(struct):
        heads.append((place // 8, end - place, sizes[field.length]))
        end += -(-ctypes.sizeof(field.item) * sizes[field.length] // 8) * 8
    words = np.zeros(end // 8, np.uint64)
    for word, offset, size in heads:
        words[word], words[word + 1] = offset, size
    return words


def allocate(struct: type[S], **lengths: int) -> tuple[S, NDArray[np.uint64]]:
    """A zeroed struct with room for its inline fields, and the 64-bit words of the whole block."""
    words = _blank(struct, tuple(lengths.items())).copy()
    return struct.from_buffer(words.data), words


def pointed_at(struct: Struct) -> tuple[object, ...]:
    """What a struct keeps alive for its spans. A copy of its words is good while these are kept."""
    found: list[object] = []
    pending: list[object] = [struct._objects]
    while pending:
        held = pending.pop()
        if isinstance(held, dict):
            pending += held.values()
        elif isinstance(held, tuple):
            pending += held
        elif isinstance(held, ctypes.Array) and len(held):
            found.append(held)
    return tuple(found)


def contents(struct: Struct) -> Iterator[bytes]:
    """A struct's values field by field, with the items of each span in place of its address."""
    for name in field_names(type(struct)):
        if isinstance(value := getattr(struct, name), SpanBase):
            yield ctypes.string_at(value.data, len(value) * ctypes.sizeof(value.data._type_))
        elif isinstance(value, Struct):
            yield from contents(value)
        else:
            yield repr(value).encode()


def field_names(struct: type[Struct]) -> tuple[str, ...]:
    """The names of a struct's fields, in memory order."""
    return tuple(field[0] for field in struct._fields_)


def floats(struct: Struct | Inline[float]) -> NDArray[np.float64]:
    """A writable view of a struct, or of an inline field, that holds nothing but floats."""
    held: Any = struct.items() if isinstance(struct, InlineBase) else struct
    return np.frombuffer(memoryview(held).cast("B"), np.float64)
