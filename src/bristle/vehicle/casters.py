"""Ball and swivel casters."""

import math

from bristle.compiled import kernel
from bristle.compiled.vectors import cross, get
from bristle.tires.interface import Contact, TireInput
from bristle.vehicle.kinematics import hub_position
from bristle.vehicle.loads import contact_load, slip_direction, steady_acceleration
from bristle.vehicle.model import NONE, SWIVELS, VehicleModel, WheelModel
from bristle.vehicle.solver import BodySystem, Driveline, Shaft, accumulate
from bristle.vehicle.state import VehicleState

BALL_CREEP = 1e-3
"""The speed in m/s below which a ball caster's drag falls in a line to zero."""


@kernel
def _slide_ball(fixed: WheelModel, ball: TireInput, contact: Contact) -> None:
    """Write a ball caster's contact: its load, and a drag that is alike in all directions."""
    speed = max(math.sqrt(ball.vx * ball.vx + ball.vy * ball.vy), BALL_CREEP)
    per_speed = min(fixed.friction, ball.friction) * ball.fz / speed  # on ice it slides instead
    contact.fx, contact.fy, contact.fz = -per_speed * ball.vx, -per_speed * ball.vy, ball.fz
    contact.damping_x = contact.damping_y = per_speed


@kernel
def _load_swivel(
    model: VehicleModel, state: VehicleState, index: int, body: BodySystem, swivel: Shaft
) -> None:
    """Fill in the shaft that stands for a caster's turning about its axis."""
    fixed, wheel, contact = model.wheels[index], state.wheels[index], state.tires.contacts[index]
    arm, lateral, steady = get(wheel.arm), get(wheel.lateral), steady_acceleration(state)
    slip = slip_direction(hub_position(fixed, wheel), arm, lateral)
    mass, lever = model.dt * contact.damping_y, cross(arm, lateral)[2]
    offset = fixed.trail / fixed.radius
    inertia = fixed.inertia * (0.5 + 2.0 * offset * offset)  # of a disc, a trail from the axis
    body.mass[4][4] += inertia
    accumulate(swivel.coupling, slip, mass * lever)
    swivel.coupling[4] += inertia
    swivel.inertia = inertia + mass * lever * lever
    held = mass * (slip[0] * steady[0] + slip[1] * steady[1])
    swivel.torque = contact_load(wheel, contact)[1][2] + held * lever
    swivel.capacity = fixed.friction * fixed.trail * contact.fz
    swivel.wanted = -wheel.steer_rate / model.dt


@kernel
def load_casters(
    model: VehicleModel, state: VehicleState, body: BodySystem, driveline: Driveline
) -> None:
    """Write each ball's contact, and load each swivel."""
    for i in range(len(model.wheels)):
        fixed = model.wheels[i]
        if fixed.shaft == NONE:
            _slide_ball(fixed, state.tires.inputs[i], state.tires.contacts[i])
        elif fixed.steering == SWIVELS:
            _load_swivel(model, state, i, body, driveline.shafts[fixed.swivel])
