"""Reading URDF and xacro files as people keep them, and converting them."""

import pytest

from bristle import InputError
from bristle.formats.urdf import source
from bristle.formats.vehicle_file import check_vehicle, read_vehicle
from urdf_support import BALL, axle, load, robot, save

PLAIN = robot(axle(), BALL)
WHEELS = f'<robot><xacro:macro name="wheels" params="x">{axle("${x}")}</xacro:macro></robot>'
INCLUDING = robot(
    '<xacro:arg name="X" default="0.01"/><xacro:include filename="$(find parts)/urdf/w.xacro"/>',
    '<xacro:wheels x="$(arg X)"/>',
    BALL,
)


def package(folder, name):
    save(folder, f"<package><name>{name}</name></package>", "package.xml")
    return folder


@pytest.mark.parametrize("place", ["ws/src/other/repo", "install/share/parts", "ros1/stack/p"])
def test_a_package_is_found_near_the_file_or_in_an_install(tmp_path, monkeypatch, place):
    save(package(tmp_path / place, "parts"), WHEELS, "urdf/w.xacro")
    deep = "" if place.startswith("ws") else "a/b/c/d/e/"  # too far to be near
    path = save(package(tmp_path / f"{deep}ws/src/bot", "bot"), INCLUDING, "urdf/bot.urdf")
    if deep:
        with pytest.raises(InputError, match=r"not found \(parts\).*left out: wheels"):
            load(path)
        monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "install"))
        monkeypatch.setenv("ROS_PACKAGE_PATH", str(tmp_path / "ros1"))
    assert load(path).wheels["left"].x == 0.01


def test_a_missing_sensor_package_is_said_and_left_out(read, caplog):
    lidar = '<xacro:include filename="$(find lidars)/l.xacro"/><xacro:lidar parent="base"/>'
    assert read(robot(axle(), BALL, lidar)).mass == 4.4
    assert (
        "(lidars), so these macros, with their mass and frames, are left out: lidar" in caplog.text
    )


def test_the_xacro_of_ros_1_needs_no_prefixes(read):
    old = robot(
        '<property name="d" value="0.02"/>',
        WHEELS[7:-8].replace("xacro:", ""),
        '<wheels x="${d}"/>',
        BALL,
    )
    assert read(old, name="old.xacro").wheels["left"].x == 0.02


@pytest.mark.parametrize(
    ("text", "keys", "problem"),
    [
        (robot(axle("$(arg where)")), "", "Set xacro_args.where"),
        (robot(axle("${size}")), "", "name 'size' is not defined"),
        (
            robot('<xacro:arg name="sim" default="1"/>'),
            "xacro_args: {simm: 0}",
            "Did you mean 'sim'",
        ),
        (robot('<xacro:include filename="robot.xacro"/>'), "", "include itself"),
        (robot('<xacro:include filename="gone.xacro"/>'), "", "gone.xacro: no such file"),
        (robot(axle("${'x' * 10**10}")), "", "passed the limit"),
        (robot(axle("${9**9**9}")), "", "passed the limit"),
    ],
    ids=range(7),
)
def test_xacro_fails_within_its_limits_and_names_the_cause(read, monkeypatch, text, keys, problem):
    monkeypatch.setattr(source, "MAX_SECONDS", 2)
    with pytest.raises(InputError, match=problem):
        read(text, keys, "robot.xacro")


