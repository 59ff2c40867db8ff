import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

from bristle.errors import InputError
from bristle.formats.tables.table import read_table
from bristle.formats.tire_file import load_tire, save_tire
from bristle.sim.rig import run_rig
from bristle.tires.interface import MountedTire, TireInput
from bristle.tires.scaling import Size

MOTION = ("vx", "vy", "roll_speed", "fz")
FORCES = ("fx", "fy", "mz")
A2 = {"length": 0.303, "sigma": (314000 / 0.303, 159200 / 0.303), "rise": 0.134, "fall": 0.707}
SLIPS = [(16, 0.01, 16), (16, -0.5, 15), (30, 4, 12), (-8, 0.3, -8.4), (0.2, 0.1, 3)]


def tire(name="lugre_deur_a2", **changes):
    return load_tire(name, changes).build()


def forces(built, vx, vy, roll_speed, fz=4000.0, **more):
    result = run_rig(built, {"vx": vx, "vy": vy, "roll_speed": roll_speed, "fz": fz, **more})
    return np.array([result[name] for name in FORCES])


def friction_a2(speed):
    return 4000 * (0.648 + (1.671 - 0.648) * math.exp(-((speed / 3.49) ** 0.6)))


def over_patch(function, rise, fall):
    """The integral of a function of the place in the patch, weighted by the pressure."""

    def weighted(at):
        return function(at) * np.interp(at, [0, rise, fall, 1], [0, 1, 1, 0])

    total = quad(weighted, 0, 1, points=[rise, fall, 0.01], epsabs=1e-13, epsrel=1e-10, limit=200)[
        0
    ]
    return total * 2 / (1 + fall - rise)


def by_quadrature(vx, vy, roll_speed, g, length, sigma, rise, fall):
    """Eqs. 20, 21 and 23."""
    slip = np.array([roll_speed - vx, -vy])
    speed = math.hypot(*slip)

    def stress(axis, at):
        x = length * sigma[axis] * speed / (g * abs(roll_speed))
        return -g * slip[axis] / speed * math.expm1(-x * at)

    fx, fy = (over_patch(lambda at, axis=axis: stress(axis, at), rise, fall) for axis in (0, 1))
    mz = over_patch(lambda at: stress(1, at) * length * (0.5 - at), rise, fall)
    return np.array([fx, fy, mz * np.sign(roll_speed)])


