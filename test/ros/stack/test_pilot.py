"""What the commands do to the car, and the joint commands' forms. No topic is needed for these."""

import math
from dataclasses import replace
from xml.etree.ElementTree import fromstring

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sensor_msgs.msg import JointState

from bristle.errors import InputError
from bristle.formats.robot_description import urdf
from bristle.ros.inputs.joint_commands import read_joint_command
from bristle.ros.inputs.pilot import Pilot
from bristle.ros.outputs.frame_tree import FrameTree
from bristle.ros.runtime.world_parameters import FrameParameters
from bristle.sim.model import Model
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation

LEFT, RIGHT, STEER = "rear_left_wheel_joint", "rear_right_wheel_joint", "front_left_steering_joint"


def follow(vehicle, speed, yaw_rate, seconds, **overrides):
    simulation = Simulation(load_scenario("external", vehicle=vehicle, overrides=overrides))
    pilot = Pilot(simulation)
    pilot.goal = pilot.from_twist(speed, yaw_rate)
    for _ in range(round(seconds * 1000)):
        pilot.step()
        simulation.advance()
    return simulation.result()


@pytest.fixture(scope="module")
def sedan():
    return load_scenario("external").described


@pytest.mark.parametrize(("friction", "seconds"), [(1.0, 1), (0.4, 2)])
@pytest.mark.parametrize(
    ("speed", "yaw_rate"), [(0, 1), (0, -0.1), (0.5, 0.3), (1, 1), (-0.5, 0.5)]
)
def test_the_rover_reaches_its_twist_from_rest(speed, yaw_rate, friction, seconds):
    result = follow("rover", speed, yaw_rate, seconds + 0.5, **{"road.friction": friction})
    assert result["yaw_rate"][-50:] == pytest.approx(yaw_rate, rel=0.03)
    assert result["vx"][-50:] == pytest.approx(speed, abs=0.05)


def test_the_speed_loops_keep_within_the_drivelines_power():
    result = follow("rover", 8.0, 0.0, 2.0)
    power = sum(
        result[f"{w}_drive_torque"] * result[f"{w}_omega"] for w in ("fl", "fr", "rl", "rr")
    )
    assert power[-1] == pytest.approx(400, rel=0.01)
    assert power.max() < 404


@pytest.mark.parametrize(("vehicle", "speed"), [("sedan", 2), ("sedan", 10), ("f1tenth", 3)])
def test_a_step_in_speed_is_barely_overshot(vehicle, speed):
    assert follow(vehicle, speed, 0.0, 6.0)["vx"].max() == pytest.approx(speed, rel=0.03)


def test_a_speed_out_of_reach_does_not_delay_the_next_command():
    simulation = Simulation(
        load_scenario("external", overrides={"vehicle.driveline.max_power": 5e3})
    )
    pilot, speeds = Pilot(simulation), []
    for speed, steps in ((50.0, 5000), (1.0, 1000)):
        pilot.goal = pilot.from_twist(speed, 0.0)
        for _ in range(steps):
            pilot.step()
            simulation.advance()
        speeds.append(simulation.observe().vx)
    assert speeds[1] < speeds[0] / 2


def test_a_car_in_reverse_turns_the_way_that_it_is_asked():
    assert follow("sedan", -2.0, 0.2, 5.0)["yaw_rate"][-1] == pytest.approx(0.2, rel=0.03)


def test_without_a_command_the_car_holds_on_a_hill_in_process_too():
    scenario = load_scenario("external", overrides={"road.grade": 0.2, "duration": 5})
    assert abs(Simulation(scenario).run()["x"][-1]) < 0.02


def test_a_vehicle_that_steers_by_torque_is_refused():
    with pytest.raises(InputError, match=r"steering\.mode to angle"):
        load_scenario("external", vehicle="pog_car")


def test_nan_marks_an_interface_that_a_joint_does_not_use(sedan):
    nan = math.nan
    message = JointState(
        name=[STEER, LEFT, RIGHT],
        position=[0.0, 1, nan],
        velocity=[nan, 2, nan],
        effort=[nan, 3, 4],
    )
    goal = read_joint_command(message, sedan)
    assert (goal.steer, goal.speeds, goal.torques, goal.angles) == (0, {2: 2}, {3: 4}, {})


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"name": ["rear_left_wheel"], "velocity": [1.0]}, f"Did you mean '{LEFT}'"),
        ({"name": [LEFT, RIGHT], "velocity": [1.0]}, "1 values for 2 names"),
        ({"name": [LEFT, LEFT], "velocity": [1.0, 2.0]}, "once"),
        ({"name": [LEFT], "effort": [math.inf]}, "finite"),
        ({"name": [STEER], "position": [20.0]}, "degrees"),
        ({"name": [STEER], "velocity": [1.0]}, "position of"),
    ],
)
def test_a_joint_command_that_is_unclear_is_refused(sedan, fields, said):
    with pytest.raises(InputError, match=said):
        read_joint_command(JointState(**fields), sedan)


@given(title=st.text(st.characters(exclude_categories=())) | st.just('"/><link name="x"/>&<!--'))
def test_any_title_stays_text_in_the_description(title):
    model = Model(load_scenario())
    model.vehicle = replace(model.vehicle, title=title)
    robot = fromstring(
        urdf(model.block.vehicle, FrameTree(model.vehicle, "/", FrameParameters())).encode()
    )
    assert len(robot.findall("link")) == 7
    assert sum(float(mass.get("value")) for mass in robot.iter("mass")) == pytest.approx(1500)
    if title.isprintable() and title.strip():
        assert robot.get("name") == title.strip()
