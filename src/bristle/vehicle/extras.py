"""Hooks that run before a step: a servo's curve and backlash, and ground that wheels plough."""

from bristle.compiled import kernel
from bristle.vehicle.model import SteeringModel
from bristle.vehicle.state import Actuation, VehicleState
from bristle.world.road import RoadModel


@kernel
def shape_steering(steering: SteeringModel, state: VehicleState, act: Actuation, dt: float) -> None:
    """Change the command so that the plain servo moves the angle as this one would.

    The curve is that of ``SteeringSettings.target``. The backlash is between servo and wheels.
    """
    if act.steer_is_measured:
        return
    target = steering.gain * (act.steer + steering.asymmetry * abs(act.steer))
    bend = 1.0 + abs(steering.progression * target)
    target = target * bend if steering.progression > 0.0 else target / bend
    most, half = steering.max_rate * dt, 0.5 * steering.backlash
    move = steering.lag_share * (target - state.steer - state.steer_play)
    ahead = state.steer_play + min(max(move, -most), most)
    state.steer_play = min(max(ahead, -half), half)
    act.steer = state.steer + (ahead - state.steer_play) / steering.lag_share


@kernel
def plough(road: RoadModel, state: VehicleState) -> None:
    """Multiply each tire's side force by the road's ``side_grip``."""
    for i in range(len(state.wheels)):
        state.tires.contacts[i].fy *= road.side_grip
        state.tires.contacts[i].damping_y *= road.side_grip
