"""What the chassis publishes. Each class is called with the car's outputs and their stamp."""

import math
from array import array
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState

from bristle.formats.ros_messages import odometry
from bristle.formats.ros_names import BodyFrame
from bristle.formats.urdf.other_joints import other_joints
from bristle.formats.urdf.published import state_interfaces
from bristle.ros.runtime.car_node import CarNode, fill
from bristle.ros.runtime.node import BristleNode
from bristle.sensors.simulated import SimulatedEncoder
from bristle.sim.outputs import Outputs

DEPTH = 10  # and reliable, which both default and sensor-data subscribers can take
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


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
    """The true pose and velocity of the base frame."""

    def __init__(self, node: BristleNode, topics: list[str], world: str, base: BodyFrame) -> None:
        self._publishers = [node.create_publisher(Odometry, each, DEPTH) for each in topics]
        self._frames, self._message = (world, base), Odometry()

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Publish."""
        if heard := [each for each in self._publishers if each.get_subscription_count()]:
            fill(self._message, odometry(car.body(), *self._frames))
            self._message.header.stamp = stamp
            for publisher in heard:
                publisher.publish(self._message)


class JointStateOutput:
    """Each wheel's spin and torque, and any steering or swivel, on ``joint_states``.

    The other joints of a robot's own URDF follow these.
    A car under a stack also sends them on ``robot_joint_states``, for ros2_control. Its
    hardware fails on a number for which it has no state interface, and passes over NaN.
    """

    def __init__(self, node: CarNode) -> None:
        topics = ["joint_states"] + ["robot_joint_states"] * node.scenario.driver.external
        self._publishers = [node.create_publisher(JointState, each, DEPTH) for each in topics]
        wheels, self._motions = node.simulation.vehicle.tired, node.simulation.wheels
        self._spinning = list(wheels)
        self._turning = [index for index, wheel in wheels.items() if wheel.steering != "fixed"]
        self._joints = [wheel.joint for wheel in wheels.values()]
        self._joints += [wheels[index].steering_joint for index in self._turning]
        self._others = other_joints(node.simulation.vehicle)
        self._message = JointState(
            name=[joint.name for joint in self._joints] + [joint.name for joint in self._others]
        )
        self._declared: dict[str, set[str]] = {}
        if node.settings.declared_joint_states:
            usual = {wheel.joint.name: {"position", "velocity"} for wheel in wheels.values()}
            given = usual | state_interfaces(node.simulation.vehicle)
            self._declared = {name: given.get(name, {"position"}) for name in self._message.name}
        counts = node.settings.encoder_counts
        self._encoders = [SimulatedEncoder(counts) for _ in wheels] if counts else []

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Publish. Encoders are read even unheard, for their speed is a change between readings."""
        heard = [each for each in self._publishers if each.get_subscription_count()]
        if not (heard or self._encoders):
            return
        message, wheels = self._message, [car.wheels[index] for index in self._spinning]
        joints = [(wheel.angle, wheel.omega) for wheel in wheels]
        for place, encoder in enumerate(self._encoders):
            joints[place] = encoder.read(car.t, wheels[place].angle)
        joints += [(car.wheels[i].steer, self._motions[i].steer_rate) for i in self._turning]
        ours = zip(self._joints, joints, strict=True)
        states = [(joint.position(angle), joint.sign * rate) for joint, (angle, rate) in ours]
        named = dict(zip(message.name, states, strict=False))
        states += [other.state(named) for other in self._others]
        spinning = zip(self._joints, wheels, strict=False)
        torques = [joint.sign * (w.drive_torque + w.brake_torque) for joint, w in spinning]
        message.header.stamp = stamp
        message.position = array("d", (position for position, _ in states))
        message.velocity = array("d", (velocity for _, velocity in states))
        message.effort = array("d", torques + [0.0] * (len(states) - len(torques)))
        for publisher in heard:
            for_hardware = self._declared and publisher is not self._publishers[0]
            publisher.publish(self._as_declared(message) if for_hardware else message)

    def _as_declared(self, whole: Any) -> Any:
        message = JointState(header=whole.header, name=whole.name)
        for field in ("position", "velocity", "effort"):
            if any(field in has for has in self._declared.values()):
                pairs = zip(getattr(whole, field), self._declared.values(), strict=True)
                setattr(message, field, [one if field in has else math.nan for one, has in pairs])
        return message
