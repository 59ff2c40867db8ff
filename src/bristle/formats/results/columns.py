"""What a result's column names mean."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

Columns = Mapping[str, NDArray[np.float64]]

MEASURED = "measured_"
"""Begins the name of a log's own value of a predicted column."""

_QUANTITIES = {
    "s": "t",
    "m": "x y z travel radius",
    "rad": "roll pitch yaw sideslip steer slip_angle camber angle",
    "m/s": "vx vy vz roll_speed",
    "rad/s": "roll_rate pitch_rate yaw_rate omega engine_speed",
    "m/s^2": "ax ay az",
    "N": "fx fy fz",
    "N m": "mx my mz drive_torque brake_torque engine_torque",
    "": "sliding grip slip_ratio throttle gear",
}
UNITS = {name: unit for unit, names in _QUANTITIES.items() for name in names.split()}
"""The SI unit of each quantity."""

_LONGEST_FIRST = sorted(UNITS, key=len, reverse=True)


def quantity(column: str) -> str:
    """A column's name less any wheel or ``measured_``. An unknown name is returned as it is."""
    return next((one for one in _LONGEST_FIRST if f"_{column}".endswith(f"_{one}")), column)


def unit(column: str) -> str:
    """A column's unit: empty if it has none, or is not known."""
    return UNITS.get(quantity(column), "")


def wheel_prefixes(columns: Iterable[str]) -> list[str]:
    """The wheels that have a force or a speed, such as ``fl``, in the order of their columns."""
    own = (name.rpartition("_") for name in columns if not name.startswith(MEASURED))
    return list(dict.fromkeys(wheel for wheel, _, rest in own if wheel and rest in ("fx", "omega")))
