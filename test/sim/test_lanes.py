"""Cars that step side by side give the bits that each gives alone, whatever their neighbours do."""

import contextlib
import os

import numpy as np
import pytest

import bristle
from bristle.compiled.crew import Crew
from bristle.sim.fleet import fleets_of
from bristle.sim.model import Model
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation
from bristle.sim.start import started
from bristle.tires.lugre.abreast import MOST_TIRES
from bristle.vehicle import MAX_WHEELS
from tire_support import DRIVING_TIRES

# All have an input and a patch, as cars without either would step apart from the others.
BASE = {"start.speed": 20, "inputs.brake": 0, "road.patches": [{"y": [900, 999], "friction": 1}]}
TIPS = {"vehicle.cg_height": 1.3, "vehicle.inertia.roll": 900, "inputs.steer": 0.3}
DRIVES = [
    {},
    {
        "road.patches": [{"y": [-9, 0], "friction": 0.2}],
        "inputs.brake": 1,
        "driver.abs": {"mode": "cycling"},
    },
    {"road.friction": 0},
    {"vehicle.steering": {"mode": "torque", "inertia": 2}, "inputs.steer_torque": 300},
    {
        "road.grade": 0.1,
        "inputs.steer": 0.02,
        "inputs.speed": {"value": 25, "start": 0.5, "stop": 2},
    },
    TIPS,
    {"inputs.wheel_speed": {"rear_left": [[0, 64], [2, 0]]}, "vehicle.front.camber": -0.19},
    {"start.speed": 0, "inputs.steer": [[0, 0], [1, 0.4]]},
    {"start.speed": 1, "inputs.speed": [[0, 1], [2, -2]], "inputs.yaw_rate": 0.1},
    {"start.speed": 0, "inputs.drive_torque": 9000, "vehicle.driveline.top_speed": 9},
    {
        "inputs.wheel_torque": {"front_left": 4000},
        "driver.speed_control.ease_slip": 0.1,
        "inputs.speed": 30,
    },
    {"inputs.motor_speed": {"motor": 50}},
    {"vehicle.limits": {"acceleration": 1, "deceleration": 2}, "inputs.speed": 18},
]
TIRES = {
    "lugre": [
        {"tire": "lugre_deur_a1"},
        {"tire": "lugre_deur_b2", "road.friction": 0.4},
        {"tire.road_law": "saturating", "road.friction": 0.3},
        {"tire.road_law": "proportional"},
        {
            "tire.twist_radius": 0,
            "tire.combined_slip_correction": {"angle_shift": 0.01, "angle_threshold": 0.01},
        },
    ],
    "pog": [{"tire.slip_asymptote": 1.01, "inputs.brake": 1}, {"tire.damping_time": 0}],
    "magic_formula": [
        {"tire.formula": "mf52", "tire.combined_slip": "friction_ellipse"},
        {"tire.formula": "delft97", "tire.pex1": 0, "tire.parking_torque": False},
        {"tire.rvy1": 0.1, "tire.rvy5": 2, "tire.rvy6": 9, "tire.rhx1": 0.01, "tire.pky4": 1.7},
        {"tire.qsx4": 0.1, "tire.qsx7": 1, "tire.qsx10": 0.1, "tire.qsx11": 1, "tire.qez4": 0.2},
        {"tire.inflpres": 200000, "tire.lmuv": 0.5, "tire.pkx3": 0.2, "tire.qsy7": 1},
    ],
}


def fleets(models):
    entries = ((i, model, started(model, model.start).words) for i, model in enumerate(models))
    return fleets_of(entries, len(models), Crew(2))


def alone(model, steps):
    single = Simulation(model, record=False)
    with contextlib.suppress(bristle.RunError):
        single.advance(steps)
    return bytes(single.observe())


def assert_each_gives_its_own_bits(variants, in_lanes=True):
    models = [Model(load_scenario(overrides=variant)) for variant in variants]
    (fleet,) = fleets(models)
    assert (fleet.roster.lanes > 1) == in_lanes
    table = fleet.record([2900, 100], models[0].columns)
    for variant, model, row in zip(variants, models, table[-1].T, strict=True):
        assert row.tobytes() == alone(model, 3000), variant
    return fleet


