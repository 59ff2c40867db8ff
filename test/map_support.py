"""Maps for tests, and the exact ranges in them."""

import numpy as np
from PIL import Image

KEYS = {"resolution": 0.05, "origin": [0, 0, 0], "occupied_thresh": 0.65, "free_thresh": 0.196}


def write_map(folder, pixels, image="map.pgm", **keys):
    """The path of a map with these pixels, the top row first."""
    Image.fromarray(np.asarray(pixels)).save(folder / image)
    lines = [f"{key}: {value}" for key, value in {"image": image, **KEYS, **keys}.items()]
    (folder / "map.yaml").write_text("\n".join(lines), encoding="utf-8")
    return str(folder / "map.yaml")


def write_room(folder, half_x, half_y):
    """A room about the origin, whose walls are one cell thick and begin at these distances."""
    inside = np.full((round(half_y * 40), round(half_x * 40)), 254, np.uint8)
    return write_map(folder, np.pad(inside, 1), origin=[-half_x - 0.05, -half_y - 0.05, 0])


def room_ranges(half_x, half_y, x, y, angles):
    """The ranges from a place in that room."""
    cos, sin = np.cos(angles), np.sin(angles)
    with np.errstate(divide="ignore"):
        return np.minimum(
            (np.copysign(half_x, cos) - x) / cos, (np.copysign(half_y, sin) - y) / sin
        )
