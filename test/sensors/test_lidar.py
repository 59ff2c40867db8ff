"""Scans against exact geometry."""

import math

import numpy as np
import pytest

from bristle.sensors.lidar import Lidar
from bristle.world.occupancy import OccupancyMap


def scan(lidar, x, y, yaw, walls, outlines=()):
    cos, sin = math.cos(yaw), math.sin(yaw)
    return lidar.scan((x, y), (cos, sin), (-sin, cos), walls, outlines)


def to_every_cell(walls, x, y, angles):
    """Each beam against each wall's square, by the slab method."""
    (left, bottom, yaw), corners = walls.origin, np.argwhere(walls.cells == 100)[:, ::-1]
    start = complex(x - left, y - bottom) * np.exp(-1j * yaw)
    way = np.column_stack([np.cos(angles - yaw), np.sin(angles - yaw)])[:, None]
    ends = [((corners + k) * walls.resolution - (start.real, start.imag)) / way for k in (0, 1)]
    enters, leaves = np.minimum(*ends).max(axis=2).clip(0), np.maximum(*ends).min(axis=2)
    return np.where(enters < leaves, enters, np.inf).min(axis=1)


@pytest.mark.parametrize("seed", range(12))
def test_ranges_are_exact_from_inside_and_outside_a_turned_map(seed):
    random = np.random.default_rng(seed)
    shape = random.integers(20, 700, 2)
    cells = random.choice(np.int8([0, -1]), shape)
    for row, column in random.integers(0, shape, (12, 2)):
        cells[row : row + random.integers(1, 9), column : column + random.integers(1, 9)] = 100
    walls, lidar = OccupancyMap(cells, 0.03, tuple(random.uniform(-3, 3, 3))), Lidar(701, 7, 12)
    seen = 0
    for share in random.uniform(-0.3, 1.3, (6, 2)):
        place = complex(*share * shape[::-1] * 0.03) * np.exp(1j * walls.origin[2])
        x, y, yaw = place.real + walls.origin[0], place.imag + walls.origin[1], random.uniform(0, 7)
        exact = to_every_cell(walls, x, y, lidar.angles + yaw)
        exact[exact > 12] = np.inf
        np.testing.assert_allclose(scan(lidar, x, y, yaw, walls), exact, atol=1e-9)
        seen += np.isfinite(exact).sum()
    assert seen > 20


def test_no_beam_slips_between_the_cells_of_a_diagonal_wall():
    away = np.abs(np.arange(-20, 21))
    diamond = OccupancyMap(np.int8(100 * (away[:, None] + away == 15)), 1.0)
    for place in (20.0, 20.5, 21.0):
        assert scan(Lidar(360, math.tau, 99), place, place, 0, diamond).max() < 16


def test_a_tilted_or_upturned_sensor_and_one_that_is_lost():
    wall, lidar = OccupancyMap(np.full((1, 400), 100, np.int8), 0.1, (-20, 2, 0)), Lidar(3, 3, 9)
    upright, tilt = lidar.scan((0, 0), (1, 0), (0, 1), wall), math.cos(0.5)
    assert upright.tolist() == [math.inf, math.inf, pytest.approx(2 / math.sin(1.5))]
    assert lidar.scan((0, 0), (1, 0), (0, -1), wall) == pytest.approx(upright[::-1])
    assert lidar.scan((0, 0), (1, 0), (0, tilt), wall) == pytest.approx(upright / tilt)
    for lost in (math.nan, math.inf, -1e300):
        assert np.isinf(lidar.scan((lost, lost), (1, 0), (0, 1), wall)).all()


def test_an_outline_hides_what_is_behind_it():
    lidar, box = Lidar(181, math.pi, 30), np.array([[3.0, -1], [4, -1], [4, 1], [3, 1]])
    ranges, meets = scan(lidar, 1, 0, 0, None, [box + 40, box]), np.abs(np.tan(lidar.angles)) < 0.5
    assert ranges[meets] == pytest.approx(2 / np.cos(lidar.angles[meets]))
    assert np.isinf(ranges[~meets]).all()
