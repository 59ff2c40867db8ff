"""The scene of a scenario, and the vehicle of a result that does not name one."""

import logging
import math
from dataclasses import replace

import numpy as np

from bristle.errors import InputError
from bristle.formats.map_file import load_occupancy
from bristle.formats.presets import presets
from bristle.formats.results.columns import Columns, wheel_prefixes
from bristle.formats.results.scene import Scanner, Scene
from bristle.formats.ros_names import sensor_frame
from bristle.sim.scenario import DEFAULT_VEHICLE, Scenario, load_scenario
from bristle.vehicle import GRAVITY
from bristle.vehicle.description import Vehicle, Wheel

_LEAST_TURN = 0.01  # rad/s RMS, at which the wheels' speeds tell their places
_SAME = 0.02  # of a length
_log = logging.getLogger(__name__)


def scene_of(scenario: Scenario, vehicle: Vehicle) -> Scene:
    """A vehicle on a scenario's road and among its walls."""
    road = scenario.road.model_dump(mode="json", exclude_defaults=True)
    walls = load_occupancy(scenario.world.map) if scenario.world.map else None
    own = scenario.described  # a channel map may have described another
    text = (
        scenario.model_dump_json() if (own.names, own.mass) == (vehicle.names, vehicle.mass) else ""
    )
    return Scene(vehicle, road, walls, Scanner(sensor_frame(vehicle, "lidar")), text)


def has_wheels_of(vehicle: Vehicle, result: Columns) -> bool:
    """Whether a result's wheels are the vehicle's. It may lack the casters."""
    found = set(wheel_prefixes(result))
    return {w.prefix for w in vehicle.guiding} <= found <= {w.prefix for w in vehicle.wheels}


def _ratio(top: np.ndarray, bottom: np.ndarray) -> float:
    """By least squares, over the rows that have both. NaN if there is nothing to go by."""
    known = np.isfinite(top) & np.isfinite(bottom)
    square = float(bottom[known] @ bottom[known])
    return float(top[known] @ bottom[known]) / square if square else math.nan


def _measured_wheel(result: Columns, prefix: str, like: Wheel) -> Wheel:
    """A wheel's velocity is the body's plus the yaw rate times its place, which gives that."""
    lacking = np.full(len(result["t"]), math.nan)
    vx, vy, steer, omega, rolling = (
        result.get(f"{prefix}_{name}", lacking)
        for name in ("vx", "vy", "steer", "omega", "roll_speed")
    )
    body = result.get("vx", lacking) + 1j * result.get("vy", lacking)
    swing, turn = (vx + 1j * vy) * np.exp(1j * steer) - body, result.get("yaw_rate", lacking)
    x, y, radius = _ratio(swing.imag, turn), -_ratio(swing.real, turn), _ratio(rolling, omega)
    return replace(like, name=prefix, prefix=prefix, x=x, y=y, radius=radius, hub_height=radius)


def guess_vehicle(result: Columns) -> Vehicle:
    """A vehicle to draw a result with: a preset that agrees with it, or else one made to measure.

    Raises:
        InputError: The result does not tell where its wheels are.
    """
    prefixes, usual = wheel_prefixes(result), load_scenario().described
    with np.errstate(all="ignore"):
        wheels = [_measured_wheel(result, prefix, usual.wheels[0]) for prefix in prefixes]
        turned = np.mean(np.nan_to_num(result.get("yaw_rate", 0.0)) ** 2) > _LEAST_TURN**2
    wheels = [wheel for wheel in wheels if wheel.radius > 0]
    mass = sum(np.median(np.nan_to_num(result.get(f"{p}_fz", 0.0))) for p in prefixes) / GRAVITY
    known = {name: load_scenario(vehicle=name).described for name in presets("vehicles")}
    known = {name: one for name, one in known.items() if has_wheels_of(one, result)}
    height = float(np.nan_to_num(result["z"][0])) if "z" in result else 0.0

    def miss(name: str) -> float:
        if not mass > 0:
            return name != DEFAULT_VEHICLE
        return abs(math.log(known[name].mass / mass)) + min(abs(known[name].height - height), 0.1)

    nearest = min(known, key=miss, default=None)
    placed = bool(turned and wheels and mass > 0) and all(math.isfinite(w.x + w.y) for w in wheels)
    if nearest and not (placed and miss(nearest) > _SAME):
        _log.info("The vehicle is drawn as '%s'. If it is another, give --vehicle.", nearest)
        return known[nearest]
    if not placed:
        raise InputError("this result does not tell where its wheels are. Give --vehicle.")
    _log.info("The wheels are placed by their speeds. Give --vehicle to draw the real one.")
    radius = max(wheel.radius for wheel in wheels)
    height = height if 0 < height < 10 * radius else 1.5 * radius
    return Vehicle("", float(mass), usual.inertia, height, tuple(wheels))
