"""Five nodes with a real wheel, over real DDS. Timeouts are long, to suit a busy machine."""

import json
import math
import signal
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import WrenchStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from bristle import WHEELS
from bristle.errors import InputError, RunError
from bristle.ros.nodes.chassis import ChassisNode
from bristle.ros.nodes.wheel import WheelNode
from bristle.ros.runtime.node import stamp

ENCODER = {"counts": 1024, "wrap": 65536, "lag": 0.05}
SAFE = {
    "dynamometer": {"limit": 600, "rate_limit": 3000, "check_torque": 0},
    "safety": {"timeout": 1.0, "ramp_time": 0.2, "recovery_time": 0.1},
}
UPHILL = "{rate: 100, road: {grade: 0.05}}"  # which takes about 290 N m of the one real wheel


def on_serial(board):
    return {
        "sources": {"board": {"type": "serial", "port": str(board.port)}},
        "wheels": {"rear_left": {"channel": 1, "encoder": ENCODER}},
        **SAFE,
    }


ON_TOPIC = {
    "sources": {"robot": {"type": "joint_states"}},
    "wheels": {"rear_left": {"channel": "axle", "encoder": {"counts": 1024, "lag": 0.05}}},
    **SAFE,
}


class Rig:
    """The nodes, and what an outsider hears of them."""

    def __init__(self, graph, hardware, scenario=UPHILL, **chassis):
        self.graph = graph
        for name in WHEELS:
            graph.add(WheelNode, name, mode="lockstep")
        self.chassis = graph.add(
            ChassisNode, scenario=scenario, hardware=json.dumps(hardware), **chassis
        )
        self.heard = graph.listen(Float64, "rear_left/load_torque")
        self.reports = graph.listen(DiagnosticArray, "/diagnostics")

    @property
    def torques(self):
        return np.array([message.data for message in self.heard])

    def says(self, part, words, level):
        return any(
            status.name.endswith(part) and words in status.message and status.level == level
            for report in self.reports
            for status in report.status
        )

    def pulls(self, send):
        self.graph.until(lambda: self.heard and self.heard[-1].data < -200, send)

    def survives(self, good, bad, reason):
        """From a pulling wheel to zero torque with a reason, and back."""
        self.pulls(good)
        self.reports.clear()
        self.graph.until(
            lambda: self.heard[-1].data == 0 and self.says("rear_left", reason, ERROR), bad
        )
        assert np.all(np.abs(self.torques) <= 600)
        self.reports.clear()
        self.pulls(good)
        self.graph.until(lambda: self.says("rear_left", "trusted", OK), good)
        assert all(math.isfinite(contact.fx) for contact in self.chassis.simulation.contacts)


OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


def test_joint_states_that_fall_silent_hold_nan_or_go_backwards(graph):
    rig, publish = (
        Rig(graph, ON_TOPIC),
        graph.talker(JointState, "encoders", qos_profile_sensor_data),
    )
    wrenches = graph.listen(WrenchStamped, "rear_left/wrench")

    def send(direction=1, error=0.0):
        now = time.monotonic()
        message = JointState(name=["arm", "axle"], position=[0.0, 34 * now + error])
        message.header.stamp = stamp(round((1e9 + direction * now) * 1e9))
        publish(message)

    rig.survives(send, lambda: None, "no sample for more than 1 s")
    rig.survives(send, lambda: send(error=math.nan), "not finite")
    rig.survives(send, lambda: send(direction=-1), "stamp went backwards")
    assert np.isfinite([message.wrench.force.x for message in wrenches]).all()
    assert max(message.wrench.force.x for message in wrenches) > 600
    (timing,) = (s for s in rig.reports[-1].status if s.name.endswith("timing"))
    assert "lateness_p99_ms" in [pair.key for pair in timing.values]


def test_a_serial_line_with_garbage_and_a_port_that_is_unplugged(graph, board):
    rig, random = Rig(graph, on_serial(board)), np.random.default_rng(0)

    def good():
        if not board.ends:
            board.plug()
        board.send(time.monotonic())

    def garbage():
        board.write(b"\xfe" + random.bytes(20).replace(b"\n", b"").replace(b"\r", b"") + b"\n")

    rig.pulls(good)
    graph.until(lambda: rig.says("source board", "garbage", WARN), lambda: (garbage(), good()))
    rig.heard.clear()
    rig.pulls(lambda: (garbage(), good()))
    rig.survives(good, garbage, "last garbage")
    rig.survives(good, board.unplug, f"lost {board.port}")
    summary = "\n".join(rig.chassis.hardware.status.summary())
    assert "lost 1 times" in summary
    assert "dropped as garbage" in summary


def test_the_torque_fades_while_the_chassis_still_waits_for_a_dead_wheel(graph, board):
    rig = Rig(graph, on_serial(board), wheel_timeout=0.0)
    rig.pulls(good := lambda: board.send(time.monotonic()))
    graph.nodes.pop(0).destroy_node()
    graph.until(
        lambda: rig.heard[-1].data == 0 and rig.says("dynamometer", "not stepping", WARN), good
    )
    graph.until(lambda: rig.chassis.hardware.bench.trusted, good)
    assert rig.heard[-1].data == 0


