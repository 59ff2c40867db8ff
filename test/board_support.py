"""An encoder board's end of a serial port."""

import math
import os
import select
import tty


class Board:
    """An encoder board on a pseudo-terminal, behind a link as udev would make it."""

    def __init__(self, port):
        self.port, self.ends = port, ()
        self.plug()

    def plug(self):
        self.ends = os.openpty()
        tty.setraw(self.ends[1])
        os.set_blocking(self.ends[0], False)
        self.port.symlink_to(os.ttyname(self.ends[1]))

    def unplug(self):
        self.port.unlink(missing_ok=True)
        for end in self.ends:
            os.close(end)
        self.ends = ()

    def write(self, data):
        try:
            os.write(self.ends[0], data)
        except BlockingIOError:  # nobody reads yet, and a real board would lose it too
            return

    def deliver(self, data):
        """Write, and wait until the other end can read it."""
        self.write(data)
        assert select.select([self.ends[1]], [], [], 10)[0]

    def send(self, time, speed=34.0):
        """One line of a 1024-count encoder, with 16-bit counts and 32-bit microseconds."""
        count = math.floor(speed * time * 1024 / math.tau) % 2**16
        self.write(f"{round(time * 1e6) % 2**32} {count}\r\n".encode())
