"""Ending a run on a signal between two chunks of its result, so that no row is lost."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator


class Interrupted(KeyboardInterrupt):
    """A signal has ended the run. ``status`` is the exit status that a shell would report."""

    def __init__(self, number: int) -> None:
        super().__init__()
        self.status = 128 + number


@contextlib.contextmanager
def deferring_signals() -> Iterator[Callable[[], None]]:
    """Give a function that raises :class:`Interrupted` once SIGINT, SIGTERM or SIGHUP has come.

    A second signal raises it at once. Signals that are ignored or handled elsewhere stay so.
    """
    came: list[int] = []

    def check() -> None:
        if came:
            raise Interrupted(came[0])

    def on_signal(number: int, _: object) -> None:
        check()
        came.append(number)

    names = ("SIGINT", "SIGTERM", "SIGHUP") * (
        threading.current_thread() is threading.main_thread()
    )
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    usual = (signal.SIG_DFL, signal.default_int_handler)
    previous = {n: signal.signal(n, on_signal) for n in numbers if signal.getsignal(n) in usual}
    try:
        yield check
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
