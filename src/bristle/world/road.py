"""The road: height, normal and friction at a point."""

import itertools
import math
from typing import Annotated

from pydantic import Field, field_validator

from bristle.compiled import Span, Struct, kernel, span
from bristle.compiled.vectors import Vec, Vector, get, put
from bristle.settings import Settings, at_most

Friction = Annotated[float, Field(ge=0, le=10)]
SideGrip = Annotated[float, Field(ge=0.1, le=10)]
Slope = Annotated[float, at_most(1.5, "rise over run", "per cent or degrees")]


class PatchSettings(Settings):
    """A rectangle with its own friction. A side that is left out has no end."""

    friction: Friction
    x: tuple[float, float] | None = None  # m, from and to
    y: tuple[float, float] | None = None

    @field_validator("x", "y")
    @classmethod
    def _ordered(cls, ends: tuple[float, float] | None) -> tuple[float, float] | None:
        if ends and ends[0] >= ends[1]:
            raise ValueError("write the lower end first.")
        return ends


class RoadSettings(Settings):
    """The height at (x, y) is ``grade * x + bank * y`` plus the profile."""

    grade: Slope = 0.0
    bank: Slope = 0.0
    friction: Friction = 1.0
    side_grip: SideGrip = 1.0  # on each tire's side force; above 1 where wheels plough soft ground
    patches: tuple[PatchSettings, ...] = ()  # a later one covers an earlier one
    # Rows of x (m), height (m) and optionally more bank. Straight between rows, level beyond.
    profile: tuple[Annotated[tuple[float, ...], Field(min_length=2, max_length=3)], ...] = ()

    @field_validator("profile")
    @classmethod
    def _rising(cls, rows: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
        for before, after in itertools.pairwise(rows):
            if after[0] <= before[0]:
                raise ValueError(
                    f"x must rise from row to row, but {after[0]} follows {before[0]}."
                )
        return rows

    @property
    def is_plane(self) -> bool:
        """Whether the road has one slope everywhere."""
        return not self.profile

    def build(self) -> "Road":
        """The road that kernels read."""
        endless = (-math.inf, math.inf)
        patches = [Patch(*(p.x or endless), *(p.y or endless), p.friction) for p in self.patches]
        length = math.hypot(self.grade, self.bank, 1.0)
        return Road(
            grade=self.grade,
            bank=self.bank,
            friction=self.friction,
            side_grip=self.side_grip,
            normal=Vec(-self.grade / length, -self.bank / length, 1.0 / length),
            patches=span(Patch, patches),
            profile=span(ProfilePoint, [ProfilePoint(*row) for row in self.profile]),
        )


class Patch(Struct):
    """See :class:`PatchSettings`."""

    x_from: float
    x_to: float
    y_from: float
    y_to: float
    friction: float


class ProfilePoint(Struct):
    """One row of the height profile."""

    x: float
    height: float
    bank: float


class Road(Struct):
    """See :class:`RoadSettings`."""

    grade: float
    bank: float
    friction: float
    side_grip: float
    normal: Vec  # of the plane without the profile
    patches: Span[Patch]
    profile: Span[ProfilePoint]


@kernel
def friction_at(road: Road, x: float, y: float, friction: float) -> float:
    """The friction at a point, given that outside the patches."""
    for i in range(len(road.patches)):
        patch = road.patches[i]
        if patch.x_from <= x < patch.x_to and patch.y_from <= y < patch.y_to:
            friction = patch.friction
    return friction


@kernel
def surface_at(road: Road, x: float, y: float) -> tuple[float, Vector]:
    """The height at a point and the unit normal there."""
    height = road.grade * x + road.bank * y
    if len(road.profile) == 0:
        return height, get(road.normal)
    low, high = 0, len(road.profile) - 1
    if x <= road.profile[low].x:
        high = low
    elif x >= road.profile[high].x:
        low = high
    while high - low > 1:
        middle = (low + high) >> 1
        if road.profile[middle].x <= x:
            low = middle
        else:
            high = middle
    before, after = road.profile[low], road.profile[high]
    per_metre = 0.0 if low == high else 1.0 / (after.x - before.x)
    twist = (after.bank - before.bank) * per_metre
    rise = (after.height - before.height) * per_metre + twist * y
    height += before.height + before.bank * y + rise * (x - before.x)
    slope_x, slope_y = road.grade + rise, road.bank + before.bank + twist * (x - before.x)
    up = 1.0 / math.sqrt(1.0 + slope_x * slope_x + slope_y * slope_y)
    return height, (-slope_x * up, -slope_y * up, up)


class Ground(Struct):
    """The road at one point."""

    x: float
    y: float
    height: float
    normal: Vec
    friction: float


@kernel
def look_up(road: Road, ground: Ground) -> None:
    """Fill in the road at the ground's x and y. Its friction comes in as that outside patches."""
    ground.height, normal = surface_at(road, ground.x, ground.y)
    put(ground.normal, normal)
    ground.friction = friction_at(road, ground.x, ground.y, ground.friction)
