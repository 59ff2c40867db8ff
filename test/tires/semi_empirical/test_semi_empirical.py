import math

import numpy as np
import pytest

from bristle.errors import InputError
from bristle.formats.tire_file import load_tire
from bristle.tires.brush import combined as brush
from bristle.tires.semi_empirical import formula
from bristle.tires.semi_empirical.variants import CombinedSlip, combined_slip
from brush_support import bare, motions, settled, wheel
from offset_curves import Offsets, offset_curves
from tire_support import steady_contact

SLIDING = [("deformation", "projection"), ("velocity_component", "projection")] + [
    (slip, rule) for slip in ("region", "velocity") for rule in ("collinear", "projection", "mdr")
]
SIXTEEN = [
    {"adhesion_slip": adhesion, "sliding_slip": slip, "sliding_rule": rule}
    for adhesion in ("deformation", "region")
    for slip, rule in SLIDING
]
ALL = [*SIXTEEN, {"method": "combinator"}, {"method": "bakker"}]
CURVES = load_tire("semi_empirical").curves()
PURE = bare(formula.steady, CURVES)


def label(variant):
    return "-".join(variant.values())


def combine(steady=formula.steady, params=CURVES, **variant):
    return bare(*combined_slip(steady, params, 4000.0, CombinedSlip(**variant)))


def pure_x(slip_ratio):
    return -settled(PURE, 10, 0, 10 * (1 - slip_ratio))[0]


def pure_y(angle):
    return -settled(PURE, 10, 10 * math.tan(angle), 10)[1]


@pytest.mark.parametrize("variant", SIXTEEN, ids=label)
def test_the_brush_s_own_curves_give_the_brush_back(variant):
    friction = {"mu_static": 1.2, "mu_static_y": 1.0, "mu_sliding": 1.0, "mu_sliding_y": 0.75}
    overrides = {"sliding_rule": variant["sliding_rule"], **friction}
    params = load_tire("brush_reference", overrides).steady_params()
    ratios = {"friction_ratio_x": 1.2, "friction_ratio_y": 1 / 0.75}
    tire = combine(brush.steady, params, carcass_compensation=False, **ratios, **variant)
    for motion in motions(200):
        expected = settled(bare(brush.steady, params), *motion, friction=0.8)
        assert settled(tire, *motion, friction=0.8) == pytest.approx(expected, rel=1e-10, abs=1e-9)


@pytest.mark.parametrize("variant", ALL, ids=label)
def test_pure_slip_gives_the_curves_back_with_their_offsets(variant):
    params = Offsets(CURVES)
    curves, tire = bare(offset_curves, params), combine(offset_curves, params, **variant)
    for vx, vy, roll_speed, fz in motions(60):
        for motion, names in (((vx, 0, roll_speed), "fx my"), ((vx, vy, vx), "fy mx mz")):
            found, expected = (
                steady_contact(model, wheel(*motion, fz, camber=0.03)) for model in (tire, curves)
            )
            for name in names.split():
                assert getattr(found, name) == pytest.approx(getattr(expected, name), rel=1e-9)


@pytest.mark.parametrize("method", ["brush", "combinator", "bakker"])
def test_a_locked_wheel_s_force_opposes_its_motion(method):
    fx, fy, _ = settled(combine(method=method), 10, 3, 0)
    assert fx < -2500
    assert fy / fx == pytest.approx(0.3)


def test_a_locked_wheel_has_no_camber_thrust():
    tire = combine(offset_curves, Offsets(CURVES))
    assert settled(tire, 10, 0, 10, camber=0.05)[1] < -100
    assert settled(tire, 10, 0, 0, camber=0.05)[1] == 0


@pytest.mark.parametrize(
    ("compensated", "limit"), [(False, 3 * 4000 / 70e3), (True, 4000 * (2 / 100e3 + 1 / 70e3))]
)
def test_automatic_limit_slips_are_those_of_the_paper(compensated, limit):
    tire = combine(carcass_compensation=compensated)
    assert steady_contact(tire, wheel(10, 0.5, 10)).sliding == pytest.approx(0.05 / limit, rel=1e-3)
    along = steady_contact(tire, wheel(10.5, 0, 10)).sliding
    assert along == pytest.approx(0.05 / (3 * 4300 / 100e3), rel=1e-3)


