import json
import re

import numpy as np
import pytest

from bristle.analysis.fit.tire import fit_tire
from bristle.analysis.fit.tire_data import load_tire_data
from bristle.analysis.fit.tire_probe import chief_keys
from bristle.analysis.fit.tire_recipes import recipe_for
from bristle.formats.tables.table import write_table
from bristle.formats.tire_file import load_tire
from bristle.sim.rig import run_rig
from bristle.tires.registry import MODELS


def sweeps(loads=(2500, 4000, 6000), count=41, speed=20.0):
    slip = 0.4 * np.linspace(-1, 1, count) ** 3
    ratio = np.concatenate([slip, 0 * slip, slip, slip])
    tangent = np.concatenate([0 * slip, slip, 0 * slip + 0.04, 0 * slip - 0.1])
    fz = np.repeat(np.array(loads, float), len(ratio))
    ratio, tangent = np.tile([ratio, tangent], len(loads))
    return {
        "vx": speed + 0 * fz,
        "vy": speed * tangent,
        "roll_speed": speed * (1 + ratio),
        "fz": fz,
    }


def measure(path, settings, inputs, channels=("fx", "fy", "mz"), noise=0.0, factor=1.0):
    forces, rng = run_rig(settings.build(), inputs), np.random.default_rng(3)
    spread = {name: noise * np.abs(forces[name]).max() for name in channels}
    noisy = {name: factor * rng.normal(forces[name], spread[name]) for name in channels}
    with path.open("w") as stream:
        write_table(stream, inputs | noisy)
    return path


def test_lugre_fitted_to_a_tir_file_is_within_4_percent_in_pure_slip(cli, shared, tmp_path):
    source, out, plot = shared / "data/tir/mfeval_mf61.tir", tmp_path / "a.yaml", tmp_path / "a.png"
    outcome = cli("fit", source, "--model", "lugre", "--out", out, "--plot", plot)
    assert outcome.status == 0
    assert "poor fit" not in outcome.err
    assert plot.read_bytes().startswith(b"\x89PNG")
    target = load_tire(source, dict.fromkeys(("lhx", "lvx", "lhy", "lvy"), 0))
    slip, speed = np.linspace(-1, 1, 801), target.longvl
    printed = next(line for line in outcome.out.splitlines() if "6752" in line).split()
    for name, ratio, angle, shown in (("fx", slip, 0, printed[4]), ("fy", 0, slip / 2, printed[7])):
        inputs = {"vx": speed, "vy": speed * np.tan(angle), "roll_speed": speed * (1 + ratio)}
        wanted, fitted = (
            run_rig(tire.build(), {**inputs, "fz": 6752})[name] for tire in (target, load_tire(out))
        )
        error = np.abs(fitted - wanted).max() / np.abs(wanted).max()
        assert error < 0.04
        assert float(shown) == pytest.approx(100 * error, abs=0.15)
    stated = {"pure": [2.1, 3.5, 1.9, 3.1, 9, 22], "combined": [2.6, 6.4, 7.3, 15, 14, 38]}
    for slips, errors in stated.items():  # RMS and largest, of fx, fy and mz
        row = re.search(rf"^{slips} +6752(.*)", outcome.out, re.M)[1].replace("/", " ")
        assert np.all(np.array(row.split(), float) < 1.1 * np.array(errors))


@pytest.mark.parametrize(
    ("model", "changes"),
    [
        ("lugre", {"stiffness_x": 70, "stiffness_y": 30, "mu_static": 1.0, "mu_coulomb": 0.5}),
        ("pog", {"slip_slope": 0.04, "mu_skid": 0.7, "lateral_friction": 0.85}),
        ("brush", {"slip_stiffness": 8e4, "cornering_stiffness": 5e4, "mu_sliding": 0.7}),
        ("magic_formula", {"pkx1": 30, "pdy1": 0.85, "pcx1": 1.7, "qdz1": 0.12}),
    ],
)
def test_a_fit_to_noisy_measurements_finds_the_tire_behind_them(model, changes, tmp_path):
    truth = load_tire(model, changes)
    table = measure(tmp_path / "rig.csv", truth, sweeps(), noise=0.005)
    found = fit_tire(load_tire_data(table, radius=0.317), model).tire
    for name, value in changes.items():
        assert getattr(found, name) == pytest.approx(value, rel=0.06), name
    unseen = sweeps(loads=(3200, 5000), count=30)
    wanted, fitted = (run_rig(tire.build(), unseen) for tire in (truth, found))
    for name in ("fx", "fy"):
        assert np.abs(fitted[name] - wanted[name]).mean() < 0.01 * wanted[name].max()


def test_a_magic_formula_from_braking_alone_says_what_it_lacks(cli, tmp_path):
    inputs = {"vx": np.full(30, 15.0), "vy": np.zeros(30), "fz": np.full(30, 4000.0)}
    inputs["roll_speed"] = 15 * (1 - np.linspace(0, 1, 30) ** 2)
    table = measure(tmp_path / "rig.csv", load_tire("magic_formula"), inputs, ["fx"])
    out = tmp_path / "fitted.tir"
    outcome = cli("fit", table, "--model", "magic_formula", "--out", out)
    assert "does not show the side force or the aligning moment or the change" in outcome.err
    wanted, fitted = (run_rig(load_tire(t).build(), inputs)["fx"] for t in ("magic_formula", out))
    np.testing.assert_allclose(fitted, wanted, atol=10)


def test_a_poor_fit_is_pointed_out(cli, tmp_path):
    sharp = load_tire("magic_formula", {"pcx1": 1.95, "pex1": -2})
    table = measure(tmp_path / "rig.csv", sharp, sweeps(loads=[4000]))
    assert "A poor fit: brush" in cli("fit", table, "--model", "brush").err


@pytest.mark.parametrize(
    ("measuring", "options", "message"),
    [
        ({"factor": -1}, (), "fx does not oppose the slip"),
        ({"factor": 1e-3}, (), "in kN"),
        ({"channels": ["mz"]}, (), "nothing to fit"),
        ({}, ("--model", "lugree"), "Did you mean 'lugre'"),
        ({}, ("--out", "tire.tir"), "ends in one of .yaml, .yml"),
        ({}, ("--radius", "320"), "in metres"),
    ],
)
def test_what_cannot_be_fitted_is_refused(cli, tmp_path, measuring, options, message):
    table = measure(tmp_path / "rig.csv", load_tire("lugre"), sweeps(), **measuring)
    outcome = cli("fit", table, *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_model_without_a_recipe_is_fitted_by_its_keys(tmp_path):
    """It has no preset either."""
    keys = {"patch_length": 0.2, "slip_stiffness": 6e4, "cornering_stiffness": 4.5e4, "mu": 0.7}
    truth = load_tire(json.dumps({"model": "two_regime", **keys}))
    table = measure(tmp_path / "rig.csv", truth, sweeps(), ["fx", "fy"], noise=0.005)
    found = fit_tire(load_tire_data(table, radius=0.317), "two_regime").tire
    told = ("cornering_stiffness", "slip_stiffness", "mu")
    assert [getattr(found, key) for key in told] == pytest.approx([keys[k] for k in told], rel=0.03)
    assert chief_keys(truth) == (*told, "")


@pytest.mark.parametrize("model", MODELS)
def test_every_model_of_the_registry_can_be_fitted(model):
    recipe = recipe_for(model, load_tire_data("brush"))
    start = recipe.tire({key: unknown.start for key, unknown in recipe.unknowns.items()})
    assert load_tire(json.dumps(start)).model == model
    assert len(recipe.unknowns) >= 3
