"""Nudges each wheel before the loop closes, to see that it answers the right way.

A round pushes forward, twice as long back, and forward again, which leaves a free wheel's speed
and angle as they were. Rounds start gently, and get stronger only while nothing moves.
"""

import math
from collections.abc import Generator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

PUSH = 0.1  # s, of the first push

_LEAD, _TAIL = 0.05, 0.1  # s of quiet before and after the pushes
_GRID = 0.005  # s
_SMOOTHING = 10  # points of the grid
_LEVELS = (1 / 16, 1 / 4, 1.0)
_EXPLAINED = 0.8  # of the answer's variance, for it to count as an answer

Reading = tuple[float, Mapping[str, float], Mapping[str, float]]
"""The time, and by wheel what was last published and what is measured."""


class Answer(NamedTuple):
    """How a wheel answered a round."""

    gain: float  # over the inertia in the torque mode, and the inertia in the speed mode
    delay: float  # s


class Nudge(NamedTuple):
    """How to nudge one wheel. Torques and speeds trade places in the speed mode."""

    strongest: float  # N m of a push
    faintest: float  # rad/s of an answer that stands out from the counting
    enough: float  # rad/s of change at which a round is broken off


class Finding(NamedTuple):
    """What the check found for one wheel."""

    answer: Answer | None = None  # none if the wheel did not move, or something else moved it
    moved_instead: str | None = None  # the wheel that answered in its place


def _smoothed(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Averaged over a moment, and less the straight line that a steady drive or drag gives."""
    mean = np.convolve(values, np.full(_SMOOTHING, 1 / _SMOOTHING), "valid")
    line = np.linspace(-1.0, 1.0, len(mean))
    return np.asarray(mean - mean.mean() - line * (line @ mean) / (line @ line))


class SignCheck:
    """Runs the rounds. Call :meth:`update` until ``findings`` is set.

    Args:
        nudges: By wheel.
        push: The seconds of the first push; longer than the loop's delay.
        speed_mode: The machines take speeds, and torques are measured.
    """

    def __init__(self, nudges: Mapping[str, Nudge], push: float, speed_mode: bool) -> None:
        self._nudges, self._push, self._speed_mode = nudges, push, speed_mode
        self.findings: dict[str, Finding] | None = None
        self._rounds = self._run()
        next(self._rounds)

    def update(self, reading: Reading) -> Mapping[str, float]:
        """The demand for each wheel that is being nudged."""
        return self._rounds.send(reading)

    def _run(self) -> Generator[Mapping[str, float], Reading, None]:
        names, levels = list(self._nudges), list(_LEVELS)
        while levels and not (yield from self._round(names, levels[0]))[1]:
            del levels[0]  # nothing stirred, so no wheel needs this level by itself
        findings = {}
        for name in names:
            findings[name] = yield from self._examine(name, levels)
        self.findings = findings
        while True:
            yield {}

    def _examine(
        self, name: str, levels: Sequence[float]
    ) -> Generator[Mapping[str, float], Reading, Finding]:
        """Nudge one wheel ever harder, until some wheel answers. Bad news has to come twice."""
        for level in levels:
            answers, _ = yield from self._round([name], level)
            if name in answers and answers[name].gain > 0.0:
                return Finding(answers[name])
            if answers:
                again, _ = yield from self._round([name], level)
                if name in again and (name in answers or again[name].gain > 0.0):
                    return Finding(again[name])
                if other := next((each for each in answers if each in again), None):
                    return Finding(None, other)
        return Finding()

    def _shape(self, elapsed: float) -> float:
        """The share of its strength that a round asks for."""
        phase = (elapsed - _LEAD) / self._push
        if not 0.0 <= phase < 4.0:
            return 0.0
        if self._speed_mode:
            return phase if phase < 1.0 else 2.0 - phase if phase < 3.0 else phase - 4.0
        return -1.0 if 1.0 <= phase < 3.0 else 1.0

    def _round(
        self, names: Sequence[str], level: float
    ) -> Generator[Mapping[str, float], Reading, tuple[dict[str, Answer], bool]]:
        """The wheels that answered the first of those nudged, and whether any wheel stirred."""
        readings = [(yield {})]
        began, _, first = readings[0]
        broken_off = False
        while (elapsed := readings[-1][0] - began) < _LEAD + 4 * self._push + _TAIL:
            share = 0.0 if broken_off else level * self._shape(elapsed)
            reading = yield {name: share * self._nudges[name].strongest for name in names}
            readings.append(reading)
            broken_off |= any(abs(reading[2][n] - first[n]) > self._nudges[n].enough for n in names)
        times = np.array([time for time, _, _ in readings]) - began
        grid = np.arange(0.0, times[-1], _GRID)
        sent = np.array([published[names[0]] for _, published, _ in readings])
        if self._speed_mode:  # the shaft resists an acceleration
            cause = -np.gradient(np.interp(grid, times, sent), _GRID)
        else:  # what a reading holds was published at the one before
            cause = np.interp(grid, times, np.cumsum(sent * np.diff(times, prepend=0.0)))
        shifts = range(math.ceil(1.2 * self._push / _GRID))
        causes = np.array([_smoothed(np.pad(cause, (n, 0))[: len(grid)]) for n in shifts])
        answers, stirred = {}, False
        for name, nudge in self._nudges.items():
            effect = _smoothed(np.interp(grid, times, [values[name] for _, _, values in readings]))
            if np.abs(effect).max() < nudge.faintest:
                continue
            stirred = True
            overlap, size = causes @ effect, np.maximum(np.square(causes).sum(axis=1), 1e-300)
            best = int(np.argmax(overlap**2 / size))
            if overlap[best] ** 2 / size[best] > _EXPLAINED * (effect @ effect):
                answers[name] = Answer(float(overlap[best] / size[best]), best * _GRID)
        return answers, stirred
