"""The joints of a robot's own URDF that are not its wheels', but which its publisher waits for."""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

from bristle.formats.urdf.markup import parse_xml
from bristle.formats.urdf.tree import Mimic, read_joint
from bristle.vehicle.description import Vehicle


class OtherJoint(NamedTuple):
    """A joint that is held at rest, unless wheels' joints mimic it."""

    name: str
    rest: float
    followers: tuple[Mimic, ...]  # each under its own name

    def state(self, states: Mapping[str, tuple[Any, Any]]) -> tuple[Any, Any]:
        """Its position and velocity, from those of the wheels' joints: numbers or arrays."""
        known = [(one, *states[one.joint]) for one in self.followers if one.joint in states]
        if not known:
            return self.rest, 0.0
        position = sum((position - one.offset) / one.multiplier for one, position, _ in known)
        velocity = sum(velocity / one.multiplier for one, _, velocity in known)
        return position / len(known), velocity / len(known)


@functools.lru_cache(maxsize=4)
def _others(text: str, ours: frozenset[str]) -> tuple[OtherJoint, ...]:
    joints = [read_joint(each) for each in parse_xml(text, "frames.urdf").iterfind("joint")]
    followers = [
        (joint.mimic.joint, joint.mimic._replace(joint=joint.name))
        for joint in joints
        if joint.name in ours and joint.mimic and joint.mimic.multiplier
    ]
    return tuple(
        OtherJoint(j.name, j.rest, tuple(one for leader, one in followers if leader == j.name))
        for j in joints
        if (j.turns or j.kind == "prismatic") and j.name not in ours and not j.mimic
    )


def other_joints(vehicle: Vehicle) -> tuple[OtherJoint, ...]:
    """Those that can move and mimic no other. A vehicle without a URDF has none."""
    if not (vehicle.frames and vehicle.frames.urdf):
        return ()
    wheels = vehicle.tired.values()
    ours = [wheel.joint.name for wheel in wheels]
    ours += [wheel.steering_joint.name for wheel in wheels if wheel.steering != "fixed"]
    return _others(vehicle.frames.urdf, frozenset(ours))
