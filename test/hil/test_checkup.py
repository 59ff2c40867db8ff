"""`bristle bench`: each usual mistake gets its mend."""

import json
import math
import threading
import time

import pytest

from bristle.hil import devices
from bristle.hil.bench import Bench
from bristle.hil.checkup import InputCheckup
from bristle.hil.hardware_file import load_hardware
from bristle.hil.scales import WheelScale


def count(time, speed=34.0):
    return math.floor(speed * time * 1024 / math.tau)


def checked(board, line, period=0.005, **wheel):
    wheel = {"channel": 1, "encoder": {"counts": 1024}} | wheel
    source = {"type": "serial", "port": str(board.port)}
    settings = load_hardware(json.dumps({"sources": {"board": source}, "wheels": {"left": wheel}}))
    bench = Bench(settings, {"left": WheelScale(0.3, 4000, 1, 280)}, None)
    checkup = InputCheckup(bench, "left")
    bench.poll(0.0)
    for k in range(round(2 / period)):
        board.deliver(f"{line(k * period)}\n".encode("latin-1"))
        bench.poll(k * period)
    bench.close()
    return checkup


@pytest.mark.parametrize(
    ("line", "options", "mend"),
    [
        (lambda t: f"{t * 1e3:.0f} {count(t)}", {}, "counts milliseconds. Set it to 0.001"),
        (lambda t: f"{t * 1e9:.0f} {count(t)}", {}, "counts nanoseconds"),
        (lambda t: f"{t * 25e4:.0f} {count(t)}", {}, "about 4e-06 s"),
        (lambda t: f"{t * 1e6 % 2**18:.0f} {count(t)}", {}, "time_wrap: the board's time starts"),
        (lambda t: f"{t * 1e6:.0f} {count(t) % 4096}", {}, "encoder.wrap to 4096"),
        (lambda t: f"{t * 1e6:.0f} {count(t, 600)}", {}, "encoder.counts"),
        (lambda t: f"{t * 1e6:.0f} {count(t)}", {"period": 0.125}, "safety.timeout"),
        (lambda t: f"{t * 1e6:.0f} {count(t)}", {"channel": 2}, "channel counts from 1"),
        (lambda t: f"7 {count(t)}", {}, "stamps stand still"),
        (lambda t: "\xfe\x80\xf8", {}, "sources.board.baud"),
    ],
)
def test_a_mistake_gets_one_mend(board, line, options, mend):
    (found,) = checked(board, line, **options).mends()
    assert mend in found


def test_a_good_board_needs_no_mend_and_is_measured(board):
    checkup = checked(board, lambda t: f"{t * 1e6:.0f} {count(t, -34)}")
    assert checkup.mends() == []
    assert checkup.turns == pytest.approx(-34 * 2 / math.tau, rel=0.01)
    assert checkup.timing() == pytest.approx((200, 0), abs=1e-3)
    assert "backwards" in next(checkup.remarks())


def test_the_command_shows_the_inputs_and_the_loop(cli, board):
    done = threading.Event()

    def send():
        while not done.wait(0.005):
            board.send(time.monotonic())

    changes = {"sources.board.port": board.port, "wheels.rear_right": "null"}
    changes |= {"safety.timeout": 1, "dynamometer.inertia": 2}
    (sender := threading.Thread(target=send)).start()
    try:
        sets = (f"--set=hardware.{key}={value}" for key, value in changes.items())
        outcome = cli("bench", "serial_axle", *sets, "--duration=1.2")
    finally:
        done.set()
        sender.join()
    row = next(line for line in outcome.out.splitlines() if line.startswith("rear_left")).split()
    assert (outcome.status, row[-1]) == (0, "trusted")
    assert float(row[3]) == pytest.approx(34, abs=0.5)
    assert "torque bandwidth" in outcome.out


def test_a_missing_port_fails_with_its_mend(cli, tmp_path):
    port = f"--set=hardware.sources.board.port={tmp_path}/none"
    outcome = cli("bench", "arduino", port, "--duration=0.01")
    assert (outcome.status, "plug the board in" in outcome.out) == (1, True)


def test_a_pipe_gets_one_table_from_a_check_of_a_set_length(cli, board):
    port = f"--set=hardware.sources.board.port={board.port}"
    assert cli("bench", "arduino", port, "--duration=2.1").out.count("jitter") == 1


def test_a_missing_device_is_named_unless_no_input_uses_it(board, cases):
    sources = {
        "board": {"type": "serial", "port": str(board.port)},
        "car": {"type": "can", "bus": "no_such_bus", "dbc": str(cases / "can/car.dbc")},
    }
    wheels = {"left": {"source": "board", "channel": 1, "unit": "rpm"}}
    hardware = {"sources": sources, "wheels": wheels}
    assert not devices.missing_devices(load_hardware(json.dumps(hardware)))
    board.unplug()
    wheels["right"] = {"source": "car", "channel": "SPEED"}
    port, bus = devices.missing_devices(load_hardware(json.dumps(hardware)))
    assert "plug the board in" in port
    assert bus.startswith("sources.car.bus: no_such_bus")
