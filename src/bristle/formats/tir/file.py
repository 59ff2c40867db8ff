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
    DESCRIPTIVE,
    DIMENSIONS,
    NOT_MODELLED,
    OWN_SECTION,
    OWN_WORDS,
    SECTIONS,
    UNITS,
    ZERO_IF_UNKNOWN,
)
from bristle.formats.tir.syntax import Entry, TirText, parse_tir
from bristle.formats.yaml.document import Document, Origin
from bristle.formats.yaml.syntax import KeyPath
from bristle.tires.interface import TireSettings
from bristle.tires.magic_formula.assembly import MagicFormulaSettings
from bristle.tires.magic_formula.coefficients import ABSENT, REQUIRED

_LOG = logging.getLogger(__name__)
_FITTYPS = {5: "mf52", 21: "mf52", 52: "mf52", 6: "mf52", 61: "mf61", 62: "mf62"}
_MF5_FORMATS = ("PAC2002", "MF_05", "MF-TYRE")
_SIDES = {"LEFT": "left", "RIGHT": "right", "SYMMETRIC": "symmetric", "UNKNOWN": "left"}
_YES_NO = {"YES": True, "NO": False}
_MODEL_WORDS = ("fittyp", "property_file_format", "tyreside", "fe_method", "use_mode")
_NUMERIC = frozenset(key for keys in SECTIONS.values() for key in keys)
_CURVE = "DEFLECTION_LOAD_CURVE"
_KNOWN_SECTIONS = (*SECTIONS, "UNITS", "MDI_HEADER", "TIRE_CONDITIONS", _CURVE)
_OTHER_SECTIONS = ("TURNSLIP_COEFFICIENTS", "LOADED_RADIUS_COEFFICIENTS", "DYNAMIC_COEFFICIENTS")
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
        for entry in text.entries:
            key = ALIASES.get(entry.key.lower(), entry.key.lower())
            foreign = entry.section not in _KNOWN_SECTIONS
            if entry.section == "UNITS" and entry.key:
                self._keep(self.units, entry.key, entry)
            elif key in (*_MODEL_WORDS, *OWN_WORDS) or (
                key in _NUMERIC and not (foreign and key == "mass")
            ):
                self._keep(self.used, key, entry)
            else:
                self.rest.append(entry)

    def _keep(self, entries: dict[str, Entry], key: str, entry: Entry) -> None:
        first = entries.setdefault(key, entry)
        if first is not entry:
            problem = f"this is given twice, here and on line {first.line}. Remove one."
            raise self.text.error(entry, problem)

    def check_spelling(self) -> None:
        """Refuse what is almost a key or section that the file otherwise lacks."""
        text = self.text
        missing = [name for name in _KNOWN_SECTIONS if name not in text.sections]
        for section, line in list(text.sections.items())[:100]:
            unknown = section not in (*_KNOWN_SECTIONS, *_OTHER_SECTIONS)
            if unknown and (meant := _nearest(section, missing, 0.88)):
                problem = f"unknown section. Did you mean [{meant}]?"
                raise text.error(Entry(section, "", "", line), problem)
        for entry in self.rest[:2000]:
            if not entry.key and entry.section in SECTIONS:
                raise text.error(entry, "this value has no key. Write 'KEY = value'.")
            if DESCRIPTIVE.fullmatch(entry.key) or NOT_MODELLED.fullmatch(entry.key):
                continue
            keys = SECTIONS.get(entry.section, ()) + _MODEL_WORDS * (entry.section == "MODEL")
            keys += OWN_WORDS * (entry.section == OWN_SECTION)
            lacking = [key.upper() for key in keys if key not in self.used]
            if meant := _nearest(entry.key, lacking, 0.75):
                mend = "If it is meant for another program, start the line with $."
                raise text.error(entry, f"unknown key. Did you mean '{meant}'? {mend}")

    def choice(self, key: str, choices: dict[str, Any], default: Any) -> Any:
        """What a key's word stands for."""
        if (entry := self.used.get(key)) is None:
            return default
        if entry.text.upper() not in choices:
            problem = (
                f"'{entry.text[:40]}' is not known. {suggest(entry.text.upper()[:40], choices)}"
            )
            raise self.text.error(entry, problem)
        return choices[entry.text.upper()]

    def formula(self) -> str:
        """The version of the equations."""
        if entry := self.used.get("fittyp"):
            number = self.text.number(entry)
            if number != int(number) or int(number) not in _FITTYPS:
                problem = "Export the tire as MF 5.2 (FITTYP 6), 6.1 (61) or 6.2 (62)."
                raise self.text.error(entry, f"version {number:g} is not supported. {problem}")
            return _FITTYPS[int(number)]
        entry = self.used.get("property_file_format")
        if entry and entry.text.upper() in _MF5_FORMATS and "pky6" not in self.used:
            return "mf52"
        given = f" (PROPERTY_FILE_FORMAT is '{entry.text[:40]}')" if entry else ""
        raise InputError(
            f"{self.text.source}: this does not say which Magic Formula it holds{given}. In "
            "[MODEL], add FITTYP = 6 for MF 5.2 and PAC2002, 61 for MF 6.1 or 62 for MF 6.2."
        )

    def unit_sizes(self) -> dict[str, float]:
        """The size in SI units of the file's units."""
        sizes = dict.fromkeys(UNITS, 1.0)
        for quantity, entry in self.units.items():
            if quantity not in UNITS:
                if meant := _nearest(quantity, UNITS, 0.7):
                    raise self.text.error(entry, f"unknown key. Did you mean '{meant}'?")
                continue
            known, name = UNITS[quantity], re.sub(r"[\s-]+", "_", entry.text.lower())[:40]
            size = known.get(name) or (len(name) > 3 and known.get(name.removesuffix("s")))
            if not size:
                raise self.text.error(entry, f"unknown unit '{name}'. {suggest(name, known)}")
            sizes[quantity] = size
        if "PRESSURE" not in self.units and (nominal := self.used.get("nompres")):
            # Some programs write pascals whatever the units, and others force per area.
            derived = sizes["FORCE"] / sizes["LENGTH"] ** 2
            if 2e4 <= self.text.number(nominal) * derived <= 2e6:
                sizes["PRESSURE"] = derived
        return sizes

    def curve(self, sizes: dict[str, float]) -> list[list[float]]:
        """The rows of load against deflection."""
        rows = []
        for entry in self.rest:
            if entry.section == _CURVE and not entry.key:
                cells = re.split(r"[\s;]+" if self.text.decimal_comma else r",?[\s;]+", entry.text)
                if len(cells) != 2:
                    raise self.text.error(entry, "write a deflection and a load on each row.")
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
            if entry.section in ("MDI_HEADER", _CURVE) or DESCRIPTIVE.fullmatch(entry.key):
                continue
            if (entry.text.upper() if value is None else value) not in neutral:
                known = entry.section in _KNOWN_SECTIONS or not entry.section
                names.append(entry.key[:40] if known else f"[{entry.section[:40]}]")
        return list(dict.fromkeys(names))


