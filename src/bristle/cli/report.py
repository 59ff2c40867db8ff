"""``bristle report``: one HTML page of a result."""

import argparse
import math
from pathlib import Path

from bristle.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("result", type=Path, metavar="RESULT", help="a .csv or .mcap result")
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="the page to write (default: RESULT as .html)"
    )
    parser.add_argument("--title", help="the page's heading (default: RESULT's name)")
    for flag, default in (("start", -math.inf), ("end", math.inf)):
        parser.add_argument(
            f"--{flag}", type=float, default=default, metavar="S", help=f"the time to {flag} at"
        )


def run(args: argparse.Namespace) -> int:
    """Write the page."""
    from bristle.analysis.report.sections import save_report
    from bristle.formats.output import check_target
    from bristle.formats.results.files import load_result

    out = args.out or args.result.parent / f"{args.result.stem}.html"
    check_target(out, [args.result])
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: a report's name ends in .html.")
    result = load_result(args.result)
    t = result["t"]
    if not (shown := (t >= args.start) & (t <= args.end)).any():
        raise InputError(
            f"{args.result}: no row lies between --start and --end. "
            f"Its times run from {t.min():.15g} to {t.max():.15g} s."
        )
    if not shown.all():
        result = {name: values[shown] for name, values in result.items()}
    save_report(result, args.title or args.result.name, out)
    print(f"Wrote {out}")
    return 0
