"""The optional sections of a LuGre tire file."""

from typing import Annotated

from pydantic import Field, model_validator

from bristle.settings import Fraction, Positive, Settings
from bristle.tires.two_regime.settings import Carcass

Trend = tuple[float, float]
"""(a, b): a figure is its nominal value times 1 + a d + b d^2, with d = Fz / nominal_load - 1."""


class LoadDependence(Settings):
    """How figures change with load (section 8.1). Outside ``range``, forces scale with load."""

    range: tuple[Annotated[float, Field(gt=0, le=1)], Annotated[float, Field(ge=1)]]
    length: Fraction = 0.0  # the share of the length that goes with the root of the load, eq. 64
    sigma_x: Trend = (1.0, 0.0)
    sigma_y: Trend = (1.0, 0.0)
    mu_static: Trend = (0.0, 0.0)
    mu_coulomb: Trend = (0.0, 0.0)
    lateral_friction: Trend = (0.0, 0.0)
    moment_scale: Trend = (0.0, 0.0)
    pressure_fall: Trend = (0.0, 0.0)

    def extremes(self, trend: Trend) -> tuple[float, float]:
        """The least and the greatest factor that a trend gives within the range."""
        (a, b), (low, high) = trend, (load - 1.0 for load in self.range)
        vertex = min(max(-a / (2.0 * b), low), high) if b else low
        factors = [1.0 + a * d + b * d * d for d in (low, vertex, high)]
        return min(factors), max(factors)

    @model_validator(mode="after")
    def _stay_positive(self) -> "LoadDependence":
        for name, trend in self:
            if name not in ("range", "length") and self.extremes(trend)[0] <= 0.0:
                raise ValueError(
                    f"{name} falls to zero within the range of loads. Narrow 'range', which is in "
                    "multiples of the nominal load."
                )
        return self


class CombinedSlipCorrection(Settings):
    """More side force under heavy braking or driving (eq. 60)."""

    angle_shift: Annotated[float, Field(ge=0, le=0.2)]  # rad
    angle_threshold: Annotated[float, Field(ge=1e-6, le=0.2)]  # rad


class PressureFallCurve(Settings):
    """A Magic Formula of the slip angle in rad, added to ``pressure_fall`` (eq. 65)."""

    b: float
    c: float
    d: float
    e: float


class LugreCarcass(Carcass):
    """A carcass, whose springs may also be given by the relaxation lengths that they lead to."""

    relaxation_length_x: Positive | None = None  # m at the nominal load, in place of stiffness_x
    relaxation_length_y: Positive | None = None

    @model_validator(mode="after")
    def _one_way(self) -> "LugreCarcass":
        for axis in "xy":
            if getattr(self, f"stiffness_{axis}") and getattr(self, f"relaxation_length_{axis}"):
                raise ValueError(
                    f"stiffness_{axis} and relaxation_length_{axis} set the same spring. Remove "
                    "one, or set it to null."
                )
        return self
