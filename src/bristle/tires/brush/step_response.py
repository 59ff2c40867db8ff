"""The brush's response to a step, in closed form (Romano 2020, section 4).

The bristles start undeformed, the carcass is rigid, and the wheel rolls forwards. Inside this
module places and distances are shares of the patch's length, measured from its leading edge.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from bristle.errors import InputError


class Response(NamedTuple):
    """The force along the step in N, and Mz in N m if that force is lateral."""

    force: float
    mz: float


@dataclass(frozen=True)
class StepBrush:
    """A rectangular patch with parabolic pressure, in one direction.

    Example:
        >>> from bristle import StepBrush, settling_distance, slip_step
        >>> brush = StepBrush(length=0.16, stiffness=7e4, load=4000, mu_static=1.1, mu_sliding=0.9)
        >>> [round(slip_step(brush, slip=0.05, distance=d).force) for d in (0.02, 0.08, 0.16)]
        [803, 2314, 2515]
        >>> round(settling_distance(brush, slip=0.05), 3)
        0.118
    """

    length: float  # m
    stiffness: float  # N per unit slip
    load: float  # N
    mu_static: float
    mu_sliding: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0.0 < value < math.inf:
                raise InputError(f"A brush's {name} must be above zero, but is {value}.")

    @property
    def critical_slip(self) -> float:
        """The slip at which all of the patch slides. Case II starts at half of it."""
        return 3.0 * self.mu_static * self.load / self.stiffness


def _rolled(brush: StepBrush, distance: float) -> float:
    if not distance >= 0.0:
        raise InputError(f"The distance rolled must be zero or more, but is {distance}.")
    return distance / brush.length


def _line(start: float, end: float, base: float, slope: float) -> Response:
    """Force, and moment about the centre, of the stress ``base + slope * (place - 1/2)``."""
    extent, centre = end - start, 0.5 * (start + end) - 0.5
    force = extent * (base + slope * centre)
    return Response(force, -force * centre - slope * extent**3 / 12.0)


def _parabola(start: float, end: float, total: float) -> Response:
    """The same for a part of the pressure parabola (eq. 24) whose whole force is ``total``."""
    force = end**2 * (3.0 - 2.0 * end) - start**2 * (3.0 - 2.0 * start)
    moment = 1.5 * ((end * (1.0 - end)) ** 2 - (start * (1.0 - start)) ** 2)
    return Response(total * force, total * moment)


def _sum(brush: StepBrush, *zones: Response) -> Response:
    return Response(sum(zone.force for zone in zones), brush.length * sum(z.mz for z in zones))


def settling_distance(brush: StepBrush, slip: float) -> float:
    """The distance in m after which a step in slip has reached its steady state."""
    psi = abs(slip) / brush.critical_slip
    return brush.length * (1.0 - psi if psi < 0.5 else 0.25 / psi)  # eqs. 30 and 38d


def slip_step(brush: StepBrush, slip: float, distance: float) -> Response:
    """The response to a step in pure slip, in cases I to III (eqs. 35, 36, 41 and 42).

    Args:
        brush: The patch, with the stiffness of the slip's direction.
        slip: Minus the slip velocity over the rolling speed. The force has its sign.
        distance: How far the wheel has rolled since the step, in m.
    """
    rolled, psi = _rolled(brush, distance), abs(slip) / brush.critical_slip
    slope, friction = 2.0 * brush.stiffness * slip, math.copysign(brush.mu_sliding, slip)
    breakaway = max(0.0, 1.0 - psi)  # eq. 38a
    settled = min(rolled, breakaway)
    front = _line(0.0, settled, 0.5 * slope, slope)
    if distance >= settling_distance(brush, slip):
        return _sum(brush, front, _parabola(settled, 1.0, friction * brush.load))
    reach = math.sqrt(max(0.0, 0.25 - psi * rolled))  # eqs. 38b and 38c
    start, end = rolled if rolled < breakaway else 0.5 - reach, 0.5 + reach
    return _sum(
        brush,
        front,
        _parabola(settled, start, friction * brush.load),
        _line(start, end, slope * rolled, 0.0),
        _parabola(end, 1.0, friction * brush.load),
    )


def camber_step(brush: StepBrush, camber: float, radius: float, distance: float) -> Response:
    """The response to a step in a small camber angle (eqs. 45 to 48), with its Mz.

    Args:
        brush: The patch, with its cornering stiffness.
        camber: In rad, positive with the top of the wheel to the right.
        radius: The rolling radius in m.
        distance: How far the wheel has rolled since the step, in m.

    Raises:
        InputError: Friction cannot carry the camber thrust.
    """
    if not radius > 0.0:
        raise InputError(f"The rolling radius must be above zero, but is {radius}.")
    rolled = min(_rolled(brush, distance), 1.0)
    thrust = -camber * brush.stiffness * brush.length / (6.0 * radius)  # eq. 46
    used = abs(thrust) / (brush.mu_static * brush.load)
    if not used < 1.0:
        raise InputError(
            f"A camber of {camber} rad makes the whole patch slide. Use a smaller one."
        )
    middle = 0.5 - used * rolled
    end = middle + math.sqrt(middle**2 + used * rolled * (1.0 + rolled))  # eq. 45
    return _sum(
        brush,
        _parabola(0.0, rolled, thrust),
        _line(rolled, end, 6.0 * thrust * rolled**2, -12.0 * thrust * rolled),  # eq. 43
        _parabola(end, 1.0, -math.copysign(brush.mu_sliding * brush.load, thrust)),
    )
