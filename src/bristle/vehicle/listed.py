"""The vehicle file that lists its axles, single wheels and motors."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, NamedTuple

from pydantic import Field, model_validator

from bristle.compiled.many import total
from bristle.errors import InputError, suggest
from bristle.settings import PLAIN_KEYS
from bristle.vehicle import MAX_WHEELS, MIN_WHEELS, defaults
from bristle.vehicle.description import Joint, Vehicle, Wheel
from bristle.vehicle.form import VehicleForm, sprung_on
from bristle.vehicle.gearing import Gearing
from bristle.vehicle.names import check_name, column_prefixes
from bristle.vehicle.settings import FrameSettings
from bristle.vehicle.wheel_settings import AxleSettings, DriveSettings, Place, WheelSettings

_WHEEL_MASS = 0.1  # of a wheel's equal share of the vehicle, where none is given
_CASTER_FRICTION = {"ball": 0.02, "swivel": 0.05}


class _Entry(NamedTuple):
    """One wheel, with the axle that it is on, if any."""

    name: str
    keys: WheelSettings
    axle: str = ""


class ListedVehicle(VehicleForm):
    """Three to sixteen wheels and casters. Their x and y may be taken from any origin."""

    cg_x: Place = 0.0  # m, of the centre of mass
    cg_y: Place = 0.0
    axles: Annotated[dict[str, AxleSettings | None], PLAIN_KEYS] = Field(default_factory=dict)
    wheels: Annotated[dict[str, WheelSettings | None], PLAIN_KEYS] = Field(default_factory=dict)
    motors: Annotated[dict[str, DriveSettings | None], PLAIN_KEYS]  # a null removes a base's
    frames: FrameSettings | None = None

    def _entries(self) -> Iterator[_Entry]:
        for name, axle in self.axles.items():
            for side, sign in (("left", 1), ("right", -1)) if axle else ():
                assert axle
                keys = {key: value for key, value in axle if key in WheelSettings.model_fields}
                wheel = WheelSettings.model_construct(y=sign * axle.track / 2, **keys)
                yield _Entry(f"{name}_{side}", wheel, name)
        yield from (_Entry(name, wheel) for name, wheel in self.wheels.items() if wheel)

    @property
    def wheel_names(self) -> tuple[str, ...]:
        """The wheels of each axle, left first, and then the single ones."""
        return tuple(entry.name for entry in self._entries())

    def _groups(self) -> dict[str, list[int]]:
        """The wheels that each axle's or wheel's name stands for."""
        groups: dict[str, list[int]] = {}
        for index, entry in enumerate(self._entries()):
            for name in filter(None, (entry.axle, entry.name)):
                groups.setdefault(name, []).append(index)
        return groups

    @model_validator(mode="after")
    def _names_agree(self) -> "ListedVehicle":
        entries = list(self._entries())
        if not MIN_WHEELS <= len(entries) <= MAX_WHEELS:
            raise ValueError(
                f"a vehicle stands on {MIN_WHEELS} to {MAX_WHEELS} wheels and casters, but this "
                f"has {len(entries)}."
            )
        names = [check_name(entry.name) for entry in entries] + [
            n for n in self.axles if self.axles[n]
        ]
        for name in (name for name in names if names.count(name) > 1):
            raise ValueError(f"two axles or wheels are called '{name}'. Rename one.")
        groups, driven = self._groups(), set[int]()
        for motor, drive in self.motors.items():
            for name in drive.drives if drive else ():
                where = f"motors.{check_name(motor)}.drives"
                if name not in groups:
                    raise ValueError(f"{where}: there is no '{name}'. {suggest(name, groups)}")
                if driven & set(groups[name]):
                    raise ValueError(f"{where}: '{name}' is driven twice. Keep one.")
                if entries[groups[name][0]].keys.caster:
                    raise ValueError(f"{where}: '{name}' is a caster, which cannot be driven.")
                driven.update(groups[name])
        if not driven:
            raise ValueError("motors: give one at least, with the wheels that it drives.")
        return self

    def _wheel(self, index: int, entry: _Entry, prefix: str, pair: list[int], count: int) -> Wheel:
        """A wheel, with NaN for the figures that depend on all the others."""
        name, keys, axle = entry.name, entry.keys, self.axles.get(entry.axle)
        x, y = keys.x - self.cg_x, keys.y - self.cg_y
        side, partner = (1 if keys.y >= 0 else -1), next((i for i in pair if i != index), index)
        mass = keys.wheel_mass or _WHEEL_MASS * self.mass / count
        anti_roll = axle.anti_roll / (axle.track * axle.track) if axle else 0.0
        tire_keys = (name, entry.axle, "rear_tire" if x < 0 else "", "tire")
        steered = keys.steering if self.steering.max_angle else "fixed"
        friction = _CASTER_FRICTION.get(keys.caster or "", 0.0)
        return Wheel(
            name,
            prefix,
            x,
            y,
            radius=keys.radius,
            hub_height=keys.radius + keys.clearance,
            load=math.nan,
            tire_keys=() if keys.caster == "ball" else tuple(filter(None, tire_keys)),
            tire_stiffness=keys.tire_stiffness or math.nan,
            tire_damping=math.nan if keys.tire_damping is None else keys.tire_damping,
            inertia=0.0
            if keys.caster == "ball"
            else keys.wheel_inertia or mass * keys.radius * keys.radius / 2,
            shaft=index,
            abs_partner=partner if x < 0 else index,
            joint=Joint.spinning(name, keys.joint, keys.joint_sign),
            steering_joint=Joint.steering(
                name, keys.steering_joint, keys.steering_joint_sign, keys.steering_joint_offset
            ),
            brake_torque=math.nan if keys.brake_torque is None else keys.brake_torque,
            suspension=(
                sprung_on(keys, keys.spring, keys.damper or 0.0, partner, anti_roll)
                if keys.spring
                else None
            ),
            mass=mass if keys.spring else 0.0,
            steering="caster" if keys.caster == "swivel" else steered,
            steer_ratio=(keys.steer_ratio or 0.0) * (steered != "fixed"),
            max_angle=keys.max_angle or math.inf,
            toe=-side * keys.toe,
            camber=-side * keys.camber,
            trail=(keys.trail or keys.radius) if keys.caster == "swivel" else 0.0,
            friction=friction if keys.friction is None else keys.friction,
            clearance=keys.clearance,
            linkage=keys.linkage(),
        )

    def _gearing(self, groups: dict[str, list[int]]) -> Gearing:
        gearing = Gearing(len(self.wheel_names))
        for name, axle in self.axles.items():
            if axle:
                left, right = groups[name]
                gearing.join([left], [right], axle.differential)
        for name, drive in self.motors.items():
            if drive:
                shares = drive.shares or [1 / len(drive.drives)] * len(drive.drives)
                gearing.drive(name, drive, [groups[each] for each in drive.drives], shares)
        return gearing

    def _describe(self) -> Vehicle:
        entries, groups = list(self._entries()), self._groups()
        gearing, prefixes = self._gearing(groups), column_prefixes(self.wheel_names)
        listed = []
        for index, (entry, prefix) in enumerate(zip(entries, prefixes, strict=True)):
            wheel = self._wheel(index, entry, prefix, groups.get(entry.axle, []), len(entries))
            if math.isnan(wheel.brake_torque):
                torque = total(motor.max_torque * motor.shares[index] for motor in gearing.motors)
                wheel = replace(wheel, brake_torque=torque)
            listed.append(wheel)
        if not any(wheel.brake_torque for wheel in listed):
            raise InputError("vehicle: one wheel at least needs a brake_torque above 0.")
        wheels = defaults.with_contacts(listed, self.mass, (self.inertia.roll, self.inertia.pitch))
        wheels = defaults.with_loads(wheels, self.mass)
        given = {entry.name for entry in entries if entry.keys.steer_ratio}
        wheels, wheelbase = defaults.with_steering(wheels, self.steering.ackermann, given)
        lock = self.steering.max_angle * any(wheel.steered for wheel in wheels)
        base = self.frames and (-self.cg_x, -self.cg_y, self.frames.height - self.cg_height)
        return self._vehicle(
            wheels,
            gearing,
            wheelbase=wheelbase,
            steering=self.steering.model_copy(update={"max_angle": lock}),
            limits=self.limits or defaults.safe_limits(wheels, gearing.motors, self.cg_height),
            frames=self.frames,
            origin=base or (0.0, 0.0, 0.0),
        )
