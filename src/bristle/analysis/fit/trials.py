"""Replays of pieces of logs with other parameters. No file is read again."""

import contextlib
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bristle.analysis.fit.readings import expected, recalibrated
from bristle.analysis.fit.recording import Interval, Recording
from bristle.analysis.fit.runs import Run, Schedule, play
from bristle.compiled.crew import Crew, usable_cores
from bristle.control.inputs import table_signal
from bristle.errors import InputError, RunError
from bristle.formats.logs.read import Log
from bristle.formats.logs.series import Series
from bristle.formats.tables.table import Floats
from bristle.formats.yaml.document import Overrides
from bristle.replay.channels import body_channels, spins
from bristle.replay.motion import LoggedInputs
from bristle.replay.plan import motion_inputs
from bristle.replay.replay import split_overrides
from bristle.sim.mounting import Mounted, TireStore, mount
from bristle.sim.scenario import Scenario
from bristle.sim.simulation import Result
from bristle.sim.start import started

_AVERAGED = (-0.02, -0.01, 0.0, 0.01, 0.02)  # s
_LEAD = 1.0  # s

Prediction = dict[str, Floats]
"""What each sensor would have logged at a stretch's samples. NaN after a failure."""


class Samples(NamedTuple):
    """Some samples of one channel."""

    times: Floats
    values: Floats


class Stretch(NamedTuple):
    """A piece of one log, with the measurements that it is compared with."""

    log: int
    span: Interval
    samples: Mapping[str, Samples]


def of_log(settings: Overrides, index: int) -> dict[str, Any]:
    """The settings that hold for one log. One that has none of its own takes the first's."""
    found: dict[str, Any] = {}
    for key, value in settings.items():
        plain, _, number = key.partition("@")
        if plain not in found or number == str(index):
            found[plain] = None if value == math.inf else value
    return found


class Trial:
    """One log with one set of parameters."""

    def __init__(
        self, recording: Recording, log: Log, scenario: Scenario, mounted: Mounted
    ) -> None:
        self._old, self._log, self._scenario, self._mounted = recording.log, log, scenario, mounted
        vehicle, plan, kind = mounted.vehicle, recording.plan, recording.input_kind
        series = body_channels(log, vehicle)
        self._inputs = motion_inputs(log, series, spins(series, vehicle), vehicle, kind)
        self._state: dict[str, Series] = {name: series[name] for name in plan.first}
        by_servo = any(log.is_commanded(name) for name in log.series if name.endswith("steer"))
        self._commanded = plan.commanded | ({"steer"} if by_servo else set())

    def run(self, start: float, schedule: Schedule) -> Run:
        """The vehicle in the motion that was measured at ``start``.

        That of each restart is averaged, so as not to bring in the noise.
        """
        first = {name: float(one.at(np.array([start]))[0]) for name, one in self._state.items()}
        near = (schedule.restart_times[:, None] + _AVERAGED).ravel()
        measured = {
            name: one.at(near).reshape(-1, len(_AVERAGED)).mean(axis=1)
            for name, one in self._state.items()
        }
        inputs = LoggedInputs(self._inputs, schedule.begin, self._commanded)
        model, settings = inputs.prepared(self._scenario, self._mounted, first)
        tables = inputs.tables(model, 0.0, schedule.steps).items()
        signals = {name: table_signal(model.vehicle, name, *table) for name, table in tables}
        return Run(model.with_signals(signals), started(model, settings).words, measured)

    def predicted(self, stretch: Stretch, rows: Result) -> Prediction:
        """What the sensors would have logged of a run's rows."""
        return {
            name: np.where(
                times <= rows["t"][-1],
                expected(self._old, self._log, self._mounted.vehicle, rows, name, times),
                np.nan,
            )
            for name, (times, _) in stretch.samples.items()
        }


class Trials:
    """Makes the trials of some logs, and tells ``progress`` how many there have been."""

    def __init__(
        self,
        recordings: Sequence[Recording],
        scenario_with: Callable[[Overrides], Scenario],
        progress: Callable[[float], None],
    ) -> None:
        self._recordings, self._scenario_with = recordings, scenario_with
        self._progress, self._count = progress, 0
        self._crew, self._own_rate = Crew(usable_cores()), scenario_with({}).rate

    def _prepare(
        self, settings: Sequence[Overrides], logs: Collection[int], rate: float
    ) -> Iterator[dict[int, Trial]]:
        """For each of the settings, its trial of each log. Empty if they make no vehicle."""
        built = TireStore()
        vehicles: dict[str, tuple[Scenario, Mounted]] = {}
        for one in settings:
            trials = {}
            with contextlib.suppress(InputError):
                for index in logs:
                    of_map, rest = split_overrides(of_log(one, index))
                    if (key := repr(rest)) not in vehicles:
                        scenario = self._scenario_with(rest).model_copy(update={"rate": rate})
                        vehicles[key] = scenario, mount(scenario, built)
                    recording = self._recordings[index]
                    log = recalibrated(recording.log, of_map)
                    trials[index] = Trial(recording, log, *vehicles[key])
            yield trials

    def _play(
        self, trials: Sequence[Trial | None], stretch: Stretch, window: float, rate: float
    ) -> list[Prediction]:
        leads = math.isfinite(window) and stretch.samples.keys().isdisjoint(("x", "y", "yaw"))
        schedule, runs = Schedule.of(stretch.span, window, _LEAD * leads, rate), {}
        for trial in filter(None, trials):
            with contextlib.suppress(InputError, RunError):
                runs[trial] = trial.run(stretch.span[0], schedule)
        names = [*stretch.samples, *("ax", "ay") * any(n in ("ax", "ay") for n in stretch.samples)]
        rows = dict(zip(runs, play(list(runs.values()), schedule, names, self._crew), strict=True))
        failed = {name: one.times * np.nan for name, one in stretch.samples.items()}
        return [
            one.predicted(stretch, rows[one]) if one and one in rows else failed for one in trials
        ]

    def predicted(
        self,
        settings: Sequence[Overrides],
        stretches: Sequence[Stretch],
        window: float = math.inf,
        rate: float | None = None,
    ) -> list[Sequence[Prediction]]:
        """For each of the settings, its prediction of each stretch. All NaN if it is no vehicle.

        Args:
            settings: For each trial, values by dotted key. The trials are stepped together.
            stretches: The pieces to replay, each from its measured state.
            window: The seconds after which the motion restarts from the measured one.
            rate: Of the steps in Hz, in place of the scenario's.
        """
        rate = rate or self._own_rate
        trials = list(self._prepare(settings, {stretch.log for stretch in stretches}, rate))
        found = [
            self._play([each.get(stretch.log) for each in trials], stretch, window, rate)
            for stretch in stretches
        ]
        self._count += len(settings)
        self._progress(self._count)
        return list(zip(*found, strict=True))
