import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message

from bristle.compiled.structs import field_names
from bristle.ros.runtime import wire
from bristle.tires.interface import Contact, TireInput
from bristle_ros import msg


def structs(kind):
    return st.builds(kind, *[st.floats(allow_nan=False) for _ in field_names(kind)])


@given(structs(TireInput), st.integers(0, 2**64 - 1))
def test_ros_reads_our_state_bytes_field_for_field(wheel, step):
    head = wire.STATE_HEAD.pack(wire.PREFIX, 3, 4, 5, 6, step, 0.001)
    state = deserialize_message(head + wire.bytes_of(wheel), msg.WheelState)
    assert (state.stamp.sec, state.stamp.nanosec, state.car, state.run) == (3, 4, 5, 6)
    assert (state.step, state.dt) == (step, 0.001)
    for name in field_names(TireInput):
        assert getattr(state, name) == getattr(wheel, name)


@given(structs(Contact))
def test_we_read_the_contact_bytes_of_ros(contact):
    message = msg.Contact(step=7, **{name: getattr(contact, name) for name in field_names(Contact)})
    data = wire.plain_contact(serialize_message(message))
    assert wire.HEAD.unpack_from(data)[-1] == 7
    assert data[wire.HEAD.size :] == bytes(contact)


@pytest.mark.parametrize(
    ("prefix", "order", "padding"), [(bytes(4), ">", 0), (wire.PREFIX, "<", 4)]
)
def test_other_encodings_are_not_misread(prefix, order, padding):
    values = (1, 2, 3, 4, 5, *(0.1 * n for n in range(10)))
    data = prefix + struct.pack(f"{order}iIIIQ10d", *values) + bytes(padding)
    assert wire.plain_state(data) == wire.PREFIX + struct.pack("<iIIIQ10d", *values)
