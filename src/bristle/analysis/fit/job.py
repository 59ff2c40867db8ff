"""One fit of a vehicle, from its recordings to its result."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bristle.analysis.fit.baseline import Baseline
from bristle.analysis.fit.candidates import vehicle_candidates
from bristle.analysis.fit.doubts import doubts, grip_doubts, odometry_doubts
from bristle.analysis.fit.estimate import (
    Estimate,
    Estimator,
    fitted_stretches,
    trial_rate,
)
from bristle.analysis.fit.figures import AT_AN_END, Finding, finding, rounded
from bristle.analysis.fit.parameters import Parameter, settings_of
from bristle.analysis.fit.problem import LONG_WINDOW
from bristle.analysis.fit.readings import changed_map
from bristle.analysis.fit.recording import Recording
from bristle.analysis.fit.scoring import (
    ChannelErrors,
    Comparison,
    compare,
    errors_of,
    replayed_anew,
    rms,
)
from bristle.analysis.fit.sensor_candidates import sensor_candidates, speed_following
from bristle.analysis.fit.servo import hold_delays, servo_found, servo_in_trials
from bristle.analysis.fit.tire_candidates import plain_tires
from bristle.analysis.fit.trials import Stretch, Trials, of_log
from bristle.errors import InputError
from bristle.formats.logs.channel_map import ChannelMap, LoggedRoad
from bristle.formats.yaml.document import Overrides
from bristle.replay.replay import Replay, replay_scenario, speed_gains, split_overrides
from bristle.sim.scenario import Scenario, vary

_LEAST_SAMPLES = 10
_FEW_CHANGES = 4


@dataclass(frozen=True)
class DriveFit:
    """What a fit found."""

    scenario: Scenario
    maps: Sequence[ChannelMap]  # one for each log; they differ in their road at most
    figures: Mapping[str, Finding]
    kept: Mapping[str, Finding]  # those that were tried, and keep their start
    also_set: Overrides  # what follows from the figures
    channels: tuple[str, ...]  # those that were fitted to
    comparisons: Sequence[Comparison]
    baseline: str  # what it is
    refined: bool  # what was held out was fitted too, after it had been scored
    notices: Sequence[str] = ()

    @property
    def errors(self) -> Mapping[str, ChannelErrors]:
        """Of each measured channel, over all logs."""
        return errors_of(self.comparisons)


def _sizes(log: Path, pieces: Sequence[Stretch], names: Sequence[str]) -> dict[str, float]:
    sizes = {}
    for name in names:
        values = np.concatenate(
            [[], *(p.samples[name].values for p in pieces if name in p.samples)]
        )
        sizes[name] = rms(values)
        if not sizes[name] > 0 or len(values) < _LEAST_SAMPLES:
            raise InputError(
                f"{log}: {name} is zero, or has under {_LEAST_SAMPLES} samples, in the part that "
                "is to be fitted. Give a longer drive, or choose others with --channel."
            )
    return sizes


def _notices(fit: DriveFit, found: Estimate, scenarios: Sequence[Scenario]) -> Iterator[str]:
    if not found.settled:
        yield "The fit had not settled. Run it again on its result."
    if found.window < LONG_WINDOW:
        yield (
            f"Errors grow fast in this drive, so it was fitted in windows of {found.window:g} s "
            "that restart from the measurement. The errors shown are still those of the open loop."
        )
    for key, figure in fit.figures.items():
        if figure.note == AT_AN_END:
            yield f"{key} is {AT_AN_END}. It may stand in for something that the model lacks."
    yield from dict.fromkeys(doubt for one in scenarios for doubt in doubts(one))
    for one in fit.comparisons:
        for curves in list(one.curves.values())[:1]:
            if (failed := np.isnan(curves.refined)).any():
                time = curves.times[failed.argmax()]
                yield f"The fitted vehicle rolls over or fails at t = {time:.1f} s of {one.name}."
    errors = fit.errors
    if worse := [name for name in fit.channels if errors[name].held_out > errors[name].baseline]:
        yield f"On what was held out, the baseline predicts {' and '.join(worse)} better."


def _nested(settings: Overrides) -> dict[str, Any]:
    """Dotted keys as mappings, which a scenario takes in one go."""
    nested: dict[str, Any] = {}
    for key, value in settings.items():
        *path, last = key.split(".")
        functools.reduce(lambda part, word: part.setdefault(word, {}), path, nested)[last] = value
    return nested


def _misfit(comparisons: Sequence[Comparison], channels: Sequence[str]) -> float:
    """The product of the channels' errors over all samples. Infinite if a run has failed."""
    errors = errors_of(comparisons)
    misfit = math.prod(errors[name].refined for name in channels)
    return math.inf if math.isnan(misfit) else misfit


def _as_set(parameter: Parameter, found: Finding, value: Any) -> Finding:
    """A finding whose value another parameter has lowered, or a hold has delayed."""
    move = parameter.place(value) - parameter.place(found.value)
    least, most = (parameter.value(parameter.place(end) + move) for end in found[2:4])
    return found._replace(value=value, least=least, most=most)


