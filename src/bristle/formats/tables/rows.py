"""The rows of a table, streamed as numbers."""

import contextlib
import logging
import math
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bristle.errors import InputError
from bristle.formats.tables.cells import Clock, decimal_mark, is_clock, parse_cell, parse_gear
from bristle.formats.tables.header import MAX_LINE, is_remark, split_line
from bristle.formats.tables.layout import Column, Header
from bristle.formats.text import open_text

_CHUNK = 2**20


class Rows(NamedTuple):
    """Consecutive rows as the file has them, with no unit converted."""

    lines: NDArray[np.int64]
    values: NDArray[np.float64]  # one column for each that was asked for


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
            if len(cells) == 1 < len(self.header.columns) and line.startswith('"'):
                cells = split_line(cells[0], self.header.separator)  # a spreadsheet's single cell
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
                if c.form == "hhmmss" or (c in self.timed and is_clock(cells[c.index]))
            }
        values = []
        for column in self.columns:
            cell = cells[column.index]
            try:
                if column.index in self.clocks:
                    values.append(self.clocks[column.index].seconds(cell, column.form == "hhmmss"))
                elif column.form == "gear" and (gear := parse_gear(cell)) is not None:
                    values.append(gear)
                elif self.sparse and _is_empty(cell):
                    values.append(math.nan)
                else:
                    self.mark = self.mark or decimal_mark(cell)
                    values.append(parse_cell(cell, self.mark))
            except ValueError as error:
                if column.lenient:
                    values.append(math.inf)
                    continue
                kind = EmptyCellError if _is_empty(cell) else InputError
                raise kind(f"{place}: column '{column.title}': {error}") from None
        return values


def _opens_quote(line: str, separator: str) -> bool:
    """An inch sign in the middle of a cell opens nothing."""
    return line.lstrip().startswith('"') or f'{separator}"' in line


def _held_rows(header: Header, columns: Sequence[Column], sparse: bool) -> Rows:
    """The rows of a table in memory, which are counted in place of lines."""
    values = np.column_stack([(header.arrays or {})[column.index] for column in columns])
    for row, place in np.argwhere(np.isinf(values) if sparse else ~np.isfinite(values))[:1]:
        raise InputError(
            f"{header.path}: '{columns[place].title}' is {values[row, place]} in row {row + 1}. "
            "Correct it, or remove the row."
        )
    return Rows(np.arange(1, len(values) + 1), values)


def _whole_rows(header: Header, text: str) -> str:
    """Less a last row that a crash has cut off, in a file that a run was still writing."""
    if text.endswith("\n") or not header.path.stem.endswith(".partial"):
        return text
    logging.getLogger(__name__).warning("%s: its last row is cut off, and left out.", header.path)
    return text[: text.rfind("\n") + 1]


def read_rows(
    header: Header, columns: Sequence[Column], sparse: bool, timed: Container[Column]
) -> Iterator[Rows]:
    """Stream some columns. Those that are ``timed`` may hold dates: seconds since the first.

    With ``sparse``, an empty cell or NaN stands for "no sample" and is given as NaN.

    Raises:
        InputError: A row is wrong, or there is none.
    """
    if header.arrays is not None:
        yield _held_rows(header, columns, sparse)
        return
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
            if not (text := _whole_rows(header, text + rest)):
                break
            rows = parser.fast(text, line) or parser.slow(text, line)
            line, count = line + text.count("\n"), count + len(rows.lines)
            if len(rows.lines):
                yield rows
    if not count:
        raise InputError(f"{header.path}: there are no rows below the header.")
