"""Ball and swivel casters."""

import math

from bristle.compiled import kernel
from bristle.tires.interface import Contact, TireInput
from bristle.vehicle.model import WheelModel
from bristle.vehicle.solver import BodySystem, Shaft
from bristle.vehicle.state import WheelMotion

BALL_CREEP = 1e-3
"""The speed in m/s below which a ball caster's drag falls in a line to zero."""


@kernel
def slide_ball(fixed: WheelModel, ball: TireInput, contact: Contact) -> None:
    """Write a ball caster's contact: its load, and a drag that is alike in all directions."""
    speed = max(math.sqrt(ball.vx * ball.vx + ball.vy * ball.vy), BALL_CREEP)
    per_speed = min(fixed.friction, ball.friction) * ball.fz / speed  # on ice it slides instead
    contact.fx, contact.fy, contact.fz = -per_speed * ball.vx, -per_speed * ball.vy, ball.fz
    contact.damping_x = contact.damping_y = per_speed


@kernel
def load_swivel(
    fixed: WheelModel,
    wheel: WheelMotion,
    contact: Contact,
    dt: float,
    body: BodySystem,
    swivel: Shaft,
) -> None:
    """Add a swivel caster's inertia about its axis, and the friction of its bearing."""
    inertia = fixed.inertia * (
        0.5 + 2.0 * (fixed.trail / fixed.radius) * (fixed.trail / fixed.radius)
    )
    body.mass[4][4] += inertia  # that of a disc, a trail from the axis
    swivel.coupling[4] += inertia
    swivel.inertia += inertia
    swivel.capacity = fixed.friction * fixed.trail * contact.fz
    swivel.wanted = -wheel.steer_rate / dt
