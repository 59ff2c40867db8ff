"""Holding a loop to a clock. Times are integer nanoseconds of any one clock."""

import math
from collections import Counter
from dataclasses import dataclass

MAX_LAG = 0.25  # s that a loop usually makes up for
JITTER = 0.002  # s that it makes up for if its time must not race
_BINS_PER_OCTAVE = 32  # so a percentile is good to 2%, in memory that does not grow


@dataclass(frozen=True)
class Lateness:
    """How long after their deadlines the steps began, in seconds."""

    steps: int
    median: float
    p99: float
    worst: float
    overruns: int  # steps that began a full period late, or more
    slipped: float  # time given up, and so the drift against the clock

    def __str__(self) -> str:
        text = (
            f"median {self.median * 1e3:.2f} ms, 99% {self.p99 * 1e3:.2f} ms, worst "
            f"{self.worst * 1e3:.2f} ms; {self.overruns / max(self.steps, 1):.2%} of steps a "
            "period late"
        )
        return f"{text}; fell {self.slipped:.2f} s behind" if self.slipped else text


class Pacer:
    """Deadlines at whole periods from the first step, so that errors do not add up.

    On an overrun, the late steps are due at once, one after the other, until the schedule is
    met again. Beyond ``max_lag`` seconds the schedule moves instead, and that time is counted.
    A burst of several steps is due when its last step is, and counts as one long step.
    """

    def __init__(self, rate: float, max_lag: float = MAX_LAG) -> None:
        self._period = 1e9 / rate
        self._max_lag = max(max_lag * 1e9, self._period)
        self._origin = self._count = 0
        self._deadline: int | None = None
        self._bins: Counter[int] = Counter()
        self._worst = self._overruns = self._slipped = 0

    def restart(self) -> None:
        """Make the next step due at once, as after a pause. The figures are kept."""
        self._deadline = None

    def wait(self, now: int, steps: int = 1) -> float:
        """Seconds until the next steps are due; zero or less when they are."""
        if self._deadline is None:
            return 0.0
        return (self._deadline - now + round((steps - 1) * self._period)) * 1e-9

    def tick(self, now: int, steps: int = 1) -> None:
        """Note that a step begins, or a burst of them."""
        now -= round((steps - 1) * self._period)
        late = 0 if self._deadline is None else max(now - self._deadline, 0)
        self._bins[round(math.log2(late + 1) * _BINS_PER_OCTAVE)] += 1
        self._worst = max(self._worst, late)
        self._overruns += late >= steps * self._period
        if late > self._max_lag:
            self._slipped += late
            self._deadline = None
        if self._deadline is None:
            self._origin, self._count = now, 0
        self._count += steps
        self._deadline = self._origin + round(self._count * self._period)

    def percentile(self, percent: float) -> float:
        """The lateness in seconds that this share of the steps did not pass."""
        remaining = self._bins.total() * percent / 100
        for index, count in sorted(self._bins.items()):
            remaining -= count
            if remaining <= 0:
                return min(math.pow(2, index / _BINS_PER_OCTAVE) - 1, self._worst) * 1e-9
        return self._worst * 1e-9

    def lateness(self) -> Lateness:
        """The figures so far."""
        return Lateness(
            steps=self._bins.total(),
            median=self.percentile(50),
            p99=self.percentile(99),
            worst=self._worst * 1e-9,
            overruns=self._overruns,
            slipped=self._slipped * 1e-9,
        )
