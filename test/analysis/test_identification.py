"""``bristle fit`` with no unknown named, on simulated drives whose truth is known."""

import functools
import json
import math

import numpy as np
import pytest

import bristle
from bristle.analysis.fit.doubts import doubts, grip_doubts
from bristle.analysis.fit.drive import fit_drive
from bristle.analysis.fit.figures import AT_AN_END, UNTOLD, finding
from bristle.analysis.fit.parameters import Parameter, factor, settings_of
from bristle.analysis.fit.readings import recalibrated
from bristle.analysis.fit.recording import recording_of, stretches
from bristle.analysis.fit.search import Search, Target
from bristle.analysis.fit.trials import Samples, Stretch, Trials
from bristle.analysis.fit.unknowns import Unknown
from bristle.formats.logs.channel_map import LoggedRoad, load_map
from bristle.formats.logs.read import read_log
from bristle.formats.results.files import save_result
from bristle.sim.scenario import load_scenario, vary
from drive_support import MAP, NOISE, SENSORS, VEHICLE, misses, write_log
from vehicle_support import robot


def simulated(path, scenario, names, vehicle, truth, **columns):
    run = bristle.run(json.dumps(scenario), vehicle=vehicle, overrides=truth)
    logged = {name: run[name] for name in ("t", *names)}
    logged["yaw_rate"] = run["yaw_rate"] + np.random.default_rng(0).normal(0, 0.003, len(run["t"]))
    save_result(logged | {name: made(run["t"]) for name, made in columns.items()}, path)
    return path


def test_each_figure_is_found_within_its_uncertainty(tmp_path):
    log = write_log(tmp_path / "drive.csv", seed=100)
    fit = fit_drive(log, vehicle="sedan", channel_map=MAP)
    assert misses(fit) == []
    askew = fit.figures["map.velocity_yaw"]
    assert math.degrees(askew.most - askew.least) < 0.25
    assert fit.kept["map.channels.yaw_rate.scale"].note == UNTOLD
    assert not fit.maps[0].channels["steer"].commanded
    assert fit.scenario.tire.carcass is None
    for name in ("yaw_rate", "vy"):
        assert fit.errors[name].held_out < 1.3 * NOISE[name] < fit.errors[name].baseline
        assert fit.errors[name].refined == pytest.approx(NOISE[name], rel=0.15)


def test_a_relaxation_length_is_found_and_the_files_replay_it_to_its_noise(tmp_path, cli):
    t = np.arange(0, 12, 0.02)
    steer = np.c_[t, 0.03 * np.sin(0.8 * t**2)].tolist()  # a sweep to 3 Hz
    scenario = {"duration": 12, "start": {"speed": 12}, "inputs": {"speed": 12, "steer": steer}}
    truth = {"tire.carcass.relaxation_length_y": 0.5, "vehicle.steering.lag": 0.1}
    logged = {"steer": lambda t: np.interp(t, *np.transpose(steer))}  # before the servo
    log = simulated(tmp_path / "sweep.csv", scenario, ("vx", "vy"), "sedan", truth, **logged)
    (own := tmp_path / "car.yaml").write_text("# edited by its owner")
    assert cli("fit", log, "--vehicle=sedan", "--out", own).status == 0
    assert (tmp_path / "car.yaml.bak").read_text() == "# edited by its owner"
    tire = load_scenario(vehicle=own).tire
    assert tire.carcass.relaxation_length_y == pytest.approx(0.5, rel=0.15)
    assert tire.length == load_scenario(vehicle="sedan").tire.length
    replay = bristle.Replay(log, channel_map=tmp_path / "car.map.yaml")
    replay.run()
    assert replay.plan.commanded == {"steer"}
    assert replay.scores["yaw_rate"].rms == pytest.approx(0.003, rel=0.05)  # its noise


def test_a_small_car_keeps_to_its_logged_speed_in_a_turn_by_the_maps_gain(tmp_path):
    t = np.arange(0, 4, 0.01)
    save_result({"t": t, "steer": 0.4 * (t > 1), "vx": 2.5 + 0 * t}, log := tmp_path / "turn.csv")
    slack, firm = (
        np.abs(bristle.Replay(log, vehicle="f1tenth", overrides=keys).run()["vx"] - 2.5).max()
        for keys in ({}, {"map.speed_gain": 15})
    )
    assert firm < slack / 3 > 0.05


