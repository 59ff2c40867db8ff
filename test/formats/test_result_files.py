import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from transforms3d.euler import euler2mat
from transforms3d.quaternions import quat2mat

from bristle import WHEELS, Outputs
from bristle.errors import InputError
from bristle.formats.results.files import load_result, result_writer, save_result
from bristle.sim.scenario import load_scenario
from bristle.vehicle import GRAVITY

SEDAN = load_scenario().described
both_formats = pytest.mark.parametrize("name", ["result.csv", "résultat 1.mcap", "RESULT.CSV"])


def car(rows=20):
    """Every column differs from every other, so that a mix-up shows."""
    values = np.random.default_rng(1).uniform(-1, 1, (len(tuple(Outputs().columns)), rows))
    return {
        **dict(zip(tuple(Outputs().columns), values, strict=True)),
        "t": 0.95 + np.arange(rows) / 100,
    }


def robot():
    t = np.arange(101) / 100
    wheels = {f"{w}_{q}": 2 * t for w in ("left", "mid_2", "right") for q in ("omega", "fx", "fy")}
    body = dict.fromkeys(("vx", "yaw_rate", "ax", "ay", "measured_left_omega"), t)
    return {"t": t, **body, **wheels}


def same_bits(one, other):
    return list(one) == list(other) and all(one[n].tobytes() == other[n].tobytes() for n in one)


def decoded(path):
    """The messages by topic, as the MCAP project's own reader decodes them from the schemas."""
    topics = {}
    with path.open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True, decoder_factories=[DecoderFactory()])
        assert reader.get_header().profile == "ros2"
        for _, channel, record, message in reader.iter_decoded_messages():
            stamped = getattr(message, "transforms", getattr(message, "markers", [message]))[-1]
            if not hasattr(stamped, "data"):
                stamp = stamped.header.stamp
                assert record.log_time == stamp.sec * 10**9 + stamp.nanosec
            topics.setdefault(channel.topic, []).append(message)
    return topics


def xyz(vector):
    return [vector.x, vector.y, vector.z]


def matrix(q):
    return quat2mat([q.w, q.x, q.y, q.z])


@both_formats
@pytest.mark.parametrize("result", [car(), robot()], ids=["car", "robot"])
def test_a_result_comes_back_bit_for_bit_however_it_was_divided(tmp_path, name, result):
    path = tmp_path / name
    save_result(result, path, SEDAN)
    assert same_bits(load_result(path), result)
    whole = path.read_bytes()
    with result_writer(path, SEDAN) as write:
        for part in (slice(0), slice(1), slice(1, 7), slice(7, 7), slice(7, None)):
            write({column: values[part] for column, values in result.items()})
    assert path.read_bytes() == whole
    assert list(tmp_path.iterdir()) == [path]


@settings(max_examples=15)
@given(arrays(np.float64, st.integers(1, 5), elements=st.floats()))
def test_any_floats_survive_a_bag(tmp_path_factory, values):
    names = ("vx", "x", "y", "yaw", "a_omega", "a_steer", "class")
    result = {"t": np.arange(len(values)) / 3, **dict.fromkeys(names, values)}
    path = tmp_path_factory.mktemp("bag") / "a.mcap"
    save_result(result, path)
    assert same_bits(load_result(path), result)


def test_a_missing_measurement_survives_a_table(tmp_path):
    result = {"t": np.arange(3.0), "measured_vx": np.array([math.nan, 0.1, math.nan])}
    save_result(result, tmp_path / "a.csv")
    assert same_bits(load_result(tmp_path / "a.csv"), result)


