"""A state belongs to its owner, and a model's figures to the model, on every route."""

import copy
import multiprocessing
import pickle

import numpy as np
import pytest

import bristle


def same(batch, index, row):
    return all(row[name] == batch.outputs[name][index] for name in row.columns)


@pytest.mark.parametrize("tire", ["lugre", "pog"])
def test_restore_leaves_each_car_its_own_road(tire):
    frictions, saved = [1.0, 0.5, 0.2], bristle.Car(tire=tire, overrides={"start.speed": 20}).save()
    batch = bristle.Batch(3, tire=tire, per_car={"road.friction": frictions})
    batch.restore(saved)
    batch.step(brake=1, steps=500)
    for index, friction in enumerate(frictions):
        alone = bristle.Car(tire=tire, overrides={"start.speed": 20, "road.friction": friction})
        assert same(batch, index, alone.step(brake=1, steps=500))


def test_restore_brings_back_a_friction_that_an_input_set():
    car = bristle.Car(overrides={"start.speed": 20, "inputs.friction": {"value": 0.2, "stop": 0.1}})
    car.step(steps=200)
    saved, ahead = car.save(), car.step(brake=1, steps=500).vx
    car.reset()
    car.restore(saved)
    assert car.step(brake=1, steps=500).vx == ahead > 18.5


@pytest.mark.parametrize("other", ["rover", "f1tenth", "zoe", "truck", "turtlebot3"])
def test_another_vehicles_snapshot_is_refused_and_changes_nothing(other):
    car, batch = bristle.Car(), bristle.Batch(2)
    for each in (car, batch):
        before = each.save()
        with pytest.raises(bristle.InputError, match="another vehicle"):
            each.restore(bristle.Car(other).save())
        assert each.save() == before


@pytest.mark.parametrize(
    ("vehicle", "scaled", "key", "values"),
    [
        ("sedan", 3000, "vehicle.front.spring", [25e3, 30e3, 40e3]),
        ("sedan", 3000, "vehicle.mass", [1300, 1500, 1700]),
        ("six_wheeler", None, "vehicle.mass", [60, 80, 100]),
        ("truck", 15000, "vehicle.axles.rear.spring", [5e5, 6e5, 7e5]),
        ("truck", None, "tire.mu_static", [1.1, 1.2, 1.3]),
        ("truck", None, "tires.front.stiffness_y", [15, 20, 25]),
    ],
)
def test_per_car_and_overrides_make_the_same_car(vehicle, scaled, key, values):
    common = {"vehicle.scale_to_mass": scaled, "start.speed": 3}
    batch = bristle.Batch(3, vehicle, overrides=common, per_car={key: values})
    batch.step(speed=2, yaw_rate=0.1, steps=300)
    for index, value in enumerate(values):
        car = bristle.Car(vehicle, overrides={**common, key: value})
        assert same(batch, index, car.step(speed=2, yaw_rate=0.1, steps=300))


def test_a_batch_of_different_vehicles_steers_each_in_its_way():
    names = ["sedan", "rover", "sedan", "turtlebot3"]
    batch, steers = bristle.Batch(4, per_car={"vehicle": names}), [0.1, 0, -0.1, 0]
    batch.step(steer=steers, speed=0.2, steps=500)
    batch.step(yaw_rate=0.02, speed=0.2, steps=500)
    for index, name in enumerate(names):
        car = bristle.Car(name)
        car.step(steer=steers[index], speed=0.2, steps=500)
        assert same(batch, index, car.step(yaw_rate=0.02, speed=0.2, steps=500))
    assert list(np.isnan(batch.outputs["left_fz"])) == [True, True, True, False]
    with pytest.raises(bristle.InputError, match=r"car 1: steer would have no effect"):
        batch.step(steer=0.1)
    batch.reset([3, 0])
    assert list(batch.outputs["t"]) == [0, 1, 1, 0]


def test_a_reset_of_no_cars_changes_nothing_and_a_wrong_pick_is_refused():
    batch = bristle.Batch(3)
    batch.step(speed=1, steps=10)
    before = batch.save()
    for nobody in ([], np.zeros(3, bool), np.array([], int)):
        batch.reset(nobody, speed=3)
    for wrong in ([3], [0.5], [True]):
        with pytest.raises(bristle.InputError, match="cars: give"):
            batch.reset(wrong)
    assert batch.save() == before


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_batch_that_has_stepped_goes_on_in_a_forked_child():
    batch, context = bristle.Batch(16, threads=2), multiprocessing.get_context("fork")
    batch.step(speed=1, steps=200)
    answers = context.Queue()

    def go_on():
        batch.step(speed=1, steps=200)
        answers.put(batch.save())

    child = context.Process(target=go_on, daemon=True)
    child.start()
    batch.step(speed=1, steps=200)
    assert answers.get(timeout=60) == batch.save()
    child.join(60)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_goes_its_own_way(duplicate):
    for original in (bristle.Car(), bristle.Batch(5)):
        original.step(speed=3, steps=300)
        twin, before = duplicate(original), original.save()
        twin.step(steer=0.1, steps=100)
        assert original.save() == before
        original.step(steer=0.1, steps=100)
        assert original.save() == twin.save()
    tire, motion = bristle.Tire(), {"vx": 0, "vy": 0.01, "roll_speed": 0, "fz": 4000}
    tire.step(0.1, **motion)
    assert duplicate(tire).step(0.1, **motion).fy == tire.step(0.1, **motion).fy


@pytest.mark.parametrize("vehicle", ["sedan", "turtlebot3"])
def test_what_a_step_gives_can_be_pickled(vehicle):
    row = bristle.Car(vehicle).step(speed=0.2, steps=100)
    contact = bristle.Tire().step(0.1, vx=0, vy=0.01, roll_speed=0, fz=4000)
    for given in (row, contact, row.wheels[0]):
        back = pickle.loads(pickle.dumps(given))
        assert (type(back), bytes(back)) == (type(given), bytes(given))
    assert isinstance(row, bristle.Outputs)


def test_a_result_is_loaded_by_a_plain_name(cli, tmp_path):
    cli("run", "step_steer", "--set", "duration=0.1", "--out", tmp_path / "r.csv")
    assert bristle.load_result(str(tmp_path / "r.csv"))["t"][-1] == 0.1


@pytest.mark.parametrize(
    ("inputs", "argument"),
    [
        ({"speed": 5}, {"speed": 0}),
        ({"yaw_rate": 0.1}, {"yaw_rate": 0}),
        ({"steer": 0.1}, {"yaw_rate": 0}),
        ({"wheel_speed": {"rear_left": 1}}, {"wheel_speed": [0] * 4}),
    ],
)
def test_a_zero_that_the_scenario_would_override_is_refused(inputs, argument):
    for each in (
        bristle.Car(overrides={"inputs": inputs}),
        bristle.Batch(2, overrides={"inputs": inputs}),
    ):
        with pytest.raises(bristle.InputError, match="would have no effect: the scenario sets"):
            each.step(**argument)
