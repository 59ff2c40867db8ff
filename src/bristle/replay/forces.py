"""A replay of forces: measured motion, wheel speeds and steering in; each tire's force out."""

from collections.abc import Mapping

import numpy as np

from bristle.compiled import allocate, compiled, maths, span
from bristle.compiled.arrays import lengths_of, tangents
from bristle.compiled.structs import field_names
from bristle.errors import InputError, RunError
from bristle.formats.logs.series import Series
from bristle.formats.tables.table import Floats
from bristle.replay import force_loop
from bristle.replay.force_loop import BodyRow, MeasuredBody, MeasuredWheel, Mount
from bristle.replay.mounting import slope
from bristle.sim.mounting import Mounted
from bristle.sim.outputs import BODY_COLUMNS, Outputs, WheelOutputs, outputs_class
from bristle.sim.scenario import Scenario
from bristle.sim.simulation import Result
from bristle.tires.ranges import RangeWatch
from bristle.tires.tire_set import TireSet
from bristle.vehicle.linkage import compliance
from bristle.vehicle.linkage_statics import Stance, stance
from bristle.vehicle.statics import quasi_static_loads, road_forces

_UNKNOWN = ("travel", "drive_torque", "brake_torque")


class ForceModel:
    """Tires on a rigid body that moves as the log says. It steps like a ``Simulation``."""

    def __init__(
        self,
        scenario: Scenario,
        mounted: Mounted,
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
            mounted: The vehicle and its tires. Its casters only carry load.
            inputs: The channels that may be read, with every wheel's speed as ``<wheel>_omega``.
            start: The log's time at step 0.
            first: The pose at that time, as far as it is known.
            standstill_speed: With all wheels at rest, measured motion below this is noise.
            external_tires: The tires are stepped elsewhere, as by wheel nodes.
        """
        road = scenario.road
        varied = road.patches or road.friction_map or road.side_grip != 1
        if varied or road.grade or road.bank or not road.is_plane:
            raise InputError("road: a replay of forces takes road.friction only. Remove the rest.")
        self._vehicle, self._inputs, self._start = mounted.vehicle, inputs, start
        self._standstill_speed = standstill_speed
        self._indices = [index for index, w in enumerate(self._vehicle.wheels) if w.guides]
        self._wheels = wheels = self._vehicle.guiding
        tires = [mounted.tires.tires[index] for index in self._indices]
        if any(tire.takes_deflection for tire in tires):
            raise InputError("tire: a replay of forces gives loads. Use a tire that takes a load.")
        self._tires = TireSet(dict(enumerate(tires)), [wheel.side for wheel in wheels])
        self._ranges = RangeWatch((w.prefix, t, w.side) for w, t in zip(wheels, tires, strict=True))
        self._rig = rig = allocate(force_loop.Rig, wheel=len(wheels), tire_word=self._tires.words)[
            0
        ]
        rig.rate, rig.mass, rig.drag = scenario.rate, self._vehicle.mass, self._vehicle.drag
        rig.finds_vy = not inputs.keys() & {"vy", "sideslip"}
        rig.now = BodyRow(**{name: first.get(name, 0.0) for name in ("x", "y", "yaw")})
        mounts = [Mount(wheel.x, wheel.y, wheel.radius) for wheel in wheels]
        for mount, wheel in zip(mounts, wheels, strict=True):
            if f"{wheel.prefix}_steer" not in inputs:  # an angle that is measured has it all
                giving = compliance(wheel, 1.0 / scenario.rate)
                mount.side_force_steer, mount.aligning_steer, mount.quickness = giving
        rig.mounts = span(Mount, mounts)
        rig.steps_per_row = max(1.0, scenario.rate / scenario.output_rate)
        if not external_tires:
            rig.calls = self._tires.calls()
        self.wheel_inputs, self.contacts = list(rig.tires.inputs), list(rig.tires.contacts)
        for wheel, tire in zip(wheels, self.wheel_inputs, strict=True):
            tire.camber, tire.friction = wheel.camber, road.friction
        self._advance = compiled(force_loop.advance)

    @property
    def step_count(self) -> int:
        """The steps taken since the start."""
        return self._rig.step

    def _sample(self, times: Floats) -> tuple[Floats, Floats, Floats]:
        wheels, inputs = self._wheels, self._inputs

        def at(name: str, otherwise: Floats) -> Floats:
            return inputs[name].at(times) if name in inputs else otherwise

        zero = np.zeros_like(times)
        vx, turn, steer = at("vx", zero), at("yaw_rate", zero), at("steer", zero)
        vy = at("vy", np.abs(vx) * tangents(at("sideslip", zero)))
        spins = np.array([at(f"{wheel.prefix}_omega", zero) for wheel in wheels])
        reach = max(maths.hypot(wheel.x, wheel.y) for wheel in wheels)
        moving = spins.any(axis=0) | (
            lengths_of(vx, vy) + reach * abs(turn) > self._standstill_speed
        )
        ax = slope(inputs["vx"], times) - turn * vy
        ay = turn * vx + (slope(inputs["vy"], times) if "vy" in inputs else 0.0)
        forces = road_forces(self._vehicle, vx, ax * moving, ay * moving)
        angles, cambers = [wheel.angle(steer) for wheel in wheels], np.empty(0)
        if self._vehicle.has_linkages:
            stood = Stance(*(rows[self._indices] for rows in stance(self._vehicle, forces)))
            loads, angles, cambers = stood.loads, list(angles + stood.toe), stood.camber.T
        else:
            loads = quasi_static_loads(self._vehicle, forces)[self._indices]
        each = [
            (
                spin,
                at(f"{w.prefix}_steer", angle),
                np.maximum(at(f"{w.prefix}_fz", load), 0),
            )
            for w, spin, angle, load in zip(wheels, spins, angles, loads, strict=True)
        ]
        body = np.column_stack((vx * moving, vy * moving, turn * moving, steer))
        return body, np.array(each).transpose(2, 0, 1), cambers

    def load(self, steps: int) -> None:
        """Read the log for this many more steps. The rows so far must have been taken."""
        rig, count = self._rig, len(self._wheels)
        times = self._start + (rig.step + np.arange(steps + 1)) / rig.rate
        body, wheels, cambers = self._sample(times)
        rig.cambers = span(float, cambers)
        rig.first, rig.motion, rig.wheel_motion = (
            rig.step,
            span(MeasuredBody, body),
            span(MeasuredWheel, wheels),
        )
        rows = int(steps / rig.steps_per_row) + 3
        self._rows = np.zeros((rows, len(field_names(BodyRow))))
        self._wheel_rows = np.zeros((rows, count, len(field_names(WheelOutputs))))
        rig.rows, rig.wheel_rows = span(BodyRow, self._rows), span(WheelOutputs, self._wheel_rows)
        rig.count = 0
        if rig.step == 0:
            for i in range(count):
                rig.mounts[i].cos_steer = maths.cos(wheels[0, i, 1])
                rig.mounts[i].sin_steer = maths.sin(wheels[0, i, 1])
        self._advance(rig, 0)

    def advance(self, steps: int = 1) -> None:
        """Take some of the loaded steps; with external tires, one."""
        rig = self._rig
        if rig.step + steps >= rig.first + len(rig.motion):
            raise RunError("the replay was stepped past the part of the log that is loaded.")
        self._advance(rig, steps)

    def observe(self) -> Outputs:
        """The body's present motion, in a row without wheels."""
        row = outputs_class(())()
        for name in ("t", "x", "y", "yaw", "vx", "vy", "yaw_rate"):
            setattr(row, name, getattr(self._rig.now, name))
        row.z = self._vehicle.height
        return row

    def take_result(self) -> Result:
        """The rows recorded so far, which are then forgotten."""
        count, self._rig.count = self._rig.count, 0
        result = {name: np.zeros(count) for name in BODY_COLUMNS}  # a rigid body on a level road
        result["z"] += self._vehicle.height
        result.update(zip(field_names(BodyRow), self._rows[:count].T.copy(), strict=True))
        for i, wheel in enumerate(self._wheels):
            columns = zip(field_names(WheelOutputs), self._wheel_rows[:count, i].T, strict=True)
            result |= {f"{wheel.prefix}_{n}": one.copy() for n, one in columns if n not in _UNKNOWN}
        self._ranges.check(result)
        return result
