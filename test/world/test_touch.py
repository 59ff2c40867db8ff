"""The round wheel's contact, against geometry and quadrature."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bristle.compiled import compiled
from bristle.compiled.vectors import Vec
from bristle.world.grid import make_surface
from bristle.world.round_wheel import RoundWheel
from bristle.world.touch import touch

RADIUS, WIDTH = 0.3, 1 / 3
WIDE = np.array([-50.0, 50.0])


def extruded(x, z):
    return make_surface(np.array(x, float), WIDE, np.column_stack([z, z]).astype(float))


def meet(surface, x, y, z, yaw=0.0, width=WIDTH):
    """The deflection that gives the force, as a vector along it; and the arm."""
    axle = Vec(-math.sin(yaw), math.cos(yaw), 0)
    wheel = RoundWheel(x=x, y=y, height=z, axle=axle, radius=RADIUS, width=width)
    compiled(touch)(surface, wheel)
    normal, arm = (np.array([v.x, v.y, v.z]) for v in (wheel.normal, wheel.arm))
    return wheel.deflection * normal, arm


@given(
    st.floats(-3, 3), st.floats(1e-4, 0.2), st.sampled_from([2, 31, 400, 4001]), st.floats(-1, 1)
)
def test_a_plane_gives_the_plain_deflection_however_it_is_cut(slope, deflection, knots, x):
    u, v = np.linspace(-2, 2, knots), np.linspace(-1, 1, min(knots, 150))
    surface = make_surface(u, v, slope * u[:, None] + 0 * v)
    normal = np.array([-slope, 0, 1]) / math.hypot(slope, 1)
    force, arm = meet(surface, x, 0.1, slope * x + (RADIUS - deflection) / normal[2])
    np.testing.assert_allclose(force, deflection * normal, atol=1e-9)
    np.testing.assert_allclose(arm, (deflection - RADIUS) * normal, atol=1e-7)


def energy_by_quadrature(x, z, hub, yaw):
    """Half the square of the deflection at which a plane overlaps the tire as much."""
    length = np.append(0, np.cumsum(np.hypot(np.diff(x), np.diff(z))))
    s, y = np.linspace(0, length[-1], 6001), np.linspace(-RADIUS, RADIUS, 401)
    dx, dz = np.interp(s, length, x)[:, None] - hub[0], np.interp(s, length, z)[:, None] - hub[2]
    along, across = dx * math.cos(yaw) + y * math.sin(yaw), y * math.cos(yaw) - dx * math.sin(yaw)
    inside = np.maximum(1 - (along**2 + dz**2 + (across / WIDTH) ** 2) / RADIUS**2, 0)
    slope_x = np.gradient(dx[:, 0], s)[:, None]  # an area in the space where the tire is a ball
    tilt = (1 - slope_x**2) * math.sin(yaw) ** 2
    area = np.sqrt(1 - tilt * (1 - WIDTH**2)) / WIDTH * s[1] * (y[1] - y[0]) / RADIUS**2
    disc = (3 / math.pi * np.sum(inside**2 * area)) ** (1 / 3)
    return (RADIUS * (1 - math.sqrt(1 - disc))) ** 2 / 2


@pytest.mark.parametrize("yaw", [0, 0.8, math.pi / 2])
@pytest.mark.parametrize("hub", [(-0.2, 0, 0.28), (-0.08, 0, 0.29), (0.02, 0, 0.36)])
def test_the_force_on_a_kerb_is_the_gradient_of_the_overlap(hub, yaw):
    x, z = [-0.6, 0, 0.02, 0.6], [0, 0, 0.1, 0.1]
    energy = [
        [energy_by_quadrature(x, z, np.add(hub, way * 5e-4 * axis), yaw) for way in (-1, 1)]
        for axis in np.eye(3)[[0, 2]]
    ]
    force = meet(extruded(x, z), *hub, yaw)[0]
    expected = -np.diff(energy)[:, 0] / 1e-3
    np.testing.assert_allclose(force, [expected[0], 0, expected[1]], rtol=0.02, atol=2e-4)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("low", [0.25, 0.0])
def test_a_closed_path_over_any_road_takes_no_work_even_through_the_ground(seed, low):
    rng = np.random.default_rng(seed)
    knots = np.linspace(-1, 1, 21)
    surface = extruded(knots + rng.uniform(-0.049, 0.049, 21), rng.uniform(0, 0.1, 21))
    turn, yaw = np.linspace(0, math.tau, 4001), rng.uniform(0, 3)
    path = np.column_stack([0.3 * np.cos(turn), 0 * turn, low + 0.2 * (1 + np.sin(turn))])
    forces = np.array([meet(surface, *at, yaw)[0] for at in (path[1:] + path[:-1]) / 2])
    work = np.cumsum(np.sum(forces * np.diff(path, axis=0), axis=1))
    assert abs(work[-1]) < 1e-2 * np.ptp(work)  # the error of the sum, where the force jumps


def test_a_short_bump_is_enveloped_and_a_narrow_gap_is_bridged():
    def rise(length, height):
        x = np.array([-1 - length, 0, 1e-6, length, length + 1e-6, 1 + length]) - length / 2
        return meet(extruded(x, [0, 0, height, height, 0, 0]), 0, 0, RADIUS - 0.017)[0][2] - 0.017

    assert rise(2, 0.01) == pytest.approx(0.01)
    assert 0.002 < rise(0.02, 0.01) < 0.007
    assert -0.002 < rise(0.02, -0.5) < 0


@pytest.mark.parametrize("x", [0.0, 0.95, -7.03, 1e4])
def test_a_repeating_surface_feels_the_same_in_each_repeat(x):
    u = np.linspace(0, 1, 51)
    values = 0.02 * np.sin(math.tau * 3 * u)[:, None] + np.zeros(2)
    repeating = make_surface(u, WIDE, values, repeats=(True, False))
    long = np.linspace(-2, 3, 251)
    whole = extruded(long, 0.02 * np.sin(math.tau * 3 * long))
    np.testing.assert_allclose(meet(repeating, x, 0, 0.29), meet(whole, x % 1, 0, 0.29), atol=1e-9)


@pytest.mark.parametrize("wild", [math.nan, math.inf, -math.inf, 1e300, -1e300])
def test_a_diverged_vehicle_cannot_hang_it(wild):
    surface = make_surface(WIDE, WIDE, np.eye(2), repeats=(True, True))
    for hub in wild * np.eye(3, dtype=bool).astype(float).clip(1e-320):
        assert meet(surface, *hub)[0].shape == (3,)
