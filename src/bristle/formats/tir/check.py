"""From a Magic Formula's document to its settings, with all that is wrong said at once."""

import re

from bristle.errors import InputError
from bristle.formats.tir.keys import FITS, SECTIONS
from bristle.formats.tir.syntax import all_at_once
from bristle.formats.yaml.document import Document
from bristle.settings import plain_key
from bristle.tires.magic_formula.assembly import MagicFormulaSettings

_TYPICAL = {
    "pcx1": 1.6, "pdx1": 1.1, "pkx1": 22.0, "pcy1": 1.3, "pdy1": 1.0, "pky1": -20.0, "pky2": 1.8,
    "fnomin": 4000.0,
}  # fmt: skip


def _validated(document: Document, given: dict[str, float]) -> MagicFormulaSettings:
    """Each key that is at fault is set aside, so that the next fault shows."""
    problems: list[str] = []
    aside: list[str] = []
    while True:
        try:
            settings = document.validate(MagicFormulaSettings, **given)
        except InputError as error:
            key = found[1] if (found := re.search(r": (\w+)(\.\d+)*: ", str(error))) else ""
            if key in aside or not (key in _TYPICAL or key in map(plain_key, document.data)):
                raise all_at_once(problems or [str(error)]) from None
            problems.append(str(error))
            aside.append(key)
            document = document.take(key)[1]
            given = given | ({key: _TYPICAL[key]} if key in _TYPICAL else {})
        else:
            if problems:
                raise all_at_once(problems)
            return settings


def checked_tire(document: Document, whole: bool) -> tuple[MagicFormulaSettings, str | None]:
    """The settings, and the direction for which the tire has no fit.

    In that direction the settings hold stand-ins, which give no force without slip.

    Raises:
        InputError: Something is wrong, or the tire must be ``whole`` and lacks a fit.
    """
    present = set(map(plain_key, document.data))
    lacking = [direction for direction, keys in FITS.items() if present.isdisjoint(keys)]
    if len(lacking) != 1:
        return _validated(document, {}), None
    (direction,) = lacking
    stand_ins = {key: _TYPICAL[key] for key in FITS[direction]}
    if whole:
        example = ", ".join(f"{key.upper()} = {value:g}" for key, value in stand_ins.items())
        raise InputError(
            f"{document.origin().place}: this tire has no {direction} fit, so only 'bristle rig' "
            f"can use it. Supply one, in the file or in a YAML file with this one as its 'base'. "
            f"Typical of a car's tire are {example}."
        )
    for key in SECTIONS[f"{direction.upper()}_COEFFICIENTS"]:
        document = document.take(key)[1]
    return _validated(document, stand_ins), direction
