"""The lines that an encoder board sends: ``TIME COUNT[@EDGE] COUNT[@EDGE] ... [*HH]``."""

import functools
import operator
import re
from typing import NamedTuple

from bristle.errors import InputError
from bristle.formats.text import parse_number

MAX_LINE_BYTES = 512

_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)|ovf", re.I | re.ASCII)
_CHECKSUM = re.compile(rb"[0-9A-Fa-f]{2}")


class Line(NamedTuple):
    """One line's numbers. Times are in the board's ticks."""

    time: float
    values: tuple[float, ...]
    edges: tuple[float | None, ...]
    checked: bool  # it had a checksum


def checksum(body: bytes) -> int:
    """The exclusive or of the bytes before the star."""
    return functools.reduce(operator.xor, body, 0)


def _number(text: str) -> float:
    number = parse_number(text)
    if number is not None:
        return number
    if _NOT_FINITE.fullmatch(text.strip()):  # a reading, though a bad one; Arduino prints "ovf"
        return float(text.lower().replace("ovf", "inf"))
    raise InputError(f"{text[:20]!a} is no number" if text.strip() else "a field is empty")


def parse_line(raw: bytes) -> Line | None:
    """One line without its line end; None for an empty line or a ``#`` comment.

    Fields are separated by semicolons (and then may have decimal commas), by commas, or by
    spaces and tabs.

    Raises:
        InputError: The line is garbage.
    """
    if len(raw) > MAX_LINE_BYTES:
        raise InputError(f"a line is longer than the limit of {MAX_LINE_BYTES} bytes")
    raw = raw.removeprefix(b"\xef\xbb\xbf")
    if not raw.strip() or raw.lstrip().startswith(b"#"):
        return None
    body, star, tail = raw.partition(b"*")
    if star and not (_CHECKSUM.fullmatch(tail.strip()) and int(tail, 16) == checksum(body)):
        raise InputError("the checksum is wrong")
    text = body.decode("ascii", "replace").strip()
    if ";" in text:
        fields = text.removesuffix(";").replace(",", ".").split(";")
    else:
        fields = text.removesuffix(",").split(",") if "," in text else text.split()
    if len(fields) < 2:
        raise InputError(f"{raw[:20]!r} is not a time followed by counts")
    pairs = [field.partition("@") for field in fields[1:]]
    return Line(
        _number(fields[0]),
        tuple([_number(count) for count, _, _ in pairs]),
        tuple([_number(edge) if at else None for _, at, edge in pairs]),
        bool(star),
    )


class LineReader:
    """Cuts a byte stream into lines, and counts and drops those that are garbage.

    What comes before the first line end is dropped unseen, since a port may open in mid line.
    Two good lines in a row with one layout (fields, edge times, checksum) set that layout, and
    a line with another is garbage: so a lost separator or line end is not misread.
    """

    def __init__(self) -> None:
        self.garbage = 0
        self.problem = ""  # what was wrong with the last garbage
        self.restart()

    def restart(self) -> None:
        """Begin a new stream."""
        self._rest = b""
        self._in_mid_line = True
        self._layout: object = None
        self._previous_layout: object = None

    def feed(self, data: bytes) -> list[Line]:
        """The good lines that these bytes complete."""
        *complete, self._rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        if complete and self._in_mid_line:
            self._in_mid_line = False
            del complete[0]
        lines = [line for raw in complete if raw and (line := self._parse(raw))]
        if len(self._rest) > MAX_LINE_BYTES:
            self._drop(f"no line end in {MAX_LINE_BYTES} bytes; check the baud rate")
            self._rest, self._in_mid_line = b"", True
        return lines

    def _parse(self, raw: bytes) -> Line | None:
        try:
            line = parse_line(raw)
        except InputError as error:
            self._drop(str(error))
            return None
        if line is None:
            return None
        layout = line.checked, [edge is None for edge in line.edges]
        if layout == self._previous_layout:
            self._layout = layout
        self._previous_layout = layout
        if self._layout not in (None, layout):
            self._drop("its fields differ from those of the lines before it")
            return None
        return line

    def _drop(self, problem: str) -> None:
        self.garbage += 1
        self.problem = problem
