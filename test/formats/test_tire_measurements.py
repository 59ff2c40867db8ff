"""Tire files as fitting programs write them, and rig data as it is measured."""

import io

import numpy as np
import pytest

from bristle.analysis.fit.tire_data import from_table
from bristle.errors import InputError
from bristle.formats.tire_file import load_tire
from bristle.sim.rig import read_rig_table


def rows(out):
    return np.genfromtxt(io.StringIO(out), delimiter=",", names=True)


@pytest.mark.parametrize(
    ("name", "notice"),
    [
        ("blank_values", "taken as absent: VERTICAL_DAMPING, BREFF, INFLPRES."),
        ("mass_kg", "ignoring MASS"),
        ("tyre_conditions", ""),
        ("similar_section", "ignoring [INERTIAL]"),
        ("section_twice", "the one on line 24 is used"),
        ("lateral_only", "PCX1 = 0"),
        ("huge_rolling_resistance", "rolling resistance of 0.3 times the load"),
    ],
)
def test_a_tir_file_gives_its_side_force(cli, cases, name, notice):
    status, out, err = cli("rig", cases / f"tir/{name}.tir", cases / "tir/slips.csv")
    stiffness = -18 * np.sin(2 * np.arctan(1 / 1.8))
    by_the_formula = 4000 * np.sin(1.3 * np.arctan(stiffness / 1.3 * 0.5 / 11))
    assert (status, notice in err) == (0, True)
    assert rows(out)["fy"] == pytest.approx(by_the_formula, rel=1e-4)


def test_what_the_odd_sections_hold(cases):
    assert load_tire(cases / "tir/tyre_conditions.tir").nompres == 2e5
    assert load_tire(cases / "tir/section_twice.tir").deflection_load_curve[-1] == (0.04, 8600)


def test_a_tire_with_one_fit_is_not_asked_for_the_other(cli, cases, tmp_path):
    tire = cases / "tir/lateral_only.tir"
    status, _, err = cli("run", "sine_steer", "--tire", tire)
    assert (status, "no longitudinal fit" in err, "PCX1 = 1.6" in err) == (2, True, True)
    assert load_tire(tire, {"pcx1": 1.6, "pdx1": 1.1, "pkx1": 22}).pkx1 == 22
    (tmp_path / "a.csv").write_text("vx,vy,roll_speed,fz\n11,1,11,4000\n11,1,10,4000\n")
    assert "row 2 of the table has longitudinal slip" in cli("rig", tire, tmp_path / "a.csv").err


@pytest.mark.parametrize(
    ("changes", "lines"),
    [
        ({"= 11": "= 11 m/s", "'meter'": "'metter'", "PDY1 =": "PDY1"}, [2, 9, 20]),
        ({"= 0.31": "= 310", "= 1.6": "= -1.6", "= -18": "= 18"}, [11, 15, 21]),
    ],
)
def test_all_problems_are_reported_at_once(cases, tmp_path, changes, lines):
    text = (cases / "tir/mass_kg.tir").read_text()
    for old, new in changes.items():
        text = text.replace(old, new)
    (tmp_path / "a.tir").write_text(text)
    with pytest.raises(InputError) as caught:
        load_tire(tmp_path / "a.tir")
    assert sorted(int(line.split(":")[1]) for line in str(caught.value).split("\n")) == lines


def test_what_cannot_change_a_force_does_no_harm(cases, tmp_path):
    more = "[SLIP_ANGLE_RANGE]\nALPMIN = -15\nALPMAX = 15\n[NOTES]\nmade on Monday\n"
    more += "[MODEL]\nLONGVL = 11.0"
    (tmp_path / "a.tir").write_text((cases / "tir/mass_kg.tir").read_text() + more)
    assert load_tire(tmp_path / "a.tir") == load_tire(cases / "tir/mass_kg.tir")


def test_an_ftire_file_is_named(tmp_path):
    (tmp_path / "a.tir").write_text("[MODEL]\nproperty_file_format = 'FTIRE'\nA3F0 9BC1\n")
    with pytest.raises(InputError, match="model FTIRE"):
        load_tire(tmp_path / "a.tir")


def test_units_above_the_header(cli, cases):
    out = cli("rig", "lugre", cases / "tables/units_above_header.csv").out
    assert rows(out)["fy"] == pytest.approx(1376.58, abs=0.01)


