"""The keys of a scenario's road. ``formats.roads`` reads the files that they name."""

import itertools
import math
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator, model_validator

from bristle.compiled import address_of, span
from bristle.compiled.many import filled, root
from bristle.compiled.structs import floats
from bristle.compiled.vectors import Vec
from bristle.settings import FileSettings, Settings, at_most
from bristle.world.grid import make_surface
from bristle.world.road import Patch, RoadModel
from bristle.world.roughness import Roughness, rough_surface
from bristle.world.surface import Surface
from bristle.world.touch import touch

MAX_FRICTION = 10.0
_PROFILE_REACH = 1e4  # m to each side that a profile's bank goes on for

Friction = Annotated[float, Field(ge=0, le=MAX_FRICTION)]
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


class GridFile(FileSettings):
    """A file of heights or frictions, with what it does not say about itself."""

    file: str
    resolution: Annotated[float, Field(ge=1e-4, le=1000)] | None = None  # m of a cell
    # Of the lower left corner: x, y and optionally the yaw about it. By default it is centred.
    origin: Annotated[tuple[float, ...], Field(min_length=2, max_length=3)] | None = None
    range: tuple[float, float] | None = None  # what black and white stand for


class RoadSettings(Settings):
    """The height at (x, y) is ``grade * x + bank * y`` plus a profile, surface or roughness."""

    grade: Slope = 0.0
    bank: Slope = 0.0
    friction: Friction = 1.0
    side_grip: SideGrip = 1.0  # on each tire's side force; above 1 where wheels plough soft ground
    friction_map: GridFile | None = None  # it covers ``friction``
    patches: tuple[PatchSettings, ...] = ()  # they cover both, and a later one an earlier one
    # Rows of x (m), height (m) and optionally more bank. Straight between rows, level beyond.
    profile: tuple[Annotated[tuple[float, ...], Field(min_length=2, max_length=3)], ...] = ()
    surface: GridFile | None = None
    roughness: Roughness | None = None

    @field_validator("profile")
    @classmethod
    def _rising(cls, rows: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
        for before, after in itertools.pairwise(rows):
            if after[0] <= before[0]:
                raise ValueError(
                    f"x must rise from row to row, but {after[0]} follows {before[0]}."
                )
        return rows

    @model_validator(mode="after")
    def _one_shape(self) -> "RoadSettings":
        given = [name for name in ("profile", "surface", "roughness") if getattr(self, name)]
        if len(given) > 1:
            raise ValueError(f"{given[0]} and {given[1]} both give the road's shape. Remove one.")
        return self

    @property
    def is_plane(self) -> bool:
        """Whether the road has one slope everywhere."""
        return not (self.profile or self.surface or self.roughness)

    def own_surface(self) -> Surface | None:
        """The surface of a profile or of roughness, which need no file."""
        if self.roughness:
            return rough_surface(self.roughness)
        if not self.profile:
            return None
        rows = [(*row, 0.0)[:3] for row in self.profile]
        x, height, bank = np.array([*rows, (rows[-1][0] + 1, *rows[-1][1:])]).T
        y = np.array([-_PROFILE_REACH, _PROFILE_REACH])
        return make_surface(x, y, height[:, None] + bank[:, None] * y)

    def build(self, surface: Surface | None, friction_map: Surface | None) -> RoadModel:
        """The road that kernels read. With a surface, this compiles the round wheel."""
        endless = (-math.inf, math.inf)
        patches = [Patch(*(p.x or endless), *(p.y or endless), p.friction) for p in self.patches]
        road = plane(self.grade, self.bank, self.side_grip)
        road.patches = span(Patch, patches)
        if surface is not None:
            road.surface, road.touch = span(float, floats(surface)), address_of(touch)
        if friction_map is not None:
            road.friction_map = span(float, floats(friction_map))
        return road


def plane(grade: float, bank: float, side_grip: float = 1.0) -> RoadModel:
    """A bare plane through the origin."""
    length = root(grade * grade + bank * bank + 1.0)
    normal = filled(Vec, -grade / length, -bank / length, 1.0 / length)
    return filled(RoadModel, grade, bank, normal, side_grip=side_grip)
