"""The shipped scenarios, as a vehicle dynamicist would check them."""

import numpy as np
import pytest

import bristle
from bristle.formats.presets import presets
from bristle.formats.tire_file import load_tire
from bristle.sim.scenario import load_scenario
from bristle.tires.interface import TireInput
from bristle.vehicle import GRAVITY
from tire_support import DRIVING_TIRES, steady_contact

SCENARIOS = [name for name in presets("scenarios") if load_scenario(name).duration]


def between(result, start, end):
    kept = (result["t"] >= start) & (result["t"] <= end)
    return {name: column[kept] for name, column in result.items()}


@pytest.mark.parametrize("rate", [250, 1000, 4000])
def test_the_pog_paper_run_skids_when_the_paper_says(rate):
    result = bristle.run("pog_paper", overrides={"rate": rate})
    switches = result["t"][1:][np.diff(result["fl_sliding"]) != 0]
    assert switches == pytest.approx([0.86, 2.29, 4.1], abs=0.1)
    assert result["vx"].max() * 3.6 == pytest.approx(15, abs=1)
    assert np.ptp(result["steer"]) > 0.1


@pytest.mark.parametrize("grade", [0.2, 0.3])
@pytest.mark.parametrize("tire", DRIVING_TIRES)
def test_a_braked_car_holds_a_hill_and_rolls_back_when_released(tire, grade):
    result = bristle.run("hill_hold", tire=tire, overrides={"road.grade": grade})
    assert np.abs(between(result, 5, 65)["vx"]).max() < 0.01
    held = between(result, 15, 65)
    assert np.linalg.norm([np.ptp(held[axis]) for axis in "xyz"]) < 1e-6
    assert result["vx"][-1] == pytest.approx(-5 * GRAVITY * np.sin(np.arctan(grade)), rel=0.12)


@pytest.mark.parametrize("tire", DRIVING_TIRES)
def test_the_yaw_rate_gain_is_that_of_the_single_track_model(tire):
    built, loads = load_tire(tire).build(), 1500 * GRAVITY * np.array([1.55, 1.15]) / 2.7
    probes = [TireInput(vx=10, vy=-1e-4, roll_speed=10, fz=load / 2, friction=1) for load in loads]
    stiffness = np.array([2 * steady_contact(built, probe).fy / 1e-5 for probe in probes])
    gradient = (loads / stiffness) @ [1, -1] / GRAVITY
    result = between(bristle.run("skidpad", tire=tire, overrides={"duration": 25}), 8, 25)
    assert 0.4 < result["ay"].min() < result["ay"].max() < 1.5
    expected = result["vx"] / (2.7 + gradient * result["vx"] ** 2)
    assert result["yaw_rate"] / result["steer"] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("tire", ["lugre", "pog", "magic_formula"])
def test_left_and_right_turns_mirror_each_other(tire):
    left, right = (
        bristle.run("skidpad", tire=tire, overrides={"driver.path.circle": radius, "duration": 50})
        for radius in (50, -50)
    )
    for name in ("y", "yaw", "roll", "vy", "steer"):
        assert left[name] == pytest.approx(-right[name], abs=1e-7)
    assert left["fl_fy"] == pytest.approx(-right["fr_fy"], abs=1e-4)
    assert left["rr_fz"] == pytest.approx(right["rl_fz"], abs=1e-4)
    assert np.hypot(left["x"], left["y"] - 50) == pytest.approx(50, abs=0.3)
    assert left["yaw"][-1] > 2 * np.pi  # and not wrapped


@pytest.mark.parametrize("tire", DRIVING_TIRES)
def test_the_peak_yaw_rate_hardly_depends_on_the_step(tire):
    runs = [bristle.run("sine_steer", tire=tire, overrides={"rate": hz}) for hz in (250, 4000)]
    coarse, fine = (np.abs(run["yaw_rate"]).max() for run in runs)
    assert coarse == pytest.approx(fine, rel=0.003)


@pytest.mark.parametrize("tire", ["lugre", "pog"])
@pytest.mark.parametrize("name", [name for name in SCENARIOS if name != "pog_paper"])
def test_a_scenario_ends_in_the_same_place_at_250_hz_and_4_khz(name, tire):
    coarse, fine = (bristle.run(name, tire=tire, overrides={"rate": hz}) for hz in (250, 4000))
    assert len(coarse["t"]) == len(fine["t"])
    distance = np.hypot(np.diff(fine["x"]), np.diff(fine["y"])).sum()
    apart = np.hypot(coarse["x"][-1] - fine["x"][-1], coarse["y"][-1] - fine["y"][-1])
    assert apart < 0.03 * distance
    assert np.abs(coarse["ax"]).max() < 13


@pytest.mark.parametrize("rate", [250, 1000, 4000])
@pytest.mark.parametrize("tire", ["lugre", "pog"])
def test_the_stopping_distance_hardly_depends_on_the_step(tire, rate):
    braking = between(bristle.run("abs_braking", tire=tire, overrides={"rate": rate}), 1, np.inf)
    assert 42 < np.ptp(braking["x"]) < 43


def test_abs_keeps_the_wheels_turning_and_stops_sooner():
    with_abs = bristle.run("abs_braking")
    locked = bristle.run("abs_braking", overrides={"driver.abs": None})
    assert with_abs["fl_omega"][with_abs["vx"] > 3].min() > 0
    assert locked["fl_omega"][locked["vx"] > 3].min() == 0
    assert with_abs["x"][-1] < locked["x"][-1] - 3


@pytest.mark.parametrize("tire", ["lugre", "pog"])
def test_the_driver_keeps_the_lane_on_split_friction(tire):
    result = bristle.run("split_mu", tire=tire)
    assert np.abs(result["y"]).max() < 0.7
    assert abs(result["vx"][-1]) < 0.01
    braking = between(result, 2.5, 4)
    assert braking["fl_fx"].mean() < 2 * braking["fr_fx"].mean() < 0


def test_the_lane_change_reaches_the_other_lane_and_returns():
    result = bristle.run("double_lane_change")
    assert np.interp([20, 88, 190], result["x"], result["y"]) == pytest.approx([0, 3.5, 0], abs=0.4)


def test_parking_ends_at_rest_one_lane_over_and_parallel():
    result = bristle.run("parking")
    assert result["y"][-1] < -2
    assert (result["yaw"][-1], result["vx"][-1]) == pytest.approx((0, 0), abs=0.03)


def test_timed_inputs_follow_their_table_sine_and_window():
    steer = {"points": [[1, 0], [2, 0.02], [2, -0.02]], "amplitude": 0.01, "frequency": 2}
    overrides = {
        "inputs.steer": {**steer, "start": 0.5, "stop": 3},
        "vehicle.steering": {"lag": 0, "max_rate": None},
        "duration": 4,
    }
    result = bristle.run("sine_steer", overrides=overrides)
    t = result["t"] - 0.001  # a row shows what the step before it did
    table = np.where(t < 2, np.interp(t, [1, 2], [0, 0.02]), -0.02)
    expected = (table + 0.01 * np.sin(4 * np.pi * (t - 0.5))) * ((t >= 0.5) & (t < 3))
    assert result["steer"] == pytest.approx(expected, abs=1e-12)
    assert list(result["t"][[0, 1, -1]]) == [0, 0.01, 4]
