"""From a URDF to the keys of a vehicle file."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from transforms3d.euler import mat2euler

from bristle.errors import InputError
from bristle.formats.urdf import drive
from bristle.formats.urdf.markup import number_in
from bristle.formats.urdf.masses import AXES, Lump, whole_body
from bristle.formats.urdf.naming import name_rollers
from bristle.formats.urdf.notes import Notes, listing
from bristle.formats.urdf.packages import PackageFinder
from bristle.formats.urdf.roles import assign_roles
from bristle.formats.urdf.rollers import Roller, find_rollers
from bristle.formats.urdf.sensors import find_sensors
from bristle.formats.urdf.source import UrdfSource
from bristle.formats.urdf.stance import stand_up
from bristle.formats.urdf.supports import Footing
from bristle.formats.urdf.tags import DriveTags
from bristle.formats.urdf.tree import LinkTree
from bristle.formats.urdf.wheels import fill_radii, note_oddities, wheel_keys
from bristle.vehicle import MAX_WHEELS
from bristle.vehicle.outline import hull, wheel_corners

_ROLLING_RESISTANCE = 0.015


class _Stand(NamedTuple):
    """A robot on the ground."""

    layout: str
    body: Lump
    ground: float  # m, its height in the base frame
    keys: dict[str, Any]  # wheels, motors and steering


def _tidy(value: Any) -> Any:
    """Plain values of six digits, so that a converted file is short and gives the same vehicle."""
    if isinstance(value, dict):
        kept = {key: _tidy(one) for key, one in value.items() if one is not None}
        return {key: one for key, one in kept.items() if one not in ({}, [0, 0, 0])}
    if isinstance(value, list):
        return [_tidy(one) for one in value]
    return float(f"{round(value, 12):.6g}") + 0.0 if isinstance(value, float) else value


def _layout(wheels: Sequence[Roller]) -> str:
    if steered := sum(bool(wheel.steer) for wheel in wheels):
        how = "by a linkage" if drive.is_linked(wheels) else "on their own"
        return f"{len(wheels)} wheels, {steered} steered {how}"
    return "differential drive" if len(wheels) == 2 else f"skid steer on {len(wheels)} wheels"


def _in_words(roller: Roller) -> str:
    if roller.kind != "wheel":
        return f"{roller.name} ({roller.link}, {roller.kind})"
    part = roller.spin.name if roller.spin else roller.link
    return f"{roller.name} ({part}{', driven' * roller.driven})"


def _on_its_wheels(rollers: list[Roller], tree: LinkTree, tags: DriveTags, notes: Notes) -> _Stand:
    rollers = assign_roles(rollers, tree, tags, notes)
    wheels = [roller for roller in rollers if roller.kind == "wheel"]
    wheels = name_rollers(wheels, wheels)
    fill_radii(wheels, tree, tags, notes)
    note_oddities(wheels, tree, tags, notes)
    footing = Footing(rollers, tree, tags)
    body = whole_body(tree, wheels + footing.casters, notes)
    footing.settle(body.centre, notes)
    rollers, layout, linked = wheels + footing.casters, _layout(wheels), drive.is_linked(wheels)
    if len(rollers) > MAX_WHEELS:
        raise InputError(f"it has {len(rollers)} wheels and casters. The limit is {MAX_WHEELS}.")
    notes.found.insert(0, f"{layout}: {', '.join(_in_words(r) for r in rollers if r.link)}.")
    listed = {r.name: wheel_keys(r, tree, tags, body.mass / len(wheels), linked) for r in rollers}
    if discs := [wheel.name for wheel in wheels if "wheel_inertia" not in listed[wheel.name]]:
        notes.assume(
            "wheels spin as solid discs, as the links give no inertia that can be true",
            *(f"wheels.{name}.wheel_inertia" for name in discs),
        )
    keys = {"wheels": listed, "motors": drive.motors(wheels, linked, body.mass, tags, notes)}
    if any(wheel.steer for wheel in wheels):
        keys["steering"] = drive.steering(wheels, linked, tags, notes)
    return _Stand(layout, body, footing.ground, keys)


def _on_given_wheels(tree: LinkTree, notes: Notes) -> _Stand:
    if notes.given("motors") is None:
        raise InputError(
            "no wheels were found: no two round links at the bottom face each other as those of "
            "an axle do. Legs, tracks and omni wheels are not modelled. The keys wheels and motors "
            "can supply what the file does not show."
        )
    notes.assume("the base frame is on the ground", "frames.height")
    ground = -(number_in(notes.given("frames.height")) or 0.0)
    return _Stand("wheels from a vehicle file", whole_body(tree, [], notes), ground, {})


def _outline(tree: LinkTree, wheels: dict[str, Any]) -> list[list[float]] | None:
    """Around the wheels and the collision shapes, but for meshes that cannot be found."""
    shapes = [shape.points() for shape in tree.shapes(tree.poses) if shape.collides]
    points = [each[:, :2] for each in shapes if each is not None]
    if not (points and wheels):
        return None
    points += [wheel_corners(each["x"], each["y"], each["radius"]) for each in wheels.values()]
    corners: list[list[float]] = np.round(hull(np.concatenate(points), 16), 4).tolist()
    return corners


def _keys(source: UrdfSource, notes: Notes) -> dict[str, Any]:
    robot, packages = source.root, PackageFinder(source.path)
    tree, tags = LinkTree(robot, packages, bool(source.lacks)), DriveTags(robot, packages)
    if loose := [name for name in tree.links if name not in tree.poses]:
        notes.warnings.append(f"left out: no joint ties {listing(loose)} to {tree.root}.")
    notes.found += [f"a controller file that cannot be read: {why}" for why in tags.unread]
    base = stand_up(tree, tags, notes)
    if rollers := find_rollers(tree, tags):
        layout, body, ground, keys = _on_its_wheels(rollers, tree, tags, notes)
    else:
        layout, body, ground, keys = _on_given_wheels(tree, notes)
    sensors, height = find_sensors(robot, tree), body.centre[2] - ground
    mounts = "".join(f"; {name} in {sensor['frame']}" for name, sensor in sensors.items())
    notes.found.append(f"{body.mass:.4g} kg, with its centre {height:.3g} m above the ground.")
    notes.found.append(f"odometry moves {base}{mounts}.")
    notes.assume("a LuGre tire, sized to each wheel and its load", "tire")
    notes.assume(f"a rolling resistance of {_ROLLING_RESISTANCE}", "rolling_resistance")
    rpy = list(mat2euler(tree.poses[base]))
    return {
        "description": f"{robot.get('name', 'robot')}: {layout}",
        "mass": body.mass,
        "inertia": dict(zip(AXES, np.diag(body.inertia), strict=True)),
        "cg_x": round(body.centre[0], 7),
        "cg_y": round(body.centre[1], 7),
        "cg_height": height,
        "rolling_resistance": _ROLLING_RESISTANCE,
        **keys,
        "outline": _outline(tree, keys.get("wheels", {})),
        "frames": {"base": base, "height": -ground, "rpy": rpy, "sensors": sensors},
    }


def vehicle_keys(source: UrdfSource, notes: Notes) -> dict[str, Any]:
    """The vehicle that a URDF describes. The user's own keys serve only where it has a gap.

    Raises:
        InputError: The file is wrong, or has a gap that no key fills.
    """
    try:
        keys: dict[str, Any] = _tidy(_keys(source, notes))
    except InputError as error:
        raise InputError(f"{source.path}: {error} {source.lacks}".strip()) from None
    return keys