def read_tir(path: Path) -> Document:
    """A .tir file as the document of a ``magic_formula`` tire, in SI units.

    One notice lists what the file holds that is not used.

    Raises:
        InputError: The file is no .tir file, holds no Magic Formula, or is wrong.
    """
    text = parse_tir(read_text(path), str(path))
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
        if key in _NUMERIC:
            powers = DIMENSIONS.get(key, {}).items()
            data[key] = text.number(entry) * math.prod(sizes[unit] ** n for unit, n in powers)
        elif key in OWN_WORDS and key != "parking_torque":
            data[key] = entry.text.lower()
    if data["formula"] == "mf52" and data.get("qsy7") == 0:
        del data["qsy7"]  # PAC2002 files write 0 for a moment in proportion to the load
    origins: dict[KeyPath, Origin] = {
        (key,): Origin(f"{path}:{entry.line}", path.parent) for key, entry in used.items()
    }
    if rows := reader.curve(sizes):
        data[_CURVE.lower()] = rows
        origins[(_CURVE.lower(),)] = Origin(f"{path}:{text.sections[_CURVE]}", path.parent)

    if unstated := [unit for unit in ("LENGTH", "FORCE", "ANGLE") if unit not in reader.units]:
        _LOG.warning("%s: [UNITS] lacks %s. Assuming SI units.", path, ", ".join(unstated))
    blanks = [key for key in ZERO_IF_UNKNOWN if data.get(key) == 0]
    data = {key: value for key, value in data.items() if key not in blanks}
    if names := [f"{used[key].key} = 0" for key in blanks] + reader.ignored():
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        _LOG.warning("%s: ignoring %s%s.", path, ", ".join(names[:_MOST_NAMED]), more)
    return Document(data, {**origins, (): Origin(str(path), path.parent)})


def dump_tir(tire: TireSettings, comment: str = "") -> str:
    """The text of a .tir file in SI units. What the format has no key for goes in [BRISTLE].

    Raises:
        InputError: The format cannot hold this tire.
    """
    if not isinstance(tire, MagicFormulaSettings) or tire.formula == "delft97":
        raise InputError(
            "a .tir file holds only a Magic Formula tire of formula mf52, mf61 or mf62. "
            "Write this tire to a .yaml file."
        )
    if tire.combined:
        raise InputError("a .tir file has no key for 'combined'. Write this tire to a .yaml file.")
    changed = tire.model_dump(exclude_defaults=True)
    rare = ABSENT[tire.formula] | {*SECTIONS[OWN_SECTION], "lcz", "lkz", "lmuv"}
    rare |= {key for key in _NUMERIC if key.endswith("_stiffness")}
    sections: dict[str, dict[str, Any]] = {
        "MDI_HEADER": {"file_type": "tir", "file_version": 3, "file_format": "ASCII"},
        "UNITS": {unit: next(iter(names)) for unit, names in UNITS.items() if unit != "PRESSURE"},
    }
    for section, keys in SECTIONS.items():
        values = {key: getattr(tire, key) for key in keys if key in changed or key not in rare}
        sections[section] = {key: value for key, value in values.items() if value is not None}
    sections["MODEL"] |= {
        "fittyp": {formula: number for number, formula in _FITTYPS.items()}[tire.formula],
        "property_file_format": "PAC2002" if tire.formula == "mf52" else "USER",
        "use_mode": 14,
        "tyreside": tire.side.upper(),
    }
    own = {key: changed[key] for key in OWN_WORDS if key in changed}
    if tire.combined_slip == "friction_ellipse":
        sections["MODEL"]["fe_method"] = "YES"
        del own["combined_slip"]
    sections[OWN_SECTION] |= {key: word or "NO" for key, word in own.items()}

    lines = [f"! {line}" for line in comment.splitlines()]
    for section, values in sections.items():
        lines += [f"[{section}]"] * bool(values)
        lines += [f"{key.upper():<24} = {value!r}" for key, value in values.items()]
    if curve := tire.deflection_load_curve:
        lines += [f"[{_CURVE}]", "{pen fz}", *(f"{pen!r} {load!r}" for pen, load in curve)]
    return "\n".join(lines) + "\n"
