"""Finding the definition of a message type, in the bag or outside it."""

import functools
import logging
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

from bristle.errors import InputError
from bristle.formats.bags.decoding import MessageDecoder
from bristle.formats.bags.storage import Topic
from bristle.formats.bags.vehicle_types import VEHICLE_TYPES
from bristle.formats.text import read_text


class UnknownTypeError(InputError):
    """A topic's messages cannot be decoded. The message says why, but names no file or topic."""


@functools.cache
def _standard() -> dict[str, Any]:
    return dict(get_typestore(Stores.ROS2_JAZZY).fielddefs)


def _parsed(text: str, name: str) -> dict[str, Any]:
    """The types in the text of a .msg or IDL file, or of several that a recorder joined."""
    if not re.search(r"^[ \t]*module\s+\w+\s*\{", text, re.MULTILINE):
        return get_types_from_msg(text, name)
    text = re.sub(r"(?m)^[ \t]*#.*", "", text)  # what is included is looked up when it is used
    parts = filter(str.strip, re.split(r"^={80}\nIDL: .*\n", text, flags=re.MULTILINE))
    return {key: value for part in parts for key, value in get_types_from_idl(part).items()}


def _used_by(definition: Any) -> Iterator[str]:
    for _, (kind, detail) in definition[1]:
        inner_kind, inner = (
            detail[0] if kind in (Nodetype.ARRAY, Nodetype.SEQUENCE) else (kind, detail)
        )
        if inner_kind == Nodetype.NAME:
            yield inner


class Definitions:
    """Looks in the bag, among the user's files, in a sourced workspace and among the usual types.

    Args:
        given: .msg and .idl files, and folders that hold them at any depth.
        beside: Folders in which such files may happen to lie.
    """

    def __init__(self, given: Sequence[Path], beside: Sequence[Path]) -> None:
        self._files: list[Path] = []
        for place in given:
            if not place.exists():
                raise InputError(f"{place}: no such file or folder of message definitions.")
            self._files += sorted(place.rglob("*.[mi][sd][gl]")) if place.is_dir() else [place]
        self._beside = beside

    def _file(self, name: str) -> Path | None:
        package, _, short = name.replace("/msg/", "/").partition("/")
        named = [file for file in self._files if file.stem == short]
        named.sort(key=lambda file: (package not in file.parts, file.suffix != ".msg"))
        if name not in _standard():
            named += [f / inner / f"{short}.msg" for f in self._beside for inner in ("", "msg")]
            prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
            folders = [Path(prefix, "share", package, "msg") for prefix in prefixes]
            named += [folder / f"{short}{end}" for folder in folders for end in (".msg", ".idl")]
        return next((file for file in named if file.is_file()), None)

    def _look_up(self, name: str) -> dict[str, Any]:
        if (file := self._file(name)) is not None:
            text = read_text(file)
            try:
                found = _parsed(re.sub(r"(?m)^[ \t]*Header\s", "std_msgs/Header ", text), name)
                found[name]
            except Exception:  # rosbags' parser quotes the whole text
                raise UnknownTypeError(f"{file} is no valid definition of {name}.") from None
            logging.getLogger(__name__).info(
                "The type %s is unknown to the bag, and is taken from %s.", name, file
            )
            return found
        if name in _standard():
            return {name: _standard()[name]}
        if name in VEHICLE_TYPES:
            return _parsed(VEHICLE_TYPES[name], name)
        raise UnknownTypeError(
            f"the type {name} is unknown, and the bag holds no definition of it. Source the "
            f"workspace that has it, put {name.rpartition('/')[2]}.msg beside the bag or the map, "
            "or give its file or folder: --set map.messages=PATH."
        )

    def decoder(self, topic: Topic) -> MessageDecoder:
        """What turns the bytes of a topic into messages.

        Raises:
            UnknownTypeError: Nothing can.
        """
        if topic.encoding not in ("cdr", "ros1"):
            raise UnknownTypeError(f"it is encoded as {topic.encoding[:40]}, and not as by ROS.")
        name = topic.type if topic.type.count("/") > 1 else topic.type.replace("/", "/msg/")
        try:
            types = _parsed(topic.definition, name) if topic.definition.strip() else {}
        except Exception:  # a definition that cannot be parsed is as good as none
            types = {}
        needed, waiting = {}, [name]
        while waiting:
            if (one := waiting.pop()) not in needed:
                types = types if one in types else self._look_up(one) | types
                needed[one] = types[one]
                waiting += _used_by(types[one])
        try:
            return MessageDecoder(needed, name, topic.encoding == "cdr")
        except Exception:
            raise UnknownTypeError(f"the definition of {name} is not valid.") from None
