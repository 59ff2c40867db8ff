"""Racelogic's .vbo files, which RaceChrono and RaceBox write too."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from bristle.errors import InputError
from bristle.formats.tables.layout import Header, make_column
from bristle.formats.units import parse_unit

_SECTION = re.compile(r"\s*\[([a-z ]+)\]\s*", re.IGNORECASE)
_STANDARD = {"velocity": "km/h", "heading": "deg", "height": "m", "longacc": "g", "latacc": "g"}


def _sections(lines: Sequence[str]) -> dict[str, tuple[int, list[str]]]:
    """The number of each section's title line, and the lines below it."""
    sections: dict[str, tuple[int, list[str]]] = {}
    below: list[str] = []
    for number, line in enumerate(lines, 1):
        if title := _SECTION.fullmatch(line):
            sections[title[1].lower()] = number, (below := [])
        else:
            below.append(line.strip())
    return sections


def is_vbox(lines: Sequence[str]) -> bool:
    """Whether these are the first lines of a .vbo file."""
    sections = _sections(lines)
    return "data" in sections and bool({"header", "column names"} & sections.keys())


def _unit_in(description: str) -> str:
    """The unit that ends a line of the header, as in ``velocity kmh``."""
    start, _, last = description.rpartition(" ")
    return last if start and parse_unit(last) and last != "1" else ""


def vbox_header(path: Path, lines: Sequence[str]) -> Header:
    """The layout of a .vbo file. Its ``time`` is the time of day, as HHMMSS.SS.

    Raises:
        InputError: It does not name its columns.
    """
    sections = _sections(lines)
    described = list(filter(None, sections.get("header", (0, []))[1]))
    line, written = sections.get("column names") or sections["header"]
    names = " ".join(written).split() if "column names" in sections else described
    if not names:
        raise InputError(f"{path}:{line}: no column is named below this line. Name them.")
    units = list(map(_unit_in, described)) if len(described) == len(names) else [""] * len(names)
    # The listed units are those of the last channels, which come after the standard ones.
    listed = "\n".join(sections.get("channel units", (0, []))[1]).strip("\n").split("\n")
    for index, unit in zip(reversed(range(len(names))), reversed(listed), strict=False):
        units[index] = units[index] or re.sub(r"[_ ]*\(.*", "", unit)
    columns = []
    for index, name in enumerate(names):
        column = make_column(index, name, units[index] or _STANDARD.get(name.lower(), ""))
        columns.append(replace(column, unit="s", form="hhmmss") if name == "time" else column)
    return Header(path, tuple(columns), line=line + 1, body=sections["data"][0], sparse=True)
