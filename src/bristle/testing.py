"""Results as regression tests, for pytest or any other runner."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from bristle.analysis.diff.compare import compare
from bristle.analysis.diff.output import describe
from bristle.analysis.diff.tolerance import Tolerances
from bristle.formats.results.columns import Columns
from bristle.formats.results.files import load_result, save_result

__all__ = ["assert_matches"]

_UPDATE = "BRISTLE_UPDATE_REFERENCES"


def _patterns(given: str | Sequence[str]) -> Sequence[str]:
    return [given] if isinstance(given, str) else given


def assert_matches(
    result: Columns | str | Path,
    reference: Columns | str | Path,
    tolerances: Tolerances | None = None,
    *,
    only: str | Sequence[str] = (),
    ignore: str | Sequence[str] = (),
    resample: bool = False,
) -> None:
    """Fail unless a result agrees with its reference, as ``bristle diff`` judges it.

    With ``BRISTLE_UPDATE_REFERENCES=1`` in the environment, a reference file that is missing or
    differs is first written from the result.

    Args:
        result: Columns by name, or a ``.csv`` or ``.mcap`` file of them.
        reference: Likewise.
        tolerances: By column name or pattern, as in ``{"yaw_rate": 0.01, "*_fx": "20 N + 1%"}``.
        only: Names or patterns of the columns to compare; all by default.
        ignore: Names or patterns of columns to leave out.
        resample: Allow different rates, and interpolate the finer at the times of the coarser.

    Raises:
        AssertionError: They differ, or the reference file is missing.
        InputError: A file, pattern or tolerance is wrong.

    Example:
        >>> import bristle
        >>> from bristle.testing import assert_matches
        >>> reference = bristle.run("step_steer")
        >>> heavier = bristle.run("step_steer", overrides={"vehicle.mass": 1520})
        >>> assert_matches(heavier, reference, {"yaw_rate": "2%"}, only="yaw_rate")
    """
    __tracebackhide__ = True  # pytest then shows the caller's line
    columns = load_result(Path(result)) if isinstance(result, str | Path) else result

    def problem_with(expected: Columns) -> str | None:
        comparison = compare(
            expected,
            columns,
            tolerances,
            only=_patterns(only),
            ignore=_patterns(ignore),
            resample=resample,
        )
        return None if comparison.passed else describe(comparison)

    if not isinstance(reference, str | Path):
        problem = problem_with(reference)
    else:
        path = Path(reference)
        problem = problem_with(load_result(path)) if path.exists() else "There is no such file."
        if problem and os.environ.get(_UPDATE) != "1":
            problem = f"{path}: {problem}\nTo make this result the reference, set {_UPDATE}=1."
        elif problem and not (problem := problem_with(columns)):  # NaN must not become a reference
            path.parent.mkdir(parents=True, exist_ok=True)
            save_result(columns, path)
            warnings.warn(f"Wrote the reference {path}.", stacklevel=2)
    if problem:
        raise AssertionError(problem)
