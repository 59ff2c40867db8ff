import contextlib
import http.client
import math
import os
import pickle
import re
import signal
import subprocess
import sys
from urllib.parse import urlsplit

import numpy as np
import pytest
from transforms3d.euler import euler2mat

import bristle
from bristle.analysis.view import viewer as viewer_module
from bristle.analysis.view.figure import VehicleFigure
from bristle.analysis.view.ground import RoadSheets, wall_boxes
from bristle.analysis.view.plots import plot_pages
from bristle.analysis.view.scenes import guess_vehicle, scene_of
from bristle.analysis.view.viewer import Viewer, private_environment
from bristle.errors import InputError, RunError
from bristle.formats.results.files import save_result
from bristle.formats.results.scene import Scanner, Scene
from bristle.formats.ros_names import BodyFrame
from bristle.sim.scenario import load_scenario
from bristle.world.occupancy import OccupancyMap
from docs_support import ROOT

SEDAN = load_scenario().described


@pytest.fixture(scope="module")
def turn():
    return bristle.run("step_steer", overrides={"duration": 3})


@pytest.fixture
def rerun(monkeypatch):
    monkeypatch.setattr(os, "environ", private_environment(os.environ))
    return pytest.importorskip("rerun")


def test_a_rolled_cars_tires_are_drawn_on_the_road_and_their_forces_give_its_acceleration(turn):
    figure = VehicleFigure(SEDAN)
    poses, last = figure(turn), {name: values[-1] for name, values in turn.items()}
    body = euler2mat(last["roll"], last["pitch"], last["yaw"])
    assert last["roll"] > 0.02
    sunk = (poses.contacts[-1] @ body.T)[:, 2] + last["z"]
    assert np.abs(sunk).max() < 0.012  # which is the change in the tires' deflection
    total = (poses.forces[-1] + poses.loads[-1]).sum(axis=0) / figure.metres_per_newton
    felt = np.array([last["ax"], last["ay"], last["az"]]) + body.T @ (0, 0, 9.81)
    assert total[1:] / SEDAN.mass == pytest.approx(felt[1:], abs=0.2)


def test_a_circle_is_the_force_at_full_grip_and_outlasts_the_force():
    rows = {"t": [0, 1, 2], "fl_fx": [0, 300, 0], "fl_fy": [0, 400, 0], "fl_grip": [0, 0.25, 0]}
    rows = {name: np.array(v, float) for name, v in {**rows, "fl_fz": [4e3, 4e3, 2e3]}.items()}
    figure = VehicleFigure(SEDAN)
    circles = np.array([figure({n: v[[i]] for n, v in rows.items()}).circles[0] for i in range(3)])
    radii = np.linalg.norm(circles[:, 0], axis=-1) / figure.metres_per_newton
    assert radii == pytest.approx(np.outer([0, 2000, 1000], np.ones(25)))
    assert VehicleFigure(SEDAN)(rows).circles == pytest.approx(circles)


def test_the_road_is_drawn_as_it_is_driven_and_follows_the_vehicle():
    road = {"grade": 0.1, "patches": [{"friction": 0.1, "y": [-100, 0]}]}
    sheets = RoadSheets(scene_of(load_scenario(overrides={"road": road}), SEDAN).road, 4.0)
    sheet = sheets.around(1000, 0)
    assert sheet.points[..., 2] == pytest.approx(0.1 * sheet.points[..., 0])
    assert ((sheet.colours[..., 2] > 200) == (sheet.points[..., 1] < 0)).all()
    corners = sheet.points.reshape(-1, 3)[sheets.triangles]
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] / 2
    assert areas.sum() == pytest.approx(120**2)
    assert sheets.around(1010, 0) is None
    assert sheets.around(1030, 0).points[..., 0].mean() == pytest.approx(1030)


def test_walls_are_drawn_where_a_turned_map_has_them():
    cells = np.array([[0, 100, 100], [-1, 0, 0], [100, 0, 0]], np.int8)
    middles, sizes = wall_boxes(OccupancyMap(cells, 0.5, (10, 20, math.pi / 2)))
    assert middles == pytest.approx(np.array([[9.75, 21], [8.75, 20.25]]))
    assert sizes.tolist() == [[1, 0.5], [0.5, 0.5]]
    speckled = np.random.default_rng(0).choice(np.int8([0, 100]), (801, 801))
    assert 0 < len(wall_boxes(OccupancyMap(speckled, 0.05))[0]) <= 50_000


