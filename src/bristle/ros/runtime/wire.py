"""WheelState and Contact as serialized bytes, which cost a fifth of message objects.

In plain CDR both are a 4-byte prefix, a 24-byte tag and then float64 fields, laid out exactly
as the tire interface's structs are.
"""

import ctypes
import struct
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

from bristle.tires.interface import Contact, TireInput
from bristle_ros import msg

PREFIX = b"\x00\x01\x00\x00"  # little-endian plain CDR
HEAD = struct.Struct("<4siIIIQ")  # prefix, then the tag: seconds, nanoseconds, car, run, step
STATE_HEAD = struct.Struct(HEAD.format + "d")  # and dt
_STATE_SIZE = STATE_HEAD.size + ctypes.sizeof(TireInput)
_CONTACT_SIZE = HEAD.size + ctypes.sizeof(Contact)


def bytes_of(fields: ctypes.Structure) -> memoryview:
    """A writable view of a struct's memory."""
    return memoryview(fields).cast("B")


def plain_state(data: bytes) -> bytes:
    """A serialized WheelState in the layout above, whichever encoding its sender chose."""
    if len(data) == _STATE_SIZE and data[:4] == PREFIX:
        return data
    return _encode_again(data, msg.WheelState, _STATE_SIZE)


def plain_contact(data: bytes) -> bytes:
    """A serialized Contact in the layout above, whichever encoding its sender chose."""
    if len(data) == _CONTACT_SIZE and data[:4] == PREFIX:
        return data
    return _encode_again(data, msg.Contact, _CONTACT_SIZE)


def _encode_again(data: bytes, kind: Any, size: int) -> bytes:
    encoded: bytes = serialize_message(deserialize_message(data, kind))
    return PREFIX + encoded[4:size]
