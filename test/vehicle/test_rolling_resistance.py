"""Rolling resistance sticks, also where it is the tire's own."""

import numpy as np
import pytest

import bristle
from bristle.vehicle import GRAVITY


@pytest.mark.parametrize("tire", ["lugre", "magic_formula"])
@pytest.mark.parametrize(("grade", "held"), [(-0.005, True), (0.008, True), (-0.013, False)])
def test_it_holds_an_unbraked_car_up_to_its_coefficient(tire, grade, held):
    now = bristle.Car(tire=tire, overrides={"road.grade": grade}).step(steps=10_000)
    assert (abs(now.x) < 1e-3 and abs(now.vx) < 1e-5) == held
    assert held or now.x > 0.5


def test_a_car_coasts_evenly_to_a_stop_on_the_magic_formula():
    overrides = {"start.speed": 1.5, "duration": 20, "vehicle.drag_area": 0}
    result = bristle.run("{}", tire="magic_formula", overrides=overrides)
    rolling = (result["vx"] > 0.01) & (result["t"] > 1)
    expected = 0.009 * (0.317 / 0.31) * GRAVITY * 1500 / (1500 + 4.8 / 0.31**2)
    np.testing.assert_allclose(-result["ax"][rolling], expected, rtol=0.03)
    assert result["fl_omega"][-1] == 0
