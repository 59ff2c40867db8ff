"""The stages of a fit: from a poor start, through short windows, to the open loop."""

import copy
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bristle.analysis.fit.choosing import ChoosingSearch
from bristle.analysis.fit.parameters import Parameter, settings_at
from bristle.analysis.fit.problem import LONG_WINDOW, RUN_IN, Channels, Problem, directions
from bristle.analysis.fit.recording import Recording, stretches
from bristle.analysis.fit.search import LEAST_ERROR, Errors, Search
from bristle.analysis.fit.trials import Samples, Stretch, Trials
from bristle.errors import InputError
from bristle.formats.tables.table import Floats
from bristle.formats.yaml.document import Overrides
from bristle.sim.model import Model
from bristle.sim.scenario import Scenario

SHORT_WINDOW = 1.0  # s between restarts from the measured motion

_STEPS = 70_000  # in one trial, on tires that step in lanes. It bounds the time that a fit takes.
_RATES = (200.0, 250.0, 320.0, 400.0, 500.0, 640.0, 800.0)  # Hz
_RATE_MARGIN = 1.15
_SAMPLE_RATE = 100.0  # Hz; a quicker channel is thinned
_MIDDLE_WINDOW = 2.5
_WINDOWS = (LONG_WINDOW, _MIDDLE_WINDOW, SHORT_WINDOW)  # the last stage takes the first stable one
_COARSE_ERROR = 0.01  # of a channel's RMS, which the trials' low rate may cause
_UNMOVED = 0.01  # spreads
_STAND_INS = ("tire", "rear_tire", "vehicle.inertia")
_UNSTABLE = 3.0  # times as sensitive to the parameters as in short windows
_BOLD_ROUNDS, _ROUGH_ROUNDS, _MIDDLE_ROUNDS, _ROUNDS, _OPEN_ROUNDS = 2, 5, 3, 5, 4


class Estimate(NamedTuple):
    """What the search ends with, for each parameter."""

    places: Floats
    standard_errors: Floats  # in spreads
    free: NDArray[np.bool_]
    settled: bool
    window: float  # s, of the last stage
    near_a_spin: bool  # what fits in short windows has far larger errors in long ones


def _tidied(found: Estimate) -> Estimate:
    """What has ended at its start, as a clutch may at 0, is kept there."""
    free = found.free & (np.abs(found.places) > _UNMOVED)
    return found._replace(places=found.places * free, free=free)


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
    steps = _STEPS / (tires + max(clutches - 0.5, 0))
    found = []
    for index, spans in stretches(recordings, steps / trial_rate(scenario)).items():
        recording = recordings[index]
        for begin, end in spans:
            samples = {}
            for name in (name for name in channels if name in recording.plan.measured):
                times, values = recording.reading(name).between(begin + RUN_IN, end)
                kept = ~recording.is_held_out(times)
                if name == "sideslip":  # which near rest is noise
                    grid, speed, _ = recording.driving
                    kept &= np.abs(np.interp(times, grid, speed)) >= 0.1 * np.abs(speed).max()
                stride = max(round(len(times) / ((end - begin) * _SAMPLE_RATE)), 1)
                samples[name] = Samples(times[kept][::stride], values[kept][::stride])
            if any(len(one.times) for one in samples.values()):
                found.append(Stretch(index, (begin, end), samples))
    return found


@dataclass(frozen=True)
class Estimator:
    """Finds parameters from pieces of logs."""

    trials: Trials
    parameters: Sequence[Parameter]
    fixed: Overrides  # other settings of every trial
    channels: Channels
    rate: float  # Hz of the trials' steps. The last stage makes up for what that loses.
    by_signal: bool  # errors count relative to their channel's RMS, and not to its noise

    def _errors(self, problem: Problem, window: float, rate: float | None) -> Errors:
        def errors(rows: Floats) -> Floats:
            settings = [{**self.fixed, **settings_at(self.parameters, places)} for places in rows]
            found = self.trials.predicted(settings, problem.pieces, window, rate)
            return np.array([problem.errors(one) for one in found])

        return errors

    def _mended(self, problem: Problem, places: Floats, window: float) -> Errors:
        """The errors at the trials' rate, plus what that rate changes at these places."""
        coarse, fine = (self._errors(problem, window, rate) for rate in (self.rate, None))
        mend = np.nan_to_num(fine(places[None]) - coarse(places[None]))
        return lambda rows: coarse(rows) + mend

    def _open_loop(self, problem: Problem, search: Search, near_a_spin: bool) -> None:
        """What was fitted in windows may still spin once nothing restarts it."""
        if near_a_spin:
            search.shun_cliffs(self._errors(problem, math.inf, self.rate), _OPEN_ROUNDS)

    def estimate(self, pieces: Sequence[Stretch], choose: bool) -> Estimate:
        """Search from the start. To ``choose`` is to hold what the logs give no reason to move."""
        problem = Problem(pieces, self.channels)
        rough = ChoosingSearch(self.parameters, problem.targets, problem.blocks, self.by_signal)
        rough.least_error = _COARSE_ERROR
        short = self._errors(problem, SHORT_WINDOW, self.rate)
        rough.approach(short, directions(self.parameters), _BOLD_ROUNDS)
        rough.descend(short, _ROUGH_ROUNDS)
        grows = False
        if choose:
            # The tires may have stood in for something that has since been found.
            rough.retreat(short, [one.key.startswith(_STAND_INS) for one in self.parameters])
            rough.hold_unproven(short, at_first=True)
            if grows := rough.grows(self._errors(problem, LONG_WINDOW, self.rate)):
                # From so far off, the long windows' slopes would lead anywhere.
                rough.descend(self._errors(problem, _MIDDLE_WINDOW, self.rate), _MIDDLE_ROUNDS)
                rough.differentiate(short, np.flatnonzero(rough.free))
        for window in _WINDOWS:
            search, errors = copy.deepcopy(rough), self._mended(problem, rough.places, window)
            search.least_error = LEAST_ERROR
            if choose and window == LONG_WINDOW and rough.grows(errors):
                search.steady()
            settled = search.descend(errors, _ROUNDS if choose else 4 * _ROUNDS)
            if not search.is_touchier(rough, _UNSTABLE):
                break
        if choose:
            search.hold_unproven(errors, at_first=False)
            errors_near = functools.partial(self._mended, problem, window=window)
            errors = errors_near(search.places)
            settled = search.descend(errors, 2 * _ROUNDS)
            search.differentiate(errors, np.flatnonzero(~search.free))  # theirs have gone stale
            search.drop_needless_parts(errors_near, _MIDDLE_ROUNDS)
        # Near a spin, the open loop seems to tell a parameter far better than any drive can.
        doubt = np.maximum(search.standard_errors(), rough.standard_errors() / _UNSTABLE)
        self._open_loop(problem, search, near := grows or window < LONG_WINDOW)
        found = Estimate(search.places, doubt, search.free, settled, window, near)
        return _tidied(found) if choose else found

    def refined(self, found: Estimate, pieces: Sequence[Stretch]) -> Estimate:
        """An estimate with its free parameters improved on more pieces."""
        problem = Problem(pieces, self.channels)
        search = Search(self.parameters, problem.targets, problem.blocks, self.by_signal)
        search.places, search.free = found.places, found.free
        search.descend(self._mended(problem, found.places, found.window), _ROUNDS)
        self._open_loop(problem, search, found.near_a_spin)
        return _tidied(found._replace(places=search.places))
