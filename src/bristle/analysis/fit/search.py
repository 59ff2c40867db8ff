"""The most likely parameters, given the errors that they lead to and what was believed before.

Errors of a real drive are neither independent nor of known size. Each channel's size, and the
number of its samples that count as one, are taken from its errors as the search goes.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import lsq_linear

from bristle.analysis.fit.parameters import Parameter, correlation
from bristle.formats.tables.table import Floats

Errors = Callable[[Floats], Floats | None]
"""From places to predicted less measured, NaN where a run failed. None if there is no vehicle."""
Indices = NDArray[np.intp]

HARDLY_TOLD = 0.6
"""The share of its spread that is left to a parameter which the log hardly tells."""

_STEP = 0.05  # spreads, for derivatives
_SLOPE_ERROR = 0.05  # of a derivative, from its step and from interpolation
_LONGEST_MOVE = 1.5  # spreads in one round
_OUTLYING = 1.35  # RMS errors beyond which an error counts less than by its square
_FAILED = 10.0  # the error, in a channel's RMS, that is charged where a run fails
_LEAST_ERROR = 0.002  # of a channel's RMS. A model is not taken to be better than this.
_SETTLED = 0.3  # a gain in log-likelihood that is not worth another round
_A_HINT = 0.3  # of a proof
_TRIES = 5
_SCAN_REACH = 8  # spreads


class Target(NamedTuple):
    """One channel's part of the errors."""

    rows: Indices
    size: float  # the RMS of its measurements
    weight: float


def _samples_as_one(errors: Floats) -> float:
    """The integrated autocorrelation time, summed as far as the correlation is positive."""
    power = np.abs(np.fft.rfft(errors, 2 * len(errors))) ** 2
    lags = np.fft.irfft(power)[: len(errors)]
    if not lags[0] > 0:
        return 1.0
    return max(2.0 * float(lags[: np.argmax(np.append(lags, 0.0) <= 0)].sum() / lags[0]) - 1.0, 1.0)


