"""Magic Formula property files (.tir): MF 5.x and PAC2002, MF 6.1 and MF 6.2."""

import difflib
import logging
import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from bristle.errors import InputError, suggest
from bristle.formats.text import parse_number, read_text
from bristle.formats.tir.keys import (
    ALIASES,
    CURVE,
    DESCRIPTIVE,
    DIMENSIONS,
    FITS,
    FITTYPS,
    NOT_MODELLED,
    NUMERIC,
    OWN_SECTION,
    OWN_WORDS,
    SECTIONS,
    UNITS,
    ZERO_IF_UNKNOWN,
)
from bristle.formats.tir.syntax import Entry, TirText, parse_tir
from bristle.formats.yaml.document import Document, Origin
from bristle.formats.yaml.syntax import KeyPath
from bristle.tires.magic_formula.coefficients import DEFAULTS, REQUIRED
from bristle.tires.magic_formula.settings import RANGES

_LOG = logging.getLogger(__name__)
_MF5_FORMATS = ("PAC2002", "MF_05", "MF-TYRE")
_SIDES = {"LEFT": "left", "RIGHT": "right", "SYMMETRIC": "symmetric", "UNKNOWN": "left"}
_YES_NO = {"YES": True, "NO": False}
_MODEL_WORDS = ("fittyp", "property_file_format", "tyreside", "fe_method", "use_mode")
_KNOWN_SECTIONS = (*SECTIONS, "UNITS", "MDI_HEADER", "TIRE_CONDITIONS", CURVE)
_OTHER_MODELS = re.compile(
    r"^[ \t]*PROPERTY_FILE_FORMAT\s*=\W*(FTIRE|CDTIRE|TMEASY|FIALA|UATIRE|PAC89|PAC94|5\.2\.1)",
    re.IGNORECASE | re.MULTILINE,
)
# These ranges only decide when a notice is given. Each has the largest size that makes sense.
_NOTICE_RANGES = {"slip_ratio": math.inf, "slip_angle": 3.2, "pressure": math.inf}
_HARMLESS = {"mass", *(key for keys in RANGES.values() for key in keys)}
_MOST_ROLLING_RESISTANCE = 0.05
_MOST_NAMED = 40


def _nearest(word: str, known: Collection[str], cutoff: float) -> str | None:
    return next(iter(difflib.get_close_matches(word[:60], known, 1, cutoff)), None)


