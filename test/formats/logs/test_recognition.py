"""Logs that come with no map: by words, by units and by agreement; and else by way of a draft."""

import contextlib
import functools

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from bristle.errors import InputError
from bristle.formats.logs.channel_map import load_map
from bristle.formats.logs.read import draft_for, read_log
from bristle.formats.logs.source import LOOSE, WEAK
from bristle.formats.logs.words import loose_meaning
from log_support import (
    AX,
    DEG,
    KMH,
    STEER,
    TRUTH,
    TURN,
    VX,
    YAW,
    T,
    assert_true,
    by_its_draft,
    save_table,
)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def table(tmp_path):
    return functools.partial(save_table, tmp_path)


@pytest.mark.parametrize(
    ("channel", "titles"),
    {
        "time": "INS_time_sec, %time, rosbagTimestamp, field.header.stamp",
        "fl_omega": "VelFL_obd, Wheel Speed FL, Car.WheelSpd_FL, WhlSpdLF, wheel_speeds.front_left",
        "rr_omega": "RRwhlspd",
        "left_omega": "wheel_L, omega_l, vl",
        "steer": "Steered Angle, STEERANGLE, deltawheel, steering_tire_angle, RoadWheelAngle",
        "hand_wheel": "Steer.WhlAng, SW_pos_obd, SteeringWheelAngle",
        "yaw_rate": "Car.YawRate, dpsi, imu.angular_velocity.z, z-rotation-gyroscope, psi_dot",
        "ax": "ALgt1, imu_linear_x",
        "vy": "linear.y, Uy_meas",
        "vx": "Car.v, Ground Speed, speedo_obd, longitudinal_velocity, carv, lin_x, VehSpdLgt",
        "ay": "G Force Lat, LatAcc_obd, G_LAT, LateralAcc",
        "sideslip": "Car.SideSlipAngle",
        "gear": "GearNo, Gear Position",
    }.items(),
)
def test_names_are_known_by_their_words(channel, titles):
    assert {loose_meaning(title) for title in titles.split(", ")} == {(channel, LOOSE)}


OTHERS = "Engine Speed,speed_accuracy,Steering Torque,steer_rate,Lap Time,FanSpeed,vert-vel"
OTHERS += (
    ",fl_slip_angle,GPS Latitude,roll_rate,Tire Temp FL,motor_power_kW,gyro_bias,batt_v,throttle"
)


@pytest.mark.parametrize("title", OTHERS.split(","))
def test_other_names_are_not_taken_at_their_word(title):
    assert (loose_meaning(title) or ("", WEAK))[1] >= WEAK


def test_units_and_signs_follow_from_agreement(table):
    wheels = {f"Vel{name[:2].upper()}_obd": KMH * TRUTH[name] for name in TRUTH if "roll" in name}
    columns = {"INS_time_sec": 1.7e9 + T, "speedo_obd": KMH * VX, "Steered Angle": DEG * STEER}
    columns |= {"YawRate_obd": -DEG * TURN, "LatAcc_obd": VX * TURN / 9.80665, **wheels}
    columns |= {"LongAcc_obd": AX / 9.80665}
    assert_true(read_log(table(columns)), " ".join(TRUTH.keys() - {"yaw"}))


def test_a_vague_name_counts_only_if_its_values_agree(table):
    columns = {"time(s)": T, "vx(m/s)": VX, "delta(rad)": STEER, "wiper(rad/s)": np.sin(3 * T)}
    assert_true(read_log(table(columns | {"omega(rad/s)": VX / 0.3})), "vx steer")
    columns |= {"omega(rad/s)": TURN, "theta(rad)": STEER, "phi(rad)": YAW}
    assert_true(read_log(table(columns)), "vx steer yaw_rate yaw")


def test_of_several_speeds_the_one_that_agrees_is_taken(table):
    columns = {"t": T, "speed": np.roll(VX, 150), "gps_speed": VX, "ax": AX}
    assert_true(read_log(table(columns)), "vx ax")


def test_an_input_with_unknown_words_counts_if_it_has_a_unit_and_agrees(table):
    columns = {"t": T, "vx": VX, "yaw_rate": TURN, "steer_cmd": STEER / 0.4}
    assert_true(
        read_log(table(columns | {"Kistler steer [deg]": DEG * STEER})), "vx yaw_rate steer"
    )
    assert_true(read_log(table(columns | {"trailer steer [deg]": np.cos(T)})), "vx yaw_rate")


def test_a_side_and_a_unit_name_a_wheel(table):
    assert last(read_log(table({"t": T[:2], "left_radps": 3}))) == {"left_omega": (0.02, 3)}


