"""The nodes with real wheels: ``ros2 launch bristle_ros hil.launch.py hardware:=bench.yaml``."""

import shlex

from bristle.hil.loading import load_run
from bristle.ros.launching import describe_launch
from bristle.ros.node_plans import plan_car

ARGUMENTS = {
    "hardware": ("joint_states", "A hardware file's path or a preset's name"),
    "scenario": ("", "A preset's name or a file's path; without one the car coasts"),
    "vehicle": ("", "Replaces the scenario's vehicle"),
    "tire": ("", "Replaces the vehicle's tires"),
    "set": ("", "KEY=VALUE changes to the scenario or to hardware.KEY, with spaces between"),
    "out": ("", "Result file, .csv or .mcap"),
    "nodes": ("all", "Nodes to start here, with commas between: all, chassis, wheels or a wheel"),
}


def _plan(given):
    names = (given[name] or None for name in ("scenario", "vehicle", "tire"))
    hardware, scenario = load_run(given["hardware"], *names, shlex.split(given["set"]))
    chassis = {"hardware": hardware.model_dump_json(), "out": given["out"]}
    return plan_car(scenario, namespace=given["namespace"], nodes=given["nodes"], **chassis)


def generate_launch_description():
    """Declare the arguments, and start the plan that they give."""
    return describe_launch(ARGUMENTS, _plan)
