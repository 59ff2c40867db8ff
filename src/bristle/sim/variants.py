"""The models of a batch's cars: built many at once where they differ in numbers alone."""

import ctypes
import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bristle.compiled.many import Many, Unlike
from bristle.compiled.words import Words
from bristle.errors import InputError
from bristle.sim.model import Model
from bristle.sim.mounting import TireStore
from bristle.sim.renumbering import with_numbers
from bristle.sim.scenario import Scenario, vary, vary_start
from bristle.sim.simulation import model_of
from bristle.sim.start import started

_AT_ONCE = 256  # cars; it bounds the memory that building takes
_FEWEST = 12  # that are quicker to build together
_FILES = ("vehicle", "tire")


def _exactly(values: object) -> object:
    """Equal only for equal values, which a ``repr`` of arrays is not."""
    try:
        return pickle.dumps(values)
    except (pickle.PickleError, TypeError, AttributeError):
        return object()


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
            Unlike: They do not, or their values are more than floats of vehicle, road or driver.
        """
        base, changes = self._base(cars[0]), {}
        for key, values in self._columns.items():
            own = [values[car] for car in cars]
            if "tire" in key.partition(".")[0] or not {float, int}.issuperset(map(type, own)):
                raise Unlike
            changes[key] = Many(np.array(own, np.float64))
        if base.test or (scenario := with_numbers(base, changes)) is None:
            raise Unlike
        model = model_of(scenario, self._store, varied=True)
        _ = model.structure, model.kind  # which they must agree in too
        block: Any = model.block
        rows = np.tile(model.words, (len(cars), 1))
        for address, many in block.many.items():
            rows.view(np.float64)[:, (address - ctypes.addressof(block.struct)) // 8] = many.values
        return self._each(cars, rows, model)

    def _each(self, cars: list[int], rows: Words, model: Model) -> Iterator[Model]:
        first, shared = self._alone(cars[0]), model.particulars
        starts = {key: values for key, values in self._columns.items() if key.startswith("start.")}
        frictions = self._columns.get("road.friction")
        for car, words in zip(cars, rows, strict=True):
            start = vary_start(first.start, {key: values[car] for key, values in starts.items()})
            friction = float(frictions[car]) if frictions else first.friction
            yield first.with_particulars(words, shared._replace(start=start, friction=friction))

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
