"""The keys that all vehicle files share. Masses and inertias are those of the whole vehicle."""

import math
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from bristle.errors import suggest
from bristle.settings import PLAIN_KEYS, Fraction, NonNegative, Positive, Settings, at_most
from bristle.vehicle.engine_settings import EngineSettings, GearboxSettings, RegenerationSettings
from bristle.vehicle.linkage_settings import LinkageSettings

S = TypeVar("S", bound=Settings)
Length = Annotated[float, Field(gt=0), at_most(20, "m", "mm or cm")]
Radius = Annotated[float, Field(gt=0, le=3)]
Camber = Annotated[float, at_most(0.2, "rad", "degrees")]
Toe = Annotated[float, at_most(0.05, "rad", "degrees")]
RimSpeed = Annotated[float, Field(ge=0), at_most(200, "m/s", "km/h or rpm")]
Reach = Annotated[float, at_most(50, "m", "mm or cm")]
Triple = tuple[float, float, float]

_BY_MASS = (
    *("mass", "inertia", "roll", "pitch", "yaw", "wheel_mass", "wheel_inertia"),
    *("tire_stiffness", "spring", "anti_roll", "stop_stiffness"),
    *("tire_damping", "damper", "rebound_damper", "damping", "rolling_damping"),
    *("brake_torque", "max_torque", "max_power", "preload"),
)


def _heavier(part: S, factor: float) -> S:
    """A part with each mass, stiffness, damping, torque and power multiplied by a factor."""
    changes: dict[str, object] = {}
    for name, value in part:
        if isinstance(value, Settings):
            changes[name] = _heavier(value, factor)
        elif isinstance(value, dict) and any(isinstance(v, Settings) for v in value.values()):
            changes[name] = {key: one and _heavier(one, factor) for key, one in value.items()}
        elif name in _BY_MASS and value is not None:
            changes[name] = value * factor
        elif name in ("side_force_steer", "aligning_steer"):
            changes[name] = value / factor
        elif name in ("full_torque", "drag_torque"):
            changes[name] = tuple((rpm, torque * factor) for rpm, torque in value)
    return part.model_copy(update=changes)


class LimitedSlipSettings(Settings):
    """The outputs' torques may differ by ``preload`` plus ``locking`` times their sum."""

    preload: NonNegative = 0.0  # N m
    locking: Fraction = 0.3


def _differential(given: Any) -> Any:
    if isinstance(given, dict):  # keys that were laid over a word replace it
        return {key: value for key, value in given.items() if key != "base"}
    if isinstance(given, str) and given not in (words := ("open", "locked", "limited_slip")):
        raise ValueError(f"there is no differential '{given}'. {suggest(given, words)}")
    return {} if given == "limited_slip" else given


DifferentialKind = Annotated[
    Literal["open", "locked"] | LimitedSlipSettings, BeforeValidator(_differential)
]


class MotorSettings(Settings):
    """A motor's envelope, referred to the wheels that it drives."""

    max_torque: Positive | None = None  # N m, summed over those wheels; an engine needs none
    max_power: Positive | None = None  # W
    # m/s at the rims. Without it, the limits bind the controllers but not a commanded torque.
    top_speed: Annotated[RimSpeed, Field(gt=0)] | None = None
    knee_speed: RimSpeed | None = None  # m/s from which torque falls in a line to 0 at top_speed
    inertia: NonNegative = 0.0  # kg m^2: the rotor's, times the gear ratio squared
    differential: DifferentialKind = "open"  # between the axles or wheels that it drives
    engine: EngineSettings | None = None  # the limits above then hold it back further
    gearbox: GearboxSettings | None = None
    regeneration: RegenerationSettings | None = None

    @model_validator(mode="after")
    def _is_an_engine_or_a_motor(self) -> "MotorSettings":
        if (self.engine is None) != (self.gearbox is None):
            raise ValueError("an engine and a gearbox go together. Give both or neither.")
        if self.engine and self.gearbox:
            self.gearbox.speeds(self.engine)
            if self.regeneration:
                raise ValueError("regeneration is for an electric motor, and this is an engine.")
        elif self.max_torque is None:
            raise ValueError("max_torque is missing. Give it in N m, or give an engine.")
        return self

    @model_validator(mode="after")
    def _knee_is_below_the_top(self) -> "MotorSettings":
        if self.knee_speed is not None and self.knee_speed >= (self.top_speed or 0):
            raise ValueError("knee_speed needs a top_speed above it.")
        return self


class TravelSettings(LinkageSettings):
    """The links of a suspension, and its stops. There are none without these keys."""

    bump_travel: Length | None = None  # from rest to the stop
    rebound_travel: Length | None = None
    stop_stiffness: Positive | None = None  # N/m

    @model_validator(mode="after")
    def _stops_are_whole(self) -> "TravelSettings":
        if (self.bump_travel or self.rebound_travel) and not self.stop_stiffness:
            raise ValueError("bump_travel and rebound_travel need a stop_stiffness.")
        return self


