"""The route of ``bristle fit`` that identifies a vehicle from a drive."""

import argparse
import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from bristle.cli.backup import keeping_backup
from bristle.cli.draft import drafting
from bristle.cli.options import add_set_option, check_plot_target
from bristle.cli.replay import add_log_options, log_options
from bristle.errors import InputError
from bristle.formats.text import printable

if TYPE_CHECKING:
    from bristle.analysis.fit.job import DriveFit

_OPTIONS = (
    "vehicle",
    "tire",
    "map",
    "inputs",
    "start",
    "end",
    "set",
    "unknown",
    "channel",
    "holdout",
)


def add_drive_options(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments that only a drive takes."""
    group = parser.add_argument_group("a vehicle from a drive, where DATA is a bag or log")
    group.add_argument("more", nargs="*", metavar="LOG", help="more drives of the same vehicle")
    group.add_argument("--vehicle", help="a preset or file to start from, in place of the map's")
    group.add_argument("--tire", help="a preset, YAML or .tir file for all wheels")
    group.add_argument(
        "--unknown",
        action="append",
        metavar="KEY[=LOW:HIGH]",
        help="a figure to find, as in rear_tire.mu_static or vehicle.inertia.yaw=1200:2000; "
        "repeatable (default: all that the log can tell)",
    )
    group.add_argument(
        "--channel",
        action="append",
        metavar="NAME[=WEIGHT]",
        help="a measurement to fit to; repeatable (default: yaw_rate, and vy, sideslip or ay)",
    )
    group.add_argument(
        "--holdout",
        metavar="SHARE|FROM:TO|LOG",
        help="what is scored and not fitted: a share at the end, seconds, or a log",
    )
    add_log_options(group)
    add_set_option(group, "vehicle.mass=1700 or map.steering_ratio=15")


def is_drive(args: argparse.Namespace) -> bool:
    """Whether the arguments ask for a vehicle, as against a tire."""
    given = (getattr(args, name) not in (None, []) for name in ("more", *_OPTIONS))
    return args.estimate_radii or any(given)


def _command(args: argparse.Namespace) -> str:
    lines = [f"bristle fit {shlex.join(Path(name).name for name in (args.data, *args.more))}"]
    for name in _OPTIONS:
        given = getattr(args, name)
        for value in given if isinstance(given, list) else [] if given is None else [given]:
            lines.append(f"  --{name} {shlex.quote(str(value))}")
    return " \\\n".join(lines)


def _holdout(text: str | None) -> float | tuple[float, float] | Path | None:
    from bristle.analysis.fit.unknowns import parse_range
    from bristle.formats.text import parse_number

    if text is None:
        return None
    if (part := parse_range(text) or parse_number(text)) is not None:
        return part
    if not (text and os.path.exists(text)):  # noqa: PTH110, as it never raises
        raise InputError(f"--holdout {text}: give a share like 0.3, times like 60:130, or a log.")
    return Path(text)


def _channels(texts: list[str] | None) -> dict[str, float]:
    from bristle.formats.text import parse_number

    channels = {}
    for text in texts or ():
        name, _, given = text.partition("=")
        if (weight := parse_number(given or "1")) is None:
            raise InputError(f"'{text}' is not NAME=WEIGHT, as in yaw_rate=3.")
        channels[name] = weight
    return channels


def _map_targets(args: argparse.Namespace) -> list[Path]:
    """Where each log's map would go. One that is the input of this fit is not written over."""
    usual = args.out.with_suffix(".map.yaml")
    if args.map and usual.exists() and os.path.exists(args.map) and usual.samefile(args.map):  # noqa: PTH110
        usual = args.out.with_suffix(".fitted.map.yaml")
    return [usual, *(args.out.with_suffix(f".{n}.map.yaml") for n in range(2, len(args.more) + 2))]


def _write(args: argparse.Namespace, fit: "DriveFit", report: str) -> None:
    from bristle.analysis.fit.drive_files import save_map, save_vehicle
    from bristle.analysis.fit.drive_report import save_report

    command, page = _command(args), args.out.with_suffix(".report.html")
    comment = "\n".join(("Made by:", command, "", report, *fit.notices))
    with keeping_backup(args.out):
        save_vehicle(fit.scenario, args.out, comment)
    print(f"Wrote {args.out}")
    targets, differ = _map_targets(args), any(one != fit.maps[0] for one in fit.maps)
    for path, settings, log in zip(
        targets[: None if differ else 1], fit.maps, fit.comparisons, strict=False
    ):
        with keeping_backup(path):
            save_map(settings, path, args.out)
        print(f"Wrote {path}{f', for {printable(log.name)}' * differ}")
    save_report(fit, page, command)
    print(f"Wrote {page}")
    print(
        f"Replay with: bristle replay {shlex.quote(args.data)} --map {shlex.quote(str(targets[0]))}"
    )
    road = fit.maps[0].road.model_dump(exclude_defaults=True) if fit.maps[0].road else {}
    sets = "".join(f" --set road.{key}={value:g}" for key, value in road.items())
    print(f"Drive with: bristle up external --vehicle {shlex.quote(str(args.out))}{sets}")


def run_drive(args: argparse.Namespace) -> int:
    """Fit, print the figures and errors, and write the files asked for."""
    from bristle.analysis.fit.drive import fit_drive
    from bristle.analysis.fit.drive_report import report_text
    from bristle.analysis.fit.unknowns import Unknown
    from bristle.cli.display import progress_bar
    from bristle.formats.output import check_target

    if args.model or args.radius:
        raise InputError("--model and --radius are for fitting a tire. For a drive, use --tire.")
    logs = [Path(name) for name in (args.data, *args.more)]
    inputs = list(
        filter(None, (args.data, *args.more, args.holdout, args.map, args.vehicle, args.tire))
    )
    if args.out:
        if args.out.suffix.lower() not in (".yaml", ".yml"):
            raise InputError(f"{args.out}: a vehicle's file ends in .yaml.")
        for target in (args.out, *_map_targets(args), args.out.with_suffix(".report.html")):
            check_target(target, inputs)
    if args.plot:
        check_plot_target(args.plot, inputs)
    with drafting(logs[0], args), progress_bar("Fitting", None, "replays") as progress:
        fit = fit_drive(
            logs,
            [Unknown.parse(text) for text in args.unknown or ()],
            channels=_channels(args.channel),
            holdout=_holdout(args.holdout),
            progress=progress,
            **log_options(args),
        )
    print(report := report_text(fit))
    if args.out:
        _write(args, fit, report)
    if args.plot:
        from bristle.analysis.fit.drive_plot import save_drive_plot

        save_drive_plot(fit, args.plot)
        print(f"Wrote {args.plot}")
    if not args.out:
        print("Add --out FILE to keep this vehicle.")
    return 0
