"""Decoding messages, one by one or many at once.

Messages whose texts are equal and whose lists are equally long have each number at the same
place. They are read as one message, in which every number is an array with a value for each.
"""

import contextlib
import struct
from collections.abc import Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_typestore

from bristle.formats.bags.mcap import PACKED, unpack_message

Rows = NDArray[np.uint8]
"""The bytes of messages of one size, a row for each."""
Decoded = tuple[NDArray[np.intp], Any]
"""The places of some messages in a list, and those messages as one."""

_NUMBERS = {
    "bool": "?", "byte": "i1", "char": "u1", "float32": "f4", "float64": "f8",
    **{f"int{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
    **{f"uint{8 * size}": f"u{size}" for size in (1, 2, 4, 8)},
}  # fmt: skip
_CDR_HEADER = 4  # bytes, of which the second tells the order of a number's bytes
_FEWEST_ALIKE = 16  # fewer messages are decoded sooner one by one
_MOST_LAYOUTS = 4  # that are looked for among messages of one size


class _Walk:
    """Goes through the first row field by field, and notes the bytes that set its layout."""

    def __init__(self, types: Mapping[str, Any], rows: Rows, cdr: bool) -> None:
        self._types, self._rows, self._cdr, self._first = types, rows, cdr, bytes(rows[0])
        self._order = ">" if cdr and not self._first[1] else "<"
        self._at = _CDR_HEADER * cdr
        self.shaping = list(range(self._at))

    def _take(self, size: int, count: int) -> slice:
        if self._cdr and count:
            self._at += (_CDR_HEADER - self._at) % size
        start, self._at = self._at, self._at + size * count
        return slice(start, self._at)

    def _shape(self, size: int, count: int) -> bytes:
        place = self._take(size, count)
        self.shaping += range(place.start, place.stop)
        return self._first[place]

    def _length(self) -> int:
        return int(struct.unpack(f"{self._order}I", self._shape(4, 1))[0])

    def _numbers(self, name: str, count: int) -> Any:
        kind = np.dtype(self._order + _NUMBERS[name])
        numbers = self._rows[:, self._take(kind.itemsize, count)].view(kind).T
        return numbers.astype(np.float64) if name == "float32" else numbers

    def value(self, node: Any) -> Any:
        """The next field, whose definition is ``node``.

        Raises:
            KeyError: It is of a rare kind, such as a message without fields.
        """
        kind, detail = node
        if kind == Nodetype.NAME:
            fields = self._types[detail][1]
            if not fields or fields[0][0] == "structure_needs_at_least_one_member":
                raise KeyError(detail)
            return SimpleNamespace(**{name: self.value(of) for name, of in fields})
        if kind == Nodetype.BASE and detail[0] == "string":
            text = self._shape(1, self._length())
            return (text[:-1] if self._cdr else text).decode()
        if kind == Nodetype.BASE:
            return self._numbers(detail[0], 1)[0]
        item, count = detail[0], self._length() if kind == Nodetype.SEQUENCE else detail[1]
        if item[0] == Nodetype.BASE and item[1][0] != "string":
            return self._numbers(item[1][0], count)
        return [self.value(item) for _ in range(count)]


class MessageDecoder:
    """Turns the bytes of one type into messages."""

    def __init__(self, types: dict[str, Any], name: str, cdr: bool) -> None:
        """Take the definitions of the type ``name`` and of all that it holds."""
        self._types, self._name, self._cdr = types, name, cdr
        store = get_typestore(Stores.EMPTY)
        store.register(types)
        self._decode = store.deserialize_cdr if cdr else store.deserialize_ros1

    def one(self, data: bytes) -> Any:
        """A message, or None if it does not fit the type."""
        try:
            return self._decode(unpack_message(data), self._name)
        except Exception:  # from any depth of rosbags and zstd
            return None

    def many(self, messages: Sequence[bytes]) -> Iterator[Decoded]:
        """All that fit the type, in no order."""
        sizes = np.fromiter(map(len, messages), np.intp, len(messages))
        for size in np.unique(sizes):
            left = np.flatnonzero(sizes == size)
            for _ in range(_MOST_LAYOUTS):
                if len(left) < _FEWEST_ALIKE or not (found := self._like_first(messages, left)):
                    break
                yield left[found[0]], found[1]
                left = left[~found[0]]
            for index in left.tolist():
                if (message := self.one(messages[index])) is not None:
                    yield np.array([index]), message

    def _like_first(
        self, messages: Sequence[bytes], picked: NDArray[np.intp]
    ) -> tuple[NDArray[np.bool_], Any] | None:
        """Which of some messages of one size are laid out as the first is, and those as one."""
        if (first := messages[picked[0]]).startswith(PACKED) or self.one(first) is None:
            return None
        joined = b"".join(map(messages.__getitem__, picked.tolist()))
        rows = np.frombuffer(joined, np.uint8).reshape(len(picked), -1)
        node = Nodetype.NAME, self._name
        with contextlib.suppress(KeyError):
            (walk := _Walk(self._types, rows[:1], self._cdr)).value(node)
            alike = np.all(rows[:, walk.shaping] == rows[0, walk.shaping], axis=1)
            return alike, _Walk(self._types, rows[alike], self._cdr).value(node)
        return None
