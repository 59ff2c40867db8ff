"""What a fit looks for when the user names nothing: all that could show in this kind of log.

Spreads say how far off a vehicle file or a sensor commonly is. The search then holds those
parameters that the log does not tell.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from bristle.analysis.fit.parameters import Parameter
from bristle.analysis.fit.recording import Recording
from bristle.analysis.fit.unknowns import value_of
from bristle.sim.scenario import Scenario
from bristle.vehicle import GRAVITY
from bristle.vehicle.two_axle import TwoAxleVehicle

KNOWN = 1.5
"""The standard errors by which a log must contradict what a user can measure or look up."""
NEW_PART = 2.5
"""Those by which it must show a part that the vehicle was not said to have."""


class _TireKeys(NamedTuple):
    """A model's keys by what they do. Two in one string keep their ratio."""

    cornering: str
    slip: str
    friction: str
    other_friction: str  # in sliding, or along the wheel
    shape: tuple[tuple[str, float, float], ...] = ()  # alike in all tires; with spread and reach


_LUGRE_SHAPE = ("length", 0.5, 4), ("stribeck_speed", 0.7, 10), ("lateral_friction", 0.15, 1.6)
_TIRES = {
    "lugre": _TireKeys("stiffness_y", "stiffness_x", "mu_static", "mu_coulomb", _LUGRE_SHAPE),
    "brush": _TireKeys("cornering_stiffness", "slip_stiffness", "mu_static", "mu_sliding"),
    "pog": _TireKeys("slip_slope", "", "mu_static mu_skid", "", (("stiffness_y", 0.4, 4),)),
    "magic_formula": _TireKeys("lky", "lkx", "lmuy", "lmux"),
    "semi_empirical": _TireKeys("fy.stiffness", "fx.stiffness", "fy.peak", "fx.peak"),
}


def factor(key: str, start: float, spread: float, reach: float, **more: Any) -> Parameter:
    """A parameter that may be ``reach`` times larger or smaller than its start."""
    low, high = sorted((start / reach, start * reach))
    return Parameter(key, start, spread, low, high, "log", **more)


def amount(key: str, start: float, spread: float, reach: float, **more: Any) -> Parameter:
    """A parameter that may be ``reach`` above or below its start."""
    return Parameter(key, start, spread, start - reach, start + reach, **more)


def _tire_names(scenario: Scenario) -> list[str]:
    """The dotted keys of the tires that the guiding wheels have."""
    given = {name: f"tires.{name}" for name in scenario.tires} | {"tire": "tire"}
    given |= {"rear_tire": "rear_tire"} if scenario.rear_tire else {}
    wheels = scenario.described.guiding
    return list(dict.fromkeys(next(given[k] for k in w.tire_keys if k in given) for w in wheels))


def plain_tires(scenario: Scenario) -> dict[str, Any]:
    """Changes that leave the vehicle as it is, but let each tire's parameters mean what they say.

    A friction under ``scale_to`` would undo any other, and a car's rear needs a tire of its own.
    """
    changes, vehicle = {}, scenario.described
    for name in _tire_names(scenario):
        tire = value_of(scenario, name)
        if getattr(tire, "scale_to", None):
            sized = tire.sized()
            own = {"load": sized.own_size()[0], "radius": sized.own_size()[1]}
            tire = sized.model_copy(update={"scale_to": None})
            changes[name] = tire.model_dump() | {
                "scale_to": own if scenario.vehicle.scale_tires else None
            }
    behind = any("rear_tire" in wheel.tire_keys for wheel in vehicle.guiding)
    if not vehicle.turns_by_wheels and behind and scenario.rear_tire is None:
        changes["rear_tire"] = changes.get("tire") or scenario.tire.model_dump()
    return changes


def _of_tires(
    scenario: Scenario, keys: Sequence[str], spread: float, reach: float, **more: Any
) -> Parameter:
    """One factor on all these keys."""
    tied = {key: value_of(scenario, key) for key in keys[1:]}
    return factor(keys[0], value_of(scenario, keys[0]), spread, reach, tied=tied, **more)


def _tires(scenario: Scenario) -> Iterator[Parameter]:
    by_model: dict[str, list[str]] = {}
    for name in _tire_names(scenario):
        by_model.setdefault(value_of(scenario, name).model.removesuffix("_distributed"), []).append(
            name
        )
    for model in (model for model in by_model if model in _TIRES):
        keys, names = _TIRES[model], by_model[model]
        for name in names:
            grip = {"friction": 0.55, name: 0.1}
            for words, spread, groups in (
                (keys.cornering, 0.6, {"cornering": 0.6, "stiffness": 0.2}),
                (keys.slip, 0.6, {"slip": 0.7, "stiffness": 0.2}),
                (keys.friction, 0.4, grip | {"first friction": 0.28}),
                (keys.other_friction, 0.45, grip | {"other friction": 0.28}),
            ):
                if own := [f"{name}.{word}" for word in words.split()]:
                    yield _of_tires(scenario, own, spread, 10, groups=groups, scanned=True)
        for word, spread, reach in keys.shape:
            yield _of_tires(
                scenario, [f"{name}.{word}" for name in names], spread, reach, proof=KNOWN
            )


