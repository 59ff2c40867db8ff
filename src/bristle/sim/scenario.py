"""A scenario: a vehicle, its tires, a road, a start, inputs and a driver."""

import math
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, SerializeAsAny, model_validator

from bristle.control.driver import DriverSettings
from bristle.control.gears import check_gear, gear_count
from bristle.control.inputs import PER_MOTOR, InputsSettings, channel, takers
from bristle.errors import InputError, suggest
from bristle.formats.map_file import load_occupancy
from bristle.formats.roads.loading import load_grids, load_path, with_whole_paths
from bristle.formats.tire_file import load_tire
from bristle.formats.vehicle_file import check_vehicle, lists_wheels, read_vehicle
from bristle.formats.yaml.document import Document, Origin, Overrides, resolve
from bristle.settings import PLAIN_KEYS, Settings, plain_key
from bristle.sim.renumbering import with_numbers
from bristle.sim.standard_tests.settings import StandardTest, check_left_to_test
from bristle.tires.interface import TireSettings
from bristle.vehicle import GRAVITY
from bristle.vehicle.description import Vehicle, Wheel
from bristle.vehicle.form import VehicleForm
from bristle.vehicle.placement import StartSettings, check_start_steer
from bristle.world.road_settings import RoadSettings
from bristle.world.settings import WorldSettings

DEFAULT_VEHICLE = "sedan"
DEFAULT_TIRE = "lugre"
MAX_DURATION = 7 * 24 * 3600.0  # s
MAX_RATE = 1e6  # Hz
_LEAST_LOAD = 0.25  # of an equal share of the weight, for which a tire is sized at least
_TIRE_KEYS = ("tire", "rear_tire", "tires")

Rate = Annotated[float, Field(gt=0, le=MAX_RATE)]


class Scenario(Settings):
    """Everything about a run. ``load_scenario`` reads its ``model_dump_json`` back unchanged."""

    description: str = ""
    duration: Annotated[float, Field(gt=0, le=MAX_DURATION)] | None = None  # s; none is endless
    rate: Rate = 1000.0  # Hz of the steps
    output_rate: Rate = 100.0  # Hz of the result's rows, and one a step at most
    vehicle: SerializeAsAny[VehicleForm]
    tire: SerializeAsAny[TireSettings]
    rear_tire: SerializeAsAny[TireSettings] | None = None  # behind the centre of mass
    # By the name of an axle or a wheel.
    tires: Annotated[dict[str, SerializeAsAny[TireSettings]], PLAIN_KEYS] = Field(
        default_factory=dict
    )
    road: RoadSettings = Field(default_factory=RoadSettings)
    world: WorldSettings = Field(default_factory=WorldSettings)
    start: StartSettings = Field(default_factory=StartSettings)
    inputs: InputsSettings = Field(default_factory=InputsSettings)
    driver: DriverSettings = Field(default_factory=DriverSettings)
    test: StandardTest | None = None  # a standard test, which does the driving

    @property
    def described(self) -> Vehicle:
        """The vehicle as a list of wheels."""
        return self.vehicle.describe()

    @model_validator(mode="after")
    def _suits_the_vehicle(self) -> "Scenario":
        vehicle = self.described
        _check_steering(self, vehicle)
        _check_speeds(self.inputs, vehicle)
        if self.test:
            check_left_to_test(self.duration, self.start, self.inputs, self.driver)
        if gear := self.inputs.gear:
            for number in (gear.value, *(number for _, number in gear.points)):
                check_gear(gear_count(vehicle), number)
        keys = {key for wheel in vehicle.wheels for key in wheel.tire_keys} - set(_TIRE_KEYS)
        for name in self.tires.keys() - keys:
            raise ValueError(
                f"tires: no axle or wheel is called '{name}'. {suggest(name, sorted(keys))}"
            )
        return self

    @property
    def wheel_tires(self) -> dict[int, TireSettings]:
        """The tire of each wheel that has one, by the wheel's index."""
        vehicle, found = self.described, {}
        named = {**self.tires, "tire": self.tire, "rear_tire": self.rear_tire}
        for index, wheel in vehicle.tired.items():
            tire = next(tire for key in wheel.tire_keys if (tire := named.get(key)))
            found[index] = _sized(tire, wheel, vehicle) if self.vehicle.scale_tires else tire
        return found

    @property
    def steps(self) -> int | None:
        """The number of steps in the duration."""
        return None if self.duration is None else max(1, round(self.duration * self.rate))

    @property
    def steps_per_row(self) -> float:
        """How many steps lie between two rows of the result."""
        return max(1.0, self.rate / self.output_rate)


