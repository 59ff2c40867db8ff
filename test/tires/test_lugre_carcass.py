"""The LuGre tire on a carcass. The property suite covers its preset too."""

import math

import numpy as np
import pytest

import bristle
from bristle.analysis.fit.relaxation import relaxation_lengths
from bristle.analysis.fit.tire_data import load_tire_data
from bristle.analysis.fit.tire_models import lugre
from bristle.errors import InputError
from bristle.formats.tire_file import load_tire
from bristle.sim.rig import run_rig
from bristle.tires.lugre.settings import LugreSettings


def built(name="lugre", **carcass):
    return load_tire(name, {"carcass": carcass} if carcass else {}).build()


@pytest.mark.parametrize("speed", [0.5, 2.5, 8, -20, 50])
@pytest.mark.parametrize("length", [0.2, 0.45, 1.0])
def test_it_has_the_relaxation_length_asked_for(speed, length):
    tire = built(relaxation_length_x=length, relaxation_length_y=length)
    distance = np.linspace(0, 10 * length, 2000)
    rolling = {"vx": speed, "vy": 0, "roll_speed": speed, "fz": 4000, "t": distance / abs(speed)}
    for name, slip in (("fx", {"roll_speed": speed + 1e-4}), ("fy", {"vy": -1e-4})):
        force = run_rig(tire, rolling | slip)[name]
        reached = np.interp((1 - 1 / math.e) * force[-1], force, distance)
        assert reached == pytest.approx(length, rel=0.06 if abs(speed) < 10 else 0.02)


def test_its_steady_forces_and_parking_torque_are_those_of_the_rigid_tire():
    for vx, vy, roll_speed in [(20, 0.5, 19), (-3, 1, -4), (0, 0, 0)]:
        rows = {"vx": vx, "vy": vy, "roll_speed": roll_speed, "fz": 5500, "camber": 0.04}
        rows |= {"turn_rate": 0.2, "t": np.array([0, 5.0 if vx else 0.1])}
        soft, rigid = (run_rig(built(name), rows) for name in ("lugre_carcass", "lugre"))
        for name in ("fx", "fy", "mz"):
            assert soft[name][-1] == pytest.approx(rigid[name][-1], rel=1e-9)


def test_at_rest_the_carcass_and_the_bristles_are_springs_in_series():
    rows = {"vx": 0, "vy": np.array([-1e-3, 0]), "roll_speed": 0, "fz": 4000, "t": np.arange(2.0)}
    spring = run_rig(built(stiffness_y=150e3), rows)["fy"][-1] / 1e-3
    assert 1 / spring == pytest.approx(1 / 150e3 + 0.3 / (36.7 * 4000), rel=1e-3)


def test_cars_in_lanes_give_the_bits_of_single_cars():
    lengths = [0.2, 0.3, 0.5, 0.8]
    key, common = "tire.carcass.relaxation_length_y", {"start.speed": 20}
    batch = bristle.Batch(4, tire="lugre_carcass", overrides=common, per_car={key: lengths})
    batch.step(steer=0.03, steps=150)
    cars = [bristle.Car(tire="lugre_carcass", overrides=common | {key: one}) for one in lengths]
    single = [car.step(steer=0.03, steps=150).yaw_rate for car in cars]
    assert list(batch.outputs["yaw_rate"]) == single == sorted(set(single), reverse=True)


@pytest.mark.parametrize(
    ("carcass", "message"),
    [
        ({"relaxation_length_y": 0.1}, "below the 0.139 m"),
        ({"relaxation_length_x": 0.3, "stiffness_x": 1e5}, "the same spring"),
    ],
)
def test_impossible_carcasses_are_refused(carcass, message):
    with pytest.raises(InputError, match=message):
        built(**carcass)


def test_a_fit_takes_the_relaxation_length_of_a_tir_file(shared):
    path = shared / "data" / "tir" / "chrono_185_80R14.tir"
    file = load_tire(path)  # which states it by PTY1 and PTY2 (Pacejka and Besselink, eq. 28)
    stated = file.pty1 * math.sin(2 * math.atan(1 / file.pty2)) * file.unloaded_radius
    recipe = lugre(load_tire_data(path))
    keys = recipe.tire({name: unknown.start for name, unknown in recipe.unknowns.items()})
    tire = LugreSettings.model_validate(keys).build()
    assert relaxation_lengths(tire, file.fnomin, 20)["y"] == pytest.approx(stated, rel=0.03)
