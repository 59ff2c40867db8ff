"""The Python API for many cars at once, on all cores."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bristle.errors import InputError
from bristle.formats.yaml.document import Overrides
from bristle.sim import snapshot
from bristle.sim.car import step_count
from bristle.sim.fleet import Fleet, usable_cores
from bristle.sim.outputs import COLUMNS
from bristle.sim.requests import SLOTS, fault, refusals, refuse
from bristle.sim.scenario import Scenario, load_scenario, vary
from bristle.sim.simulation import Result, Simulation
from bristle.tires.interface import Tire

MAX_CARS = 1_000_000


def _each(name: str, values: Any, count: int) -> list[Any]:
    if isinstance(values, str) or not hasattr(values, "__len__") or len(values) != count:
        raise InputError(f"{name}: give {count} values, one for each car.")
    return list(values.tolist() if isinstance(values, np.ndarray) else values)


def _simulations(load: Callable[..., Scenario], count: int, per_car: Overrides) -> list[Simulation]:
    """One for each car. The files are read once for each vehicle and tire that is named."""
    columns = {key: _each(key, values, count) for key, values in per_car.items()}
    if "rate" in columns:
        raise InputError("rate: the cars of a batch share one rate. Put it in overrides.")
    named = {key: columns.pop(key) for key in ("vehicle", "tire") if key in columns}
    own_tires = any(key.startswith(("tire", "rear_tire")) for key in columns)
    bases: dict[tuple[str, ...], Scenario] = {}
    tires: dict[tuple[str, ...], Sequence[Tire]] = {}
    made: list[Simulation] = []
    for index in range(count):
        names = {key: values[index] for key, values in named.items()}
        kind = tuple(map(str, names.values()))
        try:
            if kind not in bases:
                bases[kind] = load(**names)
            scenario = vary(bases[kind], {key: values[index] for key, values in columns.items()})
            made.append(Simulation(scenario, record=False, tires=tires.get(kind)))
        except InputError as error:
            raise InputError(f"car {index}: {error}" if per_car else str(error)) from None
        if not own_tires:
            tires[kind] = made[-1].tires
    return made


class Batch:
    """Many cars that step together, each with its own parameters and commands.

    Each gives the same bits as a single :class:`Car`.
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
        self._simulations = _simulations(load, count, per_car or {})
        self._refusals = refusals(simulation.scenario for simulation in self._simulations)
        self._fleet = Fleet(self._simulations, threads or usable_cores())
        self._outputs: Result | None = None

    def __len__(self) -> int:
        return len(self._simulations)

    @property
    def dt(self) -> float:
        """The length of one step in seconds."""
        return self._simulations[0].car.params.dt

    @property
    def outputs(self) -> Result:
        """The present outputs: for each column of a result, one value for each car."""
        if self._outputs is None:
            self._outputs = dict(zip(COLUMNS, self._fleet.observe().T, strict=True))
        return self._outputs

    @property
    def failed(self) -> NDArray[np.bool_]:
        """Which cars have rolled over or stopped being finite. They stand still until reset."""
        return self._fleet.stopped.astype(bool)

    def step(
        self,
        *,
        steer: ArrayLike | None = None,
        steer_torque: ArrayLike | None = None,
        drive_torque: ArrayLike | None = None,
        brake: ArrayLike | None = None,
        speed: ArrayLike | None = None,
        wheel_torque: ArrayLike | None = None,
        brake_torque: ArrayLike | None = None,
        wheel_speed: ArrayLike | None = None,
        steps: int = 1,
    ) -> None:
        """Hold commands for some steps, as :meth:`Car.step` does; then read ``outputs``.

        Each argument is one value for all cars or one for each. Those for wheels have the shape
        (4,) or (count, 4).

        Raises:
            InputError: A value is not finite, out of range or without effect. No step is taken.
        """
        values = (steer, steer_torque, drive_torque, brake, speed)
        self._load((*values, wheel_torque, brake_torque, wheel_speed))
        self._outputs = None
        self._fleet.step(step_count(steps), speed is not None, wheel_speed is not None)

    def _load(self, arguments: Sequence[ArrayLike | None]) -> None:
        self._fleet.requests.fill(0.0)
        for (name, slot), given in zip(SLOTS.items(), arguments, strict=True):
            if given is None:
                continue
            target = self._fleet.requests[:, slot if slot.stop - slot.start > 1 else slot.start]
            if np.shape(given) not in (target.shape, target.shape[1:]):
                raise InputError(
                    f"{name} has the shape {np.shape(given)}. "
                    f"Give {target.shape}, or {target.shape[1:]} for all cars alike."
                )
            target[...] = given
            if name in self._refusals and target.any():
                raise refuse(name, self._refusals)
        if unsound := self._fleet.first_unsound():
            raise InputError(f"car {unsound[0]}: {fault(unsound[1])}")

    def reset(self, cars: ArrayLike | None = None, **start: ArrayLike) -> None:
        """Put all cars, or those that indices or a mask pick, back at time zero.

        Any of the scenario's ``start`` keys may be changed: by one value, or one for each car
        that is picked.
        """
        picked = np.arange(len(self))[slice(None) if cars is None else np.atleast_1d(cars)]
        columns = {
            f"start.{key}": _each(
                key, given if np.ndim(given) else [given] * len(picked), len(picked)
            )
            for key, given in start.items()
        }
        starts = [
            vary(self._simulations[car].scenario, {k: v[i] for k, v in columns.items()}).start
            for i, car in enumerate(picked)
        ]
        for car, place in zip(picked, starts, strict=True):
            self._simulations[car].reset(place)
        self._fleet.adopt(picked)
        self._outputs = None

    def save(self) -> snapshot.Snapshot:
        """The whole state of every car."""
        self._fleet.settle()
        return snapshot.save(self._simulations)

    def restore(self, saved: snapshot.Snapshot) -> None:
        """Go back to a saved state. That of a single :class:`Car` sets every car, to branch out."""
        snapshot.restore(self._simulations, saved)
        self._fleet.adopt(range(len(self)))
        self._outputs = None
