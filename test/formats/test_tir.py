import contextlib
import logging
import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bristle.errors import InputError
from bristle.formats.tir.syntax import MAX_LINE_LENGTH, MAX_LINES
from bristle.formats.tir.write import dump_tir
from bristle.formats.tire_file import load_tire, save_tire
from bristle.tires.interface import MountedTire, TireInput
from bristle.tires.magic_formula.coefficients import DEFAULTS

CLEAN = """\
[MDI_HEADER]
FILE_TYPE = 'tir'
[UNITS]
LENGTH = 'meter'
FORCE = 'newton'
ANGLE = 'radians'
MASS = 'kg'
TIME = 'second'
$ Température 20 °C
[MODEL]
FITTYP = 61 $ version
TYRESIDE = 'RIGHT'
LONGVL = 16.5
[DIMENSION]
UNLOADED_RADIUS = 0.3175
[OPERATING_CONDITIONS]
NOMPRES = 200000
[INERTIA]
MASS = 9.5
[VERTICAL]
FNOMIN = 4000
VERTICAL_STIFFNESS = 250000
VERTICAL_DAMPING = 50
[DEFLECTION_LOAD_CURVE]
{pen fz}
0 0
0.025 6000
[INCLINATION_ANGLE_RANGE]
CAMMIN = -0.25
CAMMAX = 0.25
[SCALING_COEFFICIENTS]
LMUX = 0.875
[LONGITUDINAL_COEFFICIENTS]
PCX1 = 1.5
PDX1 = 1.125
PKX1 = 20
[LATERAL_COEFFICIENTS]
PCY1 = 1.25
PDY1 = 1
PKY1 = -18
PKY2 = 1.75
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pneus d'été")

    def read(text, name="my tire.tir"):
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_tire(folder / name)

    return read


def edited(text=CLEAN, /, **values):
    for key, value in values.items():
        text = re.sub(rf"^{key} = .*", f"{key} = {value}", text, count=1, flags=re.M)
    return text


def test_a_clean_file(read, caplog):
    tire = read(CLEAN)
    assert (tire.formula, tire.side, tire.mass, tire.fnomin) == ("mf61", "right", 9.5, 4000)
    assert (tire.lmux, tire.lmuy, tire.pky1, tire.pex1) == (0.875, 1, -18, 0)
    assert tire.deflection_load_curve == [(0, 0), (0.025, 6000)]
    assert not caplog.text


FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "Windows-1251": ("! Шина\n" + CLEAN.replace("é", "e")).encode("cp1251"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(" ", "\t"),
    "no spaces": CLEAN.replace(" = ", "="),
    "indented": re.sub(r"\[(\w+)\]", r"[ \1 ]", CLEAN).replace("\n", "  \n  "),
    "lower case": CLEAN.lower(),
    "spaces in names": CLEAN.replace("_", " "),
    "title": "Tyre 205/55 R16, the customer's copy\n\n" + CLEAN,
    "comments": CLEAN.replace("\n", " ! it's $5 = 'cheap\n# note\n"),
    "header subsection": CLEAN.replace("[UNITS]", "(COMMENTS)\n{comment_string}\n'a = b'\n[UNITS]"),
    "empty rows": CLEAN.replace("\n", "\n\n \n"),
    "no last newline": CLEAN.rstrip(),
    "DOS end mark": CLEAN + "\x1a",
    "double quotes": CLEAN.replace("'", '"'),
    "no quotes": CLEAN.replace("'", ""),
    "semicolons, decimal commas": CLEAN.replace(".", ",").replace("\n", ";\n"),
    "exponents": edited(NOMPRES="2e5", VERTICAL_STIFFNESS="2.5D+05", PKY1="-1.8e+001", PDY1="+1."),
    "PAC2002 names": CLEAN.replace("NOMPRES", "IP_NOM"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(read, form):
    assert read(FORMS[form], "Pneu à clous.TIR") == read(CLEAN)


LBF = 4.4482216152605


@pytest.mark.parametrize(
    ("names", "length", "force", "angle", "mass", "time", "pressure"),
    [
        ("mm newton degrees kg second", 1e-3, 1, math.pi / 180, 1, 1, 1),
        ("mm newton deg tonne sec", 1e-3, 1, math.pi / 180, 1e3, 1, 1e6),
        ("cm kN rad gram millisecond", 1e-2, 1e3, 1, 1e-3, 1e-3, 1e7),
        ("inch pound_force degree pound_mass s", 0.0254, LBF, math.pi / 180, 0.45359237, 1, None),
    ],
)
def test_units_are_honoured(read, names, length, force, angle, mass, time, pressure):
    text = edited(
        CLEAN.replace("= 9.5", f"= {9.5 / mass}").replace(
            "0.025 6000", f"{0.025 / length} {6000 / force}"
        ),
        **dict(zip(("LENGTH", "FORCE", "ANGLE", "MASS", "TIME"), names.split(), strict=True)),
        LONGVL=16.5 / length * time,
        UNLOADED_RADIUS=0.3175 / length,
        NOMPRES=2e5 / (pressure or 6894.757293168),
        FNOMIN=4000 / force,
        VERTICAL_STIFFNESS=250000 / force * length,
        VERTICAL_DAMPING=50 / force * length / time,
        CAMMIN=-0.25 / angle,
        CAMMAX=0.25 / angle,
    )
    found, expected = read(text).model_dump(), read(CLEAN).model_dump()
    curve = "deflection_load_curve"
    assert found.pop(curve)[1] == pytest.approx(expected.pop(curve)[1])
    assert found == pytest.approx(expected, rel=1e-12)


def test_a_stated_pressure_unit_is_honoured(read):
    assert read(edited(NOMPRES=2, TIME="'second'\nPRESSURE = 'bar'")).nompres == 2e5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("LMUX", "LMXU"), r":32: LMXU: unknown key. Did you mean 'LM"),
        (CLEAN.replace("LMUX", "LMUXX"), r":32: LMUXX: unknown key. Did you mean 'LMUX'"),
        (CLEAN.replace("PKY1", "PKYY1"), r":40: PKYY1: unknown key. Did you mean 'PKY1'"),
        (CLEAN + "PVY11 = 0.1\n", r":42: PVY11: unknown key. Did you mean 'PVY1'"),
        (CLEAN.replace("_STIFFNESS", "_STIFNESS"), r":22: .*'VERTICAL_STIFFNESS'"),
        (CLEAN.replace("TYRESIDE", "TIRESIDE"), r":12: .*'TYRESIDE'"),
        (CLEAN.replace("LENGTH", "LENGHT"), r":4: .*'LENGTH'"),
        (CLEAN.replace("[UNITS]", "[UNIT]"), r":3: .*\[UNITS\]"),
        (CLEAN + "pky1 = -20\n", r":42: PKY1: .*twice, here and on line 40"),
        (edited(PDX1=""), r":35: PDX1: this has no value"),
        (edited(PDX1="NaN"), r":35: PDX1: 'NaN' is not a finite number"),
        (edited(PDX1="1e999"), r":35: PDX1: .*finite"),
        (edited(FNOMIN="4,000"), r":21: FNOMIN: .*thousands separator"),
        (edited(FNOMIN="4 kN"), r":21: FNOMIN: .*no unit"),
        (edited(PDX1="1,1"), r":35: PDX1: .*decimal point"),
        (CLEAN.replace("= 9.5", "= -9.5"), r":19: mass: should be greater than or equal to 0"),
        (edited(CAMMAX=15), r":30: cammax: .*degrees"),
        (edited(LONGVL=120), r":13: longvl: .*km/h"),
        (edited(UNLOADED_RADIUS=317.5), r":15: unloaded_radius: .*millimetres"),
        (edited(VERTICAL_STIFFNESS=250), r":22: vertical_stiffness: .*N/mm"),
        (edited(NOMPRES=2), r":17: nompres: .*bar"),
        (edited(PKY1=18), r":40: pky1: .*ISO axes"),
        (edited(LENGTH="'metter'"), r":4: LENGTH: unknown unit 'metter'. Did you mean 'meter'"),
        (edited(TYRESIDE="'RIHGT'"), r":12: TYRESIDE: .*'RIGHT'"),
        (edited(FITTYP=70), r":11: FITTYP: version 70 is not supported"),
        (CLEAN.replace("FITTYP", "$"), r"add FITTYP"),
        (CLEAN.replace("LMUX =", "LMUX"), r":32: expected 'KEY = value'"),
        (CLEAN.replace("LMUX =", "LMUX = 1\n"), r":33: .*no key"),
        (CLEAN.replace("0.025 6000", "0.025"), r":27: .*a deflection and a load"),
        (CLEAN[: CLEAN.index("PKY2")], r"pky2: this is missing"),
        (CLEAN[: CLEAN.index("[SCALING")], r"no Magic Formula force coefficients"),
        ("", r"not a \.tir file"),
        (b"\x89PNG\0\0\0\x01\x02", r"binary"),
        ("\n" * MAX_LINES + CLEAN, r"limit of 100,000 lines"),
        ("$" * (MAX_LINE_LENGTH + 1), r":1: longer than the limit"),
    ],
    ids=lambda value: "" if len(value) > 80 else None,
)
def test_a_wrong_file_gets_one_message_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message) as caught:
        read(text)
    assert "my tire.tir" in str(caught.value)


def test_what_is_ignored_is_said_once(read, caplog):
    more = "QBZ6 = 0.2\nQTZ1 = 0\n[SHAPE]\n1 0\n1 1\n[VENDOR]\nMASS = 3\n[MODEL]\nUSE_MODE = 3\n"
    with caplog.at_level(logging.WARNING):
        tire = read(CLEAN + more)
    assert tire == read(CLEAN)
    (notice,) = caplog.messages
    assert notice.endswith("ignoring USE_MODE, QBZ6, [SHAPE], [VENDOR].")


def test_a_zero_that_stands_for_no_value_is_announced(read, caplog):
    assert read(edited(NOMPRES=0)).nompres is None
    assert "ignoring NOMPRES = 0" in caplog.text


def test_fe_method_selects_the_friction_ellipse(read):
    assert read(edited(LONGVL="16.5\nFE_METHOD = 'YES'")).combined_slip == "friction_ellipse"
    assert read(edited(LONGVL="16.5\nFE_METHOD = 'NO'")).combined_slip is None


def test_a_tir_file_is_a_base_and_takes_overrides(tmp_path):
    (tmp_path / "a.tir").write_text(CLEAN, encoding="utf-8")
    (tmp_path / "wet.yaml").write_text("version: 1\nbase: a.tir\nLMUX: 0.5\n")
    tire = load_tire(tmp_path / "wet.yaml", {"PKY1": -22})
    assert (tire.lmux, tire.pky1, tire.pdx1) == (0.5, -22, 1.125)
    with pytest.raises(InputError, match=r"^override: pdx1: should be greater than"):
        load_tire(tmp_path / "a.tir", {"PDX1": -1})


OPTIONS = {
    "formula": st.sampled_from(["mf52", "mf61", "mf62"]),
    "side": st.sampled_from(["left", "right", "symmetric"]),
    "combined_slip": st.sampled_from(["weighting", "friction_ellipse", "semi_empirical"]),
    "transient": st.just("contact_mass"),
    "vertical_input": st.just("deflection"),
    "parking_torque": st.booleans(),
    "patch_mass": st.floats(0, 5),
    "damping_time": st.floats(0, 1),
    "deflection_load_curve": st.just([[0, 0], [0.1, 2e4]]),
}
COEFFICIENTS = st.dictionaries(
    st.sampled_from(sorted(DEFAULTS.keys() - {"pky1"})), st.floats(1e-6, 9), max_size=8
)


@given(st.fixed_dictionaries({}, optional=OPTIONS), COEFFICIENTS)
def test_settings_survive_tir_and_json(read, options, coefficients):
    tire = load_tire("magic_formula", options | coefficients)
    assert read(dump_tir(tire, "two\nlines")) == tire
    assert load_tire(tire.model_dump_json()) == tire


@pytest.mark.parametrize("name", ["out.tir", "out.yaml"])
def test_a_saved_tire_loads_again(tmp_path, name):
    save_tire(load_tire("magic_formula"), tmp_path / name, "fitted")
    assert load_tire(tmp_path / name) == load_tire("magic_formula")


@pytest.mark.parametrize("tire", ["lugre", "{base: magic_formula, formula: delft97}"])
def test_what_a_tir_file_cannot_hold_is_refused_and_loses_nothing(tmp_path, tire):
    (tmp_path / "old.tir").write_text("old")
    with pytest.raises(InputError, match=r"old\.tir: .*\.yaml"):
        save_tire(load_tire(tire), tmp_path / "old.tir")
    assert (tmp_path / "old.tir").read_text() == "old"


@given(st.binary(max_size=200))
def test_any_bytes_give_our_own_error(read, data):
    with pytest.raises(InputError):
        read(data)


@given(st.integers(0, len(CLEAN)), st.integers(0, 20), st.binary(max_size=6) | st.text(max_size=6))
def test_any_damage_gives_a_tire_or_our_own_error(read, start, length, junk):
    data = CLEAN.encode()
    junk = junk if isinstance(junk, bytes) else junk.encode()
    with contextlib.suppress(InputError):
        assert read(data[:start] + junk + data[start + length :]).model == "magic_formula"


ANY_VALUE = st.floats(allow_nan=False, allow_infinity=False) | st.floats(-3, 3)
KEYS = sorted(load_tire("magic_formula").model_dump(exclude={"model"}))


@given(st.dictionaries(st.sampled_from(KEYS), ANY_VALUE, max_size=3))
def test_any_values_give_finite_forces_or_our_own_error(changes):
    with contextlib.suppress(InputError):
        tire = load_tire("magic_formula", changes).build()
        wheel = TireInput(20, 1, 19, 5000, 0.05, friction=1.0)
        contact = MountedTire(tire).step(wheel, 1e-3)
        assert math.isfinite(contact.fx + contact.fy + contact.mx + contact.my + contact.mz)
        assert 0 < tire.geometry(4000).radius < math.inf


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("tadsim_235_45R18_no_coefficients", "no Magic Formula force coefficients"),
        ("not_tir_madsen_235_60_R16", r"not a \.tir file"),
    ],
)
def test_unusable_public_files_are_refused_with_the_cause(shared, name, cause):
    with pytest.raises(InputError, match=cause):
        load_tire(shared / f"data/tir/{name}.tir")
