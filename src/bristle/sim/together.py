"""Running several simulations side by side, with the results that each gives alone."""

from collections.abc import Sequence

import numpy as np

from bristle.compiled.crew import Crew
from bristle.sim.fleet import fleets_of
from bristle.sim.simulation import Simulation

_FEWEST = 4  # to step quicker in one block than one by one
_MOST_ROWS = 20_000  # of one result, as a block holds those of all its lanes at once


def _run_block(simulations: Sequence[Simulation], steps: int, steps_per_row: float) -> None:
    rows_at = np.ceil(np.arange(steps / steps_per_row + 2) * steps_per_row - 1e-6).astype(int)
    rows_at = rows_at[rows_at <= steps]
    entries = ((i, one.model, one.state.words) for i, one in enumerate(simulations))
    (fleet,) = fleets_of(entries, len(simulations), Crew(1))
    legs = np.diff([0, *rows_at, steps]).tolist()
    table = fleet.record(legs, list(simulations[0].model.outputs.columns))
    for one, state, rows in zip(simulations, fleet.states(), table[:-1].T, strict=True):
        one.take_over(state, rows.T)


def run_together(simulations: Sequence[Simulation]) -> None:
    """Take new simulations to their ends, where enough are alike. ``run`` then finishes each one.

    One with walls is left alone, since it tells of each hit as it goes.
    """
    alike: dict[tuple[int, float, object], list[Simulation]] = {}
    for one in simulations:
        model, steps, steps_per_row = one.model, one.scenario.steps, one.scenario.steps_per_row
        if (
            steps
            and steps < _MOST_ROWS * steps_per_row
            and model.tires.lane_models
            and not model.map
        ):
            alike.setdefault((steps, steps_per_row, model.structure), []).append(one)
    for (steps, steps_per_row, _), group in alike.items():
        if len(group) >= _FEWEST:
            _run_block(group, steps, steps_per_row)
