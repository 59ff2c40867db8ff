"""The errors that Bristle raises on purpose."""

import contextlib
import difflib
from collections.abc import Iterable, Iterator


class BristleError(Exception):
    """A problem whose message is fit to show to the user without a traceback.

    Example:
        >>> import bristle
        >>> try:
        ...     bristle.Tire("lugre").step(0.001, vx=0, vy=0, roll_speed=0)
        ... except bristle.BristleError as error:
        ...     print(error)
        this tire needs fz.
    """


class InputError(BristleError, ValueError):
    """A file, argument or parameter is wrong. The message names the place and the mend.

    Example:
        >>> import bristle
        >>> bristle.Car("sedna")
        Traceback (most recent call last):
        bristle.errors.InputError: ...Did you mean 'sedan'?
    """


class RunError(BristleError, RuntimeError):
    """A run that started could not finish.

    Example:
        >>> import bristle
        >>> tall = bristle.Car("sedan", overrides={"vehicle.cg_height": 1.5, "start.speed": 30})
        >>> tall.step(steer=0.2, steps=5000)
        Traceback (most recent call last):
        bristle.errors.RunError: ...rolled over...
    """


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence offering the known word nearest to a wrong one, or else all of them."""
    choices = list(known)
    nearest = difflib.get_close_matches(word, choices, n=1) or difflib.get_close_matches(
        word.lower(), choices, n=1
    )
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(choices)}."


@contextlib.contextmanager
def needs_extra(extra: str, job: str) -> Iterator[None]:
    """Turn a failed import of an optional dependency into a message that says what to install."""
    try:
        yield
    except ImportError as error:
        raise RunError(
            f"{job} needs {error.name}. Install Bristle with its extra: pip install '.[{extra}]'."
        ) from None
