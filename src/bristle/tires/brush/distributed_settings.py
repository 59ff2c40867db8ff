"""The keys of a distributed brush tire's file."""

import math
from typing import Annotated, Literal

from pydantic import Field

from bristle.settings import NonNegative, Positive
from bristle.tires.brush import distributed
from bristle.tires.brush.bristles import DistributedParams
from bristle.tires.brush.settings import PatchSettings
from bristle.tires.interface import Tire


class DistributedBrushSettings(PatchSettings):
    """A patch of bristles, each with its own deflection."""

    model: Literal["brush_distributed"] = "brush_distributed"
    patch_width: Positive  # m
    camber_radius: Positive  # m, the rolling radius that turns camber into spin
    cells: Annotated[int, Field(ge=4, le=2000)] = 24  # along the patch
    rows: Annotated[int, Field(ge=1, le=32)] = 2  # across it; one row feels no width
    breakaway_distance: NonNegative = 0.0  # m of sliding from static to sliding friction

    def _build(self) -> Tire:
        params = DistributedParams(
            patch=self.patch(),
            width=self.patch_width,
            radius=self.camber_radius,
            mu_static=self.mu_static,
            mu_sliding=self.mu_sliding,
            breakaway_distance=self.breakaway_distance,
            compliance_x=1.0 / (self.carcass.stiffness_x or math.inf),
            compliance_y=1.0 / (self.carcass.stiffness_y or math.inf),
            damping_time=self.carcass.damping_time,
            low_speed=self.carcass.low_speed,
            cells=self.cells,
            rows=self.rows,
        )
        state = distributed.state_type(self.cells, self.rows)
        return Tire(
            params, state, distributed.step, distributed.steady, nominal_load=self.nominal_load
        )
