"""The viewer's process. It prints its address, and then draws what comes on its standard input.

That is a stream of pickles: a scene, the columns' names, and tables of rows. A ``...`` among them
is answered with an empty line. The process ends with the stream, so it does not outlive a run that
is killed.
"""

import contextlib
import os
import pickle
import queue
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from typing import IO, Any

from bristle.analysis.view.page import HOST, serve_page

_ROWS_AT_ONCE = 4096
_PAUSE = 0.3  # s
_NICENESS = 10


def _free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return int(probe.getsockname()[1])


def _received(pipe: IO[bytes], on_pause: Callable[[], None]) -> Iterator[Any]:
    """The messages. ``on_pause`` is called while none comes, and after the last."""
    waiting: queue.Queue[Any] = queue.Queue(1)

    def read() -> None:
        try:
            with contextlib.suppress(EOFError):
                while True:
                    waiting.put(pickle.load(pipe))
        finally:
            waiting.put(None)

    threading.Thread(target=read, daemon=True).start()
    while True:
        try:
            if (message := waiting.get(timeout=_PAUSE)) is None:
                return on_pause()
            yield message
        except queue.Empty:
            on_pause()


def _serve(title: str, live: bool, pipe: IO[bytes]) -> None:
    import rerun as rr

    from bristle.analysis.view.picture import Picture
    from bristle.formats.results.scene import Scene

    rr.set_strict_mode(True)
    stream = rr.RecordingStream("Bristle")
    relay = stream.serve_relay(bind_ip=HOST, grpc_port=0, server_memory_limit="1GiB")
    stream.send_recording_name(title)
    rr.serve_web_viewer(bind_ip=HOST, web_port=(port := _free_port()), open_browser=False)
    print(serve_page(port, relay), flush=True)
    picture, columns = Picture(stream, live), list[str]()
    for message in _received(pipe, picture.flush):
        if isinstance(message, Scene):
            picture.show(message)
        elif message is Ellipsis:
            print(flush=True)
        elif isinstance(message, list):
            picture.lay_out(columns := message)
        else:
            for start in range(0, len(message), _ROWS_AT_ONCE):
                rows = message[start : start + _ROWS_AT_ONCE]
                picture.add(dict(zip(columns, rows.T, strict=True)))
    stream.flush()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the run's to handle
    if hasattr(os, "nice"):
        os.nice(_NICENESS)  # before any thread starts, for each has its own
    _serve(
        sys.argv[1].encode(errors="replace").decode(),
        "live" in sys.argv[2:],
        os.fdopen(os.dup(0), "rb"),
    )
