"""Energy and momentum, added up here from the state and independently of the kernels."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation
from bristle.vehicle import GRAVITY
from vehicle_support import history

LOSSLESS = {
    "vehicle.drag_area": 0,
    "vehicle.rolling_resistance": 0,
    **{f"vehicle.{a}.{key}": 0 for a in ("front", "rear") for key in ("damper", "tire_damping")},
}


def test_a_lossless_car_that_bounces_and_spins_on_ice_keeps_its_energy():
    start = {"speed": 10, "yaw_rate": 2, "settled": False}
    overrides = {**LOSSLESS, "road": {"friction": 0, "bank": 0.1}, "start": start, "rate": 20000}
    simulation = Simulation(load_scenario(overrides=overrides))
    energy, _, _ = history(simulation, 500, 120)
    bounce = np.ptp(simulation.result()["fl_travel"])
    assert bounce > 0.1  # which takes about 1 kJ
    assert np.abs(energy - energy[0]).max() < 0.5


def test_a_tumbling_car_in_flight_keeps_its_momentum_while_it_brakes_and_drives():
    simulation = Simulation(load_scenario(overrides={**LOSSLESS, "start.speed": 20, "rate": 20000}))
    state = simulation.state.block.vehicle
    state.position.z += 50
    simulation.advance(1)
    state.rates.x, state.rates.y, state.rates.z = 0.5, -0.3, 1.5
    simulation.command.brake_torque[2], simulation.command.wheel_torque[0] = 800, 60
    _, linear, angular = history(simulation, 1000, 10)
    fall = np.outer(np.arange(11) * 0.05, [0, 0, -1500 * GRAVITY])
    assert np.abs(linear - linear[0] - fall).max() < 0.05  # of 30,000 N s
    assert np.abs(angular - angular[0]).max() < 0.1  # of 3,900 N m s; the braked wheel had 70
    assert state.wheels[2].spin == 0


@settings(max_examples=30)
@given(
    tire=st.sampled_from(["lugre", "pog"]),
    speed=st.floats(-10, 35),
    lateral_speed=st.floats(-3, 3),
    yaw_rate=st.floats(-1, 1),
    steer=st.floats(-0.4, 0.4),
    grade=st.floats(-0.3, 0.3),
    friction=st.sampled_from([0.0, 0.1, 0.6]),
    brake=st.sampled_from([0.0, 0.2, 1.0]),
    rate=st.sampled_from([250, 1000, 4000]),
)
def test_an_unpowered_car_never_gains_energy(
    tire, speed, lateral_speed, yaw_rate, steer, grade, friction, brake, rate
):
    overrides = {
        "start": {
            "speed": speed,
            "lateral_speed": lateral_speed,
            "yaw_rate": yaw_rate,
            "steer": steer,
        },
        "inputs": {"steer": steer, "brake": brake},
        "road": {"grade": grade, "friction": friction},
        "rate": rate,
    }
    simulation = Simulation(load_scenario(tire=tire, overrides=overrides), record=False)
    energy, _, _ = history(simulation, rate // 10, 30)
    assert (energy - energy[0]).max() < 0.5  # J; what the tires store in shear is not counted
    assert np.diff(energy).max() < 150  # and that is the most that they can give back
