"""Odometry as a real base makes it: from its encoders, as if no wheel ever slipped."""

import itertools
import math
import operator
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from bristle.sensors.simulated import SimulatedEncoder
from bristle.vehicle.description import Vehicle

Floats = NDArray[np.float64]
_FIRST_VARIANCE = 1e-6  # m^2 and rad^2 of a pose that has just been set
_UNSEEN = 1e-12 * np.eye(3)  # makes zero of a motion that no encoder can see
_MOST_MOVES = 100  # that wait to enter the covariance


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
        self._radii = [w.radius / radius_scale.get(w.name, 1.0) for w in driven]
        self._encoder, self._drift = SimulatedEncoder(counts) if counts else None, drift
        self._last: tuple[float, list[float]] | None = None
        self._steers: list[float] = []
        self._step, self._dt = (0.0, 0.0, 0.0), 1.0
        self.set_pose((0.0, 0.0, 0.0))

    def set_pose(self, pose: Sequence[float]) -> None:
        """Go on from a pose that is known."""
        self.pose, self._covariance = list(pose), _FIRST_VARIANCE * np.eye(3)
        self._moves: list[tuple[float, ...]] = []

    def _fit(self, steers: list[float]) -> None:
        headings = [(i, steers[i]) for i in self._driven]
        headings += [(i, steers[i] + math.pi / 2) for i in self._guiding]
        rows = []
        for index, heading in headings:
            (x, y), cos, sin = self._places[index], math.cos(heading), math.sin(heading)
            rows.append((cos, sin, x * sin - y * cos))
        seen = np.array(rows).T
        self._steers, self._sensitivity = steers, np.linalg.solve(seen @ seen.T + _UNSEEN, seen)
        self._by_rolling = self._sensitivity[:, : len(self._driven)].tolist()

    def update(self, time: float, angles: Sequence[float], steers: list[float]) -> None:
        """Take each wheel's angle of spin and of steering, in rad, at a later time."""
        turned = [angles[index] for index in self._driven]
        if encoder := self._encoder:
            turned = [encoder.count(angle) * encoder.pitch for angle in turned]
        if steers != self._steers:
            self._fit(steers)
        last, self._last = self._last, (time, turned)
        if last is None or time <= last[0]:
            return
        self._dt = time - last[0]
        rolled = [r * (now - old) for r, now, old in zip(self._radii, turned, last[1], strict=True)]
        forward, left, turn = (sum(map(operator.mul, row, rolled)) for row in self._by_rolling)
        self._step, (x, y, yaw) = (forward, left, turn), self.pose
        chord = math.sin(turn / 2) / (turn / 2) if turn else 1.0
        cos, sin = chord * math.cos(yaw + turn / 2), chord * math.sin(yaw + turn / 2)
        dx, dy = cos * forward - sin * left, sin * forward + cos * left
        self.pose = [x + dx, y + dy, yaw + turn]
        self._moves.append((cos, sin, dx, dy, *rolled, *itertools.chain(*self._by_rolling)))
        if len(self._moves) == _MOST_MOVES:
            self.pose_covariance()

    def pose_covariance(self) -> Floats:
        """What ``drift`` adds up to. The moves since the last call are taken in one go."""
        if self._moves:
            moves, count = np.array(self._moves), len(self._driven)
            heading, shifts = moves[:, 0] + 1j * moves[:, 1], moves[:, 2] + 1j * moves[:, 3]
            deviations = self._drift * np.sqrt(np.abs(moves[:, None, 4 : 4 + count]))
            errors = moves[:, 4 + count :].reshape(-1, 3, count) * deviations
            levers = np.cumsum(shifts[::-1])[::-1] - shifts / 2  # from amid each move to the end
            places = heading[:, None] * (errors[:, 0] + 1j * errors[:, 1])
            places += 1j * levers[:, None] * errors[:, 2]
            added = np.reshape([places.real, places.imag, errors[:, 2]], (3, -1))
            whole = shifts.sum()
            by_pose = np.array([[1, 0, -whole.imag], [0, 1, whole.real], [0, 0, 1]])
            self._covariance = by_pose @ self._covariance @ by_pose.T + added @ added.T
            self._moves.clear()
        return self._covariance

    def measured_twist(self, noise: float, random: np.random.Generator) -> tuple[Floats, Floats]:
        """The mean speeds forward, leftward and in yaw of the last move, and their covariance.

        White noise in m/s is added to each wheel's speeds along and across its heading.
        """
        variances = np.full(self._sensitivity.shape[1], noise**2)
        errors = self._sensitivity @ (noise * random.standard_normal(len(variances)))
        if self._encoder:  # two readings, each off by up to a count
            count = np.multiply(self._radii, self._encoder.pitch / self._dt)
            variances[: len(count)] += count**2 / 6
        covariance = (self._sensitivity * variances) @ self._sensitivity.T
        return np.divide(self._step, self._dt) + errors, covariance
