"""Whole logs replayed in open loop, beside the starting vehicle and the baseline."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bristle.analysis.fit.baseline import Baseline
from bristle.analysis.fit.recording import Interval, Recording
from bristle.analysis.fit.trials import Samples, Stretch, Trials
from bristle.formats.tables.table import Floats
from bristle.formats.yaml.document import Overrides


class Curves(NamedTuple):
    """One channel of one log, as its sensor reads it. NaN where a model has no value."""

    times: Floats
    measured: Floats
    before: Floats
    predicted: Floats
    baseline: Floats
    refined: Floats  # of the vehicle that is written. It may have been fitted to all samples.
    hidden: NDArray[np.bool_]  # true where it was held out


class Comparison(NamedTuple):
    """One log."""

    name: str
    held_out: Sequence[Interval]  # s; no measurement of these times went into the fit
    curves: Mapping[str, Curves]


class ChannelErrors(NamedTuple):
    """A channel's RMS error, in SI units."""

    before: float  # on the fitted part, with the starting figures
    fitted: float
    held_out: float
    baseline: float  # on the part that was held out
    refined: float  # on both parts, of the vehicle that is written


def rms(values: Floats) -> float:
    """NaN for no values."""
    return math.sqrt(values @ values / len(values)) if len(values) else math.nan


def errors_of(comparisons: Iterable[Comparison]) -> dict[str, ChannelErrors]:
    """The errors over the samples of all these logs."""
    channels: dict[str, list[Curves]] = {}
    for comparison in comparisons:
        for name, curves in comparison.curves.items():
            channels.setdefault(name, []).append(curves)
    errors = {}
    for name, parts in channels.items():
        _, measured, before, predicted, baseline, refined, hidden = map(
            np.concatenate, zip(*parts, strict=True)
        )
        pairs = (before, ~hidden), (predicted, ~hidden), (predicted, hidden), (baseline, hidden)
        found = (rms((values - measured)[rows]) for values, rows in pairs)
        errors[name] = ChannelErrors._make((*found, rms(refined - measured)))
    return errors


def compare(
    recordings: Sequence[Recording], trials: Trials, settings: Overrides, baseline: Baseline
) -> list[Comparison]:
    """Replay each log from its first sample to its last, at the scenario's own rate."""
    comparisons = []
    for index, recording in enumerate(recordings):
        samples = {
            name: Samples(*recording.reading(name).between(*recording.whole))
            for name in recording.plan.measured
        }
        whole = Stretch(index, recording.whole, samples)
        (before,), (after,) = trials.predicted([{}, settings], [whole])
        simple = baseline.predicted(whole)
        curves = {
            name: Curves(
                t,
                v,
                before[name],
                after[name],
                simple.get(name, v * np.nan),
                after[name],
                recording.is_held_out(t),
            )
            for name, (t, v) in samples.items()
            if len(t)
        }
        comparisons.append(Comparison(recording.log.path.name, recording.held_out, curves))
    return comparisons


def replayed_anew(
    comparisons: Sequence[Comparison],
    recordings: Sequence[Recording],
    trials: Trials,
    settings: Overrides,
) -> list[Comparison]:
    """The same comparisons, with the predictions of other settings as the refined ones."""
    others = []
    for index, (old, recording) in enumerate(zip(comparisons, recordings, strict=True)):
        samples = {name: Samples(one.times, one.measured) for name, one in old.curves.items()}
        ((found,),) = trials.predicted([settings], [Stretch(index, recording.whole, samples)])
        curves = {name: one._replace(refined=found[name]) for name, one in old.curves.items()}
        others.append(old._replace(curves=curves))
    return others
