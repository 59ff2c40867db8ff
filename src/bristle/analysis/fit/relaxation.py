"""Measuring how far a tire rolls before its force has built up."""

import math

import numpy as np

from bristle.sim.rig import run_rig
from bristle.tires.interface import Tire

_SLIP = 1e-5
_DISTANCES = np.append(0.0, np.geomspace(1e-4, 20.0, 250))  # m


def relaxation_lengths(tire: Tire, load: float, speed: float) -> dict[str, float]:
    """The m that a tire rolls until a small step of slip has given 63% of its force.

    They are keyed by axis, ``x`` and ``y``. An axis whose force does not settle is left out.
    """
    rolling = {"vx": speed, "vy": 0.0, "roll_speed": speed, "fz": load, "t": _DISTANCES / speed}
    free, found = run_rig(tire, rolling), {}
    for axis, slip in (("x", {"roll_speed": speed * (1 + _SLIP)}), ("y", {"vy": -speed * _SLIP})):
        force = run_rig(tire, rolling | slip)[f"f{axis}"] - free[f"f{axis}"]
        if force[-1] > 0 and math.isclose(force[-10], force[-1], rel_tol=0.01):
            rising = np.maximum.accumulate(force)
            found[axis] = float(np.interp(-math.expm1(-1) * force[-1], rising, _DISTANCES))
    return found
