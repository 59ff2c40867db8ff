"""The Arduino sketch, compiled as it is and run in simavr."""

import math
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
CLOCK = 16_000_000
FLAGS = ["-mmcu=atmega328p", f"-DF_CPU={CLOCK}L", "-Os", "-flto", "-Wl,--gc-sections"]
FLAGS += [f"-I{ARDUINO}/cores/arduino", f"-I{ARDUINO}/variants/standard", "-DDECIMAL_DIG=9"]
CORE = "wiring.c wiring_digital.c hooks.c main.cpp HardwareSerial.cpp HardwareSerial0.cpp"
CORE += " Print.cpp abi.cpp"


def _run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, check=False, **options)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


class Sketch:
    """``kinds`` stands for an edit of the sketch's line ENCODERS."""

    def __init__(self, folder, kinds=None):
        tools = shutil.which("avr-gcc") and shutil.which("cc")
        if not (tools and ARDUINO.is_dir() and Path("/usr/include/simavr").is_dir()):
            missing = "needs gcc-avr, avr-libc, arduino-core-avr and libsimavr-dev"
            (pytest.fail if os.environ.get("CI") else pytest.skip)(missing)
        self._elf, self._board = folder / "sketch.elf", folder / "board"
        _run(
            *("avr-gcc", *FLAGS, "-std=gnu++11", "-fno-exceptions", "-fno-threadsafe-statics"),
            *[f"-DENCODERS={kinds}"] * bool(kinds),
            *(ARDUINO / "cores/arduino" / name for name in CORE.split()),
            *("-xc++", ROOT / "firmware/encoders/encoders.ino"),
            *("-o", self._elf),
        )
        _run("cc", "-O1", ROOT / "test/firmware/board.c", "-o", self._board, "-lsimavr")
        symbols = [line.split() for line in _run("avr-nm", self._elf).splitlines()]
        found = next(line[0] for line in symbols if line[-1] == b"timer0_overflow_count")
        self._overflows_at = int(found, 16) & 0xFFFF

    def lines(self, edges, seconds, wrap_at=None):
        """What it sends for edges of (seconds, pin, level). Its clock wraps at ``wrap_at``."""
        overflows = 2**22 - round(wrap_at * 1e6 / 1024) if wrap_at else 0
        text = "".join(f"{round(t * CLOCK)} {pin} {level}\n" for t, pin, level in sorted(edges))
        arguments = self._elf, round(seconds * CLOCK), self._overflows_at, overflows
        return _run(self._board, *arguments, input=text.encode()).splitlines(keepends=True)[:-1]


def _counts(speed, counts, seconds):
    """The times at which a count changes, and its new values, for a function of time in rad/s."""
    time = np.arange(0.002, seconds, 1e-6)
    count = np.floor(np.cumsum(speed(time) + 0 * time) * 1e-6 * counts / math.tau + 0.5).astype(int)
    changes = np.flatnonzero(np.diff(count)) + 1
    return zip(time[changes], count[changes - 1].tolist(), count[changes].tolist(), strict=True)


def quadrature(channel, speed, seconds, counts=1024):
    """An encoder's edges. Both lines start high, as the pull-ups leave them."""
    for time, old, new in _counts(speed, counts, seconds):
        (a0, _), (a, b) = (((1, 1), (0, 1), (0, 0), (1, 0))[n % 4] for n in (old, new))
        yield (time, 2 * channel, a) if a != a0 else (time, 2 * channel + 1, b)


def pulses(channel, speed, seconds, teeth=48):
    """A tooth ring's edges, with the direction on the second line."""
    for time, old, new in _counts(speed, 2 * teeth, seconds):
        yield time - 1e-4, 2 * channel + 1, int(new > old)
        yield time, 2 * channel, (new + 1) % 2
