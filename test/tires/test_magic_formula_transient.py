import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from bristle.formats.tire_file import load_tire
from bristle.tires.interface import MountedTire, TireInput
from tire_support import steady_contact

NO_GYRO = {"c_zgyr": 0, "c_ygyr": 0}
SPRING_ONLY = {"patch_mass": 0, "patch_damping_x": 0, "patch_damping_y": 0, **NO_GYRO}


def mount(transient="contact_mass", **changes):
    return MountedTire(load_tire("magic_formula", {"transient": transient, **changes}).build())


def wheel(vx, vy, roll_speed, fz=4000.0, **rest):
    return TireInput(vx, vy, roll_speed, fz, friction=1.0, **rest)


def history(tire, motion, dt, steps):
    contacts = [tire.step(motion, dt) for _ in range(steps)]
    return np.array([(contact.fx, contact.fy, contact.mz) for contact in contacts])


@pytest.mark.parametrize("transient", ["two_regime", "contact_mass"])
@pytest.mark.parametrize(
    ("changes", "lengths"),
    [
        ({}, (88e3 / 400e3, 69.62e3 / 150e3)),  # eq. 28
        (
            {"longitudinal_stiffness": 0, "lateral_stiffness": 0, "ptx1": 1.2, "lsgkp": 1.5}
            | {"pty1": 2, "pty2": 2},
            (1.2 * 1.5 * 0.317, 2 * math.sin(2 * math.atan(1 / 2)) * 0.317),  # MF 5.2
        ),
    ],
)
def test_small_slip_relaxes_over_the_stated_length(transient, changes, lengths):
    tire, motion = mount(transient, **SPRING_ONLY, **changes), wheel(10, 1e-4, 10.0001)
    settled = steady_contact(tire.tire, motion)
    share = history(tire, motion, 1e-4, 1000)[:, :2] / (settled.fx, settled.fy)
    distance = 1e-3 * np.arange(1, 1001)
    found = [np.interp(1 - 1 / math.e, share[:, axis], distance) for axis in (0, 1)]
    assert found == pytest.approx(lengths, rel=0.01)


@pytest.mark.parametrize("transient", ["two_regime", "contact_mass"])
@pytest.mark.parametrize("method", ["weighting", "friction_ellipse", "semi_empirical"])
def test_stepping_settles_on_the_steady_state(transient, method):
    tire = mount(transient, combined_slip=method, pty8=-0.3)
    for speeds in ((20, 1, 19), (-8, 0.5, -8.2), (15, -2, 0), (0, 0.5, 3)):
        motion = wheel(*speeds, camber=0.04)
        settled = steady_contact(tire.tire, motion)
        last = history(tire, motion, 4e-3, 400)[-1]
        assert last == pytest.approx((settled.fx, settled.fy, settled.mz), rel=1e-5, abs=1e-3)