def _car(scenario: Scenario, inputs: Collection[str]) -> Iterator[Parameter]:
    settings, vehicle = scenario.vehicle, scenario.described
    yield factor("vehicle.cg_height", settings.cg_height, 0.2, 2, proof=KNOWN)
    ackermann = settings.steering.ackermann
    yield Parameter("vehicle.steering.ackermann", ackermann, 0.4, -1.0, 1.5, proof=KNOWN)
    shift = 0.02 * vehicle.wheelbase
    if not isinstance(settings, TwoAxleVehicle):
        yield amount(
            "vehicle.cg_x", value_of(scenario, "vehicle.cg_x"), shift, 5 * shift, proof=KNOWN
        )
        return
    yield amount("vehicle.cg_to_front", settings.cg_to_front, shift, 5 * shift, proof=KNOWN)
    front = settings.front
    roll = front.anti_roll + front.spring * front.track**2 / 2
    yield Parameter(
        "vehicle.front.anti_roll", front.anti_roll, roll / 2, 0.0, 4 * roll, proof=KNOWN
    )
    if "vx" in inputs and front.brake_torque and settings.rear.brake_torque:
        yield factor("vehicle.front.brake_torque", front.brake_torque, 0.3, 3, proof=KNOWN)


def _differentials(scenario: Scenario, inputs: Collection[str]) -> Iterator[Parameter]:
    """The preload of each one that is said to be open. Enough of it acts as a lock."""
    settings, vehicle = scenario.vehicle, scenario.described
    if isinstance(settings, TwoAxleVehicle):
        driven = settings.driveline.driven
        # A speed controller spins no wheel for long, so there one clutch has to do.
        every = ["rear"] if "vx" in inputs else ["driveline", "front", "rear"]
        parts = every if driven == "all" else [driven]
    else:
        motors = getattr(settings, "motors", {}).items()
        parts = [f"motors.{name}" for name, motor in motors if motor and len(motor.drives) > 1]
    grip = settings.mass * GRAVITY * vehicle.guiding[0].radius / len(vehicle.guiding)  # N m
    for key in (f"vehicle.{part}.differential" for part in parts):
        if value_of(scenario, key) == "open":
            more: dict[str, Any] = {"proof": NEW_PART, "first": 0.2, "scanned": True}
            needs = {f"{key}.locking": 0.0}
            yield Parameter(f"{key}.preload", 0.0, 0.3 * grip, 0.0, 4 * grip, needs=needs, **more)


def _tracks(scenario: Scenario) -> Iterator[Parameter]:
    """Of a robot whose wheels do not skid, for nothing else makes it turn less than they say."""
    axles = getattr(scenario.vehicle, "axles", {})
    keys = [
        f"vehicle.axles.{name}.track" for name, axle in axles.items() if axle and not axle.caster
    ]
    keys += [
        f"vehicle.wheels.{w.name}.y"
        for w in scenario.described.guiding
        if w.name in getattr(scenario.vehicle, "wheels", {})
    ]
    starts = {key: start for key in keys if (start := value_of(scenario, key))}
    if starts:
        key = max(starts, key=lambda key: starts[key])
        yield factor(key, starts.pop(key), 0.1, 1.5, tied=starts)


def skids(scenario: Scenario) -> bool:
    """Whether a vehicle can turn only by dragging its wheels sideways."""
    vehicle = scenario.described
    places = [wheel.x for wheel in vehicle.guiding]
    return not vehicle.steers and np.ptp(places) > 0.1 * max(abs(w.y) for w in vehicle.guiding)


def vehicle_candidates(scenario: Scenario, recordings: Sequence[Recording]) -> Iterator[Parameter]:
    """Those of the vehicle, its tires and the surfaces."""
    settings, inputs = scenario.vehicle, recordings[0].plan.inputs
    yield from _tires(scenario)
    yield factor("vehicle.inertia.yaw", settings.inertia.yaw, 0.3, 5, scanned=True)
    if skids(scenario):
        fitted = [index for index, one in enumerate(recordings) if one.fitted]
        for index in fitted:
            key = f"road.side_grip@{index}" if len(fitted) > 1 else "road.side_grip"
            yield Parameter(key, scenario.road.side_grip, 0.6, 0.1, 10.0, "log", scanned=True)
    elif scenario.described.turns_by_wheels:
        yield from _tracks(scenario)
    else:
        yield from _car(scenario, inputs)
        if not any(f"{wheel.prefix}_omega" in inputs for wheel in scenario.described.wheels):
            yield from _differentials(scenario, inputs)
    if any(name.endswith("torque") for name in inputs):
        yield factor("vehicle.mass", settings.mass, 0.1, 2, proof=KNOWN)
        yield Parameter("vehicle.rolling_resistance", settings.rolling_resistance, 0.02, 0.0, 0.5)
        if settings.drag_area:
            yield factor("vehicle.drag_area", settings.drag_area, 0.3, 4)


def doubts(scenario: Scenario) -> Iterator[str]:
    """What no real vehicle would have."""
    vehicle = scenario.described
    reach = math.sqrt(max(wheel.x**2 + wheel.y**2 for wheel in vehicle.wheels))
    if not 0.3 < (ratio := math.sqrt(vehicle.inertia[2] / vehicle.mass) / reach) < 1.3:
        yield (
            f"vehicle.inertia.yaw puts the mass {ratio:.2g} times as far out as the wheels, "
            "where real vehicles have 0.3 to 1.3. Check the mass and the wheelbase."
        )
    for name in _tire_names(scenario):
        tire = value_of(scenario, name)
        static, sliding = getattr(tire, "mu_static", 1.0), getattr(tire, "mu_coulomb", 0.0)
        if static * scenario.road.friction > 2.5:
            yield f"{name}.mu_static is {static:.2g}, more than rubber gives. Is there downforce?"
        if sliding > static:
            yield f"{name} grips better sliding (mu_coulomb) than sticking, which few tires do."
