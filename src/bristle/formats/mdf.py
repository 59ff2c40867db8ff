"""ASAM MDF files, which hold decoded signals or the frames of a bus, through asammdf."""

import contextlib
import heapq
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bristle.errors import InputError, needs_extra
from bristle.formats.known import first_bytes
from bristle.formats.output import note_input

_FRAMES = "CAN_DataFrame"
_FIELDS = ("BusChannel", "ID", "IDE", "DataLength", "DataBytes")


def open_mdf(path: Path, stack: contextlib.ExitStack) -> Any:
    """An MDF file of version 3 or 4 through asammdf, open until ``stack`` closes.

    Raises:
        InputError: It cannot be read.
    """
    with needs_extra("mdf", "Reading an MDF file"):
        from asammdf import MDF
    note_input(path)
    logging.getLogger("asammdf").setLevel(logging.CRITICAL)
    try:  # given a name, asammdf goes by its ending; it mends an unfinished file in a copy
        unfinished = first_bytes(path, 7) == b"UnFinMF"
        return stack.enter_context(
            MDF(path if unfinished else stack.enter_context(path.open("rb")))
        )
    except Exception as error:  # from any depth of asammdf
        raise InputError(f"{path}: this MDF file cannot be read ({str(error)[:200]}).") from None


def holds_only_frames(mdf: Any) -> bool:
    """Whether a file is that of a bus logger."""
    filled = [group for group in mdf.groups if group.channel_group.cycles_nr]
    names = (one.name for group in filled for one in group.channels[1:])
    return _FRAMES in mdf.channels_db and all(name.startswith(("CAN_", "LIN_")) for name in names)


def can_frames(path: Path) -> Iterator[tuple[float, int, int, bool, bytes]]:
    """The time, bus, identifier, whether that is extended, and the data of each CAN frame."""
    with contextlib.ExitStack() as stack:
        mdf = open_mdf(path, stack)
        if _FRAMES not in mdf.channels_db:
            raise InputError(f"{path}: it holds no CAN frames, so it needs no DBC file.")
        groups = []
        for group, _ in mdf.channels_db[_FRAMES]:
            if mdf.groups[group].channel_group.cycles_nr:
                try:
                    fields = [mdf.get(f"{_FRAMES}.{name}", group) for name in _FIELDS]
                except Exception as error:
                    raise InputError(f"{path}: its frames cannot be read ({error}).") from None
                groups.append(zip(fields[0].timestamps, *(f.samples for f in fields), strict=True))
        for time, bus, number, extended, length, data in heapq.merge(*groups, key=lambda f: f[0]):
            yield (
                float(time),
                int(bus),
                int(number) & 0x1FFFFFFF,
                bool(extended),
                bytes(data[: int(length)]),
            )
