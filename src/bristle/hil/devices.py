"""Looking for a bench's devices without opening them, which would restart an Arduino."""

import os
import socket
import sys

from bristle.errors import needs_extra
from bristle.hil.hardware_file import CanSettings, HardwareSettings, SerialSettings, SourceSettings


def _port_mend(port: str) -> str | None:
    with needs_extra("hil", "A serial port"):
        from serial.tools.list_ports import comports

    is_there = os.path.exists(port)  # noqa: PTH110 (this one never raises)
    if os.name != "posix" or (is_there and os.access(port, os.R_OK | os.W_OK)):
        return None
    if is_there:
        return f"port: {port} may not be opened. Join its group, often dialout, and log in again."
    ports = ", ".join(found.device for found in comports()) or "none"
    return f"port: {port} is not there, so plug the board in, or name its port. There are: {ports}."


def _bus_mend(bus: str) -> str | None:
    if not bus or sys.platform != "linux" or bus in dict(socket.if_nameindex()).values():
        return None
    return f"bus: {bus} is not there, so plug the adapter in, or name one that `ip link` shows."


def device_mend(name: str, source: SourceSettings) -> str | None:
    """What to do about a source whose port or SocketCAN bus is missing or forbidden, if it is."""
    mend = None
    if isinstance(source, SerialSettings):
        mend = _port_mend(source.port)
    elif isinstance(source, CanSettings) and source.interface == "socketcan":
        mend = _bus_mend(source.bus)
    return mend and f"sources.{name}.{mend}"


def missing_devices(hardware: HardwareSettings) -> list[str]:
    """What to do about each device that an input needs, and that is missing or forbidden."""
    used = dict.fromkeys(map(hardware.source_of, hardware.inputs.values()))
    return [mend for name in used if (mend := device_mend(name, hardware.sources[name]))]
