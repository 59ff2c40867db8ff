"""The signals that a DBC file defines, each compiled by cantools when it is asked for."""

import logging
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from bristle.errors import BristleError, InputError, needs_extra, suggest
from bristle.formats.can.dbc_text import MessageText, SignalText, split_dbc
from bristle.formats.can.frames import (
    ANY_SENDER,
    FrameId,
    group_mask,
    is_proprietary,
    parameter_group,
)
from bristle.formats.can.validity import Validity
from bristle.formats.text import read_text
from bristle.formats.units import parse_unit

_log = logging.getLogger(__name__)
_MOST_NAMED = 8
_ONE_FRAME = 8  # bytes


class Signal(NamedTuple):
    """A signal of a DBC file."""

    name: str  # MESSAGE.SIGNAL, as the file spells it
    frame: FrameId
    unit: str


class Codec(NamedTuple):
    """What reads one signal out of its frame."""

    name: str
    message: Any  # of cantools, with only this signal and its multiplexers
    signal: Any
    validity: Validity


def _is_j1939(message: MessageText) -> bool:
    identifier, extended = message.frame
    return extended and (message.j1939 or identifier & 0xF000FF == 0xF00000 | ANY_SENDER)


def _compile(message: MessageText, signals: list[SignalText]) -> Any:
    with needs_extra("hil", "Reading a DBC file"):
        from cantools.database import Database

    database = Database()
    database.add_dbc_string(message.text(signals))
    return database.messages[0]


