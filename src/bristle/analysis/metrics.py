"""A few numbers that sum up a run."""

from typing import NamedTuple

import numpy as np

from bristle.formats.results.columns import wheel_prefixes
from bristle.sim.simulation import Result


class Metric(NamedTuple):
    """A number and its unit."""

    value: float
    unit: str


def metrics(result: Result) -> dict[str, Metric]:
    """The headline figures of a result. A peak is the largest absolute value."""

    def peak(*columns: str) -> float:
        return float(max(np.abs(result[column]).max() for column in columns))

    wheels, speed = wheel_prefixes(result), np.hypot(result["vx"], result["vy"])
    steps = np.linalg.norm(np.diff([result["x"], result["y"], result["z"]]), axis=0)
    loads = [result[f"{wheel}_fz"] for wheel in wheels]
    loads = [load for load in loads if load[0]] or loads  # not a skid that starts in the air
    return {
        "duration": Metric(float(result["t"][-1] - result["t"][0]), "s"),
        "distance": Metric(float(steps.sum()), "m"),
        "top_speed": Metric(float(speed.max()), "m/s"),
        "final_speed": Metric(float(speed[-1]), "m/s"),
        "peak_yaw_rate": Metric(peak("yaw_rate"), "rad/s"),
        "peak_sideslip": Metric(peak("sideslip"), "rad"),
        "peak_ax": Metric(peak("ax"), "m/s^2"),
        "peak_ay": Metric(peak("ay"), "m/s^2"),
        "peak_roll": Metric(peak("roll"), "rad"),
        "peak_grip": Metric(peak(*(f"{wheel}_grip" for wheel in wheels)), ""),
        "least_load": Metric(float(min(load.min() for load in loads)), "N"),
    }
