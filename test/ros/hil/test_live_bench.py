"""`bristle hil` as a process, with wheels that turn by the wall clock behind a port and DDS."""

import math
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from bench_support import Wheel
from bristle.formats.results.files import load_result
from bristle.ros.runtime.node import stamp
from sketch_support import Sketch, quadrature

# Slow and patient, to suit a busy machine.
PATIENT = {"rate": 200, "hardware.safety.timeout": 1, "hardware.dynamometer.delay": 0.04}


def hil(start, graph, hardware, changes, *more):
    sets = (f"--set={key}={value}" for key, value in changes.items())
    quiet = ("--ros-args", "-p", "busy_wait:=false")
    return start("hil", hardware, *sets, *more, "--namespace", graph.namespace, *quiet)


class LiveAxle:
    """The preset serial_axle's wheels. The right one's encoder is mirrored, as the preset says."""

    def __init__(self, graph, board, inertia):
        self.graph, self.board = graph, board
        self.wheels = [Wheel(inertia, delay=0, sign=sign) for sign in (1, -1)]
        self.torques = [graph.listen(Float64, f"rear_{s}/load_torque") for s in ("left", "right")]
        self.reports = graph.listen(DiagnosticArray, "/diagnostics")
        self.now, self.fastest = time.monotonic(), 0.0

    def turn(self):
        """Called between any two looks at the topics."""
        if (dt := time.monotonic() - self.now) >= 0.002:
            self.now += dt
            for wheel, heard in zip(self.wheels, self.torques, strict=True):
                wheel.step(heard[-1].data if heard else 0.0, dt)
                self.fastest = max(self.fastest, abs(wheel.speed))
            left, right = (wheel.reading() % 2**16 for wheel in self.wheels)
            self.board.write(f"{round(self.now * 1e6) % 2**32} {left} {right}\n".encode())

    def until(self, condition):
        deadline = time.monotonic() + 200
        while not condition():
            assert time.monotonic() < deadline, self.status()
            self.turn()
            self.graph.executor.spin_once(0.001)

    def wait(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: self.now > end)

    def status(self):
        name = f"{self.graph.namespace}/chassis: dynamometer"
        said = [s.message for report in self.reports[-3:] for s in report.status if s.name == name]
        return said[-1] if said else ""


def test_the_loop_refuses_a_reversed_wheel_and_once_mended_and_armed_is_stable(graph, board, start):
    axle = LiveAxle(graph, board, inertia=1.05)
    axle.wheels[1].sign = 1
    wrenches = graph.listen(WrenchStamped, "rear_left/wrench")
    changes = {"hardware.sources.board.port": board.port, "hardware.dynamometer.inertia": 1.5}
    hil(start, graph, "serial_axle", PATIENT | changes)
    axle.until(lambda: "rear_right: reversed" in axle.status())
    assert axle.fastest < 25
    axle.wheels[1].sign, axle.wheels[1].angle = -1, -axle.wheels[1].angle
    axle.wheels[1].speed *= -1
    client = graph.probe.create_client(Trigger, "dynamometer/arm")
    axle.until(client.service_is_ready)
    assert axle.torques[1][-1].data == 0
    answer = client.call_async(Trigger.Request())
    axle.until(lambda: answer.done() and axle.status().startswith("following"))
    assert (answer.result().success, axle.status()) == (True, "following the road")
    for wheel in axle.wheels:
        wheel.speed += 2
    axle.wait(2)
    assert max(abs(wheel.speed) for wheel in axle.wheels) < 0.3
    for wheel in axle.wheels:
        wheel.drive = 200
    axle.wait(3.5)
    wrenches.clear()
    began, speed = axle.now, axle.wheels[0].speed
    axle.wait(1.5)
    spun_up = 1.05 * (axle.wheels[0].speed - speed) / (axle.now - began)
    road = np.mean([0.31 * (m.wrench.force.x + 0.011 * m.wrench.force.z) for m in wrenches])
    assert road == pytest.approx(200 - spun_up, rel=0.02)
    assert axle.status() == "following the road"


@pytest.fixture
def pulling(graph, board, start):
    """Starts a bench whose one real wheel drags the car up a hill, with some 290 N m."""

    def begin(*more):
        changes = {"hardware.sources.board.port": board.port, "hardware.wheels.rear_right": "null"}
        changes |= {"road.grade": 0.05, "hardware.dynamometer.check_torque": 0}
        heard = graph.listen(JointState, "dynamometer/command")
        process = hil(start, graph, "serial_axle", PATIENT | changes, *more)

        def until(condition):
            graph.until(condition, lambda: board.send(time.monotonic()))

        until(lambda: process.poll() is not None or (heard and heard[-1].effort[0] < -200))
        assert process.poll() is None, process.stdout.read()
        return process, heard, until

    return begin


def is_suspended(process):
    return Path(f"/proc/{process.pid}/stat").read_text().rpartition(") ")[2].startswith("T")


