"""What a motor can give: its torque, power and top speed, judged at its shaft."""

import math

from bristle.compiled import Struct, anywhere, kernel, where
from bristle.vehicle.model import MotorModel, VehicleModel
from bristle.vehicle.state import VehicleState


class Spinning(Struct):
    """A shaft at the start of a step."""

    speed: float  # rad/s
    coasting: float  # rad/s that it would have at the end, without torque and under the last load


@kernel
def read_shaft(model: VehicleModel, state: VehicleState, number: int, shaft: Spinning) -> None:
    """Look at a motor's shaft."""
    speed, gain, torque = 0.0, 0.0, 0.0
    for i in range(len(model.wheels)):
        fixed, wheel = model.wheels[i], state.wheels[i]
        if fixed.motor == number:
            speed += fixed.drive_share * wheel.spin
            gain += fixed.drive_share * wheel.spin_gain
            torque += where(fixed.drive_share > 0.0, wheel.drive_torque, 0.0)
    shaft.speed, shaft.coasting = speed, speed + gain - torque * model.motors[number].per_torque


@kernel
def torque_at(motor: MotorModel, speed: float) -> float:
    """The torque that a motor has at a speed, whatever its power. It has it all to slow down."""
    fades = speed > motor.knee_speed
    if not anywhere(fades):
        return motor.max_torque
    left = (motor.top_speed - speed) / (motor.top_speed - motor.knee_speed)
    return motor.max_torque * where(fades, max(left, 0.0), 1.0)


@kernel
def powered_torque(motor: MotorModel, shaft: Spinning, direction: float) -> float:
    """The most torque in a direction, 1 or -1, whose power at the step's end is within limits."""
    torque, coasting = torque_at(motor, direction * shaft.speed), direction * shaft.coasting
    over = torque * (coasting + torque * motor.per_torque) > motor.max_power
    if anywhere(over):
        root = math.sqrt(coasting * coasting + 4.0 * motor.max_power * motor.per_torque)
        torque = where(over, 2.0 * motor.max_power / (coasting + root), torque)
    return torque


@kernel
def governed_torque(top_speed: float, speed: float, per_torque: float) -> float:
    """The most torque that cannot take a shaft past a speed in one step."""
    return max(top_speed - speed, 0.0) / per_torque


@kernel
def available_torque(motor: MotorModel, shaft: Spinning, direction: float) -> float:
    """The most torque that a motor can give in a direction, 1 or -1."""
    governed = governed_torque(motor.top_speed, direction * shaft.speed, motor.per_torque)
    return min(powered_torque(motor, shaft, direction), governed)
