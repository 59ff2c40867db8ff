"""A result as one MCAP file: standard topics for viewers, and every column on ``/result``."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rosbags.interfaces import Nodetype
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from bristle.errors import InputError
from bristle.formats.bags.mcap import McapFile
from bristle.formats.results.columns import Columns
from bristle.formats.results.container import McapContainer
from bristle.formats.results.messages import StandardTopics, Topic
from bristle.formats.tables.table import MAX_CELLS
from bristle.vehicle.description import Vehicle

RESULT_TOPIC = "/result"
RESULT_TYPE = "bristle_results/msg/Row"
"""A header and one float64 a column. Each bag defines it for its own columns."""

_CHUNK_ROWS = 1024
_CHUNK_PERIOD = 10**9  # ns of the result's time; a crash loses the chunk that is being filled
_LAST_STAMP = 2**31 - 1  # s
_FIELD_NAME = re.compile("(?!header$)[a-z](_?[a-z0-9])*")

_Messages = dict[str, NDArray[np.uint8]]  # by topic, a row of bytes for each stamp


def _marker(index: int) -> float:
    """A float whose bytes no name or constant in a message has."""
    return float(np.array(0x7E5A_A55A_0000_00A5 + (index << 8), "<u8").view("<f8"))


def _serialize(store: Typestore, topic: Topic, stamps: NDArray[np.int64]) -> NDArray[np.uint8]:
    """One row of CDR bytes for each stamp.

    All messages of a topic have one layout. So one is serialized, with a marker for each number
    that changes, and whole columns are copied to where the markers landed.
    """
    seconds, nanoseconds = np.divmod(stamps, 10**9)
    changing: list[NDArray[Any]] = []

    def mark(values: NDArray[Any]) -> float:
        changing.append(values)
        return _marker(len(changing) - 1)

    def build(node: Any, value: Any) -> Any:
        kind, detail = node
        if kind == Nodetype.BASE:
            if detail[0] == "string":
                return value or ""
            return mark(value.astype("<f8")) if np.ndim(value) else float(value or 0.0)
        if kind != Nodetype.NAME:
            items = [build(detail[0], item) for item in value or [None] * detail[1]]
            return np.array(items, np.float64) if detail[0][1][0] == "float64" else items
        if detail == "builtin_interfaces/msg/Time":
            marker = mark(np.column_stack([seconds, nanoseconds]).astype("<i4"))
            return store.types[detail](*np.array([marker], "<f8").view("<i4,<u4")[0].tolist())
        given = value or {}
        # rosbags appends an underscore to a field that is named like a Python keyword.
        fields = store.fielddefs[detail][1]
        return store.types[detail](*(build(of, given.get(n.removesuffix("_"))) for n, of in fields))

    example = build((Nodetype.NAME, topic.kind), topic.fields)
    layout = bytes(store.serialize_cdr(example, topic.kind, little_endian=True))
    messages = np.tile(np.frombuffer(layout, np.uint8), (len(stamps), 1))
    for index, values in enumerate(changing):
        at = layout.index(np.array(_marker(index), "<f8").tobytes())
        messages[:, at : at + 8] = values.view(np.uint8).reshape(-1, 8)
    return messages


class BagEncoder:
    """Turns rows into the bytes of an MCAP file, which do not depend on how they were divided."""

    def __init__(self, name: str, vehicle: Vehicle | None) -> None:
        self._name, self._standard = name, StandardTopics(vehicle)
        self._store = get_typestore(Stores.ROS2_JAZZY)
        self._container = McapContainer()
        self._origin: float | None = None
        self._waiting: list[tuple[NDArray[np.int64], _Messages]] = []
        self._count, self._period = 0, -1  # of the rows that wait, and the last one's period

    def _define(self, names: Sequence[str]) -> None:
        for name in names:
            if not _FIELD_NAME.fullmatch(name):
                raise InputError(
                    f"{self._name}: ROS allows no field named '{name}'. Use small letters, digits "
                    "and single underscores, or write a .csv file."
                )
        text = "".join(["std_msgs/Header header\n", *(f"float64 {name}\n" for name in names)])
        self._store.register(get_types_from_msg(text, RESULT_TYPE))

    def _stamps(self, t: NDArray[np.float64]) -> NDArray[np.int64]:
        if self._origin is None:
            self._origin = min(float(t[0]), 0.0)
            if self._origin:
                logging.getLogger(__name__).warning(
                    "%s: ROS has no time before 0, so the stamps are t + %g s.", self._name, -t[0]
                )
        late = t - self._origin
        if not (fits := (late >= 0) & (late < _LAST_STAMP)).all():
            raise InputError(
                f"{self._name}: t = {t[fits.argmin()]:g} s is no ROS time. Write a .csv file."
            )
        fraction, seconds = np.modf(late)
        return seconds.astype(np.int64) * 10**9 + np.rint(fraction * 1e9).astype(np.int64)

    def encode(self, rows: Columns) -> Iterator[bytes]:
        """The chunks that these rows complete. One ends with the first row of a new period."""
        if RESULT_TYPE not in self._store.types:
            self._define(list(rows))
        for start in range(0, len(rows["t"]), _CHUNK_ROWS):
            part = {name: values[start : start + _CHUNK_ROWS] for name, values in rows.items()}
            stamps = self._stamps(part["t"])
            messages, begin = self._messages(part, stamps), 0
            for end, period in enumerate((stamps // _CHUNK_PERIOD).tolist(), 1):
                self._count += 1
                full = period != self._period or self._count == _CHUNK_ROWS
                if full or end == len(stamps):
                    some = {topic: data[begin:end] for topic, data in messages.items()}
                    self._waiting.append((stamps[begin:end], some))
                if full:
                    self._period, begin = period, end
                    yield self._chunk()

    def _messages(self, rows: Columns, stamps: NDArray[np.int64]) -> _Messages:
        messages = {}
        for topic in (Topic(RESULT_TOPIC, RESULT_TYPE, dict(rows)), *self._standard(rows)):
            if topic.name not in self._container:
                definition, _ = self._store.generate_msgdef(topic.kind, ros_version=2)
                self._container.add_topic(topic.name, topic.kind, definition)
            messages[topic.name] = _serialize(self._store, topic, stamps)
        return messages

    def _chunk(self) -> bytes:
        stamps, parts = zip(*self._waiting, strict=True)
        self._waiting, self._count = [], 0
        messages = {topic: np.concatenate([part[topic] for part in parts]) for topic in parts[0]}
        return self._container.chunk(np.concatenate(stamps), messages)

    def finish(self) -> Iterator[bytes]:
        """The last chunk, and the index."""
        if self._waiting:
            yield self._chunk()
        yield self._container.ending()


def _table(
    path: Path, found: Sequence[tuple[str, int]], messages: Iterable[bytes]
) -> dict[str, NDArray[np.float64]]:
    """From the definition and the count of each topic of results, and their messages."""
    if len(found) != 1:
        raise InputError(
            f"{path}: this bag is no result, for it has not exactly one topic of type "
            f"{RESULT_TYPE}. 'bristle replay' makes a result of a recording."
        )
    ((definition, count),) = found
    fields = get_types_from_msg(definition, RESULT_TYPE)[RESULT_TYPE][1]
    names = [name.removesuffix("_") for name, _ in fields[1:]]
    if count * len(names) > MAX_CELLS:
        raise InputError(f"{path}: more than the limit of {MAX_CELLS:,} numbers. Split it.")
    data = bytearray()
    for message in messages:
        data += message[-8 * len(names) :]
    if not data:
        raise InputError(f"{path}: this result has no rows.")
    table = np.frombuffer(data, "<f8").reshape(count, len(names))
    return dict(zip(names, table.T, strict=True))


def _read_rows(path: Path) -> dict[str, NDArray[np.float64]]:
    if path.is_file() and path.suffix.lower() == ".mcap":  # which a crash may have cut off
        file = McapFile(path, path)
        topics = {name: one for name, one in file.topics.items() if one.type == RESULT_TYPE}
        if file.broken and not any(one.count for one in file.topics.values()):
            raise EOFError("it has no whole row")
        found = [(one.definition, one.count) for one in topics.values()]
        return _table(path, found, (record.data for record in file.records(topics)))
    with Reader(path) as reader:
        links = [one for one in reader.connections if one.msgtype == RESULT_TYPE]
        found = [(one.msgdef.data, one.msgcount) for one in links]
        return _table(path, found, (bytes(data) for _, _, data in reader.messages(links)))


def read_bag(path: Path) -> dict[str, NDArray[np.float64]]:
    """Every column of a bag that :class:`BagEncoder` wrote, as far as its rows are whole.

    Raises:
        InputError: The file is missing, damaged, or some other bag.
    """
    if not path.exists():
        raise InputError(f"{path}: there is no such file.")
    if path.suffix.lower() == ".bag" or (path.is_dir() and not (path / "metadata.yaml").exists()):
        raise InputError(f"{path}: this is no result. 'bristle replay' makes one of a recording.")
    try:
        return _read_rows(path)
    except InputError:
        raise
    except Exception as error:  # damage surfaces from any depth of rosbags and zstd
        raise InputError(
            f"{path}: the file is cut off, damaged or no bag ({str(error)[:200] or 'no data'}). "
            "Copy or write it again."
        ) from None
