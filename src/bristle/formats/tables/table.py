"""CSV tables of numbers, read in chunks and written in full."""

import contextlib
import csv
import difflib
import logging
import math
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from bristle.errors import InputError
from bristle.formats.tables.cells import Clock, decimal_mark, is_clock, parse_cell
from bristle.formats.tables.header import (
    MAX_LINE,
    Column,
    Header,
    is_remark,
    read_header,
    split_line,
)
from bristle.formats.text import open_text
from bristle.formats.units import parse_unit, spellings_of

MAX_CELLS = 500_000_000
"""Numbers that :func:`read_table` holds at once. The chunked readers have no limit."""

Floats = NDArray[np.float64]
Wanted = Iterable[str] | Mapping[str, str | None]
"""Column names, or names with their SI unit (``{"vx": "m/s"}``) to have the header's checked."""

_CHUNK = 2**20
_ROWS_WRITTEN = 4096
_SPREADSHEET_DAYS = (25_000, 75_000)  # 1968 to 2105
_log = logging.getLogger(__name__)


class Rows(NamedTuple):
    """Consecutive rows as the file has them, with no unit converted."""

    lines: NDArray[np.int64]
    values: Floats  # one column for each that was asked for


class EmptyCellError(InputError):
    """A cell is empty or NaN, which a ``sparse`` reading would allow."""


def _is_empty(cell: str) -> bool:
    return cell.strip().lower() in ("", "nan")


class _Parser:
    def __init__(
        self, header: Header, columns: Sequence[Column], sparse: bool, timed: Container[Column]
    ) -> None:
        self.header, self.columns, self.sparse, self.timed = header, columns, sparse, timed
        self.mark = header.mark
        self.clocks: dict[int, Clock] | None = None  # known from the first row

    def fast(self, text: str, first: int) -> Rows | None:
        """Parse a block of plain rows in C, or else give up."""
        separator, width = self.header.separator, len(self.header.columns)
        if self.clocks or self.mark is None or separator == " " or '"' in text or "#" in text:
            return None
        if self.mark == ",":
            if "." in text or separator == ",":
                return None
            text = text.replace(",", ".")
        lines = text.removesuffix("\n").split("\n")
        if not all(lines) or any(line.count(separator) != width - 1 for line in lines):
            return None
        with contextlib.suppress(ValueError):
            used = [column.index for column in self.columns]
            values = np.loadtxt(lines, delimiter=separator, usecols=used, comments=None, ndmin=2)
            if len(values) == len(lines) and np.isfinite(values).all():
                self.clocks = {}
                return Rows(np.arange(first, first + len(lines)), values)
        return None

    def slow(self, text: str, first: int) -> Rows:
        numbers, rows = [], []
        lines = enumerate(text.split("\n"), first)
        for number, start in lines:
            if is_remark(start):
                continue
            line = start
            while line.count('"') % 2 and _opens_quote(line, self.header.separator):
                if (more := next(lines, None)) is None:
                    raise InputError(f"{self.header.path}:{number}: a quote is never closed.")
                line += " " + more[1]
            cells = split_line(line, self.header.separator)
            if any(map(str.strip, cells)):
                rows.append(self.row(cells, f"{self.header.path}:{number}"))
                numbers.append(number)
        values = np.array(rows, np.float64).reshape(len(rows), len(self.columns))
        return Rows(np.array(numbers, np.int64), values)

    def row(self, cells: list[str], place: str) -> list[float]:
        width = len(self.header.columns)
        if len(cells) < width or any(map(str.strip, cells[width:])):
            cause = "cut off" if len(cells) < width else "written with commas inside numbers"
            raise InputError(
                f"{place}: {len(cells)} cells under a header of {width}. Is the row {cause}?"
            )
        if self.clocks is None:
            self.clocks = {
                c.index: Clock()
                for c in self.columns
                if c in self.timed and is_clock(cells[c.index])
            }
        values = []
        for column in self.columns:
            cell = cells[column.index]
            try:
                if column.index in self.clocks:
                    values.append(self.clocks[column.index].seconds(cell))
                elif self.sparse and _is_empty(cell):
                    values.append(math.nan)
                else:
                    self.mark = self.mark or decimal_mark(cell)
                    values.append(parse_cell(cell, self.mark))
            except ValueError as error:
                kind = EmptyCellError if _is_empty(cell) else InputError
                raise kind(f"{place}: column '{column.title}': {error}") from None
        return values


def _opens_quote(line: str, separator: str) -> bool:
    """An inch sign in the middle of a cell opens nothing."""
    return line.lstrip().startswith('"') or f'{separator}"' in line


def read_rows(
    header: Header, columns: Sequence[Column], sparse: bool, timed: Container[Column]
) -> Iterator[Rows]:
    """Stream some columns. Those that are ``timed`` may hold dates: seconds since the first.

    With ``sparse``, an empty cell or NaN stands for "no sample" and is given as NaN.

    Raises:
        InputError: A row is wrong, or there is none.
    """
    parser, line, count = _Parser(header, columns, sparse, timed), header.body + 1, 0
    with open_text(header.path) as stream:
        for _ in range(header.body):
            stream.readline()
        while text := stream.read(_CHUNK):
            rest = stream.readline(MAX_LINE)
            quotes = text.count('"') + rest.count('"')
            while quotes % 2 and len(rest) < _CHUNK // 2 and (more := stream.readline(MAX_LINE)):
                rest, quotes = rest + more, quotes + more.count('"')
            if len(rest) >= MAX_LINE:
                at = line + text.count("\n")
                raise InputError(f"{header.path}:{at}: longer than {MAX_LINE:,} characters.")
            text += rest
            rows = parser.fast(text, line) or parser.slow(text, line)
            line, count = line + text.count("\n"), count + len(rows.lines)
            if len(rows.lines):
                yield rows
    if not count:
        raise InputError(f"{header.path}: there are no rows below the header.")


