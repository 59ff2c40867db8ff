import pytest
from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from bristle.errors import InputError
from bristle.ros.runtime.node import BristleNode, Throttle


@pytest.fixture(params=["fast", "stock"])
def node(request, graph, monkeypatch, caplog):
    monkeypatch.setenv("BRISTLE_EXECUTOR", request.param)
    yield graph.add(lambda **options: BristleNode("node", **options))
    announced = any("stock executor" in record.message for record in caplog.get_records("call"))
    assert announced == (request.param == "stock")


def test_a_timer_can_add_a_subscription_and_go(graph, node):
    heard, send = [], graph.talker(Float64, "number")

    def once():
        node.destroy_timer(timer)
        node.create_subscription(Float64, "number", lambda m, info: heard.append(m.data), 10)

    timer = node.create_timer(0.01, once)
    graph.until(lambda: heard, lambda: send(Float64(data=2.0)))
    assert heard[0] == 2.0
    assert len(list(node.subscriptions)) == 1


def test_a_busy_topic_does_not_starve_a_service(graph, node):
    echo = node.create_publisher(Float64, "loop", 10)
    node.create_subscription(Float64, "loop", echo.publish, 10)
    node.create_service(Trigger, "ping", lambda *_: Trigger.Response(message="pong"))
    echo.publish(Float64())
    assert graph.call(Trigger, "ping").message == "pong"


def test_a_misspelt_executor_is_refused(graph, monkeypatch):
    monkeypatch.setenv("BRISTLE_EXECUTOR", "quick")
    graph.add(lambda **options: BristleNode("node", **options))
    with pytest.raises(InputError, match="fast or stock"):
        graph.until(lambda: True)


@pytest.mark.parametrize(("rate", "count"), [(0, 0), (30, 300), (100, 1000), (5000, 10_000)])
def test_a_throttle_keeps_its_rate_up_to_that_of_the_steps(rate, count):
    throttle = Throttle(rate)
    assert sum(throttle.due(step * 10**6) for step in range(10_000)) == count
