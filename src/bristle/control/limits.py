"""Keeping torques and speed loops within what the motors can give."""

import math

from bristle.compiled import kernel, scratch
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
def _runaway(rim: float, speed: float) -> int:
    return RUNAWAY if abs(rim) > 2.0 * abs(speed) + _RUNAWAY_SPEED else 0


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
) -> int:
    """Share a drive torque among the motors, and set their speed loops. Gives notices."""
    notices, shaft = 0, scratch(Spinning)
    act.turns_shafts = False
    for k in range(len(model.motors)):
        motor, loop, target = model.motors[k], command.shaft_torque[k], command.shaft_speed[k]
        own = torque * motor.share
        if own != 0.0 or loop == BY_MOTOR:
            read_shaft(model, state, k, shaft)
        if own != 0.0 and motor.top_speed == math.inf:
            notices |= _runaway(shaft.speed * motor.radius, speed)
        elif own != 0.0:
            most = available_torque(motor, shaft, math.copysign(1.0, own))
            if abs(own) > most:
                own = math.copysign(most, own)
                notices |= TORQUE_CUT if command.drive_torque != 0.0 else 0
        if loop == BY_MOTOR:
            target = towards(0.0, target, motor.top_speed)
            change = target - shaft.speed
            loop = powered_torque(
                motor, shaft, math.copysign(1.0, target if abs(change) < 1e-6 else change)
            )
        act.motor_torque[k], act.shaft_speed[k], act.shaft_torque[k] = own, target, loop
        act.turns_shafts |= loop != 0.0
    if not (act.turns_shafts or model.always_linked):
        for k in range(len(model.motors)):
            state.links[k].total = state.links[k].clutch = 0.0
    return notices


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
                notices |= _runaway(spin * fixed.radius, speed)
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
