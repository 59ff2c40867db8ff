"""Each kind of CAN log, J1939, and values that are no measurement."""

import math

import can
import numpy as np
import pytest

from bristle.errors import InputError
from bristle.formats.can.dbc import Dbc
from bristle.formats.can.signals import FrameDecoder
from bristle.formats.can.traces import read_frames
from bristle.formats.logs.read import read_log

TRUCK = "{{dbc: {}, channels: {{vx: {{signal: Speed}}}}}}"


def samples(series):
    return np.concatenate([np.column_stack(block) for block in series.blocks()])


@pytest.mark.parametrize(
    ("log", "dbc", "notice"),
    [
        ("drive.asc", "car.dbc", ""),
        ("drive.trc", "car.dbc", ""),
        ("drive.blf", "car.dbc", ""),
        ("dropcount.log", "car.dbc", "3 frame(s) were dropped"),
        ("drive.log", "one_bad_message.dbc", "line 9: UNUSED"),
    ],
)
def test_each_log_reads_as_the_plain_one(cases, caplog, log, dbc, notice):
    folder = cases / "can"
    plain = read_log(folder / "drive.log", folder / "map.yaml").series
    other = read_log(folder / log, folder / "map.yaml", {"dbc": dbc}).series
    assert samples(plain["vx"])[-1] == pytest.approx([1.9, 10], abs=1e-6)
    for name in ("vx", "steer"):
        assert samples(other[name]) == pytest.approx(samples(plain[name]), abs=1e-6)
    assert notice in caplog.text


@pytest.mark.parametrize("log", ["not_available.log", "other_source_address.log"])
def test_a_truck_runs_at_36_kmh(cases, caplog, log):
    speed = read_log(cases / "can" / log, TRUCK.format(cases / "can/j1939.dbc")).series["vx"]
    assert set(samples(speed)[:, 1]) == {10}
    assert ("marked 'SNA'" in caplog.text) == log.startswith("not")


def frames(tmp_path, text):
    (path := tmp_path / "log.txt").write_text(text)
    return [(round(f.time % 60, 6), f.id[0], f.data.hex()) for f in read_frames(path)]


def test_what_else_candump_prints(tmp_path, caplog):
    text = (
        " (2024-01-01 10:00:01.500000123)  can0  100   [1]  01\n"
        " (2024-01-01 10:00:01.600000123)  can0  20000004   [1]  00   ERRORFRAME\n"
        "\tcontroller-problem{rx-error-warning}\n\terror-counter-tx-rx{{96}{0}}\n\tbus-off\n"
        f"(2.0) can0 45123#81:00:12345678#{'11' * 2048}\n"
        " (2.1)  can0  123 [0002] (80|00:12345678) 11 22\n"
        "(3.000000001) can0 100#02\n"
    )
    assert frames(tmp_path, text)[::2] == [(1.5, 256, "01"), (3, 256, "02")]
    assert "3 line(s) tell of bus errors; 2 CAN XL" in caplog.text


def test_intervals_are_not_taken_for_times(tmp_path):
    with pytest.raises(InputError, match="candump -td"):
        frames(tmp_path, "".join(f"(000.00{k * 7 % 10}000) can0 100#01\n" for k in range(40)))


@pytest.mark.parametrize(
    "text",
    [
        (
            "date Di Déc 5 10:00:00 2023\nbase hex  timestamps relative\n"
            " 0.500000 1  100 Rx d 1 10\n 0.250000 CAN 1 Status:ok\n 0.250000 1  100 Rx d 1 11\n"
        ),
        "base dec  timestamps absolute\n 0,500000 1  256 Rx d 1 16\n 1,000000 1  256 Rx d 1 17\n",
        " 0.500000 1  Wheels Rx d 1 10  Length = 9 ID = 256\n 1.000000 1  100 Rx d 1 11\n",
        " 0.500000 1  100 Rx d 1 10\n 1.000000 1  100 Rx d 1 11\n 1.5 1  100 Rx d",
    ],
)
def test_forms_of_an_asc_log(tmp_path, text):
    assert frames(tmp_path, text) == [(0.5, 256, "10"), (1, 256, "11")]


def test_a_cut_off_blf_log_of_fd_frames(tmp_path, caplog):
    with can.BLFWriter(path := tmp_path / "fd.blf", max_container_size=1024) as writer:
        for k in range(200):
            writer(can.Message(k / 100, 256, is_fd=True, data=bytes([k] * 64), channel=1))
    path.write_bytes(path.read_bytes()[:-300])
    read = list(read_frames(path, interface="2"))
    assert 150 < len(read) < 200
    assert [frame.data for frame in read] == [bytes([k] * 64) for k in range(len(read))]
    assert "cut off" in caplog.text


