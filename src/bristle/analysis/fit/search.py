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

Errors = Callable[[Floats], Floats]
"""From rows of places to rows of predicted less measured. They are NaN where a run failed."""
Indices = NDArray[np.intp]

LEAST_ERROR = 0.002

_STEP = 0.05  # spreads, for derivatives
_SLOPE_ERROR = 0.05  # of a derivative, from its step and from interpolation
_LONGEST_MOVE = 1.5  # spreads in one round
_OUTLYING = 1.35  # RMS errors beyond which an error counts less than by its square
_FAILED = 10.0  # the error, in a channel's RMS, that is charged where a run fails
_GROWN, _LARGE_ERROR = 1.5, 0.2  # times the present errors, and of a channel's RMS
_SETTLED = 0.3  # a gain in log-likelihood that is not worth another round
_DAMPINGS = (1e-4, 1e-3, 4e-3, 0.015, 0.06, 0.25, 1.0, 8.0)  # which are tried together
_SECOND_STEP = 2  # which of those
_SCAN_REACH = 8  # spreads
_BOLD_COUNT = 200.0  # samples that count at least, in ``approach``
_PAIRS, _KEPT = 11, 8  # of the places that are drawn in a round of ``shun_cliffs``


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
        least_error: Of a channel's RMS. The model is not taken to be better than this.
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
        self._bold, self.least_error = False, LEAST_ERROR
        self._sizes, self._noise, self._weights, self._now = np.ones((4, len(blocks)))
        for target in self._targets:
            self._sizes[target.rows] = target.size
        self._slopes = np.zeros((len(blocks), len(parameters)))

    def _charged(self, errors: Floats) -> Floats:
        most = _FAILED * self._sizes
        return np.where(np.isfinite(errors), errors.clip(-most, most), most)

    def _weigh(self) -> None:
        """Take each channel's noise from the present errors."""
        errors = [self._now[target.rows] for target in self._targets]
        size, weight = np.array([target[1:] for target in self._targets]).T
        noise = np.maximum([math.sqrt(np.mean(one**2)) for one in errors], self.least_error * size)
        counts = [len(one) / _samples_as_one(one) for one in errors]
        count = float(np.exp(np.mean(np.log(counts))))  # so 1% gained counts alike in each
        shares = weight * (noise / size) ** (1.0 if self._by_signal else 0.5 * self._bold)
        shares = shares * np.linalg.norm(weight) / np.linalg.norm(shares)
        shares *= math.sqrt(max(count, _BOLD_COUNT * self._bold))
        for (rows, *_), own, share in zip(self._targets, noise, shares, strict=True):
            self._noise[rows], self._weights[rows] = own, share / (own * math.sqrt(len(rows)))

    def _cost(self, places: Floats, errors: Floats) -> float:
        knee = _OUTLYING * self._noise
        losses = (self._weights * knee) ** 2 * (np.hypot(1.0, errors / knee) - 1.0)
        return float(losses.sum() + 0.5 * places @ self._prior @ places)

    def _linearised(self) -> tuple[Floats, Floats]:
        """The weighted slopes and errors."""
        weights = self._weights / np.sqrt(np.hypot(1.0, self._now / (_OUTLYING * self._noise)))
        return self._slopes * weights[:, None], self._now * weights

    def _try(self, errors: Errors, rows: Floats) -> float:
        """Move to the best of these rows of places, if it is better. Gives the gain."""
        found = self._charged(errors(rows))
        costs = [self._cost(*each) for each in zip(rows, found, strict=True)]
        best = int(np.argmin(costs))
        if (gain := self._cost(self.places, self._now) - costs[best]) > 0:
            self.places, self._now = rows[best], found[best]
        return gain

    def approach(self, errors: Errors, directions: Iterable[Sequence[int]], rounds: int) -> None:
        """Come near from a start that may be far off.

        The errors there tell nothing of the noise. So for now they outweigh the beliefs, and a
        channel that is far off is not given up for the others.
        """
        self._bold = True
        self._scan(errors, directions)
        self.descend(errors, rounds)
        self._bold = False

    def _scan(self, errors: Errors, directions: Iterable[Sequence[int]]) -> None:
        """Walk each group of parameters in whole spreads, for as long as that helps."""
        self._now = self._charged(errors(self.places[None])[0])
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
                    if (misses := misses + (self._try(errors, places[None]) <= 0)) == 2:
                        break

    def differentiate(self, errors: Errors, which: Indices) -> None:
        """Find the slopes of the errors. Samples after a failure have none."""
        steps = np.where(self.places + _STEP <= self._high, _STEP, -_STEP)
        base, *moved = errors(np.vstack([self.places, self.places + np.diag(steps)[which]]))
        for i, found in zip(which, moved, strict=True):
            if np.isnan(found).all():  # there is no such vehicle
                steps[i] *= -1
                (found,) = errors(self.places + np.diag(steps)[[i]])  # noqa: PLW2901
            self._slopes[:, i] = np.nan_to_num(found - base, posinf=0, neginf=0) / steps[i]
        self._now = self._charged(base)
        self._weigh()

    def _moves(self) -> Floats:
        """The places that the slopes lead to, under each damping."""
        slopes, errors = self._linearised()
        free = np.flatnonzero(self.free)
        curvature = (slopes.T @ slopes + self._prior)[np.ix_(free, free)]
        gradient = (slopes.T @ errors + self._prior @ self.places)[free]
        bounds = (
            np.maximum((self._low - self.places)[free], -_LONGEST_MOVE),
            np.minimum((self._high - self.places)[free], _LONGEST_MOVE),
        )
        rows = np.tile(self.places, (len(_DAMPINGS), 1))
        for places, damping in zip(rows, _DAMPINGS, strict=True):
            root = np.linalg.cholesky(curvature + damping * np.diag(np.diag(curvature)))
            places[free] += lsq_linear(root.T, -np.linalg.solve(root, gradient), bounds, "bvls").x
        return rows.clip(self._low, self._high)

    def descend(self, errors: Errors, rounds: int) -> bool:
        """Improve the free places, and say whether they have settled."""
        for _ in range(rounds * self.free.any()):
            self.differentiate(errors, np.flatnonzero(self.free))
            if self._try(errors, self._moves()) < _SETTLED:
                return True
            self._try(errors, self._moves()[[_SECOND_STEP]])  # the same slopes often serve again
        return not self.free.any()

    def shun_cliffs(self, errors: Errors, rounds: int) -> None:
        """Move to where the errors are small not only at the places, but all around them.

        Near a spin they rise in cliffs, which slopes do not show. Each round draws places that
        the log allows as well, and goes on from the mean of the best.
        """
        free, random = np.flatnonzero(self.free), np.random.default_rng(0)
        root = np.linalg.cholesky(self._covariance()[np.ix_(free, free)])
        centre, least = self.places, math.inf
        for _ in range(rounds * self.free.any()):
            moves = np.zeros((_PAIRS, len(centre)))
            moves[:, free] = random.standard_normal((_PAIRS, len(free))) @ root.T
            drawn = np.vstack([centre, centre + moves, centre - moves])
            drawn = drawn.clip(self._low, self._high)
            found = zip(drawn, self._charged(errors(drawn)), strict=True)
            costs = np.array([self._cost(*each) for each in found])
            if (cost := costs[0] + costs[1:].mean()) < least:
                self.places, least = centre, cost
            centre = drawn[np.argsort(costs)[:_KEPT]].mean(axis=0)

    def grows(self, errors: Errors) -> bool:
        """Whether in some channel these errors are large, and far larger than the present ones."""
        least = np.maximum(_GROWN * self._noise, _LARGE_ERROR * self._sizes)
        found = self._charged(errors(self.places[None])[0]) / least
        return any(np.mean(found[target.rows] ** 2) > 1.0 for target in self._targets)

    def steady(self) -> None:
        """Move to a vehicle that spins less readily. From there, slopes lead the right way."""
        shifts = np.array([one.steadier for one in self._parameters])
        self.places = (self.places + self.free * shifts).clip(self._low, self._high)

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

    def _covariance(self) -> Floats:
        """Of the free places, with the others held."""
        slopes, _ = self._trusted()
        covariance, free = np.zeros_like(self._prior), np.flatnonzero(self.free)
        block = np.ix_(free, free)
        covariance[block] = np.linalg.inv((slopes.T @ slopes + self._prior)[block])
        return covariance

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
