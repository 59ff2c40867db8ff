import math
import signal

import pytest
from geometry_msgs.msg import TwistStamped, WrenchStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from bristle.errors import InputError
from bristle.formats.tire_file import load_tire
from bristle.ros.nodes.wheel import WheelNode
from bristle.ros.runtime.inlet import Inlet
from bristle.ros.runtime.node import stamp
from bristle.ros.runtime.parameters import WheelParameters
from bristle.tires.interface import MountedTire, TireInput
from bristle_ros import msg
from tire_support import steady_contact

SLIPPING = {"vx": 10.0, "vy": 0.3, "roll_speed": 10.2, "fz": 4000.0, "friction": 1.0}


@pytest.fixture(scope="module")
def tire():
    return load_tire("lugre").build()


def forces(message):
    return message.wrench.force.x, message.wrench.force.y, message.wrench.torque.z


def settled(heard, contact):
    expected = pytest.approx((contact.fx, contact.fy, contact.mz), rel=1e-6)
    return lambda: heard and forces(heard[-1]) == expected


class Feed:
    """Publishes SLIPPING for a wheel of radius 0.3 m, with any value replaced or left out."""

    def __init__(self, graph):
        self.values = {"wheel_speed": 34.0, "steering": 0.0, "load": 4000.0}
        self.numbers = {topic: graph.talker(Float64, topic) for topic in self.values}
        self.hub = graph.talker(TwistStamped, "hub_velocity", qos_profile_sensor_data)
        self.twist = TwistStamped()
        self.twist.twist.linear.x, self.twist.twist.linear.y = 10.0, 0.3

    def __call__(self):
        self.hub(self.twist)
        for topic, value in self.values.items():
            self.numbers[topic](Float64(data=value))


def test_a_lone_wheel_process_publishes_the_forces_of_the_rig(graph, start, tire):
    wheel = start("wheel", "--ros-args", "-r", f"__ns:={graph.namespace}", "-p", "radius:=0.3")
    feed, heard = Feed(graph), graph.listen(WrenchStamped, "wrench", 1)
    feed.values["steering"] = angle = 0.08
    course, speed = math.atan2(0.3, 10.0) - angle, math.hypot(0.3, 10.0)
    turned = SLIPPING | {"vx": speed * math.cos(course), "vy": speed * math.sin(course)}
    graph.until(settled(heard, steady_contact(tire, TireInput(**turned))), feed)
    assert heard[-1].wrench.force.y > 1000  # steering left pulls left
    assert heard[-1].wrench.force.z == 4000
    wheel.send_signal(signal.SIGINT)
    assert wheel.wait(30) == 0


def test_joints_and_odometry_can_be_the_inputs(graph, tire):
    graph.add(
        WheelNode,
        radius=0.3,
        load=4000,
        wheel_joint="spin",
        steering_joint="pivot",
        mounting_point=[1.5, 0.75, 0.0],
    )
    joints = JointState(name=["pivot", "spin"], position=[0.0, 9.0], velocity=[9.0, 34.0])
    odom = Odometry()
    odom.twist.twist.linear.x, odom.twist.twist.angular.z = 10.15, 0.2
    send_joints, send_odom = (
        graph.talker(JointState, "joint_states"),
        graph.talker(Odometry, "odom"),
    )
    heard = graph.listen(WrenchStamped, "wrench", 1)
    expected = steady_contact(tire, TireInput(**SLIPPING, turn_rate=0.2))
    graph.until(settled(heard, expected), lambda: (send_joints(joints), send_odom(odom)))
    assert heard[-1].wrench.force.y < 0


@pytest.mark.parametrize(
    ("topic", "value", "said"),
    [
        ("wheel_speed", None, "{}/wheel_speed, so the force is zero"),
        ("wheel_speed", math.nan, "Ignoring {}/wheel_speed"),
        ("steering", math.inf, "Ignoring {}/steering"),
        ("wheel_speed", 1e200, "is past 1e+30"),
        ("load", math.nan, "{}/load, so the force is zero"),
    ],
)
def test_a_bad_input_gives_no_force_until_it_recovers(graph, tire, capfd, topic, value, said):
    graph.add(WheelNode, radius=0.3, timeout=0.2, rate=200)
    feed, heard = Feed(graph), graph.listen(WrenchStamped, "wrench")
    working = settled(heard, steady_contact(tire, TireInput(**SLIPPING)))
    feed.values["wheel_speed"] = 30.0  # so that two speeds come, for a lone one would hold
    graph.until(lambda: heard and heard[-1].wrench.force.x < 0, feed)
    feed.values["wheel_speed"] = 34.0
    graph.until(working, feed)
    good, log = feed.values.pop(topic), []

    def says_why():
        log.append(capfd.readouterr().err)
        return said.format(graph.namespace) in "".join(log)

    if value is not None:
        feed.values[topic] = value
    graph.until(lambda: forces(heard[-1]) == (0, 0, 0) and says_why(), feed)
    feed.values[topic] = good
    graph.until(working, feed)
    assert all(math.isfinite(sum(forces(message))) for message in heard)


