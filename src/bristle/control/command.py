"""What is asked of the car, by a scenario, a program or a topic."""

from bristle.compiled import Struct
from bristle.vehicle.parts import PerWheel


class Command(Struct):
    """Each field stays in force until it is changed. All zero lets the car coast."""

    steer: float  # rad, when steering by angle
    steer_torque: float  # N m, when steering by torque
    drive_torque: float  # N m, summed over the driven wheels
    brake: float  # pedal, 0 to 1
    speed: float  # m/s forward, for the speed controller
    speed_slope: float  # m/s^2 at which that target is moving, if known
    hold_speed: bool  # turns the speed controller on
    wheel_torque: PerWheel  # N m, on top of the wheel's share of the drive torque
    brake_torque: PerWheel  # N m, on top of the pedal's
    wheel_speed: PerWheel  # rad/s, for each wheel's own speed loop
    speed_torque: PerWheel  # N m that the loop may use: 0 turns it off, infinity imposes the speed
