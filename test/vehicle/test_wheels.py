"""Steering of any axle, casters, starts on uneven roads, and files that list their wheels."""

import json
import math

import numpy as np
import pytest

import bristle
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation
from bristle.vehicle import GRAVITY
from vehicle_support import cart, robot, wheels


@pytest.mark.parametrize(
    ("steering", "line"),
    [(("fixed", "linked"), 0.35), (("linked", "linked"), 0), (("linked", "fixed", "own"), 0)],
)
def test_all_axles_aim_at_one_centre(steering, line):
    vehicle = cart(*steering)
    row = bristle.Car(vehicle).step(steer=0.4, speed=0.3, steps=4000)
    described = load_scenario(vehicle=vehicle).described.wheels
    radius = max(abs(w.x - line) for w in described) / math.tan(0.4)
    expected = [math.atan((w.x - line) / (radius - w.y)) for w in described]
    assert wheels(row, "steer") == pytest.approx(expected, abs=1e-9)
    assert row.yaw_rate == pytest.approx(row.vx / radius, rel=0.005)


def test_wheels_that_steer_alike_crab():
    changes = {f"vehicle.axles.{axle}.steer_ratio": 1 for axle in ("front", "rear")}
    car = bristle.Car(cart("linked", "linked"), overrides=changes)
    row = car.step(steer=0.3, speed=1, steps=4000)
    assert (row.sideslip, row.yaw_rate) == pytest.approx((0.3, 0), abs=1e-3)
    with pytest.raises(bristle.InputError, match="does not turn"):
        car.step(speed=1, yaw_rate=0.1)


def test_a_swerve_drive_turns_on_the_spot_and_moves_sideways_without_scrub():
    car = bristle.Car(cart("own", "own"))
    row = car.step(speed=0, yaw_rate=1, steps=6000)
    assert (row.vx, row.vy, row.yaw_rate) == pytest.approx((0, 0, 1), abs=5e-3)
    assert np.abs(wheels(row, "fy")).max() < 1
    row = car.step(wheel_steer=[math.pi / 2] * 4, wheel_speed=[5] * 4, steps=3000)
    assert (row.vx, row.vy, row.yaw_rate) == pytest.approx((0, 0.6, 0), abs=5e-3)


def test_a_tires_turn_rate_has_the_steerings():
    simulation = Simulation(load_scenario(overrides={"inputs.steer": 0.5, "road.friction": 0}))
    simulation.advance(200)
    before = wheels(simulation.observe(), "steer")
    simulation.advance(1)
    rates = (wheels(simulation.observe(), "steer") - before) * 1000
    assert rates[0] > 1.2 > rates[1] > 0.9
    assert [tire.turn_rate for tire in simulation.wheel_inputs] == pytest.approx(rates, abs=2e-3)


def test_abs_eases_the_rear_pair_together_and_the_front_apart():
    result = bristle.run("split_mu")
    rolling = (
        (result["t"] > 2.2) & (result["t"] < 4) & (result["rr_omega"] * result["fr_omega"] > 0)
    )
    left, right = result["rl_brake_torque"][rolling], result["rr_brake_torque"][rolling]
    assert left == pytest.approx(right)
    assert -left.mean() < 0.8 * 0.6 * 850
    assert result["fl_brake_torque"][rolling].mean() < 2 * result["fr_brake_torque"][rolling].mean()


def test_a_ball_caster_drags_by_its_friction_whichever_way_it_goes():
    car = bristle.Car(robot("ball"), overrides={"vehicle.wheels.caster.friction": 0.1})
    ball = car.step(speed=0.3, yaw_rate=1, steps=3000).wheels[2]
    drag = -0.1 * ball.fz * np.array([ball.vx, ball.vy]) / math.hypot(ball.vx, ball.vy)
    assert (ball.fx, ball.fy) == pytest.approx(drag, rel=1e-3)
    inwards = 20 * 1.0**2 * 0.1  # of the centre of mass, which is behind the axle
    assert ball.fz == pytest.approx((20 * GRAVITY * 0.1 + inwards * 0.15) / 0.3, rel=0.002)


