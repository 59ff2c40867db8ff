"""Autoware's vehicle interface: its commands, and the reports that answer them."""

import functools
import importlib
from typing import Any

from geometry_msgs.msg import AccelWithCovarianceStamped

from bristle.control.gears import DRIVE, NEUTRAL, PARK, REVERSE
from bristle.errors import InputError, RunError
from bristle.formats.ros_messages import acceleration, twist
from bristle.ros.inputs.commands import Commands
from bristle.ros.inputs.pilot import Goal, Push, checked
from bristle.ros.outputs.motion import DEPTH
from bristle.ros.runtime.car_node import CarNode, fill
from bristle.ros.runtime.inlet import Inlet
from bristle.sim.outputs import Outputs

_REPORTS = {
    "velocity_status": "VelocityReport",
    "steering_status": "SteeringReport",
    "gear_status": "GearReport",
    "control_mode": "ControlModeReport",
    "turn_indicators_status": "TurnIndicatorsReport",
    "hazard_lights_status": "HazardLightsReport",
}


def _package(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise RunError(
            f"Autoware's interface needs the ROS package {name.partition('.')[0]}. Source your "
            "Autoware workspace, or install autoware_msgs."
        ) from None


class Autoware:
    """The car obeys ``control_cmd`` and ``gear_cmd``, or in manual mode the manual ones."""

    def __init__(self, node: CarNode, commands: Commands) -> None:
        """Open the topics.

        Raises:
            InputError: The vehicle has no steering.
            RunError: Autoware's message packages are not installed.
        """
        if not node.simulation.vehicle.steers:
            raise InputError("autoware: its commands need a vehicle with steering.")
        control = _package("autoware_control_msgs.msg").Control
        kinds = _package("autoware_vehicle_msgs.msg")
        self._node, self._commands, self._pedals = node, commands, commands.pilot.pedals
        self._levers, self._modes = kinds.GearCommand, kinds.ControlModeReport
        self._reports = {topic: getattr(kinds, name)() for topic, name in _REPORTS.items()}
        self._reports["acceleration"] = AccelWithCovarianceStamped()
        self._publishers = {
            topic: node.create_publisher(type(report), topic, DEPTH)
            for topic, report in self._reports.items()
        }
        self._manual = False
        self._asked = dict.fromkeys((False, True), self._levers.PARK)  # by whether it is manual
        self._reports["gear_status"].report = self._levers.PARK
        for manual, start in ((False, ""), (True, "manual_")):
            commands.listen(f"{start}control_cmd", functools.partial(self._read, manual), control)
            Inlet(
                node, [self._levers], f"{start}gear_cmd", functools.partial(self._on_gear, manual)
            )
        for lights, kind in (
            ("turn_indicators", kinds.TurnIndicatorsCommand),
            ("hazard_lights", kinds.HazardLightsCommand),
        ):
            report = self._reports[f"{lights}_status"]
            report.report = report.DISABLE
            Inlet(node, [kind], f"{lights}_cmd", functools.partial(self._on_lights, report))
        Inlet(node, [kinds.Engage], "engage", self._on_engage, latched=True)
        service = _package("autoware_vehicle_msgs.srv").ControlModeCommand
        node.create_service(service, "control_mode_request", self._on_mode)
        node.command_sources.append(self._pedals.shift)
        node.add_output(node.settings.odom_rate, lambda _: self._report)

    def _read(self, manual: bool, message: Any) -> Goal | None:
        if manual != self._manual:
            return None
        return Push(
            checked("acceleration", message.longitudinal.acceleration, "acceleration"),
            checked("steering_tire_angle", message.lateral.steering_tire_angle, "steer"),
        )

    def _on_gear(self, manual: bool, message: Any) -> None:
        if message.command > self._levers.LOW_2:
            self._node.notice(f"Refused a gear command: there is no gear {message.command}.")
            return
        self._asked[manual] = message.command or self._levers.PARK  # NONE stands still
        self._move_lever()

    def _move_lever(self) -> None:
        levers = self._levers
        gears = {levers.PARK: PARK, levers.NEUTRAL: NEUTRAL}
        gears |= dict.fromkeys((levers.REVERSE, levers.REVERSE_2), REVERSE)
        self._pedals.asked = gears.get(self._asked[self._manual], DRIVE)

    @staticmethod
    def _on_lights(report: Any, message: Any) -> None:
        report.report = message.command or report.report  # but for NO_COMMAND

    def _on_engage(self, message: Any) -> None:
        self._pedals.engaged = message.engage

    def _on_mode(self, request: Any, response: Any) -> Any:
        response.success = request.mode in (request.AUTONOMOUS, request.MANUAL)
        if response.success and self._manual != (request.mode == request.MANUAL):
            self._manual = not self._manual
            self._commands.release()
            self._move_lever()
        return response

    def _report(self, car: Outputs, stamp: Any) -> None:
        reports, rows, base = self._reports, car.body(), self._node.frames.base
        moving, velocity = twist(rows, base), reports["velocity_status"]
        velocity.longitudinal_velocity = float(moving["linear"]["x"])
        velocity.lateral_velocity = float(moving["linear"]["y"])
        velocity.heading_rate = float(moving["angular"]["z"])
        fill(reports["acceleration"].accel.accel, acceleration(rows, base, self._node.turning()))
        reports["steering_status"].steering_tire_angle = car.steer
        reports["control_mode"].mode = (
            self._modes.MANUAL if self._manual else self._modes.AUTONOMOUS
        )
        if self._pedals.gear == self._pedals.asked:
            reports["gear_status"].report = self._asked[self._manual]
        for topic, report in reports.items():
            if header := getattr(report, "header", None):
                header.frame_id = base.name
            (header or report).stamp = stamp
            self._publishers[topic].publish(report)
