"""A simulated drive whose vehicle and sensor errors are known. The sensors are modelled here."""

import functools
import json
import math

import numpy as np

from bristle.formats.results.files import save_result
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation

VEHICLE = {
    "tire.stiffness_y": 30.0,
    "tire.mu_static": 1.05,
    "tire.mu_coulomb": 0.62,
    "rear_tire.stiffness_y": 46.0,
    "rear_tire.mu_static": 1.15,
    "rear_tire.mu_coulomb": 0.68,
    "vehicle.inertia.yaw": 3100.0,
}
SENSORS = {
    "map.channels.steer.scale": 1.06,
    "map.channels.steer.offset": 0.004,
    "map.channels.steer.delay": -0.05,
    "map.channels.yaw_rate.offset": 0.012,
    "map.channels.vy.delay": 0.03,
    "map.velocity_yaw": math.radians(0.6),
    "map.velocity_x": 0.9,
}
NOISE = {"steer": 0.0002, "vx": 0.01, "vy": 0.02, "yaw_rate": 0.004}
MAP = json.dumps({"channels": {name: name for name in NOISE}})


@functools.cache
def true_drive(seconds):
    """The sedan weaves at 11 to 23 m/s and up to 0.6 g, with no wheelspin."""
    t = np.arange(0, seconds + 1, 0.02)
    speed = 17 + 6 * np.sin(0.22 * t)
    asked = 5.0 * np.sin(1.1 * t) + 2.0 * np.sin(2.9 * t) + 1.5 * np.sin(7 * t)
    steer = asked * (2.7 / speed**2 + 0.003)
    inputs = {"speed": np.c_[t, speed].tolist(), "steer": np.c_[t, steer].tolist()}
    scenario = {"duration": seconds + 1, "start": {"speed": 17}, "inputs": inputs}
    return Simulation(load_scenario(json.dumps(scenario), overrides=VEHICLE)).run()


def write_log(path, seed, seconds=30):
    """What flawed sensors log of that drive."""
    run, random = true_drive(seconds), np.random.default_rng(seed)
    t, wrong = run["t"][50:-50], {key.removeprefix("map."): v for key, v in SENSORS.items()}

    def late(values, delay):
        return np.interp(t - delay, run["t"], values)

    velocity = run["vx"] + 1j * (run["vy"] + wrong["velocity_x"] * run["yaw_rate"])
    velocity *= np.exp(-1j * wrong["velocity_yaw"])
    steer = late(run["steer"], wrong["channels.steer.delay"]) / wrong["channels.steer.scale"]
    columns = {
        "steer": steer + wrong["channels.steer.offset"],
        "vx": late(velocity.real, 0),
        "vy": late(velocity.imag, wrong["channels.vy.delay"]),
        "yaw_rate": late(run["yaw_rate"], 0) + wrong["channels.yaw_rate.offset"],
    }
    noisy = {name: v + random.normal(0, NOISE[name], len(t)) for name, v in columns.items()}
    save_result({"t": t, **noisy}, path)
    return path


def misses(fit):
    """The parameters whose truth lies outside their uncertainty. Most were right at the start."""
    truth = VEHICLE | SENSORS
    stated = {**fit.kept, **fit.figures}
    assert truth.keys() <= stated.keys()
    return [
        key for key, one in stated.items() if not one.least <= truth.get(key, one.start) <= one.most
    ]
