"""A script in another process drives ``bristle up external``. With -s, the figures are printed."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu

from bristle.ros.runtime.standins import message_type

SCRIPT = Path(__file__).parents[3] / "examples" / "drive_circle.py"


def xyz(vector):
    return [vector.x, vector.y, vector.z]


def xyzw(turn):
    return [turn.x, turn.y, turn.z, turn.w]


def by_stamp(messages):
    return {m.header.stamp.sec * 10**9 + m.header.stamp.nanosec: m for m in messages}


def test_an_idle_publisher_of_one_twist_does_not_shut_out_the_other(graph, start):
    odom, idle = (
        graph.listen(Odometry, "odom", 1),
        graph.probe.create_publisher(Twist, "cmd_vel", 1),
    )
    start("up", "external", "--set", "rate=250", "--namespace", graph.namespace)
    graph.until(idle.get_subscription_count)
    words = [sys.executable, SCRIPT, "3", "0", "--stamped"]
    with subprocess.Popen([*words, "--ros-args", "-r", f"__ns:={graph.namespace}"]) as script:
        try:
            graph.until(lambda: odom and odom[-1].twist.twist.linear.x > 1)
        finally:
            script.kill()


@pytest.mark.parametrize(
    ("vehicle", "speed", "yaw_rate", "flags"),
    [("sedan", 3.0, 0.6, []), ("f1tenth", 1.5, 1.5, ["--stamped"]), ("rover", 1.0, 1.0, [])],
)
def test_cmd_vel_drives_round_a_circle_and_to_a_stop(graph, start, vehicle, speed, yaw_rate, flags):
    odom, imu = graph.listen(Odometry, "odom"), graph.listen(Imu, "imu")
    tf = graph.listen(message_type("tf2_msgs/TFMessage"), "/tf")
    up = start(
        *("up", "external", "--vehicle", vehicle, "--namespace", graph.namespace),
        *("--set", "rate=500" if vehicle == "sedan" else "rate=1000"),
        *("--ros-args", "-p", "imu_rate:=50", "-p", "link_tf:=false"),
        *("-p", "command_timeout:=5"),  # a busy machine may hold the script up
    )
    graph.until(lambda: odom and imu and tf)
    words = [sys.executable, SCRIPT, str(speed), str(yaw_rate), *flags]
    script = subprocess.Popen([*words, "--ros-args", "-r", f"__ns:={graph.namespace}"])
    try:
        graph.until(lambda: script.poll() is not None)
    finally:
        script.kill()
    assert script.wait() == 0
    graph.until(lambda: abs(odom[-1].twist.twist.linear.x) < 1e-3)
    stopped = odom[-1].header.stamp.sec
    graph.until(lambda: all(m.header.stamp.sec > stopped for m in (imu[-1], tf[-1].transforms[0])))
    up.terminate()
    assert f"{graph.namespace}/cmd_vel" in up.communicate(timeout=60)[0]
    assert up.returncode == 0

    odoms, imus = by_stamp(odom), by_stamp(imu)
    bodies = by_stamp(t for m in tf for t in m.transforms if t.child_frame_id.endswith("base_link"))
    stamps = sorted(odoms.keys() & imus.keys() & bodies.keys())
    for stamp in stamps:
        pose, body, sensed = odoms[stamp].pose.pose, bodies[stamp], imus[stamp]
        assert xyz(pose.position) == xyz(body.transform.translation)
        assert xyzw(pose.orientation) == xyzw(body.transform.rotation) == xyzw(sensed.orientation)
        assert xyz(odoms[stamp].twist.twist.angular) == xyz(sensed.angular_velocity)
        assert body.header.frame_id == odoms[stamp].header.frame_id
        assert body.child_frame_id == odoms[stamp].child_frame_id == sensed.header.frame_id

    t = np.array(stamps) * 1e-9
    place = np.array([xyz(bodies[s].transform.translation) for s in stamps])
    attitude = Rotation.from_quat([xyzw(bodies[s].transform.rotation) for s in stamps])
    velocity = np.array([xyz(odoms[s].twist.twist.linear) for s in stamps])
    gyro = np.array([xyz(imus[s].angular_velocity) for s in stamps])
    force = np.array([xyz(imus[s].linear_acceleration) for s in stamps])
    yaw = np.unwrap(attitude.as_euler("ZYX")[:, 0])
    steady = (yaw > 0.4 * math.tau) & (yaw < 0.9 * math.tau)
    assert steady.sum() > 50

    def typical(values):
        return float(np.median(np.linalg.norm(values.reshape(len(t), -1)[steady], axis=1)))

    world_velocity = attitude.apply(velocity)
    acceleration = attitude.apply(force) - (0, 0, 9.80665)
    errors = (
        typical(np.gradient(place, t, axis=0) - world_velocity) / speed,
        typical(np.gradient(yaw, t) - gyro[:, 2]) / yaw_rate,
        typical(np.gradient(world_velocity, t, axis=0) - acceleration) / (speed * yaw_rate),
    )
    reached = typical(velocity[:, 0]), typical(gyro[:, 2])
    print(f"\n{vehicle}: reached {reached}; velocity, gyro, accelerometer differ by {errors}")
    assert max(errors) < 0.0015
    assert reached == pytest.approx((speed, yaw_rate), rel=0.03)
    assert yaw[-1] >= math.tau
    round_once = place[np.argmax(yaw >= math.tau), :2]
    assert np.linalg.norm(round_once) < 0.5 * speed / yaw_rate  # back where it began
    assert np.linalg.norm(velocity[-1]) < 0.02
