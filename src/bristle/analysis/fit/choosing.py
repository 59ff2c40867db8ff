"""Which parameters a log gives reason to move. The others keep their start."""

import copy
import itertools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from bristle.analysis.fit.search import Errors, Indices, Search
from bristle.formats.tables.table import Floats

HARDLY_TOLD = 0.6
"""The share of its spread that is left to a parameter which the log hardly tells."""

_MISSED = 0.5  # a loss of log-likelihood that keeps a saturating parameter
_IN_DOUBT = 1.5  # standard errors
_SLIGHT = 0.01  # of the cost, which is not worth a part however many samples show it
_A_HINT = 0.3  # of a proof


class ChoosingSearch(Search):
    """A search that can put parameters back at their start, and hold them there."""

    def retreat(self, errors: Errors, members: Sequence[bool]) -> None:
        """Put some parameters back at their start together, if that is no worse."""
        self._try(errors, np.where(members, 0.0, self.places).clip(self._low, self._high)[None])

    def drop_needless_parts(self, errors_near: Callable[[Floats], Errors], rounds: int) -> None:
        """Do without the new parts that the log leaves in doubt, if the others can make up for it.

        Slopes cannot settle that. Those of a lag and of a delay differ more than their effects,
        and a clutch that holds has none. Of several clutches, one could stand in for another.
        """
        parts = np.array([one.proof > 0 and 0 in one.ends for one in self._parameters])
        clutches = np.array([one.saturates for one in self._parameters])
        if clutches.sum() == 1:
            self._try_without(clutches, errors_near, rounds)
        doubtful = np.abs(self.places) < _IN_DOUBT * self.standard_errors()
        self._try_without(parts & doubtful & ~clutches, errors_near, rounds)

    def _try_without(
        self, parts: NDArray[np.bool_], errors_near: Callable[[Floats], Errors], rounds: int
    ) -> None:
        if not (parts := parts & self.free).any():
            return
        other = copy.deepcopy(self)
        other.places, other.free = np.where(parts, 0.0, self.places), self.free & ~parts
        other.descend(errors_near(other.places), rounds)
        proof = max(one.proof for one in itertools.compress(self._parameters, parts))
        cost = self._cost(self.places, self._now)
        if self._cost(other.places, other._now) - cost < max(proof**2 / 2, _SLIGHT * cost):
            vars(self).update(vars(other))

    def _missed(self, errors: Errors) -> Indices:
        """The saturating parameters that the errors would miss. Their slopes do not show that."""
        which = np.flatnonzero(self.free & [one.saturates for one in self._parameters])
        rows = self.places * (1.0 - np.eye(len(self.places))[which])
        found = zip(rows, self._charged(errors(rows)), strict=True) if len(which) else ()
        losses = np.array([self._cost(*each) for each in found]) - self._cost(
            self.places, self._now
        )
        return np.extract(losses > _MISSED, which)

    def hold_unproven(self, errors: Errors, at_first: bool) -> None:
        """Put back at its start, one by one, each parameter that the log gives no reason to move.

        Of two that can stand in for each other, the second is told once the first is held.
        ``at_first`` it holds only those that need proof and have next to none, to save trials.
        """
        covariance, proofs = self._covariance(), np.array([one.proof for one in self._parameters])
        needless = (self._low <= 0) & (self._high >= 0)  # or its start is out of range
        needless[self._missed(errors)] = False
        while (free := np.flatnonzero(self.free)).size:
            doubts = np.sqrt(np.diag(covariance)[free])
            believed = np.sqrt(np.diag(np.linalg.inv(self._prior[np.ix_(free, free)])))
            needed = np.maximum(proofs[free], doubts > HARDLY_TOLD * believed)
            if at_first:
                needed = np.where(np.isinf(needed), needed, _A_HINT * proofs[free])
            needed, evidence = needed * needless[free], np.abs(self.places[free]) / doubts
            if not (weak := evidence < needed).any():
                break
            i = free[weak][np.argmin(evidence[weak] / needed[weak])]
            along = covariance[:, i] / covariance[i, i]
            self.places = np.where(self.free, self.places - along * self.places[i], 0.0)
            self.places[i], self.free[i] = 0.0, False
            self.places = self.places.clip(self._low, self._high)
            covariance = covariance - np.outer(along, covariance[i])
