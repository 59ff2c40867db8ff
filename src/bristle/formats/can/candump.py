"""Logs of a CAN bus, as can-utils' ``candump -l`` writes them or ``candump -ta`` prints them."""

import logging
import re
from collections.abc import Container, Iterator
from datetime import datetime, timezone
from pathlib import Path
from typing import NamedTuple

from bristle.errors import InputError
from bristle.formats.text import open_text, parse_number

MAX_LINE_LENGTH = 1024
MAX_TITLE_LINES = 100

_START = r"\(([^()]+)\)\s+(\S+)\s+"
_ID = r"([0-9a-f]{8}|[0-9a-f]{3})"
_LOGGED = re.compile(
    rf"{_START}{_ID}#(?:(?:#[0-9a-f])?((?:[0-9a-f]{{2}})*)|r[0-9]?)(?:_[0-9a-f])?(?:\s+[rt])?",
    re.I | re.ASCII,
)
_PRINTED = re.compile(
    rf"{_START}(?:[rt]x\s+\S\s+\S\s+)?{_ID}\s+\[(\d\d?)\]"
    r"(?:\s+remote request|((?:\s+[0-9a-f]{2})*)(?:\s+(?:'.*'|errorframe))?)",
    re.I | re.ASCII,
)
_LIKE_A_FRAME = re.compile(r"\(\s*\d|.*\s[0-9a-f]+#|\S+\s+[0-9a-f]+\s+\[\d", re.I | re.ASCII)
_REMARK = ("#", "//", ";", "%")
_EXAMPLE = "'(1700000000.123456) can0 0AA#25B525B5'"

FrameId = tuple[int, bool]
"""An identifier, and whether it is an extended one."""


class Frame(NamedTuple):
    """One data frame."""

    time: float  # s
    interface: str
    id: FrameId
    data: bytes
    line: int
    unended: bool  # no line end follows, so bytes may be missing


def _seconds(text: str) -> float | None:
    text = text.strip().replace(",", ".")
    number = parse_number(text)
    if number is not None:
        return number if abs(number) < 2.0**40 else None
    try:  # candump -tA; only differences matter, so its time zone does not
        stamp = datetime.strptime(text, "%Y-%m-%d %H:%M:%S.%f")
    except ValueError:
        return None
    return stamp.replace(tzinfo=timezone.utc).timestamp()


def _frame(text: str, line: int = 0, unended: bool = False) -> Frame | None:
    """The frame on a line. A remote request has no data."""
    if match := _LOGGED.fullmatch(text):
        data = bytes.fromhex(match[4] or "")
    elif match := _PRINTED.fullmatch(text):
        data = bytes.fromhex(match[5] or "")
        if match[5] is not None and len(data) != int(match[4]):
            return None
    else:
        return None
    time = _seconds(match[1])
    if time is None:
        return None
    return Frame(time, match[2], (int(match[3], 16), len(match[3]) == 8), data, line, unended)


def is_candump(path: Path) -> bool:
    """Whether a file has a frame, even one without its time, among its first lines."""
    if not path.is_file():  # a look into a pipe would use it up
        return False
    try:
        with open_text(path) as stream:
            lines = (stream.readline(MAX_LINE_LENGTH) for _ in range(MAX_TITLE_LINES + 1))
            return any(_frame(line.strip()) or _frame(f"(0) {line.strip()}") for line in lines)
    except InputError:
        return False


def say_cut_off(path: Path, line: int) -> None:
    """Give notice that the last line is incomplete, as when the logger lost power."""
    logging.getLogger(__name__).warning(
        "%s:%d: the log is cut off in this line, which is left out.", path, line
    )


def _all_frames(path: Path) -> Iterator[Frame]:
    found, titles = False, 0
    with open_text(path) as stream:
        for number, line in enumerate(iter(lambda: stream.readline(MAX_LINE_LENGTH + 1), ""), 1):
            text, whole = line.strip(), line.endswith("\n")
            if not whole and len(line) > MAX_LINE_LENGTH:
                raise InputError(
                    f"{path}:{number}: longer than the limit of {MAX_LINE_LENGTH} characters."
                )
            if frame := _frame(text, number, not whole):
                found = True
                yield frame
            elif not text or text.startswith(_REMARK):
                continue
            elif found and not whole:
                say_cut_off(path, number)
            elif found or _LIKE_A_FRAME.match(text) or (titles := titles + 1) > MAX_TITLE_LINES:
                raise InputError(
                    f"{path}:{number}: {text[:60]!r} is not a frame with a time, such as "
                    f"{_EXAMPLE}. Mend or remove the line; 'candump -l' records this form."
                )
    if not found:
        raise InputError(f"{path}: there is no frame in it, such as {_EXAMPLE}.")


def read_frames(
    path: Path, wanted: Container[FrameId] | None = None, interface: str | None = None
) -> Iterator[Frame]:
    """Stream a log's data frames.

    Args:
        path: The log.
        wanted: Only the frames with these identifiers.
        interface: Only the frames of this bus, such as ``can0``.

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
