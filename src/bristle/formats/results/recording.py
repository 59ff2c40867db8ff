"""Writing a result while its run goes on, away from the thread that steps.

Python runs one thread at a time, so a paced run has the rows encoded by a process of its own. That
process also outlives a killed run for long enough to complete the partial file.
"""

import contextlib
import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bristle.errors import BristleError, RunError
from bristle.formats.results.columns import Columns
from bristle.formats.results.files import check_result_target
from bristle.formats.results.partial import PartialResult

if TYPE_CHECKING:
    from bristle.formats.results.scene import Scene

_PACED_BACKLOG = 120  # chunks
_BACKLOG = 4

_Chunk = tuple[Sequence[str], NDArray[np.float64]]  # the columns' names, and the rows


def _write_all(file: PartialResult, chunks: Iterable[_Chunk]) -> BristleError | None:
    """Complete a file, or else keep what it has and say what went wrong."""
    try:
        for names, rows in chunks:
            file.write(dict(zip(names, rows.T, strict=True)))
        file.finish()
    except (BristleError, EOFError, pickle.UnpicklingError) as error:
        kept = file.abandon(keep=True)
        kind = type(error) if isinstance(error, BristleError) else RunError
        return kind(f"{error} The rows so far are in {kept}." if kept else str(error))
    return None


class Recording:
    """Takes a result's rows as they come. :meth:`close` puts the file in its place.

    Args:
        path: Its ending chooses the format.
        scene: With this, a bag has the vehicle's joints, frames, description, arrows and scans.
        paced: The caller keeps to a clock, and is never made to wait for the disk.

    Raises:
        BristleError: From any method, once the file cannot be written. It says what was kept.
    """

    def __init__(self, path: Path, scene: "Scene | None", *, paced: bool = False) -> None:
        check_result_target(path)
        self._path, self._paced = path, paced
        self._chunks: queue.Queue[_Chunk | None] = queue.Queue(
            _PACED_BACKLOG if paced else _BACKLOG
        )
        self._failure: BristleError | None = None
        self._ended = self._given_up = False
        if paced:
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,  # a signal to the run's group is the run's to handle
            )
            if failure := self._ask((path, scene if path.suffix == ".mcap" else None)):
                self._end_process()
                raise failure
        else:
            self._file = PartialResult(path, scene)
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def _ask(self, message: object) -> BristleError | None:
        """Send the process a message, and wait for its verdict."""
        assert self._process.stdin
        assert self._process.stdout
        try:
            pickle.dump(message, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()
            verdict: BristleError | None = pickle.load(self._process.stdout)
        except (OSError, EOFError):
            return RunError(f"{self._path}: its writer has died. The rows so far are beside it.")
        return verdict

    def _end_process(self) -> None:
        with contextlib.suppress(OSError):
            self._process.communicate()

    def _queued(self) -> Iterator[_Chunk]:
        while (chunk := self._chunks.get()) is not None:
            yield chunk
        self._ended = True
        if self._given_up:
            raise EOFError(f"{self._path}: it is not complete.")

    def _work(self) -> None:
        failure: BristleError | None = RunError(f"{self._path}: writing it has failed.")
        try:
            failure = self._feed() if self._paced else _write_all(self._file, self._queued())
        finally:
            self._failure = failure
            while not self._ended and self._chunks.get() is not None:
                pass  # so that nobody waits for room

    def _feed(self) -> BristleError | None:
        try:
            for chunk in self._queued():
                if failure := self._ask(chunk):
                    return failure
            return self._ask(None)
        except EOFError:
            return None
        finally:
            self._end_process()

    def write(self, chunk: Columns) -> None:
        """Append rows."""
        self.write_table(list(chunk), np.column_stack(list(chunk.values())))

    def write_table(self, columns: Sequence[str], rows: NDArray[np.float64]) -> None:
        """Append rows without a copy, so the caller must not change them afterwards."""
        if self._failure:
            raise self._failure
        try:
            self._chunks.put((columns, rows), block=not self._paced)
        except queue.Full:
            raise RunError(f"{self._path}: the disk does not keep up. Lower output_rate.") from None

    def close(self) -> None:
        """Wait until all rows are written."""
        self._chunks.put(None)
        self._thread.join()
        if self._failure and not self._given_up:
            raise self._failure

    def abandon(self) -> None:
        """Leave an earlier file as it is. Any rows so far stay in the partial file."""
        self._given_up = True
        self.close()

    def __enter__(self) -> "Recording":
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if kind is None:
            self.close()
        else:
            self.abandon()


def _serve(requests: IO[bytes], answers: IO[bytes]) -> None:
    """The other end of a paced recording. Each message gets None, or the error that ended it."""

    def answer(verdict: BristleError | None) -> None:
        with contextlib.suppress(OSError):  # the run is dead, but its last rows may be on the way
            answers.write(pickle.dumps(verdict))

    def chunks() -> Iterator[_Chunk]:
        while True:
            answer(None)
            message: Any = pickle.load(requests)
            if message is None:
                return
            yield message

    try:
        file = PartialResult(*pickle.load(requests))
    except BristleError as error:
        answer(error)
    except EOFError:
        return
    else:
        answer(_write_all(file, chunks()))


if __name__ == "__main__":
    logging.basicConfig(format="bristle: %(message)s")
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # a service manager signals every process
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    _serve(sys.stdin.buffer, os.fdopen(sys.stdout.fileno(), "wb", 0, closefd=False))
