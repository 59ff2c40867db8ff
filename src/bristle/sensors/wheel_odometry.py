"""Odometry as a real base makes it: from its encoders, as if no wheel ever slipped."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from bristle.sensors.simulated import SimulatedEncoder
from bristle.vehicle.description import Vehicle

Floats = NDArray[np.float64]
_FIRST_VARIANCE = 1e-6  # m^2 and rad^2 of a pose that has just been set


class WheelOdometry:
    """Integrates the motion that best fits the driven wheels' turns, with no wheel going sideways.

    That is the usual formula for a differential drive, and for a car whose steering is true to
    Ackermann. A skid steer gets the effective track of tires that are alike in all directions.

    Args:
        vehicle: The wheels.
        base: The x and y, from the centre of mass, of the point whose motion is wanted.
        radius_scale: By wheel, the wear that the base does not know of.
        counts: Of each encoder in one turn; 0 is exact.
        drift: The standard deviation, in m, that is allowed for each wheel after it has rolled 1 m.

    Attributes:
        pose: x, y and yaw.
        pose_covariance: What ``drift`` adds up to.
        twist: The mean speeds forward, leftward and in yaw between the last two readings.
        sensitivity: Of the twist, to each wheel's speed along and then across its heading.
        counting: The variance in (m/s)^2 that whole counts give each of those speeds.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        base: Sequence[float],
        radius_scale: Mapping[str, float],
        counts: int,
        drift: float,
    ) -> None:
        guiding = {i: wheel for i, wheel in vehicle.tired.items() if wheel.guides}
        self._guiding = list(guiding)
        self._driven = [i for i in guiding if vehicle.motor_of(i) is not None] or self._guiding
        self._places = {i: (w.x - base[0], w.y - base[1]) for i, w in guiding.items()}
        driven = [guiding[i] for i in self._driven]
        self._radii = np.array([w.radius / radius_scale.get(w.name, 1.0) for w in driven])
        self._encoder, self._drift = SimulatedEncoder(counts) if counts else None, drift
        self._last: tuple[float, Floats] | None = None
        self._steers: list[float] = []
        self.twist, self.counting = np.zeros(3), np.zeros(len(driven) + len(guiding))
        self.set_pose((0.0, 0.0, 0.0))

    def set_pose(self, pose: Sequence[float]) -> None:
        """Go on from a pose that is known."""
        self.pose, self.pose_covariance = np.array(pose), _FIRST_VARIANCE * np.eye(3)

    def _fit(self, steers: list[float]) -> None:
        headings = [(i, steers[i]) for i in self._driven]
        headings += [(i, steers[i] + math.pi / 2) for i in self._guiding]
        rows = []
        for index, heading in headings:
            (x, y), cos, sin = self._places[index], math.cos(heading), math.sin(heading)
            rows.append((cos, sin, x * sin - y * cos))
        self._steers, self.sensitivity = steers, np.linalg.pinv(rows)

    def update(self, time: float, angles: Sequence[float], steers: list[float]) -> None:
        """Take each wheel's angle of spin and of steering, in rad, at a later time."""
        turned = [angles[index] for index in self._driven]
        if encoder := self._encoder:
            turned = [encoder.count(angle) * encoder.pitch for angle in turned]
        if steers != self._steers:
            self._fit(steers)
        last, self._last = self._last, (time, self._radii * turned)
        if last is None or time <= last[0]:
            return
        dt, rolled = time - last[0], self._last[1] - last[1]
        by_rolling = self.sensitivity[:, : len(rolled)]
        forward, left, turn = step = by_rolling @ rolled
        self.twist = step / dt
        if encoder:  # two readings, each off by up to a count
            self.counting[: len(rolled)] = (encoder.pitch * self._radii / dt) ** 2 / 6
        chord = math.sin(turn / 2) / (turn / 2) if turn else 1.0
        cos, sin = (chord * of(self.pose[2] + turn / 2) for of in (math.cos, math.sin))
        dx, dy = cos * forward - sin * left, sin * forward + cos * left
        self.pose = np.add(self.pose, (dx, dy, turn))
        by_pose = np.array([[1, 0, -dy], [0, 1, dx], [0, 0, 1]])
        by_wheel = np.array([[cos, -sin, -dy / 2], [sin, cos, dx / 2], [0, 0, 1]]) @ by_rolling
        added = (by_wheel * self._drift**2 * np.abs(rolled)) @ by_wheel.T
        self.pose_covariance = by_pose @ self.pose_covariance @ by_pose.T + added

    def measured_twist(self, noise: float, random: np.random.Generator) -> tuple[Floats, Floats]:
        """The twist with white noise in m/s on each wheel's speeds, and its covariance."""
        errors = noise * random.standard_normal(len(self.counting))
        covariance = (self.sensitivity * (noise**2 + self.counting)) @ self.sensitivity.T
        return self.twist + self.sensitivity @ errors, covariance
