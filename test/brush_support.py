"""What the tests of the brush, semi-empirical and two-regime tires share."""

import csv

import numpy as np

from bristle.compiled import kernel
from bristle.formats.tire_file import load_tire
from bristle.tires.interface import Contact, Tire, TireInput
from tire_support import steady_contact


def build(name, **overrides):
    return load_tire(name, overrides).build()


def bare(steady, params):
    """A steady-state kernel as a tire that never changes its state."""

    @kernel
    def step(
        tire: type(params), state: TireInput, wheel: TireInput, dt: float, out: Contact
    ) -> None:
        steady(tire, wheel, out)

    return Tire(params, TireInput, step, steady)


def wheel(vx, vy, roll_speed, fz=4000.0, friction=1.0, **others):
    return TireInput(vx=vx, vy=vy, roll_speed=roll_speed, fz=fz, friction=friction, **others)


def hold(mounted, motion, duration, dt=1e-3):
    for _ in range(round(duration / dt)):
        contact = mounted.step(motion, dt)
    return contact


def planar(contact):
    return np.array([contact.fx, contact.fy, contact.mz])


def settled(tire, *motion, **others):
    return planar(steady_contact(tire, wheel(*motion, **others)))


def reference_rows(path):
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    return [
        {key: text if key in ("rule", "case") else float(text) for key, text in row.items()}
        for row in csv.DictReader(lines)
    ]


def motions(count, seed=0):
    """Velocities and loads from tiny slip to spinning and locked wheels, in both directions."""
    random = np.random.default_rng(seed)
    for number in range(count):
        speed = random.uniform(0.5, 40) * random.choice([1, 1, -1])
        slip = abs(speed) * 10 ** random.uniform(-3, 0.3) * random.normal(size=2)
        roll_speed = 0.0 if number % 10 == 0 else speed - slip[0]
        yield speed, slip[1], roll_speed, random.uniform(1000, 9000)
