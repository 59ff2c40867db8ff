"""The checked contents of a Magic Formula tire. Keys are those of a .tir file, in SI units."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, create_model, model_validator
from pydantic_core import PydanticCustomError

from bristle.tires.magic_formula.coefficients import ABSENT, DEFAULTS, REQUIRED, Formula, names
from bristle.tires.scaling import (
    DAMPING,
    FORCE,
    FRICTION,
    LENGTH,
    MASS,
    SPEED,
    STIFFNESS,
    TIME,
    ScalableTire,
)
from bristle.tires.semi_empirical.variants import COMBINED_POWERS, CombinedSlip

_POSITIVE = names("lfzo lcx lmux lkx lcy lmuy lky lsgkp lsgal lcz pcx1 pdx1 pkx1 pcy1")
_NON_NEGATIVE = names("lmy lkz lmuv ptx1 pty1 pty2 qsy7")
# Bounded far outside any real value, so that no product of them overflows.
_Positive = Annotated[float, Field(gt=1e-9, le=1e12)]
_NonNegative = Annotated[float, Field(ge=0, le=1e12)]
_Exponent = Annotated[float, Field(ge=-10, le=10)]
_Coefficient = Annotated[float, Field(ge=-1e9, le=1e9)]

RANGES = {
    "fz": ("fzmin", "fzmax"),
    "slip_ratio": ("kpumin", "kpumax"),
    "slip_angle": ("alpmin", "alpmax"),
    "camber": ("cammin", "cammax"),
    "pressure": ("presmin", "presmax"),
}
"""The keys that bound each of ``Tire.ranges``."""


def _field(name: str) -> Any:
    kind: Any = _Exponent if name in ("pkx3", "ptx3", "qsy7", "qsy8") else _Coefficient
    if name in _POSITIVE:
        kind = _Positive
    elif name in _NON_NEGATIVE:
        kind = Annotated[float, Field(ge=0, le=10 if name == "qsy7" else 1e9)]
    return kind, ... if name in REQUIRED else DEFAULTS[name]


def _wrong(key: str, problem: str) -> PydanticCustomError:
    return PydanticCustomError("key", "{problem}", {"key": key, "problem": problem})


class _Tire(ScalableTire):
    model: Literal["magic_formula"] = "magic_formula"
    formula: Formula = "mf61"
    side: Literal["left", "right", "symmetric"] = "left"
    # Left out, it is weighting where RBX1 and RBY1 are given, and else semi_empirical.
    combined_slip: Literal["weighting", "friction_ellipse", "semi_empirical"] | None = None
    combined: CombinedSlip | None = None  # a variant of semi_empirical, which it implies
    transient: Literal["two_regime", "contact_mass"] = "two_regime"
    vertical_input: Literal["load", "deflection"] = "load"  # from a deflection, by eq. 83

    fnomin: _Positive  # N
    unloaded_radius: _Positive | None = None  # m
    longvl: _Positive = 16.7  # m/s, of the measurements
    vxlow: _NonNegative = 1.0  # m/s
    nompres: _Positive | None = None  # Pa
    inflpres: _Positive | None = None  # Pa; left out, it is nompres
    mass: _NonNegative | None = None  # kg, m_t of the gyroscopic terms

    vertical_stiffness: _Positive | None = None  # N/m
    vertical_damping: _NonNegative | None = None  # N s/m
    deflection_load_curve: list[tuple[_NonNegative, _NonNegative]] | None = None  # m, N
    q_fz2: _NonNegative = 0.0
    pfz1: _Coefficient = 0.0
    q_re0: _Positive = 1.0
    breff: _Coefficient = 0.0
    dreff: _Coefficient = 0.0
    freff: _Coefficient = 0.0
    longitudinal_stiffness: _NonNegative = 0.0  # N/m; 0 stands for unknown
    lateral_stiffness: _NonNegative = 0.0  # N/m

    # Of the two_regime transient.
    damping_time: _NonNegative | None = None  # s; left out, that of every two-regime tire
    parking_torque: bool = True

    # Of the contact_mass transient. Left out, the first three are in proportion to the load.
    patch_mass: _NonNegative | None = None  # kg
    patch_damping_x: _NonNegative | None = None  # N s/m
    patch_damping_y: _NonNegative | None = None  # N s/m
    c_zgyr: _NonNegative = 0.5
    c_ygyr: _NonNegative = 0.5
    c_psigyr: _NonNegative = 0.5
    pty8: _Coefficient = 0.0
    pty9: _Coefficient = 0.0

    fzmin: float | None = None  # N
    fzmax: float | None = None
    kpumin: float | None = None
    kpumax: float | None = None
    alpmin: float | None = None  # rad
    alpmax: float | None = None
    cammin: float | None = None  # rad
    cammax: float | None = None
    presmin: _NonNegative | None = None  # Pa
    presmax: _NonNegative | None = None

    POWERS = (
        COMBINED_POWERS
        | dict.fromkeys(names("fnomin fzmin fzmax"), FORCE)
        | dict.fromkeys(names("mass patch_mass"), MASS)
        | dict.fromkeys(names("longvl vxlow"), SPEED)
        | dict.fromkeys(names("lmux lmuy"), FRICTION)
        | dict.fromkeys(names("vertical_damping patch_damping_x patch_damping_y"), DAMPING)
        | dict.fromkeys(names("vertical_stiffness longitudinal_stiffness"), STIFFNESS)
        | {"lateral_stiffness": STIFFNESS, "unloaded_radius": LENGTH, "damping_time": TIME}
    )


if TYPE_CHECKING:

    class _WithCoefficients(_Tire):
        def __getattr__(self, name: str) -> float: ...

else:
    _WithCoefficients = create_model(
        "_WithCoefficients", __base__=_Tire, **{name: _field(name) for name in DEFAULTS}
    )

# What a value past these limits was most likely written in.
_PLAUSIBLE = {
    "unloaded_radius": (0.005, 3.0, "m", "millimetres or inches"),
    "fnomin": (0.1, 5e6, "N", "another unit"),
    "longvl": (0.01, 100.0, "m/s", "km/h or mm/s"),
    "vxlow": (0.0, 10.0, "m/s", "km/h or mm/s"),
    **dict.fromkeys(("nompres", "inflpres"), (1e4, 5e6, "Pa", "bar, psi or kPa")),
    **dict.fromkeys(RANGES["slip_angle"], (-3.2, 3.2, "rad", "degrees")),
    **dict.fromkeys(RANGES["camber"], (-1.6, 1.6, "rad", "degrees")),
}


class MagicFormulaKeys(_WithCoefficients):
    """A Magic Formula tire. Every name in ``coefficients.DEFAULTS`` is a key too."""

    @model_validator(mode="after")
    def _check_units(self) -> "MagicFormulaKeys":
        for key, (low, high, unit, likely) in _PLAUSIBLE.items():
            value = getattr(self, key)
            if value is not None and not low <= value <= high:
                problem = f"{value:g} {unit} is outside {low:g} to {high:g}. Is it in {likely}?"
                raise _wrong(key, f"{problem} Correct it or its unit.")
        stiffness, radius = self.vertical_stiffness, self.unloaded_radius
        if stiffness and radius and self.fnomin > stiffness * radius:
            problem = f"at {stiffness:g} N/m the nominal load would flatten the tire."
            raise _wrong("vertical_stiffness", f"{problem} Is it in N/mm? Correct it or its unit.")
        for low_key, high_key in RANGES.values():
            least, most = getattr(self, low_key), getattr(self, high_key)
            if least is not None and most is not None and least > most:
                raise _wrong(low_key, f"this is above {high_key}. Swap them.")
        return self

    @model_validator(mode="after")
    def _check_physics(self) -> "MagicFormulaKeys":
        for key in ("pdy1", "pky1", "pky2", "pky4"):
            if abs(getattr(self, key)) < 1e-9:
                raise _wrong(key, "with 0 the tire has no side force. Give the fitted value.")
        if self.formula != "delft97" and self.cornering_sign > 0:
            problem = (
                "the cornering stiffness is positive, so the side force would push with the slip. "
                "Give coefficients in ISO axes, where it is negative."
            )
            raise _wrong("pky1", problem)
        by_pressure = [key for key in DEFAULTS if key.startswith("pp")]
        by_pressure += ["qsy8", "pfz1", "pcfx3", "pcfy3"]
        if self.inflpres and not self.nompres and any(getattr(self, key) for key in by_pressure):
            raise _wrong("nompres", "this is missing, and inflpres needs it. Add it.")
        if self.combined and self.combined_slip not in (None, "semi_empirical"):
            problem = f"this has no effect with combined_slip '{self.combined_slip}'."
            raise _wrong("combined", f"{problem} Set combined_slip to semi_empirical.")
        if self.vertical_input == "deflection" and not self.vertical_stiffness:
            raise _wrong("vertical_input", "a deflection needs a vertical_stiffness. Add one.")
        if (curve := self.deflection_load_curve) is not None:
            rising = all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(curve))
            if len(curve) < 2 or not rising:
                problem = "give two or more rows, with deflection and load both rising."
                raise _wrong("deflection_load_curve", problem)
        return self

    @property
    def cornering_sign(self) -> float:
        """-1 for coefficients in ISO axes, and +1 in the axes of the paper."""
        knee = 1.0 if self.formula == "delft97" else self.pky4
        return math.copysign(1.0, self.pky1 * self.pky2 * knee)

    def unused(self) -> list[str]:
        """The coefficients that are set, but that the formula has no term for."""
        absent = ABSENT[self.formula]
        return [
            name for name in DEFAULTS if name in absent and getattr(self, name) != DEFAULTS[name]
        ]
