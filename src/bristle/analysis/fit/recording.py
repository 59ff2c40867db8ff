"""A log, made ready for a fit: what is fitted, what is held out, and which pieces are replayed."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bristle.errors import InputError
from bristle.formats.logs.agreement import peak
from bristle.formats.logs.channel_map import TWIST, Inputs
from bristle.formats.logs.read import Log
from bristle.formats.logs.series import Series
from bristle.formats.tables.table import Floats
from bristle.replay.mounting import slope
from bristle.replay.plan import Plan
from bristle.replay.replay import Replay
from bristle.vehicle import GRAVITY

SENSED = ("vx", "vy", "sideslip", "yaw_rate", "ax", "ay")
"""The channels that are compared as their sensors read them."""

_GRID = 0.05  # s between the samples by which the driving is judged
_PIECE = 10.0  # s
_CLEARANCE = 0.3  # s after what is held out, so that no delay reaches back into it

Interval = tuple[float, float]
Holdout = float | Interval | Literal["all", "none", "spread"]
"""A share at the end of a log, two times in s, or a word."""


class Driving(NamedTuple):
    """What a log's inputs ask of a vehicle whose tires do not slip."""

    times: Floats
    speed: Floats  # m/s
    turn: Floats  # rad/s


def driving(plan: Plan, times: Floats) -> Driving:
    """The speed and the yaw rate that the inputs ask for. Torques tell neither, so vx is read."""
    inputs, vehicle, zero = plan.inputs, plan.vehicle, np.zeros_like(times)
    if inputs.keys() >= set(TWIST):
        return Driving(times, *(inputs[name].at(times) for name in TWIST))
    wheels = [wheel for wheel in vehicle.guiding if f"{wheel.prefix}_omega" in inputs]
    rims = np.array([inputs[f"{w.prefix}_omega"].at(times) * w.radius for w in wheels])
    if wheels:
        speed = rims.mean(axis=0)
    elif "shaft_omega" in inputs:
        speed = inputs["shaft_omega"].at(times) * np.mean([w.radius for w in vehicle.guiding])
    else:
        known = inputs.get("vx") or plan.measured.get("vx")
        speed = known.at(times) if known else zero
    if "steer" in inputs:
        return Driving(times, speed, speed * np.tan(inputs["steer"].at(times)) / vehicle.wheelbase)
    if not wheels:
        return Driving(times, speed, zero)
    own = [inputs.get(f"{wheel.prefix}_steer") for wheel in wheels]
    velocities = rims * np.exp(1j * np.array([one.at(times) if one else zero for one in own]))
    arms = np.array([wheel.x * any(own) + 1j * wheel.y for wheel in wheels])
    arms -= arms.mean()
    turn = (arms.conj() @ velocities).imag / (np.vdot(arms, arms).real or math.inf)
    return Driving(times, velocities.real.mean(axis=0), turn)


@dataclass(frozen=True)
class Recording:
    """One log, as the starting map reads it."""

    log: Log
    plan: Plan
    driving: Driving
    held_out: Sequence[Interval]

    @property
    def whole(self) -> Interval:
        """The time that is replayed."""
        return self.plan.start, self.plan.end

    @property
    def fitted(self) -> list[Interval]:
        """The times whose measurements the fit may read."""
        begins = [self.plan.start, *(end + _CLEARANCE for _, end in self.held_out)]
        ends = [*(begin for begin, _ in self.held_out), self.plan.end]
        return [(begin, end) for begin, end in zip(begins, ends, strict=True) if end > begin]

    @property
    def input_kind(self) -> Inputs:
        """What drives its prediction, beside the steering."""
        inputs = self.plan.inputs
        if inputs.keys() >= set(TWIST):
            return "twist"
        if "vx" in inputs or "shaft_omega" in inputs:
            return "speed" if "vx" in inputs else "shaft_speed"
        return "wheel_speeds" if any(name.endswith("_omega") for name in inputs) else "torques"

    @property
    def vehicle_size(self) -> float:
        """Twice the distance in m from the centre of mass to the furthest guiding wheel."""
        return 2 * max(math.hypot(wheel.x, wheel.y) for wheel in self.plan.vehicle.guiding)

    @property
    def used_grip(self) -> float:
        """About the largest sideways acceleration of the part that is fitted, in g."""
        times, speed, turn = self.driving
        measured, kept = self.plan.measured, ~self.is_held_out(times)
        speed = measured["vx"].at(times) if "vx" in measured else speed
        turn = measured["yaw_rate"].at(times) if "yaw_rate" in measured else turn
        sideways = speed * turn + (slope(measured["vy"], times) if "vy" in measured else 0.0)
        return peak(sideways * kept) / GRAVITY

    def reading(self, name: str) -> Series:
        """A measured channel, where its sensor sits."""
        return self.log.series[name] if name in SENSED else self.plan.measured[name]

    def is_held_out(self, times: Floats) -> NDArray[np.bool_]:
        """Which of these times are only scored."""
        hidden = np.zeros(len(times), bool)
        for begin, end in self.held_out:
            hidden |= (times >= begin) & (times <= end)
        return hidden


