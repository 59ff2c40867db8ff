"""ABS against locked wheels, and traction control against spinning ones."""

import json

import numpy as np
import pytest

import bristle
from bristle.vehicle import GRAVITY
from tire_support import DRIVING_TIRES


@pytest.mark.parametrize("friction", [1, 0.6, 0.3, 0.1])
@pytest.mark.parametrize("tire", DRIVING_TIRES)
def test_abs_stops_sooner_than_locked_wheels(tire, friction):
    def distance(driver):
        speed = 27.8 * np.sqrt(friction)
        scenario = {"duration": 1 + 4 / np.sqrt(friction), "driver": driver, "inputs": {"brake": 1}}
        changes = {"start.speed": speed, "road.friction": friction, "output_rate": 10}
        result = bristle.run(json.dumps(scenario), tire=tire, overrides=changes)
        assert abs(result["vx"][-1]) < 0.2
        return result["x"][-1]

    saved = 1 - distance({"abs": {}}) / distance({})
    assert saved > (0.03 if tire == "brush" else 0.09)  # a locked brush keeps 94% of its peak


def launch(road, driver, vehicle="sedan", tire=None, inputs=None):
    scenario = {"duration": 4, "inputs": inputs or {"throttle": 1}, "road": road, "driver": driver}
    return bristle.run(json.dumps(scenario), vehicle=vehicle, tire=tire)


@pytest.mark.parametrize("vehicle", ["sedan", "hatchback"])
@pytest.mark.parametrize("tire", ["lugre", "pog", "magic_formula"])
def test_traction_control_keeps_the_slip_and_pulls_harder_on_snow(vehicle, tire):
    held, free = (
        launch({"friction": 0.25}, driver, vehicle, tire)
        for driver in ({"traction_control": {}}, {})
    )
    assert held["fl_slip_ratio"][250:].max() < 0.12 < 1 < np.median(free["fl_slip_ratio"])
    assert held["vx"][-1] > 1.05 * free["vx"][-1]


@pytest.mark.parametrize("inputs", [{"drive_torque": -2500}, {"throttle": 1, "gear": "reverse"}])
def test_traction_control_works_in_reverse(inputs):
    result = launch({"friction": 0.25}, {"traction_control": {}}, "hatchback", inputs=inputs)
    assert result["vx"][-1] < -4
    assert result["fl_slip_ratio"][250:].min() > -0.12


def test_braking_the_wheel_on_ice_lets_the_other_one_drive():
    road = {"patches": [{"x": [-50, 500], "y": [-20, 0], "friction": 0.1}]}
    braked, cut = (launch(road, {"traction_control": {"brakes": one}}) for one in (True, False))
    front = 1.55 / 2.7 * GRAVITY
    assert cut["ax"][150] == pytest.approx(0.1 * front, rel=0.3)
    assert braked["ax"][150] == pytest.approx((1 + 0.1) / 2 * front, rel=0.3)


def test_traction_control_leaves_a_gentle_launch_alone():
    inputs = {"throttle": 0.3}
    held, free = (launch({}, one, inputs=inputs) for one in ({"traction_control": {}}, {}))
    assert held["vx"] == pytest.approx(free["vx"], abs=0.02)
