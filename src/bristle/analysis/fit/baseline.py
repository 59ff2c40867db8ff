"""The simple model that a fitted vehicle has to beat, fitted to the same samples."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from bristle.analysis.fit.recording import Recording, driving
from bristle.analysis.fit.trials import Stretch
from bristle.compiled import Span, Struct, compiled, kernel, span
from bristle.formats.tables.table import Floats
from bristle.vehicle import GRAVITY

_STEP = 0.01  # s
_SLOWEST = 0.05  # m/s that a slip angle divides by at least
_PULL = 0.01  # a move by 1 from the start costs as much as this share of a channel's RMS


class _TrackRow(Struct):
    speed: float
    steer: float
    vy: float
    yaw_rate: float


class _SingleTrack(Struct):
    ahead: float  # m from the centre of mass to the front axle
    behind: float
    gyration: float  # m^2, the yaw inertia over the mass
    front_stiffness: float  # side force over load, per rad
    rear_stiffness: float
    front_friction: float
    rear_friction: float
    rows: Span[_TrackRow]


@kernel
def _damping(stiffness: float, friction: float, sideways: float, speed: float) -> float:
    """An axle's side force over its load and its sideways speed."""
    size = abs(sideways) + 1e-12
    angle = math.atan(size / max(abs(speed), _SLOWEST))
    return GRAVITY * friction * math.tanh(stiffness * angle / friction) / size


@kernel
def _run_single_track(car: _SingleTrack) -> None:
    """Fill in each row from the one before, implicitly so that any speed is stable."""
    a, b = car.ahead, car.behind
    for i in range(1, len(car.rows)):
        old, new = car.rows[i - 1], car.rows[i]
        cos, aimed = math.cos(new.steer), new.speed * math.tan(new.steer)
        slide = (old.vy + a * old.yaw_rate - aimed) * cos
        front = _damping(car.front_stiffness, car.front_friction, slide, new.speed / cos)
        rear = _damping(car.rear_stiffness, car.rear_friction, old.vy - b * old.yaw_rate, new.speed)
        front, rear = _STEP * front * cos * cos * b / (a + b), _STEP * rear * a / (a + b)
        lever = a * front - b * rear
        m11, m12 = 1.0 + front + rear, lever + _STEP * new.speed
        m22 = car.gyration + a * a * front + b * b * rear
        side, turn = old.vy + front * aimed, car.gyration * old.yaw_rate + a * front * aimed
        determinant = m11 * m22 - m12 * lever
        new.vy = (m22 * side - m12 * turn) / determinant
        new.yaw_rate = (m11 * turn - lever * side) / determinant


class _Inputs(NamedTuple):
    times: Floats
    speed: Floats
    turn: Floats
    steer: Floats
    first: Mapping[str, float]


def _inputs(recording: Recording, stretch: Stretch) -> _Inputs:
    times = np.arange(stretch.span[0], stretch.span[1] + _STEP, _STEP)
    steer, known = recording.plan.inputs.get("steer"), recording.plan.measured
    first = {
        name: float(known[name].at(times[:1])[0]) for name in ("vy", "yaw_rate") if name in known
    }
    return _Inputs(*driving(recording.plan, times), steer.at(times) if steer else 0 * times, first)


class Baseline:
    """For a car, a single track with tanh tires. For a robot, an effective track for each log.

    The single track has nine parameters: each axle's stiffness and friction, the yaw inertia, the
    steering's scale, offset and delay, and the speed's scale.
    """

    def __init__(
        self,
        recordings: Sequence[Recording],
        stretches: Sequence[Stretch],
        sizes: Mapping[str, float],
    ) -> None:
        """Fit it to the channels that have a size, which is their RMS."""
        self._recordings, self._vehicle = recordings, recordings[0].plan.vehicle
        self._steered = not self._vehicle.turns_by_wheels and math.isfinite(self._vehicle.wheelbase)
        self._logs = list(dict.fromkeys(stretch.log for stretch in stretches))
        inputs = [_inputs(recordings[stretch.log], stretch) for stretch in stretches]

        def errors(values: Floats) -> Floats:
            parts = [_PULL * values * math.sqrt(count)]
            for stretch, given in zip(stretches, inputs, strict=True):
                found = self._predicted(values, stretch, given)
                parts += [
                    (found[n] - stretch.samples[n].values) / sizes[n] for n in found if n in sizes
                ]
            return np.nan_to_num(np.concatenate(parts), nan=10.0).clip(-10.0, 10.0)

        count = sum(len(one.times) for stretch in stretches for one in stretch.samples.values())
        starts = [np.zeros(2 + len(self._logs))]
        if self._steered:  # on firm and on soft tires, each gripping well and badly
            starts = [
                np.array([c, c + 0.5, mu, mu + 0.1, 0, 0, 0, 0, 0])
                for c in (-0.7, 0.3)
                for mu in (-0.7, 0.2)
            ]
        fits = (least_squares(errors, x, bounds=(-4, 4), ftol=1e-3, max_nfev=25) for x in starts)
        self._values = min(fits, key=lambda fit: fit.cost).x

    @property
    def name(self) -> str:
        """What it is, for a report."""
        if self._steered:
            return "a single track with tanh tires"
        tracks = ", ".join(f"{math.exp(value):.2f}" for value in self._values[2:])
        return f"an effective track, {tracks} times the real one"

    def _single_track(self, values: Floats, given: _Inputs) -> tuple[Floats, Floats, Floats]:
        vehicle, (front, rear, grip, rear_grip, inertia, gain, pace) = (
            self._vehicle,
            np.exp(values[:7]),
        )
        steer = np.interp(given.times - 0.1 * values[7], given.times, given.steer)
        rows = np.zeros((len(steer), 4))
        rows[:, 0], rows[:, 1] = (
            pace * given.speed,
            (gain * steer + 0.02 * values[8]).clip(-1.3, 1.3),
        )
        rows[0, 2:] = given.first.get("vy", 0.0), given.first.get("yaw_rate", 0.0)
        ahead = float(np.clip(max(w.x for w in vehicle.guiding) / vehicle.wheelbase, 0.1, 0.9))
        a, b = ahead * vehicle.wheelbase, (1 - ahead) * vehicle.wheelbase
        car = _SingleTrack(
            a, b, inertia * a * b, 12 * front, 12 * rear, grip, rear_grip, span(_TrackRow, rows)
        )
        compiled(_run_single_track)(car)
        return rows[:, 0], rows[:, 2], rows[:, 3]

    def _predicted(self, values: Floats, stretch: Stretch, given: _Inputs) -> dict[str, Floats]:
        if self._steered:
            vx, vy, turn = self._single_track(values, given)
        else:
            own = self._logs.index(stretch.log) if stretch.log in self._logs else 0
            turn = given.turn / math.exp(values[2 + own])
            vx, vy = given.speed * math.exp(values[0]), values[1] * turn
        columns = {"vx": vx, "vy": vy, "yaw_rate": turn, "ay": np.gradient(vy, _STEP) + vx * turn}
        columns["sideslip"] = np.arctan(vy / np.maximum(np.abs(vx), 0.1))
        return {
            name: np.interp(times, given.times, columns[name])
            for name, (times, _) in stretch.samples.items()
            if name in columns
        }

    def predicted(self, stretch: Stretch) -> dict[str, Floats]:
        """Its values at the stretch's samples, for the channels that it has."""
        given = _inputs(self._recordings[stretch.log], stretch)
        return self._predicted(self._values, stretch, given)
