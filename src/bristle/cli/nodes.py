"""``bristle nodes``: how the launch files and ``--processes`` reach Bristle's own Python.

Help does not list it, since it is not for people. ``arguments`` and ``plan`` answer in JSON.
"""

import argparse
import json
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bristle.cli.launching import LAUNCH_FILES, replay_options

if TYPE_CHECKING:
    from bristle.ros.node_plans import NodePlan


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    jobs = parser.add_subparsers(dest="job", required=True)
    arguments = jobs.add_parser("arguments", help="list the arguments of a launch file")
    arguments.add_argument("kind", choices=LAUNCH_FILES)
    plan = jobs.add_parser("plan", help="list the processes for the arguments on standard input")
    plan.add_argument("kind", choices=LAUNCH_FILES)
    plan.add_argument("folder", type=Path, help="for each process's file")
    start = jobs.add_parser("start", help="run the nodes of such a file in this process")
    start.add_argument("file", type=Path)


def _process(plans: Sequence["NodePlan"], file: Path) -> dict[str, Any]:
    from bristle.ros.node_plans import save_plans

    last = plans[-1]
    return {
        "name": last.command,
        "namespace": last.namespace,
        "arguments": save_plans(plans, file),
        "ends_launch": last.command != "wheel",
    }


def _replay(plans: Sequence["NodePlan"], stop: threading.Event) -> None:
    from bristle.cli.replay import load_replay, play
    from bristle.ros.graph import started
    from bristle.ros.nodes.replay import ReplayNode

    *wheels, plan = plans
    options = replay_options(plan.words)
    replay = load_replay(options)
    node = ReplayNode(
        replay, paced=options.paced, namespace=plan.namespace, parameters=plan.parameters
    )
    with started(wheels, beside=node) as graph:
        play(replay, options.out, lambda steps: node.play(steps, graph, stop))


def _start(plans: Sequence["NodePlan"], stop: threading.Event) -> None:
    from bristle.cli.up import run_and_report
    from bristle.ros.graph import started

    with started(plans, launched=True) as graph:
        graph.nodes[-1].get_logger().info("Ready.")
        if chassis := graph.chassis:
            label = chassis.get_fully_qualified_name()
            shown = argparse.Namespace(scenario=label, out=chassis.out, plot=None)
            run_and_report(graph, stop, shown)
        else:
            graph.run(stop)


def run(args: argparse.Namespace) -> int:
    """Do the job."""
    if args.job == "arguments":
        print(json.dumps(LAUNCH_FILES[args.kind].arguments()))
    elif args.job == "plan":
        processes = enumerate(LAUNCH_FILES[args.kind].processes(json.load(sys.stdin)))
        print(json.dumps([_process(plans, args.folder / f"{n}.json") for n, plans in processes]))
    else:
        from bristle.ros.node_plans import load_plans
        from bristle.ros.runtime.environment import ros_session

        plans = load_plans(args.file)
        with ros_session(args.ros_args) as stop:
            (_replay if plans[-1].command == "replay" else _start)(plans, stop)
    return 0
