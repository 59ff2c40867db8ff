"""Bags as robots record them: with commands and no wheels, and with frames that are turned."""

import json
import math

import numpy as np
import pytest

import bristle
from bag_support import ODOM, stamped, write_bag
from bristle.errors import InputError
from vehicle_support import robot

TWIST = "geometry_msgs/msg/Twist"
ASKED = [(0.0, 0.0, 0.0), (0.5, 0.2, 0.0), (2.0, 0.2, 0.4), (4.0, 0.1, -0.2), (6.0, 0.0, 0.0)]


def twist(vx, turn):
    return {"linear": {"x": vx}, "angular": {"z": turn}}


def commands(topic="/cmd_vel", side=1):
    return [(topic, TWIST, t, twist(vx, side * turn)) for t, vx, turn in ASKED]


@pytest.mark.parametrize("vehicle", ["turtlebot3", "f1tenth"])
def test_cmd_vel_drives_a_vehicle_as_it_would_a_live_one(tmp_path, vehicle):
    car, messages = bristle.Car(vehicle), commands()
    for step in range(350):
        t = step / 50
        now = car.outputs
        messages.append(
            ("/odom", ODOM, t, stamped(t, twist={"twist": twist(now.vx, now.yaw_rate)}))
        )
        _, vx, turn = max(one for one in ASKED if one[0] <= t)
        car.step(speed=vx, yaw_rate=turn, steps=round(0.02 / car.dt))
    bag = write_bag(tmp_path / "bag", sorted(messages, key=lambda message: message[2]))
    replay = bristle.Replay(bag, vehicle=vehicle)
    assert np.ptp(replay.run()["yaw_rate"]) > 0.4
    assert replay.plan.commanded == {"vx_command", "yaw_rate_command"}
    assert replay.scores["vx"].rms < 0.002
    assert replay.scores["yaw_rate"].rms < 0.005


def test_the_commands_of_two_robots_are_not_chosen_between(tmp_path):
    bag = write_bag(tmp_path / "bag", commands("/a/cmd_vel") + commands("/b/cmd_vel", -1))
    with pytest.raises(InputError, match="could be '/a/cmd_vel"):
        bristle.Replay(bag, vehicle="turtlebot3")


@pytest.mark.parametrize("rpy", [(0, 0, math.pi), (0, 0, -math.pi / 2), (math.pi, 0, math.pi / 2)])
def test_messages_in_turned_frames_are_read_in_the_vehicles_axes(tmp_path, cli, rpy):
    imu = {"kind": "imu", "frame": "imu_link", "rpy": (-math.pi / 2, 0, rpy[2])}
    frames = {"urdf": '<robot name="a"><link name="base_link"/></robot>', "rpy": rpy}
    vehicle = tmp_path / "robot.yaml"
    keys = {"version": 1, **json.loads(robot()), "frames": frames | {"sensors": {"imu": imu}}}
    vehicle.write_text(json.dumps(keys))
    drive = {"duration": 4, "inputs": {"speed": 0.5, "yaw_rate": 0.6}}
    out = tmp_path / "a.mcap"
    assert cli("run", json.dumps(drive), "--vehicle", vehicle, "--out", out).status == 0
    replay = bristle.Replay(out, vehicle=vehicle)
    assert replay.run()["yaw"][-1] > 2
    for name in ("x", "y", "yaw", "vx", "vy", "yaw_rate"):
        assert replay.scores[name].rms < 0.03, name
    assert abs(replay.scores["ay"].mean) < 0.03  # of 0.3
