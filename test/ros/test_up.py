import contextlib
import math
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState

from bristle import WHEELS
from bristle.formats.results.files import load_result
from bristle.formats.tir.write import dump_tir
from bristle.formats.tire_file import load_tire
from bristle.ros.nodes.chassis import ChassisNode
from bristle.ros.nodes.wheel import WheelNode
from bristle.ros.runtime.environment import keep_discovery_local, ros_session
from bristle_ros.msg import WheelState

DRIVING_TIRES = ["lugre", "pog", "magic_formula", "brush", "semi_empirical"]
DRIVING_TIRES += ["lugre_distributed", "brush_distributed"]
SHORT = ("sine_steer", "--set", "duration=1.5")
# Unequal tires with a change to each, so that every wheel has to get its own settings.
CHANGED = (*SHORT, "--set", "tire.mu_static=1.3", "--set", "rear_tire=pog")


@pytest.fixture
def reference(cli, tmp_path):
    """The bytes that ``bristle run`` writes."""

    def run(*arguments):
        assert cli("run", *arguments, "--out", tmp_path / "run.csv").status == 0
        return (tmp_path / "run.csv").read_bytes()

    return run


def finish(process):
    output, _ = process.communicate(timeout=120)
    assert "Traceback" not in output
    return process.returncode, output


def wheel_processes(parent):
    """The ids of the nodes among a process's children, by the last part of their namespace."""
    found = {}
    for entry in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if f"\nPPid:\t{parent.pid}\n" in (entry / "status").read_text():
                words = (entry / "cmdline").read_text().split("\0")
                for namespace in (word for word in words if word.startswith("__ns:=")):
                    found[namespace.rpartition("/")[2]] = int(entry.name)
    return found


def is_alive(pid):
    try:
        return "\nState:\tZ" not in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False


@pytest.mark.parametrize("tire", [*DRIVING_TIRES, "lopsided.tir"])
def test_one_process_is_bit_identical_to_run(cli, reference, tmp_path, tire):
    if tire.endswith(".tir"):  # which has to be mirrored on the right
        tire = tmp_path / tire
        tire.write_text(dump_tir(load_tire("{base: magic_formula, phy1: 0.003, side: left}")))
    arguments = ("double_lane_change", "--tire", tire, "--set", "duration=3")
    assert cli("up", *arguments, "--fast", "--out", tmp_path / "up.csv").status == 0
    assert (tmp_path / "up.csv").read_bytes() == reference(*arguments)


@pytest.mark.parametrize("vehicle", ["turtlebot3", "six_wheeler", "truck"])
def test_any_vehicle_is_bit_identical_to_run(cli, reference, tmp_path, vehicle):
    arguments = ("{duration: 1.5, inputs: {speed: 0.2, yaw_rate: 0.02}}", "--vehicle", vehicle)
    assert cli("up", *arguments, "--fast", "--out", tmp_path / "up.csv").status == 0
    assert (tmp_path / "up.csv").read_bytes() == reference(*arguments)


def test_five_processes_are_bit_identical_to_run(cli, reference, tmp_path):
    assert cli("up", *CHANGED, "--fast", "--processes", "--out", tmp_path / "up.csv").status == 0
    assert (tmp_path / "up.csv").read_bytes() == reference(*CHANGED) != reference(*SHORT)


def test_the_stock_executor_gives_the_same_and_says_so(cli, reference, tmp_path, monkeypatch):
    monkeypatch.setenv("BRISTLE_EXECUTOR", "stock")
    arguments = ("sine_steer", "--set", "duration=0.2")
    outcome = cli("up", *arguments, "--fast", "--out", tmp_path / "up.csv")
    assert "stock executor" in outcome.err
    assert (tmp_path / "up.csv").read_bytes() == reference(*arguments)


def test_a_chassis_waits_for_wheels_that_are_started_apart(graph, start, reference, tmp_path):
    expected = reference(*SHORT)
    states = graph.listen(WheelState, "rear_left/state")
    chassis = start(
        *("chassis", "--ros-args", "-r", f"__ns:={graph.namespace}"),
        *("-p", "set:=[duration=1.5]", "-p", "out:=node.csv", "-p", "fast:=true"),
        *("-p", "connect_timeout:=0"),
    )
    graph.until(lambda: len(states) >= 3)
    assert {state.step for state in states} == {1}
    wheels = start("up", *SHORT, "--nodes", "wheels", "--namespace", graph.namespace)
    assert finish(chassis)[0] == 0
    assert (tmp_path / "node.csv").read_bytes() == expected
    wheels.terminate()
    assert finish(wheels)[0] == 0


