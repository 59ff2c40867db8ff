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
from bristle.formats.results.container import McapContainer, Messages, Occasional
from bristle.formats.results.messages import StandardTopics, Topic
from bristle.formats.results.scene import Scene
from bristle.formats.results.scenery import LATCHED, SCENARIO_TOPIC, SceneTopics
from bristle.formats.tables.table import MAX_CELLS

RESULT_TOPIC = "/result"
RESULT_TYPE = "bristle_results/msg/Row"
"""A header and one float64 a column. Each bag defines it for its own columns."""

_CHUNK_ROWS = 1024
_CHUNK_PERIOD = 10**9  # ns of the result's time; a crash loses the chunk that is being filled
_TEXT_START = 8  # bytes into a String, after the CDR header and the length
_LAST_STAMP = 2**31 - 1  # s
_FIELD_NAME = re.compile("(?!header$)[a-z](_?[a-z0-9])*")

_FLOATS = {"float64": "<f8", "float32": "<f4"}


def _marker(index: int, kind: str) -> NDArray[Any]:
    """A float whose bytes no name or constant in a message has."""
    bits = (0x7E5A_A55A_0000_00A5 if kind == "<f8" else 0x7D00_00A7) + (index << 8)
    return np.array([bits], kind.replace("f", "u")).view(kind)


def _serialize(store: Typestore, topic: Topic, stamps: NDArray[np.int64]) -> NDArray[np.uint8]:
    """One row of CDR bytes for each stamp.

    All messages of a topic have one layout. So one is serialized, with a marker for each number
    that changes, and whole columns are copied to where the markers landed.
    """
    seconds, nanoseconds = np.divmod(stamps, 10**9)
    changing: list[tuple[bytes, NDArray[Any]]] = []

    def mark(values: NDArray[Any], kind: str) -> NDArray[Any]:
        marker = _marker(len(changing), kind)
        changing.append((marker.tobytes(), np.ascontiguousarray(values)))
        return marker

    def build(node: Any, value: Any) -> Any:
        kind, detail = node
        if kind == Nodetype.BASE:
            if (floats := _FLOATS.get(detail[0])) is None:
                return value or ("" if detail[0] == "string" else 0)
            return float(mark(value.astype(floats), floats)[0] if np.ndim(value) else value or 0.0)
        if kind != Nodetype.NAME:
            base = detail[0][1][0] if detail[0][0] == Nodetype.BASE else "string"
            if isinstance(value, np.ndarray):  # a whole array for each message
                marker = mark(value.astype(_FLOATS[base]), _FLOATS[base])
                return np.pad(marker, (0, value.shape[1] - 1))
            items = [build(detail[0], item) for item in value or [None] * detail[1]]
            return items if base == "string" else np.array(items, base)
        if detail == "builtin_interfaces/msg/Time":
            marker = mark(np.column_stack([seconds, nanoseconds]).astype("<i4"), "<f8")
            return store.types[detail](*marker.view("<i4,<u4")[0].tolist())
        given = value or {}
        # rosbags appends an underscore to a field that is named like a Python keyword.
        fields = store.fielddefs[detail][1]
        return store.types[detail](*(build(of, given.get(n.removesuffix("_"))) for n, of in fields))

    example = build((Nodetype.NAME, topic.kind), topic.fields)
    layout = bytes(store.serialize_cdr(example, topic.kind, little_endian=True))
    messages = np.tile(np.frombuffer(layout, np.uint8), (len(stamps), 1))
    at = 0
    for marker, values in changing:  # which are in the order of the fields
        data, at = values.view(np.uint8).reshape(len(stamps), -1), layout.index(marker, at)
        messages[:, at : at + data.shape[1]] = data
        at += data.shape[1]
    return messages


class BagEncoder:
    """Turns rows into the bytes of an MCAP file, which do not depend on how they were divided."""

    def __init__(self, name: str, scene: Scene | None) -> None:
        self._name, self._standard = name, StandardTopics(scene.vehicle if scene else None)
        self._scenery = SceneTopics(scene) if scene else None
        self._occasional: list[Occasional] = []
        self._store = get_typestore(Stores.ROS2_JAZZY)
        self._container = McapContainer()
        self._origin: float | None = None
        self._waiting: list[tuple[NDArray[np.int64], Messages]] = []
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
            occasional = self._by_row(part, stamps)
            for end, period in enumerate((stamps // _CHUNK_PERIOD).tolist(), 1):
                self._occasional += [(self._count, *one) for one in occasional.get(end - 1, ())]
                self._count += 1
                full = period != self._period or self._count == _CHUNK_ROWS
                if full or end == len(stamps):
                    some = {topic: data[begin:end] for topic, data in messages.items()}
                    self._waiting.append((stamps[begin:end], some))
                if full:
                    self._period, begin = period, end
                    yield self._chunk()

    def _serialized(self, topic: Topic, stamps: NDArray[np.int64]) -> NDArray[np.uint8]:
        if topic.name not in self._container:
            definition, _ = self._store.generate_msgdef(topic.kind, ros_version=2)
            self._container.add_topic(topic.name, topic.kind, definition, topic.name in LATCHED)
        return _serialize(self._store, topic, stamps)

    def _messages(self, rows: Columns, stamps: NDArray[np.int64]) -> Messages:
        topics = Topic(RESULT_TOPIC, RESULT_TYPE, dict(rows)), *self._standard(rows)
        return {topic.name: self._serialized(topic, stamps) for topic in topics}

    def _by_row(
        self, rows: Columns, stamps: NDArray[np.int64]
    ) -> dict[int, list[tuple[str, bytes]]]:
        """The messages that only some rows have."""
        found: dict[int, list[tuple[str, bytes]]] = {}
        for picked, topic in self._scenery(rows) if self._scenery else ():
            for row, data in zip(
                picked.tolist(), self._serialized(topic, stamps[picked]), strict=True
            ):
                found.setdefault(row, []).append((topic.name, data.tobytes()))
        return found

    def _chunk(self) -> bytes:
        (stamps, parts), occasional = zip(*self._waiting, strict=True), self._occasional
        self._waiting, self._occasional, self._count = [], [], 0
        messages = {topic: np.concatenate([part[topic] for part in parts]) for topic in parts[0]}
        return self._container.chunk(np.concatenate(stamps), messages, occasional)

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


def read_scenario(path: Path) -> str:
    """The scenario, as JSON, in a file that :func:`read_bag` has read. Empty if it has none."""
    if not (path.is_file() and path.suffix.lower() == ".mcap"):
        return ""
    file = McapFile(path, path)
    topics = {name: one for name, one in file.topics.items() if name == SCENARIO_TOPIC}
    first = next(iter(file.records(topics)), None) if topics else None
    return first.data[_TEXT_START:].rstrip(b"\0").decode(errors="replace") if first else ""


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
