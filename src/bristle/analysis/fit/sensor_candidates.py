"""What a fit looks for in the sensors."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bristle.analysis.fit.parameters import KNOWN, Parameter, amount, factor
from bristle.analysis.fit.recording import Recording
from bristle.analysis.fit.servo import servo_candidates, steering_channels
from bristle.formats.logs.agreement import peak
from bristle.formats.logs.channel_map import TWIST
from bristle.replay.channels import speed_channel
from bristle.replay.mounting import velocity_mounting
from bristle.sim.scenario import Scenario
from bristle.vehicle import GRAVITY
from bristle.vehicle.description import Wheel

_LONGEST_DELAY = 0.3  # s
_RATTLE = 0.07  # m/s^2 RMS of noise that may be left in the slope of a speed
_MOST_SMOOTHING = 0.2  # s
_FIRMNESS, _MOST_GAIN = 3.0, 30.0  # of a pendulum's rate that is as long as the vehicle, and 1/s


def _channel(
    recording: Recording, names: Sequence[str], what: str, spread: float, reach: float, **more: Any
) -> Iterator[Parameter]:
    """One key of those of these channels that are logged, moving as one."""
    log, mapped = recording.log, [name.replace("roll_speed", "omega") for name in names]
    starts = {
        f"map.channels.{key}.{what}": getattr(log.map.channels[key], what)
        for name, key in zip(names, mapped, strict=True)
        if name in log.series and log.map.channels[key].constant is None
    }
    if starts:
        key = next(iter(starts))
        kind = factor if what == "scale" else amount
        yield kind(key, starts.pop(key), spread, reach, tied=starts, **more)


def _steering(scenario: Scenario, recording: Recording) -> Iterator[Parameter]:
    settings, names = recording.log.map, steering_channels(recording)
    if not names or not (size := recording.plan.inputs["steer"].peak()):
        return
    ratio = settings.steering_ratio if names == ["steer"] else None
    if "steer" in recording.plan.commanded:  # so that the vehicle answers a command as the real one
        yield factor("vehicle.steering.gain", scenario.vehicle.steering.gain, 0.15, 4, scanned=True)
    elif ratio:
        yield factor("map.steering_ratio", ratio, 0.15, 4, scanned=True)
    else:
        yield from _channel(recording, names, "scale", 0.15, 4, scanned=True)
    offset = max(0.03 * size, 0.003) * (ratio or 1.0) / settings.channels[names[0]].scale
    yield from _channel(recording, names, "offset", offset, 10 * offset)
    yield from _channel(recording, names, "delay", 0.06, 0.5, scanned=True)
    if all(settings.channels[name].commanded is not False for name in names):
        yield from servo_candidates(scenario, recording, size)


def _smoothing(recording: Recording, name: str, radius: float = 1.0) -> float:
    """The width in s that takes the noise out of a speed, or 0 where it has little."""
    times, values = recording.log.series[name].between(*recording.whole)
    if len(times) < 4:
        return 0.0
    jerks = np.abs(np.diff(values, 3))
    jerks = jerks[jerks <= peak(jerks)]  # the rest may be glitches
    noise = radius * math.sqrt(np.mean(jerks**2) / 20)  # as if it were white
    width = round(min(math.sqrt(2) * noise / _RATTLE, _MOST_SMOOTHING), 2)
    return width if width > 2 * np.median(np.diff(times)) else 0.0


def _wheel_channels(recording: Recording) -> dict[str, list[Wheel]]:
    """The series that wheel speeds come from, each with its wheels."""
    wheels: dict[str, list[Wheel]] = {}
    for wheel in recording.plan.vehicle.guiding:
        if f"{wheel.prefix}_omega" in recording.plan.inputs:
            name = speed_channel(recording.log.series, wheel) or f"{wheel.name}_omega"
            wheels.setdefault(name, []).append(wheel)
    return wheels


def _smooth_wheels(recording: Recording) -> dict[str, float]:
    """On a car, noise between the left and the right would turn it as no real wheels did."""
    log, widths = recording.log, {}
    for name, (wheel, *_) in _wheel_channels(recording).items():
        key = name.replace("roll_speed", "omega")
        if name not in log.series or log.map.channels[key].smooth:
            return {}
        widths[f"map.channels.{key}.smooth"] = _smoothing(
            recording, name, wheel.radius if key == name else 1.0
        )
    width = max(widths.values(), default=0.0)
    return dict.fromkeys(widths, width) if width else {}


def speed_following(recording: Recording) -> dict[str, float]:
    """The keys of the map, where it lacks them, with which a replay keeps to a measured speed.

    A controller that followed a noisy vx would rattle between the drive and the brakes. And a
    small car loses speed in a turn far sooner than a large one. Were the controller as slow for
    both, its tires would be fitted at speeds that it never had.
    """
    log, keys = recording.log, {}
    if "vx" not in recording.plan.inputs or log.is_commanded("vx"):
        return {} if recording.plan.vehicle.turns_by_wheels else _smooth_wheels(recording)
    if not log.map.channels["vx"].smooth and (width := _smoothing(recording, "vx")):
        keys["map.channels.vx.smooth"] = width
    if not log.map.speed_gain:
        size = recording.vehicle_size
        keys["map.speed_gain"] = min(round(_FIRMNESS * math.sqrt(GRAVITY / size)), _MOST_GAIN)
    return keys


def _speeds(scenario: Scenario, recording: Recording) -> Iterator[Parameter]:
    inputs = recording.plan.inputs
    if "vx" in inputs:
        yield from _channel(recording, ["vx"], "scale", 0.02, 1.5, proof=KNOWN)
        yield from _channel(recording, ["vx"], "delay", 0.04, _LONGEST_DELAY)
    if recording.input_kind == "twist":
        yield from _channel(recording, TWIST, "delay", 0.08, 1.0, scanned=True)
        for name in TWIST:
            yield from _channel(recording, [name], "scale", 0.15, 4, scanned=True)
    if "shaft_omega" in inputs:
        shaft = ["shaft_omega", "shaft_roll_speed"]
        yield from _channel(recording, shaft, "scale", 0.08, 2, scanned=True)
        yield from _channel(recording, shaft, "delay", 0.04, _LONGEST_DELAY)
    wheels = _wheel_channels(recording)
    yield from _channel(recording, list(wheels), "delay", 0.05, _LONGEST_DELAY, scanned=True)
    alike = {"groups": {"radius": 0.9}}
    for name, served in wheels.items():
        if name.endswith("roll_speed"):  # the log has used a radius of its own
            yield from _channel(recording, [name], "scale", 0.02, 1.4, **alike)
        else:
            radii = {
                f"vehicle.radius_scale.{w.name}": scenario.vehicle.radius_scale.get(w.name, 1.0)
                for w in served
            }
            key = next(iter(radii))
            yield factor(key, radii.pop(key), 0.02, 1.4, tied=radii, **alike)


def _measurements(recording: Recording, channels: dict[str, float]) -> Iterator[Parameter]:
    log, vehicle = recording.log, recording.plan.vehicle
    length = recording.vehicle_size
    turns, has_speed = "yaw_rate" in log.series, "vx" in log.series
    velocity = [name for name in ("vy", "sideslip", "vx") if name in recording.plan.measured]
    if "yaw_rate" in channels:  # a log shows only differences of delay, so this one is held
        yield from _channel(recording, ["yaw_rate"], "delay", 0.015, _LONGEST_DELAY, proof=math.inf)
    for names in (velocity, ["ay"]):
        if any(name in channels for name in names):
            yield from _channel(recording, names, "delay", 0.04, _LONGEST_DELAY)
    for name, bias, gain in (("yaw_rate", 0.01, 0.01), ("vy", 0.02, 0.02), ("ay", 0.2, 0.05)):
        if name in channels:
            bias += 0.01 * channels[name]  # noqa: PLW2901
            yield from _channel(
                recording, [name], "offset", bias, 10 * bias, proof=KNOWN * (name == "vy")
            )
            yield from _channel(recording, [name], "scale", gain, 1.3, proof=KNOWN)
    mounting = velocity_mounting(log, vehicle)
    if "vy" in channels or "sideslip" in channels:
        if has_speed:
            yield amount("map.velocity_yaw", mounting.yaw, 0.02, 0.2)
        if turns and (has_speed or "sideslip" not in log.series):
            yield amount("map.velocity_x", mounting.x, 0.15 * length, length, proof=KNOWN)
    if "vx" in channels and turns:
        yield amount("map.velocity_y", mounting.y, 0.05 * length, length / 2, proof=KNOWN)
    if "ay" in channels and turns:
        yield amount("map.imu_x", log.map.imu_x, 0.15 * length, length, proof=KNOWN)
        if "ax" in log.series:
            yield amount("map.imu_yaw", log.map.imu_yaw, 0.02, 0.2, proof=KNOWN)


def sensor_candidates(
    scenario: Scenario, recording: Recording, sizes: dict[str, float]
) -> Iterator[Parameter]:
    """Those of the inputs, and of the channels that are fitted to, whose RMS is in ``sizes``."""
    yield from _steering(scenario, recording)
    yield from _speeds(scenario, recording)
    yield from _measurements(recording, sizes)