def test_a_missing_wheel_is_named_and_nothing_is_written(cli, tmp_path):
    outcome = cli(
        *("up", *SHORT, "--nodes", "chassis,front_left,front_right,rear_right"),
        *("--out", tmp_path / "up.csv", "--ros-args", "-p", "connect_timeout:=0.3"),
    )
    assert outcome.status == 1
    assert "wheel rear_left did not connect" in outcome.err
    assert not (tmp_path / "up.csv").exists()


class TestWhileRunning:
    @pytest.fixture
    def running(self, graph, start):
        """Five processes that are some way into a long run."""
        odom = graph.listen(Odometry, "odom")
        up = start(
            *("up", "sine_steer", "--set", "duration=600", "--set", "rate=250", "--processes"),
            *("--namespace", graph.namespace, "--out", "up.csv"),
        )
        graph.until(lambda: len(odom) > 5)
        wheels = wheel_processes(up)
        assert len(wheels) == 4
        yield up, wheels
        graph.until(lambda: not any(map(is_alive, wheels.values())))

    @pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
    def test_a_lost_wheel_is_named_and_the_result_kept(self, running, tmp_path, number):
        up, wheels = running
        os.kill(wheels["rear_right"], number)
        status, output = finish(up)
        assert status == 1
        assert "wheel rear_right stopped answering" in output
        assert load_result(tmp_path / "up.csv")["t"][-1] >= 0.09

    @pytest.mark.parametrize("to_all", [False, True], ids=["ctrl_c", "service_manager"])
    def test_a_signal_keeps_the_result_and_leaves_no_process(self, running, tmp_path, to_all):
        up, wheels = running
        os.killpg(up.pid, signal.SIGTERM if to_all else signal.SIGINT)
        for pid in wheels.values() if to_all else ():
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGTERM)
        status, output = finish(up)
        assert (status, "Lateness" in output) == (130, True)
        assert not any(map(is_alive, wheels.values()))
        assert load_result(tmp_path / "up.csv")["t"][-1] >= 0.09

    def test_the_wheels_go_even_if_it_is_killed(self, running, graph):
        up, wheels = running
        up.kill()
        graph.until(lambda: not any(map(is_alive, wheels.values())))


def test_ctrl_c_does_not_wait_for_the_nodes_to_be_made():
    with pytest.raises(KeyboardInterrupt), ros_session():
        signal.raise_signal(signal.SIGINT)


def test_topics_carry_the_result_each_at_its_own_rate(graph):
    def seconds(stamp):
        return stamp.sec + stamp.nanosec * 1e-9

    deep = QoSProfile(depth=1000)
    odom, joints = (
        graph.listen(Odometry, "odom", deep),
        graph.listen(JointState, "joint_states", deep),
    )
    clock, wrench = graph.listen(Clock, "/clock"), graph.listen(WrenchStamped, "front_left/wrench")
    for name in WHEELS:
        graph.add(WheelNode, name, mode="lockstep")
    chassis = graph.add(
        ChassisNode,
        scenario="skidpad",
        set=["duration=2", "output_rate=1000"],
        fast=True,
        odom_rate=20,
        joint_state_rate=10,
        clock_rate=40,
    )
    chassis.steps_left = 0
    graph.until_heard()
    chassis.steps_left = math.inf
    graph.until(lambda: len(wrench) > 1 and seconds(wrench[-1].header.stamp) > 1.985)
    graph.until(lambda: clock and seconds(clock[-1].clock) == 2)
    graph.until(lambda: all(h and seconds(h[-1].header.stamp) == 2 for h in (odom, joints)))
    for stamps, period in (
        ([each.header.stamp for each in odom], 0.05),
        ([each.header.stamp for each in joints], 0.1),
        ([each.clock for each in clock], 0.025),
        ([each.header.stamp for each in wrench], 0.01),
    ):
        assert np.diff(list(map(seconds, stamps[-4:]))) == pytest.approx(period)

    result = chassis.simulation.result()
    last = {name: column[-1] for name, column in result.items()}
    pose, twist, turn = odom[-1].pose.pose, odom[-1].twist.twist, odom[-1].pose.pose.orientation
    assert (pose.position.x, twist.linear.y) == (last["x"], last["vy"])
    assert twist.angular.z == last["yaw_rate"] != 0
    yaw = math.atan2(2 * (turn.w * turn.z + turn.x * turn.y), 1 - 2 * (turn.y**2 + turn.z**2))
    assert yaw == pytest.approx(last["yaw"])
    assert odom[-1].child_frame_id == f"{graph.namespace[1:]}/base_link"
    assert joints[-1].velocity[joints[-1].name.index("rear_left_wheel_joint")] == last["rl_omega"]
    assert (
        joints[-1].position[joints[-1].name.index("front_left_steering_joint")] == last["fl_steer"]
    )
    assert wrench[-1].wrench.force.y == result["fl_fy"][1991]  # the step from 1.990 s


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("--nodes", "front_lef"), "Did you mean 'front_left'"),
        (("--namespace", "car 1"), "no ROS namespace"),
        (("--nodes", "wheels", "--plot", "x.png"), "need the chassis"),
        (("--ros-args", "-p", "odom_rate:=-1"), "odom_rate: should be greater"),
        (("--ros-args", "-p", "tire:=pog"), "Use --tire"),
        (("--ros-args", "-p", "use_sim_time:=1"), "use true or false"),
        (("--ros-args", "-r", "odom:=imu"), "topics of two types"),
        (("--ros-args", "--nonsense"), "--nonsense"),
        (("--ros-args", "-p", "odom_rate"), "odom_rate"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, said):
    outcome = cli("up", *SHORT, *arguments)
    assert outcome.status == 2
    assert said in outcome.err


