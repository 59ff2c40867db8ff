"""TYDEX files of tire measurements, as a table whose columns are the channels and constants."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bristle.errors import InputError
from bristle.formats.tables.layout import Header, table_of
from bristle.formats.text import parse_number, read_text
from bristle.formats.units import parse_unit

_UNIT_COLUMNS = slice(39, 50)


def is_tydex(lines: Sequence[str]) -> bool:
    """Whether these are the first lines of a TYDEX file."""
    return any(re.match(r"\s*\*\*(HEADER|MEASURCHANNELS)\b", one, re.IGNORECASE) for one in lines)


def _entry(line: str) -> tuple[str, str, list[float]]:
    """The key, unit and numbers of a line. Few programs keep to the standard's fixed columns."""
    key, *words = line.split()
    numbers: list[float] = []
    while words and len(numbers) < 3 and (number := parse_number(words[-1])) is not None:
        numbers.insert(0, number)
        words.pop()
    if words and (parse_unit(words[-1]) or words[-1] in line[_UNIT_COLUMNS].split()):
        return key.upper(), words[-1], numbers
    return key.upper(), "", numbers


def tydex_table(path: Path) -> Header:
    """All measured channels, with their factors and offsets applied, and then the constants.

    Raises:
        InputError: The file holds no measurement, or its data do not fit its channels.
    """
    sections: dict[str, list[tuple[int, str]]] = defaultdict(list)
    section = ""
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if title := re.match(r"\s*\*\*(\w+)", line):
            section = title[1].upper()
        elif (line := line.partition("!")[0]).strip():
            sections[section].append((number, line))
    channels = [_entry(line) for _, line in sections["MEASURCHANNELS"]]
    values = []
    for number, line in sections["MEASURDATA"]:  # a row may run over several lines
        for cell in line.split():
            if (value := parse_number(cell)) is None or not math.isfinite(value):
                raise InputError(f"{path}:{number}: {cell[:40]!r} is not a finite number.")
            values.append(value)
    if not channels or not values or len(values) % len(channels):
        raise InputError(
            f"{path}: the {len(values)} numbers under **MEASURDATA are no whole rows of the "
            f"{len(channels)} under **MEASURCHANNELS. Is the file cut off?"
        )
    named = []
    rows = np.reshape(values, (-1, len(channels)))
    for (key, unit, numbers), measured in zip(channels, rows.T, strict=True):
        factor, before, after = [*numbers, *(1.0, 0.0, 0.0)[len(numbers) :]]
        named.append((key, unit, factor * (measured + before) + after))
    for key, unit, numbers in (_entry(line) for _, line in sections["CONSTANTS"]):
        if numbers and all(key != one[0] for one in named):
            named.append((key, unit, np.full(len(rows), numbers[-1])))
    return table_of(path, named)
