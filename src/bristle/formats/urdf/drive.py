"""A robot's motors and steering, from its joints' limits and its drive tags."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bristle.formats.urdf.notes import Notes
from bristle.formats.urdf.roles import with_leader
from bristle.formats.urdf.rollers import Roller
from bristle.formats.urdf.tags import DriveTags
from bristle.formats.urdf.tree import UrdfJoint
from bristle.vehicle import GRAVITY

# Outside these, a limit is one of the placeholders that a URDF must have to be valid.
_WEAKEST, _STRONGEST = 0.1, 10.0  # the push of all motors, over the robot's weight
_WEAKEST_SKID = 0.7  # it needs this to drag its tires round
_SLOWEST_SPIN = 1.0  # rad/s
_SLOWEST, _FASTEST = 0.2, 70.0  # m/s
_SPIN = 100.0  # rad/s, assumed
_WIDEST_LOCK = 1.3  # rad


def _limits(joint: UrdfJoint | None, interface: str, tags: DriveTags) -> list[float | None]:
    bounds = [tags.bounds.get((name, interface)) for name in with_leader(joint)]
    return [getattr(joint, interface, None), *bounds]


def _least(values: Iterable[float | None], low: float, high: float) -> float | None:
    return min((value for value in values if value and low < value < high), default=None)


def _groups(wheels: Sequence[Roller], linked: bool) -> dict[str, list[Roller]]:
    """The wheels of each motor: all for a car, a side for a skid steer, and else one."""
    driven = [wheel for wheel in wheels if wheel.driven]
    if linked:
        return {"drive": driven}
    sides = {side: [w for w in driven if side in w.name] for side in ("left", "right")}
    alike = np.ptp([wheel.radius or 0.0 for wheel in driven]) < 1e-4
    if alike and not any(w.steer for w in wheels) and sum(map(len, sides.values())) == len(driven):
        return {side: group for side, group in sides.items() if group}
    return {wheel.name: [wheel] for wheel in driven}


def motors(
    wheels: Sequence[Roller], linked: bool, mass: float, tags: DriveTags, notes: Notes
) -> dict[str, dict[str, Any]]:
    """The ``motors`` of a vehicle file."""
    found: dict[str, dict[str, Any]] = {}
    guessed: dict[str, list[str]] = {"max_torque": [], "top_speed": []}
    skids = len(wheels) > 2 and not any(wheel.steer for wheel in wheels)
    for name, group in _groups(wheels, linked).items():
        joint, radius = group[0].spin, group[0].radius or math.nan
        lifting = mass * GRAVITY * radius / sum(wheel.driven for wheel in wheels)
        efforts = [tags.figures.get("torque"), *_limits(joint, "effort", tags)]
        weakest = _WEAKEST_SKID if skids else _WEAKEST
        torque = _least(efforts, weakest * lifting, _STRONGEST * lifting)
        slowest = max(_SLOWEST_SPIN, _SLOWEST / radius)
        spin = _least(_limits(joint, "velocity", tags), slowest, _FASTEST / radius)
        found[name] = {
            "drives": [wheel.name for wheel in group],
            "max_torque": len(group) * (torque or lifting),
            "top_speed": min(radius * (spin or _SPIN), _FASTEST),
        } | ({"differential": "locked"} if len(group) > 1 and not linked else {})
        for key, value in (("max_torque", torque), ("top_speed", spin)):
            guessed[key] += [f"motors.{name}.{key}"] * (value is None)
    for key, unit, what in (
        (
            "max_torque",
            "N m",
            "the motors can push with the robot's weight, for want of a plausible effort limit",
        ),
        (
            "top_speed",
            "m/s",
            f"the wheels reach {_SPIN:g} rad/s, for want of a plausible velocity limit",
        ),
    ):
        if guessed[key]:
            notes.assume(what, *guessed[key])
        else:
            least = min(motor[key] for motor in found.values())
            notes.found.append(f"motors with a {key} of {least:.3g} {unit}.")
    return found


def joint_range(joint: UrdfJoint) -> float:
    """How far a steering joint can turn either way."""
    return max(joint.upper, -joint.lower)


def is_linked(wheels: Sequence[Roller]) -> bool:
    """Whether the steering is a car's, as against each wheel turning far and on its own."""
    joints = [wheel.steer for wheel in wheels if wheel.steer]
    free = len(set(joints)) > 2 and not any(joint.mimic for joint in joints)
    on_one_line = (
        len(joints) == len(wheels) and len(joints) < 4 and not any(j.mimic for j in joints)
    )
    wide = all(joint_range(joint) > 1.0 for joint in joints)
    return bool(joints) and not ((free or on_one_line) and wide)


def steering(
    wheels: Sequence[Roller], linked: bool, tags: DriveTags, notes: Notes
) -> dict[str, Any]:
    """The ``steering`` of a vehicle file, for a robot that has steered wheels."""
    steered = [(wheel, wheel.steer) for wheel in wheels if wheel.steer]
    joints = [joint for _, joint in steered]
    # Wheels that copy one joint stay parallel.
    parallel = len(joints) == 2 and bool(with_leader(joints[0]) & with_leader(joints[1]))
    parallel &= len(set(joints)) == 2
    lock = min(_WIDEST_LOCK, *map(joint_range, joints))
    if linked and lock == _WIDEST_LOCK and "lock" not in tags.figures:
        notes.assume(
            f"a wheel steers by up to {lock} rad, the most for a linkage", "steering.max_angle"
        )
    if linked and not parallel:  # the inner wheel reaches its limit first
        fixed = [wheel.hub for wheel in wheels if not wheel.steer] or [w.hub for w in wheels]
        arms = abs(np.array([wheel.hub for wheel, _ in steered]) - np.mean(fixed, axis=0)).max(
            axis=0
        )
        lock = math.atan2(arms[0], arms[0] / math.tan(lock) + arms[1]) or lock
    found = {"max_angle": min(lock, tags.figures.get("lock", lock))}
    if rate := _least(_limits(joints[0], "velocity", tags), 0.1, 50.0):
        found["max_rate"] = rate
    return found | ({"ackermann": 0.0} if parallel else {})
