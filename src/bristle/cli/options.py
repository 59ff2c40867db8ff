"""Options that several commands share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from bristle.errors import InputError

if TYPE_CHECKING:
    from bristle.sim.scenario import Scenario

_PICTURES = (".png", ".svg", ".pdf")


def add_set_option(parser: argparse._ActionsContainer, examples: str) -> None:
    """Add ``--set``, whose values ``parse_overrides`` reads."""
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=f"change one value, as in {examples}; repeatable",
    )


def add_scenario_options(parser: argparse.ArgumentParser, optional: bool = False) -> None:
    """Add SCENARIO, ``--vehicle``, ``--tire`` and ``--set``."""
    parser.add_argument(
        "scenario",
        metavar="SCENARIO",
        nargs="?" if optional else None,
        help="a preset (see `bristle list`) or file",
    )
    parser.add_argument("--vehicle", help="a preset, YAML or URDF file, in place of the scenario's")
    parser.add_argument("--tire", help="a preset, YAML or .tir file for all wheels")
    add_set_option(parser, "duration=20, road.friction=0.6 or vehicle.mass=1700")


def scenario_from(args: argparse.Namespace) -> "Scenario":
    """The scenario that :func:`add_scenario_options` describes."""
    from bristle.formats.yaml.document import parse_overrides
    from bristle.sim.scenario import load_scenario

    overrides = parse_overrides(args.set)
    return load_scenario(args.scenario, vehicle=args.vehicle, tire=args.tire, overrides=overrides)


def add_view_option(parser: argparse.ArgumentParser) -> None:
    """Add ``--view``."""
    parser.add_argument("--view", action="store_true", help="watch it in a browser")


def add_output_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--out``, ``--plot`` and ``--view``."""
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the result: .csv or .mcap")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw it: .png, .svg or .pdf")
    add_view_option(parser)


def check_outputs(args: argparse.Namespace) -> None:
    """Refuse, before the run, outputs that could not be written after it."""
    from bristle.formats.results.files import check_result_target

    inputs = [name for name in (args.scenario, args.vehicle, args.tire) if name]
    if args.out:
        check_result_target(args.out, inputs)
    if args.plot:
        check_plot_target(args.plot, inputs)


def check_plot_target(path: Path, inputs: list[str]) -> None:
    """Refuse a ``--plot`` that could not be written."""
    from bristle.formats.output import check_target

    if path.suffix.lower() not in _PICTURES:
        raise InputError(f"{path}: a plot's name ends in one of {', '.join(_PICTURES)}.")
    check_target(path, inputs)
