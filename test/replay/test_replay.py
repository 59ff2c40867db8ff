import itertools
import json
import tracemalloc

import numpy as np
import pytest

from bristle.errors import InputError
from bristle.formats.results.files import load_result, save_result
from bristle.replay.replay import Replay
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation
from bristle.tires.interface import MountedTire
from bristle.vehicle import GRAVITY

WHEELS = ("fl", "fr", "rl", "rr")
SPINS = [f"{wheel}_omega" for wheel in WHEELS]
DRIVE = {
    "duration": 12,
    "start": {"speed": 15, "x": 30, "yaw": 1},
    "inputs": {
        "steer": {"amplitude": 0.04, "frequency": 0.4, "start": 1},
        "speed": [[0, 15], [2, 15], [6, 19], [8, 19], [11, 14]],
    },
}


def rms(values):
    return np.sqrt(np.mean(values**2))


def simulate(**overrides):
    return Simulation(load_scenario(json.dumps(DRIVE), overrides=overrides)).run()


@pytest.fixture(scope="module")
def truth():
    return simulate()


@pytest.fixture
def log(tmp_path):
    def save(result, *names, suffix=".csv"):
        path = tmp_path / f"log{suffix}"
        save_result({name: result[name] for name in ("t", *(names or result))}, path)
        return path

    return save


@pytest.mark.parametrize(
    ("suffix", "inputs"),
    [(".csv", None), (".mcap", None), (".csv", "speed"), (".csv", "torques")],
)
def test_a_run_replays_to_the_same_motion(truth, log, suffix, inputs):
    replay = Replay(log(truth, suffix=suffix), inputs=inputs)
    result = replay.run()
    assert result["t"] == pytest.approx(truth["t"])
    tolerance = 4 if inputs else 1
    assert np.abs(result["yaw_rate"] - truth["yaw_rate"]).max() < 1e-3 * tolerance
    assert np.hypot(result["x"] - truth["x"], result["y"] - truth["y"]).max() < (
        0.25 if inputs else 0.03
    )
    assert result["measured_yaw_rate"] == pytest.approx(truth["yaw_rate"])
    assert replay.scores["yaw_rate"].rms == pytest.approx(
        rms(result["yaw_rate"] - truth["yaw_rate"])
    )


def test_a_bag_of_the_sine_steer_replays_within_a_tenth_of_a_millimetre(log):
    true = Simulation(load_scenario("sine_steer")).run()
    found = Replay(log(true, suffix=".mcap")).run()
    assert np.abs(found["yaw_rate"] - true["yaw_rate"]).max() < 5e-5
    assert np.hypot(found["x"] - true["x"], found["y"] - true["y"]).max() < 1e-4


@pytest.mark.parametrize("kind", ["motion", "forces"])
def test_bit_identical_from_run_to_run_in_any_chunks_and_with_outside_tires(truth, log, kind):
    path = log(truth)
    first = Replay(path, kind=kind, end=2).run()
    chunks = list(Replay(path, kind=kind, end=2).chunks(length=333))
    second = {name: np.concatenate([chunk[name] for chunk in chunks]) for name in first}
    outside = Replay(path, kind=kind, end=2, external_tires=True)
    tires = [MountedTire(tire.build(), wheel.side) for wheel, tire in outside.wheels]

    def lockstep(steps):
        for _ in range(steps):
            for i, tire in enumerate(tires):
                tire.step(outside.model.wheel_inputs[i], 0.001, outside.model.contacts[i])
            outside.model.advance(1)

    for other in (second, outside.run(lockstep)):
        assert {n: v.tobytes() for n, v in other.items()} == {
            n: v.tobytes() for n, v in first.items()
        }


@pytest.mark.parametrize("inputs", ["wheel_speeds", "speed", "torques"])
def test_a_prediction_reads_only_the_first_sample_of_what_it_is_scored_on(truth, log, inputs):
    replay = Replay(log(truth), inputs=inputs, start=2)
    honest, changed = replay.run(), dict(truth)
    assert {"yaw_rate", "sideslip", "y"} <= replay.scores.keys()
    for name in replay.scores:
        changed[name] = np.where(truth["t"] > 2, truth[name] * 0.9, truth[name])
    result = Replay(log(changed), inputs=inputs, start=2).run()
    assert all(np.array_equal(result[n], honest[n]) for n in result if "measured" not in n)


def test_a_log_of_inputs_alone_replays_from_its_speed(truth, log):
    replay = Replay(log(truth, "steer", "vx"))
    assert rms(replay.run()["yaw_rate"] - truth["yaw_rate"]) < 1e-3
    assert not replay.scores


@pytest.mark.parametrize("extra", [(), ("vy",), ("sideslip", "fl_fz", "fr_fz", "rl_fz", "rr_fz")])
def test_forces_are_those_of_the_full_car(truth, log, extra):
    result = Replay(log(truth, "vx", "yaw_rate", "steer", *SPINS, *extra), kind="forces").run()
    for wheel in WHEELS:
        for force, tolerance in (("fx", 60), ("fy", 120), ("fz", 150)):  # it has no roll or camber
            assert rms(result[f"{wheel}_{force}"] - truth[f"{wheel}_{force}"]) < tolerance
    assert rms(truth["fl_fy"]) > 700
    assert rms(result["vy"] - truth["vy"]) < 0.05


def test_radii_are_warned_of_and_found(log, caplog):
    scales = {"front_left": 1.01, "rear_right": 0.985}
    worn = simulate(**{"vehicle.radius_scale": scales})
    path = log(worn)
    false = Replay(path, kind="forces").run()
    assert "radii look wrong" in caplog.text
    assert rms(false["fl_fx"] - worn["fl_fx"]) > 700
    replay = Replay(path, kind="forces", estimate_radii=True)
    expected = 0.31 * np.array([1.01, 1, 1, 0.985])
    assert list(replay.plan.radii.values()) == pytest.approx(expected, rel=1e-3)
    assert rms(replay.run()["fl_fx"] - worn["fl_fx"]) < 60
    scored = Replay(path, estimate_radii=True).plan.measured
    assert "vx" not in scored
    assert "yaw_rate" in scored


