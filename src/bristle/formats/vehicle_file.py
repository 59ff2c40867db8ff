"""Vehicle files: YAML in either form, or a robot's URDF or xacro file."""

import os
import textwrap
from pathlib import Path

from bristle.formats.output import replacing
from bristle.formats.text import printable
from bristle.formats.tire_file import load_tire
from bristle.formats.yaml.document import (
    VERSION,
    Document,
    Origin,
    Overrides,
    read_document,
    resolve,
)
from bristle.formats.yaml.syntax import dump_yaml
from bristle.settings import plain_key
from bristle.vehicle.form import VehicleForm
from bristle.vehicle.listed import ListedVehicle
from bristle.vehicle.two_axle import TwoAxleVehicle

_LISTS = {"axles", "wheels", "motors"}
_TWO_AXLES = {"front", "rear"}
_URDF_BASE = "<urdf>"


def is_urdf(path: Path) -> bool:
    """Whether a file is named as a robot's description is. An SDF file is refused as one."""
    return path.suffix.lower() in (".urdf", ".xacro", ".xml", ".sdf")


def _read(path: Path) -> Document:
    """A URDF is read only once the keys over it are known, as they may fill its gaps."""
    if is_urdf(path):
        return Document.of({_URDF_BASE: path}, Origin(str(path), path.parent))
    return read_document(path)


def read_vehicle(reference: Document | str | Path) -> Document:
    """The whole mapping of a preset, a file or an inline mapping, with its bases.

    Raises:
        InputError: It cannot be found or read.
    """
    base, keys = resolve("vehicles", reference, _read).take(_URDF_BASE)
    if base is None and not lists_wheels(keys):
        return keys
    from bristle.formats.urdf import file

    return file.with_own_text(keys) if base is None else file.read_urdf(base.data, keys)[0]


def lists_wheels(vehicle: Document) -> bool:
    """Whether a vehicle lists its wheels, as against having a ``front`` and a ``rear``."""
    keys = set(map(plain_key, vehicle.data))
    return len(keys & _LISTS) > 1 or bool(keys & _LISTS and not keys >= _TWO_AXLES)


def check_vehicle(vehicle: Document) -> VehicleForm:
    """The settings of a vehicle whose tires have been taken out.

    Raises:
        InputError: A key or a value is wrong.
    """
    if lists_wheels(vehicle):
        return vehicle.validate(ListedVehicle)
    return vehicle.validate(TwoAxleVehicle)


def convert_urdf(source: Path, target: Path, overrides: Overrides) -> None:
    """Write the vehicle file of a URDF, with what was found and assumed as its comments.

    Raises:
        InputError: The URDF and the overrides do not make a vehicle.
    """
    from bristle.formats.urdf.file import read_urdf

    def from_target(path: Path) -> str:
        return os.path.relpath(path.absolute(), target.parent.resolve())

    keys = Document.of({}).with_overrides(overrides)
    vehicle, notes = read_urdf(source, keys)
    tire, vehicle = vehicle.take("tire")
    check_vehicle(vehicle).describe()
    data = {"version": VERSION, **vehicle.data}
    data["frames"] = data["frames"] | {"urdf": from_target(source)}
    if arguments := keys.take("xacro_args")[0]:
        data["xacro_args"] = arguments.data
    if tire:
        load_tire(tire)
        is_file = isinstance(tire.data, str) and Path(tire.data).is_file()
        data["tire"] = from_target(Path(tire.data)) if is_file else tire.data
    comments = (
        textwrap.fill(printable(line), 100, initial_indent="# ", subsequent_indent="#   ")
        for line in (f"Converted from {source.name}.", *notes)
    )
    with replacing(target) as draft:
        draft.write_text("\n".join([*comments, dump_yaml(data)]), encoding="utf-8")
