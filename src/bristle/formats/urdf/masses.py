"""The mass, centre of mass and inertia of a robot and of its wheels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bristle.errors import InputError
from bristle.formats.urdf.meshes import Array, placed
from bristle.formats.urdf.notes import Notes
from bristle.formats.urdf.rollers import Roller
from bristle.formats.urdf.tree import LinkTree

AXES = ("roll", "pitch", "yaw")
# A radius of gyration that can be true, over the radius of the body.
_TIGHTEST, _WIDEST = 0.06, 2.0
_LIGHTEST, _DENSEST = 0.5, 20_000.0  # kg/m^3 of the box around a robot


class Lump(NamedTuple):
    """Some links as one rigid body."""

    mass: float
    centre: Array
    inertia: Array  # 3 x 3, about the centre


def lump(tree: LinkTree, links: Sequence[str]) -> Lump:
    """Add links up, by the parallel-axis theorem."""
    links = [name for name in links if tree.links[name].mass]
    masses = np.array([tree.links[name].mass for name in links])
    if not links:
        return Lump(0.0, np.zeros(3), np.zeros((3, 3)))
    centres = np.array([placed(tree.poses[name], tree.links[name].centre) for name in links])
    centre = masses @ centres / masses.sum()
    spread = (centres - centre).T * masses @ (centres - centre)
    turns = {name: tree.poses[name][:3, :3] for name in links}
    own = sum(turn @ tree.links[name].inertia @ turn.T for name, turn in turns.items())
    return Lump(float(masses.sum()), centre, own + np.trace(spread) * np.eye(3) - spread)


def _box(tree: LinkTree, rollers: Sequence[Roller]) -> tuple[Array, Array]:
    """The middle and the sides of a box around the robot, as far as is known without meshes."""
    points = [
        r.hub + side * (r.radius or 0.0) * np.array([1, 0, 1]) for r in rollers for side in (-1, 1)
    ]
    points += [
        placed(tree.poses[n], tree.links[n].centre) for n in tree.poses if tree.links[n].mass
    ]
    for shape in tree.solids(tree.poses):
        outline = None if shape.kind == "mesh" else shape.points()
        points.extend([shape.centre] if outline is None else outline)
    low, high = np.min(points, axis=0), np.max(points, axis=0)
    return (low + high) / 2, np.maximum(high - low, 0.3 * (high - low).max())


def whole_body(tree: LinkTree, rollers: Sequence[Roller], notes: Notes) -> Lump:
    """The whole robot, with estimates in place of what is missing or cannot be true.

    Raises:
        InputError: The links do not give its mass, and nor does the user.
    """
    links = list(tree.poses)
    mass, centre, inertia = lump(tree, links)
    middle, sides = _box(tree, rollers)
    turning = {name for r in rollers if r.spin for name in tree.under(r.link)}
    if not any(tree.links[name].mass for name in links if name not in turning):
        if (given := notes.size("mass")) is None:
            raise InputError("mass: no link of its body has one in an <inertial>. Set mass, in kg.")
        mass, centre, inertia = given, middle, np.zeros((3, 3))
        if rollers:
            centre = np.array([*np.mean([r.hub for r in rollers], axis=0)[:2], middle[2]])
        notes.assume("the centre of mass is in the middle", "cg_x", "cg_y", "cg_height")
    elif not rollers:
        return Lump(mass, centre, inertia)  # its size is unknown
    elif not _LIGHTEST < mass / sides.prod() < _DENSEST and notes.given("mass") is None:
        notes.warnings.append(
            f"check: {mass:.3g} kg is hard to believe of a robot {sides.max():.2g} m across. A "
            "URDF is in kg and m. scale_to_mass gives it another mass."
        )
    if rollers:
        hubs = min(r.hub[2] for r in rollers if r.kind == "wheel")
        if centre[2] < min(r.bottom for r in rollers if r.kind == "wheel") + 0.02 * sides[2]:
            centre = np.array([*centre[:2], hubs])
            notes.assume(
                "the centre of mass is at hub height; the links put it on or under the ground",
                "cg_height",
            )
    moments, widest = np.diag(inertia), mass * (sides @ sides - sides**2) / 4
    possible = (moments > widest * _TIGHTEST**2) & (moments < widest * _WIDEST**2)
    # No moment of a real body is more than the other two together.
    if not possible.all() or moments.max() > 0.6 * moments.sum():
        moments = widest / 3
        notes.assume(
            "the inertia is a solid box's, as the links give none that can be true",
            *(f"inertia.{axis}" for axis in AXES),
        )
    return Lump(mass, centre, np.diag(moments))


def wheel_body(roller: Roller, tree: LinkTree, share: float) -> dict[str, float]:
    """A wheel's ``wheel_mass`` and ``wheel_inertia``, each only if it can be true.

    Args:
        roller: The wheel, with its radius.
        tree: Its robot.
        share: The robot's mass over the number of its wheels.
    """
    assert roller.radius
    mass, _, inertia = lump(tree, tree.under(roller.link, rigid=True))
    if not 1e-4 * share < mass < share:
        return {}
    moment = float(roller.axis @ inertia @ roller.axis)
    plausible = 0.05 < moment / (mass * roller.radius**2) < _WIDEST**2
    return {"wheel_mass": mass} | ({"wheel_inertia": moment} if plausible else {})
