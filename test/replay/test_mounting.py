"""Sensors away from the centre of mass and askew, against the derivatives of their own path."""

import json

import numpy as np
import pytest

import bristle
from bristle.errors import InputError
from bristle.formats.results.files import save_result

PLACES = {"velocity_x": 1.2, "velocity_y": -0.4, "velocity_yaw": 0.02}
PLACES |= {"imu_x": -1.0, "imu_y": 0.5, "imu_yaw": -0.1}
SPINS = ("fl_omega", "fr_omega", "rl_omega", "rr_omega")


@pytest.fixture(scope="module")
def columns():
    run = bristle.run("sine_steer", overrides={"duration": 5})

    def reading(sensor, order):
        x, y, yaw = (PLACES[f"{sensor}_{key}"] for key in ("x", "y", "yaw"))
        path = run["x"] + 1j * run["y"] + (x + 1j * y) * np.exp(1j * run["yaw"])
        for _ in range(order):
            path = np.gradient(path, run["t"], edge_order=2)
        return path * np.exp(-1j * (run["yaw"] + yaw))

    velocity, acceleration = reading("velocity", 1), reading("imu", 2)
    sensed = {"vx": velocity.real, "vy": velocity.imag, "sideslip": np.angle(velocity)}
    sensed |= {"ax": acceleration.real, "ay": acceleration.imag}
    return {name: run[name] for name in ("t", "steer", "yaw_rate", *SPINS)} | sensed


def scores(columns, folder, without=(), **keys):
    save_result(columns, folder / "log.csv")
    channels = {name: name for name in columns if name not in ("t", *without)}
    replay = bristle.Replay(
        folder / "log.csv", channel_map=json.dumps({"channels": channels, **keys})
    )
    replay.run()
    return {name: score.rms for name, score in replay.scores.items()}


@pytest.mark.parametrize("without", [(), ("vy",), ("sideslip",)])
def test_the_map_brings_them_to_the_centre_of_mass(columns, tmp_path, without):
    wrong, right = (scores(columns, tmp_path, without, **keys) for keys in ({}, PLACES))
    for name in {"vx", "vy", "sideslip", "ax", "ay"} - set(without):
        assert right[name] < 0.15 * wrong[name], name


@pytest.mark.parametrize(
    ("key", "lacking"), [("velocity_yaw", "vx"), ("imu_x", "yaw_rate"), ("imu_yaw", "ax")]
)
def test_a_correction_that_lacks_a_channel_is_refused(columns, tmp_path, key, lacking):
    with pytest.raises(InputError, match=f"{lacking}, which the map's {key} needs"):
        scores(columns, tmp_path, [lacking], **{key: 0.1})


def test_a_maps_road_is_replayed_on_unless_it_is_set(columns, tmp_path):
    save_result(columns, tmp_path / "log.csv")
    options = {
        "channel_map": "{road: {friction: 0.5, side_grip: 2}}",
        "overrides": {"road.friction": 0.7},
    }
    road = bristle.Replay(tmp_path / "log.csv", **options).scenario.road
    assert (road.friction, road.side_grip) == (0.7, 2)
