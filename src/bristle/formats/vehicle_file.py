"""Vehicle files: YAML in either form."""

from pathlib import Path

from bristle.formats.yaml.document import Document, read_document, resolve
from bristle.settings import plain_key
from bristle.vehicle.form import VehicleForm
from bristle.vehicle.listed import ListedVehicle
from bristle.vehicle.two_axle import TwoAxleVehicle

_LISTS = {"axles", "wheels", "motors"}
_TWO_AXLES = {"front", "rear"}


def read_vehicle(reference: Document | str | Path) -> Document:
    """The whole mapping of a preset, a file or an inline mapping, with its bases.

    Raises:
        InputError: It cannot be found or read.
    """
    return resolve("vehicles", reference, read_document)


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
