"""The models of a batch's cars: built many at once where they differ in numbers alone."""

import ctypes
import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bristle.compiled.many import Many, Unlike
from bristle.compiled.words import Words
from bristle.errors import InputError
from bristle.sim.hooks import SLIP_HOOKS
from bristle.sim.model import Model, Particulars
from bristle.sim.mounting import TireStore, mount_each
from bristle.sim.renumbering import with_numbers
from bristle.sim.scenario import Scenario, vary, vary_start
from bristle.sim.simulation import model_of
from bristle.sim.start import started
from bristle.tires.tire_set import TireSet

_AT_ONCE = 256  # cars; it bounds the memory that building takes
_FEWEST = 12  # that are quicker to build together
_FILES = ("vehicle", "tire")
_TIRES = ("tire", "rear_tire")


def _exactly(values: object) -> object:
    """Equal only for equal values, which a ``repr`` of arrays is not."""
    try:
        return pickle.dumps(values)
    except (pickle.PickleError, TypeError, AttributeError):
        return object()


def _on_own_tires(
    scenario: Scenario, tires: Mapping[str, Mapping[str, Sequence[float]]], place: int
) -> Scenario:
    """With the numbers at one place of some columns, which go by tire and by key."""
    own = {}
    for part, columns in tires.items():
        numbers = {key: values[place] for key, values in columns.items()}
        if (tire := with_numbers(getattr(scenario, part), numbers)) is None:
            raise Unlike
        own[part] = tire
    return scenario.model_copy(update=own)


class Variants:
    """Builds cars from a scenario's loader and, for each dotted key, a value for each car."""

    def __init__(self, load: Callable[..., Scenario], columns: Mapping[str, Sequence[Any]]) -> None:
        self._load, self._columns = load, columns
        self._bases: dict[object, Scenario] = {}
        self._store = TireStore()

    def _base(self, car: int) -> Scenario:
        """Files are read once for each vehicle and tire."""
        files = {key: self._columns[key][car] for key in _FILES if key in self._columns}
        if (name := _exactly(files)) not in self._bases:
            self._bases[name] = self._load(**files)
        return self._bases[name]

    def _alone(self, car: int) -> Model:
        changes = {key: values[car] for key, values in self._columns.items() if key not in _FILES}
        return model_of(vary(self._base(car), changes), self._store)

    def _together(self, cars: list[int]) -> Iterator[Model]:
        """The models of cars that take the same branches.

        Raises:
            Unlike: They do not, or their values are more than floats.
        """
        base, changes = self._base(cars[0]), {}
        tires: dict[str, dict[str, Sequence[float]]] = {}
        for key, values in self._columns.items():
            own, (part, _, inner) = [values[car] for car in cars], key.partition(".")
            if not {float, int}.issuperset(map(type, own)):
                raise Unlike
            if part in _TIRES:
                tires.setdefault(part, {})[inner] = own
            else:
                changes[key] = Many(np.array(own, np.float64))
        if base.test or (scenario := with_numbers(base, changes)) is None:
            raise Unlike
        if tires:
            each = (_on_own_tires(scenario, tires, k).wheel_tires for k in range(len(cars)))
            mounted, sets = mount_each(scenario.described, each, self._store)
            model = Model(scenario, mounted, varied=True)
            if SLIP_HOOKS.keys() & model.hooks.keys():  # which probed the first car's tires alone
                raise Unlike
        else:
            model = model_of(scenario, self._store, varied=True)
            sets = [model.tires] * len(cars)
        _ = model.structure, model.kind  # which they must agree in too
        return self._each(cars, sets, model)

    def _each(self, cars: list[int], sets: list[TireSet], model: Model) -> Iterator[Model]:
        first, pointed_at = self._alone(cars[0]), model.particulars.pointed_at
        starts = {key: values for key, values in self._columns.items() if key.startswith("start.")}
        frictions = self._columns.get("road.friction")
        block: Any = model.block
        places = (np.array(list(block.many), np.intp) - ctypes.addressof(block.struct)) // 8
        table = np.reshape([many.values for many in block.many.values()], (-1, len(cars)))
        for car, tires, own in zip(cars, sets, table.T, strict=True):
            start = vary_start(first.start, {key: values[car] for key, values in starts.items()})
            friction = float(frictions[car]) if frictions else first.friction
            words = model.words.copy()
            words.view(np.float64)[places] = own
            yield first.with_particulars(words, Particulars(tires, start, friction, pointed_at))

    def _groups(self, cars: list[int]) -> dict[int, Iterator[Model]]:
        """For each car that has a group, its models. An error is left for a single car to raise."""
        if len(cars) < _FEWEST:
            return {}
        try:
            with np.errstate(all="raise"):  # where Python would raise
                return dict.fromkeys(cars, self._together(cars))
        except Unlike as unlike:
            ways = () if unlike.mask is None else (unlike.mask, ~unlike.mask)
        except (ArithmeticError, TypeError, ValueError):
            return {}
        parts = [self._groups(np.array(cars)[way].tolist()) for way in ways]
        return {car: group for part in parts for car, group in part.items()}

    def entries(self, count: int) -> Iterator[tuple[int, Model, Words]]:
        """Each car for ``fleets_of``. Equal cars are built once.

        Raises:
            InputError: A car's values are wrong.
        """
        firsts: dict[object, int] = {}
        rows = zip(*self._columns.values(), strict=True) if self._columns else [()] * count
        names = [firsts.setdefault(_exactly(row), car) for car, row in enumerate(rows)]
        lasts = {name: car for car, name in enumerate(names) if name != car}
        made: dict[int, tuple[Model, Words]] = {}
        for car, name in enumerate(names):
            if car % _AT_ONCE == 0:
                chunk = range(car, min(car + _AT_ONCE, count))
                groups = self._groups([each for each in chunk if names[each] == each])
            if name == car:
                try:
                    model = next(groups.pop(car)) if car in groups else self._alone(car)
                    made[name] = model, started(model, model.start).words
                except InputError as error:
                    where = f"car {car}: " if self._columns else ""
                    raise InputError(f"{where}{error}") from None
            yield car, *(made[name] if lasts.get(name, name) > car else made.pop(name))
