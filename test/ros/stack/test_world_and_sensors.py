"""Walls, scans, wheel odometry and fixes, over DDS."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import Imu, LaserScan, NavSatFix
from std_msgs.msg import Bool
from transforms3d.euler import quat2euler

from map_support import room_ranges, write_room

LATCHED = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def forward(speed, turn=0.0):
    return Twist(linear=Vector3(x=speed), angular=Vector3(z=turn))


def angles(scan):
    assert scan.angle_max == pytest.approx(
        scan.angle_min + (len(scan.ranges) - 1) * scan.angle_increment, abs=1e-5
    )
    return np.linspace(scan.angle_min, scan.angle_max, len(scan.ranges))


def test_a_scan_from_a_turned_mount_is_the_rooms_with_the_noise_of_its_seed(car, tmp_path):
    changes = {"world.map": write_room(tmp_path, 6, 4), "start.x": 1, "start.yaw": 0.5}
    rover = car("rover", changes=changes, scan_mount=[0.3, 0.0, 0.2, 0.0, 0.0, 1.0], seed=5)
    scans = rover.listen(LaserScan, "scan")
    rover.run(0.2)
    rover.call("reset")
    rover.settle()
    rover.graph.until(lambda: scans and rover.seconds(scans[-1]) > 0.2)
    scan = scans[1]
    assert scan.header.frame_id.endswith("/laser")
    exact = room_ranges(6, 4, 1 + 0.3 * math.cos(0.5), 0.3 * math.sin(0.5), angles(scan) + 1.5)
    errors = scan.ranges - exact
    assert np.abs(errors).max() < 0.05
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.01), abs=0.002)
    after_reset = next(each for each in scans if rover.seconds(each) > 0.2)
    assert after_reset.ranges == pytest.approx(scans[0].ranges, abs=1e-5)
    assert after_reset.ranges != pytest.approx(scan.ranges, abs=1e-3)


def test_a_published_map_gives_another_car_walls_that_stop_it_at_top_speed(car, graph, tmp_path):
    first = car("turtlebot3", "first", {"world.map": write_room(tmp_path, 6, 4)})
    maps = first.listen(OccupancyGrid, "map", LATCHED)
    graph.until(lambda: maps)
    assert (maps[0].header.frame_id, maps[0].info.width, maps[0].data[0]) == ("map", 242, 100)
    racer = car("f1tenth", "racer", {"start.speed": 20, "start.y": 2}, read_map=True)
    touches = racer.listen(Bool, "collision", LATCHED)
    publisher = racer.publisher(OccupancyGrid, "map", LATCHED)
    publisher.publish(OccupancyGrid(info=maps[0].info, data=[0]))
    graph.until(lambda: any("Refused a map" in said for said in racer.node._last_said))
    publisher.publish(maps[0])
    graph.until(lambda: racer.node.simulation.model.map)
    last = racer.run(0.6, (racer.publisher(Twist, "cmd_vel"), forward(20.0)))
    assert last.pose.pose.position.x == pytest.approx(6 - 0.21, abs=0.005)
    assert racer.speed(last) < 0.02
    racer.says("stopped by a wall")
    assert [touch.data for touch in touches] == [False, True]


def test_with_no_map_a_car_sees_only_another_car(car, graph):
    seer = car("turtlebot3", "seer", scan_noise=0.0)
    scans = seer.listen(LaserScan, "scan")
    seer.run(0.1)
    graph.until(lambda: scans)
    assert np.isposinf(scans[0].ranges).all()
    car("sedan", "seen", {"start.x": 5, "start.yaw": math.pi})  # and it stays paused

    def sees():
        seer.node.steps_left = 1
        return np.isfinite(scans[-1].ranges).any()

    graph.until(sees)
    assert scans[-1].ranges[180] == pytest.approx(5 - 1.46 + 0.032 - 0.025, abs=0.005)
    assert np.isposinf(scans[-1].ranges[:160]).all()


def test_a_car_that_drives_through_another_reports_the_touch(car, graph):
    mover = car("f1tenth", "mover", {"start.speed": 2}, read_map=True)
    touches = mover.listen(Bool, "collision", LATCHED)
    car("f1tenth", "parked", {"start.x": 1.2, "start.y": 0.1})
    scans = mover.listen(LaserScan, "scan")

    def sees():
        mover.node.steps_left = 1
        return scans and np.isfinite(scans[-1].ranges).any()

    graph.until(sees)
    mover.settle()
    mover.node.reset()
    sending = mover.publisher(Twist, "cmd_vel"), forward(2.0)
    mover.run(0.3, sending)
    assert [touch.data for touch in touches] == [False]
    mover.run(0.3, sending)
    mover.says("parked/chassis")
    assert mover.speed(mover.run(0.4, sending)) == pytest.approx(2, abs=0.1)
    graph.until(lambda: [touch.data for touch in touches] == [False, True, False])


def test_the_inputs_of_a_filter_have_the_noise_that_they_declare(car):
    noise = {"gyro_noise": 0.01, "accel_noise": 0.1, "orientation_noise": 0.02}
    rates = dict.fromkeys(("odom_rate", "imu_rate", "gnss_rate"), 250.0)
    robot = car("turtlebot3", changes={"start.speed": 0.2}, **noise, **rates)
    sending = robot.publisher(Twist, "cmd_vel"), forward(0.2)
    robot.run(0.3, sending)
    kinds = {"wheel_odom": Odometry, "imu": Imu, "fix": NavSatFix}
    wheels, imus, fixes = (robot.listen(kind, topic) for topic, kind in kinds.items())
    robot.run(2.0, sending)

    def agrees(samples, truth, declared):
        assert len(samples) > 450
        errors = np.subtract(samples, truth) / np.sqrt(declared)
        assert np.sqrt(np.mean(errors**2, axis=0)) == pytest.approx(1, abs=0.12)

    def parts(vector):
        return vector.x, vector.y, vector.z

    twists = [(*parts(m.twist.twist.linear)[:2], m.twist.twist.angular.z) for m in wheels]
    agrees(twists, (0.2, 0, 0), wheels[-1].twist.covariance[[0, 7, 35]])
    assert wheels[-1].pose.covariance[0] > wheels[0].pose.covariance[0] > 0
    imu, turns = imus[-1], [(m.orientation.w, *parts(m.orientation)) for m in imus]
    agrees([parts(m.angular_velocity) for m in imus], 0, imu.angular_velocity_covariance[::4])
    forces = [parts(m.linear_acceleration) for m in imus]
    agrees(forces, (0, 0, 9.81), imu.linear_acceleration_covariance[::4])
    agrees([quat2euler(turn) for turn in turns], 0, imu.orientation_covariance[::4])
    places = [((m.longitude - 9) * 78847, (m.latitude - 45) * 111132, m.altitude) for m in fixes]
    truth = [(0.025 + 0.2 * robot.seconds(m), 0, 0) for m in fixes]
    agrees(places, truth, fixes[-1].position_covariance[::4])


@pytest.mark.parametrize(("kind", "topic"), [(LaserScan, "scan"), (NavSatFix, "fix")])
def test_a_sensor_leaves_its_topic_to_a_node_that_publishes_it(car, graph, kind, topic):
    robot = car("turtlebot3")
    heard, theirs = robot.listen(kind, topic), robot.publisher(kind, topic)
    robot.run(0.2)
    assert not heard
    assert any("Another node publishes" in said for said in robot.node._last_said)
    graph.probe.destroy_publisher(theirs)
    robot.run(0.2)
    graph.until(lambda: heard)
    assert robot.seconds(heard[0]) > 0.2
