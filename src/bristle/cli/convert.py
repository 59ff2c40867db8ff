"""``bristle convert``: a URDF as a vehicle file, or a tire as one whole YAML or .tir file."""

import argparse
from pathlib import Path

from bristle.cli.options import add_set_option
from bristle.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a URDF or xacro file, or a tire's preset, YAML or .tir file",
    )
    parser.add_argument(
        "out", metavar="FILE", type=Path, help="what to write: .yaml, or .tir for a Magic Formula"
    )
    add_set_option(parser, "lmuy=0.9")
    parser.epilog = "If FILE is there and would change, what it held is kept as FILE.bak."


def run(args: argparse.Namespace) -> int:
    """Write the vehicle or the tire, in SI units."""
    from bristle.cli.backup import keeping_backup
    from bristle.formats.output import check_target
    from bristle.formats.tire_file import load_tire, save_tire
    from bristle.formats.vehicle_file import convert_urdf, is_urdf
    from bristle.formats.yaml.document import parse_overrides

    is_robot, overrides = is_urdf(Path(args.source)), parse_overrides(args.set)
    if is_robot and args.out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{args.out}: a vehicle's file ends in .yaml or .yml.")
    if args.out.suffix.lower() not in (".yaml", ".yml", ".tir"):
        raise InputError(f"{args.out}: a tire's file ends in .yaml, .yml or .tir.")
    check_target(args.out, [args.source])
    with keeping_backup(args.out):
        if is_robot:
            convert_urdf(Path(args.source).expanduser(), args.out, overrides)
        else:
            save_tire(load_tire(args.source, overrides), args.out)
    print(f"Wrote {args.out}")
    return 0
