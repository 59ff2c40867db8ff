"""Writing a draft map for a log that was not recognised."""

import argparse
import contextlib
import itertools
import shlex
from collections.abc import Iterator
from pathlib import Path

from bristle.errors import InputError


def _write(log: Path, text: str) -> Path:
    """In the current folder, and never over a file: the user may have corrected it."""
    stem = (log.parent if log.name == "metadata.yaml" else log).resolve().stem
    for number in itertools.count(1):
        path = Path(f"{stem}.draft{number if number > 1 else ''}.yaml")
        if not path.exists():
            with path.open("x", encoding="utf-8") as stream:
                stream.write(text)
        if path.is_file() and path.read_bytes() == text.encode():
            break
    return path


@contextlib.contextmanager
def drafting(log: Path, args: argparse.Namespace) -> Iterator[None]:
    """If a log without ``--map`` turns out to need one, write a draft and name it in the error."""
    from bristle.formats.logs.read import draft_for
    from bristle.formats.logs.source import MapNeededError
    from bristle.formats.yaml.document import parse_overrides
    from bristle.replay.replay import split_overrides

    try:
        yield
    except MapNeededError as error:
        if args.map:
            raise
        of_map, _ = split_overrides(parse_overrides(args.set))
        try:
            path = _write(log, draft_for(log, of_map, args.vehicle))
        except InputError:
            raise error from None
        except OSError as failure:
            raise InputError(
                f"{error}\nNo draft map could be written: {failure.strerror}."
            ) from None
        raise InputError(
            f"{error}\nWrote the draft map {path}, with the best guesses and the other candidates. "
            f"Correct it, and add --map {shlex.quote(str(path))}"
        ) from None
