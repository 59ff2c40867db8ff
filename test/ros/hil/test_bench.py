"""Sources and the coupling to the car, through real ports but on a clock that the test sets."""

import json
import math
import select
import uuid

import can
import numpy as np
import pytest

from bristle import WHEELS
from bristle.errors import InputError
from bristle.hil.bench import Bench
from bristle.hil.hardware_file import load_hardware
from bristle.hil.loading import load_run
from bristle.hil.loop import BenchLoop
from bristle.hil.scales import WheelScale
from bristle.hil.source import Source
from bristle.sensors.decoder import Sample, Scaled
from bristle.sim.simulation import Simulation

DBC = """BO_ 170 WHEELS: 5 ABS
 SG_ SPEED : 0|16@1+ (0.01,0) [0|655] "km/h" Vector__XXX
 SG_ TEETH : 16|8@1+ (1,0) [0|255] "" Vector__XXX
 SG_ ANGLE : 24|16@1- (0.1,0) [-500|500] "deg" Vector__XXX
"""


def make_bench(source, **rest):
    settings = load_hardware(json.dumps({"sources": {"one": source}, **rest}))
    return Bench(settings, dict.fromkeys(WHEELS, WheelScale(0.3, 4000, 1, 400)), open_topic=None)


@pytest.fixture
def serial_bench(board):
    benches = []

    def make(wheel=None, **source):
        wheel = wheel or {"channel": 1, "encoder": {"counts": 1024, "wrap": 65536}}
        source |= {"type": "serial", "port": str(board.port)}
        benches.append(make_bench(source, wheels={"rear_left": wheel}))
        benches[-1].poll(0.0)
        return benches[-1]

    yield make
    for bench in benches:
        bench.close()


def play(bench, board, send, start, stop):
    """Send at 200 Hz, and let the bench read each line before the next."""
    for now in np.arange(start, stop, 0.005):
        send(now)
        if not bench.sources["one"].problem:
            assert select.select([board.ends[1]], [], [], 10)[0]
        bench.poll(now)


def test_serial_counts_across_wraps_of_counter_and_clock_with_drift(serial_bench, board):
    bench, first = serial_bench(), 2**32 / 1e6 - 3
    play(bench, board, lambda t: board.send(first + t * 1.004, 80 / 1.004), 0, 6)
    wheel = bench.inputs["rear_left"]
    assert (bench.trusted, wheel.faults, wheel.decoder.jumps) == (True, 0, 0)
    assert wheel.clock.drift == pytest.approx(0.004, abs=1e-5)
    assert wheel.value == pytest.approx(80, abs=0.1)


def test_serial_edge_times_across_the_wrap_of_the_clock(serial_bench, board):
    bench = serial_bench({"channel": 2, "encoder": {"counts": 48}}, time_wrap=2**19)

    def send(now):
        count = math.floor(10 * now * 48 / math.tau)
        ticks, edge = (round(t * 1e6) % 2**19 for t in (now, count * math.tau / 480))
        board.write(f"{ticks},0,{count}@{edge}\n".encode())

    play(bench, board, send, 0, 1.2)
    assert (bench.trusted, bench.inputs["rear_left"].faults) == (True, 0)
    assert bench.inputs["rear_left"].value == pytest.approx(10, abs=0.005)


def test_an_unplugged_port_is_opened_again(serial_bench, board):
    bench = serial_bench()
    play(bench, board, board.send, 0, 0.5)
    assert bench.trusted
    board.unplug()
    bench.poll(0.5)
    assert bench.fault("rear_left").startswith(f"lost {board.port}")
    bench.poll(1.0)
    assert "No such file" in bench.fault("rear_left")
    board.plug()
    play(bench, board, lambda t: board.send(t - 1), 1.0, 2.0)
    assert (bench.trusted, bench.sources["one"].losses) == (True, 1)
    assert bench.inputs["rear_left"].value == pytest.approx(34, abs=0.1)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (lambda t: f"{t * 1e6:.0f} 5\n", "no field 2"),
        (lambda t: f"{t * 1e9:.0f} 5 5\n", "more than the timeout"),
        (lambda t: f"{t * 1e3:.0f} 5 5\n", "fall behind"),
        (lambda t: "left=5 right=5\n", "last garbage: 'left=5' is no number"),
    ],
)
def test_a_board_that_is_set_up_wrongly_is_never_trusted(serial_bench, board, line, reason):
    bench = serial_bench({"channel": 2, "unit": "rpm"})
    play(bench, board, lambda t: board.write(line(t).encode()), 0, 1)
    assert reason in bench.fault("rear_left")


@pytest.fixture
def dbc(tmp_path):
    (tmp_path / "bus.dbc").write_text(DBC)
    return str(tmp_path / "bus.dbc")


