import dataclasses
import itertools
import math

import numpy as np
import pytest

from bristle.errors import InputError
from bristle.tires.brush.step_response import StepBrush, camber_step, settling_distance, slip_step
from bristle.tires.interface import MountedTire
from brush_support import build, hold, motions, planar, reference_rows, settled, wheel
from tire_support import steady_contact

LATERAL = StepBrush(length=0.16, stiffness=70400, load=4000, mu_static=1.1, mu_sliding=0.9)
LONGITUDINAL = dataclasses.replace(LATERAL, stiffness=102400)


def test_the_closed_forms_match_quadrature(shared):
    rows = reference_rows(shared / "reference/brush_step.csv")
    assert len(rows) == 96
    for row in rows:
        if row["case"] == "camber":
            found = 0, *camber_step(LATERAL, row["camber"], 0.3, row["distance"])
        elif row["vy"]:
            found = 0, *slip_step(LATERAL, -row["vy"] / row["roll_speed"], row["distance"])
        else:
            slip = 1 - row["vx"] / row["roll_speed"]
            found = slip_step(LONGITUDINAL, slip, row["distance"]).force, 0, 0
        assert found == pytest.approx((row["fx"], row["fy"], row["mz"]), rel=1e-11, abs=1e-12), row


@pytest.mark.parametrize("slip", [0.001, 0.09, -0.1, 0.18, -0.5])
def test_a_slip_step_ends_at_the_steady_brush_and_no_sooner(slip):
    distance = settling_distance(LATERAL, slip)
    expected = settled(build("brush_reference"), 10, -10 * slip, 10)[1:]
    assert slip_step(LATERAL, slip, distance) == pytest.approx(expected, abs=1e-9)
    assert slip_step(LATERAL, slip, 0.9 * distance).force != pytest.approx(expected[0], rel=1e-4)


@pytest.mark.parametrize(
    "call",
    [
        lambda: slip_step(LATERAL, 0.1, -1),
        lambda: camber_step(LATERAL, 1, 0.3, 0.1),
        lambda: camber_step(LATERAL, 0.1, 0, 0.1),
        lambda: dataclasses.replace(LATERAL, load=0),
    ],
)
def test_the_closed_forms_refuse_what_they_do_not_cover(call):
    with pytest.raises(InputError):
        call()


def test_the_distributed_brush_matches_quadrature_on_the_rig(shared, cli, tmp_path):
    rows = reference_rows(shared / "reference/brush_step.csv")
    columns = ("vx", "vy", "roll_speed", "fz", "camber")
    for inputs, group in itertools.groupby(rows, lambda row: [row[key] for key in columns]):
        steps = list(group)
        lines = [",".join(map(str, [row["distance"] / 10, *inputs])) for row in steps]
        (tmp_path / "step.csv").write_text("\n".join([",".join(("t", *columns)), *lines]))
        output = cli("rig", "brush_distributed_reference", tmp_path / "step.csv").out
        (tmp_path / "out.csv").write_text(output)
        for row, found in zip(steps, reference_rows(tmp_path / "out.csv"), strict=True):
            for key, tolerance in (("fx", 20), ("fy", 20), ("mz", 0.4)):
                assert found[key] == pytest.approx(row[key], abs=tolerance), row


@pytest.mark.parametrize("heading", [1, -1])
@pytest.mark.parametrize("dt", [1e-5, 1e-3])
@pytest.mark.parametrize(("slip", "camber"), [(0.03, 0), (-0.13, 0), (0.3, 0), (0, 0.1)])
def test_the_distributed_brush_follows_the_closed_forms(slip, camber, dt, heading):
    mounted = MountedTire(build("brush_distributed_reference"))
    motion = wheel(10 * heading, -10 * slip, 10 * heading, camber=camber)
    for distance in np.arange(1, 18) * 0.01:
        found = hold(mounted, motion, 1e-3, dt)
        if camber:
            force, mz = camber_step(LATERAL, math.sin(camber), 0.3, distance)
        else:
            force, mz = slip_step(LATERAL, slip, distance)
        assert found.fy == pytest.approx(force, abs=8)
        assert found.mz == pytest.approx(heading * mz, abs=0.3)


