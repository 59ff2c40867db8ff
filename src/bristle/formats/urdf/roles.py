"""Which rollers are wheels and which casters, which steer, and which are driven."""

import re
from collections import Counter

import numpy as np

from bristle.errors import InputError
from bristle.formats.urdf.notes import Notes, listing
from bristle.formats.urdf.rollers import CASTER, Roller, has_rollers, is_upright, pairs
from bristle.formats.urdf.shapes import PARALLEL
from bristle.formats.urdf.tags import SIDEWAYS, DriveTags
from bristle.formats.urdf.tree import LinkTree, UrdfJoint

SLIPPERY = 0.11  # the Gazebo friction below which a link is meant to slide
_STEERING = re.compile(r"steer|hinge|knuckle", re.I)
_ROCKER = re.compile(r"rocker|bog[gi]+e|bogey", re.I)


def with_leader(joint: UrdfJoint | None) -> set[str]:
    """A joint's name, and that of the joint that it mimics."""
    if joint is None:
        return set()
    return {joint.name, joint.mimic.joint} if joint.mimic else {joint.name}


def trail(roller: Roller, tree: LinkTree) -> float:
    """How far the hub is from the steering axis, along the way that it rolls."""
    assert roller.steer
    return abs(float(np.cross(roller.hub - tree.place(roller.steer.child), roller.axis)[2]))


def _split_chains(rollers: list[Roller], tree: LinkTree) -> None:
    """The lowest upright hinge above a wheel steers it, unless it is above all the wheels."""
    shared = set.intersection(*(set(roller.chain) for roller in rollers))
    for roller in rollers:
        own = [joint for joint in roller.chain if joint not in shared]
        upright = [joint for joint in own if is_upright(tree, joint)]
        roller.steer = upright[-1] if upright else None
        roller.held = [joint for joint in own if joint is not roller.steer]
    # A file that is only for show may fix its steering joints.
    hinges = {r: j for r in rollers for j in tree.path(r.link)[-2:-1] if _STEERING.search(j.child)}
    if not any(roller.steer for roller in rollers) and len(hinges) <= len(rollers) - 2:
        for roller, joint in hinges.items():
            roller.steer = (
                joint if joint.kind == "fixed" and not CASTER.search(roller.words) else None
            )


def _is_ball(roller: Roller, tree: LinkTree) -> bool:
    """Whether it also turns about a second level axis through its hub."""
    return any(
        joint.endless
        and abs(tree.axis(joint) @ roller.axis) < 0.5
        and np.linalg.norm(tree.place(joint.child) - roller.hub) < 0.3 * (roller.radius or 1e-3)
        for joint in roller.held
    )


def _swivels(roller: Roller, tree: LinkTree, tags: DriveTags) -> bool:
    """Whether a wheel on an upright hinge follows the robot, as against steering it."""
    assert roller.steer
    if (with_leader(roller.steer) | with_leader(roller.spin)) & tags.listed.keys():
        return False
    if CASTER.search(roller.words):
        return True
    if not roller.steer.endless or _STEERING.search(roller.words):
        return False
    trails = trail(roller, tree) > 0.15 * (roller.radius or 0.02)
    return trails or not with_leader(roller.steer) & tags.commanded


def _slides(roller: Roller, tree: LinkTree, tags: DriveTags, paired: bool) -> bool:
    """Whether a wheel that cannot swivel stands for a caster all the same."""
    if with_leader(roller.spin) & tags.listed.keys():
        return False
    if CASTER.search(roller.words) or abs(roller.axis[1]) < PARALLEL:
        return True
    slippery = tags.friction.get(roller.link, 1.0) < SLIPPERY
    return not paired or (slippery and not with_leader(roller.spin) & tags.commanded)


def _sort_kinds(rollers: list[Roller], tree: LinkTree, tags: DriveTags) -> None:
    paired = {roller for pair in pairs(rollers) for roller in pair}
    for roller in rollers:
        if _is_ball(roller, tree):
            roller.kind, roller.steer, roller.held = "ball", None, []
        elif roller.steer and _swivels(roller, tree, tags):
            roller.kind = "swivel"
        elif not roller.steer and _slides(roller, tree, tags, roller in paired):
            roller.kind, roller.held = "ball", []
    if sum(roller.kind == "wheel" for roller in rollers) < 2:  # no robot has casters alone
        for roller in rollers:
            if roller.steer or roller in paired:
                roller.kind = "wheel"


def _merge_twins(rollers: list[Roller]) -> list[Roller]:
    """A caster with two wheels side by side acts as one between them."""
    merged: list[Roller] = []
    for roller in rollers:
        twins = [r for r in merged if r.kind == roller.kind == "swivel" and r.steer is roller.steer]
        if twins:
            twins[0].hub = (twins[0].hub + roller.hub) / 2
        else:
            merged.append(roller)
    return merged


