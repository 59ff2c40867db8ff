"""Deciding what a replay reads from a log, and what it is scored on."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from bristle.errors import InputError
from bristle.formats.logs.channel_map import TWIST, Inputs
from bristle.formats.logs.checks import is_drifting
from bristle.formats.logs.read import Log
from bristle.formats.logs.series import Series
from bristle.replay.channels import body_channels, shaft_spin, speed_channel, spins, through_servo
from bristle.replay.radii import estimate_radii, is_likely
from bristle.replay.steering_check import check_steering, oversteers
from bristle.sim.scenario import MAX_DURATION
from bristle.vehicle.description import Vehicle

Kind = Literal["motion", "forces"]

RADIUS_TOLERANCE = 0.005
"""The relative error of a rolling radius that earns a warning."""

_log = logging.getLogger(__name__)
_STATE = ("x", "y", "yaw", "vx", "vy", "yaw_rate", "sideslip")


@dataclass(frozen=True)
class Plan:
    """The two sides of a replay. No channel is on both."""

    vehicle: Vehicle
    inputs: Mapping[str, Series]
    measured: Mapping[str, Series]  # by result column
    first: Mapping[str, float]  # the state at the start, from one sample of each channel
    start: float
    end: float
    radii: Mapping[str, float]  # those that were estimated
    commanded: frozenset[str] = frozenset()  # the inputs that were asked for, and not measured


def _describe(log: Log, names: list[str]) -> str:
    mapped = log.map.channels
    return ", ".join(f"{name} ('{mapped[name]}')" if name in mapped else name for name in names)


def _lacks(log: Log, needs: Mapping[str, list[str]]) -> InputError:
    parts = (f"{what}: {_describe(log, names)}" for what, names in needs.items() if names)
    return log.lacks("; and ".join(parts))


def _require(log: Log, needs: Mapping[str, list[str]]) -> None:
    if any(needs.values()):
        raise _lacks(log, needs)


def _steering_lacked(series: Mapping[str, Series], vehicle: Vehicle) -> dict[str, list[str]]:
    what = "steering (unless the vehicle has none, as with --vehicle rover)"
    return {what: ["steer"] if vehicle.steers and "steer" not in series else []}


def _force_inputs(
    log: Log, series: Mapping[str, Series], speeds: Mapping[str, Series], vehicle: Vehicle
) -> dict[str, Series]:
    needs = {
        "motion": [name for name in ("vx", "yaw_rate") if name not in series],
        "wheel speeds": [f"{w.prefix}_omega" for w in vehicle.guiding if w.prefix not in speeds],
    }
    if log.is_commanded("vx"):
        raise log.lacks("a measured vx: forces do not follow from a command")
    _require(log, needs | _steering_lacked(series, vehicle))
    if log.is_commanded("steer"):
        series = {**series, "steer": through_servo(series["steer"], vehicle)}
    names = ["vx", "yaw_rate", "vy" if "vy" in series else "sideslip", "steer"]
    names += [f"{wheel.prefix}_{what}" for wheel in vehicle.guiding for what in ("steer", "fz")]
    inputs = {name: series[name] for name in names if name in series}
    return inputs | {f"{name}_omega": spin for name, spin in speeds.items()}


def has_only_twist(log: Log) -> bool:
    """Whether nothing but the speed and the turn that were asked for can drive a prediction."""
    others = any(name.endswith(("steer", "_omega", "_torque")) for name in log.map.channels)
    return not others and not log.map.channels.keys().isdisjoint(TWIST)


def motion_inputs(
    log: Log,
    series: Mapping[str, Series],
    speeds: Mapping[str, Series],
    vehicle: Vehicle,
    asked: Inputs | None,
) -> dict[str, Series]:
    """The channels that drive a prediction, from the body's channels and the wheels' spins."""
    if asked == "twist":
        _require(log, {"commands": [name for name in TWIST if name not in series]})
        return {name: series[name] for name in TWIST}
    named = series.keys() | log.map.channels.keys()  # what a map names is not dropped in silence
    torques = [name for name in sorted(named) if name.endswith("_torque")]
    for whole in ("drive_torque", "brake_torque"):  # the sum, if the parts are there, is left out
        if whole in torques and any(name.endswith(f"_{whole}") for name in torques):
            torques.remove(whole)
    spin_names = [f"{wheel.prefix}_omega" for wheel in vehicle.guiding]
    have = {**series, **{f"{name}_omega": spin for name, spin in speeds.items()}}
    if shaft := shaft_spin(series, vehicle):
        have["shaft_omega"] = shaft
    elif asked == "shaft_speed" and len(vehicle.motors) != 1:
        raise InputError("inputs: shaft_speed is for a vehicle with one motor. Use wheel_speeds.")
    driven = [
        f"{w.prefix}_omega" for i, w in vehicle.tired.items() if vehicle.motor_of(i) is not None
    ]
    choices: dict[Inputs, list[str]] = {
        "wheel_speeds": spin_names,
        "shaft_speed": ["shaft_omega"],
        "speed": ["vx"],
        "torques": torques or ["drive_torque"],
    }
    if not (vehicle.steers or asked):  # speed alone cannot turn a skid-steer vehicle
        del choices["speed"], choices["shaft_speed"]
    elif log.recognised and "vx" in have and not log.is_commanded("vx"):
        choices["shaft_speed"] = choices.pop("shaft_speed")  # a guess does not displace the speed
    offered = (key for key, names in choices.items() if named.union(have).issuperset(names))
    choice: Inputs | None = next(offered, None) if asked is None else asked
    if choice in (None, "wheel_speeds") and have.keys() >= set(driven):  # the others roll freely
        choice, choices["wheel_speeds"] = "wheel_speeds", [n for n in spin_names if n in have]
    needs = _steering_lacked(series, vehicle)
    if choice is None or (any(needs.values()) and not asked):
        others = f"{'vx, ' * ('speed' in choices)}torques or cmd_vel"
        spare = "needed only without steering" if choice else f"or else {others}"
        lacking = [name for name in spin_names if name not in have]
        raise _lacks(log, needs | {f"wheel speeds ({spare})": lacking})
    _require(log, {choice.replace("_", " "): [n for n in choices[choice] if n not in have]} | needs)
    if choice == "speed":  # or the car would creep along with the sensor's bias
        least = log.map.standstill_speed
        have["vx"] = have["vx"].map(lambda t, vx: (t, vx * (abs(vx) >= least)))
    own = [f"{w.prefix}_steer" for w in vehicle.wheels if w.steering == "own"]
    steering = own if vehicle.turns_by_wheels and have.keys() >= set(own) else ["steer"]
    return {name: have[name] for name in (*steering, *choices[choice])}


def _span(
    log: Log, inputs: Mapping[str, Series], start: float | None, end: float | None
) -> tuple[float, float]:
    """The time that all inputs cover, or the part of it that is asked for."""
    last, first = (
        max(inputs, key=lambda n: inputs[n].start),
        min(inputs, key=lambda n: inputs[n].end),
    )
    low, high = inputs[last].start, inputs[first].end
    if high <= low:
        raise InputError(
            f"{log.path}: there is no time to replay: {last} starts at {low:.3f} s and {first} "
            f"ends at {high:.3f} s. The inputs need two samples or more, on one clock."
        )
    unused = low - min(one.start for one in inputs.values())
    unused += max(one.end for one in inputs.values()) - high
    if unused > 1.0:
        _log.warning(
            "%.1f s of the log are left out: %s starts at %.2f s and %s ends at %.2f s.",
            *(unused, last, low, first, high),
        )
    span = max(low if start is None else start, low), min(high if end is None else end, high)
    if not span[0] < span[1]:
        raise InputError(
            f"{log.path}: it runs from {low:g} to {high:g} s. Start and end within it."
        )
    if span[1] - span[0] > MAX_DURATION:
        raise InputError(
            f"{log.path}: it spans {span[1] - span[0]:.3g} s, past the limit of a week. "
            "Check the unit of its time, or give a start and an end."
        )
    return span


def _first_sample(series: Series, start: float) -> float:
    times, values = series.around(start, start)
    return float(values[max(int(times.searchsorted(start + 1e-9)) - 1, 0)])


def _judge_radii(
    log: Log, vehicle: Vehicle, radii: Mapping[str, float], use: bool, drifts: bool
) -> Vehicle:
    ratios = {w.prefix: radii[w.prefix] / w.radius for w in vehicle.guiding if w.prefix in radii}
    listed = ", ".join(f"{name} {radii[name]:.4f} m ({r - 1:+.1%})" for name, r in ratios.items())
    likely = [is_likely(ratio) for ratio in ratios.values()]  # some wheels may just be spinning
    if drifts and not all(likely) and all(0 < ratio < 2 for ratio in ratios.values()):
        said = "the vehicle drifts, with its wheels spinning far past vx"
        if use:
            raise InputError(f"{log.path}: radii cannot be estimated, as {said}. Leave that out.")
        _log.info("The rolling radii are not checked, as %s.", said)
        return vehicle
    if not all(likely) and (use or not any(likely) or min(ratios.values()) < 0):
        raise InputError(
            f"{log.path}: wheel speeds and vx imply rolling radii of {listed} against the "
            "vehicle's. Check the vehicle, and each channel's sign and unit (km/h, rpm, m/s)."
        )
    if not use:
        if any(abs(ratio - 1) > RADIUS_TOLERANCE for ratio in ratios.values()):
            _log.warning(
                "The rolling radii look wrong: the log implies %s. Each 1%% acts as 1%% of slip, "
                "or of speed. Use --estimate-radii, or correct the vehicle.",
                listed,
            )
        return vehicle
    if len(ratios) < len(vehicle.guiding):
        raise InputError(
            f"{log.path}: radii cannot be estimated: that takes 2 s of gentle rolling with every "
            "wheel's speed as an input. Leave out --estimate-radii."
        )
    wheels = (replace(w, radius=radii.get(w.prefix, w.radius)) for w in vehicle.wheels)
    return replace(vehicle, wheels=tuple(wheels))


def make_plan(
    log: Log,
    vehicle: Vehicle,
    kind: Kind,
    inputs: Inputs | None,
    window: tuple[float | None, float | None],
    use_radii: bool,
) -> Plan:
    """Split a log's channels into inputs and measurements.

    Raises:
        InputError: The log lacks something, with what it lacks and what it has.
    """
    series = body_channels(log, vehicle)
    speeds = spins(series, vehicle)
    if kind == "forces":
        read = _force_inputs(log, series, speeds, vehicle)
    else:
        read = motion_inputs(log, series, speeds, vehicle, inputs)
    start, end = _span(log, read, *window)
    if log.is_commanded("vx") and "vx" not in read:  # and so is nothing to score against
        series.pop("vx", None)
    used, rolls = set(read), any(f"{prefix}_omega" in read for prefix in speeds)
    if used & {"vy", "sideslip"}:
        used |= {"vy", "sideslip"}
    if rolls:
        used.update(speed_channel(series, wheel) or "" for wheel in vehicle.guiding)
    radii = {}
    if rolls and "vx" in series:
        # A prediction's radii owe nothing to the yaw rate, if the steering can stand in for it.
        turning = "steer" if kind == "motion" and "steer" in read else "yaw_rate"
        given = read | {name: series[name] for name in ("vx", turning) if name in series}
        radii = estimate_radii(given, speeds, vehicle, (start, end))
        used |= given.keys() if use_radii else set()
    elif use_radii and rolls:
        raise log.lacks("vx, against which radii are estimated")
    vehicle = _judge_radii(
        log, vehicle, radii, use_radii, is_drifting(series) or oversteers(series, vehicle)
    )
    check_steering(log, series, vehicle, (start, end))
    raw = (
        series if kind == "forces" else body_channels(replace(log, series=log.unsmoothed), vehicle)
    )
    first = {name: _first_sample(raw[name], start) for name in _STATE if name in series}
    if "yaw" not in first:  # a path cannot be compared without the heading that it starts at
        first = {name: value for name, value in first.items() if name not in ("x", "y")}
        used |= {"x", "y"}
    columns = [*_STATE, "ax", "ay"]
    columns += [
        f"{w.prefix}_{what}" for w in vehicle.guiding for what in ("omega", "roll_speed", "fz")
    ]
    measured = {name: series[name] for name in columns if name in series and name not in used}
    commanded = frozenset(filter(log.is_commanded, read))
    if "steer" in read and any(log.is_commanded(n) for n in log.series if n.endswith("_steer")):
        commanded |= {"steer"} - log.series.keys()  # which follows from those of single wheels
    return Plan(vehicle, read, measured, first, start, end, radii if use_radii else {}, commanded)