def test_a_speed_in_ms_is_in_metres_a_second(table):
    assert_true(read_log(table({"time_ms": 1000 * T, "speed_ms": VX})), "vx")


def test_channels_that_are_set_leave_no_room_for_doubt(table):
    path = table({"t": T, "v1": VX, "x": 1, "pos_x": 2})
    assert_true(read_log(path, None, {"channels.vx": "v1"}), "vx")


def test_a_source_in_brackets_is_no_unit(table):
    assert_true(read_log(table({"t": T, "vx": VX, "acc x (IMU)": AX})), "vx ax")


def test_rows_that_a_spreadsheet_saved_as_one_cell_each(tmp_path):
    rows = "".join(f'"{t},{vx}"\n' for t, vx in zip(T, VX, strict=True))
    (tmp_path / "a.csv").write_text(f"t,vx\n{rows}")
    assert_true(read_log(tmp_path / "a.csv"), "vx")


def test_a_bus_is_recognised_by_its_signals_and_its_faults_are_told(cases, tmp_path):
    log, given = cases / "can/other_source_address.log", {"dbc": "j1939.dbc"}
    assert read_log(log, None, given).series["vx"].peak() == 10
    (tmp_path / "two.log").write_text(log.read_text() + log.read_text().replace("can0", "can1"))
    with pytest.raises(InputError, match="both can0 and can1"):
        read_log(tmp_path / "two.log", None, {"dbc": str(cases / "can/j1939.dbc")})


SMALL = "drive.vbo two_columns_one_name.csv three_header_rows.csv unsigned_reverse.csv"
SMALL = [
    *(f"tables/{name}" for name in SMALL.split()),
    *(f"can/drive.{e}" for e in ("asc", "trc", "blf")),
]


@settings(max_examples=80, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(SMALL),
    st.integers(0, 400),
    st.integers(0, 9),
    st.binary(max_size=5) | st.text('0 ,.-e"#[]\n', max_size=5).map(str.encode),
)
def test_any_damage_gives_a_draft_that_loads_or_our_error(cases, tmp_path, name, at, cut, junk):
    data, path = (cases / name).read_bytes()[:2000], tmp_path / name.partition("/")[2]
    path.write_bytes(data[:at] + junk + data[at + cut :])
    given = {"dbc": str(cases / "can/car.dbc")} if name.startswith("can") else {}
    with contextlib.suppress(InputError):
        assert all(np.isfinite(one.peak()) for one in read_log(path, None, given).series.values())
    try:
        (tmp_path / "draft.yaml").write_text(draft_for(path, given, None), "utf-8")
    except InputError:
        return
    assert load_map(tmp_path / "draft.yaml").channels


def test_a_measurement_is_preferred_to_a_command(table):
    columns = {"t": T, "vx": VX, "steer_cmd [rad]": np.sign(STEER) / 10}
    log = read_log(table(columns))
    assert log.is_commanded("steer")
    assert set(log.series["steer"].at(T + 0.01)) == {-0.1, 0, 0.1}  # held, and not ramped
    assert_true(read_log(table(columns | {"SteerAngle_meas [rad]": STEER})), "vx steer")


def test_stamps_in_nanoseconds_since_1970(table):
    stamps = 1_700_000_000 * 10**9 + np.arange(len(T)) * 20_000_000
    assert_true(
        read_log(table({"%time": stamps, "field.twist.twist.linear.x": VX, "ax": AX})), "vx ax"
    )


def test_velocities_in_the_axes_of_the_world_are_turned(table, caplog):
    heading = 1 + YAW
    east, north = VX * np.cos(heading), VX * np.sin(heading)
    columns = {"t": T, "x": np.cumsum(east) / 50, "y": np.cumsum(north) / 50, "yaw": heading}
    series = read_log(table(columns | {"vx": east, "vy": north})).series
    assert series["vx"].at(T) == pytest.approx(VX)
    assert series["vy"].peak() < 1e-9
    assert "world's axes" in caplog.text


@pytest.mark.parametrize(
    ("title", "reverse", "neutral", "forwards"),
    [
        ("gear", "R", "N", "D"),
        ("Gear", -1, 0, 3),
        ("direction", -1, 0, 1),
        ("reverse", "true", "true", 0),
    ],
)
def test_an_unsigned_speed_takes_its_sign_from_the_gear(table, title, reverse, neutral, forwards):
    states, signed = np.array([reverse] * 400 + [neutral] * 100 + [forwards] * 1000, object), T - 10
    speed = read_log(table({"t": T, "speed": abs(signed), title: states})).series["vx"]
    assert speed.at(T) == pytest.approx(signed)
    assert_true(read_log(table({"t": T, "speed": VX, title: states})), "vx")  # it never stops


