"""A vehicle as URDF, and where its links are, for live topics and written bags alike."""

from collections.abc import Iterable, Iterator
from typing import Any, Protocol
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from bristle.formats.ros_messages import Fields, on_base, quaternion, transform
from bristle.formats.ros_names import BodyFrame, base_frame, sensor_frames
from bristle.vehicle.description import Joint, Vehicle, Wheel
from bristle.vehicle.model import VehicleModel
from bristle.vehicle.outline import TIRE_WIDTH, body_box
from bristle.vehicle.settings import Triple

_AXLE_ALONG_Y = "1.5707963267948966 0 0"
_COLOURS = {"body": "0.2 0.45 0.75 0.6", "tire": "0.15 0.15 0.15 1", "spoke": "0.85 0.85 0.85 1"}


class LinkNames(Protocol):
    """What a description's links are called, and which are fixed to the base."""

    vehicle: Vehicle  # with its origin at the base
    base: BodyFrame
    fixed: list[BodyFrame]

    def of_wheel(self, part: str, wheel: str) -> str:
        """A wheel's ``contact``, ``steering`` or ``wheel`` frame."""


class UsualFrames:
    """The :class:`LinkNames` of a chassis node that is given no parameter."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle, self.base = vehicle, base_frame(vehicle)
        mounts = {each.name: each for _, each in sensor_frames(vehicle)}
        self.fixed = [each for name, each in mounts.items() if name != self.base.name]

    def of_wheel(self, part: str, wheel: str) -> str:
        """A wheel's ``contact``, ``steering`` or ``wheel`` frame."""
        return f"{wheel}_{part}"


def _offset(base: BodyFrame, frame: BodyFrame) -> Triple:
    x, y, z = np.subtract(frame.at, base.at).tolist()
    return x, y, z


def mount_transform(base: BodyFrame, frame: BodyFrame) -> Fields:
    """From the base to another frame on the body."""
    return on_base(base, frame.name, _offset(base, frame), quaternion(*frame.rpy))


def wheel_transforms(
    frames: LinkNames, wheel: Wheel, steer: Any, angle: Any, travel: Any
) -> Iterator[Fields]:
    """From the base to a wheel's links."""
    x, y, z = hub_place(frames.vehicle, wheel)
    parent, hub = frames.base.name, (x, y, z + travel)
    if wheel.steering != "fixed":
        knuckle = frames.of_wheel("steering", wheel.name)
        yield transform(parent, knuckle, hub, quaternion(0.0, 0.0, steer))
        parent, hub, steer = knuckle, (-wheel.trail, 0.0, 0.0), 0.0
    child = frames.of_wheel("wheel", wheel.name)
    yield transform(parent, child, hub, quaternion(0.0, angle, steer))


def hub_place(vehicle: Vehicle, wheel: Wheel) -> Triple:
    """Where a hub is at rest, in the base frame. Of a swivel caster, that is on its axis."""
    x, y, z = vehicle.origin
    return wheel.x - x, wheel.y - y, wheel.hub_height - vehicle.height - z


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{value + 0.0:.9g}" for value in values)


def _shape(link: Element, kind: str, size: dict[str, str], colour: str, **origin: str) -> None:
    for tag in ("visual",) if colour == "spoke" else ("visual", "collision"):
        part = SubElement(link, tag)
        SubElement(part, "origin", origin)
        SubElement(SubElement(part, "geometry"), kind, size)
        if tag == "visual":
            SubElement(part, "material", name=colour)


def _inertial(link: Element, mass: float, at: Triple, moments: Triple) -> None:
    inertial = SubElement(link, "inertial")
    SubElement(inertial, "origin", xyz=_numbers(at))
    SubElement(inertial, "mass", value=_numbers([mass]))
    principal = dict(zip(("ixx", "iyy", "izz"), _numbers(moments).split(), strict=True))
    SubElement(inertial, "inertia", principal, ixy="0", ixz="0", iyz="0")


