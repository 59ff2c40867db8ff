"""Batches of sedans on all cores, each with its own mass and steering, beside one `lugre` car."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil
from support.manoeuvre import SPEED, STEER, bristle_rollout
from support.report import print_table
from support.timing import Job, interleave, ratio

import bristle
from bristle.compiled import CAR_LANES

# The tire, the cars, the steps a call, and whether the outputs are read after each call.
CASES = (
    *((tire, 1_000, 100, False) for tire in ("lugre", "pog", "magic_formula", "brush")),
    ("lugre", 1_000, 1, False),
    ("lugre", 1_000, 1, True),
    ("lugre", 10_000, 100, False),
    ("lugre", 10_000, 1, True),
)
SIZES = (1_000, 10_000, 100_000)
STEERS = STEER[1100:1300].tolist()  # a fifth of a second of the sine
START = {"start.speed": SPEED}


def make(count: int, tire: str = "lugre", key: str = "vehicle.mass") -> bristle.Batch:
    """A batch at the manoeuvre's speed, in which each car has its own value of a key."""
    usual = {"vehicle.mass": 1500, "tire.mu_static": 1.2}[key]
    per_car = {key: usual * np.linspace(0.9, 1.1, count)}
    return bristle.Batch(count, "sedan", tire, overrides=START, per_car=per_car)


def drive(tire: str, count: int, steps: int, read: bool) -> Job:
    """Steer a batch, and check that its first and last car end as a single ``Car`` does."""
    batch, gains = make(count, tire), np.linspace(0.5, 1.5, count)
    start, commands = batch.save(), [steer * gains for steer in STEERS[::steps]]
    expected = []
    for index, mass in ((0, 1500 * 0.9), (-1, 1500 * 1.1)):
        car = bristle.Car("sedan", tire, overrides=START | {"vehicle.mass": mass})
        for command in commands:
            row = car.step(steer=command[index], speed=SPEED, steps=steps)
        expected.append([row.x, row.yaw_rate])

    def prepare() -> None:
        batch.restore(start)
        batch.step(steps=0)  # so that the reading of the last check is not taken for a habit

    def run() -> None:
        for command in commands:
            batch.step(steer=command, speed=SPEED, steps=steps)
            if read:
                batch.outputs["yaw_rate"]

    def check() -> None:
        ends = np.column_stack([batch.outputs["x"], batch.outputs["yaw_rate"]])[[0, -1]]
        if batch.failed.any() or ends.tolist() != expected:
            raise SystemExit(f"a batch of {count} on {tire} does not agree with single cars.")

    return Job(run, count * len(STEERS), prepare, check)


def set_up(count: int, key: str) -> tuple[float, float, float]:
    """For each car: the seconds to make it, its resident bytes, and the seconds of a step."""

    def use(batch: bristle.Batch) -> float:
        started = time.perf_counter()
        batch.step(speed=SPEED, steps=100)
        seconds = time.perf_counter() - started
        batch.outputs["x"]
        return seconds / 100

    use(make(20, key=key))  # which loads the kernels
    before, started = psutil.Process().memory_info().rss, time.perf_counter()
    batch = make(count, key=key)
    making, stepping = time.perf_counter() - started, use(batch)
    return making / count, (psutil.Process().memory_info().rss - before) / count, stepping / count


def main() -> None:
    """Print throughput against one rollout, then set-up time and memory."""
    rollout = bristle_rollout().job
    costs = interleave({"rollout": rollout} | {case: drive(*case) for case in CASES})
    single = costs.pop("rollout")
    print(f"{CAR_LANES} cars step at once on each core.\n")
    print_table(
        ("tire", "cars", "steps a call", "reading `outputs`", "times one rollout's throughput"),
        (
            (f"`{tire}`", f"{count:,}", str(steps), "yes" * read, ratio(single, cost))
            for (tire, count, steps, read), cost in costs.items()
        ),
    )

    rows = []
    for count, key in (*((size, "vehicle.mass") for size in SIZES), (SIZES[0], "tire.mu_static")):
        # A new process each, as freed memory would be used again.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            making, size, stepping = pool.submit(set_up, count, key).result()
        step = 1e-6 * np.median(interleave({"rollout": rollout})["rollout"])
        rows.append((f"`{key}`", f"{count:,}", making / step, size / 1e3, step / stepping))
    header = ("making a car, in single-car steps", "kB a car", "times one rollout's throughput")
    print_table(("each car's own", "cars", *header), rows)


if __name__ == "__main__":
    main()