def test_an_independent_reader_finds_the_columns_in_standard_messages(tmp_path):
    result, at = car(), 7
    save_result(result, tmp_path / "a.mcap", SEDAN)
    topics = decoded(tmp_path / "a.mcap")
    assert [len(topics.pop(name)) for name in ("/robot_description", "/forces")] == [1, 6]
    assert {len(messages) for messages in topics.values()} == {20}
    now = {topic: messages[at] for topic, messages in topics.items()}

    def row(*names):
        return [result[name][at] for name in names]

    assert [getattr(now["/result"], name) for name in tuple(Outputs().columns)] == row(
        *tuple(Outputs().columns)
    )
    odom, imu, joints = now["/odom"], now["/imu"], now["/joint_states"]
    assert (odom.header.stamp.sec, odom.header.stamp.nanosec) == (1, 20_000_000)
    assert (odom.header.frame_id, odom.child_frame_id) == ("odom", "base_link")
    assert xyz(odom.pose.pose.position) == row("x", "y", "z")
    assert xyz(odom.twist.twist.linear) == row("vx", "vy", "vz")
    rates = row("roll_rate", "pitch_rate", "yaw_rate")
    assert xyz(odom.twist.twist.angular) == xyz(imu.angular_velocity) == rates
    body, left, *_ = now["/tf"].transforms
    turn = euler2mat(*row("roll", "pitch", "yaw"))
    for q in (odom.pose.pose.orientation, imu.orientation, body.transform.rotation):
        assert matrix(q) == pytest.approx(turn)
    assert xyz(body.transform.translation) == row("x", "y", "z")
    specific_force = row("ax", "ay", "az") + turn.T @ [0, 0, GRAVITY]
    assert xyz(imu.linear_acceleration) == pytest.approx(specific_force)
    assert (left.header.frame_id, left.child_frame_id) == ("base_link", "front_left_contact")
    assert xyz(left.transform.translation) == [1.15, 0.78, -0.53 + result["fl_travel"][at]]
    assert matrix(left.transform.rotation) == pytest.approx(euler2mat(0, 0, *row("fl_steer")))
    steering = ["front_left_steering_joint", "front_right_steering_joint"]
    assert joints.name == [f"{wheel}_wheel_joint" for wheel in WHEELS] + steering
    assert joints.position == row(
        *(f"{w}_angle" for w in ("fl", "fr", "rl", "rr")), "fl_steer", "fr_steer"
    )
    assert joints.velocity[:4] == row(*(f"{w}_omega" for w in ("fl", "fr", "rl", "rr")))
    assert joints.velocity[4] == pytest.approx(np.diff(result["fl_steer"])[at - 1] / 0.01)
    for prefix, wheel in zip(("fl", "fr", "rl", "rr"), WHEELS, strict=True):
        message = now[f"/{wheel}/wrench"]
        assert message.header.frame_id == f"{wheel}_contact"
        columns = (f"{prefix}_{kind}{axis}" for kind in "fm" for axis in "xyz")
        assert xyz(message.wrench.force) + xyz(message.wrench.torque) == row(*columns)


def test_rclpy_takes_the_messages(tmp_path):
    from geometry_msgs.msg import WrenchStamped
    from nav_msgs.msg import Odometry
    from rclpy.serialization import deserialize_message
    from sensor_msgs.msg import Imu, JointState

    result = car()
    save_result(result, tmp_path / "a.mcap")
    checks = {
        "/odom": (Odometry, lambda m: m.twist.twist.angular.z, "yaw_rate"),
        "/imu": (Imu, lambda m: m.angular_velocity.y, "pitch_rate"),
        "/joint_states": (JointState, lambda m: m.velocity[3], "rr_omega"),
        "/rear_left/wrench": (WrenchStamped, lambda m: m.wrench.torque.z, "rl_mz"),
    }
    with (tmp_path / "a.mcap").open("rb") as stream:
        for topic, (kind, value, column) in checks.items():
            stream.seek(0)
            records = make_reader(stream).iter_messages([topic])
            values = [value(deserialize_message(record.data, kind)) for _, _, record in records]
            assert values == result[column].tolist()


def test_a_result_without_a_pose_claims_none(tmp_path):
    save_result(robot(), tmp_path / "a.mcap")
    topics = decoded(tmp_path / "a.mcap")
    wrenches = {"/left/wrench", "/mid_2/wrench", "/right/wrench"}
    assert set(topics) == {"/result", "/twist", "/imu", "/joint_states", *wrenches}
    assert topics["/imu"][0].orientation_covariance[0] == -1
    assert topics["/joint_states"][-1].position == pytest.approx([1.0] * 3)  # the integral of 2 t


def test_stamps_start_at_zero_where_time_starts_below(tmp_path, caplog):
    result = {"t": np.array([-1.5, 0.25])}
    save_result(result, tmp_path / "a.mcap")
    assert "t + 1.5 s" in caplog.text
    assert decoded(tmp_path / "a.mcap")["/result"][1].header.stamp.nanosec == 750_000_000
    assert same_bits(load_result(tmp_path / "a.mcap"), result)


@both_formats
def test_a_failed_write_leaves_the_earlier_file_whole(tmp_path, name):
    path = tmp_path / name
    path.write_text("earlier")

    def fail():
        with result_writer(path) as write:
            write(car())
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert path.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"Left wheel": np.zeros(1)}, "no field named"), ({"t": np.full(1, 1e12)}, "no ROS time")],
)
def test_what_a_bag_cannot_hold_is_refused(tmp_path, columns, message):
    with pytest.raises(InputError, match=message):
        save_result({"t": np.zeros(1), **columns}, tmp_path / "a.mcap")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("share", [0, 0.01])
def test_a_bag_that_is_cut_off_before_its_first_row_is_refused(tmp_path, share):
    path = tmp_path / "a.mcap"
    save_result(car(), path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match="cut off"):
        load_result(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [("time,vx\n0,1\n", "no column 't'"), ("t,vx\n0,1\n,2\n", r"a\.csv:3: 't' is missing")],
)
def test_a_table_without_times_is_no_result(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        load_result(tmp_path / "a.csv")


def test_a_recording_is_no_result(shared):
    bags = [path for path in (shared / "data/bags").iterdir() if path.suffix not in (".md", ".txt")]
    assert bags
    for path in bags:
        with pytest.raises(InputError, match="no result"):
            load_result(path)
