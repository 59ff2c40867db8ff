"""Each term of a suspension, alone on the sedan, against its textbook formula.

The formulae are those of Gillespie's understeer budget and of his load transfer.
"""

import functools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bristle
from bristle.formats.tire_file import load_tire
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation
from bristle.tires.interface import TireInput
from bristle.vehicle import GRAVITY
from tire_support import steady_contact
from vehicle_support import cart, history

MASS, HEIGHT, LENGTH, TIRE = 1500, 0.53, 2.7, 230000
SHARE = {"front": 1.55 / LENGTH, "rear": 1.15 / LENGTH}
TRACK = {"front": 1.56, "rear": 1.55}
SPRING = {"front": 30000, "rear": 26000}
SPRUNG_ROLL = {
    a: SPRING[a] * TRACK[a] ** 2 / 2 + bar for a, bar in (("front", 42e3), ("rear", 14e3))
}
ROLL = {a: 1 / (1 / SPRUNG_ROLL[a] + 2 / (TIRE * TRACK[a] ** 2)) for a in TRACK}  # with the tires
WHEELS = {"front": ("fl", "fr"), "rear": ("rl", "rr")}
SIGN = {"front": 1, "rear": -1}  # of what an axle's slip adds to the understeer
CLEAN = {"vehicle.drag_area": 0, "vehicle.rolling_resistance": 0}
both_axles = pytest.mark.parametrize("axle", TRACK)


def assert_textbook(found, expected):
    print(f"{found / expected - 1:+.1%} from the formula")
    assert found == pytest.approx(expected, rel=0.05)


def settled(inputs, speed=20, **changes):
    overrides = {**CLEAN, **{f"vehicle.{k.replace('__', '.')}": v for k, v in changes.items()}}
    scenario = {"duration": 5, "output_rate": 1, "start": {"speed": speed}, "inputs": inputs}
    return {n: v[-1] for n, v in bristle.run(json.dumps(scenario), overrides=overrides).items()}


@functools.cache
def turn(ay=0.5, **changes):
    """A steady turn at this lateral acceleration, with its understeer in rad per m/s^2."""
    steer = LENGTH * ay / 400
    for _ in range(3):
        row = settled({"speed": 20, "steer": steer}, **changes)
        steer *= ay / row["ay"]
    return row | {"understeer": (row["steer"] - LENGTH * row["yaw_rate"] / 20) / row["ay"]}


def added_understeer(axle, base=(), **keys):
    before = {f"{axle}__{key}": value for key, value in base}
    after = before | {f"{axle}__{key}": value for key, value in keys.items()}
    return turn(**after)["understeer"] - turn(**before)["understeer"]


def travel_per_ay(axle):
    """Of the plain sedan's outer wheel: its roll gradient on the springs, times half the track."""
    left, right = (turn()[f"{wheel}_travel"] for wheel in WHEELS[axle])
    return (right - left) / 2 / turn()["ay"]


def probe(axle, **motion):
    load = MASS * GRAVITY * SHARE[axle] / 2
    wheel = TireInput(vx=20, roll_speed=20, fz=load, friction=1, **motion)
    return steady_contact(load_tire("lugre").build(), wheel)


@both_axles
def test_a_roll_centre_moves_load_transfer_to_its_axle(axle):
    def transfer(row):
        left, right = WHEELS[axle]
        return (row[f"{right}_fz"] - row[f"{left}_fz"]) / 2 / row["ay"]

    through_links = MASS * SHARE[axle] * 0.12 * ROLL[axle] / SPRUNG_ROLL[axle]
    less_roll = through_links / (sum(ROLL.values()) - MASS * GRAVITY * HEIGHT)
    expected = (through_links - ROLL[axle] * less_roll) / TRACK[axle]
    raised, plain = turn(**{f"{axle}__roll_centre": 0.12}), turn()
    assert_textbook(transfer(raised) - transfer(plain), expected)
    assert_textbook((plain["roll"] - raised["roll"]) / 0.5, less_roll)


def test_a_roll_centre_jacks_the_body_up():
    def lift(row):
        return -(row["rl_travel"] + row["rr_travel"]) / 2

    raised, plain = turn(5.0, rear__roll_centre=0.25), turn(5.0)
    expected = (raised["rr_fy"] - raised["rl_fy"]) * 0.25 / TRACK["rear"] / SPRING["rear"]
    assert expected > 0.005
    assert_textbook(lift(raised) - lift(plain), expected)


