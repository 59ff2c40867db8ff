"""The topics into a wheel that runs alone, and the tire input that they add up to."""

import abc
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from bristle.errors import InputError
from bristle.ros.runtime.inlet import Inlet
from bristle.ros.runtime.node import BristleNode
from bristle.ros.runtime.parameters import WheelParameters
from bristle.tires.interface import Tire, TireInput

DEFAULT_RADIUS = 0.3
_PATIENCE = 5.0  # s before a wheel says what it is waiting for; discovery can take that long
_MISSED = 3  # intervals of a slow publisher after which its speed is stale
# Best effort, since that takes from reliable and sensor-data publishers alike.
_LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_SHARED = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


class WheelInputs(abc.ABC):
    """Reads messages into five inputs: spin, steering, camber, load and hub.

    Attributes:
        sources: For each input that a message gives, how to name that to the user.
    """

    def __init__(self, node: BristleNode, settings: WheelParameters, tire: Tire) -> None:
        if tire.takes_deflection:
            raise InputError(
                f"This tire takes a deflection, and a {settings.mode} wheel has only a load. "
                "Set the tire to take a load, or use mode:=lockstep."
            )
        self._node, self._settings, self._tire = node, settings, tire
        self._started = time.monotonic()
        self._radius, self._radius_load = settings.radius, math.nan
        if not settings.radius and tire.geometry(settings.load or 1000.0).radius is None:
            node.notice(f"The tire has no radius, so {DEFAULT_RADIUS} m is used. Set `radius`.")
        joints = {
            "spin": (settings.wheel_joint, "velocity"),
            "steering": (settings.steering_joint, "position"),
            "camber": (settings.camber_joint, "position"),
        }
        self._joints = {name: place for name, place in joints.items() if place[0]}
        self.sources: dict[str, str] = {}
        if self._joints:
            topic = self._subscribe(JointState, "joint_states", self._on_joints)
            for name, (joint, field) in self._joints.items():
                self.sources[name] = f"{field} of '{joint}' on {topic}"
        if settings.mounting_point:
            self.sources["hub"] = self._subscribe(Odometry, "odom", self._on_odom)
        else:
            self.sources["hub"] = self._subscribe(TwistStamped, "hub_velocity", self._on_hub)

    @abc.abstractmethod
    def _subscribe(self, kind: Any, topic: str, callback: Any) -> str:
        """Open a topic whose messages have a header, and return its full name."""

    @abc.abstractmethod
    def _take(self, name: str, message: Any, *values: float) -> None:
        """Keep the values of an input, which came in this message."""

    def report_wait(self, lacking: str) -> None:
        """Say, if it has been long, why the wheel has not started."""
        if time.monotonic() - self._started > _PATIENCE:
            self._started = time.monotonic() + 10 * _PATIENCE
            self._node.notice(f"Waiting for {lacking}.")

    def _is_finite(self, name: str, values: Sequence[float]) -> bool:
        if not (finite := math.isfinite(sum(values))):
            self._node.notice(f"Ignoring {self.sources[name]}: it is not finite.")
        return finite

    def _fill(self, wheel: TireInput, values: dict[str, Sequence[float]]) -> None:
        (load,), (angle,), (forward, left, turn_rate) = (
            values[name] for name in ("load", "steering", "hub")
        )
        if not self._settings.radius and load != self._radius_load:
            self._radius = self._tire.geometry(max(load, 0.0)).radius or DEFAULT_RADIUS
            self._radius_load = load
        cos, sin = math.cos(angle), math.sin(angle)
        wheel.vx, wheel.vy = cos * forward + sin * left, cos * left - sin * forward
        wheel.roll_speed, wheel.camber = values["spin"][0] * self._radius, values["camber"][0]
        wheel.fz, wheel.turn_rate = load, turn_rate
        wheel.friction = self._node.get_parameter("friction").value

    def _defaults(self) -> dict[str, Sequence[float]]:
        """The inputs that need no message. A wheel that is never steered points ahead."""
        values: dict[str, Sequence[float]] = {"steering": [0.0], "camber": [self._settings.camber]}
        if self._settings.load:
            values["load"] = [self._settings.load]
        return values

    def _on_hub(self, message: Any) -> None:
        twist = message.twist
        self._take("hub", message, twist.linear.x, twist.linear.y, twist.angular.z)

    def _on_odom(self, message: Any) -> None:
        linear, angular = message.twist.twist.linear, message.twist.twist.angular
        x, y, z = self._settings.mounting_point
        forward = linear.x + angular.y * z - angular.z * y
        self._take("hub", message, forward, linear.y + angular.z * x - angular.x * z, angular.z)

    def _on_joints(self, message: Any) -> None:
        for name, (joint, field) in self._joints.items():
            if joint not in message.name:
                continue
            if len(values := getattr(message, field)) == len(message.name):
                self._take(name, message, values[message.name.index(joint)])
            else:
                source = self.sources[name]
                self._node.notice(f"There is no {source}: that field is empty or cut short.")


@dataclass
class _Age:
    """When the last good value of an input came, and when it will be stale."""

    expires: float = -math.inf
    arrived: float = -math.inf


class LatestInputs(WheelInputs):
    """Keeps the latest good inputs. Speeds go stale in silence; the others hold."""

    _SPEEDS = ("spin", "hub")

    def __init__(self, node: BristleNode, settings: WheelParameters, tire: Tire) -> None:
        super().__init__(node, settings, tire)
        self._clock = node.get_clock()
        self._lifetime = settings.timeout * 1e9 or math.inf
        self._values = {n: v for n, v in self._defaults().items() if n not in self.sources}
        for name in ("spin", "steering", "camber", "load"):
            if name not in self.sources:
                self._number(name, "wheel_speed" if name == "spin" else name)
        self._ages = {n: _Age(math.inf if n in self._values else -math.inf) for n in self.sources}

    @property
    def on_sim_time(self) -> bool:
        """Whether time comes from ``/clock``."""
        return bool(self._clock.ros_time_is_active)

    def now(self) -> int:
        """Nanoseconds of ``/clock``, or else of a clock that nobody sets."""
        return self._clock.now().nanoseconds if self.on_sim_time else time.monotonic_ns()

    def forget_speeds(self) -> None:
        """Wait for new speeds, as after a jump in time."""
        self._ages.update((name, _Age()) for name in self._SPEEDS)

    def read(self, now: int, wheel: TireInput) -> str:
        """Fill in a tire input and return nothing, or else name what is missing or stale."""
        if lacking := [self.sources[n] for n, age in self._ages.items() if now > age.expires]:
            return ", ".join(lacking)
        self._fill(wheel, self._values)
        return ""

    def _subscribe(self, kind: Any, topic: str, callback: Any) -> str:
        if kind is TwistStamped:  # which may be sent only once
            return Inlet(self._node, [kind], topic, callback).name
        qos = _SHARED if kind is JointState else _LATEST
        return str(self._node.create_subscription(kind, topic, callback, qos).topic_name)

    def _number(self, name: str, topic: str) -> None:
        def take(message: Any) -> None:
            self._take(name, message, message.data)

        latched = name not in self._SPEEDS
        self.sources[name] = Inlet(self._node, [Float64], topic, take, latched=latched).name

    def _take(self, name: str, message: Any, *values: float) -> None:
        now, age = self.now(), self._ages[name]
        deadline = now + self._lifetime
        if self._is_finite(name, values):
            overdue = max(deadline, now + _MISSED * (now - age.arrived))
            self._values[name], age.arrived = values, now
            age.expires = overdue if name in self._SPEEDS else math.inf
        else:
            age.expires = min(age.expires, deadline)
