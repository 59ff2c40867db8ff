"""No signal that can be caught ends or suspends a bench before its torque is off."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator

# SIGSEGV and its like are left alone: after a real one the program cannot go on.
_ENDING = "SIGQUIT SIGABRT SIGUSR1 SIGUSR2 SIGALRM SIGVTALRM SIGPROF SIGXCPU SIGIO SIGPWR SIGSTKFLT"
_ENDING += " SIGSYS SIGTRAP"
_SUSPENDING = "SIGTSTP SIGTTIN SIGTTOU"


def _numbers(names: str) -> list[int]:
    return [getattr(signal, name) for name in names.split() if hasattr(signal, name)]


@contextlib.contextmanager
def catching_signals(stop: threading.Event) -> Iterator[Callable[[Callable[[], None]], None]]:
    """Have every signal that would end the process set ``stop``, and put off those that suspend.

    Gives a function to call often. If a suspension is due, it calls its argument and then suspends.
    """
    due = threading.Event()

    def on_suspend(number: int, _: object) -> None:
        due.set()
        signal.signal(
            number, signal.SIG_IGN
        )  # or a write to the terminal would be retried for ever

    def suspend_if_due(make_safe: Callable[[], None]) -> None:
        if due.is_set():
            make_safe()
            os.kill(os.getpid(), signal.SIGSTOP)
            due.clear()
            for number in suspending:
                signal.signal(number, on_suspend)

    def at_default(numbers: list[int]) -> list[int]:
        return [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]

    real_time = range(getattr(signal, "SIGRTMIN", 1), getattr(signal, "SIGRTMAX", 0) + 1)
    ending = at_default([*_numbers(_ENDING), *real_time])
    suspending = at_default(_numbers(_SUSPENDING))
    for number in ending:
        signal.signal(number, lambda *_: stop.set())
    for number in suspending:
        signal.signal(number, on_suspend)
    try:
        yield suspend_if_due
    finally:
        for number in (*ending, *suspending):
            signal.signal(number, signal.SIG_DFL)
