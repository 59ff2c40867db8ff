"""A replay of motion: steering, with wheel speeds, speed or torques, in; the motion out."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from bristle.compiled.algebra import product
from bristle.compiled.arrays import tangents
from bristle.compiled.many import total
from bristle.errors import InputError
from bristle.formats.logs.series import Series
from bristle.formats.tables.table import Floats
from bristle.sim.model import Model
from bristle.sim.mounting import Mounted
from bristle.sim.scenario import Scenario
from bristle.sim.simulation import Simulation
from bristle.vehicle.description import Vehicle
from bristle.vehicle.placement import StartSettings

_FULL_LOCK = 1.3  # rad, the most that the chassis can steer
_SETTLING = 1.0  # s
_SPINNING = 0.15  # rad of sideslip: inputs that lead there cannot have been held
_OF_A_WHEEL = {
    "omega": "wheel_speed",
    "steer": "wheel_steer",
    "drive_torque": "wheel_torque",
    "brake_torque": "brake_torque",
}


def _signals(vehicle: Vehicle) -> dict[str, str]:
    """The timed input that each channel becomes."""
    whole = {
        "steer": "steer",
        "vx": "speed",
        "vx_command": "speed",
        "yaw_rate_command": "yaw_rate",
        "drive_torque": "drive_torque",
        "brake_torque": "brake",
    }
    whole["shaft_omega"] = f"shaft_speed.{vehicle.motors[0].name}"
    return whole | {
        f"{wheel.prefix}_{channel}": f"{signal}.{wheel.name}"
        for wheel in vehicle.wheels
        for channel, signal in _OF_A_WHEEL.items()
    }


def _as_measured(vehicle: Vehicle, inputs: Mapping[str, Series], by_servo: bool) -> Vehicle:
    """What was measured has been through the steering actuator, motor and differentials already."""
    steering, wheels = vehicle.steering.model_copy(update={"mode": "angle"}), vehicle.wheels
    if not by_servo:
        direct = {"lag": 0.0, "max_rate": None, "max_angle": _FULL_LOCK * vehicle.steers}
        direct |= {"gain": 1.0, "asymmetry": 0.0, "progression": 0.0, "backlash": 0.0}
        steering = steering.model_copy(update=direct)
        wheels = tuple(replace(wheel, max_angle=math.inf) for wheel in wheels)
    vehicle = replace(vehicle, steering=steering, wheels=wheels).without_engine()
    if any(f"{wheel.prefix}_omega" in inputs for wheel in wheels):
        apart = tuple(replace(wheel, shaft=index) for index, wheel in enumerate(wheels))
        motors = tuple(replace(motor, inertia=0.0) for motor in vehicle.motors)
        return replace(vehicle, wheels=apart, motors=motors, differentials=())
    if any(name.endswith("_torque") for name in inputs):
        return replace(
            vehicle,
            motors=tuple(
                replace(m, top_speed=math.inf, knee_speed=math.inf) for m in vehicle.motors
            ),
        )
    return vehicle


def _steady_turn(model: Model, now: Mapping[str, float], speed: float) -> dict[str, float]:
    """The motion that the first inputs would settle to, for a log that does not tell it."""
    spins = {name: value for name, value in now.items() if name.endswith("_omega")}
    angles = {name: value for name, value in now.items() if name.endswith("steer")}
    if not speed or not (any(angles.values()) or len(set(spins.values())) > 1):
        return {}
    trial, steer, signals = Simulation(model), now.get("steer", 0.0), _signals(model.vehicle)
    trial.reset(StartSettings.model_construct(speed=speed, steer=steer))
    held = angles | (spins or {"vx": speed})
    trial.set_inputs({signals[name]: ([0.0], [value]) for name, value in held.items()})
    trial.advance(round(_SETTLING * model.scenario.rate))
    rows = trial.take_result()
    turn = {name: float(rows[name][-1]) for name in ("yaw_rate", "sideslip")}
    return turn if abs(turn["sideslip"]) < _SPINNING + abs(steer) else {}


@dataclass(frozen=True)
class LoggedInputs:
    """What drives a prediction."""

    series: Mapping[str, Series]  # the only channels that are read; wheel speeds as <wheel>_omega
    start: float  # the log's time at step 0
    commanded: Collection[str]  # those that are commands. Such steering goes through the servo.

    def prepared(
        self, scenario: Scenario, mounted: Mounted, first: Mapping[str, float]
    ) -> tuple[Model, StartSettings]:
        """The model that takes these inputs, and its start. ``first`` is what is known of that.

        Raises:
            InputError: The steering is past any lock, or the settings do not make a vehicle.
        """
        inputs, commanded = self.series, self.commanded
        if "steer" in inputs and (peak := inputs["steer"].peak()) > _FULL_LOCK:
            raise InputError(
                f"steer reaches {peak:.2f} rad, past the model's {_FULL_LOCK}. If it is the hand "
                "wheel or in degrees, give steering_ratio or its unit in the channel map."
            )
        now = {name: float(one.at(np.array([self.start]))[0]) for name, one in inputs.items()}
        by_servo = any(name.endswith(("steer", "yaw_rate_command")) for name in commanded)
        vehicle = _as_measured(mounted.vehicle, inputs, by_servo)
        if "steer" in commanded:
            lock = vehicle.steering.max_angle
            now["steer"] = min(max(vehicle.steering.target(now["steer"]), -lock), lock)
        rims = [now[key] * w.radius for w in vehicle.wheels if (key := f"{w.prefix}_omega") in now]
        if "shaft_omega" in now:
            radius = float(product(vehicle.motors[0].shares, [w.radius for w in vehicle.wheels]))
            rims = [now["shaft_omega"] * radius]
        speed = now.get("vx", first.get("vx", float(np.mean(rims)) if rims else 0.0))
        model = Model(scenario, replace(mounted, vehicle=vehicle))
        if "yaw_rate" not in first:
            first = {**_steady_turn(model, now, speed), **first}
        return model, StartSettings.model_construct(
            speed=speed,
            lateral_speed=first.get("vy", abs(speed) * tangents(first.get("sideslip", 0.0))),
            steer=now.get("steer", 0.0),
            **{name: first.get(name, 0.0) for name in ("x", "y", "yaw", "yaw_rate")},  # type: ignore[arg-type]
        )

    def tables(self, model: Model, time: float, steps: int) -> dict[str, tuple[Floats, Floats]]:
        """The model's timed inputs for some steps from its own ``time``, as times and values."""
        dt = 1.0 / model.scenario.rate
        begin, signals, tables = self.start + time, _signals(model.vehicle), {}
        for name, series in self.series.items():
            times, values = series.around(begin, begin + (steps + 1) * dt)
            if name == "brake_torque":
                values = values / total(wheel.brake_torque for wheel in model.vehicle.wheels)
            # An angle or a spin that is commanded in a step is reached at that step's end.
            lead = dt if name.endswith(("steer", "omega")) and name not in self.commanded else 0.0
            values = np.abs(values) if name.endswith("brake_torque") else values
            tables[signals[name]] = times - self.start - lead, values
        return tables


class MotionModel(Simulation):
    """A simulation whose timed inputs come from a log, a piece at a time."""

    def __init__(
        self,
        scenario: Scenario,
        mounted: Mounted,
        inputs: Mapping[str, Series],
        start: float,
        *,
        first: Mapping[str, float],
        commanded: Collection[str],
        external_tires: bool,
    ) -> None:
        """Set the car where the log starts. See :class:`LoggedInputs`."""
        self._inputs = LoggedInputs(inputs, start, commanded)
        model, settings = self._inputs.prepared(scenario, mounted, first)
        super().__init__(model, external_tires=external_tires)
        self.reset(settings)

    def load(self, steps: int) -> None:
        """Read the log for this many more steps."""
        self.set_inputs(self._inputs.tables(self.model, self.time, steps))
