"""A URDF's links and joints, each placed in one common frame with the joints at rest."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from transforms3d.axangles import axangle2mat
from transforms3d.euler import euler2mat

from bristle.errors import InputError, suggest
from bristle.formats.urdf.markup import number_in
from bristle.formats.urdf.meshes import Array, mesh_points
from bristle.formats.urdf.packages import PackageFinder
from bristle.formats.urdf.shapes import Shape

MAX_LINKS = 2000
_KINDS = ("fixed", "continuous", "revolute", "prismatic", "floating", "planar")
_LARGEST = 1e9  # of a length, a mass or an inertia


class Mimic(NamedTuple):
    """A joint's position is ``multiplier`` times that of another, plus ``offset``."""

    joint: str
    multiplier: float
    offset: float


@dataclass(frozen=True, eq=False)
class UrdfJoint:
    """A joint. Its axis is in its child's frame."""

    name: str
    kind: str
    parent: str
    child: str
    origin: Array  # 4 x 4
    axis: Array
    lower: float  # infinite where the file sets no range
    upper: float
    effort: float | None
    velocity: float | None
    mimic: Mimic | None

    @property
    def turns(self) -> bool:
        """Whether it is a hinge."""
        return self.kind in ("continuous", "revolute")

    @property
    def endless(self) -> bool:
        """Whether it can make a whole turn."""
        return self.turns and self.upper - self.lower > 6.2

    @property
    def rest(self) -> float:
        """The position nearest to zero that it can take."""
        return min(max(0.0, self.lower), self.upper)

    def at_rest(self) -> Array:
        """The child's pose in the parent's frame."""
        motion = np.eye(4)
        if self.turns:
            motion[:3, :3] = axangle2mat(self.axis, self.rest)
        elif self.kind == "prismatic":
            motion[:3, 3] = self.axis * self.rest
        return self.origin @ motion


@dataclass(frozen=True, eq=False)
class UrdfLink:
    """A link. Its centre of mass, inertia and shapes are in its own frame."""

    mass: float
    centre: Array
    inertia: Array  # 3 x 3, about the centre of mass
    shapes: tuple[Shape, ...]


class _Fields:
    """Reads the numbers of one link or joint, and names it in errors."""

    def __init__(self, element: Element) -> None:
        self.name = element.get("name", "")
        self.owner = f"{element.tag} '{self.name}'"

    def numbers(self, element: Element | None, key: str, *default: float) -> Array:
        text = "" if element is None else element.get(key, "")
        values = [number_in(word) for word in text.split()] or list(default)
        if len(values) != len(default) or not all(
            v is not None and abs(v) < _LARGEST for v in values
        ):
            assert element is not None
            wanted = "a number" if len(default) == 1 else f"{len(default)} numbers"
            mend = " Name a xacro file .xacro, so that it is expanded." * ("$" in text)
            raise InputError(
                f"{self.owner}: <{element.tag} {key}> should be {wanted} in SI units, with a "
                f"decimal point, but is '{text[:60]}'.{mend}"
            )
        return np.array(values, float)

    def number(self, element: Element | None, key: str, default: float = 0.0) -> float:
        return float(self.numbers(element, key, default)[0])

    def origin(self, element: Element | None) -> Array:
        origin, pose = None if element is None else element.find("origin"), np.eye(4)
        pose[:3, :3] = euler2mat(*self.numbers(origin, "rpy", 0, 0, 0))
        pose[:3, 3] = self.numbers(origin, "xyz", 0, 0, 0)
        return pose


def _shape(part: Element, fields: _Fields, packages: PackageFinder) -> Shape | None:
    form = part.find("geometry/*")
    if form is None:
        return None
    if form.tag == "mesh":
        size = fields.numbers(form, "scale", 1, 1, 1)
    elif form.tag == "box":
        size = abs(fields.numbers(form, "size", 0, 0, 0)) / 2
    elif form.tag in ("cylinder", "sphere"):
        size = np.full(3, abs(fields.number(form, "radius")))
        if form.tag == "cylinder":
            size[2] = abs(fields.number(form, "length")) / 2
    else:
        return None

    @functools.cache
    def load() -> Array | None:
        path = packages.file(form.get("filename", ""))
        return mesh_points(path) if path else None

    name, collides = part.get("name", ""), part.tag == "collision"
    shape = Shape(fields.name, name, form.tag, fields.origin(part), size, collides, load)
    return shape if size.any() else None


def _link(element: Element, packages: PackageFinder) -> UrdfLink:
    fields = _Fields(element)
    pose, given = fields.origin(element.find("inertial")), element.find("inertial/inertia")
    keys = [["i" + "".join(sorted(row + column)) for column in "xyz"] for row in "xyz"]
    inertia = np.array([[fields.number(given, key) for key in row] for row in keys])
    mass = fields.number(element.find("inertial/mass"), "value")
    if mass < 0:
        raise InputError(f"{fields.owner}: its mass is negative, {mass:g} kg.")
    parts = (*element.iterfind("collision"), *element.iterfind("visual"))
    shapes = tuple(filter(None, (_shape(part, fields, packages) for part in parts)))
    return UrdfLink(mass, pose[:3, 3], pose[:3, :3] @ inertia @ pose[:3, :3].T, shapes)


