"""What wheels are called, in files and in a result's columns."""

import re
from collections.abc import Sequence

WHEELS = ("front_left", "front_right", "rear_left", "rear_right")
"""The wheels of a ``front``/``rear`` vehicle file and of ``Command.msg``, in their order."""

SHORT_NAMES = dict(zip(WHEELS, ("fl", "fr", "rl", "rr"), strict=True))
NEVER_STEERED = ("rl", "rr")  # as far as columns alone can tell
_RESERVED = ("all", "chassis", "wheels", "steering", "measured", "shaft")


def column_prefixes(names: Sequence[str]) -> tuple[str, ...]:
    """What each wheel's columns begin with: ``fl`` and so on for a car, and else its name."""
    is_car = set(names) == set(WHEELS)
    return tuple(SHORT_NAMES[name] if is_car else name for name in names)


def check_name(name: str) -> str:
    """A name that can stand in a column, a topic and a message's field.

    Raises:
        ValueError: It cannot.
    """
    if not re.fullmatch("[a-z](_?[a-z0-9]){0,60}", name):
        raise ValueError(
            f"'{name}' cannot be a name. Start with a letter, and use letters, digits and single "
            "underscores."
        )
    if name in _RESERVED or name.startswith("measured_"):
        raise ValueError(f"'{name}' has another meaning in topics or columns. Choose another name.")
    return name


def wheel_name(prefix: str) -> str:
    """``front_left`` for the columns ``fl_*``. Any other wheel's prefix is its name."""
    return next((name for name, short in SHORT_NAMES.items() if short == prefix), prefix)
