"""Ackermann steering, driven by angle or by torque."""

import math

from bristle.compiled import anywhere, kernel, where
from bristle.compiled.vectors import Vector
from bristle.vehicle.parts import Actuation, ChassisState, Contacts, CornerParams, SteeringParams


@kernel
def steered_axle(corner: CornerParams, cos_steer: float, sin_steer: float) -> tuple[Vector, float]:
    """A front wheel's axle direction, and how fast that wheel turns with the steering angle."""
    forward = cos_steer - corner.ackermann * sin_steer  # cot(wheel) = cot(steer) - ackermann
    gain = 1.0 / (forward * forward + sin_steer * sin_steer)
    cos_wheel, sin_wheel = forward * math.sqrt(gain), sin_steer * math.sqrt(gain)
    axle = corner.static_axle
    x, y = cos_wheel * axle.x - sin_wheel * axle.y, sin_wheel * axle.x + cos_wheel * axle.y
    return (x, y, axle.z), gain


@kernel
def advance_steering(
    steering: SteeringParams, state: ChassisState, act: Actuation, contacts: Contacts, dt: float
) -> None:
    """Move the steering angle on by one step."""
    rate = (act.steer - state.steer) * (steering.lag_share / dt)
    rate = min(max(rate, -steering.max_rate), steering.max_rate)
    if anywhere(steering.by_torque):
        aligning = (
            contacts[0].mz * state.corners[0].steer_gain
            + contacts[1].mz * state.corners[1].steer_gain
        )
        momentum = steering.inertia * state.steer_rate + dt * (act.steer_torque + aligning)
        rate = where(
            steering.by_torque, momentum / (steering.inertia + dt * steering.damping), rate
        )
    angle = state.steer + dt * rate
    stopped = abs(angle) > steering.max_angle
    if anywhere(stopped):
        angle = where(stopped, math.copysign(steering.max_angle, angle), angle)
        rate = where(stopped, (angle - state.steer) / dt, rate)
    state.steer, state.steer_rate = angle, rate
