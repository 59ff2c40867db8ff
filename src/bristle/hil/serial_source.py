"""Samples from a serial port."""

import math

from bristle.errors import needs_extra
from bristle.hil.hardware_file import SerialSettings
from bristle.hil.port import Port
from bristle.hil.serial_line import Line, LineReader
from bristle.hil.source import Source
from bristle.sensors.decoder import Sample

_BYTES_AT_ONCE = 4096


class _SerialPort(Port[Line]):
    def __init__(self, settings: SerialSettings) -> None:
        super().__init__(settings.port)
        with needs_extra("hil", "A serial port"):
            import serial

        self._port = serial.Serial(baudrate=settings.baud, timeout=0, exclusive=True)
        self._port.port = settings.port
        self.reader = LineReader()

    def _open(self) -> None:
        self._port.open()  # which also drops what came in before
        self.reader.restart()

    def _read(self) -> list[Line]:
        return self.reader.feed(self._port.read(_BYTES_AT_ONCE))

    def close(self) -> None:
        self._port.close()


class SerialSource(Source):
    """Lines of time and counts. A channel is a field after the time, counted from 1."""

    def __init__(self, settings: SerialSettings) -> None:
        super().__init__()
        self._settings, self._port = settings, _SerialPort(settings)
        self._ticks = self._wrapped = 0.0

    def poll(self, now: float) -> None:
        """Offer the lines that have come in."""
        port = self._port
        for line in port.receive(now):
            self._offer(line, now)
        self.garbage, self.garbage_problem = port.reader.garbage, port.reader.problem
        self._follow(port.problem, port.losses)

    def _offer(self, line: Line, now: float) -> None:
        unit, wrap = self._settings.time_unit, self._settings.time_wrap
        if abs(line.time) <= wrap:
            self._wrapped += wrap * (line.time - self._ticks < -wrap / 2)
            self._ticks = line.time
        time = (line.time + self._wrapped) * unit
        for channel, guarded in self.inputs:
            index = int(channel) - 1
            if index >= len(line.values):
                guarded.reject(f"the lines have no field {channel} after the time")
                continue
            edge = line.edges[index]
            if edge is not None and math.isfinite(age := line.time - edge):
                edge = time - math.remainder(age, wrap) * unit
            guarded.offer(Sample(time, line.values[index], edge), now)

    def close(self) -> None:
        """Close the port."""
        self._port.close()