def test_the_preferred_variant_follows_the_printed_equations():
    """Eqs. 74, 80 and 81 with 42, in partial sliding at 1.5 times the reference speed."""
    tire = combine(limit_slip_x=0.13, limit_slip_y=0.15, friction_ratio_x=1.2, reference_speed=10)
    slip, angle = 0.03, 0.04
    sigma = np.array([slip, math.tan(angle)]) / (1 - slip)
    limit, rho = np.array([0.13, 0.15]), np.array([1.2, 1.0])
    psi = np.hypot(*sigma / limit)

    def denominator(p):
        return 3 * rho * (1 - p) ** 2 + p * (3 - 2 * p)

    pure = np.array([pure_x(slip), pure_y(math.atan(sigma[1]))])
    adhesion = 3 * rho * (1 - psi) ** 2 / denominator(sigma / limit) * pure
    velocity = np.array([slip * math.cos(angle), math.sin(angle)])
    s = 1.5 * np.hypot(*velocity)
    p = np.array([s / (1 - s), s / math.sqrt(1 - s * s)]) / limit
    theta = p * (3 - 2 * p) / denominator(p)
    gamma = psi**2 * (3 - 2 * psi) / (p**2 * (3 - 2 * p))
    sliding = np.array([pure_x(s), pure_y(math.asin(s))]) * theta * gamma
    sliding *= velocity / sliding / np.hypot(*velocity / sliding)
    vx = 15 * math.cos(angle)
    found = settled(tire, vx, 15 * math.sin(angle), vx * (1 - slip))
    assert found[:2] == pytest.approx(-adhesion - sliding, rel=1e-9)


def test_sliding_friction_follows_slip_speed_up_to_the_end_of_the_curve():
    tire = combine(reference_speed=10)
    assert settled(tire, 20, 0, 14)[0] == pytest.approx(-pure_x(0.6))
    assert settled(tire, 40, 0, 0)[0] == pytest.approx(-pure_x(1.0))


def test_driving_from_braking_mirrors_deformation_and_slip_velocity():
    tire = combine(driving_from_braking=True, limit_slip_x=0.13)
    drive = 0.05
    p = drive / (1 + drive) / 0.13
    theta = p * (3 - 2 * p) / (3 * (1 - p) ** 2 + p * (3 - 2 * p))
    expected = (1 - theta) * pure_x(drive / (1 + 2 * drive)) + theta * pure_x(drive)
    assert settled(tire, 10, 0, 10.5)[0] == pytest.approx(expected, rel=1e-9)
    assert settled(tire, -10, 0, -10.5)[0] == pytest.approx(-expected, rel=1e-9)
    assert settled(tire, 10, 0, 9.5)[0] == pytest.approx(-pure_x(0.05), rel=1e-9)
    assert settled(tire, 0, 0, 5)[0] == pytest.approx(pure_x(1.0))


def test_combinator_and_bakker_follow_the_printed_equations():
    vx, vy, roll_speed = 10, 0.6, 9.6
    beta, s = math.atan2(0.6, 0.4), math.hypot(0.4, 0.6) / math.hypot(vx, vy)
    size = pure_x(s) * math.cos(beta) ** 2 + pure_y(math.asin(s)) * math.sin(beta) ** 2
    found = settled(combine(method="combinator"), vx, vy, roll_speed)
    assert found[:2] == pytest.approx([-size * math.cos(beta), -size * math.sin(beta)])

    x, y = 0.4 / 9.6 / 0.1, 0.6 / 9.6 / 0.2
    psi, normalised = math.hypot(x, y), math.atan2(y, x)
    fx, fy = pure_x(0.1 * psi / (1 + 0.1 * psi)), pure_y(math.atan(0.2 * psi))
    angle = normalised + 2 / math.pi * math.atan(3 * psi**2) * (beta - normalised)
    expected = [
        -math.cos(angle) * (fx - psi * (fx - fy) * math.sin(normalised) ** 2),
        -math.sin(angle) * (fy + psi * (fx - fy) * math.cos(normalised) ** 2),
    ]
    tire = combine(method="bakker", limit_slip_x=0.1, limit_slip_y=0.2, bakker_q1=3)
    assert settled(tire, vx, vy, roll_speed)[:2] == pytest.approx(expected)


@pytest.mark.parametrize(
    "choice", [{"sliding_rule": "mdr"}, {"reference_speed": 10}], ids=["rule", "speed"]
)
def test_a_variant_that_does_not_exist_is_refused(choice):
    with pytest.raises(InputError, match=next(iter(choice))):
        load_tire("semi_empirical", {"combined": {"sliding_slip": "deformation", **choice}})
