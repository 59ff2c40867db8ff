"""Each part of the car against a hand formula."""

import math

import numpy as np
import pytest

import bristle
from bristle.vehicle import GRAVITY
from vehicle_support import wheels

MASS, WHEELBASE, TO_FRONT, HEIGHT, RADIUS = 1500, 2.7, 1.15, 0.53, 0.31
WEIGHT = MASS * GRAVITY
SPIN_MASS = 2 * (1.3 + 1.1) / RADIUS**2
NO_LOSSES = {"vehicle.drag_area": 0, "vehicle.rolling_resistance": 0}


def test_a_car_at_rest_stays_there_on_its_static_loads():
    row = bristle.Car().step(steps=3000)
    rear = WEIGHT * TO_FRONT / WHEELBASE / 2
    assert wheels(row, "fz") == pytest.approx([WEIGHT / 2 - rear] * 2 + [rear] * 2, rel=1e-9)
    assert (row.x, row.y, row.z, row.pitch) == pytest.approx((0, 0, HEIGHT, 0), abs=1e-9)


@pytest.mark.parametrize("rate", [250, 4000])
def test_torque_accelerates_the_true_mass_and_moves_load_rearwards(rate):
    car = bristle.Car(overrides={**NO_LOSSES, "rate": rate})
    row = car.step(drive_torque=900, steps=4 * rate)
    assert row.ax == pytest.approx(900 / RADIUS / (MASS + SPIN_MASS), rel=2e-3)
    moved = wheels(row, "fz")[2:].sum() - WEIGHT * TO_FRONT / WHEELBASE
    expected = (MASS * HEIGHT + SPIN_MASS * RADIUS) * row.ax / WHEELBASE
    assert moved == pytest.approx(expected, rel=0.05)  # pitching also moves the centre of mass


def test_coasting_follows_drag_and_rolling_resistance():
    row = bristle.Car(overrides={"start.speed": 40}).step(steps=3000)
    resistance = 0.6 * 0.66 * row.vx**2 + 0.011 * WEIGHT
    assert row.ax == pytest.approx(-resistance / (MASS + SPIN_MASS), rel=2e-3)


def test_downforce_adds_load():
    car = bristle.Car(overrides={"start.speed": 40, "vehicle.downforce_area": 2})
    row = car.step(speed=40, steps=6000)
    assert wheels(row, "fz").sum() == pytest.approx(WEIGHT + 0.6 * 2 * 40**2, rel=1e-3)


def test_cornering_moves_load_by_roll_stiffness():
    row = bristle.Car(overrides={"start.speed": 15}).step(steer=0.04, speed=15, steps=8000)
    fz, tracks = wheels(row, "fz"), np.array([1.56, 1.55])
    moments = (fz[1::2] - fz[::2]) * tracks / 2
    suspension = np.array([30000, 26000]) * tracks**2 / 2 + [42000, 14000]
    stiffness = 1 / (1 / suspension + 2 / (230000 * tracks**2))
    assert moments == pytest.approx(stiffness * row.roll, rel=0.02)
    assert moments.sum() == pytest.approx(MASS * HEIGHT * (row.ay + GRAVITY * row.roll), rel=0.03)


def test_ackermann_points_both_front_axles_at_the_turn_centre():
    row = bristle.Car().step(steer=0.5, speed=0.5, steps=6000)
    turn_radius = WHEELBASE / math.tan(0.5)
    expected = np.arctan(WHEELBASE / (turn_radius + np.array([-0.78, 0.78])))
    assert wheels(row, "steer")[:2] == pytest.approx(expected, rel=1e-9)
    assert row.yaw_rate == pytest.approx(row.vx / turn_radius, rel=0.01)


def test_steering_has_its_lag_rate_limit_and_stops():
    assert bristle.Car().step(steer=0.01, steps=30).steer == pytest.approx(0.01 * (1 - 1 / math.e))
    assert bristle.Car().step(steer=0.5, steps=100).steer == pytest.approx(0.12)
    assert bristle.Car().step(steer=-1, steps=1000).steer == -0.6


def test_steering_torque_settles_against_the_aligning_moments():
    steering = {"mode": "torque", "inertia": 2, "damping": 60, "ackermann": 0}
    car = bristle.Car(overrides={"vehicle.steering": steering, "start.speed": 15})
    row = car.step(steer_torque=30, speed=15, steps=8000)
    assert row.steer > 0.005
    assert wheels(row, "mz")[:2].sum() == pytest.approx(-30, rel=1e-3)


def test_toe_in_and_negative_camber_push_inwards_and_cancel():
    for key, value in (("toe", 0.005), ("camber", -0.03)):
        car = bristle.Car(overrides={f"vehicle.front.{key}": value, "start.speed": 20})
        row = car.step(speed=20, steps=1000)
        assert row["fl_fy"] < -50
        assert (row["fr_fy"], row.y) == pytest.approx((-row["fl_fy"], 0), abs=1e-6)
    assert row["fl_camber"] == pytest.approx(0.03, rel=1e-3)


