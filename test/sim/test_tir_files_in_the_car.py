"""Every usable public .tir file carries a car. With -s, the figures are printed."""

import logging

import numpy as np
import pytest

from bristle.formats.tire_file import load_tire
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation

FILES = [
    "briann92_mf61_sparse",
    "chrono_185_80R14",
    "chrono_audi",
    "chrono_generic_truck",
    "chrono_hmmwv",
    "chrono_suv",
    "goodyear_335_65R22_40psi",
    "goodyear_335_65R22_95psi",
    "mfeval_mf52",
    "mfeval_mf61",
    "mfeval_mf62",
]


def drive(scenario, tire, **overrides):
    """Run the sedan, scaled in weight to load the tire nominally."""
    settings = load_tire(tire)
    overrides["vehicle.scale_to_mass"] = 4 * settings.fnomin * settings.lfzo / 9.81
    return Simulation(load_scenario(scenario, tire=tire, overrides=overrides)).run()


def check_sine_steer(tire, **overrides):
    run = drive("sine_steer", tire, **overrides)
    straight, peak = np.abs(run["yaw_rate"][run["t"] < 1]).max(), np.abs(run["yaw_rate"]).max()
    print(f"yaw rate {straight:.1e} before, {peak:.3f} at most, {run['yaw_rate'][-1]:.1e} after")
    assert straight < 1e-12  # the two sides mirror each other
    assert 0.18 < peak < 0.26  # without slip it would be 0.30
    assert abs(run["yaw_rate"][-1]) < 0.05 * peak
    assert np.abs(run["vx"] - 20).max() < 0.5


def check_hill_hold(tire, grade, **overrides):
    run = drive("hill_hold", tire, **{"road.grade": grade}, **overrides)
    held = (run["t"] >= 15) & (run["t"] <= 65)
    moved = np.hypot(np.ptp(run["x"][held]), np.ptp(run["y"][held]))
    print(f"grade {grade}: moved {moved * 1e3:.1e} mm, then {run['vx'][-1]:.2f} m/s")
    assert moved < 1e-6
    assert run["vx"][-1] == pytest.approx(-5 * 9.81 * np.sin(np.arctan(grade)), rel=0.2)


@pytest.mark.parametrize("name", FILES)
def test_a_public_file_steers_and_holds(shared, name):
    check_sine_steer(shared / f"data/tir/{name}.tir")
    check_hill_hold(shared / f"data/tir/{name}.tir", 0.2)


@pytest.mark.parametrize("vertical_input", ["load", "deflection"])
def test_the_preset_steers_and_holds(vertical_input):
    check_sine_steer("magic_formula", **{"tire.vertical_input": vertical_input})
    check_hill_hold("magic_formula", 0.3, **{"tire.vertical_input": vertical_input})


def test_the_two_transient_models_agree_in_the_car():
    one, other = (
        drive("sine_steer", "magic_formula", **{"tire.transient": transient})["yaw_rate"]
        for transient in ("two_regime", "contact_mass")
    )
    assert np.abs(one - other).max() < 0.03 * np.abs(one).max()


def test_rolling_resistance_stops_the_car_without_chatter():
    coasting = "{duration: 20, rate: 250, start: {speed: 1}, tire: magic_formula}"
    run = Simulation(load_scenario(coasting)).run()
    rolling = run["fl_omega"] > 0
    assert np.all(run["fl_my"][rolling][1:] < 0)
    assert np.all(np.diff(run["vx"][rolling & (run["t"] > 2)]) < 0)
    assert not run["fl_omega"][run["t"] > 13].any()


def test_a_run_says_once_which_range_it_left(caplog):
    with caplog.at_level(logging.WARNING):
        run = drive("sine_steer", "magic_formula", **{"tire.fzmax": 5000})
    (notice,) = caplog.messages
    assert f"load reached {max(run['fl_fz'].max(), run['fr_fz'].max()):.5g} N" in notice
