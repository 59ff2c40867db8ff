"""The numbers of the tests that run straight."""

import math

import numpy as np

from bristle.analysis.handling.findings import (
    ROLLED,
    Facts,
    Findings,
    Plot,
    first_reach,
    fitted,
    value_at,
)
from bristle.analysis.metrics import Metric
from bristle.formats.results.columns import Columns
from bristle.vehicle import GRAVITY

_QUARTER_MILE = 402.336  # m


def coast_down(rows: Columns, facts: Facts) -> Findings:
    """The road load ``a + b v + c v^2``, from after the first second to an eighth of the speed."""
    t, speed = rows["t"], rows["vx"]
    kept = ((t > 1.0) & (speed > speed[0] / 8))[1:]
    force = (-facts["mass"] * np.diff(speed) / np.diff(t))[kept]
    speed = ((speed[1:] + speed[:-1]) / 2)[kept]
    a, b, c = fitted(speed, force, 2).tolist()
    covered = len(speed) and speed.min() <= 20 <= speed.max()
    metrics = {
        "load_a": Metric(a, "N"),
        "load_b": Metric(b, "N s/m"),
        "load_c": Metric(c, "N s^2/m^2"),
        "load_at_20": Metric(a + 20 * b + 400 * c if covered else math.nan, "N"),
    }
    lines = {"run": (speed, force), "fit": (speed, a + b * speed + c * speed**2)}
    return Findings("Coast-down", metrics, [Plot("Road load", "speed (m/s)", "N", lines)])


def full_braking(rows: Columns, facts: Facts) -> Findings:
    """The distance from the first touch of the pedal, and the mean from 80% to 10% of the speed."""
    t, speed = rows["t"] - facts["begin"], np.hypot(rows["vx"], rows["vy"])
    gone = np.cumsum(np.hypot(*(np.diff(rows[axis], prepend=rows[axis][0]) for axis in "xy")))
    gone, first = gone - value_at(t, gone, 0.0), value_at(t, speed, 0.0)
    fast, slow, stop = (first_reach(t, -speed, -share * first) for share in (0.8, 0.1, 0.01))
    developed = (
        (0.8**2 - 0.1**2) * first**2 / (2 * (value_at(t, gone, slow) - value_at(t, gone, fast)))
    )
    metrics = {
        "stopping_distance": Metric(value_at(t, gone, stop), "m"),
        "mean_deceleration": Metric(developed / GRAVITY, "g"),
    }
    plot = Plot("Speed", "distance (m)", "m/s", {"speed": (gone[t >= 0], speed[t >= 0])})
    remarks = []
    if not math.isnan(stop):
        remarks = [f"The run's distance also counts the {-gone[0]:.1f} m before the brakes go on."]
    elif first > 0 and ROLLED not in facts:
        remarks = ["The vehicle had not stopped when the run ended. Raise duration."]
    return Findings("Full braking", metrics, [plot], remarks)


def full_throttle(rows: Columns, facts: Facts) -> Findings:
    """The times from rest to the test's speed and over a quarter of a mile."""
    t = rows["t"]
    metrics = {
        "time_to_speed": Metric(first_reach(t, rows["vx"], facts["target"]), "s"),
        "quarter_mile": Metric(first_reach(t, rows["x"], _QUARTER_MILE), "s"),
    }
    plot = Plot("Acceleration", "speed (m/s)", "m/s²", {"ax": (rows["vx"], rows["ax"])})
    return Findings("Full throttle", metrics, [plot])
