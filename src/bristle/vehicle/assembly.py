"""From a vehicle's description and tires to the model that kernels read."""

import functools
import logging
import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import replace

from bristle.compiled import maths
from bristle.compiled.many import filled, for_each, largest, root, total
from bristle.compiled.maths import squared
from bristle.compiled.vectors import Vec
from bristle.errors import InputError
from bristle.tires.interface import Tire
from bristle.vehicle import GRAVITY
from bristle.vehicle.description import Motor, Vehicle, Wheel
from bristle.vehicle.model import (
    FIXED,
    LINKED,
    NONE,
    OWN,
    SWIVELS,
    MotorModel,
    SteeringModel,
    VehicleModel,
    WheelModel,
)
from bristle.vehicle.statics import highest_mode

_log = logging.getLogger(__name__)
_STEERING = {"fixed": FIXED, "linked": LINKED, "own": OWN, "caster": SWIVELS}


def _on_tire(wheel: Wheel, tire: Tire, use_geometry: bool, told: list[float]) -> Wheel:
    """``told`` gathers the radii that have had a notice, so that like wheels share one."""
    if not use_geometry:
        if tire.takes_deflection:
            raise InputError(
                "vehicle.use_tire_geometry: this tire makes its own load from its deflection, so "
                "its stiffness has to be used. Set this to true, or have the tire take a load."
            )
        return wheel
    own = tire.geometry(wheel.load)
    if own.radius is not None:
        height = wheel.hub_height - wheel.clearance
        if not any(abs(own.radius - known) <= 0.02 * known for known in (height, *told)):
            told.append(own.radius)
            _log.warning(
                "The tire's rolling radius of %.3f m replaces the vehicle's %.3f m. To keep the "
                "vehicle's, set vehicle.use_tire_geometry to false.",
                *(float(own.radius), float(height)),
            )
        radius = own.radius * (wheel.radius / height)
        wheel = replace(wheel, radius=radius, hub_height=own.radius + wheel.clearance)
    if own.stiffness is not None:
        wheel = replace(wheel, tire_stiffness=own.stiffness)
    return wheel if own.damping is None else replace(wheel, tire_damping=own.damping)


def on_tires(vehicle: Vehicle, tires: Mapping[int, Tire]) -> Vehicle:
    """The vehicle with the figures that its tires, given by wheel, know better.

    Raises:
        InputError: A tire needs its own figures, and the vehicle refuses them.
    """
    wheels, told = list(vehicle.wheels), list[float]()
    for index, tire in tires.items():
        wheels[index] = _on_tire(wheels[index], tire, vehicle.use_tire_geometry, told)
    return (
        vehicle
        if all(map(operator.is_, wheels, vehicle.wheels))
        else replace(vehicle, wheels=tuple(wheels))
    )


def _spinning(vehicle: Vehicle) -> list[int]:
    """The first wheel of each shaft."""
    return sorted({wheel.shaft for wheel in vehicle.wheels if wheel.has_tire})


def _swivelling(vehicle: Vehicle) -> list[int]:
    return [index for index, wheel in enumerate(vehicle.wheels) if wheel.steering == "caster"]


def lengths(vehicle: Vehicle) -> dict[str, int]:
    """The lengths of the inline fields of a vehicle's model and state."""
    return {
        "wheel": len(vehicle.wheels),
        "shaft": len(_spinning(vehicle)) + len(_swivelling(vehicle)),
        "motor": len(vehicle.motors),
        "link": len(vehicle.motors) + len(vehicle.differentials),
        "linkage": len(vehicle.wheels) * vehicle.has_linkages,
        "engine": int(vehicle.has_engine),
    }


@functools.lru_cache(maxsize=256)
def _static_axle(toe: float, camber: float) -> tuple[Vec, float]:
    """That of a wheel at rest, and the cosine of its camber."""
    (sin_toe, cos_toe), (sin, cos) = maths.sin_cos(toe), maths.sin_cos(camber)
    return filled(Vec, -sin_toe * cos, cos_toe * cos, sin), cos


