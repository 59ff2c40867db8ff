"""From a command to what acts on the chassis: the speed controller, the path follower and ABS."""

import math

from pydantic import Field

from bristle.compiled import Struct, kernel, scratch
from bristle.control.command import Command
from bristle.control.path import Path, PathSettings, PathState, Pose, follow
from bristle.settings import Fraction, NonNegative, Positive, Settings
from bristle.vehicle.kinematics import centre_position, centre_velocity
from bristle.vehicle.parts import Actuation, ChassisParams, ChassisState, PerWheel

_EASE_SPEED = 5.0  # m/s that a slip ratio divides by at least, for easing off
_ROLLING = 0.1  # m/s above which the speed controller takes the car to be moving one way


class SpeedControlSettings(Settings):
    """A PI controller on forward speed that works the drive and the brakes.

    A target of exactly zero applies the brakes for ``max_deceleration``, and keeps them on.
    """

    gain: Positive = 3.0  # m/s^2 per m/s
    integral_gain: NonNegative = 2.0  # m/s^2 per m
    max_acceleration: Positive = 4.0  # m/s^2 that it asks for, grade and drag included
    max_deceleration: Positive = 6.0  # m/s^2
    # Past this slip ratio of any wheel it eases off, and at twice this it lets go. 0 never does.
    ease_slip: NonNegative = 0.0


class AbsSettings(Settings):
    """Eases a wheel's brake while it slips too much. The rear wheels are eased together."""

    slip: Fraction = 0.12
    release_rate: Positive = 25.0  # 1/s, of the torque asked for
    apply_rate: Positive = 4.0  # 1/s
    min_speed: NonNegative = 1.0  # m/s, below which the wheels may lock


class DriverSettings(Settings):
    """The controllers of a scenario."""

    speed_control: SpeedControlSettings = Field(default_factory=SpeedControlSettings)
    path: PathSettings | None = None
    abs: AbsSettings | None = None
    external: bool = False  # the chassis node takes commands from topics; until then it brakes

    def build(self) -> "Driver":
        """The driver that kernels read."""
        return Driver(
            speed_control=SpeedControl(**dict(self.speed_control)),
            path=self.path.build() if self.path else Path(),
            abs=Abs(on=True, **dict(self.abs)) if self.abs else Abs(),
        )


class SpeedControl(Struct):
    """See :class:`SpeedControlSettings`."""

    gain: float
    integral_gain: float
    max_acceleration: float
    max_deceleration: float
    ease_slip: float


class Abs(Struct):
    """See :class:`AbsSettings`."""

    on: bool
    slip: float
    release_rate: float
    apply_rate: float
    min_speed: float


class Driver(Struct):
    """See :class:`DriverSettings`."""

    speed_control: SpeedControl
    path: Path
    abs: Abs


class DriverState(Struct):
    """The controllers' memory."""

    speed_integral: float  # m/s^2
    path: PathState
    eased: PerWheel  # share of each brake's torque that ABS holds back


@kernel
def _effort(control: SpeedControl, chassis: ChassisState) -> float:
    """The share of its demand that the speed controller applies while a wheel spins or locks."""
    if control.ease_slip == 0.0:
        return 1.0
    slip = 0.0
    for i in range(4):
        wheel = chassis.wheels[i]
        slip = max(slip, abs(wheel.roll_speed - wheel.vx) / max(abs(wheel.vx), _EASE_SPEED))
    return min(max(2.0 - slip / control.ease_slip, 0.0), 1.0)


@kernel
def _hold_speed(
    control: SpeedControl,
    state: DriverState,
    car: ChassisParams,
    command: Command,
    speed: float,
    effort: float,
) -> tuple[float, float]:
    """The drive torque and the pedal that bring the speed to its target."""
    full_brake, radius = 0.0, 0.0
    for i in range(4):
        full_brake += car.corners[i].brake_torque / car.corners[i].radius
        radius += car.corners[i].drive_share * car.corners[i].radius
    brake_limit = min(control.max_deceleration, full_brake / car.mass)
    if command.speed == 0.0:
        state.speed_integral = 0.0
        return 0.0, brake_limit * car.mass / full_brake
    error = command.speed - speed
    wanted = command.speed_slope + control.gain * error + state.speed_integral
    braking = wanted * (speed if abs(speed) > _ROLLING else command.speed) < 0.0
    force_limit = min(car.max_torque / radius, car.max_power / abs(speed))
    limit = brake_limit if braking else min(control.max_acceleration, force_limit / car.mass)
    if (abs(wanted) < limit and effort == 1.0) or wanted * error < 0.0:
        state.speed_integral += car.dt * control.integral_gain * error
    force = car.mass * min(abs(wanted), limit) * effort
    if braking:
        return 0.0, force / full_brake
    return math.copysign(force * radius, wanted), 0.0


@kernel
def _ease_brakes(
    control: Abs, state: DriverState, chassis: ChassisState, act: Actuation, dt: float
) -> None:
    for i in range(4):
        wheel = chassis.wheels[i]
        speed = abs(wheel.vx)
        lag = speed - math.copysign(1.0, wheel.vx) * wheel.roll_speed
        locking = speed > control.min_speed and lag > control.slip * speed
        rate = control.release_rate if locking else -control.apply_rate
        state.eased[i] = min(max(state.eased[i] + dt * rate, 0.0), 1.0)
    for i in range(4):
        eased = state.eased[i] if i < 2 else max(state.eased[2], state.eased[3])
        act.brake_torque[i] *= 1.0 - eased


@kernel
def drive(
    driver: Driver,
    state: DriverState,
    car: ChassisParams,
    chassis: ChassisState,
    command: Command,
    act: Actuation,
) -> None:
    """Fill in this step's actuation. The controllers add to what is commanded directly."""
    speed = centre_velocity(car, chassis)[0]
    act.steer, act.steer_torque = command.steer, command.steer_torque
    if len(driver.path.segments) > 0:
        pose = scratch(Pose)
        pose.x, pose.y, _ = centre_position(car, chassis)
        pose.forward_x, pose.forward_y = chassis.axes.forward.x, chassis.axes.forward.y
        pose.speed = speed
        act.steer += follow(driver.path, state.path, pose, car.wheelbase, car.dt)
    torque, pedal = 0.0, 0.0
    if command.hold_speed:
        effort = _effort(driver.speed_control, chassis)
        torque, pedal = _hold_speed(driver.speed_control, state, car, command, speed, effort)
    else:
        state.speed_integral = 0.0
    torque, pedal = torque + command.drive_torque, max(pedal, command.brake)
    for i in range(4):
        corner = car.corners[i]
        act.drive_torque[i] = torque * corner.drive_share + command.wheel_torque[i]
        act.brake_torque[i] = pedal * corner.brake_torque + command.brake_torque[i]
        act.wheel_speed[i], act.speed_torque[i] = command.wheel_speed[i], command.speed_torque[i]
    if driver.abs.on:
        _ease_brakes(driver.abs, state, chassis, act, car.dt)