def test_a_robots_limit_and_delay_are_found_from_its_commands(tmp_path, caplog):
    def asked(size, period):
        return lambda t: size * (t % period < period / 2) * (t > 0.5)

    t, commands = np.arange(0, 12, 0.02), {"speed": asked(0.18, 4), "yaw_rate": asked(0.4, 3)}
    inputs = {name: np.c_[t, one(t - 0.1)].tolist() for name, one in commands.items()}
    columns = {"vx_command": commands["speed"], "yaw_rate_command": commands["yaw_rate"]}
    truth, scenario = {"vehicle.limits.acceleration": 0.15}, {"duration": 12, "inputs": inputs}
    log = simulated(tmp_path / "robot.csv", scenario, ("vx",), "turtlebot3", truth, **columns)
    channels = json.dumps({"channels": {name: name for name in ("vx", "yaw_rate", *columns)}})
    fit = fit_drive(log, vehicle="turtlebot3", channel_map=channels)
    assert fit.scenario.vehicle.limits.acceleration == pytest.approx(0.15, rel=0.1)
    assert fit.maps[0].channels["vx_command"].delay == pytest.approx(-0.1, abs=0.025)
    assert "top_speed" not in caplog.text
    hasty = {"map.channels.vx_command.scale": 3}
    bristle.Replay(log, vehicle="turtlebot3", channel_map=channels, overrides=hasty)
    assert "asks for up to 0.54 m/s" in caplog.text


def test_the_motors_speed_drives_a_fit_unless_the_user_chooses(tmp_path):
    t = np.arange(0, 3, 0.02)
    motion = {"vx": 2 + 0 * t, "shaft_mps": 2 + 0 * t, "yaw_rate": 0.6 * np.sin(3 * t - 0.2)}
    save_result({"t": t, "steer": 0.1 * np.sin(3 * t), **motion}, log := tmp_path / "a.csv")
    for asked, used in ((None, "shaft_speed"), ("speed", "speed")):
        assert fit_drive(log, vehicle="f1tenth", inputs=asked, holdout=0.3).maps[0].inputs == used


@pytest.mark.parametrize(("tire", "key"), [("pog", "mu_static"), ("magic_formula", "lmuy")])
def test_other_models_friction_is_found_and_no_clutch(tmp_path, tire, key):
    run = bristle.run("sine_steer", tire=tire, overrides={"road.friction": 0.6})
    save_result({n: run[n] for n in ("t", "steer", "vx", "vy", "yaw_rate")}, tmp_path / "a.csv")
    fit = fit_drive(tmp_path / "a.csv", vehicle="sedan", tire=tire, holdout=0.2)
    assert fit.figures[f"rear_tire.{key}"].value == pytest.approx(0.6, rel=0.1)
    assert fit.scenario.vehicle.front.differential == "open"
    if slip := fit.figures.get("tire.lkx"):
        assert slip.least < 1 < slip.most


