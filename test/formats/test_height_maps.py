"""Maps of height and of friction."""

import numpy as np
import pytest
from PIL import Image

import bristle

CELLS = np.array([[0, 51, 102], [153, 204, 255]])  # the first row is the one furthest along y
X, Y = np.meshgrid([10.25, 10.75, 11.25], [20.75, 20.25])
PLACE = {"resolution": 0.5, "origin": [10, 20]}
ESRI = "NCOLS 3\nNROWS 2\nXLLCORNER 10\nYLLCORNER 20\nCELLSIZE 0.5\nNODATA_value -9999\n"


def saved(folder, name):
    """The keys of a map of CELLS / 255, in one of the formats."""
    path, keys = folder / name, PLACE
    if name.startswith(("grey", "deep", "rgb")):
        pixels = (CELLS * 257).astype(np.uint16) if "deep" in name else CELLS.astype(np.uint8)
        image, keys = Image.fromarray(pixels), {**PLACE, "range": [0, 1]}
        (image.convert("RGB") if "rgb" in name else image).save(path)
    elif name.endswith(".tif"):
        Image.fromarray((CELLS / 255).astype(np.float32)).save(path)
    elif name.endswith(".npy"):
        np.save(path, CELLS / 255)
    elif name.endswith(".asc"):
        np.savetxt(path, CELLS / 255, header=ESRI.strip(), comments="")
        keys = {}
    else:
        np.savetxt(path, CELLS / 255, delimiter="," if name.endswith("csv") else " ")
    return {"file": str(path), **keys}


@pytest.mark.parametrize(
    "name",
    [
        "grey.png",
        "deep.png",
        "deep.pgm",
        "deep.tif",
        "rgb.bmp",
        "a.tif",
        "a.npy",
        "a.asc",
        "a.csv",
        "a.txt",
    ],
)
def test_each_format_puts_its_cells_where_map_server_would(tmp_path, name):
    road = bristle.Road(saved(tmp_path, name))
    np.testing.assert_allclose(road.height(X, Y), CELLS / 255, atol=1e-7)
    np.testing.assert_allclose(road.height([10.5, -99], [20.5, -99]), [0.4, 0.6], atol=1e-7)


def test_a_separator_may_end_each_row(tmp_path):
    (tmp_path / "a.csv").write_text("1,2,\n3,4,\n")
    assert bristle.Road({"file": tmp_path / "a.csv", "resolution": 1}).height(0, 0) == 2.5


def test_a_map_is_centred_or_turned_and_may_be_described_in_yaml(tmp_path):
    saved(tmp_path, "grey.png")
    described = tmp_path / "hill.yaml"
    described.write_text("version: 1\nfile: grey.png\nresolution: 2\nrange: [-1, 4]\n")
    assert bristle.Road(described).height(2, -1) == 4
    turned = bristle.Road(described, overrides={"surface.origin": [0, 0, np.pi / 2], "grade": 0.1})
    assert turned.height(-1, 5) == pytest.approx(4 - 0.1)


def test_a_map_of_friction_lies_over_the_road_and_under_its_patches(tmp_path):
    patch = {"x": [11, 12], "friction": 2}
    keys = {"friction_map": saved(tmp_path, "a.npy"), "friction": 0.9, "patches": [patch]}
    found = bristle.Road(overrides=keys).friction([10.01, 10.49, 10.51, 11.2, 9.99], 20.1)
    assert list(found) == [0.6, 0.6, 0.8, 2, 0.9]


def test_a_map_of_friction_gives_the_bits_of_the_same_patch(tmp_path):
    np.save(tmp_path / "ice.npy", [[0.2, 0.2], [1, 1]])
    mapped = {"friction_map": {"file": tmp_path / "ice.npy", "resolution": 500}}
    one, other = (
        bristle.Car(overrides={"road": road, "start.speed": 20}).step(brake=1, steps=700)
        for road in (mapped, {"patches": [{"y": [0, 500], "friction": 0.2}]})
    )
    assert one.yaw == other.yaw < -0.05


@pytest.mark.parametrize(
    ("name", "content", "keys", "message"),
    [
        ("grey.png", None, {"range": None}, "Give 'range'"),
        ("grey.png", None, {"resolution": None}, "Give 'resolution'"),
        ("a.npy", None, {"range": [0, 1]}, "Remove 'range'"),
        ("grey.png", b"\x89PNG\r\n\x1a\n", {}, "image"),
        ("a.npy", b"\x93NUMPY\x01", {}, "no NumPy array"),
        ("a.csv", b"x,y,z\n0,0,1\n0,1,2\n", {}, "no names"),
        ("a.csv", b"1,2,3\n", {}, "2 by 2"),
        ("a.asc", ESRI.encode() + b"1 2 3\n4 -9999 6", {}, "row 2, column 2 holds nan"),
        ("a.asc", ESRI.encode() + b"1 2 3\n4", {}, "4 cells, not 2 by 3"),
        ("a.asc", ESRI.encode() + b"1 2 3\n4 5,5 6", {}, "no number"),
        ("a.obj", b"v 0 0 0", {}, "not known"),
    ],
)
def test_a_wrong_map_is_refused_with_the_cause(tmp_path, name, content, keys, message):
    keys = saved(tmp_path, name) | keys
    if content:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(bristle.InputError, match=message):
        bristle.Road(keys)
