"""``bristle convert``: a tire as one whole YAML or .tir file."""

import argparse
from pathlib import Path

from bristle.cli.options import add_set_option
from bristle.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("tire", metavar="TIRE", help="a preset, YAML or .tir file")
    parser.add_argument(
        "out", metavar="FILE", type=Path, help="what to write: .yaml, or .tir for a Magic Formula"
    )
    add_set_option(parser, "lmuy=0.9")


def run(args: argparse.Namespace) -> int:
    """Write the tire with all its keys, in SI units."""
    from bristle.formats.output import check_target
    from bristle.formats.tire_file import load_tire, save_tire
    from bristle.formats.yaml.document import parse_overrides

    if args.out.suffix.lower() not in (".yaml", ".yml", ".tir"):
        raise InputError(f"{args.out}: a tire's file ends in .yaml, .yml or .tir.")
    check_target(args.out, [args.tire])
    save_tire(load_tire(args.tire, parse_overrides(args.set)), args.out)
    print(f"Wrote {args.out}")
    return 0
