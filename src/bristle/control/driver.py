"""From a command to what acts on the vehicle, through all the controllers."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import Field

from bristle.compiled import (
    Inline,
    Struct,
    anywhere,
    in_lane,
    kernel,
    lane_count,
    maths,
    negated,
    scratch,
    where,
)
from bristle.compiled.many import filled
from bristle.control.anti_lock import Abs, AbsSettings, TractionSettings, ease_brakes
from bristle.control.command import BY_MOTOR, Command
from bristle.control.limits import (
    RUNAWAY,
    TORQUE_CUT,
    add_wheel_torques,
    power_wheel_loops,
    turn_motors,
)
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
        return filled(
            Driver,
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
    turning: Turning, memory: TurnMemory, model: VehicleModel, command: Command, speed: float
) -> float:
    """The steering angle, as commanded or as a yaw rate needs it."""
    steer, by_rate = command.steer, command.hold_turn & negated(turning.by_wheels)
    if anywhere(by_rate):
        meant = where(command.hold_speed, command.speed, speed)
        angle = maths.atan(turning.wheelbase * command.yaw_rate / meant)
        angle = towards(0.0, where(meant != 0.0, angle, memory.steer), model.steering.max_angle)
        steer = where(by_rate, angle, steer)
    memory.steer = steer
    return steer


@kernel
def _follow_path(
    driver: Driver,
    memory: DriverState,
    model: VehicleModel,
    state: VehicleState,
    command: Command,
    speed: float,
    act: Actuation,
) -> None:
    """Add the path follower's steering. Where the path sets the pace, make that the target."""
    pose, wheelbase = scratch(Pose), driver.turning.wheelbase
    pose.x, pose.y, _ = centre_position(model, state)
    pose.forward_x, pose.forward_y, pose.speed = state.axes.forward.x, state.axes.forward.y, speed
    act.steer += follow(driver.path, memory.path, pose, wheelbase, model.dt)
    if driver.path.has_speeds and not command.hold_speed:
        command.speed, command.speed_slope = path_speed(driver.path, memory.path, wheelbase)
        command.hold_speed = True


@kernel
def _turn_by_wheels(
    turning: Turning,
    memory: TurnMemory,
    model: VehicleModel,
    state: VehicleState,
    command: Command,
    on: bool,
    speed: float,
    act: Actuation,
) -> bool:
    """Ramp the yaw rate, and set the wheels for it at a speed. False once both have come to 0."""
    sin, cos = maths.sin_cos(act.steer)
    turn = command.yaw_rate + speed * sin / (cos * turning.wheelbase)
    memory.target = towards(memory.target, turn, turning.yaw_acceleration * model.dt)
    moves = on & ((speed != 0.0) | (memory.target != 0.0))
    middle = speed - memory.target * (turning.middle - command.speed_side)
    for i in range(lane_count(state)):
        if in_lane(moves, i):
            fixed, moving, own = in_lane(model, i), in_lane(state, i), in_lane(memory, i)
            turn_by_wheels(
                in_lane(turning, i), own, fixed, moving, in_lane(middle, i), in_lane(act, i)
            )
    return moves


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
    turning, control, turn = driver.turning, driver.speed_control, memory.turn
    guided = turning.has_a_motor_each_side | (len(driver.path.segments) > 0)
    unasked = command.hold_speed & negated(turning.steers) & guided
    by_wheels = turning.by_wheels & (command.hold_turn | unasked)
    on, actual, turns = by_wheels | command.hold_speed, speed, False
    if anywhere(by_wheels):
        actual = where(by_wheels, wheel_odometry(model, state, command.speed_side), speed)
    aim = ramp(control, memory.speed, command, on, actual, model.dt)
    if anywhere(by_wheels):
        turns = _turn_by_wheels(turning, turn, model, state, command, by_wheels, aim[0], act)
    turn.target, turn.trim = where(turns, turn.target, 0.0), where(turns, turn.trim, 0.0)
    turn.shift = where(turns, turn.shift, 0.0)
    holds, idle = on & negated(turns), where(on, memory.speed.integral, 0.0)
    torque, pedal = 0.0, 0.0
    if anywhere(holds):
        torque, pedal = hold_speed(control, memory.speed, model, state, aim, speed)
    memory.speed.integral = where(holds, memory.speed.integral, idle)
    return where(holds, torque, 0.0), where(holds, pedal, 0.0)


@kernel
def _share_out(
    memory: DriverState,
    model: VehicleModel,
    state: VehicleState,
    command: Command,
    demand: tuple[float, float],
    speed: float,
    act: Actuation,
) -> None:
    """Take a drive torque and a pedal to the wheels, with what is asked of each single one."""
    torque, pedal = demand[0] + command.drive_torque, max(demand[1], command.brake)
    cut, runs_away = turn_motors(model, state, command, torque, speed, act)
    pushed, looped = False, False
    for i in range(len(model.wheels)):
        fixed = model.wheels[i]
        act.drive_torque[i] = act.motor_torque[fixed.motor] * fixed.drive_share
        act.brake_torque[i] = pedal * fixed.brake_torque + command.brake_torque[i]
        if fixed.steering == OWN:
            own = command.steers_wheel[i] > 0.0
            act.wheel_steer[i] = where(own, command.wheel_steer[i], act.wheel_steer[i])
        pushed |= command.wheel_torque[i] != 0.0
        looped |= act.speed_torque[i] == BY_MOTOR
    for i in range(lane_count(state) if anywhere(cut | runs_away | pushed | looped) else 0):
        one, moving, acting = in_lane(model, i), in_lane(state, i), in_lane(act, i)
        notices = TORQUE_CUT * in_lane(cut, i) | RUNAWAY * in_lane(runs_away, i)
        if in_lane(pushed, i):
            notices |= add_wheel_torques(
                one, moving, in_lane(command, i), in_lane(speed, i), acting
            )
        if in_lane(looped, i):
            power_wheel_loops(one, moving, acting)
        in_lane(memory, i).notices |= notices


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
    act.steer = _steer(driver.turning, memory.turn, model, command, speed)
    act.steer_torque, act.steer_is_measured = command.steer_torque, command.steer_is_measured
    has_path, held, commanded = len(driver.path.segments) > 0, command.hold_speed, command.speed
    for i in range(lane_count(state) if has_path else 0):
        one, moving, asked = in_lane(model, i), in_lane(state, i), in_lane(command, i)
        own, acting = in_lane(memory, i), in_lane(act, i)
        _follow_path(in_lane(driver, i), own, one, moving, asked, in_lane(speed, i), acting)
    for i in range(len(model.wheels)):
        act.wheel_speed[i], act.speed_torque[i] = command.wheel_speed[i], command.speed_torque[i]
        if model.wheels[i].steering == OWN:
            stays = command.hold_turn & driver.turning.by_wheels  # at rest, as it was left
            angle = following_angle(model.wheels[i], act.steer)
            act.wheel_steer[i] = where(stays, state.wheels[i].steer, angle)
    demand = _follow_targets(driver, memory, model, state, command, speed, act)
    if has_path:  # its pace was for this step only, so that a commanded speed can take over
        command.speed_slope = where(held ^ command.hold_speed, 0.0, command.speed_slope)
        command.hold_speed, command.speed = held, commanded
    _share_out(memory, model, state, command, demand, speed, act)
    if anywhere(driver.abs.on):
        ease_brakes(driver.abs, memory.eased, model, state, act)
