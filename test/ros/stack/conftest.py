"""A car under a stack, in this process, seen and commanded only over DDS."""

import math
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from bristle.ros.graph import introduce
from bristle.ros.node_plans import plan_car
from bristle.ros.nodes.chassis import ChassisNode
from bristle.ros.nodes.wheel import WheelNode
from bristle.ros.runtime.executor import spin
from bristle.sim.scenario import load_scenario


class Car:
    """Simulated time passes only inside :meth:`run`, unless a test resumes the car."""

    def __init__(self, graph, vehicle="sedan", within="", changes=None, **parameters):
        self.graph, self.root = graph, f"{within}/".lstrip("/")
        scenario = load_scenario("external", vehicle=vehicle, overrides=changes or {})
        namespace = f"{graph.namespace}/{within}"
        *wheels, chassis = plan_car(scenario, namespace=namespace, **{"fast": True} | parameters)
        for plan in wheels:
            graph.add(
                WheelNode, plan.namespace.removeprefix(f"{graph.namespace}/"), **plan.parameters
            )
        self.node = graph.add(ChassisNode, within, **chassis.parameters)
        introduce(self.node, graph.nodes)
        self.node.steps_left = 0
        self._heard = []
        self.odom = self.listen(Odometry, "ground_truth" if "profile" in parameters else "odom")
        self._diagnostics = graph.listen(DiagnosticArray, "/diagnostics")

    def listen(self, kind, topic, qos=2000):
        heard = self.graph.listen(kind, topic if topic[0] == "/" else self.root + topic, qos)
        self.graph.until_heard()
        self._heard.append(heard)
        return heard

    def publisher(self, kind, topic, qos=10):
        made = self.graph.probe.create_publisher(kind, self.root + topic, qos)
        self.graph.until(made.get_subscription_count)
        return made

    def run(self, seconds, *sending):
        """Simulate, sending each pair of publisher and message ten times a simulated second."""
        node, deadline = self.node, time.monotonic() + 120
        for _ in range(round(seconds * 10)):
            for publisher, message in sending:
                publisher.publish(message)
            node.steps_left = round(node.scenario.rate / 10)
            spin(self.graph.nodes, lambda: not node.steps_left or time.monotonic() > deadline)
            assert not node.steps_left
        return self.settle()

    def settle(self):
        """Wait for the odometry of the present step, and give it."""
        count = -1
        while count < (count := sum(map(len, self._heard))):  # far quicker than `until`
            for _ in range(10):
                self.graph.executor.spin_once(0.0)
        self.graph.until(
            lambda: (
                not self.node.steps_left
                and self.odom
                and self.seconds(self.odom[-1]) >= self.node.simulation.time - 1e-7
            )
        )
        return self.odom[-1]

    def call(self, service):
        return self.graph.call(Trigger, self.root + service)

    def set(self, name, value):
        change = [Parameter(name, value=value).to_parameter_msg()]
        service = f"{self.root}chassis/set_parameters"
        return self.graph.call(SetParameters, service, parameters=change).results[0]

    def says(self, text):
        """Wait for a warning on /diagnostics."""
        self.graph.until(
            lambda: any(
                text in status.message and status.level == status.WARN
                for array in self._diagnostics
                for status in array.status
            )
        )

    @staticmethod
    def seconds(message):
        return message.header.stamp.sec + message.header.stamp.nanosec * 1e-9

    @staticmethod
    def speed(odom):
        return math.hypot(odom.twist.twist.linear.x, odom.twist.twist.linear.y)


@pytest.fixture
def car(graph):
    """Makes a :class:`Car`."""
    return lambda *arguments, **options: Car(graph, *arguments, **options)
