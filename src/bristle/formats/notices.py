"""Keeping trials quiet."""

import contextlib
import logging
from collections.abc import Iterator


@contextlib.contextmanager
def without_notices() -> Iterator[None]:
    """What is said about things tried on the way does not concern those that are chosen."""
    logger = logging.getLogger("bristle")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
