"""CAN signals: DBC files through cantools, and their values in frames and in candump logs."""

import logging
import re
from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from bristle.errors import InputError, needs_extra, suggest
from bristle.formats.can.candump import FrameId, read_frames, say_cut_off
from bristle.formats.text import read_text
from bristle.formats.units import parse_unit

MAX_MESSAGE_BYTES = 1785  # the longest that J1939 carries
MAX_MULTIPLEXER_VALUES = 65536

_ENDS_IN_SEMICOLON = re.compile(r"(VAL_|CM_|BA_|SIG_|SG_MUL_VAL_|BO_TX_BU_|EV_)\w*\s")
_SCALING = re.compile(r"^[ \t]*SG_\s[^\"\n]*", re.M)
_SIZES = (
    (re.compile(r"\bBO_\s+\d+\s+\w+\s*:\s*(\d+)"), MAX_MESSAGE_BYTES, "bytes in a message"),
    (re.compile(r":\s*(\d+)\s*\|\s*(\d+)\s*@"), 8 * MAX_MESSAGE_BYTES, "bits in a message"),
)
_NOTES = re.compile(r'^[ \t]*(?:VAL_|CM_|BA_)[ \t]+(?=\S)(?:"(?:\\.|[^"\\])*"|[^";])*;', re.M)
_MULTIPLEXING = re.compile(r"\bSG_MUL_VAL_\s+\d[^;]*")


class Signal(NamedTuple):
    """A signal of a DBC file."""

    name: str  # MESSAGE.SIGNAL, as the file spells it
    frame: FrameId
    unit: str


def _line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def _check_limits(text: str, path: Path) -> None:
    """Refuse the sizes for which cantools would build tables without end."""
    for pattern, limit, what in _SIZES:
        for match in pattern.finditer(text):
            if max(map(float, match.groups())) > limit:
                line = _line_at(text, match.start())
                raise InputError(f"{path}:{line}: beyond the limit of {limit} {what}.")
    for match in _MULTIPLEXING.finditer(text):
        ranges = re.findall(r"\b(\d+)\s*-\s*(\d+)", match[0])
        if not sum(abs(float(b) - float(a)) for a, b in ranges) < MAX_MULTIPLEXER_VALUES:
            raise InputError(
                f"{path}:{_line_at(text, match.start())}: beyond the limit of "
                f"{MAX_MULTIPLEXER_VALUES} multiplexer values."
            )


def _syntax_error(text: str, path: Path, offset: int) -> InputError:
    """The parser stops after a missing semicolon, so look at the line before as well."""
    before = text[:offset].rstrip()
    line, previous = _line_at(text, offset), before.rpartition("\n")[2].strip()
    at_a_start = "\n" in text[len(before) : offset] or not text[offset:].strip()
    if at_a_start and _ENDS_IN_SEMICOLON.match(previous) and not previous.endswith(";"):
        return InputError(
            f"{path}:{_line_at(text, len(before))}: this line lacks its closing semicolon, so "
            f"reading stopped at line {line}. Add it."
        )
    found = text[offset:].partition("\n")[0][:40]
    problem = f"{found!r} is not valid DBC here" if found else "the file ends too soon"
    return InputError(f"{path}:{line}: {problem}. Mend the line, or start it with // to skip it.")


def _parse(text: str, path: Path) -> list[Any]:
    with needs_extra("hil", "Reading a DBC file"):
        from cantools.database import Database

    _check_limits(text, path)
    # Flaws in what we do not read do no harm: other messages, comments, attributes, value names.
    database = Database(strict=False)
    logging.getLogger("cantools").setLevel(logging.ERROR)
    try:
        database.add_dbc_string(text)
    except Exception as error:  # cantools lets built-in errors through
        if isinstance(offset := getattr(error, "offset", None), int):
            raise _syntax_error(text, path, offset) from None
        if (bare := _NOTES.sub(lambda note: "\n" * note[0].count("\n"), text)) != text:
            return _parse(bare, path)
        raise InputError(
            f"{path}: its definitions do not fit together ({type(error).__name__}: "
            f"{' '.join(str(error).split())[:120]}). Check it in a DBC editor."
        ) from None
    return list(database.messages)


class Dbc:
    """The signals that a DBC file defines.

    Raises:
        InputError: The file is no DBC file, or defines no signal.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._text = _SCALING.sub(
            lambda line: re.sub(r"([(,\[|]\s*[-+]?[\d.]+)[dD]", r"\1e", line[0]), read_text(path)
        )
        self._messages: dict[FrameId, list[Any]] = defaultdict(list)
        self.signals: list[Signal] = []
        for message in _parse(self._text, path) if self._text.strip() else []:
            frame = message.frame_id, message.is_extended_frame
            self._messages[frame].append(message)
            self.signals += [
                Signal(f"{message.name}.{signal.name}", frame, signal.unit or "")
                for signal in message.signals
            ]
        if not self.signals:
            raise InputError(f"{path}: it defines no signal. Is it the right DBC file?")

    def find(self, name: str) -> Signal:
        """The signal ``MESSAGE.SIGNAL``, or ``SIGNAL`` if only one message has it.

        Raises:
            InputError: There is no such signal, there are several, or its message is flawed.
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
        message, *twins = self._messages[found[0].frame]
        if twins or len(found) > 1:
            what = f"frame 0x{message.frame_id:X}" if twins else found[0].name
            raise InputError(f"{self._place(message)}: {what} is defined twice. Remove one.")
        try:
            message.refresh(strict=True)
        except Exception as error:
            raise InputError(f"{self._place(message)}: {error} Mend the message.") from None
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

    def _place(self, message: Any) -> str:
        match = re.search(rf"\bBO_\s+\d+\s+{re.escape(message.name)}\b", self._text)
        return f"{self.path}:{_line_at(self._text, match.start())}" if match else str(self.path)

    def message(self, frame: FrameId) -> Any:
        """The cantools message of a signal's frame."""
        return self._messages[frame][0]


class FrameDecoder:
    """Reads some signals of a DBC file out of frames."""

    def __init__(self, dbc: Dbc, signals: Iterable[Signal]) -> None:
        self.frames: dict[FrameId, tuple[Any, dict[str, str]]] = {}
        for signal in signals:
            _, names = self.frames.setdefault(signal.frame, (dbc.message(signal.frame), {}))
            names[signal.name] = signal.name.partition(".")[2]

    def decode(self, frame: FrameId, data: bytes) -> dict[str, float]:
        """The wanted signals in a frame by name, in their own units. Multiplexing may hide some.

        Raises:
            InputError: The frame is too short to hold them.
        """
        if frame not in self.frames:
            return {}
        message, names = self.frames[frame]
        short = len(data) < message.length
        try:
            values = message.decode(data, decode_choices=False, allow_truncated=short)
            found = {name: float(values[own]) for name, own in names.items() if own in values}
        except Exception:  # a multiplexer value that the file does not define
            found = {}
        if len(found) < len(names) and (short or not message.is_multiplexed()):
            raise InputError(
                f"this {message.name} frame has {len(data)} bytes and does not decode as the "
                f"{message.length} of the DBC file. Is that the file for this bus?"
            )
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
    """Stream the time and the wanted signals of each frame in a candump log that has any.

    Raises:
        InputError: A line of the log is wrong.
    """
    for frame in read_frames(log, decoder.frames, bus):
        try:
            values = decoder.decode(frame.id, frame.data)
        except InputError as error:
            if frame.unended:
                say_cut_off(log, frame.line)
                return
            raise InputError(f"{log}:{frame.line}: {error}") from None
        if values:
            yield frame.time, values
