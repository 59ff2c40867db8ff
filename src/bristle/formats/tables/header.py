"""Finding a table's header, separator and units among its first lines."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from bristle.errors import InputError, suggest
from bristle.formats.tables.cells import decimal_mark, is_value
from bristle.formats.text import open_text
from bristle.formats.units import parse_unit
from bristle.settings import plain_key

MAX_LINE = 2**20
"""Characters in one line of a table."""
MAX_PREAMBLE = 1000
"""Lines in which the header and the first row must lie."""

_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))\s*", re.DOTALL)
_SUFFIXED = re.compile(r"(.+?)_(?:in_|/_)?((?:k?m|rad|deg)_[sh]2?|n_m|[^_]+)")
_NO_UNIT = ("", "-", "--")
_CLOCK_FORMAT = re.compile(r"utc|gmt|local|iso ?8601|.*hh?:mm.*", re.IGNORECASE)
_NOT_FINITE = ("nan", "inf", "-inf")
_ROWS_SAMPLED = 50


@dataclass(frozen=True)
class Column:
    """One column. ``name`` is in lower case with underscores, less any unit in brackets."""

    index: int
    title: str
    name: str
    unit: str | None  # from brackets, or from a row of units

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
    separator: str
    mark: str | None  # the decimal mark, if the first rows show it
    line: int  # of the names
    body: int  # lines before the first row
    remarks: frozenset[int]  # the columns that have words and no numbers in the first rows

    def find(self, name: str) -> Column | None:
        """The column of a name, whatever its case, spaces and unit.

        Raises:
            InputError: There are two.
        """
        key = _key(name)
        found = (
            [column for column in self.columns if _key(column.title) == key]
            or [column for column in self.columns if column.name == key]
            or [column for column in self.columns if column.suffixed[0] == key]
        )
        if len(found) > 1:
            raise InputError(
                f"{self.path}:{self.line}: columns {found[0].index + 1} and {found[1].index + 1} "
                f"are both '{name}'. Rename or remove one."
            )
        return found[0] if found else None

    def require(self, name: str) -> Column:
        """As :meth:`find`, but a missing column is an error."""
        if column := self.find(name):
            return column
        hint = suggest(_key(name), (column.name[:60] for column in self.columns if column.name))
        hint = hint.replace("Choose from:", "It has").replace(
            "Did you mean", "Is it the one called"
        )
        raise InputError(f"{self.path}:{self.line}: there is no column '{name}'. {hint}")


def _key(title: str) -> str:
    return plain_key(unicodedata.normalize("NFKC", title).strip("\ufeff\u200b"))


def is_remark(line: str) -> bool:
    """Whether a line is a comment, or the fence of a table pasted from Markdown."""
    return re.match(r'\s*"?(#(?![A-Z/0]+[!?]|N/A|#+[,;\t])|```)', line) is not None


def split_line(line: str, separator: str) -> list[str]:
    """The cells of one row. A space as separator stands for any run of blanks."""
    if '"' not in line:
        return line.split(None if separator == " " else separator)
    try:
        line = line.strip() if separator == " " else line
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _column(index: int, title: str, unit: str = "") -> Column:
    name = title = title.strip()
    if (parts := _BRACKETED.fullmatch(title[:300])) and parts[1]:
        inside = parts[2] or parts[3] or ""
        if not inside.isdigit():  # velocity[0] is a name
            name, unit = parts[1], inside
    unit = unit.strip().strip("[]()").strip()
    return Column(
        index,
        title,
        _key(name),
        None if unit in _NO_UNIT or _CLOCK_FORMAT.fullmatch(unit) else unit,
    )


def _filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _are_units(cells: Sequence[str]) -> bool:
    texts = [cell.strip() for cell in cells if cell.strip()]
    units = sum(text in _NO_UNIT or text[0] in "[(" or bool(parse_unit(text)) for text in texts)
    return 2 * units >= len(texts)


def _is_data(cells: Sequence[str]) -> bool:
    return any(is_value(cell) or cell.strip().lower() in _NOT_FINITE for cell in cells)


def _try(
    path: Path, lines: Sequence[str], separator: str
) -> tuple[tuple[bool, int], Header] | None:
    """The header under one separator, and how well it fits the first row."""
    rows = [(n, split_line(line, separator)) for n, line in enumerate(lines) if not is_remark(line)]
    rows = [(n, cells) for n, cells in rows if _filled(cells)]
    if rows and _is_data(rows[0][1]) and rows[0][0] and is_remark(lines[rows[0][0] - 1]):
        above = rows[0][0] - 1  # NumPy writes the header as a comment
        rows.insert(0, (above, split_line(lines[above].lstrip("# "), separator)))
    widths = [0 if _is_data(cells) else _filled(cells) for _, cells in rows]
    if not any(widths):
        return None
    widest = max((len(cells) for _, cells in rows if _is_data(cells)), default=0)
    at = widths.index(widest if widest > 1 and widest in widths else max(widths))  # not a title
    while widths[at + 1 : at + 2] == [widths[at]] and not _are_units(rows[at + 1][1]):
        at += 1  # a row of group titles above the names
    (line, names), body = rows[at], at + 1
    units: list[str] = []
    if body < len(rows) and widths[body] and _are_units(rows[body][1]):
        units, body = rows[body][1], body + 1
    while not names[-1].strip():
        names = names[:-1]
    units += [""] * len(names)
    sample = [cells for _, cells in rows[body : body + _ROWS_SAMPLED]]
    marks = [mark for cells in sample for cell in cells if (mark := decimal_mark(cell))]
    usual = {";": None, "\t": None}.get(separator, ".")
    header = Header(
        path,
        tuple(_column(i, name, units[i]) for i, name in enumerate(names)),
        separator,
        max(".,", key=marks.count) if marks else usual,
        line + 1,
        rows[body - 1][0] + 1,
        frozenset(
            i
            for i in range(len(names))
            if _filled(cells := [row[i] for row in sample if i < len(row)]) and not _is_data(cells)
        ),
    )
    fits = bool(sample) and (
        _is_data(sample[0]) and _filled(sample[0]) <= len(names) <= len(sample[0])
    )
    return (fits and len(names) > 1, len(names) if separator != " " else 0), header


def read_header(path: Path) -> Header:
    """The layout of a table.

    Raises:
        InputError: The file cannot be read, or has no row of column names.
    """
    lines: list[str] = []
    with open_text(path) as stream:
        size = 0
        while (
            len(lines) < MAX_PREAMBLE
            and size < MAX_LINE // 8
            and (line := stream.readline(MAX_LINE))
        ):
            if len(line) == MAX_LINE:
                raise InputError(f"{path}:{len(lines) + 1}: longer than {MAX_LINE:,} characters.")
            lines.append(line.rstrip("\n"))
            size += min(len(line), 1024)
    if not any(map(str.strip, lines)):
        raise InputError(f"{path}: the file is empty.")
    text = "".join(lines)
    separators = [one for one in "\t;,|" if one in text] or [","]
    tried = [one for separator in (*separators, " ") if (one := _try(path, lines, separator))]
    tried = [(rank, header) for rank, header in tried if rank[0] or header.separator != " "]
    if not tried:
        raise InputError(f"{path}: there is no row of column names above the numbers. Add one.")
    return max(tried, key=lambda one: one[0])[1]
