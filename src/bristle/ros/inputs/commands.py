"""The four topics that command a car, and which of them it obeys."""

import functools
import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from sensor_msgs.msg import JointState

from bristle.errors import InputError
from bristle.ros.inputs.joint_commands import read_joint_command
from bristle.ros.inputs.pilot import STOP, Goal, Motion, Pilot, WheelTargets, checked
from bristle.ros.runtime.car_node import CarNode
from bristle.ros.runtime.diagnostics import OK, WARN, Status
from bristle.ros.runtime.inlet import Inlet
from bristle.ros.runtime.standins import message_type
from bristle.vehicle.names import WHEELS
from bristle_ros.msg import Command

_JOINTS = "robot_joint_commands"


class Commands:
    """The route that has the car keeps it until it falls silent. Then the car brakes.

    Ages are in simulated time since arrival, so a pause makes nothing stale, and it does not
    matter which clock a sender stamps by.
    """

    def __init__(self, node: CarNode) -> None:
        self._node, self._simulation = node, node.simulation
        self._pilot = Pilot(node.simulation)
        self._timeout = node.settings.command_timeout or math.inf
        self._route: str | None = None
        self._heard = -math.inf
        self._problem = ""  # why the car was last braked
        self._refused, self._refusal = 0, ""
        self._joints_sent = True
        self._listen("cmd_vel", self._read_twist, Twist, TwistStamped)
        drive = message_type("ackermann_msgs/AckermannDriveStamped")
        self._listen("drive", self._read_drive, drive)
        self._joints = self._listen(_JOINTS, self._read_joints, JointState)
        self._listen("command", self._read_command, Command)
        node.command_sources.append(self._on_step)
        node.on_reset.append(self._on_reset)
        node.diagnostics.add("commands", self._status)
        node.now_and_then(self._look_at_publishers)

    def _listen(self, route: str, read: Callable[[Any], Goal], *kinds: Any) -> Inlet:
        return Inlet(self._node, kinds, route, functools.partial(self._on_message, route, read))

    def _look_at_publishers(self) -> None:
        if self._route == _JOINTS:
            self._joints_sent = self._node.count_publishers(self._joints.name) > 0

    def _read_twist(self, message: Any) -> Goal:
        twist = getattr(message, "twist", message)
        speed = checked("linear.x", twist.linear.x, "speed")
        yaw_rate = checked("angular.z", twist.angular.z, "yaw_rate")
        if checked("linear.y", twist.linear.y):
            self._node.notice("cmd_vel: this vehicle cannot move sideways; linear.y is ignored.")
        if yaw_rate and not speed and not self._pilot.turns_on_the_spot:
            self._node.notice("cmd_vel: this vehicle cannot turn on the spot. Give linear.x too.")
        return self._pilot.from_twist(speed, yaw_rate)

    def _read_drive(self, message: Any) -> Goal:
        drive = message.drive
        return self._pilot.from_steering(
            checked("speed", drive.speed, "speed"),
            checked("steering_angle", drive.steering_angle, "steer"),
            abs(checked("acceleration", drive.acceleration)),
            abs(checked("steering_angle_velocity", drive.steering_angle_velocity)),
        )

    def _read_joints(self, message: Any) -> Goal:
        self._joints_sent = True
        return read_joint_command(message, self._simulation.vehicle)

    def _read_command(self, message: Any) -> Goal:
        steer = checked("steering_angle", message.steering_angle, "steer")
        if steer and not self._pilot.steers:
            raise InputError("this vehicle has no steering. Turn it with drive_torque.")
        torques = self._by_wheel("drive_torque", message.drive_torque, "torque")
        brakes = self._by_wheel("brake_torque", message.brake_torque, "brake_torque")
        return WheelTargets(steer, torques=torques, brakes=brakes)

    def _by_wheel(self, field: str, values: Any, kind: str) -> dict[int, float]:
        """One of a ``Command``'s arrays. Its wheels are found by their names."""
        own, found = self._simulation.vehicle.names, {}
        for name, value in zip(WHEELS, values, strict=True):
            if name in own:
                found[own.index(name)] = checked(field, value, kind)
            elif value:
                raise InputError(f"this vehicle has no wheel {name}. Use {_JOINTS}, with efforts.")
        return found

    def _on_message(self, route: str, read: Callable[[Any], Goal], message: Any) -> None:
        now = self._simulation.time
        # Without a timeout no route would ever let go, so then the latest has the car.
        if self._route not in (None, route) and now - self._heard <= self._timeout < math.inf:
            self._refuse(route, f"{self._route} has the car until it falls silent.")
            return
        try:
            self._pilot.goal = read(message)
        except InputError as error:
            self._refuse(route, str(error))
            if route == self._route and (route == _JOINTS or self._timeout == math.inf):
                self._brake(f"{route} was refused")  # for no timeout would end the last command
            return
        self._route, self._heard, self._problem = route, now, ""

    def _refuse(self, route: str, reason: str) -> None:
        self._refused += 1
        self._refusal = f"Refused a message on {route}: {reason}"
        self._node.notice(self._refusal)

    def _brake(self, problem: str) -> None:
        self._route, self._pilot.goal, self._problem = None, STOP, f"{problem}: braking."
        self._node.notice(self._problem)
        self._node.diagnostics.publish()

    def _on_step(self) -> None:
        if self._route and self._simulation.time - self._heard > self._timeout:
            goal = self._pilot.goal
            if isinstance(goal, Motion) and not (goal.speed or goal.yaw_rate):
                self._route, self._pilot.goal = None, STOP  # silence after a stop is no fault
            elif self._route != _JOINTS:
                self._brake(f"No valid {self._route} for {self._timeout:g} s")
            elif not self._joints_sent:
                self._brake(f"The publisher of {_JOINTS} is gone")
        self._pilot.step()

    def _on_reset(self) -> None:
        self._route, self._problem = None, ""
        self._pilot.reset()

    def _status(self) -> Status:
        values: dict[str, float | str] = {"route": self._route or "none", "refused": self._refused}
        problem, self._refusal = f"{self._refusal} {self._problem}".strip(), ""
        if problem:
            return Status(WARN, problem, values)
        return Status(OK, f"following {self._route}" if self._route else "no command", values)
