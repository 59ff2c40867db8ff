"""Turning a standard test into a start and timed inputs.

Most tests ask for a response, such as 4 m/s^2, and not for an input. Trial runs find that input.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from bristle.compiled import maths
from bristle.compiled.algebra import pseudo_inverse
from bristle.compiled.arrays import lengths_of, sines_cosines
from bristle.control.inputs import SignalSettings
from bristle.errors import InputError, RunError
from bristle.sim.scenario import Scenario, vary
from bristle.sim.standard_tests import COLUMN
from bristle.sim.standard_tests import settings as tests
from bristle.sim.standard_tests.course import Course, Floats
from bristle.sim.standard_tests.practice import practise
from bristle.vehicle import GRAVITY
from bristle.vehicle.description import Vehicle
from bristle.vehicle.outline import outline_of
from bristle.vehicle.settings import SteeringSettings

Inputs = dict[str, SignalSettings]
Facts = dict[str, float]
Rows = Mapping[str, Floats]

SINE_FREQUENCY, DWELL = 0.7, 0.5  # Hz and s
_BEGIN = 1.0  # s of straight running before a test's input
_RISE = 0.1  # s that a step of steering or braking takes
_SETTLING = 6.0  # s from the start to a steady turn
_LEAST_TURN, _ON_THE_CIRCLE = 0.5, 10.0  # m/s^2 at which a circle is begun, and s at that
_SLOW_STEER = math.radians(13.5)  # rad/s of the hand wheel
_KNOT = 0.2  # s between the steering angles that a driver learns
_MOST_TRIALS = 20
_ROBOT = {  # a steering robot imposes the angle, whatever servo the vehicle has
    name: field.default
    for name, field in SteeringSettings.model_fields.items()
    if name not in ("max_angle", "ackermann")
}


@dataclass(frozen=True)
class ProvingGround:
    """Where a test is tried out."""

    scenario: Scenario
    vehicle: Vehicle  # on its tires
    trial: Callable[[Inputs, float], Rows]  # runs from the start under inputs, for some seconds


def _table(times: Floats | list[float], values: Floats | list[float]) -> SignalSettings:
    return SignalSettings(points=tuple(zip(map(float, times), map(float, values), strict=True)))


def _step(time: float, value: float, rise: float = _RISE) -> SignalSettings:
    return _table([time, time + rise], [0.0, value])


def _course(scenario: Scenario, test: tests.LaneChangeSettings) -> Course:
    corners = outline_of(scenario.described, scenario.vehicle.outline)
    (rear, right), (front, left) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    return Course(int(test.kind[-1]), test.sign, front, rear, left, right)


def _speed(test: tests.AnyTest) -> float:
    """The speed at the start."""
    if isinstance(test, tests.CircleSettings):
        return math.sqrt(_LEAST_TURN * test.radius)
    if isinstance(test, tests.BrakingInTurnSettings):
        return math.sqrt(test.lateral_acceleration * test.radius)
    return 0.0 if test.kind == "full_throttle" else test.speed


def set_up(scenario: Scenario, test: tests.AnyTest) -> Scenario:
    """The scenario with its test's start and driver in place of the test.

    Raises:
        InputError: The vehicle cannot take the test.
    """
    changes: dict[str, object] = {"test": None, "start.speed": _speed(test)}
    if not isinstance(test, tests.StraightRunSettings):
        if scenario.described.turns_by_wheels or math.isinf(scenario.described.wheelbase):
            raise InputError(f"test: {test.kind} needs a vehicle that turns by linked steering.")
        changes["vehicle.steering"] = _ROBOT
    if isinstance(test, tests.CircleSettings):
        path = {"circle": test.sign * test.radius, "preview_time": 0.7, "integral_rate": 0.5}
        changes["driver.path"] = path
    if isinstance(test, tests.LaneChangeSettings):
        changes["start.x"] = -_BEGIN * test.speed - _course(scenario, test).front
    return vary(scenario, changes)


def _input_for(
    target: float, response: Callable[[float], float], guess: float, most: float, what: str
) -> float:
    """The input, from 0 to ``most``, whose response is a target. It closes in from below."""
    low, below, high, value = 0.0, 0.0, math.inf, min(guess, most)
    for _ in range(_MOST_TRIALS):
        try:
            got = response(value)
        except RunError:
            got = math.inf
        if abs(got - target) < 2e-3 * target:
            return value
        secant = low + (value - low) * (target - below) / ((got - below) or math.nan)
        if below < got < target:
            low, below = value, got
        else:
            high = value
        value = min(secant if low < secant < high else (low + high) / 2, 2 * value, most)
    raise InputError(
        f"test.{what}: the vehicle does not hold {target:g} m/s^2 on this road. "
        f"The most that trial runs held below that is {below:.2f}."
    )


def _steady_steer(ground: ProvingGround, speed: float, wanted: float, sign: int) -> float:
    """The steering angle that gives a steady lateral acceleration."""

    def response(angle: float) -> float:
        inputs = {"speed": SignalSettings(value=speed), "steer": _step(0.0, sign * angle, 1.0)}
        last = sign * ground.trial(inputs, _SETTLING)["ay"]
        last = last[-len(last) // 6 :]
        return float(last.mean()) if np.ptp(last) < 0.05 * wanted else math.inf

    guess, lock = ground.vehicle.wheelbase * wanted / speed**2, ground.vehicle.steering.max_angle
    return sign * _input_for(wanted, response, guess / 2, lock, "lateral_acceleration")


def _circle(test: tests.CircleSettings, ground: ProvingGround) -> tuple[Inputs, Facts]:
    rising = np.linspace(0.0, ground.scenario.duration or 0.0, 200)
    speeds = np.sqrt(test.radius * (_LEAST_TURN + test.ramp * rising))
    facts = {"radius": test.sign * test.radius, "wheelbase": ground.vehicle.wheelbase}
    return {"speed": _table(_ON_THE_CIRCLE + rising, speeds)}, facts | {"begin": _ON_THE_CIRCLE}


def _step_steer(test: tests.StepSteerSettings, ground: ProvingGround) -> tuple[Inputs, Facts]:
    angle = _steady_steer(ground, test.speed, test.lateral_acceleration, test.sign)
    inputs = {"speed": SignalSettings(value=test.speed), "steer": _step(_BEGIN, angle)}
    return inputs, {"begin": _BEGIN + _RISE / 2}


def _angle_for_a_third(test: tests.SineWithDwellSettings, ground: ProvingGround) -> float:
    """FMVSS 126's A: the angle for 0.3 g, on the line through a slowly increasing steer."""
    rate = test.sign * _SLOW_STEER / test.steering_ratio
    for seconds in (3.0, 5.0, 8.0, 13.0, 21.0):
        steer = _step(0.0, rate * seconds, seconds)
        rows = ground.trial({"speed": SignalSettings(value=test.speed), "steer": steer}, seconds)
        level = np.maximum.accumulate(test.sign * rows["ay"] / GRAVITY)
        if level[-1] > 0.375:
            used = (level > 0.1) & (level < 0.375)
            line = np.column_stack([np.ones(used.sum()), level[used] - 0.3])
            return math.fsum(pseudo_inverse(line)[0] * rows["steer"][used])
    raise InputError("test: sine_with_dwell needs a vehicle that reaches 0.375 g on this road.")


