import csv
import io
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bristle.errors import InputError
from bristle.formats.tables import rows, table
from bristle.formats.tables.table import iter_table, read_table, write_table

CLEAN = "t,roll_speed,fz\n0,1.5,100000\n0.25,-2.5,4000\n"
VALUES = {"t": [0, 0.25], "roll_speed": [1.5, -2.5], "fz": [1e5, 4000]}
BODY = CLEAN.partition("\n")[2]


def stamped(first, second):
    return f"t;roll_speed;fz\n{first};1.5;1e5\n{second};-2.5;4000\n"


FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.encode("utf-16"),
    "code page": ("Prüfstand 20°\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": CLEAN.replace(",", "   "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 't,roll_speed,fz\n0,"1,5",100000\n"0,25","-2,5",4000\n',
    "thousands": 't,roll_speed,fz\n0,1.5,"100,000"\n0.25,-2.5,"4,000.0"\n',
    "case and spaces": " T , Roll Speed ,FZ\n" + BODY.replace(",", ", "),
    "units": "t [ms],roll_speed (km/h),Fz [kN]\n0,5.4,100\n250,-9,4\n",
    "unit suffixes": "t_ms,roll_speed_km_h,fz_kN\n0,5.4,100\n250,-9,4\n",
    "unit row": "t,roll_speed,fz\ns,-,kN\n0,1.5,100\n0.25,-2.5,4\n",
    "title": "Rig 3, second run,\nRate,100\n,,\n" + CLEAN,
    "group titles": "time,wheel,wheel\n" + CLEAN,
    "comments": "# a, b, c, d\n" + CLEAN + "# 1,2,3\n",
    "commented header": "# " + CLEAN,
    "excel hint": "sep=,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "fortran": CLEAN.replace("100000", "1.0D+05").replace("4000", "4e3"),
    "text columns": 'note,t,roll_speed,fz\n"a,\nb",0,1.5,1e5\n15" rim,0.25,-2.5,4000',
    "iso dates": stamped("2024-03-01T10:00:59.9Z", "2024-03-01T11:01:00.15+01:00"),
    "day first": stamped("01/02/2024 23:59:59.9", "02/02/2024 00:00:00.15"),
    "month first": stamped("2/1/2024 11:59:59.9 PM", "2/2/2024 12:00:00.15 AM"),
    "clock": stamped("23:59:59,9", "00:00:00,15"),
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def save(content):
        path = tmp_path_factory.getbasetemp() / "données d'essai.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_file(saved, form):
    columns = read_table(saved(FORMS[form]), ["t", "roll_speed"], ["fz", "camber"])
    assert columns == {name: pytest.approx(values, rel=1e-15) for name, values in VALUES.items()}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("-2.5", ""), ":3: column 'roll_speed': the cell is empty"),
        (CLEAN.replace("-2.5", "NaN"), ":3: column 'roll_speed': 'NaN' is not a finite"),
        (CLEAN.replace("-2.5", "1e999"), ":3: column 'roll_speed'"),
        (CLEAN.replace("0.25", "#N/A"), ":3: column 't'"),
        (CLEAN.replace("-2.5", "-2,5"), ":3: 4 cells under a header of 3"),
        (CLEAN[:-8], ":3: 2 cells .* cut off"),
        (CLEAN.replace("fz", "T"), ":1: columns 1 and 3 are both 't'"),
        (CLEAN.replace("roll_", "rol_"), "no column 'roll_speed'.*'rol_speed'"),
        (CLEAN.replace("fz", "fz [stone]"), "'stone' is not known"),
        (CLEAN.replace("fz", "fz [kg]"), "Use one of: n, kn"),
        (CLEAN.replace("fz", "fz [deg]"), "does not suit"),
        ("t;roll_speed;fz\n0;1,5;4.000\n", "thousands separator"),
        ("t\troll_speed\tfz\n0\t1\t4,000\n", "thousands separator"),
        ("t;roll_speed;fz\n0,5;1,5;4.5\n", "another decimal mark"),
        (stamped("01/02/2024 10:00:00", "03/05/2024 10:00:00"), ":3: .* unclear"),
        (BODY, "no row of column names"),
        ("t,roll_speed,fz\n", "no rows"),
        ("", "empty"),
        ("t," * 2**20, "longer than"),
    ],
    ids=lambda value: value[:30],
)
def test_a_wrong_file_gets_its_place_and_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(text), {"t": "s", "roll_speed": "m/s", "fz": "N"})


def test_chunks_join_up_and_keep_count_of_lines(saved, monkeypatch):
    monkeypatch.setattr(rows, "_CHUNK", 64)
    path = saved("a,b\n" + "".join(f"{i},{i}.5\n" + "\n" * (i == 50) for i in range(200)))
    assert len(list(iter_table(path))) > 10
    columns = read_table(path, lines="line")
    assert np.array_equal(columns["b"], np.arange(200) + 0.5)
    assert np.array_equal(columns["line"], np.arange(200) + 2 + (np.arange(200) > 50))


def test_too_many_cells_are_refused(saved, monkeypatch):
    monkeypatch.setattr(table, "MAX_CELLS", 5)
    with pytest.raises(InputError, match="limit"):
        read_table(saved(CLEAN))


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.booleans())
def test_floats_come_back_bit_for_bit(saved, values, slowly):
    stream, column = io.StringIO(), np.array(values)
    write_table(stream, {"a": column, "b": -column})
    assert read_table(saved(stream.getvalue() + "#" * slowly))["a"].tobytes() == column.tobytes()


def test_text_stays_text():
    stream = io.StringIO()
    write_table(stream, {"=name": ["=1+1", 'a,"b"\nc'], "x": [-1.5, 2]})
    rows = list(csv.reader(io.StringIO(stream.getvalue())))
    assert rows == [["'=name", "x"], ["'=1+1", "-1.5"], ['a,"b"\nc', "2"]]


PIECES = [*'ab,;\t "#.-e[]()0:\n\n', "12", "1e308", "[kN]", "10:00:00", "2024-01-01 ", "nan"]


@given(st.binary() | st.lists(st.sampled_from(PIECES)).map(lambda parts: "a,b\n" + "".join(parts)))
def test_any_bytes_give_finite_numbers_or_our_error(saved, content):
    try:
        columns = read_table(saved(content))
    except InputError:
        return
    assert all(math.isfinite(value) for values in columns.values() for value in values)
