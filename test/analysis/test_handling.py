"""The standard tests: their driving, their numbers against closed forms, and where those appear."""

import csv
import functools

import numpy as np
import pytest

import bristle
from bristle.analysis.handling.assess import assess
from bristle.analysis.sweep.case import model_version, run_cases
from bristle.cli.main import main
from bristle.formats.presets import presets
from bristle.sim.scenario import load_scenario
from bristle.sim.standard_tests.course import Course
from bristle.vehicle import GRAVITY

TESTS = [name for name in presets("scenarios") if load_scenario(name).test]
BOX = {"front": 2.0, "rear": -2.0, "left": 0.9, "right": -0.9}


@functools.cache
def run(scenario, vehicle=None, **changes):
    overrides = {key.replace("__", "."): value for key, value in changes.items()}
    return bristle.run(scenario, vehicle=vehicle, overrides=overrides)


def numbers(result):
    return {name: metric.value for name, metric in assess(result).metrics.items()}


def made_up(kind, t, facts, **columns):
    constant = {f"test_{kind}": 1} | {f"test_{kind}_{name}": v for name, v in facts.items()}
    return {n: np.broadcast_to(v, t.shape) for n, v in {"t": t, **columns, **constant}.items()}


@pytest.mark.parametrize(
    ("name", "metric", "stated", "within"),
    [
        ("iso_4138", "understeer_gradient", 3.5, 0.1),  # road cars have 2 to 4.5
        ("iso_4138", "roll_gradient", 4.9, 0.1),  # 3 to 7
        ("iso_4138", "lateral_limit", 0.84, 0.01),  # 0.8 to 0.95
        ("iso_7401", "yaw_response_time", 0.1, 0.01),
        ("iso_7401", "yaw_overshoot", 21, 1),
        ("sine_with_dwell", "yaw_ratio_1000ms", -2, 1),
        ("sine_with_dwell", "yaw_ratio_1750ms", 0, 1),
        ("sine_with_dwell", "lateral_displacement", 3.25, 0.02),
        ("full_braking", "stopping_distance", 38.6, 0.2),  # 36 to 42
        ("coast_down", "load_at_20", 292, 1),
    ],
)
def test_the_hatchback_handles_as_such_cars_do(name, metric, stated, within):
    assert numbers(run(name))[metric] == pytest.approx(stated, abs=within)


@pytest.mark.parametrize(("radius", "sideslip"), [(40, 3.1), (100, 2.9), (160, 6.0)])
def test_the_hatchback_stays_stable_when_braked_in_a_hard_turn(radius, sideslip):
    asked = {"test__lateral_acceleration": 0.6 * GRAVITY, "test__deceleration": 0.35 * GRAVITY}
    found = numbers(run("braking_in_turn", test__radius=radius, **asked))
    assert found["initial_ay"] == pytest.approx(0.6 * GRAVITY, rel=0.01)
    assert found["mean_deceleration"] == pytest.approx(0.35 * GRAVITY, rel=0.01)
    assert found["braking_sideslip"] == pytest.approx(sideslip, abs=0.2)


def test_the_circles_understeer_gradient_gives_the_step_steers_gain():
    gradient = np.radians(numbers(run("iso_4138"))["understeer_gradient"]) / GRAVITY
    step = numbers(run("iso_7401"))
    assert step["steady_ay"] == pytest.approx(4, rel=0.005)
    assert step["yaw_gain"] == pytest.approx(27.78 / (2.393 + gradient * 27.78**2), rel=0.05)


def test_the_roll_gradient_is_that_of_a_body_on_springs_and_tires():
    axles = [(30000, 1.56, 42000), (26000, 1.55, 14000)]
    stiffness = sum(1 / (1 / (k * t**2 / 2 + bar) + 2 / (230000 * t**2)) for k, t, bar in axles)
    moment = 1500 * GRAVITY * 0.53
    found = numbers(run("iso_4138", "sedan", duration=50))
    assert found["roll_gradient"] == pytest.approx(np.degrees(moment / (stiffness - moment)), 0.03)


