"""The one description of a vehicle, which every kind of vehicle file is turned into.

The model, replay, columns, joints, frames, markers and bags all read this list of wheels. Places
are taken from the whole vehicle's centre of mass, and one wheel refers to another by its index.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from bristle.compiled.arrays import angles_of, sines_cosines
from bristle.tires.interface import Side
from bristle.vehicle.engine_settings import EngineSettings, GearboxSettings, RegenerationSettings
from bristle.vehicle.linkage_settings import LinkageSettings
from bristle.vehicle.settings import FrameSettings, LimitSettings, SteeringSettings

Steering = Literal["fixed", "linked", "own", "caster"]
Angles = TypeVar("Angles", float, NDArray[np.float64])


@dataclass(frozen=True)
class Suspension:
    """A slide along the body's vertical. Rates are taken at the wheel."""

    spring: float  # N/m
    damper: float  # N s/m
    partner: int  # the wheel at the other end of the anti-roll bar; itself without one
    anti_roll: float = 0.0  # N per m that this wheel is above its partner
    bump_travel: float = math.inf  # m
    rebound_travel: float = math.inf
    stop_stiffness: float = 0.0  # N/m


@dataclass(frozen=True)
class Joint:
    """A joint in ROS. Our angles count forwards or leftwards, and its own may not."""

    name: str
    sign: int = 1
    offset: float = 0.0  # rad, its position where our angle is zero

    def position(self, angle: Angles) -> Angles:
        """Its position at our angle."""
        return self.sign * angle + self.offset

    def angle(self, position: float) -> float:
        """The inverse of :meth:`position`."""
        return self.sign * (position - self.offset)

    @classmethod
    def spinning(cls, wheel: str, name: str | None = None, sign: int = 1) -> "Joint":
        """The joint about which a wheel spins, under its usual name unless one is given."""
        return cls(name or f"{wheel}_wheel_joint", sign)

    @classmethod
    def steering(
        cls, wheel: str, name: str | None = None, sign: int = 1, offset: float = 0.0
    ) -> "Joint":
        """Likewise, the joint about which it steers or swivels."""
        return cls(name or f"{wheel}_steering_joint", sign, offset)


@dataclass(frozen=True)
class Wheel:
    """A wheel, or a ball caster, which has neither tire nor spin."""

    name: str
    prefix: str  # of its columns
    x: float  # m forward; for a swivel caster, of the axis that it swivels about
    y: float  # m to the left
    radius: float  # m, rolling
    hub_height: float  # m above the road at rest
    load: float  # N at rest
    tire_keys: tuple[str, ...]  # its tire is the first of these that the scenario has
    tire_stiffness: float  # N/m, vertical
    tire_damping: float  # N s/m, vertical
    inertia: float  # kg m^2 about its axle
    shaft: int  # wheels that are locked together have the index of the first of them
    abs_partner: int  # ABS eases this wheel's brake with that one's; itself if alone
    joint: Joint
    steering_joint: Joint
    brake_torque: float = 0.0  # N m at full pedal
    suspension: Suspension | None = None  # without one it is part of the body
    mass: float = 0.0  # kg on the suspension
    steering: Steering = "fixed"
    # tan(its angle) = steer_ratio * sin(steer) / (cos(steer) - ackermann * sin(steer))
    steer_ratio: float = 0.0
    ackermann: float = 0.0
    max_angle: float = math.inf  # rad, where it has its own steering
    toe: float = 0.0  # rad, positive to the left
    camber: float = 0.0  # rad, positive with the top to the right
    trail: float = 0.0  # m that a swivel caster's hub is behind its axis
    friction: float = 0.0  # of a caster: drag over load for a ball, side force over load to swivel
    clearance: float = 0.0  # m between a caster and the road at rest
    linkage: LinkageSettings | None = None  # with the signs of a file, which mirror

    @property
    def has_tire(self) -> bool:
        """Whether this is more than a ball caster."""
        return bool(self.tire_keys)

    @property
    def rebound_damper(self) -> float:
        """The N s/m of its suspension on the way down."""
        own = self.linkage.rebound_damper if self.linkage else None
        return own if own is not None else self.suspension.damper if self.suspension else 0.0

    @property
    def foot(self) -> tuple[float, float]:
        """The x and y at which it stands at the start."""
        return self.x - self.trail, self.y

    @property
    def guides(self) -> bool:
        """Whether it resists moving sideways, as no caster does."""
        return self.has_tire and self.steering != "caster"

    @property
    def steered(self) -> bool:
        """Whether it follows the steering."""
        return self.steering in ("linked", "own")

    @property
    def side(self) -> Side:
        """The side on which its tire is mounted."""
        return "left" if self.y >= 0 else "right"

    def angle(self, steer: Angles) -> Angles:
        """This wheel's angle at a steering angle, with its toe."""
        sin, cos = sines_cosines(steer)
        turned = angles_of(self.steer_ratio * sin, cos - self.ackermann * sin)
        return turned * self.steered + self.toe

    def steer(self, angle: Angles) -> Angles:
        """The inverse of :meth:`angle`."""
        sin, cos = sines_cosines(angle - self.toe)
        sin = sin / self.steer_ratio
        return angles_of(sin, cos + self.ackermann * sin)


