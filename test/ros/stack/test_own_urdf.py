"""Robots from their own URDFs, as a stack and its robot_state_publisher see them."""

import math
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from bristle.ros.runtime.standins import message_type
from urdf_support import SHARED_ROBOTS, axle, circle_for, part, robot, save, steered, wheel

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def twist(speed, yaw_rate):
    message = Twist()
    message.linear.x, message.angular.z = speed, yaw_rate
    return message


@pytest.mark.parametrize("name", SHARED_ROBOTS)
def test_cmd_vel_drives_each_shared_robot_round_a_circle(graph, start, shared, name):
    speed, yaw_rate = circle_for(name)
    odom, send = graph.listen(Odometry, "odom", 1), graph.talker(Twist, "cmd_vel")
    path = shared / "data" / "robots" / f"{name}.urdf"
    up = start(
        *("up", "external", "--vehicle", path, "--namespace", graph.namespace, "--fast"),
        *("--ros-args", "-p", "command_timeout:=1000", "-p", "odom_rate:=10"),
    )

    def moved_for():
        assert up.poll() is None, up.stdout.read()
        times = [m.header.stamp.sec for m in odom if m.twist.twist.linear.x > 0.01]
        return times[-1] - times[0] if times else 0

    graph.until(lambda: moved_for() >= 3, lambda: send(twist(speed, yaw_rate)))
    assert odom[-1].twist.twist.linear.x == pytest.approx(speed, rel=0.05)
    assert odom[-1].twist.twist.angular.z == pytest.approx(yaw_rate, rel=0.1)


def matrix(place, turn):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = turn.as_matrix(), place
    return pose


def published(stamped):
    at, turn = stamped.transform.translation, stamped.transform.rotation
    return matrix([at.x, at.y, at.z], Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]))


def link_pose(description, positions, link):
    """What robot_state_publisher works out. It fails where a joint's position is missing."""
    joint = description.find(f"joint/child[@link='{link}']/..")
    if joint is None:
        return np.eye(4)
    xyz, rpy, axis = (
        np.array(joint.find(tag).get(key).split(), float)
        for tag, key in (("origin", "xyz"), ("origin", "rpy"), ("axis", "xyz"))
    )
    angle = 0.0 if joint.get("type") == "fixed" else positions[joint.get("name")]
    turn = Rotation.from_euler("xyz", rpy) * Rotation.from_rotvec(axis * angle)
    return link_pose(description, positions, joint.find("parent").get("link")) @ matrix(xyz, turn)


def test_its_own_links_roll_on_the_road_without_sliding(car, tmp_path):
    """The root is y-up, a wheel is mirrored and sprung, and the caster is drawn back to front."""
    root = part("cad", "0.1 0.2 0.3", rpy=f"{-math.pi / 2} 0 0").replace(
        '<parent link="base"/><child link="cad"/>', '<parent link="cad"/><child link="base"/>'
    )
    arm = part("arm", "0.1 0.15 0", kind="revolute", extra='<limit lower="-1" upper="1"/>')
    wheels = wheel("a", "-0.1 0 0", parent="arm") + wheel("b", "0 -0.15 0", axis="0 -1 0")
    caster = steered("c", "-0.2 0 0", 0, axis="0 0 -1", trail=-0.03)
    one = car(save(tmp_path, robot(root, arm, wheels, caster, part("mast", "0 0 0.3"))))
    text = one.listen(String, "robot_description", LATCHED)
    joints = one.listen(JointState, "joint_states")
    tf = one.listen(message_type("tf2_msgs/TFMessage"), "/tf")
    odom = one.run(3, (one.publisher(Twist, "cmd_vel"), twist(0.3, 0.8)))
    one.graph.until(lambda: text)
    assert odom.child_frame_id.endswith("/cad")
    assert odom.twist.twist.angular.y == pytest.approx(0.8, rel=0.02)

    def poses(moment, link):
        state = next(each for each in joints if each.header.stamp == moment[0].header.stamp)
        positions = dict(zip(state.name, state.position, strict=True))
        return published(moment[0]) @ link_pose(fromstring(text[0].data), positions, link)

    before, now = tf[-4].transforms, tf[-3].transforms
    assert len(now) == 4  # the base and three contacts
    for link, contact in zip("abc", now[1:], strict=True):
        first, second = poses(before, link), poses(now, link)
        under_hub = second[:3, 3] - (0, 0, 0.05)
        on_road = (published(now[0]) @ published(contact))[:3]
        assert on_road[:, 3] == pytest.approx(under_hub, abs=1e-3)
        assert on_road[2, 2] == pytest.approx(1)
        earlier = first @ np.linalg.inv(second) @ [*under_hub, 1]
        rolled = np.linalg.norm(second[:3, 3] - first[:3, 3])
        assert np.linalg.norm(earlier[:2] - under_hub[:2]) < 0.05 * rolled


def test_virtual_joints_command_and_follow_the_wheels_that_mimic_them(car, tmp_path):
    steer, spin = '<mimic joint="s_joint"/>', '<mimic joint="v_joint" multiplier="2"/>'
    front = steered("f", "0.2 0.15 0", extra=steer) + steered("g", "0.2 -0.15 0", extra=steer)
    virtual = part("s", "0.2 0 0", kind="continuous", axis="0 0 1")
    virtual += part("v", "-0.2 0 0", kind="continuous")
    one = car(save(tmp_path, robot(front, axle(-0.2, extra=spin), virtual)))
    joints = one.listen(JointState, "joint_states")
    command = JointState(name=["s_joint", "v_joint"], position=[0.1], velocity=[5.0])
    odom = one.run(2, (one.publisher(JointState, "robot_joint_commands"), command))
    assert odom.twist.twist.linear.x == pytest.approx(0.5, rel=0.03)
    last = joints[-1]
    assert last.position[last.name.index("s_joint")] == pytest.approx(0.1)
    assert last.velocity[last.name.index("v_joint")] == pytest.approx(5, rel=0.01)
