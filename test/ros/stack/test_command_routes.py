import math

import numpy as np
import pytest
from geometry_msgs.msg import Twist, Vector3
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, JointState

from bristle.ros.runtime.standins import message_type
from bristle_ros.msg import Command

Drive = message_type("ackermann_msgs/AckermannDriveStamped")
WHEELS = [f"{end}_{side}_wheel_joint" for end in ("front", "rear") for side in ("left", "right")]
STEERING = ["front_left_steering_joint", "front_right_steering_joint"]
QUICK = {"rate": 250}  # enough for the sedan


def twist(speed, yaw_rate=0.0):
    return Twist(linear=Vector3(x=speed), angular=Vector3(z=yaw_rate))


def drive(**fields):
    message = Drive()
    for name, value in fields.items():
        setattr(message.drive, name, value)
    return message


def assert_went_round(car, imu, speed, radius):
    """The rear axle has been once round this circle, and the IMU felt it."""
    car.graph.until(lambda: imu and car.seconds(imu[-1]) == car.seconds(car.odom[-1]))
    turns = [each.pose.pose.orientation for each in car.odom]
    assert np.unwrap([2 * math.atan2(turn.z, turn.w) for turn in turns])[-1] > math.tau
    now = car.odom[-1].twist.twist
    assert now.linear.x == pytest.approx(speed, rel=0.03)
    assert now.linear.x / now.angular.z == pytest.approx(radius, rel=0.04)
    assert imu[-1].angular_velocity.z == now.angular.z
    tilt = imu[-1].orientation
    gravity = 9.80665 * 2 * (tilt.y * tilt.z + tilt.w * tilt.x)
    felt = imu[-1].linear_acceleration.y - gravity
    assert felt == pytest.approx(now.linear.x * now.angular.z, rel=0.01)


def test_drive_goes_round_a_circle_and_to_a_stop_within_its_limits(car):
    car = car("f1tenth")
    imu, joints = car.listen(Imu, "imu"), car.listen(JointState, "joint_states")
    topic = car.publisher(Drive, "drive")
    go = drive(speed=1.5, steering_angle=0.35, acceleration=2.0, steering_angle_velocity=0.4)
    assert 0.8 < car.speed(car.run(0.5, (topic, go))) / (2.0 * 0.5) <= 1
    car.run(4.2, (topic, go))
    assert_went_round(car, imu, 1.5, 0.33 / math.tan(0.35))
    assert np.mean(joints[25].position[4:]) == pytest.approx(0.4 * (0.25 - 0.02), rel=0.05)
    assert car.speed(car.run(1.0, (topic, drive()))) < 0.005


def test_joint_commands_go_round_a_circle_on_one_message_and_to_a_stop(car):
    car = car("sedan", changes=QUICK, odom_rate=10, imu_rate=10, joint_state_rate=10)
    imu, joints = car.listen(Imu, "imu"), car.listen(JointState, "robot_joint_states")
    topic = car.publisher(JointState, "robot_joint_commands", qos_profile_sensor_data)
    sides = 5.0 - 0.78, 5.0 + 0.78  # m from the centre of the turn
    # As the topic hardware packs it: each list holds only the joints that have that interface.
    go = JointState(
        name=[*WHEELS[2:], *STEERING],
        position=[math.atan(2.7 / side) for side in sides],
        velocity=[0.6 * side / 0.31 for side in sides],
    )
    topic.publish(go)
    car.run(12)
    assert_went_round(car, imu, 3.0, 5.0)
    assert joints[-1].position[4:] == pytest.approx(go.position, abs=1e-3)
    assert joints[-1].velocity[2:4] == pytest.approx(go.velocity)
    topic.publish(JointState(name=WHEELS, velocity=[0.0] * 4))
    assert car.speed(car.run(3)) < 0.01


def test_the_topic_hardware_may_name_joints_that_it_only_reads(car):
    car = car("sedan", changes=QUICK)  # which drives its front wheels
    joints = car.listen(JointState, "robot_joint_states")
    topic = car.publisher(JointState, "robot_joint_commands")
    go = JointState(name=[*WHEELS[::-1], *STEERING], position=[0.0, 0.0], velocity=[5.1, 5.0])
    car.run(2, (topic, go))
    car.graph.until(lambda: len(joints) > 190)
    assert joints[-1].velocity[:2] == pytest.approx([5.0, 5.1])
    assert joints[-1].effort[2:4] == pytest.approx([0, 0])
    topic.publish(JointState(name=WHEELS))
    car.says("it has no values")