def test_a_swivel_caster_follows_the_tractrix():
    changes = {"vehicle.wheels.caster.friction": 0, "vehicle.wheels.caster.trail": 0.08}
    simulation = Simulation(load_scenario(vehicle=robot(), overrides=changes))
    simulation.wheels[2].steer = 2.0
    simulation.command.speed, simulation.command.hold_speed = 0.1, True
    simulation.advance(3000)
    result = simulation.result()
    expected = 2 * np.arctan(math.tan(1.0) * np.exp(-(result["x"] - result["x"][0]) / 0.08))
    assert result["caster_steer"][1:] == pytest.approx(expected[1:], abs=0.04)


@pytest.mark.parametrize("speed", [0.5, 3.5])
def test_a_swivel_caster_trails_without_shimmy_and_flips_in_reverse(speed):
    car = bristle.Car(robot())
    car.step(speed=speed, yaw_rate=0.3, steps=3000)
    car.step(speed=speed, steps=2000)
    assert max(abs(car.step(speed=speed, steps=7)["caster_steer"]) for _ in range(50)) < 0.01
    car.step(speed=-0.5, yaw_rate=0.1, steps=4000)
    assert math.cos(car.step(speed=-0.5, steps=2000)["caster_steer"]) < -0.999


def test_a_skid_catches_a_robot_that_tips():
    skid = {"x": 0.2, "radius": 0.01, "caster": "ball", "clearance": 0.01}
    car = bristle.Car(robot("ball", cg_x=-0.005), overrides={"vehicle.wheels.skid": skid})
    assert car.step(speed=1, steps=5000)["skid_fz"] == 0
    rows = [car.step(brake=1) for _ in range(1000)]
    assert max(row["skid_fz"] for row in rows) > 50
    assert next(row.pitch for row in rows if row["skid_fz"]) == pytest.approx(0.01 / 0.2, abs=0.01)
    assert max(row.pitch for row in rows) < 0.1


@pytest.mark.parametrize("vehicle", ["sedan", "truck", "six_wheeler", "turtlebot3"])
def test_a_start_on_an_uneven_road_is_at_rest(vehicle):
    described = load_scenario(vehicle=vehicle).described
    size = np.ptp([wheel.x for wheel in described.wheels])
    rows = [[-0.1, 0, 0], [0.1, 0.02, 0.01], [3, 0.02, 0.01]]
    profile = [[x * size, z * size, bank] for x, z, bank in rows]
    car = bristle.Car(vehicle, overrides={"road.profile": profile, "start.yaw": 0.1})
    first = car.outputs
    assert (first.x, first.y, first.yaw) == pytest.approx((0, 0, 0.1), abs=2e-3)
    loads = wheels(first, "fz")
    assert loads.sum() == pytest.approx(described.mass * GRAVITY)
    later = np.array([wheels(car.step(brake=1, steps=20), "fz") for _ in range(50)])
    assert np.abs(later - loads).max() < 0.06 * loads.sum()


def test_a_sloping_profile_starts_a_car_as_a_grade_does():
    sloped = bristle.Car(overrides={"road.profile": [[-10, -1], [10, 1]]}).step(brake=1, steps=200)
    graded = bristle.Car(overrides={"road.grade": 0.1}).step(brake=1, steps=200)
    assert wheels(sloped, "fz") == pytest.approx(wheels(graded, "fz"), rel=1e-6)


