"""Bags as vehicles record them: without definitions, with foreign topics, with placeholders."""

import shutil
import sqlite3

import numpy as np
import pytest
from mcap.writer import CompressionType, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from bag_support import JOINTS, ODOM, odometry, stamped, write_bag
from bristle.errors import InputError
from bristle.formats.bags.mcap import McapFile
from bristle.formats.logs.read import read_log

T = np.arange(100) / 50
STAMP = "builtin_interfaces/Time stamp\n"


def humble_bag(path, topics):
    """Topics are {name: (type, definition, fields at time t)}. The bag holds no definitions."""
    store = get_typestore(Stores.ROS2_HUMBLE)
    database = sqlite3.connect(path)
    database.execute("CREATE TABLE topics(id, name, type, serialization_format)")
    database.execute("CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data)")
    for number, (name, (kind, definition, fields)) in enumerate(topics.items()):
        store.register(get_types_from_msg(definition, kind))
        database.execute("INSERT INTO topics VALUES (?, ?, ?, 'cdr')", (number, name, kind))
        for t in T:
            stamp = store.types["builtin_interfaces/msg/Time"](int(t), round(t % 1 * 1e9))
            if "Header" in definition:
                stamp = store.types["std_msgs/msg/Header"](stamp, "")
            data = bytes(store.serialize_cdr(store.types[kind](stamp, *fields(t)), kind))
            row = number, round(t * 1e9), data
            database.execute("INSERT INTO messages VALUES (NULL, ?, ?, ?)", row)
    database.commit()
    database.close()
    return path


def at(log, time=1.0):
    return {name: float(one.at(np.array([time]))[0]) for name, one in log.series.items()}


@pytest.mark.parametrize("package", ["autoware_vehicle_msgs", "autoware_auto_vehicle_msgs"])
def test_autoware_needs_no_definitions_and_no_map(tmp_path, package):
    velocity = "std_msgs/Header header\nfloat32 a\nfloat32 b\nfloat32 c"
    topics = {
        "/velocity": (
            f"{package}/msg/VelocityReport",
            velocity,
            lambda t: (abs(1.5 - t), 0.125, 0.25),
        ),
        "/steering": (f"{package}/msg/SteeringReport", STAMP + "float32 a", lambda t: (0.5,)),
        "/gear": (
            f"{package}/msg/GearReport",
            STAMP + "uint8 a",
            lambda t: (20 if t < 1.5 else 2,),
        ),
        "/lidar": ("maker_msgs/msg/Packet", STAMP + "uint8 a", lambda t: (1,)),
    }
    log = read_log(humble_bag(tmp_path / "a.db3", topics))
    assert at(log) == pytest.approx({"vx": -0.5, "vy": 0.125, "yaw_rate": 0.25, "steer": 0.5})
    assert at(log, 1.8)["vx"] == pytest.approx(0.3)
    assert not log.is_commanded("steer")
    assert "maker_msgs/msg/Packet, an unknown type" in log.contents


@pytest.mark.parametrize("way", ["beside the map", "file", "folder", "workspace"])
def test_a_custom_type_is_unknown_until_its_definition_is_found(cases, tmp_path, monkeypatch, way):
    bag = shutil.copytree(cases / "bags/humble_custom_type", tmp_path / "bags/a")
    channel_map = shutil.copy(cases / "bags/humble_custom_type.yaml", tmp_path)
    with pytest.raises(InputError, match="my_car_msgs/msg/Steering is unknown") as caught:
        read_log(bag, channel_map)
    assert "damaged" not in str(caught.value)
    folder = tmp_path if way == "beside the map" else tmp_path / "ws/share/my_car_msgs/msg"
    folder.mkdir(parents=True, exist_ok=True)
    file = shutil.copy(cases / "bags/Steering.msg", folder)
    if way == "workspace":
        monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "ws"))
    given = {"file": {"messages": file}, "folder": {"messages": str(tmp_path / "ws")}}.get(way)
    assert len(read_log(bag, channel_map, given).series["steer"]) == 40


def test_a_definition_in_idl(cases, tmp_path):
    (tmp_path / "Steering.idl").write_text(
        '#include "builtin_interfaces/msg/Time.idl"\nmodule my_car_msgs { module msg {\n'
        "struct Steering { builtin_interfaces::msg::Time stamp; float angle; }; }; };\n"
    )
    bag, given = cases / "bags/humble_custom_type", {"messages": str(tmp_path)}
    assert len(read_log(bag, bag.with_suffix(".yaml"), given).series["steer"]) == 40


