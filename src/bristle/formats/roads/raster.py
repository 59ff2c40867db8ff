"""Maps of height or friction: images, NumPy arrays, tables of numbers and ESRI ASCII grids."""

import io
import warnings
from pathlib import Path

import numpy as np

from bristle.errors import InputError
from bristle.formats.images import IMAGES, open_image
from bristle.formats.tables.header import read_header
from bristle.formats.tables.table import read_table
from bristle.formats.text import open_text, parse_number, read_bytes
from bristle.world.grid import MAX_POINTS, ReferenceLine, Values, make_surface
from bristle.world.road_settings import GridFile
from bristle.world.surface import Surface

_TABLES = (".csv", ".tsv", ".txt")
_MAX_BYTES = 512 * 2**20
_WHITE = {"1": 1, "L": 255}  # any other image of whole numbers has 16 bits


def _image(path: Path, keys: GridFile) -> Values:
    with open_image(path, MAX_POINTS) as image:
        if image.mode in ("F", "1", "L") or image.mode.startswith("I"):
            shades, white = np.asarray(image, np.float64), _WHITE.get(image.mode, 65535)
        else:
            colours = np.asarray(image.convert("RGB"))
            if np.ptp(colours, axis=2).any():
                raise InputError(f"{path}: this image has colours. Save it in shades of grey.")
            shades, white = colours[..., 0].astype(np.float64), 255
        floating = image.mode == "F"
    if floating:
        return _as_they_are(shades, path, keys)
    if keys.range is None:
        raise InputError(
            f"{path}: an image does not say what its shades mean. Give 'range', the values of "
            f"black and white, as in {{file: {path.name}, resolution: 0.1, range: [0, 1]}}."
        )
    return keys.range[0] + (keys.range[1] - keys.range[0]) * shades / white


def _as_they_are(values: Values, path: Path, keys: GridFile) -> Values:
    if keys.range:
        raise InputError(f"{path}: it holds the values themselves. Remove 'range'.")
    return values


def _array(path: Path) -> Values:
    try:
        values = np.load(io.BytesIO(read_bytes(path, _MAX_BYTES)), allow_pickle=False)
    except InputError:
        raise
    except (ValueError, EOFError, MemoryError, SyntaxError, OSError):
        raise InputError(f"{path}: this is no NumPy array of numbers, or it is cut off.") from None
    if not isinstance(values, np.ndarray) or values.ndim != 2 or values.dtype.kind not in "fiu":
        raise InputError(f"{path}: it must hold one array of real numbers with two axes.")
    return values.astype(np.float64)


def _table(path: Path) -> Values:
    header = read_header(path, nameless=True)
    if any(column.title for column in header.columns):
        raise InputError(
            f"{path}:{header.line}: a map is rows of numbers, one for each cell, with no names. "
            "Put scattered points on a grid first."
        )
    names = [f"column {column.index + 1}" for column in header.columns]
    cells = np.column_stack([*read_table(header.renamed(names), sparse=True).values()])
    return cells[:, :-1] if np.isnan(cells[:, -1]).all() else cells  # a separator may end each row


def _esri(path: Path, keys: GridFile) -> tuple[Values, GridFile]:
    """The cells, and the keys with what the file's header says in place of those left out."""
    stated: dict[str, float | None] = {}
    with open_text(path) as stream:
        words = stream.read(_MAX_BYTES).split(maxsplit=12)
    while len(words) > 1 and words[0][0].isalpha() and words[0].lower() != "nan":
        stated[words[0].lower()], words = parse_number(words[1]), words[2:]
    columns, rows, size = (stated.get(key) or 0.0 for key in ("ncols", "nrows", "cellsize"))
    corner = [stated.get(f"{a}llcorner", stated.get(f"{a}llcenter")) for a in "xy"]
    if min(columns, rows, size) <= 0 or None in corner:
        raise InputError(f"{path}: expected ncols, nrows, xllcorner, yllcorner and cellsize.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            values = np.fromstring(" ".join(words), sep=" ")
    except (ValueError, DeprecationWarning):
        raise InputError(f"{path}: one of its cells is no number.") from None
    if len(values) != rows * columns or rows % 1 or columns % 1:
        raise InputError(f"{path}: it has {len(values):,} cells, not {rows:g} by {columns:g}.")
    values[values == stated.get("nodata_value")] = np.nan
    origin = tuple((at or 0.0) - size / 2 * ("xllcenter" in stated) for at in corner)
    own = {"resolution": keys.resolution or size, "origin": keys.origin or origin}
    return values.reshape(int(rows), int(columns)), keys.model_copy(update=own)


def _cells(path: Path, keys: GridFile) -> tuple[Values, GridFile]:
    suffix = path.suffix.lower()
    if suffix in IMAGES:
        return _image(path, keys), keys
    if suffix == ".asc":
        values, keys = _esri(path, keys)
    elif suffix in (".npy", *_TABLES):
        values = _array(path) if suffix == ".npy" else _table(path)
    else:
        known = ", ".join([".crg", ".yaml", *IMAGES, ".npy", ".asc", *_TABLES])
        raise InputError(f"{path}: this kind of file is not known. Use one of {known}.")
    return _as_they_are(values, path, keys), keys


def read_raster(keys: GridFile, limits: tuple[float, float]) -> Surface:
    """A map whose values must lie within limits. Its first row is the one furthest along y.

    Raises:
        InputError: The file is wrong or too large, or a key that it needs is missing.
    """
    path = Path(keys.file)
    cells, keys = _cells(path, keys)
    if (size := keys.resolution) is None:
        raise InputError(
            f"{path}: it does not say how large a cell is. Give 'resolution' in m, as in "
            f"{{file: {path.name}, resolution: 0.1}}."
        )
    if min(cells.shape) < 2 or cells.size > MAX_POINTS:
        raise InputError(f"{path}: a map needs 2 by 2 cells, and may have {MAX_POINTS:,}.")
    if (wrong := ~((limits[0] <= cells) & (cells <= limits[1]))).any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(
            f"{path}: row {row + 1}, column {column + 1} holds {cells[row, column]:g}. Each cell "
            f"needs a value from {limits[0]:g} to {limits[1]:g}, and {wrong.sum():,} have none."
        )
    values = cells[::-1].T
    x, y = (size * (np.arange(count) + 0.5) for count in values.shape)
    origin = keys.origin or tuple(-size * count / 2 for count in values.shape)
    return make_surface(x, y, values, ReferenceLine.straight(*origin))
