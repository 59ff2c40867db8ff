"""Plot where a robot's odometry says that it went, beside where it did go.

It watches `odom` and `ground_truth` until Ctrl-C. With --square it also drives a square of 1 m by
the odometry, and then ends.
"""

import argparse
import cmath
import contextlib
import math
import signal
import sys
import time

try:
    import numpy as np
    import rclpy
    from geometry_msgs.msg import Twist, Vector3
    from matplotlib.figure import Figure
    from nav_msgs.msg import OccupancyGrid, Odometry
    from rclpy.qos import DurabilityPolicy, QoSProfile
    from rclpy.signals import SignalHandlerOptions
    from rclpy.utilities import remove_ros_args
except ModuleNotFoundError as error:
    sys.exit(f"{error}. Activate Bristle's environment: . .venv/bin/activate")

PATIENCE = 180  # s; the first start of Bristle compiles for a while
NO_ROBOT = "Heard no robot. Start one with `bristle up --profile nav2`, and read what that prints."


class Watcher:
    """Keeps each topic's poses as rows of time, x, y and yaw, and the map if there is one."""

    def __init__(self):
        self.node, self.odom, self.truth, self.maps = rclpy.create_node("drift"), [], [], []
        for topic, rows in (("odom", self.odom), ("ground_truth", self.truth)):
            self.node.create_subscription(
                Odometry, topic, lambda message, rows=rows: rows.append(self._row(message)), 100
            )
        self.interrupted, self._give_up = False, time.monotonic() + PATIENCE
        signal.signal(signal.SIGINT, lambda *_: setattr(self, "interrupted", True))
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.node.create_subscription(OccupancyGrid, "map", self.maps.append, latched)

    @staticmethod
    def _row(message):
        stamp, pose = message.header.stamp, message.pose.pose
        yaw = 2 * math.atan2(pose.orientation.z, pose.orientation.w)
        return stamp.sec + stamp.nanosec * 1e-9, pose.position.x, pose.position.y, yaw

    def next_pose(self):
        """Wait for odometry. Gives its place as a complex number, and its yaw."""
        count = len(self.odom)
        while len(self.odom) == count or not self.truth:
            rclpy.spin_once(self.node, timeout_sec=0.1)
            if not (self.odom and self.truth) and time.monotonic() > self._give_up:
                sys.exit(NO_ROBOT)
            if self.interrupted:  # raised only here, since rclpy cannot take it just anywhere
                raise KeyboardInterrupt
        _, x, y, yaw = self.odom[-1]
        return complex(x, y), yaw


def drive_square(watcher):
    """Drive each side at up to 0.8 m/s, and turn on the spot after it."""
    commands = watcher.node.create_publisher(Twist, "cmd_vel", 1)
    place, yaw = corner, heading = watcher.next_pose()
    for _ in range(4):
        corner += cmath.rect(1, heading)
        while (ahead := ((corner - place) * cmath.rect(1, -heading)).real) > 0.01:
            commands.publish(Twist(linear=Vector3(x=min(0.8, math.sqrt(ahead)))))
            place, yaw = watcher.next_pose()
        heading += math.pi / 2
        while (left := math.remainder(heading - yaw, math.tau)) > 0.01:
            commands.publish(Twist(angular=Vector3(z=min(2.0, 2 * math.sqrt(left)))))
            place, yaw = watcher.next_pose()
    for _ in range(50):
        commands.publish(Twist())
        watcher.next_pose()


def paths(watcher):
    """Both paths in the map since the robot was last put somewhere, and the error in heading."""
    odom, truth = np.array(watcher.odom), np.array(watcher.truth)
    _, of_odom, of_truth = np.intersect1d(odom[:, 0], truth[:, 0], return_indices=True)
    believed, true = odom[of_odom, 1:3] @ (1, 1j), truth[of_truth, 1:3] @ (1, 1j)
    turned = truth[of_truth, 3] - odom[of_odom, 3]
    jumps = (abs(np.diff(true)) > abs(np.diff(believed)) + 0.02) | (
        abs(np.diff(np.unwrap(turned))) > 0.1
    )
    start = max(np.flatnonzero(jumps) + 1, default=0)
    believed = true[start] + (believed - believed[start]) * cmath.rect(1, turned[start])
    return believed[start:], true[start:], math.remainder(turned[start] - turned[-1], math.tau)


def report(watcher, picture):
    """Print the drift, and draw both paths."""
    believed, true, heading = paths(watcher)
    driven, counted = (abs(np.diff(path)).sum() for path in (true, believed))
    print(f"The robot drove {driven:.1f} m, and its odometry counted {counted:.1f} m.")
    print(f"The odometry was off by up to {abs(believed - true).max():.2f} m.")
    print(f"Its heading is now off by {abs(math.degrees(heading)):.0f} degrees.")
    axes = Figure(figsize=(6, 4.5), layout="constrained").subplots()
    for grid in watcher.maps[-1:]:
        info, corner = grid.info, grid.info.origin.position
        width, height = info.width * info.resolution, info.height * info.resolution
        extent = corner.x, corner.x + width, corner.y, corner.y + height
        cells = np.reshape(grid.data, (info.height, info.width))
        axes.imshow(cells, "Greys", origin="lower", extent=extent, vmin=0, vmax=150)
    for path, style, label in ((true, "-", "ground_truth"), (believed, "--", "odom")):
        axes.plot(path.real, path.imag, style, marker="o", markevery=[-1], label=label)
    axes.set(xlabel="x, m", ylabel="y, m", aspect="equal")
    axes.figure.legend(loc="outside upper center", ncols=2, frameon=False)
    axes.figure.savefig(picture)


def main():
    """Watch or drive, and report."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", help="the PNG file to write")
    parser.add_argument("--square", action="store_true", help="drive a square, and then end")
    args = parser.parse_args(remove_ros_args(sys.argv)[1:])
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    watcher = Watcher()
    with contextlib.suppress(KeyboardInterrupt):
        while not args.square:
            watcher.next_pose()
        drive_square(watcher)
    rclpy.shutdown()
    if min(len(watcher.odom), len(watcher.truth)) < 10:
        sys.exit(NO_ROBOT)
    report(watcher, args.picture)


if __name__ == "__main__":
    main()
