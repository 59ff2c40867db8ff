"""Result files: named columns of floats, as CSV or as a ROS 2 bag."""

import contextlib
import logging
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bristle.errors import InputError
from bristle.formats.output import check_target
from bristle.formats.results.columns import Columns, unit
from bristle.formats.results.partial import PartialResult
from bristle.formats.tables.header import read_header
from bristle.formats.tables.table import read_table
from bristle.formats.units import parse_unit

if TYPE_CHECKING:  # so that the writer of a table starts without the compiler
    from bristle.vehicle.description import Vehicle

SUFFIXES = (".csv", ".mcap")

Write = Callable[[Columns], None]


def check_result_target(path: Path, inputs: Iterable[str | Path] = ()) -> None:
    """Refuse, before the run, a result file that could not be written after it."""
    if path.suffix not in (*SUFFIXES, ".CSV"):  # ROS tools know .mcap in small letters only
        raise InputError(f"{path}: a result's name ends in {' or '.join(SUFFIXES)}.")
    check_target(path, inputs)


@contextlib.contextmanager
def result_writer(path: Path, vehicle: "Vehicle | None" = None) -> Iterator[Write]:
    """Give a function that appends rows, so that a result of any length needs little memory.

    The file appears when the block succeeds, and does not depend on how the rows were divided.

    Args:
        path: Its ending chooses the format.
        vehicle: With this, a bag has its joints and frames, those of the wheels' wrenches included.
    """
    check_result_target(path)
    scene = None
    if vehicle:
        from bristle.formats.results.scene import Scene

        scene = Scene(vehicle)
    file = PartialResult(path, scene)
    try:
        yield file.write
        file.finish()
    except BaseException:
        file.abandon(keep=False)
        raise


def save_result(result: Columns, path: Path, vehicle: "Vehicle | None" = None) -> None:
    """Write a whole result, as :func:`result_writer` does."""
    with result_writer(path, vehicle) as write:
        write(result)


def _columns_in(path: Path) -> dict[str, str | None]:
    """A table's columns with their SI units, less the text and odd units that people add."""
    header, columns, added = read_header(path), {}, []
    for column in (column for column in header.columns if column.name):
        odd = column.index in header.remarks or parse_unit(column.unit or "1") is None
        if odd and not unit(column.name):
            added.append(repr(column.title))
        else:
            columns[column.name] = unit(column.name) or None
    if added and "t" in columns:
        logging.getLogger(__name__).warning(
            "%s: left out, as text or in an unknown unit: %s.", path, ", ".join(added)
        )
    return columns


def load_result(path: str | Path) -> dict[str, NDArray[np.float64]]:
    """Read what :func:`save_result` wrote, bit for bit. An empty cell of a table is NaN.

    Raises:
        InputError: The file is no result, or a time in it is missing.
    """
    path = Path(path)
    if path.is_dir() or path.suffix.lower() in (".mcap", ".db3", ".bag"):
        from bristle.formats.results.bag import read_bag

        return read_bag(path)
    result = read_table(path, _columns_in(path), lines="", sparse=True)
    lines = result.pop("")
    if "t" not in result:
        raise InputError(
            f"{path}: this is no result, for it has no column 't'. "
            "'bristle replay' makes a result of a log."
        )
    if (missing := np.isnan(result["t"])).any():
        raise InputError(f"{path}:{lines[missing.argmax()]:.0f}: 't' is missing. Remove the row.")
    return result
