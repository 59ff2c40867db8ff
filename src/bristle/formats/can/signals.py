"""The values of a DBC file's signals, in frames and in logs."""

import functools
import logging
import math
from collections import Counter
from collections.abc import Generator, Iterable, Mapping
from pathlib import Path
from typing import Any

from bristle.errors import InputError
from bristle.formats.can.dbc import Codec, Dbc, Signal
from bristle.formats.can.frames import FrameId, say_cut_off
from bristle.formats.can.traces import read_frames

_log = logging.getLogger(__name__)
_IDENTIFIERS_KEPT = 4096


class FrameDecoder:
    """Reads some signals of a DBC file out of frames. ``frame in decoder`` tells if one has any.

    Where several J1939 senders give a signal, only one is listened to: the one that the DBC file
    names, or else the first that has a value for it.

    Attributes:
        problems: For each signal, why it was last NaN.
    """

    def __init__(self, dbc: Dbc, signals: Iterable[Signal]) -> None:
        self._dbc = dbc
        self._defined_as = functools.lru_cache(_IDENTIFIERS_KEPT)(dbc.defined_as)
        self._senders: dict[str, int] = {}
        self._passed_over: set[tuple[str, int]] = set()
        self.problems: dict[str, str] = {}
        self.frames: dict[FrameId, list[Codec]] = {}
        for signal in dict.fromkeys(signals):
            self.frames.setdefault(signal.frame, []).append(dbc.codec(signal))

    def __contains__(self, frame: object) -> bool:
        return self._defined_as(frame) in self.frames

    def filters(self) -> list[dict[str, Any]]:
        """The ``can_filters`` of python-can that let all wanted frames through."""
        return [
            {"can_id": frame[0], "can_mask": self._dbc.mask(frame), "extended": frame[1]}
            for frame in self.frames
        ]

    def _listens(self, name: str, sender: int, named: bool, usable: bool) -> bool:
        if named or (usable and name not in self._senders):
            self._senders[name] = sender
        chosen = self._senders.get(name, sender)
        if usable and chosen != sender and (name, sender) not in self._passed_over:
            self._passed_over.add((name, sender))
            _log.warning(
                "%s comes from the J1939 addresses 0x%02X, which is used, and 0x%02X. To choose, "
                "end its identifier in the DBC file with that address.",
                *(name, chosen, sender),
            )
        return chosen == sender

    def decode(self, frame: FrameId, data: bytes) -> dict[str, float]:
        """The wanted signals in a frame by name, in their own units. Multiplexing may hide some.

        A signal that is "not available", in error or out of its range is NaN.

        Raises:
            InputError: The frame is too short to hold them.
        """
        defined, found = self._defined_as(frame), {}
        if defined is None:
            return {}
        for name, message, signal, validity in self.frames.get(defined, ()):
            short = len(data) < message.length
            try:
                raw = message.decode(data, False, False, allow_truncated=short)[signal.name]
            except Exception:  # another page of a multiplexed message, or too few bytes
                if signal.multiplexer_signal and not short:
                    continue
                raise InputError(
                    f"this {name.partition('.')[0]} frame has {len(data)} bytes and does not "
                    f"decode as the {message.length} of the DBC file. Is that the file for this "
                    "bus?"
                ) from None
            value = float(raw * signal.scale + signal.offset)
            problem = validity.problem(raw, value)
            sender = frame[0] & 0xFF
            if self._listens(name, sender, sender == defined[0] & 0xFF, problem is None):
                found[name] = math.nan if problem else value
                if problem:
                    self.problems[name] = problem
        return found


def total(values: Mapping[str, float], terms: Iterable[Signal]) -> float | None:
    """The sum of some signals among a frame's values, if it has them all."""
    try:
        return sum([values[term.name] for term in terms])
    except KeyError:
        return None


def read_signals(
    log: Path, decoder: FrameDecoder, bus: str | None = None
) -> Generator[tuple[float, dict[str, float]], None, None]:
    """Stream the time and the wanted signals of each frame in a log that has any.

    At the end, a notice counts the values that were NaN.

    Raises:
        InputError: A line of the log is wrong.
    """
    unusable: Counter[str] = Counter()
    for frame in read_frames(log, decoder, bus):
        try:
            values = decoder.decode(frame.id, frame.data)
        except InputError as error:
            if frame.unended:
                say_cut_off(log, frame.line)
                break
            raise InputError(f"{log}:{frame.line}: {error}") from None
        if values:
            if decoder.problems:
                unusable.update(name for name, value in values.items() if math.isnan(value))
            yield frame.time, values
    for name, count in unusable.items():
        _log.warning(
            "%s: %d value(s) of %s are %s, and so no measurement.",
            *(log, count, name, decoder.problems[name]),
        )
