"""Motors and differentials against hand formulas."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bristle
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation
from vehicle_support import history, wheels

NO_LOSSES = {"vehicle.drag_area": 0, "vehicle.rolling_resistance": 0}
RIGHT_ON_ICE = {"road.patches": [{"y": [-50, 0], "friction": 0.05}]}
FOUR_WHEEL_DRIVE = {"vehicle.driveline": {"driven": "all", "front_share": 0.3}}
SPIN_INERTIA = 2 * (1.3 + 1.1)


def test_an_open_differential_has_equal_torques_and_speeds_that_average_to_the_shafts():
    car = bristle.Car(overrides={**RIGHT_ON_ICE, "vehicle.driveline.inertia": 5})
    for _ in range(20):
        row = car.step(shaft_speed=20, steps=50)
        assert (row["fl_omega"] + row["fr_omega"]) / 2 == pytest.approx(20, abs=1e-9)
        assert row["fl_drive_torque"] == row["fr_drive_torque"] > 0
    assert row["fr_omega"] > 10 * row["fl_omega"]


def test_a_braked_wheel_doubles_the_speed_of_the_other():
    car = bristle.Car(overrides={"road.friction": 0})
    car.step(shaft_speed=1, brake_torque=[1e4, 0, 0, 0])
    row = car.step(shaft_speed=1, brake_torque=[1e4, 0, 0, 0], steps=50)
    assert (row["fl_omega"], row["fr_omega"]) == pytest.approx((0, 2), abs=1e-9)


@pytest.mark.parametrize(
    "changes", [{}, FOUR_WHEEL_DRIVE, {"vehicle.front.differential": "locked"}]
)
def test_a_motors_inertia_adds_to_the_mass(changes):
    car = bristle.Car(overrides={**NO_LOSSES, **changes, "vehicle.driveline.inertia": 30})
    expected = 600 / 0.31 / (1500 + (SPIN_INERTIA + 30) / 0.31**2)
    assert car.step(drive_torque=600, steps=4000).ax == pytest.approx(expected, rel=3e-3)


def test_a_heavy_motor_turns_the_other_wheel_backwards_through_an_open_differential():
    changes = {**NO_LOSSES, "road.friction": 0, "vehicle.driveline.inertia": 8}
    row = bristle.Car(overrides=changes).step(wheel_torque=[5, 0, 0, 0], steps=1000)
    mass = np.eye(2) * 1.3 + 8 / 4
    assert wheels(row, "omega")[:2] == pytest.approx(np.linalg.solve(mass, [5, 0]), rel=2e-3)


@pytest.mark.parametrize(("preload", "locking"), [(80, 0), (0, 0.3), (40, 0.2)])
def test_a_limited_slip_differential_passes_its_share_to_the_wheel_that_grips(preload, locking):
    clutch = {"vehicle.front.differential": {"preload": preload, "locking": locking}}
    row = bristle.Car(overrides={**RIGHT_ON_ICE, **clutch}).step(drive_torque=600, steps=500)
    left, right = wheels(row, "drive_torque")[:2]
    assert row["fr_omega"] > 2 * row["fl_omega"]
    assert (left + right, left - right) == pytest.approx((600, preload + locking * 600))


def test_a_limited_slip_differential_holds_below_its_torque():
    clutch = {"vehicle.front.differential": {"preload": 700}}
    row = bristle.Car(overrides={**RIGHT_ON_ICE, **clutch}).step(drive_torque=600, steps=500)
    assert row["fr_omega"] == pytest.approx(row["fl_omega"], abs=1e-9)
    assert row.vx > 0.5


def test_a_locked_centre_ties_the_axles_and_leaves_each_open():
    road = {"road.patches": [{"x": [0, 1.9], "y": [-50, 0], "friction": 0.05}]}
    rows = {}
    for centre in ("open", "locked"):
        changes = {**road, **FOUR_WHEEL_DRIVE, "vehicle.driveline.differential": centre}
        rows[centre] = bristle.Car(overrides=changes).step(drive_torque=1500, steps=300)
    spins = wheels(rows["locked"], "omega")
    assert spins[:2].mean() == pytest.approx(spins[2:].mean(), abs=1e-9)
    assert spins[1] > 1.01 * spins[0]
    assert wheels(rows["open"], "drive_torque") == pytest.approx([225, 225, 525, 525])
    assert rows["locked"].vx > 1.1 * rows["open"].vx


def test_a_commanded_shaft_speed_is_reached_within_the_motors_torque():
    car = bristle.Car(overrides={**NO_LOSSES, "vehicle.driveline.max_torque": 600})
    assert wheels(car.step(motor_speed=20, steps=1000), "drive_torque").sum() == pytest.approx(600)
    row = car.step(motor_speed=20, steer=0.2, steps=9000)
    assert wheels(row, "omega")[:2].mean() == pytest.approx(20, abs=1e-9)
    assert row["fr_omega"] > 1.05 * row["fl_omega"]


def test_torque_falls_in_a_line_from_the_knee_and_never_when_slowing_down():
    motor = {"max_torque": 1000, "knee_speed": 10, "top_speed": 30}
    for speed, torque, expected in ((5, 1e4, 1000), (25, 1e4, 250), (25, -1e4, -1000)):
        car = bristle.Car(overrides={"vehicle.driveline": motor, "start.speed": speed})
        row = car.step(drive_torque=torque)
        assert wheels(row, "drive_torque").sum() == pytest.approx(expected)


def test_full_power_is_given_at_the_shaft(caplog):
    row = bristle.Car(overrides={"start.speed": 30}).step(drive_torque=2600, steps=1000)
    assert wheels(row, "drive_torque") @ wheels(row, "omega") == pytest.approx(120e3, rel=1e-4)
    (notice,) = caplog.messages
    assert "less is given" in notice


def test_a_file_without_a_top_speed_gets_its_torque_and_a_notice(caplog):
    car = bristle.Car(overrides={"vehicle.driveline.top_speed": None})
    assert wheels(car.step(drive_torque=2800, steps=50), "drive_torque").sum() == 2800
    assert not caplog.messages
    car.step(drive_torque=9000, steps=500)
    (notice,) = caplog.messages
    assert "top_speed" in notice


def test_a_rear_drive_car_spins_on_snow_and_stays_upright():
    inputs = {"steer": 0.1, "drive_torque": 1500}
    scenario = {"duration": 10, "road": {"friction": 0.2}, "start": {"speed": 10}, "inputs": inputs}
    result = bristle.run(json.dumps(scenario), vehicle="ferrari_250lm")
    assert np.abs(result["roll"]).max() < 0.06
    assert result["yaw"][-1] > 2 * np.pi


DIFFERENTIALS = st.sampled_from(["open", "locked", {"preload": 60, "locking": 0.3}])


@settings(max_examples=25)
@given(
    kinds=st.tuples(DIFFERENTIALS, DIFFERENTIALS, DIFFERENTIALS),
    inertia=st.sampled_from([0, 3, 100]),
    brakes=st.lists(st.sampled_from([0, 100, 3000]), min_size=4, max_size=4),
    steer=st.floats(-0.3, 0.3),
)
def test_no_driveline_makes_energy(kinds, inertia, brakes, steer):
    changes = {**FOUR_WHEEL_DRIVE, **RIGHT_ON_ICE, "start": {"speed": 6, "steer": steer}}
    for part, kind in zip(("front", "rear", "driveline"), kinds, strict=True):
        changes[f"vehicle.{part}.differential"] = kind
    changes["vehicle.driveline.inertia"] = inertia
    changes["inputs"] = {
        "steer": steer,
        "brake_torque": dict(zip(bristle.WHEELS, brakes, strict=True)),
    }
    energy, _, _ = history(Simulation(load_scenario(overrides=changes), record=False), 100, 25)
    assert (energy - energy[0]).max() < 0.5
    assert np.diff(energy).max() < 150  # the most that the tires' shear can give back


def test_a_batch_gives_the_bits_of_single_cars_through_differentials():
    changes = {**FOUR_WHEEL_DRIVE, **RIGHT_ON_ICE, "vehicle.driveline.differential": "limited_slip"}
    inertias, speeds = [0.5, 2.0, 8.0], [5.0, 10.0, 20.0]
    batch = bristle.Batch(3, overrides=changes, per_car={"vehicle.driveline.inertia": inertias})
    batch.step(motor_speed=speeds, brake=0.05, steps=700)
    for index, (inertia, speed) in enumerate(zip(inertias, speeds, strict=True)):
        car = bristle.Car(overrides={**changes, "vehicle.driveline.inertia": inertia})
        row = car.step(motor_speed=speed, brake=0.05, steps=700)
        assert all(row[name] == values[index] for name, values in batch.outputs.items())