def _fill_wheel(vehicle: Vehicle, index: int, tire: Tire | None, made: WheelModel) -> None:
    """All but its shafts, with its hub measured from the whole vehicle's centre of mass."""
    wheel, motor = vehicle.wheels[index], vehicle.motor_of(index)
    strut, radius = wheel.suspension, wheel.hub_height - wheel.clearance
    made.steering, made.abs_partner = _STEERING[wheel.steering], wheel.abs_partner
    made.hub = filled(Vec, wheel.x, wheel.y, wheel.hub_height - vehicle.height)
    made.static_axle, cos_camber = _static_axle(wheel.toe, wheel.camber)
    made.radius, made.static_load = wheel.radius, wheel.load
    made.free_radius = (radius + wheel.load / wheel.tire_stiffness) / cos_camber
    made.preload, made.anti_roll_partner = wheel.load - wheel.mass * GRAVITY, index
    made.mass, made.inertia, made.brake_torque = wheel.mass, wheel.inertia, wheel.brake_torque
    made.tire_stiffness, made.tire_damping = wheel.tire_stiffness, wheel.tire_damping
    made.steer_ratio, made.ackermann = wheel.steer_ratio, wheel.ackermann
    made.max_angle, made.toe = wheel.max_angle, wheel.toe
    made.trail, made.friction = wheel.trail, wheel.friction
    if motor is not None:
        made.motor, made.drive_share = motor, vehicle.motors[motor].shares[index]
    if tire and tire.has_rolling_resistance:
        made.holding_arm = tire.holding_arm(wheel.load)
        made.fading_spin = tire.fading_speed / wheel.radius
    elif tire:
        made.rolling_resistance = vehicle.rolling_resistance * radius
    if strut:
        made.sprung, made.anti_roll_partner = 1, strut.partner
        made.spring, made.damper, made.anti_roll = strut.spring, strut.damper, strut.anti_roll
        made.bump_travel, made.rebound_travel = strut.bump_travel, strut.rebound_travel
        made.stop_stiffness, made.per_mass = strut.stop_stiffness, 1.0 / wheel.mass


def _separate_sprung_mass(vehicle: Vehicle, model: VehicleModel, wheels: list[WheelModel]) -> None:
    """Take the sprung wheels out of the whole vehicle, and move the origin to what is left."""
    model.sprung_mass = body = vehicle.mass - total(wheel.mass for wheel in wheels)
    if body <= 0:
        raise InputError("vehicle.mass: the wheels weigh more. Raise it, or lower wheel_mass.")
    masses = [(wheel.mass, (wheel.hub.x, wheel.hub.y, wheel.hub.z)) for wheel in wheels]
    x, y, z = (total(mass * at[axis] for mass, at in masses) / body for axis in range(3))
    model.centre = filled(Vec, x, y, z)
    masses.append((body, (-x, -y, -z)))
    moments = []
    for axis, name in enumerate(("roll", "pitch", "yaw")):
        placed = total(
            mass * (at[axis - 1] * at[axis - 1] + at[axis - 2] * at[axis - 2])
            for mass, at in masses
        )
        if (whole := vehicle.inertia[axis]) <= placed:
            raise InputError(
                f"vehicle.inertia.{name}: {whole:g} kg m^2 is less than the wheels alone give "
                f"({placed:.4g}). Give the whole vehicle's inertia, or lower wheel_mass."
            )
        moments.append(whole - placed)
    model.inertia = filled(Vec, *moments)
    for wheel in wheels:
        wheel.hub = filled(Vec, wheel.hub.x + x, wheel.hub.y + y, wheel.hub.z + z)


def _stance(vehicle: Vehicle, wheels: list[WheelModel], settled: bool) -> tuple[float, list[float]]:
    """The origin's height above a plane and each wheel's travel, with every tire touching."""
    reaches, heights = [], []
    for wheel, described in zip(wheels, vehicle.wheels, strict=True):
        reach = wheel.free_radius * root(1.0 - squared(wheel.static_axle.z)) - wheel.hub.z
        reach += described.clearance - settled * wheel.static_load / wheel.tire_stiffness
        reaches.append(reach)
        if wheel.sprung and not settled:
            reach += for_each(min, wheel.preload / wheel.spring, wheel.rebound_travel)
        heights.append(reach)
    rigid = [height for height, wheel in zip(heights, wheels, strict=True) if not wheel.sprung]
    height = max(rigid) if rigid else total(each / len(heights) for each in heights)
    return height, [(reach - height) * w.sprung for reach, w in zip(reaches, wheels, strict=True)]


def _by_shaft(weights: Sequence[float], wheels: list[WheelModel]) -> dict[int, float]:
    """Weights of wheels, added up for the shafts that have any."""
    sums: dict[int, float] = {}
    for weight, wheel in zip(weights, wheels, strict=True):
        if weight:
            sums[wheel.shaft] = sums.get(wheel.shaft, 0.0) + weight
    return sums


def _motor(vehicle: Vehicle, motor: Motor, wheels: list[WheelModel], dt: float) -> MotorModel:
    radius = total(share * wheel.radius for share, wheel in zip(motor.shares, wheels, strict=True))
    inertias = _by_shaft([wheel.inertia for wheel in wheels], wheels)
    mobility = total(w * w / inertias[s] for s, w in _by_shaft(motor.shares, wheels).items())
    return filled(
        MotorModel,
        max_torque=motor.max_torque,
        max_power=motor.max_power,
        top_speed=motor.top_speed / radius,
        knee_speed=motor.knee_speed / radius,
        radius=radius,
        per_torque=dt / (motor.inertia + 1 / mobility),
        share=motor.max_torque / total(each.max_torque for each in vehicle.motors),
    )


