"""Running cases on this machine's cores."""

import contextlib
import itertools
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool

from bristle.analysis.sweep.case import Outcome, model_version, run_cases
from bristle.analysis.sweep.cases import Cases
from bristle.analysis.sweep.pool import interrupt_deferred, worker_pool
from bristle.compiled import CAR_LANES
from bristle.errors import BristleError
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation

DIED = Outcome({}, "its worker died. Did it run out of memory?", settled=False)
STEPS_FOR_LANES = 3e6  # in a whole sweep; a smaller one is done before their code is compiled


def _take(waiting: deque[int], most: int) -> list[int]:
    return [waiting.popleft() for _ in range(min(most, len(waiting)))]


def _until_broken(
    cases: Cases, waiting: deque[int], jobs: int, at_once: int
) -> Generator[tuple[int, Outcome], None, list[int]]:
    """Work through ``waiting``. If a worker dies, return the cases then under way, oldest first."""
    running: dict[Future[list[Outcome]], list[int]] = {}
    with worker_pool(jobs) as pool, contextlib.suppress(BrokenProcessPool):
        while waiting or running:
            while waiting and len(running) < 2 * jobs:
                texts = list(map(cases.text, itertools.islice(waiting, at_once)))
                with interrupt_deferred():
                    future = pool.submit(run_cases, texts, model_version())
                running[future] = _take(waiting, at_once)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield from zip(running[future], future.result(), strict=True)
                del running[future]
    return list(itertools.chain(*running.values()))


def run_locally(
    cases: Cases, indices: Iterable[int], jobs: int
) -> Generator[tuple[int, Outcome], None, None]:
    """Each case with its outcome, as they finish. One job runs in this process."""
    waiting = deque(indices)
    plenty = cases.steps >= STEPS_FOR_LANES and len(waiting) >= jobs * CAR_LANES
    at_once = CAR_LANES if plenty else 1
    while waiting and jobs == 1:
        some = _take(waiting, at_once)
        yield from zip(some, run_cases(list(map(cases.text, some)), model_version()), strict=True)
    for index in cases.examples if waiting else ():  # compile once, not in every worker
        with contextlib.suppress(BristleError):
            Simulation(load_scenario(cases.text(index)), record=False)
    while waiting:
        broken = _until_broken(cases, waiting, min(jobs, len(waiting)), at_once)
        suspects = deque((yield from broken))
        while suspects:  # a lone worker takes cases in turn, which shows the one that kills it
            lost = yield from _until_broken(cases, suspects, 1, 1)
            suspects.extendleft(reversed(lost[1:]))
            yield from zip(lost[:1], itertools.repeat(DIED))
