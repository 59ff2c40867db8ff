"""The torques that pass between shafts: through differentials, and from a motor's inertia.

A link acts on a weighted sum of spins. A motor's link is its shaft, which has an inertia and may
have a speed loop. A differential's link is the difference between its outputs, which has a clutch.

Links are settled one at a time, each with the brakes on its shafts taken into account, until none
moves. A step never passes the point at which a brake lets go, so the search cannot overshoot.
This is compiled only for vehicles that need it.
"""

import math

from bristle.compiled import kernel
from bristle.vehicle.model import NONE, Link, VehicleModel
from bristle.vehicle.solver import Driveline, Shaft
from bristle.vehicle.state import Actuation, LinkTorque, VehicleState

_TOLERANCE = 1e-10  # rad/s that a link may be off at the end of a step
_MOST_SWEEPS = 60  # a few are usual


@kernel
def _needed(shaft: Shaft, driveline: Driveline) -> float:
    """The torque with which a shaft's own clutch would hold it."""
    torque = shaft.torque
    for i in range(5):
        torque -= shaft.coupling[i] * driveline.body[i]
    return shaft.inertia * shaft.wanted - torque


@kernel
def _motion(link: Link, driveline: Driveline, count: int) -> tuple[float, float]:
    """A link's acceleration, and how much more one N m would give it if no shaft were held."""
    acceleration, mobility = 0.0, 0.0
    for number in range(count):
        shaft, weight = driveline.shafts[number], link.by_shaft[number]
        if weight != 0.0:
            needed = _needed(shaft, driveline)
            short = needed - min(max(needed, -shaft.capacity), shaft.capacity)
            acceleration += weight * (shaft.wanted - short / shaft.inertia)
            mobility += weight * weight / shaft.inertia
    return acceleration, mobility


@kernel
def _yielding(link: Link, driveline: Driveline, count: int, push: float) -> tuple[float, float]:
    """A link's mobility in a direction, and the N m after which a held shaft would slip."""
    mobility, room = 0.0, math.inf
    for number in range(count):
        shaft, weight = driveline.shafts[number], link.by_shaft[number]
        if weight != 0.0:
            needed = _needed(shaft, driveline) * math.copysign(1.0, weight * push)
            left = shaft.capacity + needed
            if needed <= shaft.capacity and left > 1e-12 * abs(needed):
                room = min(room, left / abs(weight))
            else:
                mobility += weight * weight / shaft.inertia
    return mobility, room


@kernel
def _change(
    link: Link,
    torque: LinkTorque,
    capacity: float,
    wanted: float,
    acceleration: float,
    mobility: float,
) -> float:
    """What to add to a link's torque, so that it either holds or gives its capacity."""
    if torque.give == 0.0:
        holding = (wanted - acceleration) / mobility
        clutch = torque.total + holding + link.inertia * wanted
    else:
        both = 1.0 + torque.give * link.inertia
        holding = wanted - torque.give * torque.total - both * acceleration
        holding /= both * mobility + torque.give
        clutch = (torque.total + holding + link.inertia * wanted) / both
    if abs(clutch) <= capacity:
        return holding
    slipping = math.copysign(capacity, clutch) - link.inertia * acceleration
    return (slipping - torque.total) / (1.0 + link.inertia * mobility)


@kernel
def _settle(
    model: VehicleModel,
    link: Link,
    torque: LinkTorque,
    capacity: float,
    wanted: float,
    driveline: Driveline,
) -> bool:
    """Move one link's torque towards its answer. True if it moved."""
    count = len(model.shafts)
    acceleration, free = _motion(link, driveline, count)
    push = _change(link, torque, capacity, wanted, acceleration, free)
    torque.clutch = min(max(torque.total + link.inertia * acceleration, -capacity), capacity)
    if not abs(push) * free * model.dt > _TOLERANCE:
        return False
    mobility, room = _yielding(link, driveline, count, push)
    if mobility == 0.0 and room == capacity == math.inf:
        return False  # every wheel on it has its speed imposed, and those win
    change = _change(link, torque, capacity, wanted, acceleration, max(mobility, 1e-9 * free))
    change = math.copysign(min(abs(change), room), push)
    torque.total += change
    for number in range(count):
        driveline.shafts[number].torque += link.by_shaft[number] * change
    return True


@kernel
def _speed(model: VehicleModel, state: VehicleState, link: Link) -> float:
    speed = 0.0
    for number in range(len(model.shafts)):
        if model.shafts[number].wheel != NONE:
            speed += link.by_shaft[number] * state.wheels[model.shafts[number].wheel].spin
    return speed


@kernel
def settle_links(
    model: VehicleModel, state: VehicleState, act: Actuation, driveline: Driveline
) -> None:
    """Find the links' torques under the body's accelerations, and put them on the shafts."""
    driveline.links_changed = False
    for _ in range(_MOST_SWEEPS):
        moved = False
        for k in range(len(model.links)):
            link, target = model.links[k], 0.0
            if k < len(model.motors):
                capacity, target = act.shaft_torque[k], act.shaft_speed[k]
            else:
                driving = act.motor_torque[link.motor] + state.links[link.motor].clutch
                capacity = link.preload + link.locking * abs(driving)
            wanted = (target - _speed(model, state, link)) / model.dt
            moved |= _settle(model, link, state.links[k], capacity, wanted, driveline)
        if not moved:
            break
        driveline.links_changed = True


LINK_HOOKS = {"settle_links": settle_links}
