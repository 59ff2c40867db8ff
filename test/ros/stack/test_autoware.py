"""Autoware's way of driving. What needs its message packages is skipped without them."""

import importlib.util
import math

import numpy as np
import pytest
from geometry_msgs.msg import AccelWithCovarianceStamped, Twist, Vector3
from nav_msgs.msg import Odometry

from bristle.control.gears import DRIVE, NEUTRAL, PARK, REVERSE
from bristle.errors import RunError
from bristle.ros.inputs.pilot import Pilot, Push
from bristle.ros.nodes.chassis import ChassisNode
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation


class Driven:
    def __init__(self, gear, lag=0.0, vehicle="sedan", **changes):
        scenario = load_scenario("external", vehicle=vehicle, overrides=changes)
        self.simulation = Simulation(scenario, record=False)
        self.pilot = Pilot(self.simulation, lag)
        self.pedals = self.pilot.pedals
        self.pedals.asked = gear

    def push(self, acceleration, seconds, steer=0.0):
        self.pilot.goal = Push(acceleration, steer)
        for _ in range(round(seconds * 1000)):
            self.pedals.shift()
            self.pilot.step()
            self.simulation.advance()
        return self.simulation.observe()


@pytest.mark.parametrize(("gear", "way"), [(DRIVE, 1), (REVERSE, -1)])
def test_it_gains_and_loses_speed_as_asked_and_a_stop_does_not_reverse_it(gear, way):
    sedan = Driven(gear)
    assert sedan.push(1.5, 3).vx == pytest.approx(way * 4.5, rel=0.02)
    assert sedan.push(0.0, 2).vx == pytest.approx(way * 4.5, rel=0.02)
    assert sedan.push(-2.0, 1).vx == pytest.approx(way * 2.5, rel=0.04)
    assert sedan.push(-2.0, 3).vx == pytest.approx(0, abs=1e-3)


def test_a_grade_and_ice_take_from_the_acceleration():
    assert Driven(DRIVE, **{"road.grade": 0.1}).push(2, 2).vx == pytest.approx(2.1, abs=0.1)
    assert Driven(DRIVE, **{"road.friction": 0.1}).push(2, 2).vx < 1.2
    assert Driven(DRIVE, **{"road.grade": 0.1}).push(0, 3).vx > -0.15


def test_a_gear_against_the_motion_waits_while_the_car_brakes():
    sedan = Driven(DRIVE, **{"start.speed": 10})
    sedan.push(0, 0.1)
    sedan.pedals.asked = REVERSE
    assert (sedan.push(1, 1).vx > 3, sedan.pedals.gear) == (True, DRIVE)
    assert (sedan.push(1, 2).vx < -1, sedan.pedals.gear) == (True, REVERSE)
    sedan.pedals.asked = NEUTRAL
    assert -1.5 < sedan.push(3, 1).vx < -0.9
    sedan.pedals.asked = PARK
    assert sedan.push(3, 2).vx == pytest.approx(0, abs=1e-3)


def test_the_lever_reaches_a_gearbox(caplog):
    hatchback = Driven(DRIVE, vehicle="hatchback")
    assert hatchback.push(1.5, 4).vx == pytest.approx(6, rel=0.2)
    hatchback.pedals.asked = NEUTRAL
    assert hatchback.push(1.5, 1)["gear"] == NEUTRAL
    hatchback.pedals.asked = REVERSE
    row = hatchback.push(1, 4)
    assert (row["gear"], row.vx < -1) == (REVERSE, True)
    hatchback.pedals.asked = PARK
    row = hatchback.push(1, 2)
    assert (row["gear"], row.vx) == (PARK, pytest.approx(0, abs=1e-2))
    assert "gear" not in caplog.text


def test_the_lag_is_of_first_order():
    sedan = Driven(DRIVE, 0.5, **{"vehicle.steering.lag": 0})
    row = sedan.push(2, 0.5, steer=0.1)
    assert (row.steer, row.ax) == pytest.approx(np.multiply((0.1, 2), 1 - 1 / math.e), rel=0.05)


def test_a_command_acts_after_its_delay(car):
    rover = car("rover", command_delay=0.3)
    sending = rover.publisher(Twist, "cmd_vel"), Twist(linear=Vector3(x=1.0))
    assert rover.speed(rover.run(0.3, sending)) < 1e-3
    assert rover.speed(rover.run(0.3, sending)) > 0.3
    rover.run(1.0)
    rover.says("No valid cmd_vel")