def _joint(robot: Element, name: str, kind: str, links: tuple[str, str], at: Triple) -> Element:
    joint = SubElement(robot, "joint", name=name, type=kind)
    SubElement(joint, "parent", link=links[0])
    SubElement(joint, "child", link=links[1])
    SubElement(joint, "origin", xyz=_numbers(at))
    return joint


def _axis(
    robot: Element, joint: Joint, axis: Triple, links: tuple[str, str], at: Triple
) -> Element:
    made = _joint(robot, joint.name, "continuous", links, at)
    SubElement(made, "axis", xyz=_numbers(joint.sign * part for part in axis))
    return made


def _add_body(robot: Element, body: VehicleModel | None, frames: LinkNames) -> None:
    vehicle, link = frames.vehicle, SubElement(robot, "link", name=frames.base.name)
    if body is not None:
        centre, inertia, (x, y, z) = body.centre, body.inertia, vehicle.origin
        at = -centre.x - x, -centre.y - y, -centre.z - z
        _inertial(link, body.sprung_mass, at, (inertia.x, inertia.y, inertia.z))
    middle, size = body_box(vehicle)
    _shape(link, "box", {"size": _numbers(size)}, "body", xyz=_numbers(middle - vehicle.origin))
    for ball in (wheel for wheel in vehicle.wheels if not wheel.has_tire):
        place = _numbers(hub_place(vehicle, ball))
        _shape(link, "sphere", {"radius": _numbers([ball.radius])}, "tire", xyz=place)


def _add_wheel(robot: Element, frames: LinkNames, wheel: Wheel) -> None:
    parent, at = frames.base.name, hub_place(frames.vehicle, wheel)
    if wheel.steering != "fixed":
        knuckle = frames.of_wheel("steering", wheel.name)
        SubElement(robot, "link", name=knuckle)
        joint = _axis(robot, wheel.steering_joint, (0.0, 0.0, 1.0), (parent, knuckle), at)
        if wheel.steering == "linked":
            # The inner wheel turns past the steering's own stop, which the simulation keeps.
            joint.set("type", "revolute")
            SubElement(joint, "limit", lower="-1.57", upper="1.57", effort="1e6", velocity="1e3")
        parent, at = knuckle, (-wheel.trail, 0.0, 0.0)
    name, radius = frames.of_wheel("wheel", wheel.name), wheel.radius
    link, width = SubElement(robot, "link", name=name), TIRE_WIDTH * radius
    if wheel.mass:  # that of a wheel without suspension is part of the body's
        moments = wheel.inertia / 2, wheel.inertia, wheel.inertia / 2
        _inertial(link, wheel.mass, (0.0, 0.0, 0.0), moments)
    size = {"radius": _numbers([radius]), "length": _numbers([width])}
    _shape(link, "cylinder", size, "tire", rpy=_AXLE_ALONG_Y)
    _shape(link, "box", {"size": _numbers((1.4 * radius, 1.05 * width, 0.15 * radius))}, "spoke")
    _axis(robot, wheel.joint, (0.0, 1.0, 0.0), (parent, name), at)


def urdf(body: VehicleModel | None, frames: LinkNames) -> str:
    """The description. Links are named as their frames are, and joints as on ``joint_states``.

    Without the ``body`` that is stepped, the base has no mass.
    """
    vehicle = frames.vehicle
    name = "".join(
        c if c.isprintable() else " " for c in vehicle.title
    ).strip()  # XML has no others
    robot, base = Element("robot", name=name or "vehicle"), frames.base.name
    for colour, rgba in _COLOURS.items():
        SubElement(SubElement(robot, "material", name=colour), "color", rgba=rgba)
    _add_body(robot, body, frames)
    for wheel in vehicle.tired.values():
        _add_wheel(robot, frames, wheel)
    for each in frames.fixed:
        SubElement(robot, "link", name=each.name)
        mount = _joint(
            robot, f"{each.name}_joint", "fixed", (base, each.name), _offset(frames.base, each)
        )
        mount[-1].set("rpy", _numbers(each.rpy))
    indent(robot)
    return f'<?xml version="1.0"?>\n{tostring(robot, encoding="unicode")}\n'
