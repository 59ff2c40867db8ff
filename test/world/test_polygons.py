"""Overlaps, against Matplotlib's."""

import numpy as np
from matplotlib.path import Path

from bristle.world.polygons import overlap


def star(random):
    count = random.integers(4, 12)
    angles = (np.arange(count) + random.uniform(0, 0.9, count)) * 2 * np.pi / count
    radii = random.uniform(0.2, 1, count) * random.choice([0.1, 1, 3])
    corners = complex(*random.normal(0, 0.8, 2)) + radii * np.exp(1j * angles)
    return np.append(corners, corners[0])[:: random.choice([1, -1])]


def test_concave_polygons_overlap_where_they_cross_or_one_holds_the_other():
    random, kinds = np.random.default_rng(0), set()
    for _ in range(500):
        pair = star(random), star(random)
        one, other = (Path(np.column_stack([each.real, each.imag])) for each in pair)
        assert overlap(*pair) == one.intersects_path(other, filled=True)
        kinds.add((overlap(*pair), one.intersects_path(other, filled=False)))
    assert kinds == {(False, False), (True, False), (True, True)}


def test_like_cars_in_one_lane_overlap_only_once_they_meet():
    car = np.array([0, 2, 2 + 1j, 1j, 0])
    assert [overlap(car, car + gap) for gap in (0, 1, 1.99, 2.01, -1, -2.01)] == [1, 1, 1, 0, 1, 0]
