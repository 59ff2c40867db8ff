"""A log through the wheel nodes: ``ros2 launch bristle_ros replay.launch.py log:=drive.mcap``."""

import argparse
import shlex

from bristle.cli import replay as command
from bristle.errors import InputError
from bristle.replay.replay import Replay
from bristle.ros.launching import describe_launch
from bristle.ros.node_plans import NodePlan, checked_namespace, new_car, plan_replay_wheels

VALUES = {
    "map": ("", "A channel map, preset or file; else recognised from the log"),
    "vehicle": ("", "Replaces the map's vehicle"),
    "tire": ("", "Replaces the vehicle's tires"),
    "kind": ("", "motion or forces"),
    "inputs": ("", "What drives a prediction: wheel_speeds, speed or torques"),
    "start": ("", "The log's time to start at, in s"),
    "end": ("", "The log's time to end at, in s"),
    "out": ("", "Result file, .csv or .mcap"),
}
SWITCHES = {
    "estimate_radii": ("false", "true takes each rolling radius from the log"),
    "paced": ("false", "true plays at the wall clock's speed"),
}
ARGUMENTS = {
    "log": (None, "A bag, a table or a candump log"),
    **VALUES,
    "set": ("", "KEY=VALUE changes, with spaces between"),
    **SWITCHES,
}


def _words(given):
    words = [given["log"], "--ros", "--no-wheels"]
    words += [f"--{name}={given[name]}" for name in VALUES if given[name]]
    words += [f"--set={change}" for change in shlex.split(given["set"])]
    for name in SWITCHES:
        if given[name].lower() not in ("true", "false"):
            raise InputError(f"{name}: give true or false.")
        if given[name].lower() == "true":
            words.append(f"--{name.replace('_', '-')}")
    return words


def _plan(given):
    words, parser, car = _words(given), argparse.ArgumentParser("replay.launch.py"), new_car()
    command.configure(parser)
    args = parser.parse_args(words)
    replay = Replay(args.log, kind=args.kind, external_tires=True, **command.log_options(args))
    root = checked_namespace(given["namespace"])
    wheels = plan_replay_wheels(replay.wheels, root, car)
    return [*wheels, NodePlan("replay", root or "/", car, tuple(words))]


def generate_launch_description():
    """Declare the arguments, and start the plan that they give."""
    return describe_launch(ARGUMENTS, _plan)
