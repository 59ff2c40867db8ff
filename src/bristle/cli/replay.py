"""``bristle replay``: drive the model from a recording."""

import argparse
import contextlib
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bristle.cli.draft import drafting
from bristle.cli.interrupts import deferring_signals
from bristle.cli.options import add_set_option, add_view_option
from bristle.cli.view import viewing
from bristle.errors import InputError, RunError
from bristle.formats.text import printable

if TYPE_CHECKING:
    from bristle.analysis.view.viewer import Viewer
    from bristle.replay.replay import Replay, Score

_LIVE_CHUNK = 0.5  # s of the log between updates of the picture, as the nodes step it


def add_log_options(parser: Any) -> None:
    """Add the options that ``replay`` and ``fit`` share to a parser or a group."""
    parser.add_argument("--map", help="a channel map, preset or file; else recognised from the log")
    parser.add_argument(
        "--inputs",
        choices=("wheel_speeds", "shaft_speed", "speed", "torques", "twist"),
        help="what drives the prediction beside steering; the first that the log has, by default",
    )
    parser.add_argument(
        "--estimate-radii", action="store_true", help="take each rolling radius from the log"
    )
    parser.add_argument("--start", type=float, metavar="S", help="the log's time to start at")
    parser.add_argument("--end", type=float, metavar="S", help="the log's time to end at")


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "log", type=Path, metavar="LOG", help="a bag, a table, an MDF file or a CAN log"
    )
    parser.add_argument("--vehicle", help="a preset or file, in place of the map's")
    parser.add_argument("--tire", help="a preset, YAML or .tir file for all wheels")
    parser.add_argument(
        "--kind",
        choices=("motion", "forces"),
        help="predict the motion (the default), or find the forces behind the measured motion",
    )
    add_log_options(parser)
    add_set_option(parser, "road.friction=0.6, vehicle.mass=1700 or map.steering_ratio=15")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the result: .csv or .mcap")
    add_view_option(parser)
    nodes = parser.add_argument_group("through ROS nodes, which gives the same result")
    nodes.add_argument("--ros", action="store_true", help="step each tire in a wheel node")
    nodes.add_argument("--paced", action="store_true", help="play at the wall clock's speed")
    nodes.add_argument("--processes", action="store_true", help="one process for each node")
    nodes.add_argument("--namespace", default="", help="of the topics and frames")
    nodes.add_argument(
        "--no-wheels",
        action="store_true",
        help="use wheels that run elsewhere, found as the environment says",
    )


def log_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of ``Replay`` that the shared options stand for."""
    from bristle.formats.yaml.document import parse_overrides

    same = ("vehicle", "tire", "inputs", "estimate_radii", "start", "end")
    options = {name: getattr(args, name) for name in same}
    return options | {"channel_map": args.map, "overrides": parse_overrides(args.set)}


def shown_unit(channel: str) -> tuple[str, float]:
    """The unit in which a channel's error is printed, and how many of it make the SI unit."""
    from bristle.formats.logs.channel_map import units_of

    if channel in ("sideslip", "yaw"):
        return "deg", math.degrees(1)
    return "m/s" if channel.endswith("roll_speed") else units_of(channel)[0], 1.0


def _score_line(name: str, score: "Score") -> str:
    unit, factor = shown_unit(name)
    return f"  {name:<16}{''.join(f'{value * factor:>11.4g}' for value in score[:3])}  {unit}"


def _summarise(replay: "Replay", peaks: dict[str, float], seconds: float) -> None:
    plan = replay.plan
    duration = replay.model.step_count / replay.scenario.rate
    print(f"{printable(replay.log.path.name)}: {replay.kind}, {duration:g} s in {seconds:.2f} s")
    print(f"Inputs: {', '.join(n + ' (commanded)' * (n in plan.commanded) for n in plan.inputs)}")
    print(f"  {'peak':<16}{'fx (N)':>11}{'fy (N)':>11}{'fz (N)':>11}{'grip':>11}{'radius (m)':>12}")
    for wheel in plan.vehicle.guiding:
        figures = (peaks.get(f"{wheel.prefix}_{n}", 0.0) for n in ("fx", "fy", "fz", "grip"))
        cells, note = "".join(f"{f:>11.4g}" for f in figures), " estimated" if plan.radii else ""
        print(f"  {wheel.prefix:<16}{cells}{wheel.radius:>12.4f}{note}")
    if replay.scores:
        print(f"  {'error':<16}{'RMS':>11}{'mean':>11}{'worst':>11}")
        print("\n".join(_score_line(*item) for item in replay.scores.items()))
    else:
        print("The log measured nothing else to score against.")


