"""A map as ``map_server`` reads it: a YAML file that names an image."""

import functools
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator

from bristle.errors import InputError, suggest
from bristle.formats.images import IMAGES, open_image
from bristle.formats.output import note_input
from bristle.formats.text import read_text
from bristle.formats.yaml.document import Document, Origin
from bristle.formats.yaml.syntax import parse_yaml
from bristle.settings import Fraction, Settings, plain_key
from bristle.world.occupancy import FREE, MAX_CELLS, OCCUPIED, UNKNOWN, OccupancyMap


class MapKeys(Settings):
    """The keys of a map's YAML file."""

    image: Annotated[str, Field(min_length=1)]
    resolution: Annotated[float, Field(ge=1e-4, le=100)]  # m
    origin: tuple[float, float, float]  # x and y of the lower left corner, and the yaw about it
    occupied_thresh: Fraction
    free_thresh: Fraction
    negate: bool = False
    mode: Annotated[Literal["trinary", "scale", "raw"], BeforeValidator(plain_key)] = "trinary"

    @model_validator(mode="after")
    def _thresholds_rise(self) -> "MapKeys":
        if self.free_thresh > self.occupied_thresh:
            raise ValueError("free_thresh is above occupied_thresh. Swap them.")
        return self

    def values(self) -> NDArray[np.int8]:
        """A cell's value for each of the 256 shades of grey."""
        shades = np.arange(256)
        if self.mode == "raw":
            return np.where(shades <= OCCUPIED, shades, UNKNOWN).astype(np.int8)
        bright = shades.astype(np.float32) / np.float32(255)  # map_server's own rounding
        share = bright if self.negate else 1 - bright
        low, high = np.float32(self.free_thresh), np.float32(self.occupied_thresh)
        between: Any = UNKNOWN
        if self.mode == "scale" and high > low:
            between = np.round((share - low) / (high - low) * OCCUPIED)
        return np.select([share <= low, share >= high], [FREE, OCCUPIED], between).astype(np.int8)


def _read_keys(path: Path) -> MapKeys:
    if path.suffix.lower() in IMAGES:
        raise InputError(f"{path}: this is a map's image. Name the YAML file that describes it.")
    data, lines = parse_yaml(read_text(path), str(path))
    if not isinstance(data, dict):
        raise InputError(f"{path}: expected a map_server file, with image, resolution and origin.")
    origins = {key: Origin(f"{path}:{line}", line=line) for key, line in lines.items()}
    # Other programs keep keys of their own here, which map_server passes over. A slip is refused.
    absent = MapKeys.model_fields.keys() - set(map(plain_key, data))
    meant = {
        key: value
        for key, value in data.items()
        if plain_key(key) in MapKeys.model_fields or suggest(key, absent).startswith("Did you")
    }
    return Document(meant, {**origins, (): Origin(str(path))}).validate(MapKeys)


def _read_image(path: Path) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """Each pixel's shade, and whether it is opaque."""
    with open_image(path, MAX_CELLS) as image:
        if image.mode.startswith("I"):  # 16 bits, which converting would cut off
            return np.round(np.asarray(image) / 257).astype(np.uint8), np.array(True)
        pixels = np.asarray(image.convert("RGBA").convert("LA"))
    return pixels[..., 0], pixels[..., 1] == 255


@functools.lru_cache(maxsize=4)
def _load(keys: MapKeys, image: Path, _changed: tuple[int, int]) -> OccupancyMap:
    shades, opaque = _read_image(image)
    cells, raw = keys.values()[shades], keys.mode == "raw"
    cells = np.where(opaque | raw, cells, np.int8(UNKNOWN))[::-1]
    wall = max(1, round(OCCUPIED * keys.occupied_thresh)) if raw else OCCUPIED
    return OccupancyMap(cells, keys.resolution, keys.origin, wall)


def load_occupancy(path: str | Path) -> OccupancyMap:
    """Read a map. Those who read the same unchanged files share one.

    Raises:
        InputError: A file is missing, damaged or too large, or a key is wrong.
    """
    path = Path(path)
    keys = _read_keys(path)
    image = path.parent / keys.image
    if not image.is_file():
        raise InputError(f"{path}: image: there is no file {image}.")
    note_input(image)
    return _load(keys, image.resolve(), (image.stat().st_mtime_ns, image.stat().st_size))
