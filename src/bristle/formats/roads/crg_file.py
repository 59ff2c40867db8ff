"""The syntax of OpenCRG files: a header of sections, and then a table as text or as binary."""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bristle.errors import InputError, suggest
from bristle.formats.notices import without_notices
from bristle.formats.text import open_text, parse_number, read_bytes
from bristle.world.grid import MAX_POINTS, Values

MAX_BYTES = 512 * 2**20
_MOST_REFERENCES = 8
_RECORD = 80  # bytes or characters
_DATA_MARK = re.compile(rb"(?:^|(?<=[\r\n]))[ \t]*\${4}[^\r\n]*(?:\r\n|\n|\r)")
_LONG_SECTION = re.compile(r"long section\s*(at\s+v\s*=)?\s*([^,]*?)\s*,\s*(\S*)")
_UNITS = {"phi": "rad", "banking": "m/m", "slope": "m/m"}
_LOG = logging.getLogger(__name__)


def _names(prefix: str, endings: str) -> list[str]:
    return [prefix + ending for ending in endings.split()]


_KEYS = {
    "ROAD_CRG": [
        *_names("reference_line_start_", "u x y z phi s b lon lat alt"),
        *_names("reference_line_end_", "u x y z phi s b lon lat alt"),
        *_names("reference_line_", "increment offset_x offset_y offset_z offset_phi"),
        *_names("long_section_v_", "right left increment"),
    ],
    "ROAD_CRG_MODS": [
        *_names("scale_", "z_grid slope banking length width curvature"),
        *_names("grid_nan_", "mode offset"),
        *_names("refline_", "rotcenter_x rotcenter_y offset_x offset_y offset_z offset_phi"),
        *_names("refpoint_", "u u_fraction u_offset v v_fraction v_offset x y z phi"),
    ],
    "ROAD_CRG_OPTS": _names("border_", "mode_u mode_v offset_u offset_v smooth_ubeg smooth_uend"),
}
_FOR_THE_LIBRARY = ("warn_", "log_", "check_", "refline_search_", "refline_continuation")


@dataclass(frozen=True)
class CrgFile:
    """What a file holds. Keys are in lower case, and a section that it lacks is absent."""

    path: Path
    sections: dict[str, dict[str, float]]
    channels: dict[str, Values]  # any of phi, banking and slope
    v: Values
    heights: Values  # a row for each u; NaN where there is none


