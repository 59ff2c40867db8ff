"""A scenario as nodes: ``ros2 launch bristle_ros car.launch.py scenario:=skidpad``."""

import runpy
from pathlib import Path


def generate_launch_description():
    """Declare the arguments, which ``--show-args`` lists, and start the nodes."""
    return runpy.run_path(str(Path(__file__).with_name("common.py")))["describe"]("car")
