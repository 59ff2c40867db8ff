"""Wheels, casters, steering and motors are found from geometry. No name here gives a hint."""

import math
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from transforms3d.euler import euler2mat

from bristle import InputError
from urdf_support import (
    BALL,
    axle,
    commanding,
    cylinder,
    inertial,
    load,
    part,
    plugin,
    robot,
    save,
    solid,
    sphere,
    steered,
    wheel,
)

MESH = solid('<mesh filename="package://own/w.stl" scale="0.001 0.001 0.001"/>')
CAR = steered("f", "0.2 0.15 0") + steered("g", "0.2 -0.15 0", axis="0 0 -1") + axle(-0.2)
CORNERS = dict(
    zip("abcd", ("0.2 0.15 0", "0.2 -0.15 0", "-0.2 0.15 0", "-0.2 -0.15 0"), strict=True)
)


def test_a_differential_drive_keeps_its_joints_and_their_signs(read):
    mirrored = wheel("b", "0 -0.15 0", rpy=f"0 0 {math.pi}")
    found = read(robot(mirrored, wheel("a", "0 0.15 0"), BALL))
    left, right, caster = found.wheels.values()
    assert list(found.wheels) == ["left", "right", "caster"]
    assert (left.joint, left.joint_sign, left.y, left.radius) == ("a_joint", 1, 0.15, 0.05)
    assert (right.joint, right.joint_sign, right.wheel_inertia) == ("b_joint", -1, 3e-4)
    assert (caster.caster, caster.x, caster.radius, caster.clearance) == ("ball", -0.15, 0.02, 0)
    assert (found.frames.base, found.frames.height) == ("base", 0.05)


angles = st.tuples(*[st.floats(-3, 3)] * 3)


@settings(max_examples=15)
@given(angles)
def test_it_makes_no_difference_how_a_wheel_s_own_frame_is_turned(tmp_path_factory, rpy):
    from transforms3d.euler import mat2euler

    turn, words = euler2mat(*rpy), lambda values: " ".join(map(str, values))
    upright = words(mat2euler(turn.T @ euler2mat(math.pi / 2, 0, 0)))
    odd = wheel(
        "a", "0 0.15 0", cylinder(origin=f'rpy="{upright}"'), rpy=words(rpy), axis=words(-turn[1])
    )
    path = save(tmp_path_factory.mktemp("urdf"), robot(odd, wheel("b", "0 -0.15 0"), BALL))
    left = load(path).wheels["left"]
    assert (left.x, left.y, left.radius, left.joint_sign) == (0, 0.15, 0.05, -1)


def test_mass_and_inertia_are_those_of_all_links(read):
    tilted = inertial(1, (0.001, 0.002, 0.003), f'xyz="0.1 0 0" rpy="{math.pi / 2} 0 0"')
    found = read(
        robot(axle(), BALL, part("load", "-0.1 -0.1 0.2", tilted, rpy=f"0 0 {math.pi / 2}"))
    )
    masses = np.array([4, 0.2, 0.2, 1])
    places = np.array([(-0.05, 0, 0.03), (0, 0.15, 0), (0, -0.15, 0), (-0.1, 0, 0.2)])
    own = np.sum([(0.03, 0.04, 0.05), (4e-4, 6e-4, 4e-4), (0.003, 0.001, 0.002)], axis=0)
    centre = masses @ places / 5.4
    squares = masses @ (places - centre) ** 2
    assert found.mass == 5.4
    assert (found.cg_x, found.cg_y, found.cg_height - 0.05) == pytest.approx(centre, abs=1e-6)
    assert list(dict(found.inertia).values()) == pytest.approx(own + squares.sum() - squares, 1e-5)


@pytest.mark.parametrize("moment", [0, -1, 10])
def test_an_inertia_that_cannot_be_true_is_replaced_and_said(read, caplog, moment):
    found = read(robot(axle(), BALL, body=inertial(400, [100 * moment] * 3, 'xyz="-0.05 0 0"')))
    assert all(0.03 < math.sqrt(value / 400) < 0.15 for _, value in found.inertia)
    assert "solid box" in caplog.text
    assert "inertia.roll" in caplog.text


def test_a_robot_without_mass_names_the_key_that_gives_it(read):
    text = robot(axle(), BALL, body="")
    with pytest.raises(InputError, match=r"robot.urdf: mass: no link"):
        read(text)
    assert read(text, "mass: 7").mass == 7


