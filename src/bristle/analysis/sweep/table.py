"""A sweep's one table: a row a case, with the values that vary and the metrics."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import dropwhile
from pathlib import Path
from typing import Any

from bristle.analysis.metrics import Metric
from bristle.analysis.sweep.case import Outcome
from bristle.analysis.sweep.cases import Cases
from bristle.formats.output import replacing
from bristle.formats.tables.table import write_table

_LAST_USUAL = "least_load"  # of the metrics that every run has; a test's own follow it
_LISTED = 10  # causes of failure, and cases for each


def _cell(value: Any) -> Any:
    return value if type(value) in (int, float, str) else json.dumps(value, ensure_ascii=False)


def _told(metric: Metric | None) -> float | None:
    return None if metric is None or math.isnan(metric.value) else metric.value


def _shown(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 10**digits <= abs(value) + 0.5 < 1e9 else f"{value:.{digits}g}"
    return "-" if value is None else str(value)


class Table:
    """Cases count from 1, in the order of the plan."""

    def __init__(self, cases: Cases, outcomes: Mapping[int, Outcome]) -> None:
        self._outcomes = [outcomes[index] for index in range(len(cases.rows))]
        self._inputs: dict[str, list[Any]] = {"case": list(range(1, len(cases.rows) + 1))}
        for place, axis in enumerate(cases.axes):
            if axis.varies:
                self._inputs[axis.key] = [_cell(row[place]) for row in cases.rows]
        every = (pair for outcome in self._outcomes for pair in outcome.metrics.items())
        self._units = {name: unit for name, (_, unit) in every if name != "duration"}
        self._metrics = {
            name: [_told(o.metrics.get(name)) for o in self._outcomes] for name in self._units
        }
        self.failed = sum(bool(outcome.error) for outcome in self._outcomes)

    def save(self, path: Path) -> None:
        """Write CSV, with floats in full. A failed case has empty metrics and an ``error``."""
        errors = {"error": [outcome.error for outcome in self._outcomes]}
        with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
            write_table(stream, self._inputs | self._metrics | errors)

    def lines(self, rows: int | None = None) -> Iterator[str]:
        """The first rows as aligned text, under names on two lines and units on a third.

        Of a standard test only its own metrics are shown, as all would not fit on a screen.
        """
        own = list(dropwhile(lambda name: name != _LAST_USUAL, self._metrics))[1:]
        columns = [
            ["", name, "", *(_shown(value, 6) for value in values[:rows])]
            for name, values in self._inputs.items()
        ]
        for name in own or self._metrics:
            above, below = name.split("_", 1) if "_" in name else ("", name)
            cells = (_shown(value, 4) for value in self._metrics[name][:rows])
            columns.append([above, below, self._units[name], *cells])
        widths = [max(map(len, column)) for column in columns]
        for row in zip(*columns, strict=True):
            if any(row):
                yield "  ".join(map(str.rjust, row, widths)).rstrip()

    def failures(self) -> Iterator[str]:
        """A line for each of the first causes of failure, with its cases."""
        causes = defaultdict(list)
        for number, outcome in enumerate(self._outcomes, 1):
            if outcome.error:
                causes[outcome.error].append(str(number))
        for cause, numbers in list(causes.items())[:_LISTED]:
            more = f" and {len(numbers) - _LISTED:,} more" if len(numbers) > _LISTED else ""
            listed = ", ".join(numbers[:_LISTED])
            yield f"case{'s' * (len(numbers) > 1)} {listed}{more} failed: {cause}"
        if len(causes) > _LISTED:
            yield f"{len(causes) - _LISTED:,} more causes are in the error column of --out."
