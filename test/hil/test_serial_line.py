import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bristle.errors import InputError
from bristle.hil.serial_line import Line, LineReader, parse_line

CLEAN = Line(100000.0, (12.0, -7.5), (None, 99000.0), False)


@pytest.mark.parametrize(
    "raw",
    [
        b"100000 12 -7.5@99000\n",
        b"100000 12 -7.5@99000\r\n",
        b"100000 12 -7.5@99000\r",
        b"  100000\t12 \t -7.5@99000 \n",
        b"100000,12,-7.5@99000\n",
        b"100000, 12, -7.5 @ 99000,\n",
        b"100000;12;-7,5@99000\n",
        b"1e5 +12 -7.5@9.9D+04\n",
        b"\xef\xbb\xbf100000 12 -7.5@99000\n",
        b"# Pr\xfcfstand 2\n\n  \n100000 12 -7.5@99000\n",
    ],
)
def test_forms_of_a_line(raw):
    reader = LineReader()
    assert (reader.feed(b"\n" + raw), reader.garbage) == ([CLEAN], 0)


def test_checksum_is_that_of_nmea():
    assert parse_line(b"1000 25*26").checked  # 31 ^ 30 ^ 30 ^ 30 ^ 20 ^ 32 ^ 35, in hex
    with pytest.raises(InputError, match="checksum"):
        parse_line(b"1000 26*26")


@pytest.mark.parametrize(
    "raw",
    [b"12", b"time left", b"1,,2", b"1 2,5", b"1 2@", b"1 0x1F", b"1 2\x003", b"1 \xff", b"1 2*"],
)
def test_garbage_is_counted_and_the_next_line_is_read(raw):
    reader = LineReader()
    assert [line.time for line in reader.feed(b"\n" + raw + b"\n5 6\n")] == [5]
    assert reader.garbage == 1
    assert reader.problem.isprintable()


def test_nan_is_a_reading_for_the_guard_to_judge():
    line = parse_line(b"1 nan -INF ovf")
    assert math.isnan(line.values[0])
    assert line.values[1:] == (-math.inf, math.inf)


def test_half_lines_and_merged_lines_are_not_misread():
    reader = LineReader()
    lines = reader.feed(b"00 17 27\n1 10 20\n2 11 21\n3 1222\n4 13 235 14 24\n6 15 25\n7 16 2")
    assert [line.time for line in lines] == [1, 2, 6]
    assert reader.garbage == 2


def test_an_endless_line_is_dropped_as_it_comes():
    reader = LineReader()
    for _ in range(100):
        assert reader.feed(b"1 " * 300) == []
    assert "baud rate" in reader.problem
    assert [line.time for line in reader.feed(b"3 4\n5 6\n")] == [5]


NOISE = st.binary(max_size=80) | st.text("0123456789 ,;.@*#eEnaif-+\n", max_size=80).map(str.encode)


@given(NOISE, st.integers(1, 20))
def test_any_bytes_leave_the_reader_working_however_they_are_cut(noise, size):
    stream = noise + b"\n1 10\n2 11\n3 12\n"
    reader = LineReader()
    lines = [line for k in range(0, len(stream), size) for line in reader.feed(stream[k:][:size])]
    assert repr(lines) == repr(LineReader().feed(stream))
    assert [line[:2] for line in lines[-2:]] == [(2, (11,)), (3, (12,))]
