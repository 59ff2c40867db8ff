import math
import random

import numpy as np
import pytest
from geometry_msgs.msg import TwistStamped, WrenchStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Header

from bristle.errors import InputError
from bristle.formats.tire_file import load_tire
from bristle.ros.nodes import stamped_inputs
from bristle.ros.nodes.wheel import WheelNode
from bristle.ros.runtime.node import stamp
from bristle.tires.interface import MountedTire, TireInput
from bristle_ros import msg
from tire_support import steady_contact

EPOCH = 1_790_000_000 * 10**9  # past the digits of a float
MS = 10**6


def header(ms):
    return Header(stamp=stamp(EPOCH + round(ms * MS)))


def joints(ms, spin=34.0, angle=0.0, camber=0.0):
    return "joint_states", JointState(
        header=header(ms),
        name=["pivot", "lean", "spin"],
        position=[angle, camber, 0.0],
        velocity=[0.0, 0.0, spin],
    )


def hub(ms, speed=10.0):
    message = TwistStamped(header=header(ms))
    message.twist.linear.x = speed
    return "hub_velocity", message


def load(ms, newtons):
    message = WrenchStamped(header=header(ms))
    message.wrench.force.z = newtons
    return "load", message


class Player:
    """Sends messages to a stamped wheel, and gives the contacts up to a time."""

    def __init__(self, graph, **parameters):
        self.graph = graph
        given = {"radius": 0.3, "load": 4000.0, "steering_joint": "pivot"} | parameters
        self.node = graph.add(WheelNode, mode="stamped", wheel_joint="spin", **given)
        kinds = {"joint_states": JointState, "hub_velocity": TwistStamped}
        kinds |= {} if given["load"] else {"load": WrenchStamped}
        self.out = {name: graph.probe.create_publisher(k, name, 1000) for name, k in kinds.items()}
        self.contacts = graph.listen(msg.Contact, "contact")
        self.wrenches = graph.listen(WrenchStamped, "wrench")
        graph.until_heard()
        graph.until(lambda: all(each.get_subscription_count() for each in self.out.values()))

    def __call__(self, messages, last_ms, at_once=1000):
        waiting, heard = list(messages), self.contacts
        heard.clear()

        def send():
            for topic, message in waiting[:at_once]:
                self.out[topic].publish(message)
            del waiting[:at_once]

        self.graph.until(lambda: not waiting and heard and ms_of(heard[-1]) == last_ms, send)
        return list(heard)


def ms_of(message):
    return (message.stamp.sec * 10**9 + message.stamp.nanosec - EPOCH) / MS


def test_any_order_of_arrival_gives_the_forces_of_the_interpolated_inputs(graph):
    play = Player(graph, tire="magic_formula", load=0.0, camber_joint="lean")
    times = [np.arange(0.4, 212, 10), np.arange(2.5, 210, 20), np.arange(0, 240, 33)]
    spin, angle, camber = 34 + np.sin(times[0] / 30), times[0] / 4000, times[0] / 3000
    speed, newtons = 10 - times[1] / 500, 4000 + 5 * times[2]
    streams = [
        [joints(*each) for each in zip(times[0], spin, angle, camber, strict=True)],
        [hub(*each) for each in zip(times[1], speed, strict=True)],
        [load(float(t), float(n)) for t, n in zip(times[2], newtons, strict=True)],
    ]
    first = play([each for stream in streams for each in stream], 202)
    assert [ms_of(each) for each in first] == list(range(3, 203))

    tire = MountedTire(load_tire("magic_formula").build())
    for t, contact in enumerate(first, start=3):
        v, turn = np.interp(t, times[1], speed), np.interp(t, times[0], angle)
        wheel = TireInput(
            vx=v * math.cos(turn),
            vy=-v * math.sin(turn),
            roll_speed=0.3 * np.interp(t, times[0], spin),
            camber=np.interp(t, times[0], camber),
            fz=np.interp(t, times[2], newtons),
            friction=1.0,
        )
        expected = tire.step(wheel, 0.001)
        assert (contact.fx, contact.fy) == pytest.approx((expected.fx, expected.fy), abs=1e-5)
    assert first[-1].fy > 1000
    graph.until(lambda: len(play.wrenches) == 21)
    assert [ms_of(each.header) for each in play.wrenches] == [3, *range(10, 201, 10)]

    for seed in range(3):  # the same wheel, as when a bag is played again
        turns = [index for index, stream in enumerate(streams) for _ in stream]
        random.Random(seed).shuffle(turns)
        cursors = [iter(stream) for stream in streams]
        assert play([next(cursors[index]) for index in turns], 202, at_once=3) == first


