"""What ``ros2_control``, transmission and Gazebo tags, and controller files, say of the drive."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from bristle.errors import InputError
from bristle.formats.text import read_text
from bristle.formats.urdf.markup import number_in, value_of
from bristle.formats.urdf.packages import PackageFinder
from bristle.formats.yaml.syntax import parse_yaml

_DRIVE = re.compile(r"diff|skid|ackermann|tricycle|bicycle|steer|swerve|mecanum|omni|planar|drive")
SIDEWAYS = re.compile(r"mecanum|omni_?(wheel|drive|dir)|planar_?move|force_based_move", re.I)
"""Matches the name of a plugin, controller, link or joint of a robot that can move sideways."""

# Keys are compared in lower case and without underscores, as each Gazebo spells them its own way.
_FIGURES = {
    "wheelradius": ("radius", 1.0),
    "wheelsradius": ("radius", 1.0),
    "tractionwheelsradius": ("radius", 1.0),
    "rearwheelsradius": ("radius", 1.0),
    "wheeldiameter": ("radius", 0.5),
    "actuatedwheeldiameter": ("radius", 0.5),
    "wheelseparation": ("track", 1.0),
    "maxwheeltorque": ("torque", 1.0),
    "wheeltorque": ("torque", 1.0),
    "torque": ("torque", 1.0),
    "steeringlimit": ("lock", 1.0),
    "maxsteer": ("lock", 1.0),
}
_NAMES_JOINTS = re.compile(r"(joints?|wheels?|steer(ing)?)(names?)?$|jointname|^(left|right)")


def _settings(data: Any) -> Iterator[tuple[str, str]]:
    """Every value of a controller file, with the key that holds it."""
    for key, value in data.items() if isinstance(data, dict) else ():
        yield from _settings(value)
        yield from ((key, str(one)) for one in (value if isinstance(value, list) else [value]))


class DriveTags:
    """The tags of one robot. They are hints: geometry has the last word on where wheels are.

    Attributes:
        listed: The joints that a drive plugin or controller names, each with the key that does.
        commanded: The joints that have a command interface or a transmission.
        bounds: The largest ``velocity`` or ``effort`` command, by joint and interface.
        figures: The drive's ``radius``, ``track``, ``torque`` and ``lock``, where given.
        friction: Gazebo's friction coefficient, by link.
        sideways: The name of a plugin or controller that moves the robot sideways, if any.
        unread: What was wrong with each controller file that could not be read.
    """

    def __init__(self, robot: Element, packages: PackageFinder) -> None:
        self.listed: dict[str, str] = {}
        self.commanded = {j.get("name", "") for j in robot.iterfind("transmission/joint")}
        self.bounds: dict[tuple[str, str], float] = {}
        self.figures: dict[str, float] = {}
        self.friction: dict[str, float] = {}
        self.sideways = ""
        self.unread: list[str] = []
        self._joints = {joint.get("name") for joint in robot.iterfind("joint")}
        for plugin in robot.iterfind("gazebo//plugin"):
            kind = f"{plugin.get('filename', '')} {plugin.get('name', '')}"
            self._read_drive(kind, [(part.tag, value_of(part)) for part in plugin.iter()])
            for file in plugin.iterfind("parameters"):
                self._read_controllers(value_of(file), packages)
        for control in robot.iterfind("ros2_control"):
            self._read_control(control)
        for gazebo in robot.iterfind("gazebo[@reference]"):
            given = (number_in(value_of(e)) for e in gazebo.iter() if e.tag in ("mu", "mu1", "mu2"))
            if values := [value for value in given if value is not None and value >= 0]:
                self.friction[gazebo.attrib["reference"]] = max(values)

    def _read_figure(self, key: str, value: str) -> None:
        figure, factor = _FIGURES.get(key.lower().replace("_", ""), ("", 0.0))
        if (number := factor * (number_in(value) or 0.0)) > 0:
            self.figures.setdefault(figure, number)

    def _read_drive(self, kind: str, settings: list[tuple[str, str]]) -> None:
        if match := SIDEWAYS.search(kind):
            self.sideways = match[0]
        if not _DRIVE.search(kind.lower()):
            return
        for key, value in settings:
            self._read_figure(key, value)
            plain = key.lower().replace("_", "")
            if _NAMES_JOINTS.search(plain) and "encoder" not in plain:
                names = [name for name in re.split(r"[,\s]+", value) if name in self._joints]
                self.listed |= dict.fromkeys(names, plain)

    def _read_controllers(self, reference: str, packages: PackageFinder) -> None:
        if (path := packages.file(reference)) is None:
            self.unread.append(f"{reference}: no such file.")
            return
        try:
            data = parse_yaml(read_text(path), str(path))[0]
        except InputError as error:
            self.unread.append(str(error))
            return
        while isinstance(data, dict) and len(data) == 1:  # a namespace
            (data,) = data.values()
        blocks = (
            {k.rpartition("/")[2]: v for k, v in data.items()} if isinstance(data, dict) else {}
        )
        manager = blocks.pop("controller_manager", None)
        declared = dict(_settings(manager))  # each name with the text of its type
        for name, block in blocks.items():
            self._read_drive(f"{name} {declared.get(name, '')}", list(_settings(block)))

    def _read_control(self, control: Element) -> None:
        for parameter in control.iterfind("hardware/param"):
            self._read_figure(parameter.get("name", ""), value_of(parameter))
        for joint in control.iterfind("joint"):
            name = joint.get("name", "")
            for interface in joint.iterfind("command_interface"):
                self.commanded.add(name)
                if largest := number_in(interface.findtext("param[@name='max']")):
                    self.bounds[name, interface.get("name", "")] = largest