@pytest.mark.parametrize("tire", DRIVING_TIRES)
def test_unlike_cars_on_one_tire_model(tire):
    turning = [{"inputs.steer": 0.1} | variant for variant in TIRES.get(tire, [])]
    variants = [BASE | {"tire": tire} | variant for variant in DRIVES + turning]
    fleet = assert_each_gives_its_own_bits(variants, in_lanes="distributed" not in tire)
    assert np.flatnonzero(fleet.stopped).tolist() == [DRIVES.index(TIPS)]


def test_a_tire_that_was_measured_on_one_side():
    tire = {"tire": "magic_formula", "tire.side": "left", "tire.phy1": 0.003}
    assert_each_gives_its_own_bits([BASE | tire | variant for variant in DRIVES[:5]])


SHARED = [  # which give all cars of a block a hook
    {"driver.traction_control": {}},
    {"vehicle.steering.backlash": 0.01},
    {"road.side_grip": 1.2},
    {"vehicle.front.differential": "limited_slip"},
    {"vehicle.front.roll_centre": 0.05},
    {"inputs.throttle": 0.3},
    {"road.profile": [[3, 0], [4, 0.03]]},
]


@pytest.mark.parametrize("seed", range(int(os.environ.get("BRISTLE_LANE_SEEDS", "6"))))
def test_random_mixes_of_features(seed):
    random, models = np.random.default_rng(seed), []
    tire = {"tire": str(random.choice(list(TIRES)))}
    for shared in random.choice(SHARED, 2):
        tire |= shared
    for _ in range(10):
        first, second = random.choice(DRIVES, 2)
        with contextlib.suppress(bristle.InputError):  # such as two ways to steer
            models.append(Model(load_scenario(overrides=BASE | tire | first | second)))
    assert len(models) > 4
    for fleet in fleets(models):
        (rows,) = fleet.record([1500], models[0].columns)
        for car, row in zip(fleet.cars, rows.T, strict=True):
            assert row.tobytes() == alone(models[car], 1500), car


def test_a_car_is_not_braked_by_its_neighbours_abs():
    braking = BASE | {"driver.traction_control": {}, "inputs.brake": 1, "road.friction": 0.5}
    modes = [None, {"mode": "holding"}, {"mode": "cycling"}]
    assert_each_gives_its_own_bits([braking | {"driver.abs": mode} for mode in modes])
    ice = {"start.speed": 25, "road.friction": 0.3}
    easing, plain = (bristle.Car(overrides=ice | {"driver.abs": mode}) for mode in (modes[2], None))
    easing.step(brake=1, steps=60)
    batch = bristle.Batch(3, overrides=ice, per_car={"driver.abs": [None, None, modes[2]]})
    for one in (plain, batch):
        one.restore(easing.save())
        one.step(brake=1, steps=2000)
    assert batch.outputs["vx"][0] == plain.outputs.vx


def test_cars_at_other_rates_step_apart():
    models = [Model(load_scenario(overrides={"rate": rate})) for rate in (1000, 2000) * 3]
    assert [fleet.cars.tolist() for fleet in fleets(models)] == [[0, 2, 4], [1, 3, 5]]
    with pytest.raises(bristle.InputError, match="share one rate"):
        bristle.Batch(2, per_car={"Rate": [1000, 2000]})


def test_cars_on_paths():
    paths = [{"circle": -80}, {"circle": 200}, {"points": [[0, 0], [90, 9]], "speeds": [20, 9]}]
    stopping = {"inputs.speed": {"value": 12, "start": 1}}
    assert_each_gives_its_own_bits(
        [BASE | {"driver.path": path} | more for path in paths for more in ({}, stopping)]
    )


@pytest.mark.parametrize("vehicle", ["turtlebot3", "rover", "hatchback", "truck"])
def test_other_vehicles(vehicle):
    inputs = [
        {"speed": 0.2, "yaw_rate": 0.02},
        {"speed": [[0, 0.2], [1, 0.2], [1, 0]], "yaw_rate": {"value": -0.03, "stop": 1}},
        {"speed": {"value": -0.1, "start": 1, "stop": 2}},
        {"drive_torque": 0.02},
    ]
    assert_each_gives_its_own_bits([{"vehicle": vehicle, "inputs": each} for each in inputs])


def test_the_stages_of_lugre_have_room_for_every_wheel():
    assert MOST_TIRES >= MAX_WHEELS


def test_the_stages_of_lugre_have_room_for_any_vehicles_tires():
    assert MOST_TIRES >= MAX_WHEELS
