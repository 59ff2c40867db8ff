"""Samples from a CAN bus, live or recorded. A channel is a signal, or a sum of signals."""

import itertools
import math
from collections.abc import Generator, Mapping
from pathlib import Path

from bristle.errors import InputError, needs_extra, suggest
from bristle.formats.can.dbc import Dbc, Signal
from bristle.formats.can.signals import FrameDecoder, read_signals, total
from bristle.hil.can_bus import NEVER_BLOCK, BusRequest, CanBus, CanBusProcess
from bristle.hil.hardware_file import CanLogSettings, CanSettings
from bristle.hil.source import Source
from bristle.sensors.decoder import Sample

_FRAMES_AT_ONCE = 256


class _Signals(Source):
    """What the live bus and the log share."""

    def _load(self, dbc: Path) -> None:
        self._dbc = Dbc(dbc)
        self._terms: dict[int | str, tuple[Signal, ...]] = {}

    def unit(self, channel: int | str) -> str | None:
        """The unit in the DBC file."""
        self._terms[channel] = self._dbc.find_sum(str(channel))
        return self._terms[channel][0].unit or None

    def prepare(self) -> None:
        """Settle which frames are wanted."""
        self._decoder = FrameDecoder(self._dbc, itertools.chain(*self._terms.values()))

    def _offer(self, time: float, values: Mapping[str, float], now: float) -> None:
        for channel, guarded in self.inputs:
            terms = self._terms[channel]
            if (value := total(values, terms)) is None:
                continue
            if absent := next((term.name for term in terms if math.isnan(values[term.name])), None):
                guarded.reject(f"not available: {absent} is {self._decoder.problems[absent]}")
            else:
                guarded.offer(Sample(time, value), now)


class CanSource(_Signals):
    """A live bus. No frame is ever sent on it."""

    def __init__(self, settings: CanSettings) -> None:
        super().__init__()
        with needs_extra("hil", "A CAN bus"):
            import can

        if settings.interface not in can.VALID_INTERFACES:
            hint = suggest(settings.interface, sorted(can.VALID_INTERFACES))
            raise InputError(f"python-can has no interface '{settings.interface}'. {hint}")
        self._settings = settings
        self._bus: CanBus | CanBusProcess | None = None
        self._load(settings.dbc)

    def prepare(self) -> None:
        """Settle which frames are wanted, and how they are read."""
        super().prepare()
        settings = self._settings
        kind = CanBus if settings.interface in NEVER_BLOCK else CanBusProcess
        filters = self._decoder.filters()
        self._bus = kind(BusRequest(settings.interface, settings.bus, settings.options, filters))

    def poll(self, now: float) -> None:
        """Offer the frames that have come in."""
        assert self._bus
        for time, number, extended, data in self._bus.receive(now):
            try:
                values = self._decoder.decode((number, extended), data)
            except InputError as error:
                self.garbage += 1
                self.garbage_problem = str(error)
                continue
            if values:
                self._offer(time or now, values, now)
        self._follow(self._bus.problem, self._bus.losses)

    def close(self) -> None:
        """Leave the bus."""
        if self._bus:
            self._bus.close()


class CanLogSource(_Signals):
    """A log, played at its own pace from when the wheel nodes are ready."""

    def __init__(self, settings: CanLogSettings) -> None:
        super().__init__()
        self._settings = settings
        self._offset = math.inf  # our time minus the log's
        self._frames: Generator[tuple[float, dict[str, float]], None, None] | None = None
        self._load(settings.dbc)

    def prepare(self) -> None:
        """Read the log through once, so that a fault in it stops no run half way."""
        super().prepare()
        log, bus = self._settings.log, self._settings.bus
        seen = {name for _, values in read_signals(log, self._decoder, bus) for name in values}
        for term in itertools.chain(*self._terms.values()):
            if term.name not in seen:
                on = f" on {bus}" if bus else ""
                raise InputError(f"{log}: no frame{on} carries {term.name}. Name another signal.")
        self._frames = read_signals(log, self._decoder, bus)
        self._next = next(self._frames, None)

    def begin(self, now: float) -> None:
        """Start playing."""
        self._offset = now - self._next[0] if self._next else math.inf

    def poll(self, now: float) -> None:
        """Offer the frames that are due."""
        for _ in range(_FRAMES_AT_ONCE):
            if not (self._frames and self._next and self._next[0] + self._offset <= now):
                break
            self._offer(*self._next, now)
            self._next = next(self._frames, None)
        self.ended = self._next is None

    def close(self) -> None:
        """Close the log."""
        if self._frames:
            self._frames.close()
