"""A scan of 1,080 beams, alone and with 10 ms of driving, beside f1tenth_gym.

    python benchmarks/lidar.py [FOLDER]

The folder holds Spielberg_map.yaml, its image and Spielberg_centerline.csv, from
f1tenth_racetracks. By default it is ../shared/data/maps. Without it the track is a ring.
f1tenth_gym is not on PyPI, and is timed if ``f110_gym`` can be imported.

Scans are taken along the whole centre line, with no noise. For the steps, each car first follows
that line at 3 m/s. Its commands are then played again and timed, with noise on each scan.
"""

import cmath
import importlib.util
import math
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from PIL import Image
from support.report import print_table
from support.timing import Job, interleave, ratio

import bristle
from bristle.formats.map_file import load_occupancy
from bristle.sensors.lidar import Lidar

MAPS = Path(__file__).parents[2] / "shared" / "data" / "maps"
SPEED, STEPS, LOOK_AHEAD, WHEELBASE = 3.0, 3000, 1.2, 0.33


class Ours:
    """``f1tenth`` on its tires at 1 kHz, with the map's walls."""

    def __init__(self, file, x, y, yaw):
        start = {"start.x": x, "start.y": y, "start.yaw": yaw}
        self.car = bristle.Car("f1tenth", overrides={"world.map": str(file), **start})
        self.walls, self.lidar = load_occupancy(file), Lidar(1080, 4.7, 30.0)
        self.reset, self.random = self.car.reset, np.random.default_rng(0)

    def scan(self, x, y, yaw):
        """The ranges at a pose."""
        cos, sin = math.cos(yaw), math.sin(yaw)
        return self.lidar.scan((x, y), (cos, sin), (-sin, cos), self.walls)

    def step(self, steer):
        """Drive for 10 ms and scan. Gives the pose, and whether a wall was hit."""
        now = self.car.step(speed=SPEED, steer=steer, steps=10)
        ranges = self.scan(now.x, now.y, now.yaw)
        ranges += self.random.normal(0.0, 0.01, len(ranges))
        return now.x, now.y, now.yaw, self.car.wall_hits


class Gym:
    """f1tenth_gym's environment as it comes: one RK4 step of a single-track car."""

    def __init__(self, file, *start):
        from f110_gym.envs import F110Env

        warnings.filterwarnings("ignore", "Chosen integrator")
        self.env = F110Env(map=str(file.with_suffix("")), map_ext=".png", num_agents=1)
        self.reset = lambda: self.env.reset(np.array([start]))
        self.lidar = self.env.sim.agents[0].scan_simulator

    def scan(self, *pose):
        """As ours."""
        return self.lidar.scan(np.array(pose), None)

    def step(self, steer):
        """As ours."""
        seen = self.env.step(np.array([[steer, SPEED]]))[0]
        return seen["poses_x"][0], seen["poses_y"][0], seen["poses_theta"][0], seen["collisions"][0]


def track(folder, scratch):
    """A map's file, and its centre line as complex numbers."""
    if (file := folder / "Spielberg_map.yaml").exists():
        return file, np.loadtxt(folder / "Spielberg_centerline.csv", delimiter=",")[:, :2] @ (1, 1j)
    radius = np.hypot(*np.meshgrid(*[np.arange(-1000, 1000) * 0.058] * 2))
    Image.fromarray(np.uint8(255 * (abs(abs(radius - 50) - 1.15) > 0.06))).save(
        scratch / "ring.png"
    )
    (file := scratch / "ring.yaml").write_text(
        "{image: ring.png, resolution: 0.058, origin: [-58, -58, 0], negate: 0, "
        "occupied_thresh: 0.45, free_thresh: 0.196}"
    )
    return file, 50 * np.exp(np.linspace(0, math.tau * 1j, 800, endpoint=False))


def pursued(car, line):
    """The steering angles with which a car follows a line."""
    car.reset()
    steers = [0.0]
    while len(steers) < STEPS:
        x, y, yaw, hit = car.step(steers[-1])
        if hit:
            sys.exit(f"{type(car).__name__} hit a wall after {len(steers)} steps.")
        ahead = np.roll(line, -np.argmin(abs(line - complex(x, y)))) - complex(x, y)
        aim = ahead[np.argmax(abs(ahead) > LOOK_AHEAD)] * cmath.rect(1, -yaw)
        steers.append(min(max(math.atan(2 * WHEELBASE * aim.imag / abs(aim) ** 2), -0.4), 0.4))
    return steers


def jobs(name, car, line, poses):
    """A car's scans and its steps."""
    steers = pursued(car, line)
    return {
        (name, "scan"): Job(lambda: all(len(car.scan(*pose)) for pose in poses), len(poses)),
        (name, "step"): Job(lambda: [car.step(steer) for steer in steers], STEPS, car.reset),
    }


def main():
    """Time both in alternating rounds."""
    if sys.argv[1:] and not Path(sys.argv[1], "Spielberg_map.yaml").exists():
        sys.exit(f"{sys.argv[1]} has no Spielberg_map.yaml.")
    kinds = {"Bristle": Ours} | (
        {"f1tenth_gym": Gym} if importlib.util.find_spec("f110_gym") else {}
    )
    with tempfile.TemporaryDirectory() as scratch:
        file, line = track(Path(sys.argv[1]) if sys.argv[1:] else MAPS, Path(scratch))
        poses = np.column_stack([line.real, line.imag, np.angle(np.roll(line, -1) - line)]).tolist()
        cars = {name: kind(file, *poses[0]) for name, kind in kinds.items()}
    costs = interleave(
        {
            key: job
            for name, car in cars.items()
            for key, job in jobs(name, car, line, poses).items()
        }
    )
    rows = []
    for name in cars:
        rows.append([name])
        for part in ("scan", "step"):
            own = costs[name, part]
            rows[-1] += [np.median(own), ratio(own, costs["Bristle", part])]
    print_table([file.stem, "a scan, us", "times ours", "10 ms and a scan, us", "times ours"], rows)
    if len(cars) == 1:
        print("f110_gym cannot be imported, so f1tenth_gym is left out.")
        return
    ours, theirs = (np.minimum([car.scan(*pose) for pose in poses], 30) for car in cars.values())
    print(f"Their ranges differ by {np.median(abs(ours - theirs)):.3f} m in the median.")


if __name__ == "__main__":
    main()
