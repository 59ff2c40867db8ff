import math
import pickle

import numpy as np
import pytest

import bristle


def test_every_exported_name_exists():
    assert all(getattr(bristle, name) for name in bristle.__all__)


def test_stepping_a_scenario_gives_the_bits_of_running_it():
    result = bristle.run("sine_steer")
    row = bristle.Car(scenario="sine_steer").step(steps=10_000)
    assert [row[name] for name in result] == [column[-1] for column in result.values()]


@pytest.mark.parametrize("tire", ["lugre", "pog"])
def test_a_restored_car_repeats_itself(tire):
    car = bristle.Car(tire=tire, scenario="split_mu")
    car.step(steps=2500)
    saved = pickle.loads(pickle.dumps(car.save()))
    first = bytes(car.step(steps=700))
    other = bristle.Car(tire=tire, scenario="split_mu")
    for again in (car, other):
        again.restore(saved)
        assert bytes(again.step(steps=700)) == first


def test_a_reset_car_is_as_new():
    car = bristle.Car()
    car.step(steer=0.3, speed=5, steps=1000)
    assert car.reset(x=3, yaw=1, speed=7).vx == pytest.approx(7)
    new = bristle.Car(overrides={"start": {"x": 3, "yaw": 1, "speed": 7}})
    assert car.save() == new.save()
    with pytest.raises(bristle.InputError, match="Did you mean 'speed'"):
        car.reset(sped=3)


def test_a_snapshot_of_another_tire_is_refused():
    with pytest.raises(bristle.InputError, match="another tire model"):
        bristle.Car().restore(bristle.Car(tire="pog").save())


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ({"steer": math.nan}, "steer is nan"),
        ({"steer": 20}, "degrees"),
        ({"brake": 1.5}, "from 0 to 1"),
        ({"drive_torque": math.inf}, "finite"),
        ({"wheel_torque": [1, 2, 3]}, "4 values"),
        ({"wheel_speed": [0, 0, math.nan, 0]}, "wheel_speed is nan"),
        ({"brake_torque": [0, -1, 0, 0]}, "brake_torque is -1"),
        ({"steer_torque": 5}, "steers by angle"),
        ({"steps": -1}, "whole number"),
        ({"steps": 2.5}, "whole number"),
    ],
)
def test_a_bad_command_is_refused_and_changes_nothing(command, message):
    car = bristle.Car()
    before = car.save()
    with pytest.raises(bristle.InputError, match=message):
        car.step(**command)
    assert car.save() == before


def test_a_command_that_the_scenario_would_overwrite_is_refused():
    with pytest.raises(bristle.InputError, match=r"inputs\.steer"):
        bristle.Car(scenario="sine_steer").step(steer=0.1)
    free = bristle.Car(scenario="sine_steer", overrides={"inputs.steer": None})
    assert free.step(steer=0.02, steps=500).yaw_rate > 0.05


def test_a_batch_gives_the_bits_of_single_cars():
    count, rng = 21, np.random.default_rng(1)
    per_car = {
        "vehicle.mass": rng.uniform(1300, 1900, count),
        "tire.mu_static": rng.uniform(1, 1.4, count),
        "road.grade": rng.uniform(-0.1, 0.1, count),
        "start.speed": rng.uniform(0, 30, count),
    }
    steer, torque = rng.uniform(-0.1, 0.1, count), rng.uniform(0, 200, (count, 4))
    batch = bristle.Batch(count, per_car=per_car, threads=2)
    batch.step(steer=steer, wheel_torque=torque, steps=400)
    batch.step(brake=0.4, steps=400)
    for i in range(count):
        car = bristle.Car(overrides={key: float(values[i]) for key, values in per_car.items()})
        car.step(steer=steer[i], wheel_torque=torque[i], steps=400)
        row = car.step(brake=0.4, steps=400)
        assert {name: column[i] for name, column in batch.outputs.items()} == {
            name: row[name] for name in batch.outputs
        }


