"""What a run shows and leaves behind: progress, a summary and its files."""

import argparse
import contextlib
import sys
from collections.abc import Callable, Iterator

from bristle.analysis.metrics import metrics
from bristle.formats.results.files import save_result
from bristle.formats.text import printable
from bristle.sim.scenario import Scenario
from bristle.sim.simulation import Result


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


def finish(args: argparse.Namespace, scenario: Scenario, result: Result, seconds: float) -> None:
    """Write ``--out`` and ``--plot``, and print the summary of a run that took ``seconds``."""
    if args.out:
        save_result(result, args.out, scenario.described)
    figures = metrics(result)
    duration = figures.pop("duration").value
    title = f"{printable(args.scenario)}, {scenario.tire.model} tires"
    print(f"{title}: {duration:g} s at {scenario.rate:g} Hz in {seconds:.2f} s")
    for name, (value, unit) in figures.items():
        digits = 0 if abs(value) >= 1000 else 1 if abs(value) >= 100 else 3
        print(f"  {name.replace('_', ' '):<14}{value:>10.{digits}f} {unit}".rstrip())
    if args.plot:
        from bristle.analysis.overview import save_overview

        save_overview(result, title, args.plot)
    for path in filter(None, (args.out, args.plot)):
        print(f"Wrote {path}")