@dataclass(frozen=True)
class Motor:
    """A source of torque, referred to the wheels. Its shaft turns at ``shares . spins``."""

    name: str
    shares: tuple[float, ...]  # of its torque, for each wheel; they add up to 1
    max_torque: float  # N m
    max_power: float = math.inf  # W
    top_speed: float = math.inf  # m/s at the rims
    knee_speed: float = math.inf  # m/s from which its torque falls in a line to 0 at top speed
    inertia: float = 0.0  # kg m^2
    engine: EngineSettings | None = None  # the figures above then bound all that it can give
    gearbox: GearboxSettings | None = None
    regeneration: RegenerationSettings | None = None


@dataclass(frozen=True)
class Differential:
    """A clutch between two outputs, which differ in speed by ``2 * weights . spins``."""

    weights: tuple[float, ...]
    preload: float  # N m by which the two torques may always differ; infinite where locked
    locking: float = 0.0  # N m more for each N m of the motor
    motor: int = 0


@dataclass(frozen=True)
class Vehicle:
    """A body on a list of wheels."""

    title: str
    mass: float  # kg, wheels included
    inertia: tuple[float, float, float]  # kg m^2 in roll, pitch and yaw, wheels included
    height: float  # m of the centre of mass above the road
    wheels: tuple[Wheel, ...]
    motors: tuple[Motor, ...] = ()
    differentials: tuple[Differential, ...] = ()  # but for open ones and those within one shaft
    # m: at low speed, yaw rate = speed * tan(steer) / wheelbase. Without steering, its length.
    wheelbase: float = 1.0
    steering: SteeringSettings = field(default_factory=SteeringSettings)
    limits: LimitSettings | None = None
    drag: float = 0.0  # N per (m/s)^2
    downforce: float = 0.0  # N per (m/s)^2
    rolling_resistance: float = 0.0  # force over load
    rolling_damping: float = 0.0  # N m s/rad on each wheel
    use_tire_geometry: bool = True
    frames: FrameSettings | None = None  # without them, base_link is at the centre of mass
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)  # m, of the base frame

    @property
    def names(self) -> tuple[str, ...]:
        """The wheels' names."""
        return tuple(wheel.name for wheel in self.wheels)

    @property
    def tired(self) -> dict[int, Wheel]:
        """The wheels that have a tire, by their index."""
        return {index: wheel for index, wheel in enumerate(self.wheels) if wheel.has_tire}

    @property
    def guiding(self) -> tuple[Wheel, ...]:
        """The wheels that are no casters."""
        return tuple(wheel for wheel in self.wheels if wheel.guides)

    @property
    def steers(self) -> bool:
        """Whether any wheel follows the steering."""
        return any(wheel.steered for wheel in self.wheels)

    @property
    def turns_by_wheels(self) -> bool:
        """Whether a turn is made by each wheel's own speed and angle, with no steering linkage."""
        return not any(wheel.steering == "linked" for wheel in self.wheels)

    @property
    def has_linkages(self) -> bool:
        """Whether any wheel has suspension geometry or compliance."""
        return any(wheel.linkage for wheel in self.wheels)

    @property
    def has_engine(self) -> bool:
        """Whether one of the motors is an engine with a gearbox."""
        return any(motor.engine for motor in self.motors)

    def without_engine(self) -> "Vehicle":
        """This vehicle with a plain motor in place of its engine, within the same limits."""
        motors = tuple(replace(motor, engine=None, gearbox=None) for motor in self.motors)
        return replace(self, motors=motors)

    def motor_of(self, index: int) -> int | None:
        """The motor that drives a wheel."""
        return next((k for k, motor in enumerate(self.motors) if motor.shares[index]), None)
