"""The arguments of each launch file, and the nodes that they stand for."""

import argparse
import functools
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bristle.errors import InputError
from bristle.ros.runtime.parameters import BodyParameters, ChassisParameters, WheelParameters
from bristle.settings import Settings

if TYPE_CHECKING:  # imported where used, so that listing the arguments is quick
    from bristle.ros.node_plans import NodePlan
    from bristle.sim.scenario import Scenario

Arguments = dict[str, tuple[str | None, str]]
"""Each argument's default and description. None makes it required, and empty means not given."""
Given = Mapping[str, str]

_ALWAYS: Arguments = {
    "namespace": ("", "Namespace of the topics"),
    "params_file": ("", "ROS parameter file, for what the other arguments leave open"),
}
_PROCESSES: Arguments = {
    "processes": ("", "false runs all nodes in one process; true by default, but for a profile")
}
_CAR: Arguments = {
    "scenario": ("", "A preset's name or a file's path; else sine_steer, or a profile's external"),
    "vehicle": ("", "Replaces the scenario's vehicle"),
    "tire": ("", "Replaces the vehicle's tires"),
    "set": ("", "KEY=VALUE changes to the scenario, with spaces between"),
    "nodes": ("all", "Nodes to start here, with commas between: all, chassis, wheels or a wheel"),
    **_PROCESSES,
}
_HIL: Arguments = _CAR | {
    "hardware": ("joint_states", "A hardware file's path or a preset's name"),
    "scenario": ("", "A preset's name or a file's path; without one the vehicle coasts"),
    "set": ("", "KEY=VALUE changes to the scenario or to hardware.KEY, with spaces between"),
}
_REPLAY_VALUES: Arguments = {
    "map": ("", "A channel map, preset or file; else recognised from the log"),
    "vehicle": ("", "Replaces the map's vehicle"),
    "tire": ("", "Replaces the vehicle's tires"),
    "kind": ("", "motion or forces"),
    "inputs": ("", "What drives a prediction, as for bristle replay --inputs"),
    "start": ("", "The log's time to start at, in s"),
    "end": ("", "The log's time to end at, in s"),
    "out": ("", "Result file, .csv or .mcap"),
}
_REPLAY_SWITCHES: Arguments = {
    "estimate_radii": ("false", "true takes each rolling radius from the log"),
    "paced": ("false", "true plays at the wall clock's speed"),
}
_REPLAY: Arguments = {
    "log": (None, "A bag, a table or a candump log"),
    **_REPLAY_VALUES,
    "set": ("", "KEY=VALUE changes, with spaces between"),
    **_REPLAY_SWITCHES,
    **_PROCESSES,
}


def _is_on(given: Given, name: str) -> bool:
    if given[name].lower() not in ("true", "false"):
        raise InputError(f"{name}: give true or false.")
    return given[name].lower() == "true"


def _is_apart(given: Given) -> bool:
    """Whether each node gets its own process. Under a stack that would cost CPU for nothing."""
    return _is_on(given, "processes") if given["processes"] else not given.get("profile")


def _changes(given: Given) -> list[str]:
    try:
        return shlex.split(given["set"])
    except ValueError as error:
        raise InputError(f"set: {str(error).lower()}.") from None


def _plan_nodes(
    scenario: "Scenario", given: Given, parameters: dict[str, Any]
) -> Sequence["NodePlan"]:
    from bristle.ros.node_plans import plan_car
    from bristle.ros.runtime.environment import ros_session

    plan = functools.partial(
        plan_car, scenario, namespace=given["namespace"], nodes=given["nodes"], **parameters
    )
    plans = plan()
    if not given["params_file"] or plans[-1].command != "chassis":
        return plans
    if not Path(given["params_file"]).is_file():
        raise InputError(f"params_file: {given['params_file']}: no such file.")
    with ros_session(["--ros-args", "--params-file", given["params_file"]]):
        from bristle.ros.graph import given_to_chassis

        return plan(elsewhere=given_to_chassis(plans[-1].namespace))  # it may name wheels' frames


def _plan_car(given: Given, parameters: dict[str, Any]) -> Sequence["NodePlan"]:
    from bristle.formats.yaml.document import parse_overrides
    from bristle.ros.profiles.profile import load_profile

    profile, overrides = parameters.get("profile", ""), parse_overrides(_changes(given))
    name = given["scenario"] or (None if profile else "sine_steer")
    scenario = load_profile(profile).scenario(name, given["vehicle"], given["tire"], overrides)
    return _plan_nodes(scenario, given, parameters)


def _plan_hil(given: Given, parameters: dict[str, Any]) -> Sequence["NodePlan"]:
    from bristle.hil.loading import load_run

    names = given["scenario"] or None, given["vehicle"] or None, given["tire"] or None
    hardware, scenario = load_run(given["hardware"], *names, _changes(given))
    parameters["hardware"] = hardware.model_dump_json()
    if not _is_apart(given):  # as `bristle hil` does
        parameters.setdefault("busy_wait", "true")
    return _plan_nodes(scenario, given, parameters)


def replay_options(words: Sequence[str]) -> argparse.Namespace:
    """The options that a replay node's plan holds as the words of ``bristle replay``."""
    from bristle.cli import replay

    parser = argparse.ArgumentParser("replay.launch.py", usage=argparse.SUPPRESS)
    replay.configure(parser)
    return parser.parse_args(words)


def _plan_replay(given: Given, parameters: dict[str, Any]) -> Sequence["NodePlan"]:
    from bristle.cli.replay import load_replay
    from bristle.ros.node_plans import plan_replay

    words = [f"--{name}={given[name]}" for name in _REPLAY_VALUES if given[name]]
    words += [f"--set={change}" for change in _changes(given)]
    words += [f"--{name.replace('_', '-')}" for name in _REPLAY_SWITCHES if _is_on(given, name)]
    words += ["--ros", "--", given["log"]]
    replay = load_replay(replay_options(words))
    return plan_replay(replay.wheels, words, given["namespace"], **parameters)


def _plan_wheel(given: Given, parameters: dict[str, Any]) -> Sequence["NodePlan"]:
    from bristle.ros.node_plans import plan_wheel

    return [plan_wheel(given["namespace"], **parameters)]


@dataclass(frozen=True)
class LaunchFile:
    """A launch file: its own arguments, and one more for every other parameter of its main node."""

    own: Arguments
    node: type[Settings]
    plan: Callable[[Given, dict[str, Any]], Sequence["NodePlan"]]

    def _parameters(self) -> Arguments:
        return {
            name: ("", f"{field.description} (if not given: {field.default!r})")
            for name, field in self.node.model_fields.items()
            if name not in self.own | _ALWAYS
        }

    def arguments(self) -> Arguments:
        """All that it declares."""
        return self.own | _ALWAYS | self._parameters()

    def processes(self, given: Given) -> list[Sequence["NodePlan"]]:
        """The nodes of each process to start.

        Raises:
            InputError: An argument is wrong.
        """
        parameters = {
            name: "" if given[name] in ("''", '""') else given[name]  # launch refuses `name:=`
            for name in self._parameters()
            if given[name]
        }
        apart = "processes" in self.own and _is_apart(given)
        plans = self.plan(given, parameters)
        return [[plan] for plan in plans] if apart else [plans]


LAUNCH_FILES = {
    "car": LaunchFile(_CAR, ChassisParameters, _plan_car),
    "hil": LaunchFile(_HIL, ChassisParameters, _plan_hil),
    "replay": LaunchFile(_REPLAY, BodyParameters, _plan_replay),
    "wheel": LaunchFile({}, WheelParameters, _plan_wheel),
}