def read_joint(element: Element) -> UrdfJoint:
    """One ``<joint>``.

    Raises:
        InputError: Its type or one of its numbers is wrong.
    """
    fields, kind = _Fields(element), element.get("type", "").strip()
    if kind not in _KINDS:
        raise InputError(f"{fields.owner}: there is no type '{kind}'. {suggest(kind, _KINDS)}")
    parent, child = (
        next((end.get("link", "") for end in element.iterfind(tag)), "")
        for tag in ("parent", "child")
    )
    axis = fields.numbers(None if kind == "fixed" else element.find("axis"), "xyz", 1, 0, 0)
    limit = next((each.attrib for each in element.iterfind("limit")), {})
    lower, upper = (number_in(limit.get(key)) or 0.0 for key in ("lower", "upper"))
    if kind == "continuous" or lower >= upper:  # CAD exporters write 0 and 0 for no range
        lower, upper = -math.inf, math.inf
    mimic = None
    if (given := element.find("mimic")) is not None:
        factors = fields.number(given, "multiplier", 1), fields.number(given, "offset")
        mimic = Mimic(given.get("joint", ""), *factors)
    return UrdfJoint(
        fields.name,
        kind if axis.any() else "fixed",
        parent,
        child,
        fields.origin(element),
        axis / (np.linalg.norm(axis) or 1.0),
        lower,
        upper,
        number_in(limit.get("effort")),
        number_in(limit.get("velocity")),
        mimic,
    )


class LinkTree:
    """The links of a robot. Places and directions are in the frame that :meth:`reframe` chose.

    Attributes:
        above: The joint that carries each link but the root.
        poses: Each link's 4 x 4 pose, with parents before their children.
    """

    def __init__(self, robot: Element, packages: PackageFinder, incomplete: bool = False) -> None:
        """Read the links. Where the file is ``incomplete``, those that hang on nothing are dropped.

        Raises:
            InputError: They are wrong, or make no tree.
        """
        for tag in ("link", "joint"):
            names = [element.get("name", "") for element in robot.iterfind(tag)]
            if len(names) > MAX_LINKS:
                raise InputError(f"more than the limit of {MAX_LINKS:,} {tag}s.")
            for name in (name for name in names if names.count(name) > 1):
                raise InputError(f"two {tag}s are called '{name}'. Rename one.")
        self.links = {e.get("name", ""): _link(e, packages) for e in robot.iterfind("link")}
        if not self.links:
            raise InputError(
                "it has no links. If it only defines macros, name the file that calls them."
            )
        self.joints = {joint.name: joint for joint in map(read_joint, robot.iterfind("joint"))}
        self.above: dict[str, UrdfJoint] = {}
        self._below: dict[str, list[UrdfJoint]] = {name: [] for name in self.links}
        for joint in self.joints.values():
            self._attach(joint, incomplete)
        roots = [name for name in self.links if name not in self.above]
        if not roots:
            raise InputError("its joints run in a circle, so that no link is the root.")
        self.root = max(roots, key=lambda name: len(self.under(name)))
        self.poses = {self.root: np.eye(4)}
        for name in self.under(self.root)[1:]:
            self.poses[name] = self.poses[self.above[name].parent] @ self.above[name].at_rest()

    def _attach(self, joint: UrdfJoint, incomplete: bool) -> None:
        for name in (name for name in (joint.parent, joint.child) if name not in self.links):
            if incomplete:
                return
            raise InputError(
                f"joint '{joint.name}': there is no link '{name}'. {suggest(name, self.links)}"
            )
        if other := self.above.get(joint.child):
            raise InputError(
                f"link '{joint.child}' is the child of both '{other.name}' and '{joint.name}', "
                "but a URDF is a tree."
            )
        self.above[joint.child] = joint
        self._below[joint.parent].append(joint)

    def under(self, link: str, rigid: bool = False) -> list[str]:
        """A link and all that it carries, or only what is ``rigid`` with it."""
        found = [link]
        for name in found:
            found.extend(j.child for j in self._below[name] if j.kind == "fixed" or not rigid)
        return found

    def path(self, link: str) -> list[UrdfJoint]:
        """The joints from the root to a link."""
        joints = []
        while link in self.above:
            joints.append(self.above[link])
            link = joints[-1].parent
        return joints[::-1]

    def reframe(self, pose: Array) -> None:
        """From now on, give places in the frame that has this pose."""
        inverse = np.linalg.inv(pose)
        self.poses = {name: inverse @ old for name, old in self.poses.items()}

    def place(self, link: str) -> Array:
        """The origin of a link, which is also that of the joint above it."""
        return self.poses[link][:3, 3]

    def axis(self, joint: UrdfJoint) -> Array:
        """The direction of a joint's axis."""
        return self.poses[joint.child][:3, :3] @ joint.axis

    def shapes(self, links: Iterable[str]) -> list[Shape]:
        """The shapes of some links."""
        return [
            replace(shape, pose=self.poses[name] @ shape.pose)
            for name in links
            for shape in self.links[name].shapes
        ]

    def solids(self, links: Iterable[str]) -> list[Shape]:
        """Each link's collision shapes, or its visual ones where it has none."""
        shapes = self.shapes(links)
        colliding = {shape.link for shape in shapes if shape.collides}
        return [shape for shape in shapes if shape.collides or shape.link not in colliding]
