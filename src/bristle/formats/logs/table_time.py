"""What a table's column of time holds: its unit, a time of day, or several runs."""

from collections.abc import Iterable, Iterator

import numpy as np

from bristle.formats.logs.series import MAX_DISORDER
from bristle.formats.tables.table import Floats

_EPOCH = (0.9e9, 4e9)  # s, from 1998 to 2096
_FRACTIONS = {"ms": 1e3, "us": 1e6, "ns": 1e9}
_SKIPPED = 40  # from 59 to 100, as a minute ends


def fraction_of_a_second(times: Floats) -> tuple[str | None, bool]:
    """The unit of unnamed times, if it is not the second, and whether that is certain."""
    middle, steps = float(np.median(times)), np.diff(times)
    for unit, size in _FRACTIONS.items():
        if _EPOCH[0] < middle / size < _EPOCH[1]:
            return unit, True
    step = float(np.median(rises)) if len(rises := steps[steps > 0]) >= 10 else 0.0
    if step < 5 and middle < 1e11:
        return None, True
    return next((unit for unit, size in _FRACTIONS.items() if step < size), "ns"), False


def is_time_of_day(times: Floats) -> bool:
    """Whether numbers are HHMMSS, as a GNSS receiver writes them: after 123459.9 comes 123500."""
    steps, seconds = np.diff(times) % (100 * _SKIPPED), times % 100  # an hour skips both
    skips = (steps > _SKIPPED) & (steps <= _SKIPPED + 1) & (seconds[1:] < 1)
    return bool(skips.any() and seconds.max() < 60 and 0 <= times.min() <= times.max() < 240_000)


def seconds_of_day(times: Floats) -> Floats:
    """The seconds since midnight of numbers that are HHMMSS."""
    return np.asarray(times // 10_000 * 3600 + times // 100 % 100 * 60 + times % 100)


def restarts(blocks: Iterable[Floats]) -> Iterator[int]:
    """The rows, from 0, at which time goes back and stays there. One stray stamp is no restart."""
    kept, first = np.empty(0), 0
    for block in blocks:
        times = np.concatenate((kept, block))
        before, after = np.minimum(times[:-3], times[1:-2]), np.maximum(times[2:-1], times[3:])
        yield from (first + 2 + np.flatnonzero(before - after > MAX_DISORDER)).tolist()
        kept = times[-3:]
        first += len(times) - len(kept)
