"""Reading a JointState as a command, in the forms that ros2_control's topic hardware sends."""

import math
import statistics
from collections.abc import Collection, Sequence
from typing import Any

from bristle.errors import InputError, suggest
from bristle.formats.urdf.other_joints import OtherJoint, other_joints
from bristle.ros.inputs.pilot import WheelTargets, checked
from bristle.vehicle.description import Vehicle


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


def _passed_on(
    values: dict[str, float], field: str, leaders: Sequence[OtherJoint]
) -> dict[str, float]:
    """A field's values, with each virtual joint's given to the wheels' joints that mimic it."""
    for leader in leaders:
        if (value := values.pop(leader.name, None)) is None:
            continue
        for name, multiplier, offset in leader.followers:
            if field == "effort":
                values.setdefault(name, value / multiplier / len(leader.followers))
            else:
                values.setdefault(name, value * multiplier + offset * (field == "position"))
    return values


def read_joint_command(message: Any, vehicle: Vehicle) -> WheelTargets:
    """Each wheel takes its velocity, or else its effort, or else its position. Casters are free.

    The other joints of a robot's own URDF may be named. They stay at rest unless wheels mimic them.

    Raises:
        InputError: A name or a value is wrong, or a joint has no value but NaN.
    """
    wheels = vehicle.tired
    spinning = {wheel.joint.name: i for i, wheel in wheels.items() if wheel.guides}
    steering = {wheel.steering_joint.name: i for i, wheel in wheels.items() if wheel.steered}
    casters = [w for w in wheels.values() if not w.guides]
    free = [joint.name for caster in casters for joint in (caster.joint, caster.steering_joint)]
    leaders = [other for other in other_joints(vehicle) if other.followers]
    held = [other.name for other in other_joints(vehicle) if not other.followers]
    known = [*spinning, *steering, *free, *held, *(leader.name for leader in leaders)]
    for name in message.name:
        if name not in known:
            raise InputError(f"there is no joint '{name[:80]}'. {suggest(name[:80], known)}")
    if not message.name or len(set(message.name)) < len(message.name):
        raise InputError("name each commanded joint once.")
    driven = [name for name, index in spinning.items() if vehicle.motor_of(index) is not None]

    def led(joints: Collection[str]) -> list[str]:
        return [*joints, *(one.name for one in leaders if one.followers[0].joint in joints)]

    usual = {"position": ([*led(steering), *held], led(steering))}
    usual |= dict.fromkeys(("velocity", "effort"), (led(spinning), led(driven)))
    fields = [_passed_on(_by_joint(message, key, *usual[key]), key, leaders) for key in usual]
    named = dict.fromkeys(name for field in fields for name in field)
    commanded = [name for name in named if name in spinning or name in steering]
    if not commanded:
        raise InputError("it has no values. Give a position, velocity or effort.")
    position, velocity, effort = (
        {name: value for name, value in field.items() if not math.isnan(value)} for field in fields
    )
    linked, speeds, torques, angles, own = [], {}, {}, {}, {}
    for name in commanded:
        if name in steering:
            wheel = wheels[steering[name]]
            kind = "wheel_steer" if wheel.steering == "own" else "steer"
            angle = checked(f"the position of {name}", position.get(name, math.nan), kind)
            if wheel.steering == "own":
                own[steering[name]] = wheel.steering_joint.angle(angle) - wheel.toe
            else:
                linked.append(float(wheel.steer(wheel.steering_joint.angle(angle))))
            continue
        index, sign = spinning[name], wheels[spinning[name]].joint.sign
        if name in velocity:
            speeds[index] = sign * checked(f"the velocity of {name}", velocity[name], "wheel_speed")
        elif name in effort:
            torques[index] = sign * checked(f"the effort of {name}", effort[name], "torque")
        elif name in position:
            angles[index] = sign * checked(f"the position of {name}", position[name])
        else:
            raise InputError(f"{name} has no value but NaN. Give it one, or leave its name out.")
    steer = statistics.fmean(linked) if linked else None
    return WheelTargets(steer, speeds, angles, torques, steers=own)
