"""From what a stack asks for to the car's command, step by step. It imports without ROS."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from bristle.compiled import compiled
from bristle.control.command import BY_MOTOR, coast
from bristle.control.inputs import LIMITS
from bristle.errors import InputError
from bristle.ros.inputs.pedals import Pedals
from bristle.sim.simulation import Simulation

_POSITION_GAIN = 10.0  # 1/s, from a wheel's angle error to its speed
_LIMITS = LIMITS | {
    "wheel_speed": (-1e4, 1e4, "Use rad/s."),
    "acceleration": (-100.0, 100.0, "Use m/s^2."),
    "torque": (-1e6, 1e6, "Use N m."),
    "brake_torque": (0.0, 1e6, LIMITS["brake_torque"][2]),
}


def checked(label: str, value: float, kind: str = "") -> float:
    """A command's field, if it is finite and within the limits of its kind.

    Raises:
        InputError: It is not.
    """
    low, high, hint = _LIMITS.get(kind, (-math.inf, math.inf, ""))
    if not math.isfinite(value):
        raise InputError(f"{label} is {value}. Give a finite number.")
    if not low <= value <= high:
        raise InputError(f"{label} is outside {low:g} to {high:g}. {hint}")
    return float(value)


@dataclass(frozen=True)
class Motion:
    """A speed, and a turn as a steering angle or as a yaw rate."""

    speed: float = 0.0  # m/s
    steer: float | None = None  # rad; none leaves the steering as it is
    yaw_rate: float | None = None  # rad/s
    acceleration: float = 0.0  # m/s^2 at most; 0 leaves it to the speed controller
    steer_rate: float = 0.0  # rad/s at most; 0 leaves it to the steering


@dataclass(frozen=True)
class WheelTargets:
    """What single wheels are to do, by their number. A wheel that is left out rolls freely."""

    steer: float | None = None
    speeds: Mapping[int, float] = field(default_factory=dict)  # rad/s
    angles: Mapping[int, float] = field(default_factory=dict)  # rad
    torques: Mapping[int, float] = field(default_factory=dict)  # N m
    brakes: Mapping[int, float] = field(default_factory=dict)  # N m
    steers: Mapping[int, float] = field(default_factory=dict)  # rad, where they have their own


@dataclass(frozen=True)
class Push:
    """An acceleration in the way of the gear that is in, and a steering angle."""

    acceleration: float  # m/s^2
    steer: float  # rad


Goal = Motion | WheelTargets | Push
STOP = Motion(yaw_rate=0.0)


def _towards(value: float, target: float, most: float) -> float:
    return min(max(target, value - most), value + most)


class Pilot:
    """Works towards ``goal``, which is to stand braked until another is set.

    Args:
        simulation: Whose command it writes.
        lag: The time constant in s with which it follows a steering angle or an acceleration.
    """

    def __init__(self, simulation: Simulation, lag: float = 0.0) -> None:
        self._simulation, self._command = simulation, simulation.command
        self._vehicle, self._dt = simulation.vehicle, 1.0 / simulation.scenario.rate
        self._asked = simulation.state.block.driver.turn
        self._coast = compiled(coast)
        self.steers = self._vehicle.steers
        self.turns_on_the_spot = self._vehicle.turns_by_wheels
        self._kept = math.exp(-self._dt / lag) if lag else 0.0  # of the way left, in each step
        self.pedals = Pedals(simulation)
        self.reset()

    def reset(self) -> None:
        """Forget the goal."""
        self.goal: Goal = STOP
        self._acceleration = 0.0

    def from_twist(self, speed: float, yaw_rate: float) -> Motion:
        """The motion of a ``cmd_vel``.

        Raises:
            InputError: The vehicle cannot turn.
        """
        if self.turns_on_the_spot or math.isfinite(self._vehicle.wheelbase):
            return Motion(speed, yaw_rate=yaw_rate)
        if yaw_rate:
            raise InputError("this vehicle's wheels all steer alike, so it does not turn.")
        return Motion(speed)

    def from_steering(self, speed: float, steer: float, acceleration: float, rate: float) -> Motion:
        """The motion at this steering angle. A vehicle without steering follows the same circle."""
        if self.steers:
            return Motion(speed, steer, None, acceleration, rate)
        return Motion(speed, None, speed * math.tan(steer) / self._vehicle.wheelbase, acceleration)

    def step(self) -> None:
        """Write the whole command of the coming step."""
        goal, command = self.goal, self._command
        self._coast(command)
        command.steer = self._asked.steer
        if self.steers and goal.steer is not None:
            rate = goal.steer_rate if isinstance(goal, Motion) else 0.0
            wanted = _towards(0.0, goal.steer, self._vehicle.steering.max_angle)
            wanted += self._kept * (command.steer - wanted)
            command.steer = _towards(command.steer, wanted, (rate or math.inf) * self._dt)
        if isinstance(goal, Push):
            gap = self._acceleration - goal.acceleration
            self._acceleration = goal.acceleration + self._kept * gap
            self.pedals.press(self._acceleration)
            return
        self._acceleration = 0.0
        if isinstance(goal, WheelTargets):
            self._turn_wheels(goal)
            return
        command.speed, command.acceleration = goal.speed, goal.acceleration
        command.hold_speed = command.ramped = True
        command.speed_side = self._vehicle.origin[1]  # that of the base frame
        if goal.yaw_rate is not None and (self.turns_on_the_spot or goal.speed):
            command.steer, command.yaw_rate, command.hold_turn = 0.0, goal.yaw_rate, True

    def _turn_wheels(self, goal: WheelTargets) -> None:
        command, wheels = self._command, self._simulation.wheels
        for index, torque in goal.torques.items():
            command.wheel_torque[index] = torque
        for index, torque in goal.brakes.items():
            command.brake_torque[index] = torque
        for index, angle in goal.steers.items():
            command.wheel_steer[index], command.steers_wheel[index] = angle, 1.0
        chasing = {i: _POSITION_GAIN * (to - wheels[i].angle) for i, to in goal.angles.items()}
        for index, speed in {**goal.speeds, **chasing}.items():
            command.wheel_speed[index], command.speed_torque[index] = speed, BY_MOTOR
