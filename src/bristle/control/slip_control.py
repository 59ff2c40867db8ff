"""Traction control, and the ABS that holds a slip. This is compiled only where they are used.

Both work out the torque that takes a wheel to its target slip: what the road takes from the wheel,
plus what its inertia needs. They know each tire's force and where it peaks, so they show the best
that such a system could do.
"""

import math
from collections.abc import Mapping

import numpy as np

from bristle.compiled import Span, Struct, compiled, kernel, maths, span
from bristle.control.driver import DriverSettings, DriverState
from bristle.control.powertrain import set_motor_torque
from bristle.tires.interface import Contact, Tire, TireInput
from bristle.vehicle.description import Vehicle
from bristle.vehicle.model import NONE, VehicleModel
from bristle.vehicle.state import Actuation, VehicleState

_QUICKNESS = 80.0  # 1/s at which a slip is brought to its target
_SHORT_OF_PEAK = 0.85  # of the slip at a tire's peak
_REGRIP = 0.4  # of the target, while the whole patch slides
_SLOWEST = 2.0  # m/s that traction control's slip divides by at least, while there is grip to spare
_SLIPS = [0.002 * maths.power(250.0, n / 139) for n in range(140)]  # up to 0.5


class PeakSlip(Struct):
    """The slip ratio of a tire's greatest force: ``slip * friction^a * (fz / load)^b``."""

    slip: float
    load: float
    by_friction: float
    by_load: float


class SlipControl(Struct):
    """See ``AbsSettings`` and ``TractionSettings``. A slip of 0 turns one off."""

    peaks: Span[PeakSlip]
    braking_slip: float
    min_speed: float
    driving_slip: float
    brakes: bool


def _peak(tire: Tire, load: float) -> PeakSlip:
    steady = compiled(tire.steady)

    def best(fz: float, friction: float) -> float:
        forces = []
        for slip in _SLIPS:
            contact, wheel = Contact(), TireInput(15.0, 0.0, 15.0 * (1 - slip), fz)
            wheel.friction, wheel.deflection = friction, fz / (tire.geometry(fz).stiffness or 1.0)
            steady(tire.params, wheel, contact)
            forces.append(-contact.fx)
        return _SLIPS[int(np.argmax(forces))]

    slip = best(load, 1.0)
    return PeakSlip(
        slip,
        load,
        maths.log(best(load, 0.2) / slip) / maths.log(0.2),
        maths.log(best(2 * load, 1.0) / slip) / maths.log(2.0),
    )


def build_slip_control(
    driver: DriverSettings, holds: bool, vehicle: Vehicle, tires: Mapping[int, Tire]
) -> SlipControl:
    """What kernels read. ``holds`` says whether the ABS is of this kind."""
    loads = [max(wheel.load, 1e-3 * vehicle.mass) for wheel in vehicle.wheels]
    peaks = [_peak(tires[i], load) if i in tires else PeakSlip() for i, load in enumerate(loads)]
    made = SlipControl(span(PeakSlip, peaks))
    if holds and driver.abs:
        made.braking_slip, made.min_speed = driver.abs.slip, driver.abs.min_speed
    if traction := driver.traction_control:
        made.driving_slip, made.brakes = traction.slip, traction.brakes
    return made


@kernel
def _target(peak: PeakSlip, most: float, tire: TireInput, contact: Contact, speed: float) -> float:
    """The m/s by which a rim should lead or lag. Side slip takes its part of what the tire has."""
    slip = peak.slip * maths.power(tire.friction, peak.by_friction) * _SHORT_OF_PEAK
    slip *= maths.power(max(tire.fz / peak.load, 0.05), peak.by_load)
    whole = slip * speed
    target = min(
        math.sqrt(max(whole * whole - tire.vy * tire.vy, 0.25 * whole * whole)), most * speed
    )
    return target * _REGRIP if contact.sliding >= 1.0 else target


