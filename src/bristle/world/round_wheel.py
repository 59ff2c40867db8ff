"""What passes between a vehicle and ``touch.touch``, which it calls by its address."""

from bristle.compiled import Struct
from bristle.compiled.vectors import Vec


class RoundWheel(Struct):
    """A wheel over a surface, in the world's axes."""

    x: float  # m, of the hub
    y: float
    height: float  # m straight up from the road's plane, to which the surface is added
    grade: float  # of that plane
    bank: float
    axle: Vec
    radius: float  # m, unloaded
    width: float  # over the diameter
    # The answers. The last two are set only where the deflection is above 0.
    deflection: float  # m that would give the same force on a plane
    normal: Vec  # the direction of that force
    arm: Vec  # m from the hub to where it acts
