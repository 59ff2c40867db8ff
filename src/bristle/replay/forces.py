"""A replay of forces: measured motion, wheel speeds and steering in; each tire's force out."""

import math
from collections.abc import Mapping

import numpy as np

from bristle.compiled import compiled, span
from bristle.compiled.structs import field_names
from bristle.errors import InputError, RunError
from bristle.formats.logs.series import Series
from bristle.formats.tables.table import Floats
from bristle.replay import force_loop
from bristle.replay.force_loop import BodyRow, Motion, Mount, WheelMotion
from bristle.replay.layout import Layout, slope
from bristle.sim.outputs import COLUMNS, Outputs, WheelOutputs
from bristle.sim.scenario import Scenario
from bristle.sim.simulation import Result
from bristle.tires.interface import Contact, MountedTire, TireHandle, TireInput
from bristle.tires.ranges import RangeWatch

_UNKNOWN = ("travel", "drive_torque", "brake_torque")
_BODY_COLUMNS = COLUMNS[: COLUMNS.index("steer") + 1]


class ForceModel:
    """Tires on a rigid body that moves as the log says. It steps like a ``Simulation``."""

    def __init__(
        self,
        scenario: Scenario,
        layout: Layout,
        inputs: Mapping[str, Series],
        start: float,
        *,
        first: Mapping[str, float],
        standstill_speed: float,
        external_tires: bool,
    ) -> None:
        """Mount the tires.

        Args:
            scenario: Gives the rates and the road's friction.
            layout: The body and its wheels.
            inputs: The channels that may be read, with every wheel's speed as ``<wheel>_omega``.
            start: The log's time at step 0.
            first: The pose at that time, as far as it is known.
            standstill_speed: With all wheels at rest, measured motion below this is noise.
            external_tires: The tires are stepped elsewhere, as by wheel nodes.
        """
        road = scenario.road
        if road.grade or road.bank or road.patches or road.profile:
            raise InputError("road: a replay of forces takes road.friction only. Remove the rest.")
        self._layout, self._inputs, self._start = layout, inputs, start
        self._standstill_speed = standstill_speed
        wheels = layout.wheels
        tires = [wheel.tire.build() for wheel in wheels]
        if any(tire.takes_deflection for tire in tires):
            raise InputError("tire: a replay of forces gives loads. Use a tire that takes a load.")
        sides = () if external_tires else (wheel.side for wheel in wheels)
        self._mounted = list(map(MountedTire, tires, sides))
        self._ranges = RangeWatch((w.name, t, w.side) for w, t in zip(wheels, tires, strict=True))
        self._rig = force_loop.Rig(
            rate=scenario.rate,
            mass=layout.mass,
            drag=layout.drag,
            finds_vy=not inputs.keys() & {"vy", "sideslip"},
            own_tires=not external_tires,
            now=BodyRow(**{name: first.get(name, 0.0) for name in ("x", "y", "yaw")}),
            mounts=span(Mount, [Mount(wheel.x, wheel.y, wheel.radius) for wheel in wheels]),
            tires=span(TireHandle, [mounted.handle for mounted in self._mounted]),
            inputs=span(
                TireInput, [TireInput(camber=w.camber, friction=road.friction) for w in wheels]
            ),
            contacts=span(Contact, [Contact() for _ in wheels]),
            steps_per_row=max(1.0, scenario.rate / scenario.output_rate),
        )
        self.wheel_inputs, self.contacts = self._rig.inputs, self._rig.contacts
        self._advance = compiled(force_loop.advance)

    @property
    def step_count(self) -> int:
        """The steps taken since the start."""
        return self._rig.step

    def _sample(self, times: Floats) -> tuple[Floats, Floats]:
        layout, inputs = self._layout, self._inputs

        def at(name: str, otherwise: Floats) -> Floats:
            return inputs[name].at(times) if name in inputs else otherwise

        zero = np.zeros_like(times)
        vx, turn, steer = at("vx", zero), at("yaw_rate", zero), at("steer", zero)
        vy = at("vy", np.abs(vx) * np.tan(at("sideslip", zero)))
        spins = np.array([at(f"{wheel.name}_omega", zero) for wheel in layout.wheels])
        reach = max(math.hypot(wheel.x, wheel.y) for wheel in layout.wheels)
        moving = spins.any(axis=0) | (np.hypot(vx, vy) + reach * abs(turn) > self._standstill_speed)
        ax = slope(inputs["vx"], times) - turn * vy
        ay = turn * vx + (slope(inputs["vy"], times) if "vy" in inputs else 0.0)
        loads = layout.loads(vx, ax * moving, ay * moving)
        wheels = [
            (spin, at(f"{w.name}_steer", w.angle(steer)), np.maximum(at(f"{w.name}_fz", load), 0))
            for w, spin, load in zip(layout.wheels, spins, loads, strict=True)
        ]
        body = np.column_stack((vx * moving, vy * moving, turn * moving, steer))
        return body, np.array(wheels).transpose(2, 0, 1)

    def load(self, steps: int) -> None:
        """Read the log for this many more steps. The rows so far must have been taken."""
        rig, count = self._rig, len(self._layout.wheels)
        body, wheels = self._sample(self._start + (rig.step + np.arange(steps + 1)) / rig.rate)
        rig.first, rig.motion, rig.wheel_motion = (
            rig.step,
            span(Motion, body),
            span(WheelMotion, wheels),
        )
        rows = int(steps / rig.steps_per_row) + 3
        self._rows = np.zeros((rows, len(field_names(BodyRow))))
        self._wheel_rows = np.zeros((rows, count, len(field_names(WheelOutputs))))
        rig.rows, rig.wheel_rows = span(BodyRow, self._rows), span(WheelOutputs, self._wheel_rows)
        rig.count = 0
        if rig.step == 0:
            for i in range(count):
                rig.mounts[i].cos_steer = math.cos(wheels[0, i, 1])
                rig.mounts[i].sin_steer = math.sin(wheels[0, i, 1])
        self._advance(rig, 0)

    def advance(self, steps: int = 1) -> None:
        """Take some of the loaded steps; with external tires, one."""
        rig = self._rig
        if rig.step + steps >= rig.first + len(rig.motion):
            raise RunError("the replay was stepped past the part of the log that is loaded.")
        self._advance(rig, steps)

    def observe(self, row: Outputs) -> Outputs:
        """Write the body's present motion into a row, and leave its wheels alone."""
        for name in ("t", "x", "y", "yaw", "vx", "vy", "yaw_rate"):
            setattr(row, name, getattr(self._rig.now, name))
        row.z = self._layout.height
        return row

    def take_result(self) -> Result:
        """The rows recorded so far, which are then forgotten."""
        count, self._rig.count = self._rig.count, 0
        result = {name: np.zeros(count) for name in _BODY_COLUMNS}  # a rigid body on a level road
        result["z"] += self._layout.height
        result.update(zip(field_names(BodyRow), self._rows[:count].T.copy(), strict=True))
        for i, wheel in enumerate(self._layout.wheels):
            columns = zip(field_names(WheelOutputs), self._wheel_rows[:count, i].T, strict=True)
            result |= {f"{wheel.name}_{n}": one.copy() for n, one in columns if n not in _UNKNOWN}
        self._ranges.check(result)
        return result
