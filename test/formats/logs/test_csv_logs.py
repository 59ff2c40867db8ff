import math

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from bristle.errors import InputError
from bristle.formats.logs import series as series_module
from bristle.formats.logs.channel_map import load_map
from bristle.formats.logs.read import read_log
from bristle.formats.logs.series import Series, Sorter
from bristle.formats.presets import presets

T = np.arange(300) / 100


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    def save(header, *columns):
        path = tmp_path_factory.getbasetemp() / "log.csv"
        rows = zip(*np.broadcast_arrays(*columns), strict=True)
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
        return path

    return save


def values(log, time=1.0):
    return {name: float(one.at(np.array([time]))[0]) for name, one in log.series.items()}


def test_usual_names_and_units_are_recognised(table, caplog):
    caplog.set_level("INFO")
    header = (
        "Time [ms],Speed (km/h),Steering Angle [deg],wheel_speed_FL_rpm,WheelRearLeft [mph],oil"
    )
    log = read_log(table(header, T * 1000, 36 * T, 9, 60, 10, 7))
    expected = {"vx": 10, "steer": math.pi / 20, "fl_omega": math.tau, "rl_roll_speed": 4.4704}
    assert values(log) == pytest.approx(expected)
    assert "vx: Speed (km/h)" in caplog.text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_map_gives_units_signs_and_ratio(table, tmp_path, encoding):
    text = """# Prüfung
    Version: 1
    time: {column: clock, unit: us}
    Steering Ratio: 1.5D+01
    channels:
      Steer: {column: lenkrad, unit: deg, sign: -1, offset: 0.1}
      vx: {column: v, scale: 2, delay: 0.5}
      fl_omega: {column: turns, unit: rev}
      yaw_rate: not_logged
    """
    path = tmp_path / "ma carte é.yaml"
    path.write_bytes(text.replace("\n    ", "\r\n").encode(encoding))
    log = read_log(table("clock,Lenkrad,v,turns", T * 1e6, 180, T, 3 * T), path)
    expected = {"steer": (0.1 - math.pi) / 15, "vx": 3, "fl_omega": 3 * math.tau}
    assert values(log) == pytest.approx(expected)


def test_dates_and_epoch_seconds_start_at_zero(table):
    dates = [f"2024-05-01 10:00:{t:05.2f}" for t in T]
    for times in (dates, 1.7e9 + T):
        assert values(read_log(table("time,vx", times, T))) == pytest.approx({"vx": 1}, abs=1e-6)


def test_disorder_is_mended_and_told(table, caplog):
    times = np.array([0, 0.1, 0.3, 0.2, 0.4, 0.4, 900, 0.5, 0.6, 5, 5.1, 5.2])
    speeds = times.copy()
    speeds[4] = 77
    kept, speed = read_log(table("t,vx", times, speeds)).series["vx"].between(-1, 1000)
    assert list(kept) == list(speed) == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 5, 5.1, 5.2]
    for notice in ("1 out of order", "1 with a repeated", "1 with a stray", "4.40 s from t = 0.60"):
        assert notice in caplog.text


def test_empty_cells_are_an_error_unless_the_map_says_sparse(table):
    path = table("t,vx,steer", T, T, [str(t / 10) if i % 7 == 0 else "" for i, t in enumerate(T)])
    with pytest.raises(InputError, match=":3: column 'steer': the cell is empty"):
        read_log(path)
    assert values(read_log(path, None, {"sparse": True})) == pytest.approx({"vx": 1, "steer": 0.1})


def test_an_impossible_spike_is_left_out(table, caplog):
    assert (
        read_log(table("t,yaw_rate", T, np.where(T == 1, 144, 0.5))).series["yaw_rate"].peak()
        == 0.5
    )
    assert "spike" in caplog.text


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("t,steer", (T, 5 * T), "degrees"),
        ("t,vx", (T, 130), "km/h"),
        ("t,vx,yaw_rate,ay", (T, 72, T / 10, 2 * T), "3.6 times .* km/h"),
        ("t,yaw,yaw_rate", (T, T / 10, 5.73), "deg/s"),
        ("t,vx [deg]", (T, 1), "no unit of vx"),
        ("t,vx", (T, 1e300), "Check its unit"),
        ("t,speed,gps_speed", (T, 1, 1), "vx could be 'speed' or 'gps_speed'"),
        ("t,steering_wheel_angle", (T, 1), "steering ratio"),
        ("t,wheel_fl", (T, 1), "rad/s, m/s or km/h"),
        ("n,vx", (T, 1), "no column of time"),
        ("t,vx", (T * 1000, 1), "looks like ms"),
        ("t,vx", (45356 + T / 86400, 1), "day numbers"),
        ("t,vx", (T % 2, 1), "goes back from 1.990 s to 0.000 s"),
    ],
)
def test_a_doubtful_log_is_refused(table, header, columns, message):
    with pytest.raises(InputError, match=f"log.csv.*{message}"):
        read_log(table(header, *columns))


