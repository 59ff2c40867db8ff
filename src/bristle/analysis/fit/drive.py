"""Identifying a vehicle's unknown figures from a recorded drive."""

import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from bristle.analysis.fit.unknowns import Unknown
from bristle.errors import InputError, RunError
from bristle.formats.logs.read import read_log
from bristle.formats.notices import without_notices
from bristle.formats.output import replacing
from bristle.formats.tables.table import Floats
from bristle.formats.yaml.document import VERSION, Overrides
from bristle.formats.yaml.syntax import dump_yaml
from bristle.replay.replay import Replay, split_overrides
from bristle.sim.scenario import Scenario
from bristle.tires.interface import TireSettings

MAX_UNKNOWNS = 40

_log = logging.getLogger(__name__)
_FITTED_BY_DEFAULT = (("yaw_rate",), ("sideslip", "vy", "ay"))  # the first of each that is there
_STEP = 2e-3  # of an unknown's range, for derivatives
_PULL = 0.02  # a move across a whole range costs as much as this share of a channel's RMS
_FAILED = 10.0  # the error, in a channel's RMS, that is charged where a run fails
_MAX_ROUNDS = 30
_DIGITS = 4


class Figure(NamedTuple):
    """An unknown, as found."""

    start: float
    value: float
    low: float
    high: float
    note: str  # empty, or why the value should not be trusted


class Errors(NamedTuple):
    """A channel's RMS error, in SI units."""

    before: float  # on the fitted part, with the starting figures
    fitted: float
    held_out: float


@dataclass(frozen=True)
class DriveFit:
    """What a fit found."""

    scenario: Scenario
    figures: Mapping[str, Figure]
    errors: Mapping[str, Errors]
    channels: tuple[str, ...]  # those that were fitted to
    held_out: tuple[float, float]  # s; no measurement of this time went into the fit
    result: Mapping[str, Floats]  # the whole log, replayed with the figures found


def _channels(replay: Replay, asked: Mapping[str, float]) -> Mapping[str, float]:
    measured = replay.plan.measured
    for name, weight in asked.items():
        if not 1e-3 <= weight <= 1e3:
            raise InputError(f"the weight of {name} is {weight:g}. Give one from 0.001 to 1000.")
        if name not in measured:
            scored = ", ".join(measured) or "nothing"
            raise InputError(f"cannot fit to '{name}'. Beside its inputs, the log has: {scored}.")
    usual = (next((name for name in names if name in measured), "") for names in _FITTED_BY_DEFAULT)
    if not (chosen := asked or dict.fromkeys(filter(None, usual), 1.0)):
        raise replay.log.lacks("a measurement to fit to: yaw_rate, sideslip, vy or ay")
    return chosen


def _held_out(replay: Replay, holdout: float | tuple[float, float]) -> tuple[float, float]:
    begin, end = replay.plan.start, replay.plan.end
    first, last = holdout if isinstance(holdout, tuple) else (end - holdout * (end - begin), end)
    first, last = max(first, begin), min(last, end)
    if not 0.049 < (last - first) / (end - begin) < 0.901:
        raise InputError(f"holdout: give from 0.05 to 0.9 of the log's {begin:g} to {end:g} s.")
    return first, last


def _error(replay: Replay, result: Mapping[str, Floats], name: str, times: Floats) -> Floats:
    """Predicted less measured, and NaN after the run has failed."""
    error = np.interp(times, result["t"], result[name]) - replay.plan.measured[name].at(times)
    return np.where(
        (replay.model.step_count < replay.steps) & (times > result["t"][-1]), np.nan, error
    )


def _play(replay: Replay) -> dict[str, Floats]:
    """As much of the result as the run gives before any failure."""
    chunks, names = [], ("t", *replay.plan.measured)
    try:
        for chunk in replay.chunks():
            chunks.append([chunk[name].copy() for name in names])
    except RunError:
        pass  # the errors of a run that ends early are charged in full
    return dict(zip(names, np.concatenate(chunks, axis=1), strict=True))


def _rms(values: Floats) -> float:
    return math.sqrt(values @ values / len(values)) if len(values) else math.nan


class _Trials:
    """Replays of one log with different figures."""

    def __init__(self, path: Path, options: Mapping[str, Any]) -> None:
        self._path, self._options = path, dict(options)
        self._map = self._options.pop("channel_map", None)
        self._fixed = dict(self._options.pop("overrides", None) or {})
        self._of_map = split_overrides(self._fixed)[0]
        self._vehicle = options.get("vehicle")
        self._log = read_log(path, self._map, self._of_map, self._vehicle)

    def __call__(self, figures: Overrides, **options: Any) -> Replay:
        overrides = {**self._fixed, **figures}
        if (of_map := split_overrides(overrides)[0]) != self._of_map:
            self._of_map, self._log = of_map, read_log(self._path, self._map, of_map, self._vehicle)
        return Replay(self._log, kind="motion", overrides=overrides, **self._options | options)


def _note(place: float, sensitivity: float) -> str:
    if sensitivity < _PULL:
        return "the log hardly tells it"
    return "at the end of its range" if min(place, 1 - place) < 0.01 else ""