class DriveJob:
    """Fits the parameters that are ``named``, or with none those that the recordings can tell."""

    def __init__(
        self,
        first: Replay,
        recordings: Sequence[Recording],
        named: Sequence[Parameter],
        options: Mapping[str, Any],
        progress: Callable[[float], None],
    ) -> None:
        self._recordings, self._named, self._options = recordings, named, options
        self._following = {} if named else speed_following(recordings[0])
        self._start = first.scenario
        if not named:
            gains = speed_gains(self._following.get("map.speed_gain")).items()
            driver = {f"driver.speed_control.{key}": value for key, value in gains}
            self._start = vary(first.scenario, plain_tires(first.scenario) | driver)
        self._base: tuple[Overrides, Scenario] = {}, self._start
        self._parameters = list(named or vehicle_candidates(self._start, recordings))
        self._trials = Trials(recordings, self._scenario_with, progress)

    def _varied(self, changes: Overrides) -> Scenario:
        """Most trials differ in a few numbers from one before them, which costs far less."""
        before, scenario = self._base
        few = {key: value for key, value in changes.items() if before.get(key) != value}
        if before.keys() == changes.keys() and len(few) <= _FEW_CHANGES:
            return vary(scenario, few)
        self._base = changes, vary(self._start, _nested(changes))
        return self._base[1]

    def _scenario_with(self, changes: Overrides) -> Scenario:
        if not self._named:
            return self._varied(changes)
        # As with --set, a change to the tire reaches a rear tire that is only changes to it.
        given = split_overrides(self._options.get("overrides") or {})[1]
        vehicle, tire = self._options.get("vehicle"), self._options.get("tire")
        first = self._recordings[0]
        return replay_scenario(first.log, vehicle, tire, {**given, **changes}, first.input_kind)

    def _pieces(self, recordings: Sequence[Recording], channels: Sequence[str]) -> list[Stretch]:
        clutches = sum(one.key.endswith(".preload") for one in self._parameters)
        return fitted_stretches(recordings, channels, self._start, clutches)

    def _findings(self, found: Estimate) -> dict[str, Finding]:
        columns = (column.tolist() for column in found[:3])
        return {row[0].key: finding(*row) for row in zip(self._parameters, *columns, strict=True)}

    def _settings(self, found: Estimate) -> dict[str, object]:
        """All that differs from the start."""
        findings = self._findings(found)
        values = [
            (one, findings[one.key].value)
            for one, free in zip(self._parameters, found.free, strict=True)
            if free or "@" in one.key  # a log without a surface of its own takes another's
        ]
        settings: dict[str, object] = dict(self._following)
        settings |= {key: rounded(value) for key, value in settings_of(values).items()}
        if not self._named:
            settings |= servo_found(self._start, self._recordings, self._parameters, settings)
        return settings

    def _written(self, found: Estimate) -> dict[str, object]:
        """The settings, as a replay of the files will need them."""
        settings, first = self._settings(found), self._recordings[0]
        for key, more in hold_delays(first, settings).items():
            was: Any = settings.get(key, first.log.map.channels[key.split(".")[2]].delay)
            settings[key] = rounded(was + more)
        return settings

    def _with(self, settings: Overrides, index: int) -> tuple[Scenario, ChannelMap]:
        of_map, rest = split_overrides(of_log(settings, index))
        scenario, first = self._scenario_with(rest), self._recordings[0]
        road = LoggedRoad(**scenario.road.model_dump(include=set(LoggedRoad.model_fields)))
        of_map |= {"inputs": first.input_kind, "road": None if road == LoggedRoad() else road}
        return scenario, changed_map(first.log.map, of_map)

    def run(self, weights: Mapping[str, float], by_signal: bool, refine: bool) -> DriveFit:
        """Fit and score.

        Args:
            weights: Of the channels to fit to.
            by_signal: Their errors count relative to their RMS, and not to their noise.
            refine: After the scoring, go on to fit what was held out too.
        """
        recordings, channels = self._recordings, tuple(weights)
        fixed: dict[str, object] = dict(self._following)
        pieces = self._pieces(recordings, channels)
        sizes = _sizes(recordings[0].log.path, pieces, channels)
        if not self._named:
            self._parameters += sensor_candidates(self._start, recordings[0], sizes)
            fixed |= servo_in_trials(recordings[0], self._parameters)
        targets = {name: (sizes[name], weight) for name, weight in weights.items()}
        baseline = Baseline(recordings, pieces, targets)
        estimator = Estimator(
            self._trials, self._parameters, fixed, targets, trial_rate(self._start), by_signal
        )
        found = estimator.estimate(pieces, not self._named)
        comparisons = compare(recordings, self._trials, self._settings(found), baseline)
        if refine:
            better = estimator.refined(
                found, self._pieces([replace(one, held_out=()) for one in recordings], channels)
            )
            after = replayed_anew(comparisons, recordings, self._trials, self._settings(better))
            if refine := _misfit(after, channels) < _misfit(comparisons, channels):
                found, comparisons = better, after
        settings, figures, kept = self._written(found), {}, {}
        findings = self._findings(found).items()
        for parameter, (key, one), free in zip(self._parameters, findings, found.free, strict=True):
            value = settings.get(key, one.value)
            unchanged = value in (one.value, rounded(one.value))
            if free:
                figures[key] = one if unchanged else _as_set(parameter, one, value)
            elif unchanged:
                kept[key] = one
        scenarios, maps = zip(
            *(self._with(settings, i) for i in range(len(recordings))), strict=True
        )
        also_set = {key: value for key, value in settings.items() if key not in figures | kept}
        fit = DriveFit(
            scenarios[0],
            maps,
            figures,
            kept,
            also_set,
            channels,
            comparisons,
            baseline.name,
            refine,
        )
        notices = (
            *_notices(fit, found, scenarios),
            *grip_doubts(self._start, scenarios[0], max(one.used_grip for one in recordings)),
            *odometry_doubts(recordings[0]),
        )
        return replace(fit, notices=notices)
