"""The closed loop on wheels that are simulated apart from the vehicle, in simulated time."""

import itertools
import math

import numpy as np
import pytest

from bench_support import DT, Hub, Stand, Wheel, abs_stop, axle, launch, wheelspin
from bristle.errors import InputError
from bristle.hil.loading import load_run

INERTIAS, LAGS = (1.5, 5, 20), (0.005, 0.02)


def nudged(stand, seconds):
    for wheel in stand.wheels.values():
        wheel.speed += 0.5
    return stand.run(seconds)


@pytest.mark.parametrize(
    ("inertia", "lag", "error", "speed"),
    [
        *itertools.product(INERTIAS, LAGS, (0.7, 1.3), (0, 30)),
        *itertools.product(INERTIAS, LAGS, [0.7], [3]),
    ],
)
def test_a_nudge_dies_away_and_a_steady_torque_reaches_the_road(inertia, lag, error, speed):
    stand = Stand(axle(inertia * error, speed), lag=lag, inertia=inertia).start()
    stand.run(0.3)
    late = {name: values[-500:] for name, values in nudged(stand, 2).items()}
    assert np.ptp(late["speed"] - late["ground"]) < 0.15
    assert np.abs(late["output"] - late["output"].mean()).max() < 12  # what the counting leaves
    stand.set(drive=200)
    run = stand.run(2.5)
    spun_up = inertia * error * (run["speed"][-1] - run["speed"][-501]) / 0.5
    assert -run["road"][-500:].mean() == pytest.approx(200 - spun_up, rel=0.005)
    assert stand.machines.fault is None


@pytest.mark.parametrize("tire", ["lugre", "magic_formula"])
def test_the_torque_that_balances_a_grade_holds_the_speed(tire):
    stand = Stand(axle(3.5, 10), "road.grade=0.08", tire=tire, inertia=5).start()
    weight = 1500 * 9.80665 * math.sin(math.atan(0.08))
    stand.set(drive=0.31 * weight / 2)
    run = stand.run(4)
    assert run["output"][-500:].mean() == pytest.approx(-0.31 * weight / 2, rel=0.02)
    assert run["speed"][-1] == pytest.approx(run["spin"][-1], abs=0.1)
    assert abs(run["ground"][-1] - run["ground"][-1001]) * 0.31 < 0.16  # drag, in m/s^2


@pytest.mark.parametrize(("inertia", "lag"), [(1.5, 0.02), (20, 0.005)])
def test_the_stated_bandwidth_is_the_one_that_a_sine_shows(inertia, lag):
    stand = Stand(axle(inertia, delay=0.005), lag=lag, inertia=inertia).start()
    rate = math.tau * stand.machines.machines["rear_left"].tuning.torque_bandwidth
    stand.run(0.3)
    road = stand.run(5, lambda t: stand.set(drive=60 * math.sin(rate * t)))["road"][-3000:]
    time = np.arange(3000) * DT
    fitted = np.linalg.lstsq(np.c_[np.sin(rate * time), np.cos(rate * time)], road, rcond=None)[0]
    assert math.hypot(*fitted) / 60 == pytest.approx(math.sqrt(0.5), rel=0.2)


@pytest.mark.parametrize("manoeuvre", [launch, wheelspin, abs_stop])
@pytest.mark.parametrize(("inertia", "lag"), list(itertools.product(INERTIAS, LAGS)))
def test_hard_driving_raises_no_fault(manoeuvre, inertia, lag):
    wheels = axle(0.7 * inertia, 15 if manoeuvre is abs_stop else 0, friction=3)
    stand = Stand(wheels, lag=lag, inertia=inertia).start()
    run = manoeuvre(stand)
    assert stand.machines.fault is None
    assert np.abs(run["road"]).max() > 400
    if manoeuvre is wheelspin:
        assert (run["spin"] - run["ground"]).max() > 30


