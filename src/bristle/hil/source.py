"""What every source of live samples looks like from outside."""

import contextlib
import math
import os

from bristle.hil.guard import GuardedInput

_RETRY = 0.25  # s between attempts to open a port


class Source:
    """Offers samples to the inputs that are connected to it. No method blocks.

    Attributes:
        problem: Why nothing can be read now, if that is so.
        garbage: How many lines or frames were dropped as unreadable.
        garbage_problem: What was wrong with the last of them.
        losses: How often the connection was lost.
        ended: A recording has been played to its end.
    """

    in_radians = False  # an encoder's readings are angles and not counts

    def __init__(self) -> None:
        self.problem: str | None = None
        self.garbage = self.losses = 0
        self.garbage_problem = ""
        self.ended = False
        self.inputs: list[tuple[int | str, GuardedInput]] = []

    def unit(self, channel: int | str) -> str | None:
        """The unit that the source itself gives for a channel.

        Raises:
            InputError: There is no such channel.
        """
        return None

    def connect(self, channel: int | str, guarded: GuardedInput) -> None:
        """Send a channel's samples to an input."""
        self.inputs.append((channel, guarded))

    def prepare(self) -> None:
        """Check, with all inputs connected, what can be checked before the run.

        Raises:
            InputError: It could never give them samples.
        """

    def begin(self, now: float) -> None:
        """Note that the wheel nodes are ready for samples."""

    def poll(self, now: float) -> None:
        """Offer the samples that have come in."""

    def close(self) -> None:
        """Let go of the device."""


class Port(Source):
    """A source on a device that may be absent or unplugged, and is then opened again."""

    def __init__(self, device: str) -> None:
        super().__init__()
        self._device = device
        self._next_attempt = -math.inf
        self._is_open = False

    def _open(self) -> None:
        raise NotImplementedError

    def _read(self, now: float) -> None:
        raise NotImplementedError

    def poll(self, now: float) -> None:
        """Read, or else try now and then to open the device."""
        try:
            if not self._is_open and now >= self._next_attempt:
                self._next_attempt = now + _RETRY
                self._open()
                self._is_open, self.problem = True, None
            if self._is_open:
                self._read(now)
        except Exception as error:  # drivers refuse in many types, and none may stop the ramp
            number = getattr(error, "errno", None)
            cause = os.strerror(number) if isinstance(number, int) and number > 0 else str(error)
            self.problem = f"{'lost' if self._is_open else 'cannot open'} {self._device}: {cause}"
            if self._is_open:
                self._is_open, self._next_attempt = False, now + _RETRY
                self.losses += 1
                with contextlib.suppress(Exception):
                    self.close()
                for _, guarded in self.inputs:
                    guarded.reject(self.problem)
