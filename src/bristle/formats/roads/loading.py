"""From the names of files in a scenario to surfaces and paths. An unchanged file is read once."""

import contextlib
import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bristle.control.path import PathSettings
from bristle.errors import InputError
from bristle.formats.output import note_input
from bristle.formats.roads.crg import CrgRoad
from bristle.formats.roads.crg_file import read_crg, referred_files
from bristle.formats.roads.lines import read_line
from bristle.formats.roads.raster import read_raster
from bristle.formats.yaml.document import Document, read_document
from bristle.world.road_settings import MAX_FRICTION, GridFile, RoadSettings
from bristle.world.surface import Surface

_HEIGHTS = (-1e5, 1e5)  # m
_FILES = ("road.surface", "road.friction_map", "driver.path")
_PATH_SPACING = 0.1  # m between the points that are taken from a reference line
_CLOSING_GAP = 2.5  # times the longest side of a path
_SMALL = 2**16  # bytes; a larger CRG file holds its own data

Stamp = tuple[tuple[int, int], ...]


def _whole(named: Document) -> str:
    try:
        return str((named.origin().folder / Path(named.data).expanduser()).resolve())
    except (OSError, RuntimeError, ValueError) as error:
        raise named.error((), f"this is no path: {error}.") from None


def _under(document: Document | None, key: str) -> Document | None:
    return document.take(key)[0] if document and isinstance(document.data, dict) else None


def with_whole_paths(document: Document) -> Document:
    """A scenario whose road and path name their files from the root, wherever it is read next."""
    for dotted in _FILES:
        part = functools.reduce(_under, dotted.split("."), document)  # type: ignore[arg-type]
        for key, named in (("", part), (".file", _under(part, "file"))):
            if named and isinstance(named.data, str | Path):
                document = document.with_overrides({dotted + key: _whole(named)})
        if (named := _under(part, "base")) and isinstance(named.data, str | Path):
            document = document.with_overrides({dotted: {**part.data, "base": _whole(named)}})
    return document


def _stamp(file: str) -> Stamp:
    """What changes when a file does. The file also counts as an input, not to be written over."""
    files = [Path(file)]
    with contextlib.suppress(OSError):  # its reader names the cause
        if _is(file, ".crg") and files[0].stat().st_size < _SMALL:
            files = referred_files(files[0])
        for each in files:
            note_input(each)
        return tuple((facts.st_mtime_ns, facts.st_size) for facts in map(Path.stat, files))
    return ()


def _is(file: str, *suffixes: str) -> bool:
    return Path(file).suffix.lower() in suffixes


def _described(keys: GridFile) -> GridFile:
    """The keys, with those of the YAML file that they may name."""
    if not _is(keys.file, ".yaml", ".yml"):
        return keys
    document = read_document(Path(keys.file))
    own = document.validate(GridFile)
    given = keys.model_dump(exclude_none=True)
    return own.model_copy(update=given | {"file": str(Path(keys.file).parent / own.file)})


@functools.lru_cache(maxsize=2)
def _crg(file: str, _changed: Stamp) -> CrgRoad:
    return CrgRoad(read_crg(Path(file)))


@functools.lru_cache(maxsize=8)
def _grid(keys: GridFile, of_friction: bool, changed: Stamp) -> Surface:
    if not _is(keys.file, ".crg"):
        return read_raster(keys, (0.0, MAX_FRICTION) if of_friction else _HEIGHTS)
    if of_friction:
        raise InputError(f"{keys.file}: a CRG file gives heights. Give a map of friction.")
    if keys.resolution or keys.origin or keys.range:
        raise InputError(
            f"{keys.file}: a CRG file has its own scale and place. Remove resolution, origin and "
            "range, and use its $ROAD_CRG_MODS to move or scale it."
        )
    return _crg(keys.file, changed).surface()


class RoadGrids(NamedTuple):
    """What a road has beyond its plane and its patches."""

    surface: Surface | None
    friction_map: Surface | None


def load_grids(road: RoadSettings) -> RoadGrids:
    """Read or make a road's grids.

    Raises:
        InputError: A file is missing, damaged or too large, or a key that it needs is wrong.
    """

    def read(keys: GridFile, of_friction: bool) -> Surface:
        keys = _described(keys)
        return _grid(keys, of_friction, _stamp(keys.file))

    return RoadGrids(
        read(road.surface, False) if road.surface else road.own_surface(),
        read(road.friction_map, True) if road.friction_map else None,
    )


@functools.lru_cache(maxsize=8)
def _path(file: str, columns: tuple[str, ...], changed: Stamp) -> PathSettings:
    if _is(file, ".crg"):
        line, speeds = _crg(file, changed).line, None
        points = np.vstack(
            [line.points[: -1 : max(1, int(_PATH_SPACING / line.spacing))], line.points[-1]]
        )
    else:
        points, speeds = read_line(Path(file), columns)
    sides, gap = np.hypot(*np.diff(points, axis=0).T), np.hypot(*(points[-1] - points[0]))
    return PathSettings.model_construct(
        points=tuple(map(tuple, points.tolist())),
        speeds=() if speeds is None else tuple(speeds.tolist()),
        closed=bool(gap < min(_CLOSING_GAP * sides.max(), sides.sum() / 3 * 0.999)),
    )


def load_path(path: PathSettings) -> PathSettings:
    """A path with the points and speeds of its file, if it names one.

    Raises:
        InputError: The file is missing or wrong.
    """
    if path.file is None:
        return path
    read = _path(path.file, path.columns, _stamp(path.file))
    closed = read.closed if path.closed is None else path.closed
    return path.model_copy(update={"points": read.points, "speeds": read.speeds, "closed": closed})
