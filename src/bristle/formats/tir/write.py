"""Writing a Magic Formula tire as a .tir file."""

from typing import Any

from bristle.errors import InputError
from bristle.formats.tir.keys import (
    CURVE,
    FITTYPS,
    NUMERIC,
    OWN_SECTION,
    OWN_WORDS,
    SECTIONS,
    UNITS,
)
from bristle.tires.interface import TireSettings
from bristle.tires.magic_formula.assembly import MagicFormulaSettings
from bristle.tires.magic_formula.coefficients import ABSENT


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
    tire = tire.sized()
    changed = tire.model_dump(exclude_defaults=True)
    rare = ABSENT[tire.formula] | {*SECTIONS[OWN_SECTION], "lcz", "lkz", "lmuv"}
    rare |= {key for key in NUMERIC if key.endswith("_stiffness")}
    sections: dict[str, dict[str, Any]] = {
        "MDI_HEADER": {"file_type": "tir", "file_version": 3, "file_format": "ASCII"},
        "UNITS": {unit: next(iter(names)) for unit, names in UNITS.items() if unit != "PRESSURE"},
    }
    for section, keys in SECTIONS.items():
        values = {key: getattr(tire, key) for key in keys if key in changed or key not in rare}
        sections[section] = {key: value for key, value in values.items() if value is not None}
    sections["MODEL"] |= {
        "fittyp": {formula: number for number, formula in FITTYPS.items()}[tire.formula],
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
        lines += [f"[{CURVE}]", "{pen fz}", *(f"{pen!r} {load!r}" for pen, load in curve)]
    return "\n".join(lines) + "\n"
