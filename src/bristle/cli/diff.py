"""``bristle diff``: compare two results within tolerances."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("reference", type=Path, metavar="A", help="the reference: .csv or .mcap")
    parser.add_argument("result", type=Path, metavar="B", help="the result to check against it")
    parser.add_argument(
        "--tol",
        action="append",
        default=[],
        metavar="[COLUMNS=]LIMIT",
        help="an amount, a share of the column's peak in A, or their sum, as in yaw_rate=0.01, "
        "sideslip=0.1deg, '*_fx=20+1%%' or 0 for all; repeatable, and the last match counts "
        "(default: 1e-6+0.01%%)",
    )
    for flag, job in (("--only", "compare only these"), ("--ignore", "leave these out")):
        parser.add_argument(
            flag, action="append", default=[], metavar="COLUMNS", help=f"{job}; repeatable"
        )
    parser.add_argument(
        "--resample",
        action="store_true",
        help="allow different rates: interpolate the finer result at the times of the coarser",
    )
    parser.add_argument("--junit", type=Path, metavar="FILE", help="also write JUnit XML")
    parser.epilog = (
        "COLUMNS are names or shell patterns, separated by commas. "
        "Exit status: 0 the results agree, 1 they differ, 2 bad input."
    )


def _patterns(texts: list[str]) -> list[str]:
    return [pattern.strip() for text in texts for pattern in text.split(",")]


def run(args: argparse.Namespace) -> int:
    """Compare."""
    from bristle.analysis.diff.compare import compare
    from bristle.analysis.diff.output import describe, save_junit
    from bristle.formats.output import check_target
    from bristle.formats.results.files import load_result

    if args.junit:
        check_target(args.junit, (args.reference, args.result))
    tolerances: dict[str, str] = {}
    for columns, _, limit in (text.rpartition("=") for text in args.tol):
        for pattern in _patterns([columns or "*"]):
            tolerances.pop(pattern, None)  # to take its place as the last
            tolerances[pattern] = limit
    comparison = compare(
        load_result(args.reference),
        load_result(args.result),
        tolerances,
        only=_patterns(args.only),
        ignore=_patterns(args.ignore),
        resample=args.resample,
    )
    if args.junit:
        save_junit(comparison, f"{args.result.name} against {args.reference.name}", args.junit)
    print(describe(comparison))
    return 0 if comparison.passed else 1
