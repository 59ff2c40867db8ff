"""What turns the samples of one input into a value in SI units."""

from typing import NamedTuple, Protocol


class Sample(NamedTuple):
    """One reading, as its device sent it."""

    time: float  # s, by the device's clock
    value: float  # a count, an angle or a speed, in the device's unit
    edge: float | None = None  # s by the same clock, when the count last changed


class BadSample(Exception):
    """A sample cannot be true. The message says why."""


class Decoder(Protocol):
    """Takes finite samples in order of time."""

    jumps: int  # how many it has bridged
    frozen: bool  # the reading stands still, which the quantity cannot
    per_second: bool  # the value is a change in one second of the device's clock

    def reset(self) -> None:
        """Forget all samples."""

    def update(self, sample: Sample) -> float | None:
        """The value, or None while it is still settling.

        Raises:
            BadSample: It contradicts the samples before it.
        """


class Scaled:
    """Decodes an input that already is the wanted quantity, in another unit."""

    jumps = 0
    frozen = per_second = False

    def __init__(self, scale: float, offset: float = 0.0) -> None:
        self.scale, self.offset = scale, offset

    def reset(self) -> None:
        """There is nothing to forget."""

    def update(self, sample: Sample) -> float:
        """The value in SI units."""
        return (sample.value - self.offset) * self.scale