def test_a_wheel_that_is_only_a_mesh_names_the_key_that_gives_its_size(read):
    text = robot(axle(shape=MESH), BALL)
    with pytest.raises(InputError, match=r"wheels\.left\.radius: the size of 'a'"):
        read(text)
    with pytest.raises(InputError, match=r"wheels\.left\.radius: should be a number"):
        read(text, "wheels: {left: {radius: big}}")
    found = read(text, "wheels: {left: {radius: 0.05}}")
    plain = read(robot(axle(), BALL))
    assert found.describe().wheels == plain.describe().wheels
    assert found.cg_height == plain.cg_height


@pytest.mark.parametrize(
    "tag",
    [
        plugin("libgazebo_ros_diff_drive.so", wheelDiameter=0.1),
        plugin("gz-sim-diff-drive-system", wheel_radius=0.05),
        plugin("gz_ros2_control-system", parameters="$(find own)/c.yaml"),
    ],
)
def test_a_drive_tag_gives_the_size_of_a_mesh(read, tmp_path, tag):
    controllers = """
    controller_manager: {ros__parameters: {base: {type: diff_drive_controller/DiffDriveController}}}
    base: {ros__parameters: {left_wheel_names: [a_joint], wheel_radius: 0.05}}
    """
    save(tmp_path, controllers, "c.yaml")
    assert read(robot(axle(shape=MESH), BALL, tag)).wheels["right"].radius == 0.05


def rim_files():
    """A rim of 50 mm whose tread is 10 mm along its axle, in each format."""
    turn = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    points = [(50 * np.cos(a), y, 50 * np.sin(a)) for a in turn for y in (0, 20)]
    lines = ["{} {} {}".format(*point) for point in points]
    faces = b"".join(
        struct.pack("<12fH", 0, 0, 0, *face.flat, 0) for face in np.reshape(points, (-1, 3, 3))
    )
    lying = " ".join(f"{x / 10} {z / 10} {1 - y / 10}" for x, y, z in points)
    collada = f"""<COLLADA><asset><unit meter="10"/></asset><geometry id="g"><mesh>
    <source id="s"><float_array>{lying}</float_array></source>
    <vertices><input semantic="POSITION" source="#s"/></vertices></mesh></geometry>
    <visual_scene><node><translate>0 1 0</translate><node><rotate>1 0 0 90</rotate>
    <instance_geometry url="#g"/></node></node></visual_scene></COLLADA>"""
    yield "w.stl", b"solid".ljust(80) + struct.pack("<I", 32) + faces
    yield "w.STL", "".join(f"  vertex {line}\n" for line in lines).encode()
    yield "w.obj", "".join(f"v {line}\nvn 900 0 0\n" for line in lines).encode()
    yield "w.dae", collada.encode()