def play(
    replay: "Replay",
    out: Path | None,
    advance: Callable[[int], None] | None = None,
    viewer: "Viewer | None" = None,
    paced: bool = False,
) -> None:
    """Play, write and sum up. A run that fails or is interrupted leaves its result so far."""
    from bristle.analysis.view.scenes import scene_of
    from bristle.cli.display import progress_bar
    from bristle.formats.results.recording import Recording
    from bristle.replay.replay import STEPS_PER_CHUNK

    plan, started = replay.plan, time.perf_counter()
    peaks: dict[str, float] = {}
    failure: BaseException | None = None
    length = (
        math.ceil(_LIVE_CHUNK * replay.scenario.rate) if viewer and advance else STEPS_PER_CHUNK
    )
    scene = scene_of(replay.scenario, plan.vehicle)
    if viewer:
        viewer.show(scene)
        if paced:
            viewer.catch_up()
    with (
        deferring_signals() as check_signals,
        Recording(out, scene) if out else contextlib.nullcontext() as file,
        progress_bar(replay.log.path.name, round(plan.end - plan.start, 1)) as progress,
    ):
        try:
            for chunk in replay.chunks(advance, length):
                if file:
                    file.write(chunk)
                if viewer:
                    viewer.add(chunk)
                peaks.update((n, abs(v).max(initial=peaks.get(n, 0.0))) for n, v in chunk.items())
                progress(chunk["t"][-1] - plan.start)
                check_signals()
        except (RunError, KeyboardInterrupt) as error:
            failure = error
    _summarise(replay, peaks, time.perf_counter() - started)
    if out:
        print(f"Wrote {out}")
    if failure:
        raise failure


def _play_through_nodes(
    replay: "Replay", args: argparse.Namespace, viewer: "Viewer | None"
) -> None:
    from bristle.ros.node_plans import checked_namespace, new_car, plan_replay_wheels
    from bristle.ros.runtime.environment import keep_discovery_local, ros_session

    car, root = {} if args.no_wheels else new_car(), checked_namespace(args.namespace)
    wheels = plan_replay_wheels(replay.wheels, root, car) if car else []
    if wheels:
        keep_discovery_local()
    with ros_session(args.ros_args) as stop:
        from bristle.ros.graph import started
        from bristle.ros.nodes.replay import ReplayNode

        node = ReplayNode(replay, paced=args.paced, namespace=root, parameters=car)
        with started(
            wheels, processes=args.processes, ros_arguments=args.ros_args, beside=node
        ) as graph:
            play(replay, args.out, lambda steps: node.play(steps, graph, stop), viewer, args.paced)


def load_replay(args: argparse.Namespace) -> "Replay":
    """The replay that the options describe, once they are checked."""
    from bristle.formats.results.files import check_result_target
    from bristle.replay.replay import Replay

    if args.out:
        check_result_target(args.out, filter(None, (args.log, args.map, args.vehicle, args.tire)))
    with drafting(args.log, args):
        return Replay(args.log, kind=args.kind, external_tires=args.ros, **log_options(args))


def run(args: argparse.Namespace) -> int:
    """Replay."""
    for option in ("paced", "processes", "namespace", "no_wheels", "ros_args"):
        if getattr(args, option) and not args.ros:
            raise InputError(f"--{option.replace('_', '-')} is for the nodes. Add --ros.")
    replay = load_replay(args)
    with viewing(args.log.name, args.view, live=args.ros) as viewer:
        if args.ros:
            _play_through_nodes(replay, args, viewer)
        else:
            play(replay, args.out, viewer=viewer)
    return 0
