"""What a step of the whole vehicle costs on each tire, down to rest, and for each vehicle."""

import numpy as np
from support.manoeuvre import SEDAN, bristle_rollout
from support.report import print_table
from support.timing import Job, interleave, ratio

from bristle import WHEELS
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation

DRIVING = (
    "lugre",
    "pog",
    "magic_formula",
    "brush",
    "semi_empirical",
    "lugre_distributed",
    "brush_distributed",
)
VEHICLES = ("sedan", "hatchback", "truck")
SPEEDS = (40, 20, 5, 1, 0.1, 0.01, 0)  # m/s
STEPS = 3000


def at_speed(tire: str, speed: float) -> Job:
    """A gentle weave with the wheels' spin imposed, after a second in which the car settles."""
    weave = {"amplitude": 0.01, "frequency": 0.5}
    spins = dict.fromkeys(WHEELS, speed / SEDAN.front.radius)
    overrides = {"start.speed": speed, "inputs": {"wheel_speed": spins, "steer": weave}}
    simulation = Simulation(load_scenario("{}", tire=tire, overrides=overrides), record=False)

    def prepare() -> None:
        simulation.reset()
        simulation.advance(1000)

    def check() -> None:
        if abs((reached := simulation.observe().vx) - speed) > 0.1 * speed + 1e-4:
            raise SystemExit(f"{tire} ran at {reached:.4f} m/s where {speed} was asked.")

    return Job(lambda: simulation.advance(STEPS), STEPS, prepare, check)


def weaving(vehicle: str) -> Job:
    """A vehicle on its own tires, which holds 15 m/s through a gentle weave."""
    inputs = {"speed": 15, "steer": {"amplitude": 0.02, "frequency": 0.5}}
    scenario = load_scenario(vehicle=vehicle, overrides={"start.speed": 15, "inputs": inputs})
    simulation = Simulation(scenario, record=False)

    def check() -> None:
        if abs((reached := simulation.observe().vx) - 15) > 1:
            raise SystemExit(f"{vehicle} ran at {reached:.2f} m/s where 15 was asked.")

    return Job(lambda: simulation.advance(3 * STEPS), 3 * STEPS, simulation.reset, check)


def main() -> None:
    """Print a table by tire and one by vehicle, as multiples of the sedan on `lugre`."""
    jobs = {tire: bristle_rollout(tire).job for tire in DRIVING}
    jobs |= {(tire, speed): at_speed(tire, speed) for tire in DRIVING for speed in SPEEDS}
    costs = interleave(jobs | {vehicle: weaving(vehicle) for vehicle in VEHICLES})

    def slowest(tire: str) -> tuple[str, str]:
        speed = max(SPEEDS, key=lambda speed: np.median(costs[tire, speed]))
        return ratio(costs[tire, speed], costs["lugre"]), str(speed)

    print_table(
        ("tire", "cost of a step", "at its worst speed", "which is, in m/s"),
        ((f"`{tire}`", ratio(costs[tire], costs["lugre"]), *slowest(tire)) for tire in DRIVING),
    )
    print_table(
        ("vehicle", "cost of a step"),
        ((f"`{name}`", ratio(costs[name], costs["sedan"])) for name in VEHICLES),
    )


if __name__ == "__main__":
    main()
