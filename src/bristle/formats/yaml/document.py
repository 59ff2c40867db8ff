"""Settings on their way from files and overrides to a checked model.

Every value remembers where it came from, so an error can name the file, line and key.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from bristle.errors import InputError
from bristle.formats.presets import Kind, locate
from bristle.formats.text import read_text
from bristle.formats.yaml.mistakes import in_words
from bristle.formats.yaml.syntax import KeyPath, parse_yaml
from bristle.settings import plain_key

VERSION = 1
"""The value of the ``version`` key in all YAML formats."""
MAX_BASES = 16

M = TypeVar("M", bound=BaseModel)
Overrides = Mapping[str, Any]
"""Values by dotted key, such as ``{"road.grade": 0.2}``."""


@dataclass(frozen=True)
class Origin:
    """Where a value was written, and the folder that a path in it starts from."""

    place: str
    folder: Path = Path()
    line: int = 0


_OVERRIDE = Origin("override")


def _key_in(data: Mapping[str, Any], key: str) -> str:
    """The key as the mapping spells it."""
    if key in data:
        return key
    return next((own for own in data if plain_key(own) == plain_key(key)), key)


def _names(data: Any, path: KeyPath = ()) -> Iterator[KeyPath]:
    """Where the data holds a name or path, which a merge can turn into a ``base``."""
    if isinstance(data, str | Path):
        yield path
    elif isinstance(data, dict):
        for key, value in data.items():
            yield from _names(value, (*path, plain_key(key)))


def _keys(data: Any, path: KeyPath) -> Iterator[KeyPath]:
    """A path, and all that lie under it."""
    yield path
    if isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _keys(value, (*path, plain_key(key)))


def _are_indices(data: Any, count: int) -> bool:
    return isinstance(data, dict) and bool(data) and data.keys() <= set(map(str, range(count)))


def _nested(keys: list[str], value: Any, under: Any) -> Any:
    """A dotted key as mappings. A number or list that is given a key stays, as its ``base``."""
    if not keys:
        return value
    key, *rest = keys
    if isinstance(under, dict):
        return {key: _nested(rest, value, under.get(_key_in(under, key)))}
    if isinstance(under, list | tuple) and _are_indices({key: value}, len(under)):
        return {key: _nested(rest, value, under[int(key)])}
    kept = {"base": under} if isinstance(under, int | float | list | tuple) else {}
    return kept | {key: _nested(rest, value, None)}


def _merge(under: Any, over: Any) -> Any:
    if isinstance(under, str | Path) and isinstance(over, dict) and "base" not in over:
        under = {"base": under}  # changes to something that is named, such as a vehicle's tire
    if isinstance(under, list | tuple) and _are_indices(over, len(under)):
        return [_merge(one, over[str(i)]) if str(i) in over else one for i, one in enumerate(under)]
    if not (isinstance(under, dict) and isinstance(over, dict)):
        return over
    merged = dict(under)
    for key, value in over.items():
        own = _key_in(merged, key)
        if own != key and own in over:  # two spellings of one key: validation reports them
            own = key
        # A new base starts afresh. In ``frames``, that key only names a link.
        replaced = isinstance(value, dict) and "base" in value and key != "frames"
        merged[own] = value if replaced else _merge(merged.get(own), value)
    return merged


@dataclass(frozen=True)
class Document:
    """A value with the origin of each of its parts. ``origins[()]`` is always there."""

    data: Any
    origins: Mapping[KeyPath, Origin]
    prefix: KeyPath = ()  # where it sits in the file that holds it

    @classmethod
    def of(cls, data: Any, origin: Origin = _OVERRIDE) -> "Document":
        """A value that comes from no file."""
        return cls(data, {(): origin})

    def origin(self, path: KeyPath = ()) -> Origin:
        """The origin of a key, or of the nearest key above it."""
        return next(
            self.origins[p] for n in range(len(path), -1, -1) if (p := path[:n]) in self.origins
        )

    def error(self, path: KeyPath, problem: str) -> InputError:
        """An error that names the place and the key."""
        key = ".".join((*self.prefix, *path))
        return InputError(": ".join(filter(None, (self.origin(path).place, key, problem))))

    def take(self, key: str) -> tuple["Document | None", "Document"]:
        """The part under one key, if it is there, and the rest."""
        rest = dict(self.data)
        value = rest.pop(_key_in(rest, key), None)
        origins = {path[1:]: at for path, at in self.origins.items() if path[:1] == (key,)}
        part = Document(value, {(): self.origin(), **origins}, (*self.prefix, key))
        return None if value is None else part, Document(rest, self.origins, self.prefix)

    def over(self, under: "Document") -> "Document":
        """This document laid over another: mappings merge, and other values replace."""
        bases = {(*path, "base"): under.origin(path) for path in _names(under.data)}
        origins = {**under.origins, **bases, **self.origins}
        return Document(_merge(under.data, self.data), origins, self.prefix)

    def with_overrides(self, overrides: Overrides) -> "Document":
        """This document with some dotted keys set."""
        document = self
        for dotted, value in overrides.items():
            keys = dotted.split(".")
            if not all(map(str.strip, keys)):
                raise InputError(f"'{dotted}' is no key. Join names with one dot: road.friction.")
            nested, path = _nested(keys, value, document.data), tuple(map(plain_key, keys))
            # What lay under this key was written elsewhere, and what leads to it may be new.
            origins = dict.fromkeys(_keys(value, path), _OVERRIDE) | {(): self.origin()}
            origins |= {
                path[:n]: _OVERRIDE for n in range(len(path)) if path[:n] not in document.origins
            }
            document = Document(nested, origins, self.prefix).over(document)
        return document

    def validate(self, model: type[M], /, **resolved: Any) -> M:
        """Check the document against a model, with some keys already resolved.

        Raises:
            InputError: For the first thing that is wrong.
        """
        try:
            return model.model_validate({**self.data, **resolved})
        except ValidationError as error:
            found = [(self._path(detail["loc"]), detail) for detail in error.errors()]
        first, _ = min(
            found, key=lambda e: math.inf if e[1]["type"] == "missing" else self.origin(e[0]).line
        )
        # Each member of a union reports on the value. The one that got furthest was meant.
        path, detail = max(
            (one for one in found if one[0][: len(first)] == first),
            key=lambda one: (one[1]["type"] != "missing", len(one[1]["loc"])),
        )
        key, problem = in_words(detail)
        raise self.error((*path, *key), problem)

    def _path(self, location: Iterable[int | str]) -> KeyPath:
        path, value = [], self.data
        for part in location:  # which also holds the names of union members
            if isinstance(value, dict) and _key_in(value, str(part)) in value:
                value = value[_key_in(value, str(part))]
            elif isinstance(value, list) and isinstance(part, int) and part < len(value):
                value = value[part]
            else:
                continue
            path.append(plain_key(part))
        return tuple(path)


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """``KEY=VALUE`` texts as overrides. Each value is YAML."""
    overrides: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not (equals and key.strip() and value.strip()):
            raise InputError(f"'{assignment}' is not KEY=VALUE, as in road.friction=0.6.")
        overrides.pop(key.strip(), None)  # to take its place as the last
        overrides[key.strip()] = parse_yaml(value, f"the value of {key}")[0]
    return overrides


def read_document(path: Path) -> Document:
    """One YAML file, with its ``version`` checked and removed."""
    data, lines = parse_yaml(read_text(path), str(path))
    if not isinstance(data, dict):
        raise InputError(f"{path}: expected lines of 'key: value', starting with 'version: 1'.")
    origins = {key: Origin(f"{path}:{line}", path.parent, line) for key, line in lines.items()}
    version, rest = Document(data, {**origins, (): Origin(str(path), path.parent)}).take("version")
    if version is None:
        raise InputError(f"{path}: the format's version is missing. Add 'version: {VERSION}'.")
    if version.data is True or version.data not in (VERSION, str(VERSION)):
        newer = isinstance(version.data, int) and version.data > VERSION
        mend = "Upgrade Bristle." if newer else f"Write 'version: {VERSION}'."
        problem = f"this Bristle reads version {VERSION}, not {version.data!r}. {mend}"
        raise version.error((), problem)
    return rest


def resolve(
    kind: Kind,
    reference: Document | str | Path,
    read: Callable[[Path], Document] = read_document,
) -> Document:
    """Follow a name, a path, or a mapping with a ``base`` key, to one whole mapping.

    Text that starts with ``{`` is a mapping in YAML or JSON.
    """
    link = reference if isinstance(reference, Document) else Document.of(reference, Origin(""))
    layers: list[Document] = []
    for _ in range(MAX_BASES):
        if isinstance(link.data, str) and link.data.lstrip().startswith("{"):
            link = Document.of(parse_yaml(link.data, f"inline {kind}")[0], Origin("inline"))
        if isinstance(link.data, str | Path):
            try:
                path = locate(kind, link.data, link.origin().folder)
            except InputError as error:
                raise link.error((), str(error)) from None
            link = read(path)
        elif not isinstance(link.data, dict):
            raise link.error((), "expected a preset's name, a file's path or a mapping.")
        base, layer = link.take("base")
        if base is None and len(layer.data) < len(link.data):
            raise link.error(("base",), "this has no value. Name a preset or file, or remove it.")
        layers.append(layer)
        if base is None:
            whole = layers.pop()
            for layer in reversed(layers):
                whole = layer.over(whole)
            return whole
        link = base
    raise link.error((), f"more than {MAX_BASES} bases in a row. Does a file build on itself?")
