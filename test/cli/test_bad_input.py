"""What the commands do with wrong arguments, doubtful values and users' text."""

import os
import sqlite3
from pathlib import Path

import numpy as np
import pytest

from bag_support import JOINTS, ODOM, odometry, stamped, write_bag
from bristle.cli.main import main
from bristle.formats.results.files import load_result, save_result
from bristle.formats.yaml.document import parse_overrides
from bristle.sim.scenario import load_scenario

T = np.arange(300) / 100
TURN = {"t": T, "steer": 0.03 + 0 * T, "vx": 20 + 0 * T}
RIG = "vx,vy,roll_speed,fz\n20,1,20,4000\n"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tire.yaml").write_text("version: 1\nbase: lugre\n")
    Path("car.yaml").write_text("version: 1\nbase: sedan\ntire: tire.yaml\n")
    Path("run.yaml").write_text("version: 1\nduration: 0.1\nvehicle: car.yaml\n")
    save_result(TURN, Path("log.csv"))


def bag(storage="MCAP"):
    steering = {"name": ["front_left_steering_joint"], "position": [0.01]}
    messages = [("/odom", ODOM, t, odometry(t, 10)) for t in T]
    messages += [("/joint_states", JOINTS, t, stamped(t, **steering)) for t in T]
    return write_bag(Path("bag"), sorted(messages, key=lambda one: one[2]), storage)


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(
    ("command", "target", "out"),
    [
        ("run run.yaml --out", "tire.yaml", "out.csv"),
        ("run run.yaml --plot", "car.yaml", "out.png"),
        ("sweep run.yaml --set rate=500,1000 --out", "tire.yaml", "out.csv"),
        ("replay log.csv --out", "log.csv", "out.csv"),
        ("fit log.csv --vehicle car.yaml --unknown vehicle.mass --out", "tire.yaml", "out.yaml"),
        ("diff log.csv log.csv --junit", "log.csv", "out.xml"),
        ("report log.csv --out", "log.csv", "out.html"),
    ],
)
def test_no_output_replaces_a_file_that_is_read(cli, link, command, target, out):
    link(target, out)
    before = Path(target).read_bytes()
    outcome = cli(*command.split(), out)
    assert (outcome.status, Path(target).read_bytes()) == (2, before)
    assert "would overwrite the input" in outcome.err


def test_a_bags_folder_takes_results_but_keeps_its_own_files(cli):
    bag()
    for log in ("bag", "bag/metadata.yaml"):
        assert cli("replay", log, "--out", "bag/bag.mcap").status == 2
        assert cli("replay", log, "--out", "bag/result.csv").status == 0


def test_a_bag_with_fewer_messages_than_it_lists(cli):
    database = sqlite3.connect(bag("SQLITE3") / "bag.db3")
    database.execute("delete from messages where id > 400")
    database.commit()
    database.close()
    assert "lists 600 messages" in cli("replay", "bag").err


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("road..friction=1", "is no key"),
        ("friction=1", "Did you mean 'road.friction'"),
        ("road=ice", "override: road: should be a mapping"),
        ("duration.x=1", "override: duration.x: no such key"),
        ("vehicle.mass.x=1", "override: vehicle.mass: should be a number"),
        ("inputs.speed=[[0,1,2]]", "at most 2 items"),
        ("road={friction: 0,5}", "decimal point"),
        ("vehicle.wheelbase=2700", "mm or cm"),
        ("vehicle=lugre", "is a tire preset"),
        ("vehicle=sedan.yaml", "write 'sedan'"),
        ("vehicle=SEDAN", "Did you mean 'sedan'"),
    ],
)
def test_a_wrong_set(cli, assignment, message):
    outcome = cli("run", "run.yaml", "--set", assignment)
    assert outcome.status == 2
    assert message in outcome.err


def test_a_misspelt_option_gets_its_commands_usage_and_a_suggestion(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["run", "sine_steer", "--tyre", "pog"])
    said = capsys.readouterr().err
    assert said.startswith("usage: bristle run")
    assert "--tyre pog. Did you mean --tire?" in said


def test_set_keeps_a_short_form_and_reaches_into_a_list():
    changes = parse_overrides(
        ["inputs.steer.start=2", "inputs.brake.1.1=0.5", "inputs.speed.value=3"]
    )
    short = "{inputs: {steer: 0.1, brake: [[0, 0], [1, 1]], speed: [[0, 9]]}}"
    inputs = load_scenario(short, overrides=changes).inputs
    assert (inputs.steer.value, inputs.steer.start) == (0.1, 2)
    assert inputs.brake.points == ((0, 0), (1, 0.5))
    assert inputs.speed.extremes == (3, 3)


def test_the_first_mistake_in_a_file_is_the_one_reported(cli):
    Path("two.yaml").write_text("version: 1\nstart: {speed: x}\nrate: 0\nroad: {patches: [{a: 1}]}")
    assert "two.yaml:2: start.speed" in cli("run", "two.yaml").err


@pytest.mark.parametrize("command", ["replay", "report", "run", "fit", "run run.yaml --out"])
def test_a_name_that_no_file_can_have(cli, command):
    assert cli(*command.split(), "a" * 300 + ".csv").status == 2


def test_a_pipe_is_not_read_twice(cli):
    os.mkfifo("pipe.csv")
    for command in ("rig lugre", "replay", "report"):
        assert "Save the data to a file" in cli(*command.split(), "pipe.csv").err


