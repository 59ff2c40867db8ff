"""The keys of a POG tire file."""

import math
from typing import Annotated, Literal

from pydantic import Field, model_validator

from bristle.settings import NonNegative, Positive
from bristle.tires.interface import Geometry, Tire
from bristle.tires.pog import model
from bristle.tires.scaling import (
    CAR_RADIUS,
    FRICTION,
    LENGTH,
    MOMENT,
    SPEED,
    STIFFNESS,
    TIME,
    Powers,
    ScalableTire,
)


class PogSettings(ScalableTire):
    """The POG tire. The paper's symbols are in the comments."""

    model: Literal["pog"] = "pog"
    slides_past_peak = True
    stiffness_x: Positive  # N/m, k_x
    stiffness_y: Positive  # N/m, k_y
    stiffness_z: Positive | None = None  # N/m, k_z
    twist_stiffness: Positive  # N m/rad, k_mz
    vertical_input: Literal["load", "deflection"] = "load"
    mu_static: Positive  # a_0: skidding starts above this ...
    mu_skid: Positive  # a_1: ... and stops below this
    lateral_friction: Positive  # gamma_y
    twist_arm: Positive  # m, gamma_m
    skid_gain: Positive  # m/s, K_s
    hysteresis_time: Positive  # s, tau_hy
    slip_slope: Positive  # m_1: slip ratio per unit of force over load
    slip_asymptote: Positive  # k_1
    # Beyond the paper:
    cornering: bool = False  # side force makes a rolling tire slip, as driving force does
    twist_slip: bool = False  # so does twist, which then unwinds as the tire rolls
    damping_time: NonNegative = 0.0  # s, a damper beside each spring, over its stiffness
    damping_speed: Positive | None = None  # m/s of rolling that halve the damper
    load_sensitivity: Annotated[float, Field(ge=0, lt=1)] = 0.0  # share of m_1 that goes with load
    nominal_load: Positive | None = None  # N, where m_1 is slip_slope
    nominal_radius: Positive = CAR_RADIUS  # m; only scaling reads it

    POWERS = (
        dict.fromkeys(("stiffness_x", "stiffness_y", "stiffness_z"), STIFFNESS)
        | dict.fromkeys(("mu_static", "mu_skid", "slip_asymptote"), FRICTION)
        | dict.fromkeys(("hysteresis_time", "damping_time"), TIME)
        | {"twist_stiffness": MOMENT, "twist_arm": LENGTH, "damping_speed": SPEED}
        | {"skid_gain": Powers(radius=0.5, friction=-2)}
    )

    @model_validator(mode="after")
    def _agree(self) -> "PogSettings":
        if self.mu_skid > self.mu_static:
            raise ValueError("mu_skid is above mu_static. Lower it, or swap the two.")
        if self.slip_asymptote <= self.mu_static:
            raise ValueError("slip_asymptote must be above mu_static. Raise it.")
        if self.vertical_input == "deflection" and self.stiffness_z is None:
            raise ValueError("a tire that takes a deflection needs stiffness_z, in N/m. Add it.")
        if self.load_sensitivity and self.nominal_load is None:
            raise ValueError("load_sensitivity needs nominal_load, in N. Add it.")
        return self

    def _build(self) -> Tire:
        takes_deflection = self.vertical_input == "deflection"
        radius = math.sqrt(self.twist_stiffness / self.stiffness_x)
        skid_y = self.stiffness_y / self.lateral_friction
        skid_twist = self.stiffness_x * radius / self.twist_arm
        params = model.PogParams(
            stiffness_x=self.stiffness_x,
            stiffness_y=self.stiffness_y,
            stiffness_z=self.stiffness_z if takes_deflection else 0.0,
            twist_radius=radius,
            skid_y=skid_y,
            skid_twist=skid_twist,
            slip_y=skid_y if self.cornering else 0.0,
            slip_twist=skid_twist if self.twist_slip else 0.0,
            mu_static=self.mu_static,
            mu_skid=self.mu_skid,
            skid_gain=self.skid_gain,
            hysteresis_rate=1.0 / self.hysteresis_time,
            slip_slope=self.slip_slope * (1.0 - self.load_sensitivity),
            slip_slope_per_load=self.slip_slope * self.load_sensitivity / (self.nominal_load or 1),
            slip_asymptote=self.slip_asymptote,
            damping_time=self.damping_time,
            per_damping_speed=1.0 / (self.damping_speed or math.inf),
        )
        geometry = Geometry(stiffness=self.stiffness_z, damping=0.0 if takes_deflection else None)
        return Tire(
            params,
            model.PogState,
            model.step,
            model.steady,
            geometry=lambda load: geometry,
            nominal_load=self.nominal_load,
            takes_deflection=takes_deflection,
            steps_in_lanes=True,
        )