@pytest.mark.skipif(bool(importlib.util.find_spec("autoware_vehicle_msgs")), reason="it is there")
def test_without_its_packages_the_profile_says_what_to_install(graph):
    with pytest.raises(RunError, match="install autoware_msgs"):
        graph.add(ChassisNode, profile="autoware")


def test_a_script_drives_reverses_and_parks_and_the_reports_agree(car, graph):
    kinds = pytest.importorskip("autoware_vehicle_msgs.msg")
    control = pytest.importorskip("autoware_control_msgs.msg").Control
    service = pytest.importorskip("autoware_vehicle_msgs.srv").ControlModeCommand
    sedan, levers = car(profile="autoware", system_time=False), kinds.GearCommand
    states = sedan.listen(Odometry, "localization/kinematic_state")
    gains = sedan.listen(AccelWithCovarianceStamped, "localization/acceleration")
    speeds, steers, gears, modes, lights = (
        sedan.listen(kind, f"vehicle/status/{topic}")
        for kind, topic in (
            (kinds.VelocityReport, "velocity_status"),
            (kinds.SteeringReport, "steering_status"),
            (kinds.GearReport, "gear_status"),
            (kinds.ControlModeReport, "control_mode"),
            (kinds.TurnIndicatorsReport, "turn_indicators_status"),
        )
    )
    pedals = sedan.publisher(control, "control/command/control_cmd")
    lever = sedan.publisher(levers, "control/command/gear_cmd")

    def drive(gear, acceleration, steer, seconds):
        command = control()
        command.longitudinal.acceleration, command.lateral.steering_tire_angle = acceleration, steer
        sedan.run(seconds, (pedals, command), (lever, levers(command=gear)))
        assert gears[-1].report == gear
        return speeds[-1].longitudinal_velocity

    assert drive(levers.DRIVE, 2.0, 0.2, 1.7) == pytest.approx(2 * (1.7 - 0.2), rel=0.04)
    assert gains[-1].accel.accel.linear.x == pytest.approx(2, rel=0.07)
    assert steers[-1].steering_tire_angle == pytest.approx(0.2, abs=1e-3)
    assert speeds[-1].heading_rate == pytest.approx(3 * math.tan(0.2) / 2.7, rel=0.08)
    assert drive(levers.DRIVE, -3.0, 0.2, 1.6) == pytest.approx(0, abs=0.1)
    assert drive(levers.REVERSE, 1.5, -0.3, 1.5) < -1.3
    assert speeds[-1].heading_rate > 0.1
    assert drive(levers.PARK, 1.5, 0.0, 1.0) == pytest.approx(0, abs=0.05)

    rates = {sedan.seconds(m): (m.longitudinal_velocity, m.heading_rate) for m in speeds}
    times, (speed, turn) = list(rates), np.transpose(list(rates.values()))
    last, headings = states[-1].pose.pose, np.cumsum(np.gradient(times) * turn)
    moved = np.sum(np.gradient(times) * speed * np.exp(1j * headings)) - 1.55
    assert moved == pytest.approx(complex(last.position.x, last.position.y), abs=0.05)
    assert headings[-1] == pytest.approx(2 * math.asin(last.orientation.z), abs=0.005)

    assert (modes[-1].mode, lights[-1].report) == (modes[-1].AUTONOMOUS, lights[-1].DISABLE)
    blink = kinds.TurnIndicatorsCommand(command=2)
    sedan.publisher(type(blink), "control/command/turn_indicators_cmd").publish(blink)
    engage = sedan.publisher(kinds.Engage, "vehicle/engage")
    engage.publish(kinds.Engage(engage=False))
    assert drive(levers.DRIVE, 2.0, 0.0, 0.5) == pytest.approx(0, abs=0.02)
    engage.publish(kinds.Engage(engage=True))
    assert graph.call(service, "control/control_mode_request", mode=service.Request.MANUAL).success
    sedan.run(0.5)
    assert speeds[-1].longitudinal_velocity == pytest.approx(0, abs=0.02)
    reported = modes[-1].mode, gears[-1].report, lights[-1].report
    assert reported == (modes[-1].MANUAL, levers.PARK, lights[-1].ENABLE_LEFT)
