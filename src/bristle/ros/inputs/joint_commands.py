"""Reading a JointState as a command, in the forms that ros2_control's topic hardware sends."""

import math
import statistics
from collections.abc import Sequence
from typing import Any

from bristle.errors import InputError, suggest
from bristle.formats.ros_names import steering_joint, wheel_joint
from bristle.ros.inputs.pilot import WheelTargets, checked
from bristle.vehicle import WHEELS
from bristle.vehicle.parts import ChassisParams

_SPINNING = {wheel_joint(wheel): index for index, wheel in enumerate(WHEELS)}
_STEERING = {steering_joint(wheel): index for index, wheel in enumerate(WHEELS[:2])}


def _by_joint(message: Any, field: str, *usual: Sequence[str]) -> dict[str, float]:
    """A field's values by joint.

    The topic hardware names all its joints, but gives values only for those that have the
    command interface. A short list belongs to the first of the usual sets that it fits.
    """
    values = getattr(message, field)
    for joints in (message.name, (), *usual):
        if len(names := [name for name in message.name if name in joints]) == len(values):
            return dict(zip(names, values, strict=True))
    raise InputError(
        f"{field} has {len(values)} values for {len(message.name)} names. Give one for each "
        f"name, or one for each of those among {', '.join(usual[-1])}."
    )


def _steering_angle(params: ChassisParams, index: int, angle: float) -> float:
    """The angle midway between the front wheels at which one of them stands at ``angle``."""
    corner = params.corners[index]
    sin, cos = math.sin(angle - corner.toe), math.cos(angle - corner.toe)
    return math.atan2(sin, cos + corner.ackermann * sin)


def read_joint_command(message: Any, params: ChassisParams) -> WheelTargets:
    """Each wheel takes its velocity, or else its effort, or else its position.

    Raises:
        InputError: A name or a value is wrong, or a joint has no value but NaN.
    """
    known = [*_SPINNING, *(_STEERING if params.steering.max_angle else ())]
    for name in message.name:
        if name not in known:
            raise InputError(f"there is no joint '{name[:80]}'. {suggest(name[:80], known)}")
    if not message.name or len(set(message.name)) < len(message.name):
        raise InputError("name each commanded joint once.")
    driven = [name for name, index in _SPINNING.items() if params.corners[index].drive_share]
    fields = (
        _by_joint(message, "position", list(_STEERING)),
        _by_joint(message, "velocity", list(_SPINNING), driven),
        _by_joint(message, "effort", list(_SPINNING), driven),
    )
    commanded = [name for name in message.name if any(name in field for field in fields)]
    if not commanded:
        raise InputError("it has no values. Give a position, velocity or effort.")
    position, velocity, effort = (
        {name: value for name, value in field.items() if not math.isnan(value)} for field in fields
    )
    steers, speeds, torques, angles = [], {}, {}, {}
    for name in commanded:
        if name in _STEERING:
            angle = checked(f"the position of {name}", position.get(name, math.nan), "steer")
            steers.append(_steering_angle(params, _STEERING[name], angle))
        elif name in velocity:
            speed = checked(f"the velocity of {name}", velocity[name], "wheel_speed")
            speeds[_SPINNING[name]] = speed
        elif name in effort:
            torques[_SPINNING[name]] = checked(f"the effort of {name}", effort[name], "torque")
        elif name in position:
            angles[_SPINNING[name]] = checked(f"the position of {name}", position[name])
        else:
            raise InputError(f"{name} has no value but NaN. Give it one, or leave its name out.")
    return WheelTargets(statistics.fmean(steers) if steers else None, speeds, angles, torques)
