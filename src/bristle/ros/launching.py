"""What the launch files share. Importing this needs ``launch`` and ``launch_ros``."""

import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from bristle.ros.node_plans import NodePlan

_ALWAYS = {
    "namespace": ("", "Namespace of the topics"),
    "params_file": ("", "ROS parameter file, for what the other arguments leave open"),
}


def _as_is(value: Any) -> Any:
    """Keep launch from reading text as YAML."""
    return ParameterValue(value, value_type=str) if isinstance(value, str) else value


def _process(plan: NodePlan, params_file: str) -> Any:
    parameters = {name: _as_is(value) for name, value in plan.parameters.items()}
    return Node(
        executable=sys.executable,
        arguments=["-m", "bristle", plan.command, *plan.words],
        exec_name=plan.command,
        namespace=plan.namespace.lstrip("/") or None,  # relative, so PushRosNamespace applies
        parameters=[each for each in (params_file, parameters) if each],
        output="screen",
        on_exit=None if plan.command == "wheel" else Shutdown(),
    )


def describe_launch(
    arguments: Mapping[str, tuple[str, str]],
    plan: Callable[[Mapping[str, str]], Sequence[NodePlan]],
) -> Any:
    """A launch of one process for each node of a plan. It ends with any that is no wheel.

    Args:
        arguments: The default and description of each, besides ``namespace`` and ``params_file``.
        plan: Gives the nodes for the arguments' values.
    """

    def start(context: Any) -> list[Any]:
        given = context.launch_configurations
        return [_process(each, given["params_file"]) for each in plan(given)]

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in {**arguments, **_ALWAYS}.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])
