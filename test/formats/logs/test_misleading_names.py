"""Logs whose names, units or clocks would mislead a reader that took them at their word."""

import functools
import re

import numpy as np
import pytest

from bag_support import IMU, ODOM, stamped, write_bag
from bristle.errors import InputError
from bristle.formats.logs.read import draft_for, read_log
from bristle.formats.logs.table_time import restarts
from log_support import AX, DEG, KMH, STEER, TURN, VX, YAW, T, assert_true, by_its_draft, save_table

AY, VY = VX * TURN, 1.3 * TURN
X, Y = np.cumsum(VX * np.cos(YAW)) / 50, np.cumsum(VX * np.sin(YAW)) / 50


@pytest.fixture
def table(tmp_path):
    return functools.partial(save_table, tmp_path)


def at(log, name):
    return log.series[name].at(T)


@pytest.mark.parametrize(
    ("forwards", "sideways"), [("u", "v"), ("Ux", "Uy"), ("u [m/s]", "v [m/s]")]
)
def test_the_letters_of_a_textbook(table, forwards, sideways):
    log = read_log(table({"t": T, forwards: VX, sideways: VY, "r": TURN, "delta": STEER}))
    assert [at(log, name) for name in ("vx", "vy", "yaw_rate")] == pytest.approx(
        np.array([VX, VY, TURN])
    )


def test_beside_a_throttle_called_u_the_speed_is_v(table):
    assert_true(read_log(table({"t": T, "u": 50 + 20 * AX, "v": VX})), "vx")


def test_a_lone_u_is_the_speed_if_ax_bears_it_out(table):
    assert_true(read_log(table({"t": T, "u": VX, "ax": AX})), "vx ax")
    assert_true(read_log(table({"t": T, "u": AX / 4, "ax": AX})), "ax")


@pytest.mark.parametrize("unit", [1, DEG])
def test_the_steering_tells_the_yaw_rate_from_an_error_of_heading(table, unit):
    columns = {"t": T, "vx": VX, "delta": STEER, "dpsi": -TURN / 4, "r": unit * TURN}
    assert_true(read_log(table(columns)), "vx steer yaw_rate")


def test_a_path_tells_the_unit_of_heading_and_gyro(table):
    log = read_log(table({"t": T, "x": X, "y": Y, "heading": YAW, "turn_rate": TURN}))
    assert [at(log, "yaw"), at(log, "yaw_rate")] == pytest.approx(np.array([YAW, TURN]))


def test_a_games_vertical_speed_and_sideslip_are_not_vy_and_yaw(table):
    columns = {"t": T, "vx": VX, "ay": AY, "yaw_rate": TURN, "Chassis Yaw Angle [deg]": TURN}
    columns["Chassis Velocity Y [m/s]"] = np.sin(7 * T)
    assert_true(read_log(table(columns)), "vx ay yaw_rate")
    assert "vy" in read_log(table(columns | {"Chassis Velocity Y [m/s]": VY})).series


def test_a_usual_name_is_turned_round_if_two_others_outvote_it(table):
    columns = {"t": T, "vx": VX, "steering_angle": STEER, "ay": AY, "yaw_rate": -TURN}
    assert_true(read_log(table(columns)), "vx steer ay yaw_rate")


@pytest.mark.parametrize(
    ("title", "values", "name"),
    [
        ("speed_kph_filtered", KMH * VX, "vx"),
        ("gyro_z_rps", TURN, "yaw_rate"),
        ("Lateral Gs", AY / 9.80665, "ay"),
        ("/odom/twist/twist/angular/z", TURN, "yaw_rate"),
    ],
)
def test_a_unit_that_the_name_implies(table, title, values, name):
    assert_true(read_log(table({"t": T, title: values})), name)


@pytest.mark.parametrize("size", [1, 60 / (2 * np.pi), 1 / (2 * np.pi)])
def test_the_vehicles_radius_tells_a_wheels_unit(table, size):
    spin = VX / 0.05
    log = read_log(table({"t": T, "vx": VX, "rl_wheel_rot": size * spin}), vehicle="f1tenth")
    assert at(log, "rl_omega") == pytest.approx(spin)


