"""What turns and holds the wheels: drive torque, brakes, rolling resistance and speed loops."""

import math

from bristle.compiled import anywhere, kernel, where
from bristle.vehicle.model import NONE, VehicleModel
from bristle.vehicle.solver import Driveline, free_acceleration
from bristle.vehicle.state import Actuation, VehicleState


@kernel
def _sliding(friction: float, spin: float, target: float) -> float:
    """The friction's torque on a shaft that turns, or is about to."""
    return -math.copysign(friction, where(spin != 0.0, spin, target))


@kernel
def clear_shafts(model: VehicleModel, driveline: Driveline) -> None:
    """Leave each shaft with nothing but its motor's inertia."""
    for number in range(len(model.shafts)):
        shaft = driveline.shafts[number]
        shaft.inertia = model.shafts[number].inertia
        shaft.torque = shaft.held = shaft.clutch = shaft.friction = 0.0
        shaft.loops = shaft.loop_count = shaft.target = 0.0
        for i in range(5):
            shaft.coupling[i] = 0.0


@kernel
def load_shafts(
    model: VehicleModel, state: VehicleState, act: Actuation, driveline: Driveline, linked: bool
) -> None:
    """Add the torques between body and wheels to the shafts. Links start at their last torque."""
    for i in range(len(model.wheels)):
        fixed = model.wheels[i]
        if fixed.shaft == NONE:
            continue
        shaft, load = driveline.shafts[fixed.shaft], state.tires.contacts[i].fz
        shaft.inertia += model.dt * model.rolling_damping
        shaft.torque += act.drive_torque[i] - model.rolling_damping * state.wheels[i].spin
        shaft.friction += act.brake_torque[i] + fixed.rolling_resistance * load
        fading = abs(state.wheels[i].spin) < fixed.fading_spin
        if anywhere(fading):  # what has faded of a tire's own rolling moment sticks instead
            lacking = fixed.holding_arm * load - abs(state.tires.contacts[i].my)
            shaft.friction += where(fading, max(lacking, 0.0), 0.0)
        looped = act.speed_torque[i] > 0.0
        if anywhere(looped):
            shaft.loops += where(looped, act.speed_torque[i], 0.0)
            shaft.loop_count += where(looped, 1.0, 0.0)
            shift = (act.wheel_speed[i] - shaft.target) / shaft.loop_count
            shaft.target += where(looped, shift, 0.0)  # the mean of the loops
    rate = 1.0 / model.dt
    for number in range(len(model.shafts)):
        if model.shafts[number].wheel == NONE:
            continue
        shaft, spin = driveline.shafts[number], state.wheels[model.shafts[number].wheel].spin
        friction, loops = shaft.friction, shaft.loops
        stalled = (spin == 0.0) & (friction >= loops)  # the loop cannot get it to turn
        target = shaft.target = where(stalled, 0.0, shaft.target)
        shaft.wanted = (target - spin) * rate
        # Towards rest, friction helps the loop. Towards any other speed it is a load on it.
        shaft.capacity = where(target == 0.0, loops + friction, loops)
        shaft.torque += where(target == 0.0, 0.0, _sliding(friction, spin, target))
        if linked:
            for k in range(len(model.links)):
                shaft.torque += model.links[k].by_shaft[number] * state.links[k].total


@kernel
def turn_wheels(
    model: VehicleModel, state: VehicleState, act: Actuation, driveline: Driveline, linked: bool
) -> None:
    """Advance the spins from the solved shafts, and note the torques that acted."""
    for i in range(len(model.wheels)):
        if model.wheels[i].shaft == NONE:
            continue
        wheel, shaft = state.wheels[i], driveline.shafts[model.wheels[i].shaft]
        friction, target = shaft.friction, shaft.target
        holding = min(max(shaft.clutch, -friction), friction)
        resisting = where(target == 0.0, holding, _sliding(friction, wheel.spin, target))
        braking = resisting * act.brake_torque[i]
        if anywhere(act.brake_torque[i] != 0.0):
            braking /= friction
        wheel.brake_torque = where(friction > 0.0, braking, 0.0)
        wheel.drive_torque = act.drive_torque[i] + 0.0  # never -0, which adding 0 would change
        looped = act.speed_torque[i] > 0.0
        if anywhere(looped):
            looping = shaft.clutch - where(target == 0.0, holding, 0.0)
            wheel.drive_torque += where(looped, looping / shaft.loop_count, 0.0)
        if linked:
            for k in range(len(model.links)):
                wheel.drive_torque += model.links[k].by_wheel[i] * state.links[k].clutch
        spin = where(shaft.held > 0.0, target, wheel.spin + model.dt * free_acceleration(shaft))
        wheel.spin, wheel.spin_gain = spin, spin - wheel.spin
        wheel.angle += model.dt * spin
