import math
from xml.etree import ElementTree as ET

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bristle.analysis.diff.compare import compare
from bristle.analysis.diff.output import describe
from bristle.analysis.diff.tolerance import parse_tolerance
from bristle.errors import InputError
from bristle.formats.results.files import save_result


def run(rate=100, end=2.0):
    t = np.arange(round(end * rate) + 1) / rate
    force = 1000 * np.sin(np.pi * t)
    return {"t": t, "x": 5e5 + 10 * t, "yaw_rate": 0.1 * t, "fl_fx": force, "fr_fx": -force}


def changed(*changes):
    result = run()
    for column, row, by in changes:
        result[column][row] += by
    return result


@pytest.fixture
def diff(cli, tmp_path):
    def call(one, other, *options):
        save_result(one, tmp_path / "a.csv")
        save_result(other, tmp_path / "b.csv")
        return cli("diff", tmp_path / "a.csv", tmp_path / "b.csv", *options)

    return call


def test_first_and_worst_are_named(diff):
    # Against its tolerance the yaw rate is worst, though the forces' numbers are larger.
    other = changed(("fl_fx", 50, 2), ("fr_fx", 50, 1), ("fl_fx", 70, 9), ("yaw_rate", 150, 0.05))
    status, out, _ = diff(run(), other)
    assert status == 1
    assert "First: fl_fx at t = 0.5 s is 1002 against 1000 N: off by 2, with 0.1 allowed." in out
    assert "Worst: yaw_rate at t = 1.5 s is 0.2 against 0.15 rad/s" in out
    assert out.splitlines()[-2].split() == ["fl_fx", "9", "0.1", "0.7", "0.5", "2", "N"]


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("", 1),
        ("--tol fl_fx=10.1", 0),
        ("--tol fl_fx=9.9", 1),
        ("--tol fr_fx=50", 1),
        ("--tol *_fx=1.01%", 0),
        ("--tol *_fx=0.99%", 1),
        ("--tol fl_fx,fr_fx=5.1+0.5%", 0),
        ("--tol FL_FX=0.011kN", 0),
        ("--tol 2%", 0),
        ("--tol 2% --tol fl_*=0", 1),
        ("--tol 0 --tol fl_*=0 --tol 2%", 0),
        ("--ignore fl_*", 0),
        ("--only t,x,yaw_rate", 0),
        ("--only *_fx --ignore fr_fx", 1),
    ],
)
def test_tolerances_by_column(diff, options, status):
    assert diff(run(), changed(("fl_fx", 3, 10)), *options.split()).status == status


def test_rounding_passes_unless_the_tolerance_is_zero(diff):
    other = changed(("fl_fx", 50, 1e-12))
    assert "within tolerance" in diff(run(), other).out
    status, out, _ = diff(run(), other, "--tol", "0")
    assert status == 1
    assert "1000.000000000001 against 1000 N" in out
    assert diff(run(), run(), "--tol", "0").status == 0


def test_a_far_origin_does_not_widen_a_position_tolerance():
    assert not compare(run(), changed(("x", 9, 0.01))).passed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--tol yaw_rat=1", "Did you mean 'yaw_rate'"),
        ("--only fx", "write '*_fx'"),
        ("--ignore nothing*", "no column of either"),
        ("--ignore *", "no column is left"),
        ("--tol t=1", "--resample"),
        ("--tol x=-1", "no tolerance"),
        ("--tol x=nan", "no tolerance"),
        ("--tol x=1e999", "no tolerance"),
        ("--tol x=0,5", "no tolerance"),
        ("--tol x=", "no tolerance"),
        ("--tol yaw_rate=1deg", "is in rad/s"),
    ],
)
def test_a_wrong_option_is_refused(diff, options, message):
    status, _, err = diff(run(), run(), *options.split())
    assert status == 2
    assert message in err


@given(st.text("0123456789.eE+-% degN"))
def test_any_text_is_a_tolerance_or_refused(text):
    try:
        tolerance = parse_tolerance(text, "steer")
    except InputError:
        return
    assert min(tolerance) >= 0


