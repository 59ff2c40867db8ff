"""A bench that is not there: wheels on machines, with encoders, in simulated time."""

import json
import math
from collections import defaultdict, deque

import numpy as np

from bristle.hil.loading import load_run
from bristle.hil.loop import BenchLoop
from bristle.hil.source import Source
from bristle.sensors.decoder import Sample
from bristle.sim.simulation import Simulation
from bristle.tires.interface import MountedTire

DT = 0.001


class Wheel:
    """A rigid wheel whose machine answers late. ``drive`` and ``brake`` are its own, in N m."""

    def __init__(self, inertia, speed=0.0, delay=0.004, sign=1, friction=0.0, counts=1024):
        self.inertia, self.speed, self.sign, self.friction = inertia, speed, sign, friction
        self.angle = self.drive = self.brake = self.load = 0.0
        self.pitch = math.tau / counts
        self.on_the_way = deque([0.0] * round(delay / DT))

    def step(self, asked, dt=DT):
        self.on_the_way.append(asked)
        self.load = self.on_the_way.popleft()
        free = self.speed + (self.drive + self.load) / self.inertia * dt
        held = (self.brake + self.friction) / self.inertia * dt
        self.speed = math.copysign(max(0.0, abs(free) - held), free)
        self.angle += self.speed * dt

    def reading(self):
        return math.floor(self.sign * self.angle / self.pitch + 0.3)


class Hub(Wheel):
    """A driveline on a twisting shaft, whose far end a machine turns as it is told."""

    stiffness = 1e4

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.twist = self.shaft = 0.0
        self.references, self.on_the_way = self.on_the_way, deque()

    def step(self, asked):
        self.references.append(asked)
        reference, damping = self.references.popleft(), 0.4 * (self.stiffness * self.inertia) ** 0.5
        for _ in range(4):
            self.twist += (self.speed - reference) * DT / 4
            self.shaft = self.stiffness * self.twist + damping * (self.speed - reference)
            super().step(-self.shaft, DT / 4)

    def reading(self):
        return self.sign * self.shaft


class _Wires(Source):
    def __init__(self, wheels):
        super().__init__()
        self.wheels = wheels

    def unit(self, channel):
        return "N m"

    def poll(self, now):
        for channel, guarded in self.inputs:
            guarded.offer(Sample(now, self.wheels[channel].reading()), now)


class Stand:
    """The loop of ``bristle hil``, with the tires stepped as the wheel nodes would step them."""

    def __init__(self, wheels, *changes, lag=0.02, vehicle=None, tire=None, **dynamometer):
        self.wheels = wheels
        hub = dynamometer.get("mode") == "speed"
        hardware = {
            "sources": {"wires": {"type": "joint_states"}},
            "wheels": {
                name: {"channel": name}
                | ({} if hub else {"encoder": {"counts": round(math.tau / one.pitch), "lag": lag}})
                for name, one in wheels.items()
            },
            "dynamometer": {"limit": 1500, "rate_limit": 15000} | dynamometer,
        }
        settings, scenario = load_run(json.dumps(hardware), None, vehicle, tire, changes)
        self.simulation = car = Simulation(scenario, external_tires=True, record=False)
        self._tires = [
            (MountedTire(one, car.vehicle.wheels[i].side), car.wheel_inputs[i], car.contacts[i])
            for i, one in car.model.tires.tires.items()
        ]
        self.loop = BenchLoop(car, settings, lambda _: _Wires(wheels))
        self.machines = self.loop.dynamometers
        self.now = self.fastest = 0.0

    def _turn(self):
        self.now += DT
        for name, wheel in self.wheels.items():
            wheel.step(self.machines.machines[name].output.value)
            self.fastest = max(self.fastest, abs(wheel.speed))

    def start(self):
        """Wait for the inputs and for the sign check."""
        while not self.loop.ready:
            assert self.now < 30
            self.loop.tick(self.now)
            self._turn()
        self.simulation.reset(self.loop.moving_start())
        return self

    def run(self, seconds, each_step=lambda time: None):
        """Arrays over time, of the first wheel."""
        (name, wheel), *_ = self.wheels.items()
        rows = defaultdict(list)
        for k in range(round(seconds / DT)):
            each_step(k * DT)
            for tire, motion, contact in self._tires:
                tire.step(motion, DT, contact)
            road = self.loop.coupling.footing(name)
            self.loop.step(self.now)
            self.simulation.advance()
            self._turn()
            rows["all"].append((wheel.speed, self.machines.machines[name].output.value, *road))
        names = ("speed", "output", "road", "damping", "spin", "ground")
        return dict(zip(names, np.array(rows["all"]).T, strict=True))

    def set(self, **values):
        """Give every wheel these."""
        for wheel in self.wheels.values():
            vars(wheel).update(values)


def axle(inertia, speed=0.0, signs=(1, 1), kind=Wheel, **options):
    """The sedan's rear wheels, at a speed in m/s."""
    return {
        name: kind(inertia, speed / 0.31, sign=sign, **options)
        for name, sign in zip(("rear_left", "rear_right"), signs, strict=True)
    }


def launch(stand):
    """Hard, and then off the pedal at once."""
    return stand.run(2.5, lambda time: stand.set(drive=900 * (time < 1.5)))


def wheelspin(stand):
    """Far too hard, into a rev limiter."""

    def drive(time):
        for wheel in stand.wheels.values():
            wheel.drive = 2500 * (time < 1) * min(1, max(0, (150 - wheel.speed) / 30))

    return stand.run(2.5, drive)


def abs_stop(stand):
    """The real brakes are eased whenever the real wheel slips by 12%."""
    eased, wheel = 0.0, stand.wheels["rear_left"]

    def brake(_):
        nonlocal eased
        ground = stand.loop.coupling.footing("rear_left").ground
        locking = ground > 3 and wheel.speed < 0.88 * ground
        eased = min(1, max(0, eased + DT * (25 if locking else -4)))
        stand.set(brake=1400 * (1 - eased))
        stand.simulation.command.brake = 0.4

    return stand.run(4, brake)
