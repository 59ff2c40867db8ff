"""One replay, from a log to a result and its scores."""

import json
import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np

from bristle.errors import InputError, RunError, suggest
from bristle.formats.logs.channel_map import Inputs
from bristle.formats.logs.read import Log, read_log
from bristle.formats.tables.table import Floats
from bristle.formats.yaml.document import Overrides
from bristle.replay.forces import ForceModel
from bristle.replay.motion import MotionModel
from bristle.replay.mounting import slope
from bristle.replay.plan import Kind, Plan, has_only_twist, make_plan
from bristle.settings import plain_key
from bristle.sim.mounting import Mounted, mount
from bristle.sim.scenario import DEFAULT_VEHICLE, Scenario, load_scenario
from bristle.sim.simulation import MAX_ROWS, Result
from bristle.tires.tire_set import TireSet

_log = logging.getLogger(__name__)
_SPEED_MISS = 1.0  # m/s
_PAST_THE_TOP = 1.05
_BALANCE_SPAN = 0.5  # s over which forces are averaged
_UNBALANCED = 1.0  # m/s^2 RMS, more than a grade explains
STEPS_PER_CHUNK = 20_000
_SETTABLE = (
    "map",
    "vehicle",
    "tire",
    "rear_tire",
    "tires",
    "road",
    "rate",
    "output_rate",
    "driver",
)
# The log's speed was reached, so only the tires, brakes and engine may limit the controller.
# It eases off as a driver would, so that a little too little grip does not end in a spin.
_SPEED_CONTROL = {"max_acceleration": 50.0, "max_deceleration": 50.0, "ease_slip": 0.15}


class Score(NamedTuple):
    """Predicted less measured, in SI units, over the measurement's own samples."""

    rms: float
    mean: float
    worst: float
    samples: int


def split_overrides(overrides: Overrides) -> tuple[dict[str, object], dict[str, object]]:
    """The overrides of the map, without their ``map.``, and those of the scenario."""
    of_map, rest = {}, {}
    for key, value in overrides.items():
        head, _, tail = key.partition(".")
        if plain_key(key) == "map":
            raise InputError("map: name one of its keys, as in map.steering_ratio, or use --map.")
        if plain_key(head) not in _SETTABLE:
            raise InputError(f"{key}: a replay cannot set this. {suggest(head, _SETTABLE)}")
        if plain_key(head) == "map":
            of_map[tail] = value
        else:
            rest[key] = value
    return of_map, rest


def speed_gains(gain: float | None) -> dict[str, float]:
    """The speed controller's gains for a map's ``speed_gain``. They are critically damped."""
    return {"gain": gain, "integral_gain": gain * gain / 4} if gain else {}


def replay_scenario(
    log: Log,
    vehicle: str | Path | None,
    tire: str | Path | None,
    overrides: Overrides,
    inputs: Inputs | None,
) -> Scenario:
    """The vehicle, tires, road and rates with which a log is replayed."""
    commanded = log.is_commanded("vx") or inputs == "twist"
    control = ({} if commanded else _SPEED_CONTROL) | speed_gains(log.map.speed_gain)
    base: dict[str, object] = {"driver": {"speed_control": control}} if control else {}
    if log.map.road:
        base["road"] = log.map.road.model_dump()
    if (robot := log.map.robot) and not vehicle:
        if any(key.startswith(("vehicle", "rear_tire", "tires")) for key in overrides):
            raise InputError(
                "this map describes its own robot, so a vehicle does not apply. "
                "Change the robot instead, as in --set map.robot.mass=1.5."
            )
        base["tire"] = robot.tire.model_dump(mode="json", exclude_none=True)
    chosen = vehicle or log.map.vehicle
    return load_scenario(json.dumps(base), vehicle=chosen, tire=tire, overrides=overrides)


def _notice_top_speed(plan: Plan) -> None:
    """A robot that is asked for more than it can do drives straight on, with both sides at that."""
    if "vx_command" not in plan.inputs:
        return
    asked, top = plan.inputs["vx_command"].peak(), min(m.top_speed for m in plan.vehicle.motors)
    if asked > _PAST_THE_TOP * top:
        _log.warning(
            "The log asks for up to %.3g m/s, and the vehicle's top_speed is %.3g. If the real one "
            "went faster, choose another vehicle or raise that.",
            asked,
            top,
        )