@both_axles
@pytest.mark.parametrize("key", ["anti_dive", "anti_squat"])
def test_links_carry_their_share_of_the_load_that_braking_or_driving_moves(axle, key):
    inputs = {"brake": 0.15} if key == "anti_dive" else {"drive_torque": 900}
    plain, held = (
        settled(inputs, 20, driveline__driven=axle, **{f"{axle}__{key}": share})
        for share in (0, 0.6)
    )
    name, load = f"{WHEELS[axle][0]}_travel", plain[f"{WHEELS[axle][0]}_fz"]
    expected = -0.6 * (load - MASS * GRAVITY * SHARE[axle] / 2) / SPRING[axle]
    assert_textbook(held[name] - plain[name], expected)


def test_anti_dive_does_not_act_under_drive():
    plain, held = (settled({"drive_torque": 900}, front__anti_dive=share) for share in (0, 0.6))
    assert held["fl_travel"] == pytest.approx(plain["fl_travel"], rel=0.02)


@both_axles
def test_toe_against_travel_gives_roll_steer(axle):
    expected = -SIGN[axle] * 0.1 * travel_per_ay(axle)
    assert_textbook(added_understeer(axle, toe_gain=0.1), expected)


@both_axles
def test_camber_against_travel_gives_camber_thrust(axle):
    per_camber = -probe(axle, camber=1e-4).fy / probe(axle, vy=-2e-3).fy
    expected = SIGN[axle] * per_camber * -0.8 * travel_per_ay(axle)
    assert_textbook(added_understeer(axle, camber_gain=-0.8), expected)


@both_axles
def test_side_force_steers_a_wheel(axle):
    expected = -SIGN[axle] * 2e-6 * MASS * SHARE[axle] / 2
    assert_textbook(added_understeer(axle, side_force_steer=2e-6), expected)


@both_axles
def test_the_aligning_moment_steers_a_wheel(axle):
    fy, mz = (sum(turn()[f"{wheel}_{name}"] for wheel in WHEELS[axle]) for name in ("fy", "mz"))
    expected = SIGN[axle] * 1e-4 * (-mz / fy) * MASS * SHARE[axle] / 2
    assert_textbook(added_understeer(axle, aligning_steer=1e-4), expected)


def test_caster_trail_adds_to_the_moment_that_bends_the_steering():
    added = added_understeer("front", (("aligning_steer", 1e-4),), caster_trail=0.03)
    assert_textbook(added, 1e-4 * 0.03 * MASS * SHARE["front"] / 2)


def test_caster_trail_weights_a_steering_that_is_worked_by_torque():
    steering = {"mode": "torque", "inertia": 2, "damping": 150}
    row = settled(
        {"speed": 12, "steer_torque": 60}, 12, steering=steering, front__caster_trail=0.03
    )
    resisting = sum(0.03 * row[f"{w}_fy"] - row[f"{w}_mz"] for w in WHEELS["front"])
    assert resisting == pytest.approx(60, rel=0.02)


def test_a_table_is_followed_and_is_level_beyond_its_ends():
    table = [[-0.01, -0.004], [0, 0], [0.06, 0.006]]
    row = settled({"speed": 20, "steer": 0.035}, rear__toe_table=table, rear__toe=0.001)
    assert row["rl_travel"] < -0.015 < 0.015 < row["rr_travel"]
    assert row["rl_steer"] == pytest.approx(0.004 - 0.001)
    assert row["rr_steer"] == pytest.approx(0.1 * row["rr_travel"] + 0.001)


def test_a_damper_takes_its_own_rate_in_each_direction():
    changes = {f"vehicle.{a}.tire_damping": 0 for a in TRACK}
    changes |= {
        f"vehicle.{a}.{k}": v for a in TRACK for k, v in (("damper", 300), ("rebound_damper", 3000))
    }
    start = {"rate": 10000, "output_rate": 10000, "road.friction": 0, "start.settled": False}
    simulation = Simulation(load_scenario(overrides=changes | start))
    energy, _, _ = history(simulation, 15000, 1)
    result = simulation.result()
    rates = np.diff([result[f"{w}_travel"] for w in ("fl", "fr", "rl", "rr")]) * 10000
    lost = (np.where(rates > 0, 300, 3000) * rates**2).sum() / 10000
    assert energy[0] - energy[1] == pytest.approx(lost, rel=0.01)


