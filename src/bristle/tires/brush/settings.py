"""The keys of a brush tire's file."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from bristle.settings import Positive
from bristle.tires.brush import combined
from bristle.tires.brush.patch import Patch
from bristle.tires.interface import Tire
from bristle.tires.scaling import CAR_RADIUS, FORCE, FRICTION, LENGTH, ScalableTire
from bristle.tires.two_regime.settings import CARCASS_POWERS, Carcass, two_regime


class PatchSettings(ScalableTire):
    """What every brush has. Lengths, stiffnesses and friction are those at the nominal load."""

    nominal_load: Positive  # N
    patch_length: Positive  # m
    slip_stiffness: Positive  # N per unit of longitudinal slip
    cornering_stiffness: Positive  # N/rad
    mu_static: Positive
    mu_sliding: Positive
    length_exponent: Annotated[float, Field(ge=0, le=0.5)] = 0.0  # length ~ load ** this
    load_sensitivity: Annotated[float, Field(ge=0, lt=1)] = 0.0  # friction lost per nominal load
    carcass: Carcass = Carcass()
    nominal_radius: Positive = CAR_RADIUS  # m; only scaling reads it

    POWERS = (
        CARCASS_POWERS
        | dict.fromkeys(("slip_stiffness", "cornering_stiffness"), FORCE)
        | dict.fromkeys(("mu_static", "mu_sliding", "mu_static_y", "mu_sliding_y"), FRICTION)
        | dict.fromkeys(("patch_length", "patch_width", "camber_radius"), LENGTH)
        | {"breakaway_distance": LENGTH}
    )

    @model_validator(mode="after")
    def _check_friction(self) -> "PatchSettings":
        if self.mu_sliding > self.mu_static:
            raise ValueError("mu_sliding is above mu_static. Lower it, or swap the two.")
        return self

    def patch(self) -> Patch:
        """The patch as kernels read it."""
        return Patch(
            nominal_load=self.nominal_load,
            length=self.patch_length,
            stiffness_x=self.slip_stiffness,
            stiffness_y=self.cornering_stiffness,
            length_exponent=self.length_exponent,
            load_sensitivity=self.load_sensitivity,
        )


class BrushSettings(PatchSettings):
    """The steady combined-slip brush, with two-regime transients."""

    model: Literal["brush"] = "brush"
    slides_past_peak = True
    mu_static_y: Positive | None = None  # where lateral friction differs
    mu_sliding_y: Positive | None = None
    sliding_rule: combined.SlidingRule = "collinear"
    deflection_torque: bool = True  # M''
    parking_torque: bool = True

    @model_validator(mode="after")
    def _check_lateral_friction(self) -> "BrushSettings":
        if (self.mu_sliding_y or self.mu_sliding) > (self.mu_static_y or self.mu_static):
            raise ValueError("sliding friction is above static friction along y. Set mu_sliding_y.")
        return self

    def steady_params(self) -> combined.BrushParams:
        """The parameters of the bare steady-state kernel, ``combined.steady``."""
        return combined.BrushParams(
            patch=self.patch(),
            mu_static_x=self.mu_static,
            mu_static_y=self.mu_static_y or self.mu_static,
            mu_sliding_x=self.mu_sliding,
            mu_sliding_y=self.mu_sliding_y or self.mu_sliding,
            sliding_rule=combined.SLIDING_RULES.index(self.sliding_rule),
            deflection_torque=self.deflection_torque,
        )

    def _build(self) -> Tire:
        return two_regime(
            combined.steady,
            self.steady_params(),
            self.nominal_load,
            self.carcass,
            parking_torque=self.parking_torque,
        )
