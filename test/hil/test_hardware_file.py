import pytest

from bristle.errors import InputError
from bristle.formats.presets import presets
from bristle.hil.coupling import check_scenario
from bristle.hil.hardware_file import load_hardware
from bristle.sim.scenario import load_scenario

TEXT = """version: 1
sources:
  Left Board:
    Type: Serial
    port: /dev/ttyACM0
  car: {type: can, dbc: bus.dbc, bus: 0}
wheels:
  Rear Left:
    source: left board
    channel: 1
    encoder: {counts: 1024}
steering: {source: car, channel: ANGLE}
dynamometer: {limit: 1000, rate_limit: 1e4}
"""


@pytest.fixture
def load(tmp_path):
    def run(text):
        (tmp_path / "bus.dbc").touch()
        (tmp_path / "bench.yaml").write_text(text)
        return load_hardware(tmp_path / "bench.yaml")

    return run


def test_paths_start_at_the_file_and_the_settings_survive_as_a_parameter(load, tmp_path):
    hardware = load(TEXT)
    assert hardware.files == [tmp_path.resolve() / "bus.dbc"]
    assert [hardware.source_of(one) for one in hardware.inputs.values()] == ["left_board", "car"]
    assert load_hardware(hardware.model_dump_json()) == hardware


@pytest.mark.parametrize("name", presets("hardware"))
def test_presets_load(name):
    files = {f"sources.car.{key}": __file__ for key in ("log", "dbc") if name == "rav4_can"}
    assert load_hardware(name, files).wheels


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Serial", "serail", ":4: sources.left_board.type: .*Did you mean 'serial'"),
        ("port:", "prot:", ":5: sources.left_board.prot: .*Did you mean 'port'"),
        ("bus.dbc", "gone.dbc", ":6: sources.car.dbc: no such file"),
        ("Rear Left", "rear.left", ":7: wheels: .*cannot be a name"),
        ("source: left board", "source: cart", ":9: wheels.rear_left.source: .*mean 'car'"),
        ("    source: left board\n", "", ":8: wheels.rear_left.source: this is missing"),
        ("channel: 1", "channel: 0", ":10: wheels.rear_left.channel: .*1 is the first"),
        ("channel: ANGLE", "channel: 2", ":12: steering.channel: expected the name"),
        ("counts: 1024", "counts: -4", ":11: wheels.rear_left.encoder.counts"),
        ("counts: 1024", "counts: 48, lag: 20", ":11: wheels.rear_left.encoder.lag"),
        ("encoder: {counts: 1024}", "unit: deg", ":11: wheels.rear_left.unit: .*rpm"),
        ("encoder: {counts: 1024}", "scale: 2", "wheels.rear_left.unit: this is missing"),
        ("channel: 1", "channel: 1\n    unit: rpm", "remove the encoder"),
        ("1e4", "1e3", ":13: dynamometer.rate_limit: .*takes 1 s .*ramp_time is 0.2 s"),
        ("limit: 1000", "limit: .nan", ":13: dynamometer.limit"),
    ],
)
def test_errors_name_line_and_key(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(TEXT.replace(old, new))


def test_a_wheel_that_the_vehicle_lacks_is_refused(load):
    with pytest.raises(InputError, match="Did you mean 'rear_left'"):
        check_scenario(load(TEXT.replace("Rear Left", "rear_lft")), load_scenario())