def test_a_servo_is_found_from_a_poor_start_and_the_files_replay(tmp_path, cli, monkeypatch):
    def command(t):
        return np.interp(t, times, np.repeat(np.random.default_rng(2).uniform(-0.35, 0.35, 24), 2))

    times = (0.6 * np.arange(24)[:, None] + [0, 0.58]).ravel()
    inputs = {"steer": np.c_[times, command(times)].tolist()}
    inputs["speed"] = {"value": 2, "amplitude": 0.8, "frequency": 0.15}
    servo = {"lag": 0.07, "max_rate": 2.0, "backlash": 0.03, "asymmetry": 0.1, "progression": -0.8}
    truth = {f"vehicle.steering.{key}": value for key, value in (servo | {"gain": 0.7}).items()}
    scenario = {"duration": 14, "start": {"speed": 2}, "inputs": inputs}
    simulated(tmp_path / "drive.csv", scenario, ("vx", "vy"), "f1tenth", truth, steer=command)
    monkeypatch.chdir(tmp_path)
    channels = (
        "{channels: {steer: {column: steer, commanded: true}, vx: vx, vy: vy, yaw_rate: yaw_rate}}"
    )
    poor = ["--set=tire.stiffness_y=60", "--set=vehicle.inertia.yaw=0.1"]
    outcome = cli(
        "fit", "drive.csv", "--vehicle=f1tenth", "--map", channels, *poor, "--out=car.yaml"
    )
    assert outcome.status == 0
    assert "cannot tell" in outcome.out
    assert "baseline" in (tmp_path / "car.report.html").read_text()
    found = load_scenario(vehicle="car.yaml").vehicle.steering
    for key in ("lag", "max_rate", "backlash", "asymmetry"):
        assert getattr(found, key) == pytest.approx(servo[key], rel=0.25), key
    true = load_scenario(vehicle="f1tenth", overrides=truth).vehicle.steering
    assert found.progression < 0
    for asked in (-0.3, -0.1, 0.1, 0.3):  # the gain and the progression partly stand for each other
        assert found.target(asked) == pytest.approx(true.target(asked), rel=0.06)
    replay = bristle.Replay("drive.csv", channel_map="car.map.yaml")
    rows = replay.run()  # it starts at the command, which the true servo had yet to reach
    assert np.std((rows["yaw_rate"] - rows["measured_yaw_rate"])[rows["t"] > 1]) < 0.02


def sides(wheels, phase=0.0):
    waves = {"left": (4, 0.21), "right": (-4, 0.13)}
    speeds = {
        wheel: {"value": 2, "amplitude": size, "frequency": frequency, "phase": phase}
        for wheel in wheels
        for size, frequency in [waves[wheel.rpartition("_")[2]]]
    }
    return {"duration": 10, "inputs": {"wheel_speed": speeds}}


def test_one_skid_steer_gets_a_surface_for_each_log(tmp_path, cli):
    wheels = [f"{axle}_{side}" for axle in ("front", "rear") for side in ("left", "right")]
    names = [f"{wheel}_omega" for wheel in ("fl", "fr", "rl", "rr")]
    surfaces = {"road": {}, "snow": {"road.side_grip": 3, "road.friction": 0.2}}
    logs = [
        simulated(tmp_path / f"{name}.csv", sides(wheels), names, "rover", truth)
        for name, truth in surfaces.items()
    ]
    outcome = cli("fit", *logs, "--vehicle", "rover", "--out", tmp_path / "robot.yaml")
    assert outcome.status == 0
    assert "an effective track" in outcome.out
    road, snow = (
        load_map(tmp_path / f"robot{n}.map.yaml").road or LoggedRoad() for n in ("", ".2")
    )
    assert snow.side_grip / road.side_grip == pytest.approx(3, rel=0.1)
    assert snow.friction / road.friction == pytest.approx(0.2, rel=0.1)
    assert "hop" not in outcome.err


def test_a_differential_drives_track_is_found_and_scored_on_another_log(tmp_path):
    truth, names = (
        {"vehicle.wheels.left.y": 0.23, "vehicle.wheels.right.y": -0.23},
        ("left_omega", "right_omega", "vx"),
    )
    fitted, other = (
        simulated(tmp_path / f"{phase}.csv", sides(("left", "right"), phase), names, robot(), truth)
        for phase in (0, 0.3)
    )
    fit = fit_drive(fitted, vehicle=robot(), holdout=other)
    assert fit.scenario.vehicle.wheels["right"].y == pytest.approx(-0.23, rel=0.02)
    assert [bool(one.held_out) for one in fit.comparisons] == [False, True]
    assert not fit.refined
    assert fit.errors["yaw_rate"].held_out < 0.01