def test_a_definition_that_does_not_fit_is_refused(cases, tmp_path):
    (tmp_path / "Steering.msg").write_text(STAMP + "float64 angle\nfloat64 rate\n")
    with pytest.raises(InputError, match="do not fit the definition"):
        read_log(
            cases / "bags/humble_custom_type",
            cases / "bags/humble_custom_type.yaml",
            {"messages": str(tmp_path)},
        )


@pytest.mark.parametrize("name", ["humble_ackermann", "unknown_schema.mcap", "cut_short.mcap"])
def test_a_bag_replays_and_is_not_called_damaged(cli, cases, name):
    status, out, err = cli("replay", cases / "bags" / name)
    assert (status, "damaged" in err, "cut off" in err) == (0, False, name.startswith("cut"))
    assert "Inputs: steer (commanded), vx" in out


def test_the_write_ahead_log_is_read_and_left_as_it_is(cases, tmp_path):
    bag = shutil.copytree(cases / "bags/write_ahead_log", tmp_path / "a?b #1")
    before = {file: file.read_bytes() for file in bag.iterdir()}
    assert len(read_log(bag).series["vx"]) == 300
    assert {file: file.read_bytes() for file in bag.iterdir()} == before


@pytest.mark.parametrize("indexed", [True, False])
@pytest.mark.parametrize("compression", list(CompressionType))
def test_mcap_as_its_own_project_writes_it(tmp_path, caplog, compression, indexed):
    with (path := tmp_path / "a.mcap").open("wb") as stream:
        writer = Writer(stream, 4096, compression, use_chunking=indexed, use_statistics=indexed)
        writer.start()
        channels = [writer.register_channel(name, "json", 0) for name in ("/a", "/b")]
        for k in range(600):
            writer.add_message(channels[k // 300], k, b"%40d" % k, k)
        writer.finish()
    expected = [("/b", k, b"%40d" % k) for k in range(300, 600)]
    assert list(McapFile(path, path).records(["/b"])) == expected
    assert not caplog.text
    data = bytearray(path.read_bytes())
    path.write_bytes(data[: int(0.75 * len(data))])
    kept = list(McapFile(path, path).records(["/b"]))
    assert kept == expected[: len(kept)] != []


def test_of_two_topics_with_the_same_joints_one_is_taken(tmp_path, caplog):
    caplog.set_level("INFO")
    messages = [
        (topic, JOINTS, t, stamped(t, name=["left_wheel_joint"], position=[v * t], velocity=[v]))
        for t in T
        for topic, v in (
            ("/hardware_joint_states", 4),
            ("/joint_states", 5),
            ("/joint_commands", 6),
        )
    ]
    assert at(read_log(write_bag(tmp_path / "a", messages))) == {"left_omega": 5}
    assert "/hardware_joint_states has the same joints as /joint_states" in caplog.text


def test_of_two_odometries_that_agree_one_is_taken(tmp_path):
    scales = {"/odom": 1, "/odometry/filtered": 1.01}
    messages = [(n, ODOM, t, odometry(t, scale * t)) for t in T for n, scale in scales.items()]
    assert {
        one.topic for one in read_log(write_bag(tmp_path / "a", messages)).map.channels.values()
    } == {"/odom"}


def test_a_gyro_that_is_always_zero_gives_way_to_odometry(tmp_path, caplog):
    turning = {"twist": {"linear": {"x": 1}, "angular": {"z": 0.5}}}
    messages = [("/odom", ODOM, t, stamped(t, twist=turning)) for t in T]
    pose = [stamped(t, linear_acceleration={"y": t, "z": 9.8}) for t in T]
    messages += [("/imu", "sensor_msgs/msg/Imu", t, one) for t, one in zip(T, pose, strict=True)]
    assert at(read_log(write_bag(tmp_path / "a", messages)))["yaw_rate"] == 0.5
    assert "placeholders" in caplog.text


@pytest.mark.parametrize("name", ["odom_vy_zero.mcap", "imu_without_gyro.mcap"])
def test_placeholders_are_not_taken_as_measured(cli, cases, tmp_path, name):
    out = tmp_path / "forces.csv"
    status, _, err = cli("replay", cases / "bags" / name, "--kind", "forces", "--out", out)
    assert status == 0
    assert "placeholder" in err or "absent" in err
    found = np.genfromtxt(out, delimiter=",", names=True)
    assert np.sqrt(np.mean((found["ay"] - found["measured_ay"]) ** 2)) < 0.5  # m/s^2
    given = "--set", "duration=4", "--set", "output_rate=50"  # the run that the bags are of
    cli("run", "sine_steer", *given, "--out", tmp_path / "run.csv")
    true = np.genfromtxt(tmp_path / "run.csv", delimiter=",", names=True)
    error = np.interp(true["t"], found["t"], found["fl_fy"]) - true["fl_fy"]
    assert np.sqrt(np.mean(error**2)) < 120  # N, of over 1,000