def test_a_braked_wheel_stops_the_car_and_lets_it_roll_again_on_a_hill():
    stand = Stand(axle(1.5, 5), "road.grade=0.1", inertia=1.5).start()
    stand.set(brake=600)
    run = stand.run(6)
    assert np.minimum(run["ground"], 0).sum() * DT * 0.31 > -0.15  # m; the spring holds 2 m
    assert run["output"][-1] == pytest.approx(run["road"][-1], rel=0.05)
    assert run["output"][-1] < -150  # rolling resistance holds some of the 227 N m
    stand.set(brake=0)
    assert stand.run(2)["ground"][-1] * 0.31 == pytest.approx(-1.7, abs=0.2)
    assert stand.machines.fault is None


def ends_safely(stand, cause):
    stand.run(0.3)
    run = nudged(stand, 4)
    assert cause in stand.machines.fault
    assert not run["output"][-100:].any()
    assert stand.fastest < 25


@pytest.mark.parametrize("inertia", [None, 2])
@pytest.mark.parametrize("signs", [(-1, 1), (1, -1), (-1, -1)])
def test_a_reversed_encoder_never_closes_the_loop(inertia, signs):
    stand = Stand(axle(2, signs=signs), inertia=inertia).start()
    assert stand.fastest < 1
    named = [f"{name}: reversed" in stand.machines.fault for name in stand.wheels]
    assert named == [sign < 0 for sign in signs]
    assert not nudged(stand, 0.5)["output"].any()


@pytest.mark.parametrize("inertia", [None, 2])
@pytest.mark.parametrize("signs", [(1, -1), (-1, -1)])
def test_a_reversed_wheel_that_was_braked_during_the_check_is_caught_later(inertia, signs):
    stand = Stand(axle(2, signs=signs), inertia=inertia)
    stand.set(brake=500)
    assert stand.start().machines.fault is None
    stand.set(brake=0)
    ends_safely(stand, "runaway")


@pytest.mark.parametrize(("true", "lag"), [(1, 0.02), (2, 0.02), (2, 0.005), (20, 0.02)])
def test_without_an_inertia_the_guards_stop_the_oscillation(true, lag):
    stand = Stand(axle(true), lag=lag).start()
    assert 1 / stand.machines.machines["rear_left"].answer.gain == pytest.approx(true, rel=0.15)
    stand.run(0.3)
    nudged(stand, 4)
    assert stand.machines.fault.split(": ")[1] in ("energy", "oscillation")
    assert stand.machines.at_rest
    assert stand.fastest < 25


def test_without_an_inertia_a_heavy_bench_at_speed_runs_on_the_measured_speed():
    stand = Stand(axle(20, 30)).start()
    run = stand.run(2, lambda _: stand.set(drive=300))
    assert stand.machines.fault is None
    assert run["output"][-500:] == pytest.approx(run["road"][-500:], abs=20)


@pytest.mark.parametrize("wheel", [{"inertia": 2}, {"inertia": 20, "delay": 0.11}])
def test_figures_that_the_wheel_contradicts_are_refused(wheel):
    stand = Stand(axle(**wheel), inertia=20 if wheel["inertia"] == 2 else 26, noise=500).start()
    assert "unstable: it answers as" in stand.machines.fault
    assert stand.fastest < 8


def test_a_delay_that_grows_later_is_stopped_as_an_oscillation_or_by_its_energy():
    stand = Stand(axle(2), inertia=2).start()
    for wheel in stand.wheels.values():
        wheel.on_the_way.extend([0.0] * 110)
    nudged(stand, 8)
    assert stand.machines.fault.split(": ")[1] in ("energy", "oscillation")
    assert stand.fastest < 25


def test_swapped_channels_are_named():
    stand = Stand(wheels := axle(2), inertia=2)
    left, right = wheels.values()
    left.reading, right.reading = right.reading, left.reading
    assert "rear_left: crossed: its machine moves rear_right" in stand.start().machines.fault


def test_overspeed_latches_until_the_bench_is_armed_again():
    stand = Stand(axle(2, 20), "hardware.safety.max_wheel_speed=70", inertia=2).start()
    stand.run(1.5, lambda _: stand.set(drive=0 if stand.machines.fault else 400))
    assert "overspeed" in stand.machines.fault
    stand.set(speed=60)
    assert not stand.run(1)["output"].any()
    assert stand.loop.bench.trusted
    stand.machines.arm()
    stand.run(3)
    stand.set(brake=100)
    assert stand.run(1.5)["output"][-1] == pytest.approx(100, rel=0.1)


