"""Real DDS for the tests: on localhost, in a domain that no other test process is using."""

import contextlib
import fcntl
import os
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import pytest

DOMAINS = range(20, 38)
PATIENCE = 240.0  # s, enough for a cold kernel cache on a busy machine


@pytest.fixture(scope="session", autouse=True)
def ros_domain(tmp_path_factory):
    for domain in DOMAINS:
        with Path(tempfile.gettempdir(), f"bristle-{os.getuid()}-{domain}.lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("ROS_DOMAIN_ID", str(domain))
                patch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
                patch.setenv("ROS_LOG_DIR", str(tmp_path_factory.mktemp("ros_log")))
                patch.delenv("ROS_STATIC_PEERS", raising=False)
                patch.delenv("ROS_DISCOVERY_SERVER", raising=False)
                yield domain
            return
    pytest.fail(f"all of the ROS domains {DOMAINS} are taken by other test runs")


class Graph:
    """A plain rclpy node on the stock executor, and Bristle's nodes beside it on their own."""

    def __init__(self):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        self.context = rclpy.Context()
        self.context.init()
        self.namespace = f"/t{uuid.uuid4().hex[:8]}"
        self.probe = rclpy.create_node("probe", namespace=self.namespace, context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.probe)
        self.nodes = []

    def add(self, kind, within="", **parameters):
        """Make one of Bristle's nodes in this process."""
        from rclpy.parameter import Parameter

        node = kind(
            context=self.context,
            namespace=f"{self.namespace}/{within}".rstrip("/"),
            parameter_overrides=[Parameter(name, value=v) for name, v in parameters.items()],
        )
        self.nodes.append(node)
        return node

    def listen(self, kind, topic, qos=1000):
        """A list that fills with a topic's messages."""
        heard = []
        self.probe.create_subscription(kind, topic, heard.append, qos)
        return heard

    def talker(self, kind, topic, qos=10):
        """The function that publishes on a topic."""
        return self.probe.create_publisher(kind, topic, qos).publish

    def until(self, condition, meanwhile=lambda: None):
        """Spin everything until the condition holds, calling ``meanwhile`` 100 times a second."""
        from bristle.ros.runtime.executor import spin

        deadline, next_call = time.monotonic() + PATIENCE, 0.0

        def done():
            nonlocal next_call
            if condition():
                return True
            now = time.monotonic()
            assert now < deadline, "the condition never came to hold"
            if now > next_call:
                next_call = now + 0.01
                meanwhile()
            for _ in range(4):
                self.executor.spin_once(0.0 if self.nodes else 0.002)
            return False

        if self.nodes:
            spin(self.nodes, done)
        else:
            while not done():
                pass

    def until_heard(self):
        """Spin until every publisher of Bristle's nodes has found the probe's subscription."""
        topics = {each.topic_name for each in self.probe.subscriptions}
        ours = [p for node in self.nodes for p in node.publishers if p.topic_name in topics]
        self.until(lambda: all(each.get_subscription_count() for each in ours))

    def call(self, kind, service, **fields):
        """A service's response."""
        client = self.probe.create_client(kind, service)
        self.until(client.service_is_ready)
        future = client.call_async(kind.Request(**fields))
        self.until(future.done)
        return future.result()

    def close(self):
        self.executor.shutdown()
        for node in (self.probe, *self.nodes):
            node.destroy_node()
        self.context.shutdown()


@pytest.fixture
def graph():
    made = Graph()
    yield made
    made.close()


@pytest.fixture(scope="session")
def compiled():
    """Fills the kernel cache, so that no process compiles while another's timeout runs."""
    from bristle.sim.scenario import load_scenario
    from bristle.sim.simulation import Simulation
    from bristle.tires.interface import MountedTire

    scenario = load_scenario("sine_steer")
    Simulation(scenario, external_tires=True)
    MountedTire(scenario.tire.build())


@pytest.fixture
def start(tmp_path, compiled):
    """Starts ``bristle`` as a process, with both outputs in one pipe, and ends it afterwards."""
    processes = []

    def run(*arguments, **environment):
        process = subprocess.Popen(
            [sys.executable, "-m", "bristle", *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        processes.append(process)
        return process

    yield run
    for process in processes:
        process.terminate()
    for process in processes:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(20)
        process.kill()
        process.wait()
        process.stdout.close()