def test_a_gap_is_skipped_and_the_tire_starts_undeformed(graph, capfd):
    year = 365 * 86_400_000
    heard = Player(graph)([f(t) for t in (0, 5, year, year + 5) for f in (joints, hub)], year + 5)
    assert [ms_of(each) % year for each in heard] == [0, 1, 2, 3, 4, 5] * 2
    assert [each.fx for each in heard[6:]] == [each.fx for each in heard[:6]]
    assert "has a gap longer than `timeout`" in capfd.readouterr().err


def test_bad_samples_are_left_out(graph, capfd):
    play = Player(graph)
    good = [hub(0), hub(200), joints(0), joints(20), joints(200)]
    bad = [joints(20, spin=0.0), joints(10, spin=0.0), joints(30, spin=math.nan)]
    assert play([*good[:4], *bad, good[4]], 200) == play(good, 200)
    said = capfd.readouterr().err
    assert "its stamp does not advance" in said
    assert "it is not finite" in said


def test_a_swivel_that_wraps_turns_the_short_way(graph):
    turning = [joints(0, -34.0, math.pi - 0.01), joints(10, -34.0, 0.01 - math.pi)]
    heard = Player(graph)([*turning, hub(0), hub(10)], 10)
    assert max(abs(each.fy) for each in heard) < 200


def test_a_topic_too_far_ahead_restarts_the_tire_and_says_so(graph, capfd, monkeypatch):
    monkeypatch.setattr(stamped_inputs, "BACKLOG", 4)
    play = Player(graph)
    play([joints(0), hub(0)], 0)
    kept = play.node.wheel.inputs._samples["spin"]
    for ms in range(1, 10):
        play.out["joint_states"].publish(joints(ms)[1])
        graph.until(lambda ms=ms: kept[-1].time == EPOCH + ms * MS)
    assert [(ms_of(c), c.step) for c in play([hub(9)], 9)] == [(6, 1), (7, 2), (8, 3), (9, 4)]
    assert "messages ahead of the wheel" in capfd.readouterr().err


def test_it_needs_a_spin_with_a_stamp(graph):
    with pytest.raises(InputError, match="needs wheel_joint"):
        graph.add(WheelNode, mode="stamped")


def test_a_free_wheel_takes_camber_from_its_parameter_and_then_its_topic(graph):
    graph.add(WheelNode, tire="magic_formula", radius=0.3, load=4000, camber=0.05)
    tire, heard = load_tire("magic_formula").build(), graph.listen(msg.Contact, "contact", 1)
    spin, lean = graph.talker(Float64, "wheel_speed"), graph.talker(Float64, "camber")
    move = graph.talker(TwistStamped, "hub_velocity")
    rolling = {"vx": 10.0, "roll_speed": 10.2, "fz": 4000.0, "friction": 1.0}
    right, left = (steady_contact(tire, TireInput(**rolling, camber=c)).fy for c in (0.05, -0.05))
    assert left > right + 100  # the thrust is towards the lean

    def feed():
        spin(Float64(data=34.0))
        move(hub(0)[1])

    graph.until(lambda: heard and heard[-1].fy == pytest.approx(right, rel=1e-4), feed)
    graph.until(
        lambda: heard[-1].fy == pytest.approx(left, rel=1e-4),
        lambda: (feed(), lean(Float64(data=-0.05))),
    )
