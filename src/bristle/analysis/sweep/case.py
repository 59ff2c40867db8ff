"""Cases as a worker sees them: whole scenarios in, their metrics or their failures out."""

import contextlib
import functools
import hashlib
import json
import logging
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from bristle.analysis.handling.assess import assess
from bristle.analysis.metrics import Metric, metrics
from bristle.errors import BristleError, RunError
from bristle.formats.yaml.document import Document
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation
from bristle.sim.together import run_together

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


def _failed(error: Exception) -> Outcome:
    if isinstance(error, BristleError):
        return Outcome({}, str(error))
    return Outcome({}, f"{type(error).__name__}: {error}", settled=False)  # as for lack of memory


def _begun(scenario: str) -> Simulation | Outcome:
    try:
        return Simulation(load_scenario(Document.of(json.loads(scenario))))
    except Exception as error:  # which must not stop other cases
        return _failed(error)


def _finished(simulation: Simulation) -> Outcome:
    try:
        result = simulation.run()
        findings = assess(result)
        return Outcome(metrics(result) | (findings.metrics if findings else {}))
    except Exception as error:
        return _failed(error)


def run_cases(scenarios: Sequence[str], version: str) -> list[Outcome]:
    """Simulate some scenarios from their JSON, side by side where they are alike.

    Raises:
        RunError: This process has another model than the one whose ``version`` is given.
    """
    if version != model_version():
        raise RunError("a worker has another version of Bristle. Install the same one on all.")
    cases, outcomes = [], []
    for scenario in scenarios:
        with _warnings() as notices:
            cases.append((_begun(scenario), notices))
    with contextlib.suppress(MemoryError):  # alone, each may still fit
        run_together([case for case, _ in cases if isinstance(case, Simulation)])
    for case, early in cases:
        with _warnings() as notices:
            outcome = _finished(case) if isinstance(case, Simulation) else case
        outcomes.append(outcome._replace(notices=(*early, *notices)))
    return outcomes
