"""Finding out which standard test a result is of."""

from collections.abc import Callable
from dataclasses import replace

from bristle.analysis.handling import straight, turning
from bristle.analysis.handling.findings import ROLLED, Facts, Findings
from bristle.analysis.handling.rollover import before_rollover
from bristle.analysis.metrics import Metric
from bristle.formats.results.columns import Columns
from bristle.sim.standard_tests import COLUMN

_ASSESSORS: dict[str, Callable[[Columns, Facts], Findings]] = {
    "iso_4138": turning.circle,
    "iso_7401": turning.step_steer,
    "sine_with_dwell": turning.sine_with_dwell,
    "iso_3888_1": turning.lane_change,
    "iso_3888_2": turning.lane_change,
    "braking_in_turn": turning.braking_in_turn,
    "coast_down": straight.coast_down,
    "full_braking": straight.full_braking,
    "full_throttle": straight.full_throttle,
}


def _findings(kind: str, result: Columns, facts: Facts) -> Findings:
    """A rollover is a finding of its own, and the others come from the rows before it."""
    if (rows := before_rollover(result)) is None:
        return _ASSESSORS[kind](result, facts)
    found, when = _ASSESSORS[kind](rows, {**facts, ROLLED: 1.0}), float(rows["t"][-1])
    remark = f"The vehicle rolled over. These results end at {when:.1f} s, as its wheels lifted."
    metrics = found.metrics | {"rollover_time": Metric(when, "s")}
    return replace(found, metrics=metrics, remarks=[remark, *found.remarks])


def assess(result: Columns) -> Findings | None:
    """What a result shows, if it is of a standard test."""
    for kind in _ASSESSORS:
        if (name := COLUMN + kind) in result:
            own = (column for column in result if column.startswith(f"{name}_"))
            facts = {column[len(name) + 1 :]: float(result[column][0]) for column in own}
            try:
                return _findings(kind, result, facts)
            except KeyError as missing:
                return Findings(kind, {}, [], [f"Its numbers need the column for {missing}."])
    return None
