"""The process that runs xacro. It reads a job and writes its answer, both as JSON.

Xacro evaluates Python and keeps its state in globals. Here it can be given limits, and some of its
functions can be replaced, without touching the program that asked.
"""

import contextlib
import json
import os
import re
import resource
import sys
from pathlib import Path
from typing import Any
from xml.dom import expatbuilder
from xml.dom.minidom import Document, Element

import xacro
from xacro import substitution_args

from bristle.errors import InputError, suggest
from bristle.formats.text import read_text
from bristle.formats.urdf.markup import parse_xml, without_comments
from bristle.formats.urdf.packages import PackageFinder

_UNFOUND = re.compile(r"package://([\w.-]+).*")
_EMPTY_BY_DEFAULT = re.compile(r"(\w+_)?(namespace|ns|prefix)")
# ROS 1 let a file leave "xacro:" out before these, and before the name of a macro.
_BARE = ("include", "property", "macro", "insert_block", "if", "unless", "arg")
_URDF_TAGS = (
    *("link", "joint", "inertial", "inertia", "mass", "origin", "visual", "collision", "geometry"),
    *("box", "cylinder", "sphere", "mesh", "material", "gazebo", "transmission", "ros2_control"),
    *("sensor", "camera", "imu", "lidar", "gps", "ray", "plugin", "limit", "dynamics", "color"),
)


class _Expansion:
    """One run of xacro, with our own ways to find packages, read files and take arguments."""

    def __init__(self, path: Path) -> None:
        self.packages = PackageFinder(path)
        self.files: list[str] = []
        self.notices: list[str] = []
        self.asked: set[str] = set()  # the arguments that the files use
        self.unfound: set[str] = set()  # packages whose files were to be included
        self.left_out: set[str] = set()  # macros that are unknown for that reason
        self._folders: dict[str, str] = {}  # of the packages that were found, with their URLs
        self._call_macro, self._load_name = xacro.handle_macro_call, xacro.abs_filename_spec
        xacro.parse, xacro.handle_macro_call = self.parse, self.call_macro
        xacro.abs_filename_spec = self.locate
        substitution_args._eval_find = substitution_args._eval_dict["find"] = self.find
        substitution_args._eval_arg = self.argument

    def find(self, package: str) -> str:
        """A package that is not there does no harm until one of its files is needed."""
        folder = self.packages.find(package)
        if folder:
            self._folders[f"{folder}/"] = f"package://{package}/"
        return str(folder or f"package://{package}")

    def locate(self, name: str) -> str:
        """The path of a file that is included or loaded."""
        if _UNFOUND.fullmatch(name):
            return str(self.packages.file(name) or name)
        for folder, package in self._folders.items():
            if name.startswith(folder):
                return str(self.packages.file(package + name.removeprefix(folder)) or name)
        return str(self._load_name(name))

    def argument(self, name: str, args: dict[str, str]) -> str:
        self.asked.add(name)
        if name not in args:
            if not _EMPTY_BY_DEFAULT.fullmatch(name):
                raise InputError(f"the argument '{name}' has no default. Set xacro_args.{name}.")
            self.notices.append(f"assumed: the argument '{name}' is empty (xacro_args.{name}).")
            args[name] = ""
        return args[name]

    def parse(self, _: None, name: str) -> Document:
        if unfound := _UNFOUND.fullmatch(name):
            self.unfound.add(unfound[1])
            text = "<robot/>"
        elif not Path(name).is_file():
            xacro.filestack.pop()  # an optional include is known by its OSError
            raise xacro.XacroException(f"{name}:", exc=OSError("no such file."))
        else:
            text = read_text(Path(name))
            self.asked.update(
                tag.get("name", "") for tag in parse_xml(text, name).iter("xacro:arg")
            )
            self.files.append(name)
        document: Document = expatbuilder.parseString(without_comments(text), namespaces=False)
        for tag in _BARE:
            for element in document.getElementsByTagName(tag):
                if {"name", "filename", "value"} & set(element.attributes.keys()):
                    element.tagName = element.nodeName = f"xacro:{tag}"
        return document

    def call_macro(self, node: Element, macros: Any, symbols: Any) -> bool:
        name = node.tagName.removeprefix("xacro:")
        if name == node.tagName:
            if name in _URDF_TAGS or name not in macros:
                return False
            if not set(node.attributes.keys()) <= set(getattr(macros[name], "params", ())):
                return False
            node.tagName = f"xacro:{name}"
        elif self.unfound and name != "call":
            try:
                xacro.resolve_macro(name, macros, symbols)
            except KeyError:
                self.left_out.add(name)
                xacro.replace_node(node, by=None)
                return True
        return bool(self._call_macro(node, macros, symbols))

    def lacks(self) -> str:
        if not self.unfound:
            return ""
        names, macros = (", ".join(sorted(each)) for each in (self.unfound, self.left_out))
        effect = f", so these macros, with their mass and frames, are left out: {macros}"
        return (
            f"Packages that it includes were not found ({names}){effect * bool(macros)}. "
            "Source their workspace, or put them beside the robot's package."
        )

    def run(self, path: Path, arguments: dict[str, str]) -> dict[str, object]:
        try:
            document = xacro.process_file(str(path), mappings=dict(arguments))
        except MemoryError:
            raise
        except Exception as error:  # an expression can raise anything
            return {"error": _in_words(error, path)}
        for name in arguments.keys() - self.asked:
            hint = suggest(name, sorted(self.asked)) if self.asked else "It has none."
            return {"error": f"xacro_args: there is no argument '{name}'. {hint}"}
        text = without_comments(document.documentElement.toxml())
        return {
            "text": re.sub(r"\n\s*\n", "\n", text),
            "files": self.files,
            "notices": self.notices,
        }


def _in_words(error: BaseException, path: Path) -> str:
    cause = error
    while inner := getattr(cause, "exc", None):
        cause = inner
    if isinstance(cause, MemoryError):
        raise cause
    if isinstance(cause, RecursionError):
        return (
            "xacro passed the limit of nesting. Does a macro call itself, or a file include itself?"
        )
    problem = " ".join(str(cause if isinstance(cause, InputError) else error).split())
    place = (xacro.filestack or [str(path)])[-1]
    within = [f"in {place}"] * (place != str(path) and place not in problem)
    within += [f"in the macro '{m.body.getAttribute('name')}'" for m in xacro.macrostack[-1:]]
    return f"{', '.join(['xacro', *within])}: {problem[:500].rstrip('.')}."


def main() -> None:
    """Do the job on standard input."""
    job = json.load(sys.stdin)
    for name, limit in {**job["limits"], "RLIMIT_CORE": 0}.items():
        with contextlib.suppress(ValueError):  # a lower limit holds already
            resource.setrlimit(getattr(resource, name), (limit, limit))
    path = Path(job["path"])
    expansion = _Expansion(path)
    with (
        Path(os.devnull).open("w") as nowhere,
        contextlib.redirect_stdout(nowhere),
        contextlib.redirect_stderr(nowhere),
    ):
        answer = expansion.run(path, job["arguments"])
    json.dump(answer | {"lacks": expansion.lacks()}, sys.stdout)
