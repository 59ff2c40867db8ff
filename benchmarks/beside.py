"""A sedan's step and a cold start, beside those of another commit: by default release 0.1."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from support.report import print_table
from support.timing import ratio

_CAR = """
import sys, time, bristle
inputs = {"speed": 20, "steer": {"amplitude": 0.04, "frequency": 0.5}}
car = bristle.Car(overrides={"start.speed": 20, "inputs": inputs})
print(time.process_time(), flush=True)
for _ in sys.stdin:
    car.step(steps=200)
    began = time.thread_time()
    car.step(steps=2000)
    print((time.thread_time() - began) / 2000, flush=True)
"""
_ROUNDS = 600
_ROOT = Path(__file__).parents[1]
_OTHER = os.environ.get("BRISTLE_BESIDE", "9b8e2e1")


def start(checkout: Path, cache: str) -> tuple[subprocess.Popen[str], float]:
    """A process that holds a car, and the seconds of processor time that making it took."""
    environment = os.environ | {"PYTHONPATH": str(checkout / "src"), "BRISTLE_CACHE_DIR": cache}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    process = subprocess.Popen([sys.executable, "-c", _CAR], env=environment, **pipes)
    return process, float(process.stdout.readline())


def step_time(process: subprocess.Popen[str]) -> float:
    """The microseconds of one step, from a turn of about 2 ms."""
    process.stdin.write("\n")
    return 1e6 * float(process.stdout.readline())


def main() -> None:
    """The two take short turns, so that a drift in the machine's speed meets both alike."""
    files = subprocess.check_output(["git", "archive", _OTHER, "src", "config"], cwd=_ROOT)
    with (
        tempfile.TemporaryDirectory() as folder,
        tarfile.open(fileobj=io.BytesIO(files)) as archive,
    ):
        archive.extractall(folder, filter="data")
        started = [start(checkout, f"{folder}/cache") for checkout in (_ROOT, Path(folder))]
        times = [[step_time(process) for process, _ in started] for _ in range(_ROUNDS)]
        for process, _ in started:
            process.communicate()
    ours, theirs = np.transpose(times)
    cold = started[0][1] / started[1][1]
    rows = [("one step", ratio(ours, theirs)), ("a start from an empty cache", f"{cold:.2f}")]
    print_table(("", f"times that of {_OTHER}"), rows)


if __name__ == "__main__":
    main()
