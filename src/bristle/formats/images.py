"""The one way that images are opened."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from bristle.errors import InputError
from bristle.formats.text import open_bytes

if TYPE_CHECKING:
    from PIL.Image import Image as Picture

IMAGES = {".pgm": "PPM", ".png": "PNG", ".bmp": "BMP", ".jpg": "JPEG", ".jpeg": "JPEG"}
IMAGES |= {".tif": "TIFF", ".tiff": "TIFF"}


@contextlib.contextmanager
def open_image(path: Path, most_cells: int) -> Iterator["Picture"]:
    """Open an image. Its pixels are to be read inside the ``with`` block.

    Raises:
        InputError: It is missing, no image, damaged or too large.
    """
    from PIL import Image, UnidentifiedImageError

    too_large = InputError(f"{path}: it has more than the limit of {most_cells:,} cells.")
    try:
        with (
            warnings.catch_warnings(),  # the limit here replaces Pillow's warning
            open_bytes(path) as stream,
        ):
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(stream, formats=list(IMAGES.values()))
            if image.width * image.height > most_cells:
                raise too_large
            yield image
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except UnidentifiedImageError:
        raise InputError(f"{path}: this is no PGM, PNG, BMP, JPEG or TIFF image.") from None
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"{path}: the image is damaged or cannot be read: {error}.") from None
