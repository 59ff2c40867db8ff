"""Control of a run from outside: reset, pause, single steps and the road's friction."""

import functools
import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger
from transforms3d.euler import quat2euler

from bristle.errors import InputError
from bristle.formats.ros_names import ODOM_FRAME, frame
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
            Inlet(node, [PoseWithCovarianceStamped], "initialpose", self._on_pose)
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
        return f"paused at {self._time_after(0)}"

    def resume(self) -> str:
        """Let simulated time run."""
        if self._node.pacer and self._node.steps_left < math.inf:
            self._node.pacer.restart()
        self._node.steps_left = math.inf
        return "running"

    def step(self) -> str:
        """Pause, and take ``steps_per_call`` more steps."""
        self._refuse_with_hardware()
        node = self._node
        pending = 0 if node.steps_left == math.inf else node.steps_left
        node.steps_left = pending + node.get_parameter("steps_per_call").value
        return f"stepping to {self._time_after(node.steps_left)}"

    def _on_pose(self, message: Any) -> None:
        node, place, turn = self._node, message.pose.pose.position, message.pose.pose.orientation
        odom = frame(node.get_namespace(), ODOM_FRAME)
        worlds = ("", odom, ODOM_FRAME, node.settings.map_frame or "map")
        quaternion = turn.w, turn.x, turn.y, turn.z
        try:
            if message.header.frame_id.lstrip("/") not in worlds:
                raise InputError(f"give it in the frame {odom} or {worlds[-1]}.")
            if not (math.hypot(place.x, place.y) < _FARTHEST and math.hypot(*quaternion) < 2):
                raise InputError("it is not finite, or far out of range.")
            yaw, (ahead, left, _) = quat2euler(quaternion)[2], node.simulation.vehicle.origin
            x = place.x - ahead * math.cos(yaw) + left * math.sin(yaw)  # of the centre of mass
            y = place.y - ahead * math.sin(yaw) - left * math.cos(yaw)
            self.reset(StartSettings(x=x, y=y, yaw=yaw))
        except InputError as error:
            node.notice(f"Refused initialpose: {error}")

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
