"""A float that stands for many cars' values while their models are built, as lanes do in a step.

The ordinary code then runs once for all of them, and each gets the bits that it would get alone.
Whatever cannot be done for all at once raises :class:`Unlike`: an ``if`` on which they disagree, or
a function that wants one float. The caller then builds them in smaller groups, or one by one. So
arithmetic that knows nothing of this module stays right, and only becomes slower to build from.
To a set, a dict or ``isinstance``, many are just some object.
"""

import ctypes
import functools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from bristle.compiled.structs import InlineBase, Struct, field_names

S = TypeVar("S", bound=Struct)
T = TypeVar("T")


class Unlike(BaseException):
    """The cars cannot go on together. No ``except Exception``, as logging has one, may hide this.

    Attributes:
        mask: Those that go one way at an ``if``. None where no group of them could go on.
    """

    def __init__(self, mask: NDArray[np.bool_] | None = None) -> None:
        self.mask = mask


class Many:
    """One float for each car, with exact arithmetic. A comparison gives ones and zeros."""

    __array_ufunc__ = None

    def __init__(self, values: NDArray[np.float64]) -> None:
        self.values = values

    def __bool__(self) -> bool:
        mask = self.values != 0
        if mask.any() != mask.all():
            raise Unlike(mask)
        return bool(mask[0])

    def __float__(self) -> float:
        raise Unlike

    def __array__(self, *_: object, **__: object) -> NDArray[Any]:
        raise Unlike


def _operation(function: Callable[..., Any], swapped: bool = False) -> Callable[..., Many]:
    def apply(*operands: Any) -> Many:
        if not all(isinstance(one, Many | float | int) for one in operands):
            raise Unlike
        plain = [one.values if isinstance(one, Many) else one for one in operands]
        return Many(np.asarray(function(*(plain[::-1] if swapped else plain)), np.float64))

    return apply


for _name in ("add", "sub", "mul", "truediv", "lt", "le", "gt", "ge", "eq", "ne", "neg", "abs"):
    setattr(Many, f"__{_name}__", _operation(getattr(operator, _name)))
for _name in ("add", "sub", "mul", "truediv"):
    setattr(Many, f"__r{_name}__", _operation(getattr(operator, _name), swapped=True))


def for_each(function: Callable[..., Any], *arguments: Any) -> Any:
    """A function's result, which is worked out car by car if an argument is many."""
    counts = [len(one.values) for one in arguments if isinstance(one, Many)]
    if not counts:
        return function(*arguments)
    columns = [
        one.values.tolist() if isinstance(one, Many) else [one] * counts[0] for one in arguments
    ]
    results = np.array(list(map(function, *columns)))
    return Many(results) if results.ndim == 1 else tuple(map(Many, results.T))


def gathered(values: Sequence[T]) -> T:
    """What stands for each car's own value: that value if they agree, and else many."""
    if values.count(values[0]) == len(values):
        return values[0]
    if set(map(type, values)) != {float}:
        raise Unlike
    return cast(T, Many(np.array(values)))


def root(x: float) -> float:
    """``math.sqrt``, of many too."""
    return cast(float, for_each(math.sqrt, x))


def largest(values: Iterable[float]) -> float:
    """``max``, of many too, which need not agree on which one that is."""
    return cast(float, for_each(max, -math.inf, *values))


def total(terms: Iterable[float]) -> float:
    """A sum, of many too. Python's own ``sum`` rounds in another way from version 3.12 on."""
    return functools.reduce(operator.add, terms, 0.0)


class Varied:
    """A struct, or an inline field, whose floats may be set to many.

    Attributes:
        struct: It holds what all cars share.
        many: The rest, by address. Parts of one struct share this.
    """

    struct: Any
    many: dict[int, Many]

    def __init__(self, struct: Any, many: dict[int, Many]) -> None:
        vars(self).update(struct=struct, many=many)

    def _place(self, name: str) -> int:
        return int(ctypes.addressof(self.struct) + getattr(type(self.struct), name).offset)

    def _write(self, place: int, size: int, value: Any, store: Callable[[Any], None]) -> None:
        for address in range(place, place + size, 8):
            self.many.pop(address, None)
        if isinstance(value, Many):
            self.many[place] = value
        elif isinstance(value, Varied):
            store(value.struct)
            first = ctypes.addressof(value.struct)
            inside = {at: one for at, one in value.many.items() if 0 <= at - first < size}
            self.many.update({place + at - first: one for at, one in inside.items()})
        else:
            store(value)

    def __getattr__(self, name: str) -> Any:
        value = getattr(self.struct, name)
        if isinstance(value, Struct | InlineBase):
            return Varied(value, self.many)
        return self.many.get(self._place(name), value) if isinstance(value, float) else value

    def __setattr__(self, name: str, value: Any) -> None:
        if isinstance(value, Many) and not isinstance(getattr(self.struct, name), float):
            value = bool(value)
        size = getattr(type(self.struct), name).size
        self._write(self._place(name), size, value, functools.partial(setattr, self.struct, name))

    def __iter__(self) -> Iterator["Varied"]:
        return (Varied(item, self.many) for item in self.struct)

    def __setitem__(self, index: int, value: Any) -> None:
        item, store = self.struct[index], functools.partial(self.struct.__setitem__, index)
        self._write(ctypes.addressof(item), ctypes.sizeof(item), value, store)


def filled(struct: type[S], *values: Any, **named: Any) -> S:
    """``struct(*values, **named)``, where values may be many."""
    if {Many, Varied}.isdisjoint(map(type, (*values, *named.values()))):
        return struct(*values, **named)
    made = Varied(struct(), {})
    for name, value in (*zip(field_names(struct), values, strict=False), *named.items()):
        setattr(made, name, value)
    return cast(S, made)