@pytest.mark.parametrize(("name", "data"), rim_files(), ids=lambda value: str(value)[:5])
def test_a_mesh_that_can_be_found_is_measured(read, tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    text = robot(axle(shape=MESH.replace("w.stl", name)), BALL)
    left = read(text).wheels["left"]
    assert (left.radius, left.y) == pytest.approx((0.05, 0.16))
    (tmp_path / name).write_bytes(data[: len(data) // 3])
    with pytest.raises(InputError, match="radius"):
        read(text)


def test_wheels_on_an_arm_and_a_spinning_lidar_are_not_wheels(read):
    lidar = part("d", "0 0 0.02", cylinder(origin=""), "continuous", "0 0 1")
    high = wheel("e", "0.1 0.1 0.3") + wheel("f", "0.1 -0.1 0.3")
    assert list(read(robot(axle(), BALL, lidar, high)).wheels)[:3] == ["left", "right", "caster"]


def test_a_skid_steer_has_a_motor_a_side(read):
    found = read(robot(axle(-0.2), axle(0.2, "cd"), axle(0, "ef")))
    assert found.motors["left"].drives == ("front_left", "middle_left", "rear_left")
    assert found.motors["right"].differential == "locked"


def test_free_wheels_that_would_stop_it_turning_are_casters(read, caplog):
    four = robot(axle(-0.2), axle(0.2, "cd"), commanding("a", "b"))
    assert read(four).motors["left"].drives == ("rear_left",)
    assert "c, d roll freely" in caplog.text
    six = read(robot(axle(), axle(0.2, "cd"), axle(-0.2, "ef"), commanding("a", "b")))
    assert [wheel.caster for wheel in six.wheels.values()] == [None] * 2 + ["ball"] * 4


@pytest.mark.parametrize("trail", [0.03, -0.03])
def test_a_swivel_caster_keeps_its_trail_and_the_way_it_is_drawn(read, trail):
    caster = read(robot(axle(), steered("c", "-0.2 0 0", 0, trail=trail))).wheels["caster"]
    assert (caster.caster, caster.x, caster.trail) == ("swivel", -0.2, 0.03)
    assert (caster.steering_joint, caster.joint_sign) == ("c_pivot_joint", np.sign(trail))
    assert abs(caster.steering_joint_offset) == pytest.approx(math.pi * (trail < 0), abs=1e-5)


def test_casters_may_be_part_of_the_body_or_turn_on_three_joints(read):
    body = inertial(4, (0.03, 0.04, 0.05)) + sphere(0.02, 'xyz="0.15 0 -0.03"')
    gimbal = (
        part("c", "-0.15 0 -0.03", "", "continuous", "0 0 1")
        + part("d", "0 0 0", "", "continuous", "1 0 0", "c")
        + part("e", "0 0 0", sphere(0.02), "continuous", "0 1 0", "d")
        + '<gazebo reference="e"><mu1>0.05</mu1></gazebo>'
    )
    wheels = read(robot(axle(), gimbal, body=body)).wheels
    assert [wheels[name].caster for name in ("front_caster", "rear_caster")] == ["ball"] * 2
    assert wheels["rear_caster"].friction == 0.05


def test_a_robot_rests_on_its_heavy_side_and_the_other_caster_lifts(read):
    short = part("c", "-0.1 0 -0.028", sphere(0.02)) + part("d", "0.2 0 -0.028", sphere(0.02))
    wheels = read(robot(axle(), short)).wheels
    assert wheels["rear_caster"].clearance == 0
    assert wheels["front_caster"].clearance == pytest.approx(0.002 + 0.2 * 0.002 / 0.1)


def test_the_body_s_edge_catches_a_robot_whose_weight_is_on_its_axle(read):
    box = solid('<box size="0.3 0.2 0.06"/>')
    skid = read(robot(axle(), BALL, body=inertial(4, [0.03] * 3) + box)).wheels["front_skid"]
    assert (skid.x, skid.clearance) == pytest.approx((0.15, 0.02))


def test_a_balancing_robot_is_refused_until_it_is_given_a_caster(read):
    pole = solid('<box size="0.04 0.2 0.4"/>', 'xyz="0 0 0.2"')
    text = robot(axle(), body=inertial(4, [0.05] * 3, 'xyz="-0.01 0 0.2"') + pole)
    with pytest.raises(InputError, match="balances is not modelled"):
        read(text)
    assert len(read(text, "wheels: {tail: {caster: ball, x: -0.2, radius: 0.01}}").wheels) == 3


def test_a_car_s_inner_wheel_stops_at_its_joint_s_limit(read):
    found = read(robot(CAR))
    vehicle = found.describe()
    assert [wheel.steering for wheel in vehicle.wheels] == ["linked", "linked", "fixed", "fixed"]
    assert [wheel.steering_joint.sign for wheel in vehicle.wheels[:2]] == [1, -1]
    assert vehicle.wheels[0].angle(vehicle.steering.max_angle) == pytest.approx(0.5, abs=1e-5)
    assert found.motors["drive"].drives == ("rear_left", "rear_right")


@pytest.mark.parametrize(
    "tag",
    [
        commanding("f", "g"),
        "".join(f'<transmission><joint name="{name}_joint"/></transmission>' for name in "fg"),
        commanding(*"abfg")
        + plugin("ackermann-steering", left_joint="f_joint", right_joint="g_joint"),
    ],
)
def test_tags_say_which_wheels_are_driven(read, tag):
    assert read(robot(CAR, tag)).motors["drive"].drives == ("front_left", "front_right")


@pytest.mark.parametrize(("limit", "kind"), [(0.5, "linked"), (1.6, "own"), (0, "own")])
def test_four_steered_wheels_are_a_swerve_drive_if_they_turn_far(read, limit, kind):
    found = read(robot(*(steered(name, xyz, limit) for name, xyz in CORNERS.items())))
    assert [wheel.steering for wheel in found.wheels.values()] == [kind] * 4
    assert len(found.motors) == (4 if kind == "own" else 1)


@pytest.mark.parametrize(
    ("effort", "velocity", "believed"), [(1.5, 12, True), (1000, 1e6, False), (0, 1, False)]
)
def test_limits_are_taken_unless_they_are_placeholders(read, caplog, effort, velocity, believed):
    limit = f'<limit effort="{effort}" velocity="{velocity}"/>'
    motor = read(robot(axle(extra=limit), BALL)).motors["left"]
    expected = (1.5, 0.6) if believed else (4.4 * 9.80665 * 0.05 / 2, 5.0)
    assert (motor.max_torque, motor.top_speed) == pytest.approx(expected, 1e-5)
    assert ("motors.left.max_torque" in caplog.text) != believed


def test_rockers_and_mecanum_wheels_are_said_to_be_simplified(read, caplog):
    sides = [
        part(side, f"0 {y} 0", "", "revolute", extra='<limit lower="-0.3" upper="0.3"/>')
        + wheel(f"{side}1", "0.2 0 0", parent=side)
        + wheel(f"{side}2", "-0.2 0 0", parent=side)
        for side, y in (("p", 0.15), ("q", -0.15))
    ]
    assert len(read(robot(*sides)).wheels) == 4
    assert "rockers or bogies (p_joint, q_joint) are rigid" in caplog.text
    assert "mecanum" not in caplog.text
    rollers = [
        part(
            f"r{n}",
            f"{0.04 * math.cos(n)} 0 {0.04 * math.sin(n)}",
            sphere(0.01),
            "continuous",
            "1 1 0",
            "p1",
        )
        for n in range(6)
    ]
    assert len(read(robot(*sides, *rollers)).wheels) == 4
    assert "not modelled: mecanum" in caplog.text


def test_three_omni_wheels_are_refused(read):
    turns = [2 * math.pi * n / 3 for n in range(3)]
    wheels = [
        wheel(f"w{n}", f"{-0.2 * math.sin(a)} {0.2 * math.cos(a)} 0", rpy=f"0 0 {a}")
        for n, a in enumerate(turns)
    ]
    with pytest.raises(InputError, match="omni wheels are not modelled"):
        read(robot(*wheels))


@pytest.mark.parametrize("rpy", [(0, 0, 90), (0, 0, -90), (-90, 0, 0), (-90, 0, 90), (0, 0, 40)])
def test_a_base_frame_that_is_not_x_forward_gives_the_same_vehicle(read, rpy):
    turn = np.radians(rpy)
    joint = part("cad", "0 0 0", rpy=" ".join(map(str, turn))).replace(
        '<parent link="base"/><child link="cad"/>', '<parent link="cad"/><child link="base"/>'
    )
    mast = part("m", "-0.1 0 0.3")
    found, plain = read(robot(axle(), BALL, mast, joint)), read(robot(axle(), BALL, mast))
    assert found.wheels == plain.wheels
    assert found.frames.base == "cad"
    assert euler2mat(*found.frames.rpy) == pytest.approx(euler2mat(*turn).T, abs=1e-5)


def test_odometry_moves_the_link_under_the_world(read):
    anchor = '<link name="world"/><joint name="j" type="floating"><parent link="world"/>'
    anchor += '<child link="base"/><origin xyz="3 2 1"/></joint>'
    found = read(robot(axle(), BALL, anchor))
    assert (found.frames.base, found.wheels["left"].y) == ("base", 0.15)


def test_another_base_frame_can_be_chosen(read):
    found = read(robot(axle(), BALL, part("foot", "0.1 0 -0.05")), "frames: {base: foot}")
    assert (found.frames.base, found.frames.height, found.wheels["left"].x) == ("foot", 0, -0.1)
    assert "<robot" in found.frames.urdf


def test_sensors_are_found_by_their_tags_and_else_by_their_names(read):
    ray = '<gazebo reference="{}"><sensor type="ray"><scan><horizontal><samples>{}</samples>'
    ray += "</horizontal></scan></sensor></gazebo>"
    links = (
        part("eye", "0.1 0 0.2", rpy="0 0 3")
        + part("imu_link", "0 0 0.1")
        + part("simulated", "0 0 0")
    )
    sensors = read(
        robot(axle(), BALL, links, ray.format("c", 5), ray.format("eye", 360))
    ).frames.sensors
    assert {name: sensor.frame for name, sensor in sensors.items()} == {
        "imu": "imu_link",
        "lidar": "eye",
    }
    assert (sensors["lidar"].xyz, sensors["lidar"].rpy) == ((0.1, 0, 0.2), (0, 0, 3))


def test_keys_can_supply_wheels_that_the_file_does_not_show(read):
    with pytest.raises(InputError, match="no wheels were found"):
        read(robot())
    axles = "axles: {a: &a {x: 0.2, track: 0.3, radius: 0.05}, b: {<<: *a, x: -0.2}}"
    found = read(
        robot(), f"{axles}, motors: {{m: {{drives: b, max_torque: 1}}}}, frames: {{height: 0.1}}"
    )
    assert (found.mass, found.cg_height) == (4, 0.13)
