"""What is asked of a vehicle, by a scenario, a program or a topic."""

from typing import Annotated

from bristle.compiled import Inline, Struct, kernel

BY_MOTOR = -1.0
"""As the torque of a speed loop: as much as the motor has."""

_ByWheel = Annotated[Inline[float], "wheel"]
_ByMotor = Annotated[Inline[float], "motor"]


class Command(Struct):
    """Each field stays in force until it is changed. All zero lets the vehicle coast."""

    steer: float  # rad, when steering by angle
    steer_torque: float  # N m, when steering by torque
    drive_torque: float  # N m, summed over the driven wheels
    brake: float  # pedal, 0 to 1
    speed: float  # m/s forward, for the speed controller
    speed_side: float  # m to the left of the centre of mass, where that speed is meant
    speed_slope: float  # m/s^2 at which that target is moving, if known
    acceleration: float  # m/s^2 of the ramp to that target at most; 0 leaves it to the controller
    yaw_rate: float  # rad/s
    throttle: float  # pedal, 0 to 1
    gear: float  # see ``gears``
    uses_throttle: bool  # makes the pedal count, so that 0 is a shut throttle
    uses_gear: bool
    hold_speed: bool  # turns the speed controller on
    hold_turn: bool  # makes the yaw rate count
    ramped: bool  # the target may jump, so approach it on a ramp
    steer_is_measured: bool  # and so has been through the actuator's lag already
    sets_friction: bool  # the road's friction is no longer the scenario's
    wheel_torque: _ByWheel  # N m, on top of the wheel's share of the drive torque
    brake_torque: _ByWheel  # N m, on top of the pedal's
    wheel_speed: _ByWheel  # rad/s, for each wheel's own speed loop
    speed_torque: _ByWheel  # N m that the loop may use: 0 for none, BY_MOTOR, or infinity to impose
    wheel_steer: _ByWheel  # rad, for a wheel with its own steering
    steers_wheel: _ByWheel  # 1 where that counts, and 0 where the wheel follows the steering
    shaft_speed: _ByMotor  # rad/s, for each motor's speed loop
    shaft_torque: _ByMotor  # as speed_torque


@kernel
def coast(command: Command) -> None:
    """Take back all that is asked of steering, motors and brakes."""
    command.steer = command.steer_torque = command.drive_torque = command.brake = 0.0
    command.speed_side = command.throttle = command.gear = 0.0
    command.uses_throttle = command.uses_gear = False
    command.speed = command.speed_slope = command.acceleration = command.yaw_rate = 0.0
    command.hold_speed = command.hold_turn = command.ramped = False
    for i in range(len(command.wheel_torque)):
        command.wheel_torque[i] = command.brake_torque[i] = command.wheel_speed[i] = 0.0
        command.speed_torque[i] = command.wheel_steer[i] = command.steers_wheel[i] = 0.0
    for k in range(len(command.shaft_speed)):
        command.shaft_speed[k] = command.shaft_torque[k] = 0.0