def test_a_figure_at_its_bound_gets_a_notice_and_the_input_map_is_kept(tmp_path, cli):
    log, own = write_log(tmp_path / "drive.csv", seed=0), tmp_path / "car.map.yaml"
    own.write_text(text := json.dumps({"version": 1, **json.loads(MAP)}))
    known = [f"--set={key}={value}" for key, value in (VEHICLE | SENSORS).items()]
    options = [*known, "--unknown=map.velocity_x=0:0.5"]
    outcome = cli("fit", log, "--map", own, *options, "--end=8", "--out", tmp_path / "car.yaml")
    assert f"map.velocity_x is {AT_AN_END}" in outcome.err
    assert own.read_text() == text
    assert load_map(tmp_path / "car.fitted.map.yaml").velocity_x == 0.5
    with pytest.raises(bristle.InputError, match="given twice"):
        fit_drive(log, [Unknown("vehicle.mass")], holdout=log)


def test_a_recalibrated_log_is_the_one_that_the_changed_map_reads(tmp_path):
    log = write_log(tmp_path / "drive.csv", seed=0)
    start = {"steering_ratio": 2, "channels.steer.sign": -1, "channels.steer.offset": 0.01}
    changes = {"steering_ratio": 3, "channels.steer.offset": -0.02, "channels.steer.scale": 1.2}
    changes |= {"channels.vy.delay": 0.033, "channels.vx.smooth": 0.1}
    quick, read = (
        recalibrated(read_log(log, MAP, start), changes),
        read_log(log, MAP, start | changes),
    )
    times = np.linspace(1, 20, 77)
    for name, series in read.series.items():
        assert quick.series[name].at(times) == pytest.approx(series.at(times), abs=1e-9)


def test_of_a_long_log_the_turning_is_fitted_and_nothing_that_is_held_out(tmp_path):
    t = np.arange(0, 1000, 0.1)
    steer = 0.05 * np.sin(t) * ((t > 300) & (t < 340))
    save_result(
        {"t": t, "steer": steer, "vx": 10.0 * (t > 100), "yaw_rate": steer * 3}, tmp_path / "a.csv"
    )
    recording = recording_of(bristle.Replay(tmp_path / "a.csv", vehicle="sedan"), "spread")
    replayed = np.zeros(len(t), bool)
    for begin, end in stretches([recording], 100)[0]:
        replayed |= (t > begin) & (t < end)
    hidden, turning = recording.is_held_out(t), steer != 0
    assert replayed.mean() == pytest.approx(0.1, rel=0.15)
    assert not (replayed & (hidden | (t < 89))).any()
    assert 0.1 < hidden[turning].mean() < 0.4
    assert (replayed | hidden)[turning].mean() > 0.95


def test_a_single_manoeuvre_is_not_cut_to_pieces_by_what_is_held_out(tmp_path):
    t = np.arange(0, 60, 0.05)
    steer = 0.05 * ((t > 30) & (t < 34))
    save_result({"t": t, "steer": steer, "vx": 10 + 0 * t}, tmp_path / "a.csv")
    recording = recording_of(bristle.Replay(tmp_path / "a.csv", vehicle="sedan"), "spread")
    ((begin, end),) = recording.fitted
    assert begin == 0
    assert 32.5 < end < 35


def test_ploughed_ground_holds_no_better_sideways_than_hard_ground():
    grip = factor("side_grip", 1.0, 0.6, 10, lowers={"friction": 0.9})
    friction = factor("friction", 0.9, 0.6, 10)
    assert settings_of([(grip, 3.0)]) == pytest.approx({"side_grip": 3, "friction": 0.3})
    assert settings_of([(grip, 3.0), (friction, 0.6)])["friction"] == pytest.approx(0.2)
    assert settings_of([(grip, 0.5)]) == {"side_grip": 0.5}


def test_standard_errors_hold_for_errors_that_are_not_independent():
    """Noise that is correlated over 20 samples. Taken as white, it gives 4.5 times too little."""
    x, scores = np.linspace(-1, 1, 2000), []
    parameters = [Parameter(key, 0.0, 1.0, -9, 9) for key in "ab"]
    for seed in range(60):
        noise = np.convolve(np.random.default_rng(seed).normal(0, 0.02, 2019), np.ones(20), "valid")
        search = Search(
            parameters, [Target(np.arange(2000), 1.0, 1.0)], np.arange(2000) // 100, False
        )
        search.descend(lambda p, n=noise: p[:, :1] - 0.5 + (p[:, 1:] + 0.3) * x + n, 10)
        scores += list((search.places - [0.5, -0.3]) / search.standard_errors())
    assert 0.7 < np.std(scores) < 1.2


