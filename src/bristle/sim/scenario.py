"""A scenario: a vehicle, its tires, a road, a start, inputs and a driver."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field, SerializeAsAny, model_validator

from bristle.control.driver import DriverSettings
from bristle.control.inputs import InputsSettings
from bristle.formats.tire_file import load_tire
from bristle.formats.yaml.document import Document, Origin, Overrides, resolve
from bristle.settings import Settings, plain_key
from bristle.tires.interface import Side, TireSettings
from bristle.vehicle.placement import StartSettings
from bristle.vehicle.settings import VehicleSettings
from bristle.world.road import RoadSettings

DEFAULT_VEHICLE = "sedan"
DEFAULT_TIRE = "lugre"
MAX_DURATION = 7 * 24 * 3600.0  # s
MAX_RATE = 1e6  # Hz
SIDES: tuple[Side, ...] = ("left", "right", "left", "right")

Rate = Annotated[float, Field(gt=0, le=MAX_RATE)]


class Scenario(Settings):
    """Everything about a run. ``load_scenario`` reads its ``model_dump_json`` back unchanged."""

    description: str = ""
    duration: Annotated[float, Field(gt=0, le=MAX_DURATION)] | None = None  # s; none is endless
    rate: Rate = 1000.0  # Hz of the steps
    output_rate: Rate = 100.0  # Hz of the result's rows, and one a step at most
    vehicle: Annotated[VehicleSettings, AfterValidator(VehicleSettings.scaled)]
    tire: SerializeAsAny[TireSettings]
    rear_tire: SerializeAsAny[TireSettings] | None = None  # where it differs from the front
    road: RoadSettings = Field(default_factory=RoadSettings)
    start: StartSettings = Field(default_factory=StartSettings)
    inputs: InputsSettings = Field(default_factory=InputsSettings)
    driver: DriverSettings = Field(default_factory=DriverSettings)

    @model_validator(mode="after")
    def _steering_suits_the_vehicle(self) -> "Scenario":
        steering, by_angle = self.vehicle.steering, self.inputs.steer or self.driver.path
        if steering.mode == "torque" and (by_angle or self.driver.external):
            raise ValueError(
                "this scenario steers by angle and its vehicle by torque. "
                "Set vehicle.steering.mode to angle."
            )
        if steering.mode == "angle" and self.inputs.steer_torque:
            raise ValueError(
                "this scenario steers by torque and its vehicle by angle. "
                "Set vehicle.steering.mode to torque, and vehicle.steering.inertia."
            )
        if steering.max_angle == 0 and by_angle:
            raise ValueError(
                "this scenario steers, but its vehicle has no steering (max_angle is 0). "
                "Turn it with inputs.wheel_speed or inputs.wheel_torque."
            )
        if abs(self.start.steer) > steering.max_angle:
            raise ValueError("start.steer is past vehicle.steering.max_angle.")
        return self

    @property
    def tires(self) -> tuple[TireSettings, ...]:
        """The tire of each wheel, in the order of ``WHEELS`` and ``SIDES``."""
        rear = self.rear_tire or self.tire
        return self.tire, self.tire, rear, rear

    @property
    def steps(self) -> int | None:
        """The number of steps in the duration."""
        return None if self.duration is None else max(1, round(self.duration * self.rate))


def _names_a_tire(given: Document | None) -> bool:
    """Whether this is a whole tire, as against changes to one."""
    if given is None:
        return False
    return not isinstance(given.data, dict) or any(given.take(key)[0] for key in ("base", "model"))


def _tire_over(given: Document | None, under: Document) -> Document:
    if given is None:
        return under
    return given if _names_a_tire(given) else given.over(under)


def load_scenario(
    reference: str | Path | None = None,
    *,
    vehicle: str | Path | None = None,
    tire: str | Path | None = None,
    overrides: Overrides | None = None,
) -> Scenario:
    """Read a scenario from a preset, a file or an inline mapping.

    Args:
        reference: The scenario. Without one, a car stands on a flat road for as long as you like.
        vehicle: A preset or file in place of the scenario's vehicle.
        tire: A preset or file for all four wheels, in place of the scenario's or vehicle's tires.
        overrides: Values by dotted key, such as ``road.grade``, ``vehicle.mass`` or ``tire.KEY``.

    Raises:
        InputError: Something cannot be found or is wrong.
    """
    chosen: dict[str, object] = {}
    if vehicle is not None:
        chosen["vehicle"] = vehicle
    if tire is not None:
        chosen |= {"tire": tire, "rear_tire": None}
    document = resolve("scenarios", "{}" if reference is None else reference)
    document = document.over(Document.of({"vehicle": DEFAULT_VEHICLE}, document.origin()))
    document = document.with_overrides(chosen).with_overrides(overrides or {})

    given_vehicle, document = document.take("vehicle")
    given_front, document = document.take("tire")
    given_rear, document = document.take("rear_tire")
    if given_vehicle is None:
        raise document.error(("vehicle",), "this has no value. Name a vehicle, or remove the key.")
    own_front, body = resolve("vehicles", given_vehicle).take("tire")
    own_rear, body = body.take("rear_tire")
    front = _tire_over(own_front, Document.of(DEFAULT_TIRE, Origin("")))
    rear = None if own_rear is None or _names_a_tire(given_front) else _tire_over(own_rear, front)
    front = _tire_over(given_front, front)
    if given_rear is not None:
        rear = _tire_over(given_rear, rear or front)
    return document.validate(
        Scenario,
        vehicle=body.validate(VehicleSettings),
        tire=load_tire(front),
        rear_tire=rear and load_tire(rear),
    )


def vary(scenario: Scenario, overrides: Overrides) -> Scenario:
    """A scenario with some dotted keys changed, for less than reading its files again costs.

    Raises:
        InputError: A key or value is wrong.
    """
    if not overrides:
        return scenario
    touched = {plain_key(key.partition(".")[0]) for key in overrides}
    kept: dict[str, Any] = {name: part for name, part in scenario if name not in touched}
    document = Document.of(scenario.model_dump(include=touched)).with_overrides(overrides)
    for name in touched & {"tire", "rear_tire"}:
        given, document = document.take(name)
        kept[name] = given and load_tire(_tire_over(given, Document.of(scenario.tire.model_dump())))
    return document.validate(Scenario, **kept)