def test_a_replay_opens_on_what_was_measured():
    pages = plot_pages(["t", "a_omega", "vx", "measured_a_omega", "measured_vx"])
    assert list(pages) == ["Measured", "Overview", "Slip"]
    pairs = [plot.columns for plot in pages["Measured"]]
    assert pairs == [["measured_vx", "vx"], ["measured_a_omega", "a_omega"]]


def test_a_table_alone_gives_its_vehicle(turn):
    assert guess_vehicle(turn) == SEDAN
    changes = {"duration": 3, "vehicle.mass": 2100, "vehicle.front.track": 1.9}
    real = load_scenario("step_steer", overrides=changes).described
    found = guess_vehicle(bristle.run("step_steer", overrides=changes))
    assert found.mass == pytest.approx(2100, rel=0.05)
    for one, other in zip(found.wheels, real.wheels, strict=True):
        assert (one.x, one.y, one.radius) == pytest.approx(
            (other.x, other.y, other.radius), abs=0.1
        )
    with pytest.raises(InputError, match="Give --vehicle"):
        guess_vehicle({"t": turn["t"], "odd_omega": turn["vx"]})


def test_another_vehicles_result_is_refused(cli, turn, tmp_path):
    save_result(turn, tmp_path / "a.csv")
    outcome = cli("view", tmp_path / "a.csv", "--vehicle", "turtlebot3")
    assert outcome.status == 2
    assert "its wheels are fl, fr, rl, rr" in outcome.err


def test_without_rerun_the_run_is_refused_with_the_mend(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "rerun_bindings", None)
    outcome = cli("run", "step_steer", "--view")
    assert (outcome.status, outcome.out) == (2, "")
    extra = re.search(r'^view = \["(.*)"\]', (ROOT / "pyproject.toml").read_text("utf-8"), re.M)
    pages = ((ROOT / name).read_text("utf-8") for name in ("README.md", "docs/viewer.md"))
    assert all(f"pip install '{extra[1]}'" in text for text in (outcome.err, *pages))


def test_rerun_is_told_to_report_nothing():
    given = {"FORCE_RERUN_ANALYTICS": "1", "RERUN_TELEMETRY_ENDPOINT": "x", "HOME": "h"}
    assert private_environment(given) == {"HOME": "h", "CI": "1"}


def test_the_recording_has_the_motion_and_the_scan_even_of_a_run_that_diverges(
    rerun, turn, tmp_path
):
    from rerun.chunk import RrdReader

    from bristle.analysis.view.picture import Picture

    cells = np.zeros((200, 200), np.int8)
    cells[:, 60] = 100  # a wall across the way, at x = 20
    scene = Scene(SEDAN, {}, OccupancyMap(cells, 0.5, (-10, -50, 0)), Scanner(BodyFrame("laser")))
    rows = {name: values[:80].copy() for name, values in turn.items()}
    for name in rows.keys() - {"t"}:
        rows[name][-2:] = math.inf, math.nan
    rerun.set_strict_mode(True)
    stream = rerun.RecordingStream("test")
    stream.save(tmp_path / "a.rrd")
    picture = Picture(stream, live=True)
    picture.show(scene)
    picture.lay_out(rows)
    for part in (slice(33), slice(33, 78), slice(78, 80)):
        picture.add({name: values[part] for name, values in rows.items()})
    picture.flush()
    stream.flush()
    stream.disconnect()
    chunks = [chunk for chunk in RrdReader(tmp_path / "a.rrd").stream() if not chunk.is_static]

    def logged(path, part):
        batches = [one.to_record_batch() for one in chunks if one.entity_path == path]
        return [row for batch in batches for row in batch[part].to_pylist()]

    places = np.array(logged("/world/vehicle", "Transform3D:translation"))[:, 0]
    assert np.sort(places[:, 0]) == pytest.approx(turn["x"][:78:2], abs=1e-4)
    scans = logged("/world/scan", "Points3D:positions")
    assert len(scans) == 8
    assert np.concatenate(scans)[:, 0] == pytest.approx(20, abs=1e-3)
    assert np.concatenate(logged("/plan/scan", "Points2D:positions"))[:, 0] == pytest.approx(20)
    assert len(logged("/plots/fl_fz", "Scalars:scalars")) == 80


