import math
import time
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import PoseWithCovarianceStamped, Twist, Vector3, WrenchStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from bristle import WHEELS
from bristle.formats.presets import config_folder
from bristle.ros.runtime.standins import message_type

TFMessage = message_type("tf2_msgs/TFMessage")
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
QUICK = {"rate": 250}  # enough for the sedan
TURN = Twist(linear=Vector3(x=5.0), angular=Vector3(z=0.5))


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def times(clock):
    return [each.clock.sec + each.clock.nanosec * 1e-9 for each in clock]


def in_root(transforms, frame):
    """A frame's place and attitude in the root of its tree."""
    found = next((each for each in transforms if each.child_frame_id == frame), None)
    if found is None:
        return np.zeros(3), Rotation.identity()
    place, attitude = in_root(transforms, found.header.frame_id)
    turn = Rotation.from_quat([*xyz(found.transform.rotation), found.transform.rotation.w])
    return place + attitude.apply(xyz(found.transform.translation)), attitude * turn


def test_a_reset_repeats_the_run_bit_for_bit_while_time_goes_on(car):
    car = car(changes={**QUICK, "duration": 100})
    clock, turning = car.listen(Clock, "/clock"), (car.publisher(Twist, "cmd_vel"), TURN)
    ends = []
    for _ in range(2):  # the second reset finds the tires deformed
        assert car.call("reset").success
        assert car.speed(car.settle()) < 1e-6
        ends.append(car.run(1, turning))
    assert car.speed(ends[0]) > 2
    assert (ends[0].pose, ends[0].twist) == (ends[1].pose, ends[1].twist)
    assert car.seconds(ends[1]) == pytest.approx(2.008)
    assert len(clock) > 100
    assert times(clock) == sorted(times(clock))
    assert np.diff(car.node.simulation.result()["t"]).max() < 0.0121  # no row is lost


def test_initialpose_puts_the_car_on_the_road_and_a_bad_one_is_refused(car, capfd):
    car = car(changes={**QUICK, "start.speed": 10, "road.grade": 0.1})
    topic, message = (
        car.publisher(PoseWithCovarianceStamped, "initialpose"),
        PoseWithCovarianceStamped(),
    )
    pose, message.header.frame_id = message.pose.pose, "map"
    pose.position.x, pose.position.y = 30.0, -4.0
    pose.orientation.z, pose.orientation.w = math.sin(1.0), math.cos(1.0)
    car.run(0.2)
    odom = car.run(0.1, (topic, message))
    assert xyz(odom.pose.pose.position) == pytest.approx([30, -4, 3.53], abs=0.02)
    assert odom.pose.pose.orientation.z == pytest.approx(math.sin(1.0), abs=0.01)
    assert car.speed(odom) < 0.1
    for pose.position.x, message.header.frame_id in ((math.nan, "map"), (0.0, "camera")):
        odom = car.run(0.1, (topic, message))
        assert odom.pose.pose.position.x == pytest.approx(30, abs=0.02)
        assert "Refused initialpose" in capfd.readouterr().err


def test_pause_stops_time_and_step_moves_it_by_whole_steps(car):
    car = car(changes=QUICK, fast=False)
    clock = car.listen(Clock, "/clock")
    car.call("resume")
    car.graph.until(lambda: len(car.odom) > 3)
    paused = float(car.call("pause").message.split()[-2])
    car.graph.until(lambda: times(clock[-3:]) == pytest.approx([paused] * 3))  # it is repeated
    assert car.call("step").success
    assert car.seconds(car.settle()) == pytest.approx(paused + 0.004)
    assert car.set("steps_per_call", 25).successful
    assert float(car.call("step").message.split()[-2]) == pytest.approx(paused + 0.104)
    assert car.seconds(car.settle()) == pytest.approx(paused + 0.104)
    car.call("resume")
    car.graph.until(lambda: car.seconds(car.odom[-1]) > paused + 0.15)


