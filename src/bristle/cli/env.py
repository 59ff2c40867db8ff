"""``bristle env``: the shell lines that let other ROS programs use Bristle's messages."""

import argparse
import shlex


def configure(parser: argparse.ArgumentParser) -> None:
    """Describe the command, which has no arguments."""
    parser.epilog = (
        'After a pip install, run eval "$(bristle env)" in the terminal of the other program. '
        "It then finds bristle_ros, and tf2_msgs and ackermann_msgs if your ROS lacks them."
    )


def run(args: argparse.Namespace) -> int:
    """Print the lines."""
    from bristle.ros.runtime.standins import search_paths

    for name, value in search_paths().items():
        print(f"export {name}={shlex.quote(value)}")
    return 0
