"""Live CAN: python-can's virtual bus, and its slcan driver on a pseudo-terminal."""

import json
import os
import time
import tty
import uuid

import can
import pytest

from bristle.hil.bench import Bench
from bristle.hil.hardware_file import load_hardware
from bristle.hil.scales import WheelScale


def open_bench(source, channel="Speed"):
    hardware = {"sources": {"bus": source}, "wheels": {"left": {"channel": channel}}}
    settings = load_hardware(json.dumps(hardware, default=str), {"safety.timeout": 5})
    return Bench(settings, {"left": WheelScale(0.5, 4000, 1, 400)}, None)


def play(cases, log):
    """The speed in km/h after each frame, or the fault."""
    name = uuid.uuid4().hex
    source = {"type": "can", "interface": "virtual", "bus": name, "dbc": cases / "can/j1939.dbc"}
    bench, seen = open_bench(source), []
    bench.poll(0.0)
    with can.Bus(name, "virtual", preserve_timestamps=True) as bus:
        for frame in can.LogReader(cases / "can" / log):
            bus.send(frame)
            bench.poll(frame.timestamp - 1.7e9)
            seen.append((bench.inputs["left"].value * 0.5 * 3.6, bench.fault("left")))
    bench.close()
    return seen


def test_a_value_that_is_not_available_is_a_fault_and_no_speed(cases):
    seen = play(cases, "not_available.log")
    assert [speed for speed, _ in seen] == pytest.approx([36] * len(seen))
    faults = [fault for _, fault in seen]
    first = faults.index("not available: EBC2.Speed is marked 'SNA'")
    assert faults[first - 1] is None
    assert faults[-1] is None


def test_j1939_from_another_address_is_read(cases):
    assert play(cases, "other_source_address.log")[-1] == (pytest.approx(36), None)


def test_socketcan_is_opened_for_fd_frames(cases, monkeypatch):
    asked = []
    monkeypatch.setattr(can, "Bus", lambda **options: asked.append(options) or 1 / 0)
    open_bench({"type": "can", "dbc": cases / "can/j1939.dbc"}).poll(0.0)
    assert asked[0]["fd"] is True


def test_slcan_delivers_fd_frames_and_never_holds_the_loop_up(tmp_path):
    (tmp_path / "fd.dbc").write_text(
        'BO_ 170 LONG: 12 ABS\n SG_ Speed : 80|16@1+ (0.01,0) [0|600] "rad/s" Vector__XXX\n'
    )
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    source = {"type": "can", "interface": "slcan", "bus": os.ttyname(theirs)}
    bench = open_bench(source | {"dbc": tmp_path / "fd.dbc", "options": {"bitrate": 500000}})
    deadline, polls_while_opening = time.monotonic() + 120, 0

    def poll_until(condition):
        nonlocal polls_while_opening
        while not condition():
            assert time.monotonic() < deadline, bench.fault("left")
            bench.poll(time.monotonic())
            polls_while_opening += "being opened" in (bench.fault("left") or "")
            yield time.sleep(0.005)

    for _ in poll_until(lambda: bench.trusted):
        if not bench.sources["bus"].problem:
            os.write(ours, b"t1231FF\rd0AA9" + b"00" * 10 + b"100E\r")
    assert bench.inputs["left"].value == 36
    assert polls_while_opening > 20  # the driver sleeps for 2 s, and the loop went on meanwhile
    assert os.read(ours, 99).split() == [b"C", b"S6", b"O", b"O"]  # set-up only, and no frame
    os.close(ours)
    os.close(theirs)
    list(poll_until(lambda: not bench.trusted))
    assert bench.fault("left").startswith("lost slcan bus")
    bench.close()
