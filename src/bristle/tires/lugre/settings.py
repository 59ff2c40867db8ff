"""The keys of a LuGre tire file."""

import dataclasses
import functools
import math
from typing import Annotated, Literal, TypeVar

from pydantic import Field, model_validator

from bristle.compiled import Span, maths, span
from bristle.settings import Fraction, NonNegative, Positive
from bristle.tires.interface import Tire
from bristle.tires.lugre import abreast, carcass, distributed, lumped
from bristle.tires.lugre.friction import PROPORTIONAL, SATURATING, ByLoad, LugreParams
from bristle.tires.lugre.options import (
    CombinedSlipCorrection,
    LoadDependence,
    LugreCarcass,
    PressureFallCurve,
    Trend,
)
from bristle.tires.lugre.patch import BLANK_TABLE, Segment, exact_factors, pressure_centre, tabulate
from bristle.tires.scaling import (
    BRAKING_SLIPS,
    CAR_RADIUS,
    LENGTH,
    ScalableTire,
    Size,
    reference_speed,
)
from bristle.tires.two_regime.settings import CARCASS_POWERS

T = TypeVar("T", bound="LugreFigures")

_ROAD_LAWS = {"friction_only": 0, "proportional": PROPORTIONAL, "saturating": SATURATING}
_NO_TABLE = span(Segment, BLANK_TABLE)