class _Reader:
    """Sorts a file's entries into those that are used and those that are not."""

    def __init__(self, text: TirText) -> None:
        self.text = text
        self.used: dict[str, Entry] = {}
        self.units: dict[str, Entry] = {}
        self.rest: list[Entry] = []
        self.blank: dict[str, Entry] = {}
        for entry in text.entries:
            key = ALIASES.get(entry.key.lower(), entry.key.lower())
            foreign = entry.section not in _KNOWN_SECTIONS
            read = key in (*_MODEL_WORDS, *OWN_WORDS, *NUMERIC) and not (foreign and key == "mass")
            if entry.key and not entry.text:
                if read:
                    self.blank[key] = entry
            elif entry.section == "UNITS" and entry.key:
                self._keep(self.units, entry.key, entry)
            elif read and (key not in _HARMLESS or re.search(r"\d", entry.text)):
                self._keep(self.used, key, entry)
            else:
                self.rest.append(entry)

    def _keep(self, entries: dict[str, Entry], key: str, entry: Entry) -> None:
        first = entries.setdefault(key, entry)
        number = self.text.value(entry.text)
        if first.text != entry.text and (number is None or number != self.text.value(first.text)):
            problem = f"this is given twice, here and on line {first.line}. Remove one."
            self.text.fault(entry, problem)

    def check_spelling(self) -> None:
        """Find fault with what may be a misspelling of something that the file otherwise lacks."""
        text = self.text
        for entry in text.garbled:
            first_word = re.split(r"\W", entry.text.lower())[0]
            if entry.section in (*SECTIONS, "UNITS", CURVE) or first_word in NUMERIC:
                problem = (
                    f"expected 'KEY = value' or '[SECTION]', but found {entry.text[:40]!r}. "
                    "Complete the line, or start it with $ if it is a comment."
                )
                text.problems.append((entry.line, problem))
        # Elsewhere a key is read whatever its section is called.
        missing = [name for name in ("UNITS", CURVE) if name not in text.sections]
        for section, lines in list(text.sections.items())[:100]:
            if meant := _nearest(section, missing, 0.88):
                problem = f"unknown section. Did you mean [{meant}]?"
                text.fault(Entry(section, "", "", lines[0]), problem)
        for entry in self.rest[:2000]:
            if not entry.key and entry.section in SECTIONS:
                text.fault(entry, "this value has no key. Write 'KEY = value'.")
            known = DESCRIPTIVE.fullmatch(entry.key) or NOT_MODELLED.fullmatch(entry.key)
            if known or entry.key.lower() in NUMERIC:
                continue
            keys = SECTIONS.get(entry.section, ()) + _MODEL_WORDS * (entry.section == "MODEL")
            keys += OWN_WORDS * (entry.section == OWN_SECTION)
            lacking = [key.upper() for key in keys if key not in self.used]
            if meant := _nearest(entry.key, lacking, 0.75):
                mend = "If it is meant for another program, start the line with $."
                text.fault(entry, f"unknown key. Did you mean '{meant}'? {mend}")

    def choice(self, key: str, choices: dict[str, Any], default: Any) -> Any:
        """What a key's word stands for."""
        if (entry := self.used.get(key)) is None:
            return default
        if entry.text.upper() not in choices:
            problem = (
                f"'{entry.text[:40]}' is not known. {suggest(entry.text.upper()[:40], choices)}"
            )
            self.text.fault(entry, problem)
        return choices.get(entry.text.upper(), default)

    def formula(self) -> str:
        """The version of the equations."""
        if entry := self.used.get("fittyp"):
            number = self.text.number(entry)
            if number not in FITTYPS and not math.isnan(number):
                problem = "Export the tire as MF 5.2 (FITTYP 6), 6.1 (61) or 6.2 (62)."
                self.text.fault(entry, f"version {number:g} is not supported. {problem}")
            return FITTYPS[int(number)] if number in FITTYPS else ""
        entry = self.used.get("property_file_format")
        if entry and entry.text.upper() in _MF5_FORMATS and "pky6" not in self.used:
            return "mf52"
        given = f" (PROPERTY_FILE_FORMAT is '{entry.text[:40]}')" if entry else ""
        problem = (
            f"this does not say which Magic Formula it holds{given}. In [MODEL], add FITTYP = 6 "
            "for MF 5.2 and PAC2002, 61 for MF 6.1 or 62 for MF 6.2."
        )
        self.text.problems.append((self.text.sections.get("MODEL", [1])[0], problem))
        return ""

    def unit_sizes(self) -> dict[str, float]:
        """The size in SI units of the file's units."""
        sizes = dict.fromkeys(UNITS, 1.0)
        for quantity, entry in self.units.items():
            if quantity not in UNITS:
                if meant := _nearest(quantity, UNITS, 0.7):
                    self.text.fault(entry, f"unknown key. Did you mean '{meant}'?")
                continue
            known, name = UNITS[quantity], re.sub(r"[\s-]+", "_", entry.text.lower())[:40]
            size = known.get(name) or (len(name) > 3 and known.get(name.removesuffix("s")))
            if not size:
                self.text.fault(entry, f"unknown unit '{name}'. {suggest(name, known)}")
            sizes[quantity] = size or 1.0
        if "PRESSURE" not in self.units and (nominal := self.used.get("nompres")):
            # Some programs write pascals whatever the units, and others force per area.
            derived = sizes["FORCE"] / sizes["LENGTH"] ** 2
            if 2e4 <= self.text.number(nominal) * derived <= 2e6:
                sizes["PRESSURE"] = derived
        return sizes

    def curve(self, sizes: dict[str, float]) -> list[list[float]]:
        """The rows of load against deflection. Of several tables, the first counts."""
        rows = []
        _, end, *_ = *self.text.sections.get(CURVE, [0]), math.inf
        for entry in self.rest:
            if entry.section == CURVE and not entry.key and entry.line < end:
                cells = re.split(r"[\s;]+" if self.text.decimal_comma else r",?[\s;]+", entry.text)
                if len(cells) != 2:
                    self.text.fault(entry, "write a deflection and a load on each row.")
                    continue
                deflection, load = (self.text.number(entry, cell) for cell in cells)
                rows.append([deflection * sizes["LENGTH"], load * sizes["FORCE"]])
        return rows

    def ignored(self) -> list[str]:
        """What would change the forces in another program, or is unknown."""
        names = []
        mode = self.used.get("use_mode")
        if mode and (parse_number(mode.text) or 0) not in range(4, 1000, 10):
            names.append(mode.key)
        for entry in self.rest:
            neutral = (1.0 if entry.section == "SCALING_COEFFICIENTS" else 0.0, "NO", "DEFAULT")
            value = parse_number(entry.text.replace(",", "."))
            if entry.section in ("MDI_HEADER", CURVE) or DESCRIPTIVE.fullmatch(entry.key):
                continue
            if (entry.text.upper() if value is None else value) not in neutral:
                known = entry.section in _KNOWN_SECTIONS or not entry.section
                names.append(entry.key[:40] if known else f"[{entry.section[:40]}]")
        if len(starts := self.text.sections.get(CURVE, [])) > 1:
            names.append(f"[{CURVE}] on line {starts[1]} (the one on line {starts[0]} is used)")
        return list(dict.fromkeys(names))


