"""The plain URDF text of a file, which xacro expands in a process of its own where needed."""

import json
import logging
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from bristle.errors import InputError
from bristle.formats.output import note_input
from bristle.formats.text import read_text
from bristle.formats.urdf.markup import parse_xml

MAX_SECONDS = 20  # of processor time, for xacro
MAX_MEMORY = 2**30  # bytes, likewise

# The process imports from where this one does, and not from the working folder.
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from bristle.formats.urdf.xacro_process import main; main()"
)
_PACKAGES = Path(__file__).parents[3]
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class UrdfSource:
    """A robot's description, expanded."""

    path: Path
    text: str
    root: Element
    lacks: str = ""  # a sentence on the included files that were not found


def _expand(path: Path, arguments: Mapping[str, str]) -> tuple[str, str]:
    """The expanded text, and what it lacks."""
    limits = {"RLIMIT_CPU": MAX_SECONDS, "RLIMIT_AS": MAX_MEMORY}
    job = {"path": str(path.absolute()), "arguments": dict(arguments), "limits": limits}
    too_much = InputError(
        f"{path}: xacro passed the limit of {MAX_SECONDS} s or {MAX_MEMORY >> 30} GiB. "
        "Does a macro call itself?"
    )
    try:
        done = subprocess.run(
            [sys.executable, "-c", _START, *filter(None, sys.path), str(_PACKAGES)],
            input=json.dumps(job).encode(),
            capture_output=True,
            timeout=6 * MAX_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise too_much from None
    if done.returncode < 0 or b"MemoryError" in done.stderr:
        raise too_much
    if done.returncode:
        last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"{path}: xacro could not run: {last}")
    answer = json.loads(done.stdout)
    if "error" in answer:
        raise InputError(f"{path}: {answer['error']} {answer['lacks']}".strip())
    for included in answer["files"]:
        note_input(Path(included))
    for notice in answer["notices"]:
        _log.info("%s: %s", path.name, notice)
    return answer["text"], answer["lacks"]


def read_source(path: Path, arguments: Mapping[str, str]) -> UrdfSource:
    """Read a URDF, or expand a xacro file with these values for its arguments.

    Raises:
        InputError: The file cannot be read or expanded, or is no URDF.
    """
    text, lacks = read_text(path), ""
    root = parse_xml(text, str(path))
    if root.tag in ("sdf", "mujoco"):
        raise InputError(
            f"{path}: this is {root.tag.upper()}. Name the robot's URDF or xacro file."
        )
    if path.suffix.lower() == ".xacro" or any(e.tag.startswith("xacro:") for e in root.iter()):
        text, lacks = _expand(path, arguments)
        root = parse_xml(text, f"{path}, expanded")
    elif arguments:
        raise InputError(f"{path}: xacro_args: this is plain URDF, which takes no arguments.")
    if root.tag != "robot":
        raise InputError(f"{path}: a URDF starts with <robot>, but this starts with <{root.tag}>.")
    return UrdfSource(path, text.strip(), root, lacks)