@dataclass
class _CrgHeader:
    path: Path
    sections: dict[str, dict[str, float]] = field(default_factory=dict)
    lines: int = 0
    reference: str = ""
    form: str = ""
    columns: int = 0
    channels: dict[str, int] = field(default_factory=dict)
    numbered: dict[float, int] = field(default_factory=dict)  # the columns of the long sections
    placed: dict[float, int] = field(default_factory=dict)  # those that give their v

    def read(self, lines: list[str]) -> None:
        section, self.lines = "", len(lines)
        for number, whole in enumerate(lines, 1):
            line, place = whole.partition("!")[0].strip(), f"{self.path}:{number}"
            if whole.startswith("$") or (line.startswith("$") and section != "CT"):
                section = line[1:].upper()
                if section in _KEYS:
                    self.sections.setdefault(section, {})
            elif not line or line[0] in "*%":
                continue
            elif section in _KEYS:
                self._set(section, line, place)
            elif section == "ROAD_CRG_FILE":
                self.reference += line
            elif section == "KD_DEFINITION":
                self._define(line.lower(), place)

    def _set(self, section: str, line: str, place: str) -> None:
        key, _, text = (part.strip() for part in line.lower().partition("="))
        text = text.removesuffix("+e00")  # a slip in one of the standard's own examples
        if key.startswith(_FOR_THE_LIBRARY):
            return
        if key not in _KEYS[section]:
            hint = suggest(key, _KEYS[section])
            if hint.startswith("Did you"):
                raise InputError(f"{place}: the key '{key[:60]}' is not known. {hint}")
            _LOG.warning("%s: ignoring '%s'.", place, key[:60])
        elif (value := parse_number(text)) is None or abs(value) > 1e9:
            raise InputError(f"{place}: {key} needs a number of 1e9 at most, not '{text[:40]}'.")
        else:
            self.sections[section][key] = value

    def _define(self, line: str, place: str) -> None:
        if line.startswith("#:"):
            self.form = line[2:].strip().upper()
            if not re.fullmatch("[KL][RD][BF]I", self.form):
                raise InputError(f"{place}: the data's format must be LRFI, LDFI, KRBI or KDBI.")
        if not line.startswith("d:"):
            return
        name, _, unit = (part.strip() for part in line[2:].partition(","))
        channel = name.removeprefix("reference line").strip()
        if found := _LONG_SECTION.search(line):
            sections, at = self.placed if found[1] else self.numbered, parse_number(found[2])
            if at is None or at in sections or abs(at) > 1e9:
                raise InputError(f"{place}: each long section needs a number or a v of its own.")
            sections[at], wanted = self.columns, "m"
        elif channel in _UNITS:
            self.channels[channel], wanted = self.columns, _UNITS[channel]
        elif channel in ("x", "y", "u"):
            raise InputError(
                f"{place}: a reference line is read from its heading, and not from {channel}. "
                "Write the file again with the channel 'reference line phi'."
            )
        else:
            _LOG.warning("%s: ignoring the channel '%s'.", place, name[:60])
            wanted = unit
        if unit != wanted:
            raise InputError(f"{place}: the unit must be {wanted}, and not '{unit[:20]}'.")
        self.columns += 1

    def rows(self) -> int | None:
        """How many rows the header announces."""
        road = self.sections.get("ROAD_CRG", {})
        if (step := road.get("reference_line_increment", 0.01)) < 1e-6:
            raise InputError(f"{self.path}: reference_line_increment must be above 0.")
        if "reference_line_end_u" not in road:
            return None
        length = road["reference_line_end_u"] - road.get("reference_line_start_u", 0.0)
        return round(length / step) + 1

    def long_sections(self) -> tuple[Values, list[int]]:
        """Each one's v and column, from right to left."""
        sections, road = self.placed or self.numbered, self.sections.get("ROAD_CRG", {})
        if len(sections) < 2 or (self.placed and self.numbered):
            raise InputError(
                f"{self.path}: it needs two long sections or more, all by number or all by v."
            )
        v = np.array(sorted(sections))
        if self.numbered:
            step = road.get("long_section_v_increment", 0.01)
            if step < 1e-6 or not np.array_equal(v, np.arange(len(v)) + 1):
                raise InputError(
                    f"{self.path}: long sections must be numbered from 1 without a gap, and "
                    "long_section_v_increment must be above 0."
                )
            v = road.get("long_section_v_right", 0.0) + step * (v - 1)
        return v, [sections[at] for at in sorted(sections)]


