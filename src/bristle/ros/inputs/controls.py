"""Control of a run from outside: reset, pause, single steps and the road's friction."""

import cmath
import functools
import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger
from transforms3d.euler import quat2euler

from bristle.errors import InputError
from bristle.formats.yaml.document import Document, Origin
from bristle.ros.outputs.clock import CarClock
from bristle.ros.runtime.car_node import CarNode
from bristle.ros.runtime.diagnostics import OK, WARN, Status
from bristle.ros.runtime.inlet import Inlet
from bristle.vehicle.placement import StartSettings

_FARTHEST = 1e7  # m, which leaves room for UTM coordinates


class Controls:
    """The services, the ``initialpose`` topic and the ``friction`` parameter."""

    def __init__(self, node: CarNode, clock: CarClock) -> None:
        self._node, self._clock = node, clock
        for act in (self.reset, self.pause, self.resume, self.step):
            node.create_service(Trigger, act.__name__, functools.partial(self._serve, act))
        if node.scenario.driver.external:
            Inlet(node, [PoseWithCovarianceStamped, PoseStamped], "initialpose", self._on_pose)
        self._friction = node.scenario.road.friction
        node.set_parameters([Parameter("friction", value=self._friction)])
        node.add_on_set_parameters_callback(self._check_friction)
        node.command_sources.append(self._follow_friction)
        node.diagnostics.add("run", self._status)

    @staticmethod
    def _serve(act: Callable[[], str], _: Any, response: Any) -> Any:
        try:
            response.success, response.message = True, act()
        except InputError as error:
            response.success, response.message = False, str(error)
        return response

    def _refuse_with_hardware(self) -> None:
        if self._node.settings.hardware:
            raise InputError("real wheels are in the loop, and they cannot be reset or stepped.")

    def _time_after(self, steps: float) -> str:
        node = self._node
        seconds = (node.simulation.step_count + steps) / node.scenario.rate
        return f"t = {round(seconds + self._clock.shift * 1e-9, 9)} s"

    def reset(self, start: StartSettings | None = None) -> str:
        """Put the car at a start. A paused car then takes a step, so that its topics show it."""
        self._refuse_with_hardware()
        self._node.reset(start)
        self._node.steps_left = max(self._node.steps_left, 1)
        return f"reset at {self._time_after(0)}"

    def pause(self) -> str:
        """Stop simulated time."""
        self._node.steps_left = 0
        for tell in self._node.on_pause:
            tell()
        return f"paused at {self._time_after(0)}"

    def resume(self) -> str:
        """Let simulated time run."""
        if self._node.pacer and self._node.steps_left < math.inf:
            self._node.pacer.restart()
        self._node.steps_left = math.inf
        return "running"

    def step(self, steps: int | None = None) -> str:
        """Pause, and take some more steps: by default ``steps_per_call``."""
        self._refuse_with_hardware()
        node = self._node
        steps = node.get_parameter("steps_per_call").value if steps is None else steps
        node.steps_left = steps + (0 if node.steps_left == math.inf else node.steps_left)
        return f"stepping to {self._time_after(node.steps_left)}"

    def start_at(self, frame: str, pose: Any, twist: Any = None) -> StartSettings:
        """The start that gives the base a Pose, and a Twist in the world's axes.

        Raises:
            InputError: They are in another frame, or not finite.
        """
        frames, place, turn = self._node.frames, pose.position, pose.orientation
        worlds = ["", frames.map]
        if frames.world == frames.odom:
            worlds += [frames.odom, self._node.settings.odom_frame]
        if frame.lstrip("/") not in worlds:
            raise InputError(f"give it in the frame {' or '.join(dict.fromkeys(worlds[2:0:-1]))}.")
        quaternion = turn.w, turn.x, turn.y, turn.z
        if not (math.hypot(place.x, place.y) < _FARTHEST and math.hypot(*quaternion) < 2):
            raise InputError("it is not finite, or far out of range.")
        start = frames.start_at(place.x, place.y, quat2euler(quaternion)[2])
        if twist is None:
            return start
        moving = complex(twist.linear.x, twist.linear.y) * cmath.exp(-1j * start.yaw)
        moving -= 1j * twist.angular.z * complex(*frames.base.at[:2])
        speeds = {"speed": moving.real, "lateral_speed": moving.imag, "yaw_rate": twist.angular.z}
        return Document.of(dict(start) | speeds, Origin("")).validate(StartSettings)

    def _on_pose(self, message: Any) -> None:
        pose = getattr(message.pose, "pose", message.pose)
        try:
            self.reset(self.start_at(message.header.frame_id, pose))
        except InputError as error:
            self._node.notice(f"Refused initialpose: {error}")

    def _check_friction(self, changes: list[Any]) -> Any:
        if self._node.scenario.inputs.friction and any(p.name == "friction" for p in changes):
            reason = "the scenario's inputs.friction sets it. Remove that key."
            return SetParametersResult(successful=False, reason=reason)
        return SetParametersResult(successful=True)

    def _follow_friction(self) -> None:
        if (friction := self._node.get_parameter("friction").value) != self._friction:
            self._friction = self._node.simulation.friction = friction

    def _status(self) -> Status:
        node = self._node
        values = {"time_s": node.simulation.time, "friction": node.simulation.friction}
        if not node.links.connected:
            return Status(WARN, "waiting for the wheels", values)
        return Status(OK, "running" if node.steps_left == math.inf else "paused", values)