@pytest.mark.parametrize("ratio", [3.6, 57.3, 9.81, -1])
def test_rounding_in_a_straight_run_says_nothing_of_units(table, caplog, ratio):
    log = read_log(table("t,vx,yaw_rate,ay", T, 20, 1e-20 * T, 20e-20 * T / ratio))
    assert values(log)["vx"] == 20
    assert "opposite" not in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("channels:\n  yaw_rat: r", ":3: channels.yaw_rat: .* 'yaw_rate'"),
        ("channels:\n  vx: {column: v, unit: deg}", ":3: channels.vx.unit: .* km/h"),
        ("channels:\n  vx: {colum: v}", "Did you mean 'column'"),
        ("channels:\n  vx: a\n  VX: b", "twice"),
        ("channels:\n  vx: {topic: /odom}", "field or joint"),
        ("vehicle: sedam", ":2: vehicle: .* 'sedan'"),
        ("base: turtlebot3\nrobot: {mass: -1}", ":3: robot.mass"),
        ("time: {column: t, unit: m}", "time: give a column"),
    ],
)
def test_a_wrong_map_names_line_and_key(tmp_path, text, message):
    (tmp_path / "map.yaml").write_text(f"version: 1\n{text}\n")
    with pytest.raises(InputError, match=message):
        load_map(tmp_path / "map.yaml")


@pytest.mark.parametrize("name", presets("logs"))
def test_shipped_maps_load(name):
    assert load_map(name).channels


WORDS = "channels time robot wheels tire vehicle base vx left_omega column topic unit mass x dbc"
WORD = st.sampled_from([*WORDS.split(), "lugre", "zoe", "turtlebot3", "1", "-1", "null", "[]"])
MAPPINGS = st.recursive(
    WORD,
    lambda inner: st.dictionaries(WORD, inner, max_size=3).map(
        lambda d: str(d).replace("'", "").replace('"', "")
    ),
)


@given(st.binary() | MAPPINGS.map(lambda text: f"version: 1\n<<: {text}".encode()))
def test_any_bytes_give_a_map_or_our_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.yaml"
    path.write_bytes(content)
    try:
        assert load_map(path).wheels
    except InputError as error:
        assert "any.yaml" in str(error)  # noqa: PT017


@given(
    st.lists(
        st.tuples(*[st.floats(allow_nan=False, allow_infinity=False) | st.integers(0, 3)] * 3),
        min_size=1,
    )
)
def test_any_numbers_give_finite_ordered_series_or_our_error(table, rows):
    try:
        series = read_log(table("t,yaw,fl_omega [rad]", *zip(*rows, strict=True))).series
    except InputError:
        return
    for one in series.values():
        assert all(np.isfinite(v).all() and (np.diff(t) >= 0).all() for t, v in one.blocks())


@given(st.integers(0, 99), st.integers(1, 400))
def test_series_do_not_depend_on_how_samples_are_batched(seed, batch):
    random = np.random.default_rng(seed)
    times = np.arange(400) / 20 + random.uniform(0, 0.3, 400)
    order, probe = np.argsort(times), np.sort(random.uniform(-1, 21, 30))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(series_module, "_BLOCK", 37)
        sorter = Sorter()
        for at in range(0, 400, batch):
            sorter.add(times[at : at + batch], np.sin(times[at : at + batch]), at + batch >= 400)
    expected = np.interp(probe, times[order], np.sin(times[order]))
    assert [sorter.series.at(probe[i : i + 1])[0] for i in range(30)] == list(expected)
    assert len(sorter.series.rate()) == 399


def test_smoothing_leaves_a_ramp_as_it_is_beside_a_gap():
    times = np.append(np.arange(0, 2, 0.01), np.arange(8, 10, 0.01))
    smooth = Series([(times, 3 * times)]).smoothed(0.2)
    assert smooth.at(times[20:-20]) == pytest.approx(3 * times[20:-20], abs=1e-3)


def test_smoothing_removes_a_ripple_and_adds_no_lag():
    smooth = Series([(T, T + np.sin(math.tau * T / 0.1))]).smoothed(0.2)
    assert smooth.at(T[20:-20]) == pytest.approx(T[20:-20])


def test_each_run_of_a_matlab_file_can_be_read(tmp_path, caplog):
    runs = {
        f"run{speed}": {
            "t": np.arange(count) / 10,
            "vx": np.full(count, speed),
            "delta": np.zeros(count),
        }
        for speed, count in ((5, 20), (7, 30), (9, 20))
    }
    scipy.io.savemat(tmp_path / "a.mat", runs)
    assert read_log(tmp_path / "a.mat").series["vx"].peak() == 5
    assert "--set map.time=run7.t" in caplog.text
    assert read_log(tmp_path / "a.mat", None, {"time": "run9.t"}).series["vx"].peak() == 9
    assert read_log(tmp_path / "a.mat", "{channels: {vx: run7.vx}}").series["vx"].end == 2.9


def test_a_time_stamp_may_be_written_as_in_a_files_name(tmp_path):
    (tmp_path / "a.csv").write_text(
        "time,vx\n2024_04_23_13_59_59_905,1\n2024_04_23_14_00_00_030,2\n"
    )
    assert read_log(tmp_path / "a.csv").series["vx"].end == pytest.approx(0.125)
