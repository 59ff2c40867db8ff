"""What the files of a bag have in common, whatever their format."""

import logging
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


@dataclass
class Topic:
    """A topic in one file."""

    type: str
    count: int = 0
    encoding: str = "cdr"  # or ros1, or one that is not ROS's
    definition: str = ""  # as .msg or IDL text; empty where the file holds none


class Record(NamedTuple):
    """One message, not yet decoded."""

    topic: str
    received: int  # ns
    data: bytes


class Storage:
    """One file of a bag. ``shown`` is its name as the user knows it."""

    def __init__(self, path: Path, shown: Path) -> None:
        self.path, self.shown = path, shown
        self.topics: dict[str, Topic] = {}
        self.broken = False

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """Stream the messages of some topics."""
        yield from ()

    def say_broken(self, how: str) -> None:
        """Give notice, once, that only a part of the file can be read."""
        if not self.broken:
            logging.getLogger(__name__).warning(
                "%s: the bag is %s. The messages that are whole are read.", self.shown, how
            )
        self.broken = True


def absolute(topic: str) -> str:
    """A topic's name with one slash in front."""
    return "/" + topic.lstrip("/")
