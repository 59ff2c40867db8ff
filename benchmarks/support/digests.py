"""Print a digest of each of some runs' bytes: ``python digests.py [NAME ...]``."""

import hashlib
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np

import bristle

TIRES = "lugre pog magic_formula brush semi_empirical lugre_distributed brush_distributed"
TURN = "{duration: 3, inputs: {speed: 0.2, yaw_rate: 0.5}}"
KERB = {"road.profile": [[2, 0], [2.1, 0.05], [9, 0.05, 0.02]], "road.grade": 0.03}
RUNS = {
    **{tire: ("double_lane_change", {"tire": tire}) for tire in TIRES.split()},
    **{name: (name, {}) for name in ("abs_braking", "parking", "skidpad", "hill_hold")},
    **{name: (TURN, {"vehicle": name}) for name in ("turtlebot3", "rover", "six_wheeler")},
    **{name: ("parking", {"vehicle": name}) for name in ("f1tenth", "hatchback", "truck")},
    "urdf": (
        TURN,
        {"vehicle": Path(__file__).parents[2] / "examples/ros2_control/diff_drive.urdf"},
    ),
    "abs on pog": ("abs_braking", {"tire": "pog"}),
    "kerb": ("sine_steer", {"overrides": KERB}),
    "rough road": ("sine_steer", {"overrides": {"road.roughness": "C", "duration": 3}}),
    **{name: (name, {}) for name in ("iso_4138", "iso_7401", "sine_with_dwell", "iso_3888_2")},
}


def batch() -> dict[str, np.ndarray]:
    """The outputs of some cars that differ, after two seconds of a turn."""
    per_car = {"vehicle.mass": [1300 + 40 * i for i in range(11)]}
    cars = bristle.Batch(11, tire="magic_formula", overrides={"start.speed": 20}, per_car=per_car)
    cars.step(steer=np.arange(11) / 100, speed=20, steps=2000)
    return cars.outputs


def replay(suffix: str, kind: str) -> dict[str, np.ndarray]:
    """A replay of a lane change, which the first to need it records in the current folder."""
    if not (log := Path(f"drive.{suffix}")).exists():
        command = [sys.executable, "-m", "bristle", "run", "double_lane_change", "--out", log]
        subprocess.run(command, check=True, capture_output=True)
    return bristle.Replay(log, vehicle="sedan", tire="pog", kind=kind).run()


CASES = {name: partial(bristle.run, given, **more) for name, (given, more) in RUNS.items()}
CASES["batch"] = batch
for _suffix, _kind in (("csv", "motion"), ("mcap", "motion"), ("mcap", "forces")):
    CASES[f"{_kind} from {_suffix}"] = partial(replay, _suffix, _kind)

if __name__ == "__main__":
    for name in sys.argv[1:] or CASES:
        columns = np.array(list(CASES[name]().values()))
        print(f"{name}: {hashlib.sha256(columns).hexdigest()[:16]}")
