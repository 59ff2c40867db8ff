"""The topics into a free-running wheel, and the tire input that they add up to."""

import math
import time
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


@dataclass
class _Signal:
    """The last good value of one input."""

    name: str
    holds: bool  # whether silence means that it has not changed
    values: tuple[float, ...] = (0.0,)
    expires: float = -math.inf
    arrived: float = -math.inf


class WheelInputs:
    """Keeps the latest good inputs. Speeds go stale in silence; steering and load hold."""

    def __init__(self, node: BristleNode, settings: WheelParameters, tire: Tire) -> None:
        if tire.takes_deflection:
            raise InputError(
                "This tire takes a deflection, and a free wheel has only a load. "
                "Set the tire to take a load, or use mode:=lockstep."
            )
        self._node, self._settings, self._tire = node, settings, tire
        self._clock = node.get_clock()
        self._lifetime = settings.timeout * 1e9 or math.inf
        self._started = time.monotonic()
        self._radius, self._radius_load = settings.radius, math.nan
        if not settings.radius and tire.geometry(settings.load or 1000.0).radius is None:
            node.notice(f"The tire has no radius, so {DEFAULT_RADIUS} m is used. Set `radius`.")

        joints = ""
        if settings.wheel_joint or settings.steering_joint:
            joints = self._subscribe(JointState, "joint_states", self._on_joints, _SHARED)
        if settings.wheel_joint:
            self._spin = _Signal(f"velocity of '{settings.wheel_joint}' on {joints}", holds=False)
        else:
            self._spin = self._number("wheel_speed", holds=False)
        if settings.steering_joint:
            name = f"position of '{settings.steering_joint}' on {joints}"
            self._steering = _Signal(name, holds=True)
        else:
            self._steering = self._number("steering", holds=True)
            self._steering.expires = math.inf  # a wheel that is never steered points ahead
        self._load = self._number("load", holds=True)
        if settings.load:
            self._load.values, self._load.expires = (settings.load,), math.inf
        if settings.mounting_point:
            name = self._subscribe(Odometry, "odom", self._on_odom, _LATEST)
        else:
            name = Inlet(node, [TwistStamped], "hub_velocity", self._on_hub).name
        self._hub = _Signal(name, holds=False)
        self._signals = (self._spin, self._steering, self._load, self._hub)

    @property
    def on_sim_time(self) -> bool:
        """Whether time comes from ``/clock``."""
        return bool(self._clock.ros_time_is_active)

    def now(self) -> int:
        """Nanoseconds of ``/clock``, or else of a clock that nobody sets."""
        return self._clock.now().nanoseconds if self.on_sim_time else time.monotonic_ns()

    def forget_speeds(self) -> None:
        """Wait for new speeds, as after a jump in time."""
        for signal in (self._spin, self._hub):
            signal.expires = signal.arrived = -math.inf

    def report_wait(self, lacking: str) -> None:
        """Say, if it has been long, why the wheel has not started."""
        if time.monotonic() - self._started > _PATIENCE:
            self._started = time.monotonic() + 10 * _PATIENCE
            self._node.notice(f"Waiting for {lacking}.")

    def read(self, now: int, wheel: TireInput) -> str:
        """Fill in a tire input and return nothing, or else name what is missing or stale."""
        if lacking := [signal.name for signal in self._signals if now > signal.expires]:
            return ", ".join(lacking)
        (spin,), (angle,), (load,), (forward, left, turn_rate) = (s.values for s in self._signals)
        if not self._settings.radius and load != self._radius_load:
            self._radius = self._tire.geometry(max(load, 0.0)).radius or DEFAULT_RADIUS
            self._radius_load = load
        cos, sin = math.cos(angle), math.sin(angle)
        wheel.vx, wheel.vy = cos * forward + sin * left, cos * left - sin * forward
        wheel.roll_speed, wheel.fz, wheel.turn_rate = spin * self._radius, load, turn_rate
        wheel.friction = self._node.get_parameter("friction").value
        return ""

    def _subscribe(self, kind: Any, topic: str, callback: Any, qos: Any) -> str:
        return str(self._node.create_subscription(kind, topic, callback, qos).topic_name)

    def _number(self, topic: str, *, holds: bool) -> _Signal:
        signal = _Signal(topic, holds)
        signal.name = Inlet(
            self._node, [Float64], topic, lambda m: self._take(signal, m.data), latched=holds
        ).name
        return signal

    def _take(self, signal: _Signal, *values: float) -> None:
        now = self.now()
        deadline = now + self._lifetime
        if math.isfinite(sum(values)):
            overdue = max(deadline, now + _MISSED * (now - signal.arrived))
            signal.values, signal.arrived = values, now
            signal.expires = math.inf if signal.holds else overdue
        else:
            signal.expires = min(signal.expires, deadline)
            self._node.notice(f"Ignoring {signal.name}: it is not finite.")

    def _on_hub(self, message: Any) -> None:
        twist = message.twist
        self._take(self._hub, twist.linear.x, twist.linear.y, twist.angular.z)

    def _on_odom(self, message: Any) -> None:
        linear, angular = message.twist.twist.linear, message.twist.twist.angular
        x, y, z = self._settings.mounting_point
        forward = linear.x + angular.y * z - angular.z * y
        self._take(self._hub, forward, linear.y + angular.z * x - angular.x * z, angular.z)

    def _on_joints(self, message: Any) -> None:
        for joint, signal, values in (
            (self._settings.wheel_joint, self._spin, message.velocity),
            (self._settings.steering_joint, self._steering, message.position),
        ):
            if not joint or joint not in message.name:
                continue
            if len(values) == len(message.name):
                self._take(signal, values[message.name.index(joint)])
            else:
                self._node.notice(f"There is no {signal.name}: that field is empty or cut short.")