def test_a_parameter_file_may_hold_empty_lists_as_a_dump_does(cli, tmp_path):
    (file := tmp_path / "dump.yaml").write_text(
        "/**: {ros__parameters: {set: [], mounting_point: []}}"
    )
    outcome = cli("up", "sine_steer", "--set", "duration=0.1", "--ros-args", "--params-file", file)
    assert (outcome.status, "Lateness" in outcome.out) == (0, True)


@pytest.mark.parametrize(
    "command", [["up", "sine_steer"], ["wheel"], ["chassis"], ["hil", "joint_states"]]
)
def test_without_ros_the_commands_say_what_is_missing(command):
    code = "import sys; sys.modules['rclpy'] = None; import bristle.__main__"
    done = subprocess.run(
        [sys.executable, "-c", code, *command], capture_output=True, text=True, check=False
    )
    assert done.returncode == 1
    assert done.stderr.startswith("bristle: error: The nodes need ROS 2 (rclpy)")


@pytest.mark.parametrize(
    ("before", "network", "after"),
    [
        ({}, False, "LOCALHOST"),
        ({}, True, "SUBNET"),
        ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}, False, "SUBNET"),
        ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_DISTRO": "jazzy"}, False, "LOCALHOST"),
        ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "OFF", "ROS_DISTRO": "jazzy"}, False, "OFF"),
    ],
)
def test_discovery_stays_local_unless_asked(monkeypatch, before, network, after):
    with monkeypatch.context() as patch:
        patch.setattr(os, "environ", environment := dict(before))
        keep_discovery_local(network)
    assert environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == after


@pytest.mark.parametrize(
    ("before", "network", "said"),
    [
        ({"ROS_DISTRO": "humble"}, False, "export ROS_LOCALHOST_ONLY=1 in every terminal"),
        ({"ROS_DISTRO": "humble", "ROS_LOCALHOST_ONLY": "1"}, False, ""),
        ({"ROS_DISTRO": "humble", "ROS_LOCALHOST_ONLY": "1"}, True, "finds no other host"),
    ],
)
def test_humble_keeps_the_users_own_setting(monkeypatch, caplog, before, network, said):
    with monkeypatch.context() as patch:
        patch.setattr(os, "environ", environment := dict(before))
        keep_discovery_local(network)
    assert environment.get("ROS_LOCALHOST_ONLY") == before.get("ROS_LOCALHOST_ONLY")
    assert said in caplog.text
    assert bool(said) == bool(caplog.text)


def test_a_missing_middleware_is_named(start):
    process = start("wheel", RMW_IMPLEMENTATION="rmw_absent_cpp")
    assert "'rmw_absent_cpp', which this ROS does not have" in process.communicate(timeout=60)[0]
    assert process.returncode == 2


def test_a_rollover_ends_a_standard_test_as_it_does_without_ros(cli, tmp_path):
    tall = "sine_with_dwell", "--vehicle=sedan", "--set=vehicle.cg_height=1.1"
    assert cli("up", *tall, "--fast", "--out", tmp_path / "up.csv").status == 0
    assert "rollover time" in cli("run", *tall, "--out", tmp_path / "run.csv").out
    assert (tmp_path / "up.csv").read_bytes() == (tmp_path / "run.csv").read_bytes()
