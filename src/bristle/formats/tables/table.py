"""CSV tables of numbers, read in chunks and written in full."""

import csv
import difflib
import logging
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from bristle.errors import InputError
from bristle.formats.tables.header import read_header
from bristle.formats.tables.layout import Column, Header
from bristle.formats.tables.rows import read_rows
from bristle.formats.units import parse_unit, spellings_of

MAX_CELLS = 500_000_000
"""Numbers that :func:`read_table` holds at once. The chunked readers have no limit."""

Floats = NDArray[np.float64]
Wanted = Iterable[str] | Mapping[str, str | None]
"""Column names, or names with their SI unit (``{"vx": "m/s"}``) to have the header's checked."""

_ROWS_WRITTEN = 4096
_SPREADSHEET_DAYS = (25_000, 75_000)  # 1968 to 2105
_log = logging.getLogger(__name__)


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
    table: Path | Header,
    required: Wanted | None = None,
    optional: Wanted = (),
    lines: str | None = None,
    sparse: bool = False,
) -> Iterator[dict[str, Floats]]:
    """:func:`read_table` in chunks of some thousand rows, in constant memory."""
    header = table if isinstance(table, Header) else read_header(table)
    path = header.path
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
    table: Path | Header,
    required: Wanted | None = None,
    optional: Wanted = (),
    lines: str | None = None,
    sparse: bool = False,
) -> dict[str, Floats]:
    """Columns of finite numbers by name, converted to SI where the header gives a unit.

    Args:
        table: The file, or its layout.
        required: Columns that must be there. None stands for all that the file has.
        optional: Columns that are returned if they are there. Any others may hold anything.
        lines: A key under which to add each row's line number, for the caller's own errors.
        sparse: Give NaN for an empty cell or a NaN, which are otherwise errors.

    Raises:
        InputError: The file is wrong or ambiguous. The message names line and column.
    """
    chunks, cells = [], 0
    for chunk in iter_table(table, required, optional, lines, sparse):
        chunks.append(chunk)
        cells += sum(map(len, chunk.values()))
        if cells > MAX_CELLS:
            path = table.path if isinstance(table, Header) else table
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
