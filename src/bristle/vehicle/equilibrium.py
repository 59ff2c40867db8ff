"""Settling a vehicle on a road that is no plane. This is compiled only for such roads.

As on a plane, the whole weight presses along the body's vertical, for the tires start undeformed
and hold nothing along the road. Each round moves the body as if every wheel touched, which is the
stiffest that it can be, so it closes in without overshooting.
"""

from typing import Annotated

from bristle.compiled import Address, Array, Struct, kernel, scratch
from bristle.compiled.vectors import (
    Vec,
    add_scaled,
    cross,
    dot,
    get,
    put,
    scaled,
    set_axes,
    to_world,
    turn,
)
from bristle.vehicle import GRAVITY
from bristle.vehicle.kinematics import sense
from bristle.vehicle.model import VehicleModel
from bristle.vehicle.placement import Start, place
from bristle.vehicle.state import VehicleState
from bristle.vehicle.suspension import strut_force
from bristle.world.road import RoadModel

_MOST_ROUNDS = 20_000  # some tens are usual; a stiff robot that starts in the air takes more
_TOLERANCE = 1e-9  # of the weight
_MOST_TURN = 0.02  # rad in one round


class RestingPlane(Struct):
    """A plane that the vehicle roughly stands on, from which the search starts."""

    slope: RoadModel
    height: float  # m at the world's origin


class _Balance(Struct):
    """In heave, roll and pitch."""

    force: Vec  # N and N m that are left over
    stiffness: Annotated[Array[Vec], 3]


@kernel
def _weigh(model: VehicleModel, state: VehicleState, balance: _Balance) -> float:
    """Move each sprung wheel towards its rest and add up the forces. Gives the N that are off."""
    off = 0.0
    for i in range(len(model.wheels)):
        fixed, wheel = model.wheels[i], state.wheels[i]
        load, stiffness = state.tires.inputs[i].fz, fixed.tire_stiffness
        if fixed.sprung:
            strut = strut_force(fixed, wheel, state.wheels[fixed.anti_roll_partner])
            spring = fixed.spring + 2.0 * fixed.anti_roll + fixed.stop_stiffness
            excess = load - fixed.mass * GRAVITY - strut
            wheel.travel += excess / (spring + stiffness)
            load -= stiffness * excess / (spring + stiffness)
            off, stiffness = off + abs(excess), spring * stiffness / (spring + stiffness)
        arm = (1.0, fixed.hub.y - model.centre.y, model.centre.x - fixed.hub.x + fixed.trail)
        put(balance.force, add_scaled(get(balance.force), arm, load))
        for j in range(3):
            put(
                balance.stiffness[j], add_scaled(get(balance.stiffness[j]), arm, stiffness * arm[j])
            )
    balance.force.x -= model.mass * GRAVITY
    return off + abs(balance.force.x) + abs(balance.force.y) + abs(balance.force.z)


@kernel
def _move(model: VehicleModel, state: VehicleState, start: Start, balance: _Balance) -> None:
    """Let the body give way, with its centre of mass kept above the start."""
    a, b, c = get(balance.stiffness[0]), get(balance.stiffness[1]), get(balance.stiffness[2])
    force = scaled(get(balance.force), 1.0 / dot(a, cross(b, c)))
    heave, roll, pitch = dot(force, cross(b, c)), dot(force, cross(c, a)), dot(force, cross(a, b))
    share = min(1.0, _MOST_TURN / (abs(roll) + abs(pitch)))
    z = state.position.z + to_world(state.axes, get(model.centre))[2]
    z += share * heave / state.axes.up.z
    yaw = -pitch * state.axes.left.z / state.axes.up.z  # which keeps the heading
    turn(state.attitude, scaled((roll, pitch, yaw), share))
    set_axes(state.axes, state.attitude)
    offset = to_world(state.axes, get(model.centre))
    put(state.position, add_scaled((start.x, start.y, z), offset, -1.0))


@kernel
def settle(
    model: VehicleModel,
    road: RoadModel,
    start: Start,
    rest: RestingPlane,
    state: VehicleState,
    meet: Address,
) -> bool:
    """As ``placement.place``, but on the road under each wheel. False if it finds no rest."""
    resting = scratch(Start)
    resting.x, resting.y, resting.yaw = start.x, start.y, start.yaw
    resting.steer, resting.settled = start.steer, True
    place(model, rest.slope, resting, state)
    state.position.z += rest.height
    found = False
    for _ in range(_MOST_ROUNDS):
        sense(model, road, state, meet)
        balance = scratch(_Balance)
        found = _weigh(model, state, balance) < _TOLERANCE * model.mass * GRAVITY
        if found:
            break
        _move(model, state, start, balance)
    if not start.settled:
        state.position.z += (model.unloaded_height - model.settled_height) / state.axes.up.z
        for i in range(len(model.wheels)):
            fixed = model.wheels[i]
            state.wheels[i].travel += fixed.unloaded_travel - fixed.settled_travel
    return found
