"""What every source of live samples looks like from outside."""

from bristle.hil.guard import GuardedInput


class Source:
    """Offers samples to the inputs that are connected to it. No method blocks.

    Attributes:
        problem: Why nothing can be read now, if that is so.
        garbage: How many lines or frames were dropped as unreadable.
        garbage_problem: What was wrong with the last of them.
        losses: How often the connection was lost.
        ended: A recording has been played to its end.
        torques: The channels that are read as torques.
    """

    in_radians = False  # an encoder's readings are angles and not counts

    def __init__(self) -> None:
        self.problem: str | None = None
        self.garbage = self.losses = 0
        self.garbage_problem = ""
        self.ended = False
        self.torques: set[int | str] = set()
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

    def _follow(self, problem: str | None, losses: int) -> None:
        """Take over a device's state. A loss makes every input faulty at once."""
        if losses > self.losses:
            for _, guarded in self.inputs:
                guarded.reject(problem or "the connection was lost")
        self.problem, self.losses = problem, losses
