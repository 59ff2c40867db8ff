"""Each profile's topics, types, QoS and frames, as another node finds them."""

import math
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped, Twist, Vector3, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import JointState, LaserScan
from transforms3d.affines import compose
from transforms3d.quaternions import quat2mat

from bristle import message_type
from bristle.errors import InputError
from bristle.formats.urdf.published import state_interfaces
from bristle.ros.node_plans import plan_car
from bristle.ros.nodes.chassis import ChassisNode
from bristle.ros.outputs.frame_tree import FrameTree
from bristle.ros.profiles.profile import load_profile
from bristle.ros.runtime.parameters import ChassisParameters
from bristle.sim.scenario import load_scenario
from bristle_ros.msg import Contact
from map_support import write_room

LATCHED = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RELIABLE, BEST_EFFORT = ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT


class Tree:
    """The latest transform of each child."""

    def __init__(self, car, root="/"):
        kind = message_type("tf2_msgs/TFMessage")
        self.heard = car.listen(kind, f"{root}tf_static", LATCHED), car.listen(kind, f"{root}tf")

    def links(self):
        found = {}
        for each in (t for messages in self.heard for m in messages for t in m.transforms):
            assert found.get(each.child_frame_id, each).header.frame_id == each.header.frame_id
            found[each.child_frame_id] = each
        return found

    def path(self, child):
        link = self.links().get(child)
        return [*self.path(link.header.frame_id), child] if link else [child]

    def pose(self, child, above=1):
        """Its place in the frame that is this far down from the root, plus one."""
        whole, links = np.eye(4), self.links()
        for name in self.path(child)[above:]:
            at, turn = links[name].transform.translation, links[name].transform.rotation
            rotation = quat2mat((turn.w, turn.x, turn.y, turn.z))
            whole = whole @ compose((at.x, at.y, at.z), rotation, np.ones(3))
        return whole[:3, 3]


def offer(graph, topic, way="publishers"):
    """The type and reliability of a topic's one end in Bristle."""
    name = topic if topic[0] == "/" else f"{graph.namespace}/{topic}"

    def ends():
        found = getattr(graph.probe, f"get_{way}_info_by_topic")(name)
        return [end for end in found if end.node_name == "chassis"]

    graph.until(ends)
    (end,) = ends()
    return end.topic_type.rpartition("/")[2], end.qos_profile.reliability


def place(odom):
    position = odom.pose.pose.position
    return np.array([position.x, position.y, position.z])


def pose_at(x, y, yaw):
    message = PoseWithCovarianceStamped()
    message.header.frame_id, pose = "map", message.pose.pose
    pose.position.x, pose.position.y = x, y
    pose.orientation.w, pose.orientation.z = math.cos(yaw / 2), math.sin(yaw / 2)
    return message


@pytest.mark.parametrize("vehicle", ["turtlebot3", "rover"])
def test_nav2_gets_bare_frames_odometry_that_runs_on_and_a_true_map_frame(car, graph, vehicle):
    robot = car(vehicle, changes={"road.friction": 0.05}, profile="nav2")
    tree, odom = Tree(robot, ""), robot.listen(Odometry, "odom")
    wrenches = robot.listen(WrenchStamped, f"{robot.node.simulation.vehicle.names[0]}/wrench")
    assert offer(graph, "scan") == ("LaserScan", BEST_EFFORT)
    assert offer(graph, "odom") == ("Odometry", RELIABLE)
    assert offer(graph, "map", "subscriptions")[0] == "OccupancyGrid"
    scans = robot.listen(LaserScan, "scan", qos_profile_sensor_data)
    go = Twist(linear=Vector3(x=0.2), angular=Vector3(z=0.3))
    truth = robot.run(0.5, (robot.publisher(Twist, "cmd_vel"), go))
    assert tree.path("base_scan") == ["map", "odom", "base_footprint", "base_scan"]
    assert tree.path("base_link")[-2] == "base_footprint"
    assert tree.path(wrenches[-1].header.frame_id)[0] == "map"
    assert (scans[-1].header.frame_id, odom[-1].child_frame_id) == ("base_scan", "base_footprint")
    assert truth.header.frame_id == "map"
    assert tree.pose("base_link") == pytest.approx(place(truth), abs=2e-3)
    assert place(odom[-1])[0] > place(truth)[0] + 0.005  # the wheels have spun

    before = place(odom[-1])
    robot.publisher(PoseWithCovarianceStamped, "initialpose").publish(pose_at(3.0, -2.0, 2.0))
    graph.until(lambda: place(robot.odom[-1])[0] > 2)
    robot.run(0.1)
    assert tree.pose("base_footprint") == pytest.approx([3, -2, 0], abs=2e-3)
    assert place(odom[-1]) == pytest.approx(before, abs=2e-3)

    graph.probe.create_publisher(PoseWithCovarianceStamped, "amcl_pose", 1)

    def leaves_it_to_amcl():
        tree.heard[1].clear()
        robot.run(0.1)
        return tree.path("base_link")[0] == "odom"

    assert any(leaves_it_to_amcl() for _ in range(100))


