"""What keeps a robot from tipping: its casters, and the edges of its body."""

import math
import re
from collections.abc import Iterator

import numpy as np

from bristle.errors import InputError
from bristle.formats.urdf.meshes import Array
from bristle.formats.urdf.naming import name_rollers
from bristle.formats.urdf.notes import Notes
from bristle.formats.urdf.roles import SLIPPERY
from bristle.formats.urdf.rollers import CASTER, Roller
from bristle.formats.urdf.shapes import Shape
from bristle.formats.urdf.tags import DriveTags
from bristle.formats.urdf.tree import LinkTree

_TOUCHING = 1.1e-3  # m of a gap that counts as none
_MAX_TILT = math.radians(25)  # by which a robot may lean before something holds it
_STEADY = 0.3  # g; a robot that tips over its axle at less than this gets a skid on that side
_OFF_AXLE = 0.05  # of the track
_SMALL = 0.15  # of the wheels' radius: the radius of a support that is no ball
_SKID = re.compile(r"ball|skid|glide|slider|support|wheel", re.I)


class Footing:
    """The ground under a robot's wheels, and what else of it can touch there.

    Attributes:
        ground: Its height.
        casters: Those that have joints and those that are fixed, named and in order.
    """

    def __init__(self, rollers: list[Roller], tree: LinkTree, tags: DriveTags) -> None:
        wheels = [roller for roller in rollers if roller.kind == "wheel"]
        hubs = np.array([wheel.hub for wheel in wheels])
        self.ground = float(np.mean([wheel.bottom for wheel in wheels]))
        self._middle, self._track = hubs.mean(axis=0), float(np.ptp(hubs[:, 1]))
        self._one_axle = np.ptp(hubs[:, 0]) < 0.1 * self._track
        self._radius = max(wheel.radius or 0.0 for wheel in wheels)
        tops = [top.child for roller in rollers if (top := roller.steer or roller.spin)]
        moving = {name for top in tops for name in tree.under(top)}
        self._body = [
            shape
            for shape in tree.solids(name for name in tree.poses if name not in moving)
            if not any(np.linalg.norm(shape.centre - hub) < 0.5 * self._radius for hub in hubs)
        ]
        casters = [roller for roller in rollers if roller.kind != "wheel"]
        for caster in casters:
            caster.radius = caster.radius or max(caster.bottom - self.ground, _SMALL * self._radius)
        for ball in sorted(self._fixed_casters(tags), key=lambda ball: ball.bottom):
            # One on the axle holds nothing up, and one near another is that one's mounting.
            apart = min(np.linalg.norm((ball.hub - r.hub)[:2]) for r in casters + wheels)
            if abs(self._arm(ball.hub, 1)) > _OFF_AXLE * self._track and apart > 0.15 * self._track:
                casters.append(ball)
        self.casters = name_rollers(casters, wheels, "caster")

    def _ball(self, link: str, x: float, y: float, bottom: float, radius: float = 0.0) -> Roller:
        radius = radius or _SMALL * self._radius
        hub = np.array([x, y, bottom + radius])
        return Roller(link, None, [], hub, np.eye(3)[1], radius, kind="ball")

    def _as_caster(self, shape: Shape, meant: bool) -> Roller | None:
        """A small shape that reaches the ground. One that is ``meant`` as a caster may miss it."""
        if shape.kind == "sphere":
            (x, y, z), radius = shape.centre, float(shape.half_size[0])
            low_enough = z - radius - self.ground < self._radius * (1 if meant else 0.5)
            return self._ball(shape.link, x, y, z - radius, radius) if low_enough else None
        if (points := shape.points()) is None:
            x, y, _ = shape.centre
            return self._ball(shape.link, x, y, self.ground) if CASTER.search(shape.link) else None
        low, high = points.min(axis=0), points.max(axis=0)
        (x, y, _), small = (low + high) / 2, (high - low)[:2].max() < 0.5 * self._track
        low_enough = low[2] - self.ground < self._radius * (1 if meant else 0.1)
        return self._ball(shape.link, x, y, low[2]) if small and low_enough else None

    def _fixed_casters(self, tags: DriveTags) -> Iterator[Roller]:
        for shape in self._body:
            named = bool(CASTER.search(f"{shape.link} {shape.name}"))
            slippery = tags.friction.get(shape.link, 1.0) < SLIPPERY
            meant = named or slippery or bool(_SKID.search(shape.link))
            needed = self._one_axle and (meant or shape.kind != "mesh")
            if (named or needed) and (ball := self._as_caster(shape, meant)):
                yield ball

    def _arm(self, place: Array, side: int) -> float:
        """How far a place is beyond the axle: ahead of it for side 1, and behind it for -1."""
        return side * float(place[0] - self._middle[0])

    def _gap(self, caster: Roller) -> float:
        return max(caster.bottom - self.ground, 0.0)

    def _on(self, side: int) -> list[Roller]:
        return [c for c in self.casters if self._arm(c.hub, side) > _OFF_AXLE * self._track]

    def _edge(self, side: int, centre: Array) -> Roller | None:
        """Where the body meets the ground when it tips this way; a guess if a shape is unknown."""
        outlines = [shape.points() for shape in self._body]
        points = np.concatenate([np.empty((0, 3)), *(p for p in outlines if p is not None)])
        arms = side * (points[:, 0] - self._middle[0])
        gaps = np.maximum(points[:, 2] - self.ground, 0)
        tilts = np.minimum(np.arctan2(gaps + _TOUCHING, arms), _MAX_TILT)
        # To hold the robot, a point must be beyond the centre of mass when it touches.
        leaning = self._arm(centre, side) + np.tan(tilts) * (centre[2] - self.ground)
        holds = (tilts < _MAX_TILT) & (arms > np.maximum(leaning, 0.1 * self._track))
        if holds.any():
            best = np.flatnonzero(holds)[tilts[holds].argmin()]
            arm, gap = arms[best], gaps[best]
        elif not outlines or any(outline is None for outline in outlines):
            arm, gap = max(self._arm(centre, side), 0) + self._track / 2, 0.1 * self._radius
        else:
            return None
        return self._ball("", self._middle[0] + side * arm, self._middle[1], self.ground + gap)

    def _lean(self, centre: Array, notes: Notes) -> float:
        """The slope, positive nose down, at which a robot on one axle comes to rest."""
        heavy = 1 if self._arm(centre, 1) > 0 else -1
        if abs(self._arm(centre, 1)) < 1e-7:
            heavy = 1 if self._on(1) else -1
        for side in (heavy, -heavy):
            steady = self._arm(centre, -side) > _STEADY * (centre[2] - self.ground)
            if not (self._on(side) or steady) and (skid := self._edge(side, centre)):
                skid.name = "front_skid" if side > 0 else "rear_skid"
                self.casters.append(skid)
                what = (
                    "it rests on a low-friction skid"
                    if side == heavy
                    else "a skid catches it if it tips"
                )
                notes.assume(f"{what}, as it has no caster on that side", f"wheels.{skid.name}")
        if self._on(heavy):
            return heavy * min(self._gap(c) / self._arm(c.hub, heavy) for c in self._on(heavy))
        if notes.given("wheels") is None and notes.given("cg_x") is None:
            raise InputError(
                f"nothing {'ahead of' if heavy > 0 else 'behind'} its wheels holds it up, and a "
                "robot that balances is not modelled. Add a caster, as in "
                "'wheels: {support: {caster: ball, x: X, radius: R}}', or move cg_x."
            )
        return 0.0

    def settle(self, centre: Array, notes: Notes) -> None:
        """Let the robot rest on its heavy side, add the skids it needs, and set each caster's gap.

        Raises:
            InputError: Nothing would hold it.
        """
        slope = self._lean(centre, notes) if self._one_axle else 0.0
        if (tilt := math.degrees(math.atan(abs(slope)))) > 2:
            notes.assume(f"it stands level, though as drawn it would lean by {tilt:.0f} degrees")
        for caster in self.casters:
            gap = self._gap(caster) - slope * self._arm(caster.hub, 1)
            caster.clearance = min(gap, 1.0) if gap > _TOUCHING else 0.0
