"""Keeping torques and speed loops within what the motors can give."""

import math

from bristle.compiled import anywhere, everywhere, kernel, negated, scratch_like, where
from bristle.control.command import BY_MOTOR, Command
from bristle.control.speed import towards
from bristle.vehicle.model import NONE, VehicleModel, WheelModel
from bristle.vehicle.motors import (
    Spinning,
    available_torque,
    governed_torque,
    powered_torque,
    read_shaft,
    torque_at,
)
from bristle.vehicle.state import Actuation, VehicleState

TORQUE_CUT, RUNAWAY, WRONG_GEAR = 1, 2, 4
"""Bits for what the user should be told of."""

_RUNAWAY_SPEED = 30.0  # m/s by which a rim that runs away is faster than twice the vehicle


@kernel
def _runaway(rim: float, speed: float) -> bool:
    return abs(rim) > 2.0 * abs(speed) + _RUNAWAY_SPEED


@kernel
def _per_torque(model: VehicleModel, fixed: WheelModel) -> float:
    """The rad/s that one N m adds to a wheel in the air in one step, at most."""
    return model.dt / (fixed.inertia + model.shafts[fixed.shaft].inertia * fixed.drive_share)


@kernel
def turn_motors(
    model: VehicleModel,
    state: VehicleState,
    command: Command,
    torque: float,
    speed: float,
    act: Actuation,
) -> tuple[bool, bool]:
    """Share a drive torque among the motors, and set their speed loops.

    Tells whether a commanded torque was cut, and whether a shaft runs away.
    """
    cut, runs_away, turns, shaft = False, False, False, scratch_like(Spinning, state)
    for k in range(len(model.motors)):
        motor, loop, target = model.motors[k], command.shaft_torque[k], command.shaft_speed[k]
        own, aims, free = torque * motor.share, loop == BY_MOTOR, motor.top_speed == math.inf
        if anywhere((own != 0.0) | aims):
            read_shaft(model, state, k, shaft)
        runs_away |= (own != 0.0) & free & _runaway(shaft.speed * motor.radius, speed)
        if anywhere((own != 0.0) & negated(free)):
            most = available_torque(motor, shaft, math.copysign(1.0, own))
            over = (abs(own) > most) & negated(free)
            own = where(over, math.copysign(most, own), own)
            cut |= over & (command.drive_torque != 0.0)
        if anywhere(aims):
            target = where(aims, towards(0.0, target, motor.top_speed), target)
            change = target - shaft.speed
            direction = math.copysign(1.0, where(abs(change) < 1e-6, target, change))
            loop = where(aims, powered_torque(motor, shaft, direction), loop)
        act.motor_torque[k], act.shaft_speed[k], act.shaft_torque[k] = own, target, loop
        turns |= loop != 0.0
    act.turns_shafts = turns
    for k in range(0 if model.always_linked or everywhere(turns) else len(model.motors)):
        link = state.links[k]
        link.total, link.clutch = where(turns, link.total, 0.0), where(turns, link.clutch, 0.0)
    return cut, runs_away


@kernel
def add_wheel_torques(
    model: VehicleModel, state: VehicleState, command: Command, speed: float, act: Actuation
) -> int:
    """Add single wheels' torques, within their motor's top speed and power. Gives notices."""
    notices = 0
    for k in range(len(model.motors)):
        motor, spare, power = model.motors[k], model.motors[k].max_power, 0.0
        for i in range(len(model.wheels)):
            fixed, spin, torque = model.wheels[i], state.wheels[i].spin, command.wheel_torque[i]
            if fixed.motor == k and fixed.drive_share > 0.0:
                spare -= act.drive_torque[i] * spin
                power += max(torque * (spin + torque * _per_torque(model, fixed)), 0.0)
        share = min(max(spare, 0.0) / power, 1.0) if power > 0.0 else 1.0
        for i in range(len(model.wheels)):
            fixed, spin, torque = model.wheels[i], state.wheels[i].spin, command.wheel_torque[i]
            if fixed.motor != k or fixed.shaft == NONE or torque == 0.0:
                continue
            if motor.top_speed == math.inf:
                notices |= RUNAWAY * _runaway(spin * fixed.radius, speed)
            else:
                top, ahead = (
                    motor.top_speed * motor.radius / fixed.radius,
                    math.copysign(1.0, torque),
                )
                most = governed_torque(top, ahead * spin, _per_torque(model, fixed))
                if fixed.drive_share > 0.0 and torque * spin >= 0.0:
                    most = min(most, share * abs(torque))
                if abs(torque) > most:
                    torque, notices = ahead * most, notices | TORQUE_CUT
            act.drive_torque[i] += torque
    return notices


@kernel
def power_wheel_loops(model: VehicleModel, state: VehicleState, act: Actuation) -> None:
    """Have the wheels whose speed loops run ``BY_MOTOR`` share its torque and its power."""
    for k in range(len(model.motors)):
        motor, count, working = model.motors[k], 0.0, 0.0
        for i in range(len(model.wheels)):
            count += model.wheels[i].motor == k and act.speed_torque[i] == BY_MOTOR
        for i in range(len(model.wheels)):
            fixed, wheel = model.wheels[i], state.wheels[i]
            if fixed.motor == k and act.speed_torque[i] == BY_MOTOR:
                top = motor.top_speed * motor.radius / fixed.radius
                target = act.wheel_speed[i] = towards(0.0, act.wheel_speed[i], top)
                if wheel.drive_torque * wheel.spin > 0.0 or abs(target) > abs(wheel.spin):
                    working += abs(wheel.spin) + abs(wheel.spin_gain)
        for i in range(len(model.wheels)):
            fixed, spin = model.wheels[i], state.wheels[i].spin
            if fixed.motor == k and act.speed_torque[i] == BY_MOTOR:
                torque = motor.max_torque / count
                if (act.wheel_speed[i] - spin) * spin >= 0.0:  # it is not slowing down
                    torque = min(torque_at(motor, abs(spin)) / count, motor.max_power / working)
                act.speed_torque[i] = torque
