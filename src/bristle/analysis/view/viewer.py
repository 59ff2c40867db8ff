"""The run's end of the viewer. All drawing and serving is done by a process of its own."""

import contextlib
import importlib.util
import logging
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bristle.errors import InputError, RunError
from bristle.formats.results.columns import Columns
from bristle.formats.results.scene import Scene

_RERUN = "rerun-sdk>=0.47,<0.48"  # the extra "view", which this adds without building Bristle again
_BACKLOG = 2**29  # bytes of rows that may wait
_GRACE = 2.0  # s for the last rows to be sent
_PATIENCE = 30.0  # s for it to get ready, which may include compiling the lidar
_FEW = 2**16  # bytes of rows that the run's own thread may send
_log = logging.getLogger(__name__)


def private_environment(given: Mapping[str, str]) -> dict[str, str]:
    """An environment in which Rerun reports to nobody. It takes ``CI`` to mean that."""
    theirs = "RERUN", "FORCE_RERUN", "OTEL_", "TELEMETRY_"
    return {name: value for name, value in given.items() if not name.startswith(theirs)} | {
        "CI": "1"
    }


class Viewer:
    """Serves a picture on localhost. Giving it rows never waits, and never fails.

    Args:
        title: Names the recording.
        live: Whether the picture is of the latest moment. Otherwise it plays over and over.

    Attributes:
        url: Where a browser finds it.
        stays: Whether it is to be served on after the run. One that a signal ended clears this.

    Raises:
        InputError: Rerun is not installed.
        RunError: It does not start.
    """

    def __init__(self, title: str, live: bool = True) -> None:
        if importlib.util.find_spec("rerun_bindings") is None:
            raise InputError(f"the viewer needs Rerun. Run: pip install '{_RERUN}'")
        self._said = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the process)
        self._process = subprocess.Popen(
            [sys.executable, "-m", "bristle.analysis.view.server", title, *["live"] * live],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._said,
            env=private_environment(os.environ) | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        self._messages: queue.Queue[object] = queue.Queue()
        self._columns: Sequence[str] = ()
        self._given = self._sent = 0  # bytes of rows
        self._skipped, self._closing, self.stays = 0, False, True
        self._ready = threading.Event()
        self._thread = threading.Thread(target=self._feed, daemon=True)
        self._thread.start()
        assert self._process.stdout
        try:
            self.url = self._process.stdout.readline().decode().strip()
            if not self.url:
                raise RunError(f"the viewer did not start: {self._last_words()}")
        except BaseException:
            self.close()
            raise

    def _last_words(self) -> str:
        status = self._process.wait()
        self._said.seek(0)
        lines = self._said.read().decode(errors="replace").strip().splitlines()
        return lines[-1] if lines and status > 0 else f"it ended with status {status}."

    def _feed(self) -> None:
        """Send what waits. Bytes are the rest of a pickle, and ``...`` gets an answer."""
        assert self._process.stdin
        assert self._process.stdout
        try:
            with self._process.stdin as pipe:
                while (message := self._messages.get()) is not None:
                    if isinstance(message, bytes):
                        pipe.write(message)
                    else:
                        pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
                    pipe.flush()
                    if message is Ellipsis:
                        self._process.stdout.readline()
                        self._ready.set()
                    self._sent += getattr(message, "nbytes", 0)
                    self._messages.task_done()
        except OSError:
            if not self._closing:
                _log.warning("The viewer has ended, and the run goes on: %s", self._last_words())
        finally:
            self._ready.set()

    def _send_now(self, rows: NDArray[np.float64]) -> None:
        """Write what the pipe takes at once. Waking the thread would make a step wait for it."""
        assert self._process.stdin
        data, pipe = pickle.dumps(rows, pickle.HIGHEST_PROTOCOL), self._process.stdin.fileno()
        os.set_blocking(pipe, False)
        with contextlib.suppress(OSError):  # it is full, or broken, which the thread then reports
            data = data[os.write(pipe, data) :]
        os.set_blocking(pipe, True)
        if data:
            self._messages.put(data)

    def catch_up(self) -> None:
        """Wait until it has drawn what it was given, lest it load libraries beside a paced run."""
        self._ready.clear()
        self._messages.put(...)
        if self._thread.is_alive():
            self._ready.wait(_PATIENCE)

    def give_way(self) -> None:
        """On Linux, leave it only the CPU time that nothing else wants, if there is any.

        With a mere low priority, it now and then takes the core of a run that never sleeps.
        """
        if sys.platform == "linux":
            for thread in Path(f"/proc/{self._process.pid}/task").glob("*"):
                with contextlib.suppress(OSError):  # it has ended, or a sandbox forbids this
                    os.sched_setscheduler(int(thread.name), os.SCHED_IDLE, os.sched_param(0))

    def show(self, scene: Scene) -> None:
        """Say what the rows that follow are of. A later scene may have other walls."""
        self._messages.put(scene)

    def expect(self, columns: Sequence[str]) -> None:
        """Lay the window out for these columns, whose first row may be long in coming."""
        if columns != self._columns:
            self._columns = columns
            self._messages.put(list(columns))

    def add_table(self, columns: Sequence[str], rows: NDArray[np.float64]) -> None:
        """Append rows without a copy. While the viewer is far behind, they are left out."""
        if not self._thread.is_alive():
            return
        if self._given - self._sent > _BACKLOG:
            self._skipped += len(rows)
            return
        self.expect(columns)
        self._given += rows.nbytes
        if rows.nbytes < _FEW and not self._messages.unfinished_tasks and os.name == "posix":
            self._sent += rows.nbytes
            self._send_now(rows)
        else:
            self._messages.put(rows)

    def add(self, chunk: Columns) -> None:
        """Append rows."""
        self.add_table(list(chunk), np.column_stack(list(chunk.values())))

    @property
    def has_rows(self) -> bool:
        """Whether there is anything to look at."""
        return self._given > 0

    def check(self) -> None:
        """Say what the picture lacks.

        Raises:
            RunError: The viewer has ended.
        """
        if self._process.poll() is not None:
            raise RunError(f"the viewer has ended: {self._last_words()}")
        if skipped := self._skipped:
            self._skipped = 0
            _log.warning("The viewer fell behind, and lacks %d rows. Lower output_rate.", skipped)

    def close(self) -> None:
        """Stop serving. A browser keeps what it has."""
        self._closing = True
        self._messages.put(None)
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(_GRACE)
        finally:
            self._process.kill()
            self._process.wait()
            self._thread.join()
            assert self._process.stdout
            self._process.stdout.close()
            self._said.close()
