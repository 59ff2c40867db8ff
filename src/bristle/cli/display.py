"""What a run shows and leaves behind: progress, a summary and its files."""

import argparse
import contextlib
import math
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from bristle.analysis.handling.assess import assess
from bristle.analysis.metrics import Metric
from bristle.analysis.running import RunningMetrics, ThinnedRows
from bristle.analysis.view.scenes import scene_of
from bristle.analysis.view.viewer import Viewer
from bristle.formats.results.recording import Recording
from bristle.formats.results.scene import Scene
from bristle.formats.text import printable
from bristle.sim.simulation import Simulation


@contextlib.contextmanager
def progress_bar(
    label: str, total: float | None, unit: str = "s", *, lines: bool = False
) -> Iterator[Callable[[float], None]]:
    """Give a function that takes the amount done.

    The bar shows on a terminal only. Elsewhere, ``lines`` asks for a line at each quarter.
    """
    if not sys.stderr.isatty():
        marks = [total * quarter / 4 for quarter in (3, 2, 1)] if lines and total else []

        def report(done: float) -> None:
            while marks and done >= marks[-1]:
                print(f"{printable(label)}: {marks.pop():g} of {total:g} {unit}", file=sys.stderr)

        yield report
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    digits = 1 if unit == "s" else 0
    end = "" if total is None else f" of {total:g}"
    amount = TextColumn(f"{{task.completed:.{digits}f}}{end} {unit}")
    columns = TextColumn("{task.description}", markup=False), BarColumn(), amount
    console = Console(stderr=True)
    with Progress(*columns, TimeElapsedColumn(), console=console, transient=True) as bar:
        task = bar.add_task(printable(label), total=total)
        yield lambda done: bar.update(task, completed=done)


def _list(figures: dict[str, Metric], width: int) -> None:
    for name, (value, unit) in figures.items():
        digits = 0 if type(value) is int or abs(value) >= 1000 else 1 if abs(value) >= 100 else 3
        shown = "-" if math.isnan(value) else f"{round(value, digits) + 0:.{digits}f}"
        print(f"  {name.replace('_', ' '):<{width}}{shown:>10} {unit}".rstrip())


class RunRecord:
    """Passes a simulation's rows on as they come: to ``--out``, the summary and the pictures.

    ``args`` gives the label ``scenario``, and the files ``out`` and ``plot``. The ``scene`` is
    the scenario's, unless one is given.
    """

    def __init__(
        self,
        args: argparse.Namespace,
        simulation: Simulation,
        *,
        paced: bool,
        viewer: Viewer | None = None,
        scene: Scene | None = None,
    ) -> None:
        self._args, self._simulation, self._viewer = args, simulation, viewer
        self._scene = scene or scene_of(simulation.scenario, simulation.vehicle)
        self._file = Recording(args.out, self._scene, paced=paced) if args.out else None
        self._columns = columns = list(simulation.model.columns)
        if viewer:
            viewer.show(self._scene)
            viewer.expect(columns)
        self._metrics, self._rows = RunningMetrics(columns), ThinnedRows(columns)
        self._taken = time.monotonic()

    def take(self, period: float = 0.0) -> None:
        """Take the new rows, if the last were taken ``period`` seconds ago or more.

        Raises:
            BristleError: The file cannot be written.
        """
        if (now := time.monotonic()) < self._taken + period:
            return
        self._taken, rows = now, self._simulation.take_table()
        if len(rows):
            self._metrics.add(rows)
            if self._args.plot or self._simulation.model.facts:
                self._rows.add(rows)
            if self._file:
                self._file.write_table(self._columns, rows)
            if self._viewer:
                if (walls := self._simulation.model.map) is not self._scene.walls:  # from a topic
                    self._scene = replace(self._scene, walls=walls)
                    self._viewer.show(self._scene)
                self._viewer.add_table(self._columns, rows)

    def abandon(self) -> None:
        """End a run that never began. No file is left, and an earlier one stays."""
        if self._file:
            self._file.abandon()

    def finish(self, seconds: float) -> None:
        """Complete the files, and print the summary of a run that took ``seconds``."""
        args, scenario = self._args, self._simulation.scenario
        try:
            self.take()
        finally:
            if self._file:
                self._file.close()
        figures = self._metrics.figures()
        duration = figures.pop("duration").value
        title = f"{printable(args.scenario)}, {scenario.tire.model} tires"
        print(f"{title}: {duration:g} s at {scenario.rate:g} Hz in {seconds:.2f} s")
        _list(figures, 14)
        if self._simulation.model.facts and (findings := assess(self._rows.result())):
            print(findings.title)
            _list(findings.metrics, 22)
            for remark in findings.remarks:
                print(f"  {remark}")
        if args.plot:
            from bristle.analysis.overview import save_overview

            save_overview(self._rows.result(), title, args.plot)
        for path in filter(None, (args.out, args.plot)):
            print(f"Wrote {path}")