def _spread_holdout(drive: Driving) -> list[Interval]:
    """A quarter of the log, in up to three parts, counting its time and its turning alike.

    A drive often changes as it goes. So both sides get some of each kind of driving.
    """
    times, turned = drive.times, np.cumsum(drive.turn**2)
    progress = np.linspace(0, 1, len(times)) + turned / (turned[-1] or 1.0)
    # Where the turning is brief, more parts would be slivers that cut one manoeuvre to pieces.
    turning = turned[-1] ** 2 / (np.sum(drive.turn**4) or 1.0) * _GRID or math.inf  # s
    count = int(np.clip(min(times[-1] - times[0], 2 * turning) // _PIECE, 1, 3))
    ends = np.arange(1, count + 1)
    parts = np.interp(np.c_[ends - 0.25, ends] / count, progress / progress[-1], times)
    return [(begin, end) for begin, end in parts.tolist()]


def _asked_holdout(plan: Plan, holdout: float | Interval) -> Interval:
    begin, end = plan.start, plan.end
    first, last = holdout if isinstance(holdout, tuple) else (end - holdout * (end - begin), end)
    first, last = max(first, begin), min(last, end)
    if not 0.049 < (last - first) / (end - begin) < 0.901:
        raise InputError(f"holdout: give from 0.05 to 0.9 of the log's {begin:g} to {end:g} s.")
    return first, last


def recording_of(replay: Replay, holdout: Holdout) -> Recording:
    """Split a log into what is fitted and what is only scored."""
    plan = replay.plan
    count = int((plan.end - plan.start) / _GRID) + 2
    drive = driving(plan, np.linspace(plan.start, plan.end, count))
    if isinstance(holdout, str):
        held = {"all": [(plan.start, plan.end)], "none": [], "spread": _spread_holdout(drive)}[
            holdout
        ]
    else:
        held = [_asked_holdout(plan, holdout)]
    return Recording(replay.log, plan, drive, held)


def stretches(recordings: Sequence[Recording], seconds: float) -> Mapping[int, list[Interval]]:
    """What each trial replays, by log: all that is fitted, or about so many seconds of it.

    Each log has an equal claim. Of a long one, half are the pieces with the most turning, and the
    others are spread evenly over the rest of its driving.
    """
    lengths = {
        i: sum(b - a for a, b in one.fitted) for i, one in enumerate(recordings) if one.fitted
    }
    chosen = {}
    for done, index in enumerate(sorted(lengths, key=lambda i: lengths[i])):
        claim = min(seconds / (len(lengths) - done), lengths[index])
        whole = claim == lengths[index]
        chosen[index] = (
            recordings[index].fitted if whole else _best_pieces(recordings[index], claim)
        )
        seconds -= claim
    return dict(sorted(chosen.items()))


def _best_pieces(recording: Recording, seconds: float) -> list[Interval]:
    pieces: list[Interval] = []
    for begin, end in recording.fitted:
        edges = np.linspace(begin, end, math.ceil((end - begin) / _PIECE) + 1).tolist()
        pieces += itertools.pairwise(edges)
    times, speed, turn = recording.driving
    turning, moving = (
        np.diff(np.interp(pieces, times, np.cumsum(values**2)))[:, 0] for values in (turn, speed)
    )
    count = max(round(seconds / _PIECE), 2)
    top = [i for i in np.argsort(-turning, kind="stable")[: count // 2] if turning[i]]
    driven = (turning > 1e-3 * turning.max()) | (moving >= 1e-3 * moving.max())
    rest = [i for i in np.flatnonzero(driven) if i not in top]
    spread = np.linspace(0, len(rest) - 1, min(count - len(top), len(rest)))
    joined: list[Interval] = []
    for index in sorted({*top, *(rest[round(at)] for at in spread)}):
        begin, end = pieces[index]
        joined.append((joined.pop()[0] if joined and joined[-1][1] == begin else begin, end))
    return joined
