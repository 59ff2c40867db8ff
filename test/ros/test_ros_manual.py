"""The manual's tables against what running nodes have."""

import json
import re
from pathlib import Path

from bristle import WHEELS
from bristle.ros.nodes.chassis import ChassisNode
from bristle.ros.nodes.wheel import WheelNode
from bristle.ros.runtime.parameters import BodyParameters
from map_support import write_room

MANUAL = (Path(__file__).parents[2] / "docs" / "ros.md").read_text(encoding="utf-8")
OF_EVERY_NODE = {"/parameter_events", "use_sim_time", "start_type_description_service"}


def section(title):
    return MANUAL.split(f"\n## {title}\n")[1].split("\n## ")[0]


def listed(title):
    """The names in the first column of a section's tables, by kind."""
    found = {"parameter": set(), "in": set(), "out": set(), "service": set()}
    tables = re.findall(r"^\| (parameter|topic|service).*\n((?:\|.*\n)+)", section(title), re.M)
    for kind, rows in tables:
        for cell in re.findall(r"^\| (.*?) \|", rows, re.M):
            for names, way in re.findall(r"([^()]+)(?:\((in|out)\))?", cell):
                found[way or kind].update(re.findall(r"`(.+?)`", names))
    return found


def offered(*nodes):
    """The names that any of these nodes has, by kind."""
    found = {"parameter": set(), "in": set(), "out": set(), "service": set()}
    for node in nodes:
        services = [node.resolve_service_name(each.srv_name) for each in node.services]
        for kind, names in (
            ("parameter", node.get_parameters_by_prefix("")),
            ("in", [each.topic_name for each in node.subscriptions]),
            ("out", [each.topic_name for each in node.publishers]),
            ("service", [s for s in services if not s.startswith(node.get_fully_qualified_name())]),
        ):
            relative = (name.removeprefix(f"{node.get_namespace()}/") for name in names)
            found[kind] |= {re.sub("|".join(WHEELS), "WHEEL", n) for n in relative} - OF_EVERY_NODE
    return found


def test_the_wheel_has_what_the_manual_lists_and_no_more(graph):
    on_a_robot = {"wheel_joint": "spin", "mounting_point": [1.0, 1.0, 0.0]}
    nodes = [
        graph.add(WheelNode, f"wheel_{index}", **parameters)
        for index, parameters in enumerate(({}, {"mode": "lockstep"}, on_a_robot))
    ]
    assert offered(*nodes) == listed("Wheel node")


def test_the_chassis_has_what_the_manual_lists_and_no_more(graph, tmp_path):
    hardware = {
        "sources": {"robot": {"type": "joint_states"}},
        "wheels": {"rear_left": {"channel": "axle", "encoder": {"counts": 1024}}},
        "dynamometer": {"limit": 600, "rate_limit": 3000},
    }
    nodes = (
        graph.add(ChassisNode, "stack", scenario="external", map_frame="map", read_map=True),
        graph.add(ChassisNode, "walls", set=[f"world.map={write_room(tmp_path, 5, 5)}"]),
        graph.add(ChassisNode, "bench", scenario="{}", hardware=json.dumps(hardware)),
    )
    found = offered(*nodes)
    found["service"] = {name for name in found["service"] if "_" not in name}  # no standard ones
    found["out"].add("WHEEL/speed_reference")  # which hub dynamometers have for load_torque
    assert found == listed("Chassis node")


def test_the_manual_names_the_parameters_of_the_replay_node():
    assert [n for n in BodyParameters.model_fields if f"`{n}`" not in section("Replay node")] == []
