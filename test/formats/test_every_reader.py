"""Each way of saving a file, and each way of getting it wrong, against each reader."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest

from bristle.analysis.fit.tire_data import load_tire_data
from bristle.errors import InputError
from bristle.formats import text as text_module
from bristle.formats.can.dbc import Dbc
from bristle.formats.can.signals import FrameDecoder, read_signals
from bristle.formats.can.traces import read_frames
from bristle.formats.logs.channel_map import load_map
from bristle.formats.logs.read import read_log
from bristle.formats.results.files import load_result
from bristle.formats.tire_file import load_tire
from bristle.hil.hardware_file import load_hardware
from bristle.sim.rig import read_rig_table
from bristle.sim.scenario import load_scenario

FRAMES = "(1.000000) can0 0AA#1027000000000000\n(1.010000) can0 0AA#2027000000000000\n"
DBC = """\
VERSION ""
BU_: ABS
BO_ 170 WHEELS: 8 ABS
 SG_ LEFT : 0|16@1+ (0.125,0) [0|8000] "km/h" ABS
"""
TIR = """\
[MODEL]
FITTYP = 61
[DIMENSION]
UNLOADED_RADIUS = 0.125
[VERTICAL]
FNOMIN = 4000
[LONGITUDINAL_COEFFICIENTS]
PCX1 = 1.5
PDX1 = 1.1
PKX1 = 20
[LATERAL_COEFFICIENTS]
PCY1 = 1.25
PDY1 = 1
PKY1 = -18
PKY2 = 1.75
"""
HEADER = "t,vx,vy,roll_speed,fz,fy"
TABLE = f"{HEADER}\n" + "".join(
    f"{i / 4},20.5,{0.125 * (i + 1)},20.5,4000,{-250 * (i + 1)}\n" for i in range(12)
)


class Reader(NamedTuple):
    suffix: str
    clean: str  # holds the number 0.125
    read: Callable
    key: str = ""  # that of the number
    comment: str = "#"


def lists(columns):
    return {name: np.round(values, 9).tolist() for name, values in columns.items()}


def signals(path):
    dbc, log = Dbc(path), path.with_suffix(".log")
    log.write_text(FRAMES)
    return [(t, *v.values()) for t, v in read_signals(log, FrameDecoder(dbc, dbc.signals), None)]


def logged(path):
    return lists({name: next(one.blocks()) for name, one in read_log(path).series.items()})


def fitted(path):
    data = load_tire_data(str(path), 0.3)
    return lists({**data.inputs, **data.measured})


def yaml(lines, read, key):
    return Reader(".yaml", f"version: 1\n{lines}\n", read, key)


YAML = {
    "tire": yaml(
        "base: lugre\nscale_to:\n  load: 40\n  radius: 0.125\n  friction: 1", load_tire, "radius"
    ),
    "vehicle": yaml(
        "base: sedan\nfront:\n  bump_travel: 0.125\n  stop_stiffness: 90000",
        lambda path: load_scenario(vehicle=path),
        "bump_travel",
    ),
    "scenario": yaml("inputs:\n  wheel_speed:\n    front_left: 0.125", load_scenario, "front_left"),
    "map": yaml("channels:\n  yaw_rate:\n    column: r\n    scale: 0.125", load_map, "scale"),
    "hardware": yaml("base: serial_axle\nsafety:\n  ramp_time: 0.125", load_hardware, "ramp_time"),
}
TABLES = {
    "rig": Reader(".csv", TABLE, lambda path: lists(read_rig_table(path))),
    "fit": Reader(".csv", TABLE, fitted),
    "replay": Reader(".csv", TABLE, logged),
    "diff and report": Reader(".csv", TABLE, lambda path: lists(load_result(path))),
}
KEYED = YAML | {"tir": Reader(".tir", TIR, load_tire, "UNLOADED_RADIUS", "$")}
WHOLE = KEYED | {"dbc": Reader(".dbc", DBC, signals, comment="//")}
NUMERIC = WHOLE | TABLES
ALL = NUMERIC | {
    "candump": Reader(
        ".log", FRAMES, lambda path: [(f.time, f.id, f.data) for f in read_frames(path)]
    )
}


def titled(reader):
    return f"{reader.comment} Prüfstand, 20°\n{reader.clean}"


def dated(reader):
    return re.sub(r"(?m)^[\d.]+", lambda t: f"2024-03-01 10:00:{float(t[0]):05.2f}", reader.clean)


def recased(reader):
    return re.sub(r"(?m)\w+(?=:)|^\w+ ?(?==)", lambda key: key[0].swapcase() + " ", reader.clean)


def replaced(old, new):
    return lambda reader: reader.clean.replace(old, new)


def first(old, new):
    return lambda reader: reader.clean.replace(old, new, 1)


def in_units(reader):
    return (
        reader.clean.replace("vx", "vx [km/h]")
        .replace(",20.5,0", ",73.8,0")
        .replace(",20.5,1", ",73.8,1")
    )


FORMS = {
    "byte-order mark": (ALL, lambda r: r.clean.encode("utf-8-sig")),
    "UTF-16": (ALL, lambda r: titled(r).encode("utf-16")),
    "UTF-16 without a mark": (ALL, lambda r: r.clean.encode("utf-16-be")),
    "Windows-1252": (ALL, lambda r: titled(r).encode("cp1252")),
    "Windows-1251": (ALL, lambda r: f"{r.comment} Шина\n{r.clean}".encode("cp1251")),
    "CRLF": (ALL, replaced("\n", "\r\n")),
    "comment above": (ALL, titled),
    "empty rows": (ALL, replaced("\n", "\n\n  \n")),
    "no last line end": (ALL, lambda r: r.clean.rstrip()),
    "tabs": (ALL, lambda r: re.sub("," if r.suffix == ".csv" else "  ?", "\t", r.clean)),
    "exponent": (NUMERIC, replaced("0.125", "125e-3")),
    "Fortran": (NUMERIC, replaced("0.125", "1.25D-01")),
    "case and spaces in keys": (KEYED, recased),
    "no-break spaces": (YAML, replaced(" ", "\xa0")),
    "quoted numbers": (YAML, lambda r: re.sub(r"(?m)[\d.]+$", r'"\g<0>"', r.clean)),
    "case and spaces in names": (TABLES, first(HEADER, " T, VX ,Vy,Roll Speed,FZ,Fy")),
    "decimal commas": (TABLES, lambda r: r.clean.replace(",", ";").replace(".", ",")),
    "units": (TABLES, in_units),
    "title": (TABLES, first(HEADER, f"Run 3\n\n{HEADER}")),
    "wide title": (TABLES, first(HEADER, f"a, title, with, more, commas, than, columns\n{HEADER}")),
    "dates": (TABLES, dated),
    "dates with their format": (TABLES, lambda r: dated(r).replace("t,", "t (UTC),", 1)),
    "column in an odd unit": (
        TABLES,
        lambda r: r.clean.replace("\n", ",20\n").replace("fy,20", "fy,Temp (°C)"),
    ),
    "column of text": (TABLES, replaced("\n", ",checked\n")),
}
FAULTS = {
    "misspelt key": (
        {name: one for name, one in YAML.items() if name != "scenario"},
        lambda r: r.clean.replace(r.key, r.key + "e"),
        r":\d+: .*Did you mean '{key}'",
    ),
    "duplicate key": (
        KEYED,
        lambda r: re.sub(f".*{r.key}.*\n", lambda m: m[0] + m[0].replace("0.1", "0.2"), r.clean),
        r":\d+: .*{key}.*twice",
    ),
    "no value": (YAML, first("0.125", ""), r":\d+: .*{key}.*no value"),
    "NaN": (KEYED, first("0.125", "NaN"), r":\d+: .*{key}.*finite"),
    "decimal comma": (YAML, first("0.125", "0,125"), r":\d+: .*{key}.*decimal point"),
    "unit after a value": (YAML, first("0.125", "125 mm"), r":\d+: .*{key}.*SI units"),
    "no version": (YAML, first("version: 1", ""), "Add 'version: 1'"),
    "later version": (YAML, first("version: 1", "version: 2"), ":1: .*Upgrade"),
    "nesting": (YAML, first("0.125", "[" * 40 + "]" * 40), "nested deeper"),
    "empty base": (YAML, lambda r: "version: 1\nbase:\n", ":2: base: this has no value"),
    "absent base": (YAML, lambda r: "version: 1\nbase: a.yaml", ":2: base: .*from the folder"),
    "duplicate column": (TABLES, first("fy", "VY"), ":1: columns 3 and 6 are both"),
    "empty cell": (
        {n: TABLES[n] for n in ("rig", "fit", "replay")},
        first("0.125", ""),
        ":2: .*empty",
    ),
    "NaN cell": (
        {n: TABLES[n] for n in ("rig", "fit", "replay")},
        first("0.125", "NaN"),
        ":2: .*NaN",
    ),
    "first row of NaN": (TABLES, first("\n", "\n" + "nan," * 5 + "nan\n"), ":2: .*'t'|:2: .*nan"),
    "unit of something else": (TABLES, first("vx", "vx (deg)"), "'deg'"),
    "word in a column": (TABLES, first("0.125", "low"), ":2: column 'vy'"),
    "time of day as a speed": (
        {n: TABLES[n] for n in ("rig", "fit", "replay")},
        replaced("20.5", "20:05:00"),
        ":2: column 'vx'",
    ),
    "day numbers": (
        TABLES,
        lambda r: re.sub(r"(?m)^[\d.]+", lambda t: f"{45000 + float(t[0]) / 86400}", r.clean),
        "day numbers",
    ),
    "cut-off row": (TABLES, lambda r: r.clean[:-12], ":13: .*cut off"),
    "cut-off UTF-16": (ALL, lambda r: r.clean.encode("utf-16")[:-1], "cut off"),
    "workbook": (ALL, lambda r: b"PK\3\4\0\0" + bytes(range(256)), "workbook"),
}


def cases(table):
    return [(row, name) for row, (readers, *_) in table.items() for name in readers]


@pytest.fixture
def read(tmp_path):
    def read(reader, content):
        path = tmp_path / f"essai d'été{reader.suffix}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return reader.read(path)

    return read


@pytest.mark.parametrize("name", NUMERIC)
def test_the_comparison_sees_a_changed_number(read, name):
    reader = ALL[name]
    assert read(reader, reader.clean) != read(reader, reader.clean.replace("0.125", "0.126"))


@pytest.mark.parametrize(("form", "name"), cases(FORMS))
def test_a_form_reads_as_the_clean_file(read, form, name):
    reader, save = ALL[name], FORMS[form][1]
    assert save(reader) != reader.clean
    assert read(reader, save(reader)) == read(reader, reader.clean)


@pytest.mark.parametrize(("fault", "name"), cases(FAULTS))
def test_a_fault_is_named_with_its_place(read, fault, name):
    reader, (_, spoil, message) = ALL[name], FAULTS[fault]
    with pytest.raises(InputError, match=message.format(key=reader.key)) as caught:
        read(reader, spoil(reader))
    assert "essai d'été" in str(caught.value)


@pytest.mark.parametrize("name", WHOLE)
def test_a_file_past_the_size_limit_is_refused(read, name, monkeypatch):
    monkeypatch.setattr(text_module, "MAX_TEXT_BYTES", 20)
    with pytest.raises(InputError, match="larger than the limit"):
        read(ALL[name], ALL[name].clean)


@pytest.mark.parametrize("name", ALL)
def test_a_folder_and_a_missing_file(tmp_path, name):
    path = tmp_path / f"one{ALL[name].suffix}"
    with pytest.raises(InputError, match="no such file"):
        ALL[name].read(path)
    path.mkdir()
    with pytest.raises(InputError, match=r"folder|no result"):
        ALL[name].read(path)