def _placeholders(data: dict[str, Any]) -> list[str]:
    """The keys whose values stand for none, and the senseless ranges that change no force."""
    keys = [key for key in ZERO_IF_UNKNOWN if data.get(key) == 0]
    for fit in FITS.values():
        if not any(data.get(key) for key in fit[1:3]):  # no friction and no stiffness: no fit
            keys += fit
    for name, largest in _NOTICE_RANGES.items():
        low, high = (data.get(key, 0.0) for key in RANGES[name])
        if max(abs(low), abs(high)) > largest or (low > high and data.keys() >= {*RANGES[name]}):
            keys += RANGES[name]
    return [key for key in keys if key in data]


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _judge_rolling_resistance(path: Path, data: dict[str, Any]) -> None:
    at_nominal = sum(data.get(key, DEFAULTS[key]) for key in ("qsy1", "qsy3", "qsy4"))
    if (share := at_nominal * data.get("lmy", 1.0)) > _MOST_ROLLING_RESISTANCE:
        _LOG.warning(
            "%s: QSY1, QSY3 and QSY4 give a rolling resistance of %.2g times the load, where 0.01 "
            "is usual. If they are placeholders, set the QSY coefficients to 0.",
            *(path, share),
        )


def read_tir(path: Path) -> Document:
    """A .tir file as the document of a ``magic_formula`` tire, in SI units.

    One notice lists what the file holds that is not used. One error lists all that is wrong.

    Raises:
        InputError: The file is no .tir file, holds no Magic Formula, or is wrong.
    """
    written = read_text(path)
    if (other := _OTHER_MODELS.search(written)) and not re.search("(?i)PC[XY]1", written):
        raise InputError(
            f"{path}: this is a tire of the model {other[1]}, and no Magic Formula. Export it as "
            "MF 5.2 or 6.1 from its own tools, or give its curves to 'bristle fit' as a rig table."
        )
    text = parse_tir(written, str(path))
    reader = _Reader(text)
    used = reader.used
    if not REQUIRED & used.keys():
        raise InputError(
            f"{path}: it has no Magic Formula force coefficients, such as PCX1 and PCY1. They may "
            "be encrypted or kept elsewhere: use a file that lists them."
        )
    reader.check_spelling()
    sizes = reader.unit_sizes()
    data: dict[str, Any] = {
        "model": "magic_formula",
        "formula": reader.formula(),
        "side": reader.choice("tyreside", _SIDES, "left"),
        "parking_torque": reader.choice("parking_torque", _YES_NO, True),
    }
    if reader.choice("fe_method", _YES_NO, False):
        data["combined_slip"] = "friction_ellipse"
    for key, entry in used.items():
        if key in NUMERIC:
            powers = DIMENSIONS.get(key, {}).items()
            data[key] = text.number(entry) * math.prod(sizes[unit] ** n for unit, n in powers)
        elif key in OWN_WORDS and key != "parking_torque":
            data[key] = entry.text.lower()
    placeholders = _placeholders(data)
    for keys in (*FITS.values(), ("fnomin",)):  # a blank is absent, but some keys cannot be
        if keys == ("fnomin",) or any(key in data and key not in placeholders for key in keys):
            for key in reader.blank.keys() & keys - used.keys():
                text.number(reader.blank[key])
    rows = reader.curve(sizes)
    text.raise_faults()
    ignored = [
        f"{used[key].key} = {used[key].text[:20]}" for key in placeholders
    ] + reader.ignored()
    data = {key: value for key, value in data.items() if key not in placeholders}
    if data["formula"] == "mf52" and data.get("qsy7") == 0:
        del data["qsy7"]  # PAC2002 files write 0 for a moment in proportion to the load
    origins: dict[KeyPath, Origin] = {
        (key,): Origin(f"{path}:{entry.line}", path.parent) for key, entry in used.items()
    }
    if rows:
        data[CURVE.lower()] = rows
        origins[(CURVE.lower(),)] = Origin(f"{path}:{text.sections[CURVE][0]}", path.parent)

    if unstated := [unit for unit in ("LENGTH", "FORCE", "ANGLE") if unit not in reader.units]:
        _LOG.warning("%s: [UNITS] lacks %s. Assuming SI units.", path, ", ".join(unstated))
    if blanks := [entry.key for key, entry in reader.blank.items() if key not in used]:
        _LOG.warning("%s: left blank, and so taken as absent: %s.", path, _listed(blanks))
    if ignored:
        _LOG.warning("%s: ignoring %s.", path, _listed(ignored))
    _judge_rolling_resistance(path, data)
    return Document(data, {**origins, (): Origin(str(path), path.parent)})
