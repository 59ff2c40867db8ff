"""The launch files on a Python that has nothing of ours, as on a ROS from Debian packages."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bristle import WHEELS
from bristle.cli.launching import LAUNCH_FILES
from bristle.errors import InputError
from bristle.ros.node_plans import save_plans
from bristle.ros.runtime.parameters import ChassisParameters, WheelParameters
from bristle.sim.scenario import load_scenario

ROOT = Path(__file__).parents[2]
BARE = [sys.executable, "-I", "-S"]


@pytest.fixture
def launch(tmp_path):
    """Reads a launch file of an installed prefix, which is on no search path."""
    folder = shutil.copytree(ROOT / "launch", tmp_path / "share" / "bristle_ros" / "launch")
    command = tmp_path / "bin" / "bristle"
    command.parent.mkdir()
    command.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m bristle "$@"\n')
    command.chmod(0o755)

    def read(kind, **given):
        words = [f"{name}:={value}" for name, value in given.items()]
        reader = Path(__file__).with_name("bare_launch.py")
        done = subprocess.run(
            [*BARE, reader, folder / f"{kind}.launch.py", *words],
            env=os.environ | {"TMPDIR": str(tmp_path)},
            capture_output=True,
            text=True,
            check=False,
        )
        assert not list(tmp_path.glob("bristle-*"))
        if done.returncode:
            raise RuntimeError(done.stderr.splitlines()[-1])
        found = json.loads(done.stdout)
        assert {each["executable"] for each in found["processes"]} == {str(command)}
        return set(found["arguments"]), found["processes"]

    return read


def planned(kind, **given):
    file = LAUNCH_FILES[kind]
    return file.processes({name: both[0] for name, both in file.arguments().items()} | given)


@pytest.mark.parametrize("module", ["bristle", "pydantic", "numpy"])
def test_the_bare_python_lacks_what_we_need(module):
    done = subprocess.run([*BARE, "-c", f"import {module}"], capture_output=True, check=False)
    assert b"ModuleNotFoundError" in done.stderr


def test_a_car_takes_every_parameter_of_its_chassis(launch):
    arguments, processes = launch(
        "car", ros_namespace="/fleet", namespace="car_1", odom_rate=20, gyro_bias="[0, 0, 1e-3]"
    )
    assert arguments >= ChassisParameters.model_fields.keys() | {"nodes", "params_file"}
    assert [(each["namespace"], each["on_exit"]) for each in processes] == [
        *((f"/fleet/car_1/{wheel}", False) for wheel in WHEELS),
        ("/fleet/car_1", True),
    ]
    assert processes[0]["nodes"][0]["parameters"]["frame_id"] == "fleet/car_1/front_left_contact"
    parameters = processes[-1]["nodes"][0]["parameters"]
    assert parameters.keys() == {"scenario", "car", "odom_rate", "gyro_bias"}
    assert (parameters["odom_rate"], parameters["gyro_bias"]) == (20, [0, 0, 0.001])


def test_a_scenario_longer_than_a_command_line_travels_in_a_file(launch, shared, tmp_path):
    text = (shared / "data" / "robots" / "diffbot.urdf").read_text(encoding="utf-8")
    colours = "".join(f'<material name="paint_{n:0200}"/>' for n in range(3000))
    (robot := tmp_path / "robot.urdf").write_text(text.replace("</robot>", f"{colours}</robot>"))
    _, processes = launch("car", scenario="external", vehicle=robot)
    assert len(processes[-1]["nodes"][0]["parameters"]["scenario"]) > 600_000
    assert max(len(word) for each in processes for word in each["arguments"]) < 1000


def test_a_wheel_takes_every_parameter(launch):
    arguments, (process,) = launch("wheel", radius=0.31)
    assert arguments >= WheelParameters.model_fields.keys()
    assert process["nodes"][0]["parameters"] == {"radius": 0.31}


def test_real_wheels_in_one_process(launch):
    _, (process,) = launch("hil", processes="false")
    assert [each["command"] for each in process["nodes"]] == ["wheel"] * 4 + ["chassis"]
    assert process["nodes"][-1]["parameters"]["busy_wait"]


def test_a_replay_says_what_is_wrong_with_its_log(launch):
    with pytest.raises(RuntimeError, match=r"bristle: error: .*absent\.mcap"):
        launch("replay", log="absent.mcap")


def test_an_argument_can_be_empty_text_or_name_the_car():
    *wheels, (chassis,) = planned("car", map_frame="''", car="7")
    assert chassis.parameters["map_frame"] == ""
    assert {plan.parameters["car"] for (plan,) in (*wheels, [chassis])} == {7}


def test_a_profile_brings_its_scenario_and_vehicle_and_one_process():
    assert len(planned("car", profile="f1tenth", processes="true")) == 5
    ((*_, chassis),) = planned("car", profile="f1tenth")
    assert chassis.parameters["profile"] == "f1tenth"
    scenario = load_scenario(chassis.parameters["scenario"])
    assert scenario.driver.external
    assert scenario.vehicle == load_scenario("external", vehicle="f1tenth").vehicle


def test_a_parameter_file_names_the_frames_of_the_wheels_too(tmp_path):
    (file := tmp_path / "car.yaml").write_text("chassis: {ros__parameters: {frame_prefix: a/}}")
    (wheel,), *_ = planned("car", params_file=str(file))
    assert wheel.parameters["frame_id"] == "a/front_left_contact"


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"odom_rate": "often"}, "odom_rate"),
        ({"params_file": "absent.yaml"}, "params_file: absent.yaml: no such file"),
        ({"processes": "2"}, "processes: give true or false"),
        ({"set": "name='a"}, "set: no closing quotation"),
    ],
)
def test_a_wrong_argument_is_named(given, said):
    with pytest.raises(InputError, match=said):
        planned("car", **given)


def run_planned(start, folder, kind, **given):
    (plans,) = planned(kind, processes="false", out=str(folder / "launched.csv"), **given)
    process = start(*save_plans(plans, folder / "plan.json"))
    printed = process.communicate(timeout=240)[0]
    assert process.returncode == 0, printed
    return (folder / "launched.csv").read_bytes()


def test_one_process_gives_the_result_of_a_direct_run_and_replay(start, cli, tmp_path):
    direct, log = tmp_path / "direct.csv", tmp_path / "log.mcap"
    for out in (direct, log):
        assert cli("run", "sine_steer", "--set", "duration=1.5", "--out", out).status == 0
    assert run_planned(start, tmp_path, "car", set="duration=1.5", fast="1") == direct.read_bytes()
    assert cli("replay", log, "--out", direct).status == 0
    assert run_planned(start, tmp_path, "replay", log=str(log)) == direct.read_bytes()
