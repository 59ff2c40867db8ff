"""``bristle chassis``."""

import argparse

from bristle.cli.up import run_and_report


def configure(parser: argparse.ArgumentParser) -> None:
    """Describe the command, whose settings are all ROS parameters."""
    parser.usage = "%(prog)s [-h] [--ros-args ...]"
    parser.epilog = (
        "Example: bristle chassis --ros-args -p scenario:=skidpad -p out:=skidpad.csv. It waits "
        "for its wheels in lockstep. docs/ros.md lists the parameters and topics."
    )


def run(args: argparse.Namespace) -> int:
    """Run the node to the end of its scenario, or until a signal ends it."""
    from bristle.ros.runtime.environment import ros_session

    with ros_session(args.ros_args) as stop:
        from bristle.ros.graph import Graph
        from bristle.ros.nodes.chassis import ChassisNode

        node = ChassisNode()
        node.get_logger().info("Ready.")
        name = node.settings.scenario
        label = node.get_fully_qualified_name() if name.startswith("{") else name
        shown = argparse.Namespace(scenario=label, out=node.out, plot=None)
        run_and_report(Graph([node], node), stop, shown)
        node.destroy_node()
    return 0
