"""A comparison in words, and as JUnit XML."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree import ElementTree as ET

from bristle.analysis.diff.compare import ColumnOutcome, Comparison, Difference
from bristle.formats.output import replacing
from bristle.formats.results.columns import unit
from bristle.formats.text import printable

_LISTED = 12


def _rough(value: float) -> str:
    """Three digits, as 3620 and not as 3.62e+03."""
    return format(float(f"{value:.3g}"), "g")


def _sentence(one: Difference) -> str:
    place = f"{one.column} at t = {one.t:.15g} s"
    if not (math.isfinite(one.value) and math.isfinite(one.reference)):
        return f"{place} is not a finite number: {one.value:g} against {one.reference:g}"
    digits = next((n for n in range(6, 17) if f"{one.value:.{n}g}" != f"{one.reference:.{n}g}"), 17)
    expected = f"{one.reference:.{digits}g} {unit(one.column)}".rstrip()
    return (
        f"{place} is {one.value:.{digits}g} against {expected}: "
        f"off by {_rough(one.error)}, with {_rough(one.allowed)} allowed"
    )


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


def _table(failed: Sequence[ColumnOutcome]) -> Iterator[str]:
    width = max(len(outcome.worst.column) for outcome in failed) + 6
    headings = ("worst", "allowed", "at t (s)", "first (s)", "rows over")
    yield f"  {'column':<{width}}{''.join(f' {heading:>10}' for heading in headings)}  unit"
    for rows_over, first, worst in failed[:_LISTED]:
        yield (
            f"  {worst.column:<{width}} {_rough(worst.error):>10} {_rough(worst.allowed):>10} "
            f"{worst.t:>10.13g} {(first or worst).t:>10.13g} {rows_over:>10,}  {unit(worst.column)}"
        ).rstrip()
    if len(failed) > _LISTED:
        yield f"  and {len(failed) - _LISTED} more"


def _lines(comparison: Comparison) -> Iterator[str]:
    failed, columns = comparison.failed, comparison.columns
    extent = f"{len(columns)} columns over {comparison.rows:,} rows"
    if comparison.passed:
        closest = max((outcome.worst for outcome in columns.values()), key=lambda d: d.severity)
        yield f"The results agree: {extent} are {'within tolerance' if closest.error else 'equal'}."
        if closest.error:
            yield f"Closest to its limit: {_sentence(closest)}."
        return
    yield "The results differ."
    if comparison.time_problem:
        yield comparison.time_problem
    if comparison.missing:
        yield f"Only the reference has: {_some(comparison.missing)}."
    if comparison.extra:
        yield f"Only the result has: {_some(comparison.extra)}."
    if first := comparison.first:
        yield f"First: {_sentence(first)}."
        yield f"Worst: {_sentence(failed[0].worst)}."
        yield f"Beyond tolerance are {len(failed)} of {extent}:"
        yield from _table(failed)
    elif columns:
        yield f"What both have agrees: {extent}."


def describe(comparison: Comparison) -> str:
    """The verdict, the first and the worst difference, and a table of the worst columns."""
    return "\n".join(map(printable, _lines(comparison)))


def _cases(comparison: Comparison) -> Iterator[tuple[str, str | None]]:
    yield "t", comparison.time_problem
    yield from ((name, "Only the reference has this column.") for name in comparison.missing)
    yield from ((name, "Only the result has this column.") for name in comparison.extra)
    for name, (rows_over, first, worst) in comparison.columns.items():
        count = f"{rows_over:,} of {comparison.rows:,} rows are beyond tolerance."
        yield name, first and f"{count} First: {_sentence(first)}. Worst: {_sentence(worst)}."


def save_junit(comparison: Comparison, title: str, path: Path) -> None:
    """Write one test case for the times, and one for each column."""
    cases, title = list(_cases(comparison)), printable(title)
    failures = sum(problem is not None for _, problem in cases)
    counts = {"tests": str(len(cases)), "failures": str(failures), "errors": "0"}
    root = ET.Element("testsuites", counts, name="bristle diff")
    suite = ET.SubElement(root, "testsuite", counts, name=title, skipped="0", time="0")
    for name, problem in cases:
        case = ET.SubElement(suite, "testcase", classname=title, name=printable(name), time="0")
        if problem:
            text = printable(problem)
            ET.SubElement(case, "failure", message=text, type="difference").text = text
    ET.SubElement(suite, "system-out").text = describe(comparison)
    ET.indent(root)
    with replacing(path) as draft:
        ET.ElementTree(root).write(draft, encoding="utf-8", xml_declaration=True)
