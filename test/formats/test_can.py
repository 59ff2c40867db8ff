import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bristle.errors import InputError
from bristle.formats.can.dbc import Dbc
from bristle.formats.can.signals import FrameDecoder, read_signals
from bristle.formats.can.traces import is_can_log, read_frames

DBC = """VERSION ""

BU_: ABS

BO_ 170 WHEELS: 4 ABS
 SG_ LEFT : 7|16@0+ (0.01,-10) [0|250] "km/h" Vector__XXX
 SG_ RIGHT : 23|16@0+ (0.01,-10) [0|250] "km/h" Vector__XXX

BO_ 2147483818 STEERING: 3 ABS
 SG_ PAGE M : 0|8@1+ (1,0) [0|255] "" Vector__XXX
 SG_ ANGLE m1 : 8|16@1- (0.5,0) [-500|500] "°" Vector__XXX
 SG_ LEFT m2 : 8|8@1+ (1,0) [0|1] "" Vector__XXX

VAL_ 170 RIGHT 1000 "at rest" ;
CM_ BO_ 170 "Räder";
"""
LOG = """(100.250000) can0 0AA#0BB803E8
(100.260000) can0 123#00
(100.270000) can0 000000AA#01FBFF
(100.280000) can0 000000AA#020100
(100.285000) can0 000000AA#090100
(100.290000) can0 0AA#R
"""
EXPECTED = [(100.25, {"WHEELS.LEFT": 20, "WHEELS.RIGHT": 0}), (100.27, {"STEERING.ANGLE": -2.5})]
SAVED_AS = {
    "clean": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "spaces": lambda text: text.replace("\n", "  \n ").encode(),
    "empty rows": lambda text: text.replace("\n", "\n\n").encode(),
    "comment": lambda text: f"// Prüfstand\n{text}".encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.fixture
def read(tmp_path):
    def run(dbc=DBC, log=LOG, names=("wheels.left", " RIGHT ", "Angle"), bus=None):
        paths = tmp_path / "Prüf stand.dbc", tmp_path / "Fahrt é.log"
        for path, content in zip(paths, (dbc, log), strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        database = Dbc(paths[0])
        return list(read_signals(paths[1], FrameDecoder(database, map(database.find, names)), bus))

    return run


@pytest.mark.parametrize("form", SAVED_AS)
def test_files_as_people_save_them(read, form, tmp_path):
    assert read(SAVED_AS[form](DBC), SAVED_AS[form](LOG)) == EXPECTED
    assert Dbc(tmp_path / "Prüf stand.dbc").find("ANGLE").unit == "°"
    assert is_can_log(tmp_path / "Fahrt é.log")
    assert not is_can_log(tmp_path / "Prüf stand.dbc")


@pytest.mark.parametrize("factor", ["1e-2", "1E-002", "1.0D-02"])
def test_numbers_in_a_dbc_file(read, factor):
    assert read(DBC.replace("0.01", factor)) == EXPECTED


@pytest.mark.parametrize(
    "log",
    [
        "Test drive 3\n" + LOG,
        LOG.lower(),
        LOG.replace(".", ","),
        LOG.replace("100.250000", "1.0025D+02"),
        LOG.replace("\n", " R\n"),
        LOG.replace("#0B", "##10B"),
        LOG + "(100.3) can0 20000004#0004000000000000\n",
        (
            " (100.25)  can0  0AA   [4]  0B B8 03 E8   '....'\n"
            " (100.26)  can0  0AA   [4]  remote request\n"
            " (100.27)  can0  RX - -  000000AA  [03]  01 FB FF\n"
        ),
        LOG.replace("(100.", "(1970-01-01 00:01:40."),
    ],
)
def test_forms_of_a_log(read, log):
    assert read(log=log) == EXPECTED


@pytest.mark.parametrize("end", ["(100.3) ca", "(100.3) can0 0AA#0BB", "(100.3) can0 0AA#0BB8"])
def test_a_cut_off_log_is_read_up_to_there(read, caplog, end):
    assert read(log=LOG + end) == EXPECTED
    assert ".log:7: the log is cut off" in caplog.text


@pytest.mark.parametrize(
    ("log", "message"),
    [
        (LOG.replace("123#00", "123#0G"), r"\.log:2: .* is not a frame"),
        (LOG.replace("100.250000", "nan"), r"\.log:1: .* is not a frame"),
        (LOG.replace("03E8", ""), r"\.log:1: this WHEELS frame has 2 bytes"),
        ("  can0  0AA   [2]  0B B8\n", r"\.log:1: .* with a time.*candump -l"),
        ("(1.0)  can0  0AA   [4]  0B B8\n", r"\.log:1: .* is not a frame"),
        (LOG + "(101) can1 0AA#00000000\n", r"\.log:7: .*both can0 and can1.*bus: can0"),
        (LOG + "x" * 20000, r"\.log:7: longer than the limit"),
        ("", "no frame in it"),
    ],
)
def test_wrong_logs(read, log, message):
    with pytest.raises(InputError, match=message):
        read(log=log)


def test_choosing_a_bus(read):
    assert read(log=LOG + "(101) can1 0AA#00000000\n", bus="can0") == EXPECTED


@pytest.mark.parametrize(
    ("dbc", "message"),
    [
        (DBC.replace("0.01", "0,01"), r"\.dbc:6: .* is not valid DBC"),
        (DBC.replace("0.5", "NaN"), r"\.dbc:11: .* is not valid DBC"),
        (DBC.replace("23|16", "31|16"), r"\.dbc:7: RIGHT: .*does not fit"),
        (DBC.replace("PAGE M : 0|", "PAGE M : ?|"), r"\.dbc:10: .* is not valid DBC"),
        (DBC + "SIG_VALTYPE_ 170 RIGHT : x;", r"\.dbc:16: .* is not valid DBC"),
        (DBC.replace("2147483818", "170"), r"\.dbc:5: frame 0xAA is defined twice"),
        (DBC.replace("SG_ RIGHT", "SG_ LEFT"), r"\.dbc:5: WHEELS.LEFT is defined twice"),
        (DBC.replace("SG_ RIGHT", "SG_ RIGHT_"), "no signal 'RIGHT'. Did you mean 'RIGHT_'"),
        (DBC.replace("7|16", "7|99999999999"), r"\.dbc:6: beyond the limit"),
        (DBC.replace("WHEELS: 4", "WHEELS: 99999999999"), r"\.dbc:5: beyond the limit"),
        (DBC + "SG_MUL_VAL_ 2147483818 ANGLE PAGE 0-4294967295;", r"\.dbc:16: beyond the limit"),
        (DBC + " " * 2**24, "larger than the limit"),
        ("", "defines no signal"),
    ],
    ids=lambda value: value[-30:],
)
def test_wrong_dbc_files(read, dbc, message):
    with pytest.raises(InputError, match=message):
        read(dbc)


def test_a_name_in_two_messages_is_refused(read):
    with pytest.raises(InputError, match=r"STEERING\.LEFT or WHEELS\.LEFT"):
        read(names=["LEFT"])


def damaged(text):
    pieces = st.binary(max_size=6) | st.text('0123456789 .-e"#;:|@mM\n', max_size=6).map(str.encode)
    raw = text.encode()
    return st.binary(max_size=200) | st.builds(
        lambda at, cut, piece: raw[:at] + piece + raw[at + cut :],
        st.integers(0, len(raw)),
        st.integers(0, 6),
        pieces,
    )


@settings(max_examples=300)
@given(
    st.tuples(damaged(DBC), st.just(LOG.encode())) | st.tuples(st.just(DBC.encode()), damaged(LOG))
)
def test_any_bytes_give_values_or_our_error(tmp_path_factory, contents):
    paths = [tmp_path_factory.getbasetemp() / name for name in ("any.dbc", "any.log")]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content)
    try:
        dbc = Dbc(paths[0])
        rows = list(read_signals(paths[1], FrameDecoder(dbc, map(dbc.find, ["RIGHT", "ANGLE"]))))
    except InputError as error:
        rows, message = [], str(error)
    else:
        message = "any."
    assert "any." in message
    assert all(np.isfinite(time) and values for time, values in rows)


def test_rav4_bus_gives_the_speeds_and_steering_of_the_csv(shared):
    folder = shared / "data"
    table = np.genfromtxt(folder / "drives/rav4_highway.csv", delimiter=",", names=True)
    dbc, log = (
        Dbc(folder / "can/toyota_new_mc_pt_generated.dbc"),
        folder / "can/rav4_highway.candump.log",
    )
    assert sum(1 for _ in read_frames(log)) == 53800

    def rows(*names):
        found = read_signals(log, FrameDecoder(dbc, map(dbc.find, names)))
        return np.array([(time - 46408.589503, *values.values()) for time, values in found])

    corners = ["fl", "fr", "rl", "rr"]
    wheels = rows(*(f"WHEEL_SPEED_{corner}" for corner in corners))[: len(table)]
    assert wheels[:, 0] == pytest.approx(table["t_s"], abs=1e-5)
    for speeds, corner in zip(wheels.T[1:], corners, strict=True):
        assert speeds / 3.6 == pytest.approx(table[f"wheel_{corner}_mps"], abs=1e-5)
    time, angle, fraction = rows("STEER_ANGLE_SENSOR.STEER_ANGLE", "STEER_FRACTION").T
    steering = np.interp(table["t_s"], time, np.radians(angle + fraction))
    assert steering == pytest.approx(table["steer_wheel_rad"], abs=5e-5)  # 3% of one bit


def test_a_published_file_that_lacks_a_semicolon_loads(shared):
    dbc = Dbc(shared / "data/can/toyota_new_mc_pt_2024_syntax_error.dbc")
    assert dbc.find("WHEEL_SPEED_FL").frame == (0xAA, False)


@pytest.mark.parametrize(
    "dbc",
    [
        DBC.replace('rest" ;', 'rest"'),
        "My car\n" + DBC,
        DBC.replace(" Vector__XXX", ""),
        DBC.replace("8|8@1+", "8|8@7+"),
        DBC + 'CM_ "as in\nBO_ 170 OLD: 8 ABS\n";',
        DBC.replace("\nBO_ 214", 'B0_ 9 X: 8 A\n SG_ Y : 0|64@1+ (1,0) [0|0] "" A\nBO_ 214'),
    ],
)
def test_flaws_that_cannot_change_a_value_do_no_harm(read, dbc):
    assert read(dbc) == EXPECTED


def test_all_flaws_are_listed_at_once(read, caplog):
    flawed = DBC.replace("8|8@1+", "8|8@7+").replace("VAL_", "BO_ 99999 BIG: 8 ABS\nVAL_")
    assert read(flawed) == EXPECTED
    assert "line 12: LEFT" in caplog.text
    assert "line 14: BIG" in caplog.text


def test_overlapping_signals_get_a_notice(read, caplog):
    assert read(DBC.replace("7|16", "15|16"))[0][1]["WHEELS.RIGHT"] == 0
    assert "overlapping" in caplog.text


def test_notes_on_things_that_are_gone_do_no_harm(read):
    assert read(DBC + 'VAL_ 5 GONE 0 "a;b" ;\nCM_ SG_ 5 GONE "two\nlines";\n') == EXPECTED