def test_a_speed_in_erpm_gives_way_to_a_real_one(table):
    columns = {"t": T, "Speed": 4200 * VX, "velocity_vehicle_x": VX, "ax": AX, "accel_lat": AY}
    assert at(read_log(table(columns)), "vx") == pytest.approx(VX)


def test_a_wild_spike_is_left_out_also_where_the_unit_is_named(table, caplog):
    log = read_log(
        table({"t": T, "v": np.where(T == 5, 5600, VX)}), "{channels: {vx: {column: v, unit: m/s}}}"
    )
    assert_true(log, "vx")
    assert "spike" in caplog.text


@pytest.mark.parametrize("title", ["steer", "Steering Angle", "Steer.Ang"])
@pytest.mark.parametrize("unit", [1, DEG])
def test_a_hand_wheel_is_told_by_how_the_car_turns(table, title, unit):
    columns = {"t": T, "vx": VX, "ay": AY, title: 30 * unit * STEER}
    assert_true(by_its_draft(table(columns)), "vx ay steer")


def test_a_small_hand_wheel_angle_is_not_taken_for_the_road_wheels(table):
    path = table({"t": T, "vx": VX, "yaw_rate": TURN, "Steering Angle [deg]": 6 * DEG * STEER})
    with pytest.raises(InputError, match=r"looks like the hand wheel.*ratio=6\."):
        read_log(path)


def test_small_degrees_are_told_by_how_the_car_turns(table):
    log = read_log(
        table({"t": T, "vx": VX, "yaw_rate": TURN / 3, "steering_angle": DEG * STEER / 3})
    )
    assert at(log, "steer") == pytest.approx(STEER / 3)


@pytest.mark.parametrize("understeer", [0, 0.003, 0.008])
def test_the_steering_ratio_allows_for_understeer_and_is_given_once(table, understeer):
    turn = 2 * VX * STEER / 6 / (2.7 + understeer * (2 * VX) ** 2)
    path = table({"t": T, "vx": 2 * VX, "yaw_rate": turn, "steer_wheel_rad": 17 * STEER / 6 + 0.02})
    with pytest.raises(InputError) as caught:
        read_log(path)
    said = str(caught.value) + draft_for(path, {}, None)
    assert set(re.findall(r"steering_ratio[=:] ?(\d+(?:\.\d)?)", said)) == {"17", "17.0"}


def test_a_preset_whose_columns_a_log_has_is_suggested(shared):
    with pytest.raises(InputError, match="--vehicle rav4") as caught:
        read_log(shared / "data/drives/rav4_highway.csv")
    assert float(re.findall(r"ratio=(\d+\.\d)", str(caught.value))[0]) == pytest.approx(16.88, 0.1)


def test_a_robots_commands_in_a_table(table):
    columns = {"t_sec": T, "cmd_lin_x": 0.2, "cmd_ang_z": np.sign(STEER), "odom_v": VX / 70}
    log = read_log(table(columns | {"ang_z": TURN}), vehicle="turtlebot3")
    assert {name for name in log.series if log.is_commanded(name)} == {
        "vx_command",
        "yaw_rate_command",
    }
    assert [at(log, "vx"), at(log, "yaw_rate")] == pytest.approx(np.array([VX / 70, TURN]))
    assert "vx_command" not in read_log(table(columns | {"steer": STEER}), vehicle="f1tenth").series


def imu(t, turn, ax=0.0):
    return stamped(t, angular_velocity={"z": turn}, linear_acceleration={"x": ax, "z": 9.8})


def test_a_draft_drives_a_robot_by_its_odometry_and_scores_the_gyro(tmp_path):
    twist = {"twist": {"linear": {"x": 0.5}, "angular": {"z": 0.25}}}
    messages = [("/odom", ODOM, t, stamped(t, twist=twist)) for t in T[:50]]
    bag = write_bag(tmp_path / "a", messages + [("/imu", IMU, t, imu(t, 0.125)) for t in T[:50]])
    (tmp_path / "map.yaml").write_text(draft_for(bag, {}, "rover"))
    peaks = {name: one.peak() for name, one in read_log(bag, tmp_path / "map.yaml").series.items()}
    assert peaks.items() >= {"vx_command": 0.5, "yaw_rate_command": 0.25, "yaw_rate": 0.125}.items()
    assert "vx" not in peaks


