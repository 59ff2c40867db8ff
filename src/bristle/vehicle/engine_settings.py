"""The keys of an engine, its gearbox, and a motor that regenerates."""

import itertools
import math
from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from bristle.settings import Fraction, NonNegative, Positive, Settings
from bristle.vehicle.curves import CurveRows

RPM = math.tau / 60  # rad/s
MAX_GEARS = 24


class EngineSettings(Settings):
    """A combustion engine. The throttle moves its torque in a line between the two tables."""

    full_torque: CurveRows  # rpm and N m at full throttle; the last row is the rev limit
    drag_torque: CurveRows  # rpm, and N m that it brakes with when the throttle is shut
    idle_rpm: Positive
    inertia: Positive  # kg m^2 at the crankshaft

    @property
    def max_rpm(self) -> float:
        """The rev limit."""
        return self.full_torque[-1][0]

    @property
    def peak_torque(self) -> float:
        """In N m."""
        return max(torque for _, torque in self.full_torque)

    @property
    def peak_power(self) -> float:
        """In W."""
        speeds = np.union1d(np.linspace(0, self.max_rpm, 500), [n for n, _ in self.full_torque])
        return float(np.max(speeds * RPM * np.interp(speeds, *np.transpose(self.full_torque))))

    @model_validator(mode="after")
    def _runs(self) -> "EngineSettings":
        if min(torque for _, torque in (*self.full_torque, *self.drag_torque)) < 0:
            raise ValueError("full_torque and drag_torque are sizes. Give them from 0 up.")
        if self.max_rpm < 1.5 * self.idle_rpm:
            raise ValueError(
                "full_torque must reach 1.5 times idle_rpm at least. Its rows are [rpm, N m]."
            )
        if not np.interp(self.idle_rpm, *np.transpose(self.full_torque)) > 0:
            raise ValueError("full_torque must be above 0 at idle_rpm.")
        return self


class ConverterSettings(Settings):
    """A torque converter with a lock-up clutch."""

    stall_rpm: Positive  # at full throttle, with the wheels held
    torque_ratio: Annotated[float, Field(ge=1, le=3)] = 2.0  # there
    lockup_gear: Annotated[int, Field(ge=1)] = 2  # the lowest in which it locks


class GearboxSettings(Settings):
    """Gears that shift by themselves or on command, behind a clutch or a converter."""

    ratios: Annotated[tuple[Positive, ...], Field(min_length=1, max_length=MAX_GEARS)]
    reverse: Positive | None = None  # by default that of first gear
    final_drive: Positive = 1.0
    efficiency: Annotated[float, Field(ge=0.3, le=1)] = 0.92
    shift_time: Annotated[float, Field(ge=0, le=5)] = 0.3  # s without torque
    shift_down_rpm: Positive | None = None  # by default 1.5 times the idle
    shift_up_rpm: Positive | None = None  # by default 97% of the rev limit
    launch_rpm: Positive | None = None  # of a clutch at full throttle; by default twice the idle
    converter: ConverterSettings | None = None  # without one, there is a clutch

    @model_validator(mode="after")
    def _ratios_fall(self) -> "GearboxSettings":
        if any(after >= before for before, after in itertools.pairwise(self.ratios)):
            raise ValueError("ratios must fall from first gear on: engine turns for one turn out.")
        return self

    def speeds(self, engine: EngineSettings) -> tuple[float, float, float]:
        """The rpm of shifting down, of shifting up and of a launch.

        Raises:
            ValueError: They do not suit the engine.
        """
        idle, most = engine.idle_rpm, engine.max_rpm
        down = self.shift_down_rpm or min(1.5 * idle, (idle + most) / 2)
        launch = self.launch_rpm or min(2 * idle, (idle + most) / 2)
        up = self.shift_up_rpm or 0.97 * most
        stall = self.converter.stall_rpm if self.converter else launch
        given = {"shift_down_rpm": down, "launch_rpm": launch, "converter.stall_rpm": stall}
        for name, value in given.items():
            if not 1.1 * idle <= value < up:
                raise ValueError(
                    f"gearbox.{name} must lie between {1.1 * idle:g}, a tenth above the idle, and "
                    f"the {up:g} rpm at which it shifts up."
                )
        if up > 0.99 * most:
            raise ValueError(f"gearbox.shift_up_rpm must be 1% below the rev limit of {most:g}.")
        return down, up, launch


class RegenerationSettings(Settings):
    """How an electric motor brakes. Torque and power are summed over its wheels."""

    max_torque: Positive  # N m
    max_power: Positive | None = None  # W
    lift_off: Fraction = 0.0  # of that torque, when a throttle is given and shut
    fade_speed: NonNegative = 1.0  # m/s below which it hands over to the brakes
