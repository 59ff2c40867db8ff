"""One case as a worker sees it: a whole scenario in, its metrics or its failure out."""

import contextlib
import functools
import hashlib
import logging
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bristle.analysis.handling.assess import assess
from bristle.analysis.metrics import Metric, metrics
from bristle.errors import BristleError, RunError
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation

_PACKAGE = Path(__file__).parents[2]
_DECIDES_RESULTS: tuple[str, ...] = ("compiled", "tires", "world", "vehicle", "control", "sim")
_DECIDES_RESULTS += ("analysis/handling", "analysis/sweep")


class Outcome(NamedTuple):
    """A case's metrics, or else why it has none."""

    metrics: dict[str, Metric]
    error: str = ""
    notices: tuple[str, ...] = ()
    settled: bool = True  # another try would end the same way


@functools.cache
def model_version() -> str:
    """A digest of the code that a case's outcome depends on."""
    sources = [path for part in _DECIDES_RESULTS for path in (_PACKAGE / part).rglob("*.py")]
    digest = hashlib.sha256()
    for path in sorted([*sources, _PACKAGE / "analysis/metrics.py"], key=Path.as_posix):
        digest.update(path.read_text("utf-8").encode())
    return digest.hexdigest()


@contextlib.contextmanager
def _warnings() -> Iterator[list[str]]:
    """Collect what this thread warns of. A Dask worker runs other cases on other threads."""
    said: list[str] = []
    thread = threading.get_ident()

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                said.append(record.getMessage())

    logger, collector = logging.getLogger("bristle"), Collector(logging.WARNING)
    logger.addHandler(collector)
    try:
        yield said
    finally:
        logger.removeHandler(collector)


def run_case(scenario: str, version: str) -> Outcome:
    """Simulate a scenario's JSON, which names no file.

    Raises:
        RunError: This process has another model than the one whose ``version`` is given.
    """
    if version != model_version():
        raise RunError("a worker has another version of Bristle. Install the same one on all.")
    with _warnings() as notices:
        try:
            result = Simulation(load_scenario(scenario)).run()
            findings = assess(result)
            outcome = Outcome(metrics(result) | (findings.metrics if findings else {}))
        except BristleError as error:
            outcome = Outcome({}, str(error))
        except Exception as error:  # such as a lack of memory, which must not stop other cases
            outcome = Outcome({}, f"{type(error).__name__}: {error}", settled=False)
    return outcome._replace(notices=tuple(notices))
