"""From a file's motors and differentials to shafts, torque shares and clutches."""

import math
from collections.abc import Sequence

import numpy as np

from bristle.compiled.many import total
from bristle.vehicle.description import Differential, Motor
from bristle.vehicle.settings import DifferentialKind, MotorSettings

Group = Sequence[int]
"""The wheels on one output of a differential: one, or the two of an axle."""


class Gearing:
    """Collects a driveline. Lock or join an axle's wheels before a motor drives that axle.

    Attributes:
        shafts: For each wheel, the first of those that it is locked to.
    """

    def __init__(self, wheel_count: int) -> None:
        self.shafts = list(range(wheel_count))
        self.motors: list[Motor] = []
        self._joins: list[tuple[Group, Group, DifferentialKind]] = []

    def _weights(self, groups: Sequence[Group], shares: Sequence[float]) -> tuple[float, ...]:
        """For each wheel, its part of its group's share."""
        weights = [0.0] * len(self.shafts)
        for group, share in zip(groups, shares, strict=True):
            for wheel in group:
                weights[wheel] += share / len(group)
        return tuple(weights)

    def join(self, one: Group, other: Group, kind: DifferentialKind) -> None:
        """Put a differential between two outputs."""
        if kind == "open":
            return
        ends = [{self.shafts[wheel] for wheel in group} for group in (one, other)]
        if kind == "locked" and len(ends[0]) == len(ends[1]) == 1:
            both = ends[0] | ends[1]
            self.shafts = [min(both) if shaft in both else shaft for shaft in self.shafts]
        else:
            self._joins.append((one, other, kind))

    def drive(
        self, name: str, motor: MotorSettings, groups: Sequence[Group], shares: Sequence[float]
    ) -> None:
        """Add a motor that shares its torque among some outputs."""
        for one, other in zip(groups, groups[1:], strict=False):  # noqa: RUF007
            self.join(one, other, motor.differential)
        torque, power = motor.max_torque or math.inf, motor.max_power or math.inf
        if (engine := motor.engine) and (box := motor.gearbox):
            ratio = max(box.ratios[0], box.reverse or 0.0) * box.final_drive
            ratio *= box.converter.torque_ratio if box.converter else 1.0
            torque = min(torque, box.efficiency * engine.peak_torque * ratio)
            power = min(power, box.efficiency * engine.peak_power)
        self.motors.append(
            Motor(
                name,
                self._weights(groups, shares),
                torque,
                max_power=power,
                top_speed=motor.top_speed or math.inf,
                knee_speed=math.inf if motor.knee_speed is None else motor.knee_speed,
                inertia=motor.inertia,
                engine=motor.engine,
                gearbox=motor.gearbox,
                regeneration=motor.regeneration,
            )
        )

    def differentials(self) -> tuple[Differential, ...]:
        """Those that have a clutch, and outputs that can differ in speed."""
        found = []
        for one, other, kind in self._joins:
            weights = self._weights((one, other), (0.5, -0.5))
            if not np.bincount(self.shafts, weights).any():
                continue
            fed = [total(motor.shares[i] for i in (*one, *other)) for motor in self.motors] or [0.0]
            preload, locking = (math.inf, 0.0)
            if not isinstance(kind, str):
                preload, locking = kind.preload, kind.locking * max(fed)
            found.append(Differential(weights, preload, locking, fed.index(max(fed))))
        return tuple(found)
