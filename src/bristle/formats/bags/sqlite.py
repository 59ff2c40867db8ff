"""rosbag2's SQLite files, with their write-ahead log, also those that are cut short."""

import contextlib
import shutil
import sqlite3
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from bristle.errors import InputError
from bristle.formats.bags.storage import Record, Storage, Topic, absolute

MAGIC = b"SQLite format 3\0"

_DAMAGE = (sqlite3.DatabaseError, UnicodeDecodeError, MemoryError)


def _connect(path: Path, stack: contextlib.ExitStack) -> sqlite3.Connection:
    """SQLite would fold a log into the file beside it, so such a bag is read from a copy."""
    logs = [path.with_name(path.name + ending) for ending in ("-wal", "-journal")]
    if logs := [log for log in logs if log.is_file() and log.stat().st_size]:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        for file in (path, *logs):
            shutil.copyfile(file, folder / file.name)
        database = sqlite3.connect(folder / path.name)
    else:
        database = sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)
    stack.callback(database.close)
    database.execute("PRAGMA writable_schema=ON")  # which lets it open a file that lacks pages
    return database


class SqliteFile(Storage):
    """See :class:`Storage`. It is open until ``stack`` closes."""

    def __init__(self, path: Path, shown: Path, stack: contextlib.ExitStack) -> None:
        super().__init__(path, shown)
        self._names: dict[int, str] = {}
        try:
            self._database = _connect(path, stack)
            tables = {name for (name,) in self._database.execute("SELECT name FROM sqlite_master")}
        except _DAMAGE:
            self.say_broken("cut off or damaged")
            return
        if not tables >= {"topics", "messages"}:
            if tables and path.stat().st_size % 512 == 0:  # it is made of whole pages
                raise InputError(f"{shown}: this database is no bag: it has no table of topics.")
            self.say_broken("cut off")
            return
        definitions = {}
        if "message_definitions" in tables:
            asked = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions = dict(self._rows(asked))
        counts = Counter(one for (one,) in self._rows("SELECT topic_id FROM messages NOT INDEXED"))
        for number, *texts in self._rows("SELECT id, name, type, serialization_format FROM topics"):
            name, kind, encoding = map(str, texts)
            self._names[number] = absolute(name)
            new = Topic(kind, 0, encoding, str(definitions.get(kind) or ""))
            self.topics.setdefault(absolute(name), new).count += counts[number]

    def _rows(self, query: str) -> Iterator[Any]:
        try:
            for row in self._database.execute(query):  # noqa: UP028, or closing would close it
                yield row
        except _DAMAGE:
            self.say_broken("cut off or damaged")

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """Stream the messages of some topics."""
        wanted = ",".join(f"{number:d}" for number, name in self._names.items() if name in topics)
        order = "id" if self.broken else "timestamp"  # the index of stamps may be what is lost
        query = f"SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({wanted})"
        for number, received, data in self._rows(f"{query} ORDER BY {order}") if wanted else ():
            if isinstance(received, int) and isinstance(data, bytes):
                yield Record(self._names[number], received, data)
