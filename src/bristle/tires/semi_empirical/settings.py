"""The keys of a semi-empirical tire's file."""

from typing import Annotated, Literal

from pydantic import Field

from bristle.settings import Positive, Settings
from bristle.tires.interface import Tire
from bristle.tires.scaling import CAR_RADIUS, FORCE, MOMENT, Powers, ScalableTire
from bristle.tires.semi_empirical import formula
from bristle.tires.semi_empirical.variants import COMBINED_POWERS, CombinedSlip, combined_slip
from bristle.tires.two_regime.settings import CARCASS_POWERS, Carcass, two_regime


class MomentCurve(Settings):
    """A Magic Formula curve at the nominal load, over slip ratio or slip angle in radians."""

    stiffness: Positive  # B C D, the slope at zero slip
    peak: Positive  # D, in N or N m
    shape: Annotated[float, Field(ge=1, le=3)]  # C
    curvature: Annotated[float, Field(lt=1)] = 0.0  # E


class ForceCurve(MomentCurve):
    """A curve that never changes sign."""

    shape: Annotated[float, Field(ge=1, lt=2)]


class SemiEmpiricalSettings(ScalableTire):
    """Three pure-slip curves, combined by brush mechanics, with two-regime transients."""

    model: Literal["semi_empirical"] = "semi_empirical"
    nominal_load: Positive  # N
    fx: ForceCurve
    fy: ForceCurve
    mz: MomentCurve | None = None
    length_exponent: Annotated[float, Field(ge=0, le=0.5)] = 0.5  # trail ~ load ** this
    load_sensitivity: Annotated[float, Field(ge=0, lt=1)] = 0.0  # friction lost per nominal load
    combined: CombinedSlip = CombinedSlip()
    carcass: Carcass = Carcass()
    parking_torque: bool = True
    nominal_radius: Positive = CAR_RADIUS  # m; only scaling reads it

    POWERS = (
        CARCASS_POWERS
        | COMBINED_POWERS
        | dict.fromkeys(("fx.stiffness", "fy.stiffness"), FORCE)
        | dict.fromkeys(("fx.peak", "fy.peak"), Powers(load=1, friction=1))
        | {"mz.stiffness": MOMENT, "mz.peak": Powers(load=1, radius=1, friction=1)}
    )

    def curves(self) -> formula.FormulaParams:
        """The parameters of the pure-slip kernel, ``formula.steady``."""
        return formula.FormulaParams(
            x=formula.Curve(**self.fx.model_dump()),
            y=formula.Curve(**self.fy.model_dump()),
            z=formula.Curve(**(self.mz.model_dump() if self.mz else {})),
            nominal_load=self.nominal_load,
            length_exponent=self.length_exponent,
            load_sensitivity=self.load_sensitivity,
        )

    def _build(self) -> Tire:
        load = self.nominal_load
        steady, params = combined_slip(formula.steady, self.curves(), load, self.combined)
        return two_regime(steady, params, load, self.carcass, parking_torque=self.parking_torque)
