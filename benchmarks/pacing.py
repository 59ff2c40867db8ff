"""How late the paced nodes begin their steps, beside a stock rclpy timer with nothing to do.

    python benchmarks/pacing.py [--seconds 30] [--rounds 6] [--only sleeping]

Use an idle machine. The cases take turns in short runs, so that a busy spell of the host falls on
all of them alike. Each row is of all the steps of its runs together. Drift is how far the count of
steps is behind the wall clock at the end of a run, summed over the runs.
"""

import argparse
import contextlib
import io
import json
import math
import multiprocessing
import os
import re
import sys
import tempfile
import time
import tty
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bristle.analysis.view.viewer import Viewer
from bristle.cli.up import run_and_report
from bristle.ros.node_plans import plan_car
from bristle.ros.runtime.environment import keep_discovery_local, ros_session
from bristle.sim.scenario import load_scenario

PERCENTILES = (50, 90, 99, 99.9, 100)
NAMESPACE = f"pacing_{os.getpid()}"


class PacedRun(NamedTuple):
    """How late each step began, the period and the drift, all in s."""

    late: np.ndarray
    period: float
    drift: float


def end_if_stopped(stop):
    """A case that a signal has cut short has no results, and those after it would have none."""
    if stop.is_set():
        raise KeyboardInterrupt


def paced_nodes(rate, seconds, stop, processes=False, out=None, viewer=None, **chassis):
    """One run of the five nodes."""
    from bristle.ros.graph import started

    changes = {"rate": rate, "duration": seconds, "start.speed": 10, "inputs.steer": 0.02}
    changes |= {"output_rate": rate} if out else {}
    plans = plan_car(load_scenario(overrides=changes), namespace=NAMESPACE, **chassis)
    with started(plans, processes=processes) as graph:
        node, began, late = graph.chassis, [], []
        tick = node.pacer.tick

        def note_and_tick(now, steps):
            began.append(now)
            late.append(-node.pacer.wait(now, steps))
            tick(now, steps)

        node.pacer.tick = note_and_tick
        if node.hardware:
            node.hardware.dynamometers.connected = True  # so that the loop closes with no drive
        shown = argparse.Namespace(scenario="pacing", out=out, plot=None)
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            run_and_report(graph, stop, shown, viewer)
        end_if_stopped(stop)
        drift = (began[-1] - began[0]) * 1e-9 - (len(began) - 1) / rate
        return PacedRun(np.array(late), 1 / rate, drift)


def stock_timer(rate, seconds, stop):
    """One run of an empty callback on the stock executor. It skips what it misses."""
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
    return PacedRun(late / rate, 1 / rate, drift)


def _send_counts(port, wanted, parent):
    start = time.monotonic()
    while os.getppid() == parent:
        if not wanted.wait(10):
            continue
        now = time.monotonic() - start
        count = math.floor(33 * now * 1024 / math.tau) % 2**16
        with contextlib.suppress(BlockingIOError):
            os.write(port, b"%d %d %d\n" % (now * 1e6, count, count))
        time.sleep(1e-3 - (time.monotonic() - start) % 1e-3)


@contextlib.contextmanager
def encoder_board():
    """Hardware settings for two real wheels, and an event that has a process send their counts."""
    sending, receiving = os.openpty()
    tty.setraw(receiving)
    os.set_blocking(sending, False)
    forking = multiprocessing.get_context("fork")
    wanted = forking.Event()
    board = forking.Process(target=_send_counts, args=(sending, wanted, os.getpid()), daemon=True)
    board.start()
    hardware = {
        "base": "serial_axle",
        "sources": {"board": {"port": os.ttyname(receiving)}},
        "wheels": {"rear_right": {"encoder": {"direction": 1}}},
        "dynamometer": {"inertia": 20, "check_torque": 0},
    }
    try:
        yield json.dumps(hardware), wanted
    finally:
        board.kill()
        board.join()
        os.close(sending)
        os.close(receiving)


def with_board(board, rate, seconds, stop, **chassis):
    """The paced nodes, with two wheels whose counts come at 1 kHz during this run alone."""
    hardware, wanted = board
    wanted.set()
    try:
        return paced_nodes(rate, seconds, stop, hardware=hardware, **chassis)
    finally:
        wanted.clear()


def recorded(suffix, rate, seconds, stop, **chassis):
    """The paced nodes, with every step written to a file."""
    with tempfile.TemporaryDirectory() as folder:
        return paced_nodes(rate, seconds, stop, out=Path(folder, f"every_step{suffix}"), **chassis)


def viewed(rate, seconds, stop, **chassis):
    """The paced nodes, with a viewer that no browser looks at."""
    with contextlib.closing(Viewer("pacing")) as viewer:
        return paced_nodes(rate, seconds, stop, viewer=viewer, **chassis)


def cases(board):
    """By the name of its row, a function of the seconds and the event that stops it."""
    busy = {"busy_wait": True}
    return {
        "1 kHz, busy_wait": partial(paced_nodes, 1000, **busy),
        "1 kHz, busy_wait, --view": partial(viewed, 1000, **busy),
        "1 kHz, busy_wait, every step to .csv": partial(recorded, ".csv", 1000, **busy),
        "1 kHz, busy_wait, every step to .mcap": partial(recorded, ".mcap", 1000, **busy),
        "1 kHz, busy_wait, two serial encoders": partial(with_board, board, 1000, **busy),
        "1 kHz, sleeping": partial(paced_nodes, 1000),
        "1 kHz, sleeping, --view": partial(viewed, 1000),
        "1 kHz, stock timer": partial(stock_timer, 1000),
        "500 Hz, five processes": partial(paced_nodes, 500, processes=True),
        "500 Hz, stock timer": partial(stock_timer, 500),
    }


def show(name, runs):
    """Print one row."""
    late = np.concatenate([run.late for run in runs])
    cells = "".join(f" {value * 1e3:.2f} |" for value in np.percentile(late, PERCENTILES))
    shares = [np.mean(run.late >= run.period) for run in runs]
    overruns = np.mean(late >= runs[0].period)
    drift = sum(run.drift for run in runs)
    print(f"| {name} |{cells} {overruns:.2%} | {np.median(shares):.2%} | {drift * 1e3:.1f} |")


def main():
    """Run every case in each round, forwards and backwards in turn."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=30.0, help="of each case, in all")
    parser.add_argument("--rounds", type=int, default=6, help="runs to divide them into")
    parser.add_argument("--only", default="", help="a regular expression for the rows' names")
    args = parser.parse_args()
    keep_discovery_local()
    with (
        encoder_board() as board,  # forked while ROS has no threads
        ros_session(["--ros-args", "--log-level", "warn"]) as stop,
    ):
        chosen = [case for case in cases(board).items() if re.search(args.only, case[0])]
        runs = {name: [] for name, _ in chosen}
        for _ in range(args.rounds):
            for name, case in chosen:
                runs[name].append(case(args.seconds / args.rounds, stop))
            chosen.reverse()
    heads = "".join(f" {p:g}% |" for p in PERCENTILES)
    title = f"lateness in ms over {args.rounds} runs of {args.seconds / args.rounds:g} s"
    print(f"| {title} |{heads} a period late | in the median run | drift, ms |")
    print("|---|" + "--:|" * (len(PERCENTILES) + 3))
    for name, each in runs.items():
        show(name, each)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
