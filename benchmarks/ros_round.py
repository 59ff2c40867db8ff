"""One lockstep round of the five nodes, on our executor and on rclpy's stock one.

    python benchmarks/ros_round.py

Each case runs the same nodes, unpaced, on `sine_steer` at 1 kHz, with the physics and with every
topic at its default rate. The clock starts once all wheels have answered. The cases take turns,
and the median of the turns is shown.
"""

import logging
import os
import statistics

from bristle.ros.graph import started
from bristle.ros.node_plans import plan_car
from bristle.ros.runtime.environment import keep_discovery_local, ros_session
from bristle.sim.scenario import load_scenario

TURNS = 3
CASES = {  # simulated seconds, by whether each node has a process, and the executor
    (False, "fast"): 10.0,
    (False, "stock"): 2.0,
    (True, "fast"): 3.0,
    (True, "stock"): 1.5,
}


def microseconds_a_step(processes, executor, duration):
    """Wall time of one round."""
    os.environ["BRISTLE_EXECUTOR"] = executor
    scenario = load_scenario("sine_steer", overrides={"duration": duration, "rate": 1000})
    plans = plan_car(scenario, namespace="benchmark", fast=True)
    with ros_session() as stop, started(plans, processes=processes) as graph:
        graph.run(stop)
        if stop.is_set():
            raise SystemExit(130)
        return graph.chassis.elapsed / (scenario.steps - 1) * 1e6


def main():
    """Print the table."""
    keep_discovery_local()
    logging.getLogger("bristle").setLevel(logging.ERROR)
    times = {case: [] for case in CASES}
    for _ in range(TURNS):
        for case, duration in CASES.items():
            times[case].append(microseconds_a_step(*case, duration))
    print("| processes | executor | µs a step | range | times real time | times stock |")
    print("|---|---|---|---|---|---|")
    for (processes, executor), each in times.items():
        cost, stock = statistics.median(each), statistics.median(times[processes, "stock"])
        print(
            f"| {5 if processes else 1} | {executor} | {cost:.0f} "
            f"| {min(each):.0f}-{max(each):.0f} | {1000 / cost:.1f} | {stock / cost:.1f} |"
        )


if __name__ == "__main__":
    main()
