"""From a vehicle's settings and tires to the parameters that kernels read."""

import logging
import math
from collections.abc import Sequence

from bristle.compiled.vectors import Vec
from bristle.errors import InputError
from bristle.tires.interface import Tire
from bristle.vehicle import GRAVITY, WHEELS
from bristle.vehicle.parts import ChassisParams, CornerParams, SteeringParams
from bristle.vehicle.settings import AxleSettings, VehicleSettings

_log = logging.getLogger(__name__)


def _with_tire(
    axle: AxleSettings, tire: Tire, load: float, vehicle: VehicleSettings
) -> AxleSettings:
    """The axle with the figures that its tire knows better."""
    own = tire.geometry(load)
    known = {}
    if vehicle.use_tire_geometry:
        known = {"radius": own.radius, "tire_stiffness": own.stiffness, "tire_damping": own.damping}
    elif tire.takes_deflection:
        raise InputError(
            "vehicle.use_tire_geometry: this tire makes its own load from its deflection, so its "
            "stiffness has to be used. Set this to true, or have the tire take a load."
        )
    changes = {key: value for key, value in known.items() if value is not None}
    if "radius" in changes and not math.isclose(changes["radius"], axle.radius, rel_tol=0.02):
        _log.warning(
            "The tire's rolling radius of %.3f m replaces the vehicle's %.3f m. To keep the "
            "vehicle's, set vehicle.use_tire_geometry to false.",
            changes["radius"],
            axle.radius,
        )
    return axle.model_copy(update=changes)


def _shaft(vehicle: VehicleSettings, index: int) -> int:
    locked = [axle.differential == "locked" for axle in vehicle.axles]
    if vehicle.driveline.sides_locked:
        return 0 if any(locked) else index % 2
    return index - index % 2 if locked[index // 2] else index


def _corner(vehicle: VehicleSettings, index: int, tire: Tire) -> CornerParams:
    """One corner, with its hub measured from the whole vehicle's centre of mass."""
    rear, side = index // 2, 1 - 2 * (index % 2)
    load = vehicle.mass * GRAVITY * vehicle.shares[rear] / 2
    axle = _with_tire(vehicle.axles[rear], tire, load, vehicle)
    x, y = vehicle.cg_to_front - rear * vehicle.wheelbase, side * axle.track / 2
    toe, camber = -side * axle.toe, -side * axle.camber
    driveline = vehicle.driveline
    front_share = {"front": 1.0, "rear": 0.0, "all": driveline.front_share}[driveline.driven]
    rolling = 0.0 if tire.has_rolling_resistance else vehicle.rolling_resistance
    return CornerParams(
        hub=Vec(x, y, axle.radius - vehicle.cg_height),
        radius=axle.radius * vehicle.radius_scale.get(WHEELS[index], 1.0),
        free_radius=(axle.radius + load / axle.tire_stiffness) / math.cos(camber),
        mass=axle.wheel_mass,
        inertia=axle.wheel_inertia,
        tire_stiffness=axle.tire_stiffness,
        tire_damping=axle.tire_damping,
        static_load=load,
        preload=load - axle.wheel_mass * GRAVITY,
        spring=axle.spring,
        damper=axle.damper,
        anti_roll=axle.anti_roll / axle.track**2,
        bump_travel=axle.bump_travel or math.inf,
        rebound_travel=axle.rebound_travel or math.inf,
        stop_stiffness=axle.stop_stiffness or 0.0,
        ackermann=vehicle.steering.ackermann * y / vehicle.wheelbase,
        static_axle=Vec(
            -math.sin(toe) * math.cos(camber), math.cos(toe) * math.cos(camber), math.sin(camber)
        ),
        toe=toe,
        brake_torque=axle.brake_torque,
        drive_share=(1.0 - front_share if rear else front_share) / 2,
        rolling_resistance=rolling * axle.radius,
        shaft=_shaft(vehicle, index),
    )


def _separate_sprung_mass(vehicle: VehicleSettings, params: ChassisParams) -> None:
    """Take the wheels out of the whole vehicle, and move the origin to what is left."""
    params.sprung_mass = vehicle.mass - sum(corner.mass for corner in params.corners)
    x = sum(corner.mass * corner.hub.x for corner in params.corners) / params.sprung_mass
    z = sum(corner.mass * corner.hub.z for corner in params.corners) / params.sprung_mass
    params.centre = Vec(x, 0.0, z)
    masses = [(c.mass, (c.hub.x, c.hub.y, c.hub.z)) for c in params.corners]
    masses.append((params.sprung_mass, (-x, 0.0, -z)))
    moments = []
    for axis, (name, whole) in enumerate(vehicle.inertia):
        placed = sum(mass * (math.hypot(*at) ** 2 - at[axis] ** 2) for mass, at in masses)
        if whole <= placed:
            raise InputError(
                f"vehicle.inertia.{name}: {whole:g} kg m^2 is less than the wheels alone give "
                f"({placed:.4g}). Give the whole vehicle's inertia, or lower wheel_mass."
            )
        moments.append(whole - placed)
    params.inertia = Vec(*moments)
    for corner in params.corners:
        corner.hub.x += x
        corner.hub.z += z


def lowest_rate(params: ChassisParams) -> float:
    """The step rate in Hz below which the vertical motion, which is explicit, may be unstable."""
    rates = []
    for c in params.corners:
        modes = (
            1 / params.sprung_mass,
            c.hub.y**2 / params.inertia.x,
            c.hub.x**2 / params.inertia.y,
        )
        mobility = 1 / c.mass + 4 * max(modes)
        stiffness = (c.spring + 2 * c.anti_roll + c.stop_stiffness) * mobility
        stiffness += c.tire_stiffness / c.mass
        damping = c.damper * mobility + c.tire_damping / c.mass
        rates.append((damping + math.sqrt(damping**2 + 4 * stiffness)) / 4)
    return 1.1 * max(rates)


def assemble(vehicle: VehicleSettings, tires: Sequence[Tire], rate: float) -> ChassisParams:
    """The parameters of a vehicle on four tires, for a step rate in Hz.

    Raises:
        InputError: The figures do not make a vehicle, or the rate is too low for it.
    """
    steering = vehicle.steering
    params = ChassisParams(
        dt=1.0 / rate,
        mass=vehicle.mass,
        wheelbase=vehicle.wheelbase,
        drag=vehicle.air_density * vehicle.drag_area / 2,
        downforce=vehicle.air_density * vehicle.downforce_area / 2,
        rolling_damping=vehicle.rolling_damping,
        max_torque=vehicle.driveline.max_torque,
        max_power=vehicle.driveline.max_power or math.inf,
        steering=SteeringParams(
            by_torque=steering.mode == "torque",
            max_angle=steering.max_angle,
            lag_share=-math.expm1(-1.0 / (rate * steering.lag)) if steering.lag else 1.0,
            max_rate=steering.max_rate or math.inf,
            inertia=steering.inertia or 0.0,
            damping=steering.damping,
        ),
    )
    for index, tire in enumerate(tires):
        params.corners[index] = _corner(vehicle, index, tire)
    _separate_sprung_mass(vehicle, params)
    if rate < (needed := lowest_rate(params)):
        raise InputError(
            f"rate: {rate:g} Hz is too low for this vehicle's springs, dampers and wheel masses. "
            f"Use {math.ceil(needed)} Hz or more."
        )
    return params
