"""Whole vehicles over steps, ramps and measured roads."""

import math

import numpy as np
import pytest

import bristle
from bristle.formats.presets import presets
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation
from bristle.vehicle import GRAVITY
from vehicle_support import history, robot


@pytest.mark.parametrize("name", [*presets("vehicles"), pytest.param(robot(), id="swivel")])
def test_no_unpowered_vehicle_gains_energy_or_flips_on_any_step_or_ramp(name):
    vehicle, rng = load_scenario(vehicle=name).described, np.random.default_rng(len(name))
    radii = [wheel.radius for wheel in vehicle.wheels]
    for sign, share in [(1, 1), (-1, 1), *zip((1, -1, 1, -1), rng.uniform(0.1, 1, 4), strict=True)]:
        yaw = rng.choice([0, rng.uniform(0, 1.4), math.pi])
        way = math.copysign(1, math.cos(yaw))
        height = (
            sign * share * (max(radii) if way > 0 else min(radii)) / 3
        )  # backwards, a caster leads
        edge = max(w.x * math.cos(yaw) - w.y * math.sin(yaw) for w in vehicle.wheels)
        edge = max(edge, *(w.x * math.cos(yaw) for w in vehicle.wheels)) + 1.1 * max(radii)
        profile = [[edge, 0], [edge + abs(height) * 10 ** rng.uniform(-4, 1), height]]
        start = {"speed": way * rng.uniform(0.6, 1.5), "yaw": yaw}
        scenario = load_scenario(vehicle=name, overrides={"road.profile": profile, "start": start})
        simulation = Simulation(scenario)
        energy, _, _ = history(simulation, round(scenario.rate / 10), 35)
        result = simulation.result()
        assert (energy - energy[0]).max() < 1e-3 * vehicle.mass * GRAVITY * abs(height)
        assert np.hypot(result["roll"], result["pitch"]).max() < 0.6
        assert np.ptp(result["pitch"]) > 1e-4  # it did meet the step


@pytest.mark.parametrize("yaw", [0, 0.6])
def test_a_lossless_car_has_all_its_energy_after_a_kerb(yaw):
    lossless = {"vehicle.drag_area": 0, "vehicle.rolling_resistance": 0, "road.friction": 0}
    lossless |= {
        f"vehicle.{a}.{k}": 0 for a in ("front", "rear") for k in ("damper", "tire_damping")
    }
    kerb = {"road.profile": [[2.5, 0], [2.5001, 0.08]], "start": {"speed": 3, "yaw": yaw}}
    simulation = Simulation(load_scenario(overrides={**lossless, **kerb, "rate": 10_000}))
    energy, _, _ = history(simulation, 25_000, 1)
    assert simulation.result()["z"][-20:].mean() > 0.57
    assert abs(energy[1] - energy[0]) < 0.02 * 1500 * GRAVITY * 0.08


def test_coasting_down_a_kerb_is_no_faster_than_falling_down_it():
    scenario = "{duration: 5, start: {speed: 1}, road: {profile: [[2, 0], [2.01, -0.1]]}}"
    result = bristle.run(scenario, overrides={"output_rate": 1000})
    fastest = np.hypot(result["vx"], result["vz"]).max()
    assert fastest < math.sqrt(1 + 2 * GRAVITY * 0.1)
    assert fastest == pytest.approx(1.3, abs=0.05)
    assert result["z"][-1] == pytest.approx(0.43, abs=1e-3)


def climbing_torque(driven, height, stiffness, gone=0.05):
    """The drive torque at which the sedan's front wheels start up a step that they rest against."""
    radius = 0.31
    edge = 1.15 + math.sqrt(height * (2 * radius - height))
    overrides = {
        "vehicle.front.tire_stiffness": stiffness,
        "vehicle.driveline": {"driven": driven, "max_torque": 9000, "top_speed": None},
        "vehicle.rolling_resistance": 0,
        "road": {"friction": 3, "profile": [[edge + 0.004, 0], [edge + 0.0041, height]]},
        "inputs.drive_torque": [[0, 0], [1, 30], [2, 60], [42, 4060]],
        "rate": 2000,
    }
    car = bristle.Car(overrides=overrides)
    while (now := car.step(steps=20)).x < gone:
        pass
    return 60 + 100 * (now.t - 2)


@pytest.mark.parametrize("height", [0.03, 0.06, 0.1])
@pytest.mark.parametrize("driven", ["front", "rear"])
def test_the_torque_to_climb_a_step_is_that_of_statics(driven, height):
    radius, wheelbase, moment = 0.31, 2.7, 1500 * GRAVITY * 1.55  # of the weight, about the rear
    ahead = math.sqrt(height * (2 * radius - height))  # of the hub, the edge
    if driven == "front":  # the edge carries the axle straight up
        expected = moment / (wheelbase + ahead) * ahead
    else:  # the edge pushes through the hub, and the rear tires push against that
        slope = ahead / (radius - height)
        expected = moment / (wheelbase + slope * radius) * slope * radius
    assert climbing_torque(driven, height, 5e6) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize(("height", "share"), [(0.05, 0.7), (0.1, 0.9)])
def test_a_soft_tire_wraps_round_the_edge_and_needs_less(height, share):
    ahead = math.sqrt(height * (2 * 0.31 - height))
    soft, hard = (
        climbing_torque("front", height, 230e3, 0.8 * ahead),
        climbing_torque("front", height, 5e6),
    )
    assert soft / hard == pytest.approx(share, abs=0.05)


@pytest.mark.parametrize("speed", [3, 15])
def test_the_peak_load_over_a_half_round_does_not_depend_on_the_rate(speed):
    x = np.linspace(-0.1016, 0.1016, 21)
    profile = np.column_stack([2 + x, np.sqrt(np.maximum(0.1016**2 - x**2, 0))]).tolist()
    common = {"road.profile": profile, "start.speed": speed, "duration": 2 / speed}
    runs = [
        bristle.run("{}", overrides={**common, "rate": r, "output_rate": r}) for r in (1e3, 4e3)
    ]
    coarse, fine = (run["fl_fz"].max() for run in runs)
    assert 8000 < coarse == pytest.approx(fine, rel=0.005)


def test_a_wall_stops_a_car_and_does_not_count_as_a_roll_over():
    overrides = {"road.profile": [[2, 0], [2.001, 1]], "start.speed": 1.5, "duration": 3}
    result = bristle.run("{}", overrides=overrides)
    assert 0.54 < result["x"].max() < 0.75
    assert -1.5 < result["vx"][-1] < 0


def test_a_level_profile_corners_as_the_plane_does():
    plane, level = (
        bristle.run("step_steer", overrides={"road.profile": rows, "duration": 3})
        for rows in ([], [[0, 0], [1, 0]])
    )
    for name in ("yaw_rate", "roll", "fl_fz"):
        assert level[name][-1] == pytest.approx(plane[name][-1], rel=0.01)


def test_cars_in_lanes_on_different_roads_give_the_bits_of_single_cars():
    roads = [
        {"roughness": {"iso_class": "D", "length": 100, "width": 5, "seed": n}} for n in (1, 2)
    ]
    roads += [{"profile": [[3, 0], [3.01, 0.06]], "bank": 0.05}, {"grade": 0.02}]
    batch = bristle.Batch(4, overrides={"start.speed": 8}, per_car={"road": roads})
    batch.step(steer=0.05, steps=800)
    for index, road in enumerate(roads):
        now = bristle.Car(overrides={"start.speed": 8, "road": road}).step(steer=0.05, steps=800)
        assert (batch.outputs["z"][index], batch.outputs["rl_fy"][index]) == (now.z, now["rl_fy"])
