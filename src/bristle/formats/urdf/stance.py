"""Which link odometry moves, and which ways are up and forward in it."""

import itertools
import re

import numpy as np

from bristle.errors import InputError, suggest
from bristle.formats.urdf.meshes import Array
from bristle.formats.urdf.notes import Notes
from bristle.formats.urdf.rollers import Roller, axle_pairs
from bristle.formats.urdf.shapes import PARALLEL
from bristle.formats.urdf.tags import DriveTags
from bristle.formats.urdf.tree import LinkTree

_OUTSIDE = ("world", "map", "odom")  # frames that no robot carries with it
_UPS: list[Array] = [sign * np.eye(3)[axis] for axis, sign in itertools.product((2, 1, 0), (1, -1))]
_SIDES = {1: r"left|(^|[^a-z])[fr]?l([^a-z]|$)", -1: r"right|(^|[^a-z])[fr]?r([^a-z]|$)"}


def _base_link(tree: LinkTree, wheels: list[Roller], notes: Notes) -> str:
    """The root, or where that is the world, the first link that moves with the robot."""
    if (given := notes.given("frames.base")) is not None:
        if not isinstance(given, str) or given not in tree.poses:
            hint = suggest(str(given), tree.poses)
            raise InputError(f"frames.base: there is no link '{given}'. {hint}")
        return given
    if tree.root not in _OUTSIDE or not wheels:
        return tree.root
    paths = [tree.path(wheel.link) for wheel in wheels]
    shared = [joint for joint in paths[0] if all(joint in path for path in paths)]
    moving = [joint.child for joint in shared if joint.kind != "fixed"]
    inside = [joint.child for joint in shared if joint.child not in _OUTSIDE]
    return (moving[-1:] or inside or [tree.root])[0]


def _footprint(tree: LinkTree, axles: list[tuple[Roller, Roller]], up: Array) -> float:
    """How far the low parts reach from the lowest axle, were this up; -1 if any is underground."""
    wheel, other = min(axles, key=lambda axle: axle[0].hub @ up)
    radius = wheel.radius or 0.3 * float(np.linalg.norm(wheel.hub - other.hub))
    origins = [tree.place(name) for name in tree.poses if name != tree.root]
    centres = [shape.centre for shape in tree.shapes(tree.poses) if shape.kind != "mesh"]
    places = np.array([wheel.hub, *origins, *centres]) - wheel.hub
    if (places @ up).min() < -1.5 * radius:
        return -1.0
    return float(abs(places[places @ up < 0.1 * radius] @ np.cross(up, wheel.axis)).max())


def _up(tree: LinkTree, axles: list[tuple[Roller, Roller]], lateral: Array) -> Array:
    """Up is z, unless the robot can stand only on another side."""
    ways = [up for up in _UPS if abs(up @ lateral) < 0.5]
    reaches = [round(_footprint(tree, axles, up), 3) for up in ways]
    return ways[0] if ways[0][2] == 1 and reaches[0] >= 0 else ways[int(np.argmax(reaches))]


def _left(axle: tuple[Roller, Roller], lateral: Array, tags: DriveTags) -> Array:
    """The side that the file calls left, or else the one about which its wheels roll forwards."""
    votes = 0.0
    for wheel, other in (axle, axle[::-1]):
        role = tags.listed.get(wheel.spin.name, "") if wheel.spin else ""
        for side, pattern in _SIDES.items():
            if re.search(pattern, (role or wheel.words).lower()):
                votes += side * np.sign((wheel.hub - other.hub) @ lateral)
    return lateral if (votes or axle[0].axis @ lateral) > 0 else -lateral


def _in_words(direction: Array) -> str:
    axis = int(abs(direction).argmax())
    if abs(direction[axis]) > 0.999:
        return "-" * bool(direction[axis] < 0) + "xyz"[axis]
    return "({:.2f}, {:.2f}, {:.2f})".format(*direction)


def stand_up(tree: LinkTree, tags: DriveTags, notes: Notes) -> str:
    """Give the tree a frame at its base link with x forward and z up, and return that link."""
    base = _base_link(tree, [wheel for axle in axle_pairs(tree, tags) for wheel in axle], notes)
    tree.reframe(tree.poses[base])
    axles = axle_pairs(tree, tags)
    if not axles:
        return base
    axle = max(axles, key=lambda axle: (abs(axle[0].axis[1]) > PARALLEL, -axle[0].bottom))
    across = axle[0].hub - axle[1].hub
    lateral = max(_UPS, key=lambda way: way @ across)
    if lateral @ across < PARALLEL * np.linalg.norm(across):
        lateral = across / np.linalg.norm(across)
    axles = [other for other in axles if abs(other[0].axis @ lateral) > PARALLEL] or [axle]
    up = _up(tree, axles, lateral)
    if up[2] == 1 and abs(lateral[1]) == 1:
        return base
    left, turned = _left(axle, lateral, tags), np.eye(4)
    forward = np.cross(left, up) / np.linalg.norm(np.cross(left, up))
    turned[:3, :3] = np.column_stack([forward, left, np.cross(forward, left)])
    tree.reframe(turned)
    notes.assume(
        f"forward is {_in_words(forward)} and up is {_in_words(up)} in {base}, by its wheels, "
        "though ROS expects x and z"
    )
    return base