class Dbc:
    """The signals that a DBC file defines. One notice lists the flawed ones, which are skipped.

    Raises:
        InputError: The file is no DBC file, or defines no signal.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._texts: dict[Signal, list[tuple[MessageText, SignalText]]] = defaultdict(list)
        self._messages: dict[FrameId, list[MessageText]] = defaultdict(list)
        self._groups: dict[int, list[FrameId]] = defaultdict(list)
        flaws = []
        for message in split_dbc(read_text(path)):
            self._messages[message.frame].append(message)
            if _is_j1939(message):
                self._groups[parameter_group(message.frame[0])].append(message.frame)
            for own in message.signals:
                name = f"{message.name}.{own.long_name or own.name}"
                self._texts[Signal(name, message.frame, own.unit)].append((message, own))
            parts: list[MessageText | SignalText] = [message, *message.signals]
            flaws += [f"\n  line {p.line}: {p.name[:60]}: {p.problem}" for p in parts if p.problem]
        self.signals = list(self._texts)
        if not self.signals:
            raise InputError(f"{path}: it defines no signal. Is it the right DBC file?")
        if flaws:
            more = f"\n  and {len(flaws) - _MOST_NAMED} more" * (len(flaws) > _MOST_NAMED)
            _log.warning("%s: skipped as flawed:%s%s", path, "".join(flaws[:_MOST_NAMED]), more)

    def find(self, name: str) -> Signal:
        """The signal ``MESSAGE.SIGNAL``, or ``SIGNAL`` if only one message has it.

        Raises:
            InputError: There is no such signal, there are several, or it is flawed.
        """
        name = name.strip()
        spelt = [(s, s.name if "." in name else s.name.partition(".")[2]) for s in self.signals]
        found = [signal for signal, own in spelt if own == name]
        found = found or [signal for signal, own in spelt if own.lower() == name.lower()]
        if not found:
            known = sorted({own for _, own in spelt})
            hint = suggest(name if name.isupper() else name.upper(), known)
            hint = hint if len(hint) < 400 else f"It has {len(known)}, such as {known[0]}."
            raise InputError(f"{self.path} has no signal '{name}'. {hint}")
        if len(names := sorted({signal.name for signal in found})) > 1:
            raise InputError(f"{self.path}: '{name}' may be {' or '.join(names)}. Name one.")
        (message, _), *twins = [text for signal in found for text in self._texts[signal]]
        if twins or len(self._messages[message.frame]) > 1:
            what = names[0] if twins else f"frame 0x{message.frame[0]:X}"
            raise InputError(f"{self.path}:{message.line}: {what} is defined twice. Remove one.")
        self.codec(found[0])
        try:
            _compile(message, [one for one in message.signals if not one.problem])
        except Exception as error:  # as when two signals overlap, which may be meant
            problem = str(error).replace(" s_", " ").replace("MESSAGE", message.name)
            _log.warning("%s:%d: %s It is read as written.", self.path, message.line, problem)
        return found[0]

    def find_sum(self, text: str) -> tuple[Signal, ...]:
        """The signals of ``A`` or of ``A + B``, as when an angle comes with a fraction.

        Raises:
            InputError: One is not found, or they differ in message or unit.
        """
        terms = tuple(map(self.find, text.split("+")))
        if len({(term.frame, parse_unit(term.unit) or term.unit) for term in terms}) > 1:
            raise InputError(f"'{text}': only signals of one message and one unit can be added.")
        return terms

    def codec(self, signal: Signal) -> Codec:
        """What decodes a signal.

        Raises:
            InputError: The signal is flawed, or so is something that it depends on.
        """
        message, own = self._texts[signal][0]
        if _is_j1939(message) and message.length > _ONE_FRAME:
            raise InputError(
                f"{self.path}:{message.line}: {message.name} has {message.length} bytes, so J1939 "
                "sends it in several frames (BAM, TP.DT), which are not joined. Take the signal "
                "from a message of one frame, such as CCVS1, EBC2 or VDC2."
            )
        needed = [own]
        if own.multiplexing.startswith("m"):
            needed += [s for s in message.signals if s is not own and "M" in s.multiplexing]
            needed += [s for s in message.signals if s.problem and len(needed) == 1]
        parts: list[MessageText | SignalText] = [message, *needed]
        for part in parts:
            if part.problem:
                raise InputError(f"{self.path}:{part.line}: {part.problem}. Mend the line.")
        try:
            compiled = _compile(message, needed)
            inner = compiled.get_signal_by_name(f"s_{own.name}")
            if own.multiplexing.startswith("m") and not inner.multiplexer_signal:
                raise ValueError("it has a page, but no multiplexer.")
        except BristleError:
            raise
        except Exception as error:  # cantools lets built-in errors through
            problem = str(error).replace(" s_", " ").replace("MESSAGE", message.name)[:200]
            raise InputError(f"{self.path}:{own.line}: {own.name}: {problem} Mend it.") from None
        standard = _is_j1939(message) and not is_proprietary(message.frame[0])
        return Codec(signal.name, compiled, inner, Validity(inner, own.value_names, standard))

    def value_names(self, signal: Signal) -> dict[float, str]:
        """What the file calls some of a signal's values."""
        inner, (_, own) = self.codec(signal).signal, self._texts[signal][0]
        return {raw * inner.scale + inner.offset: name for raw, name in own.value_names.items()}

    def defined_as(self, frame: FrameId) -> FrameId | None:
        """The identifier under which the file defines a frame that came over the bus.

        J1939 goes by parameter group. The priority never matters. The sender matters where the
        file defines the group for several, or where the group is proprietary.
        """
        identifier, extended = frame
        if frame in self._messages:
            return frame
        group = self._groups.get(parameter_group(identifier), []) if extended else []
        for fitting in (
            [one for one in group if (one[0] ^ identifier) & 0xFFFF == 0],
            [one for one in group if (one[0] ^ identifier) & 0xFF == 0],
            [one for one in group if one[0] & 0xFF == ANY_SENDER],
            [] if is_proprietary(identifier) else group,
        ):
            if len(fitting) == 1:
                return fitting[0]
        return None

    def mask(self, frame: FrameId) -> int:
        """The bits of a defined identifier that a frame on the bus must share with it."""
        if _is_j1939(self._messages[frame][0]):
            return group_mask(frame[0])
        return 0x1FFFFFFF if frame[1] else 0x7FF
