"""A result survives whatever ends its run."""

import os
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import bristle
from bristle.analysis import running
from bristle.analysis.metrics import metrics
from bristle.errors import RunError
from bristle.formats.results.files import load_result, save_result
from bristle.formats.results.recording import Recording

both_formats = pytest.mark.parametrize("suffix", [".csv", ".mcap"])
ENDLESS = ("run", "sine_steer", "--set=duration=500000", "--set=output_rate=5")


@pytest.fixture(scope="module")
def result():
    return bristle.run("sine_steer", overrides={"duration": 6})


def pieces(result, rows=70):
    starts = range(0, len(result["t"]), rows)
    return [{name: values[at : at + rows] for name, values in result.items()} for at in starts]


def begins(result, rows):
    return all(np.array_equal(rows[name], result[name][: len(rows["t"])]) for name in result)


@both_formats
@pytest.mark.parametrize("paced", [False, True])
def test_a_recording_has_the_bytes_of_a_result_that_is_saved_whole(tmp_path, result, suffix, paced):
    save_result(result, whole := tmp_path / f"whole{suffix}")
    with Recording(path := tmp_path / f"a{suffix}", None, paced=paced) as file:
        for piece in pieces(result):
            file.write(piece)
    assert path.read_bytes() == whole.read_bytes()
    assert sorted(tmp_path.iterdir()) == [path, whole]


@both_formats
@pytest.mark.parametrize("paced", [False, True])
def test_a_full_disk_keeps_the_rows_that_fitted_and_the_earlier_file(
    tmp_path, result, suffix, paced
):
    (path := tmp_path / f"a{suffix}").write_text("earlier")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (250_000, usual[1]))  # a write then fails half way
    try:
        with (  # noqa: PT012
            pytest.raises(RunError, match=rf"cannot write it: .* are in .*a\.partial\{suffix}"),
            Recording(path, None, paced=paced) as file,
        ):
            for piece in pieces(result):
                file.write(piece)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    kept = load_result(tmp_path / f"a.partial{suffix}")
    assert (path.read_text(), len(kept["t"]) > 100, begins(result, kept)) == ("earlier", True, True)


@both_formats
def test_a_partial_file_that_is_cut_anywhere_opens_in_every_command(tmp_path, cli, result, suffix):
    save_result(result, whole := tmp_path / f"a{suffix}")
    data, path = whole.read_bytes(), tmp_path / f"a.partial{suffix}"
    for size in (len(data) - 3, *np.random.default_rng(0).integers(len(data) // 2, len(data), 6)):
        path.write_bytes(data[:size])
        assert begins(result, kept := load_result(path))
        assert len(kept["t"]) > 200
    for command in (
        ["diff", path],
        ["report", f"--out={tmp_path}/a.html"],
        ["replay", "--vehicle=sedan"],
    ):
        outcome = cli(command[0], path, *command[1:])
        assert (outcome.status, "cut" in outcome.err) == (0, True), outcome.err


def test_the_rows_of_an_earlier_crash_are_not_overwritten(tmp_path, result):
    (earlier := tmp_path / "a.partial.csv").write_text("crash")
    file = Recording(tmp_path / "a.csv", None)
    file.write(result)
    file.abandon()
    assert earlier.read_text() == "crash"
    assert begins(result, load_result(tmp_path / "a.2.partial.csv"))


@pytest.mark.parametrize(
    ("number", "suffix"),
    [
        (signal.SIGKILL, ".csv"),
        (signal.SIGKILL, ".mcap"),
        (signal.SIGTERM, ".mcap"),
        (signal.SIGHUP, ".csv"),
    ],
)
def test_a_signal_loses_no_run(tmp_path, result, number, suffix):
    (out := tmp_path / f"a{suffix}").write_text("earlier")
    partial, deadline = tmp_path / f"a.partial{suffix}", time.monotonic() + 200
    command = [sys.executable, "-m", "bristle", *ENDLESS, "--out", out]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            while not (partial.exists() and partial.stat().st_size > 300_000):
                assert (process.poll(), time.monotonic() < deadline) == (None, True)
                time.sleep(0.01)
        finally:
            process.send_signal(number)
    if number == signal.SIGKILL:
        assert (out.read_text(), len(os.listdir(tmp_path))) == ("earlier", 2)  # noqa: PTH208
    else:
        assert (process.returncode, list(tmp_path.iterdir())) == (128 + number, [out])
    rows = load_result(partial if number == signal.SIGKILL else out)
    assert np.array_equal(rows["t"][:100], np.arange(100) / 5)
    assert np.array_equal(rows["yaw_rate"][:31], result["yaw_rate"][::20])


def test_the_summary_and_the_plot_need_no_whole_result(result, monkeypatch):
    monkeypatch.setattr(running, "PLOT_ROWS", 200)
    figures, rows = running.RunningMetrics(list(result)), running.ThinnedRows(list(result))
    for piece in pieces(result, 37):
        figures.add(table := np.column_stack(list(piece.values())))
        rows.add(table)
    for name, (value, unit) in metrics(result).items():
        assert figures.figures()[name] == (pytest.approx(value, rel=1e-12), unit)
    assert np.array_equal(rows.result()["fl_fy"], result["fl_fy"][::4])
