"""Changing numbers in settings, for far less than reading all of them anew costs."""

import functools
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import ConfigDict, TypeAdapter

from bristle.compiled.many import Many, for_each
from bristle.settings import Settings

S = TypeVar("S", bound=Settings)


@functools.cache
def _own_checks(model: type[Settings]) -> tuple[Callable[[Any], object], ...] | None:
    """A class's checks across its fields. None if it also changes what it is given."""
    found = model.__pydantic_decorators__
    checks = [one for name, one in found.model_validators.items() if name != "_match_keys"]
    if any(one.info.mode != "after" for one in checks):
        return None
    return tuple(one.func for one in checks)


@functools.cache
def _field_check(model: type[Settings], name: str) -> Callable[[Any], Any]:
    if any(
        name in one.info.fields for one in model.__pydantic_decorators__.field_validators.values()
    ):
        raise TypeError(name)
    field = model.model_fields[name]
    annotated: Any = Annotated
    kind = annotated[(field.annotation, field)]
    return TypeAdapter(kind, config=ConfigDict(allow_inf_nan=False)).validator.validate_python


def _with_numbers(part: S, changes: Mapping[str, object]) -> S:
    values, inner = {}, dict[str, dict[str, object]]()
    for key, value in changes.items():
        name, _, rest = key.partition(".")
        if rest:
            inner.setdefault(name, {})[rest] = value
        elif type(value) in (float, int, Many) and type(vars(part)[name]) is float:
            values[name] = for_each(_field_check(type(part), name), value)
        else:
            raise TypeError(key)
    values |= {name: _with_numbers(vars(part)[name], own) for name, own in inner.items()}
    if not isinstance(part, Settings) or (checks := _own_checks(type(part))) is None:
        raise TypeError(part)
    changed = part.model_copy(update=values)
    for check in checks:
        if check(changed) is not changed:
            raise TypeError(check)
    return changed


def with_numbers(settings: S, changes: Mapping[str, object]) -> S | None:
    """Settings with numbers replaced at dotted keys, checking only the parts that hold them.

    It gives None for any other change, and for any that is wrong. The caller then reads all anew,
    which also gives the right message.
    """
    try:
        return _with_numbers(settings, changes)
    except (KeyError, TypeError, ValueError):
        return None