def test_a_map_names_the_gear_that_is_reverse(table):
    path = table({"t": T, "v": VX, "lever": np.where(T < 10, 7, 1)})
    log = read_log(path, "{channels: {vx: v, gear: {column: lever, reverse: 7}}}")
    assert log.series["vx"].at(T) == pytest.approx(VX * np.where(T < 10, -1, 1))


def test_a_compass_is_no_direction_of_travel(table):
    assert_true(read_log(table({"t": T, "speed": VX, "direction": DEG * YAW - 9})), "vx")


def test_a_draft_finds_the_steering_ratio_and_the_units(table):
    columns = {"t": T, "speed": KMH * VX, "yaw_rate": DEG * TURN, "ay": VX * TURN}
    log = by_its_draft(table(columns | {"Steered Angle": 14 * DEG * STEER}))
    assert log.map.steering_ratio == 14
    assert_true(log, "vx yaw_rate ay steer")


def test_a_draft_finds_the_rate_of_rows_without_time(table):
    assert_true(by_its_draft(table({"vx": VX, "ax": AX, "steer": STEER})), "vx ax steer")


def test_a_draft_keeps_odd_titles_as_text(table):
    columns = {"t": T * 1000, "Speed: #1 {gps} [m/s]": VX, "\x1b[2J\u2028x": 1, "null": 2}
    assert_true(by_its_draft(table(columns | {"steer": STEER})), "vx steer")


@pytest.mark.parametrize("name", ["two_columns_one_name", "no_time", "no_steering"])
def test_the_command_writes_a_draft_that_replays(cli, cases, tmp_path, name):
    log, draft = cases / f"tables/{name}.csv", tmp_path / f"{name}.draft.yaml"
    status, _, err = cli("replay", log, "--vehicle", "zoe")
    assert (status, f"--map {draft.name}" in err, "CHECK" in draft.read_text()) == (2, True, True)
    assert cli("replay", log, "--map", draft).status == 0
    draft.write_text("corrected")
    assert f"{name}.draft2.yaml" in cli("replay", log).err
    assert draft.read_text() == "corrected"


def last(log):
    return {name: (one.end, next(one.blocks())[1][-1]) for name, one in log.series.items()}


def test_a_map_gives_numbers_a_rate_and_constants(cases, tmp_path):
    def read(name, text):
        return last(read_log(cases / f"tables/{name}.csv", text))

    assert read("two_columns_one_name", "{channels: {vx: {column: 4}}}") == {"vx": (1.9, 9.9)}
    assert read("no_time", "{rate: 10}")["vx"] == (1.9, 10)
    assert read("no_steering", "{channels: {vx: vx, steer: {constant: 0.25}}}")["steer"] == (
        1.9,
        0.25,
    )
    (tmp_path / "bare.txt").write_text("0 5 1\n1 6 2\n")
    assert last(read_log(tmp_path / "bare.txt", "{time: 1, channels: {vx: 3}}")) == {"vx": (1, 2)}


def test_the_small_logs(cases):
    folder = cases / "tables"
    assert last(read_log(folder / "drive.vbo"))["vx"] == pytest.approx((19.9, 50 / 3.6))
    assert last(read_log(folder / "drive.mat"))["vx"] == pytest.approx((1.9, 10))
    three = read_log(folder / "three_header_rows.csv", folder / "three_header_rows.yaml")
    assert last(three) == {"vx": (1.9, 10), "fl_steer": (1.9, 0.02), "fr_steer": (1.9, 0.02)}


MOTEC = (
    '"Format","MoTeC CSV File",,,"Workbook",""\n"Venue","Ring",,,"Worksheet",""\n'
    '"Log Time","1:16:25 PM",,,"Start Time","0.000","s"\n"Duration","30.0","s",,"End","0","m"\n\n\n'
    '"Time","Ground Speed","Steered Angle"\n"s","km/h","deg"\n\n\n'
)
HEADERS = {
    "MoTeC": (MOTEC, '"{}","{}","{}"'),
    "AiM": (
        (
            "Format,AiM CSV File\nTime,1:34 PM\nBeacon Markers,1,2,3,4\n\nTime,GPS_Speed,Steer\n"
            'Time,GPS_Speed,Steer\nsec,km/h,deg\n"",1,2\n\n'
        ),
        "{},{},{}",
    ),
    "RaceChrono": (
        (
            "This file is created using RaceChrono Pro v9\nFormat,3\nCreated,31/12/2025,02:54\n\n"
            "timestamp,lap_number,speed,steering_angle\nunix time,,km/h,deg\n,,100: gps,200: obd\n"
        ),
        "{},,{},{}",
    ),
    "CarMaker": (
        "#Name,Car.v,Steer.Ang,Time\n#Dataset,C1,C1,C1\n#Unit,km/h,deg,s\n",
        ",{1},{2},{0}",
    ),
    "CarMaker, unshifted": ("#Name,Time,Car.v,Steer.Ang\n#Unit,s,km/h,deg\n", "{},{},{}"),
    "units in a comment": ("t,speed,steer\n# s,km/h,deg\n", "{},{},{}"),
    "some units above": (",km/h,deg\nt,speed,steer\n", "{},{},{}"),
}


