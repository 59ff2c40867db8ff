"""Learning the steering for a course of cones by practice, as a test driver does.

A small nudge of the steering shows how the vehicle answers. That linear answer tells how to mend
each run's steering, and the mended steering is tried on the vehicle itself.
"""

import math
from collections.abc import Callable

import numpy as np

from bristle.compiled.algebra import product, solved
from bristle.errors import RunError
from bristle.sim.standard_tests.course import Course, Floats

Drive = Callable[[Floats], Floats]
"""From the steering angle at each of some times to the rows t, x, y and yaw of a run."""

_MARGIN = 0.1  # m of clearance that the driver aims at
_NUDGE = 1e-3  # rad
_MOST_RUNS = 40
_MOST_ROUNDS = 50  # of the search for one run's steering
_EFFORT, _HASTE = 0.15, 0.3  # m of clearance that a rad of steering, and of its change, is worth
_HEADING = 3.0  # and a rad of heading at the end
_LOST = 5.0  # m by which a cone that is never reached counts as missed


def _rest(heading: float | Floats, angles: Floats) -> Floats:
    """What the driver would bring to zero, besides a lack of clearance. It is linear."""
    changes = np.diff(angles, axis=0, prepend=0.0, append=0.0)
    return np.concatenate([[_HEADING * heading], _EFFORT * angles, _HASTE * changes])


def _cost(gaps: Floats, heading: float, angles: Floats) -> float:
    return math.fsum(np.concatenate([np.maximum(_MARGIN - gaps, 0.0), _rest(heading, angles)]) ** 2)


def _gaps(course: Course, pose: Floats) -> Floats:
    return np.nan_to_num(course.clearances(*pose).ravel(), nan=-_LOST)


def _least_squares(slopes: Floats, errors: Floats, one_sided: int) -> Floats:
    """The x that brings ``errors + slopes @ x`` nearest to 0. The first rows count only above it.

    This is Newton's method. SciPy's optimisers end on other digits from version to version.
    """

    def left(x: Floats) -> Floats:
        rows = errors + product(slopes, x)
        return np.concatenate([np.maximum(rows[:one_sided], 0.0), rows[one_sided:]])

    x = np.zeros(slopes.shape[1])
    for _ in range(_MOST_ROUNDS):
        now = left(x)
        counting = (now > 0) | (np.arange(len(now)) >= one_sided)
        rows = slopes[counting]
        step = solved(product(rows.T, rows), product(rows.T, now[counting, None]))[:, 0]
        cost = math.fsum(now * now)
        tries = (x - step / (1 << halvings) for halvings in range(30))
        better = next((one for one in tries if math.fsum(left(one) ** 2) < cost - 1e-12), None)
        if better is None:
            break
        x = better
    return x


def _mended(
    course: Course, pose: Floats, answers: Floats, angles: Floats, caution: float
) -> Floats:
    """The best steering if the vehicle answered linearly. ``caution`` keeps it near the last."""
    gaps = _gaps(course, pose)
    slopes = np.transpose([(_gaps(course, pose + one) - gaps) / _NUDGE for one in answers])
    turns, each = answers[:, 2, -1] / _NUDGE, np.eye(len(angles))
    by_angle = [-slopes, _rest(turns, each), caution * each]
    errors = [_MARGIN - gaps, _rest(pose[2, -1], angles), np.zeros_like(angles)]
    return angles + _least_squares(np.vstack(by_angle), np.concatenate(errors), len(gaps))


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
            new = _cost(_gaps(course, run), run[2, -1], tried)
        except RunError:  # it rolled over
            run, new = best, np.inf
        if new >= cost:
            caution = 4 * caution + 1
            continue
        angles, best, caution, gain, cost = tried, run, caution / 2, cost - new, new
        if gain < 0.01 * cost:
            break
    return angles
