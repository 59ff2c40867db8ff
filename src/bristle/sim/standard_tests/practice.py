"""Learning the steering for a course of cones by practice, as a test driver does.

A small nudge of the steering shows how the vehicle answers. That linear answer tells how to mend
each run's steering, and the mended steering is tried on the vehicle itself.
"""

from collections.abc import Callable

import numpy as np

from bristle.errors import RunError
from bristle.sim.standard_tests.course import Course, Floats

Drive = Callable[[Floats], Floats]
"""From the steering angle at each of some times to the rows t, x, y and yaw of a run."""

_MARGIN = 0.1  # m of clearance that the driver aims at
_NUDGE = 1e-3  # rad
_MOST_RUNS = 40
_EFFORT, _HASTE = 0.15, 0.3  # m of clearance that a rad of steering, and of its change, is worth
_HEADING = 3.0  # and a rad of heading at the end
_LOST = 5.0  # m by which a cone that is never reached counts as missed


def _errors(gaps: Floats, heading: float, angles: Floats) -> Floats:
    """What the driver would bring to zero."""
    changes = np.diff(angles, prepend=0.0, append=0.0)
    short = np.maximum(_MARGIN - gaps, 0.0)
    return np.concatenate([short, [_HEADING * heading], _EFFORT * angles, _HASTE * changes])


def _gaps(course: Course, pose: Floats) -> Floats:
    return np.nan_to_num(course.clearances(*pose).ravel(), nan=-_LOST)


def _mended(
    course: Course, pose: Floats, answers: Floats, angles: Floats, caution: float
) -> Floats:
    """The best steering if the vehicle answered linearly. ``caution`` keeps it near the last."""
    from scipy.optimize import least_squares

    gaps = _gaps(course, pose)
    slopes = np.transpose([(_gaps(course, pose + one) - gaps) / _NUDGE for one in answers])
    turns = answers[:, 2, -1] / _NUDGE

    def errors(change: Floats) -> Floats:
        moved, turned = np.sum(slopes * change, axis=1), np.sum(turns * change)  # without BLAS
        own = _errors(gaps + moved, pose[2, -1] + turned, angles + change)
        return np.concatenate([own, caution * change])

    mended: Floats = angles + least_squares(errors, np.zeros_like(angles), method="lm").x
    return mended


def practise(course: Course, times: Floats, drive: Drive, lock: float) -> Floats:
    """The steering angles, at evenly spaced times, of the run that cleared the cones best."""
    angles = np.zeros(len(times))
    t, *pose = drive(angles)
    nudged = drive(np.eye(len(times))[0] * _NUDGE)[1:] - pose
    answers = np.array(
        [[np.interp(t - delay, t, row) for row in nudged] for delay in times - times[0]]
    )
    answers[:, 0] = 0.0
    best, cost, caution = np.array(pose), np.inf, 0.1
    for _ in range(_MOST_RUNS):
        tried = np.clip(_mended(course, best, answers, angles, caution), -lock, lock)
        if np.abs(tried - angles).max() < 0.1 * _NUDGE:
            break
        try:
            run = drive(tried)[1:]
            new = float(np.sum(_errors(_gaps(course, run), run[2, -1], tried) ** 2))
        except RunError:  # it rolled over
            run, new = best, np.inf
        if new >= cost:
            caution = 4 * caution + 1
            continue
        angles, best, caution, gain, cost = tried, run, caution / 2, cost - new, new
        if gain < 0.01 * cost:
            break
    return angles
