import json

import numpy as np
import pytest

from bristle.analysis.fit.drive import fit_drive
from bristle.analysis.fit.unknowns import Unknown
from bristle.formats.results.files import save_result
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation

TRUE = {"rear_tire.stiffness_y": 46.0, "vehicle.inertia.yaw": 3100.0}
DRIVE = {
    "duration": 8,
    "start": {"speed": 20},
    "inputs": {"speed": 20, "steer": {"amplitude": 0.03, "frequency": 0.7}},
}


@pytest.fixture(scope="module")
def drive():
    run = Simulation(load_scenario(json.dumps(DRIVE), overrides=TRUE)).run()
    columns = {name: run[name] for name in ("t", "steer", "vx", "yaw_rate", "sideslip")}
    noise = np.random.default_rng(1).normal(0, 0.002, len(run["t"]))
    return columns | {"yaw_rate": run["yaw_rate"] + noise}


@pytest.fixture
def log(drive, tmp_path):
    save_result(drive, tmp_path / "drive.csv")
    return tmp_path / "drive.csv"


def test_the_command_finds_the_figures_and_writes_a_vehicle(log, cli, tmp_path):
    out, plot = tmp_path / "car.yaml", tmp_path / "fit.png"
    unknowns = [f"--unknown={key}" for key in (*TRUE, "vehicle.rear.brake_torque")]
    outcome = cli("fit", log, "--vehicle", "sedan", *unknowns, "--out", out, "--plot", plot)
    assert outcome.status == 0
    found = load_scenario(vehicle=out)
    assert found.rear_tire.stiffness_y == pytest.approx(46, rel=0.01)
    assert found.vehicle.inertia.yaw == pytest.approx(3100, rel=0.01)
    assert found.tire == load_scenario().tire
    assert outcome.out.count("the log hardly tells it") == 1  # the brakes are never used
    assert "--unknown vehicle.inertia.yaw" in out.read_text()
    assert plot.stat().st_size


@pytest.mark.parametrize(("holdout", "span"), [(0.25, (6, 8)), ((3, 5), (3, 5))])
def test_what_is_held_out_is_scored_and_not_fitted(drive, log, holdout, span):
    unknowns = [Unknown(key) for key in TRUE]
    clean = fit_drive(log, unknowns, holdout=holdout)
    assert clean.errors["yaw_rate"].held_out == pytest.approx(0.002, rel=0.15)
    hidden = (drive["t"] > span[0]) & (drive["t"] < span[1])
    save_result(drive | {"yaw_rate": drive["yaw_rate"] + 0.1 * hidden}, log)
    spoilt = fit_drive(log, unknowns, holdout=holdout)
    assert spoilt.figures == clean.figures
    assert spoilt.errors["yaw_rate"].held_out == pytest.approx(0.1, rel=0.05)


def test_a_sensors_offset_can_be_an_unknown(drive, log):
    save_result(drive | {"steer": drive["steer"] + 0.004}, log)
    names = "{channels: {steer: steer, vx: vx, yaw_rate: yaw_rate}}"
    unknown = Unknown.parse("map.channels.steer.offset=-0.01:0.01")
    fit = fit_drive(log, [unknown], channel_map=names, overrides=TRUE)
    assert fit.figures[unknown.key].value == pytest.approx(0.004, rel=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--unknown vehicle.mass --unknown vehicle.mass", "each once"),
        ("--holdout nowhere.csv", "or a log"),
        ("--end 0.6", "under 10 samples"),
        ("--unknown tire.stifness_y", "Did you mean 'stiffness_y'"),
        ("--unknown vehicle.inertia", "not one number"),
        ("--unknown vehicle.front.toe", "give a range"),
        ("--unknown vehicle.mass=2:1", "KEY=LOW:HIGH"),
        ("--unknown vehicle.mass=-5:2000", "mass"),
        ("--unknown vehicle.mass --channel vx", "cannot fit to 'vx'"),
        ("--unknown vehicle.mass --holdout 0", "holdout"),
        ("--unknown vehicle.mass --model brush", "for fitting a tire"),
    ],
)
def test_refusals(log, cli, arguments, message):
    outcome = cli("fit", log, "--vehicle", "sedan", *arguments.split())
    assert outcome.status == 2
    assert message in outcome.err