LAUGHS = '<!DOCTYPE r [<!ENTITY a "ha"><!ENTITY b "&a;&a;">]>'
LONG = f'<!DOCTYPE r [<!ENTITY a "{"x" * 9999}">]>' + robot("&a;" * 999)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (LAUGHS + PLAIN, "entity 'b' refers to"),
        ('<!DOCTYPE r [<!ENTITY a SYSTEM "other.txt">]>' + PLAIN, "entity 'a' refers to"),
        (LONG, "entities pass the limit"),
        ("<a>" * 200, "nested deeper"),
        ("", "not valid XML"),
        ("<!-- one\ntwo -->\n<robot><link></robot>", r"robot.urdf:3: .*mismatched tag"),
        ("<sdf/>", "this is SDF"),
        ("<launch/>", "starts with <launch>"),
        ("<robot/>", "it has no links"),
        (
            PLAIN.replace("0 0.15 0", "0 0,15 0").replace("0.0 0.15", "0 0,15"),
            "joint 'a_joint': <origin xyz>",
        ),
        (PLAIN.replace('value="4"', 'value="nan"'), "link 'base': <mass value>"),
        (PLAIN.replace('value="4"', 'value="-4"'), "mass is negative"),
        (PLAIN.replace("continuous", "continous"), "Did you mean 'continuous'"),
        (PLAIN.replace('parent link="base"', 'parent link="bas"'), "no link 'bas'"),
        (PLAIN.replace('child link="b"', 'child link="a"'), "child of both"),
        (robot(axle(), axle()), "two links are called 'a'"),
    ],
    ids=range(16),
)
def test_a_wrong_file_is_refused_with_the_cause(read, text, problem):
    with pytest.raises(InputError, match=problem):
        read(text)


def test_the_limit_on_entities_holds_in_included_files(read, tmp_path):
    save(tmp_path, LAUGHS + "<robot/>", "inner.xacro")
    with pytest.raises(InputError, match=r"inner\.xacro:1: the XML entity"):
        read(robot('<xacro:include filename="inner.xacro"/>'))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_sloppy_xml_is_read_as_ros_reads_it(tmp_path, encoding):
    head = (
        '\n<!-- -- 90° -- --><?xml version="1.0" encoding="utf-8"?><!DOCTYPE r [<!ENTITY m "4">]>'
    )
    text = head + robot(axle(), BALL, "<gazebo><sensor:camera/></gazebo>").replace('"4"', '" &m; "')
    (tmp_path / "R.URDF").write_text(text, encoding, newline="\r\n")
    assert (
        load(tmp_path / "R.URDF").describe().wheels == load(save(tmp_path, PLAIN)).describe().wheels
    )


def test_a_converted_file_is_the_same_vehicle_and_refers_to_its_urdf(cli, tmp_path, caplog):
    save(tmp_path, WHEELS, "parts/urdf/w.xacro")
    path, out = save(tmp_path, INCLUDING, "bot/bot.xacro"), tmp_path / "bot.yaml"
    done = cli("convert", path, out, "--set", "xacro_args.X=0.03", "--set", "mass=5")
    assert done.status == 0
    assert "found: differential drive: left (a_joint, driven)" in done.err
    assert "# assumed: a LuGre tire" in out.read_text()
    assert "urdf: bot/bot.xacro" in out.read_text()
    converted = check_vehicle(read_vehicle(out))
    assert converted == load(path, "xacro_args: {X: 0.03}, mass: 5")
    assert (converted.mass, converted.wheels["left"].x) == (5, 0.03)
    path.unlink()
    assert check_vehicle(read_vehicle(out)).wheels == converted.wheels
    assert "frames.urdf" in caplog.text


def test_convert_writes_nothing_that_does_not_load(cli, tmp_path):
    path, out = save(tmp_path, PLAIN), tmp_path / "bot.yaml"
    assert "tip over" in cli("convert", path, out, "--set", "cg_x=1").err
    assert "ends in .yaml" in cli("convert", path, tmp_path / "bot.tir").err
    assert list(tmp_path.iterdir()) == [path]


def test_a_vehicle_file_s_keys_lie_over_its_urdf_and_keep_their_lines(tmp_path):
    save(tmp_path, PLAIN, "urdf/robot.urdf")
    lines = "version: 1\nbase: urdf/robot.urdf\nmotors: {left: {top_speed: %s}}\n"
    motor = check_vehicle(read_vehicle(save(tmp_path, lines % 0.7, "v.yaml"))).motors["left"]
    assert (motor.top_speed, motor.drives) == (0.7, ("left",))
    with pytest.raises(InputError, match=r"v\.yaml:3: motors\.left\.top_speed"):
        check_vehicle(read_vehicle(save(tmp_path, lines % -1, "v.yaml")))
