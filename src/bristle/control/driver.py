"""From a command to what acts on the vehicle, through all the controllers."""

import math
from collections.abc import Iterable
from typing import Annotated

from pydantic import Field

from bristle.compiled import Inline, Struct, kernel, scratch
from bristle.control.anti_lock import Abs, AbsSettings, TractionSettings, ease_brakes
from bristle.control.command import BY_MOTOR, Command
from bristle.control.limits import add_wheel_torques, power_wheel_loops, turn_motors
from bristle.control.path import Path, PathSettings, PathState, Pose, follow, path_speed
from bristle.control.speed import (
    SpeedControl,
    SpeedControlSettings,
    SpeedMemory,
    hold_speed,
    ramp,
    towards,
)
from bristle.control.twist import (
    Turning,
    TurnMemory,
    build_turning,
    turn_by_wheels,
    wheel_odometry,
)
from bristle.settings import Settings
from bristle.tires.interface import TireSettings
from bristle.vehicle.description import Vehicle
from bristle.vehicle.kinematics import centre_position, centre_velocity
from bristle.vehicle.model import OWN, VehicleModel
from bristle.vehicle.state import Actuation, VehicleState
from bristle.vehicle.steering import following_angle


class DriverSettings(Settings):
    """The controllers of a scenario."""

    speed_control: SpeedControlSettings = Field(default_factory=SpeedControlSettings)
    path: PathSettings | None = None
    abs: AbsSettings | None = None
    traction_control: TractionSettings | None = None
    external: bool = False  # the chassis node takes commands from topics; until then it brakes

    def abs_holds(self, tires: Iterable[TireSettings]) -> bool:
        """Whether there is an ABS, and it is the one that holds a slip."""
        if self.abs is None or self.abs.mode:
            return self.abs is not None and self.abs.mode == "holding"
        return any(tire.slides_past_peak for tire in tires)

    def build(self, vehicle: Vehicle, abs_holds: bool) -> "Driver":
        """The driver that kernels read."""
        cycling = None if abs_holds else self.abs
        return Driver(
            speed_control=self.speed_control.build(vehicle),
            turning=build_turning(vehicle),
            path=self.path.build() if self.path else Path(),
            abs=Abs(on=True, **cycling.model_dump(exclude={"mode"})) if cycling else Abs(),
        )


class Driver(Struct):
    """See :class:`DriverSettings`."""

    speed_control: SpeedControl
    turning: Turning
    path: Path
    abs: Abs


class MotorMemory(Struct):
    """What ``powertrain`` and ``slip_control`` remember of a motor, and tell each other."""

    parked: bool
    withheld: float  # N m of its most torque that traction control does not allow
    inertia: float  # kg m^2 of an engine whose clutch is closed, at the wheels


class DriverState(Struct):
    """The controllers' memory."""

    notices: int  # the bits of ``limits`` that have been raised
    speed: SpeedMemory
    turn: TurnMemory
    path: PathState
    eased: Annotated[Inline[float], "wheel"]  # share of each brake's torque that ABS holds back
    motors: Annotated[Inline[MotorMemory], "motor"]


@kernel
def _steer(
    driver: Driver,
    memory: DriverState,
    model: VehicleModel,
    state: VehicleState,
    command: Command,
    speed: float,
) -> float:
    """The steering angle: as commanded or as a yaw rate needs it, plus the path follower's."""
    steer, wheelbase = command.steer, driver.turning.wheelbase
    if command.hold_turn and not driver.turning.by_wheels:
        meant = command.speed if command.hold_speed else speed
        steer = math.atan(wheelbase * command.yaw_rate / meant) if meant else memory.turn.steer
        steer = towards(0.0, steer, model.steering.max_angle)
    memory.turn.steer = steer
    if len(driver.path.segments) > 0:
        pose = scratch(Pose)
        pose.x, pose.y, _ = centre_position(model, state)
        pose.forward_x, pose.forward_y = state.axes.forward.x, state.axes.forward.y
        pose.speed = speed
        steer += follow(driver.path, memory.path, pose, wheelbase, model.dt)
    return steer


