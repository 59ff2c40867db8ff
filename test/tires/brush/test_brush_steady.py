import numpy as np
import pytest

from bristle.errors import InputError
from bristle.formats.tire_file import load_tire
from brush_support import build, motions, reference_rows, settled


def assert_matches(rows, **overrides):
    whole = build("brush_reference", **overrides)
    first_part = build("brush_reference", deflection_torque=False, **overrides)
    assert rows
    for row in rows:
        motion = row["vx"], row["vy"], row["roll_speed"], row["fz"]
        found = [*settled(whole, *motion), settled(first_part, *motion)[2]]
        expected = [row[key] for key in ("fx", "fy", "mz", "mz_no_deflection")]
        assert found == pytest.approx(expected, rel=1e-12, abs=1e-20), row


def test_the_brush_matches_quadrature(shared):
    assert_matches(reference_rows(shared / "reference/brush_steady.csv"))


@pytest.mark.parametrize("rule", ["collinear", "projection", "mdr"])
def test_each_sliding_rule_matches_quadrature(shared, rule):
    rows = reference_rows(shared / "reference/brush_steady_anisotropic.csv")
    friction = {"mu_static": 1.2, "mu_static_y": 1.0, "mu_sliding": 1.0, "mu_sliding_y": 0.75}
    assert_matches([row for row in rows if row["rule"] == rule], sliding_rule=rule, **friction)


def test_force_and_moment_are_the_integral_of_the_shear_stress():
    tire = build("brush_reference")
    x = np.linspace(-0.08, 0.08, 40001)[:-1] + 2e-6
    stiffness = np.array([[8e6], [5.5e6]])
    for vx, vy, roll_speed, fz in motions(30):
        slip = np.array([[vx - roll_speed], [vy]])
        pressure = 0.75 * fz / 0.08 * (1 - (x / 0.08) ** 2)
        stress = -stiffness * slip / max(abs(roll_speed), 1e-9) * (0.08 - np.sign(roll_speed) * x)
        sliding = -0.9 * pressure * slip / np.hypot(*slip)
        qx, qy = stress = np.where(np.hypot(*stress) < 1.1 * pressure, stress, sliding)
        dx, dy = stress / stiffness
        expected = 0.16 * np.mean([qx, qy, qy * (x + dx) - qx * dy], axis=1)
        assert settled(tire, vx, vy, roll_speed, fz) == pytest.approx(expected, rel=2e-4, abs=0.01)


def test_road_friction_scales_the_grip_and_not_the_stiffness():
    tire = build("brush")
    assert settled(tire, 10, 0, 0, friction=0.4)[0] == pytest.approx(-0.4 * 0.94 * 4000)
    assert settled(tire, 10, 1e-6, 10, friction=0.4)[1] == pytest.approx(-70000e-7, rel=1e-4)


def test_load_lengthens_the_patch_and_lowers_the_friction():
    tire = build("brush")
    _, fy, mz = settled(tire, 10, 1e-6, 10, 8000)
    assert fy == pytest.approx(-70000e-7 * 2**0.7, rel=1e-4)
    assert -mz / fy == pytest.approx(0.16 / 6 * 2**0.35, rel=1e-4)
    assert settled(tire, 10, 0, 0, 8000)[0] == pytest.approx(-0.94 / 1.1 * 8000)


@pytest.mark.parametrize("key", ["mu_sliding", "mu_sliding_y"])
def test_sliding_friction_above_static_friction_is_refused(key):
    with pytest.raises(InputError, match=key):
        load_tire("brush", {key: 2.0})
