"""One channel's samples, in order of time and kept on disk, so that a log may be of any length."""

import bisect
import math
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from bristle.formats.tables.table import Floats

MAX_DISORDER = 1.0
"""Seconds by which a sample may come late. Beyond that it is a stray, or the clock has jumped."""

_BLOCK = 16384
_IN_MEMORY = 2**20
_INSTANT = 1e-6  # s
_GAP_INTERVALS, _SHORTEST_GAP = 10, 0.25


class TimeJumpError(Exception):
    """The clock went back, from ``args[0]`` to ``args[1]``."""


class Series:
    """Samples at strictly rising times, joined by straight lines and held beyond both ends."""

    def __init__(self, blocks: Iterable[tuple[Floats, Floats]] = ()) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._starts: list[float] = []
        self._offsets = [0]
        self.end = -math.inf
        for times, values in blocks:
            self.append(times, values)

    def __len__(self) -> int:
        return self._offsets[-1]

    @property
    def start(self) -> float:
        """The time of the first sample."""
        return self._starts[0]

    def append(self, times: Floats, values: Floats) -> None:
        """Add samples that are later than all so far."""
        self._file.seek(0, 2)
        for at in range(0, len(times), _BLOCK):
            block = np.column_stack((times[at : at + _BLOCK], values[at : at + _BLOCK]))
            self._file.write(block.astype(np.float64).tobytes())
            self._starts.append(float(block[0, 0]))
            self._offsets.append(len(self) + len(block))
            self.end = float(block[-1, 0])

    def _load(self, first: int, last: int) -> tuple[Floats, Floats]:
        self._file.seek(16 * first)
        pairs = np.frombuffer(self._file.read(16 * (last - first)), np.float64).reshape(-1, 2)
        return pairs[:, 0].copy(), pairs[:, 1].copy()

    def blocks(self, overlap: int = 0) -> Iterator[tuple[Floats, Floats]]:
        """All times and values, piece by piece. Each may repeat some samples of the one before."""
        for first, last in zip(self._offsets, self._offsets[1:], strict=False):
            yield self._load(max(first - overlap, 0), last)

    def around(self, start: float, end: float) -> tuple[Floats, Floats]:
        """Times and values that cover an interval, as far as the series does."""
        first = self._offsets[max(bisect.bisect_right(self._starts, start) - 1, 0)]
        return self._load(first, self._offsets[bisect.bisect_right(self._starts, end)] + 1)

    def between(self, start: float, end: float) -> tuple[Floats, Floats]:
        """The times and values of the samples with ``start < time <= end``."""
        times, values = self.around(start, end)
        inside = (times > start) & (times <= end)
        return times[inside], values[inside]

    def at(self, times: Floats) -> Floats:
        """The values at rising times."""
        return np.interp(times, *self.around(times[0], times[-1])) if len(times) else times

    def map(self, change: Callable[[Floats, Floats], tuple[Floats, Floats]]) -> "Series":
        """A new series of changed times and values."""
        return Series(change(times, values) for times, values in self.blocks())

    def unwrapped(self) -> "Series":
        """Angles with their jumps of a full turn taken out."""
        result, last = Series(), np.empty(0)
        for times, angles in self.blocks():
            angles_so_far = np.unwrap(np.concatenate((last, angles)))
            result.append(times, angles_so_far[len(last) :])
            last = angles_so_far[-1:]
        return result

    def held(self, until: float = -math.inf) -> "Series":
        """Each value kept up to the next sample, as a command is. The last is kept ``until``."""
        result = Series()
        for times, values in self.blocks(overlap=1):
            just_before = times[1:] - np.minimum(_INSTANT, np.diff(times) / 2)
            if not len(result):
                result.append(times[:1], values[:1])
            steps = (
                np.column_stack((just_before, times[1:])),
                np.column_stack((values[:-1], values[1:])),
            )
            result.append(*(one.ravel() for one in steps))
        if until > self.end:
            result.append(np.array([until]), values[-1:])
        return result

    def rate(self) -> "Series":
        """The rate of change, between each two samples."""
        return Series(
            ((times[1:] + times[:-1]) / 2, np.diff(values) / np.diff(times))
            for times, values in self.blocks(overlap=1)
        )

    def smoothed(self, width: float) -> "Series":
        """The mean over ``width`` seconds around each sample, which adds no lag."""

        def mean(times: Floats, values: Floats) -> tuple[Floats, Floats]:
            near, heights = self.around(times[0] - width, times[-1] + width)
            area = np.append(0, np.cumsum(np.diff(near) * (heights[1:] + heights[:-1]) / 2))
            before, after = np.clip([times - width / 2, times + width / 2], self.start, self.end)

            def area_to(ends: Floats) -> Floats:
                """Between samples further apart than the width, it is not nearly a line."""
                right = np.searchsorted(near, ends).clip(0, len(near) - 1)
                left = np.maximum(right - 1, 0)
                step, rise = near[right] - near[left], heights[right] - heights[left]
                bulge = rise * (ends - near[left]) * (near[right] - ends) / 2
                bulge = np.divide(bulge, step, out=np.zeros_like(bulge), where=step > 1.5 * width)
                return np.asarray(np.interp(ends, near, area) - bulge)

            covered = area_to(after) - area_to(before)
            return times, np.divide(covered, after - before, out=values, where=after > before)

        return self.map(mean)

    def peak(self) -> float:
        """The largest magnitude."""
        return max(float(np.abs(values).max()) for _, values in self.blocks())

    def gaps(self) -> tuple[int, float, float]:
        """How often samples are missing, and the length and start of the longest gap."""
        count, longest, usual = 0, (0.0, 0.0), None
        for times, _ in self.blocks(overlap=1):
            if len(steps := np.diff(times)):
                usual = usual or float(np.median(steps))
                count += int((steps > max(_GAP_INTERVALS * usual, _SHORTEST_GAP)).sum())
                longest = max(longest, (float(steps.max()), float(times[steps.argmax()])))
        return count, *longest


