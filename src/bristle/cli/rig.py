"""``bristle rig``: a tire on a test rig."""

import argparse
import sys
from pathlib import Path

from bristle.cli.options import add_set_option


def add_axes_option(parser: argparse.ArgumentParser) -> None:
    """Add the option that ``rig`` and ``fit`` share."""
    parser.add_argument(
        "--axes",
        choices=("iso", "sae"),
        help="of the rig table; by default iso, but sae for slips with negative loads",
    )


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("tire", metavar="TIRE", help="a preset, YAML or .tir file")
    parser.add_argument(
        "table",
        metavar="TABLE",
        type=Path,
        help="CSV with vx, vy, roll_speed (m/s) and fz (N), and optionally t, camber, pressure, "
        "friction, deflection and turn_rate; or a measurement with slip_angle and slip_ratio, "
        "also as .mat or TYDEX",
    )
    add_axes_option(parser)
    add_set_option(parser, "mu_static=1.4")
    parser.epilog = (
        "Without t, each row gets its steady state. With t, the tire starts undeformed and each "
        "row holds until the next. The output is CSV: fx, fy, fz, mx, my, mz, sliding, then the "
        "inputs."
    )


def run(args: argparse.Namespace) -> int:
    """Write the tire's forces to standard output."""
    from bristle.formats.tables.table import write_table
    from bristle.formats.tire_file import load_rig_tire
    from bristle.formats.yaml.document import parse_overrides
    from bristle.sim.rig import read_rig_table, refuse_unfitted_slip, run_rig

    settings, unfitted = load_rig_tire(args.tire, parse_overrides(args.set))
    table = read_rig_table(args.table, axes=args.axes)
    if unfitted:
        refuse_unfitted_slip(table, unfitted)
    forces = run_rig(settings.build(), table)
    write_table(sys.stdout, forces | {name: table[name] for name in table if name not in forces})
    return 0
