"""Finding a table's header, separator and units among its first lines."""

import csv
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from bristle.errors import InputError
from bristle.formats.tables.cells import decimal_mark, is_value
from bristle.formats.tables.layout import NO_UNIT, Header, make_column
from bristle.formats.tables.matlab import is_matlab, matlab_table
from bristle.formats.tables.tydex import is_tydex, tydex_table
from bristle.formats.tables.vbox import is_vbox, vbox_header
from bristle.formats.text import open_text
from bristle.formats.units import parse_unit

MAX_LINE = 2**20
"""Characters in one line of a table."""
MAX_PREAMBLE = 1000
"""Lines in which the header and the first row must lie."""

_NOT_FINITE = ("nan", "inf", "-inf")
_ROWS_SAMPLED = 50
_HEADER_ROWS = 4  # names, units, and what else a program writes between them and the data
_EXPORTER = re.compile(r"\W*Format\W+(MoTeC|AiM) CSV|This file is created using RaceChrono", re.I)
_FIRST_NAME = re.compile(r'"?(time|distance|timestamp|lap #)\b', re.I)
_ROW_LABELS = ("name", "names", "dataset", "unit", "units")


class _Row(NamedTuple):
    line: int  # from 0
    cells: list[str]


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


def _texts(cells: Sequence[str]) -> list[str]:
    return [cell.strip() for cell in cells if cell.strip()]


def _unit_share(cells: Sequence[str]) -> float:
    texts = _texts(cells)
    units = sum(t.lower() in NO_UNIT or t[0] in "[(" or bool(parse_unit(t)) for t in texts)
    return units / max(len(texts), 1)


def _is_data(cells: Sequence[str]) -> bool:
    return any(is_value(cell) or cell.strip().lower() in _NOT_FINITE for cell in cells)


def _commented(lines: Sequence[str], before: int, separator: str, width: int) -> list[_Row]:
    """The header rows among the comments just above a line, as NumPy and CarMaker write them."""
    rows: list[_Row] = []
    for line in range(before - 1, max(before - 1 - _HEADER_ROWS, -1), -1):
        if not is_remark(lines[line]):
            break
        cells = split_line(lines[line].lstrip("# "), separator)
        if not rows or len(cells) == len(rows[0].cells):
            rows.insert(0, _Row(line, cells))
    if len(rows) > 1 and all(row.cells and row.cells[0].lower() in _ROW_LABELS for row in rows):
        rows = [_Row(line, [""] * (len(cells) == width) + cells[1:]) for line, cells in rows]
    return rows


def _find_units(block: Sequence[_Row], names: _Row, near: Sequence[_Row]) -> _Row | None:
    """Below the names, half a row of units is enough. Elsewhere it takes more."""
    below = [row for row in block if row.line > names.line and _unit_share(row.cells) >= 0.5]
    others = [
        row
        for row in (*block, *near)
        if len(row.cells) == len(names.cells) > 1 and not _is_data(row.cells)
        if _unit_share(row.cells) >= 0.6 and _unit_share(row.cells) > _unit_share(names.cells)
    ]
    return next(iter(below + others), None)


def _header_rows(
    lines: Sequence[str], rows: list[_Row], separator: str
) -> tuple[_Row, _Row | None, int] | None:
    """The row of names, that of units, and the place of the first row of data among ``rows``."""
    widths = [0 if _is_data(cells) else len(_texts(cells)) for _, cells in rows]
    if not any(widths):
        return None
    widest = max((len(cells) for _, cells in rows if _is_data(cells)), default=0)
    first = widths.index(widest if widest > 1 and widest in widths else max(widths))  # not a title
    end = first + 1
    while end < min(len(rows), first + _HEADER_ROWS) and widths[end]:
        end += 1
    block = rows[first:end]
    if first and widths[first - 1] and _unit_share(block[0].cells) >= 0.5:
        block.insert(0, rows[first - 1])  # a column may have a unit and no name

    def likeness(row: _Row) -> tuple[int, int]:
        """Units, group titles and sources repeat themselves, and names do not."""
        if _unit_share(row.cells) >= 0.5:
            return 0, -row.line
        return len({*_texts(row.cells)}), row.line

    names = max(block, key=likeness)
    near = [
        _Row(line, split_line(lines[line].lstrip("# "), separator))
        for line in (names.line + 1, names.line - 1)
        if 0 <= line < len(lines)
    ]
    units = _find_units(block, names, near)
    return names, units, end if units else rows.index(names) + 1


