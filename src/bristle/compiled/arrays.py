"""``maths`` for NumPy arrays, whose own functions differ in their last digit between processors."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bristle.compiled import maths
from bristle.compiled.kernels import compiled, kernel
from bristle.compiled.structs import Span, Struct, span

_Floats = NDArray[np.float64]


class _Angles(Struct):
    sines: Span[float]  # which are the angles to begin with
    cosines: Span[float]


@kernel
def _work_out(angles: _Angles) -> None:
    for i in range(len(angles.sines)):
        angles.sines[i], angles.cosines[i] = maths.sin_cos(angles.sines[i])


def sines_cosines(angles: ArrayLike) -> tuple[_Floats, _Floats]:
    """Both, for each of a row of angles."""
    sines = np.array(angles, np.float64)
    cosines = np.empty_like(sines)
    compiled(_work_out)(_Angles(span(float, sines), span(float, cosines)))
    return sines, cosines


def lengths_of(x: _Floats, y: _Floats) -> _Floats:
    """``np.hypot``, for sizes whose squares are floats."""
    return np.sqrt(x * x + y * y)
