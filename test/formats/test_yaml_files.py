"""Scenario, vehicle and tire files as people save them, and as they get them wrong."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bristle import InputError
from bristle.formats.presets import presets
from bristle.formats.yaml.document import parse_overrides
from bristle.sim.scenario import load_scenario

CLEAN = """\
version: 1
# 20° on the hand wheel, café
duration: 5
vehicle:
  base: sedan
  cg_height: 0.5
  front:
    spring: 100000
"""


@pytest.fixture
def write(tmp_path):
    def write(content, name="my été run.yaml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("  ", "\t"),
        CLEAN.replace(": ", ":\t").replace("\n", "\t\n"),
        CLEAN.replace("\n", "\n\n"),
        "# A title\n---\n" + CLEAN,
        CLEAN.replace("cg_height", "CG Height").replace("vehicle", "Vehicle "),
        CLEAN.replace("version", "VERSION").replace("base", "Base").replace("front", "Front"),
        CLEAN.replace("100000", "1e5"),
        CLEAN.replace("100000", "1.0D+05"),
        CLEAN.replace("100000", "0100000"),
    ],
)
def test_every_way_of_saving_gives_the_same_scenario(write, content):
    loaded = load_scenario(write(content))
    assert (loaded.vehicle.front.spring, loaded.vehicle.cg_height) == (100000, 0.5)
    assert loaded == load_scenario(write(CLEAN, "clean.yaml"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cg_height", "cg_hieght", r":6: vehicle.cg_hieght: .*Did you mean 'cg_height'"),
        ("duration: 5", "duration: 5\nduration: 6", ":4: 'duration' is given twice"),
        ("duration: 5", "duration: 5\nDuration: 6", "duration: .*given twice"),
        ("cg_height: 0.5", "cg_height: 0.5\n  CG height: 1", "cg_height: .*given twice"),
        ("0.5", "", ":6: vehicle.cg_height: this has no value"),
        ("0.5", ".nan", ":6: vehicle.cg_height: .*number"),
        ("0.5", "NaN", ":6: vehicle.cg_height: .*finite"),
        ("0.5", "true", ":6: vehicle.cg_height: true and false"),
        ("0.5", "0,5", ":6: vehicle.cg_height: .*decimal point"),
        ("cg_height: 0.5", "mass: -3", ":6: vehicle.mass: should be greater than 0"),
        ("spring: 100000", "camber: -1.5", ":8: vehicle.front.camber: .*degrees"),
        ("duration: 5", "inputs: {steer: 15}", ":3: inputs: steer .*degrees"),
        ("duration: 5", "inputs: {speed: 250}", ":3: inputs: speed .*km/h"),
        ("duration: 5", "start: {speed: 250}", ":3: start.speed: .*km/h"),
        ("duration: 5", "road: {grade: 20}", ":3: road.grade: .*per cent"),
        ("duration: 5", "inputs: {brake: [[2, 0], [1, 1]]}", ":3: inputs.brake: time must not"),
        ("duration: 5", "duration: 1e9", ":3: duration: should be less"),
        ("duration: 5", "rate: 1e9", ":3: rate: should be less"),
        ("sedan", "sedna", ":5: .*Did you mean 'sedan'"),
        ("version: 1", "version: 2", ":1: version: this Bristle reads version 1"),
        ("version: 1", "", "Add 'version: 1'"),
        ("  front:", "\tfront:", ":7: indented with both tabs and spaces"),
        ("duration: 5", "duration: [5", "not valid YAML"),
        ("duration: 5", "a: " + "[" * 100_000, "nest"),
        ("duration: 5", "a: " + "[" * 40 + "]" * 40, "nested deeper"),
        ("duration: 5", "a: &a [*a]", "its own anchor"),
    ],
    ids=lambda value: value[:30],
)
def test_a_wrong_file_gets_one_message_with_place_and_mend(write, old, new, message):
    path = write(CLEAN.replace(old, new))
    with pytest.raises(InputError, match=message) as caught:
        load_scenario(path)
    assert str(path) in str(caught.value)


def test_aliases_cannot_blow_a_file_up(write):
    levels = [f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]" for i in range(1, 20)]
    with pytest.raises(InputError, match="aliases"):
        load_scenario(write("\n".join(["version: 1", "a0: &a0 [1]", *levels])))


def test_a_file_that_builds_on_itself_is_refused(write):
    with pytest.raises(InputError, match="build on itself"):
        load_scenario(write("version: 1\nbase: loop.yaml", "loop.yaml"))


def test_paths_start_from_the_file_that_names_them(write):
    write("version: 1\nbase: lugre\nmu_static: 1.5", "cars/sticky.yaml")
    write("version: 1\nbase: sedan\ntire: sticky.yaml\nrear_tire: {length: 0.2}", "cars/van.yaml")
    path = write("version: 1\nvehicle: cars/van.yaml")
    loaded = load_scenario(path, overrides={"vehicle.mass": 2000, "tire.mu_coulomb": 0.9})
    assert (loaded.vehicle.mass, loaded.tire.mu_static, loaded.tire.mu_coulomb) == (2000, 1.5, 0.9)
    assert (loaded.rear_tire.length, loaded.rear_tire.mu_static) == (0.2, 1.5)
    assert [t.model for t in load_scenario(path, tire="pog").wheel_tires.values()] == ["pog"] * 4


def test_a_tire_argument_replaces_the_scenarios_and_takes_overrides():
    loaded = load_scenario("pog_paper", tire="lugre", overrides={"tire.mu_static": 1.3})
    assert (loaded.tire.model, loaded.tire.mu_static) == ("lugre", 1.3)


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("road.grde=0.1", "override: road.grde: .*Did you mean 'grade'"),
        ("tire.mu_static=-1", "override: tire.mu_static"),
        ("duration", "not KEY=VALUE"),
        ("duration.x=1", "duration"),
        ("vehicle=3", "vehicle: expected a preset"),
        ("inputs.steer_torque=1", "steers by torque"),
    ],
)
def test_a_wrong_override_is_named(assignment, message):
    with pytest.raises(InputError, match=message):
        load_scenario("sine_steer", overrides=parse_overrides([assignment]))


@pytest.mark.parametrize("name", presets("scenarios"))
def test_a_scenario_survives_its_json(name):
    loaded = load_scenario(name)
    assert load_scenario(loaded.model_dump_json()) == loaded


PIECES = [
    *CLEAN.split(" "),
    "\n",
    "\t",
    ": ",
    "- ",
    "[",
    "]",
    "{",
    "}",
    "&a",
    "*a",
    "<<",
    "!x",
    "\0",
]


@settings(max_examples=300)
@given(st.binary(max_size=60) | st.lists(st.sampled_from(PIECES)).map(" ".join).map(str.encode))
def test_any_bytes_give_a_scenario_or_our_own_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "fuzz.yaml"
    for prefix in (b"", b"version: 1\n"):
        path.write_bytes(prefix + content)
        with contextlib.suppress(InputError):
            assert load_scenario(path).rate > 0
