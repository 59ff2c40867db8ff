"""An engine behind a clutch or a converter. This is compiled only for vehicles that have one.

The clutch is the speed loop of the motor's shaft (see ``differentials``): it aims at the engine's
speed over the gear ratio, within its capacity. The engine slows by the torque that passes, and the
solver is told by how much, so a closed clutch is exact and adds the engine's inertia to the wheels.

Torques here are at the crankshaft, less the gearbox's losses.
"""

import math
from typing import Annotated

import numpy as np

from bristle.compiled import Array, Span, Struct, kernel
from bristle.compiled.maths import clamp, squared
from bristle.vehicle.curves import Piece, Rows, on_curve, pieces
from bristle.vehicle.description import Vehicle
from bristle.vehicle.engine_settings import MAX_GEARS, RPM
from bristle.vehicle.state import Actuation, EngineState, VehicleState, engine_speed

_SERVO = 25.0  # 1/s at which the throttle brings the engine to a speed
_SLIP = 0.02  # of the idle speed, by which the engine aims past the gearbox
_COUPLING = 0.85  # the speed ratio from which a converter no longer multiplies torque
_RESERVE = 1.5  # of the peak torque, which a closed clutch holds


class EngineModel(Struct):
    """See ``EngineSettings`` and ``GearboxSettings``. Speeds are in rad/s."""

    motor: int
    gears: int  # 0 for a vehicle without an engine
    lockup_gear: int  # 0 for a clutch
    full: Span[Piece]
    drag: Span[Piece]
    peak: float  # N m
    efficiency: float
    inertia: float
    idle: float
    limit: float
    down: float
    up: float
    launch: float
    shift_time: float
    pump: float  # N m per (rad/s)^2 that a converter takes at stall
    torque_ratio: float
    reverse: float
    ratios: Annotated[Array[float], MAX_GEARS]  # with the final drive


class Demand(Struct):
    """What is asked of a motor in one step. Torques are in N m at the wheels."""

    pedal: bool  # a throttle is given; otherwise the torque is to be met exactly
    throttle: float
    torque: float  # positive forwards
    most: float  # that traction control and the motor's envelope allow
    shaft: float  # rad/s of the motor's shaft
    top_speed: float  # rad/s, likewise


def _level_ended(rows: Rows, factor: float) -> Span[Piece]:
    speeds, torques = np.transpose(rows)
    speeds = np.concatenate([[speeds[0] - 1], speeds, [speeds[-1] + 1]])
    return pieces(speeds * RPM, np.pad(torques, 1, "edge") * factor)


def build_engine(vehicle: Vehicle) -> EngineModel:
    """The vehicle's engine as kernels read it."""
    for number, motor in enumerate(vehicle.motors):
        if (engine := motor.engine) and (box := motor.gearbox):
            made = EngineModel(
                motor=number,
                gears=len(box.ratios),
                full=_level_ended(engine.full_torque, box.efficiency),
                drag=_level_ended(engine.drag_torque, 1.0),
                peak=engine.peak_torque,
                efficiency=box.efficiency,
                inertia=engine.inertia,
                idle=engine.idle_rpm * RPM,
                limit=engine.max_rpm * RPM,
                shift_time=box.shift_time,
                reverse=-(box.reverse or box.ratios[0]) * box.final_drive,
            )
            made.down, made.up, made.launch = (rpm * RPM for rpm in box.speeds(engine))
            for gear, ratio in enumerate(box.ratios):
                made.ratios[gear] = ratio * box.final_drive
            if converter := box.converter:
                stalled = np.interp(converter.stall_rpm, *np.transpose(engine.full_torque))
                made.pump = box.efficiency * stalled / squared(converter.stall_rpm * RPM)
                made.torque_ratio, made.lockup_gear = converter.torque_ratio, converter.lockup_gear
            return made
    return EngineModel(motor=-1)


@kernel
def gear_ratio(engine: EngineModel, gear: int) -> float:
    """Engine turns for one turn of the wheels: negative in reverse, and 0 in neutral and park."""
    if gear > 0:
        return engine.ratios[gear - 1]
    return engine.reverse if gear == -1 else 0.0


@kernel
def _through_converter(
    engine: EngineModel, pedal: bool, wanted: float, speed: float, geared: float
) -> tuple[float, float]:
    """The engine's torque and the converter's. It takes ``pump * fast^2 * (1 - ratio^4)``."""
    turbine = max(geared, 0.0)
    fast, slow = max(speed, turbine) ** 2, min(speed, turbine) ** 2
    taken = engine.pump * (fast - slow * slow / fast)
    servo = engine.inertia * _SERVO
    if pedal:
        idling = math.copysign(taken, speed - turbine) + servo * (engine.idle - speed)
        return max(wanted, idling), taken
    taken, stalled = min(taken, wanted) if speed > turbine else 0.0, wanted / engine.pump
    target = math.sqrt(0.5 * (stalled + math.sqrt(stalled * stalled + 4.0 * turbine**4)))
    return taken + servo * (max(target + 4.0 * _SLIP * engine.idle, engine.idle) - speed), taken


