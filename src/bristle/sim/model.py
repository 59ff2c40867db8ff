"""A scenario compiled into a model that never changes, and the states that it steps."""

import copy
import ctypes
import functools
import hashlib
import itertools
from collections.abc import Mapping
from typing import NamedTuple, cast

import numpy as np

from bristle.compiled import Struct, allocate, span
from bristle.compiled.many import Varied
from bristle.compiled.structs import pointed_at
from bristle.compiled.words import Words
from bristle.control.gears import gear_count
from bristle.control.inputs import PEDALS, PER_MOTOR, SignalSettings, TimedInput, build_signal
from bristle.control.powertrain import build_powertrain
from bristle.control.slip_control import build_slip_control
from bristle.formats.map_file import load_occupancy
from bristle.formats.roads.loading import load_grids, load_path
from bristle.sim.blocks import ModelBlock, StateBlock
from bristle.sim.hooks import LINKAGE_HOOKS, POWERTRAIN_HOOKS, SLIP_HOOKS
from bristle.sim.mounting import Mounted, mount
from bristle.sim.outputs import Outputs, outputs_class
from bristle.sim.scenario import Scenario, unheeded
from bristle.sim.walls import WALL_HOOKS, build_walls
from bristle.tires.tire_set import TireSet
from bristle.vehicle.assembly import assemble, lengths
from bristle.vehicle.differentials import LINK_HOOKS
from bristle.vehicle.extras import plough, shape_steering
from bristle.vehicle.hooks import HookKernels
from bristle.vehicle.linkage import LinkageModel, build_linkages
from bristle.vehicle.outline import outline_of
from bristle.vehicle.placement import StartSettings
from bristle.vehicle.proportions import report_proportions
from bristle.vehicle.uneven import SURFACE_HOOKS
from bristle.world.occupancy import OccupancyMap


class State(NamedTuple):
    """Two views of one flat block of memory."""

    block: StateBlock
    words: Words

    @classmethod
    def of(cls, words: Words) -> "State":
        """The state in these words."""
        return cls(StateBlock.from_buffer(words.data), words)


class Particulars(NamedTuple):
    """What a model has of its own among those of its ``kind``, apart from its words."""

    tires: TireSet
    start: StartSettings
    friction: float
    pointed_at: tuple[object, ...]


