"""The axles, single wheels and motors of a vehicle file that lists them."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, model_validator

from bristle.settings import NonNegative, Positive, at_most, plain_key
from bristle.vehicle.linkage_settings import TRAVEL_KEYS, LinkageSettings
from bristle.vehicle.settings import (
    Camber,
    DifferentialKind,
    Length,
    MotorSettings,
    Radius,
    Toe,
    TravelSettings,
)

Place = Annotated[float, at_most(20, "m", "mm or cm")]
_NOT_ON_A_CASTER = (
    "steering",
    "steer_ratio",
    "max_angle",
    "camber",
    "toe",
    *LinkageSettings.model_fields,
)
_NOT_ON_A_BALL = ("trail", "brake_torque", "wheel_inertia")


class MountSettings(TravelSettings):
    """What an axle and a single wheel have in common. Figures are for each wheel."""

    x: Place  # m forward
    radius: Radius  # m, rolling radius and hub height at rest
    steering: Literal["fixed", "linked", "own"] = "fixed"
    # tan(its angle) over tan(steer). By default all axles aim at one centre.
    steer_ratio: Annotated[float, Field(ge=-3, le=3)] | None = None
    max_angle: Annotated[float, Field(gt=0), at_most(7, "rad", "degrees")] | None = None  # own
    wheel_inertia: Positive | None = None  # kg m^2; by default that of a disc of wheel_mass
    wheel_mass: Positive | None = None  # kg; by default a tenth of its share of the vehicle
    tire_stiffness: Positive | None = None  # N/m, vertical
    tire_damping: NonNegative | None = None  # N s/m, vertical
    spring: Positive | None = None  # N/m; without it the wheel is fixed to the body
    damper: NonNegative | None = None  # N s/m
    camber: Camber = 0.0  # negative with the top leaning in
    toe: Toe = 0.0  # positive for toe-in
    brake_torque: NonNegative | None = None  # N m at full pedal; by default its motor's torque

    def _unset(self, keys: tuple[str, ...], reason: str) -> None:
        for key in keys:
            if getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"{key} {reason}")

    @model_validator(mode="after")
    def _parts_are_whole(self) -> "MountSettings":
        if self.spring is None:
            self._unset(
                ("damper", "bump_travel", "rebound_travel", *TRAVEL_KEYS), "needs a spring."
            )
        elif self.damper is None:
            raise ValueError("a spring needs a damper, in N s/m.")
        if self.steering == "fixed":
            self._unset(("steer_ratio",), "needs 'steering: linked' or 'steering: own'.")
        if self.steering != "own":
            self._unset(("max_angle",), "needs 'steering: own'. Set steering.max_angle.")
        if self.steer_ratio == 0:
            raise ValueError("a steer_ratio of 0 does not steer. Write 'steering: fixed'.")
        return self


class AxleSettings(MountSettings):
    """Two wheels, ``NAME_left`` and ``NAME_right``."""

    track: Length
    anti_roll: NonNegative = 0.0  # N m/rad of body roll, for the axle
    differential: DifferentialKind = "open"

    @model_validator(mode="after")
    def _bar_has_springs(self) -> "AxleSettings":
        if self.spring is None:
            self._unset(("anti_roll",), "needs a spring.")
        return self


class WheelSettings(MountSettings):
    """One wheel or caster. A swivel caster's x and y are those of its vertical axis."""

    y: Place = 0.0  # m to the left
    caster: Literal["ball", "swivel"] | None = None
    trail: Length | None = None  # m of a swivel caster's hub behind its axis; by default its radius
    # Of a caster: a ball's drag over its load, or the side force over load that swivels one.
    friction: Annotated[float, Field(ge=0, le=2)] | None = None
    clearance: Annotated[float, Field(ge=0, le=1)] = 0.0  # m between a caster and the road at rest
    joint: str | None = None  # in ROS; by default NAME_wheel_joint
    joint_sign: Literal[1, -1] = 1  # -1 where that joint counts backwards
    steering_joint: str | None = None  # also of a swivel; by default NAME_steering_joint
    steering_joint_sign: Literal[1, -1] = 1  # -1 where that joint counts to the right
    steering_joint_offset: float = 0.0  # rad, that joint's position with the wheel straight ahead

    @model_validator(mode="after")
    def _keys_suit_its_kind(self) -> "WheelSettings":
        if self.caster is None:
            self._unset(("trail", "friction", "clearance"), "is for a caster. Set caster.")
        else:
            self._unset(_NOT_ON_A_CASTER, "is not for a caster. Remove one of the two.")
        if self.caster == "ball":
            self._unset(_NOT_ON_A_BALL, "is not for a ball caster. Remove it.")
        return self


def _names(given: object) -> object:
    names = [given] if isinstance(given, str) else given
    return [plain_key(str(name)) for name in names] if isinstance(names, list | tuple) else names


class DriveSettings(MotorSettings):
    """A motor, and the axles or wheels that it drives."""

    drives: Annotated[tuple[str, ...], Field(min_length=1), BeforeValidator(_names)]
    shares: tuple[Positive, ...] | None = None  # of the torque, for each; by default equal

    @model_validator(mode="after")
    def _one_share_each(self) -> "DriveSettings":
        if self.shares and (
            len(self.shares) != len(self.drives) or abs(sum(self.shares) - 1) > 1e-6
        ):
            raise ValueError("shares needs one value for each of drives, and they add up to 1.")
        if self.differential != "open" and len(self.drives) == 1:
            raise ValueError(
                "differential is between the axles or wheels in drives, but there is only one. "
                "For an axle's own, set the axle's differential."
            )
        return self
