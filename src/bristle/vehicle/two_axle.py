"""The vehicle file of a four-wheel car, with a ``front`` and a ``rear`` axle."""

from typing import Literal

from pydantic import model_validator

from bristle.settings import Fraction, NonNegative, Positive
from bristle.vehicle import GRAVITY
from bristle.vehicle.description import Joint, Vehicle, Wheel
from bristle.vehicle.form import VehicleForm, sprung_on
from bristle.vehicle.gearing import Gearing
from bristle.vehicle.names import SHORT_NAMES, WHEELS
from bristle.vehicle.settings import (
    Camber,
    DifferentialKind,
    Length,
    MotorSettings,
    Radius,
    Toe,
    TravelSettings,
)

_FRONT, _REAR = (0, 1), (2, 3)  # the wheels of each axle


class CarAxleSettings(TravelSettings):
    """One axle. Figures are for each of its wheels, and rates are taken at the wheel."""

    track: Length
    radius: Radius  # m, rolling radius and hub height at rest
    wheel_mass: Positive  # kg, unsprung
    wheel_inertia: Positive  # kg m^2 about the axle
    tire_stiffness: Positive  # N/m, vertical
    tire_damping: NonNegative = 0.0  # N s/m, vertical
    spring: Positive  # N/m
    damper: NonNegative  # N s/m
    anti_roll: NonNegative = 0.0  # N m/rad of body roll, for the axle
    camber: Camber = 0.0  # negative with the tops leaning in
    toe: Toe = 0.0  # positive for toe-in
    brake_torque: NonNegative  # N m at full pedal
    differential: DifferentialKind = "open"


class DrivelineSettings(MotorSettings):
    """The one motor, and where its torque goes. Its ``differential`` is the centre one."""

    driven: Literal["front", "rear", "all"]
    front_share: Fraction = 0.5  # of the torque, when all wheels are driven
    # Ties each side's front wheel to its rear wheel: a belt on a skid-steer robot, or with
    # locked axle differentials a fully locked four-wheel drive.
    sides_locked: bool = False

    @model_validator(mode="after")
    def _centre_needs_two_axles(self) -> "DrivelineSettings":
        if self.differential != "open" and self.driven != "all":
            raise ValueError(
                "differential is the centre one, which needs 'driven: all'. For an axle's, set "
                f"{self.driven}.differential."
            )
        return self


class TwoAxleVehicle(VehicleForm):
    """A four-wheel car that steers with its front wheels, or by skidding."""

    wheelbase: Length
    cg_to_front: Length  # from the centre of mass to the front axle
    front: CarAxleSettings
    rear: CarAxleSettings
    driveline: DrivelineSettings

    @property
    def wheel_names(self) -> tuple[str, ...]:
        """The wheels, in their order."""
        return WHEELS

    @property
    def _rear_share(self) -> float:
        return self.cg_to_front / self.wheelbase

    @model_validator(mode="after")
    def _fits_together(self) -> "TwoAxleVehicle":
        if self.cg_to_front >= self.wheelbase:
            raise ValueError("cg_to_front must be less than the wheelbase.")
        for name, share in (("front", 1.0 - self._rear_share), ("rear", self._rear_share)):
            if 2 * getattr(self, name).wheel_mass >= self.mass * share:
                raise ValueError(
                    f"the {name} wheels weigh more than their axle's share of the mass. "
                    f"Raise mass or lower {name}.wheel_mass."
                )
        if self.front.brake_torque + self.rear.brake_torque == 0:
            raise ValueError("one axle at least needs a brake_torque above 0.")
        return self

    def _wheel(self, index: int) -> Wheel:
        front, name = index in _FRONT, WHEELS[index]
        axle, (left, right) = (self.front, _FRONT) if front else (self.rear, _REAR)
        side, partner = (1, right) if index == left else (-1, left)
        y, steered = side * axle.track / 2, bool(front and self.steering.max_angle > 0)
        share = 1.0 - self._rear_share if front else self._rear_share
        anti_roll = axle.anti_roll / (axle.track * axle.track)
        return Wheel(
            name,
            SHORT_NAMES[name],
            x=self.cg_to_front if front else self.cg_to_front - self.wheelbase,
            y=y,
            radius=axle.radius,
            hub_height=axle.radius,
            load=self.mass * GRAVITY * share / 2,
            tire_keys=(name, "front", "tire") if front else (name, "rear", "rear_tire", "tire"),
            tire_stiffness=axle.tire_stiffness,
            tire_damping=axle.tire_damping,
            inertia=axle.wheel_inertia,
            shaft=index,
            abs_partner=index if front else partner,
            joint=Joint.spinning(name),
            steering_joint=Joint.steering(name),
            brake_torque=axle.brake_torque,
            suspension=sprung_on(axle, axle.spring, axle.damper, partner, anti_roll),
            mass=axle.wheel_mass,
            steering="linked" if steered else "fixed",
            steer_ratio=float(steered),
            ackermann=self.steering.ackermann * y / self.wheelbase,
            toe=-side * axle.toe,
            camber=-side * axle.camber,
            linkage=axle.linkage(),
        )

    def _describe(self) -> Vehicle:
        gearing, driveline = Gearing(len(WHEELS)), self.driveline
        for (left, right), axle in ((_FRONT, self.front), (_REAR, self.rear)):
            gearing.join([left], [right], axle.differential)
        if driveline.sides_locked:
            for ahead, behind in zip(_FRONT, _REAR, strict=True):
                gearing.join([ahead], [behind], "locked")
        front = {"front": 1.0, "rear": 0.0, "all": driveline.front_share}[driveline.driven]
        gearing.drive("motor", driveline, [_FRONT, _REAR], [front, 1.0 - front])
        wheels = [self._wheel(index) for index in range(len(WHEELS))]
        return self._vehicle(wheels, gearing, wheelbase=self.wheelbase)
