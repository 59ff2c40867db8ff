"""What each form of vehicle file does to become a description."""

import math
import weakref
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import model_validator

from bristle.compiled.many import total
from bristle.errors import InputError, suggest
from bristle.vehicle.description import Motor, Suspension, Vehicle, Wheel
from bristle.vehicle.engine_settings import RPM
from bristle.vehicle.gearing import Gearing
from bristle.vehicle.settings import TravelSettings, VehicleSettings

F = TypeVar("F", bound="VehicleForm")
# Kept apart from the settings, whose copies must not inherit it.
_DESCRIBED: dict[int, Vehicle] = {}


def sprung_on(
    stops: TravelSettings, spring: float, damper: float, partner: int, anti_roll: float
) -> Suspension:
    """A suspension with these stops."""
    return Suspension(
        spring,
        damper,
        partner,
        anti_roll,
        bump_travel=stops.bump_travel or math.inf,
        rebound_travel=stops.rebound_travel or math.inf,
        stop_stiffness=stops.stop_stiffness or 0.0,
    )


def _revving_out(motor: Motor, wheels: Sequence[Wheel]) -> Motor:
    """An engine that has no top speed gets that of its rev limit in top gear."""
    if not (motor.engine and motor.gearbox) or math.isfinite(motor.top_speed):
        return motor
    radius = total(share * wheel.radius for share, wheel in zip(motor.shares, wheels, strict=True))
    ratio = motor.gearbox.ratios[-1] * motor.gearbox.final_drive
    return replace(motor, top_speed=motor.engine.max_rpm * RPM * radius / ratio)


class VehicleForm(VehicleSettings):
    """A vehicle file of either form: one with ``front`` and ``rear``, or one that lists wheels."""

    @property
    def wheel_names(self) -> tuple[str, ...]:
        """The wheels, in their order."""
        raise NotImplementedError

    def _describe(self) -> Vehicle:
        raise NotImplementedError

    def describe(self) -> Vehicle:
        """The vehicle, at ``scale_to_mass`` if that is given.

        Raises:
            InputError: The figures do not make a vehicle.
        """
        if (known := _DESCRIBED.get(id(self))) is None:
            known = _DESCRIBED[id(self)] = self.scaled()._describe()
            weakref.finalize(self, _DESCRIBED.pop, id(self))
        return known

    @model_validator(mode="after")
    def _scales_its_own_wheels(self: F) -> F:
        for name in self.radius_scale.keys() - set(self.wheel_names):
            hint = suggest(name, self.wheel_names)
            raise ValueError(f"radius_scale: there is no wheel '{name}'. {hint}")
        return self

    def _finished(self, wheel: Wheel, shaft: int) -> Wheel:
        """A wheel on its shaft, with its ``radius_scale``."""
        if wheel.shaft == shaft and wheel.name not in self.radius_scale:
            return wheel
        radius = wheel.radius * self.radius_scale.get(wheel.name, 1.0)
        return replace(wheel, radius=radius, shaft=shaft)

    def _vehicle(self, wheels: Sequence[Wheel], gearing: Gearing, **own: Any) -> Vehicle:
        """The description with the keys that all forms share."""
        if sum(motor.engine is not None for motor in gearing.motors) > 1:
            raise InputError("vehicle.motors: one of them at most can have an engine.")
        own = {"steering": self.steering, "limits": self.limits} | own
        return Vehicle(
            title=self.description,
            mass=self.mass,
            inertia=(self.inertia.roll, self.inertia.pitch, self.inertia.yaw),
            height=self.cg_height,
            wheels=tuple(map(self._finished, wheels, gearing.shafts)),
            motors=tuple(_revving_out(motor, wheels) for motor in gearing.motors),
            differentials=gearing.differentials(),
            drag=self.air_density * self.drag_area / 2,
            downforce=self.air_density * self.downforce_area / 2,
            rolling_resistance=self.rolling_resistance,
            rolling_damping=self.rolling_damping,
            use_tire_geometry=self.use_tire_geometry,
            **own,
        )
