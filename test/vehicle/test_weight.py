"""Scaling a vehicle to another weight, and the notices for one that is out of proportion."""

import numpy as np
import pytest

import bristle
from bristle.sim.scenario import load_scenario, vary


@pytest.mark.parametrize("scenario", ["double_lane_change", "split_mu", "pog_paper"])
def test_a_scaled_vehicle_on_scaled_tires_moves_as_before(scenario):
    def run(factor):
        mass = load_scenario(scenario).vehicle.mass * factor
        changes = {"vehicle.scale_to_mass": mass, "tire.nominal_load": 4000 * factor}
        if scenario == "pog_paper":
            changes["inputs.steer_torque.amplitude"] = 400 * factor
            changes |= {"inputs.wheel_torque": None, "inputs.drive_torque": 900 * factor}
        return bristle.run(scenario, tire="lugre", overrides={"vehicle.drag_area": 0, **changes})

    light, heavy = run(1), run(8)
    for name in ("x", "y", "z", "roll", "pitch", "steer", "fl_omega"):
        np.testing.assert_allclose(heavy[name], light[name], atol=1e-6)
    np.testing.assert_allclose(heavy["fl_fz"], 8 * light["fl_fz"], atol=1e-3)


def test_scaling_is_applied_once_however_a_scenario_is_passed_on():
    scaled = vary(load_scenario(), {"vehicle.scale_to_mass": 3000})
    again = load_scenario(scaled.model_dump_json())
    assert again == scaled
    assert (again.described.mass, again.described.wheels[0].suspension.spring) == (3000, 60000)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"vehicle.mass": 8000, "tire.nominal_load": 20000}, ["0.60 Hz", "78% of the brakes"]),
        ({"vehicle.scale_to_mass": 8000, "tire.nominal_load": 20000}, []),
        ({"tire": "rover"}, ["made for 120 N carries 4222.3 N"]),
        *[({"vehicle": name}, []) for name in ("sedan", "f1tenth", "rover", "pog_car", "av21")],
    ],
)
def test_what_does_not_suit_the_weight_is_named(caplog, changes, said):
    bristle.Car(overrides={"road.grade": 0.2, **changes})
    assert len(caplog.messages) == len(said)
    assert all(part in message for part, message in zip(said, caplog.messages, strict=True))


@pytest.mark.parametrize("use_tire_geometry", [True, False])
def test_a_tire_that_knows_its_radius_sets_the_wheel_s_unless_told_not_to(use_tire_geometry):
    tire = {"base": "magic_formula", "unloaded_radius": 0.4, "dreff": 0, "freff": 0}
    changes = {"tire": tire, "start.speed": 10, "vehicle.use_tire_geometry": use_tire_geometry}
    row = bristle.Car(overrides=changes).step(steps=500)
    assert row.vx / row.wheels[0].omega == pytest.approx(
        0.4 if use_tire_geometry else 0.31, rel=2e-3
    )