class Replay:
    """A log, ready to be played once.

    Attributes:
        kind: ``motion`` or ``forces``.
        scenario: The vehicle, tires, road and rates.
        plan: The wheels, the channels read and scored, the start and end, and estimated radii.
        model: What is stepped. It has ``wheel_inputs``, ``contacts`` and ``advance``.
        wheels: In the order of those two, each wheel with its tire. A ball caster has None.
        steps: How many steps the replay takes.

    Example:
        >>> import bristle
        >>> with open("drive.csv", "w") as log:
        ...     print("t,vx,steer,yaw_rate", file=log)
        ...     for row in range(300):
        ...         print(f"{row / 100},10,0.05,0.18", file=log)
        >>> replay = bristle.Replay("drive.csv", vehicle="sedan")
        >>> result = replay.run()
        >>> round(float(result["yaw_rate"][-1]), 2), replay.scores["yaw_rate"].rms < 0.03
        (0.18, True)
    """

    def __init__(
        self,
        log: str | Path | Log,
        *,
        channel_map: str | Path | None = None,
        vehicle: str | Path | None = None,
        tire: str | Path | None = None,
        kind: Kind | None = None,
        inputs: Inputs | None = None,
        estimate_radii: bool = False,
        start: float | None = None,
        end: float | None = None,
        overrides: Overrides | None = None,
        external_tires: bool = False,
    ) -> None:
        """Read a log and set the model at its start.

        Args:
            log: A bag or table, or one that has been read already.
            channel_map: A preset or file. Without one, usual layouts are recognised.
            vehicle: A preset or file, in place of the map's.
            tire: A preset or file for all wheels.
            kind: Predict the ``motion``, or find the ``forces`` behind the measured one.
            inputs: What drives a prediction: ``wheel_speeds``, ``shaft_speed``, ``speed``,
                ``torques`` or ``twist``.
            estimate_radii: Take each wheel's rolling radius from the log.
            start: The log's time to start at, in s.
            end: The log's time to end at.
            overrides: Values by dotted key, such as ``road.friction`` or ``map.steering_ratio``.
            external_tires: The tires are stepped elsewhere: see :meth:`chunks`.

        Raises:
            InputError: Something cannot be found, is wrong, or is lacking from the log.
        """
        of_map, rest = split_overrides(overrides or {})
        if inputs == "twist":  # which has cmd_vel recognised beside the wheels
            of_map["inputs"] = inputs
        self.log = (
            log if isinstance(log, Log) else read_log(Path(log), channel_map, of_map, vehicle)
        )
        settings, robot = self.log.map, None if vehicle else self.log.map.robot
        self.kind: Kind = kind or settings.kind or ("forces" if robot else "motion")
        if self.kind not in ("motion", "forces"):
            raise InputError(f"kind: {suggest(self.kind, ('motion', 'forces'))}")
        if inputs not in (None, *get_args(Inputs)):
            raise InputError(f"inputs: choose from {', '.join(get_args(Inputs))}.")
        if self.kind == "forces" and inputs:
            raise InputError("inputs are chosen for a replay of motion only. Leave them out.")
        if robot and self.kind == "motion":
            raise InputError(
                "a map's robot gives forces only, for it has no inertia. For its motion, name a "
                "vehicle too: a preset, a vehicle file or a URDF."
            )
        inputs = inputs or settings.inputs or ("twist" if has_only_twist(self.log) else None)
        self.scenario = scenario = replay_scenario(self.log, vehicle, tire, rest, inputs)
        if robot:
            described, built = robot.describe(), scenario.tire.build()
            tires = dict.fromkeys(described.tired, scenario.tire)
            sides = [wheel.side for wheel in described.wheels]
            mounted = Mounted(described, TireSet(dict.fromkeys(tires, built), sides))
        else:
            tires, mounted = scenario.wheel_tires, mount(scenario)
        self.plan = plan = make_plan(
            self.log, mounted.vehicle, self.kind, inputs, (start, end), estimate_radii
        )
        if not (robot or vehicle or settings.vehicle or "vehicle" in rest):
            _log.info("No vehicle is given: using '%s'.", DEFAULT_VEHICLE)
        _notice_top_speed(plan)
        self.steps = math.floor((plan.end - plan.start) * scenario.rate + 1e-6)
        stepped = [(w, tires.get(i)) for i, w in enumerate(plan.vehicle.wheels)]
        self.wheels = [each for each in stepped if self.kind == "motion" or each[0].guides]
        given = scenario, replace(mounted, vehicle=plan.vehicle), plan.inputs, plan.start
        self.model: MotionModel | ForceModel
        if self.kind == "motion":
            self.model = MotionModel(
                *given, first=plan.first, commanded=plan.commanded, external_tires=external_tires
            )
        else:
            self.model = ForceModel(
                *given,
                first=plan.first,
                standstill_speed=settings.standstill_speed,
                external_tires=external_tires,
            )
        self._sums = {name: np.zeros(4) for name in plan.measured}
        self._last: dict[str, Floats] = {}
        self._lag = (0.0, 0.0)  # the worst miss of the speed that is an input, and its time
        self._imbalance = np.zeros(2)  # the sum of its squares, and their count

    @property
    def scores(self) -> dict[str, Score]:
        """The error so far in each channel that the log measured and the replay did not read."""
        return {
            name: Score(math.sqrt(square / count), float(total / count), float(worst), int(count))
            for name, (square, total, worst, count) in self._sums.items()
            if count
        }

    def _weigh(self, rows: Result) -> None:
        """Compare the acceleration that the forces would give with that of the log's speed."""
        measured = slope(self.plan.inputs["vx"], rows["t"]) - rows["yaw_rate"] * rows["vy"]
        _, spans = np.unique(rows["t"] // _BALANCE_SPAN, return_inverse=True)
        counts = np.bincount(spans)
        means = np.bincount(spans, rows["ax"] - measured) / counts
        self._imbalance += counts @ means**2, counts.sum()

    def _report_balance(self) -> None:
        rms = math.sqrt(self._imbalance[0] / self._imbalance[1])
        force = float(f"{rms * self.plan.vehicle.mass:.2g}")
        said = f"Summed Fx less drag is off mass times acceleration by {force:g} N RMS."
        if rms > _UNBALANCED:
            _log.warning(
                "%s Do not trust these forces: vx and the wheel speeds disagree by more than slip. "
                "Check the radii, each channel's delay, and that vx is not itself from the wheels.",
                said,
            )
        else:
            _log.info("%s", said)

    def _finish(self, rows: Result) -> Result:
        """Put rows on the log's clock, add what was measured, and score them."""
        rows["t"] = rows["t"] + self.plan.start
        joined = {
            name: np.append(self._last.get(name, ()), rows[name]) for name in ("t", *self._sums)
        }
        after = joined["t"][0] - (0.0 if self._last else 1e-9)
        self._last = {name: values[-1:] for name, values in joined.items()}
        if self.kind == "forces":
            self._weigh(rows)
        if "vx" in self.plan.inputs and "vx" not in self.plan.commanded:
            target = self.plan.inputs["vx"].at(rows["t"])
            lag = np.abs(rows["vx"] - target) * (
                np.abs(rows["vx"] - target) > 0.05 * np.abs(target)
            )
            self._lag = max(self._lag, (float(lag.max()), float(rows["t"][lag.argmax()])))
        for name, series in self.plan.measured.items():
            rows[f"measured_{name}"] = series.at(rows["t"])
            times, values = series.between(after, rows["t"][-1])
            error, sums = np.interp(times, joined["t"], joined[name]) - values, self._sums[name]
            sums += np.array([error @ error, error.sum(), 0.0, len(error)])
            sums[2] = np.abs(error).max(initial=sums[2])
        return rows

    def chunks(
        self, advance: Callable[[int], None] | None = None, length: int = STEPS_PER_CHUNK
    ) -> Iterator[Result]:
        """Play the log, giving the result piece by piece so that memory does not grow.

        Args:
            advance: Takes that many steps of ``model``. With external tires it repeats: send
                ``model.wheel_inputs``, fill in ``model.contacts``, call ``model.advance(1)``.
            length: The steps in a piece.

        Raises:
            RunError: The run failed. The rows up to then have been given.
        """
        if self._last:
            raise RunError("this replay has been played. Make a new one.")
        for done in range(0, max(self.steps, 1), length):
            steps, failure = min(self.steps - done, length), None
            self.model.load(steps)
            try:
                (advance or self.model.advance)(steps)
            except (RunError, KeyboardInterrupt) as error:
                failure = error
            if len((rows := self.model.take_result())["t"]):
                yield self._finish(rows)
            if failure:
                raise failure
        if self._imbalance[1]:
            self._report_balance()
        if self._lag[0] > _SPEED_MISS:
            _log.warning(
                "The vehicle missed the log's speed by %.1f m/s at t = %.1f s: it lacks grip, "
                "power or brakes there.",
                *self._lag,
            )

    def run(self, advance: Callable[[int], None] | None = None) -> Result:
        """Play the log and give the whole result. Measurements are ``measured_<column>``."""
        rates = self.scenario.output_rate / self.scenario.rate
        if self.steps * min(1.0, rates) > MAX_ROWS:
            raise InputError(
                f"{self.log.path}: the result would pass the limit of {MAX_ROWS:,} rows. "
                "Lower output_rate, give a start and an end, or write CSV, which is streamed."
            )
        chunks = list(self.chunks(advance))
        return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}
