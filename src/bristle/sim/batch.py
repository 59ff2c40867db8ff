"""The Python API for many cars at once, on all cores."""

import copy
import sys
from collections.abc import Mapping, Sequence
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bristle.compiled.crew import Crew, usable_cores
from bristle.compiled.words import Words
from bristle.control.gears import gear_number
from bristle.errors import InputError
from bristle.formats.yaml.document import Overrides
from bristle.settings import plain_key
from bristle.sim import requests, snapshot
from bristle.sim.car import step_count
from bristle.sim.fleet import Fleet, fleets_of
from bristle.sim.model import Model, State
from bristle.sim.notices import MotorNotices
from bristle.sim.requests import BITS, SINGLES, TABLES
from bristle.sim.roster import Roster
from bristle.sim.scenario import load_scenario, vary_start
from bristle.sim.simulation import Result
from bristle.sim.start import started
from bristle.sim.variants import Variants

MAX_CARS = 1_000_000
_ARGUMENTS = (*SINGLES, *TABLES)


def _each(name: str, values: Any, count: int) -> list[Any]:
    if isinstance(values, str) or not hasattr(values, "__len__") or len(values) != count:
        raise InputError(f"{name}: give {count} values, one for each car.")
    return list(values.tolist() if isinstance(values, np.ndarray) else values)


def _gear_numbers(gears: ArrayLike) -> NDArray[np.float64]:
    named, places = np.unique(gears, return_inverse=True)
    return np.array([gear_number(one) for one in named], np.float64)[places].reshape(
        np.shape(gears)
    )


@cache
def _bits_of(*names: str) -> int:
    given = sum(BITS.get(name, 0) for name in names)
    requests.check_together(given)
    return given


