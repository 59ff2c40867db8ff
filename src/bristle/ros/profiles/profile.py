"""A profile: the parameters, topic names and QoS that one stack expects of its simulator."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from bristle.errors import suggest
from bristle.formats.yaml.document import Document, Overrides, resolve
from bristle.ros.runtime.parameters import ChassisParameters
from bristle.ros.runtime.world_parameters import ROS_NAME
from bristle.settings import PLAIN_KEYS, Settings
from bristle.sim.scenario import Scenario, load_scenario

INPUTS = (
    *("cmd_vel", "drive", "robot_joint_commands", "command", "initialpose"),
    *("control_cmd", "gear_cmd", "turn_indicators_cmd", "hazard_lights_cmd", "engage"),
    *("manual_control_cmd", "manual_gear_cmd", "control_mode_request"),
    *("reset", "pause", "resume", "step"),
)
"""Subscriptions and services, which a profile can rename."""
OUTPUTS = (
    *("odom", "ground_truth", "wheel_odom", "imu", "scan", "fix", "collision", "map", "forces"),
    *("joint_states", "robot_joint_states", "robot_description", "/tf", "/tf_static", "/outlines"),
    *("acceleration", "velocity_status", "steering_status", "gear_status", "control_mode"),
    *("turn_indicators_status", "hazard_lights_status"),
)
_OF_ONE_RUN = {"profile", "scenario", "vehicle", "tire", "set", "out", "hardware", "car"}


def _ros_name(name: str) -> str:
    if not (name.strip("/") and ROS_NAME.fullmatch(name)) or name.endswith("/"):
        raise ValueError(f"'{name}' is no ROS name. Use letters, digits, underscores and slashes.")
    return name


TopicName = Annotated[str, AfterValidator(_ros_name)]


class TopicSettings(Settings):
    """What changes about one topic. An input takes only a name, for it suits its publishers."""

    name: TopicName | None = None
    copies: tuple[TopicName, ...] = ()  # further names under which it is published
    reliable: bool = True
    depth: Annotated[int, Field(ge=1, le=100_000)] | None = None


def _as_keys(given: Any) -> Any:
    """A name alone, or keys that were laid over one."""
    if not isinstance(given, dict):
        return {"name": given}
    return {"name" if key == "base" else key: value for key, value in given.items()}


class Profile(Settings):
    """The keys of a profile's file. Without any, nothing changes."""

    description: str = ""
    vehicle: str | None = None  # for the scenario external, unless another is named
    namespace: str = ""  # unless another is named
    parameters: Annotated[dict[str, Any], PLAIN_KEYS] = Field(default_factory=dict)
    # More parameters, for a vehicle whose frames are not fixed by a URDF of its own.
    unless_urdf: Annotated[dict[str, Any], PLAIN_KEYS] = Field(default_factory=dict)
    topics: Annotated[
        dict[str, Annotated[TopicSettings, BeforeValidator(_as_keys)]], PLAIN_KEYS
    ] = Field(default_factory=dict)

    def scenario(
        self, reference: str | None, vehicle: str | None, tire: str | None, overrides: Overrides
    ) -> Scenario:
        """As ``load_scenario``, but by default ``external``, and then with this vehicle."""
        reference = reference or "external"
        vehicle = vehicle or (self.vehicle if reference == "external" else None)
        return load_scenario(reference, vehicle=vehicle, tire=tire or None, overrides=overrides)

    def parameters_for(self, scenario: Scenario) -> dict[str, Any]:
        """The chassis parameters whose defaults differ under this profile and this scenario."""
        frames, with_map = scenario.described.frames, {"map_frame": "map"}
        found = (with_map if scenario.world.map else {}) | self.parameters
        return found if frames and frames.urdf else found | self.unless_urdf


def _checked_parameters(document: Document, key: str) -> dict[str, Any]:
    given = document.take(key)[0]
    if given is None:
        return {}
    values = given.validate(ChassisParameters).model_dump(exclude_unset=True)
    for name in values.keys() & _OF_ONE_RUN:
        raise given.error(
            (name,), "a profile cannot set this. Give it where the vehicle is started."
        )
    return values


def load_profile(reference: str | Path) -> Profile:
    """Read a preset, a file or an inline mapping. An empty name gives the empty profile.

    Raises:
        InputError: It cannot be found, or a key is wrong.
    """
    if not reference:
        return Profile()
    document = resolve("profiles", reference)
    profile = document.validate(Profile)
    for name, topic in profile.topics.items():
        if name not in (*INPUTS, *OUTPUTS):
            hint = suggest(name, (*INPUTS, *OUTPUTS))
            raise document.error(("topics", name), f"the chassis has no such topic. {hint}")
        if name in INPUTS and topic.model_fields_set - {"name"}:
            raise document.error(("topics", name), "an input takes only a name.")
    changes: dict[str, Any] = {
        key: _checked_parameters(document, key) for key in ("parameters", "unless_urdf")
    }
    if profile.vehicle and (path := document.origin(("vehicle",)).folder / profile.vehicle).suffix:
        changes["vehicle"] = str(path)
    return profile.model_copy(update=changes)
