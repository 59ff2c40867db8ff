"""A brush's contact patch, and how it changes with load."""

from bristle.compiled import Struct, kernel, maths
from bristle.tires.interface import TireInput


class Patch(Struct):
    """A patch with parabolic pressure, at its nominal load."""

    nominal_load: float  # N
    length: float  # m
    stiffness_x: float  # N per unit slip
    stiffness_y: float
    length_exponent: float
    load_sensitivity: float


@kernel
def patch_at(patch: Patch, wheel: TireInput) -> tuple[float, float, float, float]:
    """Length, both slip stiffnesses, and the force that a friction coefficient of 1 gives."""
    load = wheel.fz / patch.nominal_load
    growth = 1.0 if patch.length_exponent == 0.0 else maths.power(load, patch.length_exponent)
    area = growth * growth  # the bristles stay as they are (Gafvert 2003, eq. 53)
    traction = wheel.fz / (1.0 + patch.load_sensitivity * (load - 1.0)) * wheel.friction
    return patch.length * growth, patch.stiffness_x * area, patch.stiffness_y * area, traction
