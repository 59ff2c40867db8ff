"""The rolling radius and the vertical spring that a Magic Formula tire states."""

from bristle.compiled import maths
from bristle.compiled.many import root
from bristle.compiled.maths import squared
from bristle.errors import InputError
from bristle.tires.interface import Geometry
from bristle.tires.magic_formula.settings import MagicFormulaKeys


def _vertical_stiffness(tire: MagicFormulaKeys, load: float) -> float | None:
    """The slope of load against deflection, at the nominal pressure."""
    if tire.vertical_input == "deflection":
        return tire.vertical_stiffness
    if curve := tire.deflection_load_curve:
        upper = next((i for i in range(1, len(curve)) if curve[i][1] >= load), len(curve) - 1)
        (near, low), (far, high) = curve[upper - 1 : upper + 1]
        return (high - low) / (far - near)
    if tire.vertical_stiffness and tire.unloaded_radius:
        # The load is quadratic in the deflection, with the given slope at the nominal load.
        rise = 4 * tire.q_fz2 * tire.fnomin * (load - tire.fnomin) / squared(tire.unloaded_radius)
        square = squared(tire.vertical_stiffness)
        return root(max(square + rise, 0.1 * square))
    return tire.vertical_stiffness


def geometry(tire: MagicFormulaKeys, load: float) -> Geometry:
    """The effective rolling radius and the vertical spring, at a load and at rest.

    Raises:
        InputError: The rolling radius is nowhere near the unloaded one.
    """
    dpi = tire.inflpres / tire.nompres - 1 if tire.inflpres and tire.nompres else 0.0
    inflation = max(1 + tire.pfz1 * dpi, 0.05)
    radius = tire.unloaded_radius and tire.unloaded_radius * tire.q_re0
    if radius and tire.vertical_stiffness:
        share = load / tire.fnomin
        squash = tire.dreff * maths.atan(tire.breff * share) + tire.freff * share
        radius -= squash * tire.fnomin / (tire.vertical_stiffness * tire.lcz * inflation)
    if radius is not None and not 0.3 < radius / (tire.unloaded_radius or radius) < 1.5:
        raise InputError(
            f"At a load of {load:.5g} N the tire's rolling radius would be {radius:.3g} m. Check "
            "the load, and the tire's vertical_stiffness, q_re0, dreff and freff."
        )
    stiffness = _vertical_stiffness(tire, load / (inflation * tire.lcz))
    return Geometry(
        radius=radius,
        stiffness=stiffness and stiffness * tire.lcz * inflation,
        damping=tire.vertical_damping and tire.vertical_damping * tire.lkz,
    )