@pytest.mark.parametrize(("share", "holds"), [(1.03, True), (0.97, False)])
def test_a_brake_sticks_up_to_its_torque(share, holds):
    overrides = {**NO_LOSSES, "road.grade": 0.1}
    needed = WEIGHT * math.sin(math.atan(0.1)) * RADIUS / 4
    car = bristle.Car(overrides=overrides)
    car.step(brake=1, steps=3000)
    row = car.step(brake_torque=[share * needed] * 4, steps=5000)
    if holds:
        assert not wheels(row, "omega").any()
        assert wheels(row, "brake_torque").sum() == pytest.approx(4 * needed, rel=1e-3)
    else:
        assert row.ax == pytest.approx(-0.03 * 4 * needed / RADIUS / (MASS + SPIN_MASS), rel=0.02)


@pytest.mark.parametrize(
    ("driven", "shares"), [("front", [0.5, 0]), ("rear", [0, 0.5]), ("all", [0.15, 0.35])]
)
def test_drive_torque_goes_to_the_driven_wheels(driven, shares):
    overrides = {**NO_LOSSES, "vehicle.driveline": {"driven": driven, "front_share": 0.3}}
    row = bristle.Car(overrides=overrides).step(drive_torque=600, steps=3000)
    spun_up = np.repeat([1.3, 1.1], 2) * row.ax / RADIUS
    expected = (600 * np.repeat(shares, 2) - spun_up) / RADIUS
    assert wheels(row, "fx") == pytest.approx(expected, abs=1)


def test_only_a_locked_differential_climbs_with_one_side_on_ice():
    def climb(differential):
        road = {"grade": 0.1, "patches": [{"y": [-50, 0], "friction": 0.03}]}
        car = bristle.Car(overrides={"road": road, "vehicle.front.differential": differential})
        return car.step(drive_torque=700, steps=2000)

    locked, unlocked = climb("locked"), climb("open")
    assert locked.vx > 0.5 > 0 > unlocked.vx
    assert locked["fl_omega"] == locked["fr_omega"]


def test_an_imposed_wheel_speed_is_met_and_its_torque_reported():
    row = bristle.Car(overrides={"start.speed": 9.3}).step(wheel_speed=[30] * 4, steps=3000)
    assert list(wheels(row, "omega")) == [30] * 4
    resistance = 0.6 * 0.66 * row.vx**2 + 0.011 * WEIGHT
    assert wheels(row, "drive_torque").sum() == pytest.approx(resistance * RADIUS, rel=0.01)


def test_a_banked_road_is_held_by_side_force():
    row = bristle.Car(overrides={"road.bank": 0.2}).step(brake=1, steps=4000)
    assert wheels(row, "fy").sum() == pytest.approx(WEIGHT * math.sin(math.atan(0.2)), rel=1e-3)


def test_off_a_ramp_the_wheels_leave_the_road_and_the_car_falls_freely():
    overrides = {"road.profile": [[10, 0], [20, 1], [20.5, 0]], "inputs.steer": 0, "duration": 4}
    result = bristle.run("sine_steer", overrides={**overrides, **NO_LOSSES})
    flying = sum(result[f"{wheel}_fz"] for wheel in ("fl", "fr", "rl", "rr")) == 0
    assert flying.sum() > 30
    fall = np.polyfit(result["t"][flying][8:30], result["z"][flying][8:30], 2)[0] * 2
    assert fall == pytest.approx(-GRAVITY, rel=0.02)
    assert not result["fl_fx"][flying].any()
    assert result["z"][-1] == pytest.approx(HEIGHT, abs=0.01)


def test_a_twisted_profile_lifts_one_side():
    road = {"profile": [[-10, 0.1, 0.05], [10, 0.1, 0.05]]}
    row = bristle.Car(overrides={"road": road}).step(brake=1, steps=3000)
    assert (row.z, row.roll) == pytest.approx((0.1 + HEIGHT, 0.05), abs=0.006)


def test_a_tall_car_rolls_over_and_says_so():
    car = bristle.Car(overrides={"vehicle.cg_height": 1.3, "vehicle.inertia.roll": 900})
    car.reset(speed=25)
    with pytest.raises(bristle.RunError, match="rolled over at t = "):
        car.step(steer=0.3, steps=5000)


def test_the_rover_turns_by_skidding():
    row = bristle.Car("rover").step(wheel_speed=[3, 9, 3, 9], steps=3000)
    without_skid = 6 * 0.165 / 0.56
    assert 0.3 * without_skid < row.yaw_rate < 0.9 * without_skid


@pytest.mark.parametrize(("vehicle", "top_speed"), [("f1tenth", 15), ("rover", 3)])
def test_small_vehicles_reach_speed_stop_and_hold_a_grade(vehicle, top_speed):
    speed = [[0, 0], [6, top_speed], [9, top_speed], [15, 0]]
    overrides = {"inputs": {"speed": speed, "steer": None}, "start.speed": 0, "duration": 18}
    result = bristle.run("sine_steer", vehicle=vehicle, overrides=overrides)
    assert result["vx"][890] == pytest.approx(top_speed, rel=0.01)
    assert np.abs(np.diff(result["ax"][100:500])).max() < 0.01  # no chatter
    assert np.ptp(result["x"][-100:]) < 1e-5
    hold = bristle.run("hill_hold", vehicle=vehicle)
    assert np.ptp(hold["x"][1500:6500]) < 1e-5
