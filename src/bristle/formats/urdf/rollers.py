"""Finding what rolls on the ground, from the joints and the shapes."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from bristle.formats.urdf.meshes import Array
from bristle.formats.urdf.shapes import PARALLEL, Disc, Shape
from bristle.formats.urdf.tags import DriveTags
from bristle.formats.urdf.tree import LinkTree, UrdfJoint

CASTER = re.compile(r"cast[eo]r|swivel", re.I)
_WHEEL = re.compile(r"wheel|t[iy]re", re.I)
MAX_ROLLERS = 200


@dataclass(eq=False)
class Roller:
    """A wheel or a caster. The first six fields are measured, and the rest are judged later."""

    link: str
    spin: UrdfJoint | None  # None where the file does not let it turn
    chain: list[UrdfJoint]  # the other joints that can move it, from the root down
    hub: Array
    axis: Array
    radius: float | None
    name: str = ""
    kind: Literal["wheel", "swivel", "ball"] = "wheel"
    steer: UrdfJoint | None = None
    driven: bool = False
    clearance: float = 0.0
    held: list[UrdfJoint] = field(default_factory=list)  # of its chain: those that are made rigid

    @property
    def bottom(self) -> float:
        """The height of its lowest point, or of its hub while its radius is unknown."""
        return float(self.hub[2]) - (self.radius or 0.0)

    @property
    def words(self) -> str:
        """The names of its link and joints, which settle what geometry leaves open."""
        joints = filter(None, (self.spin, *self.chain))
        return " ".join([self.link, *(f"{joint.name} {joint.child}" for joint in joints)])


def _moving(tree: LinkTree, link: str) -> list[UrdfJoint]:
    return [joint for joint in tree.path(link) if joint.kind != "fixed"]


def has_rollers(tree: LinkTree, joint: UrdfJoint) -> bool:
    """Whether this turns a mecanum or omni wheel whose rim has joints of its own."""
    hub, axis = tree.place(joint.child), tree.axis(joint)
    rim = [tree.above[name] for name in tree.under(joint.child)[1:] if tree.above[name].endless]
    reach = [float(np.linalg.norm(np.cross(tree.place(j.child) - hub, axis))) for j in rim]
    slanted = all(abs(tree.axis(j) @ axis) < PARALLEL for j in rim)
    return len(rim) > 4 and slanted and min(reach) > 0.8 * max(reach)


def _disc(shapes: Sequence[Shape], through: Array, axis: Array, by_mesh: bool) -> Disc | None:
    """The widest disc about an axis: of collision before visual shapes, and of meshes last."""
    for is_mesh, collides in itertools.product((False, True)[: 1 + by_mesh], (True, False)):
        alike = (s for s in shapes if (s.kind == "mesh") == is_mesh and s.collides == collides)
        if discs := [disc for shape in alike if (disc := shape.disc(through, axis))]:
            return max(discs, key=lambda disc: disc.radius)
    return None


def _stands_on_rim(shape: Shape) -> bool:
    level = abs(shape.pose[2, 2]) < 1 - PARALLEL
    return bool(
        shape.kind == "cylinder" and level and shape.half_size[2] < 1.5 * shape.half_size[0]
    )


def _spinning(tree: LinkTree, tags: DriveTags) -> Iterator[Roller]:
    """What turns at the end of a chain of joints, and is round or can make whole turns."""
    rims: set[str] = set()
    for joint in tree.joints.values():
        if joint.turns and joint.child in tree.poses and has_rollers(tree, joint):
            rims.update(tree.under(joint.child)[1:])
    for joint in tree.joints.values():
        if not joint.turns or joint.child not in tree.poses or joint.child in rims:
            continue
        carried = set(tree.under(joint.child)) - rims
        if not carried <= set(tree.under(joint.child, rigid=True)):
            continue
        named = joint.name in tags.listed or bool(_WHEEL.search(joint.name + joint.child))
        shapes = tree.shapes(tree.under(joint.child, rigid=True))
        through, axis = tree.place(joint.child), tree.axis(joint)
        disc = _disc(shapes, through, axis, by_mesh=joint.endless or named)
        if not disc and joint.endless and not is_upright(tree, joint):
            # A joint that was given no axis has x. Its cylinder shows which one was meant.
            for meant in (shape.pose[:3, 2] for shape in shapes if _stands_on_rim(shape)):
                if abs(meant[1]) > PARALLEL and (disc := _disc(shapes, through, meant, False)):
                    axis = meant
                    break
        if disc or joint.endless or named:
            hub, radius = disc or (through, None)
            yield Roller(joint.child, joint, _moving(tree, joint.parent), hub, axis, radius)


def _still(tree: LinkTree, by_name: bool = False) -> Iterator[Roller]:
    """Cylinders on their rims, whether they can spin or not; ``by_name``, round wheel links too."""
    for link in tree.poses:
        shapes, across = tree.solids([link]), np.eye(3)[1]
        discs = [(s.centre, s.pose[:3, 2], s.half_size[0]) for s in shapes if _stands_on_rim(s)]
        if by_name and not discs and _WHEEL.search(link):
            outlines = [points for shape in shapes if (points := shape.points()) is not None]
            middles = [(points.min(axis=0) + points.max(axis=0)) / 2 for points in outlines]
            disc = _disc(shapes, middles[0], across, by_mesh=True) if middles else None
            discs = [(disc.centre, across, disc.radius)] if disc else []
        for hub, axis, radius in discs:
            yield Roller(link, None, _moving(tree, link), hub, axis, float(radius))


def pairs(rollers: Sequence[Roller]) -> list[tuple[Roller, Roller]]:
    """The rollers that face each other as those of one axle do."""
    found = []
    for one, other in itertools.combinations(rollers[:MAX_ROLLERS], 2):
        apart = other.hub - one.hub
        distance = float(np.linalg.norm(apart))
        far = distance > max(one.radius or 0.0, 1e-3)
        if (
            far
            and abs(one.axis @ other.axis) > PARALLEL
            and abs(apart @ one.axis) > PARALLEL * distance
        ):
            found.append((one, other))
    return found


def axle_pairs(tree: LinkTree, tags: DriveTags) -> list[tuple[Roller, Roller]]:
    """The pairs that show which way the axles run. Those of casters count only if alone."""
    found = pairs(list(_spinning(tree, tags))) or pairs(list(_still(tree)))
    return [pair for pair in found if not CASTER.search(pair[0].words)] or found


def is_upright(tree: LinkTree, joint: UrdfJoint) -> bool:
    """Whether this is a hinge that can steer."""
    return joint.turns and bool(abs(tree.axis(joint)[2]) > 0.9)


def _candidates(tree: LinkTree, tags: DriveTags) -> list[Roller]:
    """What spins on a level axis, what only steers, and wheels that are only drawn."""
    rollers = [roller for roller in _spinning(tree, tags) if abs(roller.axis[2]) < 0.5]
    taken = {joint for roller in rollers for joint in (*roller.chain, roller.spin)}
    axles = [one for one, _ in pairs(rollers) if not CASTER.search(one.words)]
    unsteered = [one for one in axles if not any(is_upright(tree, joint) for joint in one.chain)]
    # Beside an axle that drive tags turn, a fixed cylinder slides, as it does in Gazebo.
    sliding = bool(unsteered and (tags.listed or tags.commanded))
    smallest = 0.8 * max((one.radius or 0.0 for one in axles), default=0.0)
    drawn = []
    for roller in _still(tree, by_name=not axles):
        if not roller.chain:
            if not sliding and (roller.radius or 0.0) >= smallest:
                drawn.append(roller)
        elif is_upright(tree, roller.chain[-1]) and roller.chain[-1] not in taken:
            rollers.append(roller)
    return rollers + list(dict.fromkeys(itertools.chain(*pairs(drawn))))


def _without_virtual(rollers: list[Roller], tree: LinkTree) -> list[Roller]:
    """Drop those that only stand for others: they neither weigh nor touch, and are not a pair."""

    def is_real(roller: Roller) -> bool:
        links = tree.under(roller.link, rigid=True)
        weighs = any(tree.links[name].mass for name in links)
        return weighs or any(shape.collides for shape in tree.shapes(links))

    leaders = {joint.mimic.joint for joint in tree.joints.values() if joint.mimic}
    virtual = [r for r in rollers if not (is_real(r) or CASTER.search(r.words))]
    paired = {roller for pair in pairs(virtual) for roller in pair}
    needless = {
        roller
        for roller in virtual
        if leaders & {joint.name for joint in (roller.spin, *roller.chain) if joint}
        or (roller not in paired and len(virtual) < len(rollers))
    }
    return [roller for roller in rollers if roller not in needless]


def find_rollers(tree: LinkTree, tags: DriveTags) -> list[Roller]:
    """The wheels and casters that are on the ground, of a tree with x forward and z up."""
    rollers = _without_virtual(_candidates(tree, tags), tree)
    axles = [pair for pair in pairs(rollers) if abs(pair[0].axis[1]) > PARALLEL]
    if not axles:
        return []
    ground = min(one.bottom for one, _ in axles)
    track = max(float(abs(one.hub[1] - other.hub[1])) for one, other in axles)
    paired = {roller for pair in axles for roller in pair}

    def gap_allowed(roller: Roller) -> float:
        if roller.radius:
            return max(0.5 * roller.radius, 0.1 * track)
        likely = roller in paired or _WHEEL.search(roller.words) or CASTER.search(roller.words)
        return track * (0.5 if likely else 0.1)

    return _without_doubles([r for r in rollers if r.bottom - ground < gap_allowed(r)])


def _without_doubles(rollers: list[Roller]) -> list[Roller]:
    """Drop hub caps, sprockets and encoders: what is smaller than a wheel and lies within it."""
    kept: list[Roller] = []
    for roller in sorted(rollers, key=lambda r: (r.spin is None, -(r.radius or 0.0))):
        if not any(np.linalg.norm(roller.hub - k.hub) < 0.5 * (k.radius or 1e-3) for k in kept):
            kept.append(roller)
    return kept