@pytest.mark.parametrize(
    ("robot", "base", "fixed"),
    [("husky", "base_link", []), ("diffbot", "base_footprint", ["base_link"])],
)
def test_nav2_adds_to_a_urdf_only_the_frames_that_it_lacks(shared, robot, base, fixed):
    scenario = load_scenario(vehicle=shared / "data" / "robots" / f"{robot}.urdf")
    settings = ChassisParameters(**load_profile("nav2").parameters_for(scenario))
    frames = FrameTree(scenario.described, "/robot", settings)
    assert (frames.base.name, [each.name for each in frames.fixed]) == (base, fixed)


def test_f1tenth_gets_two_cars_that_see_each_other_and_hold_a_command(car, graph, tmp_path):
    room = {"world.map": write_room(tmp_path, 40, 2)}
    ego = car("f1tenth", changes=room, profile="f1tenth")
    tree, drive = Tree(ego), message_type("ackermann_msgs/AckermannDriveStamped")()
    odom, scans = ego.listen(Odometry, "ego_racecar/odom"), ego.listen(LaserScan, "scan")
    for topic in ("scan", "ego_racecar/odom", "opp_racecar/opp_odom", "map"):
        assert offer(graph, topic)[1] == RELIABLE
    assert graph.probe.count_publishers("/clock") == 0
    drive.drive.speed = 1.0
    ego.publisher(type(drive), "drive").publish(drive)
    assert ego.speed(ego.run(1.5)) == pytest.approx(1, abs=0.1)
    assert tree.path("ego_racecar/laser") == ["map", "ego_racecar/base_link", "ego_racecar/laser"]
    assert tree.pose("ego_racecar/laser", 2) == pytest.approx([0.275, 0, 0])
    assert tree.pose("ego_racecar/rear_left_contact", 2) == pytest.approx([0, 0.12, 0], abs=2e-3)
    assert (odom[-1].header.frame_id, odom[-1].header.stamp.sec > 1e9) == ("map", True)
    assert len(odom) == pytest.approx(1.5 * 250, abs=20)
    scan = scans[-1]
    assert (len(scan.ranges), scan.angle_max, max(scan.ranges)) == (1080, pytest.approx(2.35), 30)

    drive.drive.steering_angle = 1.5
    ego.publisher(type(drive), "drive").publish(drive)
    assert ego.run(0.2).twist.twist.angular.z > 0.8
    ego.call("reset")

    opponent = car("f1tenth", "opp_racecar", room | {"start.x": -9}, profile="f1tenth_opp")
    assert offer(graph, "/opp_scan")[0] == "LaserScan"
    assert offer(graph, "/ego_racecar/opp_odom")[0] == "Odometry"
    assert offer(graph, "/opp_drive", "subscriptions")[0] == "AckermannDriveStamped"
    send = graph.talker(PoseWithCovarianceStamped, "/goal_pose")
    graph.until(lambda: opponent.odom, lambda: send(pose_at(6.0, 0.0, 0.0)))
    assert opponent.odom[-1].child_frame_id == "opp_racecar/base_link"

    def sees_it_there():
        ego.node.steps_left = 1
        return abs(scans[-1].ranges[540] + place(odom[-1])[0] + 0.275 + 0.05 - 6) < 0.03

    graph.until(sees_it_there)