def test_a_step_response_has_the_times_of_a_second_order_system():
    t, damping, turn = np.arange(0, 6, 0.01), 0.5, 8.0
    late, ringing = np.maximum(t - 1, 0), turn * np.sqrt(1 - damping**2)
    rise = 1 - np.exp(-damping * turn * late) * np.cos(ringing * late - np.pi / 6) * turn / ringing
    columns = {"steer": -0.02 * (t > 1), "yaw_rate": -0.1 * rise, "ay": np.expm1(-late / 0.2)}
    found = numbers(made_up("iso_7401", t, {"begin": 1}, **columns))
    assert found["yaw_overshoot"] == pytest.approx(100 * np.exp(-np.pi / np.sqrt(3)), rel=1e-3)
    assert found["yaw_peak_time"] == pytest.approx(np.pi / ringing, abs=0.005)
    assert found["ay_response_time"] == pytest.approx(0.2 * np.log(10), rel=1e-3)
    assert found["yaw_gain"] == pytest.approx(5)
    assert np.isnan(found["ay_peak_time"])


def test_the_sine_dwells_at_its_second_peak_and_the_car_coasts():
    result = run("sine_with_dwell")
    t, peak = result["t"] - 1.001, 5 * np.radians(numbers(result)["reference_angle"])
    phase = np.clip(np.where(t < 0.75 / 0.7, t, np.maximum(t - 0.5, 0.75 / 0.7)) * 0.7, 0, 1)
    assert result["steer"] == pytest.approx(peak * np.sin(2 * np.pi * phase), abs=3e-4 * peak)
    assert not result["fl_drive_torque"][102:].any()
    steady = numbers(
        run("iso_7401", test__speed=80 / 3.6, test__lateral_acceleration=0.3 * GRAVITY)
    )
    assert 1 < np.degrees(peak / 5) / steady["step_angle"] < 1.15  # a slow ramp lags a little


def test_yaw_ratios_are_taken_against_the_first_peak_after_the_reversal():
    t = np.arange(0, 6, 0.01)
    yaw_rate = np.interp(t, [1, 1.4, 2.2, 2.5, 3, 4, 5], [0, 0.9, -0.5, -0.4, -0.7, -0.2, 0.2])
    facts = {"reference": 0.03, "begin": 1, "end": 3}
    found = assess(made_up("sine_with_dwell", t, facts, yaw_rate=yaw_rate, y=t - 1, steer=0.0))
    values = [metric.value for metric in found.metrics.values()]
    assert values[1:] == pytest.approx([40, -20, 1.07])
    assert "1 s: not met; 20% after 1.75 s: met" in found.remarks[0]


def test_the_courses_have_the_standards_sizes():
    x, (left, right) = Course(2, 1, **BOX).cones()
    assert list(x[[0, 4, 5, 9, 10, 14]]) == [0, 12, 25.5, 36.5, 49, 61]
    assert (left - right)[::5] == pytest.approx([2.23, 2.8, 3])
    assert (right[5] - left[0], right[10]) == pytest.approx((1, right[0]))
    x, (left, right) = Course(1, -1, **BOX).cones()
    assert list(x[[0, 4, 5, 9, 10, 14]]) == [0, 15, 45, 70, 95, 125]
    assert (left - right)[::5] == pytest.approx([2.23, 2.41, 2.59])
    assert (left[5] - left[0], left[10]) == pytest.approx((-3.5, left[0]))


def test_it_names_the_cones_that_a_straight_run_would_hit():
    t = np.arange(0, 9, 0.01)
    path = {"x": 10 * t - 10, "y": 0.3, "yaw": 0.0, "vx": 10.0, "vy": 0.0}
    found = assess(made_up("iso_3888_2", t, {"part": 2, "sign": 1, **BOX}, **path))
    hit = [f"{lane} {n}" for lane in ("entry lane left", "side lane right") for n in range(1, 6)]
    assert found.remarks == [f"Cones hit: {', '.join(hit)}."]
    assert found.metrics["least_clearance"].value == pytest.approx(0.3 - 0.9 - 2.115)


