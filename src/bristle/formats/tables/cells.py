"""One cell of a table as a number, however a person or a spreadsheet wrote it."""

import contextlib
import math
import re
import unicodedata
from datetime import date, datetime
from decimal import Decimal

from bristle.formats.text import parse_number

_CLOCK = re.compile(
    r"(?:(?P<date>\S.{4,18}?)(?:T|,? +|_))?(?P<h>\d\d?):(?P<m>[0-5]\d):(?P<s>[0-6]\d(?:[.,]\d+)?)"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|(?P<zone>[+-]\d\d):?(?P<zone_m>\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)
# As in a file's name: 2024_12_31_23_59_59_500
_UNPUNCTUATED = re.compile(
    r"(\d{4})[_-](\d\d)[_-](\d\d)[_T-](\d\d)[_-](\d\d)[_-](\d\d)(?:[_.-](\d+))?"
)
_DATES = (
    "%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y", "%d %b %Y", "%d %B %Y",
    "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y", "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y",
    "%d-%m-%Y", "%m-%d-%Y",
)  # fmt: skip
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:([,' ])\d{3})(?:\1\d{3})*(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:([.' ])\d{3})(?:\1\d{3})*(,\d*)?"),
}
_DAY = 86400
_GEARS = {
    word: gear
    for gear, words in (
        (-1.0, "r rev reverse backward backwards"),
        (0.0, "n neutral p park false"),
        (1.0, "d drive f fwd forward forwards s l b m true"),
    )
    for word in words.split()
}


def _plain(cell: str) -> str:
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFKC", cell).strip()


def _reading(text: str, mark: str) -> float | None:
    if grouped := _GROUPED[mark].fullmatch(text):
        text = text.replace(grouped[1], "")
    if (mark == "," and "." in text) or (mark == "." and "," in text):
        return None
    return parse_number(text.replace(",", "."))


def _clock(text: str) -> re.Match[str] | None:
    if parts := _UNPUNCTUATED.fullmatch(text):
        text = "{}-{}-{} {}:{}:{}.{}".format(*parts.groups("0"))
    return _CLOCK.fullmatch(text)


def is_clock(cell: str) -> bool:
    """Whether a cell is a time of day, with or without a date."""
    return _clock(_plain(cell)) is not None


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a time stamp in any convention."""
    return is_clock(cell) or any(_reading(_plain(cell), mark) is not None for mark in ".,")


def decimal_mark(cell: str) -> str | None:
    """The decimal mark that a cell proves. ``1.234`` proves none: it may be a thousand and more."""
    marks = [mark for mark in ".," if _reading(_plain(cell), mark) is not None]
    return marks[0] if len(marks) == 1 else None


def parse_cell(cell: str, mark: str | None) -> float:
    """A finite number with the given decimal mark, or with none if ``mark`` is None.

    Raises:
        ValueError: With a sentence on what is wrong.
    """
    text = _plain(cell)
    value = _reading(text, mark or ".")
    if value is None or not math.isfinite(value):
        if not text:
            raise ValueError("the cell is empty. Fill it in, or remove the row.")
        if value is None and decimal_mark(text):
            raise ValueError(f"'{text}' has another decimal mark than the rest. Use '{mark}'.")
        raise ValueError(f"{text[:40]!r} is not a finite number. Correct it, or remove the row.")
    unsure = mark is None or (mark == "," and "." in text and "," not in text)
    if unsure and _reading(text, ",") != _reading(text, ".") and not decimal_mark(text):
        raise ValueError(
            f"'{text}' may have a decimal mark or a thousands separator. "
            "Save the file with decimal points and no thousands separators."
        )
    return value


def parse_gear(cell: str) -> float | None:
    """A gear or a flag that is written as a word: reverse is -1, and neutral or false is 0."""
    return _GEARS.get(cell.strip().lower())


class Clock:
    """Turns a column of dates into seconds since the first, without losing a digit."""

    def __init__(self) -> None:
        self._first: Decimal | None = None
        self._last = Decimal(0)
        self._first_date: dict[str, date] = {}
        self._days: dict[str | None, int] = {}
        self._midnights = 0

    def _day(self, text: str | None) -> int:
        if text not in self._days:
            readings = {}
            for form in _DATES:
                with contextlib.suppress(ValueError):
                    readings[form] = datetime.strptime(text or "2000-01-01", form).date()
            self._first_date = self._first_date or readings
            days = {
                (readings[f] - day).days for f, day in self._first_date.items() if f in readings
            }
            if len(days) > 1:  # day or month first: a log that passes midnight settles it
                days &= {max(self._days.values()) + 1}
            if len(days) != 1:
                raise ValueError(f"the date '{text}' is unclear. Write it as 2024-12-31.")
            self._days[text] = days.pop()
        return self._days[text]

    def seconds(self, cell: str, packed: bool = False) -> float:
        """The time of the next cell. A ``packed`` one is written as HHMMSS.SS.

        Raises:
            ValueError: With a sentence on what is wrong.
        """
        text = _plain(cell)
        if packed:
            whole, point, fraction = text.lstrip("+").partition(".")
            whole = whole.zfill(6)
            text = f"{whole[:-4]}:{whole[-4:-2]}:{whole[-2:]}{point}{fraction}"
        parts = _clock(text)
        if parts is None or int(parts["h"]) > 24:
            example = "235959.50" if packed else "2024-12-31 23:59:59.5"
            raise ValueError(f"{cell[:40]!r} is not a time stamp like {example}.")
        hours = int(parts["h"])
        if parts["half"]:
            hours = hours % 12 + 12 * (parts["half"].upper() == "PM")
        minutes = 60 * hours + int(parts["m"])
        if zone := parts["zone"]:
            minutes -= 60 * int(zone) + int(zone[0] + (parts["zone_m"] or "0"))
        day = self._day(parts["date"]) + self._midnights
        time = day * _DAY + 60 * minutes + Decimal(parts["s"].replace(",", "."))
        if self._first is None:
            self._first = time
        elif not parts["date"] and time < self._last - _DAY // 2:
            self._midnights += 1
            time += _DAY
        self._last = time
        return float(time - self._first)