@given(st.floats(0, 1e300))
def test_any_number_is_its_own_tolerance(number):
    assert parse_tolerance(number, "x") == (number, 0)


def test_a_run_that_ends_early_fails_and_the_rest_is_compared(diff):
    for pair in ((run(), run(end=1)), (run(end=1), run())):
        status, out, _ = diff(*pair)
        assert status == 1
        assert "The lengths differ" in out
        assert "agrees: 4 columns over 101 rows" in out
        assert "The spans differ" in diff(*pair, "--resample").out


def test_other_rates_fail_unless_resampled(diff):
    for pair in ((run(), run(730)), (run(730), run())):
        status, out, _ = diff(*pair)
        assert status == 1
        assert "The times differ from row 2" in out
        assert "agrees: 4 columns over 21 rows" in out
        assert diff(*pair, "--resample").status == 0
    assert diff(changed(("fl_fx", 3, 1)), run(730), "--resample").status == 1


@pytest.mark.parametrize("resample", [False, True])
def test_results_with_no_time_in_common_fail(resample):
    comparison = compare(run(), {**run(), "t": run()["t"] + 1.7e9}, resample=resample)
    assert (comparison.passed, comparison.rows) == (False, 0)
    assert "from 1700000000 to 1700000002 s" in describe(comparison)


def test_a_column_on_one_side_fails_unless_ignored(diff):
    fewer = {name: values for name, values in run().items() if name != "x"}
    assert diff(run(), fewer)[:2] == (
        1,
        (
            "The results differ.\nOnly the reference has: x.\n"
            "What both have agrees: 3 columns over 201 rows.\n"
        ),
    )
    assert "Only the result has: x." in diff(fewer, run()).out
    assert diff(fewer, run(), "--ignore", "x").status == 0


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
def test_what_is_not_finite_agrees_with_nothing(value):
    broken = changed(("fl_fx", 20, value), ("x", 10, 1e6))
    for pair in ((run(), broken), (broken, run()), (broken, broken)):
        text = describe(compare(*pair, {"fl_fx": "1e300%"}))
        assert "Worst: fl_fx at t = 0.2 s is not a finite number" in text


def test_a_gap_that_both_logs_have_is_no_difference(diff):
    gap = {**run(), "measured_x": changed(("x", 5, math.nan))["x"]}
    assert diff(gap, gap).status == 0
    assert diff(gap, {**gap, "measured_x": gap["x"]}).status == 1


def test_junit_has_a_case_for_each_column(diff, tmp_path):
    other = {**changed(("fl_fx", 50, 2)), "<b>&\x07": run()["t"]}
    assert diff(run(), other, "--junit", tmp_path / "j.xml").status == 1
    suite = ET.parse(tmp_path / "j.xml").find("testsuite")
    failures = {case.get("name"): case.findtext("failure") for case in suite.iter("testcase")}
    assert (suite.get("tests"), suite.get("failures")) == (str(len(failures)), "2")
    assert [name for name, text in failures.items() if text] == ["<b>&\\x07", "fl_fx"]
    assert "First: fl_fx at t = 0.5 s" in failures["fl_fx"]
    assert diff(run(), run(), "--junit", tmp_path / "j.xml").status == 0
    assert ET.parse(tmp_path / "j.xml").getroot().get("failures") == "0"
    assert "overwrite" in diff(run(), run(), "--junit", tmp_path / "a.csv").err


def test_five_percent_of_friction_fails_a_limit_manoeuvre(cli, tmp_path):
    files = {"a.csv": 1, "same.mcap": 1, "less.mcap": 0.95, "more.csv": 1.05}
    for name, friction in files.items():
        change = f"road.friction={friction}"
        assert cli("run", "abs_braking", "--set", change, "--out", tmp_path / name).status == 0
    assert cli("diff", tmp_path / "a.csv", tmp_path / "same.mcap", "--tol", "0").status == 0
    for name in ("less.mcap", "more.csv"):
        pair = tmp_path / "a.csv", tmp_path / name
        assert cli("diff", *pair).status == 1
        assert cli("diff", *pair, "--only", "x,vx", "--tol", "1%").status == 1
