"""Picks the subcommand, and turns errors into one message and an exit status.

A subcommand's module has ``configure(parser)`` and ``run(args) -> int``. Only the chosen one is
imported, and it imports heavy libraries inside ``run``, so that help is instant.
"""

import argparse
import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence

from bristle.cli.interrupts import Interrupted
from bristle.errors import BristleError, InputError
from bristle.formats.output import guarding_inputs
from bristle.formats.text import printable
from bristle.version import VERSION

COMMANDS = {
    "run": "simulate a scenario in this process, without ROS",
    "up": "run a scenario as ROS nodes: a chassis, and one for each wheel",
    "wheel": "start one wheel node",
    "chassis": "start the chassis node",
    "rig": "put a tire on a test rig",
    "replay": "drive the model from a bag, CSV or CAN log",
    "hil": "run with real wheel encoders in the loop",
    "bench": "show a bench's encoders live, and send no torque",
    "diff": "compare two results within tolerances",
    "fit": "identify a tire from its curves, or a car from a drive",
    "convert": "write a URDF as a vehicle file, or a tire as YAML or .tir",
    "report": "make one HTML page of a result",
    "sweep": "run many variants of a scenario",
    "list": "show the presets",
    "env": "print the shell lines that show Bristle's messages to other ROS programs",
}
_UNLISTED = {"nodes": "plan and start nodes for the launch files"}
_TAKE_ROS_ARGS = ("up", "wheel", "chassis", "replay", "hil", "bench", "nodes")


def _say(message: str) -> None:
    """Messages quote users' files, and a terminal must not obey what is in those."""
    print("bristle:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr)


class _Notices(logging.Handler):
    """Writes each notice once, to whatever standard error is at that moment."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if message not in self._said:
            self._said.add(message)
            _say(message)


def _dispatch(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="bristle",
        description="Real tires for ROS 2 vehicles.",
        epilog="Exit status: 0 success, 1 a failed run or comparison, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"bristle {VERSION}")
    choices = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    unlisted = {name: job for name, job in _UNLISTED.items() if argv[:1] == [name]}
    for name, job in (COMMANDS | unlisted).items():
        command = choices.add_parser(name, help=job, description=f"{job[0].upper()}{job[1:]}.")
        if argv[:1] == [name]:
            module = importlib.import_module(f"bristle.cli.{name}")
            module.configure(command)
    takes_ros = bool(argv) and argv[0] in _TAKE_ROS_ARGS and "--ros-args" in argv
    split = argv.index("--ros-args") if takes_ros else len(argv)
    args = parser.parse_args(argv[:split], argparse.Namespace(ros_args=argv[split:]))
    return int(module.run(args))


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    logger, notices = logging.getLogger("bristle"), _Notices()
    logger.setLevel(logging.INFO)
    logger.addHandler(notices)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a file's name need not suit the locale
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with guarding_inputs():
            return _dispatch(list(sys.argv[1:] if argv is None else argv))
    except BristleError as error:
        _say(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt as interrupt:
        return interrupt.status if isinstance(interrupt, Interrupted) else 130
    except BrokenPipeError:  # as in `bristle rig ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:  # a name too long, a folder that may not be entered, a full disk
        _say(f"error: {error.filename}: {error.strerror}." if error.filename else f"error: {error}")
        return 2 if error.filename else 1
    finally:
        logger.removeHandler(notices)
