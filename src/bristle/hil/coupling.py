"""How real wheels and steering act on the simulated car, and how it acts back."""

import dataclasses
import math
import statistics
from collections.abc import Mapping

from bristle.compiled.structs import floats
from bristle.errors import InputError, suggest
from bristle.hil.dynamometer import clamp
from bristle.hil.hardware_file import HardwareSettings
from bristle.hil.laws import Footing
from bristle.hil.scales import wheel_scales
from bristle.sim.scenario import Scenario
from bristle.sim.simulation import Simulation
from bristle.vehicle.placement import StartSettings

_ROLLING = 1.0  # rad/s; below it the rolling resistance fades, so that it cannot chatter at rest
_AFRESH = 0.0, 1.0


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
    """All that a bench reads from the simulation, and writes to it."""

    def __init__(self, simulation: Simulation, settings: HardwareSettings) -> None:
        self._simulation, self._settings = simulation, settings
        self._numbers = {name: simulation.vehicle.names.index(name) for name in settings.wheels}
        self._fixed = list(simulation.model.block.vehicle.wheels)
        self._moving = list(simulation.state.block.vehicle.wheels)
        self._contacts, self._inputs = simulation.contacts, simulation.wheel_inputs
        self._speeds = floats(simulation.command.wheel_speed)
        self._torques = floats(simulation.command.speed_torque)
        scales = wheel_scales(simulation.vehicle)
        self.scales = {  # a tire may know its radius better
            name: dataclasses.replace(scales[name], radius=self._fixed[i].radius)
            for name, i in self._numbers.items()
        }
        self._fade = 1.0 / (simulation.scenario.rate * settings.safety.ramp_time)
        # Of each imposed wheel: how far the simulation was ahead of it, and the share of that left.
        self._gaps: dict[str, tuple[float, float]] = {}

    def start(
        self, speeds: Mapping[str, float], steer: float | None, given: StartSettings | None = None
    ) -> StartSettings:
        """A start, or the scenario's, moving and steered as the hardware is.

        Put the car there next: the wheels are then taken over afresh.
        """
        scenario, found = self._simulation.scenario, {}
        for name in list(self._gaps):
            self.release(name)
        if self._settings.start_at_wheel_speed and speeds:
            rims = (speed * self.scales[name].radius for name, speed in speeds.items())
            found["speed"] = statistics.fmean(rims)
        if steer is not None:
            found["steer"] = clamp(steer, scenario.described.steering.max_angle)
        return (given or scenario.start).model_copy(update=found)

    def steer(self, angle: float) -> None:
        """Set the road wheels' angle for the coming step."""
        self._simulation.command.steer = angle
        self._simulation.command.steer_is_measured = True

    def release(self, name: str) -> None:
        """Leave a wheel to the simulation."""
        if self._gaps.pop(name, None):
            self._torques[self._numbers[name]] = 0.0

    def follow(self, name: str, measured: float) -> None:
        """Give a wheel its measured speed. It is taken over gradually, from its own."""
        i = self._numbers[name]
        gap, share = self._gaps.get(name, _AFRESH)
        if share == 1.0:
            gap = self._moving[i].spin - measured
        share = max(0.0, share - self._fade)
        self._gaps[name] = gap, share
        self._speeds[i], self._torques[i] = measured + gap * share, math.inf

    def impose(self, name: str, speed: float) -> None:
        """Give a wheel a speed in the coming step."""
        i = self._numbers[name]
        self._gaps[name] = _AFRESH
        self._speeds[i], self._torques[i] = speed, math.inf

    def footing(self, name: str) -> Footing:
        """What the road does to a wheel. A positive torque speeds up forward rolling."""
        i = self._numbers[name]
        fixed, contact, spin = self._fixed[i], self._contacts[i], self._moving[i].spin
        radius = fixed.radius
        resistance = fixed.rolling_resistance * contact.fz * clamp(spin / _ROLLING, 1.0)
        torque = contact.my - radius * contact.fx - resistance
        return Footing(torque, contact.damping_x * radius**2, spin, self._inputs[i].vx / radius)
