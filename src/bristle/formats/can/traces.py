"""CAN logs of any known kind: candump's, MDF, and through python-can Vector's and PEAK's."""

import logging
import re
from collections.abc import Container, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, TextIO

from bristle.errors import InputError, needs_extra
from bristle.formats.can.candump import MAX_LINE_LENGTH, is_candump, read_candump
from bristle.formats.can.frames import Frame, FrameId, say_cut_off
from bristle.formats.known import first_bytes, is_mdf
from bristle.formats.mdf import can_frames
from bristle.formats.output import note_input
from bristle.formats.text import open_text

_log = logging.getLogger(__name__)
_HEAD = 8192  # characters in which a log shows its kind
_ASC_BASE = re.compile(r"^[ \t]*base\s+(hex|dec)\b(?:\s+timestamps\s+(\w+))?", re.I | re.M)
_ASC_FRAME = re.compile(r"^[ \t]*\d+\.\d+\s+\d+\s+\w+\s+[RT]x\s+d\s", re.I | re.M)
_ASC_EVENT = re.compile(r"\s*(\d+[.,]\d+)(\s.*)", re.S)
_ASC_NAMED = re.compile(r"(\s+\d+\s+)(?![0-9a-f]+x?\s)\w+(\s+[RT]x\s.*)", re.I | re.S)
_ASC_ID = re.compile(r"\bID = (\d+)(x?)")
_TRC = re.compile(r"^;(\$FILEVERSION|.*(Message +Number|PCAN))", re.I | re.M)
_TRC_VERSIONS = ("1.0", "1.1", "1.3", "2.0", "2.1")


def _kind(path: Path) -> str | None:
    """What a file's first bytes show it to be. Its name may be any."""
    if not (start := first_bytes(path, 4)) or start == b"LOGG":
        return "blf" if start else None
    try:
        with open_text(path) as stream:
            head = stream.read(_HEAD)
    except InputError:
        return None
    if _ASC_BASE.search(head) or _ASC_FRAME.search(head):
        return "asc"
    return "trc" if _TRC.search(head) else None


def is_can_log(path: Path) -> bool:
    """Whether a file is a log of a CAN bus."""
    return _kind(path) is not None or is_candump(path)


def unknown_can_log(path: Path) -> InputError:
    """The error for a file that is given with a DBC file, and is no CAN log that can be read."""
    kind = "a trace of CAN-Hacker" if first_bytes(path).startswith(b"@ TEXT @") else "another kind"
    return InputError(
        f"{path}: a DBC file needs a log of candump, Vector (.asc, .blf), PEAK (.trc) or MDF, and "
        f"this is {kind}. Convert its frames, as with SavvyCAN. A table of decoded signals needs "
        "no DBC file."
    )


class _Lines:
    """A text log as python-can is given it, which keeps count of the lines."""

    def __init__(self, path: Path, stream: TextIO) -> None:
        self.path, self.stream = path, stream
        self.number, self.text = 0, "\n"
        self._lines = self.prepared()

    def own(self) -> Iterator[str]:
        while text := self.stream.readline(MAX_LINE_LENGTH):
            self.number, self.text = self.number + 1, text
            yield text

    def prepared(self) -> Iterator[str]:
        for text in filter(str.strip, self.own()):
            name, _, version = text.strip().partition("=")
            if name == ";$FILEVERSION" and version not in _TRC_VERSIONS:
                raise InputError(
                    f"{self.path}: version {version[:10]} of .trc is not read. Save it as version "
                    "2.1, or as .asc, with PEAK-Converter."
                )
            if name != ";$STARTTIME":  # only differences matter, and it may have a decimal comma
                yield text

    def __iter__(self) -> Iterator[str]:
        return self._lines

    def read(self) -> None:
        """python-can knows a file by this method and by ``write``."""

    write = close = read


