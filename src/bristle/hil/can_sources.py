"""Samples from a CAN bus, live or recorded. A channel is a signal, or a sum of signals."""

import itertools
import logging
import math
from collections.abc import Generator, Mapping
from pathlib import Path
from typing import Any

from bristle.errors import InputError, needs_extra, suggest
from bristle.formats.can.dbc import Dbc, Signal
from bristle.formats.can.signals import FrameDecoder, read_signals, total
from bristle.hil.hardware_file import CanLogSettings, CanSettings
from bristle.hil.source import Port, Source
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
            if (value := total(values, self._terms[channel])) is not None:
                guarded.offer(Sample(time, value), now)


class CanSource(_Signals, Port):
    """A live bus. Nothing is ever sent on it."""

    def __init__(self, settings: CanSettings) -> None:
        super().__init__(f"{settings.interface} bus {settings.bus}")
        with needs_extra("hil", "A CAN bus"):
            import can

        if settings.interface not in can.VALID_INTERFACES:
            hint = suggest(settings.interface, sorted(can.VALID_INTERFACES))
            raise InputError(f"python-can has no interface '{settings.interface}'. {hint}")
        logging.getLogger("can").setLevel(logging.CRITICAL)  # it would log each attempt to open
        self._settings, self._make_bus = settings, can.Bus
        self._bus: Any = None
        self._load(settings.dbc)

    def _open(self) -> None:
        settings = self._settings
        options: dict[str, Any] = {**settings.options, "ignore_config": True}
        if settings.interface == "socketcan":  # elsewhere a filtered frame reads as no frame
            options["can_filters"] = self._decoder.filters()
        self._bus = self._make_bus(settings.bus, settings.interface, **options)

    def _read(self, now: float) -> None:
        for message in itertools.islice(iter(lambda: self._bus.recv(0), None), _FRAMES_AT_ONCE):
            if message.is_error_frame or message.is_remote_frame:
                continue
            try:
                frame = message.arbitration_id, message.is_extended_id
                values = self._decoder.decode(frame, bytes(message.data))
            except InputError as error:
                self.garbage += 1
                self.garbage_problem = str(error)
                continue
            if values:
                self._offer(message.timestamp or now, values, now)

    def close(self) -> None:
        """Leave the bus."""
        bus, self._bus = self._bus, None
        if bus is not None:
            bus.shutdown()


class CanLogSource(_Signals):
    """A candump log, played at its own pace from when the wheel nodes are ready."""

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