class Search:
    """Levenberg-Marquardt within bounds, on a robust loss with a Gaussian prior.

    Attributes:
        places: The best so far.
        free: Which of them may move.
    """

    def __init__(
        self,
        parameters: Sequence[Parameter],
        targets: Sequence[Target],
        blocks: Indices,
        by_signal: bool,
    ) -> None:
        """Begin at each parameter's first place.

        Args:
            parameters: What to find.
            targets: The channels.
            blocks: For each error, the number of the few seconds that it is from.
            by_signal: Channels count relative to their own RMS, and not to that of their errors.
        """
        self._parameters, self._targets = parameters, targets
        self._blocks, self._by_signal = blocks, by_signal
        self._low, self._high = np.array([one.ends for one in parameters]).T
        self._prior = np.linalg.inv(correlation(parameters))
        self.places = np.clip([one.first for one in parameters], self._low, self._high)
        self.free = np.ones(len(parameters), bool)
        self._sizes, self._noise, self._weights, self._now = np.ones((4, len(blocks)))
        for target in self._targets:
            self._sizes[target.rows] = target.size
        self._slopes = np.zeros((len(blocks), len(parameters)))

    def _charged(self, errors: Floats | None) -> Floats:
        most = _FAILED * self._sizes
        return (
            most
            if errors is None
            else np.where(np.isfinite(errors), errors.clip(-most, most), most)
        )

    def _weigh(self) -> None:
        """Take each channel's noise from the present errors."""
        counts = [len(rows) / _samples_as_one(self._now[rows]) for rows, _, _ in self._targets]
        count = float(np.exp(np.mean(np.log(counts))))  # so 1% gained counts alike in each
        for rows, size, weight in self._targets:
            noise = max(math.sqrt(np.mean(self._now[rows] ** 2)), _LEAST_ERROR * size)
            self._noise[rows] = noise
            self._weights[rows] = weight / noise * math.sqrt(count / len(rows))
        if self._by_signal:
            asked = np.empty_like(self._weights)
            for rows, size, weight in self._targets:
                asked[rows] = weight / (size * math.sqrt(len(rows)))
            self._weights = asked * np.sqrt(
                np.sum((self._weights * self._noise) ** 2) / np.sum((asked * self._noise) ** 2)
            )

    def _cost(self, places: Floats, errors: Floats) -> float:
        knee = _OUTLYING * self._noise
        losses = (self._weights * knee) ** 2 * (np.hypot(1.0, errors / knee) - 1.0)
        return float(losses.sum() + 0.5 * places @ self._prior @ places)

    def _linearised(self) -> tuple[Floats, Floats]:
        """The weighted slopes and errors."""
        weights = self._weights / np.sqrt(np.hypot(1.0, self._now / (_OUTLYING * self._noise)))
        return self._slopes * weights[:, None], self._now * weights

    def _try(self, errors: Errors, places: Floats) -> float:
        """Move to these places if they are better. Gives the gain."""
        found = self._charged(errors(places))
        gain = self._cost(self.places, self._now) - self._cost(places, found)
        if gain > 0:
            self.places, self._now = places, found
        return gain

    def scan(self, errors: Errors, directions: Iterable[Sequence[int]]) -> None:
        """Walk each group of parameters in whole spreads, for as long as that helps."""
        self._now = self._charged(errors(self.places))
        for members in directions:
            self._weigh()
            for sign in (1.0, -1.0):
                origin, misses = self.places.copy(), 0
                for reach in range(1, _SCAN_REACH):
                    places = origin.copy()
                    places[list(members)] += sign * reach
                    places = places.clip(self._low, self._high)
                    if np.array_equal(places, self.places):
                        break
                    if (misses := misses + (self._try(errors, places) <= 0)) == 2:
                        break

    def differentiate(self, errors: Errors, which: Iterable[int]) -> None:
        """Find the slopes of the errors. Samples after a failure have none."""
        base = errors(self.places)
        self._now = self._charged(base)
        for i in which:
            step = _STEP if self.places[i] + _STEP <= self._high[i] else -_STEP
            for signed in (step, -step):
                places = self.places.copy()
                places[i] += signed
                if base is not None and (moved := errors(places)) is not None:
                    self._slopes[:, i] = np.nan_to_num(moved - base, posinf=0, neginf=0) / signed
                    break
        self._weigh()

    def _move(self, damping: float) -> Floats:
        slopes, errors = self._linearised()
        free = np.flatnonzero(self.free)
        curvature = (slopes.T @ slopes + self._prior)[np.ix_(free, free)]
        gradient = (slopes.T @ errors + self._prior @ self.places)[free]
        root = np.linalg.cholesky(curvature + damping * np.diag(np.diag(curvature)))
        bounds = (
            np.maximum((self._low - self.places)[free], -_LONGEST_MOVE),
            np.minimum((self._high - self.places)[free], _LONGEST_MOVE),
        )
        places = self.places.copy()
        places[free] += lsq_linear(root.T, -np.linalg.solve(root, gradient), bounds, "bvls").x
        return places.clip(self._low, self._high)

    def descend(self, errors: Errors, rounds: int) -> bool:
        """Improve the free places, and say whether they have settled."""
        damping = 1e-4
        for _ in range(rounds * self.free.any()):
            self.differentiate(errors, np.flatnonzero(self.free))
            for _ in range(_TRIES):
                if (gain := self._try(errors, self._move(damping))) > 0:
                    break
                damping = max(10.0 * damping, 1e-3)
            if gain < _SETTLED:
                return True
            damping /= 10.0
            self._try(errors, self._move(damping))  # the same slopes often serve a second step
        return not self.free.any()

    def is_touchier(self, other: "Search", times: float) -> bool:
        """Whether the errors are so many times as sensitive to the parameters as the other's."""
        own, others = (np.linalg.norm(one._slopes / self._sizes[:, None]) for one in (self, other))
        return bool(own > times * others)

    def _trusted(self) -> tuple[Floats, Floats]:
        """The weighted slopes and errors, less what the slopes' own inaccuracy seems to tell.

        Two parameters with the same effect get slightly different slopes, and would look distinct.
        """
        slopes, errors = self._linearised()
        sizes = np.linalg.norm(slopes, axis=0) + 1e-100
        unit = slopes / sizes
        powers, axes = np.linalg.eigh(unit.T @ unit)
        kept = np.sqrt(1.0 - _SLOPE_ERROR**2 / np.maximum(powers, _SLOPE_ERROR**2))
        return unit @ (axes * kept) @ axes.T * sizes, errors

    def standard_errors(self) -> Floats:
        """Of each place, in spreads. They allow for all parameters, also those that are held.

        Each is the larger of two estimates: from the curvature of the cost, and from how the
        blocks of the log disagree about the best place (the sandwich estimator).
        """
        slopes, errors = self._trusted()
        covariance = np.linalg.inv(slopes.T @ slopes + self._prior)
        pulls = np.zeros((self._blocks.max() + 1, len(self.places)))
        np.add.at(pulls, self._blocks, slopes * errors[:, None])
        pulls -= pulls.mean(axis=0)
        sandwich = covariance @ (pulls.T @ pulls + self._prior) @ covariance
        larger: Floats = np.sqrt(np.maximum(np.diag(covariance), np.diag(sandwich)))
        return larger

    def hold_unproven(self, at_first: bool) -> None:
        """Put back at its start, one by one, each parameter that the log gives no reason to move.

        Of two that can stand in for each other, the second is told once the first is held.
        ``at_first`` it holds only those that need proof and have next to none, to save trials.
        """
        slopes, _ = self._trusted()
        covariance, free = np.zeros_like(self._prior), np.flatnonzero(self.free)
        block = np.ix_(free, free)
        covariance[block] = np.linalg.inv((slopes.T @ slopes + self._prior)[block])
        proofs = np.array([one.proof for one in self._parameters])
        while (free := np.flatnonzero(self.free)).size:
            errors = np.sqrt(np.diag(covariance)[free])
            needed = np.maximum(proofs[free], errors > HARDLY_TOLD)
            if at_first:
                needed = np.where(np.isinf(needed), needed, _A_HINT * proofs[free])
            needed[(self._low[free] > 0) | (self._high[free] < 0)] = 0  # its start is out of range
            evidence = np.abs(self.places[free]) / errors
            if not (weak := evidence < needed).any():
                break
            i = free[weak][np.argmin(evidence[weak] / needed[weak])]
            along = covariance[:, i] / covariance[i, i]
            self.places = np.where(self.free, self.places - along * self.places[i], 0.0)
            self.places[i], self.free[i] = 0.0, False
            self.places = self.places.clip(self._low, self._high)
            covariance = covariance - np.outer(along, covariance[i])
