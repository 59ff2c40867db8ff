"""From a scenario to nodes and their parameters. This module imports without ROS.

``bristle up`` and the launch files both start what :func:`plan_car` gives.
"""

import json
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, get_origin

from bristle.errors import InputError, suggest
from bristle.formats.ros_names import contact_frame, frame
from bristle.formats.yaml.document import Document, Origin
from bristle.formats.yaml.syntax import parse_yaml
from bristle.ros.outputs.frame_tree import FrameTree
from bristle.ros.profiles.profile import load_profile
from bristle.ros.runtime.parameters import BodyParameters, ChassisParameters, WheelParameters
from bristle.ros.runtime.world_parameters import ROS_NAME, FrameParameters
from bristle.settings import Settings
from bristle.sim.scenario import Scenario
from bristle.tires.interface import TireSettings
from bristle.vehicle.description import Wheel


@dataclass(frozen=True)
class NodePlan:
    """One node. Its parameters hold whole settings, so it needs none of the user's files."""

    command: str  # the bristle command that runs it, and the node's name
    namespace: str
    parameters: dict[str, Any]
    words: Sequence[str] = ()  # the command's own arguments


def save_plans(plans: Sequence[NodePlan], file: Path) -> list[str]:
    """Write the nodes of one process, and give the arguments to ``bristle`` that start them.

    They travel in a file, since a scenario can be longer than a command line may be.
    """
    file.write_text(json.dumps([asdict(plan) for plan in plans]), encoding="ascii")
    return ["nodes", "start", str(file)]


def load_plans(file: Path) -> list[NodePlan]:
    """What :func:`save_plans` wrote."""
    return [NodePlan(**plan) for plan in json.loads(file.read_bytes())]


def checked_namespace(namespace: str) -> str:
    """A namespace with a slash before it and none after; the root is empty.

    Raises:
        InputError: ROS would not take it.
    """
    if not ROS_NAME.fullmatch(namespace) or len(namespace) > 150:
        raise InputError(
            f"'{namespace}' is no ROS namespace. Use up to 150 letters, digits and underscores, "
            "as in fleet/car_1."
        )
    return f"/{namespace.strip('/')}".rstrip("/")


def _parts(nodes: str, wheels: Sequence[str]) -> set[str]:
    parts = ("chassis", *wheels)
    groups = {"all": parts, "wheels": wheels} | {part: (part,) for part in parts}
    chosen: set[str] = set()
    for name in map(str.strip, nodes.split(",")):
        if name not in groups:
            raise InputError(f"nodes: there is no node '{name}'. {suggest(name, groups)}")
        chosen.update(groups[name])
    return chosen


def _checked(model: type[Settings], parameters: dict[str, Any]) -> dict[str, Any]:
    """Parameters in their own types, though they may have come as the text of arguments."""
    given = dict(parameters)
    for name, field in model.model_fields.items():
        if get_origin(field.annotation) is list and isinstance(given.get(name), str):
            given[name] = parse_yaml(given[name], name)[0]
    return Document.of(given, Origin("")).validate(model).model_dump(exclude_unset=True)


def plan_wheel(namespace: str = "", **parameters: Any) -> NodePlan:
    """One wheel node.

    Raises:
        InputError: The namespace or a parameter is wrong.
    """
    root = checked_namespace(namespace)
    return NodePlan("wheel", root or "/", _checked(WheelParameters, parameters))


def new_car() -> dict[str, int]:
    """A parameter that pairs up nodes, so a second car on the same topics cannot disturb them."""
    return {"car": 1 + secrets.randbits(31)}


def plan_lockstep_wheel(
    root: str, wheel: Wheel, tire: TireSettings, car: dict[str, int], frame_id: str
) -> NodePlan:
    """One wheel of the body in the namespace ``root``."""
    return plan_wheel(
        f"{root}/{wheel.name}",
        mode="lockstep",
        tire=tire.model_dump_json(),
        side=wheel.side,
        frame_id=frame_id,
        **car,
    )


def plan_car(
    scenario: Scenario,
    *,
    namespace: str = "",
    nodes: str = "all",
    elsewhere: Mapping[str, Any] | None = None,
    **chassis: Any,
) -> Sequence[NodePlan]:
    """The nodes of a car: its wheels, and then its chassis.

    Args:
        scenario: What to simulate.
        namespace: Where the car's topics and frames go.
        nodes: Those to start here, with commas between: ``all``, ``chassis``, ``wheels``, or
            single wheels. The others are expected from elsewhere.
        elsewhere: Parameters that the chassis gets by another way. They may name wheels' frames.
        **chassis: Further parameters of the chassis.

    Raises:
        InputError: The namespace or the name of a node is wrong.
    """
    given = {**(elsewhere or {}), **_checked(ChassisParameters, chassis)}
    profile = load_profile(given.get("profile", ""))
    root, wheels = checked_namespace(namespace or profile.namespace), scenario.described.tired
    given = profile.parameters_for(scenario) | given
    naming = {name: given[name] for name in FrameParameters.model_fields if name in given}
    settings = Document.of(naming, Origin("")).validate(FrameParameters)
    frames = FrameTree(scenario.described, root, settings)
    chosen = _parts(nodes, [wheel.name for wheel in wheels.values()])
    car = new_car() if len(chosen) > len(wheels) else {}
    if "car" in chassis:
        car = {"car": chassis["car"]}
    plans = [
        plan_lockstep_wheel(
            root, wheels[index], tire, car, frames.of_wheel("contact", wheels[index].name)
        )
        for index, tire in scenario.wheel_tires.items()
        if wheels[index].name in chosen
    ]
    if "chassis" in chosen:
        parameters = {"scenario": scenario.model_dump_json(), **chassis, **car}
        plans.append(NodePlan("chassis", root or "/", _checked(ChassisParameters, parameters)))
    return plans


def plan_replay_wheels(
    wheels: Sequence[tuple[Wheel, TireSettings | None]], namespace: str, car: dict[str, int]
) -> list[NodePlan]:
    """A node for each wheel of a replay that has a tire.

    Raises:
        InputError: The namespace is wrong.
    """
    root = checked_namespace(namespace)
    return [
        plan_lockstep_wheel(root, wheel, tire, car, frame(root, contact_frame(wheel.name)))
        for wheel, tire in wheels
        if tire
    ]


def plan_replay(
    wheels: Sequence[tuple[Wheel, TireSettings | None]],
    words: Sequence[str],
    namespace: str,
    **parameters: Any,
) -> list[NodePlan]:
    """The nodes of a replay: its wheels, and then the node that ``bristle replay WORDS`` makes.

    Raises:
        InputError: The namespace or a parameter is wrong.
    """
    checked = _checked(BodyParameters, new_car() | parameters)
    body = NodePlan("replay", checked_namespace(namespace) or "/", checked, words)
    return [*plan_replay_wheels(wheels, namespace, {"car": checked["car"]}), body]