def test_steady_state_matches_the_reference_and_stepping_converges_to_it(shared):
    table = read_table(shared / "reference" / "lugre_steady.csv")
    motion, expected = [table[name] for name in MOTION], [table[name] for name in FORCES]
    np.testing.assert_allclose(forces(tire(), *motion), expected, rtol=1e-10, atol=1e-15)
    held = [np.repeat(values, 2) for values in motion]
    t = 1000.0 * ((np.arange(len(held[0])) + 1) // 2)
    np.testing.assert_allclose(
        forces(tire(), *held, t=t)[:, 1::2], expected, rtol=1e-10, atol=1e-12
    )


@pytest.mark.parametrize(
    ("rise", "fall"), [(0.134, 0.707), (0, 1), (0, 0.5), (0.3, 1), (0.5, 0.5), (1e-4, 0.9999)]
)
def test_steady_state_is_the_integral_of_the_stress_for_any_trapezoid(rise, fall):
    built = tire(pressure_rise=rise, pressure_fall=fall)
    for motion in SLIPS:
        g = friction_a2(math.hypot(motion[2] - motion[0], motion[1]))
        expected = by_quadrature(*motion, g, **{**A2, "rise": rise, "fall": fall})
        np.testing.assert_allclose(forces(built, *motion), expected, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("name", ["lugre_deur_b1", "lugre_deur_b2"])
@pytest.mark.parametrize("kn", [2.0, 3.1, 5.0, 8.0])
def test_load_dependence_follows_appendix_b(name, kn):
    for vx, vy, roll_speed in SLIPS:
        speed, angle = math.hypot(roll_speed - vx, vy), math.atan(abs(vy / vx))
        if name.endswith("1"):
            sigma = 3.117e5 * kn, np.polyval([-0.168, 1.714, 1.908], kn) * 1e5
            coulomb, static, stribeck = 0.733 - 0.0215 * kn, 2.087 - 0.065 * kn, 3.15
            lateral, phi, rise, fall = np.polyval([0.0064, -0.0159, 0.9641], kn), 1, 0, 1
        else:
            sigma = 3.16e5 * kn, np.polyval([-0.18, 1.88, 1.84], kn) * 1e5
            coulomb, static, stribeck = 0.734 - 0.022 * kn, 1.887 - 0.054 * kn, 3.5
            lateral = np.polyval([0.007, -0.028, 0.98], kn)
            phi, rise = np.polyval([0.032, 0.019, 0.575], kn), 0.15
            inner = 13.105 * (0.077 * angle + 0.923 / 13.105 * math.atan(13.105 * angle))
            fall = 0.0434 * math.sin(-9.276 * math.atan(inner)) + 0.756 - 0.0125 * kn
        g = 1000 * kn * (coulomb + (static - coulomb) * math.exp(-((speed / stribeck) ** 0.6)))
        g *= 1 + (lateral - 1) * math.atan2(abs(vy), abs(roll_speed - vx)) / (math.pi / 2)
        length = 0.137 + 0.056 * math.sqrt(kn)
        expected = by_quadrature(vx, vy, roll_speed, g, length, sigma, rise, fall) * [1, 1, phi]
        actual = forces(tire(name), vx, vy, roll_speed, 1000 * kn)
        np.testing.assert_allclose(actual, expected, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize(("edge", "factor"), [(2000, 0.1), (8000, 3)])
def test_forces_scale_with_load_outside_the_range(edge, factor):
    built = tire("lugre_deur_b2")
    expected = factor * forces(built, 16, 0.5, 15, edge)
    np.testing.assert_allclose(forces(built, 16, 0.5, 15, factor * edge), expected, rtol=1e-12)


@pytest.mark.parametrize("lambda_2", [0, 0.2, -0.4])
def test_one_step_of_any_length_solves_the_papers_equations(lambda_2):
    (vx, vy, roll), length, sigma = (16.0, -0.4, 15.7), A2["length"], np.array(A2["sigma"])
    slip, shape = np.array([roll - vx, -vy]), (A2["rise"], A2["fall"])
    slide, transport = sigma * math.hypot(*slip) / friction_a2(math.hypot(*slip)), roll / length
    profile = [lambda at, k=k: -math.expm1(-k / transport * at) / k for k in slide]
    steady = np.array([over_patch(one, *shape) for one in profile]) * slip  # eq. 33
    steady_psi = 2 * over_patch(lambda at: at * profile[1](at), *shape) * slip[1]  # eq. 44
    k_v, feed = 2 * over_patch(lambda at: at, *shape), 2 * (1 - lambda_2) * transport
    psi_rate = (k_v * slip[1] + feed * steady[1]) / steady_psi

    def rates(_, z):  # eqs. 38 and 51
        return np.append(slip * (1 - z[:2] / steady), k_v * slip[1] - psi_rate * z[2] + feed * z[1])

    damping, viscous = 0.002, 3.0
    changes = {"damping_time_x": damping, "damping_time_y": damping, "lambda_2": lambda_2}
    built = tire(viscous_friction=viscous / 4000, **changes)
    for dt in (1e-6, 1e-3, 0.02):
        z = solve_ivp(rates, (0, dt), np.zeros(3), "Radau", rtol=1e-11, atol=1e-16).y[:, -1]
        z = z + damping * rates(0, z)
        mz = length / 2 * (sigma[1] * (z[1] - z[2]) + (1 - k_v) * viscous * slip[1])  # eq. 45
        contact = MountedTire(built).step(TireInput(vx, vy, roll, 4000, friction=1), dt)
        expected = [*(sigma * z[:2] + viscous * slip), mz]
        np.testing.assert_allclose([contact.fx, contact.fy, contact.mz], expected, rtol=1e-7)


def slip_angle_step(built, degrees=1.0):
    t, speed = np.linspace(0, 0.1, 5001), 60 / 3.6
    vx, vy = speed * math.cos(math.radians(degrees)), -speed * math.sin(math.radians(degrees))
    _, fy, mz = forces(built, vx, vy, vx, t=t)
    return t, fy / fy[-1], mz / mz[-1]


@pytest.mark.parametrize("model", ["lugre", "lugre_distributed"])
def test_mz_starts_the_wrong_way_after_a_step_of_slip_angle(model):
    _, fy, mz = slip_angle_step(tire(model=model))
    assert -0.2 < mz.min() < -0.01
    assert mz.argmin() < 150
    assert fy.min() == 0


def test_lambda_2_shapes_the_undershoot_and_leaves_the_steady_state():
    dips = [slip_angle_step(tire(lambda_2=value))[2].min() for value in (0.2, 0, -0.4)]
    assert dips[0] < dips[1] < dips[2] < 0
    np.testing.assert_allclose(forces(tire(lambda_2=0.2), 16, 1, 15), forces(tire(), 16, 1, 15))


def test_a_constant_kappa_gives_the_steady_state_of_eq_38_and_keeps_the_trail():
    _, fy, mz = forces(tire(kappa=1.2), 16, -0.5, 16)
    sigma = A2["sigma"][1]
    assert fy == pytest.approx(sigma * 0.5 / (sigma * 0.5 / friction_a2(0.5) + 1.2 * 16 / 0.303))
    _, variable_fy, variable_mz = forces(tire(), 16, -0.5, 16)
    assert mz / fy == pytest.approx(variable_mz / variable_fy)


@pytest.mark.parametrize(
    ("law", "stiffness"),
    [
        ("friction_only", 1),
        ("proportional", 0.2),
        ("saturating", (1 - math.exp(-0.2 / 0.3)) / (1 - math.exp(-1 / 0.3))),
    ],
)
def test_road_laws(law, stiffness):
    vx, vy, roll_speed = 16, 0, np.array([16 - 1e-7, 0])
    ratio = forces(tire(road_law=law), vx, vy, roll_speed, friction=0.2)[0]
    ratio /= forces(tire(), vx, vy, roll_speed)[0]
    np.testing.assert_allclose(ratio, [stiffness, 0.2], rtol=1e-5)


def test_the_combined_slip_correction_is_eq_60_without_its_jump():
    built = tire(combined_slip_correction={"angle_shift": 0.01, "angle_threshold": 0.02})
    angle, slip = np.array([0.1, 0.1, 0.1, 0.02, 0.01]), np.array([0, 0.1, 0.5, 0.5, 0.5])
    motion = 16, 16 * np.tan(angle), 16 * (1 - slip)
    ratio = forces(built, *motion)[1] / forces(tire(), *motion)[1]
    np.testing.assert_allclose(ratio, [1, 1.05, 1.1, 1.5, 1.25])


def creep_per_cycle(built):
    """Of 400 kg under 1000 +- 200 N at 1 Hz."""
    mounted, wheel, x, places = MountedTire(built), TireInput(fz=4000, friction=1), 0.0, []
    for step in range(9000):
        t = step / 1000
        push = min(t / 2, 1) * (1000 + 200 * math.sin(math.tau * t))
        wheel.vx += 1e-3 * (push + mounted.step(wheel, 1e-3).fx) / 400
        places.append(x := x + 1e-3 * wheel.vx)
    return (places[-1] - places[-3001]) / 3


@pytest.mark.parametrize("model", ["lugre", "lugre_distributed"])
def test_the_elasto_plastic_option_stops_creep(model):
    g, damped = 1.671 * 4000, {"model": model, "damping_time_x": 0.005}
    formula = g / A2["sigma"][0] * math.log((g**2 - 800**2) / (g**2 - 1200**2))
    assert creep_per_cycle(tire(**damped)) == pytest.approx(formula, rel=0.05)
    assert abs(creep_per_cycle(tire(elasto_plastic=True, **damped))) < 1e-9


def test_mz_does_not_jump_when_the_wheel_reverses():
    for name in ("lugre", "lugre_distributed"):
        mounted = MountedTire(tire(name, damping_time_y=0))
        before = mounted.step(TireInput(1, 0.03, 1, 4000, friction=1), 2.0).mz
        assert before > 10
        after = mounted.step(TireInput(-1e-6, 0, -1e-6, 4000, friction=1), 1e-3).mz
        assert after == pytest.approx(before, rel=1e-4)


def test_camber_pushes_towards_the_lean_in_both_directions():
    speed = np.array([20, -20])
    assert forces(tire("lugre"), speed, 0, speed, camber=1e-4)[1] == pytest.approx(-0.36, rel=1e-3)
    assert not forces(tire(), speed, 0, speed, camber=0.1, turn_rate=1).any()


@pytest.mark.parametrize("name", ["lugre", "lugre_distributed"])
@pytest.mark.parametrize("speed", [20, -20])
def test_camber_turns_the_wheel_into_its_lean_as_a_brush_does(name, speed):
    _, fy, mz = forces(tire(name), speed, 1e-5, speed)
    _, thrust, moment = forces(tire(name), speed, 0, speed, camber=1e-5)
    assert moment / thrust == pytest.approx(-mz / fy, rel=1e-3)
    assert moment * forces(tire("brush_distributed"), speed, 0, speed, camber=0.02)[2] > 0

    steady = forces(tire(name), speed, 0.2, speed, camber=0.1)
    stepped = forces(tire(name), speed, 0.2, speed, camber=0.1, t=[0, 1])
    assert stepped[:, -1] == pytest.approx(steady)
    on_ice = forces(tire(name), speed, np.linspace(-1, 1, 999), speed, camber=0.3, friction=0.01)
    assert np.abs(on_ice[2]).max() < 0.01 * 4000 * 0.3 / 2


def test_parking_torque_is_friction_at_the_twist_radius_and_fades_when_rolling():
    t = np.array([0, 10.0])
    parked = forces(tire("lugre"), 0, 0, 0, turn_rate=0.5, t=t)[2, -1]
    assert parked == pytest.approx(-1.22 * 4000 * 0.2 * 0.3)
    assert 0 < forces(tire("lugre"), 10, 0, 10, turn_rate=0.5)[2] / parked < 0.05


@given(st.floats(0.5, 1e5), st.floats(0.02, 1.5), st.floats(0.1, 2))
def test_a_scaled_tire_has_the_friction_asked_for_and_the_same_stiffness(load, radius, friction):
    built = load_tire("lugre").scaled(Size(load=load, radius=radius, friction=friction)).build()
    speed, slip = 60 / 3.6 * math.sqrt(radius / 0.32), np.geomspace(1e-7, 1, 500)
    mu = -forces(built, speed, 0, speed * (1 - slip), load)[0] / load
    assert mu.max() == pytest.approx(friction, rel=2e-3)
    car = -forces(tire("lugre"), speed, 0, speed * (1 - slip[0]))[0] / 4000
    assert mu[0] == pytest.approx(car, rel=1e-4)


@pytest.mark.parametrize("name", ["f1tenth", "lugre_deur_b2", "lugre_distributed"])
def test_a_saved_tire_reads_back(name, tmp_path):
    save_tire(load_tire(name), tmp_path / "tire.yaml")
    assert load_tire(tmp_path / "tire.yaml") == load_tire(name)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pressure_fall": 0.1}, "between pressure_rise"),
        ({"load_dependence.range": [0.5, 6]}, "sigma_y falls to zero"),
        ({"kappa": 0}, "kappa"),
        ({"model": "lugre_distributed", "load_dependence.pressure_fall": [0.01, 0]}, "one shape"),
    ],
)
def test_impossible_figures_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        load_tire("lugre", changes)


@pytest.mark.parametrize("bristles", [64, 256])
def test_distributed_and_lumped_agree_in_steady_state(bristles):
    rng = np.random.default_rng(1)
    vx = rng.uniform(-30, 30, 500)
    vy, slip = vx * rng.normal(size=(2, 500)) * 10 ** rng.uniform(-4, 0, (2, 500))
    lumped = forces(tire(), vx, vy, vx + slip)
    distributed = forces(tire(model="lugre_distributed", bristles=bristles), vx, vy, vx + slip)
    error = np.abs(distributed - lumped).max(axis=1)
    assert (error * (bristles / 64) ** 2 < [2, 2, 0.15]).all()


def test_the_distributed_step_response_is_that_of_the_partial_differential_equation():
    t, vx, vy, sigma = np.linspace(0, 0.024, 13), 16.0, -0.3, A2["sigma"][1]
    rate = sigma * 0.3 / friction_a2(0.3)

    def stress(at, time):  # a bristle has been sheared since the step, or since it came in
        return -sigma * 0.3 / rate * math.expm1(-rate * min(time, at * 0.303 / vx))

    fy = [over_patch(lambda at, s=s: stress(at, s), 0.134, 0.707) for s in t]
    mz = [over_patch(lambda at, s=s: stress(at, s) * 0.303 * (0.5 - at), 0.134, 0.707) for s in t]
    actual = forces(tire(model="lugre_distributed", bristles=256), vx, vy, vx, t=t)
    np.testing.assert_allclose(actual[1], fy, atol=0.002 * fy[-1])
    np.testing.assert_allclose(actual[2], mz, atol=0.01 * abs(mz[-1]))


def rise_times(t, share):
    """When the steepest tangent reaches the end value, and when 63% and 90% are reached."""
    slope = np.gradient(share, t)
    at = slope.argmax()
    rises = [t[(share > level).argmax()] for level in (0.632, 0.9)]
    return np.array([t[at] + (1 - share[at]) / slope[at], *rises])


@pytest.mark.parametrize(
    ("degrees", "slower", "undershoots"),  # in %, of Fy and then of Mz; lumped and distributed
    [(0.5, [0, 32, 70, 53, 49, 99], [4.5, 8.9]), (4, [0, 15, 31, 20, 18, 47], [12.9, 23.9])],
)
def test_the_lumped_tire_answers_a_step_more_slowly(degrees, slower, undershoots):
    t, *lumped = slip_angle_step(tire(), degrees)
    _, *distributed = slip_angle_step(tire(model="lugre_distributed", bristles=256), degrees)
    slow, fast = (np.ravel([rise_times(t, one) for one in both]) for both in (lumped, distributed))
    assert 100 * (slow / fast - 1) == pytest.approx(slower, abs=1)
    assert [-100 * mz.min() for _, mz in (lumped, distributed)] == pytest.approx(
        undershoots, abs=0.2
    )


@pytest.mark.parametrize("name", ["lugre", "lugre_distributed", "pog"])
def test_the_damper_fades_as_the_tire_rolls(name):
    at_once = [forces(tire(name), speed, 1e-6, speed, t=[0])[1, 0] for speed in (0, 5, 20)]
    np.testing.assert_allclose(np.divide(at_once[1:], at_once[0]), [1 / 2, 1 / 17], rtol=0.1)