def test_with_equal_stiffnesses_combined_slip_is_that_of_the_steady_brush():
    patch = build("brush_distributed_reference", slip_stiffness=70400)
    brush = build("brush_reference", slip_stiffness=70400)
    for motion in motions(50):
        error = abs(settled(patch, *motion) - settled(brush, *motion))
        assert all(error < (5, 5, 0.3))


def test_turn_slip_gives_the_force_and_torque_of_adhesion_theory():
    tire = build("brush_distributed_reference", rows=32)
    _, fy, mz = settled(tire, 10, 0, 10, turn_rate=0.1)
    assert fy == pytest.approx(-2.75e7 * 0.2 * 0.16**3 / 12 * 0.01, rel=1e-3)
    assert mz == pytest.approx(-4e7 * 0.2**3 * 0.16**2 / 24 * 0.01, rel=0.01)


def test_steering_at_rest_ends_at_the_torque_of_sliding_friction():
    mounted = MountedTire(build("brush_distributed", rows=8))
    along, across = np.meshgrid(*[(np.arange(200) + 0.5) / 200 - 0.5] * 2)
    torque = 0.85 * 4000 * np.mean((1.5 - 6 * along**2) * np.hypot(0.16 * along, 0.18 * across))
    assert hold(mounted, wheel(0, 0, 0, turn_rate=1), 3).mz == pytest.approx(-torque, rel=0.02)


@pytest.mark.parametrize("dt", [0.004, 0.00025])
def test_stepping_ends_at_the_steady_state(dt):
    tire = build("brush_distributed")
    mounted = MountedTire(tire)
    for values in motions(30):
        motion = wheel(*values, camber=0.03, turn_rate=0.2, friction=0.8)
        hold(mounted, motion, 6 / abs(motion.vx), 0.004)
        error = planar(hold(mounted, motion, 0.2, dt)) - planar(steady_contact(tire, motion))
        assert all(abs(error) < np.array([0.01, 0.01, 0.0005]) * motion.fz), values


def test_a_flexible_carcass_adds_its_length_to_the_mean_lag():
    """The area above a step response is l/3 for the bristles, plus C / C' for the carcass."""
    mounted = MountedTire(build("brush_distributed"))
    forces = np.array([mounted.step(wheel(10, 1e-3, 10), 1e-4).fy for _ in range(5000)])
    assert forces[-1] == pytest.approx(-7, rel=0.01)
    lag = np.sum(1 - forces / forces[-1000:].mean()) * 1e-3
    assert lag == pytest.approx(0.16 / 3 + 70e3 / 1.8e5, rel=0.01)


def test_at_rest_bristles_and_carcass_are_springs_in_series():
    mounted = MountedTire(build("brush_distributed"))
    hold(mounted, wheel(0.001, 0, 0), 0.5)
    spring = 1 / (0.08 / 100e3 + 1 / 4.5e5)
    assert mounted.step(wheel(0, 0, 0), 1e-3).fx == pytest.approx(-spring * 5e-4, rel=1e-3)
    assert mounted.step(wheel(0, 0, 0, 0), 1e-3).fx == 0
    assert mounted.step(wheel(0, 0, 0), 1e-3).fx == 0


@pytest.mark.parametrize("breakaway", [0.015, 0.03])
def test_friction_falls_from_static_to_sliding_over_the_breakaway_distance(breakaway):
    changes = {"breakaway_distance": breakaway, "cells": 40, "carcass.damping_time": 0}
    mounted, work = MountedTire(build("brush_distributed", **changes)), 0.0
    for _ in range(1000):  # a locked wheel, dragged by 0.1 m
        force = -mounted.step(wheel(0.1, 0, 0), 1e-3).fx
        work += force * 1e-4
    assert force == pytest.approx(0.85 * 4000, rel=1e-3)
    slid = force * 0.1 + 0.5 * (1.15 - 0.85) * 4000 * breakaway
    # Half of what the springs hold was never slid. Parabolic pressure has a mean square of 1.2.
    unspent = 0.5 * force**2 * (1 / 450e3 + 1.2 * 0.16 / (2 * 100e3))
    assert work == pytest.approx(slid - unspent, abs=1.0)
