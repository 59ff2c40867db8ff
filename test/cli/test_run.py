import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import bristle
from bristle.cli.main import COMMANDS, main


def test_run_writes_the_result_in_full_and_a_plot(cli, tmp_path):
    out, plot = tmp_path / "run.csv", tmp_path / "run.png"
    outcome = cli("run", "step_steer", "--set", "duration=2", "--out", out, "--plot", plot)
    assert outcome.status == 0
    assert "peak yaw rate" in outcome.out
    expected, written = (
        bristle.run("step_steer", overrides={"duration": 2}),
        bristle.load_result(out),
    )
    assert list(written) == list(expected)
    assert all(np.array_equal(written[name], expected[name]) for name in expected)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_failed_run_keeps_its_result_so_far(cli, tmp_path):
    tall = ["vehicle.cg_height=1.3", "vehicle.inertia.roll=900", "inputs.steer.amplitude=0.3"]
    outcome = cli("run", "sine_steer", *(f"--set={s}" for s in tall), "--out", tmp_path / "a.csv")
    assert (outcome.status, "rolled over" in outcome.err) == (1, True)
    assert 1 < bristle.load_result(tmp_path / "a.csv")["t"][-1] < 10


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sine_ster"], "Did you mean 'sine_steer'"),
        (["sine_steer", "--tire", "nowhere/x.tir"], "no such file"),
        (["sine_steer", "--out", "x.xlsx"], ".csv"),
        (["sine_steer", "--out", "nowhere/x.csv"], "does not exist"),
        (["sine_steer", "--set", "rate=20"], "Hz or more"),
        (["sine_steer", "--set", "vehicle.inertia.yaw=10"], "whole vehicle's inertia"),
    ],
)
def test_bad_input_is_one_message_and_status_2(cli, arguments, message):
    outcome = cli("run", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_list_shows_every_kind_of_preset(cli):
    assert {"lugre", "sedan", "hill_hold"} <= set(cli("list").out.split())


def test_list_cuts_no_description_short(cli):
    shown = " ".join(cli("list", "tires").out.split())
    assert "a rigid carcass, and one row of bristles, so that camber deflects them only" in shown
    entries = re.split(r"\n(?=\S|  \S)", cli("list").out)
    assert [one for one in entries if one.startswith("  ") and not one.endswith(".")] == []


def test_help_lists_each_command_once_under_a_job(capsys):
    for arguments in (["--help"], ["view", "--help"]):
        with pytest.raises(SystemExit, match="0"):
            main(arguments)
    shown = capsys.readouterr().out
    assert sorted(re.findall(r"^  ([a-z]+)  ", shown, re.MULTILINE)) == sorted(COMMANDS)
    assert re.search(r"^to use real wheels:\n  bench .*\n  hil ", shown, re.MULTILINE)
    assert "usage: bristle view [-h]" in shown


def test_help_imports_nothing_heavy():
    script = f"""
import contextlib, sys
from bristle.cli.main import main
for command in {list(COMMANDS)}:
    with contextlib.suppress(SystemExit):
        main([command, "--help"])
sys.exit(str({{"numpy", "numba", "pydantic", "rclpy"}} & set(sys.modules) or "") or 0)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("writable", [True, False])
def test_an_edit_to_a_callee_in_another_file_never_runs_stale(tmp_path, writable):
    package = tmp_path / "bristle"
    shutil.copytree(Path(bristle.__file__).parent / "compiled", package / "compiled")
    (package / "__init__.py").touch()
    head = "from bristle.compiled import compiled, kernel\n"
    (package / "outer.py").write_text(
        f"{head}from bristle.inner import value\n@kernel\ndef outer() -> int:\n"
        "    return value()\nprint(compiled(outer)())\n"
    )
    cache = tmp_path / "cache" if writable else package / "outer.py" / "cache"
    environment = {**os.environ, "BRISTLE_CACHE_DIR": str(cache), "PYTHONPATH": str(tmp_path)}
    for number in (1, 22):
        (package / "inner.py").write_text(f"{head}@kernel\ndef value():\n    return {number}\n")
        command = [sys.executable, "-m", "bristle.outer"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        assert int(done.stdout) == number
        assert ("BRISTLE_CACHE_DIR" in done.stderr) != writable
    assert len(list(tmp_path.glob("cache/*/*/*.nbc"))) == 2 * writable