def refuse_day_numbers(header: Header, column: Column, times: Floats) -> None:
    """Raise ``InputError`` if times without a unit are dates that lost their format."""
    steps = np.diff(times[np.isfinite(times)])
    dated = _SPREADSHEET_DAYS[0] < times[0] < _SPREADSHEET_DAYS[1] and (steps > 0).any()
    if dated and column.suffixed[1] is None and np.median(steps[steps > 0]) < 2e-5:
        raise InputError(
            f"{header.path}:{header.line}: '{column.title}' looks like a spreadsheet's day "
            "numbers. Save it as dates or as seconds."
        )


def _note_near_miss(header: Header, name: str, taken: Container[Column]) -> None:
    """A misspelt optional column would otherwise be left out in silence."""
    others = {c.suffixed[0]: c.title for c in header.columns if c not in taken}
    for near in difflib.get_close_matches("time" if name == "t" else name, others, 1, 0.8):
        _log.warning(
            "%s:%d: the column '%s' is not used. If it is '%s', call it that.",
            *(header.path, header.line, others[near], name),
        )


def _factor(header: Header, name: str, column: Column, si: str | None) -> float:
    text = column.unit if column.name == name else column.suffixed[1]
    if text is None:
        return 1.0
    unit = parse_unit(text)
    if unit is None or si not in (None, unit.si):
        mend = f"Use one of: {spellings_of(si)}." if si else "Give the values in SI units."
        problem = "is not known" if unit is None else "does not suit it"
        raise InputError(
            f"{header.path}:{header.line}: column '{column.title}': "
            f"the unit '{text}' {problem}. {mend}"
        )
    return unit.factor


def _with_units(wanted: Wanted) -> dict[str, str | None]:
    return dict(wanted) if isinstance(wanted, Mapping) else dict.fromkeys(wanted)


def iter_table(
    path: Path,
    required: Wanted | None = None,
    optional: Wanted = (),
    lines: str | None = None,
    sparse: bool = False,
) -> Iterator[dict[str, Floats]]:
    """:func:`read_table` in chunks of some thousand rows, in constant memory."""
    header = read_header(path)
    if required is None:
        required = [column.name for column in header.columns if column.name]
    units = _with_units(required)
    found = {name: header.require(name) for name in units}
    for name, si in (extras := _with_units(optional)).items():
        if column := header.find(name):
            found[name], units[name] = column, si
    for name in sorted(extras.keys() - found.keys()):
        _note_near_miss(header, name, found.values())
    timed = [column for name, column in found.items() if units[name] in (None, "s")]
    factors = [_factor(header, name, column, units[name]) for name, column in found.items()]
    for rows in read_rows(header, list(found.values()), sparse, timed):
        with np.errstate(over="ignore"):
            chunk = {name: rows.values[:, i] * factors[i] for i, name in enumerate(found)}
        for name, values in chunk.items():
            if units[name] == "s":
                refuse_day_numbers(header, found[name], values)
            if not (finite := ~np.isinf(values)).all():
                raise InputError(f"{path}:{rows.lines[finite.argmin()]}: '{name}' is too large.")
        yield chunk if lines is None else {**chunk, lines: rows.lines.astype(np.float64)}


def read_table(
    path: Path,
    required: Wanted | None = None,
    optional: Wanted = (),
    lines: str | None = None,
    sparse: bool = False,
) -> dict[str, Floats]:
    """Columns of finite numbers by name, converted to SI where the header gives a unit.

    Args:
        path: The file.
        required: Columns that must be there. None stands for all that the file has.
        optional: Columns that are returned if they are there. Any others may hold anything.
        lines: A key under which to add each row's line number, for the caller's own errors.
        sparse: Give NaN for an empty cell or a NaN, which are otherwise errors.

    Raises:
        InputError: The file is wrong or ambiguous. The message names line and column.
    """
    chunks, cells = [], 0
    for chunk in iter_table(path, required, optional, lines, sparse):
        chunks.append(chunk)
        cells += sum(map(len, chunk.values()))
        if cells > MAX_CELLS:
            raise InputError(f"{path}: more than the limit of {MAX_CELLS:,} numbers. Split it.")
    return {name: np.concatenate([chunk.pop(name) for chunk in chunks]) for name in list(chunks[0])}


def _as_text(value: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe precedes it."""
    runs = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if runs else value


def write_table(
    stream: TextIO, columns: Mapping[str, Sequence[Any] | NDArray[Any]], header: bool = True
) -> None:
    """Write columns of equal length. Floats read back to the same bits, and text stays text.

    Pass ``header=False`` to append further rows.
    """
    if len({len(values) for values in columns.values()}) > 1:
        raise ValueError("the columns differ in length")
    writer = csv.writer(stream, lineterminator="\n")
    if header:
        writer.writerow(map(_as_text, columns))
    numeric = all(isinstance(v, np.ndarray) and v.dtype.kind in "fiu" for v in columns.values())
    for start in range(0, max(map(len, columns.values()), default=0), _ROWS_WRITTEN):
        parts = (values[start : start + _ROWS_WRITTEN] for values in columns.values())
        rows = zip(*(p.tolist() if isinstance(p, np.ndarray) else p for p in parts), strict=True)
        if numeric:  # JSON has the same shortest digits as repr, and is written five times as fast
            text = to_json(list(rows), inf_nan_mode="constants").decode()[2:-2].replace("],[", "\n")
            stream.write(text.replace("NaN", "nan").replace("Infinity", "inf") + "\n")
        else:
            writer.writerows(map(_as_text, row) for row in rows)
