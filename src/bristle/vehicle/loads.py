"""A contact's forces and slips, as they enter the body's five equations. See ``solver``."""

from bristle.compiled import kernel
from bristle.compiled.vectors import Vector, add, combine, cross, get, to_body
from bristle.tires.interface import Contact
from bristle.vehicle.solver import Five
from bristle.vehicle.state import VehicleState, WheelMotion


@kernel
def on_body(force: Vector, at: Vector, moment: Vector) -> Five:
    """A force at a point, with a moment."""
    total = add(cross(at, force), moment)
    return force[0], force[1], total[0], total[1], total[2]


@kernel
def contact_load(wheel: WheelMotion, contact: Contact) -> tuple[Vector, Vector]:
    """A contact's force, and its moment about the hub, in body axes."""
    along, across, up = wheel.heading, wheel.lateral, wheel.normal
    force = combine(along, across, up, (contact.fx, contact.fy, contact.fz))
    moment = combine(along, across, up, (contact.mx, contact.my, contact.mz))
    return force, add(moment, cross(get(wheel.arm), force))


@kernel
def slip_direction(hub: Vector, arm: Vector, direction: Vector) -> Five:
    """How fast a patch slips in a direction, per unit of each of the body's five velocities."""
    (x, y, _), own = direction, cross(arm, direction)
    return x, y, own[0] - hub[2] * y, own[1] + hub[2] * x, own[2] + (hub[0] * y - hub[1] * x)


@kernel
def steady_acceleration(state: VehicleState) -> Vector:
    """What the acceleration would be if the velocity in body axes, and so the slip, were steady."""
    return cross(get(state.rates), to_body(state.axes, get(state.velocity)))