class _AscLines(_Lines):
    """python-can would take relative stamps as absolute, and fail on names and foreign dates."""

    def prepared(self) -> Iterator[str]:
        base = _ASC_BASE.search(self.stream.read(_HEAD))
        self.stream.seek(0)
        decimal = base is not None and base[1].lower() == "dec"
        relative = base is not None and (base[2] or "").lower() == "relative"
        yield from (f"base {'dec' if decimal else 'hex'}", "internal events logged")
        time = Decimal(0)
        for event in filter(None, map(_ASC_EVENT.match, self.own())):
            time, rest = time * relative + Decimal(event[1].replace(",", ".")), event[2]
            if named := _ASC_NAMED.match(rest):
                if not (number := _ASC_ID.search(rest)):
                    raise InputError(
                        f"{self.path}:{self.number}: this frame has a name and no identifier. "
                        "Export the log again in numeric form."
                    )
                digits = number[1] if decimal else f"{int(number[1]):X}"
                rest = named[1] + digits + number[2] + named[2]
            yield f"{time:.9f}{rest}"


def _frame(message: Any, first_channel: int, line: int, unended: bool) -> Frame:
    """Channels are numbered from 1, as their makers' programs show them."""
    data = b"" if message.is_error_frame or message.is_remote_frame else bytes(message.data)
    channel = str((message.channel or 0) + 1 - first_channel)
    identifier = message.arbitration_id, message.is_extended_id
    return Frame(message.timestamp, channel, identifier, data, line, unended)


def _text_frames(path: Path, reader: Any, asc: bool) -> Iterator[Frame]:
    with open_text(path) as stream:
        lines = (_AscLines if asc else _Lines)(path, stream)
        try:
            for message in reader(lines):
                yield _frame(message, 0 if asc else 1, lines.number, lines.text[-1] != "\n")
        except InputError:
            raise
        except (ValueError, LookupError, OverflowError):
            if lines.text[-1] == "\n":
                raise InputError(
                    f"{path}:{lines.number}: {lines.text.strip()[:60]!r} is not a frame. "
                    "Mend or remove the line."
                ) from None
            say_cut_off(path, lines.number)


def _binary_frames(path: Path, reader: Any) -> Iterator[Frame]:
    note_input(path)
    count, whole = 0, False
    try:
        with reader(path) as messages:
            for count, message in enumerate(messages, 1):
                yield _frame(message, 0, count, False)
            whole = path.stat().st_size >= messages.file_size
    except Exception as error:  # from struct, zlib or python-can itself
        if not count:
            raise InputError(f"{path}: the log is damaged ({error}). Copy it again.") from None
    if not whole:
        _log.warning("%s: it is cut off or damaged after frame %d, and read to there.", path, count)


def _all_frames(path: Path) -> Iterator[Frame]:
    if is_mdf(path):
        return (
            Frame(time, str(bus), (number, extended), data, count, False)
            for count, (time, bus, number, extended, data) in enumerate(can_frames(path), 1)
        )
    if (kind := _kind(path)) is None:
        return read_candump(path)
    with needs_extra("hil", f"Reading a .{kind} log"):
        from can import ASCReader, BLFReader, TRCReader
    if kind == "blf":
        return _binary_frames(path, BLFReader)
    return _text_frames(path, ASCReader if kind == "asc" else TRCReader, kind == "asc")


def read_frames(
    path: Path, wanted: Container[FrameId] | None = None, interface: str | None = None
) -> Iterator[Frame]:
    """Stream a log's data frames.

    Args:
        path: The log.
        wanted: Only the frames with these identifiers.
        interface: Only the frames of this bus, such as ``can0`` or ``1``.

    Raises:
        InputError: A line is no frame, or a wanted identifier occurs on two buses.
    """
    buses: dict[FrameId, str] = {}
    for frame in _all_frames(path):
        if not frame.data or interface not in (None, frame.interface):
            continue
        if wanted is not None:
            if frame.id not in wanted:
                continue
            if (first := buses.setdefault(frame.id, frame.interface)) != frame.interface:
                raise InputError(
                    f"{path}:{frame.line}: frame 0x{frame.id[0]:X} occurs on both {first} and "
                    f"{frame.interface}. Choose one, as in 'bus: {first}'."
                )
        yield frame