def _sine_with_dwell(
    test: tests.SineWithDwellSettings, ground: ProvingGround
) -> tuple[Inputs, Facts]:
    reference = _angle_for_a_third(test, ground)
    peak, lock = test.amplitude * reference, ground.vehicle.steering.max_angle
    if abs(peak) > lock:
        raise InputError(
            f"test.amplitude: the steering stops at {lock / abs(reference):.2f} times the angle "
            "for 0.3 g. Give less."
        )
    turns = np.concatenate([np.linspace(0, 0.75, 151), np.linspace(0.75, 1, 51)])
    times = _BEGIN + turns / SINE_FREQUENCY + DWELL * (np.arange(len(turns)) > 150)
    inputs = {
        "speed": SignalSettings(value=test.speed, stop=_BEGIN),
        "steer": _table(times, np.round(peak * sines_cosines(math.tau * turns)[0], 12)),
    }
    noticed = min(math.radians(5) / test.steering_ratio / abs(peak), 1.0)
    begin = _BEGIN + maths.asin(noticed) / (math.tau * SINE_FREQUENCY)
    return inputs, {"reference": reference, "begin": begin, "end": float(times[-1])}


def _lane_change(test: tests.LaneChangeSettings, ground: ProvingGround) -> tuple[Inputs, Facts]:
    course = _course(ground.scenario, test)
    through = _BEGIN + (course.length + course.front - course.rear) / test.speed
    needed = 1.2 * through  # for a vehicle that slows down
    if (ground.scenario.duration or 0.0) < needed:
        raise InputError(f"duration: the course takes {math.ceil(needed)} s at this speed.")
    released = _BEGIN + 2.0 / test.speed if course.part == 2 else None
    speed = SignalSettings(value=test.speed, stop=released)
    times = np.arange(_BEGIN - 3 * _KNOT, 1.05 * through, _KNOT)

    def inputs(angles: Floats) -> Inputs:
        return {"speed": speed, "steer": _table(times, np.pad(angles, 1))}

    def drive(angles: Floats) -> Floats:
        rows = ground.trial(inputs(angles), needed)
        return np.array([rows[name] for name in ("t", "x", "y", "yaw")])

    learnt = practise(course, times[1:-1], drive, ground.vehicle.steering.max_angle)
    return inputs(learnt), course._asdict()


