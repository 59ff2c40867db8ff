"""A path to follow from a table of points, as racing teams and planners write them."""

import logging
from pathlib import Path

import numpy as np

from bristle.errors import InputError
from bristle.formats.tables.header import read_header
from bristle.formats.tables.layout import Header
from bristle.formats.tables.table import iter_table
from bristle.world.grid import Values

MAX_PATH_POINTS = 1_000_000
_TOP_SPEED = 200.0  # m/s
_NAMES = {
    "x": ("x", "x_ref", "pos_x", "position_x", "px"),
    "y": ("y", "y_ref", "pos_y", "position_y", "py"),
    "speed": ("speed", "vx", "v", "velocity", "vel", "v_ref", "vx_racetraj", "target_speed"),
}
_LOG = logging.getLogger(__name__)


def _named(header: Header, given: tuple[str, ...]) -> Header:
    """The table, with the names that the scenario gives its columns or that it lacks."""
    if len(given) > len(header.columns):
        raise InputError(f"{header.path}: it has fewer columns than driver.path.columns names.")
    if not given and any(column.title for column in header.columns):
        return header
    if not given and len(header.columns) > 2:
        _LOG.warning(
            "%s: its columns have no names, so only the first two are used, as x and y. To use "
            "its speeds, name them all, as in driver.path.columns: [x, y, yaw, speed].",
            header.path,
        )
    return header.renamed(given or ("x", "y"))


def _columns(header: Header) -> dict[str, str]:
    """The names of the columns of x, y and any speed."""
    found = {key: next(filter(header.find, names), None) for key, names in _NAMES.items()}
    if not (found["x"] and found["y"]):
        raise InputError(
            f"{header.path}:{header.line}: there are no columns x and y, in m. Say what its "
            "columns are, as in driver.path.columns: [s, x, y, speed]."
        )
    return {key: name for key, name in found.items() if name}


def read_line(path: Path, columns: tuple[str, ...]) -> tuple[Values, Values | None]:
    """Rows of x and y in m, and any speeds in m/s.

    Raises:
        InputError: The file is wrong or too long.
    """
    header = _named(read_header(path, nameless=True), columns)
    found, chunks, count = _columns(header), [], 0
    units = {name: "m/s" if key == "speed" else "m" for key, name in found.items()}
    for chunk in iter_table(header, units, lines="line"):
        chunks.append(
            np.column_stack([chunk["line"], *(chunk[found[k]] for k in _NAMES if k in found)])
        )
        if (count := count + len(chunks[-1])) > MAX_PATH_POINTS:
            raise InputError(f"{path}: it has more than the limit of {MAX_PATH_POINTS:,} points.")
    table = np.vstack(chunks)
    if not np.ptp(table[:, 1:3], axis=0).any():
        raise InputError(f"{path}: a path needs two different points at least.")
    if "speed" not in found:
        return table[:, 1:3], None
    speeds = table[:, 3]
    if header.find("change_flag") and not header.require(found["speed"]).suffixed[1]:
        speeds = speeds / 3.6  # Autoware's waypoints are in km/h
    if (wrong := (speeds < 0) | (speeds > _TOP_SPEED)).any():
        raise InputError(
            f"{path}:{table[wrong.argmax(), 0]:.0f}: the speed is {speeds[wrong.argmax()]:g}. A "
            f"path is driven forwards, at up to {_TOP_SPEED:g} m/s."
        )
    return table[:, 1:3], speeds