def test_one_message_is_enough_and_a_latched_one_may_come_before_the_wheel(graph, tire):
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    graph.talker(Float64, "load", latched)(Float64(data=4000.0))
    graph.add(WheelNode, radius=0.3, rate=500, timeout=0.01)
    heard, hub = graph.listen(WrenchStamped, "wrench", 1), TwistStamped()
    hub.twist.linear.x, hub.twist.linear.y = 10.0, 0.3
    for topic, message in (("wheel_speed", Float64(data=34.0)), ("hub_velocity", hub)):
        publisher = graph.probe.create_publisher(type(message), topic, 10)
        graph.until(publisher.get_subscription_count)
        publisher.publish(message)
    graph.until(settled(heard, steady_contact(tire, TireInput(**SLIPPING))))


def test_a_slow_publisher_is_stale_only_after_three_of_its_intervals(graph):
    node = graph.add(WheelNode, radius=0.3, load=4000, use_sim_time=True)
    inputs, tick = node.wheel.inputs, graph.talker(Clock, "/clock")
    feed, seen = Feed(graph), TireInput()
    for seconds in (10, 12):
        now = seconds * 10**9
        graph.until(lambda t=now: inputs.now() == t, lambda t=now: tick(Clock(clock=stamp(t))))
        feed.numbers["wheel_speed"](Float64(data=float(seconds)))
        graph.until(
            lambda t=now, s=seconds: not inputs.read(t, seen) and seen.roll_speed == s * 0.3,
            lambda: feed.hub(feed.twist),
        )
    assert "wheel_speed" not in inputs.read(18 * 10**9 - 10**6, seen)
    assert "wheel_speed" in inputs.read(18 * 10**9 + 10**6, seen)


def test_a_publisher_of_the_wrong_type_is_pointed_out(graph, start, capfd):
    start("wheel", "--ros-args", "-r", f"__ns:={graph.namespace}", "-r", "wrench:=wrong")
    Inlet(graph.add(WheelNode, radius=0.3), [Float64], "wrong", print)
    graph.until(lambda: "as WrenchStamped. Send only Float64" in capfd.readouterr().err)


def test_a_lone_wheel_says_once_which_range_its_tire_leaves(graph, caplog):
    graph.add(WheelNode, tire="{base: magic_formula, fzmax: 3000}", radius=0.3, rate=200)
    heard = graph.listen(WrenchStamped, "wrench")
    graph.until(lambda: len(heard) > 20, Feed(graph))
    (notice,) = caplog.messages
    assert "load reached 4000 N" in notice


def test_sim_time_sets_the_steps_and_a_jump_back_starts_again(graph, tire, capfd):
    node = graph.add(WheelNode, radius=0.3, use_sim_time=True)
    feed, heard = Feed(graph), graph.listen(msg.Contact, "contact")
    tick = graph.talker(Clock, "/clock")
    clock = node.get_clock()

    def play(milliseconds):
        now = milliseconds * 10**6
        graph.until(lambda: clock.now().nanoseconds == now, lambda: tick(Clock(clock=stamp(now))))
        node.advance()

    def first_contacts(origin):
        play(origin)
        graph.until(lambda: not node.wheel.inputs.read(origin * 10**6, TireInput()), feed)
        heard.clear()
        for milliseconds in (origin + 1, origin + 4):
            play(milliseconds)
        graph.until(lambda: len(heard) == 2)
        return [contact.fy for contact in heard]

    mounted = MountedTire(tire)
    wheel = TireInput(**SLIPPING | {"roll_speed": 34.0 * 0.3})
    steps = [mounted.step(wheel, 0.001).fy for _ in range(4)]
    assert first_contacts(100_000) == [steps[0], steps[3]]
    assert heard[-1].stamp == stamp(100_004 * 10**6)
    assert first_contacts(50_000) == [steps[0], steps[3]]
    assert "Time went back" in capfd.readouterr().err