def test_a_sensor_away_from_the_centre_of_mass(truth, log):
    behind = truth | {"vy": truth["vy"] - 1.5 * truth["yaw_rate"]}
    behind["sideslip"] = np.arctan(behind["vy"] / truth["vx"])
    result = Replay(log(behind), overrides={"map.velocity_x": -1.5}).run()
    for name in ("vy", "sideslip"):
        assert result[f"measured_{name}"] == pytest.approx(truth[name], abs=1e-9)


def robot(count):
    wheels = {
        f"w{i}": {"x": 0.1 * count - 0.2 - 0.3 * (i // 2), "y": 0.3 * (-1) ** i, "radius": 0.1}
        for i in range(count)
    }
    channels = {f"{name}_omega": "spin" for name in wheels} | {"vx": "vx", "yaw_rate": "r"}
    body = {"mass": 40, "height": 0.2, "tire": "rover", "wheels": wheels}
    return wheels, json.dumps({"robot": body, "channels": channels})


@pytest.mark.parametrize("count", [5, 6, 8])
def test_any_number_of_wheels_balance_the_body(log, count):
    t, (wheels, channel_map) = np.arange(300) / 100, robot(count)
    columns = {"t": t, "vx": 1 + t, "r": 0 * t + 0.2, "spin": 10.1 * (1 + t)}
    result = Replay(log(columns), channel_map=channel_map).run()
    loads = np.array([result[f"{name}_fz"][100] for name in wheels])
    x, y = np.array([(wheel["x"], wheel["y"]) for wheel in wheels.values()]).T
    assert [loads.sum(), loads @ x, loads @ y] == pytest.approx(
        [40 * GRAVITY, -8, -8 * 0.4], rel=1e-3
    )
    assert result["w0_fx"][100] > 0 > result["w1_fx"][100]  # skidding against the turn


def test_sensor_bias_at_rest_winds_up_no_force(log):
    t = np.arange(500) / 100
    path = log({"t": t, "vx": 0 * t + 0.003, "r": 0 * t, "spin": 0 * t})
    assert not Replay(path, channel_map=robot(6)[1]).run()["w0_fx"].any()
    raw = Replay(path, channel_map=robot(6)[1], overrides={"map.standstill_speed": 0}).run()
    assert raw["w0_fx"][-1] < -10


def test_a_speed_out_of_reach_is_told_and_spins_no_wheel(log, caplog):
    t = np.arange(300) / 100
    path = log({"t": t, "vx": 10 + 4 * t, "steer": 0 * t})
    assert Replay(path, overrides={"road.friction": 0.3}).run()["fl_slip_ratio"].max() < 0.35
    assert "missed the log's speed" in caplog.text


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (["vx"], {}, "lacks steering.*It has the columns t, vx"),
        (["steer", "fl_omega"], {}, "lacks wheel speeds.*fr_omega, rl_omega, rr_omega"),
        (["steer", *SPINS], {"kind": "forces"}, "lacks motion: vx, yaw_rate"),
        (["steer", "vx"], {"estimate_radii": True}, "radii cannot be estimated"),
        (["steer", "vx"], {"start": 20}, "runs from 0 to 12 s"),
        (["steer", "vx"], {"overrides": {"duration": 3}}, "cannot set"),
        (["vx"], {"channel_map": "revs_250lm", "overrides": {"map.time": "t"}}, "'steer_road_rad'"),
    ],
)
def test_refusals(truth, log, names, options, message):
    with pytest.raises(InputError, match=message):
        Replay(log(truth, *names), **options)


def test_speed_in_km_h_is_caught_against_the_wheels(truth, log):
    with pytest.raises(InputError, match="km/h"):
        Replay(log(truth | {"vx": truth["vx"] * 3.6}, "vx", "steer", *SPINS))


def test_the_command_writes_a_result_and_spares_its_input(truth, log, cli, tmp_path):
    path, out = log(truth), tmp_path / "out.mcap"
    outcome = cli("replay", path, "--kind", "forces", "--out", out)
    assert (outcome.status, "fl_omega: fl_omega" in outcome.err) == (0, True)
    assert np.array_equal(load_result(out)["fl_fx"], Replay(path, kind="forces").run()["fl_fx"])
    assert cli("replay", path, "--out", path).status == 2


def test_a_failed_replay_keeps_its_rows(log, cli, tmp_path):
    t = np.arange(500) / 100
    path, out = log({"t": t, "vx": 0 * t + 25, "steer": 0.1 * t}), tmp_path / "out.csv"
    outcome = cli(
        "replay", path, "--set", "vehicle.cg_height=1", "--set", "road.friction=2", "--out", out
    )
    assert (outcome.status, "rolled over" in outcome.err) == (1, True)
    assert 0.5 < load_result(out)["t"][-1] < 4.9


def test_a_replay_lets_go_of_the_inputs_that_it_has_played(tmp_path):
    rows = "".join(f"{row / 100},10,0.01\n" for row in range(16_000))
    (log := tmp_path / "a.csv").write_text(f"t,vx,steer\n{rows}")
    chunks = Replay(log).chunks(length=10)
    next(chunks)
    tracemalloc.start()
    sizes = [tracemalloc.get_traced_memory()[0] for _ in itertools.islice(chunks, 40)]
    tracemalloc.stop()
    assert sizes[-1] - sizes[9] < 1e6  # each chunk reads 0.5 MB
