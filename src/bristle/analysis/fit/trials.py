"""Replays of pieces of logs with other parameters. No file is read again."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bristle.analysis.fit.readings import expected, recalibrated
from bristle.analysis.fit.recording import SENSED, Interval, Recording
from bristle.errors import RunError
from bristle.formats.logs.read import Log
from bristle.formats.logs.series import Series
from bristle.formats.tables.table import Floats
from bristle.formats.yaml.document import Overrides
from bristle.replay.channels import body_channels, spins
from bristle.replay.motion import MotionModel
from bristle.replay.plan import motion_inputs
from bristle.replay.replay import split_overrides
from bristle.sim.model import Mounted, TireStore, mount
from bristle.sim.scenario import Scenario

_AVERAGED = (-0.02, -0.01, 0.0, 0.01, 0.02)  # s
_LONGEST_RUN = 20.0  # s between two readings of the rows, which bounds the memory
_LEAD = 1.0  # s
_OVERRUN = 0.1  # s past a stretch's end, for a measurement that is stamped early
_LAST_RESTART = 0.5  # s before that end, so that no delay reaches into what is held out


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


def _restart(model: MotionModel, state: Mapping[str, float]) -> None:
    """Give the body its measured motion. Tires, springs and what was not measured go on."""
    now, body = model.observe(), model.state.block.vehicle
    vx = state.get("vx", now.vx)
    vy = abs(vx) * math.tan(state["sideslip"]) if "sideslip" in state else now.vy
    forward, left = vx - now.vx, state.get("vy", vy) - now.vy
    body.velocity.x += forward * body.axes.forward.x + left * body.axes.left.x
    body.velocity.y += forward * body.axes.forward.y + left * body.axes.left.y
    body.velocity.z += forward * body.axes.forward.z + left * body.axes.left.z
    body.rates.z = state.get("yaw_rate", now.yaw_rate)


class Trial:
    """One log with one set of parameters."""

    def __init__(
        self,
        recording: Recording,
        log: Log,
        scenario: Scenario,
        mounted: Mounted,
    ) -> None:
        self._recording, self._log, self._scenario, self._mounted = (
            recording,
            log,
            scenario,
            mounted,
        )
        vehicle, plan = mounted.vehicle, recording.plan
        series = body_channels(log, vehicle)
        self._inputs = motion_inputs(
            log, series, spins(series, vehicle), vehicle, recording.input_kind
        )
        self._state: dict[str, Series] = {name: series[name] for name in plan.first}
        by_servo = any(log.is_commanded(name) for name in log.series if name.endswith("steer"))
        self._commanded = plan.commanded | ({"steer"} if by_servo else set())
        self._columns = tuple(dict.fromkeys(("t", *SENSED, *plan.measured)))

    def _states(self, times: Floats) -> Iterator[dict[str, float]]:
        """The measured motion. That of a restart is averaged, so as not to bring in the noise."""
        columns = {}
        for name, series in self._state.items():
            near = [series.at(times[1:] + offset) for offset in _AVERAGED]
            columns[name] = np.append(series.at(times[:1]), np.mean(near, axis=0)).tolist()
        return ({name: values[i] for name, values in columns.items()} for i in range(len(times)))

    def _play(self, span: Interval, window: float, lead: float) -> dict[str, Floats]:
        """The rows of a replay that restarts after each window. They end where it fails.

        It sets off ``lead`` seconds early, so that its tires and springs are loaded at the start.
        """
        begin, rate = span[0] - lead, self._scenario.rate
        steps = math.ceil((span[1] - begin + _OVERRUN) * rate)
        pauses = np.arange(round(lead * rate), steps, round(min(window, _LONGEST_RUN) * rate))
        states = self._states(np.append(span[0], begin + pauses / rate))
        model = MotionModel(
            self._scenario,
            self._mounted,
            self._inputs,
            begin,
            first=next(states),
            commanded=self._commanded,
            external_tires=False,
        )
        model.load(steps)
        chunks, taken = [], 0
        try:
            for pause, state in zip(pauses.tolist(), states, strict=True):
                model.advance(pause - model.step_count)
                if math.isfinite(window) and pause < steps - _LAST_RESTART * rate:
                    _restart(model, state)
                if pause - taken >= _LONGEST_RUN * rate:
                    rows, taken = model.take_result(), pause
                    chunks.append([rows[name].copy() for name in self._columns])
            model.advance(steps - model.step_count)
        except RunError:
            pass  # the samples after that are NaN, and are charged in full
        rows = model.take_result()
        chunks.append([rows[name] for name in self._columns])
        rows = dict(zip(self._columns, np.concatenate(chunks, axis=1), strict=True))
        return rows | {"t": rows["t"] + begin}

    def predicted(self, stretch: Stretch, window: float = math.inf) -> dict[str, Floats]:
        """What each sensor would have logged at the stretch's samples. NaN after a failure."""
        leads = math.isfinite(window) and stretch.samples.keys().isdisjoint(("x", "y", "yaw"))
        rows, values = self._play(stretch.span, window, _LEAD * leads), {}
        for name, (times, _) in stretch.samples.items():
            found = expected(
                self._recording.log, self._log, self._mounted.vehicle, rows, name, times
            )
            values[name] = np.where(times <= rows["t"][-1], found, np.nan)
        return values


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

    def predicted(
        self,
        settings: Overrides,
        stretches: Sequence[Stretch],
        window: float = math.inf,
        rate: float | None = None,
    ) -> list[dict[str, Floats]]:
        """What the sensors would have logged in each stretch.

        Args:
            settings: Values by dotted key.
            stretches: The pieces to replay, each from its measured state.
            window: The seconds after which the motion restarts from the measured one.
            rate: Of the steps in Hz, in place of the scenario's.

        Raises:
            InputError: The settings do not make a vehicle.
        """
        trials: dict[int, Trial] = {}
        built = TireStore()
        last = None
        for index in dict.fromkeys(stretch.log for stretch in stretches):
            recording = self._recordings[index]
            of_map, rest = split_overrides(of_log(settings, index))
            if rest != last:
                last, scenario = rest, self._scenario_with(rest)
                scenario = scenario.model_copy(update={"rate": rate or scenario.rate})
                mounted = mount(scenario, built)
            log = recalibrated(recording.log, of_map)
            trials[index] = Trial(recording, log, scenario, mounted)
        self._count += 1
        self._progress(self._count)
        return [trials[stretch.log].predicted(stretch, window) for stretch in stretches]
