"""A scaled tire is dynamically similar to the one that it came from, whatever its model."""

import json

import numpy as np
import pytest

import bristle
from bristle.errors import InputError
from bristle.formats.tire_file import load_tire, save_tire
from bristle.sim.rig import run_rig
from bristle.tires.registry import MODELS
from tire_support import DRIVING_TIRES

FORMULAE = {"model": "two_regime", "patch_length": 0.16, "mu": 1, "nominal_load": 4000}
FORMULAE |= {"slip_stiffness": 1e5, "cornering_stiffness": 7e4, "carcass_stiffness_y": 2e5}
TIRES = [*DRIVING_TIRES, json.dumps(FORMULAE), "pog_paper"]


def test_every_model_is_tried_here():
    assert {load_tire(name).model for name in TIRES} == set(MODELS)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        *[(name, {}) for name in TIRES],
        ("magic_formula", {"transient": "contact_mass"}),
    ],
)
def test_similar_motions_give_similar_forces(name, changes):
    big = load_tire(name, changes)
    load, radius = big.own_size()
    small = load_tire(name, {**changes, "scale_to": {"load": load / 100, "radius": radius / 4}})
    tires = [bristle.Tire(one.model_dump_json()) for one in (big, small)]
    rng = np.random.default_rng(2)
    limit = 0.02 if "magic" in name else 1e-6  # its damper fades by 5 m/s at any size
    for speed in (8.0, 20.0, *[2.0] * ("magic" not in name)):
        for vy, slip, camber, turn, share in rng.uniform(-1, 1, (6, 5)) * [0.1, 0.1, 0.05, 1, 0.5]:
            fast = {"vx": speed + 4, "vy": speed * vy, "roll_speed": (speed + 4) * (1 + slip)}
            slow = {key: value / 2 for key, value in fast.items()}
            fast |= {"fz": load * (1 + share), "turn_rate": turn, "deflection": 0.012}
            slow |= {"fz": fast["fz"] / 100, "turn_rate": 2 * turn, "deflection": 0.003}
            for _ in range(4):
                one = tires[0].step(1e-3, camber=camber, **fast)
                other = tires[1].step(5e-4, camber=camber, **slow)
            scaled = [100 * other.fx, 100 * other.fy, 100 * other.fz, 400 * other.mz]
            np.testing.assert_allclose(
                scaled, [one.fx, one.fy, one.fz, one.mz], rtol=limit, atol=200 * limit
            )


@pytest.mark.parametrize("name", TIRES)
@pytest.mark.parametrize("friction", [0.3, 1.4])
def test_the_friction_is_that_asked_for(name, friction):
    tire = load_tire(name, {"scale_to": {"load": 50, "radius": 0.08, "friction": friction}}).build()
    speed, slip = 60 / 3.6 / 2, np.geomspace(1e-3, 1, 3000)
    rows = {"vx": speed, "vy": 0, "roll_speed": speed * (1 - slip), "fz": 50}
    assert -run_rig(tire, rows)["fx"].min() / 50 == pytest.approx(friction, rel=0.005)


def test_a_magic_formula_tire_rolls_on_the_radius_asked_for_and_is_saved_as_scaled(tmp_path):
    tire = load_tire("magic_formula", {"scale_to": {"load": 120, "radius": 0.165}})
    save_tire(tire, tmp_path / "small.tir")
    for one in (tire, load_tire(tmp_path / "small.tir")):
        assert one.build().nominal_load == pytest.approx(120)
        assert one.build().geometry(120).radius == pytest.approx(0.165)


@pytest.mark.parametrize("tire", ["pog", "magic_formula", "brush", "lugre_carcass"])
def test_a_robot_drives_on_any_tire_sized_to_it(tire):
    car = bristle.Car("turtlebot3", tire=tire)
    now = car.step(speed=0.15, yaw_rate=0.5, steps=3000)
    assert (now.vx, now.yaw_rate) == pytest.approx((0.15, 0.5), rel=0.03)


def test_a_tire_of_no_known_load_is_not_scaled():
    with pytest.raises(InputError, match="Add nominal_load"):
        load_tire("pog_paper", {"nominal_load": None, "scale_to": {"load": 9, "radius": 0.05}})


def test_the_f1tenth_tire_is_as_stiff_as_the_measured_ones():
    fy = bristle.Tire("f1tenth").rig(vx=3, vy=[-3e-5], roll_speed=3, fz=9)["fy"]
    assert fy[0] / 9 / 1e-5 == pytest.approx(9, rel=0.01)
