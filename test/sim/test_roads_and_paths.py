"""Scenarios whose road or path is in a file."""

import numpy as np
import pytest

import bristle
from bristle.formats.roads.loading import load_path
from bristle.sim.scenario import load_scenario
from crg_support import V, ring, write_crg

POINTS = "0,0,3\n1,0,4\n9,1,5\n"


def path_of(file, **keys):
    overrides = {"driver.path": file, **{f"driver.path.{key}": one for key, one in keys.items()}}
    return load_path(load_scenario(overrides=overrides).driver.path)


def test_a_car_laps_a_banked_ring_and_its_dump_does_so_from_elsewhere(tmp_path, caplog):
    ring(tmp_path / "ring.crg", bank=-0.1)
    scenario = tmp_path / "lap.yaml"
    scenario.write_text(
        "version: 1\nduration: 22\nroad: {surface: ring.crg}\ndriver: {path: ring.crg}\n"
        "start: {speed: 10}\ninputs: {speed: 10}\n"
    )
    result = bristle.run(scenario)
    assert result["yaw"][-1] > 7
    assert np.abs(np.hypot(result["x"], result["y"] - 30) - 30).max() < 0.5
    assert np.median(result["roll"]) == pytest.approx(-0.1, abs=0.03)
    assert np.abs(np.diff(result["fl_fz"][200:])).max() < 40  # also over the seam
    assert not caplog.records
    again = bristle.run(load_scenario(scenario).model_dump_json())
    np.testing.assert_array_equal(again["fl_fz"], result["fl_fz"])


def test_leaving_the_surface_is_said_once(tmp_path, caplog):
    path = write_crg(tmp_path / "a.crg", 0.01 * np.arange(21)[:, None] + 0 * V)
    result = bristle.run("{duration: 4, start: {speed: 10}}", overrides={"road.surface": path})
    assert caplog.text.count("past the edge of road.surface at t = 1.0") == 1
    assert result["z"][-1] == pytest.approx(0.73, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "keys", "speeds"),
    [
        ("# id\n# x_m; y_m; vx_mps\n" + POINTS.replace(",", "; "), {}, (3, 4, 5)),
        ("X (m),Y (m),Speed (km/h)\n" + POINTS, {}, (3 / 3.6, 4 / 3.6, 5 / 3.6)),
        (
            "x,y,velocity,change_flag\n" + POINTS.replace("\n", ",0\n"),
            {},
            (3 / 3.6, 4 / 3.6, 5 / 3.6),
        ),
        ("# x_m, y_m, w_tr_right_m\n" + POINTS, {}, ()),
        (POINTS, {}, ()),
        (POINTS, {"columns": ["x", "y", "speed"]}, (3, 4, 5)),
        ("east,north,target\n" + POINTS, {"columns": ["x", "y", "speed"]}, (3, 4, 5)),
    ],
)
def test_a_path_is_read_as_racers_write_it(tmp_path, text, keys, speeds):
    (tmp_path / "line.csv").write_text(text)
    path = path_of(tmp_path / "line.csv", **keys)
    assert path.points == ((0, 0), (1, 0), (9, 1))
    assert path.speeds == pytest.approx(speeds)
    assert not path.closed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n48,11\n48.1,11\n", "no columns x and y"),
        ("x,y,v\n0,0,1\n1,0,-2\n", "csv:3: the speed is -2"),
        ("x,y\n1,1\n1,1\n", "two different points"),
        ("x,y\n1,1\n2,oops\n", "csv:3"),
    ],
)
def test_a_wrong_path_is_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "line.csv").write_text(text)
    with pytest.raises(bristle.InputError, match=message):
        path_of(tmp_path / "line.csv")


def test_a_paths_speeds_take_a_car_from_rest_to_rest_unless_a_speed_is_given():
    path = {"points": [[0, 0], [25, 0], [50, 0], [75, 0]], "speeds": [0, 10, 10, 0]}
    result = bristle.run("{duration: 16}", overrides={"driver.path": path})
    assert np.interp([12.5, 40, 62.5], result["x"], result["vx"]) == pytest.approx(
        [50**0.5, 10, 50**0.5], rel=0.03
    )
    assert (result["x"][-1], result["vx"][-1]) == pytest.approx((75, 0), abs=0.2)
    held = bristle.run("{duration: 9}", overrides={"driver.path": path, "inputs.speed": 3})
    assert held["vx"][-1] == pytest.approx(3, rel=0.01)


@pytest.mark.parametrize("index", [None, 900])
def test_the_small_car_laps_a_real_racing_line_from_anywhere_on_it(shared, index):
    file = shared / "data" / "maps" / "Spielberg_raceline.csv"
    _, x, y, yaw, _, speed, _ = np.loadtxt(file, delimiter=";").T
    overrides = {"driver.path": {"file": file, "speed_scale": 0.6, "preview_time": 0.15}}
    if index:
        overrides["start"] = {"x": x[index], "y": y[index], "yaw": yaw[index]}
    result = bristle.run("{duration: 80, output_rate: 5}", vehicle="f1tenth", overrides=overrides)
    away = np.hypot(result["x"][:, None] - x, result["y"][:, None] - y)
    nearest = away.argmin(axis=1)
    assert away.min(axis=1).max() < 0.3
    assert np.sum(np.diff(nearest) % len(x)) > len(x)
    np.testing.assert_allclose(result["vx"][25:], 0.6 * speed[nearest[25:]], rtol=0.08)
