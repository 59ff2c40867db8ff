"""A scenario as nodes: ``ros2 launch bristle_ros car.launch.py scenario:=skidpad``."""

import shlex

from bristle.formats.yaml.document import parse_overrides
from bristle.ros.launching import describe_launch
from bristle.ros.node_plans import plan_car
from bristle.sim.scenario import load_scenario

ARGUMENTS = {
    "scenario": ("sine_steer", "A preset's name or a file's path"),
    "vehicle": ("", "Replaces the scenario's vehicle"),
    "tire": ("", "Replaces the vehicle's tires"),
    "set": ("", "KEY=VALUE changes to the scenario, with spaces between"),
    "out": ("", "Result file, .csv or .mcap"),
    "fast": ("false", "true steps as fast as possible, and not by the wall clock"),
    "nodes": ("all", "Nodes to start here, with commas between: all, chassis, wheels or a wheel"),
}


def _plan(given):
    scenario = load_scenario(
        given["scenario"],
        vehicle=given["vehicle"] or None,
        tire=given["tire"] or None,
        overrides=parse_overrides(shlex.split(given["set"])),
    )
    chassis = {name: given[name] for name in ("out", "fast")}
    return plan_car(scenario, namespace=given["namespace"], nodes=given["nodes"], **chassis)


def generate_launch_description():
    """Declare the arguments, and start the plan that they give."""
    return describe_launch(ARGUMENTS, _plan)