def test_autoware_gets_the_rear_axle_in_the_map(car, graph):
    sedan = car(profile="autoware", autoware=False)  # whose own messages have their own test
    tree, states = Tree(sedan), sedan.listen(Odometry, "localization/kinematic_state")
    assert offer(graph, "sensing/imu/imu_data") == ("Imu", RELIABLE)
    ours = {each.topic_name.removeprefix(graph.namespace): each for each in sedan.node.publishers}
    assert ours["/localization/kinematic_state"].qos_profile.depth == 1
    assert not {"/robot_description", "/joint_states", "/scan", "/clock"} & ours.keys()
    sedan.publisher(PoseWithCovarianceStamped, "initialpose3d").publish(pose_at(8e4, 4e4, 1.0))
    graph.until(lambda: states and "base_link" in tree.links())
    assert tree.path("base_link") == ["map", "base_link"]
    assert place(states[-1]) == pytest.approx([8e4, 4e4, 0], abs=1e-3)
    assert tree.pose("rear_left_contact", 2) == pytest.approx([0, 0.775, 0], abs=1e-3)


def test_ros2_control_gets_no_rivals_and_its_silence_is_told_from_its_death(car, graph):
    rover = car("rover", profile="ros2_control")
    ours = {each.topic_name.removeprefix(graph.namespace) for each in rover.node.publishers}
    assert not {"/robot_description", "/joint_states", "/odom", "/tf", "/tf_static"} & ours
    states = rover.listen(JointState, "robot_joint_states")
    publisher = rover.publisher(JointState, "robot_joint_commands")
    rover.run(0.1)
    command, sent = JointState(name=states[-1].name, velocity=[5.0] * 4), []
    assert len(states[-1].effort) == 0
    for tenth in range(20):  # as the hardware, which is silent while state and command agree
        differs = sum(abs(speed - 5) for speed in states[-1].velocity) > 1e-5
        sent.append(differs)
        speed = rover.speed(rover.run(0.1, *[(publisher, command)] * differs))
        assert tenth < 8 or speed == pytest.approx(
            5 * rover.node.frames.vehicle.wheels[0].radius, rel=0.01
        )
    assert sent[8:].count(False) > 4
    assert rover.speed(rover.run(1.0)) < 0.01
    rover.says("No valid robot_joint_commands")


def test_bursts_keep_the_bits_and_use_dds_only_for_a_wheel_that_is_overheard(car):
    changes = {"inputs.speed": 3, "inputs.steer": 0.2}
    racer = car("f1tenth", changes=changes, bursts=True)
    links, sent = racer.node.links, []
    links._over_dds = [
        lambda data, index=index, send=send: (sent.append(index), send(data))
        for index, send in enumerate(links._over_dds)
    ]
    racer.run(0.1)
    sent.clear()
    racer.run(0.2)
    assert sent == []
    contacts = racer.listen(Contact, "rear_left/contact")
    racer.graph.until(lambda: links._local[2][0].contacts.get_subscription_count() == 2)
    racer.run(0.2)
    racer.graph.until(lambda: contacts and contacts[-1].step == 500)
    assert (set(sent), sorted({each.step for each in contacts})) == ({2}, [*range(301, 501)])
    assert [round(racer.seconds(each) * 1000) for each in racer.odom[1:]] == [*range(20, 501, 20)]
    plain = car("f1tenth", "plain", changes)
    plain.run(0.5)
    assert bytes(plain.node.simulation.observe()) == bytes(racer.node.simulation.observe())


@pytest.mark.parametrize(("profile", "catches_up"), [("nav2", False), ("f1tenth", True)])
def test_after_a_stall_only_a_car_on_the_wall_clock_catches_up(graph, profile, catches_up):
    pacer = graph.add(ChassisNode, profile=profile).pacer
    pacer.tick(0, 10)
    pacer.tick(60_000_000, 10)
    assert pacer.wait(60_000_000, 10) == pytest.approx(-0.04 if catches_up else 0.01)


def test_simulated_time_can_be_slowed_but_the_wall_clock_cannot(graph):
    pacer = graph.add(ChassisNode, profile="nav2", real_time_factor=0.25).pacer
    pacer.tick(0, 10)
    assert pacer.wait(0, 10) == pytest.approx(0.04)
    with pytest.raises(InputError, match="real_time_factor must be 1 with system_time"):
        graph.add(ChassisNode, "racer", profile="f1tenth", real_time_factor=0.5)