@pytest.mark.parametrize("program", HEADERS)
def test_exports(tmp_path, program):
    header, row = HEADERS[program]
    rows = map(row.format, T, KMH * VX, DEG * STEER)
    (tmp_path / "a.csv").write_text(header + "\n".join(rows))
    assert_true(read_log(tmp_path / "a.csv"), "vx steer")


def test_a_vbox_log_over_midnight_with_its_list_of_units(tmp_path):
    head = "[header]\ntime\nvelocity knots\nYawRate\n[channel units]\n°/s\n\n"
    rows = "235959.50 10 0\n000000.50 10 +9.0E+00\n"
    (tmp_path / "a.vbo").write_text(
        f"{head}[column names]\ntime velocity YawRate\n[data]\n{rows}", "cp1252"
    )
    found = last(read_log(tmp_path / "a.vbo"))
    assert [*found["vx"], *found["yaw_rate"]] == pytest.approx([1, 5.14444, 1, 9 / DEG])


@pytest.mark.parametrize("layout", ["struct", "timed", "matrix"])
def test_matlab_files(tmp_path, layout):
    speed = {"Time": T[::2], "Value": KMH * VX[::2], "Units": "km/h"}
    contents = {
        "struct": {"run": {"t": T, "vx": VX[:, None], "steer": STEER, "note": "dry", "mass": 3}},
        "timed": {
            "Ground_Speed": speed,
            "Steered_Angle": {"Time": T, "Value": STEER, "Units": "rad"},
        },
        "matrix": {"log": np.column_stack((T, VX, STEER))},
    }[layout]
    savemat(tmp_path / "a.mat", contents)
    given = "{time: 1, channels: {vx: 'log[2]', steer: 3}}" if layout == "matrix" else None
    assert_true(read_log(tmp_path / "a.mat", given), "vx steer", 0.005)


@pytest.mark.parametrize("version", ["3.30", "4.10"])
def test_mdf_files(tmp_path, version):
    asammdf = pytest.importorskip("asammdf")
    raw, invalid = np.round(VX * KMH * 100).astype(np.uint16), (T > 5) & (T < 5.1)
    marks = {"invalidation_bits": invalid} if version > "4" else {}
    raw[invalid] *= not marks
    speed = asammdf.Signal(raw, T, "km/h", "VehSpd", {"a": 0.01, "b": 0}, **marks)
    with asammdf.MDF(version=version) as mdf:
        mdf.append([speed])
        mdf.append([asammdf.Signal(DEG * STEER[::2], T[::2], "deg", "SteerAngle")])
        path = mdf.save(tmp_path / "a").rename(tmp_path / "a.dat")
    assert_true(read_log(path), "vx steer", 0.005)


def test_a_matlab_file_that_crashes_scipy_is_refused(cases, tmp_path):
    data = bytearray((cases / "tables/drive.mat").read_bytes())
    data[176] = 255  # the type of the first vector's numbers
    (tmp_path / "a.mat").write_bytes(data)
    with pytest.raises(InputError, match="MATLAB file cannot be read"):
        read_log(tmp_path / "a.mat")


def test_the_frames_of_a_bus_in_an_mdf_file(cases, tmp_path):
    pytest.importorskip("asammdf")
    import can

    with can.MF4Writer(tmp_path / "a.mf4") as writer:
        for message in can.LogReader(cases / "can/drive.log"):
            writer(message)
    found = last(read_log(tmp_path / "a.mf4", cases / "can/map.yaml"))
    assert (found["vx"][1], found["steer"][1]) == (10, 0.02)


@pytest.mark.parametrize(
    ("name", "start", "advice"),
    [
        ("a.ld", b"@" + bytes(900), "MoTeC.*Export"),
        ("a.bin", b"ULog\x01\x12\x35\x01\0\0", "PX4.*ulog2csv"),
        ("a.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "-v7"),
        ("a.xlsx", b"PK\3\4\0\0", "workbook.*CSV"),
        ("a.mcap", b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("a.json", b'{"t": [1, 2]}\n', "JSON"),
    ],
)
def test_other_formats_are_named_with_their_mend(tmp_path, name, start, advice):
    (tmp_path / name).write_bytes(start)
    with pytest.raises(InputError, match=advice):
        read_log(tmp_path / name)
