"""From what a stack asks for to the car's command, step by step. It imports without ROS."""

import ctypes
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from bristle.control.inputs import LIMITS
from bristle.errors import InputError
from bristle.sim.outputs import Outputs
from bristle.sim.simulation import Simulation

_YAW_GAIN, _YAW_INTEGRAL_GAIN = 1.0, 6.0  # 1 and 1/s, of the loop that trims a skid steer's turn
_LEAST_TRIM = 0.5  # rad/s that the trim may reach while driving straight
_POSITION_GAIN = 10.0  # 1/s, from a wheel's angle error to its speed
_LIMITS = LIMITS | {
    "yaw_rate": (-20.0, 20.0, "Is it in degrees? Use rad/s."),
    "wheel_speed": (-1e4, 1e4, "Use rad/s."),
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
    """A speed and a turn. A vehicle that steers reads ``steer``, and a skid steer ``yaw_rate``."""

    speed: float = 0.0  # m/s
    steer: float | None = None  # rad; none leaves the steering as it is
    yaw_rate: float = 0.0  # rad/s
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


Goal = Motion | WheelTargets
STOP = Motion()


def _towards(value: float, target: float, most: float) -> float:
    return min(max(target, value - most), value + most)


class Pilot:
    """Works towards ``goal``, which is to stand braked until another is set."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._command = simulation, simulation.command
        self._params = params = simulation.car.params
        self._corners = list(simulation.car.state.chassis.corners)
        self._control = simulation.scenario.driver.speed_control
        self._row = Outputs()
        self.steers = params.steering.max_angle > 0
        half_track = sum(abs(corner.hub.y) for corner in params.corners) / 4
        # On tires that resist slip alike in all directions, a skid steer turns this much slower
        # than its wheel speeds say.
        self._scrub = 1.0 + (params.wheelbase / (2 * half_track)) ** 2
        self.reset()

    def reset(self) -> None:
        """Forget the goal and the controllers' memory."""
        self.goal: Goal = STOP
        self._steer = self._simulation.car.state.chassis.steer
        self._speed: float | None = None  # the target on its ramp
        self._trim = 0.0

    def from_twist(self, speed: float, yaw_rate: float) -> Motion:
        """The motion with this yaw rate, were the tires not to slip."""
        steer = math.atan(self._params.wheelbase * yaw_rate / speed) if speed else None
        return Motion(speed, steer, yaw_rate)

    def from_steering(self, speed: float, steer: float, acceleration: float, rate: float) -> Motion:
        """The motion at this steering angle. A skid steer follows the same circle."""
        yaw_rate = speed * math.tan(steer) / self._params.wheelbase
        return Motion(speed, steer, yaw_rate, acceleration, rate)

    def step(self) -> None:
        """Write the whole command of the coming step."""
        goal, command = self.goal, self._command
        ctypes.memset(ctypes.addressof(command), 0, ctypes.sizeof(command))
        if self.steers and goal.steer is not None:
            rate = goal.steer_rate if isinstance(goal, Motion) else 0.0
            lock = self._params.steering.max_angle
            wanted = _towards(0.0, goal.steer, lock)
            self._steer = _towards(self._steer, wanted, (rate or math.inf) * self._params.dt)
        command.steer = self._steer
        if isinstance(goal, WheelTargets):
            self._speed, self._trim = None, 0.0
            self._turn_wheels(goal)
        elif not (goal.speed or goal.acceleration or (goal.yaw_rate and not self.steers)):
            self._speed, self._trim = None, 0.0
            command.hold_speed = True  # at a speed of zero, which brakes
        elif self.steers:
            command.hold_speed = True
            command.speed, command.speed_slope = self._ramp(goal, self._observe().vx)
        else:
            self._skid(goal, self._observe())

    def _observe(self) -> Outputs:
        return self._simulation.observe(self._row)

    def _ramp(self, goal: Motion, actual: float) -> tuple[float, float]:
        """The speed to aim at now, and its slope. A step would make the controller overshoot."""
        control, dt = self._control, self._params.dt
        slowing = (goal.speed - actual) * actual < 0
        limit = control.max_deceleration if slowing else control.max_acceleration
        # A ramp that ran away from a car that cannot follow would have to come all the way back.
        lead = limit / control.gain
        before = actual if self._speed is None else _towards(actual, self._speed, lead)
        self._speed = _towards(before, goal.speed, min(goal.acceleration or limit, limit) * dt)
        return self._speed, (self._speed - before) / dt

    def _skid(self, goal: Motion, car: Outputs) -> None:
        speed, _ = self._ramp(goal, car.vx)
        turn, error = self._scrub * goal.yaw_rate, goal.yaw_rate - car.yaw_rate
        self._trim += self._params.dt * _YAW_INTEGRAL_GAIN * error
        self._trim = _towards(0.0, self._trim, abs(turn) + _LEAST_TRIM)
        turn += _YAW_GAIN * error + self._trim
        self._hold_spins(
            {
                index: (speed - turn * corner.hub.y) / corner.radius
                for index, corner in enumerate(self._params.corners)
                if corner.drive_share
            }
        )

    def _turn_wheels(self, goal: WheelTargets) -> None:
        for index, torque in goal.torques.items():
            self._command.wheel_torque[index] = torque
        for index, torque in goal.brakes.items():
            self._command.brake_torque[index] = torque
        chasing = {
            i: _POSITION_GAIN * (to - self._corners[i].angle) for i, to in goal.angles.items()
        }
        self._hold_spins({**goal.speeds, **chasing})

    def _hold_spins(self, spins: Mapping[int, float]) -> None:
        """Give each of these wheels a speed loop. They share the driveline's torque and power."""
        if not spins:
            return
        params, corners = self._params, [self._corners[index] for index in spins]
        torque = params.max_torque / len(spins)
        working = sum(abs(each.spin) for each in corners if each.drive_torque * each.spin > 0)
        powered = min(torque, params.max_power / working) if working else torque
        for (index, target), corner in zip(spins.items(), corners, strict=True):
            slowing = (target - corner.spin) * corner.spin < 0
            self._command.wheel_speed[index] = target
            self._command.speed_torque[index] = torque if slowing else powered
