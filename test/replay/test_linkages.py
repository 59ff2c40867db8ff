"""A replay of forces sees each suspension term as the whole vehicle does."""

import json

import numpy as np
import pytest

import bristle
from bristle.formats.results.files import save_result

CHANNELS = ("vx", "vy", "yaw_rate", "steer", "fl_omega", "fr_omega", "rl_omega", "rr_omega")
MAP = json.dumps({"time": "t", "channels": {name: name for name in CHANNELS}})
TURN = {"speed": 20, "steer": [[0, 0], [1, 0.025]]}


def steady(folder, vehicle, inputs):
    """The last rows of a run, and of the replay of its forces."""
    scenario = json.dumps({"duration": 4, "start": {"speed": 20}, "inputs": inputs})
    true = bristle.run(scenario, vehicle=vehicle)
    save_result(true, folder / "drive.csv")
    found = bristle.Replay(folder / "drive.csv", channel_map=MAP, vehicle=vehicle, kind="forces")
    return [{name: values[350] for name, values in one.items()} for one in (true, found.run())]


@pytest.mark.parametrize(
    ("keys", "column", "inputs"),
    [
        ({"roll_centre": 0.2}, "fr_fz", TURN),
        ({"camber_gain": -1}, "fr_camber", TURN),
        ({"toe_gain": 0.1}, "fr_steer", TURN),
        ({"side_force_steer": -2e-6}, "fr_steer", TURN),
        ({"aligning_steer": 1e-4, "caster_trail": 0.03}, "fr_steer", TURN),
        ({"toe_gain": 0.1, "anti_dive": 0.6}, "fr_steer", {"brake": 0.2}),
    ],
)
def test_a_term_changes_a_replay_as_it_changes_the_run(keys, column, inputs, tmp_path):
    def offsets(front):
        rows = steady(tmp_path, json.dumps({"base": "sedan", "front": front}), inputs)
        return np.array([row[column] for row in rows])

    true, found = offsets(keys) - offsets({"rebound_damper": 2600})
    assert found == pytest.approx(true, rel=0.15)


def test_the_hatchbacks_side_forces_and_loads_are_found(tmp_path):
    true, found = steady(tmp_path, "hatchback", TURN)
    for name in (
        f"{wheel}_{force}" for wheel in ("fl", "fr", "rl", "rr") for force in ("fy", "fz")
    ):
        assert found[name] == pytest.approx(true[name], abs=70)