def test_friction_changes_while_the_car_runs(car):
    car = car(changes={**QUICK, "road.grade": 0.2, "road.friction": 0.8})
    assert car.node.get_parameter("friction").value == 0.8
    for wrong in (-1.0, math.nan):
        assert not car.set("friction", wrong).successful
    assert car.speed(car.run(2)) < 0.02
    assert car.set("friction", 0.0).successful
    assert car.speed(car.run(1)) == pytest.approx(9.81 * math.sin(math.atan(0.2)), rel=0.02)


def test_friction_that_the_scenario_sets_is_not_taken_over(car):
    refusal = car(changes={"inputs.friction": 0.5}).set("friction", 1.0)
    assert (refusal.successful, "inputs.friction" in refusal.reason) == (False, True)


@pytest.mark.parametrize("vehicle", ["sedan", "rover"])
def test_a_late_joiner_gets_a_whole_and_consistent_picture(car, vehicle):
    car = car(vehicle, changes={"road.bank": 0.1}, map_frame="map")
    turning = car.publisher(Twist, "cmd_vel"), Twist(linear=Vector3(x=2.0), angular=Vector3(z=0.4))
    car.run(0.9, turning)
    description = car.listen(String, "robot_description", LATCHED)
    static, tf = car.listen(TFMessage, "/tf_static", LATCHED), car.listen(TFMessage, "/tf")
    joints = car.listen(JointState, "joint_states", qos_profile_sensor_data)
    imu, forces = car.listen(Imu, "imu", qos_profile_sensor_data), car.listen(MarkerArray, "forces")
    wrench = car.listen(WrenchStamped, "front_left/wrench", qos_profile_sensor_data)
    odom = car.run(0.1, turning)
    car.graph.until(lambda: description and static and wrench)
    for latest in (lambda: joints[-1:], lambda: imu[-1:]):
        car.graph.until(lambda at=latest: at() and at()[0].header.stamp == odom.header.stamp)
    car.graph.until(lambda: tf and tf[-1].transforms[0].header.stamp == odom.header.stamp)
    car.graph.until(lambda: forces and forces[-1].markers[0].header.stamp == odom.header.stamp)

    transforms = [*tf[-1].transforms, *static[-1].transforms]
    tree = {each.child_frame_id: each for each in transforms}
    assert {each.header.frame_id for each in transforms} - tree.keys() == {"map"}
    angles = dict(zip(joints[-1].name, joints[-1].position, strict=True))
    robot = fromstring(description[0].data)
    assert {joint.get("name") for joint in robot.findall("joint")} == angles.keys()
    for joint in robot.findall("joint"):  # as robot_state_publisher would place the link
        sent = tree[joint.find("child").get("link")]
        origin, axis = (
            np.array(joint.find(t).get("xyz").split(), float) for t in ("origin", "axis")
        )
        assert sent.header.frame_id == joint.find("parent").get("link")
        assert xyz(sent.transform.translation) == pytest.approx(origin, abs=0.04)  # but for travel
        turn = Rotation.from_rotvec(axis * angles[joint.get("name")])
        assert (in_root([sent], sent.child_frame_id)[1] * turn.inv()).magnitude() < 1e-9

    normal = np.array([0, -0.1, 1]) / math.hypot(0.1, 1)
    vehicle, total = car.node.scenario.vehicle, np.zeros(3)
    for arrow in forces[-1].markers:
        place, attitude = in_root(transforms, arrow.header.frame_id)
        assert place @ normal == pytest.approx(0, abs=1e-9)  # on the road
        assert attitude.apply([0, 0, 1]) == pytest.approx(normal)
        total += attitude.apply(xyz(arrow.points[1])) * 9.80665 / (2 * vehicle.wheelbase)
    assert wrench[-1].header.frame_id in {arrow.header.frame_id for arrow in forces[-1].markers}
    felt = in_root(transforms, imu[-1].header.frame_id)[1].apply(xyz(imu[-1].linear_acceleration))
    assert total == pytest.approx(felt, abs=0.1)


