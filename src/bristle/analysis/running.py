"""What is kept of a result that passes by in chunks: its summary, and enough rows for a plot."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bristle.analysis.metrics import Metric, metrics
from bristle.sim.simulation import Result

PLOT_ROWS = 50_000


class RunningMetrics:
    """Gives what :func:`metrics` would give for all the chunks joined.

    A chunk costs only a few operations, since a paced run takes it between two steps.
    """

    def __init__(self, columns: Sequence[str]) -> None:
        self._columns = columns
        self._place = [columns.index(name) for name in "xyz"]
        self._vx, self._vy = columns.index("vx"), columns.index("vy")
        self._digest: NDArray[np.float64] | None = None  # the first, highest, lowest and last
        self._distance = self._top_speed = 0.0

    def add(self, rows: NDArray[np.float64]) -> None:
        """Take the next rows, of which there is one at least."""
        if (digest := self._digest) is None:
            digest = self._digest = np.tile(rows[0], (4, 1))
        np.maximum(digest[1], rows.max(axis=0), out=digest[1])
        np.minimum(digest[2], rows.min(axis=0), out=digest[2])
        path = np.concatenate([digest[3:, self._place], rows[:, self._place]])
        self._distance += np.sqrt(np.square(path[1:] - path[:-1]).sum(axis=1)).sum()
        self._top_speed = max(self._top_speed, np.hypot(rows[:, self._vx], rows[:, self._vy]).max())
        digest[3] = rows[-1]

    def figures(self) -> dict[str, Metric]:
        """The figures so far."""
        assert self._digest is not None
        figures = metrics(dict(zip(self._columns, self._digest.T, strict=True)))
        for name, value in (("distance", self._distance), ("top_speed", self._top_speed)):
            figures[name] = Metric(float(value), figures[name].unit)
        return figures


class ThinnedRows:
    """Keeps every row, or of a long result every second, fourth and so on."""

    def __init__(self, columns: Sequence[str]) -> None:
        self._columns = columns
        self._parts: list[NDArray[np.float64]] = []
        self._seen, self._stride = 0, 1

    def add(self, rows: NDArray[np.float64]) -> None:
        """Take the next rows."""
        self._parts.append(rows[-self._seen % self._stride :: self._stride].copy())
        self._seen += len(rows)
        if self._seen > PLOT_ROWS * self._stride:
            self._parts, self._stride = [np.concatenate(self._parts)[::2].copy()], 2 * self._stride

    def result(self) -> Result:
        """The rows that are kept."""
        return dict(zip(self._columns, np.concatenate(self._parts).T, strict=True))
