"""Many vehicles through one piece of a log, stepped together in a batch."""

import ctypes
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bristle.analysis.fit.recording import Interval
from bristle.compiled.crew import Crew
from bristle.compiled.words import Words
from bristle.formats.tables.table import Floats
from bristle.sim.fleet import Fleet, fleets_of
from bristle.sim.model import Model
from bristle.sim.simulation import Result

_OVERRUN = 0.1  # s past a piece's end, for a measurement that is stamped early
_LAST_RESTART = 0.5  # s before that end, so that no delay reaches into what is held out
_MOTION = ("t", "vx", "vy", "yaw_rate")


class Schedule(NamedTuple):
    """When a run begins, restarts and ends."""

    begin: float  # s of the log
    rate: float  # Hz
    steps: int
    restarts: list[int]  # steps

    @classmethod
    def of(cls, span: Interval, window: float, lead: float, rate: float) -> "Schedule":
        """It sets off ``lead`` seconds early, so that tires and springs are loaded at the start."""
        steps = math.ceil((span[1] - span[0] + lead + _OVERRUN) * rate)
        last = math.ceil(steps - _LAST_RESTART * rate) if math.isfinite(window) else 0
        restarts = range(round(lead * rate), last, round(min(window * rate, steps)))
        return cls(span[0] - lead, rate, steps, list(restarts))

    @property
    def restart_times(self) -> Floats:
        """In the log's time."""
        return self.begin + np.array(self.restarts, np.float64) / self.rate

    def legs(self, stride: int) -> Iterator[list[int]]:
        """For each part between restarts, the steps before each of its rows."""
        for index, (first, end) in enumerate(itertools.pairwise([0, *self.restarts, self.steps])):
            whole, rest = divmod(end - first, stride)
            yield [0] * (index == 0) + [stride] * whole + [rest] * (rest > 0)


class Run(NamedTuple):
    """One vehicle, with the log's inputs."""

    model: Model
    state: Words
    measured: Mapping[str, Floats]  # the motion at each restart, as far as it is known


def _body_words(model: Model) -> list[int]:
    """Where a state has its velocity, its forward and left axes, and its yaw rate."""
    block = model.new_state().block
    body = block.vehicle
    parts = body.velocity, body.axes.forward, body.axes.left, body.rates
    *vectors, rates = ((ctypes.addressof(part) - ctypes.addressof(block)) // 8 for part in parts)
    return [*vectors, rates + 2]


def _restart(fleet: Fleet, words: Sequence[int], now: Floats, to: Mapping[str, Floats]) -> None:
    """Give each body its measured motion. Tires, springs and what was not measured go on."""
    states, (_, vx_now, vy_now, turn_now) = fleet.states(), now[: len(_MOTION)]
    velocity, forward, left, turn = (states.view(np.float64)[:, at : at + 3] for at in words)
    vx = to.get("vx", vx_now)
    vy = to.get("vy", np.abs(vx) * np.tan(to["sideslip"]) if "sideslip" in to else vy_now)
    velocity += (vx - vx_now)[:, None] * forward + (vy - vy_now)[:, None] * left
    turn[:, 0] = to.get("yaw_rate", turn_now)
    fleet.set_states(np.arange(len(states)), states)


def play(runs: Sequence[Run], schedule: Schedule, names: Sequence[str], crew: Crew) -> list[Result]:
    """Each run's rows, with these columns and the body's motion. They end where it fails."""
    columns, results = list(dict.fromkeys((*_MOTION, *names))), {}
    entries = ((index, run.model, run.state) for index, run in enumerate(runs))
    for fleet in fleets_of(entries, len(runs), crew):
        own = [runs[car] for car in fleet.cars]
        measured = {n: np.array([run.measured[n] for run in own]).T for n in own[0].measured}
        stride = max(int(schedule.rate // own[0].model.scenario.output_rate), 1)
        words, parts = _body_words(own[0].model), []
        for index, legs in enumerate(schedule.legs(stride)):
            parts.append(fleet.record(legs, columns))
            if index < len(schedule.restarts):
                with np.errstate(invalid="ignore"):  # of a vehicle that has failed
                    _restart(
                        fleet, words, parts[-1][-1], {n: v[index] for n, v in measured.items()}
                    )
        for car, table in zip(fleet.cars.tolist(), np.concatenate(parts).T, strict=True):
            rows = dict(zip(columns, table[:, : table[0].argmax() + 1], strict=True))
            results[car] = rows | {"t": rows["t"] + schedule.begin}
    return [results[car] for car in range(len(runs))]
