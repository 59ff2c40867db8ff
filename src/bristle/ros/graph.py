"""Starting a plan's nodes, in this process or in others, and leaving none behind."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rclpy.parameter import Parameter

from bristle.errors import InputError, RunError
from bristle.formats.tire_file import load_tire
from bristle.ros.node_plans import NodePlan, save_plans
from bristle.ros.nodes.chassis import ChassisNode
from bristle.ros.nodes.wheel import LockstepWheel, WheelNode
from bristle.ros.runtime.executor import spin
from bristle.ros.runtime.node import BristleNode
from bristle.tires.interface import MountedTire

_PR_SET_PDEATHSIG = 1
_LOOK_PERIOD = 0.1  # s between looks at the progress and the processes
_LOOK_TIME = 0.0007  # s that is enough for one, with the handing over of rows
_LOOK_DELAY = 0.01  # s for which a look waits for such a gap between two steps
_GRACE = 3.0  # s for a process to end by itself


@dataclass
class Graph:
    """The running nodes of a plan."""

    nodes: list[BristleNode] = field(default_factory=list)  # those in this process
    chassis: ChassisNode | None = None
    processes: dict[str, subprocess.Popen[bytes]] = field(default_factory=dict)  # by wheel

    def run(
        self,
        stop: threading.Event,
        progress: Callable[[float], None] = lambda seconds: None,
        until: Callable[[], bool] = lambda: False,
    ) -> None:
        """Spin until the scenario ends, ``stop`` is set or ``until`` holds; tell ``progress``.

        Raises:
            RunError: A wheel is lost, or the car cannot go on.
        """
        chassis, next_look = self.chassis, 0.0

        def over() -> bool:
            nonlocal next_look
            if stop.is_set():  # first, since the same signal may have ended the wheels
                return True
            if (now := time.monotonic()) >= next_look and (
                now >= next_look + _LOOK_DELAY or self._has_time_to_look()
            ):
                next_look = now + _LOOK_PERIOD
                self._check_processes()
                if chassis:
                    progress(chassis.simulation.time)
            return chassis.finished if chassis else until()

        hardware = chassis and chassis.hardware
        with hardware.running(stop) if hardware else contextlib.nullcontext():
            spin(self.nodes, over)

    def _has_time_to_look(self) -> bool:
        """Not after a step that has published every topic, which leaves too little of a period."""
        pacer = self.chassis and self.chassis.pacer
        return not pacer or pacer.wait(time.monotonic_ns()) > _LOOK_TIME

    def _check_processes(self) -> None:
        for name, process in self.processes.items():
            if (status := process.poll()) is not None:
                how = f"by signal {-status}" if status < 0 else f"with status {status}"
                raise RunError(f"wheel {name} stopped answering: its process ended {how}.")


def _spawn(plan: NodePlan, file: Path, ros_arguments: Sequence[str]) -> subprocess.Popen[bytes]:
    prctl, parent = getattr(ctypes.CDLL(None), "prctl", None), os.getpid()

    def end_with_parent() -> None:  # even if that is killed outright
        if prctl:
            prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(1)

    own = ["--ros-args", "-r", f"__ns:={plan.namespace}", "--log-level", "warn", "--"]
    return subprocess.Popen(
        [sys.executable, "-m", "bristle", *save_plans([plan], file), *own, *ros_arguments],
        stdin=subprocess.DEVNULL,
        start_new_session=True,  # so that Ctrl-C ends the run before it ends a wheel
        preexec_fn=end_with_parent,  # noqa: PLW1509
    )


def _end(processes: Sequence[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.terminate()
    for process in processes:
        try:
            process.wait(_GRACE)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _options(plan: NodePlan) -> dict[str, Any]:
    return {
        "cli_args": ["--ros-args", "-r", f"__ns:={plan.namespace}"],
        "parameter_overrides": [Parameter(name, value=v) for name, v in plan.parameters.items()],
    }


def _check_changes(chassis: ChassisNode, plan: NodePlan, launched: bool) -> None:
    for name in ("tire", "vehicle", "set"):
        if getattr(chassis.settings, name) and name not in plan.parameters:
            if not launched:
                raise InputError(
                    f"the ROS parameter {name} would not reach the wheels. Use --{name}."
                )
            chassis.notice(f"The parameter {name} does not reach the wheels. Use {name}:=.")


def introduce(chassis: ChassisNode, nodes: Sequence[BristleNode]) -> None:
    """Show a chassis the wheels among the nodes of its process."""
    for node in nodes:
        if isinstance(node, WheelNode) and isinstance(node.wheel, LockstepWheel):
            chassis.links.add_local(node.wheel.local)


def given_to_chassis(namespace: str) -> dict[str, Any]:
    """The parameters that the session's ROS arguments hold for a chassis in this namespace."""
    node = BristleNode("chassis", namespace=namespace, start_parameter_services=False)
    try:
        return node.parameter_values()
    finally:
        node.destroy_node()


@contextlib.contextmanager
def started(
    plans: Sequence[NodePlan],
    *,
    processes: bool = False,
    ros_arguments: Sequence[str] = (),
    record: bool = False,
    beside: BristleNode | None = None,
    launched: bool = False,
) -> Iterator[Graph]:
    """Start nodes inside a ROS session, and end them afterwards.

    Args:
        plans: The nodes.
        processes: Give every node but the last a process of its own.
        ros_arguments: Those of the session, for the other processes.
        record: See :class:`ChassisNode`.
        beside: A node that the caller has made, which counts as the last.
        launched: A launch file made the plans, and its parameter file may change the scenario.
    """
    graph = Graph([beside] if beside else [])
    elsewhere = (plans if beside else plans[:-1]) if processes else []
    files = contextlib.ExitStack()
    try:
        for plan in plans[len(elsewhere) :]:
            if plan.command == "chassis":
                graph.chassis = ChassisNode(record=record, **_options(plan))
                graph.nodes.append(graph.chassis)
                _check_changes(graph.chassis, plan, launched)
                introduce(graph.chassis, graph.nodes)
            else:
                graph.nodes.append(WheelNode(**_options(plan)))
        for tire in {plan.parameters["tire"] for plan in elsewhere}:
            MountedTire(load_tire(tire).build())  # compile once, and not in every process
        for plan in elsewhere:
            file = files.enter_context(tempfile.NamedTemporaryFile(prefix="bristle-")).name  # noqa: SIM115
            name = plan.namespace.rpartition("/")[2]
            graph.processes[name] = _spawn(plan, Path(file), ros_arguments)
        yield graph
    finally:
        _end(list(graph.processes.values()))
        files.close()
        for node in graph.nodes:
            node.destroy_node()
