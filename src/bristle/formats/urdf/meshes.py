"""The corner points of STL, OBJ and COLLADA meshes, which is all that measuring a wheel needs."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray
from transforms3d.axangles import axangle2aff

from bristle.formats.text import read_text
from bristle.formats.urdf.markup import parse_xml

MAX_MESH_BYTES = 64 * 2**20

Array = NDArray[np.float64]
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def placed(pose: Array, points: Array) -> Array:
    """Points, or one point, moved by a 4 x 4 transform."""
    return points @ pose[:3, :3].T + pose[:3, 3]


def _stl_or_obj(data: bytes) -> Array:
    count = int.from_bytes(data[80:84], "little")
    if count and 0 <= len(data) - 84 - count * _TRIANGLE.itemsize < 84:
        return np.frombuffer(data, _TRIANGLE, count, 84)["corners"].reshape(-1, 3).astype(float)
    return np.array(re.findall(rb"(?m)^[ \t]*v(?:ertex)?\s+(\S+)\s+(\S+)\s+(\S+)", data), float)


def _instances(node: Element, pose: Array) -> Iterator[tuple[str, Array]]:
    """The meshes that a node of a COLLADA scene shows, each with its transform."""
    for part in node:
        step = np.eye(4)
        values = np.array((part.text or "").split(), float) if len(part) == 0 else step
        if part.tag == "matrix":
            step = values.reshape(4, 4)
        elif part.tag == "translate":
            step[:3, 3] = values
        elif part.tag == "scale":
            step[:3, :3] *= values
        elif part.tag == "rotate" and values[3]:
            step = axangle2aff(values[:3], np.radians(values[3]))
        elif part.tag == "instance_geometry":
            yield part.attrib["url"].removeprefix("#"), pose
        elif part.tag == "node":
            yield from _instances(part, pose)
        elif part.tag == "instance_node":
            raise ValueError("nodes that are used by reference are not read")
        pose = pose @ step


def _collada(root: Element) -> Array:
    by_id = {element.get("id"): element for element in root.iter()}
    parts, count = [], 0
    for scene in root.iter("visual_scene"):
        for name, pose in _instances(scene, np.eye(4)):
            for given in by_id[name].iterfind("mesh/vertices/input[@semantic='POSITION']"):
                text = by_id[given.attrib["source"].removeprefix("#")].findtext("float_array", "")
                if (count := count + len(text)) > MAX_MESH_BYTES:
                    raise ValueError("too many points")
                parts.append(placed(pose, np.array(text.split(), float).reshape(-1, 3)))
    unit = root.find("asset/unit")
    return np.concatenate(parts) * (1.0 if unit is None else float(unit.get("meter", 1)))


def mesh_points(path: Path) -> Array | None:
    """A row for each point. None for another format, and for a damaged or oversized file."""
    suffix = path.suffix.lower()
    try:
        if suffix == ".dae":
            points = _collada(parse_xml(read_text(path), str(path)))
        elif suffix in (".stl", ".obj") and path.stat().st_size <= MAX_MESH_BYTES:
            points = _stl_or_obj(path.read_bytes())
        else:
            return None
    except (OSError, ValueError, LookupError):
        return None
    return points if len(points) and np.isfinite(points).all() else None