def _binary(header: _CrgHeader, data: bytes) -> Values:
    kind, rows = np.dtype(">f8" if "D" in header.form else ">f4"), header.rows()
    if rows is None:
        raise InputError(f"{header.path}: a binary file needs reference_line_end_u. Add it.")
    size = header.columns * kind.itemsize
    size += -size % _RECORD if "L" in header.form else 0
    if not 0 <= len(data) - rows * size <= _RECORD + 2:
        cause = "cut off" if len(data) < rows * size else "damaged, as by a transfer as text"
        raise InputError(
            f"{header.path}: it has {len(data):,} bytes of data, where its header announces "
            f"{rows * size:,}. Is it {cause}?"
        )
    table = np.frombuffer(data, kind, rows * size // kind.itemsize)
    with np.errstate(invalid="ignore"):
        return table.reshape(rows, size // kind.itemsize)[:, : header.columns].astype(np.float64)


def _text(header: _CrgHeader, data: bytes) -> Values:
    """Fields of a fixed width. Each that holds a star is a gap."""
    width, path = 20 if "D" in header.form else 10, header.path
    first_line = header.lines + 2
    lines = [line.partition(b"!")[0].rstrip(b" \t\x1a") for line in data.splitlines()]
    counts = np.array([-(-len(line) // width) for line in lines], int)
    ends = np.cumsum(counts)
    text = b"".join(line.ljust(n * width) for line, n in zip(lines, counts.tolist(), strict=True))
    fields = np.frombuffer(text.upper().replace(b"D", b"E"), f"S{width}").copy()
    fields[(np.frombuffer(text, np.uint8).reshape(-1, width) == ord("*")).any(axis=1)] = b"nan"
    straddles = (counts > 0) & ((ends - counts) // header.columns != (ends - 1) // header.columns)
    if "L" in header.form and straddles.any():
        raise InputError(
            f"{path}:{first_line + straddles.argmax()}: the row that ends here does not have "
            f"{header.columns} fields of {width} characters."
        )
    try:
        values = fields.astype(np.float64)
    except ValueError:
        texts = (one.decode("latin-1") for one in fields)
        at = next(i for i, one in enumerate(texts) if parse_number(one) is None and one != "nan")
        raise InputError(
            f"{path}:{first_line + np.searchsorted(ends, at, 'right')}: "
            f"'{text[at * width : (at + 1) * width].decode('latin-1')}' is no number. "
            f"Each field is {width} characters wide."
        ) from None
    rows, rest = divmod(len(values), header.columns)
    if rest or rows < (header.rows() or 0):
        raise InputError(f"{path}: its data ends after {rows:,} whole rows. Is it cut off?")
    return values.reshape(rows, header.columns)


def _opened(path: Path) -> tuple[_CrgHeader, bytes | None]:
    """A file's header, and its data if it has any."""
    raw = read_bytes(path, MAX_BYTES)
    if b"\0" in raw[:4]:  # text in UTF-16 or UTF-32
        with open_text(path) as stream:
            raw = stream.read().encode()
    mark, header = _DATA_MARK.search(raw), _CrgHeader(path)
    head = raw[: mark.start() if mark else None].removeprefix(b"\xef\xbb\xbf")
    header.read([line.decode("utf-8", "replace") for line in head.splitlines()])
    return header, raw[mark.end() :] if mark else None


def _chain(path: Path) -> Iterator[tuple[_CrgHeader, bytes | None]]:
    """A file, and each that is referred to from there."""
    for _ in range(_MOST_REFERENCES):
        header, data = _opened(path)
        yield header, data
        if not header.reference:
            return
        path = path.parent / header.reference.replace("\\", "/")
    raise InputError(f"{path}: {_MOST_REFERENCES} files refer to each other. Is it a circle?")


def referred_files(path: Path) -> list[Path]:
    """The files that :func:`read_crg` reads."""
    with without_notices():
        return [header.path for header, _ in _chain(path)]


def read_crg(path: Path) -> CrgFile:
    """Read a file. One that refers to another replaces whole sections of that.

    Raises:
        InputError: It is missing, damaged or too large.
    """
    *outer, (header, data) = _chain(path)
    path = header.path
    if data is None or not header.form:
        raise InputError(
            f"{path}: this is no OpenCRG file, or it is cut off: it lacks $KD_DEFINITION with a "
            "format, or the line of $$$$ that starts the data."
        )
    v, columns = header.long_sections()
    if (header.rows() or 0) * header.columns > MAX_POINTS:
        raise InputError(f"{path}: it has more than the limit of {MAX_POINTS:,} points.")
    table = _binary(header, data) if "B" in header.form else _text(header, data)
    if len(table) < 2:
        raise InputError(f"{path}: it needs two rows of data or more.")
    if (absurd := np.abs(table) > 1e5).any():
        row, column = np.argwhere(absurd)[0]
        raise InputError(f"{path}: row {row + 1} holds {table[row, column]:g}. Is it damaged?")
    channels = {name: table[:, column] for name, column in header.channels.items()}
    for referring, _ in reversed(outer):
        header.sections |= referring.sections
    return CrgFile(path, header.sections, channels, v, table[:, columns])
