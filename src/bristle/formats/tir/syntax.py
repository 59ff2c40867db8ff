"""The syntax of .tir files (TeimOrbit): sections of ``KEY = value`` lines and of tables."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from bristle.errors import InputError
from bristle.formats.text import parse_number

MAX_LINES = 100_000
MAX_LINE_LENGTH = 10_000

_MOST_PROBLEMS = 25
_BEFORE_COMMENT = re.compile(r"""(?:[^$!'"]+|'[^']*'|"[^"]*"|['"])*""")
_SECTION = re.compile(r"\[([\w\s-]+)\]", re.ASCII)
_ENTRY = re.compile(r"([A-Za-z_][\w-]*(?: [\w-]+)*)\s*=(.*)", re.ASCII)
_LABEL = re.compile(r"""\{.*\}|\(.*\)|['"].*""")  # a table's header, a subsection, a remark
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_QUOTES = str.maketrans("\u2018\u2019\u201c\u201d\t\xa0\x1a", "''\"\"   ")


@dataclass(frozen=True)
class Entry:
    """A ``KEY = value`` line or, with an empty key, a table's row. Names are in capitals."""

    section: str
    key: str
    text: str  # the value, without quotes
    line: int


@dataclass
class TirText:
    """The entries of a file, in their order."""

    source: str
    entries: list[Entry] = field(default_factory=list)
    sections: dict[str, list[int]] = field(default_factory=dict)  # the lines at which each starts
    garbled: list[Entry] = field(default_factory=list)  # lines of no known kind
    decimal_comma: bool = False
    problems: list[tuple[int, str]] = field(default_factory=list)

    def fault(self, entry: Entry, problem: str) -> None:
        """Note what is wrong with an entry, and read on."""
        name = entry.key or f"[{entry.section}]"
        self.problems.append((entry.line, f"{name[:60]}: {problem}"))

    def raise_faults(self) -> None:
        """Raise ``InputError`` with all that was noted, if anything was."""
        if self.problems:
            found = sorted(set(self.problems))
            raise all_at_once([f"{self.source}:{line}: {problem}" for line, problem in found])

    def value(self, text: str) -> float | None:
        """The finite number that a text is, if it is one."""
        value = parse_number(text.replace(",", ".") if self.decimal_comma else text)
        return value if value is not None and math.isfinite(value) else None

    def number(self, entry: Entry, text: str | None = None) -> float:
        """The value of an entry, or of one cell of a row. If it has none: a fault, and NaN."""
        text = entry.text if text is None else text
        if (value := self.value(text)) is not None:
            return value
        mend = "Write one number, with a decimal point and no unit or thousands separator."
        problem = f"'{text[:40]}' is not a finite number. {mend}"
        self.fault(entry, problem if text else "this has no value. Give it one.")
        return math.nan


def all_at_once(problems: Sequence[str]) -> InputError:
    """One error with a line for each of a file's problems."""
    more = f"\n  and {len(problems) - _MOST_PROBLEMS} more." * (len(problems) > _MOST_PROBLEMS)
    return InputError("\n  ".join(problems[:_MOST_PROBLEMS]) + more)


def _uses_decimal_comma(entries: list[Entry]) -> bool:
    """Whether some number can only be read so, and none has a decimal point."""
    texts = [entry.text for entry in entries if entry.key and entry.section != "MDI_HEADER"]
    numbers = [text for text in texts if parse_number(text.replace(",", ".")) is not None]
    certain = any("," in text and not _THOUSANDS.fullmatch(text) for text in numbers)
    return certain and not any("." in text for text in numbers)


def _name(text: str) -> str:
    return re.sub(r"[\s-]+", "_", text.strip()).upper()


def parse_tir(text: str, source: str) -> TirText:
    """Split a file into entries. Text above the first section is a title, unless it sets a key.

    Raises:
        InputError: It is no .tir file, or passes a limit.
    """
    lines = text.translate(_QUOTES).split("\n")
    if len(lines) > MAX_LINES:
        raise InputError(f"{source}: more than the limit of {MAX_LINES:,} lines.")
    parsed, section = TirText(source), ""
    for number, whole in enumerate(lines, 1):
        if len(whole) > MAX_LINE_LENGTH:
            problem = f"longer than the limit of {MAX_LINE_LENGTH:,} characters."
            raise InputError(f"{source}:{number}: {problem}")
        kept = _BEFORE_COMMENT.match(whole)
        line = kept[0].strip().rstrip("; ") if kept else ""
        if header := _SECTION.fullmatch(line):
            section = _name(header[1]).replace("TYRE", "TIRE")
            parsed.sections.setdefault(section, []).append(number)
        elif entry := _ENTRY.fullmatch(line):
            value = entry[2].strip()
            value = value[1:-1].strip() if re.fullmatch(r"""'.*'|".*\"""", value) else value
            parsed.entries.append(Entry(section, _name(entry[1]), value, number))
        elif not (line and section) or line[0] in "#%" or _LABEL.fullmatch(line):
            continue
        elif line[0] in "+-.0123456789" and "=" not in line:
            parsed.entries.append(Entry(section, "", line, number))
        else:
            parsed.garbled.append(Entry(section, "", line, number))
    if not parsed.sections:
        raise InputError(
            f"{source}: this is not a .tir file: it has no sections such as [MODEL] and "
            "[LATERAL_COEFFICIENTS]. Export the tire in the .tir format."
        )
    parsed.decimal_comma = _uses_decimal_comma(parsed.entries)
    return parsed
