"""One tire on a test rig, driven by a table of motions and loads."""

import ctypes
import logging
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bristle.compiled import Address, Span, Struct, address_of, call, compiled, kernel, span
from bristle.compiled.structs import field_names
from bristle.errors import InputError, suggest
from bristle.formats.tables.rig import LINE, MOTION, Axes, read_measured
from bristle.tires.interface import (
    LARGEST_INPUT,
    Contact,
    MountedTire,
    Tire,
    TireHandle,
    TireInput,
    step_tire,
)
from bristle.tires.ranges import report_ranges

Columns = dict[str, NDArray[np.float64]]

CONDITIONS = {
    "camber": "rad",
    "pressure": "Pa",
    "friction": "1",
    "deflection": "m",
    "turn_rate": "rad/s",
}
OUTPUTS = ("fx", "fy", "fz", "mx", "my", "mz", "sliding")

_INPUTS = field_names(TireInput)
_SHORTEST_STEP = 5e-5  # s, just after the input changes
_STEP_GROWTH = 0.01  # later steps are this share of the time since then
_ROWS_PER_CALL = 1024  # Ctrl-C is heard between calls
_ANY_SIZE = (
    -LARGEST_INPUT,
    LARGEST_INPUT,
    f"Give a value in SI units, of {LARGEST_INPUT:g} at most.",
)
_LIMITS = {
    "friction": (0.0, 100.0, "It is 1 on a dry road, and never negative."),
    "camber": (-math.pi / 2, math.pi / 2, "Is it in degrees? Then head it 'camber (deg)'."),
    "deflection": (-1.0, 1.0, "Is it in millimetres? Then head it 'deflection (mm)'."),
    "t": (-1e12, 1e12, "Is it in nanoseconds? Then head it 't (ns)'."),
}

_DOUBTFUL = {"vx": (120.0, "m/s", "km/h"), "camber": (0.9, "rad", "deg")}


class _Run(Struct):
    times: Span[float]
    inputs: Span[TireInput]
    changed: Span[float]  # 1 where a row's input differs from the one before
    contacts: Span[Contact]
    held: float  # s since the input last changed


@kernel
def _settle_rows(steady: Address, params: Address, run: _Run) -> None:
    for row in range(len(run.inputs)):
        call(steady, (params, run.inputs[row], run.contacts[row]))


@kernel
def _step_rows(tire: TireHandle, state: Address, run: _Run, first: int, end: int) -> None:
    for row in range(first, end):
        contact = run.contacts[row]
        left = run.times[row] - run.times[row - 1] if row > 0 else 0.0
        while left > 0.0:
            dt = left / np.ceil(left / max(_SHORTEST_STEP, _STEP_GROWTH * run.held))
            step_tire(tire, state, run.inputs[row - 1], dt, contact)
            left -= dt
            run.held += dt
        step_tire(tire, state, run.inputs[row], 0.0, contact)
        if run.changed[row] != 0.0:
            run.held = 0.0


