"""The numbers of the tests that turn."""

import math

import numpy as np

from bristle.analysis.handling.findings import (
    ROLLED,
    Facts,
    Findings,
    Plot,
    first_reach,
    fitted,
    greatest,
    value_at,
)
from bristle.analysis.metrics import Metric
from bristle.formats.results.columns import Columns
from bristle.sim.standard_tests.course import Course, cone_name
from bristle.sim.standard_tests.staging import SINE_FREQUENCY, mean_deceleration
from bristle.vehicle import GRAVITY

_LINEAR = (1.0, 4.0)  # m/s^2 between which gradients are taken
_CORRIDOR = 0.05  # of the radius, by which a vehicle may be off its circle
_SLOW = 5.0  # m/s below which a sideslip says nothing of stability


def circle(rows: Columns, facts: Facts) -> Findings:
    """ISO 4138, from the rows before the vehicle leaves the circle."""
    t, radius = rows["t"], facts["radius"]
    off = np.abs(np.hypot(rows["x"], rows["y"] - radius) - abs(radius))
    lost = np.logical_or.accumulate((t >= facts["begin"]) & (off > _CORRIDOR * abs(radius)))
    kept, sign = (t >= facts["begin"]) & ~lost, math.copysign(1.0, radius)
    on = {name: rows[name][kept] for name in ("t", "vx", "yaw_rate", "steer", "roll", "sideslip")}
    ay = sign * rows["ay"][kept] / GRAVITY
    kinematic = np.arctan2(facts["wheelbase"] * on["yaw_rate"], on["vx"])
    angles = {"understeer": on["steer"] - kinematic, "roll": on["roll"], "sideslip": on["sideslip"]}
    angles = {name: sign * np.degrees(values) for name, values in angles.items()}
    linear = (ay * GRAVITY >= _LINEAR[0]) & (ay * GRAVITY <= _LINEAR[1])
    # Near its limit a vehicle may weave, and dip into that range again in no steady turn.
    linear &= np.maximum.accumulate(on["vx"] ** 2) <= (1 + _CORRIDOR) * _LINEAR[1] * abs(radius)
    metrics = {
        f"{name}_gradient": Metric(float(fitted(ay[linear], values[linear], 1)[1]), "deg/g")
        for name, values in angles.items()
    }
    second = max(int(np.searchsorted(t, t[0] + 1.0)), 1)
    sums = np.cumsum(ay)
    metrics["lateral_limit"] = Metric(greatest(sums[second:] - sums[:-second]) / second, "g")
    if ROLLED in facts:
        metrics["rollover_threshold"] = Metric(abs(float(rows["ay"][-1])) / GRAVITY, "g")
    lines = {name: (ay, values) for name, values in angles.items()}
    remarks = ["The vehicle never left the circle, so its lateral limit is higher than this."]
    plot = Plot("Angles against lateral acceleration", "ay (g)", "deg", lines)
    at_its_limit = lost.any() or ROLLED in facts
    return Findings("ISO 4138: steady circle", metrics, [plot], [] if at_its_limit else remarks)


def step_steer(rows: Columns, facts: Facts) -> Findings:
    """ISO 7401. Times count from half the step, and the steady state is the last second's mean."""
    t = rows["t"] - facts["begin"]
    last = (t >= t[-1] - 1.0) & (ROLLED not in facts)
    steady = {
        name: float(rows[name][last].mean()) if t[-1] > 2 and rows[name][last].any() else math.nan
        for name in ("steer", "yaw_rate", "ay")
    }
    shares = {name: rows[name] / value for name, value in steady.items()}
    metrics = {
        "step_angle": Metric(math.degrees(steady["steer"]), "deg"),
        "steady_ay": Metric(steady["ay"], "m/s^2"),
        "yaw_gain": Metric(steady["yaw_rate"] / steady["steer"], "1/s"),
    }
    for name, share in (("yaw", shares["yaw_rate"]), ("ay", shares["ay"])):
        over = greatest(share) - 1.0
        metrics[f"{name}_response_time"] = Metric(first_reach(t, share, 0.9), "s")
        peak = float(t[share.argmax()]) if over > 0.005 else math.nan
        metrics[f"{name}_peak_time"] = Metric(peak, "s")
        metrics[f"{name}_overshoot"] = Metric(100 * over, "%")
    shown = (t > -0.3) & (t < 2.5)
    lines = {name: (t[shown], share[shown]) for name, share in shares.items()}
    plot = Plot("Step response", "time from half the step (s)", "share of steady value", lines)
    return Findings("ISO 7401: step steer", metrics, [plot])


