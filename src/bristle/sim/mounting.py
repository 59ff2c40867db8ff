"""A scenario's vehicle on its tires."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from bristle.compiled.many import Many, gathered
from bristle.sim.scenario import Scenario
from bristle.tires.interface import Geometry, Side, Tire, TireSettings
from bristle.tires.tire_set import TireSet
from bristle.vehicle.assembly import on_tires
from bristle.vehicle.description import Vehicle


@dataclass(frozen=True)
class Mounted:
    """A vehicle on its tires, with the sizes that those set."""

    vehicle: Vehicle
    tires: TireSet


class TireStore:
    """Builds tires and sets of them, and gives the same ones again for equal settings."""

    def __init__(self) -> None:
        self._tires: dict[bytes, Tire] = {}
        self._last: tuple[TireSettings, Tire] | None = None
        self._sets: dict[object, TireSet] = {}

    def _tire(self, settings: TireSettings) -> Tire:
        if self._last is None or self._last[0] is not settings:
            key = hashlib.sha256(settings.model_dump_json().encode()).digest()
            if key not in self._tires:
                self._tires[key] = settings.build()
            self._last = settings, self._tires[key]
        return self._last[1]

    def set_of(self, settings: Mapping[int, TireSettings], sides: tuple[Side, ...]) -> TireSet:
        """The tires of some wheels, by their index."""
        tires = {index: self._tire(each) for index, each in settings.items()}
        if (key := (*tires, *map(id, tires.values()), sides)) not in self._sets:
            self._sets[key] = TireSet(tires, sides)
        return self._sets[key]


def _in_common(tires: Sequence[Tire]) -> Tire:
    """Stands for each car's tire, in all that a model reads of one but its ``params``."""

    def at(name: str, load: Any) -> list[Any]:
        loads = load.values.tolist() if isinstance(load, Many) else [load] * len(tires)
        return [getattr(tire, name)(own) for tire, own in zip(tires, loads, strict=True)]

    def geometry(load: float) -> Geometry:
        if len({tire.geometry for tire in tires}) == 1:
            return tires[0].geometry(load)
        sizes = [vars(one).values() for one in at("geometry", load)]
        return Geometry(*map(gathered, zip(*sizes, strict=True)))

    facts = "state_type nominal_load has_rolling_resistance fading_speed takes_deflection"
    return replace(
        tires[0],
        geometry=geometry,
        holding_arm=lambda load: gathered(at("holding_arm", load)),
        **{name: gathered([getattr(tire, name) for tire in tires]) for name in facts.split()},
    )


def mount_each(
    vehicle: Vehicle, tires: Iterable[Mapping[int, TireSettings]], store: TireStore
) -> tuple[Mounted, list[TireSet]]:
    """A vehicle on many cars' tires at once (see ``variants``), and the set of each car.

    Raises:
        Unlike: The tires differ in more than floats.
    """
    sides = tuple(wheel.side for wheel in vehicle.wheels)
    sets = [store.set_of(one, sides) for one in tires]
    gathered([one.lane_models for one in sets])
    common: dict[int, Tire] = {}
    known: dict[tuple[int, ...], Tire] = {}  # most wheels have the same tires
    for wheel in sets[0].tires:
        own = [one.tires[wheel] for one in sets]
        key = tuple(map(id, own))
        common[wheel] = known[key] = known.get(key) or _in_common(own)
    return Mounted(on_tires(vehicle, common), TireSet(common, sides)), sets


def mount(scenario: Scenario, store: TireStore | None = None) -> Mounted:
    """Build a scenario's tires, but for those that a store has, and mount them.

    Raises:
        InputError: They do not suit the vehicle.
    """
    vehicle = scenario.described
    sides = tuple(wheel.side for wheel in vehicle.wheels)
    tires = (store or TireStore()).set_of(scenario.wheel_tires, sides)
    return Mounted(on_tires(vehicle, tires.tires), tires)
