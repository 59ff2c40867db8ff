"""Identifying a vehicle, its sensors and its servo from recorded drives."""

import json
import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bristle.analysis.fit.drive_files import map_data
from bristle.analysis.fit.job import DriveFit, DriveJob
from bristle.analysis.fit.parameters import Parameter
from bristle.analysis.fit.recording import Holdout, Interval, Recording, recording_of
from bristle.analysis.fit.scoring import rms
from bristle.analysis.fit.unknowns import Unknown
from bristle.errors import InputError
from bristle.formats.notices import without_notices
from bristle.replay.channels import shaft_spin
from bristle.replay.replay import Replay, split_overrides

MAX_UNKNOWNS = 40

_log = logging.getLogger(__name__)
_SPEED_WEIGHT = 0.5
# Steering alone explains most of a yaw rate. The more a vehicle slides, the more its side velocity
# shows of its tires. These are sideslips in rad RMS, and that channel's weight at each.
_SLIDES, _SIDE_WEIGHTS = (0.025, 0.045), (1.0, 1.5)
_HOLDOUT = 0.3


def _weight(replay: Replay, name: str) -> float:
    if name not in ("vy", "sideslip"):
        return 1.0
    drive = recording_of(replay, "none").driving
    sideways = replay.plan.measured[name].at(drive.times) * (
        drive.speed if name == "sideslip" else 1
    )
    return float(np.interp(rms(sideways) / (rms(drive.speed) or 1.0), _SLIDES, _SIDE_WEIGHTS))


def _weights(replay: Replay, asked: Mapping[str, float]) -> dict[str, float]:
    measured = replay.plan.measured
    for name, weight in asked.items():
        if not 1e-3 <= weight <= 1e3:
            raise InputError(f"the weight of {name} is {weight:g}. Give one from 0.001 to 1000.")
        if name not in measured:
            scored = ", ".join(measured) or "nothing"
            raise InputError(f"cannot fit to '{name}'. Beside its inputs, the log has: {scored}.")
    if asked:
        return dict(asked)
    # A robot's ay is mostly the slope and the bumps of the ground.
    sideways = ["vy", "sideslip"] + ["ay"] * (not replay.plan.vehicle.turns_by_wheels)
    names = ["yaw_rate", next((name for name in sideways if name in measured), "")]
    if not (chosen := {name: _weight(replay, name) for name in names if name in measured}):
        raise replay.log.lacks("a measurement to fit to: yaw_rate, vy, sideslip or ay")
    return chosen


def _recordings(
    first: Replay, others: Sequence[Path], holdout: Holdout | Path, options: Mapping[str, Any]
) -> list[Recording]:
    """The other logs are read with the first one's map, as they will be with the fitted one."""
    part: Holdout = "none" if isinstance(holdout, Path) else holdout
    recordings = [recording_of(first, part)]
    same = {
        "channel_map": json.dumps(map_data(first.log.map)),
        "overrides": split_overrides(options.get("overrides") or {})[1],
        "inputs": recordings[0].input_kind,
    }
    parts: list[tuple[Path, Holdout]] = [(path, part) for path in others]
    if isinstance(holdout, Path):
        parts.append((holdout, "all"))
    for path, held in parts:
        if any(path.resolve() == one.log.path.resolve() for one in recordings):
            raise InputError(f"{path}: this log is given twice. Name it once.")
        recordings.append(recording_of(Replay(path, kind="motion", **{**options, **same}), held))
    return recordings


def _by_shaft(replay: Replay, options: Mapping[str, Any]) -> Replay:
    """From the motor's speed, if the log has it and the user did not choose what drives it.

    It shows when the wheels spun or locked, which vx cannot.
    """
    log, plan = replay.log, replay.plan
    if options.get("inputs") or log.map.inputs or "vx" not in plan.inputs:
        return replay
    if shaft_spin(log.series, plan.vehicle) is None:
        return replay
    _log.info("Fitting from the motor's speed. To fit from vx, add --inputs speed.")
    return Replay(log, kind="motion", **{**options, "inputs": "shaft_speed"})


def _named(
    replay: Replay, unknowns: Sequence[Unknown], options: Mapping[str, Any]
) -> list[Parameter]:
    keys = [unknown.key for unknown in unknowns]
    if not len(set(keys)) == len(keys) <= MAX_UNKNOWNS:
        raise InputError(
            f"name from 1 to {MAX_UNKNOWNS} unknowns, each once, as in --unknown tire.stiffness_y."
        )
    parameters = [unknown.parameter(replay) for unknown in unknowns]
    for one in parameters:  # a range that cannot be is refused now, and not a minute later
        log = replay.log.path if one.key.startswith("map.") else replay.log
        for value in (one.low, one.high):
            overrides = {**(options.get("overrides") or {}), one.key: value}
            with without_notices():
                Replay(log, kind="motion", **{**options, "overrides": overrides})
    return parameters


def fit_drive(
    logs: Path | Sequence[Path],
    unknowns: Sequence[Unknown] = (),
    *,
    channels: Mapping[str, float] | None = None,
    holdout: float | Interval | Path | None = None,
    progress: Callable[[float], None] = lambda runs: None,
    **options: Any,
) -> DriveFit:
    """Find the parameters with which a replay best predicts some logs.

    Args:
        logs: Bags or tables, of one vehicle with the same sensors.
        unknowns: The parameters to find. With none, it finds those that the logs can tell.
        channels: The measurements to fit to, each with a weight on its error relative to its RMS.
            By default they are the yaw rate, and vy, sideslip or ay, weighted by their noise.
        holdout: What is only scored: a share at the end of each log, two times in s, or a log.
            By default it is the last 0.3, or with no unknowns a quarter that is spread out.
            That quarter is fitted too, once it has been scored.
        progress: Is told how many trials have been run.
        **options: As for ``Replay``: ``vehicle``, ``channel_map``, ``overrides`` and so on.

    Raises:
        InputError: A log, the vehicle or an unknown is wrong.
    """
    if options.get("estimate_radii"):
        raise InputError(
            "estimated radii would not be kept in the vehicle file. Leave that out: with no "
            "--unknown the fit finds the radii, and vehicle.front.radius can be an unknown."
        )
    path, *others = [logs] if isinstance(logs, Path) else logs
    first = Replay(path, kind="motion", **options)
    first = first if unknowns else _by_shaft(first, options)
    weights = _weights(first, channels or {})
    if not (unknowns or channels) and "vx" in first.plan.measured:
        weights["vx"] = _SPEED_WEIGHT
    usual: Holdout = _HOLDOUT if unknowns else "spread"
    recordings = _recordings(first, others, usual if holdout is None else holdout, options)
    with without_notices():
        job = DriveJob(first, recordings, _named(first, unknowns, options), options, progress)
        by_signal = any(weight != 1 for weight in (channels or {}).values())
        fit = job.run(weights, by_signal, refine=holdout is None and not unknowns)
    for notice in fit.notices:
        _log.warning("%s", notice)
    return fit
