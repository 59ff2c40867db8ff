"""The Python API for many cars at once, on all cores."""

import copy
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bristle.compiled.words import Words
from bristle.control.gears import gear_number
from bristle.errors import InputError
from bristle.formats.yaml.document import Overrides
from bristle.sim import requests, snapshot
from bristle.sim.car import step_count
from bristle.sim.fleet import Fleet, usable_cores
from bristle.sim.model import Model, State
from bristle.sim.notices import MotorNotices
from bristle.sim.requests import BITS, SINGLES, TABLES
from bristle.sim.scenario import Scenario, load_scenario, vary
from bristle.sim.simulation import Result, model_of
from bristle.sim.start import started
from bristle.tires.interface import Tire

MAX_CARS = 1_000_000


def _each(name: str, values: Any, count: int) -> list[Any]:
    if isinstance(values, str) or not hasattr(values, "__len__") or len(values) != count:
        raise InputError(f"{name}: give {count} values, one for each car.")
    return list(values.tolist() if isinstance(values, np.ndarray) else values)


def _models(load: Callable[..., Scenario], count: int, per_car: Overrides) -> list[Model]:
    """One for each car, shared by equal ones. Files are read once for each vehicle and tire."""
    columns = {key: _each(key, values, count) for key, values in per_car.items()}
    if "rate" in columns:
        raise InputError("rate: the cars of a batch share one rate. Put it in overrides.")
    named = {key: columns.pop(key) for key in ("vehicle", "tire") if key in columns}
    bases: dict[str, Scenario] = {}
    tires: dict[str, Tire] = {}
    made: dict[str, Model] = {}
    models = []
    for index in range(count):
        names = {key: values[index] for key, values in named.items()}
        changes = {key: values[index] for key, values in columns.items()}
        if (key := repr((names, changes))) not in made:
            try:
                if (kind := repr(names)) not in bases:
                    bases[kind] = load(**names)
                made[key] = model_of(vary(bases[kind], changes), tires)
            except InputError as error:
                raise InputError(f"car {index}: {error}" if per_car else str(error)) from None
        models.append(made[key])
    return models


def _gear_numbers(gears: ArrayLike) -> NDArray[np.float64]:
    named, places = np.unique(gears, return_inverse=True)
    return np.array([gear_number(one) for one in named], np.float64)[places].reshape(
        np.shape(gears)
    )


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
        self._models, self._threads = _models(load, count, per_car or {}), threads or usable_cores()
        self._begin()
        self.reset()

    def _begin(self) -> None:
        """Make a fleet of each kind of vehicle."""
        kinds: dict[object, list[int]] = {}
        for index, model in enumerate(self._models):
            kinds.setdefault(model.structure, []).append(index)
        self._fleets = [Fleet(self._models, cars, self._threads) for cars in kinds.values()]
        self._notices = MotorNotices()
        self._outputs: Result | None = None

    def __copy__(self) -> "Batch":
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self))
        twin._begin()
        twin._write(np.arange(len(self)), self._read())
        return twin

    def __deepcopy__(self, _: object) -> "Batch":
        return copy.copy(self)

    def __len__(self) -> int:
        return len(self._models)

    @property
    def dt(self) -> float:
        """The length of one step in seconds."""
        return self._models[0].block.vehicle.dt

    @property
    def wall_hits(self) -> NDArray[np.int64]:
        """For each car, how often a wall of ``world.map`` has stopped it since its start."""
        return np.array([State.of(words.copy()).block.wall.hits for words in self._read()])

    @property
    def outputs(self) -> Result:
        """For each column of a result, one value for each car: NaN where it lacks that wheel."""
        if self._outputs is None and len(self._fleets) == 1:
            self._outputs = self._fleets[0].observe()
        elif self._outputs is None:
            self._outputs = {}
            for fleet in self._fleets:
                for name, values in fleet.observe().items():
                    self._outputs.setdefault(name, np.full(len(self), np.nan))[fleet.cars] = values
        return self._outputs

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
        named = zip((*SINGLES, *TABLES), values, strict=True)
        arguments = {name: np.asarray(one, np.float64) for name, one in named if one is not None}
        given, steps = sum(BITS.get(name, 0) for name in arguments), step_count(steps)
        requests.check_together(given)
        if yaw_rate is not None and steer is not None and np.any(steer):
            raise InputError(requests.BOTH_STEER)
        for fleet in self._fleets:
            fleet.load(arguments, given)
        self._outputs = None
        for fleet in self._fleets:
            self._notices.say(fleet.step(steps))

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
        made: dict[tuple[Model, str], Words] = {}
        states = []
        for place, model in enumerate(self._models[car] for car in picked):
            changes = {key: values[place] for key, values in columns.items()}
            if (key := (model, repr(changes))) not in made:
                made[key] = started(model, vary(model.scenario, changes).start).words
            states.append(made[key])
        self._write(picked, states)

    def _read(self) -> list[Words]:
        states = {car: fleet.state(i) for fleet in self._fleets for i, car in enumerate(fleet.cars)}
        return [states[car] for car in range(len(self))]

    def _write(self, cars: NDArray[np.intp], states: Sequence[Words]) -> None:
        for fleet in self._fleets:
            for place in np.flatnonzero(np.isin(cars, fleet.cars)).tolist():
                fleet.set_state(int(fleet.cars.searchsorted(cars[place])), states[place])
        self._outputs = None

    def save(self) -> snapshot.Snapshot:
        """The whole state of every car."""
        return snapshot.save(self._models, self._read())

    def restore(self, saved: snapshot.Snapshot) -> None:
        """Go back to a saved state. That of a single :class:`Car` sets every car, to branch out."""
        self._write(np.arange(len(self)), list(snapshot.restored(self._models, saved)))
