"""What the chassis publishes. Each class is called with the car's outputs and their stamp."""

from array import array
from typing import TYPE_CHECKING, Any

from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from transforms3d.euler import euler2quat

from bristle.formats import ros_names
from bristle.ros.node_plans import frame
from bristle.ros.runtime.node import BristleNode
from bristle.sensors.simulated import SimulatedEncoder
from bristle.sim.outputs import Outputs
from bristle.vehicle import WHEELS

if TYPE_CHECKING:
    from bristle.ros.nodes.chassis import ChassisNode

DEPTH = 10  # and reliable, which both default and sensor-data subscribers can take


class ClockOutput:
    """Simulated time on ``/clock``."""

    def __init__(self, node: BristleNode) -> None:
        self._publisher = node.create_publisher(Clock, "/clock", DEPTH)
        self._message = Clock()

    def __call__(self, _: Outputs | None, stamp: Any) -> None:
        """Publish."""
        self._message.clock = stamp
        self._publisher.publish(self._message)


class OdometryOutput:
    """The true pose and velocity of the centre of mass on ``odom``."""

    def __init__(self, node: BristleNode) -> None:
        self._publisher = node.create_publisher(Odometry, "odom", DEPTH)
        self._message = Odometry(child_frame_id=frame(node.get_namespace(), ros_names.BODY_FRAME))
        self._message.header.frame_id = frame(node.get_namespace(), ros_names.ODOM_FRAME)

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Publish."""
        if not self._publisher.get_subscription_count():
            return
        message = self._message
        message.header.stamp = stamp
        place, turn = message.pose.pose.position, message.pose.pose.orientation
        linear, angular = message.twist.twist.linear, message.twist.twist.angular
        place.x, place.y, place.z = car.x, car.y, car.z
        turn.w, turn.x, turn.y, turn.z = euler2quat(car.roll, car.pitch, car.yaw).tolist()
        linear.x, linear.y, linear.z = car.vx, car.vy, car.vz
        angular.x, angular.y, angular.z = car.roll_rate, car.pitch_rate, car.yaw_rate
        self._publisher.publish(message)


class JointStateOutput:
    """Each wheel's spin and torque, and any steering, on ``joint_states``.

    A car under a stack also sends them on ``robot_joint_states``, for ros2_control.
    """

    def __init__(self, node: "ChassisNode") -> None:
        topics = ["joint_states"] + ["robot_joint_states"] * node.scenario.driver.external
        self._publishers = [node.create_publisher(JointState, each, DEPTH) for each in topics]
        self._chassis = node.simulation.car.state.chassis
        self._steered = 2 if node.scenario.vehicle.steering.max_angle else 0
        names = [ros_names.wheel_joint(wheel) for wheel in WHEELS]
        names += [ros_names.steering_joint(wheel) for wheel in WHEELS[: self._steered]]
        self._message = JointState(name=names)
        counts = node.settings.encoder_counts
        self._encoders = [SimulatedEncoder(counts) for _ in WHEELS] if counts else []

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Publish. Encoders are read even unheard, for their speed is a change between readings."""
        heard = [each for each in self._publishers if each.get_subscription_count()]
        if not (heard or self._encoders):
            return
        message, wheels, chassis = self._message, list(car.wheels), self._chassis
        joints = [(wheel.angle, wheel.omega) for wheel in wheels]
        for index, encoder in enumerate(self._encoders):
            joints[index] = encoder.read(car.t, wheels[index].angle)
        joints += [
            (wheels[index].steer, chassis.corners[index].steer_gain * chassis.steer_rate)
            for index in range(self._steered)
        ]
        torques = [wheel.drive_torque + wheel.brake_torque for wheel in wheels]
        message.header.stamp = stamp
        message.position = array("d", [position for position, _ in joints])
        message.velocity = array("d", [velocity for _, velocity in joints])
        message.effort = array("d", torques + [0.0] * self._steered)
        for publisher in heard:
            publisher.publish(message)
