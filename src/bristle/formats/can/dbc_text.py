"""A DBC file's text, cut into its messages, so that a flaw in one does no harm to the others."""

import re
from dataclasses import dataclass, field

MAX_MESSAGE_BYTES = 1785  # the longest that J1939 carries
MAX_MULTIPLEXER_VALUES = 65536

_EXTENDED = 0x80000000
_NUMBER = r"\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d{1,3})?\s*"
_COMMENT = re.compile(r'^[ \t]*CM_[ \t][^"\n]*"(?:\\.|[^"\\])*"\s*;', re.M)
_MESSAGE = re.compile(r"BO_\s+(\d{1,12})\s+(\w+)\s*:\s*(\d+)\b", re.ASCII)
_SIGNAL = re.compile(
    r"SG_\s+\w+\s*(?P<mux>(?<=\s)(?:M|m\d{0,9}M?))?\s*:\s*(?P<bits>(?P<start>\d+)\s*\|\s*"
    rf"(?P<size>\d+)\s*@\s*[01]\s*[-+])\s*(?P<scale>(?i:\({_NUMBER},{_NUMBER}\)\s*"
    rf'\[{_NUMBER}\|{_NUMBER}\]))\s*"(?P<unit>[^"]*)"',
    re.ASCII,
)
_ABOUT_A_SIGNAL = re.compile(r"(VAL_|SIG_VALTYPE_|SG_MUL_VAL_)\s+(\d{1,12})\s+(\w+)(.*)")
_ATTRIBUTE = re.compile(r'BA_\s+"(\w+)"\s+(?:BO_|SG_)\s+(\d{1,12})\s+(?:(\w+)\s+)??"?(\w+)"?\s*;')
_J1939 = re.compile(r'^[ \t]*BA_(DEF_DEF_)?\s+"(ProtocolType|VFrameFormat)"\s+"J1939', re.M | re.I)
_FRAME_FORMATS = re.compile(r'^[ \t]*BA_DEF_\s+BO_\s+"VFrameFormat"\s+ENUM(.*)', re.M)


@dataclass
class SignalText:
    """One ``SG_`` line, and what other lines say about it."""

    name: str
    line: int
    problem: str | None = None
    layout: str = ""  # its bits, scaling and range
    unit: str = ""
    multiplexing: str = ""  # M for a multiplexer, m3 for a signal of its page 3
    long_name: str | None = None
    value_names: dict[int, str] = field(default_factory=dict)
    extras: list[tuple[str, str]] = field(default_factory=list)  # float type, multiplexer ranges


@dataclass
class MessageText:
    """One ``BO_`` line with its signals."""

    name: str
    line: int
    problem: str | None = None
    number: int = -1  # as written: the top bit marks an extended identifier
    length: int = 0
    j1939: bool = False
    signals: list[SignalText] = field(default_factory=list)

    @property
    def frame(self) -> tuple[int, bool]:
        """The identifier, and whether it is an extended one."""
        return self.number & ~_EXTENDED, bool(self.number & _EXTENDED)

    def text(self, signals: list[SignalText]) -> str:
        """A whole DBC file that holds only this message with some of its signals."""
        lines = [f"BO_ {self.number} MESSAGE: {self.length} Node"]
        lines += [f' SG_ s_{s.name} {s.multiplexing} : {s.layout} "" Node' for s in signals]
        lines += [f"{k} {self.number} s_{s.name} {rest};" for s in signals for k, rest in s.extras]
        return "\n".join(lines) + "\n"


def _message(text: str, line: int) -> MessageText:
    if not (parts := _MESSAGE.match(text)):
        name = re.search(r"[A-Za-z]\w*", text[3:])
        return MessageText(name[0] if name else "", line, f"{text[:50]!r} is not valid DBC")
    message = MessageText(parts[2], line, number=int(parts[1]))
    identifier, extended = message.frame
    if identifier >= (2**29 if extended else 2**11):
        message.problem = f"0x{identifier:X} is too large for its kind of identifier"
        if identifier < 2**29:
            message.problem += f" (an extended one is written as {identifier | _EXTENDED})"
    elif float(parts[3]) > MAX_MESSAGE_BYTES:
        message.problem = f"beyond the limit of {MAX_MESSAGE_BYTES} bytes in a message"
    else:
        message.length = int(parts[3])
    return message


