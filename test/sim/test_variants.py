"""Cars that are built many at once get the very model that each gets alone."""

import functools
import logging.handlers

import numpy as np
import pytest

import bristle
from bristle.sim.model import Model
from bristle.sim.scenario import load_scenario, vary
from bristle.sim.start import started
from bristle.sim.variants import Variants

COUNT = 13
BASE = {"start": {"speed": 5, "yaw": 0.1}, "road.grade": 0.02, "inputs.speed": 1}
USUAL = (
    *("vehicle.mass", "vehicle.inertia.yaw", "vehicle.cg_height", "vehicle.cg_to_front"),
    *("vehicle.wheelbase", "vehicle.front.spring", "vehicle.rear.damper", "vehicle.front.toe"),
    *("vehicle.steering.lag", "vehicle.driveline.max_torque", "vehicle.drag_area"),
    *("road.friction", "road.grade", "start.speed", "driver.speed_control.gain"),
)


def floats_in(data, prefix=""):
    for name, value in data.items():
        if isinstance(value, dict):
            yield from floats_in(value, f"{prefix}{name}.")
        elif isinstance(value, float):
            yield f"{prefix}{name}", value


def near(value, random):
    return (
        value * random.uniform(0.9, 1, COUNT) if value else random.uniform(0, 0.01, COUNT)
    ).tolist()


def built(load, columns, monkeypatch):
    """Check each car against the file's own way of reading. Gives how many were built alone."""
    count, alone, single = len(next(iter(columns.values()))), [], Variants._alone
    with monkeypatch.context() as patch:
        patch.setattr(Variants, "_alone", lambda *given: alone.append(1) or single(*given))
        entries = list(Variants(load, columns).entries(count))
    base = load()
    for car in {0, 5, count - 1}:
        changes = {key: values[car] for key, values in columns.items()}
        scenario = vary(base, changes | {"description": "text takes the slow way"})
        own, twin, (_, model, state) = Model(scenario), Model(scenario), entries[car]
        no_address = own.words == twin.words
        assert (model.words == own.words)[no_address].all(), changes
        assert state.tobytes() == started(own, own.start).words.tobytes(), changes
        assert (model.structure[1:], model.kind[:3]) == (own.structure[1:], own.kind[:3])
    return len(alone)


@pytest.mark.parametrize("vehicle", ["sedan", "hatchback", "six_wheeler"])
def test_each_number_of_a_scenario(vehicle, monkeypatch):
    load, random = (
        functools.partial(load_scenario, vehicle=vehicle, overrides=BASE),
        np.random.default_rng(0),
    )
    base, tried = load(), 0
    for key, value in floats_in(base.model_dump(exclude={"rate", "tire", "rear_tire"})):
        values = near(value, random)
        try:
            Model(vary(base, {key: min(values)}))
        except bristle.InputError:  # as for a key that needs another
            continue
        built(functools.cache(lambda: base), {key: values}, monkeypatch)
        tried += 1
    assert tried > 40


@pytest.mark.parametrize("tire", ["lugre", "pog", "magic_formula"])
def test_the_usual_numbers_are_built_together(tire, monkeypatch):
    load, random = (
        functools.partial(load_scenario, tire=tire, overrides=BASE),
        np.random.default_rng(1),
    )
    given = dict(floats_in(load().model_dump()))
    assert built(load, {key: near(given[key], random) for key in USUAL}, monkeypatch) == 1


@pytest.mark.parametrize(
    ("vehicle", "tire", "keys", "together"),
    [
        ("sedan", "lugre", ["tire.mu_static", "tire.nominal_load", "vehicle.mass"], True),
        ("sedan", "pog", ["tire.mu_skid", "tire.stiffness_z", "vehicle.mass"], True),
        ("sedan", "magic_formula", ["tire.lmuy", "tire.vertical_stiffness", "tire.vxlow"], True),
        ("hatchback", "lugre", ["tire.mu_coulomb", "road.friction"], True),
        ("turtlebot3", None, ["tire.mu_static"], True),
        ("turtlebot3", None, ["tire.mu_static", "vehicle.mass"], False),
        ("sedan", "lugre_distributed", ["tire.mu_static"], True),
    ],
)
def test_cars_on_their_own_tires(vehicle, tire, keys, together, monkeypatch):
    load = functools.partial(load_scenario, vehicle=vehicle, tire=tire)
    given, random = dict(floats_in(load().model_dump())), np.random.default_rng(2)
    columns = {key: near(given.get(key, 2e5), random) for key in keys}
    shared = {key: values[0] for key, values in columns.items()}
    alone = built(functools.partial(load, overrides=shared), columns, monkeypatch)
    assert alone == (1 if together else COUNT)
    assert_steps_as_single_cars(vehicle, tire, shared, columns)