def _check(table: Columns, source: str) -> None:
    """Refuse values that no rig could have, naming the first such row."""

    def refuse(name: str, wrong: NDArray[np.bool_], problem: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            place = f"{source}:{table[LINE][row]:.0f}" if LINE in table else f"row {row}"
            raise InputError(f"{place}: {name} is {table[name][row]:g}. {problem}")

    for name, values in table.items():
        low, high, mend = _LIMITS.get(name, _ANY_SIZE)
        refuse(name, ~((low <= values) & (values <= high)), mend)
    if (pressure := table.get("pressure")) is not None:
        mend = "Give pascals, or name the unit as in 'pressure (bar)'. 0 stands for the tire's own."
        refuse("pressure", (pressure != 0) & (pressure < 5e3), mend)
    if (t := table.get("t")) is not None:
        mend = "That is earlier than the row before. Sort the rows by time."
        refuse("t", np.diff(t, prepend=t[:1]) < 0, mend)


def read_rig_table(
    path: Path, measured: Mapping[str, str] | None = None, axes: Axes | None = None
) -> Columns:
    """The inputs in a table in SI units and ISO axes, and those ``measured`` columns that it has.

    Raises:
        InputError: The file is wrong. The message names the line.
    """
    optional = {"t": "s", "fz": "N", **CONDITIONS, **(measured or {})}
    table = read_measured(path, optional, axes)
    _check(table, str(path))
    if "fz" in table and (lifted := table["fz"] < 0).any():
        logging.getLogger(__name__).warning(
            "%s:%.0f: fz is negative, so the wheel counts as lifted. A load is positive.",
            *(path, table[LINE][lifted.argmax()]),
        )
    for name, (limit, unit, example) in _DOUBTFUL.items():
        if name in table and (large := np.abs(table[name]) > limit).any():
            logging.getLogger(__name__).warning(
                "%s:%.0f: %s is %g %s. If it is in %s, head it '%s (%s)'.",
                *(path, table[LINE][large.argmax()], name, table[name][large.argmax()], unit),
                *(example, name, example),
            )
    del table[LINE]
    return table


def refuse_unfitted_slip(table: Columns, direction: str) -> None:
    """Raise ``InputError`` if a table has ``longitudinal`` or ``lateral`` slip."""
    slip = table["vy"] if direction == "lateral" else table["roll_speed"] - table["vx"]
    if (slipping := np.abs(slip) > 1e-9 * np.abs(table["vx"])).any():
        raise InputError(
            f"This tire has no {direction} fit, but row {slipping.argmax() + 1} of the table has "
            f"{direction} slip. Leave such rows out, or supply that fit."
        )


def _complete(tire: Tire, table: Columns) -> None:
    """Give a tire the kind of vertical input that it takes."""
    if tire.takes_deflection and "deflection" in table:
        return
    if "fz" not in table:
        raise InputError("This tire takes a load, but the table has no column 'fz'. Add one.")
    if tire.takes_deflection:
        loads, place = np.unique(table["fz"], return_inverse=True)
        springs = [tire.geometry(max(load, 0.0)).stiffness or math.nan for load in loads.tolist()]
        table["deflection"] = (loads / springs)[place]
    elif "deflection" in table:
        logging.getLogger(__name__).warning("This tire takes fz, so 'deflection' is not used.")


def run_rig(tire: Tire, columns: Mapping[str, ArrayLike]) -> Columns:
    """What the road does to a tire, for each row of some columns. The tire is never mirrored.

    Without a column ``t``, each row gets its steady state. With one, the tire starts undeformed,
    each row's input holds until the next row, and the output is that of the row's own time and
    input.

    Args:
        tire: The tire.
        columns: ``vx``, ``vy``, ``roll_speed`` and ``fz`` (or ``deflection``, for a tire that
            takes it), and optionally ``t``, ``camber``, ``pressure``, ``friction`` and
            ``turn_rate``. A single number stands for a constant column.

    Raises:
        InputError: A column is missing or unknown, or holds an impossible value.
    """
    for name in {*columns} - {"t", *_INPUTS}:
        raise InputError(f"The rig has no column '{name}'. {suggest(name, ('t', *_INPUTS))}")
    if missing := [name for name in MOTION if name not in columns]:
        raise InputError(f"The rig needs the column '{missing[0]}'. Add it.")
    arrays = np.broadcast_arrays(*(np.asarray(values, float) for values in columns.values()))
    table = {name: values.ravel() for name, values in zip(columns, arrays, strict=True)}
    _check(table, "")
    _complete(tire, table)
    rows = len(table["vx"])
    inputs, contacts = np.empty((rows, len(_INPUTS))), np.zeros((rows, len(field_names(Contact))))
    for index, name in enumerate(_INPUTS):
        inputs[:, index] = table.get(name, 1.0 if name == "friction" else 0.0)
    run = _Run(inputs=span(TireInput, inputs), contacts=span(Contact, contacts))
    if "t" in table:
        run.times = span(float, table["t"])
        run.changed = span(float, np.append(1.0, np.diff(inputs, axis=0).any(axis=1)))
        mounted = MountedTire(tire)
        for first in range(0, rows, _ROWS_PER_CALL):
            compiled(_step_rows)(
                mounted.handle, mounted.place, run, first, min(first + _ROWS_PER_CALL, rows)
            )
    else:
        compiled(_settle_rows)(address_of(tire.steady), ctypes.addressof(tire.params), run)
    result = dict(zip(field_names(Contact), contacts.T + 0.0, strict=True))  # no negative zero
    seen = {name: table[name] for name in (*MOTION, "camber", "pressure") if name in table}
    report_ranges(tire, fz=result["fz"], said=None, **seen)
    return {name: result[name].reshape(arrays[0].shape) for name in OUTPUTS}
