"""The simple model that a fitted vehicle has to beat, fitted to the same samples."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bristle.analysis.fit.parameters import Parameter, amount, factor, settings_at
from bristle.analysis.fit.problem import Channels, Problem, directions
from bristle.analysis.fit.recording import Recording, driving
from bristle.analysis.fit.search import Search
from bristle.analysis.fit.trials import Prediction, Stretch
from bristle.compiled import Span, Struct, compiled, kernel, span
from bristle.formats.tables.table import Floats
from bristle.vehicle import GRAVITY

_STEP = 0.01  # s
_SLOWEST = 0.05  # m/s that a slip angle divides by at least
_MOST_SIDEWAYS = 2.0  # vy over vx. As vx is imposed, a spin would else grow without end.
_PREDICTED = ("vy", "sideslip", "yaw_rate", "ay")  # the channels that it predicts
_BOLD_ROUNDS, _ROUNDS = 6, 15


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
    lag_share: float  # of its error that the steering makes up in a step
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
        new.steer = old.steer + car.lag_share * (new.steer - old.steer)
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
        most = _MOST_SIDEWAYS * abs(new.speed)
        new.vy = min(max((m22 * side - m12 * turn) / determinant, -most), most)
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


def _parameters(steered: bool, length: float, logs: Sequence[int]) -> Iterator[Parameter]:
    """Its sensors may be as far off as the fitted vehicle's, so that only the tires differ."""
    yield amount("delay", 0.0, 0.06, 0.5, scanned=True)
    yield factor("speed", 1.0, 0.1, 5, scanned=True)
    yield amount("velocity_x", 0.0, 0.15 * length, length)
    yield amount("velocity_yaw", 0.0, 0.02, 0.2)
    yield amount("yaw_rate_offset", 0.0, 0.02, 0.2)
    yield amount("ay_offset", 0.0, 0.2, 2.0)
    if not steered:
        yield from (factor(f"track {log}", 1.0, 0.5, 20, scanned=True) for log in logs)
        return
    yield factor("gain", 1.0, 0.15, 4, scanned=True)
    yield amount("offset", 0.0, 0.01, 0.2)
    yield Parameter("lag", 0.0, 0.06, 0.0, 0.5, first=0.3)
    yield factor("inertia", 1.0, 0.4, 10)
    for axle, stiffness, grip in (("front", 10.0, 1.0), ("rear", 16.0, 1.1)):
        yield factor(f"{axle} grip", grip, 0.5, 10, groups={"grip": 0.8}, scanned=True)
        yield factor(f"{axle} slope", stiffness, 0.7, 20, groups={"slope": 0.7}, scanned=True)


class Baseline:
    """For a car, a single track with tanh tires. For a robot, an effective track for each log."""

    def __init__(
        self, recordings: Sequence[Recording], stretches: Sequence[Stretch], channels: Channels
    ) -> None:
        """Fit it to those of the channels that it has."""
        self._recordings, self._vehicle = recordings, recordings[0].plan.vehicle
        self._steered = "steer" in recordings[0].plan.inputs and not self._vehicle.turns_by_wheels
        self._logs = list(dict.fromkeys(stretch.log for stretch in stretches))
        parameters = list(_parameters(self._steered, recordings[0].vehicle_size, self._logs))
        self._values = {one.key: one.start for one in parameters}
        if not (own := {name: one for name, one in channels.items() if name in _PREDICTED}):
            return
        pieces = [
            one._replace(samples={name: s for name, s in one.samples.items() if name in own})
            for one in stretches
        ]
        inputs, problem = [_inputs(recordings[p.log], p) for p in pieces], Problem(pieces, own)

        def errors(rows: Floats) -> Floats:
            found = (
                [self._predicted(values, *each) for each in zip(pieces, inputs, strict=True)]
                for values in (settings_at(parameters, places) for places in rows)
            )
            return np.array(list(map(problem.errors, found)))

        search = Search(parameters, problem.targets, problem.blocks, False)
        search.approach(errors, directions(parameters), _BOLD_ROUNDS)
        search.descend(errors, _ROUNDS)
        self._values = settings_at(parameters, search.places)

    @property
    def name(self) -> str:
        """What it is, for a report."""
        if self._steered:
            return "a single track with tanh tires"
        if self._recordings[0].input_kind == "twist":
            return "the commands, scaled and delayed"
        tracks = ", ".join(f"{self._values[f'track {log}']:.2f}" for log in self._logs)
        return f"an effective track, {tracks} times the real one"

    def _single_track(self, values: Mapping[str, float], given: _Inputs) -> Floats:
        """Its rows, as in ``_TrackRow``."""
        vehicle, rows = self._vehicle, np.zeros((len(given.times), 4))
        steer = np.interp(given.times - values["delay"], given.times, given.steer)
        rows[:, 0] = values["speed"] * given.speed
        rows[:, 1] = (values["gain"] * steer + values["offset"]).clip(-1.3, 1.3)
        rows[0, 2:] = given.first.get("vy", 0.0), given.first.get("yaw_rate", 0.0)
        ahead = float(np.clip(max(w.x for w in vehicle.guiding) / vehicle.wheelbase, 0.1, 0.9))
        a, b = ahead * vehicle.wheelbase, (1 - ahead) * vehicle.wheelbase
        tires = (values[f"{axle} {key}"] for key in ("slope", "grip") for axle in ("front", "rear"))
        share = _STEP / (_STEP + values["lag"])
        car = _SingleTrack(a, b, values["inertia"] * a * b, *tires, share, span(_TrackRow, rows))
        compiled(_run_single_track)(car)
        return rows

    def _predicted(self, values: Mapping[str, float], piece: Stretch, given: _Inputs) -> Prediction:
        if self._steered:
            vx, _, vy, turn = self._single_track(values, given).T
        else:
            track = values.get(f"track {piece.log}", values[f"track {self._logs[0]}"])
            turn = np.interp(given.times - values["delay"], given.times, given.turn) / track
            vx, vy = values["speed"] * given.speed, 0.0 * turn
        ay = np.gradient(vy, _STEP) + vx * turn + values["ay_offset"]
        vy = vy + values["velocity_x"] * turn - values["velocity_yaw"] * vx
        columns = {"vy": vy, "yaw_rate": turn + values["yaw_rate_offset"], "ay": ay}
        if "sideslip" in piece.samples:
            columns["sideslip"] = np.arctan(vy / np.maximum(np.abs(vx), 0.1))
        return {
            name: np.interp(times, given.times, columns[name])
            for name, (times, _) in piece.samples.items()
            if name in columns
        }

    def predicted(self, stretch: Stretch) -> Prediction:
        """Its values at the stretch's samples, for the channels that it has."""
        given = _inputs(self._recordings[stretch.log], stretch)
        return self._predicted(self._values, stretch, given)
