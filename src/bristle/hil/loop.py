"""A bench and a simulation in one loop, on a clock that the caller gives. It needs no ROS."""

import math

from bristle.hil.bench import Bench, OpenTopic
from bristle.hil.coupling import Coupling, check_scenario
from bristle.hil.dynamometers import Dynamometers
from bristle.hil.hardware_file import HardwareSettings
from bristle.sim.simulation import Simulation
from bristle.vehicle.placement import StartSettings


class BenchLoop:
    """Call :meth:`step` between the tires' step and the chassis's, and :meth:`tick` while idle.

    After either, each machine's ``output.value`` is what to publish.

    Attributes:
        stepping: Whether the tires' forces are fresh.

    Raises:
        InputError: The hardware is wrong or unsafe, or does not go with the scenario.
    """

    def __init__(
        self, simulation: Simulation, settings: HardwareSettings, open_topic: OpenTopic
    ) -> None:
        check_scenario(settings, simulation.scenario)
        self.settings, self.coupling = settings, Coupling(simulation, settings)
        scales = self.coupling.scales
        self.bench = Bench(settings, scales, open_topic)
        self.dynamometers = Dynamometers(self.bench, scales, 1.0 / simulation.scenario.rate)
        self.stepping = False
        self._stepped = -math.inf
        self._updated: float | None = None

    @property
    def ready(self) -> bool:
        """Whether the run can begin: the inputs are trusted, and the sign check has its verdict."""
        return self.bench.trusted and (self.dynamometers.checked or bool(self.dynamometers.fault))

    def moving_start(self, start: StartSettings | None = None) -> StartSettings:
        """A start at which the car moves as its real wheels do, so that no torque jumps."""
        inputs, machines = self.bench.inputs, self.dynamometers.machines
        speeds = {
            name: machines[name].output.value
            if self.settings.measures_torque
            else inputs[name].value
            for name in self.settings.wheels
        }
        self.dynamometers.open()
        steer = inputs["steering"].value if self.settings.steering else None
        return self.coupling.start(speeds, steer, start)

    def step(self, now: float) -> None:
        """Read the inputs, and write the coming step's command."""
        self._stepped, coupling, inputs = now, self.coupling, self.bench.inputs
        self._read(now)
        roads = {name: coupling.footing(name) for name in self.dynamometers.machines}
        spins = self.dynamometers.step(roads)
        if self.settings.steering:
            coupling.steer(inputs["steering"].value)
        for name in self.settings.wheels:
            if name in spins:
                coupling.impose(name, spins[name])
            elif inputs[name].fault or self.settings.measures_torque:
                coupling.release(name)
            else:
                coupling.follow(name, inputs[name].value)
        self._update(now, allowed=True)

    def tick(self, now: float, *, allowed: bool = True) -> None:
        """Read the inputs and move the outputs on, with no step. Unless allowed, they fade out."""
        self._read(now)
        self._update(now, allowed=allowed)

    def _read(self, now: float) -> None:
        self.bench.poll(now)
        self.dynamometers.watch_inputs()

    def _update(self, now: float, *, allowed: bool) -> None:
        dt, self._updated = 0.0 if self._updated is None else now - self._updated, now
        self.stepping = now - self._stepped <= self.settings.safety.timeout
        self.dynamometers.update(now, dt, allowed=allowed, stepping=self.stepping)
