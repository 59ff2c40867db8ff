"""Steering: the linkage, driven by angle or by torque, and wheels that turn by themselves."""

import math

from bristle.compiled import anywhere, kernel, maths, where
from bristle.compiled.vectors import Vector
from bristle.vehicle.model import OWN, SWIVELS, SteeringModel, VehicleModel, WheelModel
from bristle.vehicle.solver import Driveline, free_acceleration
from bristle.vehicle.state import Actuation, VehicleState


@kernel
def linked_angle(fixed: WheelModel, cos_steer: float, sin_steer: float) -> Vector:
    """The cosine and sine of a wheel's angle, and how fast that grows with the steering angle."""
    forward, left = cos_steer - fixed.ackermann * sin_steer, fixed.steer_ratio * sin_steer
    gain = 1.0 / (forward * forward + left * left)
    return forward * math.sqrt(gain), left * math.sqrt(gain), fixed.steer_ratio * gain


@kernel
def following_angle(fixed: WheelModel, steer: float) -> float:
    """The angle at which a wheel with its own steering follows the linkage."""
    cos, sin, _ = linked_angle(fixed, maths.cos(steer), maths.sin(steer))
    return min(max(maths.atan2(sin, cos), -fixed.max_angle), fixed.max_angle)


@kernel
def turned_axle(fixed: WheelModel, cos: float, sin: float) -> Vector:
    """A wheel's axle direction at an angle."""
    axle = fixed.static_axle
    return cos * axle.x - sin * axle.y, sin * axle.x + cos * axle.y, axle.z


@kernel
def _servo_rate(steering: SteeringModel, act: Actuation, error: float, dt: float) -> float:
    rate = error * (where(act.steer_is_measured, 1.0, steering.lag_share) / dt)
    return min(max(rate, -steering.max_rate), steering.max_rate)


@kernel
def _within_stops(angle: float, rate: float, stop: float, dt: float) -> tuple[float, float]:
    """The angle and the rate after one step."""
    after = angle + dt * rate
    stopped = abs(after) > stop
    if anywhere(stopped):
        after = where(stopped, math.copysign(stop, after), after)
        rate = where(stopped, (after - angle) / dt, rate)
    return after, rate


@kernel
def advance_steering(
    model: VehicleModel, state: VehicleState, act: Actuation, driveline: Driveline
) -> None:
    """Move the steering angle on by one step, and each wheel that has an angle of its own."""
    steering, dt = model.steering, model.dt
    rate = _servo_rate(steering, act, act.steer - state.steer, dt)
    if anywhere(steering.by_torque):
        aligning = 0.0 * rate
        for i in range(len(model.wheels)):
            aligning += state.tires.contacts[i].mz * state.wheels[i].steer_gain
        momentum = steering.inertia * state.steer_rate + dt * (act.steer_torque + aligning)
        rate = where(
            steering.by_torque, momentum / (steering.inertia + dt * steering.damping), rate
        )
    state.steer, state.steer_rate = _within_stops(state.steer, rate, steering.max_angle, dt)
    for i in range(len(model.wheels) if model.turns_wheels_apart else 0):
        fixed, wheel = model.wheels[i], state.wheels[i]
        if fixed.steering == OWN:
            rate = _servo_rate(steering, act, act.wheel_steer[i] - wheel.steer, dt)
            wheel.steer, wheel.steer_rate = _within_stops(wheel.steer, rate, fixed.max_angle, dt)
        elif fixed.steering == SWIVELS:
            swivel = driveline.shafts[fixed.swivel]
            rate = wheel.steer_rate + dt * free_acceleration(swivel)
            wheel.steer_rate = where(swivel.held > 0.0, 0.0, rate)
            wheel.steer += dt * wheel.steer_rate
