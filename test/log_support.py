"""A drive whose true channels are known, for tests of how logs are recognised."""

import numpy as np
import pytest

from bristle.errors import InputError
from bristle.formats.logs.read import draft_for, read_log

# A car of 2.7 m wheelbase and 1.6 m track, whose tires do not slip.
T = np.arange(1500) / 50
VX, AX, STEER = 10 + 4 * np.sin(0.4 * T), 1.6 * np.cos(0.4 * T), 0.06 * np.sin(T)
TURN = VX * STEER / 2.7
YAW = np.cumsum(TURN) / 50
TRUTH = {"vx": VX, "ax": AX, "steer": STEER, "yaw_rate": TURN, "ay": VX * TURN, "yaw": YAW}
for corner, side in (("fl", 1), ("fr", -1), ("rl", 1), ("rr", -1)):
    TRUTH[f"{corner}_roll_speed"] = VX - 0.8 * side * TURN
DEG, KMH = np.degrees(1), 3.6


def save_table(folder, columns, above=""):
    rows = zip(*np.broadcast_arrays(*columns.values()), strict=True)
    lines = [above + ",".join(columns), *(",".join(map(str, row)) for row in rows)]
    (folder / "log.csv").write_text("\n".join(lines) + "\n")
    return folder / "log.csv"


def assert_true(log, names, tolerance=1e-3):
    assert set(log.series) == set(names.split())
    for name, one in log.series.items():
        assert one.at(T) == pytest.approx(TRUTH[name], abs=tolerance * np.abs(TRUTH[name]).max())


def by_its_draft(path, vehicle=None):
    with pytest.raises(InputError):
        read_log(path, vehicle=vehicle)
    (draft := path.with_suffix(".yaml")).write_text(draft_for(path, {}, vehicle))
    return read_log(path, draft)
