"""``bristle fit``: a tire from curves or rig measurements, or a vehicle from a drive."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from bristle.cli.backup import keeping_backup
from bristle.cli.fit_drive import add_drive_options, is_drive, run_drive
from bristle.cli.options import check_plot_target
from bristle.cli.rig import add_axes_option
from bristle.errors import InputError

if TYPE_CHECKING:
    from bristle.analysis.fit.tire import TireFit


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "data",
        metavar="DATA",
        help="a .tir file, a tire preset or file, a rig table with fx, fy or mz, or a drive",
    )
    parser.add_argument(
        "--model",
        help="the tire model to fit, such as lugre (default), pog, brush or magic_formula",
    )
    parser.add_argument(
        "--radius",
        type=float,
        metavar="M",
        help="the tire's unloaded radius, which a table does not give",
    )
    add_axes_option(parser)
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write it: .yaml, or .tir for a Magic Formula"
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw fit against data: .png, .svg or .pdf"
    )
    add_drive_options(parser)


def _error_table(fit: "TireFit") -> str:
    errors = fit.errors()
    lines = ["Error in % of the peak at each load, RMS / largest:"]
    lines.append(f"{'slip':<9}{'load (N)':>9}" + "".join(f"{name:>15}" for name in fit.forces))
    for kind in ("pure", "combined", "camber"):
        for load in sorted({error.load for error in errors if error.kind == kind}):
            cells = {
                error.channel: f"{100 * error.rms:.1f} /{100 * error.largest:5.1f}"
                for error in errors
                if (error.kind, error.load) == (kind, load)
            }
            row = "".join(f"{cells.get(name, '-'):>15}" for name in fit.forces)
            lines.append(f"{kind:<9}{load:>9.0f}{row}")
    if not fit.data.noisy:
        lines.append("The source's shifts are left out. Combined slip is compared, not fitted.")
    return "\n".join(lines)


def _fit_tire(args: argparse.Namespace) -> int:
    from bristle.analysis.fit.tire import fit_tire
    from bristle.analysis.fit.tire_data import load_tire_data
    from bristle.formats.output import check_target
    from bristle.formats.tire_file import save_tire

    args.model = args.model or "lugre"
    if args.out:
        endings = (".yaml", ".yml", ".tir") if args.model == "magic_formula" else (".yaml", ".yml")
        if args.out.suffix.lower() not in endings:
            raise InputError(f"{args.out}: this tire's file ends in one of {', '.join(endings)}.")
        check_target(args.out, [args.data])
    if args.plot:
        check_plot_target(args.plot, [args.data])
    fit = fit_tire(load_tire_data(args.data, args.radius, args.axes), args.model)
    report = f"{args.model} fitted to {Path(args.data).name}\n{_error_table(fit)}"
    print(report)
    if args.out:
        with keeping_backup(args.out):
            save_tire(fit.tire, args.out, report)
    if args.plot:
        from bristle.analysis.fit.tire_plot import save_fit_plot

        save_fit_plot(fit, args.plot)
    for path in filter(None, (args.out, args.plot)):
        print(f"Wrote {path}")
    if not args.out:
        print("Add --out FILE to keep this tire.")
    return 0


def run(args: argparse.Namespace) -> int:
    """Fit, print the errors, and write the files asked for."""
    return run_drive(args) if is_drive(args) else _fit_tire(args)
