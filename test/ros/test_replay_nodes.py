import signal

import pytest
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry

from bristle.formats.results.files import load_result
from bristle.replay import replay

ROBOT_MAP = """
version: 1
robot:
  mass: 20
  height: 0.1
  tire: {base: lugre, scale_to: {load: 60, radius: 0.31, friction: 0.8}}
  wheels:
    nose: {x: 0.4, y: 0, radius: 0.31, steered: true}
    port: {x: -0.2, y: 0.3, radius: 0.31}
    starboard: {x: -0.2, y: -0.3, radius: 0.31}
channels:
  {nose_omega: fl_omega, port_omega: rl_omega, starboard_omega: rr_omega, steer: steer, vx: vx,
   yaw_rate: yaw_rate}
"""


@pytest.fixture
def record(cli, tmp_path):
    def run(name, seconds=1.5):
        arguments = ("sine_steer", "--set", f"duration={seconds}", "--out", tmp_path / name)
        assert cli("run", *arguments).status == 0
        return tmp_path / name

    return run


def assert_both_routes_agree(cli, log, options, ros_options=()):
    direct, nodes = log.with_name("direct.csv"), log.with_name("nodes.csv")
    assert cli("replay", log, *options, "--out", direct).status == 0
    assert cli("replay", log, *options, "--out", nodes, "--ros", *ros_options).status == 0
    assert nodes.read_bytes() == direct.read_bytes()
    return load_result(nodes)


@pytest.mark.parametrize("kind", ["motion", "forces"])
def test_a_bag_through_the_nodes_is_bit_identical(cli, record, monkeypatch, kind):
    monkeypatch.setattr(replay, "STEPS_PER_CHUNK", 400)  # the tires' states must carry over
    options = ("--kind", kind, "--set", "rear_tire=pog")
    result = assert_both_routes_agree(cli, record("log.mcap"), options)
    assert abs(result["rl_fy"]).max() > 100


def test_three_wheels_in_their_own_processes_are_bit_identical(cli, record, tmp_path):
    (tmp_path / "map.yaml").write_text(ROBOT_MAP)
    options = ("--map", tmp_path / "map.yaml")
    result = assert_both_routes_agree(cli, record("log.csv"), options, ["--processes"])
    assert abs(result["nose_fy"]).max() > 1


@pytest.mark.parametrize("kind", ["motion", "forces"])
def test_a_paced_replay_is_heard_in_the_logs_time_and_ctrl_c_keeps_its_result(
    graph, start, record, tmp_path, kind
):
    odom, wrench = graph.listen(Odometry, "odom"), graph.listen(WrenchStamped, "rear_left/wrench")
    playing = start(
        *("replay", record("log.csv", 100), "--kind", kind, "--start", 5, "--out", "out.csv"),
        *("--ros", "--paced", "--namespace", graph.namespace),
    )
    graph.until(lambda: len(odom) > 5 and wrench)
    playing.send_signal(signal.SIGINT)
    playing.communicate(timeout=60)
    assert playing.returncode == 130
    result, stamp = load_result(tmp_path / "out.csv"), odom[3].header.stamp
    row = round((stamp.sec + stamp.nanosec * 1e-9 - 5) * 100)
    assert odom[3].twist.twist.angular.z == result["yaw_rate"][row] != 0
    assert wrench[0].header.stamp.sec >= 5


def test_missing_wheels_and_options_without_ros_are_named(cli, record):
    log = record("log.csv")
    alone = cli("replay", log, "--ros", "--no-wheels", "--ros-args", "-p", "connect_timeout:=0.2")
    assert (alone.status, "rear_right did not connect" in alone.err) == (1, True)
    wrong = cli("replay", log, "--processes")
    assert (wrong.status, "Add --ros" in wrong.err) == (2, True)