def test_a_corner_of_a_yawed_body_hits_what_its_middle_clears():
    x = np.arange(-10, 80, 0.1)
    gaps = Course(2, 1, **BOX).clearances(x, 0 * x, 0 * x + 0.15).min(axis=1)
    assert gaps[:, 0] == pytest.approx(1.115 - 0.9 * np.cos(0.15) - 2 * np.sin(0.15))


@pytest.mark.parametrize("name", ["iso_3888_1", "iso_3888_2"])
def test_the_driver_clears_the_cones_until_it_is_too_fast(name):
    assert numbers(run(name))["cones_hit"] == 0
    assert numbers(run(name, road__friction=0.2))["cones_hit"] > 0


def test_the_hatchbacks_limit_in_obstacle_avoidance_is_about_70_km_h():
    slower, faster = (numbers(run("iso_3888_2", test__speed=kmh / 3.6)) for kmh in (68, 72))
    assert slower["cones_hit"] == 0 < faster["cones_hit"]


@pytest.mark.parametrize("name", ["iso_7401", "sine_with_dwell", "iso_3888_2", "braking_in_turn"])
def test_a_test_to_the_right_mirrors_one_to_the_left(name):
    left, right = run(name), run(name, test__direction="right")
    assert right["y"] == pytest.approx(-left["y"], abs=0.02)
    assert np.abs(list(numbers(right).values())) == pytest.approx(
        np.abs(list(numbers(left).values())), rel=0.02, nan_ok=True
    )


@pytest.mark.parametrize(("vehicle", "load", "drag"), [("sedan", 16.5, 0.66), ("truck", 154, 6)])
def test_a_coast_down_finds_the_rolling_resistance_and_the_drag(vehicle, load, drag):
    found = numbers(run("coast_down", vehicle, test__speed=28, duration=60))
    assert found["load_a"] == pytest.approx(load * GRAVITY, rel=0.01)
    assert found["load_c"] == pytest.approx(0.6 * drag, rel=0.01)


def test_a_steady_deceleration_gives_its_stopping_distance():
    t = np.arange(0, 5, 0.01)
    braked = np.clip(t - 1, 0, 2.5)
    x = 20 * np.minimum(t, 3.5) - 4 * braked**2
    found = numbers(made_up("full_braking", t, {"begin": 1}, x=x, y=0, vx=20 - 8 * braked, vy=0))
    assert list(found.values()) == pytest.approx([25, 8 / GRAVITY], rel=1e-3)


@pytest.mark.parametrize("name", TESTS)
@pytest.mark.parametrize("rows", [slice(0, 1), slice(0, 130), slice(-5, None)])
def test_a_run_that_is_cut_short_has_no_made_up_numbers(name, rows):
    found = numbers({column: values[rows] for column, values in run(name).items()})
    assert np.isnan(list(found.values())).any()


def test_the_numbers_are_in_the_summary_the_report_and_a_sweep(tmp_path, capsys):
    overshoot = numbers(run("iso_7401"))["yaw_overshoot"]
    assert main(["run", "iso_7401", "--out", str(tmp_path / "run.mcap")]) == 0
    assert f"yaw overshoot {overshoot:.3f} %" in " ".join(capsys.readouterr().out.split())
    assert main(["report", str(tmp_path / "run.mcap")]) == 0
    assert f"Yaw overshoot</dt><dd>{overshoot:.3g} %" in (tmp_path / "run.html").read_text()
    values = ["--set", "test.lateral_acceleration=4,12", "--out", str(tmp_path / "sweep.csv")]
    assert main(["sweep", "iso_7401", *values, "--jobs", "1"]) == 1
    held, lost = csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines())
    assert float(held["yaw_overshoot"]) == overshoot
    assert "does not hold 12 m/s^2" in lost["error"]
    above, below = capsys.readouterr().out.split("\ncase ")
    assert above.splitlines()[-1].split()[:2] == ["step", "steady"]
    assert "overshoot" in below
    assert float(held["distance"]) > 100


