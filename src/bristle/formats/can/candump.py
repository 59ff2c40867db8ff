"""Logs of a CAN bus, as can-utils' ``candump -l`` writes them or ``candump -ta`` prints them."""

import itertools
import logging
import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timezone
from pathlib import Path

from bristle.errors import InputError
from bristle.formats.can.frames import Frame, say_cut_off
from bristle.formats.text import open_text, parse_number

MAX_LINE_LENGTH = 16384  # holds a CAN XL frame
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
_DROPPED = re.compile(r"DROPCOUNT: dropped (\d{1,12}) ")
_ERROR_DETAIL = re.compile(r"[a-z-]+\{.*\}|[a-z]+(-[a-z]+)+")  # below an error frame of candump -e
_XL = re.compile(
    rf"{_START}(?:[rt]x\s+\S\s+\S\s+)?[0-9a-f]+(?:#\w\w:\w\w:\w{{8}}#|\s+\[\d{{4}}\])",
    re.I | re.ASCII,
)
_FRAMES_COMPARED = 200
_REMARK = ("#", "//", ";", "%")
_EXAMPLE = "'(1700000000.123456) can0 0AA#25B525B5'"


def _seconds(text: str) -> float | None:
    text = text.strip().replace(",", ".")
    number = parse_number(text)
    if number is not None:
        return number if abs(number) < 2.0**40 else None
    try:  # candump -tA; only differences matter, so its time zone does not
        stamp = datetime.strptime(text[:26], "%Y-%m-%d %H:%M:%S.%f")  # less the nanoseconds of -N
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


def _refuse_intervals(path: Path, times: list[float]) -> None:
    backwards = sum(later < earlier for earlier, later in itertools.pairwise(times))
    if backwards > 0.2 * len(times) > 2 and min(times) == times[0] == 0:
        raise InputError(
            f"{path}: its stamps are the intervals between frames, as 'candump -td' prints them. "
            "Record with 'candump -l'."
        )


def read_candump(path: Path) -> Iterator[Frame]:
    """Stream all frames. One notice counts what else the log holds.

    Raises:
        InputError: A line is of no known kind, or there is no frame.
    """
    times: list[float] = []
    titles = 0
    others: Counter[str] = Counter()
    with open_text(path) as stream:
        for number, line in enumerate(iter(lambda: stream.readline(MAX_LINE_LENGTH + 1), ""), 1):
            text, whole = line.strip(), line.endswith("\n")
            if not whole and len(line) > MAX_LINE_LENGTH:
                raise InputError(
                    f"{path}:{number}: longer than the limit of {MAX_LINE_LENGTH} characters."
                )
            if frame := _frame(text, number, not whole):
                if len(times) < _FRAMES_COMPARED:
                    times.append(frame.time)
                yield frame
            elif not text or text.startswith(_REMARK):
                continue
            elif dropped := _DROPPED.match(text):
                others["frame(s) were dropped by the logger"] += int(dropped[1])
            elif _XL.match(text):
                others["CAN XL frame(s) are left out"] += 1
            elif times and _ERROR_DETAIL.fullmatch(text):
                others["line(s) tell of bus errors"] += 1
            elif times and not whole:
                say_cut_off(path, number)
            elif times or _LIKE_A_FRAME.match(text) or (titles := titles + 1) > MAX_TITLE_LINES:
                raise InputError(
                    f"{path}:{number}: {text[:60]!r} is not a frame with a time, such as "
                    f"{_EXAMPLE}. Mend or remove the line; 'candump -l' records this form."
                )
    if not times:
        raise InputError(f"{path}: there is no frame in it, such as {_EXAMPLE}.")
    _refuse_intervals(path, times)
    if others:
        counts = "; ".join(f"{count} {what}" for what, count in others.items())
        logging.getLogger(__name__).warning("%s: %s.", path, counts)
