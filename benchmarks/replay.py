"""How fast logs replay, and how time and memory grow with their length.

    python benchmarks/replay.py [SECONDS]

Each line is one whole ``bristle replay`` command, start-up included, with a warm kernel cache.
The logs are runs of the sedan at 100 Hz, SECONDS (600) long and ten times that.
The plain CSV and MCAP replays take turns, and the quickest of three counts.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SPINS = ("fl_omega", "fr_omega", "rl_omega", "rr_omega")
LOGGED = ("t", "x", "y", "yaw", "vx", "vy", "yaw_rate", "ax", "ay", "steer", "fl_steer", "fr_steer")
DRIVE = {
    "start": {"speed": 20},
    "inputs": {
        "speed": {"value": 20, "amplitude": 4, "frequency": 0.03},
        "steer": {"amplitude": 0.03, "frequency": 0.2},
    },
}


def record(path, seconds):
    """Write a log of a weaving drive."""
    from bristle.formats.results.files import result_writer
    from bristle.sim.scenario import load_scenario
    from bristle.sim.simulation import Simulation

    simulation = Simulation(load_scenario(json.dumps(DRIVE)))
    with result_writer(path) as write:
        while simulation.time < seconds:
            simulation.advance(10_000)
            rows = simulation.take_result()
            write({name: rows[name] for name in (*LOGGED, *SPINS)})


def measure(*arguments):
    """The wall seconds, CPU seconds and peak MB of one Python process."""
    started = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    child = subprocess.Popen([sys.executable, *map(str, arguments)], **quiet)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(map(str, arguments))}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, megabytes


def main(seconds):
    """Print the table."""
    print("| log | length, s | options | wall, s | CPU, s | times real time | MB |")
    print("|---|--:|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:

        def log(suffix, length):
            return Path(folder, f"{length:g}.{suffix}")

        def replay(suffix, length, *options):
            return measure("-m", "bristle", "replay", log(suffix, length), *options)

        def show(suffix, length, options, wall, cpu, megabytes):
            figures = f"{wall:.2f} | {cpu:.2f} | {length / wall:.0f} | {megabytes:.0f}"
            print(f"| {suffix} | {length:g} | {options} | {figures} |", flush=True)

        for suffix, length in (("csv", seconds), ("mcap", seconds), ("mcap", 10 * seconds)):
            measure(__file__, length, log(suffix, length))  # apart, as a child inherits the peak
        for kind in ("motion", "forces"):  # which warms the cache
            replay("csv", seconds, "--kind", kind, "--end", 1)
        turns = [(replay("csv", seconds), replay("mcap", seconds)) for _ in range(3)]
        table, bag = map(min, zip(*turns, strict=True))
        show("csv", seconds, "", *table)
        show("mcap", seconds, "", *bag)
        show("mcap", 10 * seconds, "", *replay("mcap", 10 * seconds))
        show("csv", seconds, "--kind forces", *replay("csv", seconds, "--kind", "forces"))
        show("csv", seconds, "--out", *replay("csv", seconds, "--out", Path(folder, "out.csv")))
    print(f"\nThe MCAP replays {table[0] / bag[0]:.0%} as fast as the CSV.")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        record(Path(sys.argv[2]), float(sys.argv[1]))
    else:
        main(float(sys.argv[1]) if sys.argv[1:] else 600.0)
