"""Imperfect sensors for a simulated car: an encoder that counts, and an IMU with noise and bias."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from bristle.settings import NonNegative, Settings

Vector = tuple[float, float, float]


class SimulatedEncoder:
    """An incremental encoder on a shaft whose true angle is known.

    Args:
        counts: Counts in one turn.
    """

    def __init__(self, counts: int) -> None:
        self.pitch = math.tau / counts
        self._last: tuple[float, float] | None = None
        self._speed = 0.0

    def count(self, angle: float) -> int:
        """The counter at an angle in rad. It reads zero from angle zero to the first edge."""
        return math.floor(angle / self.pitch)

    def read(self, time: float, angle: float) -> tuple[float, float]:
        """The angle in whole counts and its change since the last reading, in rad and rad/s.

        The speed is zero at the first reading, and after time has gone back.
        """
        position = self.count(angle) * self.pitch
        if self._last is None or time < self._last[0]:
            self._speed = 0.0
        elif time > self._last[0]:
            self._speed = (position - self._last[1]) / (time - self._last[0])
        self._last = time, position
        return position, self._speed


class ImuSettings(Settings):
    """The errors of an IMU. Noise is the standard deviation of one sample on each axis."""

    gyro_noise: NonNegative = 0.0  # rad/s
    gyro_bias: Vector = (0.0, 0.0, 0.0)  # rad/s
    accel_noise: NonNegative = 0.0  # m/s^2
    accel_bias: Vector = (0.0, 0.0, 0.0)  # m/s^2
    seed: Annotated[int, Field(ge=0)] = 0


class SimulatedImu:
    """Adds a constant bias and white Gaussian noise. One seed gives one sequence."""

    def __init__(self, settings: ImuSettings) -> None:
        self.settings = settings
        self._bias = np.array([*settings.gyro_bias, *settings.accel_bias])
        self._noise = np.repeat([settings.gyro_noise, settings.accel_noise], 3)
        self.reset()

    def reset(self) -> None:
        """Start the noise again from its seed."""
        self._random = np.random.default_rng(self.settings.seed)

    def draw(self) -> NDArray[np.float64]:
        """The next sample's noise, in standard deviations."""
        return self._random.standard_normal(6)

    def read(
        self, angular_velocity: Sequence[float], specific_force: Sequence[float]
    ) -> tuple[Vector, Vector]:
        """What the gyro and the accelerometer report for these true values."""
        error = self._bias + self._noise * self.draw()
        p, q, r, x, y, z = np.add([*angular_velocity, *specific_force], error).tolist()
        return (p, q, r), (x, y, z)