def test_a_failed_car_stops_alone_and_can_be_reset():
    overrides = {"vehicle.inertia.roll": 900, "start.speed": 25}
    batch = bristle.Batch(2, overrides=overrides, per_car={"vehicle.cg_height": [0.5, 1.3]})
    batch.step(steer=0.3, steps=4000)
    assert list(batch.failed) == [False, True]
    assert batch.outputs["t"][1] < batch.outputs["t"][0] == 4
    batch.reset(batch.failed, speed=3)
    assert not batch.failed.any()
    assert list(batch.outputs["t"]) == [4, 0]
    assert batch.outputs["vx"][1] == pytest.approx(3)


def test_a_batch_branches_from_one_car_and_goes_back():
    car, batch = bristle.Car(), bristle.Batch(3)
    car.step(speed=10, steps=2000)
    batch.restore(car.save())
    saved = batch.save()
    for _ in range(2):
        batch.restore(saved)
        batch.step(steer=[-0.1, 0, 0.1], steps=300)
    assert batch.outputs["y"][2] == car.step(steer=0.1, steps=300).y > 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bristle.Batch(10**7), "1,000,000"),
        (lambda: bristle.Batch(3, per_car={"vehicle.mass": [1500, 1600]}), "3 values"),
        (lambda: bristle.Batch(2, per_car={"vehicle.mass": [1500, -1]}), "car 1.*vehicle.mass"),
        (lambda: bristle.Batch(2).step(steer=[0, math.nan]), "car 1: steer is nan"),
        (lambda: bristle.Batch(2).step(wheel_torque=[1, 2]), r"shape \(2,\)"),
    ],
)
def test_a_wrong_batch_is_refused_with_the_cause(make, message):
    with pytest.raises(bristle.InputError, match=message):
        make()


def test_a_stepped_tire_settles_on_its_rig_forces_and_refuses_nan():
    tire, motion = bristle.Tire("lugre"), {"vx": 15, "vy": -0.5, "roll_speed": 15.3, "fz": 3500}
    first = tire.step(0.001, **motion).fy
    with pytest.raises(bristle.InputError, match="vy is not finite"):
        tire.step(0.001, **{**motion, "vy": math.nan})
    with pytest.raises(bristle.InputError, match=r"fz .* past 1e\+30"):
        tire.step(0.001, **{**motion, "fz": 1e150})
    for _ in range(500):
        contact = tire.step(0.001, **motion)
    steady = tire.rig(**motion)
    assert (contact.fx, contact.fy) == pytest.approx(
        np.array([steady["fx"], steady["fy"]]), rel=1e-9
    )
    tire.reset()
    assert tire.step(0.001, **motion).fy == first < contact.fy
    with pytest.raises(bristle.InputError, match="needs deflection"):
        bristle.Tire("pog_paper").step(0.001, **motion)


def test_a_batch_may_have_some_cars_on_a_profile_and_others_on_a_plane():
    base, profile = {"start.speed": 20, "inputs.steer": 0.02}, [[5, 0], [15, 1], [15.5, 0]]
    profiles = [profile, [], [], profile, []]
    batch = bristle.Batch(len(profiles), overrides=base, per_car={"road.profile": profiles})
    batch.step(steps=1000)
    for index, own in enumerate(profiles):
        single = bristle.Car(overrides=base | {"road.profile": own}).step(steps=1000)
        assert (batch.outputs["x"][index], batch.outputs["z"][index]) == (single.x, single.z)


def test_cars_in_lanes_are_saved_restored_and_reset():
    batch = bristle.Batch(9, overrides={"start.speed": 10})
    batch.step(steer=np.linspace(-0.1, 0.1, 9), steps=300)
    saved = batch.save()
    batch.step(brake=1, steps=300)
    first = batch.outputs["yaw"]
    batch.restore(saved)
    batch.reset([8], speed=0)
    batch.step(brake=1, steps=300)
    assert list(batch.outputs["yaw"]) == [*first[:8], pytest.approx(0)]


def test_per_car_takes_the_names_of_tires_and_vehicles():
    batch = bristle.Batch(2, per_car={"vehicle": ["sedan", "f1tenth"]})
    batch.step(drive_torque=[500, 0.5], steps=500)
    assert batch.outputs["vx"][1] == bristle.Car("f1tenth").step(drive_torque=0.5, steps=500).vx
