import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bristle.hil.device_clock import DeviceClock
from bristle.hil.dynamometer import DynamometerSettings, LoadTorque
from bristle.hil.guard import GuardedInput, SafetySettings
from bristle.sensors.decoder import Sample, Scaled
from bristle.sensors.encoder import EncoderDecoder, EncoderSettings

SAFETY = SafetySettings(timeout=0.05, ramp_time=0.1, recovery_time=0.2)
LIMITS = DynamometerSettings(limit=500, rate_limit=5000)


def guarded(clock=None, **encoder):
    return GuardedInput(EncoderDecoder(EncoderSettings(counts=1024, **encoder)), SAFETY, 400, clock)


def turning(t, speed=34.0):
    return Sample(t, math.floor(speed * t * 1024 / math.tau))


@pytest.mark.parametrize("drift", [0.0, 50e-6, -0.005, 0.02])
def test_clock_finds_the_drift_under_jitter_and_stalls(drift):
    random, clock = np.random.default_rng(1), DeviceClock()
    made = np.arange(0, 40, 0.005)
    arrivals = made + 0.002 + random.exponential(0.002, len(made))
    arrivals[4000] += 0.7
    arrivals = np.maximum.accumulate(arrivals)
    found = [clock.observe(77 + t * (1 + drift), at) for t, at in zip(made, arrivals, strict=True)]
    assert clock.drift == pytest.approx(drift, abs=1e-5)
    assert found[5000:] == pytest.approx(made[5000:] + 0.002, abs=1e-3 + abs(drift))


def test_drift_is_taken_out_of_the_speed():
    speeds = {}
    for name, guard in (("corrected", guarded(DeviceClock())), ("raw", guarded())):
        for t in np.arange(6000) / 1000:
            guard.offer(turning(t)._replace(time=1.01 * t), t + 0.003)
            assert guard.check(t + 0.003) or t < 0.3
        speeds[name] = guard.value
    assert speeds == pytest.approx({"corrected": 34, "raw": 34 / 1.01}, abs=0.03)


def test_a_clock_far_off_is_a_fault():
    guard = guarded(DeviceClock())
    for t in np.arange(5000) / 1000:
        guard.offer(turning(t)._replace(time=2 * t), t)
    assert "+100.0% off" in guard.last_fault


FAULTS = {
    "silent": (lambda t: None, "no sample for more than 0.05 s"),
    "frozen": (lambda t: turning(1.0), "stamps stand still"),
    "nan": (lambda t: Sample(t, math.nan), "not finite: the reading is nan"),
    "nan stamp": (lambda t: Sample(math.nan, 1), "not finite: the stamp"),
    "huge": (lambda t: Sample(t, 1e300), "out of range"),
    "too fast": (lambda t: turning(t, 900.0), "out of range"),
    "backwards": (lambda t: turning(2.0 - t), "went backwards"),
}


@pytest.mark.parametrize("clock", [DeviceClock, lambda: None])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_ramps_the_torque_to_zero_and_recovers_without_a_jump(fault, clock):
    bad, reason = FAULTS[fault]
    guard, load = guarded(clock()), LoadTorque(LIMITS, SAFETY.ramp_time)
    torques, reasons = [], set()
    for t in np.arange(2500) / 1000:
        if (sample := bad(t) if 1.0 < t < 1.5 else turning(t)) is not None:
            guard.offer(sample, t)
        torques.append(load.update(-10 * guard.value if guard.check(t) else None, 0.001))
        reasons.add(guard.fault)
    assert any(reason in said for said in reasons if said)
    assert guard.faults == 1
    assert torques[1000] == pytest.approx(-340, abs=1)
    assert set(torques[1153:1700]) == {0.0}  # within timeout + ramp_time, until recovery_time
    assert torques[-500:] == pytest.approx([-340] * 500, abs=1)
    assert np.abs(np.diff(torques)).max() < 4  # 340 N m in 100 steps, and count noise


def test_a_rebooted_device_is_taken_up_on_its_new_clock():
    guard = guarded(DeviceClock())
    for t in np.arange(1500) / 1000:
        guard.offer(turning(t + 500 if t < 1 else t - 1), t)
        guard.check(t)
    assert (guard.fault, guard.faults) == (None, 1)
    assert "went backwards by 500.999 s" in guard.last_fault
    assert guard.value == pytest.approx(34, abs=0.05)


def test_a_growing_backlog_is_stale():
    guard = guarded(DeviceClock())
    for k in range(1300):
        now = (k + max(0, k - 1000)) / 1000
        guard.offer(turning(k / 1000), now)
        guard.check(now)
    assert "fall behind" in guard.fault


ANY = st.floats() | st.floats(-10, 10) | st.integers(-5, 5).map(float)


@given(st.lists(st.tuples(ANY | st.floats(0, 0.04), ANY, st.none() | ANY), max_size=60), st.data())
def test_no_samples_give_a_value_out_of_range(rows, data):
    wrap = data.draw(st.sampled_from([None, 1e-3, 256, 1e300]))
    for guard in (guarded(DeviceClock(), wrap=wrap), GuardedInput(Scaled(1e300), SAFETY, 400)):
        for k in range(40):
            guard.offer(turning(k / 1000), k / 1000)
        time = 0.04
        for step, value, edge in rows:
            guard.offer(Sample(time + step, value, edge), 0.04)
            time += step if abs(step) < 1 else 0
            guard.check(0.04)
            assert abs(guard.value) <= 400


@given(st.lists(st.tuples(st.none() | ANY | st.floats(-2000, 2000), st.floats(0, 0.05))))
def test_torque_keeps_both_limits_whatever_is_demanded(steps):
    load, before, absent_for = LoadTorque(LIMITS, 0.1), 0.0, 0.0
    for demand, dt in steps:
        torque = load.update(demand, dt)
        assert abs(torque) <= 500
        assert abs(torque - before) <= 5000 * dt + 1e-9
        absent_for = absent_for + dt if demand is None or not math.isfinite(demand) else 0.0
        assert torque == 0 or absent_for < 0.1 + 1e-9
        before = torque


def test_torque_follows_a_demand_within_the_limits_exactly():
    load = LoadTorque(LIMITS, 0.1)
    demands = 300 * np.sin(np.arange(500) / 100)
    assert [load.update(demand, 0.001) for demand in demands][110:] == list(demands[110:])
    assert not load.limited
    assert [load.update(900, 0.001) for _ in range(200)][-1] == 500
    assert load.limited


def test_erratic_delays_are_mostly_not_taken_for_drift():
    drifts = []
    for seed in range(100):
        random, clock = np.random.default_rng(seed), DeviceClock()
        for t in np.arange(0, 4.6, 0.25):
            clock.observe(t, t + random.exponential(0.02))
        drifts.append(clock.drift)
    assert drifts.count(0) >= 85