def decoder(tmp_path, signal, identifiers=(256,), rest="", length=8):
    text = "".join(f'BO_ {n} M{n}: {length} A\n SG_ V : {signal} "" A\n' for n in identifiers)
    (path := tmp_path / "a.dbc").write_text(text + rest)
    dbc = Dbc(path)
    return FrameDecoder(dbc, [dbc.find(f"M{identifiers[0]}.V")])


def value(decoder, raw, frame=(256, False), length=8):
    return next(iter(decoder.decode(frame, raw.to_bytes(length, "little")).values()), None)


@pytest.mark.parametrize(
    ("signal", "rest", "raw", "expected"),
    [
        ("0|16@1+ (0.01,0) [0|300]", "", 30000, 300),
        ("0|16@1+ (0.01,0) [0|300]", "", 30100, math.nan),
        ("0|16@1+ (0.01,0) [0|0]", 'VAL_ 256 V 65535 "SNA" 0 "at rest";', 65535, math.nan),
        ("0|16@1+ (0.01,0) [0|0]", 'VAL_ 256 V 0 "No error";', 0, 0),
        ("0|16@1- (0.1,0) [0|0]", 'VAL_ 256 V 32768 "Init";', 32768, math.nan),
        ("0|10@1+ (0.25,-125) [0|65535]", "", 100, -100),  # ranges that an editor filled in
        ("0|16@1- (0.5,0) [0|1]", "", 100, 50),
        ("0|16@1- (0.5,0) [0|500]", "", 65534, -1),
        ("0|32@1- (1,0) [0|0]", "SIG_VALTYPE_ 256 V : 1;", 0x3FC00000, 1.5),
        ("0|32@1- (1,0) [0|0]", "SIG_VALTYPE_ 256 V : 1;", 0x7F800000, math.nan),
    ],
)
def test_which_values_are_measurements(tmp_path, signal, rest, raw, expected):
    assert value(decoder(tmp_path, signal, rest=rest), raw) == pytest.approx(expected, nan_ok=True)


def test_a_signal_at_the_end_of_an_fd_frame(tmp_path):
    assert value(decoder(tmp_path, "504|8@1+ (1,0) [0|0]", length=64), 7 << 504, length=64) == 7


J1939, WORD = 'BA_ "ProtocolType" "J1939";', "0|16@1+ (1,0) [0|65535]"


@pytest.mark.parametrize(
    ("defined", "sent", "heard"),
    [
        ([0x18FEBF0B], 0x0CFEBF17, True),
        ([0x18FEBF0B], 0x18FEBE0B, False),
        ([0x18FEBF0B, 0x18FEBF17], 0x0CFEBF17, False),  # that sender has its own message
        ([0x18FEBF0B, 0x18FEBF17], 0x0CFEBF0B, True),
        ([0x0C01FEFE], 0x0C010300, True),  # to any destination
        ([0x18FF1080], 0x18FF1081, False),  # proprietary
    ],
)
def test_j1939_goes_by_parameter_group(tmp_path, defined, sent, heard):
    truck = decoder(tmp_path, WORD, [number | 2**31 for number in defined], J1939)
    assert value(truck, 5, (sent, True)) == (5 if heard else None)
    (passes,) = truck.filters()
    assert not heard or (sent ^ passes["can_id"]) & passes["can_mask"] == 0


def test_two_j1939_senders_are_not_mixed(tmp_path, caplog):
    truck = decoder(tmp_path, WORD, [0x98FEF1FE], J1939)
    sent = [(0x17, 0xFFFF), (0, 5), (0x17, 0xFFFF), (0x31, 9), (0, 0xFE00), (0, 6)]
    heard = [value(truck, raw, (0x18FEF100 | sender, True)) for sender, raw in sent]
    assert heard == pytest.approx([math.nan, 5, None, None, math.nan, 6], nan_ok=True)
    assert "0x00, which is used, and 0x31" in caplog.text


def test_a_j1939_message_of_several_frames_is_named_and_not_misread(cases, tmp_path):
    text = (cases / "can/j1939.dbc").read_text()
    (dbc := tmp_path / "long.dbc").write_text(text.replace("EBC2: 8", "EBC2: 19"))
    log = cases / "can/other_source_address.log"
    with pytest.raises(InputError, match=r"EBC2 has 19 bytes.* not joined"):
        read_log(log, TRUCK.format(dbc))
    assert not read_log(log, None, {"dbc": str(dbc)}).series


def test_a_trace_of_another_program_is_not_taken_for_a_table(cases, tmp_path):
    (log := tmp_path / "a.trc").write_text("@ TEXT @ 3 @ 64\n15,316\t1\t04\t30B\t1\t10\n")
    with pytest.raises(InputError, match=r"CAN-Hacker\. Convert"):
        read_log(log, cases / "can/map.yaml")
