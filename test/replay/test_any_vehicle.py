"""Both kinds of replay, for vehicles that are no four-wheel car."""

import json

import numpy as np
import pytest

import bristle
from bristle.formats.results.files import save_result
from bristle.sim.scenario import load_scenario
from vehicle_support import cart, robot

VEHICLES = {"six_wheeler": 1.0, "truck": 5.0, robot(): 0.6, cart("own", "own"): 0.6}
every_kind = pytest.mark.parametrize("vehicle", VEHICLES, ids=["six", "truck", "caster", "swerve"])


def drive(vehicle, speed, folder):
    turn = {"amplitude": 0.15 if vehicle == "truck" else 0.5, "frequency": 0.15}
    scenario = {
        "duration": 6,
        "start": {"speed": speed},
        "inputs": {"speed": speed, "yaw_rate": turn},
    }
    result = bristle.run(json.dumps(scenario), vehicle=vehicle)
    save_result(result, folder / "drive.csv")
    return result


def named(*names):
    return json.dumps({"time": "t", "channels": {name: name for name in names}})


def wheel_channels(vehicle):
    described = load_scenario(vehicle=vehicle).described
    names = [f"{wheel.prefix}_omega" for wheel in described.guiding]
    return names + [f"{wheel.prefix}_steer" for wheel in described.wheels if wheel.steered]


@every_kind
def test_wheel_speeds_give_back_the_motion(vehicle, tmp_path):
    drive(vehicle, VEHICLES[vehicle], tmp_path)
    channels = named("vx", "yaw_rate", "x", "y", "yaw", *wheel_channels(vehicle))
    replay = bristle.Replay(tmp_path / "drive.csv", channel_map=channels, vehicle=vehicle)
    replay.run()
    assert replay.scores["yaw_rate"].rms < 2e-3
    assert replay.scores["y"].worst < 5e-3


@every_kind
def test_motion_gives_back_the_forces(vehicle, tmp_path):
    true = drive(vehicle, VEHICLES[vehicle], tmp_path)
    channels = named("vx", "vy", "yaw_rate", *wheel_channels(vehicle))
    options = {"channel_map": channels, "vehicle": vehicle, "kind": "forces"}
    found = bristle.Replay(tmp_path / "drive.csv", **options).run()
    for wheel in load_scenario(vehicle=vehicle).described.guiding:
        for force in ("fy", "fz"):
            error = found[f"{wheel.prefix}_{force}"] - true[f"{wheel.prefix}_{force}"]
            assert np.sqrt(np.mean(error[50:] ** 2)) < 0.06 * wheel.load


def test_a_motors_speed_drives_a_replay_through_the_differentials(tmp_path):
    true = drive("truck", 5.0, tmp_path)
    driven = [f"{axle}_{side}_omega" for axle in ("middle", "rear") for side in ("left", "right")]
    log = {name: true[name] for name in ("t", "steer", "vx", "yaw_rate")}
    save_result(
        log | {"shaft_omega": np.mean([true[n] for n in driven], axis=0)}, tmp_path / "log.csv"
    )
    channels = named("steer", "vx", "yaw_rate", "shaft_omega")
    replay = bristle.Replay(tmp_path / "log.csv", channel_map=channels, vehicle="truck")
    found = replay.run()
    assert list(replay.plan.inputs) == ["steer", "shaft_omega"]
    assert replay.scores["vx"].rms < 2e-3
    assert found["rear_left_omega"] == pytest.approx(true["rear_left_omega"], abs=0.01)


def test_a_channel_of_a_wheel_that_the_vehicle_lacks_is_refused(tmp_path):
    drive("six_wheeler", 1.0, tmp_path)
    with pytest.raises(bristle.InputError, match="no wheel 'middle_left'"):
        bristle.Replay(tmp_path / "drive.csv", channel_map=named("vx", "middle_left_omega"))


@pytest.mark.parametrize(
    ("urdf", "track", "yaw_rate", "heading"),
    [(False, None, 0.02, 17), (True, None, 0.02, 17), (True, 0.18, 0.006, 3)],
)
def test_the_turtlebot_is_predicted_from_its_wheel_speeds(shared, urdf, track, yaw_rate, heading):
    vehicle = shared / "data/robots/turtlebot3_burger.urdf" if urdf else "turtlebot3"
    wider = track and {"vehicle.wheels.left.y": track / 2, "vehicle.wheels.right.y": -track / 2}
    replay = bristle.Replay(shared / "data/bags/turtlebot3_mcap", vehicle=vehicle, overrides=wider)
    replay.run()
    assert set(replay.plan.inputs) == {"left_omega", "right_omega"}
    assert replay.scores["vx"].rms < 0.0004
    assert replay.scores["yaw_rate"].rms < yaw_rate
    assert np.degrees(replay.scores["yaw"].rms) < heading