def test_speeds_counters_and_steering_from_a_virtual_bus(dbc):
    name = uuid.uuid4().hex
    bench = make_bench(
        {"type": "can", "interface": "virtual", "bus": name, "dbc": dbc},
        wheels={
            "front_left": {"channel": "SPEED"},
            "rear_left": {"channel": "TEETH", "encoder": {"counts": 48, "wrap": 256, "lag": 0.1}},
        },
        steering={"channel": "ANGLE", "ratio": 15, "offset": 2, "direction": -1},
    )
    bench.poll(0.0)
    with can.Bus(name, "virtual", preserve_timestamps=True) as bus:

        def send(now, data, **kind):
            kind = {"arbitration_id": 170, "is_extended_id": False} | kind
            bus.send(can.Message(timestamp=1e9 + now, data=data, **kind))

        for now in np.arange(0, 2, 0.01):
            teeth = math.floor(now * 100 / 3 * 48 / math.tau) % 256
            send(now, (3600).to_bytes(2, "little") + bytes([teeth]) + (320).to_bytes(2, "little"))
            send(now, bytes(5), is_extended_id=True)
            send(now, bytes(5), is_error_frame=True)
            bench.poll(now)
        send(2.0, bytes(2))
        bench.poll(2.0)
    values = {name: guarded.value for name, guarded in bench.inputs.items()}
    expected = {"front_left": 100 / 3, "rear_left": 100 / 3, "steering": math.radians(-2)}
    assert values == pytest.approx(expected, rel=0.005)
    assert (bench.trusted, bench.sources["one"].garbage) == (True, 1)
    bench.poll(2.2)
    assert "stale" in bench.fault("steering")
    bench.close()


@pytest.mark.parametrize(
    ("source", "channel", "message"),
    [
        ({"type": "can", "interface": "virtul"}, "SPEED", "Did you mean 'virtual'"),
        ({"type": "can", "interface": "virtual"}, "SPED", "front_left: .*Did you mean 'SPEED'"),
        ({"type": "can", "interface": "virtual"}, "TEETH", "has no unit"),
        ({"type": "can", "interface": "virtual"}, "ANGLE", "is in 'deg'"),
        ({"type": "can", "interface": "virtual"}, "SPEED + ANGLE", "one unit"),
        ({"type": "can_log"}, "SPEED", "no frame carries WHEELS.SPEED"),
    ],
)
def test_wrong_can_inputs(dbc, tmp_path, source, channel, message):
    (log := tmp_path / "bus.log").write_text("(1.0) can0 123#00\n")
    source = source | {"dbc": dbc} | ({"log": str(log)} if source["type"] == "can_log" else {})
    with pytest.raises(InputError, match=message):
        make_bench(source, wheels={"front_left": {"channel": channel}})


def coupled(wheels, *changes):
    real = [f"hardware.wheels.{name}=null" for name in WHEELS if name not in wheels]
    hardware, scenario = load_run("joint_states", None, None, None, [*real, *changes])
    simulation = Simulation(scenario)
    loop = BenchLoop(simulation, hardware, lambda _: Source())
    for guarded in loop.bench.inputs.values():
        guarded.decoder = Scaled(1)

    def run(speed, start, stop):
        for k in range(round(start * 1000), round(stop * 1000)):
            for guarded in loop.bench.inputs.values():
                guarded.offer(Sample(k / 1000, speed), k / 1000)
            if k > 0:
                loop.step(k / 1000)
                simulation.advance()
            else:
                loop.tick(k / 1000)
                simulation.reset(loop.moving_start())

    return simulation, loop.coupling, run


@pytest.mark.parametrize("wheels", [["rear_left"], WHEELS[2:], WHEELS])
def test_the_torques_carry_the_car_up_a_grade(wheels):
    simulation, coupling, run = coupled(wheels, "road.grade=0.05", "vehicle.drag_area=0")
    run(30.0, -0.3, 3)
    result, slope = simulation.result(), math.atan(0.05)
    assert result["vx"][0] == pytest.approx(30 * 0.31, rel=1e-3)
    for prefix, name in zip(("fl", "fr", "rl", "rr"), WHEELS, strict=True):
        assert (result[f"{prefix}_omega"][-1] == 30) == (name in wheels)
    force = 1500 * 9.80665 * (math.sin(slope) + 0.011 * math.cos(slope))
    assert sum(coupling.footing(name).torque for name in wheels) == pytest.approx(
        -0.31 * force, rel=0.02
    )


def test_a_faulty_wheel_is_simulated_and_taken_back_without_a_jump():
    simulation, _, run = coupled(["rear_left"], "output_rate=1000")
    run(30.0, -0.3, 0.5)
    run(math.nan, 0.5, 1.0)
    run(36.0, 1.0, 2.0)
    result = simulation.result()
    assert all(np.isfinite(column).all() for column in result.values())
    assert result["rl_omega"][1100] == pytest.approx(result["rr_omega"][1100], rel=1e-3)
    steps = np.abs(np.diff(result["rl_omega"]))
    assert steps[:1100].max() < 0.05  # let go, it only sheds its slip
    gap = 36 - result["rl_omega"][1195]
    assert steps[1100:].max() == pytest.approx(gap / 200, rel=0.01)  # evenly over the ramp time
    assert result["rl_omega"][-1] == 36


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("inputs.wheel_speed.rear_left=3", "this wheel is real"),
        ("inputs.steer=0.1", "the steering is real"),
        ("rate=10", "under two steps"),
    ],
)
def test_a_scenario_that_contradicts_the_hardware_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        load_run("joint_states", None, None, None, [change, "hardware.steering.channel=wheel"])
