"""Reads a launch file on a Python that has only its standard library, and prints its processes.

``launch`` is not on PyPI, so its classes are stood in for by records of their arguments. The
files in launch_tests/ use the real one. Run as: bare_launch.py FILE NAME:=VALUE...
"""

import json
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace


class Record:
    def __init__(self, *values, **named):
        self.values, self.named = values, named


class Node(Record):
    pass


names = ("LaunchDescription", "DeclareLaunchArgument", "GroupAction", "OpaqueFunction")
classes = SimpleNamespace(Node=Node, **dict.fromkeys((*names, "LogInfo", "Shutdown"), Record))
sys.modules.update(dict.fromkeys(("launch", "launch.actions", "launch_ros.actions"), classes))

(group,) = runpy.run_path(sys.argv[1])["generate_launch_description"]().values[0]
*declarations, start = group.values[0]
defaults = {each.values[0]: each.named["default_value"] for each in declarations}
given = defaults | dict(word.split(":=", 1) for word in sys.argv[2:])
actions = start.named["function"](SimpleNamespace(launch_configurations=given))
processes = [
    each.named
    | {
        "on_exit": bool(each.named["on_exit"]),
        "nodes": json.loads(Path(each.named["arguments"][-1]).read_text()),
    }
    for each in actions
    if isinstance(each, Node)
]
print(json.dumps({"arguments": list(defaults), "processes": processes}))
