"""A fitted vehicle and its channel map, as files."""

from pathlib import Path
from typing import Any

from bristle.formats.logs.channel_map import ChannelMap
from bristle.formats.output import replacing
from bristle.formats.yaml.document import VERSION
from bristle.formats.yaml.syntax import dump_yaml
from bristle.sim.scenario import Scenario
from bristle.tires.interface import TireSettings


def _save(data: dict[str, Any], path: Path, comment: str) -> None:
    header = "".join(f"# {line}".rstrip() + "\n" for line in comment.splitlines())
    with replacing(path) as draft:
        draft.write_text(header + dump_yaml({"version": VERSION, **data}), encoding="utf-8")


def save_vehicle(scenario: Scenario, path: Path, comment: str) -> None:
    """Write a scenario's vehicle with its tires, as one file that needs no other."""
    data = scenario.vehicle.model_dump(mode="json", exclude_defaults=True)

    def whole(tire: TireSettings) -> dict[str, Any]:
        return {"model": tire.model, **tire.model_dump(mode="json", exclude_defaults=True)}

    for key, tire in (("tire", scenario.tire), ("rear_tire", scenario.rear_tire)):
        if tire is not None:
            data[key] = whole(tire)
    if scenario.tires:
        data["tires"] = {name: whole(tire) for name, tire in scenario.tires.items()}
    _save(data, path, comment)


def map_data(settings: ChannelMap) -> dict[str, Any]:
    """A map's keys, good from any folder. A robot is left out, for a fit has a vehicle."""
    data = settings.model_dump(mode="json", exclude_defaults=True, exclude={"robot", "signature"})
    if settings.robot:
        data.pop("kind", None)
    for key in data.keys() & {"vehicle", "dbc"}:
        if Path(data[key]).exists():
            data[key] = str(Path(data[key]).resolve())
    if settings.messages:
        data["messages"] = [str(Path(place).resolve()) for place in settings.messages]
    return data


def save_map(settings: ChannelMap, path: Path, vehicle: Path) -> None:
    """Write a map beside the file of its vehicle, which it then names."""
    data = {"vehicle": "", **map_data(settings)} | {"vehicle": vehicle.name}
    _save(data, path, f"The channels and sensors that were fitted with {vehicle.name}.")
