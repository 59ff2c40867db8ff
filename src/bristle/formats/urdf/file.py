"""A URDF as the base of a vehicle, and as the description that a vehicle file refers to."""

import logging
from pathlib import Path

from bristle.errors import InputError
from bristle.formats.presets import locate
from bristle.formats.urdf.notes import Notes
from bristle.formats.urdf.source import UrdfSource, read_source
from bristle.formats.urdf.vehicle import vehicle_keys
from bristle.formats.yaml.document import Document, Origin

_log = logging.getLogger(__name__)


def _source(path: Path, arguments: Document | None) -> UrdfSource:
    given = arguments.data if arguments else {}
    if not isinstance(given, dict) or any(
        isinstance(v, dict | list | None) for v in given.values()
    ):
        assert arguments
        raise arguments.error((), "should give each argument one value, as in {use_sim: true}.")
    words = {
        str(name): str(v).lower() if isinstance(v, bool) else str(v) for name, v in given.items()
    }
    return read_source(path, words)


def read_urdf(path: Path, keys: Document) -> tuple[Document, list[str]]:
    """The vehicle of a URDF with the user's keys laid over it, and the notes that were logged.

    Raises:
        InputError: The file cannot be read, or has a gap that the keys do not fill.
    """
    arguments, keys = keys.take("xacro_args")
    source, notes = _source(path, arguments), Notes(keys)
    found = vehicle_keys(source, notes)
    found["frames"]["urdf"] = source.text
    warnings = [source.lacks] * bool(source.lacks) + notes.warnings
    _log.info("%s", "\n  ".join([f"{path.name}:", *notes.lines()]))
    for warning in warnings:
        _log.warning("%s: %s", path.name, warning)
    vehicle = keys.over(Document.of(found, Origin(str(path), path.parent)))
    return with_own_text(vehicle), notes.lines() + warnings


def _with_text(vehicle: Document, text: str) -> Document:
    return Document.of({"frames": {"urdf": text}}, vehicle.origin()).over(vehicle)


def with_own_text(vehicle: Document) -> Document:
    """A vehicle whose ``frames.urdf`` is the expanded text, where it was a path.

    Raises:
        InputError: That file cannot be read.
    """
    frames = vehicle.take("frames")[0]
    named = frames.take("urdf")[0] if frames and isinstance(frames.data, dict) else None
    if not (named and isinstance(named.data, str) and named.data.strip()[:1] not in "<"):
        return vehicle
    arguments, vehicle = vehicle.take("xacro_args")
    try:
        path = locate("vehicles", Path(named.data), named.origin().folder)
    except InputError as error:
        _log.warning(
            "%s", named.error((), f"{error} A description is made from the wheels instead.")
        )
        return _with_text(vehicle, "")
    source = _source(path, arguments)
    if source.lacks:
        _log.warning("%s: %s", source.path.name, source.lacks)
    return _with_text(vehicle, source.text)
