"""Noticing a log whose steering cannot belong to its speed, its yaw rate and the vehicle."""

import logging
import math
from collections.abc import Mapping

import numpy as np

from bristle.formats.logs.checks import is_drifting
from bristle.formats.logs.read import Log
from bristle.formats.logs.series import Series
from bristle.formats.tables.table import Floats
from bristle.replay.channels import spins
from bristle.vehicle.description import Vehicle

_log = logging.getLogger(__name__)
_SAMPLES = 5000
_FACTOR = 4.0  # more than understeer or oversteer explains
_LEAST_TURN = 0.02  # rad/s RMS; less is a sensor's noise and bias
_MOVING, _FASTEST_REVERSING = 0.2, 8.0  # m/s
_PAST_THE_LOCK = 1.3  # times the vehicle's
_MOST_TURNING = 40.0  # m/s^2 RMS


def check_steering(
    log: Log, series: Mapping[str, Series], vehicle: Vehicle, span: tuple[float, float]
) -> None:
    """Compare with a car whose tires do not slip. This gives notices, and changes no result."""
    wheelbase = vehicle.wheelbase
    if "steer" not in series or math.isinf(wheelbase) or vehicle.turns_by_wheels:
        return
    times = np.linspace(*span, _SAMPLES)
    widest = np.quantile(np.abs(series["steer"].at(times)), 0.99)
    if widest > _PAST_THE_LOCK * (lock := vehicle.steering.max_angle):
        _log.warning(
            "%s: its steering reaches %.2g rad, past the vehicle's lock of %.2g. If it is a share "
            "of full lock, give it a 'scale' in a channel map.",
            *(log.path, widest, lock),
        )
    if "vx" in series:
        speed = series["vx"].at(times)
    else:
        wheel = vehicle.guiding[-1]
        if (spin := spins(series, vehicle).get(wheel.prefix)) is None:
            return
        speed = spin.at(times) * wheel.radius
    rolling = speed * np.tan(series["steer"].at(times)) / wheelbase
    mend = (
        "Is steering in degrees or at the hand wheel, the speed in km/h, or the vehicle another? "
        "Name units in the header or in a channel map."
    )
    if "yaw_rate" not in series:
        if (turning := _rms(speed * rolling)) > _MOST_TURNING:
            _log.warning("%s: its steering asks for %.0f m/s^2 RMS. %s", log.path, turning, mend)
        return
    measured = series["yaw_rate"].at(times)
    asked, got = _rms(rolling), _rms(measured)
    if max(asked, got) > _FACTOR * max(min(asked, got), _LEAST_TURN):
        _log.warning(
            "%s: its steering asks for a yaw rate of %.2g rad/s RMS, but it measured %.2g. %s",
            *(log.path, asked, got),
            mend if asked > got else "Is the yaw rate in deg/s, or the vehicle another?",
        )
    elif not is_drifting(series):  # where it does steer the other way
        _check_signs(log, times, speed, rolling, measured)


def _are_opposed(rolling: Floats, measured: Floats) -> bool:
    asked, got = _rms(rolling), _rms(measured)
    return bool(min(asked, got) > _LEAST_TURN and np.mean(rolling * measured) < -0.5 * asked * got)


def _check_signs(log: Log, times: Floats, speed: Floats, rolling: Floats, measured: Floats) -> None:
    """An unsigned speed may hide reversing, so the stretch that is driven fastest is the judge."""
    stretches = [np.arange(len(speed))]
    if speed.min() > -_MOVING and speed.max() > _MOVING:
        moving = np.flatnonzero(speed > _MOVING)
        stretches = np.split(moving, np.flatnonzero(np.diff(moving) > 1) + 1)
    turning = [
        one for one in stretches if min(_rms(rolling[one]), _rms(measured[one])) > _LEAST_TURN
    ]
    turning.sort(key=lambda one: -speed[one].max())
    opposed = [_are_opposed(rolling[one], measured[one]) for one in turning]
    if opposed and opposed[0]:
        _log.warning(
            "%s: steer and yaw_rate have opposite signs. Both are positive to the left: "
            "give one 'sign: -1' in a channel map.",
            log.path,
        )
    against = [one for one, its in zip(turning, opposed, strict=True) if its != opposed[0]]
    if slow := [one for one in against if speed[one].max() < _FASTEST_REVERSING]:
        first = min(slow, key=lambda one: one[0])
        _log.warning(
            "%s: it seems to reverse from t = %.1f to %.1f s, but its speed has no sign, and is "
            "replayed forwards. Name a 'gear', 'direction' or 'reverse' channel in a map.",
            *(log.path, times[first[0]], times[first[-1]]),
        )


def oversteers(series: Mapping[str, Series], vehicle: Vehicle) -> bool:
    """Whether a car turns far more than it is steered for much of its turning, as in a drift."""
    if vehicle.turns_by_wheels or not series.keys() >= {"vx", "steer", "yaw_rate"}:
        return False
    times = np.linspace(series["vx"].start, series["vx"].end, _SAMPLES)
    vx, steer, turn = (series[name].at(times) for name in ("vx", "steer", "yaw_rate"))
    beyond = (turn - vx * np.tan(steer) / vehicle.wheelbase) * np.sign(turn)
    return bool(np.mean(beyond > 0.5 * np.abs(turn) + 0.2) > 0.2)


def _rms(values: Floats) -> float:
    return math.sqrt(np.mean(values**2))
