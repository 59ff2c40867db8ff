"""Messages that are decoded at once hold what ``rosbags`` finds in each."""

import dataclasses

import numpy as np
import pytest
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from bristle.formats.bags.decoding import MessageDecoder

NUMBERS = ["bool", "byte", "char", "int8", "uint16", "float64", "int32", "float32", "uint64"]
MIXED = "".join(f"{kind} a{i}\n{kind}[] b{i}\n{kind}[3] c{i}\n" for i, kind in enumerate(NUMBERS))
MIXED += "string text\nuint8 odd\ngeometry_msgs/Point[] points\nstring[] names\nint16 last"
OWN = {"own/msg/Mixed": MIXED, "own/msg/Hollow": "std_msgs/Empty nothing\nuint8 a\nint8 b"}


def made(store, node, shapes, values):
    """A message whose texts and lengths are drawn from ``shapes``, and numbers from ``values``."""
    kind, detail = node
    if kind == Nodetype.NAME:
        fields = store.fielddefs[detail][1]
        return store.types[detail](*(made(store, of, shapes, values) for _, of in fields))
    if kind == Nodetype.BASE:
        if detail[0] == "string":
            return ("", "ab", "cd", "é", "wheel")[shapes.integers(5)]
        number = np.array(values.integers(-100, 100) * values.integers(2))
        return number.astype({"char": "uint8"}.get(detail[0], detail[0])).item()
    count = shapes.integers(3) if kind == Nodetype.SEQUENCE else detail[1]
    items = [made(store, detail[0], shapes, values) for _ in range(count)]
    if detail[0][0] == Nodetype.NAME or (name := detail[0][1][0]) == "string":
        return items
    return np.array(items, {"char": "uint8"}.get(name, name))


def agrees(single, many, row):
    if dataclasses.is_dataclass(single):
        names = [one.name for one in dataclasses.fields(single) if one.name[0] != "_"]
        return all(agrees(getattr(single, name), getattr(many, name), row) for name in names)
    if isinstance(single, list):
        return all(agrees(*pair, row) for pair in zip(single, many, strict=True))
    return np.array_equal(single, many if row is None or isinstance(many, str) else many[..., row])


@pytest.mark.parametrize("form", ["little", "big", "ros1"])
@pytest.mark.parametrize("name", [*OWN, "sensor_msgs/msg/JointState", "nav_msgs/msg/Odometry"])
def test_each_message_is_as_if_decoded_alone(name, form):
    store = get_typestore(Stores.ROS1_NOETIC if form == "ros1" else Stores.ROS2_JAZZY)
    for own, text in OWN.items():
        store.register(get_types_from_msg(text, own))
    values, data = np.random.default_rng(0), []
    for layout in values.permutation([0, 1, 2] * 25 + list(range(3, 12))):
        message = made(store, (Nodetype.NAME, name), np.random.default_rng(layout), values)
        if form == "ros1":
            data.append(bytes(store.serialize_ros1(message, name)))
        else:
            data.append(bytes(store.serialize_cdr(message, name, little_endian=form == "little")))
    data += [data[0][:-1], b"", data[0] + bytes(9)]
    decoder = MessageDecoder(dict(store.fielddefs), name, form != "ros1")
    decoded = list(decoder.many(data))
    assert sorted(np.concatenate([places for places, _ in decoded])) == list(range(len(data) - 3))
    assert len(decoded) <= 12 or name.endswith("Hollow")
    for places, many in decoded:
        for row, place in enumerate(places):
            assert agrees(decoder.one(data[place]), many, row if len(places) > 1 else None)
