"""How far a column may be from its reference."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bristle.errors import InputError, suggest
from bristle.formats.results.columns import quantity, unit
from bristle.formats.units import parse_unit

DEFAULT = "1e-6 + 0.01%"
"""Wide enough for another machine's rounding, and too narrow for a change in the physics."""

Tolerances = Mapping[str, float | str]
"""By column name or shell pattern, such as ``{"*_fx": "20 N + 1%"}``. The last match counts."""

_TERM = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^+]*?)\s*")
_WITHOUT_ORIGIN = ("x", "y", "z", "yaw", "angle")


def matching(patterns: Iterable[str], columns: Collection[str]) -> set[str]:
    """The columns that some patterns name.

    Raises:
        InputError: A pattern names none, and so is probably misspelt.
    """
    matched: set[str] = set()
    for pattern in patterns:
        key = pattern.strip().lower()
        found = {name for name in columns if name == pattern or fnmatchcase(name, key)}
        if not found:
            hint = suggest(key, columns)
            if any(name.endswith(f"_{key}") for name in columns):
                hint = f"For every wheel, write '*_{key}'."
            raise InputError(f"no column of either result matches '{pattern}'. {hint}")
        matched |= found
    return matched


class Tolerance(NamedTuple):
    """An amount in the column's SI unit, plus a share of the reference's peak."""

    amount: float
    share: float

    def allowed(self, column: str, reference: NDArray[np.float64]) -> float:
        """The largest difference that passes. A position's peak counts from its start."""
        finite = reference[np.isfinite(reference)]
        if quantity(column) in _WITHOUT_ORIGIN:
            finite = finite - finite[:1]
        return self.amount + self.share * float(np.abs(finite).max(initial=0.0))


def parse_tolerance(value: float | str, column: str) -> Tolerance:
    """Read ``0.5``, ``2%``, ``0.1 deg`` or a sum such as ``20 N + 1%``.

    Raises:
        InputError: It is none of these, or its unit is not the column's.
    """
    amount = share = 0.0
    for term in re.split(r"(?<![\d.][eE])\+", str(value)):
        parts = _TERM.fullmatch(term)
        named = parse_unit(parts[2] or "1") if parts else None
        if parts is None or named is None or not math.isfinite(number := float(parts[1])):
            raise InputError(
                f"'{value}' is no tolerance. Give an amount, a share of the peak or their sum, "
                "as in 0.5, 0.1deg, 2% or 20+1%."
            )
        if parts[2] == "%":
            share += number / 100
        elif parts[2] and named.si != unit(column):
            has = f"is in {unit(column)}" if unit(column) else "has no unit"
            raise InputError(f"the tolerance '{value}' does not suit '{column}', which {has}.")
        else:
            amount += number * named.factor
    return Tolerance(amount, share)


def tolerances_of(given: Tolerances, columns: Collection[str]) -> dict[str, Tolerance]:
    """Each column's tolerance."""
    chosen = {column: parse_tolerance(DEFAULT, column) for column in columns}
    for pattern, value in given.items():
        named = sorted(matching([pattern], columns))
        chosen |= {column: parse_tolerance(value, column) for column in named}
    return chosen