def _without_stand_ins(rollers: list[Roller], notes: Notes) -> list[Roller]:
    """A steering controller may turn one wheel that is drawn in the middle of the real axle."""
    fixed = [roller for roller in rollers if roller.kind == "wheel" and not roller.steer]
    middles = [(one.hub + other.hub) / 2 for one, other in pairs(fixed)]
    stand_ins = [
        wheel
        for wheel in fixed
        if any(np.linalg.norm(wheel.hub - hub) < 0.2 * (wheel.radius or 0.01) for hub in middles)
    ]
    if stand_ins:
        names = listing(wheel.link for wheel in stand_ins)
        notes.assume(f"a wheel in the middle of an axle ({names}) only stands for the outer ones")
    return [roller for roller in rollers if roller not in stand_ins]


def _mark_driven(wheels: list[Roller], tags: DriveTags, notes: Notes) -> None:
    steered = [wheel for wheel in wheels if wheel.steer]
    for named in (tags.listed.keys(), tags.commanded):
        chosen = [wheel for wheel in wheels if with_leader(wheel.spin) & named]
        if len(chosen) > 1 or (chosen and steered):
            break
    else:
        chosen = [wheel for wheel in wheels if not wheel.steer]
        if len(steered) > 2 or not chosen:
            chosen = wheels
        if len(wheels) > 2:
            which = "all wheels are" if chosen == wheels else "the wheels that do not steer are"
            notes.assume(f"{which} driven, as no drive tag names any", "motors")
    for wheel in chosen:
        wheel.driven = True


def _free_wheels_as_casters(wheels: list[Roller], notes: Notes) -> None:
    """Without steering, a robot must drag its free wheels round, and it cannot drag many."""
    free = [wheel for wheel in wheels if not wheel.driven]
    if not free or any(wheel.steer for wheel in wheels):
        return
    names = listing(wheel.link for wheel in free)
    if 2 * len(free) > len(wheels):
        for wheel in free:
            wheel.kind = "ball"
        notes.assume(f"{names} act as casters, as they are not driven and would stop it turning")
    else:
        notes.assume(f"{names} roll freely and resist turning, as no tag drives them", "motors")


def _note_mechanisms(rollers: list[Roller], tree: LinkTree, tags: DriveTags, notes: Notes) -> None:
    wheels = [roller for roller in rollers if roller.kind == "wheel"]
    loads = Counter(joint for roller in rollers for joint in roller.held)
    rockers = [joint for joint, count in loads.items() if count > 1 and joint.turns]
    rockers += [
        j for w in wheels for j in tree.path(w.link)[:-1] if _ROCKER.search(j.name + j.child)
    ]
    if rockers:
        notes.warnings.append(
            f"simplified: the rockers or bogies ({listing(j.name for j in rockers)}) are rigid, so "
            "a wheel can lift on uneven ground. wheels.NAME.spring and damper let it follow."
        )
    if stuck := [joint.name for joint in loads if joint.turns and "steer" in joint.name.lower()]:
        notes.warnings.append(
            f"check: the axis of {listing(stuck)} is not upright, so it does not steer."
        )
    if others := [j.name for j in loads if j not in rockers and j.name not in stuck]:
        notes.warnings.append(
            f"simplified: the suspension ({listing(others)}) is rigid. wheels.NAME.spring and "
            "damper give a wheel one."
        )
    steers = Counter(wheel.steer.name for wheel in wheels if wheel.steer)
    if pivots := [name for name, count in steers.items() if count > 1]:
        notes.warnings.append(
            f"simplified: {listing(pivots)} turns a whole axle or frame, but here each of its "
            "wheels steers where it stands."
        )
    if len(wheels) > 2 and not steers:
        signs = [tags.sideways, *(m[0] for w in wheels if (m := SIDEWAYS.search(w.words)))]
        signs += ["its rollers" for w in wheels if w.spin and has_rollers(tree, w.spin)]
        if sign := next(filter(None, signs), None):
            notes.warnings.append(
                f"not modelled: mecanum and omni wheels, which it seems to have (by {sign}). They "
                "are plain tires here, so it turns as a skid steer and cannot move sideways."
            )


def assign_roles(
    rollers: list[Roller], tree: LinkTree, tags: DriveTags, notes: Notes
) -> list[Roller]:
    """The rollers with their kinds, steering joints and drive.

    Raises:
        InputError: The wheels point in several directions, or are all casters.
    """
    _split_chains(rollers, tree)
    askew = [r for r in rollers if not r.steer and abs(r.axis[1]) < PARALLEL]
    if any(r.spin and r.spin.name in tags.commanded | tags.listed.keys() for r in askew) or (
        pairs([r for r in askew if not CASTER.search(r.words) and not r.held])
    ):
        raise InputError(
            f"its wheels point in several directions ({listing(r.link for r in askew)}). Omni and "
            "mecanum wheels are not modelled."
        )
    _sort_kinds(rollers, tree, tags)
    rollers = _without_stand_ins(_merge_twins(rollers), notes)
    if len(wheels := [roller for roller in rollers if roller.kind == "wheel"]) < 2:
        names = listing(roller.link for roller in rollers)
        raise InputError(f"it needs two wheels that are no casters, but stands on {names}.")
    _mark_driven(wheels, tags, notes)
    _free_wheels_as_casters(wheels, notes)
    _note_mechanisms(rollers, tree, tags, notes)
    return rollers