def test_one_sweep_in_iso_and_in_sae_axes(cases):
    iso, sae = (from_table(cases / f"tables/rig_slips_{name}") for name in ("iso.csv", "sae.dat"))
    for data in (iso, sae):
        assert np.degrees(data.slip_angle) == pytest.approx(np.arange(10, -11, -1))
        assert (set(data.slip_ratio), set(data.inputs["fz"])) == ({0}, {4000})
    assert list(sae.measured["fy"]) == list(iso.measured["fy"])


def test_sae_axes_with_positive_loads_are_named(tmp_path):
    (tmp_path / "a.csv").write_text("V (kph),SA (deg),SL,IA (deg),FZ,MZ\n36,60,0.1,2,900,5\n")
    table = read_rig_table(tmp_path / "a.csv", {"mz": "N m"}, "sae")
    expected = {"vx": 5, "vy": -(75**0.5), "roll_speed": 5.5, "fz": 900, "camber": np.radians(2)}
    assert {name: values[0] for name, values in table.items()} == pytest.approx(
        expected | {"mz": -5}
    )


def test_a_slip_angle_in_unnamed_degrees_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("vx,slip_angle,fz\n10,1,900\n10,4,900\n")
    with pytest.raises(InputError, match=r":3: slip_angle is 4\. Is it in deg"):
        read_rig_table(tmp_path / "a.csv")


TYDEX = """**HEADER
RELEASE   Release of TYDEX-Format                   1.3
**CONSTANTS
INFLPRES  Inflation pressure             bar       2.5
LONGVEL   Speed of run 2                 km/h      72
TRCKCOND  Track condition                          DRY
**MEASURCHANNELS
! a remark
FZW       Vertical force                 kN        2         1         -0.5
LONGSLIP  Longitudinal slip              %
FXW\tLongitudinal force\tN\t1\t0\t0
**MEASURDATA 2
1 -10
-3000
2 5 2000
**END
"""


def test_tydex(tmp_path):
    (path := tmp_path / "a.tdx").write_text(TYDEX)
    table = {name: list(values) for name, values in read_rig_table(path, {"fx": "N"}).items()}
    assert table == {
        "vx": [20, 20],
        "vy": [0, 0],
        "roll_speed": [18, 21],
        "fz": [3500, 5500],
        "pressure": [2.5e5] * 2,
        "fx": [-3000, 2000],
    }
    path.write_text(TYDEX.replace(" 2000", ""))
    with pytest.raises(InputError, match="no whole rows"):
        read_rig_table(path)


def test_a_load_that_was_never_braked_is_no_poor_fit(cli, cases):
    status, out, err = cli("fit", cases / "tables/rig_one_load_unbraked.csv", "--model", "brush")
    assert (status, "poor fit" in err) == (0, False)
    loads = [int(line.split()[1]) for line in out.splitlines() if line.startswith("pure")]
    assert loads == pytest.approx([1000, 2000, 3000, 4000, 5000], rel=0.01)


def test_loads_stay_apart_though_the_rig_records_between_them(tmp_path):
    random = np.random.default_rng(0)
    held = np.repeat([1650, 2200, 2750], 1000) + random.normal(0, 50, 3000)
    fz = np.append(held, np.linspace(1650, 2750, 200))
    angle = random.uniform(-0.1, 0.1, len(fz))
    table = np.column_stack((angle, fz, -fz * np.tanh(20 * angle)))
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="slip_angle,fz,fy")
    means = [fz[group].mean() for group in from_table(tmp_path / "a.csv").load_groups]
    assert means == pytest.approx([1650, 2200, 2750], rel=0.01)


@pytest.mark.parametrize(("speed", "pressure", "load"), [(40.234, 82.74, 1112.06), (25, 12, 250)])
def test_the_consortiums_files_without_units(tmp_path, speed, pressure, load):
    (path := tmp_path / "a.csv").write_text(
        f"ET,V,SA,SL,IA,P,FZ\n0,{speed},-1,0,2,{pressure},{-load}\n"
    )
    table = read_rig_table(path, {})
    found = [table[name][0] for name in ("vx", "vy", "camber", "pressure", "fz")]
    assert found == pytest.approx([11.174, 0.19505, 0.034907, 82_740, 1112.06], 1e-4)
