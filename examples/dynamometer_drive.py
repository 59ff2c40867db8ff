"""A dynamometer's drive node with a watchdog, to copy and connect to your own inverter.

    python examples/dynamometer_drive.py --ros-args -p timeout:=0.05 -p rate_limit:=15000.0

A killed `bristle hil` cannot take its torque back, so the drive has to. This node follows
`dynamometer/command` only while its stamps are fresh. Otherwise it ramps to zero, and stays there
until a fresh command of zero torque has come: Bristle sends those when it starts or has a fault.
It needs only rclpy. Run it on the host of `bristle hil`, or keep the two clocks in step.
"""

import math
import sys
import time

try:
    import rclpy
    from rclpy.executors import ExternalShutdownException
    from rclpy.node import Node
    from rclpy.qos import QoSProfile, ReliabilityPolicy
    from sensor_msgs.msg import JointState
except ModuleNotFoundError as error:
    sys.exit(f"{error}. Source ROS 2, or Bristle's .venv/bin/activate.")

PERIOD = 0.002  # s


class Drive(Node):
    """Follows the torques of one bench."""

    def __init__(self):
        super().__init__("dynamometer_drive")
        self.timeout = self.declare_parameter("timeout", 0.05).value  # s
        self.limit = self.declare_parameter("limit", 1500.0).value  # N m
        self.rate_limit = self.declare_parameter("rate_limit", 15000.0).value  # N m/s
        self.wanted, self.torques = {}, {}
        self.armed = False
        self.heard = self.updated = time.monotonic()
        newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.create_subscription(JointState, "dynamometer/command", self.on_command, newest)
        self.applied = self.create_publisher(JointState, "dynamometer/applied", 10)
        self.create_timer(PERIOD, self.update)

    def apply(self, torques):
        """Put your inverter's call here. It needs a timeout too, for this node can also die."""
        if rclpy.ok():
            self.applied.publish(JointState(name=list(torques), effort=list(torques.values())))

    def on_command(self, message):
        """Take a command, unless it is old or holds no torques."""
        age = time.time() - message.header.stamp.sec - message.header.stamp.nanosec * 1e-9
        whole = len(message.effort) == len(message.name) and all(map(math.isfinite, message.effort))
        if whole and abs(age) < self.timeout:
            self.heard = time.monotonic()
            self.armed = self.armed or not any(message.effort)
            self.wanted = dict(zip(message.name, message.effort, strict=True))

    def update(self):
        """Move each torque towards its command, or towards zero if the watchdog has tripped."""
        now = time.monotonic()
        if self.armed and now - self.heard > self.timeout:
            self.armed = False
            self.get_logger().error("No fresh command: the torque goes to zero.")
        step, self.updated = self.rate_limit * (now - self.updated), now
        for name in self.wanted | self.torques:
            wanted = self.wanted.get(name, 0.0) if self.armed else 0.0
            wanted, torque = min(self.limit, max(-self.limit, wanted)), self.torques.get(name, 0.0)
            self.torques[name] = min(torque + step, max(torque - step, wanted))
        self.apply(self.torques)


def main():
    """Run until Ctrl-C, and leave no torque behind."""
    rclpy.init()
    drive = Drive()
    try:
        rclpy.spin(drive)
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
    finally:
        drive.armed = False
        while any(drive.torques.values()):
            time.sleep(PERIOD)
            drive.update()
        rclpy.try_shutdown()


if __name__ == "__main__":
    main()