def unheeded(vehicle: Vehicle) -> dict[str, str]:
    """The steering commands that a vehicle would ignore, each with the reason."""
    reasons = {}
    if vehicle.steering.mode == "angle":
        reasons["steer_torque"] = "the vehicle steers by angle. Give steer."
    else:
        reasons["steer"] = reasons["yaw_rate"] = "the vehicle steers by torque. Give steer_torque."
    if not vehicle.steers:
        reasons["steer"] = (
            "the vehicle has no steering. Give yaw_rate, wheel_speed or wheel_torque."
        )
    elif vehicle.wheelbase == math.inf and not vehicle.turns_by_wheels:
        reasons["yaw_rate"] = "the vehicle's wheels all steer alike, so it does not turn."
    if not takers(vehicle, "wheel_steer"):
        reasons["wheel_steer"] = "no wheel has its own steering."
    return reasons


def _check_steering(scenario: Scenario, vehicle: Vehicle) -> None:
    inputs, driver, steering = scenario.inputs, scenario.driver, vehicle.steering
    turned = inputs.yaw_rate or driver.path or driver.external
    if steering.mode == "torque" and (inputs.steer or turned):
        raise ValueError(
            "this scenario steers by angle and its vehicle by torque. "
            "Set vehicle.steering.mode to angle."
        )
    if steering.mode == "angle" and inputs.steer_torque:
        raise ValueError(
            "this scenario steers by torque and its vehicle by angle. "
            "Set vehicle.steering.mode to torque, and vehicle.steering.inertia."
        )
    if inputs.steer and not vehicle.steers:
        raise ValueError(
            "this scenario steers, but its vehicle has no steering. Turn it with inputs.yaw_rate, "
            "inputs.wheel_speed or inputs.wheel_torque."
        )
    if driver.path and not (
        vehicle.steers or inputs.speed or driver.path.file or driver.path.speeds
    ):
        raise ValueError("a vehicle without steering follows a path only with inputs.speed.")
    if (inputs.yaw_rate or driver.path) and (reason := unheeded(vehicle).get("yaw_rate")):
        raise ValueError(f"this scenario turns, but {reason}")
    if inputs.yaw_rate and inputs.steer:
        raise ValueError("inputs.yaw_rate and inputs.steer both steer. Remove one.")
    check_start_steer(scenario.start, steering.max_angle)


def _check_speeds(inputs: InputsSettings, vehicle: Vehicle) -> None:
    """Refuse an input for a part that the vehicle lacks, and two speeds for one shaft."""
    setters: dict[int | None, str] = {}
    for name, _ in inputs.signals():
        index, kind = channel(vehicle, name)[1], name.partition(".")[0]
        if kind in PER_MOTOR or kind == "wheel_speed":
            other = setters.setdefault(
                index if kind in PER_MOTOR else vehicle.motor_of(index), name
            )
            if not other.startswith(kind):
                raise ValueError(f"inputs.{other} and inputs.{name} set one speed. Remove one.")


def _sized(tire: TireSettings, wheel: Wheel, vehicle: Vehicle) -> TireSettings:
    """A tire scaled to a wheel, if its model can be and it has no size of its own."""
    if getattr(tire, "scale_to", True):
        return tire
    load = max(wheel.load, _LEAST_LOAD * vehicle.mass * GRAVITY / len(vehicle.wheels))
    size = {"load": float(f"{load:.4g}"), "radius": wheel.hub_height - wheel.clearance}
    return type(tire).model_validate({**dict(tire), "scale_to": size})


def _names_a_tire(given: Document | None) -> bool:
    """Whether this is a whole tire, as against changes to one."""
    if given is None:
        return False
    return not isinstance(given.data, dict) or any(given.take(key)[0] for key in ("base", "model"))


def _tire_over(given: Document | None, under: Document) -> Document:
    if given is None:
        return under
    return given if _names_a_tire(given) else given.over(under)


def _other_tires(rear: Document | None, named: Document | None) -> dict[str, Document]:
    """What is given as ``rear_tire`` and under ``tires``, by name."""
    if named is not None and not isinstance(named.data, dict):
        raise named.error((), "expected the names of axles or wheels, each with its tire.")
    found = (
        {plain_key(name): named.take(plain_key(name))[0] for name in named.data} if named else {}
    )
    return {name: one for name, one in {"rear_tire": rear, **found}.items() if one is not None}


def _with_whole_map_path(document: Document) -> Document:
    """A map's path starts from the file that names it. It is read here, to be refused early."""
    world = document.take("world")[0]
    named = world.take("map")[0] if world and isinstance(world.data, dict) else None
    if named is None or not isinstance(named.data, str | Path):
        return document
    try:
        path = (named.origin().folder / Path(named.data).expanduser()).absolute()
        load_occupancy(path)
    except (InputError, OSError, RuntimeError, ValueError) as error:
        raise named.error((), str(error)) from None
    return document.with_overrides({"world.map": str(path)})