class SteeringSettings(Settings):
    """The steering. Its angle is that of a wheel on the centre line, and positive turns left."""

    mode: Literal["angle", "torque"] = "angle"
    max_angle: Annotated[float, Field(ge=0), at_most(1.3, "rad", "degrees")] = 0.6  # 0 for none
    ackermann: Annotated[float, Field(ge=-1, le=1.5)] = 1.0  # 0 keeps an axle's wheels parallel
    lag: NonNegative = 0.0  # s, angle mode
    max_rate: Positive | None = None  # rad/s, angle mode
    # The linkage's servo, in angle mode: see ``target``.
    gain: Annotated[float, Field(ge=0.01, le=100)] = 1.0
    asymmetry: Annotated[float, Field(gt=-1, lt=1)] = (
        0.0  # share more to the left, less to the right
    )
    progression: float = 0.0  # 1/rad; negative where the angle falls behind a large command
    backlash: Annotated[float, Field(ge=0), at_most(0.7, "rad", "degrees")] = 0.0  # the whole play
    inertia: Positive | None = None  # kg m^2 of the wheels and the linkage, torque mode
    damping: NonNegative = 0.0  # N m s/rad, torque mode

    @model_validator(mode="after")
    def _torque_mode_has_inertia(self) -> "SteeringSettings":
        if self.mode == "torque" and self.inertia is None:
            raise ValueError("steering by torque needs an inertia.")
        return self

    @property
    def is_shaped(self) -> bool:
        """Whether the angle at rest may differ from the command."""
        return bool(self.gain != 1 or self.asymmetry or self.progression or self.backlash)

    def target(self, command: float) -> float:
        """The angle in rad that the servo aims at. It always grows with the command."""
        angle = command * self.gain * (1 + math.copysign(1, command) * self.asymmetry)
        bend = 1 + abs(self.progression * angle)
        return angle * bend if self.progression > 0 else angle / bend


class LimitSettings(Settings):
    """How fast a vehicle's own controller lets its target speed change, in m/s^2."""

    acceleration: Positive
    deceleration: Positive


class InertiaSettings(Settings):
    """Principal moments about the centre of mass, in kg m^2."""

    roll: Positive
    pitch: Positive
    yaw: Positive


class SensorSettings(Settings):
    """Where a sensor is mounted, in the base frame."""

    kind: Literal["imu", "lidar", "gnss"]
    frame: str
    xyz: Triple = (0.0, 0.0, 0.0)  # m
    rpy: Triple = (0.0, 0.0, 0.0)  # rad, as in a URDF


class FrameSettings(Settings):
    """A robot's own frames. The wheels' x and y are given in the base frame."""

    base: str = "base_link"
    height: float = 0.0  # m of the base frame above the road
    sensors: Annotated[dict[str, SensorSettings], PLAIN_KEYS] = Field(default_factory=dict)
    urdf: str = ""  # the text of the robot's own description, which is then the one published
    # rad, where that description's base link is not x-forward and z-up. Other keys ignore it.
    rpy: Triple = (0.0, 0.0, 0.0)


def _polygon(corners: tuple[Any, ...]) -> tuple[Any, ...]:
    if corners and not 3 <= len(set(corners)) <= len(corners) <= 32:
        raise ValueError("give from 3 to 32 corners, as in [[1, 0], [-1, 0.5], [-1, -0.5]].")
    return corners


V = TypeVar("V", bound="VehicleSettings")


class VehicleSettings(Settings):
    """A vehicle without its tires. A subclass says where its wheels are."""

    description: str = ""
    mass: Positive  # kg
    inertia: InertiaSettings
    cg_height: Length  # at rest
    steering: SteeringSettings = Field(default_factory=SteeringSettings)
    limits: LimitSettings | None = None
    # m: x and y of each corner in the base frame, for walls and lidars. Or else around the wheels.
    outline: Annotated[tuple[tuple[Reach, Reach], ...], AfterValidator(_polygon)] = ()
    drag_area: NonNegative = 0.0  # m^2, drag coefficient times frontal area
    downforce_area: float = 0.0  # m^2, likewise; negative for lift
    air_density: NonNegative = 1.2  # kg/m^3
    rolling_resistance: Annotated[float, Field(ge=0, le=0.5)] = 0.0  # force over load
    rolling_damping: NonNegative = 0.0  # N m s/rad on each wheel
    # A tire that knows its radius, vertical stiffness or damping (a .tir file does) sets them.
    use_tire_geometry: bool = True
    scale_tires: bool = False  # sizes each tire to its wheel's load and radius
    # Factors on single wheels' rolling radius, as wear or pressure give. Ride height stays.
    radius_scale: Annotated[dict[str, Annotated[float, Field(ge=0.5, le=2)]], PLAIN_KEYS] = Field(
        default_factory=dict
    )
    scale_to_mass: Annotated[float, Field(ge=1e-3, le=1e7)] | None = None  # kg; see ``scaled``

    def scaled(self: V) -> V:
        """The vehicle at ``scale_to_mass``: as large, and as firmly sprung, braked and driven."""
        if self.scale_to_mass is None:
            return self
        heavier = _heavier(self, self.scale_to_mass / self.mass)
        return heavier.model_copy(update={"mass": self.scale_to_mass, "scale_to_mass": None})
