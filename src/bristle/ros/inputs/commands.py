"""The topics that command a car, and which of them it obeys."""

import functools
import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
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
_EASED = 0.999  # of a joint command that has fallen silent

Reader = Callable[[Any], Goal | None]
"""Gives a message's goal, or None for one that is not meant now."""


def _eased(goal: WheelTargets) -> WheelTargets:
    """The topic hardware is silent while the joints do as it asks. This makes a live one speak."""
    speeds, torques = (
        {index: _EASED * value for index, value in each.items()}
        for each in (goal.speeds, goal.torques)
    )
    return replace(goal, speeds=speeds, torques=torques)


def _stands(goal: Goal) -> bool:
    if isinstance(goal, WheelTargets):
        return bool(goal.speeds) and not any((*goal.speeds.values(), *goal.torques.values()))
    return isinstance(goal, Motion) and not (goal.speed or goal.yaw_rate)


class Commands:
    """The route that has the car keeps it until it falls silent. Then the car brakes.

    Ages are in simulated time since arrival, so a pause makes nothing stale, and it does not
    matter which clock a sender stamps by.
    """

    def __init__(self, node: CarNode) -> None:
        self._node, self._simulation = node, node.simulation
        self.pilot = Pilot(node.simulation, node.settings.command_lag)
        self._timeout = node.settings.command_timeout or math.inf
        self._joint_timeout = node.settings.joint_timeout or math.inf
        self._dt = 1.0 / node.scenario.rate
        self._delay = round(node.settings.command_delay * node.scenario.rate)  # steps
        self._delayed: deque[tuple[int, Goal]] = deque()  # each with the step at which it acts
        self._latest: Goal = STOP
        self._route: str | None = None
        self._heard = -math.inf
        self._problem = ""  # why the car was last braked
        self._refused, self._refusal = 0, ""
        self._joints_sent = True
        self.listen("cmd_vel", self._read_twist, Twist, TwistStamped)
        drive = message_type("ackermann_msgs/AckermannDriveStamped")
        self.listen("drive", self._read_drive, drive)
        self._joints = self.listen(_JOINTS, self._read_joints, JointState)
        self.listen("command", self._read_command, Command)
        node.command_sources.append(self._on_step)
        node.on_reset.append(self._on_reset)
        node.diagnostics.add("commands", self._status)
        node.now_and_then(self._look_at_publishers)

    def listen(self, route: str, read: Reader, *kinds: Any) -> Inlet:
        """Take commands from a topic."""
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
        if yaw_rate and not speed and not self.pilot.turns_on_the_spot:
            self._node.notice("cmd_vel: this vehicle cannot turn on the spot. Give linear.x too.")
        return self.pilot.from_twist(speed, yaw_rate)

    def _read_drive(self, message: Any) -> Goal:
        drive, limit = message.drive, "" if self._node.settings.any_steering_angle else "steer"
        return self.pilot.from_steering(
            checked("speed", drive.speed, "speed"),
            checked("steering_angle", drive.steering_angle, limit),
            abs(checked("acceleration", drive.acceleration)),
            abs(checked("steering_angle_velocity", drive.steering_angle_velocity)),
        )

    def _read_joints(self, message: Any) -> Goal:
        self._joints_sent = True
        return read_joint_command(message, self._simulation.vehicle)

    def _read_command(self, message: Any) -> Goal:
        steer = checked("steering_angle", message.steering_angle, "steer")
        if steer and not self.pilot.steers:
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

    def _on_message(self, route: str, read: Reader, message: Any) -> None:
        now = self._simulation.time
        # Without a timeout no route would ever let go, so then the latest has the car.
        if self._route not in (None, route) and now - self._heard <= self._timeout < math.inf:
            self._refuse(route, f"{self._route} is in control until it falls silent.")
            return
        try:
            goal = read(message)
        except InputError as error:
            self._refuse(route, str(error))
            if route == self._route and (route == _JOINTS or self._timeout == math.inf):
                self._brake(f"{route} was refused")  # for no timeout would end the last command
            return
        if goal is not None:
            self._route, self._heard, self._problem, self._latest = route, now, "", goal
            due = self._simulation.step_count + self._delay
            if self._delayed and self._delayed[-1][0] == due:  # as while the car is paused
                self._delayed.pop()
            self._delayed.append((due, goal))

    def release(self) -> None:
        """Drop all commands, and stand until the next."""
        self._route, self.pilot.goal = None, STOP
        self._delayed.clear()

    def _refuse(self, route: str, reason: str) -> None:
        self._refused += 1
        self._refusal = f"Refused a message on {route}: {reason}"
        self._node.notice(self._refusal)

    def _brake(self, problem: str) -> None:
        self.release()
        self._problem = f"{problem}: braking."
        self._node.notice(self._problem)
        self._node.diagnostics.publish()

    def _on_step(self) -> None:
        if self._delayed and self._delayed[0][0] <= self._simulation.step_count:
            self.pilot.goal = self._delayed.popleft()[1]
        if self._route and not self._delayed:
            self._mind_silence(self._simulation.time - self._heard - self._delay * self._dt)
        self.pilot.step()

    def _mind_silence(self, age: float) -> None:
        goal, joints = self._latest, self._route == _JOINTS
        timeout = self._joint_timeout if joints else self._timeout
        if age > timeout:
            if _stands(goal):
                self.release()  # silence after a stop is no fault
            else:
                self._brake(f"No valid {self._route} for {timeout:g} s")
        elif joints and not self._joints_sent and age > self._timeout:
            self._brake(f"The publisher of {_JOINTS} is gone")
        elif joints and age > timeout / 2 and isinstance(goal, WheelTargets):
            self.pilot.goal = _eased(goal)

    def _on_reset(self) -> None:
        self.release()
        self._problem = ""
        self.pilot.reset()

    def _status(self) -> Status:
        values: dict[str, float | str] = {"route": self._route or "none", "refused": self._refused}
        problem, self._refusal = f"{self._refusal} {self._problem}".strip(), ""
        if problem:
            return Status(WARN, problem, values)
        return Status(OK, f"following {self._route}" if self._route else "no command", values)
