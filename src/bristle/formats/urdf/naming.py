"""Names for wheels and casters, from where they are."""

from collections.abc import Sequence

import numpy as np

from bristle.formats.urdf.rollers import Roller

_SAME_ROW = 0.1  # of the track


def _rows(rollers: Sequence[Roller], track: float) -> list[list[Roller]]:
    """The rollers from front to rear, in rows from left to right."""
    rows: list[list[Roller]] = []
    for roller in sorted(rollers, key=lambda roller: -roller.hub[0]):
        if not rows or rows[-1][0].hub[0] - roller.hub[0] > _SAME_ROW * track:
            rows.append([])
        rows[-1].append(roller)
    return [sorted(row, key=lambda roller: -roller.hub[1]) for row in rows]


def name_rollers(
    rollers: Sequence[Roller], wheels: Sequence[Roller], noun: str = ""
) -> list[Roller]:
    """Name some rollers, as in ``front_left`` or ``rear_caster``, and return them in that order."""
    across = [wheel.hub[1] for wheel in wheels]
    track, middle = float(np.ptp(across)), (max(across) + min(across)) / 2
    rows, names = _rows(rollers, track), list[str]()
    inner = ["middle"] if len(rows) == 3 else [f"middle{n}" for n in range(1, len(rows) - 1)]
    for row, place in zip(rows, ["front", *inner, "rear"] if len(rows) > 1 else [""], strict=False):
        for roller in row:
            off_centre = len(row) > 1 and abs(roller.hub[1] - middle) > _SAME_ROW * track
            side = ("left" if roller.hub[1] > middle else "right") * bool(off_centre)
            names.append("_".join(filter(None, (place, side, noun))) or "centre")
            count = names.count(names[-1])
            roller.name = names[-1] + f"_{count}" * (count > 1)
    return [roller for row in rows for roller in row]
