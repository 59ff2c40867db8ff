"""Replays of logs as vehicles record them: commands, unsigned speeds, drifts, their own joints."""

import numpy as np
import pytest

from bag_support import JOINTS, stamped, write_bag
from bristle import Replay
from bristle.errors import InputError
from bristle.formats.logs.own_names import described
from bristle.formats.logs.series import Series
from bristle.replay.channels import through_servo

T = np.arange(500) / 50


def table(path, columns):
    values = np.column_stack(np.broadcast_arrays(*columns.values()))
    np.savetxt(path, values, delimiter=",", header=",".join(columns))
    return path


def yaw_rate_error(log, **options):
    replay = Replay(log, **options)
    replay.run()
    return replay.scores["yaw_rate"].rms


def test_a_command_goes_through_the_servo(cases):
    bag = cases / "bags/commanded_steering"
    assert yaw_rate_error(bag, vehicle="f1tenth") < 0.1
    imposed = {"map.channels.steer.commanded": False}
    assert yaw_rate_error(bag, vehicle="f1tenth", overrides=imposed) > 0.5


def test_for_forces_a_command_becomes_the_angle_that_the_servo_reaches(tmp_path):
    command = np.where(T > 1, 0.3, 0) - np.where(T > 2, 0.6, 0)
    log = table(tmp_path / "a.csv", {"t": T, "vx": 0.5, "steer_cmd_rad": command})
    result = Replay(log, vehicle="f1tenth", end=3).run()
    reached = through_servo(Series([(T, command)]).held(), described("f1tenth"))
    assert reached.at(result["t"]) == pytest.approx(result["steer"], abs=0.012)


def test_a_commanded_speed_is_reached_within_the_limits_of_the_vehicle(tmp_path, caplog):
    log = table(tmp_path / "a.csv", {"t": T, "speed_cmd_mps": 5 + 10 * (T > 1), "steer": 0})
    result = Replay(log, overrides={"driver.speed_control.max_acceleration": 2}).run()
    assert np.interp([1, 3, 9.9], result["t"], result["vx"]) == pytest.approx([5, 9, 15], abs=0.5)
    assert "missed" not in caplog.text
    with pytest.raises(InputError, match="forces do not follow from a command"):
        Replay(log, kind="forces")


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize("wrong_sign", [False, True])
def test_slow_reversing_does_not_turn_the_sign_check_round(cases, caplog, told, wrong_sign):
    log = cases / f"tables/unsigned_reverse{'_wrong_sign' * wrong_sign}.csv"
    no_gear = None if told else "{channels: {vx: speed, steer: steer, yaw_rate: yaw_rate}}"
    error = yaw_rate_error(log, channel_map=no_gear)
    assert ("opposite signs" in caplog.text) == wrong_sign
    assert ("seems to reverse" in caplog.text) != told
    assert (error < 0.02) == (told and not wrong_sign)


@pytest.mark.parametrize(
    ("sideways", "spin"), [({"vy": -1.5}, 2.5), ({"vy": -1.5}, 3.6), ({}, 2.5), ({}, 3.6)]
)
def test_a_drift_is_not_refused_as_a_wrong_radius(tmp_path, sideways, spin):
    vx = 1 + 0.1 * np.sin(T)
    wheels = {f"{corner}_wheel_mps": spin * vx for corner in ("fl", "fr", "rl", "rr")}
    drift = {"t": T, "vx": vx, "steer": -0.1, "yaw_rate": 2, **sideways, **wheels}
    assert "fl_omega" in Replay(table(tmp_path / "a.csv", drift), vehicle="f1tenth").plan.inputs
    straight = drift | {"steer": 0, "yaw_rate": 0, "vy": 0}
    with pytest.raises(InputError, match="km/h"):
        Replay(table(tmp_path / "b.csv", straight), vehicle="f1tenth")


@pytest.mark.parametrize("ending", ["csv", "mcap"])
def test_a_vehicle_knows_its_own_results(cli, tmp_path, ending):
    out, turn = tmp_path / f"a.{ending}", ("--set", "duration=3", "--set", "inputs.speed=8")
    assert cli("run", "sine_steer", "--vehicle", "truck", *turn, "--out", out).status == 0
    replay = Replay(out, vehicle="truck")
    assert sum(name.endswith("_omega") for name in replay.plan.inputs) == 6
    peak = np.abs(replay.run()["yaw_rate"]).max()
    assert replay.scores["yaw_rate"].rms < 0.02 * peak


def test_a_vehicle_knows_its_own_joints_and_their_signs(tmp_path):
    vehicle = tmp_path / "robot.yaml"
    wheels = "{left: {joint: motor_1}, right: {joint: motor_2, joint_sign: -1}}"
    vehicle.write_text(f"version: 1\nbase: turtlebot3\nwheels: {wheels}\n")
    state = {"name": ["motor_1", "motor_2"], "velocity": [3, -4]}
    bag = write_bag(tmp_path / "a", [("/joint_states", JOINTS, t, stamped(t, **state)) for t in T])
    inputs = Replay(bag, vehicle=vehicle).plan.inputs
    assert {name: one.at(T[:1])[0] for name, one in inputs.items()} == {
        "left_omega": 3,
        "right_omega": 4,
    }
