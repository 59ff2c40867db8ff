"""What every kind of vehicle must do: hold, lose energy, mirror, and step alike on every route."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bristle
from bristle.formats.presets import presets
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation
from bristle.vehicle import GRAVITY
from vehicle_support import cart, history, robot, wheels

# Each with a speed and a yaw rate that suit it.
VEHICLES = {
    "turtlebot3": ("turtlebot3", 0.15, 0.5),
    "six_wheeler": ("six_wheeler", 1.0, 0.6),
    "truck": ("truck", 4.0, 0.2),
    "swivel_caster": (robot(), 0.8, 0.5),
    "half_a_kilogram": (robot(size=0.292), 0.4, 1.0),
    "rear_steering": (cart("fixed", "linked"), 1.0, 0.5),
    "all_wheel_steering": (cart("linked", "linked"), 1.0, 0.8),
    "swerve": (cart("own", "own"), 0.5, 1.5),
    "sixteen_wheels": (cart(*["fixed"] * 8), 1.0, 0.5),
}
every_kind = pytest.mark.parametrize(("vehicle", "speed", "turn"), VEHICLES.values(), ids=VEHICLES)


def circle(vehicle, speed, turn, duration=8):
    scenario = {"duration": duration, "inputs": {"speed": speed, "yaw_rate": turn}}
    return bristle.run(json.dumps(scenario), vehicle=vehicle)


@every_kind
@pytest.mark.parametrize("direction", [1, -1])
def test_it_drives_the_circle_that_it_is_asked_for(vehicle, speed, turn, direction):
    result = circle(vehicle, direction * speed, turn)
    assert result["vx"][-100:] == pytest.approx(direction * speed, rel=0.01)
    assert result["yaw_rate"][-100:] == pytest.approx(turn, rel=0.03)


@every_kind
def test_it_starts_at_rest_on_its_whole_weight(vehicle, speed, turn):
    car, described = bristle.Car(vehicle), load_scenario(vehicle=vehicle).described
    first, later = car.outputs, car.step(steps=1000)
    loads = wheels(later, "fz")
    assert loads.sum() == pytest.approx(described.mass * GRAVITY, rel=1e-9)
    assert loads @ [w.foot for w in described.wheels] == pytest.approx(0, abs=1e-9 * loads.sum())
    assert loads == pytest.approx(wheels(first, "fz"), rel=1e-8)
    assert (later.z, later.roll, later.pitch) == pytest.approx((described.height, 0, 0), abs=1e-9)


@every_kind
@pytest.mark.parametrize("grade", [0.2, -0.2])
def test_it_holds_on_a_grade(vehicle, speed, turn, grade):
    car = bristle.Car(vehicle, overrides={"road.grade": grade})
    settled = car.step(speed=0, steps=25_000).x
    assert abs(settled) < 0.06 * car.outputs.z + 0.01  # it leans, and no more
    assert car.step(speed=0, steps=20_000).x == pytest.approx(settled, abs=1e-6)


@every_kind
def test_left_and_right_mirror(vehicle, speed, turn):
    left, right = circle(vehicle, speed, turn, 3), circle(vehicle, speed, -turn, 3)
    for name in ("x", "z", "vx", "pitch"):
        np.testing.assert_allclose(right[name], left[name], atol=1e-6)
    for name in ("y", "yaw", "roll", "vy"):
        np.testing.assert_allclose(right[name], -left[name], atol=1e-6)
    assert left["y"][-1] > 0.1 * speed


@pytest.mark.parametrize("name", VEHICLES)
@settings(max_examples=6)
@given(
    pace=st.floats(-1, 1),
    sideways=st.floats(-0.3, 0.3),
    spin=st.floats(-1, 1),
    grade=st.floats(-0.1, 0.1),
    friction=st.sampled_from([0.0, 0.1, 0.6]),
    brake=st.sampled_from([0.0, 0.03]),
)
def test_unpowered_it_never_gains_energy(name, pace, sideways, spin, grade, friction, brake):
    vehicle, speed, turn = VEHICLES[name]
    start = {"speed": pace * speed, "lateral_speed": sideways * speed, "yaw_rate": spin * turn}
    changes = {
        "start": start,
        "road": {"grade": grade, "friction": friction},
        "inputs.brake": brake,
    }
    simulation = Simulation(load_scenario(vehicle=vehicle, overrides=changes), record=False)
    energy, _, _ = history(simulation, 100, 15)
    assert (energy - energy[0]).max() < 1e-4 * simulation.vehicle.mass * speed**2


@every_kind
def test_a_batch_gives_the_bits_of_a_run(vehicle, speed, turn):
    turns = np.linspace(-turn, turn, 5)
    batch = bristle.Batch(5, vehicle)
    batch.step(speed=speed, yaw_rate=turns, steps=1500)
    for index in (0, 3, 4):
        result = circle(vehicle, speed, float(turns[index]), 1.5)
        assert {n: v[index] for n, v in batch.outputs.items()} == {
            n: v[-1] for n, v in result.items()
        }


def test_the_trucks_axle_loads_are_those_of_a_beam_on_three_springs():
    places = np.array([3.2, -0.7, -2.05])  # from the centre of mass
    rates = 2 / (1 / np.array([3e5, 6e5, 6e5]) + 1 / np.array([9.5e5, 1.9e6, 1.9e6]))
    centre = rates @ places / rates.sum()
    arms = places - centre
    expected = 22000 * GRAVITY * rates * (1 / rates.sum() - centre * arms / (rates @ arms**2))
    loads = wheels(bristle.Car("truck").step(steps=3000), "fz")
    assert loads.reshape(3, 2).sum(axis=1) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", presets("vehicles"))
@pytest.mark.parametrize("how", ["drive_torque", "wheel_torque", "motor_speed", "speed"])
def test_on_ice_no_shaft_passes_its_top_speed_or_its_power(name, how):
    vehicle = load_scenario(vehicle=name).described
    torque = 3 * sum(motor.max_torque for motor in vehicle.motors)
    driven = [w.name for i, w in enumerate(vehicle.wheels) if vehicle.motor_of(i) is not None]
    asked = {
        "drive_torque": torque,
        "wheel_torque": dict.fromkeys(driven, torque / len(driven)),
        "motor_speed": {motor.name: 1e4 for motor in vehicle.motors},
        "speed": 150,
    }
    scenario = {"duration": 8, "output_rate": 1000, "road": {"friction": 0.05}}
    result = bristle.run(json.dumps(scenario | {"inputs": {how: asked[how]}}), vehicle=name)
    spins, torques = (
        np.array([result[f"{wheel.prefix}_{column}"] for wheel in vehicle.wheels])
        for column in ("omega", "drive_torque")
    )
    for motor in vehicle.motors:
        shares = np.array(motor.shares)
        rim = shares @ spins * (shares @ [wheel.radius for wheel in vehicle.wheels])
        power = ((shares > 0) @ (torques * spins)).max()
        assert rim.max() <= motor.top_speed * (1 + 1e-9)
        assert power <= motor.max_power * 1.002
        assert rim.max() > 0.1 * motor.top_speed  # and it does spin


@pytest.mark.parametrize("name", ["rover", "six_wheeler", "turtlebot3"])
def test_a_small_vehicle_stops_gently_on_all_its_wheels(name):
    car, speed = bristle.Car(name), 0.2 if name == "turtlebot3" else 0.5
    resting = wheels(car.outputs, "fz")
    car.step(speed=speed, steps=3000)
    rows = [car.step(speed=0, steps=5) for _ in range(300)]
    assert min((wheels(row, "fz") / resting).min() for row in rows) > 0.3
    assert min(row.ax for row in rows) > -0.45 * GRAVITY
    assert abs(rows[-1].vx) < 0.005


def test_a_small_vehicles_limits_do_not_keep_it_from_climbing():
    car = bristle.Car("rover", overrides={"road.grade": 0.3, "vehicle.limits.acceleration": 0.5})
    assert car.step(speed=0.5, steps=9000).vx == pytest.approx(0.5, rel=0.01)


def test_naming_the_base_frame_keeps_the_other_frames(tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text("version: 1\nbase: turtlebot3\nframes: {base: foot}\n")
    preset = load_scenario("external", vehicle="turtlebot3").vehicle.frames
    for changed in (
        load_scenario("external", vehicle=file),
        load_scenario("external", vehicle="turtlebot3", overrides={"vehicle.frames.base": "foot"}),
    ):
        frames = changed.vehicle.frames
        assert (frames.base, frames.sensors) == ("foot", preset.sensors)
