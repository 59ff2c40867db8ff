import csv

import numpy as np
import pytest

from bristle.errors import InputError
from bristle.formats.tables.table import read_table
from bristle.formats.tire_file import load_tire
from bristle.sim.rig import run_rig

HEAD = "vx,vy,roll_speed,fz"


@pytest.fixture
def rig(cli, tmp_path):
    def run(text, *options, tire="lugre_deur_a2"):
        (tmp_path / "rig.csv").write_text(text, encoding="utf-8")
        return cli("rig", tire, tmp_path / "rig.csv", *options)

    return run


def columns(outcome):
    assert outcome.status == 0, outcome.err
    rows = list(csv.DictReader(outcome.out.splitlines()))
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def test_the_command_reproduces_the_reference_table(cli, shared):
    path = shared / "reference" / "lugre_steady.csv"
    result, expected = columns(cli("rig", "lugre_deur_a2", path)), read_table(path)
    assert list(result)[:6] == ["fx", "fy", "fz", "mx", "my", "mz"]
    for name, values in expected.items():
        np.testing.assert_allclose(result[name], values, rtol=1e-9, atol=1e-15)


def test_a_row_holds_until_the_next_and_the_output_is_at_its_own_time(rig):
    text = f"t,{HEAD}\n5,-0.001,0,0,4000\n5.002,0,0,0,4000\n9,0,0,0,2000\n9,0,0,0,0\n"
    result = columns(rig(text))
    spring = 314000 / 0.303 * 2e-6  # a stuck tire is a spring
    np.testing.assert_allclose(result["fx"], [0, spring, spring / 2, 0], rtol=1e-3)
    assert list(result["fz"]) == [4000, 4000, 2000, 0]


@pytest.mark.parametrize("name", ["lugre", "pog"])
def test_the_spacing_of_rows_does_not_change_the_result(name):
    tire, motion = load_tire(name).build(), {"vx": 10, "vy": 0.3, "roll_speed": 9.8, "fz": 4000}
    fine = run_rig(tire, {**motion, "t": np.linspace(0, 0.04, 4001)})
    coarse = run_rig(tire, {**motion, "t": [0, 0.04]})
    assert coarse["fy"][-1] == pytest.approx(fine["fy"][-1], rel=2e-3)


def test_units_other_columns_and_overrides(rig):
    plain = columns(rig(f"{HEAD},camber\n20,0,0,4000,0\n"))
    spelt = "note;VX (km/h);vy;roll speed;Fz [kN];camber (deg)\nwet?;72,0;0;0;4;0\n"
    assert columns(rig(spelt))["fx"] == pytest.approx(plain["fx"])
    same = ("--set", "mu_static=0.5", "--set", "mu_coulomb=0.5")
    assert columns(rig(spelt, *same))["fx"] == pytest.approx(-2000)


def test_a_tire_that_takes_a_deflection_gets_one_from_the_load(rig):
    by_load = columns(rig(f"{HEAD}\n5,0,4.9,2500\n", tire="pog_paper"))
    direct = columns(rig("vx,vy,roll_speed,deflection\n5,0,4.9,0.01\n", tire="pog_paper"))
    assert by_load["fz"] == direct["fz"] == 2500
    assert by_load["fx"] == direct["fx"] < 0


def test_a_negative_load_is_pointed_out(rig):
    outcome = rig(f"{HEAD}\n5,0,4,-4000\n")
    assert "rig.csv:2: fz is negative" in outcome.err
    assert columns(outcome)["fx"] == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vx,vy,roll_speed\n1,0,1\n", "fz"),
        ("vx,vy,roll_speed,deflection\n1,0,1,0.01\n", "takes a load"),
        (f"t,{HEAD}\n1,1,0,1,9\n0,1,0,1,9\n", "rig.csv:3: t is 0. That is earlier"),
        (f"{HEAD},camber\n1,0,1,9,0\n1,0,1,9,3\n", "rig.csv:3: camber is 3. Is it in degrees?"),
        (f"{HEAD},pressure\n1,0,1,9,2.2\n", "rig.csv:2: pressure is 2.2"),
        (f"{HEAD},friction\n1,0,1,9,-1\n", "rig.csv:2: friction is -1"),
        (f"{HEAD}\n1e200,0,1,9\n", "rig.csv:2: vx is 1e+200"),
    ],
)
def test_a_wrong_table_is_refused(rig, text, message):
    outcome = rig(text)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_the_function_refuses_a_misspelt_column_and_nan():
    tire, motion = load_tire("lugre").build(), {"vx": 1, "vy": 0, "roll_speed": 1, "fz": 9}
    with pytest.raises(InputError, match="Did you mean 'camber'"):
        run_rig(tire, {**motion, "cambre": 0})
    with pytest.raises(InputError, match="row 1: vy is nan"):
        run_rig(tire, {**motion, "vy": [0, np.nan]})