@kernel
def _follow_targets(
    driver: Driver,
    memory: DriverState,
    model: VehicleModel,
    state: VehicleState,
    command: Command,
    speed: float,
    act: Actuation,
) -> tuple[float, float]:
    """Work towards the speed and the yaw rate. Gives the drive torque and the pedal for that."""
    turning, control = driver.turning, driver.speed_control
    has_path = len(driver.path.segments) > 0
    unasked = (
        command.hold_speed and not turning.steers and (turning.has_a_motor_each_side or has_path)
    )
    by_wheels = turning.by_wheels and (command.hold_turn or unasked)
    if not (by_wheels or command.hold_speed):
        memory.speed.integral = memory.turn.target = memory.turn.trim = memory.turn.shift = 0.0
        memory.speed.ramping = False
        return 0.0, 0.0
    actual = wheel_odometry(model, state, command.speed_side) if by_wheels else speed
    aim = ramp(control, memory.speed, command, actual, model.dt)
    if by_wheels:
        turn = command.yaw_rate + aim[0] * math.tan(act.steer) / turning.wheelbase
        memory.turn.target = towards(memory.turn.target, turn, turning.yaw_acceleration * model.dt)
        if aim[0] != 0.0 or memory.turn.target != 0.0:
            middle = aim[0] - memory.turn.target * (turning.middle - command.speed_side)
            turn_by_wheels(turning, memory.turn, model, state, middle, act)
            return 0.0, 0.0
    memory.turn.target = memory.turn.trim = memory.turn.shift = 0.0
    return hold_speed(control, memory.speed, model, state, aim, speed)


@kernel
def drive(
    driver: Driver,
    memory: DriverState,
    model: VehicleModel,
    state: VehicleState,
    command: Command,
    act: Actuation,
) -> None:
    """Fill in this step's actuation. The controllers add to what is commanded directly."""
    speed = centre_velocity(model, state)[0] - state.rates.z * command.speed_side
    act.steer = _steer(driver, memory, model, state, command, speed)
    act.steer_torque, act.steer_is_measured = command.steer_torque, command.steer_is_measured
    for i in range(len(model.wheels)):
        act.wheel_speed[i], act.speed_torque[i] = command.wheel_speed[i], command.speed_torque[i]
        if model.wheels[i].steering == OWN:
            stays = command.hold_turn and driver.turning.by_wheels  # at rest, as it was left
            angle = following_angle(model.wheels[i], act.steer)
            act.wheel_steer[i] = state.wheels[i].steer if stays else angle
    paced, commanded = driver.path.has_speeds and not command.hold_speed, command.speed
    if paced:  # for this step only, so that a commanded speed can take over
        command.speed, command.speed_slope = path_speed(
            driver.path, memory.path, driver.turning.wheelbase
        )
        command.hold_speed = True
    torque, pedal = _follow_targets(driver, memory, model, state, command, speed, act)
    if paced:
        command.hold_speed, command.speed, command.speed_slope = False, commanded, 0.0
    torque, pedal = torque + command.drive_torque, max(pedal, command.brake)
    memory.notices |= turn_motors(model, state, command, torque, speed, act)
    pushed = looped = False
    for i in range(len(model.wheels)):
        fixed = model.wheels[i]
        act.drive_torque[i] = act.motor_torque[fixed.motor] * fixed.drive_share
        act.brake_torque[i] = pedal * fixed.brake_torque + command.brake_torque[i]
        if command.steers_wheel[i] > 0.0:
            act.wheel_steer[i] = command.wheel_steer[i]
        pushed |= command.wheel_torque[i] != 0.0
        looped |= act.speed_torque[i] == BY_MOTOR
    if pushed:
        memory.notices |= add_wheel_torques(model, state, command, speed, act)
    if looped:
        power_wheel_loops(model, state, act)
    if driver.abs.on:
        ease_brakes(driver.abs, memory.eased, model, state, act)