@settings(max_examples=25)
@given(
    tire=st.sampled_from(["lugre", "lugre_carcass", "pog"]),
    speed=st.floats(-10, 35),
    lateral_speed=st.floats(-3, 3),
    yaw_rate=st.floats(-1, 1),
    steer=st.floats(-0.4, 0.4),
    friction=st.sampled_from([0.0, 0.1, 0.6]),
    brake=st.sampled_from([0.0, 0.2, 1.0]),
    rate=st.sampled_from([250, 1000, 4000]),
)
def test_with_every_term_an_unpowered_car_never_gains_energy(
    tire, speed, lateral_speed, yaw_rate, steer, friction, brake, rate
):
    start = {"speed": speed, "lateral_speed": lateral_speed, "yaw_rate": yaw_rate, "steer": steer}
    changes = {"start": start, "inputs": {"steer": steer, "brake": brake}, "rate": rate}
    changes |= {"road.friction": friction, "vehicle.rear.roll_centre": 0.3}
    simulation = Simulation(load_scenario(vehicle="hatchback", tire=tire, overrides=changes))
    energy, _, _ = history(simulation, rate // 10, 20)
    assert (energy - energy[0]).max() < 0.5  # J
    assert np.diff(energy).max() < 150  # what the tires' shear can give back


def test_a_vehicle_that_lists_its_wheels_takes_the_same_keys():
    keys = {"roll_centre": 0.1, "anti_dive": 0.3, "toe_gain": 0.1, "side_force_steer": 1e-6}
    sedan = load_scenario().vehicle
    listed = {name: getattr(sedan, name) for name in ("mass", "cg_height")} | {
        "inertia": dict(sedan.inertia),
        "steering": dict(sedan.steering),
        "tire": "lugre",
        "axles": {
            name: axle.model_dump(exclude_defaults=True) | keys | {"x": x, "steering": steering}
            for name, axle, x, steering in (
                ("front", sedan.front, 1.15, "linked"),
                ("rear", sedan.rear, -1.55, "fixed"),
            )
        },
        "motors": {"motor": {"drives": "front", "max_torque": 2600}},
    }
    both = {f"vehicle.{axle}.{key}": value for axle in TRACK for key, value in keys.items()}
    run = functools.partial(bristle.run, "step_steer")
    one = run(vehicle=json.dumps(listed), overrides={"inputs.brake": 0.05})
    other = run(overrides={"inputs.brake": 0.05} | CLEAN | both)
    for name in ("yaw_rate", "roll", "pitch", "rl_steer"):
        assert one[name] == pytest.approx(other[name], abs=1e-7)


def test_scaling_to_another_mass_keeps_the_understeer():
    def steer(mass):
        changes = {"vehicle.scale_to_mass": mass, "vehicle.scale_tires": True, **CLEAN}
        return bristle.run("step_steer", vehicle="hatchback", overrides=changes)["fl_steer"][-1]

    assert steer(3000) == pytest.approx(steer(1000), rel=1e-3)


@pytest.mark.parametrize(
    ("vehicle", "key", "value", "message"),
    [
        ("sedan", "rear.anti_squat", 0.3, "rear_left, which is not driven"),
        ("sedan", "front.anti_dive", 30, "percent"),
        ("sedan", "front.roll_centre", 80, "mm or cm"),
        ("sedan", "front.roll_centre", 1.5, "steeper than 50 degrees"),
        ("sedan", "front.side_force_steer", -0.19, "deg/kN"),
        ("sedan", "front.toe_table", [[-50, 0], [50, 0.01]], "in mm"),
        ("sedan", "front.camber_table", [[0.05, 0], [0, 0.01]], "must rise"),
        (cart("linked", "fixed"), "axles.rear.roll_centre", 0.1, "needs a spring"),
        ("turtlebot3", "wheels.caster.caster_trail", 0.01, "not for a caster"),
    ],
)
def test_keys_that_make_no_sense_are_refused(vehicle, key, value, message):
    with pytest.raises(bristle.InputError, match=message):
        bristle.Car(vehicle, overrides={f"vehicle.{key}": value})
