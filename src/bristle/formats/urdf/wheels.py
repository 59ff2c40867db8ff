"""The ``wheels`` of a vehicle file: each one's place, size, joints and signs."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from bristle.errors import InputError
from bristle.formats.urdf.drive import joint_range
from bristle.formats.urdf.masses import wheel_body
from bristle.formats.urdf.notes import Notes, listing
from bristle.formats.urdf.roles import trail
from bristle.formats.urdf.rollers import Roller
from bristle.formats.urdf.tags import DriveTags
from bristle.formats.urdf.tree import LinkTree

_CHOSEN_FRICTION = 0.3  # a Gazebo friction above this was not chosen with a caster in mind
_UP = np.eye(3)[2]


def fill_radii(wheels: Sequence[Roller], tree: LinkTree, tags: DriveTags, notes: Notes) -> None:
    """Give a radius to the wheels whose shapes do not: the user's, another wheel's or a tag's.

    Raises:
        InputError: There is none.
    """
    for wheel in wheels:
        wheel.radius = wheel.radius or notes.size(f"wheels.{wheel.name}.radius")
    if not (unknown := [wheel for wheel in wheels if not wheel.radius]):
        return
    keys = [f"wheels.{wheel.name}.radius" for wheel in unknown]
    known = next((wheel for wheel in wheels if wheel.radius), None)
    if known and known.bottom < min(wheel.bottom for wheel in unknown):
        for wheel in unknown:
            wheel.radius = wheel.bottom - known.bottom
        notes.assume(f"wheels of unknown size reach the same ground as {known.name}", *keys)
    elif radius := tags.figures.get("radius"):
        for wheel in unknown:
            wheel.radius = radius
        notes.found.append(f"the wheels' radius in a drive tag, {radius:g} m.")
    else:
        drops = [unknown[0].hub[2] - tree.place(n)[2] for n in tree.poses if "footprint" in n]
        hint = "".join(f" Its hub is {d:.4g} m above the footprint." for d in drops[:1] if d > 0)
        raise InputError(
            f"{keys[0]}: the size of '{unknown[0].link}' cannot be known. It has no cylinder or "
            "sphere on its axle, no round mesh that can be found and read, and no drive tag gives "
            f"it. Set this key, in m.{hint}"
        )


def note_oddities(wheels: Sequence[Roller], tree: LinkTree, tags: DriveTags, notes: Notes) -> None:
    """Say where the file disagrees with itself, as its owner's controller may then too."""
    drawn = {"radius": next(wheel.radius or 0.0 for wheel in wheels if wheel.driven)}
    if len(wheels) == 2:
        drawn["track"] = float(wheels[0].hub[1] - wheels[1].hub[1])
    for figure, value in drawn.items():
        if abs((tagged := tags.figures.get(figure, value)) - value) > 0.02 * value:
            notes.found.append(
                f"a drive tag has {tagged:g} m for the {figure}, but the links have {value:.4g} m, "
                "which is used."
            )
    sides = {w.link: set(re.findall("left|right", f"{w.link} {w.name}".lower())) for w in wheels}
    if swapped := [link for link, named in sides.items() if len(named) > 1]:
        notes.found.append(f"wheels on the other side than their names say: {listing(swapped)}.")
    if askew := [w.spin.name for w in wheels if w.spin and abs(tree.axis(w.spin) @ w.axis) < 0.5]:
        notes.assume(f"{listing(askew)} turn as their cylinders lie, and not about their <axis>")
    if still := [wheel.link for wheel in wheels if not wheel.spin]:
        notes.assume(f"{listing(still)} can spin, though the file has no joint for that")


def _joints(roller: Roller, tree: LinkTree) -> dict[str, Any]:
    """The joints' names, with what turns our angles, forwards and leftwards, into theirs."""
    forward, keys = np.cross(roller.axis, _UP), dict[str, Any]()
    ahead = np.eye(3)[0]
    if roller.kind == "swivel" and roller.steer and trail(roller, tree) > 1e-4:
        ahead = tree.place(roller.steer.child) - roller.hub
    forward *= -1 if forward @ ahead < 0 else 1
    if spin := roller.spin:
        backwards = tree.axis(spin) @ np.cross(_UP, forward) < -0.5
        keys |= {"joint": spin.name, "joint_sign": -1 if backwards else None}
    if (steer := roller.steer) and steer.turns:
        sign = 1 if tree.axis(steer)[2] > 0 else -1
        straight = steer.rest - sign * math.atan2(forward[1], forward[0])
        keys["steering_joint"] = steer.name
        keys["steering_joint_sign"] = -1 if sign < 0 else None
        keys["steering_joint_offset"] = straight if abs(straight) > 0.02 else None
    return keys


def wheel_keys(
    roller: Roller, tree: LinkTree, tags: DriveTags, share: float, linked: bool
) -> dict[str, Any]:
    """The keys of one wheel or caster, with None for those that keep their default.

    Args:
        roller: The wheel or caster, with its radius.
        tree: Its robot.
        tags: Its robot's tags.
        share: The robot's mass over the number of its wheels.
        linked: Whether the steered wheels are on a linkage.
    """
    assert roller.radius
    place, keys = roller.hub, dict[str, Any]()
    if roller.kind != "wheel":
        keys |= {"caster": roller.kind, "clearance": roller.clearance or None}
    if roller.kind == "ball":
        friction = tags.friction.get(roller.link, math.inf)
        keys["friction"] = friction if friction < _CHOSEN_FRICTION else None
    else:
        if roller.steer and roller.kind == "swivel":
            place, behind = tree.place(roller.steer.child), trail(roller, tree)
            keys["trail"] = behind if behind > 0.1 * roller.radius else None
        elif roller.steer:
            reach = joint_range(roller.steer)
            keys["steering"] = "linked" if linked else "own"
            keys["max_angle"] = None if linked or reach > 2 * math.pi else reach
        keys |= wheel_body(roller, tree, share) | _joints(roller, tree)
    return {"x": round(place[0], 5), "y": round(place[1], 5), "radius": roller.radius, **keys}