def test_friction_can_be_set_live_and_the_rest_cannot(graph, tire):
    graph.add(WheelNode, radius=0.3, rate=200)

    def accepts(name, value):
        change = Parameter(name, value=value).to_parameter_msg()
        return (
            graph.call(SetParameters, "wheel/set_parameters", parameters=[change])
            .results[0]
            .successful
        )

    assert not any(
        [accepts("rate", 50.0), accepts("friction", -1.0), accepts("friction", math.nan)]
    )
    assert accepts("friction", 0.3)
    heard = graph.listen(WrenchStamped, "wrench", 1)
    icy = steady_contact(tire, TireInput(**SLIPPING | {"friction": 0.3}))
    graph.until(settled(heard, icy), Feed(graph))


def test_parameters_have_descriptions_and_ranges(graph):
    graph.add(WheelNode)
    names = list(WheelParameters.model_fields)
    found = graph.call(DescribeParameters, "wheel/describe_parameters", names=names).descriptors
    assert all(descriptor.description for descriptor in found)
    assert found[names.index("rate")].floating_point_range[0].from_value == 1
    assert found[names.index("mounting_point")].read_only
    values = graph.call(GetParameters, "wheel/get_parameters", names=names).values  # as a dump does
    assert [value.type for value in values] == [descriptor.type for descriptor in found]


@pytest.mark.parametrize(
    ("parameters", "said"),
    [
        ({"rate": -5.0}, "rate: should be greater"),
        ({"radius": math.nan}, "radius: should be a finite"),
        ({"mode": "lockstop"}, "mode: should be 'free', 'stamped' or 'lockstep'"),
        ({"tire": "lugr"}, "Did you mean 'lugre'"),
        ({"mounting_point": [1.0, 2.0]}, "needs x, y and z"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(graph, parameters, said):
    with pytest.raises(InputError, match=said):
        graph.add(WheelNode, **parameters)


def test_a_misspelt_parameter_is_pointed_out(graph, capfd):
    graph.add(WheelNode, raduis=0.3)
    assert "no parameter 'raduis'. Did you mean 'radius'?" in capfd.readouterr().err


class TestLockstep:
    @pytest.fixture
    def answers(self, graph):
        """Sends states, and gives the fy of the answers that they get."""
        graph.add(WheelNode, mode="lockstep", car=7)
        send, heard = graph.talker(msg.WheelState, "state"), graph.listen(msg.Contact, "contact")

        def exchange(*states):
            for state in (*states, {"run": 999}):
                send(msg.WheelState(**{"car": 7} | SLIPPING | state))
            graph.until(lambda: heard and heard[-1].run == 999)
            return [contact.fy for contact in heard[:-1]]

        return exchange

    @pytest.fixture
    def fy(self, tire):
        mounted = MountedTire(tire)
        return [mounted.step(TireInput(**SLIPPING), 0.001).fy for _ in range(3)]

    def test_each_unnumbered_state_is_one_step(self, answers, fy):
        assert answers({}, {}, {}) == fy

    def test_a_repeat_is_answered_but_not_stepped(self, answers, fy):
        assert answers({"step": 1}, {"step": 1}, {"step": 2}) == [fy[0], fy[0], fy[1]]

    def test_a_new_run_starts_undeformed(self, answers, fy):
        assert answers({"step": 1}, {"step": 2}, {"step": 1, "run": 1}) == [fy[0], fy[1], fy[0]]

    def test_another_car_does_not_disturb_it(self, answers, fy):
        assert answers({"step": 1}, {"step": 1, "run": 1, "car": 8}, {"step": 2}) == fy[:2]

    def test_it_does_not_join_a_run_half_way(self, answers, capfd):
        assert answers({"step": 50}) == []
        assert "Start the run again" in capfd.readouterr().err

    @pytest.mark.parametrize("bad", [{"vx": math.nan}, {"dt": -1.0}, {"dt": math.nan}])
    def test_nonsense_does_not_reach_the_tire(self, answers, fy, bad, capfd):
        assert answers({}, bad, {}) == [fy[0], 0, fy[1]]
        assert "so the force is zero" in capfd.readouterr().err