def get(url, path):
    with contextlib.closing(http.client.HTTPConnection(urlsplit(url).netloc)) as connection:
        connection.request("GET", path)
        answer = connection.getresponse()
        return answer.headers, answer.read().decode()


def test_a_run_is_served_on_localhost_alone_until_a_signal(rerun, turn, tmp_path):
    import psutil

    command = [sys.executable, "-m", "bristle", "run", "step_steer", "--set=duration=3", "--view"]
    with subprocess.Popen([*command, f"--out={tmp_path}/a.csv"], stdout=subprocess.PIPE) as run:
        try:
            url = next(line for line in run.stdout if b"stays at" in line).split()[4].decode()
            headers, page = get(url, get(url, "/")[0]["Location"])
            (server,) = psutil.Process(run.pid).children()
            sockets = server.net_connections("inet")
        finally:
            run.terminate()
    assert run.returncode == 0
    assert not server.is_running()
    assert np.array_equal(bristle.load_result(tmp_path / "a.csv")["y"], turn["y"])
    assert sum(one.status == "LISTEN" for one in sockets) == 3
    assert {end.ip for one in sockets for end in (one.laddr, one.raddr) if end} == {"127.0.0.1"}
    assert headers["Content-Security-Policy"].startswith("default-src 'self'")
    assert page.count('<meta name="rerun-analytics"') == page.count('analytics" content="off"') == 1
    assert "fonts.g" not in page


def test_a_viewer_loads_all_that_it_needs_before_a_run_and_can_give_way(rerun, turn):
    import psutil

    def libraries():
        return {part.path for part in server.memory_maps() if ".so" in part.path}

    walls = OccupancyMap(np.full((3, 3), 100, np.int8), 0.5, (20, 0, 0))
    with contextlib.closing(Viewer("test")) as viewer:
        server = psutil.Process(viewer._process.pid)
        viewer.show(Scene(SEDAN, {}, walls, Scanner(BodyFrame("laser"))))
        viewer.catch_up()
        loaded = libraries()
        viewer.add({name: values[:11] for name, values in turn.items()})
        viewer.catch_up()
        viewer.check()
        assert libraries() == loaded
        viewer.give_way()
        assert {os.sched_getscheduler(one.id) for one in server.threads()} == {os.SCHED_IDLE}


def test_rows_arrive_whole_and_in_order_though_the_pipe_fills_up(monkeypatch, tmp_path):
    copier = "echo url; kill -STOP $$; exec cat > sent"
    popen = subprocess.Popen
    monkeypatch.setattr(viewer_module.importlib.util, "find_spec", lambda _: True)
    monkeypatch.setattr(
        subprocess, "Popen", lambda _, **options: popen(copier, shell=True, cwd=tmp_path, **options)
    )
    tables = np.arange(100 * 700.0).reshape(100, 700, 1)
    with contextlib.closing(Viewer("test")) as viewer:
        os.waitpid(viewer._process.pid, os.WUNTRACED)
        viewer.expect(["t"])
        viewer._messages.join()
        for rows in tables:
            viewer.add_table(["t"], rows)
        assert 0 < viewer._messages.unfinished_tasks < len(tables)
        viewer._process.send_signal(signal.SIGCONT)
        viewer._messages.join()
    with (tmp_path / "sent").open("rb") as sent:
        assert pickle.load(sent) == ["t"]
        assert np.array_equal([pickle.load(sent) for _ in tables], tables)


def test_a_viewer_that_hangs_or_dies_holds_nothing_up(rerun, turn, monkeypatch, caplog):
    monkeypatch.setattr(viewer_module, "_BACKLOG", 10**6)
    with contextlib.closing(Viewer("test")) as viewer:
        viewer._process.send_signal(signal.SIGSTOP)
        viewer.show(Scene(SEDAN))
        for _ in range(20):  # each is more than a pipe holds
            viewer.add(turn)
        viewer.check()
        assert f"lacks {15 * 301} rows" in caplog.text
        viewer._process.kill()
        viewer._thread.join()
        assert viewer._ready.is_set()
        viewer.add(turn)
        assert "the run goes on" in caplog.text
        with pytest.raises(RunError, match="the viewer has ended"):
            viewer.check()
