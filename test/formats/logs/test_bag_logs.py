import shutil

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from bag_support import IMU, JOINTS, ODOM, odometry, stamped, write_bag
from bristle.errors import InputError
from bristle.formats.logs.read import read_log

NAMES = ["arm_joint", "front_left_wheel_joint", "left_steering_hinge_joint"]
PROBE = np.array([0.505, 1.5])


def drive(start=0.0, end=2.0, unit=1.0, wrap=False):
    """The wheel spins at 10 + t and the body moves at 3 + t. Messages arrive late and unevenly."""
    for step in range(round(start * 100), round(end * 100)):
        t, angle = step / 100, step / 10 + (step / 100) ** 2 / 2
        angle = (angle + np.pi) % (2 * np.pi) - np.pi if wrap else angle
        state = {"name": NAMES, "position": [9, angle, 0.1], "velocity": [0, (10 + t) * unit, 0]}
        yield "/joint_states", JOINTS, t + 0.2 + 0.004 * (step % 2), stamped(t, **state)
        if step % 5 == 0:
            yield "/odom", ODOM, t + 0.205, odometry(t, 3 + t)


def assert_is_the_drive(log):
    assert log.series["fl_omega"].at(PROBE) == pytest.approx(10 + PROBE)
    assert log.series["vx"].at(PROBE) == pytest.approx(3 + PROBE)
    assert log.series["fl_steer"].at(PROBE) == pytest.approx(0.1)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("compression", [None, "FILE", "MESSAGE"])
def test_each_storage_and_compression(tmp_path, storage, compression):
    folder = write_bag(tmp_path / "essai à 9h", drive(), storage, compression)
    assert_is_the_drive(read_log(folder))
    if compression != "MESSAGE":  # which only the metadata tells
        assert_is_the_drive(read_log(next(folder.glob("essai*"))))


def test_ros1(tmp_path):
    assert_is_the_drive(read_log(write_bag(tmp_path / "drive.bag", drive())))


def test_a_split_bag_with_and_without_its_metadata(tmp_path):
    first, second = write_bag(tmp_path / "a", drive(0, 1)), write_bag(tmp_path / "b", drive(1, 2))
    shutil.move(second / "b.mcap", first)
    metadata = yaml.safe_load((first / "metadata.yaml").read_text())
    metadata["rosbag2_bagfile_information"]["relative_file_paths"].append("b.mcap")
    (first / "metadata.yaml").write_text(yaml.safe_dump(metadata))
    assert_is_the_drive(read_log(first))
    (first / "metadata.yaml").unlink()
    assert_is_the_drive(read_log(first))


def test_header_against_receive_time(tmp_path, caplog):
    bag = write_bag(tmp_path / "bag", drive())
    late = read_log(bag, None, {"clock": "receive"}).series["vx"]
    assert late.at(PROBE) == pytest.approx(3 + PROBE - 0.005)
    bare = [("/steer", "std_msgs/msg/Float64", 2.3 + i, {"data": 0.2}) for i in range(2)]
    mapped = "{channels: {steer: {topic: steer, field: data}, vx: {topic: odom, field: twist.twist.linear.x}}}"  # noqa: E501
    mixed = write_bag(tmp_path / "mixed", [*drive(), *bare])
    assert read_log(mixed, mapped).series["steer"].start == pytest.approx(2.3 - 0.205)
    assert "receive time" in caplog.text
    with pytest.raises(InputError, match="/steer has no stamps"):
        read_log(mixed, mapped, {"clock": "header"})


@pytest.mark.parametrize("wrap", [False, True])
def test_a_velocity_that_disagrees_with_the_position_is_not_used(tmp_path, caplog, wrap):
    assert_is_the_drive(read_log(write_bag(tmp_path / "good", drive(wrap=wrap))))
    assert "position" not in caplog.text.replace("pose.position", "")
    assert_is_the_drive(read_log(write_bag(tmp_path / "bad", drive(unit=0.033, wrap=wrap))))
    assert "velocity is 0.033 times the rate of its position" in caplog.text


def test_two_candidates_are_listed(tmp_path):
    bag = write_bag(tmp_path / "bag", [*drive(), ("/ekf", ODOM, 3, odometry(3, 1))])
    with pytest.raises(InputError, match=r"vx could be '/odom .*' or '/ekf .*--map"):
        read_log(bag)


@pytest.mark.parametrize(("axis", "used"), [("z", True), ("y", False)])
def test_an_imu_counts_only_when_upright(tmp_path, axis, used):
    fields = {"linear_acceleration": {axis: 9.8}, "angular_velocity": {"z": 0.5}}
    imu = [("/imu", IMU, 2.3 + t, stamped(2.1 + t, **fields)) for t in (0, 0.1)]
    assert (
        read_log(write_bag(tmp_path / "bag", [*drive(), *imu])).series["yaw_rate"].peak()
        == used / 2
    )


@pytest.mark.parametrize(
    ("place", "message"),
    [
        ("field: twist.twist.liner.x", "Did you mean 'linear'"),
        ("field: twist.twist", "not one number"),
        ("field: 'pose.covariance[36]'", "only 36 items"),
        ("joint: wheel", "needs a JointState"),
    ],
)
def test_a_wrong_field(tmp_path, place, message):
    with pytest.raises(InputError, match=message):
        read_log(
            write_bag(tmp_path / "b", drive(0, 0.1)),
            f"{{channels: {{vx: {{topic: odom, {place}}}}}}}",
        )


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bags")
    return [
        write_bag(folder / "a", drive(0, 0.2)) / "a.mcap",
        write_bag(folder / "b", drive(0, 0.2), "SQLITE3") / "b.db3",
        write_bag(folder / "c.bag", drive(0, 0.2)),
    ]


@pytest.mark.parametrize("kept", [0, 0.01])
def test_a_bag_that_is_cut_off_before_its_first_message(files, tmp_path, kept):
    for file in files:
        data, cut = file.read_bytes(), tmp_path / file.name
        cut.write_bytes(data[: int(kept * len(data))])
        with pytest.raises(InputError, match=f"{file.name}: the bag is cut off"):
            read_log(cut)


@pytest.mark.parametrize("kind", ["MCAP", "SQLITE3", "MCAP FILE", "SQLITE3 FILE", "ROS 1"])
def test_what_is_whole_of_a_cut_off_bag_is_read(tmp_path, caplog, kind):
    if kind == "ROS 1":
        bag = file = write_bag(tmp_path / "a.bag", drive(0, 20))
    else:
        bag = write_bag(tmp_path / "a", drive(0, 20), *kind.split())
        file = next(bag.glob("a.*"))
    file.write_bytes(file.read_bytes()[: int(0.6 * file.stat().st_size)])
    log = read_log(bag)
    assert_is_the_drive(log)
    assert 4 < log.series["vx"].end < 19
    assert "cut off" in caplog.text


@settings(max_examples=40)
@given(st.integers(0, 2), st.floats(0, 1), st.binary(min_size=1, max_size=8))
def test_any_damage_gives_finite_series_or_our_error(files, which, where, junk):
    data, path = bytearray(files[which].read_bytes()), files[which].with_stem("damaged")
    at = int(where * len(data))
    data[at : at + len(junk)] = junk
    path.write_bytes(data)
    try:
        series = read_log(path).series
    except InputError:
        return
    assert all(np.isfinite([one.peak(), one.start, one.end]).all() for one in series.values())