def test_a_search_comes_near_from_where_all_errors_are_alike():
    """Errors that are one long offset count as a single sample, which the belief outweighs."""
    parameters, blocks = [Parameter("a", 0.0, 1.0, -9, 9, scanned=True)], np.arange(500) // 25
    noise = np.random.default_rng(0).normal(0, 0.01, 500)
    search = Search(parameters, [Target(np.arange(500), 1.0, 1.0)], blocks, False)
    search.approach(lambda p: 0.2 * (p - 4.3) + noise, [[0]], 2)
    assert search.places == pytest.approx([4.3], abs=0.05)


def test_a_search_keeps_away_from_a_cliff_that_its_slopes_do_not_show():
    noise = np.random.default_rng(0).normal(0, 0.1, 100)
    search = Search(
        [Parameter("a", 0.0, 1.0, -9, 9)],
        [Target(np.arange(100), 1.0, 1.0)],
        np.arange(100) // 5,
        False,
    )
    search.descend(lambda p: 0.1 * (p - 1) + noise, 5)
    (best,), (error,) = search.places, search.standard_errors()
    search.shun_cliffs(lambda p: 0.1 * (p - 1) + noise + (p > best - 0.2 * error), 4)
    assert best - 4 * error < search.places[0] < best - 0.5 * error


@pytest.mark.parametrize(
    ("changes", "notice"),
    [
        ({"tire.stiffness_y": 300}, "tire has a cornering stiffness of 1"),
        ({"tire.stiffness_x": 3}, "tire has a slip stiffness of 1."),
        ({"tire.mu_static": 4, "tire.mu_coulomb": 3.5}, "more than rubber gives"),
        ({"road.side_grip": 2.4}, "its wheels can lift and hop"),
        ({"vehicle.inertia.yaw": 200}, "puts the mass"),
    ],
)
def test_what_no_real_vehicle_has_gets_a_notice(changes, notice):
    assert not list(doubts(load_scenario(vehicle="sedan")))
    assert notice in " ".join(doubts(load_scenario(vehicle="sedan", overrides=changes)))


def test_a_grip_that_a_gentle_drive_changed_is_called_a_guess():
    start = load_scenario(vehicle="sedan")
    fitted = vary(start, {"tire.mu_static": 1.7})
    assert "is a guess" in " ".join(grip_doubts(start, fitted, used=0.5))
    assert not [*grip_doubts(start, fitted, used=1.1), *grip_doubts(start, start, used=0.5)]


def test_an_uncertainty_ends_at_the_range_and_not_a_rounding_short_of_it():
    parameter = factor("a", 0.045, 0.2, 2)
    found = finding(parameter, parameter.ends[0], 0.5, True)
    assert found.least == found.value == 0.0225 < found.most


def test_trials_in_a_batch_are_those_of_a_replay(tmp_path):
    replay = bristle.Replay(
        write_log(tmp_path / "a.csv", 0),
        vehicle="sedan",
        channel_map=MAP,
        end=6,
        overrides={"map.channels.steer.commanded": True},
    )
    recording = recording_of(replay, "none")
    times = np.arange(1, 600) / 100 + replay.plan.start
    times = times[times < 6]
    whole = Stretch(0, recording.whole, {"yaw_rate": Samples(times, times)})
    trials = Trials([recording], functools.partial(vary, replay.scenario), lambda count: None)
    masses = [
        {"vehicle.mass": mass, "vehicle.steering.gain": 0.9}
        for mass in (1400.0, 1500.0, -1.0, 1600.0, 1700.0)
    ]
    found = [one["yaw_rate"] for (one,) in trials.predicted(masses, [whole])]
    assert np.isnan(found[2]).all()
    rows = bristle.Replay(replay.log, vehicle="sedan", end=6, overrides=masses[3]).run()
    assert found[3] == pytest.approx(
        np.interp(times, rows["t"], rows["yaw_rate"]), abs=1e-9, nan_ok=True
    )
    assert np.abs(found[3] - found[4]).max() > 1e-4