@kernel
def _reaching(model: VehicleModel, state: VehicleState, i: int, lead: float) -> tuple[float, float]:
    """The N m and the rad/s^2 that bring a rim to some m/s faster than its hub."""
    fixed, tire, contact = model.wheels[i], state.tires.inputs[i], state.tires.contacts[i]
    error = tire.vx + lead - tire.roll_speed
    gaining = (state.acceleration.x + min(_QUICKNESS, 0.3 / model.dt) * error) / fixed.radius
    rolling = max(fixed.rolling_resistance * contact.fz, abs(contact.my))
    taken = contact.fx * fixed.radius + math.copysign(rolling, tire.vx + lead)
    return taken + model.rolling_damping * state.wheels[i].spin + fixed.inertia * gaining, gaining


@kernel
def _hold_brakes(
    control: SlipControl,
    memory: DriverState,
    model: VehicleModel,
    state: VehicleState,
    act: Actuation,
) -> None:
    for i in range(len(model.wheels)):
        tire, memory.eased[i] = state.tires.inputs[i], 0.0
        speed, way = abs(tire.vx), math.copysign(1.0, tire.vx)
        if act.brake_torque[i] > 0.0 and speed > control.min_speed:
            lag = _target(
                control.peaks[i], control.braking_slip, tire, state.tires.contacts[i], speed
            )
            most = way * (act.drive_torque[i] - _reaching(model, state, i, -way * lag)[0])
            memory.eased[i] = min(max(1.0 - most / act.brake_torque[i], 0.0), 1.0)
    for i in range(len(model.wheels)):
        act.brake_torque[i] *= 1.0 - max(memory.eased[i], memory.eased[model.wheels[i].abs_partner])


@kernel
def _grip(
    control: SlipControl, model: VehicleModel, state: VehicleState, i: int, way: float
) -> tuple[float, float]:
    """The most drive torque that a wheel should have, and its rad/s^2 under that."""
    tire, contact = state.tires.inputs[i], state.tires.contacts[i]
    speed = max(abs(tire.vx), _SLOWEST * min(5.0 * (1.0 - contact.grip), 1.0))
    lead = _target(control.peaks[i], control.driving_slip, tire, contact, speed)
    torque, gaining = _reaching(model, state, i, way * lead)
    return way * torque, way * gaining


@kernel
def _hold_motor(
    control: SlipControl,
    memory: DriverState,
    model: VehicleModel,
    state: VehicleState,
    k: int,
    way: float,
    act: Actuation,
) -> None:
    """Cut a motor to what its best wheel can take and brake the others, or cut it to its worst."""
    allowed, gaining = -math.inf if control.brakes else math.inf, 0.0
    for i in range(len(model.wheels)):
        if model.wheels[i].motor == k and model.wheels[i].drive_share > 0.0:
            torque, own = _grip(control, model, state, i, way)
            torque /= model.wheels[i].drive_share
            if (torque > allowed) == control.brakes:
                allowed, gaining = torque, own
    for i in range(len(model.wheels) if control.brakes else 0):
        fixed = model.wheels[i]
        if fixed.motor == k and fixed.drive_share > 0.0:
            given = min(way * state.wheels[i].drive_torque, allowed * fixed.drive_share)
            excess = min(given - _grip(control, model, state, i, way)[0], fixed.brake_torque)
            act.brake_torque[i] = max(act.brake_torque[i], excess)
    shaft = model.links[k].inertia + memory.motors[k].inertia
    for number in range(len(model.shafts)):
        if model.links[k].by_shaft[number] > 0.0 and model.shafts[number].wheel != NONE:
            shaft += model.shafts[number].inertia
    allowed = max(allowed + shaft * gaining, 0.0)
    memory.motors[k].withheld = max(model.motors[k].max_torque - allowed, 0.0)
    if way * act.motor_torque[k] > allowed:
        set_motor_torque(model, k, way * allowed, act)


@kernel
def hold_slips(
    control: SlipControl,
    memory: DriverState,
    model: VehicleModel,
    state: VehicleState,
    pedal: float,
    act: Actuation,
) -> None:
    """Ease the brakes and the motors. ``pedal`` is the throttle, and negative in reverse."""
    if control.braking_slip > 0.0:
        _hold_brakes(control, memory, model, state, act)
    for k in range(len(model.motors) if control.driving_slip > 0.0 else 0):
        push, memory.motors[k].withheld = pedal if pedal != 0.0 else act.motor_torque[k], 0.0
        if push != 0.0:
            _hold_motor(control, memory, model, state, k, math.copysign(1.0, push), act)
