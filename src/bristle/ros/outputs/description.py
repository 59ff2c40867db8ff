"""A vehicle as URDF. This module imports without ROS."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from bristle.formats.ros_names import BODY_FRAME, steering_joint, wheel_joint
from bristle.ros.node_plans import frame
from bristle.vehicle import WHEELS
from bristle.vehicle.parts import ChassisParams

_TIRE_WIDTH = 0.65  # in radii; like the body's box, it is only a picture
_AXLE_ALONG_Y = "1.5707963267948966 0 0"
_COLOURS = {"body": "0.2 0.45 0.75 0.6", "tire": "0.15 0.15 0.15 1", "spoke": "0.85 0.85 0.85 1"}

Triple = tuple[float, float, float]


def steering_link(wheel: str) -> str:
    """The frame at a hub that steers but does not spin."""
    return f"{wheel}_steering"


def wheel_link(wheel: str) -> str:
    """The frame that spins with a wheel."""
    return f"{wheel}_wheel"


def hub_place(params: ChassisParams, index: int) -> Triple:
    """Where a hub is at rest, from the centre of mass."""
    hub, centre = params.corners[index].hub, params.centre
    return hub.x - centre.x, hub.y - centre.y, hub.z - centre.z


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
    SubElement(joint, "axis", xyz="0 1 0" if kind == "continuous" else "0 0 1")
    return joint


def _add_body(robot: Element, params: ChassisParams, name: str) -> None:
    link, centre, inertia = SubElement(robot, "link", name=name), params.centre, params.inertia
    moments = inertia.x, inertia.y, inertia.z
    _inertial(link, params.sprung_mass, (-centre.x, -centre.y, -centre.z), moments)
    (front, y, z), rear = hub_place(params, 0), hub_place(params, 2)[0]
    radius = params.corners[0].radius
    size = front - rear + 2 * radius, max(2 * y - _TIRE_WIDTH * radius, y), 1.5 * radius
    middle = (front + rear) / 2, 0.0, z + 0.5 * radius
    _shape(link, "box", {"size": _numbers(size)}, "body", xyz=_numbers(middle))


def _add_wheel(robot: Element, params: ChassisParams, index: int, namespace: str) -> None:
    wheel, corner = WHEELS[index], params.corners[index]
    parent, at = frame(namespace, BODY_FRAME), hub_place(params, index)
    if index < 2 and params.steering.max_angle:
        knuckle = frame(namespace, steering_link(wheel))
        SubElement(robot, "link", name=knuckle)
        joint = _joint(robot, steering_joint(wheel), "revolute", (parent, knuckle), at)
        # The inner wheel turns past the steering's own stop, which the simulation keeps.
        SubElement(joint, "limit", lower="-1.57", upper="1.57", effort="1e6", velocity="1e3")
        parent, at = knuckle, (0.0, 0.0, 0.0)
    name, radius = frame(namespace, wheel_link(wheel)), corner.radius
    link, width = SubElement(robot, "link", name=name), _TIRE_WIDTH * radius
    moments = corner.inertia / 2, corner.inertia, corner.inertia / 2
    _inertial(link, corner.mass, (0.0, 0.0, 0.0), moments)
    size = {"radius": _numbers([radius]), "length": _numbers([width])}
    _shape(link, "cylinder", size, "tire", rpy=_AXLE_ALONG_Y)
    _shape(link, "box", {"size": _numbers((1.4 * radius, 1.05 * width, 0.15 * radius))}, "spoke")
    _joint(robot, wheel_joint(wheel), "continuous", (parent, name), at)


def urdf(params: ChassisParams, title: str, namespace: str) -> str:
    """The description. Links are named as their frames are, and joints as on ``joint_states``."""
    name = "".join(c if c.isprintable() else " " for c in title).strip()  # XML has no others
    robot = Element("robot", name=name or "vehicle")
    for colour, rgba in _COLOURS.items():
        SubElement(SubElement(robot, "material", name=colour), "color", rgba=rgba)
    _add_body(robot, params, frame(namespace, BODY_FRAME))
    for index in range(len(WHEELS)):
        _add_wheel(robot, params, index, namespace)
    indent(robot)
    return f'<?xml version="1.0"?>\n{tostring(robot, encoding="unicode")}\n'