def test_inputs_are_reliable_but_for_while_a_publisher_is_not(car):
    car = car("sedan", changes=QUICK)

    def lossy():
        return {
            each.topic_name.rpartition("/")[2]
            for each in car.node.subscriptions
            if each.qos_profile.reliability == qos_profile_sensor_data.reliability
        }

    assert lossy() == set()
    topic = car.publisher(Twist, "cmd_vel", qos_profile_sensor_data)
    assert lossy() == {"cmd_vel"}
    assert car.speed(car.run(0.5, (topic, twist(3.0)))) > 1
    car.graph.probe.destroy_publisher(topic)
    car.graph.until(lambda: not lossy())


def test_joint_effort_accelerates_and_joint_position_arrives(car):
    car = car("sedan", changes={**QUICK, "vehicle.rolling_resistance": 0})
    topic = car.publisher(JointState, "robot_joint_commands")
    odom = car.run(1, (topic, JointState(name=WHEELS[:2], effort=[300.0] * 2)))
    mass = 1500 + 2 * (1.3 + 1.1) / 0.31**2
    assert car.speed(odom) == pytest.approx(600 / 0.31 / mass, rel=0.02)
    odom = car.run(3, (topic, JointState(name=WHEELS, position=[4.0] * 4)))
    assert odom.pose.pose.position.x == pytest.approx(4 * 0.31, rel=0.05)
    assert car.speed(odom) < 0.05


@pytest.mark.parametrize("ending", ["gone", "nan"])
def test_joint_commands_have_no_timeout_but_do_not_outlive_their_sender(car, ending):
    car = car("sedan", changes=QUICK)
    topic = car.publisher(JointState, "robot_joint_commands")
    topic.publish(JointState(name=WHEELS, velocity=[5.0] * 4))
    assert car.speed(car.run(2)) == pytest.approx(5 * 0.31, rel=0.02)
    if ending == "gone":
        car.graph.probe.destroy_publisher(topic)
        car.call("resume")
        car.says("publisher of robot_joint_commands is gone")
        car.call("pause")
    else:
        topic.publish(JointState(name=WHEELS, velocity=[math.nan] * 4))
        car.says("no value but NaN")
    assert car.speed(car.run(2)) < 0.01


def test_our_own_command_reaches_each_wheel(car):
    car = car("sedan", changes={**QUICK, "start.speed": 5})
    joints, topic = car.listen(JointState, "joint_states"), car.publisher(Command, "command")
    command = Command(
        steering_angle=0.05, drive_torque=[10.0, 20, 30, 0], brake_torque=[0.0, 0, 0, 40]
    )
    odom = car.run(1, (topic, command))
    assert odom.twist.twist.angular.z == pytest.approx(5 * 0.05 / 2.7, rel=0.06)
    car.graph.until(lambda: len(joints) > 90)
    assert joints[-1].effort[:4] == pytest.approx([10, 20, 30, -40])
    command.brake_torque[0] = -1
    topic.publish(command)
    car.says("brake_torque is outside")


@pytest.mark.parametrize("then", [None, twist(math.nan), twist(1.0, math.inf), twist(1e300)])
def test_silence_or_nonsense_brakes_the_car_after_the_timeout(car, then):
    car = car("sedan", changes={**QUICK, "start.speed": 3, "road.grade": -0.1})
    topic = car.publisher(Twist, "cmd_vel")
    sending = [(topic, then)] if then else []
    car.run(0.5, (topic, twist(3.0)))
    assert car.speed(car.run(0.3, *sending)) > 2.9
    assert car.speed(car.run(2.5, *sending)) < 0.01
    car.says("No valid cmd_vel for 0.5 s")
    if then:
        car.says("Refused a message on cmd_vel")
    assert car.speed(car.run(0.5, (topic, twist(3.0)))) > 1


def test_a_route_keeps_the_car_until_it_falls_silent(car):
    car = car("sedan", changes=QUICK)
    forwards = car.publisher(Twist, "cmd_vel"), twist(1.0)
    backwards = car.publisher(Drive, "drive"), drive(speed=-1.0)
    car.run(0.1, forwards)
    assert car.run(2, forwards, backwards).twist.twist.linear.x == pytest.approx(1, abs=0.1)
    car.says("cmd_vel is in control")
    assert car.run(3, backwards).twist.twist.linear.x == pytest.approx(-1, abs=0.1)
