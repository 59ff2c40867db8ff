"""What the launch files share.

``ros2 launch`` runs on ROS's own Python, which may have none of Bristle's dependencies. So
nothing here imports Bristle. The ``bristle`` command knows its own Python: it is asked for the
arguments and for the processes that they stand for, and it runs each of them.
"""

import atexit
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node


def _command():
    """The command that was installed with this file. For a checkout's file, the nearest one."""
    folders = [str(Path(sys.executable).parent), *os.get_exec_path()]
    package = Path(__file__).absolute().parents[1]  # not resolved, for --symlink-install
    if package.parent.name == "share":
        folders.insert(0, str(package.parents[1] / "bin"))
    if found := shutil.which("bristle", path=os.pathsep.join(folders)):
        return found
    raise RuntimeError("There is no bristle command. Install Bristle, or put it on the PATH.")


def _ask(*words, given=None):
    """The answer of ``bristle nodes``, and its notices."""
    done = subprocess.run(
        [_command(), "nodes", *words],
        input=json.dumps(given),
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if done.returncode:
        raise RuntimeError(done.stderr.strip() or f"bristle ended with status {done.returncode}.")
    return json.loads(done.stdout), done.stderr.strip()


def _node(process, params_file):
    return Node(
        executable=_command(),
        arguments=process["arguments"],
        exec_name=process["name"],
        namespace=process["namespace"],
        parameters=[params_file] if params_file else None,
        output="screen",
        on_exit=Shutdown() if process["ends_launch"] else None,
    )


def describe(kind):
    """The launch description of a car, hil, replay or wheel."""
    arguments, _ = _ask("arguments", kind)

    def start(context):
        values = context.launch_configurations
        given = {name: values[name] for name in arguments}
        if not given["namespace"].startswith("/"):  # so that PushRosNamespace applies
            pushed = values.get("ros_namespace", "")
            given["namespace"] = f"{pushed}/{given['namespace']}".lstrip("/")
        folder = tempfile.mkdtemp(prefix="bristle-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        processes, notices = _ask("plan", kind, folder, given=given)
        nodes = [_node(each, given["params_file"]) for each in processes]
        return [LogInfo(msg=notices), *nodes] if notices else nodes

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    # In a group, so that our many defaults do not reach the launch files included after this one.
    return LaunchDescription([GroupAction([*declarations, OpaqueFunction(function=start)])])