def test_the_contact_mass_follows_a_stiff_solver():
    """Eqs. 17 to 27 as printed, by Radau, for a step in both slips, camber and yaw rate."""
    tire = mount(pty8=-0.4, pty9=0.1)
    vx, vy, roll, fz, camber, yaw_rate = 30.0, 1.5, 29.0, 5000.0, 0.05, 0.8
    mass, damping, c_x, c_y, radius = 1.0, 300.0, 400e3, 150e3, 0.317
    spin = radius * 9.5 * roll / tire.tire.geometry(4000).radius
    non_lagging, gyro_force = fz * (-0.4 + 0.1 * 0.25) * camber, 0.5 * spin * yaw_rate

    def balance(state):
        u, v, u_rate, v_rate = state
        gyro_moment = -0.5 * spin * v_rate
        belt_yaw = 0.5 * gyro_moment / (radius**2 * c_y)
        patch = wheel(vx, vy + v_rate - vx * belt_yaw, roll - u_rate, fz, camber=camber)
        road = steady_contact(tire.tire, patch)
        u_acc = (road.fx - damping * u_rate - c_x * u) / mass
        v_acc = (road.fy - non_lagging + gyro_force - damping * v_rate - c_y * v) / mass
        rim = (road.fx - mass * u_acc, road.fy - mass * v_acc, road.mz + gyro_moment)
        return (u_rate, v_rate, u_acc, v_acc), rim

    times = 1e-5 * np.arange(1, 5001)
    exact = solve_ivp(
        lambda _, state: balance(state)[0],
        (0, times[-1]),
        np.zeros(4),
        "Radau",
        times[99::100],
        rtol=1e-7,
        atol=1e-10,
    )
    expected = np.array([balance(state)[1] for state in exact.y.T])
    motion = wheel(vx, vy, roll, fz, camber=camber, turn_rate=yaw_rate)
    for dt, every, limit in ((1e-5, 100, 2.5e-4), (1e-3, 1, 0.025)):
        tire.reset()
        stepped = history(tire, motion, dt, 50 * every)[every - 1 :: every]
        error = np.abs(stepped - expected).max(axis=0) / np.abs(expected).max(axis=0)
        print(f"contact mass at {dt} s: errors of peak {error}")
        assert error[:2].max() < limit
        assert error[2] < 2 * limit


def test_the_non_lagging_camber_force_is_there_at_once():
    contact = mount(pty8=-0.4).step(wheel(20, 0, 20, camber=0.05), 0.0)
    assert contact.fy == pytest.approx(4000 * -0.4 * 0.05)


def test_at_rest_the_contact_mass_is_a_spring_that_creeps_as_the_paper_has_it():
    tire = mount(**SPRING_ONLY)
    history(tire, wheel(0.025, 0, 0), 1e-3, 100)  # 2.5 mm
    held = history(tire, wheel(0, 0, 0), 1e-3, 100)[:, 0]
    assert held[0] == pytest.approx(-400e3 * 2.5e-3, rel=0.01)
    creep = (held[-1] - held[0]) / 400e3 / 0.099
    assert creep == pytest.approx(0.01 * -held.mean() / 88e3, rel=0.03)


@pytest.fixture(scope="module")
def patch():
    return mount()


SPEED = st.floats(-80, 80) | st.floats(-0.05, 0.05)


@given(st.lists(st.tuples(SPEED, SPEED, SPEED, st.floats(-100, 2e4)), max_size=6), st.floats(0, 1))
@example([(10.0, 1.0, 9.0, 4000.0)] * 2, 2e-308)
@example([(10.0, 1.0, 9.0, 4000.0)] * 2, 1e-12)
def test_the_contact_mass_is_stable_at_any_step(patch, motions, dt):
    patch.reset()
    for motion in motions:
        contact = patch.step(wheel(*motion), dt)
        assert math.isfinite(contact.mz + contact.my + contact.damping_x + contact.damping_y)
        assert math.hypot(contact.fx, contact.fy) <= (1e5 if motion[3] > 0 else 0)


@pytest.mark.parametrize("transient", ["two_regime", "contact_mass"])
def test_the_load_can_come_from_the_deflection(transient):
    tire = mount(transient, vertical_input="deflection", lcz=1.1, lkz=2)
    loaded = mount(transient, lcz=1.1)
    assert tire.tire.takes_deflection
    for step in range(20):  # squeezed at 0.5 m/s
        deflection = 0.01 + 5e-4 * step
        fz = 1.1 * 240e3 * deflection + (2 * 200 * 0.5 if step else 0)  # eq. 83
        contact = tire.step(wheel(20, 1, 19, fz=0, deflection=deflection), 1e-3)
        expected = loaded.step(wheel(20, 1, 19, fz), 1e-3)
        assert (contact.fz, contact.fx, contact.fy) == pytest.approx((fz, expected.fx, expected.fy))
    assert tire.step(wheel(20, 1, 19, deflection=0.001), 1e-3).fz == 0  # the damper cannot pull
    assert steady_contact(tire.tire, wheel(20, 1, 19, deflection=0.01)).fz == pytest.approx(2640)