@pytest.mark.parametrize("speed", [8, 40])
def test_a_wire_that_comes_off_is_not_taken_for_a_locked_wheel(speed):
    stand = Stand(axle(2, speed), inertia=2).start()
    stand.run(0.5)
    wheel = stand.wheels["rear_left"]
    last = wheel.reading()
    wheel.reading = lambda: last
    run = stand.run(1)
    assert "rear_left: frozen" in stand.machines.fault
    assert np.ptp(run["speed"]) < 15


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({"inertia": 0.02}, "too light"),
        ({"inertia": 9000}, "finer encoder"),
        ({"inertia": 2, "delay": 0.3}, "add up to"),
        ({"inertia": 2, "delay": 5}, "in ms"),
        ({"inertia": 2, "rate_limit": None}, "needs rate_limit"),
        ({"mode": "speed"}, "needs inertia"),
    ],
)
def test_figures_that_cannot_be_safe_are_refused_before_the_run(figures, message):
    with pytest.raises(InputError, match=message):
        Stand(axle(2), **figures)


def test_a_hub_dynamometer_takes_no_encoder():
    with pytest.raises(InputError, match="input is a torque"):
        load_run("hub_axle", None, None, None, ["hardware.wheels.rear_left.encoder.counts=9"])


def hubs(inertia, error=1.0, **options):
    return Stand(
        axle(inertia * error, kind=Hub, **options), mode="speed", inertia=inertia, limit=3000
    )


@pytest.mark.parametrize(("inertia", "error"), [(0.3, 1.3), (5, 0.7), (5, 1.3)])
def test_a_hub_dynamometer_drives_off_and_brakes_to_rest(inertia, error):
    stand = hubs(inertia, error).start()
    stand.set(drive=400)
    run = stand.run(3)
    gain = run["speed"][-1] - run["speed"][-1001]
    assert -run["road"][-1000:].mean() == pytest.approx(
        400 - (inertia * error + 1.1) * gain, rel=0.005
    )
    assert run["speed"][-1] == pytest.approx(run["spin"][-1], abs=0.05)
    stand.set(drive=0, brake=700)
    run = stand.run(4.5)
    assert np.abs(run["output"][-500:]).max() < 0.05
    assert stand.machines.fault is None


def test_a_hub_dynamometer_finds_a_reversed_torque_sensor():
    stand = hubs(2, signs=(1, -1)).start()
    assert stand.machines.fault.startswith("rear_right: reversed")
    assert stand.fastest < 1


def test_a_hub_dynamometer_that_loses_its_input_slows_down_gently():
    stand = hubs(2).start()
    stand.run(2, lambda _: stand.set(drive=500))
    stand.set(drive=0, reading=lambda: math.nan)
    reference = stand.run(1)["output"]
    assert np.diff(reference).min() / DT == pytest.approx(-20)
    assert reference[-1] == 0


def test_a_robot_on_two_small_machines_turns_as_its_motors_ask():
    wheels = {name: Wheel(0.002, counts=4096, delay=0.002) for name in ("left", "right")}
    figures = {"inertia": 0.002, "limit": 0.1, "rate_limit": 2}
    stand = Stand(wheels, lag=0.005, vehicle="turtlebot3", **figures).start()
    assert all(machine.answer for machine in stand.machines.machines.values())

    def speed_loops(_):
        for wheel, target in zip(wheels.values(), (2, 4), strict=True):
            wheel.drive = 0.05 * (target - wheel.speed)

    stand.run(3, speed_loops)
    (left, right), now = (wheel.speed for wheel in wheels.values()), stand.simulation.observe()
    assert now.yaw_rate == pytest.approx((right - left) * 0.033 / 0.16, rel=0.05)
    assert now.vx == pytest.approx((right + left) * 0.033 / 2, rel=0.03)
    assert stand.machines.fault is None
