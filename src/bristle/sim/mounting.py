"""A scenario's vehicle on its tires."""

from collections.abc import Mapping
from dataclasses import dataclass

from bristle.sim.scenario import Scenario
from bristle.tires.interface import Side, Tire, TireSettings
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
        self._tires: dict[str, Tire] = {}
        self._last: tuple[TireSettings, Tire] | None = None
        self._sets: dict[object, TireSet] = {}

    def _tire(self, settings: TireSettings) -> Tire:
        if self._last is None or self._last[0] is not settings:
            if (key := settings.model_dump_json()) not in self._tires:
                self._tires[key] = settings.build()
            self._last = settings, self._tires[key]
        return self._last[1]

    def set_of(self, settings: Mapping[int, TireSettings], sides: tuple[Side, ...]) -> TireSet:
        """The tires of some wheels, by their index."""
        tires = {index: self._tire(each) for index, each in settings.items()}
        if (key := (*tires, *map(id, tires.values()), sides)) not in self._sets:
            self._sets[key] = TireSet(tires, sides)
        return self._sets[key]


def mount(scenario: Scenario, store: TireStore | None = None) -> Mounted:
    """Build a scenario's tires, but for those that a store has, and mount them.

    Raises:
        InputError: They do not suit the vehicle.
    """
    vehicle = scenario.described
    sides = tuple(wheel.side for wheel in vehicle.wheels)
    tires = (store or TireStore()).set_of(scenario.wheel_tires, sides)
    return Mounted(on_tires(vehicle, tires.tires), tires)
