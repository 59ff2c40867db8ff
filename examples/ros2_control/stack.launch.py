"""A ros2_control stack for a robot in this folder: ``robot:=diff_drive`` or ``ackermann``.

Nothing here is particular to Bristle. The URDF's hardware plugin talks to it over topics.
"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node


def _nodes(context):
    robot = Path(__file__).with_name(context.launch_configurations["robot"])
    description = {"robot_description": robot.with_suffix(".urdf").read_text(encoding="utf-8")}
    controllers = str(robot.with_suffix(".yaml"))
    return [
        Node(
            package="robot_state_publisher",
            executable="robot_state_publisher",
            parameters=[description],
        ),
        Node(
            package="controller_manager",
            executable="ros2_control_node",
            parameters=[controllers],
        ),
        Node(
            package="controller_manager",
            executable="spawner",
            arguments=["joint_state_broadcaster", "base_controller", "--param-file", controllers],
        ),
    ]


def generate_launch_description():
    """Declare the argument, and start the nodes."""
    robot = DeclareLaunchArgument("robot", choices=["diff_drive", "ackermann"])
    return LaunchDescription([robot, OpaqueFunction(function=_nodes)])
