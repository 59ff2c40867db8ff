"""What is kept of a result that passes by in chunks: its summary, and enough rows for a plot."""

import numpy as np

from bristle.analysis.metrics import Metric, metrics
from bristle.sim.simulation import Result

PLOT_ROWS = 50_000


def _merged(name: str, earlier: float, later: float) -> float:
    if name in ("duration", "distance"):
        return earlier + later
    if name.startswith("final_"):
        return later
    return float((np.minimum if name.startswith("least_") else np.maximum)(earlier, later))


class RunningMetrics:
    """Gives what :func:`metrics` would give for all the chunks joined.

    Attributes:
        figures: So far.
    """

    def __init__(self) -> None:
        self.figures: dict[str, Metric] = {}
        self._before: list[float] = []

    def add(self, chunk: Result) -> None:
        """Take the next rows, of which there is one at least."""
        table = np.array(list(chunk.values()))
        if self._before:
            table = np.column_stack([self._before, table])
        # The next chunk starts from this one's end. The loads at the start tell the wheels apart.
        self._before = [
            first if name.endswith("_fz") else last
            for name, (first, last) in zip(chunk, table[:, [0, -1]].tolist(), strict=True)
        ]
        for name, (value, unit) in metrics(dict(zip(chunk, table, strict=True))).items():
            known = self.figures.get(name)
            self.figures[name] = Metric(_merged(name, known.value, value) if known else value, unit)


class ThinnedRows:
    """Keeps every row, or of a long result every second, fourth and so on."""

    def __init__(self) -> None:
        self._parts: list[Result] = []
        self._seen, self._stride = 0, 1

    def add(self, chunk: Result) -> None:
        """Take the next rows."""
        picked = slice(-self._seen % self._stride, None, self._stride)
        self._parts.append({name: values[picked].copy() for name, values in chunk.items()})
        self._seen += len(chunk["t"])
        if self._seen > PLOT_ROWS * self._stride:
            self._parts, self._stride = [self.result(2)], 2 * self._stride
        elif len(self._parts) > 256:
            self._parts = [self.result()]

    def result(self, step: int = 1) -> Result:
        """The rows that are kept."""
        return {
            name: np.concatenate([part[name] for part in self._parts])[::step].copy()
            for name in self._parts[0]
        }
