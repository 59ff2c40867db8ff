"""The steering servo's curve and backlash, and ground that wheels plough."""

import json

import numpy as np
import pytest

import bristle
from bristle.formats.logs.series import Series
from bristle.replay.channels import through_servo
from bristle.sim.scenario import load_scenario

SWEEP = {"duration": 4, "inputs": {"steer": {"amplitude": 0.3, "frequency": 0.5}}}


def steered(**servo):
    keys = {
        f"vehicle.steering.{key}": v for key, v in {"lag": 0, "max_rate": None, **servo}.items()
    }
    result = bristle.run(json.dumps(SWEEP), overrides=keys)
    return result["t"], result["steer"], load_scenario(overrides=keys).described


@pytest.mark.parametrize(
    ("servo", "left", "right"),
    [
        ({"gain": 0.5, "asymmetry": 0.2}, 0.18, -0.12),
        ({"progression": 1}, 0.39, -0.39),
        ({"progression": -1}, 0.3 / 1.3, -0.3 / 1.3),
        ({"backlash": 0.1}, 0.25, -0.25),
    ],
)
def test_the_angles_that_a_command_reaches(servo, left, right):
    _, steer, _ = steered(**servo)
    assert (steer.max(), steer.min()) == pytest.approx((left, right), abs=1e-5)


def test_the_wheels_wait_while_the_servo_crosses_its_backlash():
    t, steer, _ = steered(backlash=0.1)
    command = 0.3 * np.sin(np.pi * t)
    falling = (t > 0.5) & (t < 1.5)
    assert steer[falling] == pytest.approx(np.minimum(0.25, command[falling] + 0.05), abs=1e-3)


def test_a_replay_of_forces_has_the_same_servo():
    t, steer, vehicle = steered(
        gain=1.2, asymmetry=-0.1, progression=-0.8, backlash=0.05, lag=0.08, max_rate=0.6
    )
    angles = through_servo(Series([(t, 0.3 * np.sin(np.pi * t))]), vehicle).at(t)
    assert angles == pytest.approx(steer, abs=2e-3)
    assert np.abs(np.diff(steer)).max() == pytest.approx(0.6 * 0.01)


@pytest.mark.parametrize("side_grip", [0.5, 1, 3])
def test_the_effective_track_on_the_spot_is_that_of_the_balance_of_moments(side_grip):
    """Each tire's force opposes its slip, so the moments cancel at 1 + side_grip (L / B)^2."""
    spins = {
        f"{axle}_{side}": w
        for axle in ("front", "rear")
        for side, w in (("left", -3), ("right", 3))
    }
    scenario = {"duration": 3, "inputs": {"wheel_speed": spins}, "road": {"side_grip": side_grip}}
    isotropic = {"tire.stiffness_x": 400, "tire.stiffness_y": 400, "tire.twist_radius": 0}
    result = bristle.run(json.dumps(scenario), vehicle="rover", overrides=isotropic)
    track = 6 * 0.165 / result["yaw_rate"][-100:].mean()
    assert track / 0.56 == pytest.approx(1 + side_grip * (0.51 / 0.56) ** 2, rel=0.02)


def test_a_batch_gives_the_same_bits():
    scenario = json.dumps(SWEEP | {"duration": 1, "start": {"speed": 5}})
    changes = {"vehicle.steering.backlash": [0.02, 0.04, 0.1], "road.side_grip": [0.8, 1.2, 1.5]}
    batch = bristle.Batch(3, scenario=scenario, per_car=changes)
    batch.step(steps=1000)
    for index, y in enumerate(batch.outputs["y"]):
        each = {key: values[index] for key, values in changes.items()}
        assert y == bristle.run(scenario, overrides=each)["y"][-1]
