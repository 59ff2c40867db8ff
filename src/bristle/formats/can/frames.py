"""One frame of a CAN bus, and what J1939 makes of its identifier."""

import logging
from pathlib import Path
from typing import NamedTuple

FrameId = tuple[int, bool]
"""An identifier, and whether it is an extended one."""

ANY_SENDER = 0xFE
"""The source address that a J1939 DBC file gives to a message of no particular sender."""


class Frame(NamedTuple):
    """One data frame, classic or FD."""

    time: float  # s
    interface: str
    id: FrameId
    data: bytes
    line: int  # in a binary log, the frame's number
    unended: bool  # no line end follows, so bytes may be missing


def group_mask(identifier: int) -> int:
    """The bits of a J1939 identifier that hold its parameter group number."""
    addressed = (identifier >> 16) & 0xFF < 0xF0  # the next byte is then a destination
    return 0x03FF0000 if addressed else 0x03FFFF00


def parameter_group(identifier: int) -> int:
    """The parameter group number (PGN) of a J1939 identifier."""
    return (identifier & group_mask(identifier)) >> 8


def is_proprietary(identifier: int) -> bool:
    """Whether J1939 leaves the contents of this parameter group to each maker."""
    return (identifier >> 16) & 0xFF in (0xEF, 0xFF)


def say_cut_off(path: Path, line: int) -> None:
    """Give notice that the last line is incomplete, as when the logger lost power."""
    logging.getLogger(__name__).warning(
        "%s:%d: the log is cut off in this line, which is left out.", path, line
    )
