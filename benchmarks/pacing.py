"""How late the paced nodes begin their steps, beside a stock rclpy timer with nothing to do.

    python benchmarks/pacing.py [--seconds 30]

The cases run one after the other, so that they do not compete. Use an idle machine. Drift is how
far the count of steps is behind the wall clock at the end.
"""

import argparse
import contextlib
import io
import json
import math
import multiprocessing
import os
import sys
import tempfile
import time
import tty
from pathlib import Path

import numpy as np

from bristle.analysis.view.viewer import Viewer
from bristle.cli.up import run_and_report
from bristle.ros.node_plans import plan_car
from bristle.ros.runtime.environment import keep_discovery_local, ros_session
from bristle.sim.scenario import load_scenario

PERCENTILES = (50, 90, 99, 99.9, 100)
NAMESPACE = f"pacing_{os.getpid()}"


def end_if_stopped(stop):
    """A case that a signal has cut short has no figures, and those after it would have none."""
    if stop.is_set():
        raise KeyboardInterrupt


def paced_nodes(rate, seconds, stop, processes=False, out=None, viewer=None, **chassis):
    """Lateness percentiles in s, the share of steps a period late, and the drift in s."""
    from bristle.ros.graph import started

    changes = {"rate": rate, "duration": seconds, "start.speed": 10, "inputs.steer": 0.02}
    changes |= {"output_rate": rate} if out else {}
    plans = plan_car(load_scenario(overrides=changes), namespace=NAMESPACE, **chassis)
    with started(plans, processes=processes) as graph:
        node, ends = graph.chassis, [0.0, 0.0]

        def note_time():  # of the first paced step, and of the latest
            ends[node.simulation.step_count > 1] = time.monotonic()

        node.command_sources.append(note_time)
        if node.hardware:
            node.hardware.dynamometers.connected = True  # so that the loop closes with no drive
        shown = argparse.Namespace(scenario="pacing", out=out, plot=None)
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            run_and_report(graph, stop, shown, viewer)
        end_if_stopped(stop)
        late = node.pacer.lateness()
        drift = ends[1] - ends[0] - (node.simulation.step_count - 2) / rate
        return [node.pacer.percentile(p) for p in PERCENTILES], late.overruns / late.steps, drift


def stock_timer(rate, seconds, stop):
    """The same figures for an empty callback on the stock executor. It skips what it misses."""
    import rclpy
    from rclpy.clock import Clock, ClockType
    from rclpy.executors import SingleThreadedExecutor

    node, executor, calls = rclpy.create_node("stock_timer"), SingleThreadedExecutor(), []
    executor.add_node(node)
    steady = Clock(clock_type=ClockType.STEADY_TIME)
    timer = node.create_timer(
        1 / rate, lambda: calls.append(steady.now().nanoseconds), clock=steady
    )
    first = steady.now().nanoseconds + timer.time_until_next_call()
    end = time.monotonic() + seconds
    while time.monotonic() < end and not stop.is_set():
        executor.spin_once(0.1)
    executor.shutdown()
    node.destroy_node()
    end_if_stopped(stop)
    periods = (np.array(calls) - first) * 1e-9 * rate
    late = periods - np.append(0, np.floor(periods[:-1]) + 1)
    drift = (periods[-1] - (len(calls) - 1)) / rate
    return np.percentile(late, PERCENTILES) / rate, np.mean(late >= 1), drift


def _send_counts(port, seconds):
    start = time.monotonic()
    while (now := time.monotonic() - start) < seconds:
        count = math.floor(33 * now * 1024 / math.tau) % 2**16
        with contextlib.suppress(BlockingIOError):
            os.write(port, b"%d %d %d\n" % (now * 1e6, count, count))
        time.sleep(1e-3 - (time.monotonic() - start) % 1e-3)


@contextlib.contextmanager
def encoder_board(seconds):
    """Hardware settings for two real wheels, whose counts come from another process at 1 kHz."""
    sending, receiving = os.openpty()
    tty.setraw(receiving)
    os.set_blocking(sending, False)
    board = multiprocessing.get_context("fork").Process(
        target=_send_counts, args=(sending, seconds), daemon=True
    )
    board.start()
    hardware = {
        "base": "serial_axle",
        "sources": {"board": {"port": os.ttyname(receiving)}},
        "wheels": {"rear_right": {"encoder": {"direction": 1}}},
        "dynamometer": {"inertia": 20, "check_torque": 0},
    }
    try:
        yield json.dumps(hardware)
    finally:
        board.kill()
        board.join()
        os.close(sending)
        os.close(receiving)


def show(name, figures):
    """Print one row."""
    percentiles, overruns, drift = figures
    cells = "".join(f" {value * 1e3:.2f} |" for value in percentiles)
    print(f"| {name} |{cells} {overruns:.2%} | {drift * 1e3:.1f} |", flush=True)


def main():
    """Run every case."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=30.0, help="of each case")
    seconds = parser.parse_args().seconds
    keep_discovery_local()
    heads = "".join(f" {p:g}% |" for p in PERCENTILES)
    print(f"| lateness in ms over {seconds:g} s |{heads} a period late | drift, ms |")
    print("|---|" + "--:|" * (len(PERCENTILES) + 2))
    with ros_session(["--ros-args", "--log-level", "warn"]) as stop:
        show("1 kHz, one process, busy_wait", paced_nodes(1000, seconds, stop, busy_wait=True))
        for suffix in (".csv", ".mcap"):
            with tempfile.TemporaryDirectory() as folder:
                out = Path(folder, f"every_step{suffix}")
                figures = paced_nodes(1000, seconds, stop, out=out, busy_wait=True)
            show(f"the same, every step recorded to {suffix}", figures)
        with contextlib.closing(Viewer("pacing")) as viewer:
            figures = paced_nodes(1000, seconds, stop, viewer=viewer, busy_wait=True)
        show("1 kHz, busy_wait, --view", figures)
        show("1 kHz, one process, sleeping", paced_nodes(1000, seconds, stop))
        show("1 kHz, stock timer", stock_timer(1000, seconds, stop))
        show("500 Hz, five processes", paced_nodes(500, seconds, stop, processes=True))
        show("500 Hz, stock timer", stock_timer(500, seconds, stop))
    with (
        encoder_board(10 * seconds + 120) as hardware,  # forked while ROS has no threads
        ros_session(["--ros-args", "--log-level", "warn"]) as stop,
    ):
        figures = paced_nodes(1000, seconds, stop, hardware=hardware, busy_wait=True)
        show("1 kHz, busy_wait, two serial encoders", figures)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