def test_a_car_is_the_same_in_either_form_of_file():
    sedan = load_scenario().vehicle.model_dump(exclude_none=True)
    front, rear, motor = sedan.pop("front"), sedan.pop("rear"), sedan.pop("driveline")
    ahead, wheelbase = sedan.pop("cg_to_front"), sedan.pop("wheelbase")
    limits = {key: motor[key] for key in ("max_torque", "max_power", "top_speed")}
    axles = {"front": {**front, "x": 0, "steering": "linked"}, "rear": {**rear, "x": -wheelbase}}
    listed = {
        **sedan,
        "cg_x": -ahead,
        "axles": axles,
        "motors": {"m": {"drives": "front", **limits}},
    }
    one, other = bristle.run("split_mu"), bristle.run("split_mu", vehicle=json.dumps(listed))
    assert list(one) == list(other)
    for name in ("x", "y", "yaw", "rl_fz"):
        np.testing.assert_allclose(other[name][:300], one[name][:300], rtol=1e-5, atol=1e-6)


def test_a_vehicle_without_steering_follows_a_path():
    scenario = {"duration": 30, "inputs": {"speed": 0.15}, "driver": {"path": {"circle": 0.6}}}
    result = bristle.run(json.dumps(scenario), vehicle="turtlebot3")
    assert np.hypot(result["x"], result["y"] - 0.6)[1000:] == pytest.approx(0.6, abs=0.03)


def test_tires_go_by_wheel_then_axle_then_end():
    tires = {"middle": {"stiffness_y": 11}, "middle_left": {"stiffness_y": 12}}
    scenario = load_scenario(vehicle="truck", overrides={"tires": tires})
    assert [t.stiffness_y for t in scenario.wheel_tires.values()] == [20, 20, 12, 11, 24, 24]
    assert load_scenario(scenario.model_dump_json()) == scenario


def test_a_robot_that_names_no_tire_gets_one_of_its_size():
    tires = bristle.Car(robot("ball"), overrides={"vehicle.mass": 30})._simulation.model.tires.tires
    assert [t.nominal_load for t in tires.values()] == pytest.approx([10 * GRAVITY] * 2, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"vehicle.wheels.caster": None}, "3 to 16 wheels and casters, but this has 2"),
        ({"vehicle.cg_x": 0.05}, "would tip over"),
        ({"vehicle.motors.left.drives": "lft"}, "Did you mean 'left'"),
        ({"vehicle.motors.left.drives": "right"}, "driven twice"),
        ({"vehicle.motors.left.drives": "caster"}, "cannot be driven"),
        ({"vehicle.wheels.left.trail": 0.1}, "is for a caster"),
        ({"vehicle.wheels.left.spring": 1e4}, "needs a damper"),
        ({"vehicle.wheels.left.steering": "linked"}, "ahead of or behind"),
        ({"vehicle.wheels.chassis": {"x": 1, "radius": 0.1}}, "another meaning"),
        ({"vehicle.wheels.left.tire_stiffness": 1e9}, "Hz or more"),
        ({"vehicle.radius_scale.front_left": 1.1}, "no wheel 'front_left'"),
        ({"vehicle.motors.left.differential": "lsd"}, "no differential 'lsd'"),
        ({"tires.rear": "pog"}, "no axle or wheel is called 'rear'"),
        ({"inputs.steer": 0.1}, "inputs.yaw_rate"),
        ({"inputs.wheel_speed.front_left": 1}, "no wheel called 'front_left'"),
        ({"inputs.wheel_speed.left": 1, "inputs.shaft_speed.left": 1}, "set one speed"),
    ],
)
def test_a_wrong_list_of_wheels_is_refused_with_the_cause(changes, said):
    with pytest.raises(bristle.InputError, match=said):
        bristle.Car(robot(), overrides=changes)


@pytest.mark.parametrize("turn", [0.5, -0.5])
def test_the_speed_of_a_lopsided_skid_steer_is_that_of_its_centre_of_mass(turn):
    square = {"vehicle.axles.front.x": 0.22, "vehicle.axles.rear.x": -0.22}
    changes = {**square, "vehicle.motors.motor.max_torque": 200}
    car = bristle.Car(cart("fixed", "fixed", cg_y=-0.06), overrides=changes)
    row = car.step(speed=0.5, yaw_rate=turn, steps=6000)
    assert (row.vx, row.yaw_rate) == pytest.approx((0.5, turn), rel=0.02)
