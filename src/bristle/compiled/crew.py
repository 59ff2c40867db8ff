"""Threads that share out the calls of a kernel, and stay awake for a moment in case more follow.

Waking a thread takes about as long as a step of a few hundred cars. So a helper waits in compiled
code for about a millisecond before it goes back to sleep. The caller never waits for a helper to
turn up: whoever has finished its own share takes from the others'.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Annotated

from bristle.compiled.atomics import add_to, peek, publish, relax
from bristle.compiled.intrinsics import call, place_of
from bristle.compiled.kernels import compiled, kernel
from bristle.compiled.structs import Address, Array, Span, Struct, span

_PATIENCE = 30_000  # looks for work, after which a helper sleeps


def usable_cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Share(Struct):
    """The numbers that one thread begins with. They stay its own, and so do their cache lines."""

    left: Annotated[Array[int], 16]  # only the first counts; the rest keeps other shares apart
    first: int
    end: int


class _Shift(Struct):
    """One round of calls. Only a thread that has claimed a number may read what to call."""

    function: Address
    argument: Address
    backwards: bool  # every other round, so that it begins with what is still in the cache
    shares: Span[_Share]
    unfinished: Annotated[Array[int], 1]


@kernel
def _take_turns(shift: _Shift, thread: int) -> bool:
    """Make calls until none is left to claim. True if there were any."""
    done = 0
    for k in range(len(shift.shares)):
        share = shift.shares[(thread + k) % len(shift.shares)]
        while peek(place_of(share.left, 0)) > 0:
            left = add_to(place_of(share.left, 0), -1)
            if left > 0:
                number = share.first + left - 1 if shift.backwards else share.end - left
                call(shift.function, (shift.argument, number, thread))
                done += 1
    if done > 0:
        add_to(place_of(shift.unfinished, 0), -done)
    return done > 0


@kernel
def _post(shift: _Shift, function: Address, argument: Address, count: int) -> None:
    shift.function, shift.argument, shift.backwards = function, argument, not shift.backwards
    publish(place_of(shift.unfinished, 0), count)
    for k in range(len(shift.shares)):
        share = shift.shares[k]
        share.first, share.end = (
            count * k // len(shift.shares),
            count * (k + 1) // len(shift.shares),
        )
        publish(place_of(share.left, 0), share.end - share.first)


@kernel
def _finish(shift: _Shift) -> None:
    _take_turns(shift, 0)
    while peek(place_of(shift.unfinished, 0)) > 0:
        relax()


@kernel
def _help(shift: _Shift, thread: int) -> None:
    looks = 0
    while looks < _PATIENCE:
        looks = 0 if _take_turns(shift, thread) else looks + 1
        relax()


class _Helpers:
    """The threads that help one calling thread, with whatever it gives them."""

    def __init__(self, threads: int) -> None:
        self.shift = _Shift(shares=span(_Share, [_Share()] * threads))
        self._pool = ThreadPoolExecutor(threads, "bristle")
        self._awake: dict[int, Future[None]] = {}

    def wake(self, threads: int) -> None:
        for thread in range(1, threads):
            if thread not in self._awake or self._awake[thread].done():
                self._awake[thread] = self._pool.submit(compiled(_help), self.shift, thread)


class _Own(threading.local):
    """A thread's helpers, by their number and by process, as a forked child has none."""

    def __init__(self) -> None:
        self.helpers: dict[tuple[int, int], _Helpers] = {}


_own = _Own()


class Crew:
    """A number of threads, of which the caller's is one."""

    def __init__(self, threads: int) -> None:
        self.threads, self._post, self._finish = threads, compiled(_post), compiled(_finish)
        compiled(_help)

    def run(
        self,
        function: Address,
        argument: Address,
        count: int,
        *,
        wake: bool,
        meanwhile: Callable[[], None] | None = None,
    ) -> None:
        """Call ``function(argument, number, thread)`` for each number below a count, in any order.

        Helpers that are asleep are woken only if the work is worth that. The caller, which is
        thread 0, joins them after ``meanwhile``.
        """
        if (helpers := _own.helpers.get(key := (self.threads, os.getpid()))) is None:
            helpers = _own.helpers[key] = _Helpers(self.threads)
        try:
            self._post(helpers.shift, function, argument, count)
            if wake:
                helpers.wake(min(self.threads, count))
            if meanwhile:
                meanwhile()
        finally:  # also after an interrupt, as helpers may be writing to the caller's memory
            self._finish(helpers.shift)
