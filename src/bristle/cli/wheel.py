"""``bristle wheel``."""

import argparse


def configure(parser: argparse.ArgumentParser) -> None:
    """Describe the command, whose settings are all ROS parameters."""
    parser.usage = "%(prog)s [-h] [--ros-args ...]"
    parser.epilog = (
        "Example: bristle wheel --ros-args -r __ns:=/front_left -p tire:=lugre -p radius:=0.31. "
        "docs/ros.md lists the parameters and topics."
    )


def run(args: argparse.Namespace) -> int:
    """Run the node until a signal ends it."""
    from bristle.ros.runtime.environment import ros_session

    with ros_session(args.ros_args) as stop:
        from bristle.ros.nodes.wheel import WheelNode
        from bristle.ros.runtime.executor import spin

        node = WheelNode()
        node.get_logger().info("Ready.")
        spin([node], stop.is_set)
        node.destroy_node()
    return 0