def _on_its_road(scenario: Scenario) -> Scenario:
    """Read the road's files, to refuse them early. Without a start, a path's file gives one."""
    road, path, start = scenario.road, scenario.driver.path, scenario.start
    if road.surface or road.friction_map:
        load_grids(road)
    if not (path and path.file):
        return scenario
    pose = load_path(path).first_pose()
    if pose.keys() & start.model_fields_set:
        return scenario
    return scenario.model_copy(update={"start": start.model_copy(update=pose)})


def load_scenario(
    reference: str | Path | Document | None = None,
    *,
    vehicle: str | Path | None = None,
    tire: str | Path | None = None,
    overrides: Overrides | None = None,
) -> Scenario:
    """Read a scenario from a preset, a file or an inline mapping.

    Args:
        reference: The scenario. Without one, a car stands on a flat road for as long as you like.
        vehicle: A preset or file in place of the scenario's vehicle.
        tire: A preset or file for all wheels, in place of the scenario's or vehicle's tires.
        overrides: Values by dotted key, such as ``road.grade``, ``vehicle.mass`` or ``tire.KEY``.

    Raises:
        InputError: Something cannot be found or is wrong.
    """
    chosen: dict[str, object] = {}
    if vehicle is not None:
        chosen["vehicle"] = vehicle
    if tire is not None:
        chosen |= {"tire": tire, "rear_tire": None, "tires": None}
    document = resolve("scenarios", "{}" if reference is None else reference)
    written = document.take("vehicle")[0]
    if not (written and isinstance(written.data, dict) and lists_wheels(written)):
        document = document.over(Document.of({"vehicle": DEFAULT_VEHICLE}, document.origin()))
    document = document.with_overrides(chosen).with_overrides(overrides or {})
    document = with_whole_paths(_with_whole_map_path(document))

    given_vehicle, document = document.take("vehicle")
    if given_vehicle is None:
        raise document.error(("vehicle",), "this has no value. Name a vehicle, or remove the key.")
    body, given, own = read_vehicle(given_vehicle), {}, {}
    for key in _TIRE_KEYS:
        (given[key], document), (own[key], body) = document.take(key), body.take(key)
    if own["tire"] is None and lists_wheels(body):
        body = body.over(Document.of({"scale_tires": True}, body.origin()))
    if _names_a_tire(given["tire"]):
        own["rear_tire"] = own["tires"] = None
    usual = _tire_over(own["tire"], Document.of(DEFAULT_TIRE, Origin("")))
    tire_now, others = _tire_over(given["tire"], usual), dict[str, Document]()
    for under, layer in ((usual, own), (tire_now, given)):
        for name, one in _other_tires(layer["rear_tire"], layer["tires"]).items():
            others[name] = _tire_over(one, others.get(name, under))
    tires = {name: load_tire(one) for name, one in others.items()}
    scenario = document.validate(
        Scenario,
        vehicle=check_vehicle(body),
        tire=load_tire(tire_now),
        rear_tire=tires.pop("rear_tire", None),
        tires=tires,
    )
    return _on_its_road(scenario)


def vary(scenario: Scenario, overrides: Overrides) -> Scenario:
    """A scenario with some dotted keys changed, for less than reading its files again costs.

    Raises:
        InputError: A key or value is wrong.
    """
    if not overrides:
        return scenario
    if (quick := with_numbers(scenario, overrides)) is not None:
        return _on_its_road(quick)
    touched = {plain_key(key.partition(".")[0]) for key in overrides}
    kept: dict[str, Any] = {name: part for name, part in scenario if name not in touched}
    document = Document.of(scenario.model_dump(include=touched)).with_overrides(overrides)
    document = with_whole_paths(_with_whole_map_path(document))
    usual = Document.of(scenario.tire.model_dump())
    for name in touched & {"tire", "rear_tire"}:
        given, document = document.take(name)
        kept[name] = given and load_tire(_tire_over(given, usual))
    if "tires" in touched:
        given, document = document.take("tires")
        named = _other_tires(None, given).items()
        kept["tires"] = {name: load_tire(_tire_over(one, usual)) for name, one in named}
    if "vehicle" in touched:
        given, document = document.take("vehicle")
        if given is None:
            raise InputError("vehicle: this has no value. Name a vehicle, or remove the key.")
        kept["vehicle"] = check_vehicle(read_vehicle(given))
    return _on_its_road(document.validate(Scenario, **kept))


class _Starting(Settings):
    start: StartSettings


def vary_start(start: StartSettings, overrides: Overrides) -> StartSettings:
    """A start with some keys, such as ``start.x``, changed.

    Raises:
        InputError: A key or value is wrong.
    """
    if not overrides:
        return start
    if (quick := with_numbers(_Starting(start=start), overrides)) is not None:
        return quick.start
    return Document.of({"start": dict(start)}).with_overrides(overrides).validate(_Starting).start
