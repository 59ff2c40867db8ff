import numpy as np
import pytest

from bristle.ros.runtime.pacer import Pacer

MS = 10**6


def test_late_starts_do_not_add_up():
    pacer, now = Pacer(3000), 5 * MS
    for _ in range(30_000):
        pacer.tick(now)
        now += round(pacer.wait(now) * 1e9) + 70_000
    assert now == 5 * MS + 10_000 * MS + 70_000
    assert (pacer.lateness().overruns, pacer.lateness().slipped) == (0, 0)


def test_an_overrun_is_caught_up_without_skipping_a_step():
    pacer = Pacer(1000)
    pacer.tick(0)
    now = 5 * MS + MS // 2
    while pacer.wait(now) <= 0:
        pacer.tick(now)
    figures = pacer.lateness()
    assert (figures.steps, figures.overruns, figures.slipped) == (6, 4, 0)
    assert pacer.wait(now) == pytest.approx(0.0005)


def test_a_long_stall_moves_the_schedule_and_is_reported():
    pacer = Pacer(1000, max_lag=0.25)
    pacer.tick(0)
    pacer.tick(2001 * MS)
    assert pacer.wait(2001 * MS) == pytest.approx(0.001)
    assert "fell 2.00 s behind" in str(pacer.lateness())


def test_a_burst_is_due_with_its_last_step_and_is_late_by_its_own_length():
    pacer = Pacer(1000)
    pacer.tick(0, 10)
    assert pacer.wait(0, 4) == pytest.approx(0.004)
    pacer.tick(7 * MS, 4)
    assert (pacer.lateness().worst, pacer.lateness().overruns) == (pytest.approx(0.003), 0)
    assert pacer.wait(7 * MS, 6) == pytest.approx(0.003)
    pacer.tick(16 * MS, 6)
    assert pacer.lateness().overruns == 1


def test_a_pause_is_not_lateness():
    pacer = Pacer(1000)
    pacer.tick(0)
    pacer.restart()
    pacer.tick(9000 * MS)
    assert pacer.lateness().worst == 0


def test_percentiles_match_numpy():
    late = np.random.default_rng(1).lognormal(11, 1, 5000).astype(int)
    pacer = Pacer(10)
    pacer.tick(0)
    for step, delay in enumerate(late, 1):
        pacer.tick(step * 100 * MS + int(delay))
    for percent in (50, 90, 99, 100):
        assert pacer.percentile(percent) == pytest.approx(
            np.percentile(late, percent) * 1e-9, rel=0.02
        )
