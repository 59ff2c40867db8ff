"""Comparing a result with a reference, column by column."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bristle.analysis.diff.tolerance import Tolerances, matching, tolerances_of
from bristle.errors import InputError
from bristle.formats.results.columns import MEASURED, Columns

_SAME_TIME = 1e-9  # s, the resolution of a ROS stamp
_Floats = NDArray[np.float64]


class Difference(NamedTuple):
    """One value beside its reference."""

    column: str
    t: float
    reference: float
    value: float
    error: float  # infinite where either is not a finite number
    allowed: float

    @property
    def severity(self) -> tuple[float, float]:
        """Orders differences: by the multiple of their tolerance, and failing that by size."""
        beyond_zero = math.inf if self.error else 0.0
        return self.error / self.allowed if self.allowed else beyond_zero, self.error


class ColumnOutcome(NamedTuple):
    """How one column compares."""

    rows_over: int
    first: Difference | None  # beyond the tolerance
    worst: Difference


@dataclass(frozen=True)
class Comparison:
    """How a result compares with its reference."""

    rows: int  # that were compared
    columns: dict[str, ColumnOutcome]
    missing: list[str]  # columns of the reference alone
    extra: list[str]
    time_problem: str | None

    @property
    def failed(self) -> list[ColumnOutcome]:
        """The columns beyond their tolerance, the worst first."""
        over = (outcome for outcome in self.columns.values() if outcome.rows_over)
        return sorted(over, key=lambda outcome: outcome.worst.severity, reverse=True)

    @property
    def first(self) -> Difference | None:
        """The earliest difference beyond its tolerance; of several in a row, the worst."""
        firsts = [outcome.first for outcome in self.columns.values() if outcome.first]
        return max(firsts, key=lambda one: (-one.t, one.severity), default=None)

    @property
    def passed(self) -> bool:
        """Whether the two have the same times and columns, and agree in all of them."""
        return not (self.failed or self.missing or self.extra or self.time_problem)


def _same_time(one: _Floats, other: _Floats) -> NDArray[np.bool_]:
    return np.isclose(one, other, rtol=1e-15, atol=_SAME_TIME)


def _spans(reference: _Floats, result: _Floats) -> str:
    one, other = (
        f"{len(t):,} rows from {t[0]:.15g} to {t[-1]:.15g} s" for t in (reference, result)
    )
    return f"the reference has {one}, the result {other}"


def _take(columns: Columns, rows: slice | NDArray[np.intp]) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def _align(reference: Columns, result: Columns) -> tuple[Columns, Columns, str | None]:
    """The rows at times that both have, and how their times differ."""
    own, other = reference["t"], result["t"]
    both = slice(min(len(own), len(other)))
    if _same_time(own[both], other[both]).all():
        problem = None if len(own) == len(other) else f"The lengths differ: {_spans(own, other)}."
        return _take(reference, both), _take(result, both), problem
    order = np.argsort(other, kind="stable")
    midpoints = (other[order][1:] + other[order][:-1]) / 2
    nearest = order[np.searchsorted(midpoints, own)]
    shared = np.flatnonzero(_same_time(own, other[nearest]))
    at = _same_time(own[both], other[both]).argmin()
    problem = (
        f"The times differ from row {at + 1} on ({own[at]:.15g} against {other[at]:.15g} s): "
        f"{_spans(own, other)}. To compare different rates, resample (--resample)."
    )
    return _take(reference, shared), _take(result, nearest[shared]), problem


def _resample(reference: Columns, result: Columns) -> tuple[Columns, Columns, str | None]:
    """Both at the times of the one with fewer rows a second, which interpolation harms most."""
    own, other = reference["t"], result["t"]
    for name, t in (("reference", own), ("result", other)):
        if len(t) < 2 or (np.diff(t) <= 0).any():
            raise InputError(f"the {name} cannot be resampled: it needs times that only rise.")
    step, times = max(((float(np.median(np.diff(t))), t) for t in (own, other)), key=lambda s: s[0])
    start, end = max(own[0], other[0]), min(own[-1], other[-1])
    times = times[(times >= start - _SAME_TIME) & (times <= end + _SAME_TIME)]
    apart = max(abs(own[0] - other[0]), abs(own[-1] - other[-1]))
    covered = len(times) and apart < step - _SAME_TIME
    one, two = (
        {name: np.interp(times, columns["t"], values) for name, values in columns.items()}
        for columns in (reference, result)
    )
    return one, two, None if covered else f"The spans differ: {_spans(own, other)}."


def _compare_column(
    name: str, t: _Floats, reference: _Floats, values: _Floats, allowed: float
) -> ColumnOutcome:
    with np.errstate(all="ignore"):
        errors = np.abs(values - reference)
    errors[np.isnan(errors)] = math.inf
    if name.startswith(MEASURED):  # a gap in a log is no fault, if both have it
        errors[np.isnan(reference) & np.isnan(values)] = 0.0
    over = (errors > allowed) | np.isinf(errors)

    def at(row: np.intp) -> Difference:
        numbers = (float(column[row]) for column in (t, reference, values, errors))
        return Difference._make((name, *numbers, allowed))

    first = at(over.argmax()) if over.any() else None
    return ColumnOutcome(int(over.sum()), first, at(errors.argmax()))


def _checked(role: str, columns: Columns) -> Columns:
    arrays = {name: np.asarray(values, np.float64) for name, values in columns.items()}
    t = arrays.get("t", np.empty(0))
    if not (t.ndim == 1 and len(t) and np.isfinite(t).all()):
        raise InputError(f"the {role} needs a column 't' of one finite time or more.")
    for name, values in arrays.items():
        if values.shape != t.shape:
            raise InputError(f"the {role}'s column '{name}' is not as long as its column 't'.")
    return arrays


def compare(
    reference: Columns,
    result: Columns,
    tolerances: Tolerances | None = None,
    *,
    only: Sequence[str] = (),
    ignore: Sequence[str] = (),
    resample: bool = False,
) -> Comparison:
    """Compare every column at every time. NaN and infinity agree with nothing.

    Args:
        reference: What is expected. Shares in a tolerance are of its peaks.
        result: What was obtained.
        tolerances: By column name or pattern, in place of the default.
        only: Names or patterns of the columns to compare; all, if there are none.
        ignore: Names or patterns of columns to leave out.
        resample: Allow different rates, and interpolate the finer at the times of the coarser.

    Raises:
        InputError: A pattern or tolerance is wrong, or nothing is left to compare.
    """
    reference, result = _checked("reference", reference), _checked("result", result)
    names = [name for name in {**reference, **result} if name != "t"]
    if "t" in (*ignore, *(tolerances or {})):
        raise InputError("'t' lines the rows up. To compare different times, use --resample.")
    wanted = [pattern for pattern in only if pattern != "t"]
    chosen = (matching(wanted, names) if only else set(names)) - matching(ignore, names)
    if not chosen:
        raise InputError("no column is left to compare.")
    limits = tolerances_of(tolerances or {}, names)
    names = [name for name in names if name in chosen]
    common = [name for name in names if name in reference and name in result]
    one, other, time_problem = (_resample if resample else _align)(
        *({name: columns[name] for name in ("t", *common)} for columns in (reference, result))
    )
    columns = {
        name: _compare_column(
            name, one["t"], one[name], other[name], limits[name].allowed(name, reference[name])
        )
        for name in common
        if len(one["t"])
    }
    missing = [name for name in names if name not in result]
    extra = [name for name in names if name not in reference]
    return Comparison(len(one["t"]), columns, missing, extra, time_problem)
