"""The throttle, the gear lever and regeneration. This is compiled only where they are used.

It follows ``driver.drive``, and takes the torque which that gave each motor as a demand.
"""

import math

from bristle.compiled import Span, Struct, kernel, scratch, span
from bristle.control.command import Command
from bristle.control.driver import DriverState
from bristle.control.gears import DRIVE, NEUTRAL, PARK, REVERSE
from bristle.control.limits import TORQUE_CUT, WRONG_GEAR
from bristle.control.shifting import PAWL_SPEED, select_gear
from bristle.vehicle.description import Vehicle
from bristle.vehicle.engine import Demand, EngineModel, build_engine, run_engine
from bristle.vehicle.model import MotorModel, VehicleModel
from bristle.vehicle.motors import Spinning, available_torque, governed_torque, read_shaft
from bristle.vehicle.state import Actuation, VehicleState

_LIFTED = 0.1  # of the throttle, over which regeneration on lifting off fades out


class Regeneration(Struct):
    """See ``RegenerationSettings``. All zero for a motor that does not regenerate."""

    max_torque: float
    max_power: float
    lift_off: float
    fade_speed: float


class Powertrain(Struct):
    """The engine, and each motor's regeneration."""

    engine: EngineModel
    regeneration: Span[Regeneration]


def build_powertrain(vehicle: Vehicle) -> Powertrain:
    """What kernels read."""
    each = [
        Regeneration(r.max_torque, r.max_power or math.inf, r.lift_off, r.fade_speed)
        if (r := motor.regeneration)
        else Regeneration()
        for motor in vehicle.motors
    ]
    return Powertrain(build_engine(vehicle), span(Regeneration, each))


@kernel
def set_motor_torque(model: VehicleModel, k: int, torque: float, act: Actuation) -> None:
    """Change a motor's torque, and with it that of its wheels."""
    for i in range(len(model.wheels)):
        if model.wheels[i].motor == k:
            share = model.wheels[i].drive_share
            act.drive_torque[i] += torque * share - act.motor_torque[k] * share
    act.motor_torque[k] = torque


@kernel
def _add_brakes(model: VehicleModel, k: int, torque: float, act: Actuation) -> None:
    for i in range(len(model.wheels)):
        if model.wheels[i].motor == k:
            more = torque * model.wheels[i].drive_share
            act.brake_torque[i] = max(act.brake_torque[i] + more, 0.0)


@kernel
def _braking(
    model: VehicleModel, memory: DriverState, k: int, act: Actuation
) -> tuple[float, float]:
    """The brake torque that a motor could take over, and the share of braking that ABS allows."""
    torque, allowed = math.inf, 1.0
    for i in range(len(model.wheels)):
        if model.wheels[i].motor == k and model.wheels[i].drive_share > 0.0:
            torque = min(torque, act.brake_torque[i] / model.wheels[i].drive_share)
            allowed = min(allowed, 1.0 - memory.eased[i])
    return torque, allowed


@kernel
def _recoverable(limits: Regeneration, motor: MotorModel, shaft: Spinning) -> float:
    """The most torque with which a motor can brake. It never turns its shaft round."""
    speed = abs(shaft.speed)
    fade = min(speed * motor.radius / limits.fade_speed, 1.0) if limits.fade_speed > 0.0 else 1.0
    most = min(limits.max_torque * fade, limits.max_power / speed)
    return min(most, governed_torque(speed, 0.0, motor.per_torque))


@kernel
def _run_motor(
    limits: Regeneration,
    memory: DriverState,
    model: VehicleModel,
    k: int,
    shaft: Spinning,
    demand: Demand,
    gear: int,
    act: Actuation,
) -> float:
    """The torque of a motor without a gearbox. Regeneration takes over from the brakes."""
    way, rolling = -1.0 if gear == REVERSE else 1.0, math.copysign(1.0, shaft.speed)
    torque = demand.torque
    if gear in (NEUTRAL, PARK):
        return 0.0
    if demand.throttle > 0.0:
        pedal = demand.throttle * available_torque(model.motors[k], shaft, way)
        torque = way * min(max(pedal, way * torque), demand.most)
    elif torque * way < 0.0 and torque * shaft.speed >= 0.0:  # it may slow down, but not back up
        torque = 0.0
    if limits.max_torque == 0.0 or shaft.speed == 0.0:
        return torque
    most = _recoverable(limits, model.motors[k], shaft)
    brakes, allowed = _braking(model, memory, k, act)
    if demand.pedal and demand.torque == 0.0:
        lifted = max(1.0 - demand.throttle / _LIFTED, 0.0)
        torque -= rolling * most * limits.lift_off * lifted * allowed
    slowing = -rolling * torque
    if slowing < 0.0 or demand.throttle >= _LIFTED:
        return torque
    taken = min(slowing + brakes, most)  # what it cannot take is left to the brakes
    _add_brakes(model, k, slowing - taken, act)
    return -rolling * taken


