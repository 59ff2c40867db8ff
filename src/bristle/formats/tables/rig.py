"""A tire rig's table as it is measured: in slip angle and slip ratio, in ISO or SAE axes."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from bristle.errors import InputError
from bristle.formats.tables.header import read_header
from bristle.formats.tables.layout import Column, Header
from bristle.formats.tables.rows import read_rows
from bristle.formats.tables.table import Floats, read_table

Axes = Literal["iso", "sae"]

MOTION = {"vx": "m/s", "vy": "m/s", "roll_speed": "m/s"}
LINE = "line"

_log = logging.getLogger(__name__)
_SLIPS = {"speed": "m/s", "slip_angle": "rad", "slip_ratio": "1"}
_ALIASES = {  # the names of the FSAE Tire Test Consortium and of TYDEX are among them
    "vx": "longvel",
    "speed": "v velocity road_speed trajvelw trajvelh",
    "slip_angle": "sa alpha slipangle slipangl",
    "slip_ratio": "sl kappa slipratio longslip longitudinal_slip sr",
    "camber": "ia gamma inclination inclination_angle camber_angle inclangl",
    "pressure": "p inflpres",
    "fx": "fxw fxh longitudinal_force",
    "fy": "fyw fyh lateral_force",
    "fz": "fzw fzh load normal_load vertical_load normal_force",
    "mx": "mxw",
    "my": "myw",
    "mz": "mzw mzh aligning_moment aligning_torque",
}
_TTC_UNITS = {  # in the consortium's American files and in its metric ones
    "SA IA": ("deg", "deg"),
    "V": ("mph", "km/h"),
    "P": ("psi", "kPa"),
    "FX FY FZ": ("lb", "N"),
    "MX MZ": ("ft lb", "N m"),
}
_HIGHEST_PSI = 35.0  # it tests at 8 to 16 psi, or 55 to 110 kPa
_TURNED_IN_SAE = ("vy", "slip_angle", "turn_rate", "fy", "my", "mz")
_USUAL_SPEED = 60 / 3.6  # m/s
_LARGEST_RATIO = 5.0


def _renamed(header: Header) -> tuple[Header, list[str]]:
    """The table with our names for its columns, and a list of what was taken for what."""
    columns: list[Column] = list(header.columns)
    taken = []
    for name, aliases in _ALIASES.items():
        found = (header.find(alias) for alias in aliases.split())
        if not header.find(name) and (column := next(filter(None, found), None)):
            columns[column.index] = replace(column, name=name, unit=column.suffixed[1])
            taken.append(f"{column.title} is {name}")
            if column.name == "sr":
                _log.warning(
                    "%s: there is no SL, so SR is the slip ratio. By SAE it goes by the loaded "
                    "radius, and is about -0.02 in free rolling.",
                    header.path,
                )
    return replace(header, columns=tuple(columns)), taken


def _with_consortium_units(header: Header) -> tuple[Header, list[str]]:
    """The FSAE Tire Test Consortium's early files name no units. The pressure tells which."""
    columns = {column.title: column for column in header.columns}
    if not columns.keys() >= {"ET", "SA", "IA", "P", "FZ"} or any(c.unit for c in header.columns):
        return header, []
    pressures = next(read_rows(header, [columns["P"]], True, ())).values
    metric = np.nanmedian(pressures) > _HIGHEST_PSI
    units = {
        title: pair[bool(metric)]
        for titles, pair in _TTC_UNITS.items()
        for title in titles.split()
        if title in columns
    }
    named = tuple(replace(column, unit=units.get(column.title)) for column in header.columns)
    listed = ", ".join(dict.fromkeys(units.values()))
    return replace(header, columns=named), [
        f"it has the FSAE Tire Test Consortium's columns, so its units are taken as {listed}"
    ]


def _to_velocities(path: Path, table: dict[str, Floats]) -> None:
    for slip, velocity in (("slip_angle", "vy"), ("slip_ratio", "roll_speed")):
        if slip not in table and velocity not in table:
            _log.warning("%s has no %s, which is taken as 0.", path, slip)
    zero = np.zeros_like(table[LINE])
    angle, ratio = table.pop("slip_angle", zero), table.pop("slip_ratio", zero)
    for name, values, limit, unit in (
        ("slip_angle", angle, math.pi / 2, "deg"),
        ("slip_ratio", ratio, _LARGEST_RATIO, "%"),
    ):
        if (beyond := np.abs(values) >= limit).any():
            raise InputError(
                f"{path}:{table[LINE][beyond.argmax()]:.0f}: {name} is {values[beyond][0]:g}. "
                f"Is it in {unit}? Then head it '{name} ({unit})'."
            )
    speed = table.pop("speed", None)  # along the path, as a rig's belt or drum has it
    if "vx" not in table:
        if speed is None:
            _log.warning("%s gives no speed. Assuming 60 km/h.", path)
        table["vx"] = (_USUAL_SPEED if speed is None else speed) * np.cos(angle)
    vx = table["vx"]
    table.setdefault("vy", np.abs(vx) * np.tan(angle))
    table.setdefault("roll_speed", vx + np.abs(vx) * ratio)


def read_measured(path: Path, optional: Mapping[str, str], axes: Axes | None) -> dict[str, Floats]:
    """``MOTION``, the ``optional`` columns that are there and each row's ``LINE``, in ISO axes.

    Without ``axes``, a table of slips is in SAE axes if its loads are negative.

    Raises:
        InputError: The file is wrong. The message names the line.
    """
    header, taken = read_header(path), list[str]()
    in_slips = not all(map(header.find, MOTION))
    if in_slips:
        header, units = _with_consortium_units(header)
        header, taken = _renamed(header)
        taken += units
        in_slips = bool(header.find("slip_angle") or header.find("slip_ratio"))
    if in_slips:
        asked = {n: si for n, si in (MOTION | _SLIPS).items() if header.find(n)}
    else:
        asked = MOTION
    table = read_table(header, asked, optional, lines=LINE)
    if "fz" not in table and "deflection" not in table:
        header.require("fz")
    if axes is None and in_slips and "fz" in table and np.median(table["fz"]) < 0:
        axes = "sae"
        taken.append("its loads are negative, so its axes are SAE's, and are turned to ISO's")
    if axes == "sae":
        table |= {name: 0.0 - table[name] for name in _TURNED_IN_SAE if name in table}
        if "fz" in table and np.median(table["fz"]) < 0:  # some keep the axes but drop this sign
            table["fz"] = -table["fz"]
    if taken:
        _log.info("%s: %s.", path, "; ".join(taken))
    if in_slips:
        _to_velocities(path, table)
    return {name: table[name] for name in (*MOTION, *table)}
