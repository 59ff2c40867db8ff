import math
import os
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

from bristle.formats.results.files import load_result
from bristle.testing import assert_matches

EXAMPLE = Path(__file__).parents[1] / "examples/test_lap.py"
UPDATE = "BRISTLE_UPDATE_REFERENCES"


@pytest.fixture(autouse=True)
def _no_update(monkeypatch):
    monkeypatch.delenv(UPDATE, raising=False)


def result(last):
    return {"t": np.arange(3.0), "vx": np.array([1.0, 2.0, last]), "ax": np.ones(3)}


def test_a_difference_is_an_assertion_that_names_it():
    with pytest.raises(AssertionError, match=r"First: vx at t = 2 s is 3\.5 against 3 m/s"):
        assert_matches(result(3.5), result(3))
    assert_matches(result(3.5), result(3), {"vx": 0.5})
    assert_matches(result(3.5), result(3), ignore="vx")
    assert_matches(result(3.5), result(3), only="ax")


def test_a_reference_is_written_only_on_request(tmp_path, monkeypatch):
    path = tmp_path / "references/a.mcap"
    with pytest.raises(AssertionError, match=f"no such file.\n.*{UPDATE}=1"):
        assert_matches(result(3), path)
    assert not path.exists()
    monkeypatch.setenv(UPDATE, "1")
    for last in (3, 4):
        with pytest.warns(UserWarning, match="Wrote the reference"):
            assert_matches(result(last), path)
    assert_matches(result(4 + 1e-9), path)  # it agrees, so the file stays
    with pytest.raises(AssertionError, match="not a finite number"):
        assert_matches(result(math.nan), path)
    assert load_result(path)["vx"][-1] == 4


def test_the_example_passes_until_the_lap_changes(cli, tmp_path, monkeypatch):
    (tmp_path / "bristle").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m bristle "$@"\n')
    (tmp_path / "bristle").chmod(0o755)  # the tests may run with no `bristle` on the path
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    example = runpy.run_path(str(EXAMPLE))["test_the_lap_replays_as_before"]
    record = ("run", "sine_steer", "--set", "duration=2", "--out", "lap.mcap")
    assert cli(*record).status == 0
    assert cli("replay", "lap.mcap", "--out", "lap_reference.csv").status == 0
    example(tmp_path)
    assert cli(*record, "--set", "inputs.steer.amplitude=0.042").status == 0
    with pytest.raises(AssertionError, match="The results differ"):
        example(tmp_path)
