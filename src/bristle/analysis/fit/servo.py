"""The steering's servo in a fit. It shows only where the log's steering is a command."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bristle.analysis.fit.parameters import NEW_PART, Parameter
from bristle.analysis.fit.readings import Calibration, changed_map
from bristle.analysis.fit.recording import Recording
from bristle.formats.yaml.document import Overrides
from bristle.replay.replay import split_overrides
from bristle.sim.scenario import Scenario

_SERVO = "vehicle.steering."
_SERVO_OFF = {
    "lag": 0.0,
    "max_rate": math.inf,
    "backlash": 0.0,
    "asymmetry": 0.0,
    "progression": 0.0,
}
_FULL_LOCK = 1.3  # rad
_SPARE_LOCK = 1.1
_SLOWEST = 0.2  # rad/s. A lower limit would only be a filter for noise.


def steering_channels(recording: Recording) -> list[str]:
    """The channels that the one steering angle comes from."""
    series = recording.log.series
    if "steer" not in recording.plan.inputs:
        return []
    names = ["steer"] if "steer" in series else [n for n in series if n.endswith("_steer")]
    return [name for name in names if recording.log.map.channels[name].constant is None]


def servo_candidates(scenario: Scenario, recording: Recording, size: float) -> Iterator[Parameter]:
    """A log that does not say that its steering is a command may still show a servo."""
    declared, own = "steer" in recording.plan.commanded, scenario.vehicle.steering
    angles = recording.plan.inputs["steer"].at(recording.driving.times)
    quick = float(np.quantile(np.abs(np.gradient(angles, recording.driving.times)), 0.99))

    def part(key: str, spread: float, low: float, high: float, **more: Any) -> Parameter:
        start = (declared and getattr(own, key)) or _SERVO_OFF[key]
        proof = NEW_PART if start == _SERVO_OFF[key] else 0.0
        first = more.pop("first", 0.0) * bool(proof)
        low, high = min(low, start), max(high, start)
        return Parameter(_SERVO + key, start, spread, low, high, proof=proof, first=first, **more)

    yield part("lag", 0.06, 0.0, 0.5, first=0.3)
    if quick > _SLOWEST:
        least = max(quick / 10, _SLOWEST)
        yield part("max_rate", 1 / quick, least, math.inf, scale="inverse", first=1.0, scanned=True)
    yield part("backlash", 0.05 * size, 0.0, 0.5 * size)
    yield part("asymmetry", 0.05, -0.4, 0.4)
    yield part("progression", 0.2 / size, -2 / size, 2 / size)
    if declared and np.abs(angles).max() > own.max_angle:
        yield Parameter(
            _SERVO + "max_angle", own.max_angle, 0.2, own.max_angle / 2, _FULL_LOCK, "log"
        )


def servo_in_trials(recording: Recording, parameters: Sequence[Parameter]) -> dict[str, object]:
    """What lets the servo act: the steering is a command, and no lock is in its way."""
    if not any(one.key == _SERVO + "lag" for one in parameters):
        return {}
    commands = {f"map.channels.{name}.commanded": True for name in steering_channels(recording)}
    return {**commands, _SERVO + "gain": 1.0, _SERVO + "max_angle": _FULL_LOCK}


def servo_found(
    scenario: Scenario,
    recordings: Sequence[Recording],
    parameters: Sequence[Parameter],
    found: Overrides,
) -> dict[str, object]:
    """What else must be set for the servo that was ``found`` to act as it did in the trials.

    Nothing, where steering that was not said to be a command has shown no servo.
    """
    first, own = recordings[0], scenario.vehicle.steering
    declared = "steer" in first.plan.commanded
    settings = servo_in_trials(first, parameters)
    if not settings or not (declared or any(_SERVO + key in found for key in _SERVO_OFF)):
        return {}
    starts = {one.key: one.start for one in parameters if one.key.startswith(_SERVO)}
    now: dict[str, Any] = {**settings, **starts, **found}
    if _SERVO + "max_angle" not in starts:
        servo = own.model_copy(
            update={key: now[_SERVO + key] for key in ("gain", "asymmetry", "progression")}
        )
        new = changed_map(first.log.map, split_overrides(found)[0])
        gain, shift, _ = Calibration.between(first.log.map, new, steering_channels(first)[0])
        widest = gain * max(one.plan.inputs["steer"].peak() for one in recordings) + abs(shift)
        peak = max(abs(servo.target(side * widest)) for side in (-1, 1))
        now[_SERVO + "max_angle"] = min(
            max(own.max_angle, round(_SPARE_LOCK * peak, 2)), _FULL_LOCK
        )
    was = {_SERVO + key: math.inf if value is None else value for key, value in own}
    was |= {key: declared for key in settings if key.startswith("map.")}
    return {
        key: now[key] for key in was if key in now and key not in found and now[key] != was[key]
    }


def hold_delays(recording: Recording, settings: Overrides) -> dict[str, float]:
    """What to add to the delay of steering that these settings newly mark as a command.

    A replay will hold each of its samples until the next. That is half a sample later than the
    trials, which went from one to the next in a line.
    """
    log, delays = recording.log, {}
    for name in steering_channels(recording):
        if settings.get(f"map.channels.{name}.commanded") and not log.is_commanded(name):
            steps = np.diff(log.series[name].between(*recording.whole)[0])
            delays[f"map.channels.{name}.delay"] = float(np.median(steps)) / 2
    return delays