class Sorter:
    """Makes a series of samples as they were logged, and counts what it had to mend."""

    def __init__(self) -> None:
        self.series = Series()
        self.unusable = self.strays = self.late = self.repeated = 0
        self._unseen = np.empty((0, 2))  # not yet compared with what follows them
        self._held = np.empty((0, 2))  # in order, but later samples may still go between them

    def add(self, times: Floats, values: Floats, last: bool = False) -> None:
        """Take more samples. After the ``last`` call the series is complete.

        Raises:
            TimeJumpError: The clock goes back by more than ``MAX_DISORDER`` and stays there.
        """
        usable = np.isfinite(values) & np.isfinite(times)
        self.unusable += int((~usable).sum())
        fresh = np.concatenate((self._unseen, np.column_stack((times, values))[usable]))
        stray = self._strays(fresh[:, 0], last)
        ready = len(fresh) if last else max(len(fresh) - 2, 0)
        fresh, stray, self._unseen = fresh[:ready], stray[:ready], fresh[ready:]
        self.strays += int(stray.sum())
        held = np.concatenate((self._held, fresh[~stray]))
        if not len(held):
            return
        newest = np.maximum.accumulate(held[:, 0])
        if (jump := newest - held[:, 0] > MAX_DISORDER).any():
            raise TimeJumpError(newest[jump.argmax()], held[jump.argmax(), 0])
        self.late += int((held[:, 0] < newest).sum())
        held = held[np.argsort(held[:, 0], kind="stable")]
        final = np.append(np.diff(held[:, 0]) > 0, True)  # of equal stamps, the last one counts
        self.repeated += int((~final).sum())
        held = held[final]
        settled = len(held) if last else np.searchsorted(held[:, 0], newest[-1] - 2 * MAX_DISORDER)
        self.series.append(*held[:settled].T)
        self._held = held[settled:]

    def _strays(self, times: Floats, last: bool) -> NDArray[np.bool_]:
        """Single stamps far from neighbours that agree with each other, such as an unset one."""
        before = np.concatenate((self._held[-1:, 0], times))
        stray = np.zeros(len(before), bool)
        if len(before) > 2:
            steps = np.diff(before)
            far, across = np.abs(steps) > MAX_DISORDER, np.abs(steps[1:] + steps[:-1])
            stray[1:-1] = (
                far[1:] & far[:-1] & (across < np.minimum(abs(steps[1:]), abs(steps[:-1])))
            )
            stray[0] = not stray[1] and abs(steps[0]) > 1e6 > abs(steps[1])
            unset = abs(steps[-1]) > 1e6 > abs(steps[-2]) or steps[-1] < -MAX_DISORDER < steps[-2]
            stray[-1] = last and not stray[-2] and unset
        return stray[len(before) - len(times) :]
