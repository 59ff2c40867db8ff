"""``bristle sweep``: many variants of a scenario, and one table of their metrics."""

import argparse
import contextlib
import logging
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

from bristle.errors import InputError

if TYPE_CHECKING:
    from bristle.analysis.sweep.case import Outcome
    from bristle.analysis.sweep.cases import Cases
    from bristle.analysis.sweep.journal import Journal

MAX_JOBS = 1024
_ROWS_SHOWN = 50  # where --out has them all
_NOTICES_SHOWN = 10
_log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", help="a preset (see `bristle list`) or file")
    add("--vehicle", action="append", metavar="A,B", help="presets or files; repeatable")
    add("--tire", action="append", metavar="A,B", help="presets, YAML or .tir files; repeatable")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="one value (duration=5), a list (road.friction=0.4,0.7,1), evenly spaced values "
        "(vehicle.mass=1200..1800:7) or, for --samples, an interval (1200..1800); repeatable",
    )
    add("--samples", type=int, metavar="N", help="draw N cases at random in place of the grid")
    add("--seed", type=int, help="of the random sample (default: 0)")
    add("--out", type=Path, metavar="FILE", help="write the table: .csv")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="processes (default: one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.epilog = "To resume an interrupted sweep, give the same command again."


def _check_options(args: argparse.Namespace) -> None:
    from bristle.formats.output import check_target

    if args.seed is not None and args.samples is None:
        raise InputError("--seed: a grid has nothing random. Add --samples N, or remove --seed.")
    if args.jobs is not None and not 1 <= args.jobs <= MAX_JOBS:
        raise InputError(f"--jobs: cannot use {args.jobs} processes. Give 1 to {MAX_JOBS}.")
    if args.out:
        if args.out.suffix.lower() != ".csv":
            raise InputError(f"{args.out}: a sweep's table is CSV. End its name in .csv.")
        check_target(args.out, [args.scenario, *(args.vehicle or ()), *(args.tire or ())])


def _read_cases(args: argparse.Namespace) -> "Cases":
    from bristle.analysis.sweep import values as plan
    from bristle.analysis.sweep.cases import Cases
    from bristle.cli.display import progress_bar

    options = [name for name in ("vehicle", "tire") if getattr(args, name)]
    axes = [plan.named_axis(name, getattr(args, name)) for name in options]
    axes += map(plan.parse_axis, args.set)
    if args.samples is None:
        rows = plan.grid(axes)
    else:
        rows = plan.sample(axes, args.samples, args.seed or 0)
    with progress_bar("reading", len(rows), "cases") as progress:
        return Cases(args.scenario, axes, rows, options=options, jobs=args.jobs, progress=progress)


def _run_cases(
    args: argparse.Namespace, cases: "Cases", journal: "Journal"
) -> dict[int, "Outcome"]:
    from bristle.analysis.sweep.case import Outcome
    from bristle.analysis.sweep.cluster import run_on_cluster
    from bristle.analysis.sweep.local import run_locally
    from bristle.cli.display import progress_bar

    total = len(cases.rows)
    outcomes = journal.resume()
    if outcomes:
        _log.info("Resuming: %d of %d cases are done.", len(outcomes), total)
    if cases.refused:  # say so now, while a slip of the pen is cheap to mend
        index, cause = next(iter(cases.refused.items()))
        count = len(cases.refused)
        _log.warning("%d of %d cases cannot run. Case %d: %s", count, total, index + 1, cause)
    outcomes |= {index: Outcome({}, cause) for index, cause in cases.refused.items()}
    pending = [index for index in range(total) if index not in outcomes]
    if args.scheduler is None:
        finishing = run_locally(cases, pending, args.jobs)
    else:
        finishing = run_on_cluster(cases, pending, args.scheduler)
    try:
        with contextlib.closing(finishing), progress_bar(args.scenario, total, "cases") as progress:
            progress(len(outcomes))
            for index, outcome in finishing:
                journal.add(index, outcome)
                outcomes[index] = outcome
                progress(len(outcomes))
    except BaseException:
        if done := len(outcomes) - len(cases.refused):
            _log.info("%d of %d cases are in %s. Run again to resume.", done, total, journal.path)
        else:
            journal.remove()
        raise
    return outcomes


def run(args: argparse.Namespace) -> int:
    """Run the cases that are not yet done and show the table. A failed case makes the status 1."""
    from bristle.analysis.sweep.journal import Journal
    from bristle.analysis.sweep.table import Table
    from bristle.compiled.crew import usable_cores

    started = time.perf_counter()
    _check_options(args)
    args.jobs = args.jobs or usable_cores()
    cases = _read_cases(args)
    journal = Journal(args.out.parent if args.out else Path(), cases.identity)
    outcomes = _run_cases(args, cases, journal)
    table, total = Table(cases, outcomes), len(outcomes)
    if args.out:
        table.save(args.out)
    print("\n".join(table.lines(_ROWS_SHOWN if args.out else None)))
    if args.out and total > _ROWS_SHOWN:
        print(f"... and {total - _ROWS_SHOWN:,} more")
    seconds = time.perf_counter() - started
    print(f"{args.scenario}: {total:,} cases in {seconds:.1f} s, {table.failed:,} failed")
    if args.out:
        print(f"Wrote {args.out}")
    sys.stdout.flush()
    notices = dict.fromkeys(n for index in sorted(outcomes) for n in outcomes[index].notices)
    for notice in list(notices)[:_NOTICES_SHOWN]:
        _log.warning("%s", notice)
    if len(notices) > _NOTICES_SHOWN:
        _log.warning("The cases gave %d more notices.", len(notices) - _NOTICES_SHOWN)
    for line in table.failures():
        _log.error("%s", line)
    if all(outcome.settled for outcome in outcomes.values()):
        journal.remove()
    else:
        _log.info("Run again to retry only the cases whose worker died or broke down.")
    return 1 if table.failed else 0
