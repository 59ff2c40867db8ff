"""How real wheels and steering act on the simulated car, and how it acts back."""

import math
import statistics
from collections.abc import Mapping

from bristle.compiled.structs import floats
from bristle.errors import InputError, suggest
from bristle.hil.guard import GuardedInput
from bristle.hil.hardware_file import HardwareSettings
from bristle.sim.scenario import Scenario
from bristle.sim.simulation import Simulation
from bristle.vehicle.placement import StartSettings

_ROLLING = 1.0  # rad/s; below it the rolling resistance fades, so that it cannot chatter at rest


def check_scenario(hardware: HardwareSettings, scenario: Scenario) -> None:
    """Refuse a scenario that sets what the hardware measures.

    Raises:
        InputError: With the key to remove.
    """
    wheels = [wheel.name for wheel in scenario.described.tired.values()]
    for name in hardware.wheels.keys() - set(wheels):
        raise InputError(f"hardware: the vehicle has no wheel '{name}'. {suggest(name, wheels)}")
    for name in hardware.wheels.keys() & scenario.inputs.wheel_speed.keys():
        raise InputError(f"inputs.wheel_speed.{name}: this wheel is real. Remove the key.")
    if hardware.steering:
        if scenario.inputs.steer or scenario.inputs.yaw_rate or scenario.driver.path:
            raise InputError(
                "the steering is real, so the scenario cannot steer. Remove its inputs.steer and "
                "driver.path, or use --set hardware.steering=null."
            )
        steering = scenario.described.steering
        if steering.mode != "angle" or not steering.max_angle:
            raise InputError(
                "the steering is real, so vehicle.steering needs the mode angle and a max_angle."
            )
    if scenario.rate * hardware.safety.timeout < 2:
        raise InputError(
            f"rate: at {scenario.rate:g} Hz the hardware's safety.timeout is under two steps. "
            "Raise one of the two."
        )


class Coupling:
    """Imposes each trusted wheel's speed. A wheel that is not trusted is simulated meanwhile."""

    def __init__(self, simulation: Simulation, settings: HardwareSettings) -> None:
        self._simulation, self._settings = simulation, settings
        self._numbers = {name: simulation.vehicle.names.index(name) for name in settings.wheels}
        self._fixed = list(simulation.model.block.vehicle.wheels)
        self._moving = simulation.wheels
        self._contacts = list(simulation.contacts)
        self._speeds, self._torques = (
            floats(simulation.command.wheel_speed),
            floats(simulation.command.speed_torque),
        )
        self.radii = {name: self._fixed[i].radius for name, i in self._numbers.items()}
        self._fade = 1.0 / (simulation.scenario.rate * settings.safety.ramp_time)
        # Of each imposed wheel: how far the simulation was ahead of it, and the share of that left.
        self._gaps: dict[str, tuple[float, float]] = {}

    def start(
        self, inputs: Mapping[str, GuardedInput], given: StartSettings | None = None
    ) -> StartSettings:
        """A start, or the scenario's, moving and steered as the hardware is.

        Put the car there next: the wheels are then taken over afresh.
        """
        scenario, found = self._simulation.scenario, {}
        for name in self._gaps:
            self._torques[self._numbers[name]] = 0.0
        self._gaps.clear()
        if self._settings.start_at_wheel_speed and self.radii:
            rims = (inputs[name].value * radius for name, radius in self.radii.items())
            found["speed"] = statistics.fmean(rims)
        if self._settings.steering:
            limit = scenario.vehicle.steering.max_angle
            found["steer"] = min(limit, max(-limit, inputs["steering"].value))
        return (given or scenario.start).model_copy(update=found)

    def command(self, inputs: Mapping[str, GuardedInput]) -> None:
        """Write the coming step's command. A wheel is taken over gradually, from its own speed."""
        if self._settings.steering:
            self._simulation.command.steer = inputs["steering"].value
            self._simulation.command.steer_is_measured = True
        for name, i in self._numbers.items():
            measured = inputs[name]
            if measured.fault is not None:
                if self._gaps.pop(name, None):
                    self._torques[i] = 0.0
                continue
            gap, share = self._gaps.get(name) or (self._moving[i].spin - measured.value, 1.0)
            share = max(0.0, share - self._fade)
            self._gaps[name] = gap, share
            self._speeds[i], self._torques[i] = measured.value + gap * share, math.inf

    def road_torque(self, name: str) -> float:
        """The road's torque in N m on a wheel, positive where it speeds up forward rolling."""
        i = self._numbers[name]
        fixed, contact = self._fixed[i], self._contacts[i]
        rolling = max(-1.0, min(1.0, self._moving[i].spin / _ROLLING))
        resistance = fixed.rolling_resistance * contact.fz * rolling
        return contact.my - fixed.radius * contact.fx - resistance
