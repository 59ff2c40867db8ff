"""``maths`` for NumPy arrays, whose own functions differ in their last digit between processors."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from bristle.compiled import maths
from bristle.compiled.kernels import compiled, kernel
from bristle.compiled.structs import Span, Struct, span

_Floats = NDArray[np.float64]
V = TypeVar("V", float, _Floats)


class _Pairs(Struct):
    first: Span[float]
    second: Span[float]


@kernel
def _sines_cosines(pairs: _Pairs) -> None:
    for i in range(len(pairs.first)):
        pairs.first[i], pairs.second[i] = maths.sin_cos(pairs.first[i])


@kernel
def _angles(pairs: _Pairs) -> None:
    for i in range(len(pairs.first)):
        pairs.first[i] = maths.atan2(pairs.first[i], pairs.second[i])


def _on_copies(function: Callable[[_Pairs], None], first: Any, second: Any) -> Any:
    copies = tuple(
        np.array(one, np.float64, order="C") for one in np.broadcast_arrays(first, second)
    )
    compiled(function)(_Pairs(*(span(float, one.reshape(-1)) for one in copies)))
    return copies


def sines_cosines(angles: V) -> tuple[V, V]:
    """``np.sin`` and ``np.cos``."""
    both = (
        _on_copies(_sines_cosines, angles, 0.0) if np.ndim(angles) else maths.sin_cos(float(angles))
    )
    return cast(tuple[V, V], both)


def tangents(angles: V) -> V:
    """``np.tan``."""
    sines, cosines = sines_cosines(angles)
    return sines / cosines


def angles_of(y: V, x: V) -> V:
    """``np.arctan2``."""
    many = np.ndim(y) or np.ndim(x)
    return cast(V, _on_copies(_angles, y, x)[0] if many else maths.atan2(float(y), float(x)))


def lengths_of(x: _Floats, y: _Floats) -> _Floats:
    """``np.hypot``, for sizes whose squares are floats."""
    return np.sqrt(x * x + y * y)
