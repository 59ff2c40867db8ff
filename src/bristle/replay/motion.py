"""A replay of motion: steering, with wheel speeds, speed or torques, in; the motion out."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bristle.errors import InputError
from bristle.formats.logs.series import Series
from bristle.replay.layout import Layout
from bristle.sim.scenario import Scenario
from bristle.sim.simulation import Simulation
from bristle.vehicle import WHEEL_PREFIXES, WHEELS
from bristle.vehicle.placement import StartSettings

_FULL_LOCK = 1.3  # rad, the most that the chassis can steer
_SETTLING = 1.0  # s
_SPINNING = 0.15  # rad of sideslip: inputs that lead there cannot have been held
_SIGNALS = {"steer": "steer", "vx": "speed", "drive_torque": "drive_torque"} | {
    f"{prefix}_{channel}": f"{signal}.{wheel}"
    for prefix, wheel in zip(WHEEL_PREFIXES, WHEELS, strict=True)
    for channel, signal in (
        ("omega", "wheel_speed"),
        ("drive_torque", "wheel_torque"),
        ("brake_torque", "brake_torque"),
    )
}


def _as_measured(scenario: Scenario, layout: Layout, imposed_spins: bool) -> Scenario:
    """What was measured has already been through the steering actuator and the differentials."""
    vehicle = scenario.vehicle
    lock = _FULL_LOCK if vehicle.steering.max_angle else 0.0
    direct = {"mode": "angle", "lag": 0.0, "max_rate": None, "max_angle": lock}
    changes: dict[str, Any] = {"steering": vehicle.steering.model_copy(update=direct)}
    if imposed_spins:
        changes["driveline"] = vehicle.driveline.model_copy(update={"sides_locked": False})
        changes["front"] = vehicle.front.model_copy(update={"differential": "open"})
        changes["rear"] = vehicle.rear.model_copy(update={"differential": "open"})
    return scenario.model_copy(update={"vehicle": vehicle.model_copy(update=changes)})


def _set_radii(simulation: Simulation, layout: Layout) -> None:
    for corner, wheel in zip(simulation.car.params.corners, layout.wheels, strict=True):
        corner.radius = wheel.radius


def _steady_turn(
    scenario: Scenario, layout: Layout, now: Mapping[str, float], speed: float
) -> dict[str, float]:
    """The motion that the first inputs would settle to, for a log that does not tell it."""
    spins = {name: value for name, value in now.items() if name.endswith("_omega")}
    if not speed or not (now.get("steer") or len(set(spins.values())) > 1):
        return {}
    trial, steer = Simulation(scenario), now.get("steer", 0.0)
    _set_radii(trial, layout)
    trial.reset(StartSettings.model_construct(speed=speed, steer=steer))
    for name, value in ({"steer": steer} | (spins or {"vx": speed})).items():
        trial.set_input(_SIGNALS[name], [0.0], [value])
    trial.advance(round(_SETTLING * scenario.rate))
    rows = trial.take_result()
    turn = {name: float(rows[name][-1]) for name in ("yaw_rate", "sideslip")}
    return turn if abs(turn["sideslip"]) < _SPINNING + abs(steer) else {}


class MotionModel(Simulation):
    """A simulation whose timed inputs come from a log, a piece at a time."""

    def __init__(
        self,
        scenario: Scenario,
        layout: Layout,
        inputs: Mapping[str, Series],
        start: float,
        *,
        first: Mapping[str, float],
        external_tires: bool,
    ) -> None:
        """Set the car where the log starts.

        Args:
            scenario: The vehicle, tires, road, rates and speed controller.
            layout: Gives the rolling radii.
            inputs: The only channels that are read, with wheel speeds as ``<wheel>_omega``.
            start: The log's time at step 0.
            first: The state at that time, as far as it is known.
            external_tires: The tires are stepped elsewhere, as by wheel nodes.
        """
        self._inputs, self._start = inputs, start
        if "steer" in inputs and (peak := inputs["steer"].peak()) > _FULL_LOCK:
            raise InputError(
                f"steer reaches {peak:.2f} rad, past the model's {_FULL_LOCK}. If it is the hand "
                "wheel or in degrees, give steering_ratio or its unit in the channel map."
            )
        now = {name: float(one.at(np.array([start]))[0]) for name, one in inputs.items()}
        rims = [now[key] * w.radius for w in layout.wheels if (key := f"{w.name}_omega") in now]
        speed = now.get("vx", first.get("vx", float(np.mean(rims)) if rims else 0.0))
        scenario = _as_measured(scenario, layout, bool(rims))
        if "yaw_rate" not in first:
            first = {**_steady_turn(scenario, layout, now, speed), **first}
        super().__init__(scenario, external_tires=external_tires)
        _set_radii(self, layout)
        self.reset(
            StartSettings.model_construct(
                speed=speed,
                lateral_speed=first.get("vy", abs(speed) * math.tan(first.get("sideslip", 0.0))),
                steer=now.get("steer", 0.0),
                **{name: first.get(name, 0.0) for name in ("x", "y", "yaw", "yaw_rate")},  # type: ignore[arg-type]
            )
        )

    def load(self, steps: int) -> None:
        """Read the log for this many more steps."""
        dt = 1.0 / self.scenario.rate
        begin = self._start + self.time
        for name, series in self._inputs.items():
            times, values = series.around(begin, begin + (steps + 1) * dt)
            if name == "brake_torque":
                full = sum(corner.brake_torque for corner in self.car.params.corners)
                signal, values = "brake", values / full
            else:
                signal = _SIGNALS[name]
            # An angle or a spin that is commanded in a step is reached at that step's end.
            lead = dt if name == "steer" or name.endswith("omega") else 0.0
            values = np.abs(values) if name.endswith("brake_torque") else values
            self.set_input(signal, times - self._start - lead, values)
