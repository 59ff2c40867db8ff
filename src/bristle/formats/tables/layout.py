"""How a table is laid out: its columns, and where their values are."""

import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from bristle.errors import InputError, suggest
from bristle.formats.units import parse_unit
from bristle.settings import plain_key

NO_UNIT = ("", "-", "--", "none", "unitless", "n/a", "na", "sae")

_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))\s*", re.DOTALL)
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_SUFFIXED = re.compile(r"(.+?)_(?:in_|/_)?((?:k?m|rad|deg)_[sh]2?|n_m|[^_]+)")
_CLOCK_FORMAT = re.compile(r"utc|gmt|local|iso ?8601|unix( time)?|.*hh?:mm.*", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """One column. ``name`` is in lower case with underscores, less any unit in brackets."""

    index: int
    title: str
    name: str
    unit: str | None  # from brackets, or from a row of units
    form: Literal["number", "hhmmss", "gear"] = "number"  # how its cells are written
    lenient: bool = False  # a cell that is no number is read as infinity

    @property
    def suffixed(self) -> tuple[str, str | None]:
        """Name and unit, also where the unit ends the name, as in ``vx_mps``."""
        if parts := _SUFFIXED.fullmatch(self.name):
            unit = "nm" if parts[2] == "n_m" else parts[2].replace("_", "/")
            if unit != "1" and parse_unit(unit):
                return parts[1], self.unit or unit
        return self.name, self.unit


@dataclass(frozen=True)
class Header:
    """How a table is laid out."""

    path: Path
    columns: tuple[Column, ...]
    separator: str = " "
    mark: str | None = "."  # the decimal mark, if the first rows show it
    line: int = 1  # of the names
    body: int = 0  # lines before the first row
    remarks: frozenset[int] = frozenset()  # columns with words and no numbers in the first rows
    sparse: bool = False  # the program that wrote it leaves a cell empty where it has no sample
    arrays: Mapping[int, NDArray[np.float64]] | None = None  # by column, of a file read whole

    def find(self, name: str | int) -> Column | None:
        """The column of a name, whatever its case, spaces and unit; or of a number, from 1.

        Raises:
            InputError: There are two.
        """
        if isinstance(name, int):
            return self.columns[name - 1] if name <= len(self.columns) else None
        key = _key(name)
        found = (
            [column for column in self.columns if _key(column.title) == key]
            or [column for column in self.columns if column.name == key]
            or [column for column in self.columns if column.suffixed[0] == key]
        )
        if len(found) > 1:
            raise InputError(
                f"{self.path}:{self.line}: columns {found[0].index + 1} and {found[1].index + 1} "
                f"are both '{name}'. Rename or remove one. A channel map can also pick one by its "
                f"number, as in {{column: {found[0].index + 1}}}."
            )
        return found[0] if found else None

    def renamed(self, names: Sequence[str]) -> "Header":
        """The same table with only its first columns named, and by these names. Units stay."""
        titles = [*names, *[""] * len(self.columns)]
        columns = (make_column(c.index, titles[c.index], c.suffixed[1] or "") for c in self.columns)
        return replace(self, columns=tuple(columns))

    def key(self, column: Column) -> str | int:
        """What finds a column: its title, or its number where another has that title too."""
        unique = column.title and self._titles[_key(column.title)] == 1
        return column.title if unique else column.index + 1

    @functools.cached_property
    def _titles(self) -> Counter[str]:
        return Counter(_key(column.title) for column in self.columns)

    def require(self, name: str | int) -> Column:
        """As :meth:`find`, but a missing column is an error."""
        if column := self.find(name):
            return column
        if isinstance(name, int):
            hint = f"It has {len(self.columns)}."
        else:
            hint = suggest(_key(name), (c.name[:60] for c in self.columns if c.name))
            hint = hint.replace("Choose from:", "It has")
            hint = hint.replace("Did you mean", "Is it the one called")
        raise InputError(f"{self.path}:{self.line}: there is no column '{name}'. {hint}")


def _key(title: str) -> str:
    return plain_key(unicodedata.normalize("NFKC", title).strip("\ufeff\u200b"))


def make_column(index: int, title: str, unit: str = "") -> Column:
    """The column of a title, which may hold the unit in brackets."""
    name = title = title.strip()
    if (parts := _BRACKETED.fullmatch(title[:300].translate(_WIDE_BRACKETS))) and parts[1]:
        inside = parts[2] or parts[3] or ""
        if not inside.isdigit():  # velocity[0] is a name
            name, unit = parts[1], inside if parse_unit(inside) or not unit.strip() else unit
    unit = unit.strip().strip("[]()").strip()
    no_unit = unit.lower() in NO_UNIT or _CLOCK_FORMAT.fullmatch(unit)
    return Column(index, title, _key(name), None if no_unit else unit)


def table_of(path: Path, named: Sequence[tuple[str, str, NDArray[np.float64]]]) -> Header:
    """A table in memory, from each column's title, unit and values. NaN is no sample."""
    columns = tuple(make_column(i, title, unit) for i, (title, unit, _) in enumerate(named))
    return Header(path, columns, sparse=True, arrays={i: one[2] for i, one in enumerate(named)})
