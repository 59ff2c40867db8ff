"""``bristle view``: a result in a browser. Also the ``--view`` of the commands that make one."""

import argparse
import contextlib
import logging
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from bristle.cli.interrupts import deferring_signals
from bristle.cli.options import add_set_option
from bristle.errors import InputError, RunError

if TYPE_CHECKING:
    from bristle.analysis.view.viewer import Viewer
    from bristle.formats.results.columns import Columns
    from bristle.formats.results.scene import Scene

_LOOK_PERIOD = 0.1  # s


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("result", type=Path, metavar="RESULT", help="a .csv or .mcap result")
    parser.add_argument(
        "scenario",
        metavar="SCENARIO",
        nargs="?",
        help="the preset or file that it ran, for the road, map and vehicle that a CSV lacks",
    )
    parser.add_argument("--vehicle", help="a preset, YAML or URDF file, in place of the scenario's")
    add_set_option(parser, "world.map=floor.yaml or road.grade=0.1")


def _open_browser(url: str) -> None:
    """Only for a person at a screen: a browser in the terminal would take that over."""
    screen = sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}
    if screen and sys.stdout.isatty():
        import webbrowser

        webbrowser.open(url)


def _keep_serving(viewer: "Viewer") -> None:
    with contextlib.suppress(KeyboardInterrupt), deferring_signals() as check_signals:
        print(f"The viewer stays at {viewer.url} until Ctrl-C.", flush=True)
        while True:
            check_signals()
            viewer.check()
            time.sleep(_LOOK_PERIOD)


@contextlib.contextmanager
def viewing(title: str, wanted: bool = True, *, live: bool = False) -> Iterator["Viewer | None"]:
    """Give a viewer if one is wanted. After a run that ends or fails, it stays until a signal."""
    if not wanted:
        yield None
        return
    from bristle.analysis.view.viewer import Viewer

    with contextlib.closing(Viewer(title, live)) as viewer:
        print(f"Watch at {viewer.url}", flush=True)
        _open_browser(viewer.url)
        try:
            yield viewer
        except RunError as error:
            if viewer.has_rows:
                logging.getLogger(__name__).warning("The run has failed: %s", error)
                _keep_serving(viewer)
            raise
        if viewer.stays:
            _keep_serving(viewer)


def _own_scenario(path: Path) -> str | None:
    """The one in a bag. The files that it names may be gone, or on another machine."""
    from bristle.formats.results.bag import read_scenario
    from bristle.sim.scenario import load_scenario

    text = read_scenario(path)
    try:
        return text if text.startswith("{") and load_scenario(text) else None
    except InputError as error:
        logging.getLogger(__name__).warning("%s is drawn without its scenario: %s", path, error)
        return None


def _scene(args: argparse.Namespace, result: "Columns") -> "Scene":
    from bristle.analysis.view.scenes import guess_vehicle, has_wheels_of, scene_of
    from bristle.formats.results.columns import wheel_prefixes
    from bristle.formats.yaml.document import parse_overrides
    from bristle.sim.mounting import mount
    from bristle.sim.scenario import load_scenario

    overrides = parse_overrides(args.set)
    reference = args.scenario or _own_scenario(args.result)
    scenario = load_scenario(reference, vehicle=args.vehicle, overrides=overrides)
    if not (reference or args.vehicle or any(key.startswith("vehicle") for key in overrides)):
        try:
            return scene_of(scenario, guess_vehicle(result))
        except InputError as error:
            raise InputError(f"{args.result}: {error}") from None
    vehicle = mount(scenario).vehicle
    if wheel_prefixes(result) and not has_wheels_of(vehicle, result):
        raise InputError(
            f"{args.result}: its wheels are {', '.join(wheel_prefixes(result))}, and the vehicle's "
            f"are {', '.join(w.prefix for w in vehicle.wheels)}. Give the --vehicle that it ran."
        )
    return scene_of(scenario, vehicle)


def run(args: argparse.Namespace) -> int:
    """Serve a result until a signal."""
    from bristle.formats.results.files import load_result

    result = load_result(args.result)
    scene = _scene(args, result)
    with viewing(args.result.name) as viewer:
        assert viewer
        viewer.show(scene)
        viewer.add(result)
    return 0
