"""The base of all checked settings."""

import functools
import re
from collections.abc import Hashable
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

from bristle.errors import suggest

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]


def at_most(limit: float, unit: str, mistaken_unit: str) -> AfterValidator:
    """A check of a value's size, which catches most that were written in another unit."""

    def check(value: float) -> float:
        if abs(value) > limit:
            raise ValueError(f"{value:g} is past {limit:g}. Is it in {mistaken_unit}? Use {unit}.")
        return value

    return AfterValidator(check)


@functools.lru_cache(maxsize=4096, typed=True)
def plain_key(key: Hashable) -> str:
    """A key as it is compared: letter case, spaces and hyphens make no difference."""
    return re.sub(r"[\s-]+", "_", str(key).strip()).lower()


def _plain_keys(data: Any) -> Any:
    if not isinstance(data, dict):
        return {} if data is None else data
    named = {plain_key(key): value for key, value in data.items()}
    if len(named) < len(data):
        raise ValueError("a key is given twice. Remove one.")
    return named


PLAIN_KEYS = BeforeValidator(_plain_keys)
"""Lets the keys of a ``dict`` field be spelt as freely as those of a model. None is empty."""


def _mentions(annotation: object, kind: type) -> bool:
    return annotation is kind or any(_mentions(part, kind) for part in get_args(annotation))


def _holds_bool(value: object) -> bool:
    return isinstance(value, bool) or (isinstance(value, list) and any(map(_holds_bool, value)))


@functools.cache
def _field_names(model: type[BaseModel]) -> dict[str, str]:
    return {plain_key(name): name for name in model.model_fields}


def _suggest_key(model: type[BaseModel], key: str) -> str:
    """A key that is spelt right is more likely to be one level too high."""
    for name, field in model.model_fields.items():
        part = field.annotation
        if isinstance(part, type(BaseModel)) and key in _field_names(part):
            return f"Did you mean '{name}.{key}'?"
    return suggest(key, model.model_fields)


class Settings(BaseModel):
    """Immutable values that refuse unknown keys, NaN and infinity.

    A check across fields raises ``ValueError`` from a pydantic validator; the file readers add
    the file, line and key.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        names = _field_names(cls)
        matched = {}
        for key, value in data.items():
            name = names.get(plain_key(key))
            if name is None:
                problem = f"unknown key. {_suggest_key(cls, plain_key(key))}"
            elif name in matched:
                problem = "this key is given twice. Remove one."
            elif _holds_bool(value) and not _mentions(cls.model_fields[name].annotation, bool):
                problem = "true and false are not values of this key."
            else:
                matched[name] = value
                continue
            raise PydanticCustomError("key", "{problem}", {"key": key, "problem": problem})
        return matched


class FileSettings(Settings):
    """Settings with the key ``file``, for which the file's name alone may be written."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        if isinstance(data, dict):  # a name that is given a further key becomes its base
            return {"file" if key == "base" else key: value for key, value in data.items()}
        return {"file": data} if isinstance(data, str) else data