def test_ctrl_z_and_sigquit_take_the_torque_off_first(graph, pulling):
    process, heard, until = pulling()
    age = time.time() - heard[-1].header.stamp.sec
    assert (heard[-1].name, 0 < age < 60) == (["rear_left"], True)
    process.send_signal(signal.SIGTSTP)
    until(lambda: is_suspended(process) and heard[-1].effort[0] == 0)
    process.send_signal(signal.SIGCONT)
    heard.clear()
    until(lambda: len(heard) > 150)
    assert not any(message.effort[0] for message in heard)
    client = graph.probe.create_client(Trigger, "dynamometer/arm")
    until(client.service_is_ready)
    while (
        not (answer := client.call_async(Trigger.Request()), until(answer.done))[0].result().success
    ):
        pass  # the input is not trusted again yet
    assert "suspended" in answer.result().message
    until(lambda: heard[-1].effort[0] < -200)
    process.send_signal(signal.SIGQUIT)
    until(lambda: process.poll() is not None and heard[-1].effort[0] == 0)
    assert "dynamometer.inertia is not given" in process.stdout.read()


def test_after_kill_9_the_example_drive_lets_go_and_the_rows_are_there(graph, pulling, tmp_path):
    example = Path(__file__).parents[3] / "examples" / "dynamometer_drive.py"
    arguments = ["--ros-args", "-r", f"__ns:={graph.namespace}", "-p", "timeout:=1.0"]
    applied = graph.listen(JointState, "dynamometer/applied", 1)
    odometry = graph.listen(Odometry, "odom")
    with subprocess.Popen([sys.executable, example, *arguments]) as drive:
        try:
            graph.until(lambda: applied)
            process, _, until = pulling("--out=bench.mcap")
            until(lambda: applied[-1].effort and applied[-1].effort[0] < -200)
            until(lambda: odometry and odometry[-1].header.stamp.sec >= 3)
            process.kill()
            graph.until(lambda: applied[-1].effort[0] == 0)
        finally:
            drive.terminate()
    last = odometry[-1].header.stamp
    assert (
        load_result(tmp_path / "bench.partial.mcap")["t"][-1] > last.sec + last.nanosec * 1e-9 - 2
    )


def test_the_sketch_in_simavr_drives_the_car(graph, board, start, tmp_path):
    # Forward from zero, back through it, and so across the counters' wrap.
    def speed(time):
        return np.interp(time, [1.3, 1.9], [10, -20])

    edges = [*quadrature(1, speed, 3.5), *quadrature(2, lambda t: -speed(t), 3.5)]
    lines = Sketch(tmp_path).lines(edges, 3.5)[1:]
    reports = graph.listen(DiagnosticArray, "/diagnostics")
    changes = {"rate": 200, "hardware.safety.timeout": 1, "hardware.sources.board.port": board.port}
    process = hil(start, graph, "arduino", changes, "--out=out.csv")
    graph.until(lambda: any(graph.namespace in report.status[0].name for report in reports))
    began = time.monotonic()
    for line in lines:
        time.sleep(max(0, began + int(line.split()[0]) * 1e-6 - time.monotonic()))
        board.write(line)
    process.terminate()
    assert "0 faults" in process.communicate()[0]
    result = load_result(tmp_path / "out.csv")
    for wheel in ("rl_omega", "rr_omega"):
        assert result[wheel][10:40] == pytest.approx(10, rel=0.005)
        assert result[wheel][-100:] == pytest.approx(-20, rel=0.005)


def test_a_robot_on_a_stand_drives_the_simulated_one(graph, start):
    publish, odometry = graph.talker(JointState, "real"), graph.listen(Odometry, "odom")
    changes = {"hardware.sources.robot.topic": "real", "hardware.safety.timeout": 2}
    hil(start, graph, "turtlebot3_stand", changes, "--vehicle=turtlebot3")

    def send():
        now, pitch = time.monotonic(), math.tau / 4096
        angles = [math.floor(speed * now / pitch) * pitch for speed in (3, 5)]
        message = JointState(name=["wheel_left_joint", "wheel_right_joint"], position=angles)
        message.header.stamp = stamp(round(now * 1e9))
        publish(message)

    graph.until(lambda: odometry and odometry[-1].header.stamp.sec >= 1, send)
    twist = odometry[-1].twist.twist
    assert (twist.linear.x, twist.angular.z) == pytest.approx((0.132, 0.4125), rel=0.03)


def test_a_hub_dynamometer_gets_a_speed_for_its_torque(graph, start):
    publish = graph.talker(JointState, "shafts")
    heard = graph.listen(Float64, "rear_left/speed_reference")
    stamped = graph.listen(JointState, "dynamometer/command")
    hil(start, graph, "hub_axle", PATIENT | {"hardware.dynamometer.check_torque": 0})

    def send(torque):
        publish(JointState(name=["rear_left", "rear_right"], effort=[torque] * 2))

    graph.until(lambda: heard and heard[-1].data > 3 and stamped[-1].velocity, lambda: send(400.0))
    graph.until(lambda: heard[-1].data == 0 and stamped[-1].effort, lambda: send(math.nan))
    assert (list(stamped[-1].velocity), list(stamped[-1].effort)) == ([], [0, 0])
