"""A result as one MCAP file: standard topics for viewers, and every column on ``/result``."""

import contextlib
import logging
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rosbags.interfaces import Connection, Nodetype
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from bristle.errors import InputError
from bristle.formats.results.columns import Columns
from bristle.formats.results.messages import StandardTopics, Topic
from bristle.formats.tables.table import MAX_CELLS
from bristle.vehicle.description import Vehicle

RESULT_TOPIC = "/result"
RESULT_TYPE = "bristle_results/msg/Row"
"""A header and one float64 a column. Each bag defines it for its own columns."""

_ROWS_AT_ONCE = 2048
_LAST_STAMP = 2**31 - 1  # s
_FIELD_NAME = re.compile("(?!header$)[a-z](_?[a-z0-9])*")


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


class _Bag:
    def __init__(self, name: str, writer: Writer, vehicle: Vehicle | None) -> None:
        self._name, self._writer, self._standard = name, writer, StandardTopics(vehicle)
        self._store = get_typestore(Stores.ROS2_JAZZY)
        self._connections: dict[str, Connection] = {}
        self._origin: float | None = None

    def _connection(self, topic: str, kind: str) -> Connection:
        if topic not in self._connections:
            added = self._writer.add_connection(topic, kind, typestore=self._store)
            self._connections[topic] = added
        return self._connections[topic]

    def _define(self, names: Sequence[str]) -> None:
        for name in names:
            if not _FIELD_NAME.fullmatch(name):
                raise InputError(
                    f"{self._name}: ROS allows no field named '{name}'. Use small letters, digits "
                    "and single underscores, or write a .csv file."
                )
        text = "".join(["std_msgs/Header header\n", *(f"float64 {name}\n" for name in names)])
        self._store.register(get_types_from_msg(text, RESULT_TYPE))
        self._connection(RESULT_TOPIC, RESULT_TYPE)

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

    def write(self, chunk: Columns) -> None:
        if not self._connections:
            self._define(list(chunk))
        for start in range(0, len(chunk["t"]), _ROWS_AT_ONCE):
            rows = {name: values[start : start + _ROWS_AT_ONCE] for name, values in chunk.items()}
            stamps = self._stamps(rows["t"])
            topics = [
                (self._connection(topic.name, topic.kind), _serialize(self._store, topic, stamps))
                for topic in (Topic(RESULT_TOPIC, RESULT_TYPE, rows), *self._standard(rows))
            ]
            for row, stamp in enumerate(stamps.tolist()):
                for connection, messages in topics:
                    self._writer.write(connection, stamp, messages[row].data)


@contextlib.contextmanager
def bag_writer(path: Path, vehicle: Vehicle | None) -> Iterator[Callable[[Columns], None]]:
    """Give a function that appends rows to a new MCAP file."""
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        folder = Path(scratch, "result")  # rosbags writes a folder, of which one file is kept
        # Version 8 spells an empty QoS list in the way that Humble reads too.
        writer = Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP)
        writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        with writer:
            yield _Bag(path.name, writer, vehicle).write
        written = folder / "result.mcap"
        if path.exists():  # a pipe
            with written.open("rb") as source, path.open("wb") as sink:
                shutil.copyfileobj(source, sink)
        else:
            written.replace(path)


def _read_rows(path: Path, reader: Reader) -> dict[str, NDArray[np.float64]]:
    found = [one for one in reader.connections if one.msgtype == RESULT_TYPE]
    if len(found) != 1:
        raise InputError(
            f"{path}: this bag is no result, for it has not exactly one topic of type "
            f"{RESULT_TYPE}. 'bristle replay' makes a result of a recording."
        )
    fields = get_types_from_msg(found[0].msgdef.data, RESULT_TYPE)[RESULT_TYPE][1]
    names = [name.removesuffix("_") for name, _ in fields[1:]]
    if found[0].msgcount * len(names) > MAX_CELLS:
        raise InputError(f"{path}: more than the limit of {MAX_CELLS:,} numbers. Split it.")
    data = bytearray()
    for _, _, message in reader.messages(found):
        data += message[-8 * len(names) :]
    if not data:
        raise InputError(f"{path}: this result has no rows.")
    table = np.frombuffer(data, "<f8").reshape(found[0].msgcount, len(names))
    return dict(zip(names, table.T, strict=True))


def read_bag(path: Path) -> dict[str, NDArray[np.float64]]:
    """Every column of a bag that :func:`bag_writer` wrote.

    Raises:
        InputError: The file is missing, damaged, or some other bag.
    """
    if not path.exists():
        raise InputError(f"{path}: there is no such file.")
    if path.suffix.lower() == ".bag" or (path.is_dir() and not (path / "metadata.yaml").exists()):
        raise InputError(f"{path}: this is no result. 'bristle replay' makes one of a recording.")
    try:
        with Reader(path) as reader:
            return _read_rows(path, reader)
    except InputError:
        raise
    except Exception as error:  # damage surfaces from any depth of rosbags and zstd
        raise InputError(
            f"{path}: the file is cut off, damaged or no bag ({str(error)[:200] or 'no data'}). "
            "Copy or write it again."
        ) from None