def sine_with_dwell(rows: Columns, facts: Facts) -> Findings:
    """FMVSS 126: the yaw rate after the steering ends, over its first peak after the reversal."""
    t, sign = rows["t"], math.copysign(1.0, facts["reference"])
    back = -sign * rows["yaw_rate"]
    turned = (t > facts["begin"] + 0.5 / SINE_FREQUENCY) & (back > 0)
    peaks = np.flatnonzero(turned[:-1] & (np.diff(back) < 0))
    peak = float(back[peaks[0]]) if len(peaks) else greatest(back[turned])
    late = facts["end"] + np.array([1.0, 1.75])
    ratios = [100 * value_at(t, back, time) / peak for time in late]
    aside = sign * value_at(t, rows["y"], facts["begin"] + 1.07)
    metrics = {
        "reference_angle": Metric(math.degrees(abs(facts["reference"])), "deg"),
        "yaw_ratio_1000ms": Metric(ratios[0], "%"),
        "yaw_ratio_1750ms": Metric(ratios[1], "%"),
        "lateral_displacement": Metric(aside, "m"),
    }
    checks = {
        "35% after 1 s": ratios[0] <= 35,
        "20% after 1.75 s": ratios[1] <= 20,
        "1.83 m aside (asked from an amplitude of 5)": aside >= 1.83,
    }
    verdicts = (f"{limit}: {'met' if met else 'not met'}" for limit, met in checks.items())
    lines = {
        "yaw rate (deg/s)": (t, np.degrees(rows["yaw_rate"])),
        "steer (deg)": (t, np.degrees(rows["steer"])),
    }
    dots = {"limits": (late, -sign * math.degrees(peak) * np.array([0.35, 0.2]))}
    plots = [Plot("Yaw rate against its limits", "t (s)", "", lines, dots)]
    remarks = [f"{'; '.join(verdicts)}."] * (not math.isnan(ratios[1]))
    return Findings("FMVSS 126: sine with dwell", metrics, plots, remarks)


def lane_change(rows: Columns, facts: Facts) -> Findings:
    """ISO 3888. A cone that is passed on its wrong side, or never, counts as hit."""
    course = Course(*(facts[name] for name in Course._fields))
    x, y, yaw = rows["x"], rows["y"], rows["yaw"]
    gaps = course.clearances(x, y, yaw).min(axis=1)
    hit, (places, edges) = ~(gaps >= 0), course.cones()
    names = [cone_name(side, pair) for pair, side in np.argwhere(hit.T).tolist()]
    reached, speed = np.maximum.accumulate(x), np.hypot(rows["vx"], rows["vy"])
    metrics = {
        "cones_hit": Metric(int(hit.sum()), ""),
        "first_hit_at": Metric(-greatest(-places[hit.any(axis=0)]), "m"),
        "least_clearance": Metric(-greatest(-gaps.ravel()), "m"),
        "exit_speed": Metric(value_at(reached, speed, course.length), "m/s"),
    }
    near = (x > -10) & (x < course.length + 10)
    lines = {
        name: ((x - side * np.sin(yaw))[near], (y + side * np.cos(yaw))[near])
        for name, side in (("left side", course.left), ("right side", course.right))
    }
    both = np.array([places, places])
    dots = {"cones": (both[~hit], edges[~hit]), "hit": (both[hit], edges[hit])}
    plots = [Plot("The course from above", "x (m)", "y (m)", lines, dots)]
    remark = f"Cones hit: {', '.join(names)}." if names else "No cone was hit."
    return Findings(f"ISO 3888-{course.part:g}: double lane change", metrics, plots, [remark])


def braking_in_turn(rows: Columns, facts: Facts) -> Findings:
    """ISO 7975. The reference is a vehicle that stays on the first circle as it slows."""
    t, speed = rows["t"] - facts["begin"], np.hypot(rows["vx"], rows["vy"])
    curvature = value_at(t, rows["yaw_rate"] / np.maximum(speed, 1e-9), 0.0) or math.nan
    braking = (t >= 0) & (speed > min(_SLOW, value_at(t, speed, 0.0) / 2))
    reference = curvature * speed
    ratio = value_at(t, rows["yaw_rate"], 1.0) / (value_at(t, reference, 1.0) or math.nan)
    slowing = mean_deceleration(rows, facts["begin"]) if t[-1] >= 1.5 else math.nan
    metrics = {
        "initial_ay": Metric(value_at(t, rows["ay"], 0.0), "m/s^2"),
        "mean_deceleration": Metric(slowing, "m/s^2"),
        "yaw_ratio_1000ms": Metric(100 * ratio, "%"),
        "braking_sideslip": Metric(
            math.degrees(greatest(np.abs(rows["sideslip"][braking]))), "deg"
        ),
    }
    shown = braking | ((t > -1) & (t < 0))
    curves = {
        "yaw rate (deg/s)": rows["yaw_rate"],
        "on the first circle": reference,
        "sideslip (deg)": rows["sideslip"],
    }
    lines = {name: (t[shown], np.degrees(values[shown])) for name, values in curves.items()}
    plots = [Plot("Yaw rate and sideslip", "time from braking (s)", "", lines)]
    return Findings("ISO 7975: braking in a turn", metrics, plots)
