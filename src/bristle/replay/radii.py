"""Each wheel's rolling radius, from its spin against the measured speed."""

from collections.abc import Mapping

import numpy as np

from bristle.formats.logs.series import Series
from bristle.replay.mounting import slope
from bristle.vehicle.defaults import turning_line
from bristle.vehicle.description import Vehicle

_RATE = 50.0  # Hz at which the log is sampled
_CHUNK = 20_000
_LEAST_SPIN = 2.0  # rad/s
_LEAST_SECONDS = 2.0
_GENTLE = 3.0  # m/s^2 up to which slip is taken to be linear in the force
_PRIOR = 0.05**2  # (m/s^2)^2: with less variation of the force than this, slip is taken as zero


def is_likely(ratio: float) -> bool:
    """Whether a radius may be this many times the vehicle's, with no unit or sign being wrong."""
    return 0.5 < ratio < 2.0


def estimate_radii(
    series: Mapping[str, Series],
    spins: Mapping[str, Series],
    vehicle: Vehicle,
    span: tuple[float, float],
) -> dict[str, float]:
    """The radius at which each wheel rolls free of force, for those that roll enough to tell.

    Slip is regressed on the vehicle's driving and braking force, so that the slip of a driven
    wheel is not mistaken for a smaller radius. Without a ``yaw_rate`` the steering gives it.
    """
    wheels = [wheel for wheel in vehicle.wheels if wheel.prefix in spins]
    length, rear = vehicle.wheelbase, turning_line(vehicle.wheels)
    sums, counts = np.zeros((len(wheels), 4, 4)), np.zeros(len(wheels))
    rough = np.zeros((len(wheels), 2))
    total = int((span[1] - span[0]) * _RATE) + 1
    for first in range(0, total, _CHUNK):
        times = span[0] + np.arange(first, min(first + _CHUNK, total)) / _RATE
        vx = series["vx"].at(times)
        steer = series["steer"].at(times) if "steer" in series else np.zeros_like(times)
        turn = series["yaw_rate"].at(times) if "yaw_rate" in series else vx * np.tan(steer) / length
        push = np.sign(vx) * slope(series["vx"], times) + vehicle.drag * vx**2 / vehicle.mass
        gentle = np.hypot(push, vx * turn) < _GENTLE
        for i, wheel in enumerate(wheels):
            own = series.get(f"{wheel.prefix}_steer")
            angle, spin = (
                own.at(times) if own else wheel.angle(steer),
                spins[wheel.prefix].at(times),
            )
            across = turn * (wheel.x - rear)
            hub = (vx - turn * wheel.y) * np.cos(angle) + across * np.sin(angle)
            rolling = (np.abs(spin) > _LEAST_SPIN) & (vx != 0)
            rough[i] += hub[rolling] @ spin[rolling], spin[rolling] @ spin[rolling]
            rolling &= gentle
            terms = np.array([hub, hub * np.maximum(push, 0), hub * np.minimum(push, 0), spin])
            sums[i] += terms[:, rolling] @ terms[:, rolling].T
            counts[i] += rolling.sum()
    radii = {}
    if rough[:, 1].all():  # a wrong unit also makes the driving look anything but gentle
        radii = {wheel.prefix: float(a / b) for wheel, (a, b) in zip(wheels, rough, strict=True)}
        if any(is_likely(radii[wheel.prefix] / wheel.radius) for wheel in wheels):
            radii = {}
    for wheel, normal, count in zip(wheels, sums, counts, strict=True):
        if count >= _LEAST_SECONDS * _RATE and normal[0, 0] > 0 and normal[0, 3] != 0:
            held = normal[:3, :3] + np.diag([0, _PRIOR, _PRIOR]) * normal[0, 0]
            radii[wheel.prefix] = 1.0 / float(np.linalg.solve(held, normal[:3, 3])[0])
    return radii
