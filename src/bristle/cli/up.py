"""``bristle up``: a scenario as ROS nodes."""

import argparse
import functools
import shlex
import threading
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bristle.cli.options import (
    add_output_options,
    add_scenario_options,
    check_outputs,
)
from bristle.cli.view import viewing
from bristle.errors import InputError

if TYPE_CHECKING:
    from bristle.analysis.view.viewer import Viewer
    from bristle.formats.results.scene import Scene
    from bristle.ros.graph import Graph
    from bristle.ros.nodes.chassis import ChassisNode
    from bristle.sim.scenario import Scenario

_RECORD_PERIOD = 0.4  # s
_VIEW_PERIOD = 0.05  # s, which is at every look


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_scenario_options(parser, optional=True)
    parser.add_argument(
        "--profile",
        default="",
        help="a stack's topics, frames and clock: nav2, f1tenth, autoware, ros2_control or a file; "
        "SCENARIO is then external unless given",
    )
    add_output_options(parser)
    parser.add_argument("--fast", action="store_true", help="do not wait for the wall clock")
    add_graph_options(parser)


def add_graph_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say where the nodes run."""
    parser.add_argument("--processes", action="store_true", help="one process for each node")
    parser.add_argument("--namespace", default="", help="of the vehicle's topics and frames")
    parser.add_argument(
        "--nodes",
        default="all",
        help="start only these, with commas between: chassis, wheels, or a wheel such as "
        "front_left; the others run elsewhere",
    )
    parser.add_argument(
        "--network", action="store_true", help="look for ROS nodes on other hosts too"
    )
    parser.epilog = (
        "--ros-args and all after it go to every node, as in --ros-args -p odom_rate:=20."
    )


def _how_to_drive(chassis: "ChassisNode") -> str:
    from bristle.formats.presets import config_folder

    root, settings = chassis.get_namespace().rstrip("/"), chassis.settings
    waiting = "The vehicle is braked until a command comes. Ctrl-C ends the run."
    if settings.profile:
        clock = "the wall clock" if settings.system_time else "use_sim_time:=true"
        return f"{waiting} Start your stack, with {clock}."
    speed = min(2.0, *(motor.top_speed / 2 for motor in chassis.simulation.vehicle.motors))
    view = "rviz2 -d " + shlex.quote(str(config_folder() / "rviz" / "car.rviz"))
    if chassis.frames.odom != "odom":
        view += f" -f {chassis.frames.odom}"
    ros = [f"-r __ns:={root}"] * bool(root) + ["-p use_sim_time:=true"] * (not settings.system_time)
    if ros:
        view += f" --ros-args {' '.join(ros)}"
    return (
        f"{waiting} In another terminal:\n"
        f"  ros2 topic pub -r 10 {root}/cmd_vel geometry_msgs/msg/Twist "
        f"'{{linear: {{x: {float(f'{speed:.2g}')}}}, angular: {{z: 0.3}}}}'\n"
        f"  ros2 topic echo {root}/odom\n"
        f"  ros2 service call {root}/reset std_srvs/srv/Trigger\n"
        f"  {view}"
    )


def _scene(chassis: "ChassisNode") -> "Scene":
    """The scenario's, with the lidar that the node's parameters give."""
    from bristle.analysis.view.scenes import scene_of
    from bristle.formats.results.scene import Scanner

    keys, mount = chassis.settings, chassis.frames.sensors["scan"]
    reach = keys.scan_range_min, keys.scan_range_max
    scanner = Scanner(mount, keys.scan_beams, keys.scan_fov, *reach, keys.scan_rate)
    scene = scene_of(chassis.scenario, chassis.simulation.vehicle)
    return replace(scene, scanner=scanner if scanner.rate else None)


def run_and_report(
    graph: "Graph", stop: threading.Event, args: argparse.Namespace, viewer: "Viewer | None" = None
) -> None:
    """Run a graph. If it has the chassis, show progress, and leave the result however it ends.

    ``args`` gives the label ``scenario``, and the files ``out`` and ``plot``.
    """
    if (chassis := graph.chassis) is None:
        print("The wheels are up. Ctrl-C ends them.", flush=True)
        graph.run(stop)
        return
    from bristle.cli.display import RunRecord, progress_bar

    if chassis.scenario.driver.external:
        print(_how_to_drive(chassis), flush=True)
    paced = chassis.pacer is not None
    record = RunRecord(args, chassis.simulation, paced=paced, viewer=viewer, scene=_scene(chassis))
    period = _VIEW_PERIOD if viewer and not chassis.hardware else _RECORD_PERIOD
    try:
        if viewer and paced:
            viewer.catch_up()
            if chassis.settings.busy_wait:
                viewer.give_way()
        with progress_bar(args.scenario, chassis.scenario.duration, lines=paced) as progress:

            def look(seconds: float) -> None:
                progress(seconds)
                if seconds:  # before its first step, a bench may still change the start
                    record.take(period)

            graph.run(stop, look)
    finally:
        if (seconds := chassis.elapsed) is None:
            record.abandon()
        else:
            if chassis.records:
                record.finish(seconds)
            else:
                print(f"{args.scenario}: {chassis.simulation.time:g} s in {seconds:.2f} s")
            if chassis.pacer and not chassis.car_clock.following:
                print(f"Lateness: {(late := chassis.pacer.lateness())}")
                if late.overruns and not chassis.hardware:
                    print("  A late step is still simulated in full. Only its messages come later.")
            if chassis.hardware:
                print(*chassis.hardware.status.summary(), sep="\n")


def run(args: argparse.Namespace) -> int:
    """Run the scenario."""
    from bristle.formats.yaml.document import parse_overrides
    from bristle.ros.profiles.profile import load_profile

    if not (args.scenario or args.profile):
        raise InputError("name a SCENARIO, such as external, or give a --profile.")
    args.scenario = args.scenario or "external"
    check_outputs(args)
    profile, overrides = load_profile(args.profile), parse_overrides(args.set)
    scenario = profile.scenario(args.scenario, args.vehicle, args.tire, overrides)
    chassis = {name: value for name in ("fast", "profile") if (value := getattr(args, name))}
    return run_nodes(args, scenario, chassis)


def run_nodes(args: argparse.Namespace, scenario: "Scenario", chassis: dict[str, Any]) -> int:
    """Start the nodes, and run them to the end of the scenario or to a signal."""
    from bristle.ros.node_plans import plan_car
    from bristle.ros.runtime.environment import keep_discovery_local, ros_session

    plan = functools.partial(
        plan_car, scenario, namespace=args.namespace, nodes=args.nodes, **chassis
    )
    plans = plan()
    wants_result = bool(args.out or args.plot or args.view)
    if wants_result and plans[-1].command != "chassis":
        raise InputError("--out, --plot and --view need the chassis. Give them where that runs.")
    keep_discovery_local(args.network)
    with viewing(args.scenario, args.view, live=True) as viewer, ros_session(args.ros_args) as stop:
        from bristle.ros.graph import given_to_chassis, started

        if args.ros_args and plans[-1].command == "chassis":
            plans = plan(elsewhere=given_to_chassis(plans[-1].namespace))
        with started(
            plans, processes=args.processes, ros_arguments=args.ros_args, record=wants_result
        ) as graph:
            args.out = args.out or (graph.chassis and graph.chassis.out)
            run_and_report(graph, stop, args, viewer)
        if viewer:
            viewer.stays = not stop.is_set()
    cut_short = graph.chassis and scenario.duration and not graph.chassis.finished
    return 130 if cut_short else 0
