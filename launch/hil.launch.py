"""The nodes with real wheels: ``ros2 launch bristle_ros hil.launch.py hardware:=bench.yaml``."""

import runpy
from pathlib import Path


def generate_launch_description():
    """Declare the arguments, which ``--show-args`` lists, and start the nodes."""
    return runpy.run_path(str(Path(__file__).with_name("common.py")))["describe"]("hil")
