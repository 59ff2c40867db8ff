"""A table of straight pieces, as files give it and as kernels read it."""

import itertools
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, Field

from bristle.compiled import Span, Struct, kernel, span

Rows = tuple[tuple[float, float], ...]


def _rising(rows: Rows) -> Rows:
    for (before, _), (after, _) in itertools.pairwise(rows):
        if after <= before:
            raise ValueError(f"the first column must rise, but {after:g} follows {before:g}.")
    return rows


CurveRows = Annotated[Rows, Field(min_length=2, max_length=1000), AfterValidator(_rising)]


class Piece(Struct):
    """A straight line that starts at a point."""

    x: float
    y: float
    slope: float


def pieces(x: ArrayLike, y: ArrayLike) -> Span[Piece]:
    """The lines between some points."""
    points = np.column_stack([x, y]).astype(np.float64)
    return span(
        Piece, np.column_stack([points[:-1], np.diff(points[:, 1]) / np.diff(points[:, 0])])
    )


@kernel
def on_curve(curve: Span[Piece], x: float) -> tuple[float, float]:
    """A curve's value and slope. Its first and last pieces run straight on."""
    row = 0
    while row + 1 < len(curve) and curve[row + 1].x <= x:
        row += 1
    piece = curve[row]
    return piece.y + piece.slope * (x - piece.x), piece.slope
