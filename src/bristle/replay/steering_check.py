"""Noticing a log whose steering cannot belong to its speed, its yaw rate and the vehicle."""

import logging
import math
from collections.abc import Mapping

import numpy as np

from bristle.formats.logs.read import Log
from bristle.formats.logs.series import Series
from bristle.formats.tables.table import Floats
from bristle.replay.channels import spins
from bristle.vehicle.description import Vehicle

_log = logging.getLogger(__name__)
_SAMPLES = 5000
_FACTOR = 4.0  # more than understeer or oversteer explains
_LEAST_TURN = 0.02  # rad/s RMS; less is a sensor's noise and bias
_MOST_TURNING = 40.0  # m/s^2 RMS


def check_steering(
    log: Log, series: Mapping[str, Series], vehicle: Vehicle, span: tuple[float, float]
) -> None:
    """Compare with a car whose tires do not slip. This gives notices, and changes no result."""
    wheelbase = vehicle.wheelbase
    if "steer" not in series or math.isinf(wheelbase) or vehicle.turns_by_wheels:
        return
    times = np.linspace(*span, _SAMPLES)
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
    elif min(asked, got) > _LEAST_TURN and np.mean(rolling * measured) < -0.5 * asked * got:
        _log.warning(
            "%s: steer and yaw_rate have opposite signs. Both are positive to the left: "
            "give one 'sign: -1' in a channel map.",
            log.path,
        )


def _rms(values: Floats) -> float:
    return math.sqrt(np.mean(values**2))