def test_a_reset_keeps_the_car_at_the_speed_of_its_real_wheel(graph, board):
    rig = Rig(graph, on_serial(board), "{rate: 100, road: {grade: 0.05}, driver: {external: true}}")
    car, good = rig.chassis.simulation, lambda: board.send(time.monotonic())
    graph.until(lambda: car.observe().x > 1, good)
    rig.chassis.reset()
    assert car.observe().x == pytest.approx(0, abs=0.05)
    assert car.observe().vx == pytest.approx(34 * 0.31, rel=0.01)
    graph.until(lambda: car.observe().x > 3, good)
    assert car.observe().wheels[2].omega == pytest.approx(34, rel=0.01)


@pytest.mark.parametrize("name", ["fast", "use_sim_time"])
def test_only_the_wall_clock_will_do(graph, name):
    with pytest.raises(InputError, match=f"{name}: real wheels turn by the wall clock"):
        graph.add(ChassisNode, scenario="{}", hardware=json.dumps(ON_TOPIC), **{name: True})


def test_a_source_that_never_comes_ends_the_run_with_the_reason(graph):
    rig = Rig(graph, ON_TOPIC)
    graph.until(lambda: rig.chassis.links.connected)
    rig.chassis.settings = rig.chassis.settings.model_copy(update={"connect_timeout": 0.2})
    with pytest.raises(RunError, match=r"rear_left: no samples yet \(nothing has come on /.*/enc"):
        graph.until(lambda: False)
    assert rig.chassis.simulation.step_count == 0


def test_a_missing_board_is_named_at_once_and_then_waited_for(graph, start, tmp_path):
    words = f"--set=hardware.sources.board.port={tmp_path}/none", "--namespace", graph.namespace
    process = start("hil", "arduino", *words, "--ros-args", "-p", "connect_timeout:=1.0")
    said = process.stdout.read()
    assert (process.wait(), "did not come" in said) == (1, True)
    assert "plug the board in" in said.splitlines()[0]


def test_a_run_that_ends_on_a_fault_has_failed(graph, board):
    rig = Rig(graph, on_serial(board), "{rate: 100, duration: 2}")
    graph.until(lambda: rig.chassis.simulation.step_count, lambda: board.send(time.monotonic()))
    with pytest.raises(RunError, match=r"ended on a faulty input\. rear_left: not finite"):
        graph.until(lambda: False, lambda: board.write(b"1 nan\n"))


def test_the_chassis_does_not_listen_to_itself(graph):
    sources = {"robot": {"type": "joint_states", "topic": "joint_states"}}
    with pytest.raises(InputError, match="itself publishes"):
        graph.add(ChassisNode, scenario="{}", hardware=json.dumps(ON_TOPIC | {"sources": sources}))


def test_ctrl_c_fades_the_torque_out_and_prints_the_summary(graph, board, start, tmp_path):
    slowly = {"version": 1, "safety": SAFE["safety"] | {"ramp_time": 2.0}}
    (tmp_path / "bench.yaml").write_text(json.dumps(on_serial(board) | slowly))
    heard = graph.listen(Float64, "rear_left/load_torque")
    process = start("hil", "bench.yaml", UPHILL, "--namespace", graph.namespace)

    def pulls():
        assert process.poll() is None, process.stdout.read()
        return heard and heard[-1].data < -200

    graph.until(pulls, send := lambda: board.send(time.monotonic()))
    process.send_signal(signal.SIGINT)
    since = len(heard) - 1
    graph.until(lambda: process.poll() is not None and heard[-1].data == 0, send)
    assert any(-150 < message.data < 0 for message in heard[since:])
    output = process.stdout.read()
    assert process.returncode == 0, output
    assert "Lateness: median" in output
    assert "Input rear_left: " in output


def test_the_rav4_bus_feeds_four_wheel_nodes(graph, start, shared, tmp_path):
    folder = shared / "data"
    lines = (folder / "can/rav4_highway.candump.log").read_text().splitlines(keepends=True)
    (tmp_path / "start.log").write_text("".join(lines[:4000]))
    wrenches = [graph.listen(WrenchStamped, f"{name}/wrench") for name in WHEELS]
    changes = {
        "rate": 100,
        "hardware.safety.timeout": 2,
        "hardware.sources.car.log": "start.log",
        "hardware.sources.car.dbc": folder / "can/toyota_new_mc_pt_generated.dbc",
    }
    process = start(
        *("hil", "rav4_can", "--vehicle=rav4", "--out=out.csv", "--namespace", graph.namespace),
        *(f"--set={key}={value}" for key, value in changes.items()),
    )
    graph.until(lambda: process.poll() is not None)
    assert process.returncode == 0, process.stdout.read()
    result = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
    table = np.genfromtxt(folder / "drives/rav4_highway.csv", delimiter=",", names=True)[:400]
    for prefix, heard in zip(("fl", "fr", "rl", "rr"), wrenches, strict=True):
        rim = result[f"{prefix}_omega"][30:] * 0.35  # once it has been taken over
        assert np.abs(rim[:, None] - table[f"wheel_{prefix}_mps"]).min(1).max() < 1e-5
        assert np.ptp(rim) > 3
        assert np.mean([message.wrench.force.x for message in heard]) > 100  # the car speeds up
    angles = result["steer"][:, None] * 16.88
    assert np.abs(angles - table["steer_wheel_rad"]).min(1).max() < 2e-3
    assert result["vx"][-1] == pytest.approx(rim[-1], rel=0.02)
