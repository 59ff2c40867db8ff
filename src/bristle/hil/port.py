"""A device that may be absent or unplugged, and is then opened again."""

import contextlib
import math
import os
from typing import Generic, TypeVar

RETRY = 0.25  # s between attempts to open it

Item = TypeVar("Item")


class Port(Generic[Item]):
    """Gives what a device has sent, and never raises.

    Attributes:
        problem: Why nothing can be read now, if that is so.
        losses: How often the connection was lost.
    """

    def __init__(self, device: str) -> None:
        self._device = device
        self.problem: str | None = None
        self.losses = 0
        self._next_attempt = -math.inf
        self._is_open = False

    def _open(self) -> None:
        raise NotImplementedError

    def _read(self) -> list[Item]:
        raise NotImplementedError

    def close(self) -> None:
        """Let go of the device."""
        raise NotImplementedError

    def receive(self, now: float) -> list[Item]:
        """Read, or else try now and then to open the device."""
        try:
            if not self._is_open and now >= self._next_attempt:
                self._next_attempt = now + RETRY
                self._open()
                self._is_open, self.problem = True, None
            if self._is_open:
                return self._read()
        except Exception as error:  # drivers refuse in many types, and none may stop the ramp
            number = getattr(error, "errno", None)
            cause = os.strerror(number) if isinstance(number, int) and number > 0 else str(error)
            self.problem = f"{'lost' if self._is_open else 'cannot open'} {self._device}: {cause}"
            if self._is_open:
                self._is_open, self._next_attempt = False, now + RETRY
                self.losses += 1
                with contextlib.suppress(Exception):
                    self.close()
        return []
