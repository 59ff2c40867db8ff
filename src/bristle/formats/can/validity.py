"""Which raw values of a CAN signal are no measurement: "not available", errors, out of range."""

import math
import re
from collections.abc import Mapping
from typing import Any

_NO_VALUE = re.compile(
    r"(?<![a-z])(s\.?n\.?[av]|n/?a|(not|un)[ _]?(avail|valid|init|defined|known)[a-z]*|invalid|"
    r"error|fault[a-z]*|fail[a-z]*|init[a-z]*|no[ _]?(data|signal|value)[a-z]*|reserved|fehler|"
    r"ung(ue|ü)ltig|nicht[ _]verf\w+)(?![a-z])",
    re.IGNORECASE,
)
_FLAG_BITS = 4  # a signal this short is a state, of which "error" is one like any other


def _believed_range(signal: Any) -> tuple[float, float]:
    """The range in the DBC file, less the ends that an editor filled in.

    Files made by reverse engineering are full of ``[0|1]``, ``[0|255]`` and ``[0|65535]``, also
    on signals that go negative.
    """
    low, high = signal.minimum, signal.maximum
    if low is None or high is None or not low < high:
        return -math.inf, math.inf
    if low == 0 and high == int(high) and int(high) & int(high + 1) == 0:
        return -math.inf, math.inf
    if low == 0 and (signal.is_signed or signal.offset < 0):
        low = -math.inf
    margin = 1e-6 * high if signal.is_float else abs(signal.scale)  # the ends are often rounded
    return low - abs(margin), high + abs(margin)


class Validity:
    """Judges the values of one signal.

    Args:
        signal: As cantools has it.
        value_names: The names that the DBC file gives to raw values.
        j1939: Whether the signal is a standard J1939 parameter, whose top values are reserved.
    """

    def __init__(self, signal: Any, value_names: Mapping[int, str], j1939: bool) -> None:
        self._low, self._high = _believed_range(signal)
        self._range = f"{signal.minimum:g} to {signal.maximum:g}" if self._high < math.inf else ""
        self._named = {
            raw: name
            for raw, name in value_names.items()
            if signal.length > _FLAG_BITS and _NO_VALUE.search(name)
            if not re.match(r"no[ _]?(err|fault|fail)", name, re.IGNORECASE)
        }
        if signal.is_signed:  # the name may be given to the bits, read without their sign
            top = 2 ** (signal.length - 1)
            self._named = {r - 2 * top * (r >= top): name for r, name in self._named.items()}
        self._reserved = math.inf
        if j1939 and signal.length in (8, 16, 32) and not (signal.is_signed or signal.is_float):
            self._reserved = 0xFB << (signal.length - 8)

    def problem(self, raw: float, value: float) -> str | None:
        """Why a value is no measurement, or None if it is one."""
        if not math.isfinite(value):
            return "not a finite number"
        if raw in self._named:
            return f"marked '{self._named[int(raw)][:40]}'"
        if raw >= self._reserved:
            return "marked as not available or in error, by J1939"
        if not self._low <= value <= self._high:
            return f"outside the DBC file's range of {self._range}"
        return None
