"""Keeping a copy of a file that a command replaces, since a user may have edited it."""

import contextlib
import filecmp
import itertools
import logging
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from bristle.formats.output import replacing


def _same(one: Path, other: Path) -> bool:
    filecmp.clear_cache()  # it goes by size and time, which a quick rewrite may leave as they were
    return one.is_file() and filecmp.cmp(one, other, shallow=False)


@contextlib.contextmanager
def keeping_backup(target: Path) -> Iterator[None]:
    """If the block changes a file, leave what it held in NAME.bak, or in NAME.2.bak and so on.

    Raises:
        BristleError: The copy cannot be written. The block has then not begun.
    """
    if not (target.is_file() and target.stat().st_size):
        yield
        return
    names = (Path(f"{target}{f'.{n}' * (n > 1)}.bak") for n in itertools.count(1))
    backup = next(name for name in names if not os.path.lexists(name) or _same(name, target))
    if is_new := not backup.exists():
        with replacing(backup) as draft:
            shutil.copy2(target, draft)
    try:
        yield
    finally:
        if not _same(target, backup):
            logging.getLogger(__name__).warning("The earlier %s is kept as %s.", target, backup)
        elif is_new:
            backup.unlink()