def test_the_rviz_config_names_topics_and_frames_that_exist(car):
    node = car().node
    view = yaml.safe_load((config_folder() / "rviz" / "car.rviz").read_text())
    parts = view["Visualization Manager"]["Displays"] + view["Visualization Manager"]["Tools"]
    topics = {part[key]["Value"] for part in parts for key in part if key.endswith("Topic")}
    ours = {each.topic_name for each in (*node.publishers, *node.subscriptions)}
    assert len(topics) == 4
    assert {node.resolve_topic_name(topic) for topic in topics} <= ours


def test_noise_is_seeded_whoever_listens_and_encoders_count(car):
    errors = {"gyro_noise": 0.01, "gyro_bias": [0.0, 0.0, 0.5], "accel_noise": 0.2, "imu_rate": 250}
    early = car(within="early", changes=QUICK, seed=7, encoder_counts=48, **errors)
    late = car(within="late", changes=QUICK, seed=7, **errors)
    other = car(within="other", changes=QUICK, seed=8, **errors)
    late.run(0.1)
    heard = [each.listen(Imu, "imu") for each in (early, late, other)]
    for each, seconds in ((early, 1.0), (late, 0.1), (other, 0.2)):
        each.run(seconds)
    early.graph.until(lambda: list(map(len, heard)) == [250, 25, 50])
    gyro = [np.array([xyz(message.angular_velocity) for message in each]) for each in heard]
    assert (gyro[0][25:50] == gyro[1]).all()
    assert (gyro[0][:50] != gyro[2]).all()
    assert gyro[0].mean(axis=0) == pytest.approx([0, 0, 0.5], abs=0.003)
    force = np.array([xyz(message.linear_acceleration) for message in heard[0]])
    assert force.mean(axis=0) == pytest.approx([0, 0, 9.81], abs=0.05)
    assert force.var(axis=0) == pytest.approx(
        heard[0][0].linear_acceleration_covariance[::4], rel=0.3
    )
    joints = early.listen(JointState, "joint_states")
    early.run(0.6, (early.publisher(Twist, "cmd_vel"), TURN))
    early.graph.until(lambda: len(joints) > 55)
    counts = np.array([each.position[0] for each in joints]) * 48 / math.tau
    assert counts == pytest.approx(counts.round())
    assert counts[-1] > 5


def test_two_cars_share_the_clock_and_nothing_else(car):
    first = car(within="a", changes=QUICK, fast=False)
    clock, tf = first.listen(Clock, "/clock"), first.listen(TFMessage, "/tf")
    first.run(2, (first.publisher(Twist, "cmd_vel"), TURN))
    second = car(within="b", changes=QUICK, fast=False)
    first.call("resume")
    second.call("resume")
    first.graph.until(lambda: len(second.odom) > 20)
    assert first.seconds(second.odom[-1]) == pytest.approx(times(clock)[-1], abs=0.3)
    assert second.speed(second.odom[-1]) < 1e-6 < first.odom[-1].pose.pose.position.y

    def topics(node):
        return {each.topic_name for each in (*node.publishers, *node.subscriptions)}

    shared = {"/clock", "/tf", "/diagnostics", "/outlines", "/parameter_events"}
    assert topics(first.node) & topics(second.node) == shared
    frames = {each.child_frame_id for message in tf for each in message.transforms}
    root = first.graph.namespace[1:]
    assert {f"{root}/{name}/{w}_contact" for name in "ab" for w in WHEELS} < frames
    assert all(each.startswith((f"{root}/a/", f"{root}/b/")) for each in frames)

    first.graph.nodes.remove(first.node)  # and the second car takes the clock over
    first.node.destroy_node()
    left_at = first.node.simulation.time
    first.graph.until(lambda: times(clock)[-1] > left_at + 0.1)
    assert times(clock) == sorted(times(clock))


def test_system_time_stamps_by_the_wall_clock_and_leaves_the_clock_alone(car):
    before, car = time.time(), car(changes=QUICK, system_time=True)
    assert before < car.seconds(car.run(0.1)) < time.time()
    assert "/clock" not in {each.topic_name for each in car.node.publishers}
