"""The shipped Arduino sketch in simavr, read as the preset `arduino` reads it."""

import numpy as np
import pytest

from bristle.hil.guard import GuardedInput, SafetySettings
from bristle.hil.hardware_file import load_hardware
from bristle.hil.serial_source import SerialSource
from bristle.sensors.encoder import EncoderDecoder, EncoderSettings
from sketch_support import Sketch, pulses, quadrature


@pytest.fixture(scope="module")
def sketch(tmp_path_factory):
    return Sketch(tmp_path_factory.mktemp("sketch"))


def decoded(lines, board, counts):
    """For each channel, the guarded input and its speed after each line."""
    hardware = load_hardware("arduino", {"sources.board.port": str(board.port)})
    source, inputs = SerialSource(hardware.sources["board"]), []
    for channel, count in enumerate(counts, 1):
        encoder = EncoderSettings(counts=count, wrap=hardware.wheels["rear_left"].encoder.wrap)
        inputs.append(GuardedInput(EncoderDecoder(encoder), SafetySettings(), 400))
        source.connect(channel, inputs[-1])
    source.poll(0.0)
    speeds = []
    for line in lines:
        board.deliver(line)
        source.poll(0.0)
        speeds.append([guarded.value for guarded in inputs])
    assert source.garbage == 0
    source.close()
    return inputs, np.array(speeds).T


def test_four_quadrature_encoders_both_ways_and_across_both_wraps(sketch, board):
    speeds = (60, -45, 3, -20)  # rad/s; each turns round half way, and so crosses the wrap at 0
    turning = [lambda t, w=w: w * np.clip((0.35 - t) / 0.05, -1, 1) for w in speeds]
    edges = [edge for i, speed in enumerate(turning, 1) for edge in quadrature(i, speed, 1.0)]
    lines = sketch.lines(edges, 1.0, wrap_at=0.6)
    assert len(lines) == pytest.approx(500, abs=3)
    assert int(lines[10].split()[0]) > int(lines[-1].split()[0])
    inputs, found = decoded(lines, board, [1024] * 4)
    for guarded, speed, values in zip(inputs, speeds, found, strict=True):
        assert (guarded.last_fault, guarded.decoder.jumps) == (None, 0)
        assert values[60:140] == pytest.approx(speed, rel=0.005)
        assert values[270:] == pytest.approx(-speed, rel=0.005)


def test_tooth_rings_with_and_without_a_direction_line(tmp_path, board):
    sketch = Sketch(tmp_path, "PULSES,PULSES")
    forward = [edge for edge in pulses(1, lambda t: 80, 0.5) if edge[1] == 2]  # B is left open
    lines = sketch.lines([*forward, *pulses(2, lambda t: -30, 0.5)], 0.5)
    _, (first, second) = decoded(lines, board, [48, 48])
    assert first[100:] == pytest.approx(80, rel=0.005)
    assert second[100:] == pytest.approx(-30, rel=0.005)


def test_edges_that_come_too_fast_are_a_fault_and_no_wrong_speed(sketch, board):
    edges = quadrature(1, lambda t: np.where(abs(t - 0.2) < 0.002, 3000, 30), 0.3)
    (guarded,), _ = decoded(sketch.lines(edges, 0.3), board, [1024])
    assert guarded.last_fault.startswith("not finite")
