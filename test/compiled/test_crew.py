import ctypes
import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from bristle.compiled import Span, Struct, address_of, kernel, span
from bristle.compiled.crew import Crew


class Tally(Struct):
    calls: Span[float]


@kernel
def count_call(tally: Tally, number: int, thread: int) -> None:
    tally.calls[number] += 1.0


def each_is_called_once(threads, seed=0):
    """Rounds of changing size follow each other at once, so that helpers often turn up late."""
    crew, function = Crew(threads), address_of(count_call)
    for count in np.random.default_rng(seed).integers(0, 300, 2000).tolist():
        calls = np.zeros(300)
        tally = Tally(span(float, calls))
        crew.run(function, ctypes.addressof(tally), count, wake=count % 5 > 0)
        if calls.tolist() != [1] * count + [0] * (300 - count):
            return False
    return True


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_each_number_is_called_once_before_run_returns(threads):
    assert each_is_called_once(threads)


def test_callers_on_several_threads_do_not_meet():
    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(each_is_called_once, [2] * 3, range(3)))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_gets_helpers_of_its_own():
    assert each_is_called_once(2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(each_is_called_once, (2,)).get(timeout=120)
