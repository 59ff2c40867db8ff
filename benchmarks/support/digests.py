"""Print a digest of each of some runs' bytes: ``python digests.py [NAME ...]``."""

import hashlib
import sys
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


if __name__ == "__main__":
    for name in sys.argv[1:] or [*RUNS, "batch"]:
        result = batch() if name == "batch" else bristle.run(RUNS[name][0], **RUNS[name][1])
        print(f"{name}: {hashlib.sha256(np.array(list(result.values()))).hexdigest()[:16]}")
