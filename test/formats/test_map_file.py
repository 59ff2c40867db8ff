"""Maps are read as map_server reads them."""

from pathlib import Path

import numpy as np
import pytest

from bristle.errors import InputError
from bristle.formats.map_file import load_occupancy
from bristle.sim.scenario import load_scenario
from map_support import write_map

SHADES = np.array([[0, 80, 100, 128, 205, 254]], np.uint8)


@pytest.mark.parametrize("image", ["map.pgm", "map.png", "map.bmp"])
@pytest.mark.parametrize(
    ("keys", "cells", "walls"),
    [
        ({}, [100, 100, -1, -1, -1, 0], 2),
        ({"free_thresh": 0.25}, [100, 100, -1, -1, 0, 0], 2),
        ({"negate": 1}, [0, -1, -1, -1, 100, 100], 2),
        ({"mode": "Scale", "negate": "false"}, [100, 100, 91, 67, 0, 0], 2),
        ({"mode": "raw", "saved_by": "another program"}, [0, 80, 100, -1, -1, -1], 2),
    ],
)
def test_shades_become_cells_by_the_mode(tmp_path, image, keys, cells, walls):
    found = load_occupancy(write_map(tmp_path, SHADES, image, **keys))
    assert found.cells.tolist() == [cells]
    assert (found.cells >= found.wall).sum() == walls


def test_the_bottom_row_is_the_first(tmp_path):
    assert load_occupancy(write_map(tmp_path, np.uint8([[0], [255]]))).cells.tolist() == [
        [0],
        [100],
    ]


def test_colour_depth_and_transparency(tmp_path):
    coloured = np.uint8([[[0, 0, 90, 255], [255, 255, 200, 255], [0, 0, 0, 200]]])
    assert load_occupancy(write_map(tmp_path, coloured, "map.png")).cells.tolist() == [[100, 0, -1]]
    for image in ("deep.png", "deep.pgm"):
        deep = write_map(tmp_path, np.uint16([[300, 30000, 65000]]), image)
        assert load_occupancy(deep).cells.tolist() == [[100, -1, 0]]


def test_a_text_pgm_with_a_comment_and_few_shades_replaces_an_image_that_was_read(tmp_path):
    path = write_map(tmp_path, SHADES)
    assert load_occupancy(path) is load_occupancy(path)
    (tmp_path / "map.pgm").write_text("P2\n# by hand\n3 1\n4\n0 2 4\n")
    assert load_occupancy(path).cells.tolist() == [[100, -1, 0]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"resolution": 0}, "map.yaml:2: resolution"),
        ({"origin": [0, 0]}, "origin"),
        ({"mode": "binary"}, "trinary"),
        ({"negated": 1}, "Did you mean 'negate'"),
        ({"free_thresh": 0.9}, "Swap them"),
    ],
)
def test_a_wrong_key_is_named(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load_occupancy(write_map(tmp_path, SHADES, **keys))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no PGM"),
        (b"P5\n9 9\n255\nabc", "damaged"),
        (b"P5\n11000 11000\n255\n", "limit"),
        (b"P5\n99000 99000\n255\n", "limit"),
        (None, "there is no file"),
    ],
)
def test_a_wrong_image_is_named(tmp_path, content, message):
    path, image = write_map(tmp_path, SHADES), tmp_path / "map.pgm"
    image.unlink() if content is None else image.write_bytes(content)
    with pytest.raises(InputError, match=f"map.pgm.*{message}|{message}.*map.pgm"):
        load_occupancy(path)


def test_a_scenario_finds_its_map_from_its_own_folder(tmp_path):
    path, scenario = write_map(tmp_path, SHADES), tmp_path / "scenario.yaml"
    scenario.write_text("version: 1\nworld: {map: map.yaml}\n")
    assert Path(load_scenario(load_scenario(scenario).model_dump_json()).world.map) == Path(path)
    scenario.write_text("version: 1\nworld: {map: map.pgm}\n")
    with pytest.raises(InputError, match=r"scenario.yaml:2: world.map: .* Name the YAML file"):
        load_scenario(scenario)


def test_public_maps_load(shared):
    sizes = {"depot": (307, 604), "levine": (2048, 2048), "tb3_sandbox": (384, 384)}
    for name, size in sizes.items():
        cells = load_occupancy(shared / "data" / "maps" / f"{name}.yaml").cells
        assert cells.shape == size
        assert 0 < (cells == 100).mean() < 0.05