def fit_drive(
    log: Path,
    unknowns: Sequence[Unknown],
    *,
    channels: Mapping[str, float] | None = None,
    holdout: float | tuple[float, float] = 0.3,
    progress: Callable[[float], None] = lambda runs: None,
    **options: Any,
) -> DriveFit:
    """Find the figures with which an open-loop replay best predicts a log.

    Each channel's error counts relative to its own RMS. A weak pull towards the starting values
    keeps figures that the log does not tell apart where they are.

    Args:
        log: A bag or table.
        unknowns: The figures to find. Without a range, one may halve or double.
        channels: The measurements to fit to, each with a weight on its error. By default they
            are the yaw rate, and sideslip, vy or ay, with weights of 1.
        holdout: What is only scored: a share at the end of the log, or two times in s.
        progress: Is told how many replays have been run.
        **options: As for ``Replay``: ``vehicle``, ``channel_map``, ``overrides`` and so on.

    Raises:
        InputError: The log, the vehicle or an unknown is wrong.
        RunError: The vehicle that was found does not get through the whole log.
    """
    keys = [unknown.key for unknown in unknowns]
    if not 0 < len(set(keys)) == len(keys) <= MAX_UNKNOWNS:
        raise InputError(
            f"name from 1 to {MAX_UNKNOWNS} unknowns, each once, as in --unknown tire.stiffness_y."
        )
    if options.get("estimate_radii"):
        raise InputError(
            "estimated radii would not be kept in the vehicle file. Set vehicle.radius_scale from "
            "a replay with --estimate-radii, or make vehicle.front.radius an unknown."
        )
    trial = _Trials(log, options)
    whole = trial({})
    weights = _channels(whole, channels or {})
    held = _held_out(whole, holdout)
    # The samples are chosen once, so that an unknown delay does not change their number.
    fit_times, held_times = {}, {}
    for name, series in whole.plan.measured.items():
        times = series.between(whole.plan.start, whole.plan.end)[0]
        hidden = (times >= held[0]) & (times <= held[1])
        fit_times[name], held_times[name] = times[~hidden], times[hidden]
    given = [unknown.start(whole) for unknown in unknowns]
    low, high = np.array([u.range(value) for u, value in zip(unknowns, given, strict=True)]).T
    start = np.clip((given - low) / (high - low), 0.01, 0.99)
    for key, *ends in zip(keys, low.tolist(), high.tolist(), strict=True):
        for value in ends:  # a range that cannot be is refused now, and not minutes later
            trial({key: value})
    sizes = {name: _rms(whole.plan.measured[name].at(fit_times[name])) for name in weights}
    for name, size in sizes.items():
        if not size > 0:
            raise InputError(f"{log}: {name} is zero or absent in the part that is to be fitted.")
    stop, runs = max(fit_times[name][-1] for name in weights), 0

    def residuals(places: Floats) -> Floats:
        nonlocal runs
        values = (low + places * (high - low)).tolist()
        replay = trial(dict(zip(keys, values, strict=True)), end=stop)
        result, parts = _play(replay), []
        for name, size in sizes.items():
            error = np.nan_to_num(_error(replay, result, name, fit_times[name]) / size, nan=_FAILED)
            parts.append(np.clip(error, -_FAILED, _FAILED) * weights[name] / math.sqrt(len(error)))
        progress(runs := runs + 1)
        return np.concatenate([*parts, _PULL * (places - start)])

    # The solver's steps are relative, so it works on 1 to 2 and not on 0 to 1.
    with without_notices():
        found = least_squares(
            lambda x: residuals(x - 1.0),
            start + 1.0,
            bounds=(1.0, 2.0),
            diff_step=_STEP,
            ftol=1e-3,
            xtol=1e-4,
            max_nfev=_MAX_ROUNDS,
        )
    if found.status == 0:
        _log.warning("The fit had not settled after %d rounds. Run it on its result.", _MAX_ROUNDS)
    places, slopes = found.x - 1.0, np.linalg.norm(found.jac[: -len(keys)], axis=0)
    figures = {}
    for i, key in enumerate(keys):
        value = float(f"{low[i] + places[i] * (high[i] - low[i]):.{_DIGITS}g}")
        figures[key] = Figure(given[i], value, low[i], high[i], _note(places[i], slopes[i]))
    final = trial({key: figure.value for key, figure in figures.items()})
    before, after = _play(whole), final.run()
    errors = {
        name: Errors(
            _rms(_error(whole, before, name, fit_times[name])),
            _rms(_error(final, after, name, fit_times[name])),
            _rms(_error(final, after, name, held_times[name])),
        )
        for name in final.plan.measured
    }
    return DriveFit(final.scenario, figures, errors, tuple(weights), held, after)


def save_vehicle(scenario: Scenario, path: Path, comment: str) -> None:
    """Write a scenario's vehicle with its tires, as one file that needs no other."""
    data = {"version": VERSION, **scenario.vehicle.model_dump(mode="json", exclude_defaults=True)}

    def whole(tire: TireSettings) -> dict[str, Any]:
        return {"model": tire.model, **tire.model_dump(mode="json", exclude_defaults=True)}

    for key, tire in (("tire", scenario.tire), ("rear_tire", scenario.rear_tire)):
        if tire is not None:
            data[key] = whole(tire)
    if scenario.tires:
        data["tires"] = {name: whole(tire) for name, tire in scenario.tires.items()}
    header = "".join(f"# {line}".rstrip() + "\n" for line in comment.splitlines())
    with replacing(path) as draft:
        draft.write_text(header + dump_yaml(data), encoding="utf-8")