def test_a_draft_scales_a_vescs_topics_and_two_imus_are_no_obstacle(tmp_path):
    servo = 0.5304 - 1.2135 * 0.2
    messages = [
        one
        for t in T[:100]
        for one in (
            ("/commands/motor/speed", "std_msgs/msg/Float64", t, {"data": 9228.0}),
            ("/commands/servo/position", "std_msgs/msg/Float64", t, {"data": servo}),
            ("/imu/data", IMU, t, imu(t, 1 + t, np.sin(t))),
            ("/imu/data_raw", IMU, t, imu(t, 1 + t, np.cos(9 * t))),
        )
    ]
    bag = write_bag(tmp_path / "a", messages)
    assert {one.topic for one in read_log(bag).map.channels.values()} == {"/imu/data"}
    (tmp_path / "map.yaml").write_text(draft := draft_for(bag, {}, "f1tenth"))
    log = read_log(bag, tmp_path / "map.yaml")
    assert [at(log, "vx")[0], at(log, "steer")[0]] == pytest.approx([2, 0.2], 1e-3)
    assert (log.is_commanded("steer"), draft.count("# CHECK")) == (True, 2)


def test_each_run_of_a_table_can_be_chosen(table):
    path = table({"t": T % 10, "vx": 1 + T // 10})
    with pytest.raises(InputError, match=r"one of its 3 runs: --set map\.run=1"):
        read_log(path)
    for run in (1, 2, 3):
        speed = read_log(path, None, {"run": run}).series["vx"]
        assert (len(speed), set(speed.at(T))) == (500, {run})
    assert by_its_draft(path).map.run == 1
    with pytest.raises(InputError, match="no run 4"):
        read_log(path, None, {"run": 4})


@pytest.mark.parametrize("blocks", [1, 7, 60])
def test_a_stray_stamp_starts_no_run(blocks):
    times = np.arange(60.0) % 25
    times[[10, 40]] = -5, 99
    assert list(restarts(np.array_split(times, blocks))) == [25, 50]


def test_a_time_of_day_written_as_a_number(table):
    since = 12 * 3600 + 59 * 60 + 45 + T
    written = since // 3600 * 10_000 + since // 60 % 60 * 100 + since % 60
    speed = read_log(table({"time": written.round(2), "vx": VX})).series["vx"]
    assert speed.at(since) == pytest.approx(VX)


def test_a_receivers_slow_clock_gives_way_to_the_loggers(table):
    slow = 123825300 + 100 * (np.arange(len(T)) // 5)
    assert_true(read_log(table({"time": slow, "millis": 1000 * T, "vx": VX})), "vx")
    with pytest.raises(InputError, match="looks like ms"):
        read_log(table({"time": slow, "vx": VX}))


def test_a_first_row_that_was_never_stamped(table):
    stamps = np.where(T > 0, 1.7e9 + T, 0)
    assert set(read_log(table({"time": stamps, "vx": VX, "acc_long": AX})).series) == {"vx", "ax"}


def test_a_last_row_from_after_a_reset_is_left_out(table, caplog):
    speed = read_log(table({"t": np.append(T[:-1], 0), "vx": VX})).series["vx"]
    assert (speed.end, len(speed), "stray stamp" in caplog.text) == (T[-2], len(T) - 1, True)


def test_a_draft_tells_both_doubts_about_one_channel(table):
    draft = draft_for(table({"t": T, "u": 5 * VX}), {}, None).replace("\n  # ", " ")
    assert "not named clearly. It may be 'u'. 'u' may be in m/s or km/h" in draft


@pytest.mark.parametrize("skid", [1, 0.4])
@pytest.mark.parametrize("size", [1, 1 / 0.033, 60 / (2 * np.pi * 0.033)])
def test_a_robots_gyro_tells_the_unit_of_its_wheels(table, size, skid):
    rims = {"left": VX / 70 - 0.08 * TURN, "right": VX / 70 + 0.08 * TURN}
    columns = {f"{side}_wheel_vel": size * rim for side, rim in rims.items()}
    log = read_log(table({"t": T, "gyro_z": skid * TURN} | columns), vehicle="turtlebot3")
    for side, rim in rims.items():
        found = at(log, f"{side}_roll_speed") if size == 1 else 0.033 * at(log, f"{side}_omega")
        assert found == pytest.approx(rim)


def test_an_ackermann_topic_that_was_exported_to_a_table(table):
    columns = {"__time": T, "/drive/drive/steering_angle": 0.25, "/drive/drive/speed": 2}
    log = read_log(table(columns))
    assert {n: (one.peak(), log.is_commanded(n)) for n, one in log.series.items()} == {
        "steer": (0.25, True),
        "vx": (2, True),
    }


def test_a_draft_finds_carsims_units(table):
    columns = {"Time": T, "Vx": KMH * VX, "AVz": DEG * TURN, "Ay": AY / 9.80665, "Ax": AX / 9.80665}
    log = by_its_draft(table(columns | {"Steer_SW": 16 * DEG * STEER}))
    assert_true(log, "vx yaw_rate ay ax steer")


def test_a_throttle_called_u_is_not_the_speed_beside_a_yaw_rate_called_r(table):
    log = read_log(table({"t": T, "u": 4 * VX, "v": VX, "delta": STEER, "r": TURN}))
    assert_true(log, "vx steer yaw_rate")


def test_a_controllers_uy_and_an_average_speed_are_not_the_motion(table):
    columns = {"t": T, "ux": AX, "uy": AY, "speed": VX, "steer": STEER, "yaw_rate": TURN}
    assert_true(read_log(table(columns)), "vx steer yaw_rate")
    average = KMH * np.cumsum(VX) / np.arange(1, len(T) + 1)
    columns = {"t": T, "Avg Speed (km/h)": average, "Speed (OBD) (km/h)": KMH * VX}
    assert_true(read_log(table(columns)), "vx")


@pytest.mark.parametrize("name", ["steering_angle", "Steered Angle [rad]"])
def test_a_drifts_countersteer_keeps_its_sign(table, name):
    side = np.tanh(3 * np.sin(T))
    motion = {"speed": 10 + 0 * T, "sideslip": -0.5 * side, "yaw_rate": 0.7 * side, "ay": 7 * side}
    log = read_log(table({"t": T, name: -0.3 * side, **motion}))
    assert at(log, "steer") == pytest.approx(-0.3 * side)


@pytest.mark.parametrize(("widest", "grip"), [(0.12, 3), (0.3, 1.5)])
def test_road_wheels_that_plough_on_ice_are_no_hand_wheel(table, widest, grip):
    steer = widest * np.sin(T)
    turn = np.tanh(25 * 25 * steer / 3.9 / grip) * grip / 25  # a fraction of what it asks for
    log = read_log(table({"t": T, "speed": 25 + 0 * T, "steering_angle": steer, "yaw_rate": turn}))
    assert at(log, "steer") == pytest.approx(steer)


def test_a_robots_units_are_not_taken_as_si_against_its_turning(table):
    gap = 0.3 * np.sin(T)
    turn = gap * 0.033 / 0.16
    columns = {"t": T, "left_omega": 5 + 0 * T, "right_omega": 5 + gap, "gz": DEG * turn}
    assert at(read_log(table(columns), vehicle="turtlebot3"), "yaw_rate") == pytest.approx(turn)
    speed = 1.5 + 0.5 * np.sin(0.3 * T)
    columns = {"t": T, "SpeedGPS": KMH * speed, "steer": gap, "yaw_rate": speed * gap / 0.33}
    with pytest.raises(InputError, match="may be in m/s or km/h"):
        read_log(table(columns), vehicle="f1tenth")