def assert_steps_as_single_cars(vehicle, tire, overrides, columns):
    batch = bristle.Batch(COUNT, vehicle, tire, overrides=overrides, per_car=columns)
    batch.step(speed=5, yaw_rate=0.3, steps=300)
    for car in (0, 7, COUNT - 1):
        own = overrides | {key: values[car] for key, values in columns.items()}
        row = bristle.Car(vehicle, tire, overrides=own).step(speed=5, yaw_rate=0.3, steps=300)
        assert np.array(list(batch.outputs.values()))[:, car].tobytes() == bytes(row), own


def test_traction_control_knows_each_cars_own_tire():
    slippery = {"driver.traction_control": {}, "road.friction": 0.1}
    columns = {"tire.stiffness_x": np.linspace(30, 60, COUNT).tolist()}
    assert_steps_as_single_cars("sedan", "lugre", slippery, columns)


def test_cars_that_take_other_branches_part_ways(monkeypatch):
    lags, grips = [0.0, 0.1] * 30, np.repeat([1.0, 1.5], 30).tolist()
    columns = {
        "vehicle.steering.lag": lags,
        "road.side_grip": grips,
        "vehicle.mass": range(1400, 1460),
    }
    assert built(load_scenario, columns, monkeypatch) == 4


@pytest.mark.parametrize(
    ("key", "usual", "odd", "said"),
    [
        ("vehicle.mass", 1500, -1, "greater than 0|above 0"),
        ("vehicle.mass", 1500, True, "true and false"),
        ("vehicle.cg_to_front", 1.2, 3, "less than the wheelbase"),
        ("vehicle.front.spring", 3e4, 3e8, "too low"),
        ("tire.mu_static", 1.2, -1, "greater than 0|above 0"),
        ("start.steer", 0.1, 1.2, "past vehicle.steering.max_angle"),
    ],
)
def test_one_wrong_car_among_many_is_named(key, usual, odd, said):
    values = [usual * (1 + car / 1000) for car in range(40)]
    values[17] = odd
    with pytest.raises(bristle.InputError, match=f"car 17: .*({said})"):
        bristle.Batch(40, per_car={key: values})


def test_values_that_only_print_alike_make_other_cars():
    straight = np.column_stack([np.arange(601.0), np.zeros(601)])
    shifted = straight.copy()
    shifted[10:-10, 1] = 3
    per_car = {"driver.path.points": [straight, shifted, straight]}
    batch = bristle.Batch(3, overrides={"start.speed": 10, "inputs.speed": 10}, per_car=per_car)
    batch.step(steps=5000)
    assert batch.outputs["y"] == pytest.approx([0, 3, 0], abs=0.01)


def test_a_notice_that_is_formatted_later_holds_plain_numbers(monkeypatch):
    logger, kept = logging.getLogger("bristle"), logging.handlers.BufferingHandler(1000)
    monkeypatch.setattr(logger, "handlers", [kept])
    monkeypatch.setattr(logger, "propagate", False)
    bristle.Batch(20, per_car={"vehicle.mass": np.linspace(9000, 9900, 20)})
    assert sum("very soft" in record.getMessage() for record in kept.buffer) == 20


def test_one_odd_car_among_many_gets_its_notice(caplog):
    bristle.Batch(
        40,
        per_car={"vehicle.mass": [*range(1500, 1525), *range(9000, 9015)]},
        overrides={"vehicle.inertia": {"roll": 4e3, "pitch": 2e4, "yaw": 2e4}},
    )
    soft = [record.args[0] for record in caplog.records if "very soft" in record.msg]
    assert soft == list(range(9000, 9015))
