"""The speed controller: a ramp to the target, and a PI loop on the drive and the brakes."""

import math

from bristle.compiled import Struct, anywhere, kernel, negated, where
from bristle.compiled.many import filled, total
from bristle.control.command import Command
from bristle.settings import NonNegative, Positive, Settings
from bristle.vehicle.description import Vehicle
from bristle.vehicle.model import VehicleModel
from bristle.vehicle.state import VehicleState

_ACCELERATION, _DECELERATION = 4.0, 6.0  # m/s^2, where a scenario gives none
_EASE_SPEED = 5.0  # m/s that a slip ratio divides by at least, for easing off
_ROLLING = 0.1  # m/s above which the controller takes the vehicle to be moving one way


class SpeedControlSettings(Settings):
    """A PI controller on forward speed that works the drive and the brakes.

    A target of exactly zero applies the brakes for ``max_deceleration``, and keeps them on.
    """

    gain: Positive = 3.0  # m/s^2 per m/s
    integral_gain: NonNegative = 2.0  # m/s^2 per m
    # m/s^2 that it asks for, grade and drag included. Each replaces the vehicle's own limit too.
    max_acceleration: Positive | None = None
    max_deceleration: Positive | None = None
    # Past this slip ratio of any wheel it eases off, and at twice this it lets go. 0 never does.
    ease_slip: NonNegative = 0.0

    def build(self, vehicle: Vehicle) -> "SpeedControl":
        """The controller that kernels read."""
        up, down, own = self.max_acceleration, self.max_deceleration, vehicle.limits
        torque = total(motor.max_torque for motor in vehicle.motors)
        radius = total(
            motor.max_torque / torque * share * wheel.radius
            for motor in vehicle.motors
            for share, wheel in zip(motor.shares, vehicle.wheels, strict=True)
        )
        return filled(
            SpeedControl,
            gain=self.gain,
            integral_gain=self.integral_gain,
            max_acceleration=up or _ACCELERATION,
            max_deceleration=down or _DECELERATION,
            ease_slip=self.ease_slip,
            ramp_up=up or (own.acceleration if own else _ACCELERATION),
            ramp_down=down or (own.deceleration if own else _DECELERATION),
            always_ramps=own is not None and not (up and down),
            radius=radius,
            max_torque=torque,
            max_power=total(motor.max_power for motor in vehicle.motors),
            full_brake=total(wheel.brake_torque / wheel.radius for wheel in vehicle.wheels),
        )


class SpeedControl(Struct):
    """See :class:`SpeedControlSettings`."""

    gain: float
    integral_gain: float
    max_acceleration: float
    max_deceleration: float
    ease_slip: float
    ramp_up: float  # m/s^2 at which a target that is ramped may move
    ramp_down: float
    always_ramps: bool  # the vehicle has limits of its own
    radius: float  # m, of the driven wheels
    max_torque: float  # N m of all motors
    max_power: float  # W
    full_brake: float  # N at full pedal


class SpeedMemory(Struct):
    """The controller's memory."""

    integral: float  # m/s^2
    target: float  # m/s, on the ramp
    ramping: bool  # the last step set that target


@kernel
def towards(value: float, target: float, most: float) -> float:
    """A value moved towards a target, by ``most`` at most."""
    return min(max(target, value - most), value + most)


@kernel
def ramp(
    control: SpeedControl, memory: SpeedMemory, command: Command, on: bool, actual: float, dt: float
) -> tuple[float, float]:
    """The speed to aim at now, and its slope. A step would make the controller overshoot."""
    stops = (command.speed == 0.0) & (command.acceleration == 0.0) & (command.yaw_rate == 0.0)
    ramps = on & (control.always_ramps | (command.ramped & negated(stops)))
    ramped, memory.ramping = memory.ramping, ramps
    if not anywhere(ramps):
        return command.speed, command.speed_slope
    slowing = (command.speed - actual) * actual < 0.0
    limit = where(slowing, control.ramp_down, control.ramp_up)
    # A ramp that ran away from a vehicle that cannot follow would have to come all the way back.
    lead = where(slowing, control.max_deceleration, control.max_acceleration) / control.gain
    before = where(ramped, towards(actual, memory.target, lead), actual)
    limit = where(command.acceleration > 0.0, min(command.acceleration, limit), limit)
    target = towards(before, command.speed, limit * dt)
    memory.target = where(ramps, target, memory.target)
    there = (target == command.speed) & negated(command.ramped)
    slope = where(there, towards(0.0, command.speed_slope, limit), (target - before) / dt)
    return where(ramps, target, command.speed), where(ramps, slope, command.speed_slope)


@kernel
def _effort(control: SpeedControl, state: VehicleState) -> float:
    """The share of its demand that the controller applies while a wheel spins or locks."""
    if not anywhere(control.ease_slip > 0.0):
        return 1.0
    slip = 0.0
    for i in range(len(state.wheels)):
        tire = state.tires.inputs[i]
        slip = max(slip, abs(tire.roll_speed - tire.vx) / max(abs(tire.vx), _EASE_SPEED))
    return where(control.ease_slip > 0.0, min(max(2.0 - slip / control.ease_slip, 0.0), 1.0), 1.0)


@kernel
def hold_speed(
    control: SpeedControl,
    memory: SpeedMemory,
    model: VehicleModel,
    state: VehicleState,
    aim: tuple[float, float],
    speed: float,
) -> tuple[float, float]:
    """The drive torque and the pedal that bring the speed to a target with a slope."""
    (target, slope), full_brake = aim, control.full_brake
    brake_limit = min(control.max_deceleration, full_brake / model.mass)
    error, effort, stops = target - speed, _effort(control, state), target == 0.0
    wanted = slope + control.gain * error + memory.integral
    braking = stops | (wanted * where(abs(speed) > _ROLLING, speed, target) < 0.0)
    force_limit = min(control.max_torque / control.radius, control.max_power / abs(speed))
    limit = where(braking, brake_limit, min(control.max_acceleration, force_limit / model.mass))
    free = ((abs(wanted) < limit) & (effort == 1.0)) | (wanted * error < 0.0)
    gain = where(free, model.dt * control.integral_gain * error, 0.0)
    memory.integral = where(stops, 0.0, memory.integral + gain)
    force = where(stops, limit * model.mass, model.mass * min(abs(wanted), limit) * effort)
    torque = where(braking, 0.0, math.copysign(force * control.radius, wanted))
    return torque, where(braking, force / full_brake, 0.0)