def test_every_frame_can_be_named_and_placed(car):
    names = {
        "frame_prefix": "a_",
        "odom_frame": "start",
        "map_frame": "earth",
        "base_frame": "foot",
    }
    names |= {"steering_frame": "WHEEL_hub", "wheel_frame": "rim_WHEEL", "imu_frame": "gyro"}
    sedan = car(
        **names, contact_frame="WHEEL_patch", base_place="ground", gnss_mount=[0.0, 0.0, 2.0]
    )
    tree, wrenches = Tree(sedan), sedan.listen(WrenchStamped, "rear_left/wrench")
    sedan.run(0.1)
    assert tree.path("a_rim_front_left")[:-1] == ["earth", "a_start", "a_foot", "a_front_left_hub"]
    assert tree.pose("a_front_left_hub") == pytest.approx([1.15, 0.78, 0.31], abs=0.02)
    assert tree.pose("a_gnss_link") == pytest.approx([0, 0, 2], abs=1e-3)
    assert tree.path("a_gyro")[-2] == "a_foot"
    assert wrenches[-1].header.frame_id == "a_rear_left_patch" in tree.links()


def test_a_users_profile_builds_on_a_preset_and_a_parameter_wins_over_it(graph, tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text(
        "version: 1\nbase: f1tenth\nparameters: {scan_beams: 90, seed: 3}\ntopics: {scan: lidar}\n"
    )
    node = graph.add(ChassisNode, profile=str(file), seed=4)
    assert (node.settings.scan_beams, node.settings.scan_fov, node.settings.seed) == (90, 4.7, 4)
    assert node.get_parameter("scan_beams").value == 90
    assert (node.scenario.driver.external, node.simulation.vehicle.mass) == (True, 3.5)
    assert offer(graph, "lidar")[0] == "LaserScan"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("parameters: {scan_beam: 9}", "mine.yaml:2: parameters.scan_beam: .*'scan_beams'"),
        ("parameters: {out: a.csv}", "a profile cannot set this"),
        ("unless_urdf: {scan_mount: [1, 2]}", "give x, y and z"),
        ("topics: {scann: a}", "Did you mean 'scan'"),
        ("topics: {scan: 'my scan'}", "no ROS name"),
        ("topics: {drive: {depth: 1}}", "only a name"),
    ],
)
def test_a_wrong_profile_is_refused(tmp_path, keys, message):
    (tmp_path / "mine.yaml").write_text(f"version: 1\n{keys}\n")
    with pytest.raises(InputError, match=message):
        load_profile(tmp_path / "mine.yaml")


@pytest.mark.parametrize(
    ("robot", "parameters", "message"),
    [
        ("", {"base_frame": "odom"}, "names the world and a part"),
        ("", {"scan_frame": "base_link", "scan_mount": [1, 0, 0]}, "is in another place"),
        ("", {"odom_source": "wheels", "odom_frame": "map"}, "cannot be the map's"),
        ("turtlebot3_waffle", {"base_place": "centre_of_mass"}, "URDF says where base_footprint"),
        ("turtlebot3_waffle", {"scan_mount": [0, 0, 1]}, "URDF says where base_scan"),
    ],
)
def test_frames_that_contradict_each_other_are_refused(request, robot, parameters, message):
    urdf = robot and request.getfixturevalue("shared") / "data" / "robots" / f"{robot}.urdf"
    with pytest.raises(InputError, match=message):
        plan_car(load_scenario(vehicle=urdf or None), **parameters)


@pytest.mark.parametrize(("robot", "steering"), [("diff_drive", []), ("ackermann", [0.3, 0.25])])
def test_the_ros2_control_examples_get_what_they_declare_and_obey(car, robot, steering):
    folder = Path(__file__).parents[3] / "examples" / "ros2_control"
    base = car(str(folder / f"{robot}.urdf"), profile="ros2_control")
    states, declared = (
        base.listen(JointState, "robot_joint_states"),
        state_interfaces(base.node.frames.vehicle),
    )
    command = JointState(name=list(declared), velocity=[4.0, 5.0], position=steering)
    last = base.run(1.0, (base.publisher(JointState, "robot_joint_commands"), command))
    assert base.speed(last) == pytest.approx(0.45, rel=0.05)
    assert last.twist.twist.angular.z == pytest.approx(0.23, abs=0.03)
    speeds = dict(zip(states[-1].name, states[-1].velocity, strict=True))
    assert all(math.isnan(speeds[name]) != ("velocity" in has) for name, has in declared.items())
    assert all(name in (folder / f"{robot}.yaml").read_text() for name in declared)