class LugreFigures(ScalableTire):
    """What the lumped and the distributed tire have in common. Figures hold at the nominal load."""

    nominal_load: Positive  # N
    length: Positive  # m, L
    stiffness_x: Positive  # L sigma_0 / Fz (eq. 63); the slip stiffness is about half, times Fz
    stiffness_y: Positive
    mu_static: Positive
    mu_coulomb: Positive
    stribeck_speed: Positive  # m/s
    stribeck_exponent: Annotated[float, Field(gt=0, le=4)]
    lateral_friction: Positive = 1.0  # G_y
    pressure_rise: Fraction = 0.0  # r_l: the pressure is full from here ...
    pressure_fall: Fraction = 1.0  # r_r: ... to here, in lengths from the leading edge
    damping_time_x: NonNegative = 0.0  # s, sigma_1 / sigma_0
    damping_time_y: NonNegative = 0.0
    viscous_friction: NonNegative = 0.0  # s/m, sigma_2 / Fz
    moment_scale: NonNegative = 1.0  # phi
    road_law: Literal["friction_only", "proportional", "saturating"] = "friction_only"
    load_dependence: LoadDependence | None = None
    combined_slip_correction: CombinedSlipCorrection | None = None
    # Beyond the paper:
    elasto_plastic: bool = False  # no sliding, and so no creep, below ...
    breakaway: Annotated[float, Field(ge=0, lt=1)] = 0.7  # ... this share of the steady force
    bounded: bool = False  # neither damping nor a loss of grip takes the force past friction
    damping_speed: Positive | None = None  # m/s of rolling that halve the damper
    camber_stiffness: NonNegative = 0.0  # side force over load, per rad of camber
    twist_radius: Fraction = 0.0  # in lengths: the arm of the friction that resists turning
    nominal_radius: Positive = CAR_RADIUS  # m; only scaling reads it

    @property
    def _by_load(self) -> LoadDependence:
        return self.load_dependence or LoadDependence(range=(1.0, 1.0))

    @property
    def _centre(self) -> float:
        return pressure_centre(self.pressure_rise, self.pressure_fall)

    def _fall_swing(self) -> float:
        return 0.0

    @model_validator(mode="after")
    def _keep_a_trapezoid(self: T) -> T:
        low, high = self._by_load.extremes(self._by_load.pressure_fall)
        low = low * self.pressure_fall - self._fall_swing()
        high = high * self.pressure_fall + self._fall_swing()
        if low < self.pressure_rise or high > 1.0:
            reach = f"is {low:.3g}" if low == high else f"runs from {low:.3g} to {high:.3g}"
            raise ValueError(
                f"pressure_fall {reach}. Keep it between pressure_rise ({self.pressure_rise:.3g}) "
                "and 1."
            )
        return self

    def scaled(self: T, size: Size) -> T:
        """A tire like this one at another size. Its peak friction is known in closed form."""
        speed, factor = reference_speed(self.nominal_radius), 1.0
        if size.friction:
            for _ in range(6):  # the peak is nearly proportional to mu
                factor *= size.friction / _peak_at(self, factor, speed)
        ratio = size.radius / self.nominal_radius
        root = math.sqrt(ratio)
        scaled = {
            "nominal_load": size.load,
            "nominal_radius": size.radius,
            "length": self.length * ratio,
            "mu_static": self.mu_static * factor,
            "mu_coulomb": self.mu_coulomb * factor,
            "stribeck_speed": self.stribeck_speed * root,
            "damping_time_x": self.damping_time_x * root,
            "damping_time_y": self.damping_time_y * root,
            "damping_speed": self.damping_speed and self.damping_speed * root,
            "viscous_friction": self.viscous_friction / root,
            "scale_to": None,
        }
        return self._times(size.load / self.nominal_load, ratio, 1.0).model_copy(update=scaled)

    def _params(self) -> LugreParams:
        by_load = self._by_load

        def figure(nominal: float, trend: Trend) -> ByLoad:
            return ByLoad(nominal, nominal * trend[0], nominal * trend[1])

        correction = self.combined_slip_correction
        made = LugreParams(
            per_nominal_load=1.0 / self.nominal_load,
            lowest_load=by_load.range[0],
            highest_load=by_load.range[1],
            length_fixed=self.length * (1.0 - by_load.length),
            length_root=self.length * by_load.length,
            sigma_x=figure(self.stiffness_x / self.length, by_load.sigma_x),
            sigma_y=figure(self.stiffness_y / self.length, by_load.sigma_y),
            mu_static=figure(self.mu_static, by_load.mu_static),
            mu_coulomb=figure(self.mu_coulomb, by_load.mu_coulomb),
            lateral_friction=figure(self.lateral_friction, by_load.lateral_friction),
            moment_scale=figure(self.moment_scale, by_load.moment_scale),
            pressure_fall=figure(self.pressure_fall, by_load.pressure_fall),
            pressure_rise=self.pressure_rise,
            per_stribeck_speed=1.0 / self.stribeck_speed,
            stribeck_exponent=self.stribeck_exponent,
            damping_time_x=self.damping_time_x,
            damping_time_y=self.damping_time_y,
            per_damping_speed=1.0 / (self.damping_speed or math.inf),
            viscous_friction=self.viscous_friction,
            road_law=_ROAD_LAWS[self.road_law],
            angle_shift=correction.angle_shift if correction else 0.0,
            angle_threshold=correction.angle_threshold if correction else 1.0,
            breakaway=self.breakaway if self.elasto_plastic else -1.0,
            per_yielding=1.0 / (1.0 - self.breakaway),
            bounded=self.bounded,
            camber_slip=self.camber_stiffness / (0.5 * self.stiffness_y * self._centre),  # eq. 32a
            twist_radius=self.twist_radius,
        )
        params = LugreParams.from_buffer_copy(made)  # without the kB that ctypes keeps on its parts
        params.table = _NO_TABLE
        return params


