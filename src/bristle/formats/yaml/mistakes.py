"""Pydantic's findings in the words of someone who writes YAML."""

import re
from collections.abc import Mapping
from typing import Any

from bristle.formats.text import parse_number
from bristle.settings import plain_key

_EXPECTED = {
    "model_type": "a mapping of keys and values",
    "dict_type": "a mapping of keys and values",
    "tuple_type": "a list, such as [1, 2]",
    "list_type": "a list, such as [1, 2]",
    "float_type": "a number",
    "float_parsing": "a number",
    "string_type": "text, in quotes if it looks like a number",
}


def _number_mend(given: str) -> str:
    if parse_number(re.sub("[, ']", "", given)) is not None and parse_number(given) is None:
        return " Write numbers with a decimal point and no thousands separator."
    if re.fullmatch(r"[-+]?[\d.]+ ?[^\d.].*", given):
        return " Give the value in SI units, and leave the unit out."
    return ""


def in_words(detail: Mapping[str, Any]) -> tuple[tuple[str, ...], str]:
    """The key at fault, where it lies below the error's location, and what is wrong with it."""
    kind, given = detail["type"], detail["input"]
    problem = detail["msg"].removeprefix("Value error, ")
    if kind == "key":
        return (plain_key(detail["ctx"]["key"]),), problem
    if kind == "missing":
        return (str(detail["loc"][-1]),), "this is missing. Add it."
    if given is None:
        return (), "this has no value. Give it one, or remove the key."
    if kind == "value_error":
        return (), problem
    if isinstance(given, dict) and "base" in given and len(given) > 1:  # from a dotted key
        key, holder = next(one for one in given if one != "base"), given["base"]
        if isinstance(holder, list | tuple):
            return (plain_key(key),), f"no such item. The list has {len(holder)}, counted from 0."
        return (plain_key(key),), f"no such key. What is above it is one value, {holder}."
    if kind in _EXPECTED:
        problem = f"should be {_EXPECTED[kind]}"
    problem = re.sub("^(Input|Tuple|List|Dictionary) | after validation", "", problem)
    mend = _number_mend(given) if kind == "float_parsing" else ""
    return (), f"{problem}, but is {str(given)[:60]}.{mend}"
