"""Drive `bristle up external` round one circle and stop, with nothing but standard messages.

python drive_circle.py SPEED YAW_RATE [--stamped] [--ros-args ...]
"""

import argparse
import math
import sys

try:
    import rclpy
    from geometry_msgs.msg import Twist, TwistStamped
    from nav_msgs.msg import Odometry
    from rclpy.utilities import remove_ros_args
except ModuleNotFoundError as error:
    sys.exit(f"{error}. Source ROS 2, or Bristle's .venv/bin/activate.")


def main():
    """Answer each odometry message with a command, until the car has turned once and stands."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speed", type=float, help="m/s")
    parser.add_argument("yaw_rate", type=float, help="rad/s")
    parser.add_argument("--stamped", action="store_true", help="send TwistStamped")
    args = parser.parse_args(remove_ros_args(sys.argv)[1:])
    rclpy.init()
    node = rclpy.create_node("drive_circle")
    commands = node.create_publisher(TwistStamped if args.stamped else Twist, "cmd_vel", 1)
    turned, heading, done = 0.0, None, rclpy.Future()

    def on_odometry(odom):
        nonlocal turned, heading
        turn, place = odom.pose.pose.orientation, odom.pose.pose.position
        now = 2 * math.atan2(turn.z, turn.w)
        turned += 0.0 if heading is None else math.remainder(now - heading, math.tau)
        heading, twist = now, Twist()
        if abs(turned) < math.tau:
            twist.linear.x, twist.angular.z = args.speed, args.yaw_rate
        elif abs(odom.twist.twist.linear.x) + abs(odom.twist.twist.angular.z) < 1e-3:
            done.set_result(f"Stopped at x = {place.x:.2f} m, y = {place.y:.2f} m")
        commands.publish(TwistStamped(header=odom.header, twist=twist) if args.stamped else twist)

    node.create_subscription(Odometry, "odom", on_odometry, 10)
    rclpy.spin_until_future_complete(node, done)
    print(done.result())
    rclpy.shutdown()


if __name__ == "__main__":
    main()
