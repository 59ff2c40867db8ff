"""Wheel odometry against the true motion, and latitudes against the ellipsoid."""

import math

import numpy as np
import pytest

import bristle
from bristle.sensors.gnss import geodetic
from bristle.sensors.wheel_odometry import WheelOdometry
from bristle.sim.scenario import load_scenario


def odometry_of(vehicle, changes=None):
    scenario = load_scenario(vehicle=vehicle, overrides=changes)
    return WheelOdometry(scenario.described, (0, 0), scenario.vehicle.radius_scale, 0, 0.0)


def drive(vehicle, speed, yaw_rate, seconds, changes=None):
    """The true pose and the odometry's."""
    car, odometry = bristle.Car(vehicle, overrides=changes), odometry_of(vehicle, changes=changes)
    for count in range(round(seconds * 50) + 1):
        row = car.step(speed=speed, yaw_rate=yaw_rate, steps=20 if count else 0)
        odometry.update(row.t, [w.angle for w in row.wheels], [w.steer for w in row.wheels])
    return np.array([row.x, row.y, row.yaw]), odometry.pose


@pytest.mark.parametrize(
    ("vehicle", "speed", "yaw_rate", "within"),
    [("turtlebot3", 0.15, 0.4, 0.02), ("f1tenth", -0.5, 0.3, 0.05), ("sedan", 2, 0.2, 0.15)],
)
def test_it_follows_a_gentle_drive(vehicle, speed, yaw_rate, within):
    true, counted = drive(vehicle, speed, yaw_rate, 6)
    assert abs(true[2]) > 1
    assert counted == pytest.approx(true, abs=within)


def test_wheelspin_and_a_worn_tire_show_as_drift():
    true, counted = drive("f1tenth", 3, 0, 1, {"road.friction": 0.15})
    assert counted[0] > 2 * true[0] > 0
    true, counted = drive("turtlebot3", 0.2, 0, 4, {"vehicle.radius_scale.left": 0.98})
    assert abs(true[2] - counted[2]) == pytest.approx(0.02 * counted[0] / 0.16, rel=0.15)


def test_an_arc_in_one_reading_is_exact():
    odometry = odometry_of("turtlebot3")
    odometry.update(0, [0, 0, 0], [0.0] * 3)
    odometry.update(1, [(1 + side) * math.pi / 2 / 0.033 for side in (-0.08, 0.08, 0)], [0.0] * 3)
    assert odometry.pose == pytest.approx([1 + 0.025, 1 - 0.025, math.pi / 2])  # behind the axle


def test_the_covariances_are_those_of_many_tries():
    random, poses, errors = np.random.default_rng(0), [], []
    vehicle = load_scenario(vehicle="turtlebot3").described
    for _ in range(1000):
        odometry, rolled = WheelOdometry(vehicle, (0, 0), {}, 4096, 0.004), 0.0
        for time in range(8):
            step = np.array([0.2, 0.23, 0])
            step = step + 0.004 * np.sqrt(step) * random.standard_normal(3)
            odometry.update(time, (rolled := rolled + step) / 0.033, [0.0] * 3)
            if time == 3:
                odometry.pose_covariance()
        poses.append(odometry.pose)
        twist, declared = odometry.measured_twist(2e-5, random)
        errors.append(twist[0] - step[:2].mean())
    assert np.var(poses, axis=0) == pytest.approx(np.diag(odometry.pose_covariance()), rel=0.15)
    assert np.var(errors) == pytest.approx(declared[0, 0], rel=0.2)


def earth_centred(latitude, longitude, height):
    a, b, phi, lam = 6378137.0, 6356752.314245, math.radians(latitude), math.radians(longitude)
    up = np.array([math.cos(phi) * math.cos(lam), math.cos(phi) * math.sin(lam), math.sin(phi)])
    axes = np.array([a, a, b])
    return axes**2 * up / np.linalg.norm(axes * up) + height * up, up


@pytest.mark.parametrize("origin", [(45, 9, 0), (-33.9, 179.999, 800), (89.999, -70, 0), (0, 0, 0)])
def test_a_fix_lies_where_the_place_is(origin):
    (centre, up), place = earth_centred(*origin), (3000.0, -7000.0, 20.0)
    east = np.cross([0, 0, 1], up) / math.hypot(*up[:2])
    fix = geodetic(origin, place)
    away = earth_centred(*fix)[0] - centre
    assert np.array([east, np.cross(up, east), up]) @ away == pytest.approx(place, abs=1e-4)
    assert abs(fix[1]) <= 180
