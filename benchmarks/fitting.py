"""How well and how fast `bristle fit` identifies vehicles with no unknown named.

    python benchmarks/fitting.py [seeds] [put] [dart] [warthog] [ferrari] [husky] [others]

All but `seeds` read the real drives in ../shared/data/drives. Each fitted vehicle and map is
written, read back and scored by an ordinary replay.
"""

import json
import logging
import math
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from bristle.analysis.fit.drive import fit_drive
from bristle.analysis.fit.drive_files import save_map, save_vehicle
from bristle.analysis.fit.drive_report import report_text
from bristle.analysis.fit.scoring import rms
from bristle.replay.replay import Replay

ROOT = Path(__file__).resolve().parents[1]
DRIVES, STARTS = ROOT.parent / "shared/data/drives", ROOT / "config/fits"
MOTION = {"vx": "vx_mps", "vy": "vy_mps", "yaw_rate": "yaw_rate_radps"}
SIDES = {"left_omega": "left_radps", "right_omega": "right_radps", "yaw_rate": "gyro_z_radps"}
SHAFT = {"shaft_omega": {"column": "shaft_mps", "unit": "m/s"}}
SURFACES = ("asphalt_00", "flooring_00", "ice_02", "sandy_loam_10", "snow_07")
# The log, its channels and its holdout; then the log that is scored, from when, and above what vx.
CASES = {
    "put": (
        "put_hoons1_run2",
        {"steer": "steer_rad", **SHAFT, **MOTION},
        None,
        "put_hoons1_run0",
        0,
        0,
    ),
    "dart": ("dart_free_c", {"steer": "steer_static_rad", **MOTION}, None, "dart_free_b", 0, 0.5),
    "warthog": ("drive_warthog", SIDES, 0.5, "drive_warthog", 360, 0),
    "ferrari": (
        "revs_250lm_track",
        {"steer": "steer_road_rad", **MOTION, "sideslip": "sideslip_rad"},
        (70, 140),
        *("revs_250lm_track", 70, 0),
    ),
}


# Further logs, each with its vehicle, channels and holdout.
DART = {"steer": "steer_static_rad", **MOTION}
OTHERS = (
    ("put_xray_duck_run24", "put", CASES["put"][1], DRIVES / "put_xray_duck_run25.csv"),
    ("dart_ramp_tiles_left", "dart", DART, None),
    ("dart_drift_a", "dart", DART | SHAFT, None),
    ("zoe_city_turn", "zoe", {}, None),
    ("rav4_highway", "rav4", {}, None),
    ("iac_lvms", "av21", {}, None),
)


def fitted(logs, vehicle, channels, **options):
    """A fit, after printing its report and its CPU time."""
    started = time.process_time()
    channel_map = json.dumps({"channels": channels}) if channels else None
    fit = fit_drive(logs, vehicle=vehicle, channel_map=channel_map, **options)
    print(report_text(fit), *fit.notices, f"{time.process_time() - started:.0f} s of CPU", sep="\n")
    return fit


def replayed(fit, index, log, folder):
    """A log, replayed from the files of a fit."""
    save_vehicle(fit.scenario, folder / "car.yaml", "")
    save_map(fit.maps[index], folder / "car.map.yaml", folder / "car.yaml")
    return Replay(log, channel_map=folder / "car.map.yaml").run()


def real(name, folder):
    """Fit one drive and score another, or another part."""
    log, channels, holdout, scored, start, least = CASES[name]
    (vehicle,) = STARTS.glob(f"{name}*_start.yaml")
    fit = fitted(DRIVES / f"{log}.csv", vehicle, channels, holdout=holdout)
    rows = replayed(fit, 0, DRIVES / f"{scored}.csv", folder)
    t = np.genfromtxt(DRIVES / f"{scored}.csv", delimiter=",", names=True)["t_s"]  # the samples
    t = t[(t >= start) & (t <= (holdout[1] if name == "ferrari" else math.inf))]
    t = t[(np.interp(t, rows["t"], rows["vx"]) > least) | (not least)]
    for channel in ("yaw_rate", "vy", "sideslip"):
        if channel in channels:
            error = np.interp(t, rows["t"], rows[channel] - rows[f"measured_{channel}"])
            print(f"Replay of {scored}: {channel} {rms(error):.4g} RMS")


def others():
    """Each is scored by the fit itself, on what it held out and beside its own baseline."""
    for log, vehicle, channels, holdout in OTHERS:
        print(f"\n{log}")
        start = STARTS / f"{vehicle}_start.yaml"
        fitted(DRIVES / f"{log}.csv", start if channels else vehicle, channels, holdout=holdout)


def husky(folder):
    """One vehicle and one set of sensors on five surfaces, against a track fitted to each."""
    logs = [DRIVES / f"boreal_{surface}.csv" for surface in SURFACES]
    fit = fitted(
        logs, "rover", SIDES, overrides={"vehicle.front.track": 0.55, "vehicle.rear.track": 0.55}
    )
    print("| surface | side_grip | yaw rate, rad/s RMS | a track fitted to all of it | ratio |")
    for index, log in enumerate(logs):
        rows, table = (
            replayed(fit, index, log, folder),
            np.genfromtxt(log, delimiter=",", names=True),
        )
        asked, turn = table["right_radps"] - table["left_radps"], table["gyro_z_radps"]
        track = rms(turn - asked * (asked @ turn) / (asked @ asked))
        own = rms(np.interp(table["t_s"], rows["t"], rows["yaw_rate"]) - turn)
        grip = fit.maps[index].road.side_grip if fit.maps[index].road else 1
        print(f"| {SURFACES[index]} | {grip:.2f} | {own:.4f} | {track:.4f} | {own / track:.2f} |")


def seeds(folder, count=10):
    """Count how often each parameter's truth lies outside its stated uncertainty."""
    sys.path.insert(0, str(ROOT / "test"))
    from drive_support import MAP, misses, write_log

    missed = Counter()
    for seed in range(count):
        fit = fit_drive(write_log(folder / "drive.csv", seed), vehicle="sedan", channel_map=MAP)
        missed.update(misses(fit))
        askew = fit.figures["map.velocity_yaw"]
        print(
            f"seed {seed}: askew by {np.degrees(askew[1:4]).round(3)} deg; outside: {misses(fit)}"
        )
    print(report_text(fit))
    print(f"Of {len(fit.figures | fit.kept)} parameters, outside in {count} seeds: {dict(missed)}")


def main(names):
    """Run the parts that are named."""
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as place:
        for name in names:
            print(f"\n### {name}\n", flush=True)
            if name == "seeds":
                seeds(Path(place))
            elif not DRIVES.is_dir():
                print(f"Left out: there is no {DRIVES}.")
            elif name == "others":
                others()
            elif name == "husky":
                husky(Path(place))
            else:
                real(name, Path(place))


if __name__ == "__main__":
    main(sys.argv[1:] or ["seeds", *CASES, "husky", "others"])
