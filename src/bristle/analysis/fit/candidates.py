"""What a fit looks for when the user names nothing: all that could show in this kind of log.

Spreads say how far off a vehicle file or a sensor commonly is. The search then holds those
parameters that the log does not tell.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from bristle.analysis.fit.parameters import KNOWN, NEW_PART, Parameter, amount, factor
from bristle.analysis.fit.recording import Recording
from bristle.analysis.fit.tire_candidates import tire_candidates
from bristle.analysis.fit.unknowns import value_of
from bristle.sim.scenario import Scenario
from bristle.vehicle import GRAVITY
from bristle.vehicle.two_axle import TwoAxleVehicle

_LIFT_AREA = 0.1  # of the wheelbase squared: the spread of a car's downforce_area
_FELT_LIFT = 0.03  # of the weight


def _centre_of_mass(scenario: Scenario) -> Iterator[Parameter]:
    settings, shift = scenario.vehicle, 0.02 * np.ptp([w.x for w in scenario.described.guiding])
    yield factor("vehicle.cg_height", settings.cg_height, 0.2, 2, proof=KNOWN)
    key = "vehicle.cg_to_front" if isinstance(settings, TwoAxleVehicle) else "vehicle.cg_x"
    yield amount(key, value_of(scenario, key), float(shift), float(5 * shift), proof=KNOWN)


def _downforce(scenario: Scenario, recordings: Sequence[Recording]) -> Iterator[Parameter]:
    """Where the drive is fast enough for a body's usual lift to matter."""
    settings, area = scenario.vehicle, _LIFT_AREA * scenario.described.wheelbase**2
    speed = max(np.abs(one.driving.speed).max() for one in recordings)
    if settings.air_density / 2 * area * speed**2 > _FELT_LIFT * settings.mass * GRAVITY:
        yield amount("vehicle.downforce_area", settings.downforce_area, area, 6 * area, proof=KNOWN)


def _car(scenario: Scenario, inputs: Collection[str]) -> Iterator[Parameter]:
    settings = scenario.vehicle
    ackermann = settings.steering.ackermann
    yield Parameter("vehicle.steering.ackermann", ackermann, 0.4, -1.0, 1.5, proof=KNOWN)
    if not isinstance(settings, TwoAxleVehicle):
        return
    front = settings.front
    roll = front.anti_roll + front.spring * front.track**2 / 2
    yield Parameter(
        "vehicle.front.anti_roll", front.anti_roll, roll / 2, 0.0, 4 * roll, proof=KNOWN
    )
    if "vx" in inputs and front.brake_torque and settings.rear.brake_torque:
        yield factor("vehicle.front.brake_torque", front.brake_torque, 0.3, 3, proof=KNOWN)


def _differentials(scenario: Scenario, inputs: Collection[str]) -> Iterator[Parameter]:
    """The preload of each one that is said to be open. Enough of it acts as a lock.

    Where there is only one, it may also lock in proportion to its torque.
    """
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
            # A scan can lock one that stands in for a poor start, and no slope leads back.
            more: dict[str, Any] = {"proof": NEW_PART, "scanned": len(parts) > 1, "saturates": True}
            more["first"] = 0.5 if "driveline" in key else 0.2  # a centre one is often a shaft
            needs = {f"{key}.locking": 0.0}
            yield Parameter(f"{key}.preload", 0.0, 0.3 * grip, 0.0, 4 * grip, needs=needs, **more)
            if len(parts) == 1:
                yield Parameter(f"{key}.locking", 0.0, 0.3, 0.0, 1.0, proof=KNOWN, first=0.1)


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
        yield factor(key, starts.pop(key), 0.1, 1.5, tied=starts, scanned=True)


def _surfaces(scenario: Scenario, recordings: Sequence[Recording]) -> Iterator[Parameter]:
    fitted, road = [index for index, one in enumerate(recordings) if one.fitted], scenario.road
    for own in (f"@{index}" * (len(fitted) > 1) for index in fitted):
        # The tires' own friction is that of the surface with the most grip. Ground that they
        # plough is loose, and holds no better sideways than that one. If it did, wheels would hop.
        key, most = f"road.friction{own}", road.friction
        more: dict[str, Any] = {"lowers": {key: most}, "scanned": True}
        yield Parameter(f"road.side_grip{own}", road.side_grip, 0.6, 0.1, 10.0, "log", **more)
        if own:  # one surface's friction cannot be told from the tires'
            yield Parameter(key, most, 0.6, most / 10, most, "log", proof=KNOWN, scanned=True)


def skids(scenario: Scenario) -> bool:
    """Whether a vehicle can turn only by dragging its wheels sideways."""
    vehicle = scenario.described
    places = [wheel.x for wheel in vehicle.guiding]
    return not vehicle.steers and np.ptp(places) > 0.1 * max(abs(w.y) for w in vehicle.guiding)


def vehicle_candidates(scenario: Scenario, recordings: Sequence[Recording]) -> Iterator[Parameter]:
    """Those of the vehicle, its tires and the surfaces."""
    settings, inputs = scenario.vehicle, recordings[0].plan.inputs
    if recordings[0].input_kind == "twist" and scenario.described.turns_by_wheels:
        # Its controller makes up for all else.
        for key, limit in settings.limits or ():
            yield factor(f"vehicle.limits.{key}", limit, 0.7, 20, scanned=True)
        return
    # What a robot's turn depends on most is scanned first, or the tires would stand in for it.
    if skids(scenario):
        yield from _surfaces(scenario, recordings)
        yield from _centre_of_mass(scenario)
    elif scenario.described.turns_by_wheels:
        yield from _tracks(scenario)
    yield from tire_candidates(scenario, max(one.used_grip for one in recordings))
    yield factor("vehicle.inertia.yaw", settings.inertia.yaw, 0.3, 5, scanned=True)
    if not (skids(scenario) or scenario.described.turns_by_wheels):
        yield from _centre_of_mass(scenario)
        yield from _downforce(scenario, recordings)
        yield from _car(scenario, inputs)
        if not any(f"{wheel.prefix}_omega" in inputs for wheel in scenario.described.wheels):
            yield from _differentials(scenario, inputs)
    if any(name.endswith("torque") for name in inputs):
        yield factor("vehicle.mass", settings.mass, 0.1, 2, proof=KNOWN)
        yield Parameter("vehicle.rolling_resistance", settings.rolling_resistance, 0.02, 0.0, 0.5)
        if settings.drag_area:
            yield factor("vehicle.drag_area", settings.drag_area, 0.3, 4)
