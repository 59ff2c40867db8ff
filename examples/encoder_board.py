"""Stands in for an Arduino with firmware/encoders, so that a bench can be tried with no board.

    python examples/encoder_board.py PORT turn     # both wheels roll forward by one turn
    python examples/encoder_board.py PORT drive    # they speed up gently and then lock, every 8 s

PORT is made as a link to a pseudo-terminal. The wheels start when a program opens it, and this one
ends when that program closes it. Each encoder has 1024 counts a turn. The second counts down, as
one does that is mounted on the other side of an axle.
"""

import argparse
import contextlib
import functools
import math
import operator
import os
import select
import signal
import sys
import time
import tty
from pathlib import Path

try:
    import numpy as np
except ModuleNotFoundError as error:
    sys.exit(f"{error}. Activate Bristle's environment: . .venv/bin/activate")

COUNTS = 1024
PERIOD = 0.002  # s from one line to the next
MOTIONS = {  # the wheels' speed in rad/s at a time in s
    "turn": lambda t: np.interp(t, [0.5, 1.0, 1.5], [0, 2 * math.tau, 0]),
    "drive": lambda t: np.interp(t % 8, [1.0, 4.0, 5.0, 5.2], [0, 20, 20, 0]),
}


def line(t, count, edge):
    """What the sketch sends: the time, each count with the time of its last change, a checksum."""
    now, then = (round(seconds * 1e6) % 2**32 for seconds in (t, edge))
    body = f"{now} {count % 2**16}@{then} {-count % 2**16}@{then}".encode()
    return b"%s*%02X\n" % (body, functools.reduce(operator.xor, body))


def lines(motion):
    """Each line, with the time at which it is due."""
    t = place = edge = 0.0  # the place is in counts
    while True:
        t += PERIOD
        before, rate = place, MOTIONS[motion](t - PERIOD / 2) * COUNTS / math.tau
        place += rate * PERIOD
        if round(place) != round(before):
            edge = t - (place + 0.5) % 1 / rate
        yield t, line(t, round(place), edge)


def play(terminal, motion):
    """Send lines for as long as the other end is open."""
    hang_up = select.poll()
    hang_up.register(terminal, select.POLLHUP)
    while hang_up.poll(0):
        time.sleep(0.01)
    began = time.monotonic()
    for t, text in lines(motion):
        if hang_up.poll(max(0.0, began + t - time.monotonic()) * 1e3):
            return
        with contextlib.suppress(BlockingIOError):  # a real board loses what nobody reads, too
            os.write(terminal, text)


def main():
    """Make the port, play, and remove the port."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("port", type=Path, help="the link to make")
    parser.add_argument("motion", choices=MOTIONS)
    args = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    terminal, other_end = os.openpty()
    tty.setraw(other_end)
    os.set_blocking(terminal, False)
    name = os.ttyname(other_end)
    os.close(other_end)
    try:
        args.port.symlink_to(name)
    except OSError as error:
        parser.error(f"{args.port}: {error.strerror}. If an earlier run left it, remove it.")
    try:
        with contextlib.suppress(KeyboardInterrupt):
            play(terminal, args.motion)
    finally:
        args.port.unlink()


if __name__ == "__main__":
    main()
