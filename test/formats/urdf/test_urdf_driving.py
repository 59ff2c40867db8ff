"""Robots from URDFs drive, by every route."""

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

import bristle
from bristle.sim.scenario import load_scenario
from urdf_support import BALL, SHARED_ROBOTS, axle, circle_for, part, robot, save

CIRCLE = "{duration: 1, inputs: {speed: 0.2, yaw_rate: 0.5}}"


@pytest.mark.parametrize("name", SHARED_ROBOTS)
def test_each_shared_robot_circles_reverses_and_stops(shared, name):
    speed, yaw_rate = circle_for(name)
    changes = {
        "inputs.speed": [[0, speed], [4, speed], [4.01, -speed], [7, -speed], [7.01, 0]],
        "inputs.yaw_rate": [[0, yaw_rate], [4, yaw_rate], [4.01, 0]],
    }
    path = shared / "data" / "robots" / f"{name}.urdf"
    result = bristle.run("{duration: 9}", vehicle=path, overrides=changes)
    assert result["vx"][[399, 699, -1]] == pytest.approx([speed, -speed, 0], rel=0.05, abs=1e-4)
    assert result["yaw_rate"][399] == pytest.approx(yaw_rate, rel=0.1)
    assert np.abs(result["pitch"]).max() < 0.03


def test_a_scenario_s_json_needs_no_file(tmp_path):
    path = save(tmp_path, robot(axle(), BALL, "<!-- 'é' \"\\n\" -->"))
    scenario = load_scenario(save(tmp_path, "version: 1\nvehicle: robot.urdf\n", "s.yaml"))
    path.unlink()
    assert load_scenario(scenario.model_dump_json()) == scenario


def test_a_bag_has_all_of_the_robot_s_joints(cli, tmp_path):
    lift = part("lift", "0 0 0.1", kind="prismatic", extra='<limit lower="0.2" upper="0.5"/>')
    path = save(tmp_path, robot(axle(axis="0 -1 0"), BALL, lift))
    assert cli("run", CIRCLE, "--vehicle", path, "--out", tmp_path / "r.mcap").status == 0
    with (tmp_path / "r.mcap").open("rb") as bag:
        reader = make_reader(bag, decoder_factories=[DecoderFactory()])
        last = list(reader.iter_decoded_messages(["/joint_states"]))[-1].decoded_message
    assert (last.name, last.position[2]) == (["a_joint", "b_joint", "lift_joint"], 0.2)
    assert last.velocity == pytest.approx([-2.5, -5.5, 0], rel=0.02)


def test_a_batch_varies_a_robot_as_a_single_car_does(tmp_path):
    path, heavier = save(tmp_path, robot(axle(), BALL)), {"vehicle.mass": 6.0}
    batch = bristle.Batch(2, vehicle=path, per_car={"vehicle.mass": [4.4, 6.0]})
    car = bristle.Car(vehicle=path, overrides=heavier)
    for _ in range(50):
        batch.step(speed=0.2)
        one = car.step(speed=0.2)
    assert batch.outputs["vx"][1] == one.vx > 0
