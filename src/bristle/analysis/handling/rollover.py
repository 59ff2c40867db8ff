"""Finding where a vehicle began to roll over."""

import math

import numpy as np

from bristle.formats.results.columns import Columns, wheel_prefixes

_PAST_SAVING = math.cos(math.radians(45))
_TIPPING = math.cos(math.radians(20))  # one side is in the air by then, and the other not yet


def before_rollover(rows: Columns) -> Columns | None:
    """If a run ends in a rollover, its rows until one side's wheels leave the road for good."""
    upright = np.cos(rows.get("roll", 0.0)) * np.cos(rows.get("pitch", np.zeros_like(rows["t"])))
    if not upright[-1] < _PAST_SAVING:
        return None
    last = int(max(np.flatnonzero(upright > _TIPPING), default=0))
    loads = (rows[f"{wheel}_fz"][: last + 1] for wheel in wheel_prefixes(rows))
    lifted = [np.flatnonzero(load > 0)[-1] for load in loads if load[-1] <= 0 < load.max()]
    return {name: values[: max(lifted, default=last) + 1] for name, values in rows.items()}