class LugreSettings(LugreFigures):
    """The lumped LuGre tire."""

    model: Literal["lugre"] = "lugre"
    kappa: Literal["variable"] | Positive = "variable"
    lambda_2: Annotated[float, Field(ge=-1, lt=1)] = 0.0
    pressure_fall_curve: PressureFallCurve | None = None
    carcass: LugreCarcass | None = None  # beyond the paper

    POWERS = CARCASS_POWERS | {f"carcass.relaxation_length_{axis}": LENGTH for axis in "xy"}

    @property
    def rigid_relaxation(self) -> float:
        """The relaxation length in m without a carcass, at small slip and the nominal load."""
        return self.length * (0.5 * self._centre if self.kappa == "variable" else 1.0 / self.kappa)

    def _compliance(self, axis: str) -> float:
        """Of the carcass along x or y, in m/N."""
        if (length := getattr(self.carcass, f"relaxation_length_{axis}", None)) is None:
            return 1.0 / (getattr(self.carcass, f"stiffness_{axis}", None) or math.inf)
        bristles = self.nominal_load * getattr(self, f"stiffness_{axis}") / self.length
        return float((length / self.rigid_relaxation - 1.0) / bristles)

    @model_validator(mode="after")
    def _only_lengthen(self) -> "LugreSettings":
        for axis in "xy":
            if self._compliance(axis) < 0.0:
                raise ValueError(
                    f"carcass.relaxation_length_{axis} is below the {self.rigid_relaxation:.3g} m "
                    "of the bristles alone. Raise it, or lower 'length'."
                )
        return self

    def _fall_swing(self) -> float:
        return abs(self.pressure_fall_curve.d) if self.pressure_fall_curve else 0.0

    def _build(self) -> Tire:
        params = self._params()
        params.kappa = 0.0 if self.kappa == "variable" else self.kappa
        params.lambda_2 = self.lambda_2
        if curve := self.pressure_fall_curve:
            params.fall_b, params.fall_c = curve.b, curve.c
            params.fall_d, params.fall_e = curve.d, curve.e
        elif not any(self._by_load.pressure_fall):
            _add_table(params)
        rigid = Tire(
            params,
            lumped.LugreState,
            lumped.step,
            lumped.steady,
            nominal_load=1.0 / params.per_nominal_load,
            steps_in_lanes=True,
            step_all=abreast.step_all,
        )
        if self.carcass is None:
            return rigid
        damper = self.carcass.damping_time, 1.0 / self.carcass.low_speed
        flexible = carcass.FlexibleParams(params, *map(self._compliance, "xy"), *damper)
        return dataclasses.replace(rigid, params=flexible, step=carcass.step, step_all=None)


class DistributedLugreSettings(LugreFigures):
    """The distributed LuGre tire."""

    model: Literal["lugre_distributed"] = "lugre_distributed"
    bristles: Annotated[int, Field(ge=4, le=distributed.MOST_BRISTLES)] = 64  # N of eq. 22

    @model_validator(mode="after")
    def _keep_one_grid(self) -> "DistributedLugreSettings":
        if any(self._by_load.pressure_fall):
            raise ValueError(
                "the distributed tire's pressure has one shape at all loads. Remove "
                "load_dependence.pressure_fall."
            )
        return self

    def _build(self) -> Tire:
        tire = self._params()
        _add_table(tire)
        nodes = distributed.grid(self.bristles, self.pressure_rise, self.pressure_fall)
        params = distributed.DistributedParams(tire, span(distributed.Node, nodes))
        return Tire(
            params,
            distributed.DistributedState,
            distributed.step,
            distributed.steady,
            nominal_load=1.0 / tire.per_nominal_load,
        )


@functools.lru_cache(maxsize=64)
def _shared_table(*shape: float) -> Span[Segment]:
    return span(Segment, tabulate(*shape))


def _add_table(tire: LugreParams) -> None:
    table = _shared_table(tire.pressure_rise, tire.pressure_fall.nominal, tire.kappa, tire.lambda_2)
    if len(table):
        tire.has_table, tire.table = True, table
        tire.table_centre = pressure_centre(tire.pressure_rise, tire.pressure_fall.nominal)


def _peak_at(tire: LugreFigures, factor: float, speed: float) -> float:
    """The largest braking force over load at a speed, with both mu multiplied by a factor."""
    forces = []
    for slip in BRAKING_SLIPS:
        fade = maths.exp(-maths.power(slip * speed / tire.stribeck_speed, tire.stribeck_exponent))
        mu = factor * (tire.mu_coulomb + (tire.mu_static - tire.mu_coulomb) * fade)
        x = tire.stiffness_x * slip / ((1.0 - slip) * mu)
        forces.append(
            mu * x / (x + exact_factors(x, tire.pressure_rise, tire.pressure_fall, 0.0, 0.0)[0])
        )
    return float(max(forces))