def _braking_in_turn(
    test: tests.BrakingInTurnSettings, ground: ProvingGround
) -> tuple[Inputs, Facts]:
    speed = _speed(test)
    turning = {
        "speed": SignalSettings(value=speed, stop=_SETTLING),
        "steer": _step(0.0, _steady_steer(ground, speed, test.lateral_acceleration, test.sign), 1),
    }

    def response(pedal: float) -> float:
        rows = ground.trial({**turning, "brake": _step(_SETTLING, pedal)}, _SETTLING + 1.5)
        return mean_deceleration(rows, _SETTLING)

    pedal = _input_for(test.deceleration, response, 0.2, 1.0, "deceleration")
    return {**turning, "brake": _step(_SETTLING, pedal)}, {"begin": _SETTLING}


def mean_deceleration(rows: Rows, begin: float) -> float:
    """The speed that is lost from 0.5 to 1.5 s after braking begins."""
    speed = lengths_of(rows["vx"], rows["vy"])
    first, last = np.interp([begin + 0.5, begin + 1.5 - 1e-9], rows["t"], speed)
    return float(first - last)


def _straight_run(test: tests.StraightRunSettings, ground: ProvingGround) -> tuple[Inputs, Facts]:
    vehicle = ground.vehicle
    if test.kind == "full_throttle":
        return {"throttle": SignalSettings(value=1.0)}, {"target": test.speed}
    if test.kind == "full_braking":
        holding = SignalSettings(value=test.speed, stop=_BEGIN)
        return {"speed": holding, "brake": _step(_BEGIN, 1.0)}, {"begin": _BEGIN}
    radii = np.array([wheel.radius for wheel in vehicle.wheels])
    turning = [wheel.inertia / (wheel.radius * wheel.radius) for wheel in vehicle.wheels]
    turning += [m.inertia * np.square(math.fsum(m.shares / radii)) for m in vehicle.motors]
    return {}, {"mass": vehicle.mass + math.fsum(turning)}


_STAGERS: dict[type, Callable[..., tuple[Inputs, Facts]]] = {
    tests.CircleSettings: _circle,
    tests.StepSteerSettings: _step_steer,
    tests.SineWithDwellSettings: _sine_with_dwell,
    tests.LaneChangeSettings: _lane_change,
    tests.BrakingInTurnSettings: _braking_in_turn,
    tests.StraightRunSettings: _straight_run,
}


def stage(test: tests.AnyTest, ground: ProvingGround) -> tuple[Inputs, Facts]:
    """A test's timed inputs, and the constant columns of its result.

    Raises:
        InputError: The vehicle cannot do what the test asks.
    """
    inputs, facts = _STAGERS[type(test)](test, ground)
    name = COLUMN + test.kind
    return inputs, {name: 1.0} | {f"{name}_{key}": float(value) for key, value in facts.items()}
