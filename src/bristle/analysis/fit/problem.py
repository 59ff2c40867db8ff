"""The samples of all stretches, laid end to end as a search takes them."""

from collections.abc import Mapping, Sequence

import numpy as np

from bristle.analysis.fit.parameters import Parameter
from bristle.analysis.fit.search import Target
from bristle.analysis.fit.trials import Prediction, Stretch
from bristle.formats.tables.table import Floats

LONG_WINDOW = 10.0
"""The most seconds between restarts from the measured motion."""
RUN_IN = 0.5
"""The seconds of each long window in which a restart dies away, and nothing is compared."""

Channels = Mapping[str, tuple[float, float]]
"""The RMS and the weight of each channel that is fitted to."""

_BLOCKS = 20


class Problem:
    """What is fitted to.

    Attributes:
        pieces: The stretches.
        targets: Each channel's part of the errors.
        blocks: For each error, the number of the few seconds that it is from.
    """

    def __init__(self, pieces: Sequence[Stretch], channels: Channels) -> None:
        self.pieces = pieces
        lengths = [end - begin for _, (begin, end), _ in pieces]
        parts = [
            (np.full(len(times), name), values, times - one.span[0], times - one.span[0] + before)
            for one, before in zip(pieces, np.cumsum([0.0, *lengths]), strict=False)
            for name, (times, values) in one.samples.items()
        ]
        names, self._measured, ages, elapsed = map(np.concatenate, zip(*parts, strict=True))
        self._settled = ages % LONG_WINDOW > RUN_IN
        self.blocks = (elapsed / sum(lengths) * (_BLOCKS - 1e-6)).astype(np.intp)
        self.targets = [Target(np.flatnonzero(names == name), *c) for name, c in channels.items()]

    def errors(self, found: Sequence[Prediction]) -> Floats:
        """Predicted less measured, from each stretch's prediction."""
        predicted = np.concatenate([values for one in found for values in one.values()])
        return np.asarray((predicted - self._measured) * self._settled)


def directions(parameters: Sequence[Parameter]) -> list[list[int]]:
    """What is scanned together: the sensors first, for a wrong one spoils all else."""
    found: dict[str, list[int]] = {}
    for index, one in enumerate(parameters):
        if one.scanned:
            found.setdefault(next(iter(one.groups), one.key), []).append(index)
    return [found[name] for name in sorted(found, key=lambda name: not name.startswith("map."))]