def _signal(text: str, line: int) -> SignalText:
    name = re.match(r"SG_\s+(\w*)", text, re.ASCII)
    signal = SignalText(name[1] if name else "", line)
    if not (parts := _SIGNAL.match(text)):
        signal.problem = f"{text[:70]!r} is not valid DBC"
    elif max(float(parts["start"]), float(parts["size"])) > 8 * MAX_MESSAGE_BYTES:
        signal.problem = f"beyond the limit of {8 * MAX_MESSAGE_BYTES} bits in a message"
    else:
        scale = re.sub(r"(?<![\d.])\.", "0.", parts["scale"].lower().replace("d", "e"))
        signal.layout, signal.unit = f"{parts['bits']} {scale}", parts["unit"]
        signal.multiplexing = "M" if parts["mux"] == "m" else parts["mux"] or ""
    return signal


def _annotate(signal: SignalText, keyword: str, rest: str, line: int) -> None:
    rest = rest.partition(";")[0].strip() if keyword != "VAL_" else rest
    if keyword == "VAL_":
        pairs = re.findall(r'(-?\d{1,20})\s*"([^"]*)"', rest)
        signal.value_names.update((int(raw), name) for raw, name in pairs)
    elif keyword == "SIG_VALTYPE_" and re.fullmatch(r":?\s*[012]", rest):
        signal.extras.append((keyword, f": {rest[-1]}"))
    elif keyword == "SG_MUL_VAL_" and re.fullmatch(r"\w+(,?\s*\b\d+\s*-\s*\d+)+", rest):
        ranges = re.findall(r"\b(\d+)\s*-\s*(\d+)", rest)
        if sum(abs(float(b) - float(a)) for a, b in ranges) < MAX_MULTIPLEXER_VALUES:
            signal.extras.append((keyword, f"s_{rest}"))
        else:
            signal.line = line
            signal.problem = f"beyond the limit of {MAX_MULTIPLEXER_VALUES} multiplexer values"
    else:
        signal.line, signal.problem = line, f"this {keyword} line is not valid DBC"


def split_dbc(text: str) -> list[MessageText]:
    """The messages of a file. Lines that cannot change a signal's value are passed over."""
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    formats = re.findall(r'"(\w*)"', found[1]) if (found := _FRAME_FORMATS.search(text)) else []
    j1939 = _J1939.search(text) is not None
    messages: list[MessageText] = []
    numbered: dict[int, MessageText] = {}
    current: MessageText | None = None

    def signals(number: str, name: str) -> list[SignalText]:
        owner = numbered.get(int(number))
        return [signal for signal in owner.signals if signal.name == name] if owner else []

    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if re.match(r"SG_\s", line):
            if current is None:
                messages.append(current := MessageText("", number, "no message holds this signal"))
            current.signals.append(_signal(line, number))
        elif re.match(r"BO_\s", line):
            messages.append(current := _message(line, number))
            current.j1939 = j1939
            numbered[current.number] = current
        elif about := _ABOUT_A_SIGNAL.match(line):
            for signal in signals(about[2], about[3]):
                _annotate(signal, about[1], about[4], number)
        elif (said := _ATTRIBUTE.match(line)) and (owner := numbered.get(int(said[2]))):
            if said[1] == "VFrameFormat" and said[4] in map(str, range(len(formats))):
                owner.j1939 = formats[int(said[4])] == "J1939PG"
            elif said[1] == "SystemMessageLongSymbol":
                owner.name = said[4]
            elif said[1] == "SystemSignalLongSymbol":
                for signal in signals(said[2], said[3]):
                    signal.long_name = said[4]
        elif re.match(r"\S*\s*\d+\s+\w+\s*:", line):  # a garbled BO_ line still ends a message
            current = None
    return [message for message in messages if message.name != "VECTOR__INDEPENDENT_SIG_MSG"]
