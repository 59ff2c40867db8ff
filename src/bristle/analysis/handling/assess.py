"""Finding out which standard test a result is of."""

from collections.abc import Callable

from bristle.analysis.handling import straight, turning
from bristle.analysis.handling.findings import Facts, Findings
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


def assess(result: Columns) -> Findings | None:
    """What a result shows, if it is of a standard test."""
    for kind, assessor in _ASSESSORS.items():
        if (name := COLUMN + kind) in result:
            own = (column for column in result if column.startswith(f"{name}_"))
            facts = {column[len(name) + 1 :]: float(result[column][0]) for column in own}
            try:
                return assessor(result, facts)
            except KeyError as missing:
                return Findings(kind, {}, [], [f"Its numbers need the column for {missing}."])
    return None
