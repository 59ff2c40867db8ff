"""A device's clock, measured against ours."""

import itertools
import math
import statistics
from collections import deque

_BIN = 0.5  # s
_BINS = 128
_BINS_TO_FIT = 8
_DOUBT = 4.0  # times the scatter of the quickest delays, by which the line's ends may be off


class DeviceClock:
    """Learns a clock's drift and each sample's delay from the times at which samples arrive.

    Transport only ever delays a sample, so the quickest ones show the clock. The drift is the
    slope of the highest line that stays below the delays of the last minute. It is zero for the
    first four seconds, and while the scatter of those delays could explain it.
    """

    def __init__(self) -> None:
        self.drift = 0.0  # the device's seconds in one of ours, minus one
        self.restart()

    def restart(self) -> None:
        """Expect a new offset, as after a reboot. The drift is kept until it is measured again."""
        self._quickest: deque[tuple[float, float]] = deque(maxlen=_BINS)
        self._best = (0.0, math.inf)
        self._floor = math.inf
        self._bin_end: float | None = None

    def observe(self, device_time: float, arrival: float) -> float:
        """Take a sample's two times, and return when it was made, by our clock.

        The part of the delay that all samples share cannot be seen, and is not removed.
        """
        if self._bin_end is None:
            self._bin_end = device_time + _BIN
        elif device_time >= self._bin_end:
            self._quickest.append(self._best)
            self._floor, self._best = self._best[1], (0.0, math.inf)
            self._bin_end = device_time + _BIN
            if len(self._quickest) >= _BINS_TO_FIT:
                self.drift = 1.0 / max(1.0 + self._slope(), 1e-6) - 1.0
        delay = arrival - device_time
        if delay < self._best[1]:
            self._best = device_time, delay
        return device_time + min(self._floor, self._best[1])

    def _slope(self) -> float:
        """The slope of the delays' lower convex hull, half way along, shrunk if in doubt."""
        hull: list[tuple[float, float]] = []
        for x, y in self._quickest:
            while len(hull) >= 2:
                (x0, y0), (x1, y1) = hull[-2:]
                if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                    break
                hull.pop()
            hull.append((x, y))
        middle = (hull[0][0] + hull[-1][0]) / 2
        (x0, y0), (x1, y1) = next(ends for ends in itertools.pairwise(hull) if ends[1][0] >= middle)
        slope = (y1 - y0) / (x1 - x0)
        scatter = statistics.median(y - y0 - slope * (x - x0) for x, y in self._quickest)
        doubt = _DOUBT * scatter / (hull[-1][0] - hull[0][0])
        return slope - doubt * doubt / slope if abs(slope) > abs(doubt) else 0.0