class Batch:
    """Many cars that step together, each with its own parameters and commands.

    Each gives the same bits as a single :class:`Car`. A copy goes its own way from the same state.

    Example:
        >>> import bristle
        >>> roads = {"road.friction": [1.0, 0.6, 0.2]}
        >>> batch = bristle.Batch(3, overrides={"start.speed": 20}, per_car=roads)
        >>> batch.step(brake=1, steps=1000)
        >>> batch.outputs["vx"].round().tolist()  # m/s after one second of braking
        [12.0, 15.0, 18.0]
    """

    def __init__(
        self,
        count: int,
        vehicle: str | Path | None = None,
        tire: str | Path | None = None,
        *,
        scenario: str | Path | None = None,
        overrides: Overrides | None = None,
        per_car: Mapping[str, Sequence[Any] | NDArray[Any]] | None = None,
        threads: int | None = None,
    ) -> None:
        """Make the cars at their start.

        Args:
            count: How many.
            vehicle: As for :class:`Car`.
            tire: As for :class:`Car`.
            scenario: As for :class:`Car`.
            overrides: Values by dotted key, for all cars.
            per_car: For each dotted key, one value for each car.
            threads: How many to step on; by default one for each core.

        Raises:
            InputError: Something cannot be found or is wrong.
        """
        if not 1 <= count <= MAX_CARS:
            raise InputError(f"a batch holds from 1 to {MAX_CARS:,} cars, not {count}.")
        if threads is not None and threads < 1:
            raise InputError(f"threads is {threads}. Give 1 or more.")
        load = partial(load_scenario, scenario, vehicle=vehicle, tire=tire, overrides=overrides)
        self._count, crew = count, Crew(threads or usable_cores())
        columns = {key: _each(key, values, count) for key, values in (per_car or {}).items()}
        if "rate" in map(plain_key, columns):
            raise InputError("rate: the cars of a batch share one rate. Put it in overrides.")
        self._begin(fleets_of(Variants(load, columns).entries(count), count, crew))

    def _begin(self, fleets: list[Fleet]) -> None:
        self._fleets, self._notices = fleets, MotorNotices()
        self._outputs: Result | None = None
        self._was_read = False

    def __copy__(self) -> "Batch":
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self))
        twin._begin([fleet.twin() for fleet in self._fleets])
        return twin

    def __deepcopy__(self, _: object) -> "Batch":
        return copy.copy(self)

    def __len__(self) -> int:
        return self._count

    @property
    def dt(self) -> float:
        """The length of one step in seconds."""
        return self._fleets[0].roster.kinds[0].block.vehicle.dt

    @property
    def wall_hits(self) -> NDArray[np.int64]:
        """For each car, how often a wall of ``world.map`` has stopped it since its start."""
        return np.array([State.of(words.copy()).block.wall.hits for words in self._read()])

    @property
    def outputs(self) -> Result:
        """For each column of a result, one value for each car: NaN where it lacks that wheel."""
        self._was_read = True
        if self._outputs is None:
            self._outputs = self._joined([fleet.observe() for fleet in self._fleets])
        return self._outputs

    def _joined(self, parts: Sequence[Result]) -> Result:
        if len(parts) == 1:
            return parts[0]
        names = dict.fromkeys(name for part in parts for name in part)
        joined = dict(zip(names, np.full((len(names), len(self)), np.nan), strict=True))
        for fleet, part in zip(self._fleets, parts, strict=True):
            for name, values in part.items():
                joined[name][fleet.cars] = values
        return joined

    @property
    def failed(self) -> NDArray[np.bool_]:
        """Which cars have rolled over or stopped being finite. They stand still until reset."""
        failed = np.empty(len(self), bool)
        for fleet in self._fleets:
            failed[fleet.cars] = fleet.stopped
        return failed

    def step(
        self,
        *,
        steer: ArrayLike | None = None,
        steer_torque: ArrayLike | None = None,
        drive_torque: ArrayLike | None = None,
        brake: ArrayLike | None = None,
        speed: ArrayLike | None = None,
        yaw_rate: ArrayLike | None = None,
        throttle: ArrayLike | None = None,
        gear: ArrayLike | None = None,
        wheel_torque: ArrayLike | None = None,
        brake_torque: ArrayLike | None = None,
        wheel_speed: ArrayLike | None = None,
        wheel_steer: ArrayLike | None = None,
        shaft_speed: ArrayLike | None = None,
        motor_speed: ArrayLike | None = None,
        steps: int = 1,
    ) -> None:
        """Hold commands for some steps, as :meth:`Car.step` does; then read ``outputs``.

        Each argument is one value for all cars or one for each. Those for wheels have the shape
        (wheels,) or (count, wheels), and likewise those for motors.

        Raises:
            InputError: A value is not finite, out of range or without effect. No step is taken.
        """
        values: tuple[ArrayLike | None, ...] = (
            steer,
            steer_torque,
            drive_torque,
            brake,
            speed,
            yaw_rate,
            throttle,
            None if gear is None else _gear_numbers(gear),
        )
        values += (wheel_torque, brake_torque, wheel_speed, wheel_steer, shaft_speed, motor_speed)
        named = zip(_ARGUMENTS, values, strict=True)
        arguments = {name: np.asarray(one, np.float64) for name, one in named if one is not None}
        given, steps = _bits_of(*arguments), step_count(steps)
        if yaw_rate is not None and steer is not None and np.any(steer):
            raise InputError(requests.BOTH_STEER)
        for fleet in self._fleets:
            fleet.load(arguments, given, self._count)
        # Who read the last outputs will most likely read these, which cost least within the step.
        observe, self._was_read, self._outputs = self._was_read, False, None
        parts = [fleet.step(steps, observe=observe) for fleet in self._fleets]
        for fleet in self._fleets:
            self._notices.say(fleet.notices)
        if observe:
            self._outputs = self._joined(parts)

    def reset(self, cars: ArrayLike | None = None, **start: ArrayLike) -> None:
        """Put all cars, or those that indices or a mask pick, back at time zero.

        Any of the scenario's ``start`` keys may be changed: by one value, or one for each car
        that is picked.
        """
        chosen = np.atleast_1d(np.arange(len(self)) if cars is None else cars)
        try:
            picked = np.arange(len(self))[chosen if chosen.size else slice(0)]
        except IndexError:
            raise InputError(
                f"cars: give whole numbers below {len(self)}, or a mask of that length."
            ) from None
        columns = {
            f"start.{key}": _each(key, one if np.ndim(one) else [one] * len(picked), len(picked))
            for key, one in start.items()
        }
        states = []
        for place, model in enumerate(map(self._model, picked.tolist())):
            changes = {key: values[place] for key, values in columns.items()}
            states.append(started(model, vary_start(model.start, changes)).words)
        self._write(picked, states)

    @cached_property
    def _places(self) -> list[tuple[Roster, int]]:
        """Each car's roster, and its index there."""
        rosters = [fleet.roster for fleet in self._fleets]
        places = {car: (one, index) for one in rosters for index, car in enumerate(one.cars)}
        return [places[car] for car in range(len(self))]

    def _model(self, car: int) -> Model:
        roster, index = self._places[car]
        return roster.model(index)

    @cached_property
    def _fingerprints(self) -> list[str]:
        return [sys.intern(self._model(car).fingerprint) for car in range(len(self))]

    def _read(self) -> list[Words]:
        states = {
            car: row for f in self._fleets for car, row in zip(f.cars, f.states(), strict=True)
        }
        return [states[car] for car in range(len(self))]

    def _write(self, cars: NDArray[np.intp], states: Sequence[Words]) -> None:
        for fleet in self._fleets:
            if len(places := np.flatnonzero(np.isin(cars, fleet.cars))):
                rows = np.array([states[place] for place in places.tolist()])
                fleet.set_states(fleet.cars.searchsorted(cars[places]), rows)
        self._outputs = None

    def save(self) -> snapshot.Snapshot:
        """The whole state of every car."""
        return snapshot.save(self._fingerprints, self._read())

    def restore(self, saved: snapshot.Snapshot) -> None:
        """Go back to a saved state. That of a single :class:`Car` sets every car, to branch out."""
        models = map(self._model, range(len(self)))
        self._write(
            np.arange(len(self)), list(snapshot.restored(models, self._fingerprints, saved))
        )
