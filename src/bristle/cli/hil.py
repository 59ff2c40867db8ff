"""``bristle hil``: the ROS nodes, with real wheels in the loop."""

import argparse
import logging

from bristle.cli.options import add_output_options, add_scenario_options, check_outputs
from bristle.cli.up import add_graph_options, run_nodes


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("hardware", metavar="HARDWARE", help="a hardware file or preset")
    add_scenario_options(parser, optional=True)
    add_output_options(parser)
    add_graph_options(parser)
    parser.epilog = (
        "Without SCENARIO the vehicle coasts until Ctrl-C. --set also changes the hardware, as in "
        f"hardware.sources.board.port=/dev/ttyUSB0. {parser.epilog}"
    )


def run(args: argparse.Namespace) -> int:
    """Run to the end of the scenario or of a played log, or to a signal."""
    from bristle.formats.output import check_target
    from bristle.hil.devices import missing_devices
    from bristle.hil.loading import load_run

    check_outputs(args)
    hardware, scenario = load_run(args.hardware, args.scenario, args.vehicle, args.tire, args.set)
    for target in filter(None, (args.out, args.plot)):
        check_target(target, hardware.files)
    args.scenario = args.scenario or args.hardware
    chassis = {"hardware": hardware.model_dump_json(), "busy_wait": not args.processes}
    if args.nodes == "all" or "chassis" in args.nodes:
        for mend in missing_devices(hardware):  # now, and not after the compiling
            logging.getLogger(__name__).warning(
                "%s The run will wait for it; Ctrl-C ends it.", mend
            )
    return run_nodes(args, scenario, chassis)
