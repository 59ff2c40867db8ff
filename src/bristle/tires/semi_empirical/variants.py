"""Choosing a combined-slip rule, and applying it to any pure-slip curves."""

from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import Field, model_validator

from bristle.compiled import Struct
from bristle.compiled.maths import squared
from bristle.settings import Positive, Settings
from bristle.tires.brush.combined import SLIDING_RULES, SlidingRule
from bristle.tires.curves import measure, steady_model
from bristle.tires.scaling import FRICTION, SPEED
from bristle.tires.semi_empirical import combined
from bristle.tires.semi_empirical.pure_slips import INVARIANTS, CombinedParams, Invariant

_ANY_RULE = ("region", "velocity")
_Ratio = Annotated[float, Field(ge=0.5, le=3)]
COMBINED_POWERS = {
    "combined.reference_speed": SPEED,
    "combined.limit_slip_x": FRICTION,
    "combined.limit_slip_y": FRICTION,
}


class CombinedSlip(Settings):
    """How pure slips combine. The defaults are the variant that the paper prefers."""

    method: combined.Method = "brush"
    adhesion_slip: Literal["deformation", "region"] = "deformation"
    sliding_slip: Invariant = "velocity"
    sliding_rule: SlidingRule | None = None  # collinear where sliding_slip allows it
    friction_ratio_x: _Ratio = 1.0  # rho: static over sliding friction
    friction_ratio_y: _Ratio = 1.0
    limit_slip_x: Positive | None = None  # on a dry road; from the curves when absent
    limit_slip_y: Positive | None = None
    carcass_compensation: bool = True  # of the automatic lateral limit slip
    reference_speed: Positive | None = None  # m/s of the curves; absent, they hold at any speed
    driving_from_braking: bool = False  # the curve was measured in braking only
    deflection_torque: bool = True  # M''
    bakker_q1: Positive = 1.0

    @model_validator(mode="after")
    def _check_variant(self) -> "CombinedSlip":
        if self.sliding_slip not in _ANY_RULE and self.sliding_rule not in (None, "projection"):
            raise ValueError(
                f"sliding_slip '{self.sliding_slip}' exists only with sliding_rule 'projection'. "
                "Remove sliding_rule, or choose 'region' or 'velocity'."
            )
        by_velocity = self.method == "brush" and self.sliding_slip.startswith("velocity")
        if self.reference_speed and not (by_velocity or self.method == "combinator"):
            raise ValueError(
                "this variant does not depend on speed. Remove reference_speed, or choose the "
                "method 'brush' with the sliding_slip 'velocity' or 'velocity_component'."
            )
        return self


def _level_per_peak(ratio: float) -> float:
    """A brush's sliding level over its peak force, which lies at psi = rho / (3 rho - 2)."""
    return squared((3.0 * ratio - 2.0) / ratio) / (4.0 * ratio - 3.0) if ratio > 1.0 else 1.0


def combined_slip(
    pure: Callable[..., None], params: Struct, nominal_load: float, variant: CombinedSlip
) -> tuple[Callable[..., None], CombinedParams]:
    """A ``steady`` kernel with combined slip, and its parameters, from pure-slip curves.

    Pass both on to ``two_regime`` for a tire::

        two_regime(*combined_slip(pure, params, load, CombinedSlip()), load, carcass)

    Args:
        pure: A ``steady`` kernel. It is only called with ``vy == 0`` (for Fx and My) or with
            ``vx == roll_speed`` (for Fy, Mx and Mz), in either direction of travel and up to a
            locked wheel or a right angle. It must scale its friction by ``wheel.friction``.
        params: Its parameters. The result keeps them alive.
        nominal_load: A typical load in N.
        variant: How the slips combine.

    Raises:
        InputError: The force does not oppose the slip.
    """
    curves = steady_model(pure, params)
    rule = "collinear" if variant.sliding_slip in _ANY_RULE else "projection"
    return combined.steady, CombinedParams(
        curves=curves,
        table=measure(curves, nominal_load),
        method=combined.METHODS.index(variant.method),
        adhesion_slip=INVARIANTS.index(variant.adhesion_slip),
        sliding_slip=INVARIANTS.index(variant.sliding_slip),
        sliding_rule=SLIDING_RULES.index(variant.sliding_rule or rule),
        friction_ratio_x=variant.friction_ratio_x,
        friction_ratio_y=variant.friction_ratio_y,
        level_per_peak_x=_level_per_peak(variant.friction_ratio_x),
        level_per_peak_y=_level_per_peak(variant.friction_ratio_y),
        limit_slip_x=variant.limit_slip_x or 0.0,
        limit_slip_y=variant.limit_slip_y or 0.0,
        reference_speed=variant.reference_speed or 0.0,
        bakker_q1=variant.bakker_q1,
        carcass_compensation=variant.carcass_compensation,
        driving_from_braking=variant.driving_from_braking,
        deflection_torque=variant.deflection_torque,
    )
