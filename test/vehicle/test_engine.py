"""Engines, gearboxes, pedals and regeneration, against hand integration and energy balances."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bristle
from bristle.sim.scenario import load_scenario
from bristle.vehicle import GRAVITY

RPM = np.pi / 30
CAR = load_scenario(vehicle="hatchback").vehicle
ENGINE, BOX = CAR.driveline.engine, CAR.driveline.gearbox
CONVERTER = {"vehicle.driveline.gearbox.converter": {"stall_rpm": 2300}}
REGENERATING = {"max_torque": 1200, "max_power": 50e3, "lift_off": 0.4}
both_couplings = pytest.mark.parametrize("coupling", [{}, CONVERTER], ids=["clutch", "converter"])


def drive(inputs, duration, changes=None, vehicle="hatchback", **scenario):
    scenario |= {"duration": duration, "inputs": inputs}
    return bristle.run(json.dumps(scenario), vehicle=vehicle, overrides=changes or {})


def resistance(speed):
    return 0.011 * CAR.mass * GRAVITY + 0.6 * CAR.drag_area * speed**2


def moved_mass(ratio):
    return CAR.mass + (2 * 1.0 + 2 * 0.9 + ENGINE.inertia * ratio**2) / 0.3**2


def by_hand(duration, dt=0.002):
    """Speeds at full throttle, on tires that do not slip, shifting up at 97% of the rev limit."""
    revving = np.linspace(ENGINE.idle_rpm, BOX.launch_rpm)
    torque = BOX.efficiency * np.interp(revving, *np.transpose(ENGINE.full_torque)).mean()
    speeds, gear, pause = [0.0], 0, ENGINE.inertia * np.ptp(revving) * RPM / torque
    for _ in range(round(duration / dt)):
        ratio = BOX.ratios[gear] * BOX.final_drive
        rpm = speeds[-1] / 0.3 * ratio / RPM
        torque = np.interp(max(rpm, BOX.launch_rpm), *np.transpose(ENGINE.full_torque))
        force = torque * ratio * BOX.efficiency / 0.3 * (pause <= 0)
        mass = moved_mass(ratio if rpm > BOX.launch_rpm and pause <= 0 else 0)
        speeds.append(speeds[-1] + dt * (force - resistance(speeds[-1])) / mass)
        pause -= dt
        if rpm > 0.97 * 6500:
            gear, pause = gear + 1, BOX.shift_time
    return np.array(speeds[:: round(0.01 / dt)])


def test_a_full_throttle_run_agrees_with_a_hand_integration_of_the_torque_map():
    result, hand = drive({"throttle": 1}, 30), by_hand(30)
    times = [result["t"][np.argmax(speeds > 27.78)] for speeds in (result["vx"], hand)]
    print(f"100 km/h after {times[0]:.2f} s, and by hand after {times[1]:.2f} s")
    assert times[0] == pytest.approx(times[1], rel=0.03)
    assert result["vx"][800:] == pytest.approx(hand[800:], rel=0.03)
    assert list(dict.fromkeys(result["gear"])) == [1, 2, 3, 4]
    assert result["engine_speed"].max() <= 6500 * RPM


@pytest.mark.parametrize("rate", [250, 4000])
def test_a_shut_throttle_brakes_by_the_engines_drag_and_inertia(rate):
    result = drive({"throttle": 0, "gear": 2}, 2, start={"speed": 18}, rate=rate)
    ratio, speed = BOX.ratios[1] * BOX.final_drive, result["vx"][-1]
    assert result["engine_speed"][-1] == pytest.approx(result["fl_omega"][-1] * ratio, rel=1e-6)
    drag = np.interp(result["engine_speed"][-1] / RPM, *np.transpose(ENGINE.drag_torque))
    expected = -(drag * ratio / 0.3 + resistance(speed)) / moved_mass(ratio)
    assert result["ax"][-1] == pytest.approx(expected, rel=0.01)


@both_couplings
@pytest.mark.parametrize(("gear", "way"), [("drive", 1), ("reverse", -1)])
def test_it_pulls_away_on_a_grade_of_20_percent(coupling, gear, way):
    inputs = {"throttle": [[1, 0], [1.2, 0.7]], "brake": [[1.2, 0.4], [1.5, 0]], "gear": gear}
    result = drive(inputs, 6, coupling, road={"grade": 0.2 * way})
    assert (way * result["x"]).min() > -0.05
    assert way * result["vx"][-1] > 2
    assert result["engine_speed"].min() > 0.9 * 800 * RPM


@both_couplings
def test_the_engine_idles_through_a_stop_with_locked_wheels(coupling):
    result = drive({"throttle": 0, "brake": 1}, 5, coupling, start={"speed": 20})
    assert result["engine_speed"].min() > 0.85 * 800 * RPM
    assert result["engine_speed"][-1] == pytest.approx(800 * RPM, rel=1e-3)
    assert result["gear"][-1] == 1


def test_a_converter_stalls_at_its_speed_and_multiplies_the_torque():
    inputs = {"throttle": 1, "brake_torque": {"front_left": 9e3, "front_right": 9e3}}
    last = {name: values[-1] for name, values in drive(inputs, 3, CONVERTER).items()}
    assert last["engine_speed"] == pytest.approx(2300 * RPM, rel=1e-3)
    engine = np.interp(2300, *np.transpose(ENGINE.full_torque))
    expected = 2 * engine * BOX.efficiency * BOX.ratios[0] * BOX.final_drive
    assert last["fl_drive_torque"] + last["fr_drive_torque"] == pytest.approx(expected, rel=1e-3)


def test_a_converter_creeps_and_a_clutch_does_not():
    creeping, standing = (drive({"throttle": 0}, 15, one)["vx"][-1] for one in (CONVERTER, {}))
    assert 0.8 < creeping / (800 * RPM * 0.3 / (BOX.ratios[0] * BOX.final_drive)) < 1
    assert abs(standing) < 1e-6


def test_in_neutral_the_engine_revs_to_its_limit_and_the_car_stands():
    result = drive({"throttle": {"value": 1, "stop": 2}, "gear": "neutral"}, 8)
    assert result["engine_speed"].max() == pytest.approx(6500 * RPM)
    assert result["engine_speed"][-1] == pytest.approx(800 * RPM, rel=1e-3)
    assert np.abs(result["x"]).max() < 1e-6


@pytest.mark.parametrize("vehicle", ["hatchback", "sedan", "truck"])
def test_park_holds_a_grade_and_neutral_lets_go(vehicle):
    result = drive({"gear": [[0, "park"], [30, "neutral"]]}, 32, None, vehicle, road={"grade": 0.2})
    assert np.ptp(result["x"][2500:3000]) < 1e-4
    assert abs(result["x"][3000]) < 0.1
    assert result["vx"][-1] == pytest.approx(-2 * GRAVITY * 0.196, rel=0.12)


@pytest.mark.parametrize(
    ("gear", "number", "safe"), [("park", -2, 1), ("reverse", -1, 2), (1, 1, 15.9)]
)
def test_a_gear_that_would_do_harm_waits_for_a_safe_speed(gear, number, safe):
    result = drive({"gear": [[0, "drive"], [0.5, gear]], "brake": 0.3}, 9, start={"speed": 25})
    assert safe * 0.9 < result["vx"][np.argmax(result["gear"] == number)] < safe * 1.03


@both_couplings
@pytest.mark.parametrize("vehicle", ["hatchback", "truck"])
def test_drive_torque_is_met_in_both_directions_with_no_gear_given(vehicle, coupling):
    torque = 400 if vehicle == "hatchback" else 6000
    if coupling and vehicle == "truck":
        coupling = {"vehicle.motors.engine.gearbox.converter": {"stall_rpm": 1500}}
    result = drive({"drive_torque": [[6, torque], [6, -torque]]}, 17, coupling, vehicle)
    given = sum(v for name, v in result.items() if name.endswith(("drive_torque", "brake_torque")))
    for part, sign in ((slice(50, 600), 1), (slice(650, 1700), -1)):
        assert np.mean(np.abs(given[part] / torque - sign) < 0.03) > 0.7  # but for the shifts
    assert result["vx"][-1] < -1.5 < 1.5 < result["vx"].max()


@pytest.mark.parametrize("vehicle", ["hatchback", "truck"])
@pytest.mark.parametrize(("grade", "speed"), [(0, 22), (0.05, 12), (0.12, 6), (-0.06, 15)])
def test_the_gearbox_settles_in_one_gear_at_a_steady_speed(vehicle, grade, speed):
    result = drive({"speed": speed}, 70, None, vehicle, road={"grade": grade}, output_rate=10)
    assert result["vx"][-100:] == pytest.approx(speed, rel=0.005)
    assert np.ptp(result["gear"][-100:]) == 0


@settings(max_examples=12)
@given(
    pedals=st.lists(st.sampled_from([0, 0, 0.1, 0.5, 1]), min_size=6, max_size=6),
    gears=st.lists(st.sampled_from(["drive", "r", "n", "park", 1, 2, 5]), min_size=6, max_size=6),
    speed=st.floats(-5, 30),
    friction=st.sampled_from([0.1, 1]),
    converter=st.booleans(),
)
def test_whatever_is_done_the_wheels_get_no_more_work_than_the_engine_did(
    pedals, gears, speed, friction, converter
):
    inputs = {"throttle": list(enumerate(pedals)), "gear": list(enumerate(gears))}
    scenario = {"start": {"speed": speed}, "road": {"friction": friction}, "output_rate": 1000}
    result = drive(inputs, 6, CONVERTER if converter else {}, **scenario)

    def work(torque, speeds):
        return np.cumsum(result[torque][2:] * (result[speeds][2:] + result[speeds][1:-1])) / 2000

    wheels = work("fl_drive_torque", "fl_omega") + work("fr_drive_torque", "fr_omega")
    stored = ENGINE.inertia / 2 * (result["engine_speed"][2:] ** 2 - result["engine_speed"][1] ** 2)
    assert (wheels + stored - work("engine_torque", "engine_speed")).max() < 20  # J
    assert (
        0.8 * 800 < result["engine_speed"].min() / RPM <= result["engine_speed"].max() / RPM < 6700
    )


def test_an_electric_motor_takes_a_throttle_and_a_gear():
    car = bristle.Car("sedan")
    for gear, way in (("drive", 1), ("reverse", -1), ("neutral", 0)):
        car.reset()
        now = car.step(throttle=0.25, gear=gear, steps=500)
        assert now["fl_drive_torque"] + now["fr_drive_torque"] == pytest.approx(way * 650)
    assert "gear" not in now.columns


@pytest.mark.parametrize("vehicle", ["hatchback", "sedan"])
@pytest.mark.parametrize(("gear", "moves"), [("drive", True), ("reverse", False), ("n", False)])
def test_a_speed_against_the_gear_gets_a_notice_and_no_torque(vehicle, gear, moves, caplog):
    assert (abs(drive({"speed": 2, "gear": gear}, 2, None, vehicle)["vx"][-1]) > 1e-6) == moves
    assert ("against the gear" not in caplog.text) == moves


def test_regeneration_takes_over_from_the_brakes_within_its_limits():
    scenario = {"vehicle": "sedan", "start": {"speed": 30}}
    plain = drive({"brake": 0.3}, 10, **scenario)
    result = drive({"brake": 0.3}, 10, {"vehicle.driveline.regeneration": REGENERATING}, **scenario)
    assert result["vx"] == pytest.approx(plain["vx"], abs=1e-3)
    fast = result["vx"][1:] > 1.1
    torque, spin = -2 * result["fl_drive_torque"][1:], result["fl_omega"][1:]
    assert torque[fast] == pytest.approx(np.minimum(1200, 50e3 / spin[fast]), rel=0.01)
    assert torque[-1] == 0 == spin[-1]


def test_lifting_off_regenerates_to_a_stop_and_never_backs_up():
    changes = {"vehicle.driveline.regeneration": REGENERATING}
    result = drive({"throttle": 0}, 12, changes, "sedan", start={"speed": 8})
    assert 2 * result["fl_drive_torque"][100] == pytest.approx(-0.4 * 1200)
    assert result["fl_omega"].min() == 0 == result["fl_omega"][-1]


@pytest.mark.parametrize("vehicle", ["hatchback", "truck", "sedan"])
def test_cars_in_lanes_give_the_bits_of_single_cars(vehicle):
    driver = {"driver": {"traction_control": {}, "abs": {"mode": "holding"}}, "road.friction": 0.4}
    gears, throttles = (
        ["drive", "reverse", 2 - (vehicle == "sedan"), "park", "d"],
        [1, 0.4, 0.7, 1, 0],
    )
    batch, car = bristle.Batch(5, vehicle, overrides=driver), bristle.Car(vehicle, overrides=driver)
    batch.step(throttle=throttles, gear=gears, steer=0.05, steps=4000)
    batch.restore(batch.save())
    batch.step(brake=1, steps=300)
    for index, (gear, throttle) in enumerate(zip(gears, throttles, strict=True)):
        car.reset()
        car.step(throttle=throttle, gear=gear, steer=0.05, steps=4000)
        row = pickle.loads(pickle.dumps(car.step(brake=1, steps=300)))
        assert {n: v[index] for n, v in batch.outputs.items()} == {n: row[n] for n in row.columns}


def test_a_scenario_with_gears_reads_back_from_its_dump():
    scenario = load_scenario(vehicle="hatchback", overrides={"inputs.gear": [[0, "P"], [1, 2]]})
    assert load_scenario(scenario.model_dump_json()) == scenario


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("inputs.gear", 6, "top gear is 5"),
        ("inputs.gear", "revers", "Did you mean 'reverse'"),
        ("inputs.gear", [[0, 1], [1, 1.5]], "no gear '1.5'"),
        ("inputs.throttle", 50, "from 0 to 1"),
        ("vehicle.driveline.gearbox", None, "go together"),
        ("vehicle.driveline.gearbox.ratios", [0.3, 0.5], "must fall"),
        ("vehicle.driveline.gearbox.shift_down_rpm", 150, "must lie between"),
        ("vehicle.driveline.engine.full_torque", [[100, 90], [600, 120]], "rows are \\[rpm"),
        ("vehicle.driveline.engine.drag_torque", [[700, -9], [6000, -30]], "from 0 up"),
        ("vehicle.driveline.regeneration", REGENERATING, "electric motor"),
    ],
)
def test_figures_that_make_no_sense_are_refused(key, value, message):
    with pytest.raises(bristle.InputError, match=message):
        bristle.Car("hatchback", overrides={key: value})


@pytest.mark.parametrize("wrong", [{"gear": 6}, {"gear": 0.5}, {"gear": np.nan}, {"throttle": -1}])
def test_a_step_refuses_a_wrong_gear_or_throttle(wrong):
    for cars in (bristle.Car("hatchback"), bristle.Batch(2, "hatchback")):
        with pytest.raises(bristle.InputError, match=next(iter(wrong))):
            cars.step(**wrong)