def test_the_trucks_rollover_is_the_result_of_its_circle(cli):
    found = numbers(run("iso_4138", "truck"))
    rigid = (2.05 + 2 * 1.83) / 3 / 2 / 1.45  # half the track over the height of the centre of mass
    leaning = rigid / (1 + np.radians(found["roll_gradient"]))
    assert found["rollover_threshold"] == pytest.approx(leaning, rel=0.05)
    steady = numbers(run("iso_4138", "truck", duration=50))  # before it begins to weave
    assert found["understeer_gradient"] == pytest.approx(steady["understeer_gradient"], rel=1e-3)
    right = numbers(run("iso_4138", "truck", test__direction="right"))
    assert right == pytest.approx(found, rel=0.02)
    done = cli("run", "iso_4138", "--vehicle", "truck")
    assert (done.status, "rollover threshold" in done.out) == (0, True)
    assert "never left" not in done.out


def test_a_rollover_ends_a_test_alike_alone_and_beside_others():
    tall = [{"vehicle.cg_height": height} for height in (0.55, 0.6, 1.1, 1.2)]
    scenarios = [load_scenario("sine_with_dwell", vehicle="sedan", overrides=one) for one in tall]
    outcomes = run_cases([one.model_dump_json() for one in scenarios], model_version())
    assert ["rollover_time" in one.metrics for one in outcomes] == [False, False, True, True]
    alone = run("sine_with_dwell", "sedan", vehicle__cg_height=1.1)
    assert outcomes[2].metrics["duration"].value == alone["t"][-1] < 3
    assert outcomes[2].notices == ("The vehicle rolled over, which ends the test.",)


def test_a_step_that_rolls_the_vehicle_over_has_no_steady_state():
    t = np.arange(0, 5, 0.01)
    columns = {"steer": 0.1, "yaw_rate": 0.3, "ay": 6.0, "roll": np.interp(t, [4, 5], [0.1, 1.3])}
    found = numbers(made_up("iso_7401", t, {"begin": 1}, **columns))
    assert 4 < found.pop("rollover_time") < 4.3
    assert np.isnan(list(found.values())).all()


def test_braking_says_why_the_run_is_longer_than_the_stop_or_that_it_is_too_short():
    assert "the 27.7 m before the brakes" in assess(run("full_braking")).remarks[0]
    assert "had not stopped" in assess(run("full_braking", road__friction=0.2)).remarks[0]


def test_a_car_steps_through_a_test_as_a_run_does():
    car = bristle.Car(scenario="iso_7401")
    assert car.step(steps=6000).y == run("iso_7401")["y"][-1]
    with pytest.raises(bristle.InputError, match="scenario sets it"):
        car.step(steer=0.1)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("iso_7401", {"test.kind": "iso_7410"}, "Did you mean 'iso_7401'"),
        ("iso_7401", {"test.speed": 100}, "test.speed: .* km/h"),
        ("iso_7401", {"test.radius": 100}, "test.radius: unknown key"),
        ("iso_7401", {"inputs.steer": 0.1}, "inputs.steer cannot be given"),
        ("iso_7401", {"start.speed": 20}, "start.speed cannot be given"),
        ("iso_7401", {"vehicle": "rover"}, "linked steering"),
        ("iso_3888_1", {"test.speed": 8}, "takes 21 s"),
        ("sine_with_dwell", {"road.friction": 0.2}, "0.375 g"),
        ("sine_with_dwell", {"test.amplitude": 20}, "steering stops at"),
    ],
)
def test_a_test_that_cannot_be_driven_is_refused(name, changes, message):
    with pytest.raises(bristle.InputError, match=message):
        bristle.run(name, overrides=changes)


def test_a_tire_of_another_size_gets_one_notice(cli):
    assert cli("run", "full_braking", "--tire", "magic_formula").err.count("rolling radius") == 1


def test_the_plot_of_a_test_has_the_tests_own_curves(cli, tmp_path):
    assert cli("run", "iso_7401", "--plot", tmp_path / "step.svg").status == 0
    drawn = (tmp_path / "step.svg").read_text(encoding="utf-8")
    assert "Step response" in drawn
    assert "Lateral force" in drawn