def _add_driveline(vehicle: Vehicle, model: VehicleModel, wheels: list[WheelModel]) -> None:
    spinning, swivelling, shafts = _spinning(vehicle), _swivelling(vehicle), list(model.shafts)
    for shaft, first in zip(shafts, spinning + [NONE] * len(swivelling), strict=True):
        shaft.wheel = first
    for index, (wheel, described) in enumerate(zip(wheels, vehicle.wheels, strict=True)):
        wheel.shaft = spinning.index(described.shaft) if described.has_tire else NONE
        wheel.swivel = len(spinning) + swivelling.index(index) if index in swivelling else NONE
    rows = [motor.shares for motor in vehicle.motors]
    rows += [differential.weights for differential in vehicle.differentials]
    links = list(model.links)
    for link, weights in zip(links, rows, strict=True):
        link.by_wheel[: len(weights)] = weights  # type: ignore[index, assignment]
        for number, weight in _by_shaft(weights, wheels).items():
            link.by_shaft[number] = weight
    for number, motor in enumerate(vehicle.motors):
        model.motors[number], links[number].motor = _motor(vehicle, motor, wheels, model.dt), number
        first, *others = _by_shaft(motor.shares, wheels)
        (links[number] if others else shafts[first]).inertia += motor.inertia
    for link, one in zip(links[len(vehicle.motors) :], vehicle.differentials, strict=True):
        link.preload, link.locking, link.motor = one.preload, one.locking, one.motor
    clutched = any(link.inertia or link.preload or link.locking for link in links)
    model.always_linked = clutched or vehicle.has_engine


@functools.lru_cache(maxsize=256)
def _lag_share(steps: float) -> float:
    """The share of the way that one step covers, in a lag of some steps."""
    return -maths.expm1(-1.0 / steps) if steps else 1.0


def _rate_for(stiffness: float, damping: float) -> float:
    """The rate in Hz at which symplectic Euler turns unstable, for a mode of unit mass."""
    return (damping + root(squared(damping) + 4 * stiffness)) / 4


def _lowest_rate(vehicle: Vehicle, model: VehicleModel, wheels: list[WheelModel]) -> float:
    """The step rate in Hz below which the vertical motion, which is explicit, may be unstable."""
    masses = model.sprung_mass, model.inertia.x, model.inertia.y
    rates = []
    for w, described in zip(wheels, vehicle.wheels, strict=True):
        if not w.sprung:
            continue
        modes = (1 / masses[0], squared(w.hub.y) / masses[1], squared(w.hub.x) / masses[2])
        mobility = 1 / w.mass + len(wheels) * largest(modes)
        stiffness = (w.spring + 2 * w.anti_roll + w.stop_stiffness) * mobility
        damping = max(w.damper, described.rebound_damper) * mobility + w.tire_damping / w.mass
        rates.append(_rate_for(stiffness + w.tire_stiffness / w.mass, damping))
    if rigid := [wheel for wheel in wheels if not wheel.sprung]:
        places = [(wheel.hub.x, wheel.hub.y) for wheel in rigid]
        stiffness = highest_mode(places, [wheel.tire_stiffness for wheel in rigid], masses)
        damping = highest_mode(places, [wheel.tire_damping for wheel in rigid], masses)
        rates.append(_rate_for(stiffness, damping))
    return 1.1 * largest(rates)


def assemble(vehicle: Vehicle, tires: Mapping[int, Tire], rate: float, model: VehicleModel) -> None:
    """Fill in a zeroed model that has the vehicle's :func:`lengths`, for a step rate in Hz.

    Raises:
        InputError: The figures do not make a vehicle, or the rate is too low for it.
    """
    steering = vehicle.steering
    model.dt, model.mass, model.rolling_damping = 1.0 / rate, vehicle.mass, vehicle.rolling_damping
    model.has_casters = len(vehicle.guiding) < len(vehicle.wheels)
    model.turns_wheels_apart = any(w.steering in ("own", "caster") for w in vehicle.wheels)
    model.drag, model.downforce = vehicle.drag, vehicle.downforce
    model.steering = filled(
        SteeringModel,
        by_torque=steering.mode == "torque",
        max_angle=steering.max_angle,
        lag_share=_lag_share(rate * steering.lag),
        max_rate=steering.max_rate or math.inf,
        gain=steering.gain,
        asymmetry=steering.asymmetry,
        progression=steering.progression,
        backlash=steering.backlash,
        inertia=steering.inertia or 0.0,
        damping=steering.damping,
    )
    wheels = list(model.wheels)
    for index, wheel in enumerate(wheels):
        _fill_wheel(vehicle, index, tires.get(index), wheel)
    _separate_sprung_mass(vehicle, model, wheels)
    model.settled_height, settled = _stance(vehicle, wheels, settled=True)
    model.unloaded_height, unloaded = _stance(vehicle, wheels, settled=False)
    for index, wheel in enumerate(wheels):
        wheel.settled_travel, wheel.unloaded_travel = settled[index], unloaded[index]
    _add_driveline(vehicle, model, wheels)
    if rate < (needed := _lowest_rate(vehicle, model, wheels)):
        raise InputError(
            f"rate: {rate:g} Hz is too low for this vehicle's springs, dampers and wheel masses. "
            f"Use {math.ceil(needed)} Hz or more."
        )