@kernel
def _gear_asked(command: Command, demand: Demand, present: int) -> int:
    """Without a gear command, the way that the torque asks for."""
    if command.uses_gear:
        return int(command.gear)
    if demand.throttle > 0.0 or demand.torque > 0.0:
        return DRIVE
    backing = demand.shaft < 0.0 if present == NEUTRAL else present == REVERSE
    return REVERSE if demand.torque < 0.0 or backing else DRIVE


@kernel
def _is_against(gear: float, demand: Demand, has_engine: bool) -> bool:
    """Whether a gear keeps a torque from being given. A plain motor can slow down in any."""
    if gear in (NEUTRAL, PARK):
        return demand.torque != 0.0
    return demand.torque * gear < 0.0 and (has_engine or demand.torque * demand.shaft >= 0.0)


@kernel
def work_powertrain(
    powertrain: Powertrain,
    memory: DriverState,
    model: VehicleModel,
    state: VehicleState,
    command: Command,
    act: Actuation,
) -> None:
    """Turn the throttle, the gear and each motor's demand into torques on its shaft."""
    shaft, demand, engine = scratch(Spinning), scratch(Demand), powertrain.engine
    demand.pedal, demand.throttle = command.uses_throttle, command.throttle
    parking = command.uses_gear and command.gear == PARK
    for k in range(len(model.motors)):
        motor, held = model.motors[k], memory.motors[k]
        read_shaft(model, state, k, shaft)
        demand.torque, demand.shaft = act.motor_torque[k], shaft.speed
        demand.most, demand.top_speed = motor.max_torque - held.withheld, motor.top_speed
        held.parked = parking and (held.parked or abs(shaft.speed * motor.radius) < PAWL_SPEED)
        if held.parked:
            act.shaft_speed[k], act.shaft_torque[k], act.turns_shafts = 0.0, math.inf, True
        if command.uses_gear and _is_against(command.gear, demand, k == engine.motor):
            memory.notices |= WRONG_GEAR
        if k != engine.motor:
            gear, limits = _gear_asked(command, demand, DRIVE), powertrain.regeneration[k]
            torque = _run_motor(limits, memory, model, k, shaft, demand, gear, act)
            if torque != demand.torque:
                set_motor_torque(model, k, torque, act)
            continue
        now = state.engine[0]
        gear = _gear_asked(command, demand, now.gear)
        select_gear(engine, now, demand, gear, motor.radius, model.dt)
        now.running = True
        if demand.throttle > 0.0:
            way = math.copysign(1.0, now.gear)
            demand.most = min(demand.most, available_torque(motor, shaft, way))
        set_motor_torque(model, k, 0.0, act)
        if run_engine(engine, demand, state, act, model.dt) and command.drive_torque != 0.0:
            memory.notices |= TORQUE_CUT
        waiting = now.gear == NEUTRAL or now.shifting > 0.0
        if waiting and not command.uses_gear and demand.torque * shaft.speed < 0.0:
            _add_brakes(model, k, abs(demand.torque) * _braking(model, memory, k, act)[1], act)
        held.inertia = 1.0 / state.links[k].give if now.closed else 0.0


@kernel
def start_engine(engine: EngineModel, model: VehicleModel, state: VehicleState) -> None:
    """Put the engine in the gear that suits the vehicle's speed."""
    shaft, demand = scratch(Spinning), scratch(Demand)
    read_shaft(model, state, engine.motor, shaft)
    demand.shaft, state.engine[0].motor = shaft.speed, engine.motor
    asked = REVERSE if shaft.speed < 0.0 else DRIVE
    select_gear(engine, state.engine[0], demand, asked, model.motors[engine.motor].radius, 1.0)
