"""The one way that text is read, under every reader of users' files."""

import codecs
import contextlib
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from bristle.errors import InputError
from bristle.formats.known import name_binary
from bristle.formats.output import note_input

MAX_TEXT_BYTES = 16 * 2**20
"""The largest file that is read whole: YAML, .tir and DBC. Tables and logs are streamed."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?", re.ASCII)


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are no UTF-8 are read as Windows-1252. No number or key depends on that."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("bristle-windows", _as_windows)


def _encoding(head: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    known = name_binary(path, head)
    if not known and b"\0" not in head:
        return "utf-8"
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if not known and high_bytes.count(0) > 0.9 * len(high_bytes):
            return encoding
    kind, mend = known or ("a binary file", "Is it the right file?")
    raise InputError(f"{path}: this is {kind}, where text was expected. {mend}")


def open_bytes(path: Path, once: bool = False) -> io.BufferedReader:
    """Open a user's file. Only a reader that opens it just ``once`` can take a pipe.

    Raises:
        InputError: The file cannot be read.
    """
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file.")
        if not once and path.exists() and not path.is_file():
            raise InputError(f"{path}: this is a pipe or a device. Save the data to a file first.")
        note_input(path)
        return path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.") from None


def read_bytes(path: Path, limit: int) -> bytes:
    """All of a file that is no larger than a limit; see :func:`open_bytes`."""
    with open_bytes(path) as raw:
        if path.stat().st_size > limit:
            raise InputError(f"{path}: larger than the limit of {limit >> 20} MiB.")
        return raw.read()


@contextlib.contextmanager
def open_text(path: Path, once: bool = False) -> Iterator[TextIO]:
    """Stream a file's text, whatever its encoding. Every kind of line end is a newline.

    Raises:
        InputError: The file cannot be read or holds no text; see :func:`open_bytes`.
    """
    with open_bytes(path, once) as raw:
        encoding = _encoding(raw.peek(1024)[:1024], path)
        errors = "bristle-windows" if encoding.startswith("utf-8") else "strict"
        try:
            yield io.TextIOWrapper(raw, encoding, errors)
        except UnicodeDecodeError:
            raise InputError(
                f"{path}: its {encoding} text is damaged or cut off. Save it again as UTF-8."
            ) from None


def read_text(path: Path) -> str:
    """All of a file's text; see :func:`open_text`."""
    with open_text(path, once=True) as stream:
        text = stream.read(MAX_TEXT_BYTES + 1)
    if len(text) > MAX_TEXT_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_TEXT_BYTES >> 20} MiB.")
    return text


def parse_number(text: str) -> float | None:
    """A decimal number, also as ``1e5`` or Fortran's ``1.0D+05``; None if it is none.

    The words for NaN and infinity are no numbers, but ``1e999`` overflows to infinity.
    """
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if not _NUMBER.fullmatch(text):
        return None
    return float(text.lower().replace("d", "e"))


def printable(text: str) -> str:
    """A user's text with escapes for what a terminal would obey, or XML and UTF-8 cannot hold."""
    return "".join(one if one.isprintable() else ascii(one)[1:-1] for one in text)
