"""Turning at a yaw rate without a steering linkage: by each wheel's own speed and angle."""

import math

from bristle.compiled import Struct, kernel, maths, where
from bristle.compiled.many import filled, root, total
from bristle.control.command import BY_MOTOR
from bristle.control.speed import towards
from bristle.vehicle.defaults import turning_line
from bristle.vehicle.description import Vehicle
from bristle.vehicle.kinematics import centre_velocity
from bristle.vehicle.model import OWN, VehicleModel
from bristle.vehicle.state import Actuation, VehicleState

_YAW_GAIN, _YAW_INTEGRAL_GAIN = 1.0, 6.0  # 1 and 1/s, of the loop that trims a skid steer's turn
_SHIFT_GAIN = 1.0  # 1/s, of the loop that trims its speed in a turn
_CLOSING = 0.1  # m/s^2 towards the target, above which that loop waits
_LEAST_TRIM = 0.5  # rad/s that the trim may reach while driving straight
_FLIP = 2.0  # rad of steering past which a wheel rolls the other way instead
_SCRUBS = 1.02  # below this, a vehicle turns as its wheels say and needs no trim


class Turning(Struct):
    """How a vehicle turns."""

    wheelbase: float  # m; see ``description.Vehicle``
    by_wheels: bool  # it has no linkage
    steers: bool
    has_a_motor_each_side: bool  # so that it drives straight by its wheels' speeds too
    line: float  # m ahead of the centre of mass, where a slow turn has no sideways speed
    middle: float  # m to the left of the centre of mass, midway between the wheels
    half_track: float  # m
    scrub: float  # how much slower a skid steer turns than its wheels' speeds say
    yaw_acceleration: float  # rad/s^2 at most


class TurnMemory(Struct):
    """The controller's memory."""

    steer: float  # rad that was last asked for
    target: float  # rad/s, on its ramp
    trim: float  # rad/s
    shift: float  # m/s on both sides, where the one with less load does most of the slipping


def build_turning(vehicle: Vehicle) -> Turning:
    """What kernels need to know of how a vehicle turns."""
    guiding, line = vehicle.guiding, turning_line(vehicle.wheels)
    middle = (max(w.y for w in guiding) + min(w.y for w in guiding)) / 2
    fixed = [wheel for wheel in guiding if not wheel.steered]
    length = total((w.x - line) * (w.x - line) for w in fixed)
    width = total((w.y - middle) * (w.y - middle) for w in fixed)
    reach = root(max((w.x - line) * (w.x - line) + w.y * w.y for w in guiding))
    return filled(
        Turning,
        wheelbase=vehicle.wheelbase,
        by_wheels=vehicle.turns_by_wheels,
        steers=vehicle.steers,
        has_a_motor_each_side=len(vehicle.motors) > 1,
        line=line,
        middle=middle,
        half_track=max(wheel.y for wheel in guiding) - middle,
        scrub=1.0 + (length / width if width else 0.0),  # on tires alike in all directions
        yaw_acceleration=vehicle.limits.acceleration / reach
        if vehicle.limits and reach
        else math.inf,
    )


@kernel
def wheel_odometry(model: VehicleModel, state: VehicleState, side: float) -> float:
    """The forward speed that the driven wheels tell, some m left of the centre of mass."""
    speeds, count = 0.0, 0.0
    for i in range(len(model.wheels)):
        fixed = model.wheels[i]
        driven = fixed.drive_share > 0.0
        speeds += where(driven, state.tires.inputs[i].roll_speed * state.wheels[i].heading.x, 0.0)
        speeds += where(driven, state.rates.z * (fixed.hub.y - model.centre.y - side), 0.0)
        count += where(driven, 1.0, 0.0)
    return speeds / count


@kernel
def turn_by_wheels(
    turning: Turning,
    memory: TurnMemory,
    model: VehicleModel,
    state: VehicleState,
    speed: float,
    act: Actuation,
) -> None:
    """Give the wheels the angles and speeds for a speed at their middle and the target yaw rate."""
    turn = turning.scrub * memory.target
    if turning.scrub > _SCRUBS:
        error = memory.target - state.rates.z
        trim = memory.trim + model.dt * _YAW_INTEGRAL_GAIN * error
        memory.trim = towards(0.0, trim, abs(turn) + _LEAST_TRIM)
        turn += _YAW_GAIN * error + memory.trim
        forward, left, _ = centre_velocity(model, state)
        lag = speed - forward + state.rates.z * turning.middle
        if math.copysign(1.0, lag) * (state.acceleration.x + state.rates.z * left) < _CLOSING:
            memory.shift += model.dt * _SHIFT_GAIN * lag
        memory.shift = towards(0.0, memory.shift, abs(turn - memory.target) * turning.half_track)
    for i in range(len(model.wheels)):
        fixed, wheel = model.wheels[i], state.wheels[i]
        x = fixed.hub.x - model.centre.x - turning.line
        y = fixed.hub.y - model.centre.y - turning.middle
        rim = speed + memory.shift - turn * y
        if fixed.steering == OWN:
            forward, left = speed - memory.target * y, memory.target * x
            angle = maths.atan(left / forward) if left != 0.0 else 0.0
            nearest = angle + math.pi * math.floor((wheel.steer - angle) / math.pi + 0.5)
            flips = abs(angle - wheel.steer) > _FLIP and abs(nearest) <= fixed.max_angle
            act.wheel_steer[i] = nearest if flips else angle
            rim = rim * maths.cos(wheel.steer) + left * maths.sin(wheel.steer)
        if fixed.drive_share > 0.0 and act.speed_torque[i] == 0.0:
            act.wheel_speed[i], act.speed_torque[i] = rim / fixed.radius, BY_MOTOR
