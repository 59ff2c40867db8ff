"""Picks the subcommand, and turns errors into one message and an exit status.

A subcommand's module has ``configure(parser)`` and ``run(args) -> int``. Only the chosen one is
imported, and it imports heavy libraries inside ``run``, so that help is instant.
"""

import argparse
import difflib
import importlib
import io
import logging
import os
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from bristle.cli.interrupts import Interrupted
from bristle.errors import BristleError, InputError
from bristle.formats.output import guarding_inputs
from bristle.formats.text import printable
from bristle.version import VERSION

_GROUPS = {
    "to simulate": {
        "run": "simulate a scenario in this process, without ROS",
        "sweep": "run many variants of a scenario",
        "list": "show the presets",
    },
    "to run under ROS": {
        "up": "run a scenario as ROS nodes: a chassis, and one for each wheel",
        "chassis": "start the chassis node",
        "wheel": "start one wheel node",
        "env": "print the shell lines that show Bristle's messages to other ROS programs",
    },
    "to use a recorded drive": {
        "replay": "drive the model from a bag, CSV or CAN log",
        "fit": "identify a tire from its curves, or a vehicle from a drive",
    },
    "to use real wheels": {
        "bench": "show a bench's encoders live, and send no torque",
        "hil": "run with real wheel encoders in the loop",
    },
    "to work on a tire or a file": {
        "rig": "put a tire on a test rig",
        "convert": "write a URDF as a vehicle file, or a tire as YAML or .tir",
    },
    "to look at a result": {
        "view": "watch a result in a browser, in 3-D and as plots",
        "report": "make one HTML page of a result",
        "diff": "compare two results within tolerances",
    },
}
COMMANDS = {name: job for group in _GROUPS.values() for name, job in group.items()}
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


def _overview() -> str:
    lines = ["Real tires for ROS 2 vehicles. Each command has its own --help."]
    for title, group in _GROUPS.items():
        lines += ["", f"{title}:", *(f"  {name:<10}{job}" for name, job in group.items())]
    return "\n".join(lines)


def _refuse(command: argparse.ArgumentParser, unknown: Sequence[str]) -> NoReturn:
    """Show this command's usage, and the option that may have been meant."""
    options = re.findall(r"--[\w-]+", command.format_usage())
    meant = difflib.get_close_matches(unknown[0].partition("=")[0], options, n=1)
    hint = f". Did you mean {meant[0]}?" if meant else ""
    command.error(f"unrecognized arguments: {' '.join(unknown)}{hint}")


def _dispatch(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="bristle",
        usage="%(prog)s [-h] [--version] COMMAND ...",
        description=_overview(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="Exit status: 0 success, 1 a failed run or comparison, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"bristle {VERSION}")
    choices = parser.add_subparsers(
        dest="command", metavar="COMMAND", required=True, prog="bristle", help=argparse.SUPPRESS
    )
    unlisted = {name: job for name, job in _UNLISTED.items() if argv[:1] == [name]}
    for name, job in (COMMANDS | unlisted).items():
        command = choices.add_parser(name, description=f"{job[0].upper()}{job[1:]}.")
        if argv[:1] == [name]:
            module = importlib.import_module(f"bristle.cli.{name}")
            module.configure(command)
    takes_ros = bool(argv) and argv[0] in _TAKE_ROS_ARGS and "--ros-args" in argv
    split = argv.index("--ros-args") if takes_ros else len(argv)
    args, unknown = parser.parse_known_args(argv[:split], argparse.Namespace(ros_args=argv[split:]))
    if unknown:
        _refuse(choices.choices[args.command], unknown)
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
