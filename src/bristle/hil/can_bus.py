"""Frames from python-can, without ever waiting for its driver.

Most drivers sleep when they open or when there is no frame, and some parse byte by byte. Those run
in a process of their own, since a thread would still take turns with the loop for the interpreter.
"""

import contextlib
import json
import logging
import os
import select
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from bristle.hil.port import RETRY, Port

NEVER_BLOCK = ("socketcan", "virtual")

CanFrame = tuple[float, int, bool, bytes]
"""The time, the identifier, whether that is extended, and the data."""

_FRAMES_AT_ONCE = 256
_BYTES_AT_ONCE = 16384
_PATIENCE = 0.05  # s that the process waits for a frame before it looks whether it is still wanted
_GRACE = 1.0  # s for the process to leave the bus


class BusRequest(NamedTuple):
    """A bus, in python-can's terms."""

    interface: str
    bus: str
    options: Mapping[str, Any]
    filters: Sequence[Mapping[str, Any]]


class CanBus(Port[CanFrame]):
    """A bus in this process. ``wait`` is how long to wait for the first frame of a read."""

    def __init__(self, wanted: BusRequest, wait: float = 0.0) -> None:
        import can

        interface, bus, options, filters = wanted
        super().__init__(f"{interface} bus {bus}")
        logging.getLogger("can").setLevel(logging.CRITICAL)  # it would log each attempt to open
        self._arguments = {**options, "channel": bus, "interface": interface, "ignore_config": True}
        if interface == "socketcan":  # which otherwise drops FD frames, also on an FD bus
            self._arguments = {"fd": True} | self._arguments
        if interface == "socketcan" or wait:  # without waiting, a filtered frame reads as none
            self._arguments["can_filters"] = filters
        self._make_bus, self._wait = can.Bus, wait
        self._bus: Any = None

    def _open(self) -> None:
        self._bus = self._make_bus(**self._arguments)

    def _read(self) -> list[CanFrame]:
        frames = []
        for _ in range(1 if self._wait else _FRAMES_AT_ONCE):
            if (got := self._bus.recv(self._wait)) is None:
                break
            if not (got.is_error_frame or got.is_remote_frame):
                number, extended = got.arbitration_id, bool(got.is_extended_id)
                frames.append((got.timestamp, number, extended, bytes(got.data)))
        return frames

    def close(self) -> None:
        """Leave the bus."""
        bus, self._bus = self._bus, None
        if bus is not None:
            bus.shutdown()


class CanBusProcess:
    """A :class:`CanBus` in another process, which sends its state and frames as lines of JSON."""

    def __init__(self, wanted: BusRequest) -> None:
        self._device = f"{wanted.interface} bus {wanted.bus}"
        self.problem: str | None = f"{self._device} is being opened"
        self.losses = 0
        self._process = subprocess.Popen(
            [sys.executable, "-m", __name__, json.dumps(wanted)],
            stdin=subprocess.PIPE,  # whose end tells it that this process has gone
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,
        )
        assert self._process.stdout
        self._pipe, self._rest = self._process.stdout.fileno(), b""
        self._ended = False
        os.set_blocking(self._pipe, False)

    def receive(self, now: float) -> list[CanFrame]:
        """The frames that have come in."""
        try:
            data = b"" if self._ended else os.read(self._pipe, _BYTES_AT_ONCE)
        except BlockingIOError:
            return []
        if not data and not self._ended:
            self._ended, self.losses = True, self.losses + 1
            self.problem = f"the driver of {self._device} has crashed"
        *lines, self._rest = (self._rest + data).split(b"\n")
        frames = []
        for fields in map(json.loads, lines):
            if len(fields) == 2:
                self.problem, self.losses = fields
            else:
                frames.append((fields[0], fields[1], fields[2], bytes.fromhex(fields[3])))
        return frames

    def close(self) -> None:
        """Leave the bus, and end the process."""
        if self._process.returncode is None:
            self._ended = True
            try:
                self._process.communicate(timeout=_GRACE)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.communicate()


def _serve(arguments: str) -> None:
    out = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # a driver may print
    bus, said = CanBus(BusRequest(*json.loads(arguments)), _PATIENCE), None
    with contextlib.suppress(BrokenPipeError), contextlib.closing(bus), out:
        while not select.select([sys.stdin], [], [], RETRY if bus.problem else 0.0)[0]:
            frames = bus.receive(time.monotonic())
            if said != (bus.problem, bus.losses):
                print(json.dumps(said := (bus.problem, bus.losses)), file=out)
            for *head, data in frames:
                print(json.dumps([*head, data.hex()]), file=out)


if __name__ == "__main__":
    _serve(sys.argv[1])