def _try(
    path: Path, lines: Sequence[str], separator: str, nameless: bool
) -> tuple[tuple[bool, int], Header] | None:
    """The header under one separator, and how well it fits the first row."""
    rows = [
        _Row(n, split_line(one, separator)) for n, one in enumerate(lines) if not is_remark(one)
    ]
    rows = [row for row in rows if _texts(row.cells)]
    if rows and (_is_data(rows[0].cells) or _unit_share(rows[0].cells) == 1):
        rows = _commented(lines, rows[0].line, separator, len(rows[0].cells)) + rows
    if found := _header_rows(lines, rows, separator):
        (line, names), units, body = found
        while not names[-1].strip():
            names = names[:-1]
    elif nameless and rows:
        line, names, units, body = rows[0].line, [""] * len(rows[0].cells), None, 0
    else:
        return None
    unit_cells = (units.cells if units else []) + [""] * len(names)
    sample = [cells for _, cells in rows[body : body + _ROWS_SAMPLED]]
    marks = [mark for cells in sample for cell in cells if (mark := decimal_mark(cell))]
    usual = {";": None, "\t": None}.get(separator, ".")
    header = Header(
        path,
        tuple(make_column(i, name, unit_cells[i]) for i, name in enumerate(names)),
        separator,
        max(".,", key=marks.count) if marks else usual,
        line + 1,
        rows[body].line if sample else rows[-1].line + 1,
        frozenset(
            i
            for i in range(len(names))
            if _texts(cells := [row[i] for row in sample if i < len(row)]) and not _is_data(cells)
        ),
    )
    fits = bool(sample) and (
        _is_data(sample[0]) and len(_texts(sample[0])) <= len(names) <= len(sample[0])
    )
    return (fits and len(names) > 1, len(names) if separator != " " else 0), header


def _without_preamble(lines: list[str]) -> list[str]:
    """The session details of MoTeC, AiM and RaceChrono look like rows of a table themselves."""
    names = [n for n, line in enumerate(lines) if _FIRST_NAME.match(line)]
    start = next((n for n in names if not lines[n - 1].strip(',;"\t ')), 0)
    lines = [""] * start + lines[start:]
    for n in range(start + 1, min(start + _HEADER_ROWS, len(lines))):
        numbers = re.findall('[^\\s",;]+', lines[n])  # AiM numbers its channels in a row
        if numbers and numbers == [str(k + 1) for k in range(len(numbers))]:
            lines[n] = ""
    return lines


def _first_lines(path: Path) -> list[str]:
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
    return lines


def read_header(path: Path, nameless: bool = False, wanted: str = "") -> Header:
    """The layout of a table: CSV, VBOX, TYDEX or MATLAB. A ``nameless`` one needs no header.

    Of a MATLAB file with several runs, it is that of the run with the column ``wanted``.

    Raises:
        InputError: The file cannot be read, or has no row of column names.
    """
    if is_matlab(path):
        return matlab_table(path, wanted)
    lines = _first_lines(path)
    if is_vbox(lines):
        return vbox_header(path, lines)
    if is_tydex(lines):
        return tydex_table(path)
    if re.match(r'\s*(<\?xml|<gpx|\[?\s*\{\s*("|$))', lines[0]):
        raise InputError(f"{path}: this is XML or JSON, and no table. Write its channels to CSV.")
    if exported := _EXPORTER.match(lines[0]) is not None:
        lines = _without_preamble(lines)
    text = "".join(lines)
    separators = [*([one for one in "\t;,|" if one in text] or [","]), " "]
    tried = [one for separator in separators if (one := _try(path, lines, separator, False))]
    if nameless and not any(rank[0] for rank, _ in tried):
        tried += [one for s in separators if (one := _try(path, lines, s, True)) and one[0][0]]
    tried = [(rank, header) for rank, header in tried if rank[0] or header.separator != " "]
    if not tried:
        raise InputError(f"{path}: there is no row of column names above the numbers. Add one.")
    return replace(max(tried, key=lambda one: one[0])[1], sparse=exported)
