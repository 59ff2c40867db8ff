"""One wheel: ``ros2 launch bristle_ros wheel.launch.py namespace:=front_left radius:=0.31``."""

import runpy
from pathlib import Path


def generate_launch_description():
    """Declare the arguments, which ``--show-args`` lists, and start the nodes."""
    return runpy.run_path(str(Path(__file__).with_name("common.py")))["describe"]("wheel")