@kernel
def _through_clutch(
    engine: EngineModel, now: EngineState, pedal: bool, wanted: float, speed: float, geared: float
) -> tuple[float, float]:
    """The engine's torque and the clutch's capacity.

    A clutch that slips passes the torque that is wanted, while the throttle steers the engine's
    speed. Under a pedal it closes as the speeds meet. It lets go before the engine would stall.
    """
    slip, margin = speed - geared, _SLIP * engine.idle
    met = abs(slip) < 0.1 * margin or slip * now.slip < 0.0
    now.closed = (
        pedal and geared > engine.idle * (1.05 if now.closed else 1.1) and (now.closed or met)
    )
    now.slip = slip
    if now.closed:
        return wanted, _RESERVE * engine.peak
    launch = engine.launch if abs(now.gear) == 1 else 1.1 * engine.idle
    wanted = clamp(wanted, 0.0, now.full)
    least = engine.idle + (launch - engine.idle) * wanted / max(now.full, 1e-9)
    bite = clamp((speed - 0.9 * engine.idle) / (least - 0.9 * engine.idle), 0.0, 1.0)
    passed = wanted * bite if slip > -0.1 * margin else 0.0
    target = geared - 4.0 * math.copysign(margin, slip) if pedal else geared + 4.0 * margin
    return passed + engine.inertia * _SERVO * (max(least, target) - speed), passed


@kernel
def run_engine(
    engine: EngineModel, demand: Demand, state: VehicleState, act: Actuation, dt: float
) -> bool:
    """Set the throttle and the clutch for one step. True if the engine has less than is asked."""
    now, k, speed = state.engine[0], engine.motor, engine_speed(state)
    ratio, servo = gear_ratio(engine, now.gear), engine.inertia * _SERVO
    geared, size = demand.shaft * ratio, abs(ratio)
    now.full = on_curve(engine.full, speed)[0]
    drag = on_curve(engine.drag, speed)[0]
    shut = -drag * clamp(2.0 * (speed / engine.idle - 1.0), 0.0, 1.0)  # the idle valve is open
    fluid = engine.lockup_gear > 0 and (
        abs(now.gear) < engine.lockup_gear or geared < (1.1 if now.closed else 1.3) * engine.idle
    )
    gain = 1.0
    if fluid:
        gain += (engine.torque_ratio - 1.0) * clamp(1.0 - geared / (_COUPLING * speed), 0.0, 1.0)
    wanted = shut + demand.throttle * (now.full - shut) if demand.pedal else 0.0
    limit, asked = engine.limit, 0.0
    if ratio != 0.0:
        asked = demand.torque / (ratio * gain)
        wanted = min(max(wanted, asked) if asked > 0.0 else wanted, demand.most / (size * gain))
        limit = min(limit, demand.top_speed * size)

    overruled = act.shaft_torque[k] != 0.0  # by the parking pawl, or by a commanded speed
    engaged = ratio != 0.0 and now.shifting <= 0.0 and not overruled
    if not engaged:
        now.closed, now.slip, capacity = False, 0.0, 0.0
        torque = wanted if ratio == 0.0 and demand.pedal else servo * (geared - speed)
    elif fluid:
        now.closed, now.slip = False, 0.0
        torque, capacity = _through_converter(engine, demand.pedal, wanted, speed, geared)
    else:
        torque, capacity = _through_clutch(engine, now, demand.pedal, wanted, speed, geared)
    governed = engine.inertia * (limit - speed) / dt
    torque = clamp(min(max(torque, servo * (engine.idle - speed)), governed), -drag, now.full)

    now.torque = torque / engine.efficiency if torque > 0.0 else torque
    now.throttle = clamp((torque - shut) / max(now.full - shut, 1e-9), 0.0, 1.0)
    now.unloaded, now.droop = speed + dt * torque / engine.inertia, 0.0
    state.links[k].give = 0.0
    if engaged:
        now.droop = dt / (engine.inertia * ratio * gain)
        state.links[k].give = now.droop / (dt * ratio)
        act.shaft_speed[k], act.shaft_torque[k] = now.unloaded / ratio, capacity * size * gain
    return engaged and asked > 1.02 * now.full