class Model:
    """All that is fixed about a run. Any number of states can share one.

    Attributes:
        scenario: What it was made from.
        vehicle: The description, with the sizes that the tires set.
        tires: The tires, without their states.
        start: The scenario's, and ``friction`` is that of its road.
        block: What kernels read, and ``words`` is its memory.
        outputs: The class of one row of its results.
        grids: The road's surface and its map of friction, where it has them.
        map: The walls, if there are any.
        facts: The constant columns of a standard test's result.
    """

    def __init__(
        self, scenario: Scenario, mounted: Mounted | None = None, *, varied: bool = False
    ) -> None:
        """Assemble a scenario, with its own vehicle or with one that is given.

        A ``varied`` one may have many cars' values in place of a float; see ``variants``.

        Raises:
            InputError: The figures do not make a vehicle, or the rate is too low for it.
        """
        mounted = mounted or mount(scenario)
        self.scenario, self.vehicle, self.tires = scenario, mounted.vehicle, mounted.tires
        self.start, self.friction = scenario.start, scenario.road.friction
        self.facts: dict[str, float] = {}
        self._lengths = {**lengths(self.vehicle), "tire_word": self.tires.words}
        self.block, self.words = allocate(ModelBlock, **self._lengths)
        self._owners: tuple[Struct, ...] = (self.block,)  # of all that its words point at
        if varied:
            self.block = cast(ModelBlock, Varied(self.block, {}))
        assemble(self.vehicle, self.tires.tires, scenario.rate, self.block.vehicle)
        report_proportions(self.vehicle, self.tires.tires, scenario.road.grade)
        self.grids, driver = load_grids(scenario.road), scenario.driver
        if driver.path and driver.path.file:
            driver = driver.model_copy(update={"path": load_path(driver.path)})
        holds = driver.abs_holds(scenario.wheel_tires.values() if driver.abs else ())
        self.block.rate, self.block.road = scenario.rate, scenario.road.build(*self.grids)
        self.block.driver = driver.build(self.vehicle, holds)
        self._add_extras(holds)
        self._set_signals(
            {n: build_signal(self.vehicle, n, s) for n, s in scenario.inputs.signals()}
        )
        prefixes = tuple(wheel.prefix for wheel in self.vehicle.wheels)
        self.outputs: type[Outputs] = outputs_class(prefixes, self.vehicle.has_engine)
        self.map: OccupancyMap | None = None
        if scenario.world.map:
            self._set_map(load_occupancy(scenario.world.map))

    def _set_map(self, walls: OccupancyMap) -> None:
        centre = self.block.vehicle.centre
        corners = np.add(
            outline_of(self.vehicle, self.scenario.vehicle.outline), (centre.x, centre.y)
        )
        self.map, self._walls = walls, build_walls(walls, corners)
        self.block.walls = ctypes.addressof(self._walls)

    def _add_extras(self, abs_holds: bool) -> None:
        """Fill in what the hooks of ``hooks`` read, and note those that are always needed."""
        block, vehicle, driver = self.block, self.vehicle, self.scenario.driver
        self._extras: HookKernels = {}
        block.powertrain = build_powertrain(vehicle)
        if any(motor.engine or motor.regeneration for motor in vehicle.motors):
            self._extras = {**POWERTRAIN_HOOKS}
        if vehicle.has_linkages:
            block.linkages = span(LinkageModel, build_linkages(vehicle, block.vehicle.dt))
            self._extras = {**self._extras, **LINKAGE_HOOKS}
        if abs_holds or driver.traction_control:
            block.slip_control = build_slip_control(driver, abs_holds, vehicle, self.tires.tires)
            self._extras = {**self._extras, **SLIP_HOOKS}

    def _set_signals(self, signals: Mapping[str, TimedInput]) -> None:
        self._signals = signals
        self.block.signals = span(TimedInput, list(signals.values()))

    def _copy(self) -> "Model":
        other = copy.copy(self)
        for cached in ("kind", "particulars", "structure"):
            vars(other).pop(cached, None)
        other.words = self.words.copy()
        other.block = ModelBlock.from_buffer(other.words.data)
        other._owners = (*self._owners, other.block)
        return other

    @functools.cached_property
    def kind(self) -> tuple[object, ...]:
        """Equal for models of one structure that start, and refuse commands, by the same rules."""
        scenario, vehicle = self.scenario, self.vehicle
        path, test = scenario.driver.path, scenario.test
        driver = scenario.driver.external, bool(path and path.file), test and test.kind
        commands = *self._signals, *unheeded(vehicle).values(), gear_count(vehicle)
        return vehicle.names, driver, commands, *map(id, (*self.grids, self.map))

    @functools.cached_property
    def particulars(self) -> Particulars:
        """See the class."""
        kept = (*itertools.chain(*map(pointed_at, self._owners)), self.map and self._walls)
        return Particulars(self.tires, self.start, self.friction, kept)

    def with_particulars(self, words: Words, own: Particulars) -> "Model":
        """Another of its kind. It can be started and stepped, but its description is this one's."""
        other = object.__new__(Model)
        vars(other).update(vars(self), kind=self.kind, structure=self.structure, particulars=own)
        other.tires, other.start, other.friction = own.tires, own.start, own.friction
        other.words, other.block = words, ModelBlock.from_buffer(words.data)
        return other

    def with_signals(self, signals: Mapping[str, TimedInput]) -> "Model":
        """A model like this one, with some timed inputs added or replaced."""
        other = self._copy()
        other._set_signals({**self._signals, **signals})
        other._owners = self._owners[0], other.block  # those between own only earlier signals
        return other

    def with_inputs(self, inputs: Mapping[str, SignalSettings]) -> "Model":
        """Likewise, for inputs of the whole vehicle that its scenario then has too."""
        other = self.with_signals({n: build_signal(self.vehicle, n, s) for n, s in inputs.items()})
        timed = self.scenario.inputs.model_copy(update=inputs)
        other.scenario = self.scenario.model_copy(update={"inputs": timed})
        return other

    def with_map(self, walls: OccupancyMap) -> "Model":
        """A model like this one, among other walls."""
        other = self._copy()
        other._set_map(walls)
        return other

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of a result's columns."""
        return (*self.outputs.columns, *self.facts)

    def new_state(self) -> State:
        """A state that is all zero. ``start.started`` makes one that can be stepped."""
        return State(*allocate(StateBlock, **self._lengths))

    @property
    def has_grids(self) -> bool:
        """Whether its road is more than a plane with patches."""
        return any(grid is not None for grid in self.grids)

    @property
    def hooks(self) -> HookKernels:
        """The optional parts of a step that this model needs."""
        turned = any(name.startswith(PER_MOTOR) for name in self._signals)
        pressed = not self._signals.keys().isdisjoint(PEDALS)
        return {
            **self._extras,
            **(POWERTRAIN_HOOKS if pressed else {}),
            **(LINK_HOOKS if turned or self.block.vehicle.always_linked else {}),
            **(SURFACE_HOOKS if self.has_grids else {}),
            **(WALL_HOOKS if self.map else {}),
            **({"shape_steering": shape_steering} if self.vehicle.steering.is_shaped else {}),
            **({"plough": plough} if self.scenario.road.side_grip != 1 else {}),
        }

    @functools.cached_property
    def structure(self) -> tuple[object, ...]:
        """Equal for models that can step in the lanes of one block.

        It holds all that a step reads from the first lane alone: ints, the lengths of inline
        fields, whether a span is empty, the tires' step size, and the addresses of code.
        """
        vehicle = self.block.vehicle
        wheels = tuple(
            (w.steering, w.sprung, w.shaft, w.anti_roll_partner, w.abs_partner, w.motor)
            for w in vehicle.wheels
        )
        sizes = tuple(self._lengths.values())
        hooks = tuple(sorted(self.hooks.items() - LINK_HOOKS.items()))  # which any lane can skip
        spans = self.block.signals, self.block.road.patches, self.block.driver.path.segments
        extras = self.block.rate, vehicle.always_linked, *(len(each) > 0 for each in spans)
        return self.outputs, sizes, wheels, hooks, extras, self.tires.lane_models

    @property
    def fingerprint(self) -> str:
        """Equal for models that can go on from each other's states.

        They have the same wheels in the same places, the same tire models, rate and length of
        path. Masses, springs, tire parameters and the road may differ.
        """
        vehicle = self.block.vehicle
        hubs, height = [wheel.hub for wheel in vehicle.wheels], vehicle.settled_height
        places = [(hub.x - hubs[0].x, hub.y - hubs[0].y, hub.z + height) for hub in hubs]
        sizes = (*itertools.chain(*places), height + vehicle.centre.z)
        shape = [round(size + 1e-10, 6) for size in sizes]  # which keeps round sizes off an edge
        models = [
            (i, t.state_type.__module__, t.state_type.__name__) for i, t in self.tires.tires.items()
        ]
        path = len(self.block.driver.path.segments)
        facts = self.vehicle.names, shape, self._lengths, models, self.block.rate, path
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
