"""A wall stops a vehicle."""

import math

import numpy as np
import pytest

import bristle
from bristle.errors import InputError
from map_support import write_map, write_room

BOX = [[0.5, 0.3], [-0.5, 0.3], [-0.5, -0.3], [0.5, -0.3]]


@pytest.fixture
def room(tmp_path):
    return {"world.map": write_room(tmp_path, 20, 10)}


@pytest.mark.parametrize(
    ("vehicle", "speed", "nose", "rate"),
    [
        ("sedan", 70, 1.15 + 0.31, 400),
        ("f1tenth", 20, 0.21, 1000),
        ("turtlebot3", 0.22, 0.058, 1000),
    ],
)
def test_a_thin_wall_stops_it_at_top_speed_and_it_backs_away(
    room, caplog, vehicle, speed, nose, rate
):
    start = {"start.speed": speed, "start.x": 20 - nose - speed / 4, "rate": rate}
    car = bristle.Car(vehicle, overrides=room | start)
    rows = [car.step(speed=speed, steps=rate // 20) for _ in range(40)]
    assert max(row.x for row in rows) == pytest.approx(20 - nose, abs=2e-3)
    assert (rows[-1].vx, rows[-1].ax) == pytest.approx((0, 0), abs=0.05)
    assert car.wall_hits == 1
    assert caplog.text.count("met a wall at t = 0.25") == 1
    assert car.step(speed=-0.2, steps=3 * rate).x < 20 - nose - 0.2


@pytest.mark.parametrize("seed", range(4))
def test_no_driving_takes_a_corner_into_a_wall_or_leaves_it_stuck(tmp_path, seed):
    changes = {"world.map": write_room(tmp_path, 150, 1), "vehicle.outline": BOX}
    car, random = bristle.Car("f1tenth", overrides=changes), np.random.default_rng(seed)
    moved = np.zeros(40)
    for turn in range(40):
        command = {"speed": (-1) ** turn * random.uniform(1, 8), "steer": random.uniform(-0.4, 0.4)}
        for _ in range(15):
            row = car.step(**command, steps=100)
            moved[turn] = max(moved[turn], abs(row.vx))
            corners = complex(row.x, row.y) + np.exp(1j * row.yaw) * (BOX @ np.array([1, 1j]))
            assert np.abs(corners.imag).max() < 1.001
    assert car.wall_hits > 15
    assert np.maximum(moved[1:], moved[:-1]).min() > 0.3  # forwards or backwards


def test_a_post_of_one_cell_stops_it_and_it_cannot_start_over_one(tmp_path):
    post = {"world.map": write_map(tmp_path, np.uint8([[0]]), origin=[9, 0.2, math.pi / 4])}
    car = bristle.Car(overrides=post | {"start.speed": 70})
    assert car.step(steps=500).x == pytest.approx(9 - 0.05 / math.sqrt(2) - 1.46, abs=2e-3)
    with pytest.raises(InputError, match="would stand in a wall at x = 9"):
        car.reset(x=9)


def test_walls_that_are_not_met_change_no_bit(room):
    short = {"duration": 0.7}
    free, walled = (bristle.run("sine_steer", overrides=o) for o in (short, short | room))
    assert list(free) == list(walled)
    assert all(np.array_equal(free[name], walled[name]) for name in free)


def test_a_batch_and_a_snapshot_meet_walls_as_a_car_does(room):
    maps = {"world.map": [room["world.map"]] * 4 + [None]}
    batch = bristle.Batch(5, overrides={"start.speed": 30}, per_car=maps)
    car = bristle.Car(overrides=room | {"start.speed": 30})
    batch.step(steps=1000)
    car.step(steps=700)
    saved, last = car.save(), car.step(steps=300)
    car.restore(saved)
    assert bytes(car.step(steps=300)) == bytes(last)
    assert batch.outputs["x"][:4].tolist() == [last.x] * 4
    assert batch.wall_hits.tolist() == [1, 1, 1, 1, 0]


def test_a_urdfs_collision_shapes_are_its_outline(room, shared):
    car = bristle.Car(
        shared / "data" / "robots" / "diffbot.urdf", overrides=room | {"start.x": 19.8}
    )
    origin = car._simulation.vehicle.origin[0]
    assert car.step(speed=0.2, steps=2000).x + origin == pytest.approx(20 - 0.05, abs=2e-3)


def test_an_outline_needs_three_corners():
    with pytest.raises(InputError, match=r"vehicle.outline: give from 3 to 32"):
        bristle.Car(overrides={"vehicle.outline": BOX[:2]})
