"""A result file that grows row by row under a name of its own, and takes its place when whole."""

import contextlib
import io
import itertools
import os
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from bristle.errors import RunError
from bristle.formats.results.columns import Columns
from bristle.formats.tables.table import write_table

if TYPE_CHECKING:
    from bristle.formats.results.bag import BagEncoder
    from bristle.formats.results.scene import Scene

_TABLE_ROWS = 1024
_SYNC_PERIOD = 1.0  # s


class _TableEncoder:
    def __init__(self) -> None:
        self._begun = False

    def encode(self, rows: Columns) -> Iterator[bytes]:
        for start in range(0, max(1, len(rows["t"])), _TABLE_ROWS):
            text = io.StringIO(newline="")
            part = {name: values[start : start + _TABLE_ROWS] for name, values in rows.items()}
            write_table(text, part, header=not self._begun)
            self._begun = True
            yield text.getvalue().encode()

    def finish(self) -> Iterable[bytes]:
        return ()


def _create_beside(place: Path, suffix: str) -> tuple[Path, io.FileIO]:
    """``run.partial.csv`` for ``run.csv``, or ``run.2.partial.csv`` if a crash has left that."""
    stem = os.fsdecode(os.fsencode(place.stem)[:200])  # so that the longer name is still allowed
    for number in itertools.count(1):
        path = place.with_name(f"{stem}{f'.{number}' * (number > 1)}.partial{suffix}")
        with contextlib.suppress(FileExistsError):
            return path, io.FileIO(path, "xb")
    raise AssertionError


class PartialResult:
    """Appends rows to a visible file beside the target. An earlier target stays whole meanwhile.

    A pipe or a device is written directly.

    Args:
        target: Its ending chooses the format.
        scene: With this, a bag has the vehicle's joints, frames, description, arrows and scans.

    Attributes:
        path: Where the rows are.

    Raises:
        RunError: From any method, if the file cannot be written. It then ends on a whole row.
    """

    def __init__(self, target: Path, scene: "Scene | None") -> None:
        self._target, self._place = target, target.resolve()
        self._encoder: BagEncoder | _TableEncoder = _TableEncoder()
        if target.suffix == ".mcap":
            from bristle.formats.results import bag

            self._encoder = bag.BagEncoder(target.name, scene)
        self._direct = target.exists() and not target.is_file()
        self._names: list[str] = []
        self._size, self._broken = 0, False
        self._synced = time.monotonic()
        self.path = target
        with self._writing():
            if self._direct:
                self._file = io.FileIO(target, "wb")
            else:
                self.path, self._file = _create_beside(self._place, target.suffix)

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._broken = True
            raise RunError(f"{self._target}: cannot write it: {error.strerror or error}.") from None

    def _append(self, data: bytes) -> None:
        done = 0
        try:
            while done < len(data):
                done += self._file.write(memoryview(data)[done:]) or 0
        except BaseException:
            self._broken = True
            done = data.rfind(b"\n", 0, done) + 1 if isinstance(self._encoder, _TableEncoder) else 0
            with contextlib.suppress(OSError):
                self._file.truncate(self._size + done)
            raise
        finally:
            self._size += done

    def write(self, chunk: Columns) -> None:
        """Append rows. Every chunk has the same columns."""
        names = self._names = self._names or list(chunk)
        if "t" not in chunk or set(chunk) != set(names):
            raise ValueError("every chunk needs the same columns, with 't' among them")
        if len({len(values) for values in chunk.values()}) > 1:
            raise ValueError("the columns differ in length")
        with self._writing():
            for data in self._encoder.encode({n: np.array(chunk[n], np.float64) for n in names}):
                self._append(data)
            if not self._direct and (now := time.monotonic()) > self._synced + _SYNC_PERIOD:
                self._synced = now
                os.fsync(self._file.fileno())  # against a power cut

    def _close(self) -> None:
        with self._writing(), self._file:
            for data in self._encoder.finish() if self._names and not self._broken else ():
                self._append(data)

    def finish(self) -> None:
        """Complete the file, and put it in the target's place."""
        if not self._names:
            raise RunError(f"{self._target}: there is nothing to write.")
        self._close()
        if not self._direct:
            with self._writing():
                self.path.replace(self._place)

    def abandon(self, *, keep: bool) -> Path | None:
        """Leave the target as it was. Gives the file of the rows so far, if that is kept."""
        self._broken |= not keep or self._file.closed
        with contextlib.suppress(RunError):
            self._close()
        if self._direct:
            return None
        if keep and self._size:
            return self.path
        self.path.unlink(missing_ok=True)
        return None
