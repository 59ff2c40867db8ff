"""The replay node: a log's body, in lockstep with a node for each of its wheels."""

import threading
import time
from collections.abc import Mapping

from rclpy.parameter import Parameter

from bristle.formats.ros_names import ODOM_FRAME, base_frame, frame
from bristle.replay.replay import Replay
from bristle.ros.graph import Graph
from bristle.ros.outputs.motion import ClockOutput, OdometryOutput
from bristle.ros.runtime.car_node import Output
from bristle.ros.runtime.links import WheelLinks
from bristle.ros.runtime.node import IDLE, BristleNode, Throttle, stamp
from bristle.ros.runtime.pacer import Pacer
from bristle.ros.runtime.parameters import BodyParameters

_LAST_STAMP = 2**31 - 1  # s


class ReplayNode(BristleNode):
    """Steps a replay that was made with ``external_tires``. Stamps are the log's own time.

    Args:
        replay: What to play.
        paced: Hold the steps to the wall clock.
        namespace: Of its topics and frames.
        parameters: Values of its ROS parameters.
    """

    def __init__(
        self, replay: Replay, *, paced: bool, namespace: str, parameters: Mapping[str, int]
    ) -> None:
        overrides = [Parameter(name, value=value) for name, value in parameters.items()]
        super().__init__("replay", namespace=namespace, parameter_overrides=overrides)
        settings, plan, self._model = self.declare(BodyParameters), replay.plan, replay.model
        tired = {index: wheel for index, (wheel, tire) in enumerate(replay.wheels) if tire}
        self._links = WheelLinks(
            self,
            [wheel.name for wheel in tired.values()],
            [self._model.wheel_inputs[index] for index in tired],
            [self._model.contacts[index] for index in tired],
            car=settings.car,
            connect_timeout=settings.connect_timeout,
            timeout=settings.wheel_timeout,
        )
        self._rate = replay.scenario.rate
        self._pacer = Pacer(self._rate) if paced else None
        fits = plan.start >= 0 and plan.end < _LAST_STAMP
        if not fits:
            self.notice("The log's time is no ROS time, so the stamps start at 0.")
        self._start = self._now = round(plan.start * 1e9) if fits else 0
        self._left, self._asked = 0, False
        self._outputs: list[tuple[Throttle, Output]] = []
        if rate := settings.clock_rate:
            self._outputs.append((Throttle(rate), ClockOutput(self)))
        if rate := settings.odom_rate:
            namespace = self.get_namespace()
            frames = frame(namespace, ODOM_FRAME), base_frame(plan.vehicle, namespace)
            self._outputs.append((Throttle(rate), OdometryOutput(self, ["odom"], *frames)))

    def play(self, steps: int, graph: Graph, stop: threading.Event) -> None:
        """Spin the graph for this many steps.

        Raises:
            RunError: A wheel is lost, or the model cannot go on.
            KeyboardInterrupt: ``stop`` was set first.
        """
        self._left = steps
        graph.run(stop, until=lambda: not self._left)
        if self._left:
            raise KeyboardInterrupt

    def advance(self) -> float:
        """Finish the step that has its contacts, and begin the next if it is due."""
        if self._links.awaited:
            self._links.watch()
            return IDLE
        if self._asked:
            self._integrate()
        if not self._left:
            return 0.0
        if self._pacer and self._links.connected:
            if (wait := self._pacer.wait(now := time.monotonic_ns())) > 0:
                return wait
            self._pacer.tick(now)
        self._links.ask(self._now, 1.0 / self._rate)
        self._asked = True
        return IDLE

    def _integrate(self) -> None:
        self._asked, self._left = False, self._left - 1
        self._model.advance(1)
        played = round(self._model.step_count * 1e9 / self._rate)
        self._now = self._start + played
        for throttle, output in self._outputs:
            if throttle.due(played):
                output(self._model.observe(), stamp(self._now))
