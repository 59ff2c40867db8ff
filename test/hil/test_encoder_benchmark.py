"""The count noise and the bandwidths that benchmarks/encoders.py prints for the manual."""

import runpy
from pathlib import Path

import pytest

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "encoders.py"))


@pytest.mark.parametrize(
    ("sensor", "at_ten", "worst_speed", "worst"),
    [
        ({"counts": 1024}, 0.15, 9.04, 2.8),
        ({"counts": 1024, "lag": 0.005}, 1.3, 9.06, 6.9),
        ({"counts": 1024, "edges": True}, 0, 9.36, 0.01),
        ({"counts": 48}, 3.9, 9.54, 16),
        ({"counts": 48, "edges": True}, 0.01, 10.06, 0.01),
        ({"counts": 48, "edges": True, "tooth_error": 0.01}, 0.73, 9.08, 0.8),
    ],
)
def test_count_noise_in_percent_of_the_load(sensor, at_ten, worst_speed, worst):
    noise = BENCHMARK["force_noise"]
    found = 100 * noise(10.0, **sensor), 100 * noise(worst_speed, **sensor, seconds=1.5)
    assert found == pytest.approx((at_ten, worst), rel=0.05, abs=0.01)


@pytest.mark.parametrize(
    ("counts", "lag", "inertia", "torque", "speed"),
    [
        (1024, 0.02, 1.5, 4.1, 0.23),
        (1024, 0.02, 20, 1.6, 0.35),
        (16384, 0.005, 1.5, 9.3, 0.51),
        (16384, 0.005, 20, 5.6, 1.2),
    ],
)
def test_the_loops_bandwidths_in_hertz(counts, lag, inertia, torque, speed):
    found = BENCHMARK["loop_figures"](inertia, lag, counts)[:2]
    assert found == pytest.approx((torque, speed), rel=0.05)
