"""What is large for each wheel of a vehicle. The loop's tuning and its guards scale with it."""

import math
from dataclasses import dataclass

from bristle.vehicle import GRAVITY
from bristle.vehicle.description import Vehicle

_WIND_UP = 0.1  # rad by which a tire twists under its full grip, at most
_OVERSPEED = 1.3  # times the top speed
_FASTEST_RIM = 125.0  # m/s
_UNBOUNDED = 400.0  # rad/s, for a vehicle that has no top speed


@dataclass(frozen=True)
class WheelScale:
    """The sizes of one simulated wheel."""

    radius: float  # m
    load: float  # N at rest
    inertia: float  # kg m^2
    overspeed: float  # rad/s that the vehicle has no cause to pass

    @property
    def grip(self) -> float:
        """The torque in N m that its tire holds on a dry road, roughly."""
        return self.load * self.radius

    @property
    def carried(self) -> float:
        """The mass that it carries, as an inertia in kg m^2."""
        return self.load / GRAVITY * self.radius**2

    @property
    def stiffness(self) -> float:
        """The least N m/rad that its tire has against twisting."""
        return self.grip / _WIND_UP

    @property
    def slip(self) -> float:
        """A difference of speed in rad/s that matters: 10 for a passenger car."""
        return 0.035 * self.overspeed


def _top_speed(vehicle: Vehicle) -> float:
    """In m/s: that of its motors, or the one at which the air takes all their power."""
    power = sum(motor.max_power for motor in vehicle.motors) or math.inf
    against_air = (power / vehicle.drag) ** (1 / 3) if vehicle.drag else math.inf
    return min(against_air, max((motor.top_speed for motor in vehicle.motors), default=math.inf))


def wheel_scales(vehicle: Vehicle) -> dict[str, WheelScale]:
    """By name, for each wheel that has a tire."""
    scales, rim = {}, _OVERSPEED * _top_speed(vehicle)
    least_load = 0.1 * vehicle.mass * GRAVITY / len(vehicle.wheels)  # one may start in the air
    for wheel in vehicle.tired.values():
        overspeed = min(rim, _FASTEST_RIM) / wheel.radius if rim < math.inf else _UNBOUNDED
        load = max(wheel.load, least_load)
        scales[wheel.name] = WheelScale(wheel.radius, load, wheel.inertia, overspeed)
    return scales
