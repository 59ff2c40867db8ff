"""The stages of a fit: from a poor start, through short windows, to the open loop."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bristle.analysis.fit.parameters import Parameter, settings_at
from bristle.analysis.fit.recording import Recording, stretches
from bristle.analysis.fit.search import Errors, Search, Target
from bristle.analysis.fit.trials import Samples, Stretch, Trials
from bristle.errors import InputError
from bristle.formats.tables.table import Floats
from bristle.formats.yaml.document import Overrides
from bristle.sim.model import Model
from bristle.sim.scenario import Scenario

SHORT_WINDOW, LONG_WINDOW = 1.0, 10.0  # s between restarts from the measured motion

_STEPS = 70_000  # in one trial, on tires that step in lanes. It bounds the time that a fit takes.
_RATES = (200.0, 250.0, 320.0, 400.0, 500.0, 640.0, 800.0)  # Hz
_RATE_MARGIN = 1.15
_RUN_IN = 0.5  # s of each long window in which a restart dies away, and nothing is compared
_SAMPLE_RATE = 100.0  # Hz; a quicker channel is thinned
_BLOCKS = 20
_WINDOWS = (LONG_WINDOW, 2.5, SHORT_WINDOW)  # the last stage takes the first that is stable
_UNSTABLE = 3.0  # times as sensitive to the parameters as in short windows
_ROUGH_ROUNDS, _ROUNDS = 4, 5


class Estimate(NamedTuple):
    """What the search ends with, for each parameter."""

    places: Floats
    standard_errors: Floats  # in spreads
    free: NDArray[np.bool_]
    settled: bool
    window: float  # s, of the last stage


def trial_rate(scenario: Scenario) -> float:
    """The lowest step rate at which the vehicle is stable, with room for it to change."""
    for rate in _RATES:
        try:
            Model(scenario.model_copy(update={"rate": rate / _RATE_MARGIN}))
        except InputError:
            continue
        return min(rate, scenario.rate)
    return scenario.rate


def fitted_stretches(
    recordings: Sequence[Recording], channels: Sequence[str], scenario: Scenario, clutches: int
) -> list[Stretch]:
    """The pieces that each trial replays, with the samples that are fitted to.

    Slow tires and the ``clutches`` of differentials make a step dearer, and so the pieces fewer.
    """
    tires = 1 if Model(scenario).tires.lane_models else 3
    steps = _STEPS / (tires + clutches / 2)
    found = []
    for index, spans in stretches(recordings, steps / trial_rate(scenario)).items():
        recording = recordings[index]
        for begin, end in spans:
            samples = {}
            for name in (name for name in channels if name in recording.plan.measured):
                times, values = recording.reading(name).between(begin + _RUN_IN, end)
                kept = ~recording.is_held_out(times)
                if name == "sideslip":  # which near rest is noise
                    grid, speed, _ = recording.driving
                    kept &= np.abs(np.interp(times, grid, speed)) >= 0.1 * np.abs(speed).max()
                stride = max(round(len(times) / ((end - begin) * _SAMPLE_RATE)), 1)
                samples[name] = Samples(times[kept][::stride], values[kept][::stride])
            if any(len(one.times) for one in samples.values()):
                found.append(Stretch(index, (begin, end), samples))
    return found


class _Problem:
    """Lays the errors of all stretches end to end."""

    def __init__(
        self,
        trials: Trials,
        pieces: Sequence[Stretch],
        parameters: Sequence[Parameter],
        fixed: Overrides,
    ) -> None:
        self._trials, self._pieces, self._parameters, self._fixed = (
            trials,
            pieces,
            parameters,
            fixed,
        )
        self._measured = np.concatenate([s.values for one in pieces for s in one.samples.values()])
        self.names = np.concatenate(
            [[n] * len(s.times) for one in pieces for n, s in one.samples.items()]
        )
        ages = [s.times - one.span[0] for one in pieces for s in one.samples.values()]
        self._settled = np.concatenate(ages) % LONG_WINDOW > _RUN_IN
        lengths = [end - begin for _, (begin, end), _ in pieces]
        elapsed = [
            samples.times - one.span[0] + before
            for one, before in zip(pieces, np.cumsum([0.0, *lengths]), strict=False)
            for samples in one.samples.values()
        ]
        self.blocks = (np.concatenate(elapsed) / sum(lengths) * (_BLOCKS - 1e-6)).astype(np.intp)

    def errors(self, window: float, rate: float | None, mend: Floats | float = 0.0) -> Errors:
        """The errors as a function of the places. ``mend`` is added."""
        last: dict[bytes, Floats | None] = {}

        def errors(places: Floats) -> Floats | None:
            if (key := places.tobytes()) not in last:
                last.clear()
                settings = {**self._fixed, **settings_at(self._parameters, places)}
                try:
                    found = self._trials.predicted(settings, self._pieces, window, rate)
                except InputError:
                    last[key] = None
                else:
                    joined = np.concatenate([values for one in found for values in one.values()])
                    last[key] = (joined - self._measured) * self._settled + mend
            return last[key]

        return errors


def _directions(parameters: Sequence[Parameter]) -> list[list[int]]:
    """What is scanned together: the sensors first, for a wrong one spoils all else."""
    found: dict[str, list[int]] = {}
    for index, one in enumerate(parameters):
        if one.scanned:
            found.setdefault(next(iter(one.groups), one.key), []).append(index)
    return [found[name] for name in sorted(found, key=lambda name: not name.startswith("map."))]


@dataclass(frozen=True)
class Estimator:
    """Finds parameters from pieces of logs."""

    trials: Trials
    parameters: Sequence[Parameter]
    fixed: Overrides  # other settings of every trial
    channels: Mapping[str, tuple[float, float]]  # the RMS and the weight of each
    rate: float  # Hz of the trials' steps. The last stage makes up for what that loses.
    by_signal: bool  # errors count relative to their channel's RMS, and not to its noise

    def _begin(self, pieces: Sequence[Stretch]) -> tuple[_Problem, Search]:
        problem = _Problem(self.trials, pieces, self.parameters, self.fixed)
        targets = [Target(np.flatnonzero(problem.names == n), *c) for n, c in self.channels.items()]
        return problem, Search(self.parameters, targets, problem.blocks, self.by_signal)

    def _mended(self, problem: _Problem, places: Floats, window: float) -> Errors:
        """The errors at the trials' rate, plus what that rate changes at these places."""
        coarse, fine = (problem.errors(window, rate)(places) for rate in (self.rate, None))
        mend = 0.0 if coarse is None or fine is None else np.nan_to_num(fine - coarse)
        return problem.errors(window, self.rate, mend)

    def estimate(self, pieces: Sequence[Stretch], choose: bool) -> Estimate:
        """Search from the start. To ``choose`` is to hold what the logs give no reason to move."""
        problem, rough = self._begin(pieces)
        short = problem.errors(SHORT_WINDOW, self.rate)
        rough.scan(short, _directions(self.parameters))
        rough.descend(short, _ROUGH_ROUNDS)
        if choose:
            rough.hold_unproven(at_first=True)
        for window in _WINDOWS:
            search, errors = copy.deepcopy(rough), self._mended(problem, rough.places, window)
            for _ in range(_ROUNDS if choose else 4 * _ROUNDS):
                settled = search.descend(errors, 1)
                unstable = window > SHORT_WINDOW and search.is_touchier(rough, _UNSTABLE)
                if settled or unstable:
                    break
            if not unstable:
                break
        if choose:
            search.hold_unproven(at_first=False)
            settled = search.descend(errors, _ROUNDS)
            search.differentiate(errors, np.flatnonzero(~search.free))  # theirs have gone stale
        # Near a spin, the open loop seems to tell a parameter far better than any drive can.
        doubt = np.maximum(search.standard_errors(), rough.standard_errors() / _UNSTABLE)
        return Estimate(search.places, doubt, search.free, settled, window)

    def refined(self, found: Estimate, pieces: Sequence[Stretch]) -> Estimate:
        """An estimate with its free parameters improved on more pieces."""
        problem, search = self._begin(pieces)
        search.places, search.free = found.places, found.free
        search.descend(self._mended(problem, found.places, found.window), _ROUNDS)
        return found._replace(places=search.places)
