"""From ``KEY=VALUES`` texts to the values of each case."""

import itertools
import math
import os
import random
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bristle.errors import InputError
from bristle.formats.text import parse_number
from bristle.formats.yaml.syntax import parse_yaml
from bristle.settings import plain_key

MAX_CASES = 100_000

_RANGE = re.compile(r"(?P<low>[^:]*?[^.])\.\.(?P<high>[^.][^:]*|\.\d[^:]*)(?::(?P<count>.*))?")


@dataclass(frozen=True)
class Axis:
    """A key with the values that it takes, or else the interval that they are drawn from."""

    key: str
    values: tuple[Any, ...] = ()
    interval: tuple[float, float] | None = None

    @property
    def varies(self) -> bool:
        """Whether cases can differ in this key."""
        return len(self.values) != 1

    def draw(self, share: float) -> Any:
        """The value that lies a share from 0 up to 1 of the way along."""
        if self.interval is None:
            return self.values[int(share * len(self.values))]
        low, high = self.interval
        return low + share * (high - low)


def _check_size(cases: int, place: str) -> None:
    if cases > MAX_CASES:
        raise InputError(
            f"{place}: {cases:,} cases pass the limit of {MAX_CASES:,} in one sweep. "
            "Take fewer, or split the sweep."
        )


def _range_axis(key: str, text: str) -> Axis | None:
    match = _RANGE.fullmatch(text)
    if match is None:
        return None
    low, high = parse_number(match["low"]), parse_number(match["high"])
    if low is None or high is None:
        return None
    if "..." in text or not math.isfinite(high - low) or low == high:
        raise InputError(f"{key}: '{text}' needs two different ends, as in 0.5..1.")
    if match["count"] is None:
        return Axis(key, interval=(low, high))
    digits = match["count"].strip()
    if not re.fullmatch(r"[0-9]{1,18}", digits) or (count := int(digits)) < 2:
        raise InputError(f"{key}: '{text}' ends in how many values to take: 2 or more.")
    _check_size(count, key)
    # Rounding far below the spacing gives 0.3 and 0 where the sum gives 0.30000000000000004.
    places = 11 - math.floor(math.log10(abs(high - low)))
    inner = (round(low + (high - low) * i / (count - 1), places) + 0.0 for i in range(1, count - 1))
    return Axis(key, (low, *inner, high))


def _listed_axis(key: str, values: Sequence[Any]) -> Axis:
    seen = set()
    for value in values:
        if (mark := repr(float(value) if type(value) is int else value)) in seen:
            raise InputError(
                f"{key}: {value} is given twice. Remove one, or write numbers with a decimal point."
            )
        seen.add(mark)
    return Axis(key, tuple(values))


def parse_axis(assignment: str) -> Axis:
    """Read ``KEY=A,B,C``, ``KEY=LOW..HIGH:COUNT`` or ``KEY=LOW..HIGH``. Each value is YAML."""
    key, _, text = (part.strip() for part in assignment.partition("="))
    if not (key and text.strip(", ")):
        raise InputError(f"'{assignment}' is not KEY=VALUES, as in road.friction=0.4,0.7,1.")
    if axis := _range_axis(key, text):
        return axis
    if re.fullmatch(r"[-+\d.eE, ]*(\.\.|:)[-+\d.eE,: ]*", text):
        raise InputError(
            f"{key}: cannot read '{text}'. Write a list as 0.4,0.7,1 and a range as 0.4..1:7, "
            "for 7 values with both ends."
        )
    if re.search(r"(?<![\w.])\d+,0\d+(?![\w.])", text):
        raise InputError(
            f"{key}: a comma separates values, so '{text}' is unlikely to be what you mean. "
            "Write numbers with a decimal point and no thousands separator."
        )
    values, _ = parse_yaml(f"[{text}\n]", f"the values of {key}")
    if not (values and isinstance(values, list)):
        raise InputError(f"{key}: '{text}' holds no value. Put text with # or brackets in quotes.")
    return _listed_axis(key, values)


def named_axis(key: str, options: Sequence[str]) -> Axis:
    """The presets or files of a repeatable option. Commas split what is no file or mapping."""
    names = []
    for option in options:
        whole = option.lstrip().startswith("{") or os.path.exists(option)  # noqa: PTH110
        names += [option] if whole else [name.strip() for name in option.split(",")]
    if not all(names):
        raise InputError(f"--{key}: a name is empty. Separate names by single commas.")
    return _listed_axis(key, names)


def _check_keys(axes: Sequence[Axis]) -> None:
    keys = [plain_key(axis.key) for axis in axes]
    for index, key in enumerate(keys):
        if key in keys[:index]:
            raise InputError(f"{key} is given twice. Give all its values at once: {key}=A,B.")
    if not any(axis.varies for axis in axes):
        raise InputError(
            "nothing varies. Give a key several values, as in --set road.friction=0.4,0.7,1."
        )


def grid(axes: Sequence[Axis]) -> list[tuple[Any, ...]]:
    """Every combination of the axes' values. The last axis changes fastest."""
    _check_keys(axes)
    for axis in axes:
        if axis.interval:
            low, high = axis.interval
            raise InputError(
                f"{axis.key}: say how many values to take, as in {low:g}..{high:g}:5, "
                "or draw them at random with --samples."
            )
    _check_size(math.prod(len(axis.values) for axis in axes), "the grid")
    return list(itertools.product(*(axis.values for axis in axes)))


def sample(axes: Sequence[Axis], count: int, seed: int) -> list[tuple[Any, ...]]:
    """Independent uniform draws.

    Each key has its own stream, so more cases, more keys or another order change no earlier draw.
    """
    _check_keys(axes)
    if count < 1:
        raise InputError(f"--samples: cannot draw {count} cases. Use 1 or more.")
    _check_size(count, "--samples")
    streams = [(axis, random.Random(f"{seed} {plain_key(axis.key)}")) for axis in axes]
    return [tuple(axis.draw(stream.random()) for axis, stream in streams) for _ in range(count)]