def test_a_terminal_is_not_given_users_control_characters(cli):
    Path("key.yaml").write_text('version: 1\n"\\e[2j": 1\n')
    Path("log.csv").rename("\x1b[2j.csv")
    for outcome in (cli("run", "key.yaml"), cli("replay", "\x1b[2j.csv")):
        assert "\\x1b[2j" in outcome.out + outcome.err
        assert "\x1b" not in outcome.out + outcome.err


@pytest.mark.parametrize(
    ("table", "notice"),
    [
        ("vx,vy,roll_speed,fz,cambre\n20,1,20,4000,0.1", "If it is 'camber'"),
        ("Time [s],vx,vy,roll_speed,fz\n0,20,1,20,4000", "If it is 't'"),
        ("vx,vy,roll_speed,fz,camber\n20,1,20,4000,1.5", "camber (deg)"),
        (RIG.replace("20", "250"), "vx (km/h)"),
    ],
)
def test_a_doubtful_rig_table_gets_a_notice(cli, table, notice):
    Path("rig.csv").write_text(table)
    assert notice in cli("rig", "lugre", "rig.csv").err


@pytest.mark.parametrize(
    ("changes", "status", "message"),
    [
        ({"steer": 0.9 + 0 * T}, 0, "Is steering in degrees"),
        ({"vx": 72 + 0 * T, "yaw_rate": 0.17 + 0 * T}, 0, "the speed in km/h"),
        ({"yaw_rate": 9.7 + 0 * T}, 0, "yaw rate in deg/s"),
        ({"yaw_rate": -0.17 + 0 * T}, 0, "opposite signs"),
        ({"t": 100 * T.round(2) + 1e-9 * T}, 0, "taken as seconds"),
        ({"vy": -0.2 + 0 * T, "sideslip": -0.573 + 0 * T}, 2, "looks like degrees"),
        ({"yaw_rate": 0.17 + 0 * T, "ay": 0.35 + 0 * T}, 2, "looks like g"),
        ({"vx": 3.6 * (20 + T), "ax": 1 + 0 * T}, 2, "looks like km/h"),
        ({"wheel_rl_mps": 72 + 0 * T, "wheel_rr_mps": 72 + 0 * T}, 2, "looks like km/h"),
        ({"yaw_rate": np.where(T == 1, np.nan, 0.17)}, 2, "map.sparse=true"),
    ],
)
def test_a_doubtful_log(cli, changes, status, message):
    save_result(TURN | changes, Path("log.csv"))
    outcome = cli("replay", "log.csv", "--end", 0.1)
    assert outcome.status == status
    assert message in outcome.err


def test_a_sound_log_gets_no_such_notice(cli):
    save_result(TURN | {"yaw_rate": 0.17 + 0 * T, "ay": 3.4 + 0 * T}, Path("log.csv"))
    assert "?" not in cli("replay", "log.csv").err


@pytest.mark.parametrize(("rim", "trusted"), [(20.0, True), (20.4, False)])
def test_forces_that_do_not_explain_the_motion_are_flagged(cli, rim, trusted):
    wheels = {f"wheel_{side}_mps": rim + 0 * T for side in ("left", "right")}
    save_result(TURN | wheels | {"steer": 0 * T, "yaw_rate": 0 * T}, Path("log.csv"))
    notices = cli("replay", "log.csv", "--kind", "forces").err
    assert "off mass times acceleration" in notices
    assert ("Do not trust" not in notices) == trusted


def test_set_changes_one_recognised_channel_and_keeps_the_others(cli):
    cli("replay", "log.csv", "--set", "map.channels.vx.scale=0.5", "--out", "out.csv")
    result = load_result(Path("out.csv"))
    assert (result["vx"][0], result["steer"][-1]) == pytest.approx((10, 0.03))


def test_a_vehicle_finds_its_shipped_map_by_the_columns(cli):
    Path("zoe.csv").write_text(
        "t_s,steer_wheel_rad,wheel_fl_radps,wheel_fr_radps,wheel_rl_radps,wheel_rr_radps\n"
        "0,1.52,9,9,9,9\n1,1.52,9,9,9,9\n"
    )
    assert "steering ratio is not known" in cli("replay", "zoe.csv", "--vehicle", "sedan").err
    cli("replay", "zoe.csv", "--vehicle", "zoe", "--out", "out.csv")
    assert load_result(Path("out.csv"))["steer"][-1] == pytest.approx(0.1)


def test_a_log_of_inputs_alone_may_start_in_a_corner(cli):
    cli("replay", "log.csv", "--out", "out.csv")
    yaw_rate = load_result(Path("out.csv"))["yaw_rate"]
    assert yaw_rate[-1] > 0.1
    assert yaw_rate == pytest.approx(yaw_rate[-1], rel=0.15)


def test_smoothing_lets_no_later_sample_of_a_scored_channel_in(cli):
    for name, later in (("a", 0.17), ("b", 0.25)):
        save_result(TURN | {"yaw_rate": np.where(T > 0, later, 0.17)}, Path("log.csv"))
        cli("replay", "log.csv", "--set", "map.channels.yaw_rate.smooth=1", "--out", f"{name}.csv")
    assert cli("diff", "a.csv", "b.csv", "--tol", 0, "--ignore", "measured_*").status == 0
